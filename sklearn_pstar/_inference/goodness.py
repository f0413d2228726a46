"""Observed distributions against those of graphs drawn from a model."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from sklearn.utils import Bunch

from .._graphs.batch import Batch
from .._kernels.change import DEGREE, EDGEWISE
from .._kernels.counts import distance_histogram
from .._model.statistics import count_statistics, histogram
from .._model.summary import nodes_key
from .._sampling.simulate import Simulator
from .._typing import Array
from .fitted import Fitted
from .report import Comparison

#: In a graph with more nodes, distances are measured from this many and scaled up.
MAX_SOURCES = 1000


def compare(fitted: Fitted, batch: Batch, n_simulations: int, simulator: Simulator) -> Bunch:
    """Draw `n_simulations` copies of the sample, with chains that start at its graphs."""
    model = fitted.model
    digest = partial(_distributions, int(simulator.rng.integers(2**63)))
    kinds: dict[object, list[int]] = {}
    for g in range(len(batch)):
        kinds.setdefault(nodes_key(batch.sizes[g], model.used(batch.attributes[g])), []).append(g)
    observed = count_statistics(model, batch).sum(axis=0)
    members = list(kinds.values())
    drawn = simulator._replace(keep=digest).draw(
        [batch[own[0]] for own in members], [n_simulations * len(own) for own in members]
    )
    sizes = np.concatenate([batch.sizes[own].repeat(n_simulations) for own in members])
    statistics = np.concatenate([draws.statistics for draws in drawn])
    fitted.warn_of_runaways(sizes, statistics[:, -1])

    # Draw d of every kind of graph goes to simulation d modulo n_simulations.
    counts = [kept for draws in drawn for kept in draws.kept]
    counts_seen = [digest(batch[g]) for g in range(len(batch))]
    panels = Comparison()
    for at, name in enumerate(("degree", "edgewise_shared_partners", "geodesic_distance")):
        width = max(len(each[at]) for each in [*counts, *counts_seen])
        simulated = _totals([each[at] for each in counts], n_simulations, width)
        seen, values = _totals([each[at] for each in counts_seen], 1, width)[0], np.arange(width)
        if name == "geodesic_distance":  # Cell 0 holds the pairs with no path.
            simulated, seen = np.roll(simulated, -1, axis=1), np.roll(seen, -1)
            values = np.append(values[1:], np.inf)
        panels[name] = _panel(values, seen, simulated)
    simulated = statistics[:, :-1].reshape(-1, n_simulations, len(model)).sum(axis=0)
    panels["statistics"] = _panel(np.array(model.names, dtype=object), observed, simulated)
    return panels


def _distributions(seed: int, graph: Batch) -> list[Array]:
    n = graph.largest
    sources = np.ones(n, dtype=bool)
    if n > MAX_SOURCES:
        sources = np.random.default_rng(seed).permutation(n) < MAX_SOURCES
    reached = np.zeros(max(n, 1), dtype=np.int64)
    graph.sweep(distance_histogram, sources, graph.node_buffer(), graph.node_buffer(), reached)
    reached[0] = sources.sum() * n - reached.sum()
    distances = reached * (n / max(sources.sum(), 1) / 2)
    return [
        _trimmed(each) for each in (histogram(graph, DEGREE), histogram(graph, EDGEWISE), distances)
    ]


def _trimmed(counts: Array) -> Array:
    filled = np.flatnonzero(counts)
    return counts[: filled[-1] + 1].copy() if len(filled) else np.zeros(1)


def _totals(rows: Sequence[Array], n_totals: int, width: int) -> Array:
    totals = np.zeros((n_totals, width))
    for at, row in enumerate(rows):
        totals[at % n_totals, : len(row)] += row
    return totals


def _panel(values: Array, observed: Array, simulated: Array) -> Bunch:
    slack = 1e-9 * np.abs(observed)  # A chain's running sums are rounded.
    rarer = np.minimum(
        (simulated <= observed + slack).sum(0), (simulated >= observed - slack).sum(0)
    )
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0)
    return Bunch(
        labels=values,
        observed=observed,
        mean=simulated.mean(axis=0),
        lower=lower,
        upper=upper,
        p_values=np.minimum(2 * (rarer + 1) / (len(simulated) + 1), 1),
        simulated=simulated,
    )
