"""From a model's formula to term objects."""

from typing import Any

from .._expressions.calls import apply
from .._expressions.syntax import Fault, Node, parse_tree, pointing_at, unparse, unwrapped
from .._expressions.text import suggestion
from ..terms._base import Term
from ..terms._interaction import Interaction
from .dictionary import OPERATORS, TERMS, UNSUPPORTED
from .dictionary.values import THRESHOLDED, with_form
from .offsets import Unset, with_coefficients

#: Products of sums multiply, and no model with more terms than this could be fitted.
MAX_TERMS = 1000


def read_terms(formula: str, offset_coef: Any = None) -> list[Term]:
    """The formula's terms, with `offset_coef` shared out among its offsets."""
    with pointing_at(formula):
        found = _terms_and_offsets(right_side(formula))
        unset = [each for each in found if isinstance(each, Unset)]
        offsets = iter(with_coefficients(unset, offset_coef))
    return [next(offsets) if isinstance(each, Unset) else each for each in found]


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


def terms_of(node: Node) -> list[Term]:
    """The terms of a sum in which offset() has no place."""
    terms = []
    for each in _terms_and_offsets(node):
        if isinstance(each, Unset):
            raise Fault(
                "offset() must enclose a whole term of the model, as in offset(a:b).", each.place
            )
        terms.append(each)
    return terms


def _terms_and_offsets(node: Node) -> list[Term | Unset]:
    found: list[Term | Unset] = []
    for part in summands(node):
        if part.calls("offset"):
            if len(part.arguments) != 1:
                raise Fault("offset takes one term. Its coefficient goes in offset_coef.", part)
            found += [Unset(term, part) for term in terms_of(part.arguments[0])]
        else:
            found += _crossed(part) if part.calls(":", "*") else _called(part)
        if len(found) > MAX_TERMS:
            raise Fault(f"The formula has more terms than the limit of {MAX_TERMS:,}.", part)
    return found


def _crossed(node: Node) -> list[Term]:
    first, second = map(terms_of, node.arguments)
    try:
        product = Interaction(first, second)
    except ValueError as error:
        raise Fault(str(error), node) from None
    return [*first, *second, product] if node.calls("*") else [product]


def _called(node: Node) -> list[Term | Unset]:
    name = node.value if node.kind in ("name", "call") else ""
    if name not in TERMS:
        raise Fault(_why_unknown(node, name), node)
    make, settings = TERMS[name]
    reader = {"read": _terms_and_offsets} if name in OPERATORS else {}
    of_values = ("form", "threshold") if name in THRESHOLDED else ("form",)
    forms = [own for own in node.arguments if own.key in of_values and name not in OPERATORS]
    plain = node._replace(arguments=tuple(own for own in node.arguments if own not in forms[:1]))
    made = apply(make, plain, **settings, **reader)
    if isinstance(made, list) and not made:
        raise Fault(f"{name} is given no values.", node)
    made = made if isinstance(made, list) else [made]
    try:
        return [with_form(each, forms[0]) for each in made] if forms else made
    except ValueError as error:
        raise Fault(f"{name}: {error}", node) from None


def _why_unknown(node: Node, name: str) -> str:
    for nearest, names in UNSUPPORTED.items():
        if name in names.split():
            return f"The term {name} is not supported. The nearest is {nearest}."
    if node.calls("ergm", "btergm", "formula", "as.formula", "summary", "simulate"):
        return f"Give only the formula, without {name}() and its other arguments."
    if not name[:1].isalpha():
        return f"{unparse(node):.60} is not a term. Terms are joined by +, : and *."
    return (
        f"The formula has the unknown name {name!r:.60}.{suggestion(name, TERMS)} It takes the "
        "terms of R's ergm; others are objects from sklearn_pstar.terms."
    )
