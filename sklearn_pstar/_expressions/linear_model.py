"""R's formulas for a linear model, such as ``~log(n) + band * weekday``, and their columns."""

from collections.abc import Mapping
from functools import lru_cache, reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._typing import Array
from .arithmetic import MAX_DEGREE
from .evaluate import check_expression, constant
from .syntax import Fault, Node, parse_tree, pointing_at, unparse, unwrapped

#: Products of sums multiply, and no sample of graphs could bear more terms than this.
_MOST_TERMS = 200
_INTERCEPT = ()

#: The variables that are multiplied, each as an expression.
Product = tuple[str, ...]


class LinearModel(NamedTuple):
    """Its terms in R's order, of which the intercept is the empty product; and its offsets."""

    terms: tuple[Product, ...]
    offsets: tuple[str, ...]

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(each for term in self.terms for each in term))


@lru_cache(maxsize=256)
def read_linear_model(text: str) -> LinearModel:
    """The model of a formula that starts with a tilde."""
    reader = _Reader()
    with pointing_at(text):
        tree = parse_tree(text)
        if not (tree.calls("~") and len(tree.arguments) == 1):
            raise Fault("A linear model is a formula with no left side, such as ~log(n).", tree)
        terms = reader.sum(tree.arguments[0], [_INTERCEPT])
    in_order = [tuple(sorted(term, key=reader.order.index)) for term in terms]
    return LinearModel(tuple(sorted(in_order, key=len)), tuple(reader.offsets))


class _Reader:
    """Expands sums and products, and notes the variables in the order that they first appear."""

    def __init__(self) -> None:
        self.order: list[str] = []
        self.offsets: list[str] = []

    def sum(self, node: Node, terms: list[Product]) -> list[Product]:
        """The terms, with the node's added or taken away."""
        node = unwrapped(node)
        if node.calls("+"):
            return reduce(lambda so_far, part: self.sum(part, so_far), node.arguments, terms)
        if node.calls("-"):
            *before, removed = node.arguments
            terms = self.sum(before[0], terms) if before else terms
            if unparse(removed) == "0":
                return _distinct([_INTERCEPT, *terms], node)
            gone = list(map(set, self.sum(removed, [])))
            return [term for term in terms if set(term) not in gone]
        if unparse(node) == "0":
            return [term for term in terms if term != _INTERCEPT]
        return _distinct([*terms, *self._product(node)], node)

    def _product(self, node: Node) -> list[Product]:
        if node.calls("offset") and len(node.arguments) == 1:
            check_expression(node.arguments[0])
            self.offsets.append(f"~{unparse(node.arguments[0])}")
            return []
        if node.calls(":", "*", "/"):
            first, second = (self.sum(part, []) for part in node.arguments)
            if node.calls("/"):
                return first + _crossed([sum(first, ())], second)
            return (first + second) * node.calls("*") + _crossed(first, second)
        if node.calls("^"):
            terms = base = self.sum(node.arguments[0], [])
            for _ in range(min(int(constant(node.arguments[1]).one_number()), len(base)) - 1):
                terms = _distinct(terms + _crossed(terms, base), node)
            return terms
        if unparse(node) == "1":
            return [_INTERCEPT]
        if not check_expression(polynomial_of(node)[0]):
            raise Fault(f"{unparse(node):.60} names no attribute of the graphs.", node)
        self.order.append(f"~{unparse(node)}")
        return [(self.order[-1],)]


def _crossed(first: list[Product], second: list[Product]) -> list[Product]:
    return [tuple(dict.fromkeys(a + b)) for a in first for b in second]


def _distinct(terms: list[Product], node: Node) -> list[Product]:
    distinct: dict[frozenset[str], Product] = {}
    for term in terms:
        distinct.setdefault(frozenset(term), term)
    if len(distinct) > _MOST_TERMS:
        raise Fault(f"The linear model has more terms than the limit of {_MOST_TERMS}.", node)
    return list(distinct.values())


def polynomial_of(node: Node) -> tuple[Node, int, bool]:
    """For ``poly(x, degree, raw=)``, those three. Anything else is itself, with the degree 0."""
    if not node.calls("poly") or not node.arguments:
        return node, 0, False
    x, *others = node.arguments
    given = {own.key or "degree": constant(own).one_number() for own in others}
    degree, raw = given.pop("degree", 1), given.pop("raw", False)
    if given or degree not in range(1, MAX_DEGREE + 1):
        raise Fault(f"poly takes one variable, a degree up to {MAX_DEGREE}, and raw.", node)
    return x._replace(key=None), int(degree), bool(raw)


def columns_of(
    model: LinearModel, values: Mapping[str, Array], levels: Mapping[str, list[str]], n_rows: int
) -> dict[str, Array]:
    """The design matrix by column name, with the name "" for the intercept.

    `values` has a matrix for each variable, or for a factor its text, whose `levels` are given. As
    in R, a factor loses its first level if the model has the rest of its term.
    """
    known, columns = [set(term) for term in model.terms], dict[str, Array]()
    for term in model.terms:
        parts = []
        for variable in term:
            if variable not in levels:
                parts.append(_numbered(variable[1:], values[variable]))
                continue
            rest = set(term) - {variable}
            shown = levels[variable][rest in known :]
            known += [rest] * (not rest)  # The first factor's levels add up to an intercept.
            parts.append({f"{variable[1:]}={own}": values[variable] == own for own in shown})
        for reverse in product(*(part.items() for part in parts[::-1])):  # The first goes fastest.
            name = ":".join(own for own, _ in reverse[::-1])
            columns[name] = np.prod([np.ones(n_rows), *(own for _, own in reverse)], axis=0)
    return columns


def _numbered(name: str, matrix: Array) -> dict[str, Any]:
    if matrix.shape[1] == 1:
        return {name: matrix[:, 0]}
    return {f"{name}[{at}]": column for at, column in enumerate(matrix.T, 1)}
