"""Arguments that several of ergm's terms share, in our objects' words."""

from typing import Any

from ..._expressions.evaluate import variable_names
from ..._expressions.syntax import Node, call, unparse
from ...terms._levels import Keep, Positions
from ...terms._mixing import Sociality
from ...terms._weights import USUAL_DECAY
from ..arguments import OMITTED


def all_but(base: list[Any] | None, levels: Keep) -> Keep:
    """ergm's `levels`, or failing that its older `base`, in which 0 drops nothing."""
    if levels is not OMITTED:
        return Positions(True) if levels is None else levels
    dropped = [-place for place in ([1] if base is OMITTED else base or []) if place]
    return Positions(dropped or True)


def only(levels: Keep, keep: list[Any] | None = None) -> Keep:
    """ergm's `levels`, or if that is left out its older `keep`. All levels is None."""
    if levels is OMITTED:
        return None if keep is None else Positions(keep)
    return None if levels == Positions(True) else levels


def table_levels(levels: Keep, b1levels: Keep, b2levels: Keep) -> dict[str, Any]:
    """The arguments that choose the levels of a mixing table."""
    levels, first, second = map(only, (levels, b1levels, b2levels))
    if first is None and second is None:
        return {"keep": levels}
    if levels is not None:
        raise ValueError("Give levels for one mode, or b1levels and b2levels for two; not both.")
    return {"keep": first, "keep_second": Positions(True) if second is None else second}


def degrees_of(base: list[Any] | None, nodes: Keep, side: str | None = None) -> Sociality:
    degrees = Sociality(side=side, nodes=all_but(base, nodes))
    degrees._numbers_from_one = True
    return degrees


def decay_and_fixed(decay: float | None, fixed: bool) -> tuple[float, bool]:
    if decay is None and fixed:
        raise ValueError("With fixed=TRUE it needs a decay, such as 0.5.")
    return USUAL_DECAY if decay is None else decay, fixed


def as_covariate(x: Node, attrname: str | None = None) -> str:
    """An expression as the `matrix` of a term. Only a graph has an edge attribute to take."""
    if attrname is not None and variable_names(x):
        x = call("as.matrix", x, Node("string", attrname, key="attrname"))
    return f"~{unparse(x)}"
