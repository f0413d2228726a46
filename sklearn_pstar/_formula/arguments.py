"""The sorts of argument that terms and constraints take, and how each is read from its tree."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np

from ..terms._levels import Keep, Positions
from .calls import apply
from .expressions import check_expression, constant, is_expression
from .functions import MAX_DEGREE, missing
from .syntax import MAX_LENGTH, Fault, Node, call, unparse, unwrapped

#: The default of an argument whose absence means something else than NULL.
OMITTED: Any = object()
_BY_SIZE = ("LARGEST", "SMALLEST", "-LARGEST", "-SMALLEST")


def is_null(node: Node) -> bool:
    return node.kind == "name" and node.value in ("NULL", "None")


def _or_null(read: Callable[[Node], Any]) -> Callable[[Node], Any]:
    return lambda node: None if is_null(unwrapped(node)) else read(unwrapped(node))


def _plain(values: Any) -> list[Any]:
    """A vector as a list, in which whole numbers are integers."""
    listed = values.ravel(order="F").tolist()
    return [int(v) if isinstance(v, float) and v.is_integer() else v for v in listed]


def _vector(node: Node, kinds: str, wanted: str, *, one: bool = False) -> list[Any]:
    values = constant(node)
    if values.dtype.kind not in kinds or missing(values).any() or (one and values.size != 1):
        raise Fault(f"This argument must be {wanted}, not {unparse(node):.60}.", node)
    return _plain(values)


def _flag(node: Node) -> bool:
    return _vector(node, "b", "TRUE or FALSE", one=True)[0]


def _number(node: Node) -> float:
    return _vector(node, "f", "one number", one=True)[0]


def _numbers(node: Node) -> list[float]:
    return _vector(node, "f", "numbers")


def _word(node: Node) -> str:
    return _vector(node, "O", "a string", one=True)[0]


def _values(node: Node) -> list[Any]:
    return _vector(node, "fO", "numbers or strings")


def _levels(node: Node) -> Keep:
    """Numbers are positions, unless they are inside I()."""
    by_size = unparse(node).replace("(", "").replace(")", "")
    if by_size in _BY_SIZE:
        return Positions(by_size.lower())
    values = _vector(node, "bfO", "levels, or their positions")
    if node.calls("I") or any(isinstance(value, str) for value in values):
        return values
    try:
        return Positions(values)
    except ValueError as error:
        raise Fault(f"{error} To choose levels by value, write I(...).", node) from None


def _cells(node: Node) -> Any:
    if not node.calls("matrix", "diag", "rbind", "cbind", "t", "!", "==", "!=", ">", "<"):
        return _levels(node)
    table = constant(node)
    if table.ndim != 2:
        return _levels(node)
    if table.dtype.kind == "O":
        return np.where(missing(table), np.array(None), table)
    if table.dtype.kind == "b":
        return table
    if table.shape[1] != 2 or not (table >= 1).all() or (table % 1).any():
        raise Fault(
            "A matrix of cells holds TRUE and FALSE, or names, or has two columns with the row "
            "and column of each cell.",
            node,
        )
    return [(Positions(int(row)), Positions(int(column))) for row, column in table]


def as_attribute(node: Node) -> str:
    """An expression as the `attribute` of a term."""
    if not check_expression(node):
        raise Fault(f"{unparse(node):.60} names no attribute.", node)
    if node.kind in ("name", "quoted"):
        return f"~`{node.value}`" if is_expression(node.value) else node.value
    return f"~{unparse(node)}"


def _columns(node: Node) -> list[Node]:
    """The expressions in "a", c("a", "b"), ~a, ~cbind(a, b) or function(nw) nw %v% "a"."""
    if node.calls("function") or (node.calls("~") and len(node.arguments) == 1):
        body = unwrapped(node.arguments[-1])
        parts = body.arguments if body.calls("cbind") and body.arguments else (body,)
        return [
            column._replace(key=None)
            for part in parts
            for column in (apply(_polynomial, part) if part.calls("poly") else [part])
        ]
    if node.calls("~"):
        raise Fault("Two attributes are not supported here. Multiply terms, as in a:b.", node)
    parts = node.arguments if node.calls("c") and node.arguments else (node,)
    if all(part.kind == "string" for part in parts):
        return [_named(part) for part in parts]
    return [node]


def _named(string: Node) -> Node:
    if not string.value or "`" in string.value:
        raise Fault(f"A formula can't refer to the name {string.value!r:.60}.", string)
    return Node("quoted", string.value, string.start)


def _category(node: Node) -> str:
    first, *others = _columns(node)
    if others:
        first = call("paste", first, *others, Node("string", ".", key="sep"), start=node.start)
    return as_attribute(first)


def _margins(node: Node) -> tuple[str, str | None]:
    """The attributes of a table's rows and, if another is given as in a ~ b, of its columns."""
    if not node.calls("~") or len(node.arguments) == 1:
        return _category(node), None
    if any(unparse(side) == "." for side in node.arguments):
        raise Fault("A margin of the table is not supported. Use nodefactor or its kin.", node)
    rows, columns = (_category(unwrapped(side)) for side in node.arguments)
    return rows, None if columns == rows else columns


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


def _bound(node: Node) -> Any:
    if node.kind == "string" or check_expression(node.arguments[-1] if node.calls("~") else node):
        return _quantity(node)
    values = constant(node)
    if values.size == 1:
        return None if missing(values).any() else _number(node)
    return _numbers(node)


Flag = Annotated[bool, _flag]
Number = Annotated[float, _number]
MaybeNumber = Annotated[float | None, _or_null(_number)]
Numbers = Annotated[list[Any], _numbers]
MaybeNumbers = Annotated[list[Any] | None, _or_null(_numbers)]
Values = Annotated[list[Any] | None, _or_null(_values)]
Word = Annotated[str | None, _or_null(_word)]
Levels = Annotated[Keep, _or_null(_levels)]
Cells = Annotated[Any, _or_null(_cells)]
#: An attribute whose values are categories. Several are pasted together.
Category = Annotated[str | None, _or_null(_category)]
Margins = Annotated[tuple[str, str | None], _or_null(_margins)]
Quantity = Annotated[str, _or_null(_quantity)]
Quantities = Annotated[list[Node], _or_null(_columns)]
Covariate = Annotated[Any, _or_null(_covariate)]
Transform = Annotated[Callable[[Node], Node] | None, _or_null(_transform)]
Bound = Annotated[Any, _or_null(_bound)]
#: The tree as it is, for an argument that is a formula or is not used.
Unread = Annotated[Any, _or_null(lambda node: node)]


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
