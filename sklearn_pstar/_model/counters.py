"""A design's counted pieces, tabulated for `_kernels.change`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._graphs.frame import DIRECTED, running_total
from .._kernels import change
from .._kernels.adjacency import IN, MUTUAL, OUT
from .._kernels.change import COUNTER, PROPORTIONAL, Cells, Events
from .._typing import Array
from ..terms._pieces import TRIAD_TYPES, Family
from .design import Design, PlacedCount
from .triads import triad_differences

#: The cells of a triad counter: with or without the tie back, by the states of two dyads.
_TRIAD_CELLS = 32

Entries = tuple[Array, Array, Array]  # cells, columns and values


class Counters:
    """The tables for graphs in which no node has more than `most_degree` neighbours.

    An estimated decay's columns stop at `most_count`.
    """

    def __init__(self, design: Design, most_degree: int, most_count: int | None = None) -> None:
        self._directed, self._most_count = design.nodes.kind == DIRECTED, most_count
        self._width = (most_degree + 1) * (2 if self._directed else 1) + 1
        self._groupings: list[Array] = []
        self._records: dict[Any, tuple[int, ...]] = {}
        self.entries: list[Entries] = []
        self.n_cells = 0
        for at, placed in enumerate(design.counts):
            self._add(at, placed)
        self.records = np.array(list(self._records.values()), dtype=COUNTER)
        self.families = {record[0] for record in self._records.values()}
        self._all_groups = np.array(self._groupings, np.int64).reshape(
            -1, 2, len(design.nodes) or 1
        )
        #: Whether the short kernels will do.
        self.is_common = not self._groupings and not self.families & {change.DYADWISE, change.TRIAD}
        #: Whether it matters who a pair's shared partners are, and not just how many.
        self.names_partners = bool(self.families & {change.EDGEWISE, change.TRIAD}) or (
            PROPORTIONAL in self.families and (self._directed or bool(self._groupings))
        )

    def groups(self, in_full: bool = False) -> Array | None:
        """The kernels' argument of that name."""
        return None if self.is_common and not in_full else self._all_groups

    def event_buffers(self, more: int = 0, n_toggles: int = 1) -> Events:
        """Room for the events of some toggles, each with `more` than the counters give."""
        room = n_toggles * (len(self.records) * (4 * self._width + 8) + more)
        return Events(np.empty(room, dtype=np.int64), np.empty(room))

    def _add(self, at: int, placed: PlacedCount) -> None:
        piece = placed.piece
        family: int = piece.family
        if family == Family.TRIAD:
            cells, columns, values = self._triad_entries(placed)
        else:
            cells, columns, values, is_proportional = self._count_entries(placed)
            family = PROPORTIONAL if is_proportional else family
        n_cells = _TRIAD_CELLS if family == Family.TRIAD else 2 * self._width
        # Pieces without groups that look at the same count share its events.
        key = (int(family), *placed.rows) if piece.groups is None else at
        if key not in self._records:
            grouping = -1 if piece.groups is None else len(self._groupings)
            inside = grouping >= 0 and (piece.inside or family == Family.NEIGHBOURS)
            self._records[key] = (
                int(family),
                *placed.rows,
                self.n_cells,
                self._width,
                grouping,
                inside,
            )
            self.n_cells += n_cells * len(placed.slots())
        first_cell = self._records[key][COUNTER.names.index("first_cell")]  # type: ignore[union-attr]
        grouped = None if piece.groups is None else np.full((2, len(piece.groups)), -1)
        for slot, (first, groups) in enumerate(placed.slots()):
            self.entries.append((first_cell + slot * n_cells + cells, first + columns, values))
            if grouped is not None and groups is not None:
                grouped[0, groups >= 0] = groups[groups >= 0]
                grouped[1, groups >= 0] = first_cell + slot * n_cells
        if grouped is not None:
            self._groupings.append(grouped)

    def _count_entries(self, placed: PlacedCount) -> tuple[Array, Array, Array, bool]:
        """Each count's step to the next and, for ties, its weight; and if the steps are equal."""
        is_edgewise = placed.piece.family == Family.EDGEWISE
        if placed.stride:
            counts = np.arange(min(self._width - 1, self._most_count or self._width) + 1)
            places, columns, values = placed.table(counts)
            cells = np.concatenate([places - 1, places, self._width + places][: 2 + is_edgewise])
            signed = np.concatenate([values, -values, values][: 2 + is_edgewise])
            return cells, np.tile(columns, 2 + is_edgewise), signed, False
        weights = placed.weights(np.arange(self._width + 1))
        steps = weights[1:] - weights[:-1]
        evenly = np.arange(self._width + 1)[:, None] * steps[0]
        is_proportional = is_edgewise and (np.abs(weights - evenly) <= 1e-15 * np.abs(evenly)).all()
        table = np.vstack([steps, weights[:-1]]) if is_edgewise else steps
        cells, columns = np.nonzero(table)
        return cells, columns, table[cells, columns], bool(is_proportional)

    def _triad_entries(self, placed: PlacedCount) -> Entries:
        table = triad_differences(placed.weights(np.arange(len(TRIAD_TYPES))))
        alone = table[OUT if self._directed else MUTUAL]
        steps = np.array([alone, table[MUTUAL] - table[IN]]).reshape(_TRIAD_CELLS, -1)
        cells, columns = np.nonzero(steps)
        return cells, columns, steps[cells, columns]


def to_cells(entries: Sequence[Entries], n_cells: int) -> Cells:
    none = np.empty(0, dtype=np.int64)
    cells, columns, values = map(
        np.concatenate, zip((none, none, 1.0 * none), *entries, strict=True)
    )
    order = cells.argsort(kind="stable")
    return Cells(
        running_total(np.bincount(cells, minlength=n_cells)), columns[order], values[order]
    )
