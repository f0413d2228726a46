"""A model's dependent terms and bounds on degrees, tabulated for Gibbs chains."""

from typing import Any, NamedTuple

import numpy as np

from .._graphs.frame import DIRECTED, TWO_MODE, Nodes
from .._kernels.adjacency import ANY, IN, MUTUAL, OUT, reverse
from .._kernels.chains.gibbs import BACK, CENSUS, FORTH, READING, TRACKER, WORD, Readings
from .._kernels.vectors import TABLE_PADDING
from .._lazy import lazy
from .._model.counters import to_cells
from .._model.design import Design
from .._typing import Array
from ..constraints._rules import Bound
from ..terms._counts.base import Entries, nonzero_entries
from ..terms._counts.overlaps import Fixed, Overlap, Row, Sharing, filling

#: What a bound adds to the log-odds: more than any term does, but small enough for single precision
#: to keep three decimals of the rest.
_BARRED = 1e4
#: Log-odds are cut off at the first size and rounded to 0 below the second, so that single
#: precision neither overflows nor underflows.
_LARGEST, _SMALLEST = 1e9, 1e-12
#: With more nodes, most pairs of which share a partner, it pays to keep count of partners.
_LONG_ROWS = 200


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

    def __init__(self, nodes: Nodes, shared: list[_Shared], keeps_all: bool) -> None:
        """Give each row its place among a node's words. The kernels expect the ties first."""
        self._nodes = nodes
        self._shared = sorted(
            shared, key=lambda own: (own[0].target == CENSUS, bool(own[0].thirds))
        )
        self.directed, self.words = nodes.kind == DIRECTED, -(-len(nodes) // WORD)
        named = [row for own, *_ in shared for row in (own.own, own.other, *(own.thirds or ()))]
        self._n_tie_rows = (MUTUAL if MUTUAL in named else IN) if self.directed else 1
        self._more_rows = list(dict.fromkeys(row for row in named if not isinstance(row, int)))
        of_ties = [
            (own, other)
            for _, own, other, *_, thirds in self.changes
            if thirds and isinstance(own, int) and isinstance(other, int)
        ]
        #: The pairs of rows whose overlaps are kept for all nodes, rather than counted when needed.
        self.kept = [own for own in dict.fromkeys(of_ties) if keeps_all or Sharing(*own) in named]
        self.stride = (self._n_tie_rows + len(self._more_rows)) * self.words

    @lazy
    def changes(self) -> list[Overlap]:
        """Those that a visit to a dyad reads."""
        return [own for own, *_ in self._shared if own.target != CENSUS]

    @lazy
    def readings(self) -> Readings:
        """Lay the tables end to end after one of zeros, which is for nodes that have no other."""
        n, entries = len(self._nodes), list[Entries]()
        n_cells, starts = 2 * n + 1, np.zeros((len(self._shared), n), dtype=np.int32)
        for own_starts, (_, _, parts) in zip(starts, self._shared, strict=True):
            length = max(len(own.table) for own in parts)
            for at, (table, first, nodes) in enumerate(parts):
                if nodes is not None or not at:
                    own_starts[slice(None) if nodes is None else nodes] = n_cells
                    n_cells += length
                cells, columns, values = nonzero_entries(table)
                entries.append((n_cells - length + cells, first + columns, values))
        controls = sorted({own.control for own in self._shared})
        records = [self._record(own, controls.index(control)) for own, control, _ in self._shared]
        laid_out = np.array(records, dtype=READING)
        return Readings(
            laid_out,
            sum(not own.thirds for own in self.changes),
            len(self.changes),
            starts,
            to_cells(entries, n_cells + TABLE_PADDING),
            np.array(controls, dtype=np.int64),
            np.array([self._tracker(*own) for own in self.kept], dtype=TRACKER),
            np.array([self._tracked(own, starts) for own in self.kept], np.bool_).reshape(-1, n),
            self.words,
            self.stride,
            self.directed,
            self._n_tie_rows == MUTUAL,
        )

    def _record(self, overlap: Overlap, control: int) -> tuple[Any, ...]:
        """The fields of `READING`."""
        _, own, other, target, is_opposite, thirds = overlap
        low, words = [0, 0], [self.words * (2 if own == ANY and self.directed else 1)] * 2
        if self._nodes.kind == TWO_MODE and not thirds and isinstance(own, int):
            n_first = self._nodes.frames[0].n_first  # All neighbours are of the other mode.
            low = [n_first // WORD, 0]
            words = [self.words - low[0], -(-n_first // WORD)]
        among, counts = map(self._place, thirds or (ANY, ANY)), self._matrix(own, other)
        gains = [CENSUS * control + each for each in _from_both_ends(target)]
        from_i, from_j = zip(low, words, gains, strict=True)
        return self._place(own), self._place(other), is_opposite, *among, counts, *from_i, *from_j

    def _tracker(self, own: int, other: int) -> tuple[int, ...]:
        """The fields of `TRACKER`."""
        matrices = self._matrix(own, other), self._matrix(other, own)
        rows = Sharing(own, other), Sharing(other, own)
        sharing = [self._place(row) if row in self._more_rows else -1 for row in rows]
        places = map(self._place, (own, other, reverse.py_func(other)))
        return *_from_both_ends(filling(own)), *places, *matrices, *sharing

    def _tracked(self, rows: tuple[int, int], starts: Array) -> Array:
        """The nodes that read these rows' overlaps."""
        reading = [at for at, own in enumerate(self.changes) if own[1:3] == rows]
        return starts[reading].sum(axis=0) > 0

    def _matrix(self, own: Row, other: Row) -> int:
        places = [at for at, rows in enumerate(self.kept) if rows == (own, other)]
        return places[0] * len(self._nodes) ** 2 if places else -1

    def _place(self, row: Row) -> int:
        if not isinstance(row, int):
            return (self._n_tie_rows + self._more_rows.index(row)) * self.words
        return max(row - OUT, 0) * self.words * self.directed

    @lazy
    def blank_rows(self) -> Array:
        """Every node's words in the graph that has no ties."""
        n = len(self._nodes)
        rows = np.zeros((n, self.stride), dtype=np.uint32)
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


def _from_both_ends(target: int) -> tuple[int, int]:
    return target, {FORTH: BACK, BACK: FORTH}.get(target, target)


def tabulate_readings(
    design: Design, bounds: list[Bound], mean_degree: float
) -> ReadingTables | None:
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
            # One that is always 0 may still have to keep up a row of nodes with shared partners.
            if overlap.table.any() or isinstance((overlap.thirds or [0])[0], Sharing):
                own = shared.setdefault((key, *overlap[1:]), _Shared(overlap, 0, []))
                own.parts.extend(_Part(overlap.table, *part) for part in parts)
    found = [own._replace(control=controls[key]) for (key, *_), own in shared.items()]
    found += [_bounding(bound, len(nodes), design.width) for bound in bounds]
    return ReadingTables(nodes, found, _LONG_ROWS < len(nodes) < mean_degree**2)


def _bounding(bound: Bound, n: int, width: int) -> _Shared:
    """A reading that forces a tie on a node with too few others, and bars it from one with enough.

    Its column is the one after the last.
    """
    limits, which = np.unique([bound.least, bound.most], axis=1, return_inverse=True)
    degrees, parts = np.arange(n + 1)[:, None], []
    for at, (least, most) in enumerate(limits.T):
        parts.append(_Part(1.0 * (degrees < least) - (degrees >= most), width, which.ravel() == at))
    return _Shared(Overlap(degrees, bound.way, bound.way, filling(bound.way)), width - 1, parts)


def to_words(members: Array) -> Array:
    """Rows of truth values as rows of words."""
    padded = np.zeros((len(members), -(-members.shape[1] // WORD) * WORD), dtype=bool)
    padded[:, : members.shape[1]] = members
    return np.packbits(padded, axis=1, bitorder="little").view("<u4").astype(np.uint32)
