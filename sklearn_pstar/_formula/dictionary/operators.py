"""ergm's operators, which take a formula. Most give an object for each of its terms."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ... import terms as t
from ..._expressions.evaluate import check_expression, constant
from ..._expressions.syntax import Fault, Node, unparse, unwrapped
from ...terms._base import Term
from ...terms._seen import COMPARISONS
from ..arguments import Levels, MaybeNumbers, Unread, Word, as_attribute, as_positions, one_of
from ..offsets import Unset, partly_fixed
from .entries import TERMS, term
from .options import only

#: Gives the terms of a formula's right side.
Read = Callable[[Node], list[Any]]
OPERATORS: tuple[str, ...] = ("F", "S", "Symmetrize", "Sum", "Label", "Offset", "B")
OPERATORS += ("N", "Form", "Persist", "Diss", "Cross", "Change")
_INSTEAD = {
    "weights": "Pass sample_weight to fit.",
    "contrasts": "To choose the reference level, write factor(x, levels=c(...)) in lm.",
    "label": "Use Label around the whole term.",
}
_RULES = {"weak": "weak", "strong": "strong", "upper": "upper", "lower": "lower"}
_RULES |= {"max": "weak", "min": "strong"}


def _right_side(formula: Node) -> Node:
    if not formula.calls("~"):
        raise Fault(f"This must be a formula, as in ~{unparse(formula):.60}.", formula)
    return unwrapped(formula.arguments[-1])


def each_term(operator: Callable[[Term], Term], formula: Node, read: Read) -> list[Any]:
    """The operator on each term. An offset stays one, of the result."""

    def applied(each: Term | Unset) -> Term | Unset:
        if isinstance(each, Unset):
            return each._replace(term=operator(each.term))
        return each._inside(operator) if isinstance(each, t.Offset) else operator(each)

    return list(map(applied, read(_right_side(formula))))


def _without_offsets(node: Node, read: Read) -> list[Term]:
    terms = read(node)
    if any(isinstance(each, Unset | t.Offset) for each in terms):
        raise Fault("An offset can't stand here. Make the whole of this term an offset.", node)
    return terms


def formula_terms(formula: Node, read: Read) -> list[Term]:
    return _without_offsets(_right_side(formula), read)


@term("F")
def _filter(formula: Unread, filter: Unread, *, read: Read) -> list[t.Filter]:
    test, compare, value = _right_side(filter), "!=", 0.0
    if test.calls("!"):
        test, compare = test.arguments[0], "=="
    elif test.calls(*COMPARISONS):
        compare, (test, against) = test.value, test.arguments
        if test.kind == "name" and test.value not in TERMS:
            raise Fault(
                'A filter is a term, such as ~nodematch("sex") or ~absdiff("age") < 5. To choose '
                "nodes by a condition, use S in place of F.",
                test,
            )
        value = constant(against).one_number()
    where = _without_offsets(test, read)
    return each_term(partial(t.Filter, where=where, compare=compare, value=value), formula, read)


@term("S")
def _subgraph(formula: Unread, attrs: Unread, *, read: Read) -> list[t.Subgraph]:
    _right_side(attrs)
    sides = map(unwrapped, attrs.arguments)
    nodes, *others = (as_attribute(x) if check_expression(x) else as_positions(x) for x in sides)
    second = next((own for own in others if own != nodes), None)
    return each_term(partial(t.Subgraph, nodes=nodes, second=second), formula, read)


@term("Symmetrize")
def _symmetrize(formula: Unread, rule: Word = "weak", *, read: Read) -> list[t.Symmetrize]:
    return each_term(partial(t.Symmetrize, rule=one_of(rule, "rule", _RULES)), formula, read)


@term("Sum")
def _sum(formulas: Unread, label: Unread, *, read: Read) -> t.Sum:
    parts = list(map(unwrapped, formulas.arguments)) if formulas.calls("list", "c") else [formulas]
    terms = [formula_terms(part, read) for part in parts]
    sides = [constant(part.arguments[0]) if len(part.arguments) == 2 else None for part in parts]
    weights = [1 if x is None else x.numbers() if x.is_numeric else x.texts()[0] for x in sides]
    return t.Sum(terms, weights, name=_labels(label))


@term("Label")
def _label(formula: Unread, label: Unread, pos: Word = "(", *, read: Read) -> list[t.Label]:
    positions = ("(", "prepend", "append", "replace")
    make = partial(t.Label, label=_labels(label), position=one_of(pos, "pos", positions))
    made = each_term(make, formula, read)
    labels: list[Any] = [each.term if isinstance(each, Unset | t.Offset) else each for each in made]
    terms = [each.term for each in labels]
    for at, each in enumerate(labels):
        if not isinstance(each.label, str):
            each._among(terms, at)
    return made


def _labels(label: Node) -> str | list[str]:
    if label.calls("function", "~"):
        raise Fault("A label must be text. Write the names out.", label)
    texts = constant(label).texts().ravel().tolist()
    return texts[0] if len(texts) == 1 else texts


@term("Offset")
def _offset(
    formula: Unread, coef: MaybeNumbers = None, which: Levels = None, *, read: Read
) -> list[t.Offset]:
    terms = formula_terms(formula, read)
    return partly_fixed(terms, coef or [0], only(which))  # type: ignore[return-value]


@term("N Cross", wrap=None)
@term("Form", wrap=t.Form)
@term("Persist", wrap=t.Persist)
@term("Diss", wrap=t.Dissolve)
@term("Change", wrap=t.Change)
def _over_networks(
    formula: Unread,
    lm: Unread = None,
    subset: Unread = None,
    weights: Unread = None,
    contrasts: Unread = None,
    offset: Unread = None,
    label: Unread = None,
    *,
    wrap: Callable[[Term], Term] | None,
    read: Read,
) -> list[Term]:
    """A sum over the graphs, which is what every term here is, perhaps with a weight for each."""
    for name, given in (("weights", weights), ("contrasts", contrasts), ("label", label)):
        if given is not None and (name, unparse(given)) != ("weights", "1"):
            raise Fault(f"{name} is not supported. {_INSTEAD[name]}", given)
    varying = {
        "lm": "~1" if lm is None else f"~{unparse(_right_side(lm))}",
        "subset": _subset(subset),
        "offset": None if offset is None or unparse(offset) == "0" else _of_graphs(offset),
    }

    def operator(each: Term) -> Term:
        each = wrap(each) if wrap else each
        return each if [*varying.values()] == ["~1", None, None] else t.Varying(each, **varying)

    return each_term(operator, formula, read)


def _of_graphs(node: Node) -> str:
    """An expression of graph attributes, which R takes with a tilde, or else one number."""
    if node.calls("~"):
        return f"~{unparse(_right_side(node))}"
    return f"~{constant(node, 'Give it as a formula, as in ~log(n).').one_number()!r}"


def _subset(node: Node | None) -> Any:
    if node is None or unparse(node) in ("TRUE", "T"):
        return None
    return _of_graphs(node) if node.calls("~") else as_positions(node)
