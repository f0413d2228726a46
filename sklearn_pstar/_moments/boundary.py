"""Mean statistics at the edge of what is possible, where no finite estimate exists."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._kernels.change import DEGREE
from .._model.model import Model
from .._typing import Array
from ..terms import Edges
from ..terms._structural import Structural
from .equations import possible_counts

#: A stand-in is the fit to data moved this share of the way to an Erdős-Rényi graph's.
NUDGE = 0.01


def inner_density(edges: Any, dyads: Any) -> Any:
    """The density of a mean graph, kept `NUDGE` of a tie from empty and from complete."""
    dyads = np.maximum(dyads, 1e-300)
    margin = np.clip(NUDGE / dyads, 1e-15, NUDGE)
    density = edges / dyads
    return np.where(density <= 0, margin, np.where(density >= 1 - 1e-15, 1 - margin, density))


def random_graph_means(model: Model, n: int, density: float) -> Array:
    """The expected degree and triangle statistics of an Erdős-Rényi graph."""
    three = possible_counts(n) * density ** np.arange(1, 4)
    if model.markov:
        return three[model.markov]
    mean, spread = (n - 1) * density, 10 * np.sqrt((n - 1) * density * (1 - density)) + 40
    degrees = np.arange(max(int(mean - spread), 0), min(int(mean + spread), n - 1) + 1.0)
    ratios = np.log((n - degrees[1:]) / degrees[1:] * density / (1 - density))
    log_law = np.append(0, ratios.cumsum())
    law = np.exp(log_law - log_law.max())
    return np.array(
        [
            n * (law @ term._weight(degrees)) / law.sum()
            if isinstance(term, Structural) and term._family == DEGREE
            else three[2]
            for term in model.columns
        ]
    )


def slacks(
    model: Model, sizes: Array, shares: Array, means: Array, edges: float
) -> Iterator[tuple[float, list[int], str]]:
    """Linear bounds that mean statistics obey: (relative room left, columns involved, meaning).

    Only bounds in which all the statistics are among the model's are given.
    """
    place = {name: at for at, name in enumerate(model.names)}
    if "k_stars(2)" in place:
        place["two_stars"] = place["k_stars(2)"]
    mean, n = shares @ means, int(sizes[0])
    dyads, _, triples = shares @ possible_counts(sizes)
    everything = list(range(len(model)))
    yield edges / dyads, everything, "the graphs have no ties"
    yield 1 - edges / dyads, everything, "the graphs are complete"

    bounds: list[tuple[float, dict[str, float], str]] = [
        (0, {"triangles": 1}, "there are no triangles"),
        (0, {"two_stars": 1, "triangles": -3}, "every two-star is closed"),
    ]
    if len(sizes) == 1 and n > 2:
        three = "edges", "two_stars", "triangles"
        bounds += [
            (0, dict(zip(three, (n - 2, -2, 3), strict=True)), "no three nodes have just one tie"),
            (triples, dict(zip(three, (2 - n, 1, -1), strict=True)), "no three nodes are untied"),
            (0, {"edges": n - 2, "two_stars": -1}, "each graph is empty or complete"),
            (0, {"edges": n - 2, "triangles": -3}, "each graph is empty or complete"),
        ]
    # Every degree term is convex or concave, so it is extreme when degrees are as even as can be.
    nodes = shares @ sizes
    low = np.floor(2 * edges / nodes)
    for name, term in zip(model.names, model.columns, strict=True):
        if isinstance(term, Structural) and term._family == DEGREE and type(term) is not Edges:
            w = term._weight(np.array([low, low + 1, 0.0, 1.0, 2.0]))
            sign, slope = (1 if w[2] - 2 * w[3] + w[4] >= 0 else -1), w[1] - w[0]
            weights = {name: sign} | ({"edges": -2 * sign * slope} if slope else {})
            if not (slope and len(sizes) > 1 and model.size_scaling == "dense"):
                meaning = f"{name} is as {'low' if sign > 0 else 'high'} as these edges allow"
                bounds.append((sign * nodes * (slope * low - w[0]), weights, meaning))

    for constant, weights, meaning in bounds:
        if weights.keys() <= place.keys():
            parts = [constant, *(weight * mean[place[name]] for name, weight in weights.items())]
            size = sum(map(abs, parts))
            yield sum(parts) / size if size else 0.0, [place[name] for name in weights], meaning


def find_boundary(
    model: Model, sizes: Array, shares: Array, means: Array, edges: float
) -> tuple[Array, str | None]:
    """The columns that have no finite estimate, and why."""
    infinite, reason = np.zeros(len(model), dtype=bool), None
    for at, (room, columns, meaning) in enumerate(slacks(model, sizes, shares, means, edges)):
        if room <= (1e-13 if at else 0):
            infinite[columns] = True
            reason = reason or meaning
    if reason and sizes.max() < 3:
        reason = "the graphs have fewer than three nodes"
    return infinite, reason
