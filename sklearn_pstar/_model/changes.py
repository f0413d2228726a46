"""The distinct change statistics of each graph, with how many dyads have them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._graphs.batch import Batch, running_total
from .._kernels import dyads
from .._kernels.adjacency import Adjacency
from .._kernels.change import Design
from .._kernels.markov import Keyed, tally_markov_pairs
from .._kernels.tally import Tally, file_rows
from .._limits import check_dense_cells
from .._parallel import checkpoint
from .._typing import Array
from .model import Model

#: The most pairs of nodes that differ in their covariates, in one graph: each takes a row.
MAX_DISTINCT_PAIRS = 50_000_000
#: The most paths of two steps, or three with GWDSP, that are walked in one sparse graph.
MAX_PATHS = 20_000_000_000

_ROWS_A_SLICE = 1 << 15
_MOST_IN_HISTOGRAM = 2048


class Changes(NamedTuple):
    """Cells, sorted by graph: graph owner[c] has counts[c] dyads with the change rows[row[c]]."""

    rows: Array
    row: Array
    counts: Array  # dyads without the tie, and with it
    owner: Array


def tabulate(model: Model, batch: Batch) -> Changes:
    """Tally every dyad of every graph. The rows are not scaled by size."""
    listed = np.flatnonzero((batch.stack.words == 0) & (batch.sizes > 0)).tolist()
    most = int(batch.degree.max(initial=0))
    keyed = model.markov if most < _MOST_IN_HISTOGRAM else None
    pieces = list(_markov_slices(batch, keyed, most)) if keyed and len(listed) < len(batch) else []
    if listed or not keyed:
        design = model.design(batch)
        pieces += [_tabulate_sparse(batch, g, design) for g in listed]
        if len(listed) < len(batch) and not keyed:
            pieces += _dense_slices(batch, design)
    changes = _join(pieces, len(model))
    if listed and len(batch) > 1:
        order = changes.owner.argsort(kind="stable")
        changes = Changes(changes.rows, *(part[order] for part in changes[1:]))
    return changes


def scaled_changes(model: Model, batch: Batch) -> Changes:
    """The tally with rows as the coefficients meet them, and the offset as a last column."""
    changes = tabulate(model, batch)
    rows = np.zeros((len(changes.rows), len(model) + 1))
    rows[:, :-1] = changes.rows
    if model.size_scaling is None:
        return changes._replace(rows=rows)
    rows = rows[changes.row]
    rows[:, :-1] *= model.scale(batch.sizes)[changes.owner]
    rows[:, -1] = model.offset(batch.sizes)[changes.owner]
    return changes._replace(rows=rows, row=np.arange(len(rows)))


def log_pseudo_likelihoods(coefs: Array, model: Model, batch: Batch) -> Array:
    """Each graph's log pseudo-likelihood under each row of `coefs`: (n_graphs, n_rows)."""
    rows, index, counts, owner = scaled_changes(model, batch)
    scores = []
    for coef in coefs:
        logits = np.einsum("ij,j", rows, np.append(coef, 1.0))
        common = np.log1p(np.exp(-np.abs(logits)))
        losses = counts[:, 0] * (common + np.maximum(logits, 0))[index]
        losses += counts[:, 1] * (common - np.minimum(logits, 0))[index]
        scores.append(0.0 - np.bincount(owner, losses, len(batch)))
    return np.column_stack(scores)


def tie_probabilities(model: Model, coef: Array, batch: Batch) -> list[Array]:
    """For each graph, the matrix of each tie's probability given all the others."""
    corner = running_total(batch.sizes**2)
    check_dense_cells(int(corner[-1]), "edge_probabilities", "Pass fewer or smaller graphs.")
    flat = np.full(corner[-1], -np.inf)
    buffers = batch.bit_buffer(), batch.node_buffer(), np.empty(len(model))
    sized = model.at_size(coef, batch.sizes)
    batch.sweep(dyads.tie_logits, model.design(batch), sized, *buffers, corner, flat)
    special.expit(flat, out=flat)
    return [flat[at : at + n * n].reshape(n, n) for at, n in zip(corner, batch.sizes, strict=False)]


def distinct_rows(source: Array) -> tuple[Array, Array]:
    """The distinct rows in order of appearance, and each row's place among them."""
    source = np.ascontiguousarray(source, dtype=float)
    rows = np.empty((len(source) + 1, source.shape[1]))
    slots, index = _slots(len(source)), np.empty(len(source), dtype=np.int64)
    used = 1
    for at in range(0, len(source), 1 << 21):
        part = slice(at, at + (1 << 21))
        used = file_rows(source[part], rows, slots, used, index[part])
    return rows[1:used].copy(), index - 1


def add_by_index(index: Array, counts: Array, length: int) -> Array:
    """Sum the rows of `counts` that have the same index."""
    sums = [np.bincount(index, column, length) for column in counts.T]
    return np.array(sums, dtype=float).T.copy()


def _slots(n_rows: int) -> Array:
    return np.zeros(1 << int(2 * n_rows).bit_length(), dtype=np.int32)


def _slices(
    step: Callable[[int, Tally], tuple[int, int]], end: int, batch: Batch, design: Design
) -> Iterator[Changes]:
    capacity = min(_ROWS_A_SLICE, batch.largest * len(batch.degree)) + 2 * batch.largest + 4
    most = min(design.weights.shape[1], dyads.MEMO_PARTNERS) if design.markov else 0
    rows, counts = np.empty((capacity, len(design.family))), np.empty((capacity, 2))
    owner, at = np.zeros(capacity, dtype=np.int64), 0
    while at < end:
        checkpoint()
        memo = np.zeros(most * dyads.MEMO_SUMS, dtype=np.int32)
        needs_hash = not design.markov or design.weights.shape[1] > dyads.MEMO_PARTNERS
        at, used = step(at, Tally(rows, counts, owner, _slots(capacity * needs_hash), memo))
        yield Changes(
            rows[1:used].copy(), np.arange(used - 1), counts[1:used].copy(), owner[1:used].copy()
        )


def _dense_slices(batch: Batch, design: Design) -> Iterator[Changes]:
    buffers = batch.bit_buffer(), batch.node_buffer()

    def step(node: int, tally: Tally) -> tuple[int, int]:
        g = batch.graph_of(node)
        return dyads.tally_all_pairs(node, g, tally, batch.stack, design, *buffers)

    return _slices(step, len(batch.degree), batch, design)


def _markov_slices(batch: Batch, places: list[int], most: int) -> Iterator[Changes]:
    width, node = 2 * most + 1, 0
    cells = np.zeros(2 * width * (most + 1), dtype=np.int32)
    room = min(_ROWS_A_SLICE, len(cells) * len(batch)) + len(cells)
    buffers = batch.bit_buffer(), batch.node_buffer(), cells
    out = Keyed(np.empty(room, dtype=np.int64), np.empty((room, 2)), np.empty(room, dtype=np.int64))
    while node < len(batch.degree):
        checkpoint()
        node, used = tally_markov_pairs(
            node, batch.graph_of(node), batch.stack, *buffers, width, out
        )
        present = np.bincount(out.key[:used]) > 0
        shared, total = np.divmod(np.flatnonzero(present), width)
        rows = np.column_stack([np.ones(len(total)), total, shared])[:, places]
        index = (present.cumsum() - 1)[out.key[:used]]
        yield Changes(rows, index, out.counts[:used].copy(), out.owner[:used].copy())


def _join(pieces: Sequence[Changes], n_columns: int) -> Changes:
    if len(pieces) == 1:
        return pieces[0]
    none = np.empty(0, dtype=np.int64)
    moved, before = [Changes(np.empty((0, n_columns)), none, np.empty((0, 2)), none)], 0
    for piece in pieces:
        moved.append(piece._replace(row=piece.row + before))
        before += len(piece.rows)
    return Changes(*map(np.concatenate, zip(*moved, strict=True)))


def _tabulate_sparse(batch: Batch, g: int, design: Design) -> Changes:
    """Count pairs by their nodes' classes, then visit only those that are close."""
    one = batch[g]
    hubs = _find_hubs(one, design)
    graph = _with_lists(one, design.edgewise)
    member, size = _node_classes(one, graph, design, batch.first[g], hubs)
    _check_work(one, design, hubs, len(member))
    common: tuple[Any, ...] = (graph, design, int(batch.first[g]), hubs, one.node_buffer())
    marks, reached = one.node_buffer(), np.empty((one.largest + 1, 2), dtype=np.int32)

    def far(at: int, tally: Tally) -> tuple[int, int]:
        return dyads.tally_class_pairs(at, tally, *common, member, size)

    def near(at: int, tally: Tally) -> tuple[int, int]:
        return dyads.tally_near_pairs(at, tally, *common, marks, reached)

    pieces = [*_slices(far, len(member), one, design), *_slices(near, one.largest, one, design)]
    joined = _join(pieces, len(design.family))
    rows, index = distinct_rows(joined.rows)
    counts = add_by_index(index, joined.counts, len(rows))
    kept = np.flatnonzero(counts.any(axis=1))
    return Changes(rows[kept], np.arange(len(kept)), counts[kept], np.full(len(kept), g))


def _with_lists(one: Batch, edgewise: bool) -> Adjacency:
    no_bits = np.empty(0, dtype=np.uint64)
    graph = Adjacency(one.start[:-1], one.degree, one.neighbours, no_bits, 0, one.degree[:0])
    on_tie, node = np.empty(len(one.neighbours) * edgewise, dtype=np.int32), 0
    while edgewise and node < one.largest:
        checkpoint()
        node = dyads.count_on_ties(node, graph, on_tie)
    return graph._replace(on_tie=on_tie)


def _find_hubs(one: Batch, design: Design) -> dyads.Hubs:
    least = int(4 * np.sqrt(len(one.neighbours))) + 1
    if design.dyadwise:  # Its change statistic looks past a hub, at every neighbour.
        least = one.largest
    nodes = np.flatnonzero(one.degree >= least)
    if len(nodes) > 8:
        least = int(np.sort(one.degree[nodes])[-9]) + 1
        nodes = np.flatnonzero(one.degree >= least)
    mask = np.zeros(one.largest, dtype=np.uint8)
    for h, hub in enumerate(nodes):
        mask[one.neighbours[one.start[hub] : one.start[hub + 1]]] |= 1 << h
    return dyads.Hubs(nodes, mask, least)


def _node_classes(
    one: Batch, graph: Adjacency, design: Design, base: int, hubs: dyads.Hubs
) -> tuple[Array, Array]:
    """One member and the size of each class of nodes that look alike from afar."""
    n = one.largest
    if len(design.matrices):
        return np.arange(n), np.ones(n, dtype=np.int64)
    traits = [one.degree, hubs.mask, *design.values[:, base : base + n]]
    for hub in hubs.nodes if design.edgewise else ():
        own = slice(one.start[hub], one.start[hub + 1])
        traits.append(np.bincount(one.neighbours[own], graph.on_tie[own], n))
    classes, index = distinct_rows(np.column_stack(traits))
    member = np.empty(len(classes), dtype=np.int64)
    member[index] = np.arange(n)
    return member, np.bincount(index)


def _check_work(one: Batch, design: Design, hubs: dyads.Hubs, n_classes: int) -> None:
    pairs = n_classes * (n_classes - 1) // 2
    if pairs > MAX_DISTINCT_PAIRS and (len(design.values) or len(design.matrices)):
        raise ValueError(
            f"{one.label(0)} has {pairs:,} pairs of nodes that differ in degree or covariates, "
            f"past pseudo-likelihood's limit of {MAX_DISTINCT_PAIRS:,}. "
            "Round or bin the covariates."
        )
    degree = one.degree.astype(float)
    if design.dyadwise:
        paths = (degree.repeat(one.degree) * degree[one.neighbours]).sum()
    else:
        paths = (degree[one.degree < hubs.least_degree] ** 2).sum()
    if paths > MAX_PATHS:
        way_out = "Drop GWDSP." if design.dyadwise else "ClusterVariationPStar needs only counts."
        raise ValueError(
            f"{one.label(0)} has {paths:.1e} short paths to walk, past pseudo-likelihood's limit "
            f"of {MAX_PATHS:.0e}. {way_out}"
        )
