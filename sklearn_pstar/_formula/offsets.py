"""Sharing out coefficients among a formula's offsets."""

from typing import Any, NamedTuple

import numpy as np

from .._expressions.syntax import Fault, Node
from .._graphs.frame import KINDS
from ..terms._base import Term
from ..terms._levels import Keep, Positions
from ..terms._operators import Offset, check_coef, coefficient_names, fixed_columns


class Unset(NamedTuple):
    """A term in ``offset()``, whose coefficients come with `offset_coef`."""

    term: Term
    place: Node


def with_coefficients(offsets: list[Unset], offset_coef: Any) -> list[Offset]:
    """`offset_coef` has a value for each of the offsets' columns, or else one for each offset."""
    terms, made = [each.term for each in offsets], []
    shares = _share_out(offset_coef, terms)
    for at, (term, place) in enumerate(offsets):
        try:
            if shares is None:
                made.append(Offset(term, np.ravel(offset_coef))._among(terms, at))
            else:
                made.append(_as_offset(term, shares[at]))
        except ValueError as error:
            raise Fault(str(error), place) from None
    return made


def partly_fixed(terms: list[Term], coef: list[float], which: Keep) -> list[Term]:
    """The terms, with `coef` given to the coefficients that `which` picks from all of theirs."""
    names = list(map(_names, terms))
    if not all(names):
        return [Offset(term, coef, which=which)._among(terms, at) for at, term in enumerate(terms)]
    subject = Offset(
        terms[0]._at_decay(0.0) if terms[0]._free_decay else terms[0], coef, which=which
    )
    given = fixed_columns([name for own in names for name in own], check_coef(coef), which, subject)
    made, start = [], 0
    for term, width in zip(terms, map(len, names), strict=True):
        own = {at: given[start + at] for at in range(width) if start + at in given}
        if term._free_decay is not None and 1 in own:
            term, width = term._at_decay(own.pop(1)), 1
            start += 1
        some = None if len(own) == width else Positions([at + 1 for at in own])
        made.append(Offset(term, list(own.values()), which=some) if own else term)
        start += width
    return made


def _share_out(offset_coef: Any, terms: list[Term]) -> list[Any] | None:
    """Each offset's coefficients; None if only the graphs can tell how many each takes."""
    if offset_coef is None:
        return [None] * len(terms)
    try:
        values = np.array(offset_coef, dtype=float).ravel().tolist()
    except (TypeError, ValueError):
        raise ValueError(f"offset_coef must be numbers, not {offset_coef!r}.") from None
    widths = [len(_names(term)) for term in terms]
    if len(values) == len(terms):
        widths = [1] * len(terms)
    elif widths.count(0) == 1:
        widths[widths.index(0)] = len(values) - sum(widths)
    elif widths.count(0) > 1 and len(values) > len(terms):
        return None
    if sum(widths) != len(values) or min(widths, default=1) < 1:
        raise ValueError(
            f"offset_coef has {len(values)} values, which does not fit the formula's "
            f"{len(terms)} offset terms. Give one for each of their columns."
        )
    ends = np.cumsum(widths, dtype=int)
    return [values[end - width : end] for width, end in zip(widths, ends, strict=True)]


def _names(term: Term) -> list[str]:
    """Those of its coefficients, or none if their number depends on the graphs."""
    if term._surveys:
        return []
    kinds = [term._needed_kind] if term._needed_kind else KINDS
    each = [coefficient_names(term, kind, term._settle([], kind)) for kind in kinds]
    return each[0] if len(set(map(len, each))) == 1 else []


def _as_offset(term: Term, coef: list[float] | None) -> Offset:
    """As in R, the offset of a term whose decay is not fixed takes the decay as a second value."""
    if term._free_decay is not None and coef is not None and len(coef) == 2:
        term = term._at_decay(coef.pop())
    return Offset(term, coef)
