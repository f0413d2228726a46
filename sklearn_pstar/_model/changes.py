"""The distinct change statistics of each graph, with how many free pairs have them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Batch, Pairs, list_places
from .._graphs.frame import running_total
from .._kernels.adjacency import ANY
from .._kernels.counting.pairs import Counting, PairKeys, Skipped, Visits, tally_pairs
from .._kernels.counting.tally import Tally
from .._parallel import checkpoint
from .._typing import Array
from ..terms._counts.totals import TOO_DENSE
from .counters import Counters, most_given, to_cells
from .design import Design
from .distinct import add_by_index, distinct_rows, hash_slots
from .model import Model
from .pair_values import find_types, pair_rows, traits_of
from .parameters import stacked, widened
from .space import SampleSpace, as_lists
from .views import lay_out_views
from .visits import PAIRS_A_SLICE, all_pairs, check_table, sparse_visits

#: A kernel returns after finding this many distinct rows.
ROWS_A_SLICE = 1 << 15
#: Pairs of types are compared in advance if there are this many times fewer than pairs of nodes.
_WORTH_COMPARING = 16
#: But never more than this many, which take memory.
_MOST_COMPARED = 1 << 21
_NO_TRAIL = np.empty(0, dtype=np.int32)


class Changes(NamedTuple):
    """Cells, sorted by graph: graph owner[c] has counts[c] pairs with the change rows[row[c]]."""

    rows: Array
    row: Array
    counts: Array  # pairs without the tie, and with it
    owner: Array


class PairChanges(NamedTuple):
    """Pair p has the change rows[row[p]]. It `is_free` if it alone could have been otherwise."""

    pairs: Pairs
    rows: Array
    row: Array
    is_tied: Array
    is_free: Array


def tabulate_small(model: Model, batch: Batch) -> Changes:
    """The tally of graphs that have bit sets, by a visit to every pair."""
    tabulator = Tabulator(model, batch)
    check_table(tabulator.space, tabulator.design, tabulator.types, tabulator.types)
    slices = list(tabulator.slices(all_pairs(batch)))
    return tabulator.finish(join_changes(slices, tabulator.short_width))


class Tabulator:
    """Tallies pairs by short rows, which hold a key in place of the dyad-independent columns."""

    def __init__(self, model: Model, batch: Batch) -> None:
        """Make the kernel's tables, and sort the nodes into the types that keys are made of."""
        self.batch, self.space = batch, SampleSpace(model, batch)
        self.design = design = Design(model, batch.nodes)
        most_degree = int(batch.degrees(ANY).max(initial=0)) + most_given(design)
        by_count = [own.highest_after_change(batch) for own in design.counts if own.stride]
        self.counters = Counters(design, most_degree, max(by_count, default=None))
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
        groups, no_lists = self.counters.views, batch.neighbours[:0]
        self._views = lay_out_views(groups, batch, no_lists) if groups else None
        traits = traits_of([*(each.piece for each in design.pairs), *self.space.pieces])
        limiting = [trait for limit in self.space.limits for trait in limit.traits]
        self.types = find_types(batch.nodes, None if traits is None else traits + limiting)
        same_as = self._same_as() if traits is not None else np.empty(0, dtype=np.int64)
        self._keys = PairKeys(self.types.codes, self.types.size, same_as, design.has_mutual)

    def _same_as(self) -> Array:
        """For each pair of types the first with the same values, if that is worth finding."""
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
        for limit in self.space.limits:
            movable &= limit.free_pairs(pairs)
        return movable

    def slices(self, visits: Visits) -> Iterator[Changes]:
        """Short rows."""
        return (short for short, _ in self._slices(visits, _NO_TRAIL))

    def _slices(self, visits: Visits, trail: Array) -> Iterator[tuple[Changes, slice]]:
        """Each with its visits. With a `trail`, which each writes anew, no pair is left out."""
        batch, block = self.batch, self.space.block
        left_out = [] if trail.size else [self.space.listed, batch.missing]
        blocks = np.empty(0, dtype=np.int64) if block is None or trail.size else block
        skipped = Skipped(blocks, *as_lists(batch, left_out, both_ways=not batch.directed))
        lengths = (visits.high - visits.low) * 2
        capacity = int(min(ROWS_A_SLICE, lengths.sum()) + lengths.max(initial=0) + 2)
        rows, counts = np.empty((capacity, self.short_width)), np.empty((capacity, 2))
        owner, at = np.empty(capacity, dtype=np.int64), 0
        graphs = batch.stack, batch.bit_buffer(), self.counters.groups(), self._views
        while at < len(visits.node):
            checkpoint()
            tally, first = Tally(rows, counts, owner, hash_slots(capacity)), at
            at, used = tally_pairs(
                at, visits, *graphs, self._counting, self._keys, skipped, tally, trail
            )
            if self._views and self._views.extras.steps[1]:
                raise ValueError(
                    f"{batch.nodes.label(visits.graph[at - 1])} is too dense: {TOO_DENSE}."
                )
            found = (part[1:used].copy() for part in (rows, counts, owner))
            yield Changes(next(found), np.arange(used - 1), *found), slice(first, at)

    def by_pair(self, visits: Visits) -> Iterator[PairChanges]:
        """Every pair that is visited, missing ones too, some at a time. Rows are not scaled."""
        n_before = running_total(visits.high - visits.low)
        cuts = np.flatnonzero(np.diff(n_before[:-1] // PAIRS_A_SLICE)) + 1
        for low, high in pairwise([0, *cuts, len(visits.node)]):
            some = visits.between(slice(low, high))
            trail = np.empty(2 * (n_before[high] - n_before[low]) + 1, dtype=np.int32)
            for short, made in self._slices(some, trail):
                pairs = _pairs_in(some.between(made), self.batch)
                row, tie = np.divmod(trail[: len(pairs.i)] - 2, 2)  # The tally's row 0 is spare.
                rows, movable = self._full_rows(short)
                is_free = self.space.is_free(pairs) & movable[row, tie]
                yield PairChanges(pairs, rows, row, tie > 0, is_free)

    def of_large(self) -> Changes:
        return self.of_visits(sparse_visits(self.space, self.design, self.counters, self.types))

    def of_visits(self, visits: Iterable[Visits]) -> Changes:
        """The tally of these visits to one graph."""
        joined = join_changes(
            [part for each in visits for part in self.slices(each)], self.short_width
        )
        rows, index = distinct_rows(joined.rows)
        counts = add_by_index(index, joined.counts, len(rows))
        return self.finish(
            Changes(rows, np.arange(len(rows)), counts, np.zeros(len(rows), np.int64))
        )

    def _full_rows(self, short: Changes) -> tuple[Array, Array]:
        """The rows that short ones stand for, and `_movable` for their pairs."""
        if (weights := self.design.graph_weights) is not None:
            weights = widened(weights, self._columns.max(initial=0) + 1, 1.0)
            short.rows[:, :-1] *= weights[:, self._columns][short.owner]
        keys, index = np.unique(short.rows[:, -1].astype(np.int64), return_inverse=True)
        pairs = self.types.pairs(self.batch.kind, keys >> 1)
        width = max(self.design.width, self._columns.max(initial=0) + 1)
        rows = pair_rows(self.design.pairs, pairs, width, keys & 1)[index]
        rows[:, self._columns] += short.rows[:, :-1]
        return rows, self._movable(pairs)[index]

    def finish(self, short: Changes) -> Changes:
        rows, movable = self._full_rows(short)
        if movable.all():
            return short._replace(rows=rows)
        counts = short.counts * movable
        kept = counts.any(axis=1)
        return Changes(rows[kept], np.arange(kept.sum()), counts[kept], short.owner[kept])


def _pairs_in(visits: Visits, batch: Batch) -> Pairs:
    """In the order of the tally, which in a directed graph takes each tie and then the tie back."""
    lengths, base = visits.high - visits.low, batch.first[visits.graph]
    pairs = Pairs((base + visits.node).repeat(lengths), list_places(base + visits.low, lengths))
    if batch.directed:
        return Pairs(*(np.column_stack(own).ravel() for own in (pairs, pairs.reversed())))
    return pairs.rising()


def join_changes(pieces: Sequence[Changes], width: int) -> Changes:
    if len(pieces) == 1:
        return pieces[0]
    none = np.empty(0, dtype=np.int64)
    moved, before = [Changes(np.empty((0, width)), none, np.empty((0, 2)), none)], 0
    for piece in pieces:
        moved.append(piece._replace(row=piece.row + before))
        before += len(piece.rows)
    rows, *rest = zip(*moved, strict=True)
    return Changes(stacked(rows), *map(np.concatenate, rest))
