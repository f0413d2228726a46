"""A model's dependent terms and bounds on degrees, tabulated for Gibbs chains."""

from typing import Any, NamedTuple

import numpy as np

from .._graphs.frame import DIRECTED, TWO_MODE, Nodes
from .._kernels.adjacency import ANY, IN, OUT
from .._kernels.chains.gibbs import BACK, CENSUS, FORTH, READING, Readings
from .._kernels.vectors import TABLE_PADDING
from .._lazy import lazy
from .._model.counters import to_cells
from .._model.design import Design
from .._typing import Array
from ..constraints._rules import Bound
from ..terms._counts.base import Entries, nonzero_entries
from ..terms._counts.overlaps import Fixed, Overlap, Row, Sharing

#: What a bound adds to the log-odds: more than any term does, but small enough for single precision
#: to keep three decimals of the rest.
_BARRED = 1e4
#: Log-odds are cut off at the first size and rounded to 0 below the second, so that single
#: precision neither overflows nor underflows.
_LARGEST, _SMALLEST = 1e9, 1e-12


class _Part(NamedTuple):
    """A table for some nodes, or for all, whose columns begin at `first`."""

    table: Array
    first: int
    nodes: Array | None


class _Shared(NamedTuple):
    """One reading, which serves every count that has such an overlap."""

    overlap: Overlap
    control: int
    parts: list[_Part]


class ReadingTables:
    """`Readings`, and what makes their `Odds`. Build them with `tabulate_readings`."""

    def __init__(self, nodes: Nodes, width: int, shared: list[_Shared]) -> None:
        """Give each row its place among a node's words. The kernels expect the ties first."""
        self._nodes, self._width, self._shared = nodes, width, shared
        self.directed, self.words = nodes.kind == DIRECTED, (len(nodes) + 63) // 64
        self._n_tie_rows = 3 if self.directed else 1
        named = (row for own, *_ in shared for row in (own.own, own.other, *(own.thirds or ())))
        self._more_rows = list(dict.fromkeys(row for row in named if not isinstance(row, int)))
        self.stride = (self._n_tie_rows + len(self._more_rows)) * self.words

    @lazy
    def changes(self) -> list[Overlap]:
        """Those that a visit to a dyad reads."""
        found = [own for own, *_ in self._shared if own.target != CENSUS]
        return found + [own for own in found if own.target == FORTH and self.directed]

    @lazy
    def readings(self) -> Readings:
        """Lay the tables end to end after one of zeros, which is for nodes that have no other."""
        n = len(self._nodes)
        n_cells, entries, records, starts = 2 * n + 1, list[Entries](), [], []
        for overlap, control, parts in self._shared:
            own_starts, length = np.zeros(n, dtype=np.int32), max(len(own.table) for own in parts)
            for at, (table, first, nodes) in enumerate(parts):
                if nodes is not None or not at:
                    own_starts[slice(None) if nodes is None else nodes] = n_cells
                    n_cells += length
                cells, columns, values = nonzero_entries(table)
                entries.append((n_cells - length + cells, first + columns, values))
            for target in (
                [FORTH, BACK] if self.directed and not overlap.target else [overlap.target]
            ):
                records.append((*self._record(overlap, target), control))
                starts.append(own_starts)
        laid_out = np.array(records, dtype=READING)
        order = laid_out["target"].argsort(kind="stable")
        return Readings(
            laid_out[order],
            np.bincount(laid_out["target"], minlength=CENSUS + 1).cumsum(),
            np.array(starts, dtype=np.int32).reshape(-1, n)[order],
            to_cells(entries, n_cells + TABLE_PADDING),
            self.words,
            self.stride,
            self.directed,
            bool((laid_out["mirror"] >= 0).any()),
        )

    def _record(self, overlap: Overlap, target: int) -> tuple[int, ...]:
        """The fields of `READING` but the last. The tie back has its ends the other way round."""
        _, end, own, other_end, other, thirds, _ = overlap
        low, words = 0, self.words * (2 if own == ANY and self.directed else 1)
        if self._nodes.kind == TWO_MODE and not thirds and isinstance(own, int):
            n_first = self._nodes.frames[0].n_first  # All neighbours are of the other mode.
            low = 0 if end else n_first >> 6
            words = ((n_first + 63) >> 6 if end else words) - low
        among, mirror = [-1, -1] if not thirds else map(self._place, thirds), -1
        if thirds and isinstance(thirds[0], Sharing):
            mirror = self._place(Sharing(*thirds[0][::-1]))
        turned, rows = target == BACK, (self._place(own) + low, self._place(other) + low)
        return target, end ^ turned, rows[0], other_end ^ turned, rows[1], words, *among, mirror

    def _place(self, row: Row) -> int:
        if not isinstance(row, int):
            return (self._n_tie_rows + self._more_rows.index(row)) * self.words
        return max(row - OUT, 0) * self.words * self.directed

    @lazy
    def blank_rows(self) -> Array:
        """Every node's words in the graph that has no ties."""
        n = len(self._nodes)
        rows = np.zeros((n, self.stride), dtype=np.uint64)
        for row in self._more_rows:
            if isinstance(row, Fixed):
                rows[:, self._place(row) :][:, : self.words] = to_words(row.members(n))
        return rows.reshape(-1, 1)

    def log_odds(self, sized: Array) -> Array:
        """What each cell adds, under these coefficients."""
        start, column, value = self.readings.cells
        owner = np.arange(len(start) - 1).repeat(np.diff(start))
        sums = np.bincount(owner, value * np.append(sized, _BARRED)[column], len(start) - 1)
        return (sums.clip(-_LARGEST, _LARGEST) * (np.abs(sums) > _SMALLEST)).astype(np.float32)


def tabulate_readings(design: Design, bounds: list[Bound]) -> ReadingTables | None:
    """None if some term can't be read from rows of bits.

    Counts of one thing have one control variate, in a column of theirs that no other has, if any.
    """
    nodes, shared, controls = design.nodes, dict[Any, _Shared](), dict[Any, int]()
    for count in design.counts:
        if (overlaps := count.overlaps(nodes)) is None:
            return None
        parts = [(first, None if own is None else own >= 0) for first, own in count.slots()]
        key = count.key if count.groups is None else id(count)
        if key not in controls or list(controls.values()).count(controls[key]) > 1:
            controls[key] = count.first
        for overlap in overlaps:
            if _matters(overlap, count.groups, nodes):
                own = shared.setdefault((key, *overlap[1:]), _Shared(overlap, 0, []))
                own.parts.extend(_Part(overlap.table, *part) for part in parts)
    found = [own._replace(control=controls[key]) for (key, *_), own in shared.items()]
    found += [own for bound in bounds for own in _bounding(bound, nodes, design.width)]
    return ReadingTables(nodes, design.width, found)


def _matters(overlap: Overlap, groups: Array | None, nodes: Nodes) -> bool:
    """Not if it is always 0, unless it keeps a row of nodes with shared partners up to date."""
    is_by_mode = groups is not None and nodes.kind == TWO_MODE and overlap.target != CENSUS
    if is_by_mode and not np.any(groups[nodes.mode == 1 + overlap.other_end] >= 0):
        return False
    return bool(overlap.table.any()) or isinstance((overlap.thirds or [0])[0], Sharing)


def _bounding(bound: Bound, nodes: Nodes, width: int) -> list[_Shared]:
    """Readings that force a tie on a node with too few others, and bar it from one with enough.

    Their column is the one after the last.
    """
    limits, which = np.unique([bound.least, bound.most], axis=1, return_inverse=True)
    degrees, parts = np.arange(len(nodes) + 1)[:, None], []
    for at, (least, most) in enumerate(limits.T):
        parts.append(_Part(1.0 * (degrees < least) - (degrees >= most), width, which.ravel() == at))
    ends = [int(bound.way == IN)] if nodes.kind == DIRECTED else [0, 1]
    return [_Shared(Overlap(degrees, e, bound.way, e, bound.way), width - 1, parts) for e in ends]


def to_words(members: Array) -> Array:
    """Rows of truth values as rows of 64-bit words."""
    padded = np.zeros((*members.shape[:-1], -(-members.shape[-1] // 64) * 64), dtype=bool)
    padded[..., : members.shape[-1]] = members
    return np.packbits(padded, axis=-1, bitorder="little").view("<u8").astype(np.uint64)
