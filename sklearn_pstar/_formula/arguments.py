"""The sorts of argument that terms and constraints take, and how each is read from its tree."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any

import numpy as np

from .._expressions.arithmetic import MAX_DEGREE
from .._expressions.calls import apply
from .._expressions.evaluate import LEVELS, check_expression, constant, is_expression
from .._expressions.functions import JOINER
from .._expressions.syntax import MAX_LENGTH, Fault, Node, call, unparse, unwrapped
from .._expressions.vectors import Type, Vector
from ..terms._levels import Keep, Positions

#: The default of an argument whose absence means something else than NULL.
OMITTED: Any = object()
#: A margin is a table with this attribute, which has one level, on its other side.
MARGIN = '~"."'
_BY_SIZE = ("LARGEST", "SMALLEST")
#: Functions that in R make a plain vector of a matrix.
_FLATTENING = ("%in%", "as.character", "as.integer", "as.logical", "as.numeric", "paste", "paste0")
_NUMBERS = (Type.INTEGER, Type.DOUBLE)
_LIST_LEVELS = 'Give the levels, as in c("a", "b") or I(c(8, 10)), or their positions, as in 2:3.'
_LIST_CELLS = "Give the cells' positions, as in c(1, 3), or a matrix(...) of TRUE and FALSE."


def _is_null(node: Node) -> bool:
    is_empty = node.calls("c") and not node.arguments
    return is_empty or (node.kind == "name" and node.value in ("NULL", "None"))


def _or_null(read: Callable[[Node], Any]) -> Callable[[Node], Any]:
    return lambda node: None if _is_null(unwrapped(node)) else read(unwrapped(node))


def _listed(
    found: Vector, node: Node, types: Sequence[Type], wanted: str, *, one: bool = False
) -> list[Any]:
    """The node's value as a list, in which whole numbers are integers."""
    if found.type not in types or found.missing.any() or (one and found.size != 1):
        raise Fault(f"This argument must be {wanted}, not {unparse(node):.60}.", node)
    values = found.values.astype(bool) if found.type == Type.LOGICAL else found.values
    listed = values.ravel(order="F").tolist()
    return [int(v) if isinstance(v, float) and v.is_integer() else v for v in listed]


def _one(types: Sequence[Type], wanted: str) -> Callable[[Node], Any]:
    return lambda node: _listed(constant(node), node, types, wanted, one=True)[0]


def _several(types: Sequence[Type], wanted: str) -> Callable[[Node], list[Any]]:
    return lambda node: _listed(constant(node), node, types, wanted)


def _levels(node: Node, *, of_table: bool = False) -> Any:
    """Numbers are positions, unless they are inside I(). A table's cells may be a matrix."""
    if node.calls("function") and not of_table:
        node = _transform(node)(Node("name", LEVELS[0], node.start))
    elif node.calls("~") and len(node.arguments) == 1:
        node = unwrapped(node.arguments[0])
    if _is_null(node):
        return None
    advice = _LIST_CELLS if of_table else _LIST_LEVELS
    if node.calls("~", "function"):
        raise Fault(f"A function or a formula with two sides is not supported here. {advice}", node)
    is_negated = node.calls("-") and len(node.arguments) == 1
    by_size = unwrapped(node.arguments[0]) if is_negated else node
    if by_size.kind in ("name", "call") and by_size.value in _BY_SIZE:
        return apply(_by_size, by_size, which="-" * is_negated + by_size.value.lower())
    if not of_table and _reads_levels(node):
        return Positions(f"~{unparse(node)}")
    found = constant(node, advice)
    if of_table and found.values.ndim == 2 and not node.calls(*_FLATTENING):
        return _table(found, node)
    values = _listed(found, node, list(Type), "levels, or their positions")
    if node.calls("I") or found.type == Type.TEXT:
        return values
    if not node.calls("c", ":", "seq") and any(unwrapped(x).calls("I") for x in node.arguments):
        raise Fault(f"I() must enclose the whole argument, and keeps levels. {advice}", node)
    try:
        return Positions(values)
    except ValueError as error:
        raise Fault(f"{error} To choose levels by value, write I(...).", node) from None


def _reads_levels(node: Node) -> bool:
    is_levels = node.kind == "name" and node.value in LEVELS
    return is_levels or (not node.calls("network.size") and any(map(_reads_levels, node.arguments)))


def _table(found: Vector, node: Node) -> Any:
    if found.type == Type.TEXT:
        return found.texts()
    table = found.numbers()
    if found.type == Type.LOGICAL and not found.missing.any():
        return table == 1
    is_list = found.type in _NUMBERS and table.shape[1] == 2
    if not (is_list and np.isfinite(table).all() and (table >= 1).all()) or (table % 1).any():
        raise Fault(
            "A matrix of cells holds TRUE and FALSE, or names, or has two columns with the row "
            "and column of each cell.",
            node,
        )
    return [(Positions(int(row)), Positions(int(column))) for row, column in table]


def _levels_of_margins(node: Node) -> tuple[Keep, Keep]:
    """The levels of a table's rows and of its columns, which differ if given as a ~ b."""
    is_two_sided = node.calls("~") and len(node.arguments) == 2
    rows, columns = (
        None if unparse(side) == "." else _levels(unwrapped(side))
        for side in (node.arguments if is_two_sided else (node, node))
    )
    return rows, columns


def one_of(word: str | None, name: str, choices: dict[str, Any] | Sequence[str]) -> Any:
    """What a word, or its first letters, stands for. Listed words stand for themselves."""
    meanings = choices if isinstance(choices, dict) else {own: own for own in choices}
    found = {meanings[key] for key in meanings if word and key.startswith(word.lower())}
    if len(found) != 1:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, meanings))}, not {word!r}.")
    return found.pop()


def as_positions(node: Node) -> Positions:
    places = _listed(constant(node), node, [*_NUMBERS, Type.LOGICAL], "a condition, or positions")
    return Positions(places)


def as_attribute(node: Node) -> str:
    """An expression as the `attribute` of a term."""
    if not check_expression(node):
        raise Fault(f"{unparse(node):.60} names no attribute.", node)
    if node.kind in ("name", "quoted"):
        return f"~`{node.value}`" if is_expression(node.value) else node.value
    return f"~{unparse(node)}"


def _columns(node: Node) -> list[Node]:
    """The expressions in "a", c("a", "b"), ~a, ~cbind(a, b) or function(nw) nw %v% "a"."""
    if node.calls("COLLAPSE_SMALLEST") and node.arguments:  # Its first argument is an attribute.
        first, *others = node.arguments
        return [call(node.value, _pasted(unwrapped(first)), *others, start=node.start)]
    if node.calls("function") or (node.calls("~") and len(node.arguments) == 1):
        body = unwrapped(node.arguments[-1])
        parts = body.arguments if body.calls("cbind") and body.arguments else (body,)
        return [
            column._replace(key=None)
            for part in parts
            for column in (apply(_polynomial, part) if part.calls("poly") else [part])
        ]
    if node.calls("~"):
        raise Fault(
            "Only mm takes a formula with a left side. Leave it out, or for two attributes write "
            "~cbind(a, b).",
            node,
        )
    parts = node.arguments if node.calls("c") and node.arguments else (node,)
    if all(part.kind == "string" for part in parts):
        return [_named(part) for part in parts]
    return [node]


def _named(string: Node) -> Node:
    if not string.value or "`" in string.value:
        raise Fault(f"A formula can't refer to the name {string.value!r:.60}.", string)
    return Node("quoted", string.value, string.start)


def _category(node: Node) -> str:
    return as_attribute(_pasted(node))


def _pasted(node: Node) -> Node:
    """One expression for all the columns."""
    first, *others = _columns(node)
    if others:
        # Beside other columns a factor is the numbers of its levels, which keep a given order.
        # Sorted levels stay as they are, since their numbers would differ from graph to graph.
        parts = [
            call("as.integer", x) if x.calls("factor") and len(x.arguments) > 1 else x
            for x in (first, *others)
        ]
        first = call("paste", *parts, Node("string", JOINER, key="sep"), start=node.start)
    return first


def _margins(node: Node) -> tuple[str, str | None]:
    """The attributes of a table's rows and, if another is given as in a ~ b, of its columns."""
    if not node.calls("~") or len(node.arguments) == 1:
        return _category(node), None
    if all(unparse(side) == "." for side in node.arguments):
        raise Fault("A table needs an attribute on one side at least.", node)
    rows, columns = (
        MARGIN if unparse(side) == "." else _category(unwrapped(side)) for side in node.arguments
    )
    return rows, None if len(set(map(unparse, node.arguments))) == 1 else columns


def _quantity(node: Node) -> str:
    first, *others = _columns(node)
    if others:
        raise Fault("This term takes one attribute. Write a term for each.", node)
    return as_attribute(first)


def _covariate(node: Node) -> Node:
    node = _named(node) if node.kind == "string" else node
    check_expression(node)
    return node


def _transform(node: Node) -> Callable[[Node], Node]:
    """A function's name, or function(x) ..., as what it makes of an expression."""
    if node.kind == "name":
        return lambda x: call(node.value, x, start=node.start)
    if not node.calls("function"):
        raise Fault("transform must be a function, such as log or function(x) x^2.", node)
    parameter, body = node.arguments

    def substitute(part: Node, x: Node) -> Node:
        if part.kind == "name" and part.value == parameter.value:
            return (call("(", x) if x.arguments else x)._replace(key=part.key)
        if part.kind != "call":
            return part
        inner = (substitute(each, x) for each in part.arguments)
        return call(part.value, *inner, start=part.start)._replace(key=part.key)

    def transformed(x: Node) -> Node:
        if len(unparse(x)) * len(unparse(body)) > MAX_LENGTH:
            raise Fault("This transform is too long. Work the values out beforehand.", node)
        return substitute(body, x)

    return transformed


def _bounds(node: Node) -> list[Any]:
    """For each column of a matrix: an attribute, one number, one for each node, or None."""
    body = unwrapped(node.arguments[-1]) if node.calls("~") else node
    if node.kind == "string" or check_expression(body):
        columns = _columns(node if node.kind == "string" else call("~", body, start=node.start))
        return [as_attribute(x) if check_expression(x) else _bounds(x)[0] for x in columns]
    found = constant(body)
    if not found.is_numeric and not found.missing.all():
        raise Fault(f"This argument must be numbers, not {unparse(node):.60}.", node)
    values = np.where(found.missing, np.array(None), found.numbers()).reshape(len(found.values), -1)
    return [own[0] if len(own) == 1 else own for own in values.T.tolist()]


_flag = _one([Type.LOGICAL], "TRUE or FALSE")
_number = _one(_NUMBERS, "one number")
_numbers = _several(_NUMBERS, "numbers")

Flag = Annotated[bool, _flag]
MaybeFlag = Annotated[bool | None, _or_null(_flag)]
Number = Annotated[float, _number]
MaybeNumber = Annotated[float | None, _or_null(_number)]
Numbers = Annotated[list[Any], _numbers]
MaybeNumbers = Annotated[list[Any] | None, _or_null(_numbers)]
Values = Annotated[
    list[Any] | None, _or_null(_several([*_NUMBERS, Type.TEXT], "numbers or strings"))
]
Word = Annotated[str | None, _or_null(_one([Type.TEXT], "a string"))]
Levels = Annotated[Keep, _or_null(_levels)]
LevelsOfMargins = Annotated[tuple[Keep, Keep] | None, _or_null(_levels_of_margins)]
Cells = Annotated[Any, _or_null(partial(_levels, of_table=True))]
#: An attribute whose values are categories. Several are pasted together.
Category = Annotated[str | None, _or_null(_category)]
Margins = Annotated[tuple[str, str | None], _or_null(_margins)]
Quantity = Annotated[str, _or_null(_quantity)]
Quantities = Annotated[list[Node], _or_null(_columns)]
Matrix = Annotated[Any, _or_null(lambda node: constant(node).numbers())]
Covariate = Annotated[Any, _or_null(_covariate)]
Transform = Annotated[Callable[[Node], Node] | None, _or_null(_transform)]
Bounds = Annotated[list[Any] | None, _or_null(_bounds)]
#: The tree as it is, for an argument that is a formula or is not used.
Unread = Annotated[Any, _or_null(lambda node: node)]


def _by_size(n: Number = 1, *, which: str) -> Positions:
    return Positions(which, n)  # type: ignore[arg-type]


def _polynomial(
    x: Unread, degree: Number = 1, coefs: Unread = None, raw: Flag = False
) -> list[Node]:
    """The columns of R's ``poly``."""
    if coefs is not None:
        raise ValueError("coefs is not supported.")
    if degree not in range(1, MAX_DEGREE + 1):
        raise ValueError(f"degree must be a whole number from 1 to {MAX_DEGREE}.")
    powers = [Node("number", float(power)) for power in range(1, int(degree) + 1)]
    if not raw:
        return [call("orthogonal", x, power, start=x.start) for power in powers]
    base = call("(", x) if x.arguments else x
    return [x, *(call("^", base, power, start=x.start) for power in powers[1:])]
