"""Counting a model's statistics."""

from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import DIRECTED, UNDIRECTED, count_pairs
from .._kernels import counts
from .._kernels.adjacency import ANY, IN, OUT
from .._typing import Array
from ..terms._pieces import TRIAD_TYPES, Family
from .design import Design, PlacedCount
from .model import Model
from .parameters import widened
from .triads import triad_sums

_NO_GROUPS = np.empty(0, dtype=np.int64)


class Histogram(NamedTuple):
    """Graph owner[c] has times[c] nodes, ties or pairs whose count is value[c]."""

    owner: Array
    value: Array
    times: Array


def count_statistics(model: Model, batch: Batch, design: Design | None = None) -> Array:
    """A row for each graph, laid out as `parameters` describes."""
    if model.markov:
        return _three_counts(batch)[:, [*model.markov, 0]]
    design = design or Design(model, batch.nodes)
    out = np.zeros((len(batch), design.width))
    _add_pair_sums(design, batch, out)
    known: dict[Any, Histogram] = {}
    for placed in design.counts:
        piece = placed.piece
        for first, groups in placed.slots():
            if piece.family == Family.TRIAD:
                sums = triad_sums(batch, placed.weights(np.arange(len(TRIAD_TYPES))))
            else:
                key = piece.family, placed.rows
                if groups is not None or key not in known:
                    found = histogram(batch, *key, groups, piece.inside)
                    known |= {key: found} if groups is None else {}
                sums = _weighted_sums(
                    placed, found if groups is not None else known[key], len(batch)
                )
            out = widened(out, first + sums.shape[1])
            out[:, first : first + sums.shape[1]] += sums
    return out


def _three_counts(batch: Batch) -> Array:
    """Edges, two-stars and triangles."""
    out = np.zeros((len(batch), 3), dtype=np.int64)
    batch.sweep(counts.three_counts, batch.bit_buffer(), out)
    return out / (2, 2, 3)


def _add_pair_sums(design: Design, batch: Batch, out: Array) -> None:
    ties: dict[bool, Pairs] = {}
    for placed in design.pairs if len(batch.degree) else ():
        mutual = placed.piece.mutual
        if placed.piece.traits == () and not mutual:  # The same for every tie.
            column, value = map(np.ravel, placed.piece.at(*np.zeros((2, 1), dtype=np.int64)))
            out[:, placed.first + column[0]] += value[0] * batch.n_edges
            continue
        if mutual not in ties:
            ties[mutual] = _mutual_pairs(batch) if mutual else batch.ties
        column, value = placed.at(ties[mutual])
        cells = (
            column if len(batch) == 1 else batch.nodes.owner[ties[mutual].i] * design.width + column
        )
        out += np.bincount(cells, value, out.size).reshape(out.shape)


def _mutual_pairs(batch: Batch) -> Pairs:
    ties = batch.ties
    rising = ties.where(ties.i < ties.j)
    return rising.where(rising.among(ties.reversed()))


def _weighted_sums(placed: PlacedCount, found: Histogram, n_graphs: int) -> Array:
    if placed.stride:
        places, columns, weights = placed.table(found.value)
        sums = np.zeros((n_graphs, columns.max(initial=-1) + 1))
        np.add.at(sums, (found.owner[places], columns), weights * found.times[places])
        return sums
    weighted = placed.weights(found.value).T * found.times
    sums = np.array([np.bincount(found.owner, column, n_graphs) for column in weighted], float).T
    if placed.piece.family == Family.EDGEWISE:  # Thirds of triangles must add up to a whole number.
        whole = np.rint(sums)
        return np.where(np.abs(sums - whole) <= 1e-14 * np.abs(sums), whole, sums)
    return sums


def histogram(
    batch: Batch,
    family: Family,
    rows: tuple[int, int],
    groups: Array | None = None,
    inside: bool = False,
) -> Histogram:
    """Nodes by degree, or ties or pairs by shared partners, as `Counted` describes."""
    if family == Family.NEIGHBOURS:
        return _neighbours_histogram(batch, groups)
    if inside and groups is not None:
        ties = batch.ties
        batch = Batch.from_ties(batch.nodes, ties.where(groups[ties.i] == groups[ties.j]))
    first, chosen = batch.first, _NO_GROUPS if groups is None else groups.astype(np.int64)
    if family == Family.DEGREE:
        degree = batch.degrees(rows[0])
        if batch.directed and rows[0] == ANY:
            degree, first = batch.degrees(OUT) + batch.degrees(IN), 2 * first
        places = first[:-1].repeat(batch.sizes) + degree
        cells = np.bincount(places if groups is None else places[groups >= 0])
    elif family == Family.EDGEWISE:
        cells = np.zeros(len(batch.degree), dtype=np.int64)
        batch.sweep(counts.edgewise_histogram, *rows, chosen, batch.bit_buffer(), cells)
    else:
        cells = _dyadwise_cells(batch, rows, chosen)
    at = np.flatnonzero(cells != 0)
    owner = first.searchsorted(at, side="right") - 1
    return Histogram(owner, at - first[owner], cells[at])


def _dyadwise_cells(batch: Batch, rows: tuple[int, int], groups: Array) -> Array:
    cells, owner = np.zeros(len(batch.degree) + 1, dtype=np.int64), batch.nodes.owner
    buffers = batch.bit_buffer(), batch.node_buffer(), batch.node_buffer()
    batch.sweep(counts.dyadwise_histogram, *rows, groups, *buffers, cells)
    cells = cells[:-1] if batch.directed else cells[:-1] // 2
    kind = DIRECTED if batch.directed else UNDIRECTED
    pairs = count_pairs(kind, batch.sizes)
    if len(groups):
        keys, sizes = np.unique(Pairs(owner, groups).where(groups >= 0).keys, return_counts=True)
        pairs = np.bincount(Pairs.from_keys(keys).i, count_pairs(kind, sizes), len(batch))
    unshared = pairs - np.bincount(owner, cells, len(batch))
    cells[batch.first[:-1][batch.sizes > 0]] = unshared[batch.sizes > 0]
    return cells


def _neighbours_histogram(batch: Batch, groups: Array | None) -> Histogram:
    assert groups is not None
    node, neighbour = batch.ties.both_ways()
    reached = Pairs(node, groups[neighbour])
    keys, value = np.unique(reached.where(reached.j >= 0).keys, return_counts=True)
    return Histogram(batch.nodes.owner[Pairs.from_keys(keys).i], value, np.ones(len(keys)))
