"""A model's statistics on one set of nodes, tabulated for chains."""

from collections.abc import Sequence

import numpy as np

from .._kernels.chains import moves
from .._kernels.chains.moves import DIRECT, Effects
from .._limits import check_memory
from .._model.counters import Counters, Entries, to_cells
from .._model.design import Design
from .._model.pair_values import PlacedPair, Types, find_types, traits_of
from .._model.space import SampleSpace
from .._typing import Array
from ..terms._pieces import MatrixEntry, NodeDistance, NodeEquality, NodeSum

#: A piece that can be worked out for each pair is tabulated only up to this many types of node.
_FEW_TYPES = 128
#: The most values in the table of all pairs of types.
MAX_TABLE = 60_000_000
#: What that was measured to take for each pair of types, and for each piece of each.
_BYTES_A_PAIR, _BYTES_A_PIECE = 100, 50


class Tables:
    """`Effects`, but for the coefficients, good for rows of fewer than `most_degree` neighbours."""

    def __init__(self, design: Design, space: SampleSpace, counters: Counters) -> None:
        self.design, self.counters, self.most_degree = design, counters, counters.most_degree
        self.types, tabulated, direct = _choose_types(design, space)
        self._first_pair_cell = counters.n_cells
        first_direct = counters.n_cells + 2 * self.types.size**2
        own_cells = first_direct + np.arange(len(direct))
        columns = np.array([each.first + each.piece.column for each in direct], dtype=np.int64)  # type: ignore[attr-defined]
        entries = [*counters.entries, *self._pair_entries(tabulated, space)]
        entries.append((own_cells, columns, np.ones(len(direct))))
        self._cells = to_cells(entries, first_direct + len(direct))
        self.n_columns = max(design.width, int(self._cells.column.max(initial=0)) + 1)
        self._owner = np.arange(len(self._cells.start) - 1).repeat(np.diff(self._cells.start))
        self._labels = np.arange(len(design.nodes))
        #: The pieces that are worked out for each pair, and so are not in the types.
        self.direct = direct
        self._direct = _lay_out(direct, own_cells, len(design.nodes))

    def _pair_entries(self, tabulated: Sequence[PlacedPair], space: SampleSpace) -> list[Entries]:
        pairs, cells = self.types.pairs(space.nodes.kind), np.arange(self.types.size**2)
        #: Whether each pair of types may change.
        self.allowed = space.allows_types(pairs)
        pairs, cells = pairs.where(self.allowed), self._first_pair_cell + 2 * cells[self.allowed]
        entries = []
        for placed in tabulated:
            column, value = placed.at(pairs)
            some = value != 0
            for returned in range(int(placed.piece.mutual), 1 + space.batch.directed):
                entries.append((cells[some] + returned, column[some], value[some]))
        return entries

    def effects(self, sized: Array) -> Effects:
        cells, counters = self._cells, self.counters
        energy = np.bincount(self._owner, cells.value * sized[cells.column], len(cells.start) - 1)
        typed = self.types.codes, self._labels, self.types.size, self._first_pair_cell
        return Effects(
            counters.records, counters.names_partners, cells, energy, *typed, *self._direct
        )

    def pair_log_odds(self, effects: Effects) -> Array:
        """For each pair of types, the tabulated part of the log-odds of an unreturned tie."""
        return effects.energy[self._first_pair_cell :: 2][: self.types.size**2]


def _choose_types(
    design: Design, space: SampleSpace
) -> tuple[Types, list[PlacedPair], list[PlacedPair]]:
    """The types of node, the pieces that go in their table, and those worked out for each pair."""

    def types_for(placed: Sequence[PlacedPair]) -> Types:
        return find_types(design.nodes, traits_of([*(p.piece for p in placed), *space.pieces]))

    types, tabulated, direct = types_for(design.pairs), design.pairs, []
    if types.size > _FEW_TYPES:
        forms = NodeEquality, NodeSum, NodeDistance, MatrixEntry
        tabulated = [each for each in design.pairs if not isinstance(each.piece, forms)]
        types = types_for(tabulated)
        for each in (p for form in forms for p in design.pairs if isinstance(p.piece, form)):
            finer = types_for([*tabulated, each])
            if finer.size <= max(_FEW_TYPES, types.size):
                types, tabulated = finer, [*tabulated, each]
            else:
                direct.append(each)
    way_out = "Round or bin the covariates, or drop their interactions."
    if types.size**2 * len(tabulated) > MAX_TABLE:
        raise ValueError(
            f"The terms tell {types.size:,} kinds of node apart, too many for a chain's table of "
            f"{MAX_TABLE:,} values. {way_out}"
        )
    a_pair = (_BYTES_A_PAIR + _BYTES_A_PIECE * len(tabulated)) * (1 + space.batch.directed)
    check_memory(types.size**2 * a_pair, f"A chain on {types.size:,} kinds of node", way_out)
    return types, tabulated, direct


def _lay_out(direct: Sequence[PlacedPair], cells: Array, n: int) -> tuple[Array, Array, Array]:
    """The fields of `Effects` that describe the pieces which are worked out for each pair."""
    records, values = np.zeros(len(direct), DIRECT), np.empty((len(direct), 2, n))
    matrices: list[Array] = []
    for at, (piece, _) in enumerate(direct):
        if isinstance(piece, NodeSum):
            form, values[at] = moves.NODE_SUM, (piece.sender, piece.receiver)
        elif isinstance(piece, NodeEquality):
            form, values[at] = moves.NODE_EQUALITY, piece.codes
        elif isinstance(piece, NodeDistance):
            form, values[at] = moves.NODE_DISTANCE, piece.values
        else:
            assert isinstance(piece, MatrixEntry)
            before = sum(map(len, matrices))
            form, values[at] = moves.MATRIX_ENTRY, (piece.row_start + before, piece.place)
            matrices.append(piece.cells)
        records[at] = form, cells[at], piece.mutual
    return records, values.reshape(-1, max(n, 1)), np.concatenate([np.empty(0), *matrices])
