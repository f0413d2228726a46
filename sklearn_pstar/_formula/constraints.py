"""From a formula of constraints to constraint objects."""

import math
from functools import lru_cache
from typing import Any

from .. import constraints as c
from .._expressions.calls import apply
from .._expressions.syntax import Fault, Node, pointing_at, unparse
from .._expressions.text import suggestion
from ..constraints._rules import Constraint
from ..terms import EdgeCovariate, Positions
from ..terms._base import Term
from ..terms._sides import SIDES
from .arguments import OMITTED, Bounds, Category, Cells, Covariate, Levels, Unread, Word
from .dictionary.entries import Entry
from .dictionary.options import as_covariate, table_levels
from .terms import right_side, summands, terms_of

#: R's name for no constraint, and the hints that only steer ergm's own sampler.
_NO_LIMIT = (".", "NULL", "sparse", "strat", "triadic", ".triadic")
#: What to do instead of the constraints of ergm that have no counterpart.
_INSTEAD = {"observed": "Mark the pairs that were not observed with Network(..., missing=...)."}


@lru_cache(maxsize=256)
def read_constraints(formula: str) -> tuple[Constraint, ...]:
    if not formula.strip():
        return ()
    constraints: list[Constraint] = []
    with pointing_at(formula):
        for part in summands(right_side(formula)):
            name = part.value if part.kind in ("name", "call") else ""
            if name in CONSTRAINTS:
                made = apply(CONSTRAINTS[name].make, part, **CONSTRAINTS[name].settings)
                constraints += made if isinstance(made, list) else [made]
            elif name not in _NO_LIMIT:
                others = f"{suggestion(name, CONSTRAINTS)} There are {', '.join(CONSTRAINTS)}."
                advice = _INSTEAD.get(name, others.lstrip())
                raise Fault(f"The constraint {unparse(part):.60} is not supported. {advice}", part)
    return tuple(constraints)


def _bd(
    attribs: Bounds = None,
    maxout: Bounds = None,
    maxin: Bounds = None,
    minout: Bounds = None,
    minin: Bounds = None,
) -> list[c.BoundedDegrees]:
    """With `attribs`, each of its columns has its own column of each bound, and its own object."""
    given = {"max_out": maxout, "max_in": maxin, "min_out": minout, "min_in": minin}
    groups, made = attribs or [None], []
    if not any(given.values()):
        raise ValueError("It needs a bound, by name, as in bd(maxout=5).")
    if any(len(columns or groups) not in (1, len(groups)) for columns in given.values()):
        raise ValueError("A bound is one number, or has a column for each column of attribs.")
    for at, among in enumerate(groups):
        bounds = {name: _filled(own[at % len(own)], name) for name, own in given.items() if own}
        if any(bound is not None for bound in bounds.values()):
            made.append(c.BoundedDegrees(**bounds, among=among))
    return made or [c.BoundedDegrees()]


def _filled(bound: Any, name: str) -> Any:
    """NA is no bound."""
    none = 0 if name.startswith("min") else math.inf
    return [none if own is None else own for own in bound] if isinstance(bound, list) else bound


def _degrees(*, side: str | None) -> c.FixedDegrees:
    return c.FixedDegrees(side)


def _edges() -> c.FixedEdges:
    return c.FixedEdges()


def _blockdiag(attr: Category, noncontig: Word = "merge") -> c.WithinBlocks:
    if not "merge".startswith(noncontig or "merge"):
        raise ValueError('noncontig must be "merge". To split a block, give each part a value.')
    return c.WithinBlocks(attr)


def _blocks(
    attr: Category,
    b1levels: Levels = None,
    b2levels: Levels = None,
    levels: Levels = None,
    levels2: Cells = OMITTED,
) -> c.FixedBlocks:
    """The arguments are in the order in which ergm takes them, which is not that of its help."""
    if levels2 is OMITTED or (isinstance(levels2, Positions) and levels2 == Positions(False)):
        raise ValueError(
            "It fixes nothing without levels2, which says which cells are fixed. Give that by "
            "name, as in levels2=c(1, 3)."
        )
    return c.FixedBlocks(attr, levels2, **table_levels(levels, b1levels, b2levels))


def _dyads(fix: Unread = None, vary: Unread = None) -> c.FixedDyads:
    return c.FixedDyads(_terms(fix), vary=_terms(vary))


def _terms(formula: Node | None) -> list[Term] | None:
    if formula is None:
        return None
    return terms_of(formula.arguments[-1] if formula.calls("~") else formula)


def _fixedas(
    fixed_dyads: Covariate = None, present: Covariate = None, absent: Covariate = None
) -> c.FixedPairs:
    pairs, present, absent = (x and as_covariate(x) for x in (fixed_dyads, present, absent))
    return c.FixedPairs(pairs, present=present, absent=absent)


def _fixallbut(free_dyads: Covariate) -> c.FixedDyads:
    free = EdgeCovariate(as_covariate(free_dyads))
    free._marks_pairs = True
    return c.FixedDyads(vary=free)


_PLAIN = {"bd": _bd, "edges": _edges, "blockdiag": _blockdiag, "blocks": _blocks, "Dyads": _dyads}
_PLAIN |= {"fixedas": _fixedas, "fixallbut": _fixallbut}
_BY_SIDE = dict(
    zip(("degrees", "odegrees", "idegrees", "b1degrees", "b2degrees"), SIDES, strict=True)
)
CONSTRAINTS = {name: Entry(make, {}) for name, make in _PLAIN.items()} | {  # type: ignore[arg-type]
    name: Entry(_degrees, {"side": side})
    for name, side in (_BY_SIDE | {"nodedegrees": None}).items()
}
