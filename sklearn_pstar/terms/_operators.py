"""Terms that are made of other terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._graphs.frame import Nodes
from .._typing import Array
from ._base import MOST_COLUMNS, Dependence, Described, Term
from ._pieces import PairFunction, PairPiece, Piece
from ._resolve import as_terms
from ._ties import Independent

#: The pieces of an interaction can double with each term that it multiplies.
_MOST_FACTORS = 6


class Composite(Described):
    """A term or constraint that needs whatever its `_parts` need. Its levels list theirs."""

    @property
    def _needed_kind(self) -> str | None:
        return next((part._needed_kind for part in self._parts if part._needed_kind), None)

    def _check_kind(self, kind: str) -> None:
        for part in self._parts:
            part._check_kind(kind)

    @property
    def _attributes(self) -> Sequence[str]:
        return [name for part in self._parts for name in part._attributes]

    @property
    def _covariates(self) -> Sequence[str]:
        return [name for part in self._parts for name in part._covariates]

    @property
    def _holds_values(self) -> bool:
        return any(part._holds_values for part in self._parts)

    @property
    def _by_position(self) -> bool:
        return any(part._by_position for part in self._parts)

    @property
    def _surveys(self) -> bool:
        return any(part._surveys for part in self._parts)

    def _survey(self, nodes: Nodes) -> list[Any]:
        return [part._survey(nodes) if part._surveys else None for part in self._parts]

    def _settle(self, seen: Sequence[Any], kind: str) -> list[Any]:
        return [
            part._settle([each[at] for each in seen] if part._surveys else [], kind)
            for at, part in enumerate(self._parts)
        ]


class Offset(Composite, Term):
    """A term whose coefficient is given, not estimated: ergm's ``offset()``.

    Parameters
    ----------
    term : term or str
        One term. If it has a decay, that must be fixed.
    coef : float or list of float
        One coefficient for all of the term's columns, or one for each. ``-np.inf`` forbids
        whatever the term counts. With None the term can be counted, but not fitted.
    """

    def __init__(self, term: Term | str, coef: Any) -> None:
        terms = as_terms(term)
        if len(terms) != 1 or isinstance(terms[0], Offset):
            raise ValueError(f"Offset takes one term, which is not an offset, not {term!r}.")
        if terms[0]._free_decay is not None:
            raise ValueError(
                f"An offset has nothing estimated, so the decay of {terms[0]!r} must be fixed: "
                "give fixed=True."
            )
        self.term = terms[0]
        self.coef = None if coef is None else _check_coef(coef)

    @property
    def _parts(self) -> Sequence[Term]:
        return [self.term]

    @property
    def _dependence(self) -> Dependence:
        return self.term._dependence

    @property
    def _dense_power(self) -> int:
        return self.term._dense_power

    def _offsets(self, kind: str, levels: Any) -> dict[int, float]:
        names = self.term._names(kind, levels[0])
        given = np.nan if self.coef is None else self.coef
        if np.size(given) not in (1, len(names)):
            raise ValueError(
                f"{self!r} has {np.size(given)} coefficients for {len(names)} columns: "
                f"{', '.join(names):.300}."
            )
        return dict(enumerate(np.broadcast_to(given, len(names)).tolist()))

    def _names(self, kind: str, levels: Any) -> list[str]:
        names, given = self.term._names(kind, levels[0]), self._offsets(kind, levels)
        return [f"offset({name})" if at in given else name for at, name in enumerate(names)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return self.term._pieces(nodes, levels[0])


class Interaction(Composite, Independent):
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


def _check_coef(coef: Any) -> float | list[float]:
    try:
        values = np.array(coef, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim != 1 or not len(values) or np.isnan(values).any():
        raise ValueError(f"An offset's coef must be a number or a list of numbers, not {coef!r}.")
    return values.item() if len(values) == 1 else values.tolist()
