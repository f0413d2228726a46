"""Products of terms under which ties are independent."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._graphs.frame import Nodes
from .._typing import Array
from ._base import MOST_COLUMNS, Dependence, Term
from ._operators import Offset, refuse_varying
from ._pieces import PairFunction, PairPiece, Piece
from ._resolve import as_terms
from ._ties import Independent

#: The pieces of an interaction can double with each term that it multiplies.
_MOST_FACTORS = 6


class Interaction(Independent):
    """The sum over ties of the product of two terms' values: ``a:b`` in a formula.

    There is a column for each pair of their columns, with those of `first` changing fastest.

    Parameters
    ----------
    first, second : term, str or list of terms
        Terms under which ties are independent.
    """

    def __init__(self, first: Any, second: Any) -> None:
        self.first = independent_terms(first, "An interaction")
        self.second = independent_terms(second, "An interaction")
        if _order(self) > _MOST_FACTORS:
            raise ValueError(f"An interaction can multiply at most {_MOST_FACTORS} terms.")

    @property
    def _parts(self) -> Sequence[Term]:
        return self.first + self.second

    def _halves(self, levels: Any) -> tuple[list[tuple[Term, Any]], list[tuple[Term, Any]]]:
        both = list(zip(self._parts, levels, strict=True))
        return both[: len(self.first)], both[len(self.first) :]

    def _names(self, kind: str, levels: Any) -> list[str]:
        first, second = (
            [name for term, own in half for name in term._names(kind, own)]
            for half in self._halves(levels)
        )
        if len(first) * len(second) > MOST_COLUMNS:
            raise ValueError(
                f"{self!r:.300} has {len(first):,} by {len(second):,} columns, past the limit of "
                f"{MOST_COLUMNS:,}."
            )
        return [f"{a}:{b}" for b in second for a in first]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        (first, width), (second, _) = (_placed(half, nodes) for half in self._halves(levels))
        return [_product(a, b, width) for a in first for b in second]


def independent_terms(terms: Any, user: str) -> list[Term]:
    """The terms as objects, which must all be free and leave ties independent."""
    resolved = as_terms(terms)
    for term in resolved:
        refuse_varying(term, user)
        if term._dependence != Dependence.NONE or isinstance(term, Offset):
            raise ValueError(
                f"{user} takes only terms under which ties are independent, such as nodematch or "
                f"edgecov, and no offsets; not {term!r}."
            )
    return resolved


def pair_pieces(term: Term, nodes: Nodes, levels: Any) -> list[PairPiece]:
    """The pieces of a term under which ties are independent, which are all of pairs."""
    return [piece for piece in term._pieces(nodes, levels) if isinstance(piece, PairPiece)]


def _order(term: Term) -> int:
    if not isinstance(term, Interaction):
        return 1
    return max(map(_order, term.first)) + max(map(_order, term.second))


def _placed(terms: list[tuple[Term, Any]], nodes: Nodes) -> tuple[list[tuple[PairPiece, int]], int]:
    """The terms' pieces, each with its term's first column, and the number of columns."""
    placed, width = [], 0
    for term, levels in terms:
        placed += [(piece, width) for piece in pair_pieces(term, nodes, levels)]
        width += len(term._names(nodes.kind, levels))
    return placed, width


def _product(first: tuple[PairPiece, int], second: tuple[PairPiece, int], width: int) -> Piece:
    (a, a_start), (b, b_start) = first, second

    def at(i: Array, j: Array) -> tuple[Array, Array]:
        (a_column, a_value), (b_column, b_value) = a.at(i, j), b.at(i, j)
        column = a_start + a_column + width * (b_start + b_column)
        return np.where((a_column < 0) | (b_column < 0), -1, column), a_value * b_value

    return PairFunction(at, None if a.traits is None or b.traits is None else a.traits + b.traits)
