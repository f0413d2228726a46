"""A design's counted pieces, tabulated for `_kernels.counting.change`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._graphs.frame import DIRECTED, running_total
from .._kernels.counting.change import COUNTER, CellTable, Events
from .._typing import Array
from ..terms._counts.base import Count, Entries
from .design import Design


class Counters:
    """The tables for graphs in which no node has more than `most_degree` neighbours.

    An estimated decay's columns stop at `most_count`. `counts` has a count for each of `records`.
    """

    def __init__(self, design: Design, most_degree: int, most_count: int | None = None) -> None:
        self._width = (most_degree + 1) * (2 if design.nodes.kind == DIRECTED else 1) + 1
        self._groupings: list[Array] = []
        self._records: list[tuple[int, ...]] = []
        self._first_cells: dict[Any, int] = {}
        self.counts: list[Count] = []
        self.entries: list[Entries] = []
        self.n_cells = 0
        for count in design.counts:
            self._add(count.simplified(self._width), most_count)
        self.records = np.array(self._records, dtype=COUNTER)
        self._groups = np.array(self._groupings, np.int64).reshape(-1, 2, len(design.nodes) or 1)
        #: Whether the short kernels will do.
        self.is_common = not self._groupings and all(count.is_common for count in self.counts)
        self.names_partners = any(count.names_partners for count in self.counts)

    def groups(self, in_full: bool = False) -> Array | None:
        """The kernels' argument of that name."""
        return None if self.is_common and not in_full else self._groups

    def event_buffers(self, more: int = 0, n_toggles: int = 1) -> Events:
        """Room for the events of some toggles, each with `more` than the counters give."""
        room = n_toggles * (len(self.records) * (4 * self._width + 8) + more)
        return Events(np.empty(room, dtype=np.int64), np.empty(room))

    def _add(self, count: Count, most_count: int | None) -> None:
        """Give it cells for each of its slots. Those of one count, without groups, share them."""
        n_cells, (cells, columns, values) = count.counter(self._width, most_count)
        slots, key = count.slots(), count.key if count.groups is None else len(self.counts)
        if key not in self._first_cells:
            grouping = -1 if count.groups is None else len(self._groupings)
            layout = self.n_cells, self._width, grouping
            flags = count.counts_in_groups, count.reads_other_ties
            self._records.append((count.code, *count.rows, *layout, *flags))
            self.counts.append(count)
            self._first_cells[key] = self.n_cells
            self.n_cells += n_cells * len(slots)
        if count.groups is not None:
            self._groupings.append(np.full((2, len(count.groups)), -1))
        for slot, (first, groups) in enumerate(slots):
            first_cell = self._first_cells[key] + slot * n_cells
            self.entries.append((first_cell + cells, first + columns, values))
            if groups is not None:
                self._groupings[-1][0, : len(groups)][groups >= 0] = groups[groups >= 0]
                self._groupings[-1][1, : len(groups)][groups >= 0] = first_cell


def to_cells(entries: Sequence[Entries], n_cells: int) -> CellTable:
    none = np.empty(0, dtype=np.int64)
    cells, columns, values = map(
        np.concatenate, zip((none, none, 1.0 * none), *entries, strict=True)
    )
    order = cells.argsort(kind="stable")
    return CellTable(
        running_total(np.bincount(cells, minlength=n_cells)), columns[order], values[order]
    )
