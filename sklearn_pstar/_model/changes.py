"""The distinct change statistics of each graph, with how many free pairs have them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._kernels.adjacency import ANY
from .._kernels.markov import Keyed, tally_markov_pairs
from .._kernels.pairs import Counting, PairKeys, Skipped, Visits, tally_pairs
from .._kernels.tally import Tally
from .._parallel import checkpoint
from .._typing import Array
from ..terms._pieces import Family
from .counters import Counters, to_cells
from .design import Design
from .distinct import add_by_index, distinct_rows, hash_slots
from .model import Model
from .pair_values import find_types, pair_rows, traits_of
from .parameters import stacked
from .space import SampleSpace, as_lists
from .statistics import histogram
from .visits import all_pairs, check_table, sparse_visits

_ROWS_A_SLICE = 1 << 15
_MOST_IN_HISTOGRAM = 2048
#: Pairs of types are compared in advance if there are this many times fewer than pairs of nodes.
_WORTH_COMPARING = 16
#: But never more than this many, which take memory.
_MOST_COMPARED = 1 << 21
_NO_TRAIL = np.empty((0, 0), dtype=np.int32)


class Changes(NamedTuple):
    """Cells, sorted by graph: graph owner[c] has counts[c] pairs with the change rows[row[c]]."""

    rows: Array
    row: Array
    counts: Array  # pairs without the tie, and with it
    owner: Array


def tabulate(model: Model, batch: Batch) -> Changes:
    """Tally every pair that was observed and could have been otherwise. Rows are not scaled."""
    if batch.stack.words.all():
        return _tabulate_small(model, batch)
    pieces, begin = [], 0
    for has_bits, run in groupby(((batch.stack.words > 0) | (batch.sizes == 0)).tolist()):
        end = begin + len(list(run))
        for low in [begin] if has_bits else range(begin, end):
            part = batch.between(low, end if has_bits else low + 1)
            found = _tabulate_small(model, part) if has_bits else Tabulator(model, part).of_large()
            pieces.append(found._replace(owner=found.owner + low) if low else found)
        begin = end
    return _join(pieces, len(model) + 1)


def scaled_changes(model: Model, batch: Batch, changes: Changes | None = None) -> Changes:
    """The tally, or else these `changes` of the batch, with rows scaled by their graphs' sizes."""
    changes, scale = changes or tabulate(model, batch), model.parameters.scale
    width = changes.rows.shape[1]
    if model.size_scaling is None:
        return changes._replace(rows=changes.rows * scale(1, width))
    rows = changes.rows[changes.row] * scale(batch.sizes, width)[changes.owner]
    return changes._replace(rows=rows, row=np.arange(len(rows)))


def _tabulate_small(model: Model, batch: Batch) -> Changes:
    most = int(batch.degree.max(initial=0))
    if model.markov and most < _MOST_IN_HISTOGRAM and not len(batch.missing.i):
        return _join(list(_markov_slices(batch, model.markov, most)), len(model) + 1)
    tabulator = Tabulator(model, batch)
    check_table(tabulator.space, tabulator.design, tabulator.types, tabulator.types)
    return tabulator.finish(_join(list(tabulator.slices(all_pairs(batch))), tabulator.short_width))


class Tabulator:
    """Tallies pairs by short rows, which hold a key in place of the dyad-independent columns."""

    def __init__(self, model: Model, batch: Batch) -> None:
        self.batch, self.space = batch, SampleSpace(model, batch)
        self.design = design = Design(model, batch.nodes)
        most_degree = int(batch.degrees(ANY).max(initial=0))
        self.counters = Counters(design, most_degree, self._most_count())
        cells = to_cells(self.counters.entries, self.counters.n_cells)
        self._columns, short_columns = np.unique(cells.column, return_inverse=True)
        self.short_width = len(self._columns) + 1
        self._counting = Counting(
            self.counters.records,
            cells._replace(column=short_columns),
            self.counters.names_partners,
            self.counters.event_buffers(),
            batch.node_buffer(),
        )
        degrees = self.space.degrees().reshape(self.space.most.shape)
        #: Which nodes can gain no tie, and which can lose none.
        self._stuck = degrees >= self.space.most, degrees <= self.space.least
        traits = traits_of([*(each.piece for each in design.pairs), *self.space.pieces])
        stuck = [*self._stuck[0], *self._stuck[1]]
        self.types = find_types(batch.nodes, None if traits is None else traits + stuck)
        same_as = self._same_as() if traits is not None else np.empty(0, dtype=np.int64)
        self._keys = PairKeys(self.types.codes, self.types.size, same_as, design.has_mutual)

    def _most_count(self) -> int | None:
        """The largest count that a toggle can make, if some decay is estimated."""
        found = [
            histogram(
                self.batch, Family.DEGREE if each.is_of_degree else Family.DYADWISE, each.rows
            )
            for each in self.design.counts
            if each.stride
        ]
        return max((int(own.value.max(initial=0)) + 1 for own in found), default=None)

    def _same_as(self) -> Array:
        count = self.types.size
        most = min(self.batch.nodes.n_pairs.sum() / _WORTH_COMPARING, _MOST_COMPARED)
        if count < 3 or count**2 > most:
            return np.empty(0, dtype=np.int64)
        pairs = self.types.pairs(self.batch.kind)
        described = [part for each in self.design.pairs for part in each.at(pairs)]
        index = distinct_rows(np.column_stack([*described, self._movable(pairs)]))[1]
        return np.unique(index, return_index=True)[1][index]

    def _movable(self, pairs: Pairs) -> Array:
        """Whether each pair could have been otherwise, if untied and if tied."""
        movable = np.repeat(self.space.allows_types(pairs)[:, None], 2, axis=1)
        for tied, stuck in enumerate(self._stuck if len(self.space.most) else ()):
            movable[:, tied] &= ~(stuck[0, pairs.i] | stuck[-1, pairs.j])
        return movable

    def slices(self, visits: Visits, trail: Array = _NO_TRAIL) -> Iterator[Changes]:
        """Short rows. With a `trail` no pair is left out, and each slice writes to it."""
        batch, block = self.batch, self.space.block
        left_out = [] if trail.size else [self.space.listed, batch.missing]
        blocks = np.empty(0, dtype=np.int64) if block is None or trail.size else block
        skipped = Skipped(blocks, *as_lists(batch, left_out, both_ways=not batch.directed))
        lengths = (visits.high - visits.low) * 2
        capacity = int(min(_ROWS_A_SLICE, lengths.sum()) + lengths.max(initial=0) + 2)
        rows, counts = np.empty((capacity, self.short_width)), np.empty((capacity, 2))
        owner, at = np.empty(capacity, dtype=np.int64), 0
        graphs = batch.stack, batch.bit_buffer(), self.counters.groups()
        while at < len(visits.node):
            checkpoint()
            tally = Tally(rows, counts, owner, hash_slots(capacity))
            at, used = tally_pairs(
                at, visits, *graphs, self._counting, self._keys, skipped, tally, trail
            )
            found = (part[1:used].copy() for part in (rows, counts, owner))
            yield Changes(next(found), np.arange(used - 1), *found)

    def of_large(self) -> Changes:
        return self.of_visits(sparse_visits(self.space, self.design, self.counters, self.types))

    def of_visits(self, visits: Iterable[Visits]) -> Changes:
        """The tally of these visits to one graph."""
        joined = _join([part for each in visits for part in self.slices(each)], self.short_width)
        rows, index = distinct_rows(joined.rows)
        counts = add_by_index(index, joined.counts, len(rows))
        return self.finish(
            Changes(rows, np.arange(len(rows)), counts, np.zeros(len(rows), np.int64))
        )

    def full_rows(self, short: Array) -> tuple[Array, Array]:
        """The rows that short ones stand for, and `_movable` for their pairs."""
        keys, index = np.unique(short[:, -1].astype(np.int64), return_inverse=True)
        pairs = self.types.pairs(self.batch.kind, keys >> 1)
        width = max(self.design.width, self._columns.max(initial=0) + 1)
        rows = pair_rows(self.design.pairs, pairs, width, keys & 1)[index]
        rows[:, self._columns] += short[:, :-1]
        return rows, self._movable(pairs)[index]

    def finish(self, short: Changes) -> Changes:
        rows, movable = self.full_rows(short.rows)
        if movable.all():
            return short._replace(rows=rows)
        counts = short.counts * movable
        kept = counts.any(axis=1)
        return Changes(rows[kept], np.arange(kept.sum()), counts[kept], short.owner[kept])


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
        rows = np.column_stack([np.ones(len(total)), total, shared])[:, [*places, 0]]
        index = (present.cumsum() - 1)[out.key[:used]]
        yield Changes(rows, index, out.counts[:used].copy(), out.owner[:used].copy())


def _join(pieces: Sequence[Changes], width: int) -> Changes:
    if len(pieces) == 1:
        return pieces[0]
    none = np.empty(0, dtype=np.int64)
    moved, before = [Changes(np.empty((0, width)), none, np.empty((0, 2)), none)], 0
    for piece in pieces:
        moved.append(piece._replace(row=piece.row + before))
        before += len(piece.rows)
    rows, *rest = zip(*moved, strict=True)
    return Changes(stacked(rows), *map(np.concatenate, rest))
