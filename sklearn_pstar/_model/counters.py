"""A design's counted pieces, tabulated for `_kernels.counting.change`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._graphs.frame import DIRECTED, running_total
from .._kernels.counting.change import COUNTER, CellTable, Events
from .._typing import Array
from ..terms._counts import ViewedCount
from ..terms._counts.base import Count, Entries
from ..terms._views import View, whole_graph
from .design import Design
from .views import Group, tabulate_states


class Counters:
    """The tables for graphs in which no node has more than `most_degree` neighbours.

    An estimated decay's columns stop at `most_count`. `counts` has a count for each of `records`.
    """

    def __init__(self, design: Design, most_degree: int, most_count: int | None = None) -> None:
        """Lay the counts out view by view, since each view's kernel reads one run of records."""
        self.most_degree = most_degree
        self._width = (most_degree + 1) * (2 if design.nodes.kind == DIRECTED else 1) + 1
        self._groupings: list[Array] = []
        self._records: list[tuple[int, ...]] = []
        self._n_nodes = len(design.nodes)
        self.counts: list[Count] = []
        self.entries: list[Entries] = []
        self.n_cells = 0
        #: Each view with its counts among `counts`, if the model needs any view.
        self.views = _by_view(design)
        if not self.views:
            self._add_all(design.counts, most_count)
        for own in self.views:
            own.counts[:] = self._add_all(own.counts, most_count)
        self.records = np.array(self._records, dtype=COUNTER)
        self._groups = np.array(self._groupings, np.int64).reshape(-1, 2, self._n_nodes or 1)
        #: Whether the short kernels will do.
        self.is_common = all(count.is_common for count in self.counts)
        self.is_common &= not (self._groupings or self.views)
        self.names_partners = not self.views and any(c.names_partners for c in self.counts)

    def groups(self, in_full: bool = False) -> Array | None:
        """The kernels' argument of that name."""
        return None if self.is_common and not in_full else self._groups

    def event_buffers(self, more: int = 0, n_toggles: int = 1) -> Events:
        """Room for the events of some toggles, each with `more` than the counters give."""
        room = n_toggles * (len(self.records) * (4 * self._width + 8) + more)
        return Events(np.empty(room, dtype=np.int64), np.empty(room))

    def _add_all(self, counts: list[Count], most_count: int | None) -> list[Count]:
        """Add counts on one graph; return those that have records of their own."""
        before, first_cells = len(self.counts), dict[Any, int]()
        for count in counts:
            self._add(count.simplified(self._width), most_count, first_cells)
        return self.counts[before:]

    def _add(self, count: Count, most_count: int | None, first_cells: dict[Any, int]) -> None:
        """Give it cells for each of its slots. Those of one count, without groups, share them."""
        n_cells, (cells, columns, values) = count.counter(self._width, most_count)
        slots, key = count.slots(), count.key if count.groups is None else len(self.counts)
        if key not in first_cells:
            grouping = -1 if count.groups is None else len(self._groupings)
            layout = self.n_cells, self._width, grouping
            flags = count.counts_in_groups, count.reads_other_ties, count.variant
            self._records.append((count.code, *count.rows, *layout, *flags))
            self.counts.append(count)
            first_cells[key] = self.n_cells
            self.n_cells += n_cells * len(slots)
        if count.groups is not None:
            self._groupings.append(np.full((2, self._n_nodes), -1))
        for slot, (first, groups) in enumerate(slots):
            first_cell = first_cells[key] + slot * n_cells
            self.entries.append((first_cell + cells, first + columns, values))
            if groups is not None:
                self._groupings[-1][0, : len(groups)][groups >= 0] = groups[groups >= 0]
                self._groupings[-1][1, : len(groups)][groups >= 0] = first_cell


def _by_view(design: Design) -> list[Group]:
    """The counts on each distinct view, of which the whole graph may be one."""
    if not any(isinstance(own, ViewedCount) or own.needs_views for own in design.counts):
        return []
    whole = whole_graph(design.nodes)
    of_view: dict[View, Group] = {}
    distinct: dict[Any, Group] = {}
    for count in design.counts:
        view, seen = (count.view, count.seen) if isinstance(count, ViewedCount) else (whole, count)
        if view not in of_view:
            table = tabulate_states(view)
            key = view.nodes.kind, table.nodes.tobytes(), table.states.tobytes()
            of_view[view] = distinct.setdefault(key, Group(view, table, []))
        of_view[view].counts.append(seen)
    return list(distinct.values())


def most_given(design: Design) -> int:
    """The most neighbours that a node has in some view, beyond those in the graph itself."""
    given = [own.view.given for own in design.counts if isinstance(own, ViewedCount)]
    return max((int(np.bincount(own.i).max(initial=0)) for own in given if own), default=0)


def to_cells(entries: Sequence[Entries], n_cells: int) -> CellTable:
    none = np.empty(0, dtype=np.int64)
    cells, columns, values = map(
        np.concatenate, zip((none, none, 1.0 * none), *entries, strict=True)
    )
    order = cells.argsort(kind="stable")
    return CellTable(
        running_total(np.bincount(cells, minlength=n_cells)), columns[order], values[order]
    )
