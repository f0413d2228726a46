"""The value of an expression: of constants, of node attributes, or of pair covariates."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._graphs.frame import Nodes
from .._graphs.pairs import warn_of_unused_weights
from .._typing import Array
from .arithmetic import Function
from .calls import match, parameters
from .functions import FUNCTIONS, JOINER
from .scope import read_attribute, read_covariate
from .syntax import CONSTANTS, HIDEABLE, Fault, Node, parse_tree, pointing_at, unparse, unwrapped
from .text import suggestion
from .vectors import Type, Vector

#: Calls that take a part of an object by name, and those that take one by name or place.
_PARTS = ("$", "%v%", "%n%", "get.vertex.attribute", "get.network.attribute")
_INDEXING = ("[", "[[")
#: Calls that make a matrix of a network, perhaps of one of its edge attributes.
_TO_MATRIX = ("as.matrix", "as.matrix.network", "as.sociomatrix")
#: The number of nodes, which is the one variable that no graph has to carry.
SIZE = "network.size(.)"
#: What ergm calls an attribute's levels, in an expression that chooses among them.
LEVELS = (".", ".levels")
#: What to do about a function that is not supported, where there are variables and where not.
_BEFOREHAND = (
    "Work the values out beforehand, and give them to Network as an attribute or a covariate."
)
_WRITE_OUT = "Write its value in its place."

#: The value of a variable, or None if the node is not one.
Lookup = Callable[[Node], Vector | None]


def is_expression(text: Any) -> bool:
    return isinstance(text, str) and text.startswith("~")


def variable_names(node: Node) -> list[str]:
    """What a variable may be called in a graph: ``d$age`` is "d$age" or "age". Else nothing."""
    if node.kind in ("quoted", "name"):
        is_reserved = node.kind == "name" and node.value in CONSTANTS and not _is_hideable(node)
        return [] if is_reserved else [node.value]
    if not node.calls(*_PARTS, *_INDEXING):
        return []
    whole, last = unparse(node), node.arguments[-1] if node.arguments else node
    by_name = len(node.arguments) == 2 and (last.kind == "string" or node.calls("$"))
    return [whole, last.value] if by_name else [whole]


@lru_cache(maxsize=512)
def variables(text: str) -> tuple[str, ...]:
    """The attributes or covariates that a name or an expression may read."""
    if not is_expression(text):
        return (text,)
    with pointing_at(text):
        names = check_expression(_body(text))
    return tuple(dict.fromkeys(name for name in names if name != SIZE))


def check_expression(node: Node) -> list[str]:
    """Refuse any unknown function or argument, and list the variables' names."""
    if names := variable_names(node):
        return names
    if _is_size(node):
        return [SIZE]
    parts = list(node.arguments)
    if node.kind == "call" and not node.calls(*_TO_MATRIX):
        dots, others, _ = _arguments(_function(node, _BEFOREHAND), node)
        parts = [*dots, *others.values()]
    return [name for part in parts for name in check_expression(part)]


def evaluate(node: Node, lookup: Lookup, advice: str = _BEFOREHAND) -> Vector:
    """The value of a tree. `advice` says what to do about an unknown function."""
    if (found := lookup(node)) is not None:
        return found
    if node.kind == "nothing":
        raise Fault("An argument is empty.", node)
    if node.kind == "name":
        return Vector.of(np.array([CONSTANTS[node.value]]))
    if node.kind != "call":
        return Vector.of(np.array([node.value], dtype=object if node.kind == "string" else float))
    function = _function(node, advice)
    dots, others, flags = _arguments(function, node)
    values = [evaluate(each, lookup, advice) for each in dots]
    named = {name: evaluate(each, lookup, advice) for name, each in others.items()}
    try:
        with np.errstate(all="ignore"):
            return function(*values, **named, **flags)
    except (TypeError, ValueError, OverflowError) as error:
        raise Fault(f"{unparse(node):.60} can't be worked out: {error}.", node) from None


@lru_cache(maxsize=512)
def _arguments(
    function: Function, node: Node
) -> tuple[list[Node], dict[str, Node], dict[str, bool]]:
    """A call's dots, its other arguments by their names in Python, and the values of its flags."""
    dots, matched = match(function, node)
    others, flags = {}, {}
    for name, argument in matched.items():
        parameter = parameters(function)[name]
        if parameter.annotation is not bool:
            others[parameter.name] = argument
            continue
        value = constant(argument).values
        if value.dtype.kind not in "bf" or value.tolist() not in ([0], [1]):
            raise Fault(f"{name} must be TRUE or FALSE here.", argument)
        flags[parameter.name] = bool(value.item())
    return dots, others, flags


def constant(node: Node, advice: str = _WRITE_OUT) -> Vector:
    """The value of an expression that has no variables."""
    return evaluate(node, partial(_refuse_variable, advice), advice)


def _refuse_variable(advice: str, node: Node) -> Vector | None:
    if variable_names(node) and not _is_hideable(node):
        is_ergms = unparse(node).startswith(".")  # Such as .attr.
        origin = "that ergm sets" if is_ergms else "of your R session"
        raise Fault(
            f"{unparse(node):.60} is a variable {origin}, which a formula can't see here. {advice}",
            node,
        )
    return None


def node_values(text: str, nodes: Nodes, g: int, reader: object) -> Vector:
    """The value of an expression for each of graph g's nodes."""
    frame = nodes.frames[g]

    def lookup(node: Node) -> Vector | None:
        if not (names := variable_names(node)):
            return None
        name = _pick(names, frame.attributes)
        return Vector.of(read_attribute(name, nodes, g, reader), frame.levels.get(name))

    with pointing_at(text, f"{nodes.label(g)}: {reader!r}: "):
        return _on_graph(_body(text), lookup, frame.attributes, frame.n, (frame.n,))


def pair_values(text: str, nodes: Nodes, g: int, reader: object) -> Array:
    """The value of an expression for each of graph g's pairs.

    As in R, a graph stands for its 0/1 ties, alone or in ``as.matrix``. In arithmetic, which R
    does on matrices only, it stands for its weights.
    """
    frame = nodes.frames[g]
    covariates = frame.covariates

    def lookup(node: Node) -> Vector | None:
        variable, edge_attribute = _matrix_of(node)
        if not (names := variable_names(variable)):
            return None
        name = _pick(names, covariates)
        as_graph = node.calls(*_TO_MATRIX) or node == unwrapped(_body(text))
        if not as_graph or (name, None) not in covariates:
            return Vector.of(read_covariate(name, nodes, g, reader))
        if (name, edge_attribute) not in covariates:
            known = [key[1] for key in covariates if key[0] == name and isinstance(key, tuple)]
            raise Fault(
                f"The graph {name!r} has no numeric edge attribute {edge_attribute!r}."
                f"{suggestion(edge_attribute or '', known)}",
                node,
            )
        if not node.calls(*_TO_MATRIX):
            warn_of_unused_weights(covariates, name)
        return Vector.of(read_covariate((name, edge_attribute), nodes, g, reader))

    with pointing_at(text, f"{nodes.label(g)}: {reader!r}: "):
        found = _on_graph(_body(text), lookup, covariates, frame.n, frame.shape)
        if not found.is_numeric:
            raise Fault("It must give numbers.", 1)
    return found.numbers()


def value_of(text: str, known: dict[str, Vector], reader: object) -> Vector:
    """The value of an expression that has only these variables."""
    with pointing_at(text, f"{reader!r}: "):
        return evaluate(
            _body(text), lambda node: known.get(node.value) if node.kind == "name" else None
        )


def value_for_levels(text: str, levels: list[Any], reader: object) -> list[Any]:
    """An expression in which the dot is these levels, as truth values, positions or text."""

    def lookup(node: Node) -> Vector | None:
        if node.kind == "name" and node.value in LEVELS:
            return Vector.of(np.fromiter(levels, object))
        return _refuse_variable(_WRITE_OUT, node)

    with pointing_at(text, f"{reader!r}: "):
        found = evaluate(_body(text), lookup)
        if found.missing.any() or (found.is_numeric and (found.numbers() % 1).any()):
            raise Fault("It must give TRUE and FALSE, positions, or levels as text.", 1)
    if not found.is_numeric:
        return found.texts().ravel().tolist()
    return found.numbers().astype(bool if found.type == Type.LOGICAL else int).ravel().tolist()


def level_order(text: str, nodes: Nodes, reader: object) -> list[Any]:
    """The order that an expression or the graphs give to the levels of an attribute, if any."""
    orders: list[Any] = [frame.levels.get(text) for frame in nodes.frames]
    if is_expression(text):
        given = _gives_levels(_body(text))
        with_factors = (g for g, x in enumerate(nodes.frames) if x.n and (given or x.levels))
        orders = [node_values(text, nodes, g, reader).levels for g in with_factors]
    return list(dict.fromkeys(level for order in orders for level in order or ()))


def title(text: str) -> str:
    """What column names call an attribute, a covariate or an expression."""
    if not is_expression(text):
        return text
    node = unwrapped(_body(text))
    parts = node.arguments
    if node.calls("paste") and parts and (parts[-1].key, parts[-1].value) == ("sep", JOINER):
        parts = parts[:-1]
    elif node.calls("factor", "as.factor", "COLLAPSE_SMALLEST"):
        parts = parts[:1]
    elif not node.calls(*_TO_MATRIX):
        parts = (node,)
    return ".".join(p.value if p.kind in ("quoted", "string") else unparse(p) for p in parts)


def _body(text: str) -> Node:
    return parse_tree(text).arguments[0]


def _function(node: Node, advice: str) -> Function:
    if node.calls("poly"):
        raise Fault("poly must be the whole attribute, as in nodecov(~poly(age, 2)).", node)
    if node.calls("network.size"):
        raise Fault(f"Write {SIZE} in an attribute or a covariate, and else the number.", node)
    if node.value not in FUNCTIONS:
        raise Fault(
            f"The function {node.value!r} is not supported in a formula."
            f"{suggestion(node.value, FUNCTIONS)} {advice}",
            node,
        )
    return FUNCTIONS[node.value]


def _gives_levels(node: Node) -> bool:
    lists_levels = node.calls("factor") and len(node.arguments) > 1
    return lists_levels or any(map(_gives_levels, node.arguments))


def _is_hideable(node: Node) -> bool:
    return node.kind == "name" and node.value in HIDEABLE


def _is_size(node: Node) -> bool:
    """Whether it is ``network.size(.)``, in which the dot is the graph at hand."""
    return node.calls("network.size") and list(map(unparse, node.arguments)) in (["."], [".nw"])


def _pick(names: list[str], known: Any) -> str:
    return next((name for name in names if name in known), names[-1])


def _matrix_of(node: Node) -> tuple[Node, str | None]:
    """The network and edge attribute in ``as.matrix(network, attrname="weight")``."""
    if not node.calls(*_TO_MATRIX) or not node.arguments:
        return node, None
    network, *others = node.arguments
    attribute = None
    for at, each in enumerate(others):
        by_place = "attrname" if node.calls("as.sociomatrix") or at else "matrix.type"
        key = each.key or by_place
        if each.kind == "string" and "attrname".startswith(key):
            attribute = each.value
        elif (key, each.value) != ("matrix.type", "adjacency"):
            raise Fault(f'{node.value} takes only a covariate and attrname="..." here.', each)
    return unwrapped(network), attribute


def _on_graph(body: Node, lookup: Lookup, known: Any, n: int, shape: tuple[int, ...]) -> Vector:
    """The value for each node or pair of a graph that has n nodes and the `known` variables."""

    def find(node: Node) -> Vector | None:
        if _is_size(node):
            return Vector.of(np.array([n]))
        return None if _is_hideable(node) and node.value not in known else lookup(node)

    found = evaluate(body, find)
    # With nothing else to read, F in edgecov(F/10) can only be meant as a variable.
    if found.size == 1 and all(x in HIDEABLE and x not in known for x in check_expression(body)):
        found = evaluate(body, lookup)
    values = found.values
    if values.size == 1:
        values = np.broadcast_to(values.ravel(), shape)
    if len(shape) == 1 and values.shape in ((n, 1), (1, n)):
        values = values.ravel()
    if values.shape != shape:
        unit = "node" if len(shape) == 1 else "pair"
        raise Fault(f"It must give one value for each {unit}, not shape {values.shape}.", 1)
    return replace(found, values=values)
