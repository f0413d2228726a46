"""The pieces that every statistic is a sum of: values of pairs, and the families in `_counts`.

A term describes itself as pieces, for some `Nodes`. Counts, change statistics and chains all
follow from those. Columns are numbered from 0 within the term, and nodes through all the graphs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._graphs.batch import Pairs
from .._graphs.frame import DIRECTED, Nodes
from .._kernels.adjacency import IN, MUTUAL, OUT
from .._typing import Array
from ._counts import Count, ViewedCount
from ._value_pieces import ValuedPair, ValuedPiece
from ._views import View, oriented


@dataclass(frozen=True, eq=False, kw_only=True)
class PairPiece:
    """The sum over ties of a value known in advance, which goes to one column for each pair.

    With `mutual`, the sum is over the pairs i, j that are tied both ways, each once, and `at`
    must be symmetric.
    """

    mutual: bool = False

    @property
    def traits(self) -> tuple[Array, ...] | None:
        """Numbers for each node, which are all that `at` reads; None if no such numbers do."""
        raise NotImplementedError

    def at(self, i: Array, j: Array) -> tuple[Any, Any]:
        """The column (negative for none) and value for the ties i -> j, as arrays or scalars.

        A two-mode tie has its first mode in i. Without traits, an undirected tie has i < j. With
        traits it must be symmetric, and i and j stand for any nodes that have theirs: they may be
        equal, or of different graphs.
        """
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class PairFunction(PairPiece):
    """Any function. Chains tabulate it, so it is limited to some thousands of distinct nodes."""

    function: Callable[[Array, Array], tuple[Any, Any]]
    reads: tuple[Array, ...] | None

    @property
    def traits(self) -> tuple[Array, ...] | None:
        return self.reads

    def at(self, i: Array, j: Array) -> tuple[Any, Any]:
        return self.function(i, j)


# Chains can also work out the next four directly, so those have no such limit.


@dataclass(frozen=True, eq=False)
class NodeSum(PairPiece):
    """sender[i] + receiver[j]."""

    sender: Array
    receiver: Array
    column: int = 0

    @property
    def traits(self) -> tuple[Array, ...]:
        return self.sender, self.receiver

    def at(self, i: Array, j: Array) -> tuple[Any, Any]:
        return self.column, self.sender[i] + self.receiver[j]


@dataclass(frozen=True, eq=False)
class NodeEquality(PairPiece):
    """1 if the two nodes have the same code, unless that is negative."""

    codes: Array
    column: int = 0

    @property
    def traits(self) -> tuple[Array, ...]:
        return (self.codes,)

    def at(self, i: Array, j: Array) -> tuple[Any, Any]:
        return self.column, 1.0 * ((self.codes[i] == self.codes[j]) & (self.codes[i] >= 0))


@dataclass(frozen=True, eq=False)
class NodeDistance(PairPiece):
    """abs(values[i] - values[j])."""

    values: Array
    column: int = 0

    @property
    def traits(self) -> tuple[Array, ...]:
        return (self.values,)

    def at(self, i: Array, j: Array) -> tuple[Any, Any]:
        return self.column, np.abs(self.values[i] - self.values[j])


@dataclass(frozen=True, eq=False)
class MatrixEntry(PairPiece):
    """cells[row_start[i] + place[j]]: the graphs' matrices, flattened and laid end to end."""

    cells: Array
    row_start: Array
    place: Array
    column: int = 0

    @property
    def traits(self) -> None:
        return None

    def at(self, i: Array, j: Array) -> tuple[Any, Any]:
        return self.column, self.cells[self.row_start[i] + self.place[j]]


@dataclass(frozen=True, eq=False)
class Constant:
    """A value for each graph, which no tie changes."""

    values: Array
    column: int = 0


Piece = PairPiece | Count | Constant | ValuedPiece


def pulled_back(view: View, *pieces: Piece) -> list[Piece]:
    """Pieces on the whole graph that add up to these on what the view sees."""
    return [each for piece in pieces for each in _pulled_back(view, piece)]


def _pulled_back(view: View, piece: Piece) -> list[Piece]:
    """A value of pairs is counted in those states of a dyad in which the view sees its tie."""
    if not isinstance(piece, PairPiece):
        return [ViewedCount.of(view, piece) if isinstance(piece, Count) else piece]

    def weighted(mutual: bool, signs: dict[int, int]) -> PairFunction:
        states, factors = np.array([*signs], dtype=np.int8)[:, None], np.array([*signs.values()])

        def at(i: Array, j: Array) -> tuple[Any, Array]:
            i, j = (i, j) if np.shape(i) == np.shape(j) else np.broadcast_arrays(i, j)
            pairs, shape = Pairs(np.ravel(i), np.ravel(j)), np.shape(i)
            seen = view.map_dyads(pairs, states)
            value = 1.0 * factors @ (seen == MUTUAL if piece.mutual else seen & OUT)
            if view.sees_every_pair:
                its_column, its_value = piece.at(i, j)
                return its_column, its_value * value.reshape(shape)
            column, some = np.full(len(pairs.i), -1), value != 0
            there = Pairs(view.place[pairs.i[some]], view.place[pairs.j[some]])
            column[some], its_value = piece.at(*oriented(view.nodes, there))
            value[some] *= its_value
            return column.reshape(shape), value.reshape(shape)

        return PairFunction(at, view.with_traits(piece.traits), mutual=mutual)

    # What is counted in empty dyads is a constant, and each state adds only what it gives beyond.
    if_empty = {} if view.given is None else {0: 1}
    constants = _when_empty(view, weighted(False, if_empty), piece.mutual) if if_empty else []
    less_empty = {state: -sign for state, sign in if_empty.items()}
    if view.whole.kind != DIRECTED:
        return [weighted(False, {MUTUAL: 1} | less_empty), *constants]
    alone = [weighted(False, {OUT: 1} | less_empty)] * bool(if_empty or not piece.mutual)
    beyond = weighted(True, {MUTUAL: 1, OUT: -1, IN: -1} | if_empty)
    return [*alone, *[beyond] * (piece.mutual or view.joins_directions), *constants]


def _when_empty(view: View, counted: PairPiece, is_mutual: bool) -> list[Constant]:
    """For each column, the sum of a piece over the pairs that the view is given."""
    assert view.given is not None
    whole, pairs = view.whole, view.given
    if is_mutual or whole.kind != DIRECTED:
        pairs = pairs.where(pairs.i < pairs.j)
    (column, value), owner = counted.at(*pairs), whole.owner[pairs.i]
    counts = np.extract((column >= 0) & (value != 0), column + 0 * owner)
    return [
        Constant(np.bincount(owner, value * (column == own), len(whole.frames)), own)
        for own in np.unique(counts).tolist()
    ]


def mapped(piece: Piece, matrix: Array) -> list[Piece]:
    """Pieces whose statistics are the matrix times those of the piece's term."""
    if isinstance(piece, Count):
        return [*piece.mapped(matrix)]
    if isinstance(piece, Constant):
        factors = enumerate(matrix[:, piece.column])
        return [Constant(factor * piece.values, row) for row, factor in factors if factor]
    if isinstance(piece, ValuedPiece):
        assert isinstance(piece, ValuedPair)
        return [
            replace(piece, piece=own, first=0)
            for own in mapped(piece.piece, matrix[:, piece.first :])
        ]
    # A piece goes to one column for each pair. So the first takes each column of the term to the
    # first row that has a factor for it, the second to the second, and so on.
    rows = np.argsort(matrix == 0, axis=0, kind="stable")

    def to_row(turn: int) -> PairFunction:
        factors = np.append(matrix[rows[turn], np.arange(matrix.shape[1])], 0.0)
        targets = np.where(factors == 0, -1, np.append(rows[turn], -1))

        def at(i: Array, j: Array) -> tuple[Any, Any]:
            column, value = piece.at(i, j)
            column = np.maximum(column, -1)
            return targets[column], factors[column] * value

        return PairFunction(at, piece.traits, mutual=piece.mutual)

    return list(map(to_row, range(np.count_nonzero(matrix, axis=0).max())))


def by_graph(piece: Piece, weights: Array, nodes: Nodes) -> Piece:
    """The piece, with each graph's statistics multiplied by its row of weights for the columns."""
    if isinstance(piece, Count):
        return replace(piece, graph_weights=weights)
    if isinstance(piece, Constant):
        return replace(piece, values=piece.values * weights[:, piece.column])
    if isinstance(piece, ValuedPiece):
        assert isinstance(piece, ValuedPair)
        return replace(piece, piece=by_graph(piece.piece, weights[:, piece.first :], nodes))
    rows, codes = np.unique(weights, axis=0, return_inverse=True)
    codes = codes.ravel()[nodes.owner]

    def at(i: Array, j: Array) -> tuple[Any, Any]:
        column, value = piece.at(i, j)
        return column, value * rows[np.minimum(codes[i], codes[j]), column]

    traits = None if piece.traits is None else (*piece.traits, codes)
    return PairFunction(at, traits, mutual=piece.mutual)


def negated(piece: Piece) -> Piece:
    if isinstance(piece, Count):
        return replace(piece, scale=-piece.scale)
    if isinstance(piece, Constant):
        return replace(piece, values=-piece.values)
    assert isinstance(piece, PairPiece)

    def at(i: Array, j: Array) -> tuple[Any, Any]:
        column, value = piece.at(i, j)
        return column, -value

    return PairFunction(at, piece.traits, mutual=piece.mutual)
