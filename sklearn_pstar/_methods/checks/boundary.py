"""Mean statistics at the edge of what is possible, where no finite estimate exists."""

from collections.abc import Iterator

import numpy as np

from ..._model.model import THREE_TERMS, Model
from ..._typing import Array
from ...terms._weights import pairs
from ..degree_model import Weights, degree_columns
from ..equations import possible_counts

#: A degree term is taken to be convex, or concave, if it is so up to this degree.
_MOST_DEGREES = 4096


def random_graph_means(model: Model, n: int, density: float) -> Array:
    """The expected degree and triangle statistics of an Erdős-Rényi graph."""
    three = possible_counts(n) * density ** np.arange(1, 4)
    mean, spread = (n - 1) * density, 10 * np.sqrt((n - 1) * density * (1 - density)) + 40
    degrees = np.arange(max(int(mean - spread), 0), min(int(mean + spread), n - 1) + 1.0)
    ratios = np.log((n - degrees[1:]) / degrees[1:] * density / (1 - density))
    log_law = np.append(0, ratios.cumsum())
    law = np.exp(log_law - log_law.max())
    return np.array(
        [
            three[THREE_TERMS.index(column)]
            if isinstance(column, str)
            else n * (law @ column(degrees)) / law.sum()
            for column in degree_columns(model)
        ]
    )


def slacks(
    model: Model, sizes: Array, shares: Array, means: Array, edges: float
) -> Iterator[tuple[float, list[int], str]]:
    """Linear bounds that mean statistics obey: (relative room left, columns involved, meaning).

    Only bounds in which all the statistics are among the model's are given.
    """
    columns = degree_columns(model)
    keys = [
        column if isinstance(column, str) else name
        for column, name in zip(columns, model.names, strict=True)
    ]
    place = {key: at for at, key in enumerate(keys)}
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
    nodes = shares @ sizes
    for key, name, column in zip(keys, model.names, columns, strict=True):
        weight = pairs if key == "two_stars" else column
        if not isinstance(weight, str):
            for sign, at_zero, slope in _supporting_lines(
                weight, int(sizes[-1]), 2 * edges / nodes
            ):
                if not (slope and len(sizes) > 1 and model.size_scaling == "dense"):
                    weights = {key: sign} | ({"edges": -2 * sign * slope} if slope else {})
                    meaning = f"{name} is as {'low' if sign > 0 else 'high'} as these edges allow"
                    bounds.append((-sign * nodes * at_zero, weights, meaning))

    for constant, weights, meaning in bounds:
        if weights.keys() <= place.keys():
            parts = [constant, *(weight * mean[place[name]] for name, weight in weights.items())]
            size = sum(map(abs, parts))
            yield sum(parts) / size if size else 0.0, [place[name] for name in weights], meaning


def _supporting_lines(weight: Weights, n: int, mean: float) -> Iterator[tuple[float, float, float]]:
    """Lines that no degree's weight is below (sign 1) or above: (sign, value at 0, slope)."""
    weights = weight(np.arange(float(min(max(n, 3), _MOST_DEGREES))))
    bends, slack = np.diff(weights, 2), 1e-12 * np.abs(weights).max()
    for sign in (1.0, -1.0):
        if (sign * bends >= -slack).all():  # It is then extreme when degrees are as even as can be.
            low = np.floor(mean)
            here, next_up = weight(np.array([low, low + 1]))
            yield sign, here - (next_up - here) * low, next_up - here
            return
    yield 1.0, weights.min(), 0.0
    if n <= _MOST_DEGREES:
        yield -1.0, weights.max(), 0.0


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
