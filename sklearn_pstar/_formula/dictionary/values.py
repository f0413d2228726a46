"""ergm's terms of valued ties."""

from functools import partial
from typing import Any

import numpy as np

from ... import terms as t
from ..._expressions.evaluate import constant
from ..._expressions.syntax import Fault, Node
from ...terms._values import BRACKETS
from ..arguments import Flag, MaybeNumbers, Number, Unread, Word, one_of
from .entries import sided, term
from .operators import Read, each_term, formula_terms

#: The binary terms that take a `threshold` for valued ties. Any other may take a `form`.
THRESHOLDED = ("transitiveties", "cyclicalties")
#: Whether each end of an interval is open, and our name for that.
_INCLUSIVE = {ends: name for name, ends in BRACKETS.items()}


@term("sum")
def _sum(pow: Number = 1) -> t.ValueSum:
    return t.ValueSum(pow)


@term("nonzero")
def _nonzero() -> t.ValuesBetween:
    return t.ValuesBetween()


@term("atleast", is_lower=True, inclusive="left")
@term("greaterthan", is_lower=True, inclusive="neither")
@term("atmost", is_lower=False, inclusive="right")
@term("smallerthan", is_lower=False, inclusive="neither")
def _past(
    threshold: MaybeNumbers = None, *, is_lower: bool, inclusive: str
) -> list[t.ValuesBetween]:
    ranges = [(at, np.inf) if is_lower else (-np.inf, at) for at in threshold or [0]]
    return [t.ValuesBetween(lower, upper, inclusive) for lower, upper in ranges]


@term("equalto")
def _equalto(value: Number = 0, tolerance: Number = 0) -> t.ValuesBetween:
    return t.ValuesBetween(value - tolerance, value + tolerance, "both")


@term("ininterval")
def _ininterval(lower: Unread = None, upper: Unread = None, open: Unread = None) -> t.ValuesBetween:
    low, high = (
        default if end is None else constant(end).one_number()
        for end, default in ((lower, -np.inf), (upper, np.inf))
    )
    return t.ValuesBetween(low, high, one_of(_brackets(open), "open", _INCLUSIVE))


def _brackets(node: Node | None) -> str:
    """R takes them as text, or as two truth values."""
    if node is None:
        return "()"
    given = constant(node)
    if not given.is_numeric:
        return "".join(given.texts().ravel().tolist())
    if given.size != 2:
        raise Fault('open must be two truth values, or text such as "[)".', node)
    left, right = given.numbers().ravel()
    return ("(" if left else "[") + (")" if right else "]")


@term("CMP")
def _cmp() -> t.LogFactorial:
    return t.LogFactorial()


@term("CMB")
def _cmb(trials: Number, coupled: Flag = True) -> t.LogFactorial:
    return t.LogFactorial(int(trials) if trials % 1 == 0 else trials, coupled=coupled)  # type: ignore[arg-type]


@term("transitiveweights", cyclic=False)
@term("cyclicalweights", cyclic=True)
def _weights(
    twopath: Word = "min", combine: Word = "max", affect: Word = "min", *, cyclic: bool
) -> t.TransitiveWeights:
    return t.TransitiveWeights(
        one_of(twopath, "twopath", ("min", "geomean")),
        one_of(combine, "combine", ("max", "sum")),
        one_of(affect, "affect", ("min", "geomean")),
        cyclic=cyclic,
    )


@sided("nodecovar nodeocovar nodeicovar")
def _nodecovar(
    center: Flag = False, transform: Word = "identity", *, side: str | None
) -> t.NodeCovariance:
    transform = one_of(transform, "transform", ("identity", "sqrt"))
    return t.NodeCovariance(side, center=center, transform=transform)


@sided("nodesqrtcovar nodeosqrtcovar nodeisqrtcovar")
def _nodesqrtcovar(center: Flag = False, *, side: str | None) -> t.NodeCovariance:
    return t.NodeCovariance(side, center=center, transform="sqrt")


@term("B")
def _binary(formula: Unread, form: Unread, *, read: Read) -> list[t.Binary]:
    if not form.calls("~"):
        return each_term(partial(t.Binary, form=word_of(form, "sum", "nonzero")), formula, read)
    counted, *others = formula_terms(form, read)
    if others or not isinstance(counted, t.ValuesBetween):
        raise Fault("form must be one range of values, such as ~atleast(2).", form)
    return each_term(partial(t.Binary, form=counted), formula, read)


def word_of(node: Node, *choices: str) -> str:
    return one_of("".join(constant(node).texts().ravel().tolist()), "form", choices)


def with_form(made: Any, argument: Node) -> Any:
    """The term that a binary one becomes by the argument `form`, or by `threshold`."""
    if argument.key == "threshold":
        return t.Binary(made, t.ValuesBetween(constant(argument).one_number()))
    if made == t.Mutual():
        return t.ValuedMutual(word_of(argument, *t.ValuedMutual.FORMS))
    return t.Binary(made, word_of(argument, "sum", "nonzero"))
