"""From a model's formula to term objects."""

from copy import copy
from typing import Any

import numpy as np

from .._expressions.calls import apply
from .._expressions.syntax import Fault, Node, parse_tree, pointing_at, unparse, unwrapped
from .._expressions.text import suggestion
from .._graphs.frame import KINDS
from ..terms._base import Term
from ..terms._operators import Interaction, Offset
from ..terms._weights import Geometric
from .arguments import Unread
from .dictionary import TERMS, UNSUPPORTED

#: Products of sums multiply, and no model with more terms than this could be fitted.
MAX_TERMS = 1000


def read_terms(formula: str, offset_coef: Any = None) -> list[Term]:
    """The formula's terms, with `offset_coef` shared out among its offsets."""
    with pointing_at(formula):
        parts = [each for part in summands(right_side(formula)) for each in _pooled(part)]
        terms: list[Term] = []
        offsets: dict[int, Node] = {}
        for part in parts:
            is_offset = part.calls("offset")
            if is_offset and len(part.arguments) != 1:
                raise Fault("offset takes one term. Its coefficient goes in offset_coef.", part)
            new = terms_of(part.arguments[0] if is_offset else part)
            if is_offset:
                offsets |= dict.fromkeys(range(len(terms), len(terms) + len(new)), part)
            terms = _checked(terms + new, part)
        shares = _share_out(offset_coef, [terms[at] for at in offsets])
        for (at, part), coef in zip(offsets.items(), shares, strict=True):
            try:
                terms[at] = _as_offset(terms[at], coef)
            except ValueError as error:
                raise Fault(str(error), part) from None
    return terms


def right_side(formula: str) -> Node:
    if not formula.strip():
        raise ValueError("The formula is empty: a model needs at least one term, such as 'edges'.")
    tree = unwrapped(parse_tree(formula))
    return tree.arguments[-1] if tree.calls("~") else tree


def summands(node: Node) -> list[Node]:
    node = unwrapped(node)
    return (
        [each for part in node.arguments for each in summands(part)] if node.calls("+") else [node]
    )


def _pooled(node: Node) -> list[Node]:
    """The terms in ``N(~a + b)``: a sum over the graphs, which is what every term here is."""
    if not node.calls("N"):
        return [node]
    return summands(apply(_over_networks, node))


def _over_networks(formula: Unread, lm: Unread = None) -> Node:
    if not formula.calls("~") or (lm is not None and unparse(lm) != "~1"):
        raise ValueError(
            "Only N(~terms) is supported, with the same coefficients in every graph. To let one "
            "vary, give the graph's value to its nodes and multiply by half of that, since nodecov "
            "adds up both ends of a tie, as in edges:nodecov(~size/2)."
        )
    return formula.arguments[-1]


def terms_of(node: Node) -> list[Term]:
    """The terms of a sum that has no offsets."""
    terms: list[Term] = []
    for part in summands(node):
        terms = _checked(terms + (_crossed(part) if part.calls(":", "*") else _called(part)), part)
    return terms


def _crossed(node: Node) -> list[Term]:
    first, second = map(terms_of, node.arguments)
    try:
        product = Interaction(first, second)
    except ValueError as error:
        raise Fault(str(error), node) from None
    return [*first, *second, product] if node.calls("*") else [product]


def _called(node: Node) -> list[Term]:
    name = node.value if node.kind in ("name", "call") else ""
    if name not in TERMS:
        raise Fault(_why_unknown(node, name), node)
    made = apply(TERMS[name].make, node, **TERMS[name].settings)
    if isinstance(made, list) and not made:
        raise Fault(f"{name} is given no values.", node)
    return made if isinstance(made, list) else [made]


def _why_unknown(node: Node, name: str) -> str:
    for nearest, names in UNSUPPORTED.items():
        if name in names.split():
            return f"The term {name} is not supported. The nearest is {nearest}."
    if name == "N":
        return "N() must enclose whole terms of the model, as in N(~edges + offset(mutual))."
    if name == "offset":
        return "offset() must enclose a whole term of the model, as in offset(a:b)."
    if node.calls("ergm", "btergm", "formula", "as.formula", "summary", "simulate"):
        return f"Give only the formula, without {name}() and its other arguments."
    if not name[:1].isalpha():
        return f"{unparse(node):.60} is not a term. Terms are joined by +, : and *."
    return (
        f"The formula has the unknown name {name!r:.60}.{suggestion(name, TERMS)} It takes the "
        "terms of R's ergm; others are objects from sklearn_pstar.terms."
    )


def _checked(terms: list[Term], place: Node) -> list[Term]:
    if len(terms) > MAX_TERMS:
        raise Fault(f"The formula has more terms than the limit of {MAX_TERMS:,}.", place)
    return terms


def _share_out(offset_coef: Any, terms: list[Term]) -> list[Any]:
    """Each offset's coefficients: one apiece, or as many as its columns."""
    if offset_coef is None:
        return [None] * len(terms)
    try:
        values = np.array(offset_coef, dtype=float).ravel().tolist()
    except (TypeError, ValueError):
        raise ValueError(f"offset_coef must be numbers, not {offset_coef!r}.") from None
    widths = list(map(_width, terms))
    if len(values) == len(terms):
        widths = [1] * len(terms)
    elif widths.count(0) == 1:
        widths[widths.index(0)] = len(values) - sum(widths)
    elif widths.count(0) > 1:
        raise ValueError(
            "offset_coef can't be shared out among several offsets whose columns depend on the "
            "data. Give one value for each, or use Offset(term, coef) for each."
        )
    if sum(widths) != len(values) or min(widths, default=1) < 1:
        raise ValueError(
            f"offset_coef has {len(values)} values, which does not fit the formula's "
            f"{len(terms)} offset terms. Give one for each of their columns."
        )
    ends = np.cumsum(widths, dtype=int)
    return [values[end - width : end] for width, end in zip(widths, ends, strict=True)]


def _width(term: Term) -> int:
    """Its number of coefficients, or 0 if that depends on the graphs."""
    if term._surveys:
        return 0
    kinds = [term._needed_kind] if term._needed_kind else KINDS
    widths = {len(term._names(kind, term._settle([], kind))) for kind in kinds}
    return widths.pop() + (term._free_decay is not None) if len(widths) == 1 else 0


def _as_offset(term: Term, coef: list[float] | None) -> Offset:
    """As in R, the offset of a term whose decay is not fixed takes the decay as a second value."""
    if isinstance(term, Geometric) and not term.fixed and coef is not None and len(coef) == 2:
        term = copy(term)
        term._set_decay(coef.pop(), True)
    return Offset(term, coef)
