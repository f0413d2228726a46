"""Observed distributions against those of graphs drawn from a model."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._graphs.batch import Batch
from .._graphs.frame import TWO_MODE, UNDIRECTED
from .._graphs.matrices import values_at
from .._graphs.waves import TIME, earlier_wave
from .._kernels.counting.counts import distance_histogram
from .._model.backends import count_statistics
from .._model.design import Design
from .._model.feasible import check_feasible
from .._model.model import Model
from .._model.parameters import TERMS, TIES
from .._sampling.simulate import Simulator
from .._sampling.starts import Origin
from .._typing import Array
from ..terms._counts import (
    TRIAD_TYPES,
    Count,
    DegreeCount,
    DyadwiseCount,
    EdgewiseCount,
    TriadCount,
)
from ..terms._weights import itself
from .fitted import Fitted
from .panels import Panel, Panels

#: In a graph with more nodes, distances are measured from this many and scaled up.
MAX_SOURCES = 1000
_CENSUS = TriadCount(lambda place: np.eye(len(TRIAD_TYPES))[place.astype(int)])
_TURNOVER = "turnover"
#: Values and totals are put in bins, if the observed ones would fill more than the first figure of
#: them, or the second from 0 up. With more than the first empty at the start, those are left out.
_MOST_BINS, _MOST_FROM_ZERO = 25, 1000

Counts = dict[str, Array]


def simulate_panels(
    fitted: Fitted,
    batch: Batch,
    members: list[list[int]],
    named: Model | None,
    n_simulations: int,
    simulator: Simulator,
) -> Panels:
    """Draw `n_simulations` copies of the sample, with chains that start at its graphs.

    Each list of `members` has graphs that neither the model nor the `named` terms tell apart.
    Missing ties are drawn afresh for each copy, given the observed ones.
    """
    model, _, coef = fitted
    check_feasible(model, batch)
    times = _times_of_steps(batch)
    widths = _widths(batch) if model.reference else {}
    digest = partial(_distributions, int(simulator.rng.integers(2**63)), bool(times), widths, named)
    simulator = simulator._replace(keep=digest)
    members = [[g] for g in range(len(batch))] if times else members
    origins = [Origin(batch.nodes.frames[own[0]], [batch[own[0]]]) for own in members]
    drawn = simulator.draw(origins, [n_simulations * len(own) for own in members])
    statistics = np.concatenate([draws.statistics for draws in drawn])
    frames = [o.frame for o, draws in zip(origins, drawn, strict=True) for _ in draws.kept]
    own_ties = batch.n_edges[np.concatenate(members)].repeat(n_simulations)
    may_differ = times or model.varies_by_graph
    fitted.warn_of_runaways(frames, statistics[:, TIES], own_ties if may_differ else None)
    simulated = [counts for draws in drawn for counts in draws.kept]
    for counts, row in zip(simulated, statistics, strict=True):
        counts["statistics"] = row[TERMS]

    seen, imputed = [], []
    for g, row in enumerate(count_statistics(model, batch, Design(model, batch.nodes, coef))):
        if batch.n_missing[g]:
            rows, kept, _ = simulator.impute(batch[g], n_simulations)
            for counts, drawn_row in zip(kept, rows, strict=True):
                imputed.append(counts | {"statistics": drawn_row[TERMS]})
        else:
            seen.append(digest(batch[g]) | {"statistics": row[TERMS]})

    panels, names = Panels(), {"statistics": model.names, "triad_census": TRIAD_TYPES}
    names |= {} if named is None else {"terms": named.names}
    if times:
        panels.update(_turnover(times, simulated, seen, imputed, n_simulations))
    for name in [name for name in simulated[0] if name != _TURNOVER]:
        width = max(len(each[name]) for each in [*simulated, *seen, *imputed])
        copies = _totals(simulated, name, n_simulations, width)
        observed, labels = _totals(seen, name, 1, width), np.arange(width) * widths.get(name, 1)
        if imputed:
            observed = observed + _totals(imputed, name, n_simulations, width)
        if name == "geodesic_distance":  # Cell 0 holds the pairs with no path.
            copies, observed = np.roll(copies, -1, axis=1), np.roll(observed, -1, axis=1)
            labels = np.append(labels[1:], np.inf)
        elif name in widths:
            shown = _shown_bins(np.vstack([copies, observed]).sum(axis=0), name == "value")
            labels, copies, observed = labels[shown], copies[:, shown], observed[:, shown]
        elif name in names:
            labels = np.array(names[name], dtype=object)
        panels[name] = _panel(labels, observed, copies)
    return panels


def _times_of_steps(batch: Batch) -> list[Any]:
    """The distinct times of the graphs, if all are steps that carry the wave before them."""
    frames = batch.nodes.frames
    are_steps = all(
        earlier_wave(1) in own.covariates and TIME in own.graph_attributes for own in frames
    )
    return sorted({own.graph_attributes[TIME] for own in frames}) if are_steps else []


def _turnover(
    times: list[Any], simulated: list[Counts], seen: list[Counts], imputed: list[Counts], n: int
) -> dict[str, Panel]:
    """The panels of the ties formed and dissolved by each wave, numbered from 1, over n copies."""

    def totals(graphs: list[Counts], n_totals: int) -> Array:
        found = np.zeros((n_totals, len(times), 2))
        rows = np.reshape([own[_TURNOVER] for own in graphs], (-1, 3))
        places = np.arange(len(rows)) % n_totals, np.searchsorted(times, rows[:, 0])
        np.add.at(found, places, rows[:, 1:])
        return found.transpose(2, 0, 1)

    observed = totals(seen, 1) + (totals(imputed, n) if imputed else 0)
    each = zip(("ties_formed", "ties_dissolved"), observed, totals(simulated, n), strict=True)
    return {name: _panel(np.add(times, 1), *counts) for name, *counts in each}


def _changes(step: Batch) -> Array:
    """A step's time, and its numbers of ties formed and dissolved."""
    frame, ties = step.nodes.frames[0], step.ties
    earlier = frame.covariates[earlier_wave(1)]
    n_lasting = np.count_nonzero(values_at(earlier, ties.i, ties.j - frame.n_first))
    n_earlier = len(earlier.nonzero()[0]) / (2 if step.kind == UNDIRECTED else 1)
    return np.array([frame.graph_attributes[TIME], len(ties.i) - n_lasting, n_earlier - n_lasting])


def _amounts(batch: Batch) -> Counts:
    """The values of the ties, and the nodes' totals of them, by the names of their panels."""
    sent, received = (np.bincount(own, batch.tie_values, len(batch.degree)) for own in batch.ties)
    if batch.kind == TWO_MODE:
        is_first = batch.nodes.mode == 1
        totals = {"first_mode_total": sent[is_first], "second_mode_total": received[~is_first]}
    elif batch.directed:
        totals = {"in_total": received, "out_total": sent}
    else:
        totals = {"total": sent + received, "degree": batch.degree}
    return {"value": batch.tie_values} | totals


def _widths(batch: Batch) -> dict[str, int]:
    """Those of the bins of each of the `_amounts`, from the range of those that are not 0."""
    widths = {}
    for name, own in _amounts(batch).items():
        highest = own.max(initial=0)
        spread = highest - own[own > 0].min(initial=highest)
        widths[name] = int(max(spread / _MOST_BINS, highest / _MOST_FROM_ZERO)) + 1
    return widths


def _shown_bins(counts: Array, with_zero: bool) -> Array:
    """All but a long run of empty ones after that for 0, which stays too if it is wanted."""
    lowest = np.append(False, counts[1:] > 0).argmax()
    shown = np.arange(len(counts)) >= (lowest if lowest > _MOST_BINS else 0)
    shown[0] |= with_zero or counts[0] > 0
    return shown


def _distributions(
    seed: int, is_step: bool, widths: dict[str, int], named: Model | None, graph: Batch
) -> Counts:
    """The panels that suit the graph. With valued ties, 0 has a bin of its own."""
    if widths:
        bins = {name: np.ceil(own / widths[name]) for name, own in _amounts(graph).items()}
        counts = {
            name: np.bincount(own.astype(np.int64), minlength=1) for name, own in bins.items()
        }
        counts["value"][0] = graph.nodes.n_pairs[0] - graph.n_edges[0]
    else:
        counts = _of_binary(seed, graph)
    if named is not None:
        counts["terms"] = count_statistics(named, graph)[0, TERMS]
    return counts | {_TURNOVER: _changes(graph)} if is_step else counts


def _of_binary(seed: int, graph: Batch) -> Counts:
    """The graph's nodes by degree, and so on."""

    def tally(family: type[Count], way: str = "", mode: int = 0) -> Array:
        groups = (graph.nodes.mode == mode) - 1 if mode else None
        found = family(itself, way).histogram(graph, groups)
        return np.bincount(found.value, found.times, 1)

    if graph.kind == TWO_MODE:
        counts = {
            "first_mode_degree": tally(DegreeCount, mode=1),
            "second_mode_degree": tally(DegreeCount, mode=2),
            "first_mode_shared_partners": tally(DyadwiseCount, mode=1),
            "second_mode_shared_partners": tally(DyadwiseCount, mode=2),
        }
    elif graph.directed:
        counts = {
            "in_degree": tally(DegreeCount, "in"),
            "out_degree": tally(DegreeCount, "out"),
            "edgewise_shared_partners": tally(EdgewiseCount, "OTP"),
            "triad_census": _CENSUS.sums(graph, None, {})[0],
        }
    else:
        counts = {
            "degree": tally(DegreeCount),
            "edgewise_shared_partners": tally(EdgewiseCount),
        }
    return counts | {"geodesic_distance": _distances(seed, graph)}


def _distances(seed: int, graph: Batch) -> Array:
    n = graph.largest
    sources = np.ones(n, dtype=bool)
    if n > MAX_SOURCES:
        sources = np.random.default_rng(seed).permutation(n) < MAX_SOURCES
    reached = np.zeros(max(n, 1), dtype=np.int64)
    graph.sweep(distance_histogram, sources, graph.node_buffer(), graph.node_buffer(), reached)
    reached[0] = sources.sum() * n - reached.sum()
    longest = np.flatnonzero(reached).max(initial=0)
    return reached[: longest + 1] * (n / max(sources.sum(), 1) / (1 if graph.directed else 2))


def _totals(graphs: Sequence[Counts], name: str, n_totals: int, width: int) -> Array:
    """Add up the counts of this name. Those of graph d go to total d modulo `n_totals`."""
    totals = np.zeros((n_totals, width))
    for at, counts in enumerate(graphs):
        totals[at % n_totals, : len(counts[name])] += counts[name]
    return totals


def _panel(labels: Array, observed: Array, simulated: Array) -> Panel:
    """`observed` has one row, or one for each simulation."""
    slack = 1e-9 * np.abs(observed)  # A chain's running sums are rounded.
    below, above = simulated <= observed + slack, simulated >= observed - slack
    rarer = np.minimum(below.sum(axis=0), above.sum(axis=0))
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0)
    return Panel(
        labels=labels,
        observed=observed.mean(axis=0),
        mean=simulated.mean(axis=0),
        lower=lower,
        upper=upper,
        p_values=np.minimum(2 * (rarer + 1) / (len(simulated) + 1), 1),
        simulated=simulated,
    )
