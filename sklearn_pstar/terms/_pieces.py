"""The pieces that every statistic is a sum of: values of pairs, and the families in `_counts`.

A term describes itself as pieces, for some `Nodes`. Counts, change statistics and chains all
follow from those. Columns are numbered from 0 within the term, and nodes through all the graphs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Array
from ._counts import Count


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


Piece = PairPiece | Count
