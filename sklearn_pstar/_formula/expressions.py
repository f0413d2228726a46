"""The value of an expression: of constants, of node attributes, or of pair covariates."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._graphs.frame import Nodes
from .._graphs.pairs import warn_of_unused_weights
from .._typing import Array
from .functions import FUNCTIONS, level_numbers
from .scope import read_attribute, read_covariate
from .syntax import CONSTANTS, Fault, Node, parse_tree, pointing_at, unparse, unwrapped
from .text import suggestion

#: Calls that take a part of an object by name, and those that take one by name or place.
_PARTS = ("$", "%v%", "%n%", "get.vertex.attribute", "get.network.attribute")
_INDEXING = ("[", "[[")
#: Calls that make a matrix of a network, perhaps of one of its edge attributes.
_TO_MATRIX = ("as.matrix", "as.matrix.network", "as.sociomatrix")
#: Arguments whose names in R are no names in Python.
_KEYWORDS = {"from": "from_", "na.rm": "na_rm"}

#: The value of a variable, or None if the node is not one.
Lookup = Callable[[Node], Array | None]


def is_expression(text: Any) -> bool:
    return isinstance(text, str) and text.startswith("~")


def variable_names(node: Node) -> list[str]:
    """What a variable may be called in a graph: ``d$age`` is "d$age" or "age". Else nothing."""
    if node.kind == "quoted" or (node.kind == "name" and node.value not in CONSTANTS):
        return [node.value]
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
        return tuple(dict.fromkeys(check_expression(_body(text))))


def check_expression(node: Node) -> list[str]:
    """Refuse any unknown function, and list the variables' names."""
    if names := variable_names(node):
        return names
    if _is_size(node):
        return []
    if node.calls("factor"):
        _given_levels(node)  # They must be constants.
    if node.kind == "call" and not node.calls(*_TO_MATRIX):
        _function(node)
    return [name for argument in node.arguments for name in check_expression(argument)]


def evaluate(node: Node, lookup: Lookup) -> Array:
    """The value of a tree, as a vector or a matrix."""
    if (found := lookup(node)) is not None:
        return found
    if node.kind == "nothing":
        raise Fault("An argument is empty.", node)
    if node.kind == "name":
        return np.array([CONSTANTS[node.value]])
    if node.kind != "call":
        return np.array([node.value], dtype=object if node.kind == "string" else float)
    function = _function(node)
    values = [(each.key, evaluate(each, lookup)) for each in node.arguments]
    if node.calls("as.numeric", "as.integer") and _is_factor(node.arguments):
        function = partial(level_numbers, given=_given_levels(unwrapped(node.arguments[0])))
    named = {_KEYWORDS.get(key, key): x for key, x in values if key and not node.calls("c")}
    try:
        with np.errstate(all="ignore"):
            return function(*(x for key, x in values if not key or node.calls("c")), **named)
    except TypeError:
        raise Fault(f"{node.value} can't take these arguments here.", node) from None
    except (ValueError, OverflowError) as error:
        raise Fault(f"{unparse(node):.60} can't be worked out: {error}.", node) from None


def constant(node: Node) -> Array:
    """The value of an expression that has no variables."""

    def refuse(each: Node) -> None:
        if variable_names(each):
            raise Fault(
                f"{unparse(each):.60} is a variable of your R session, which a formula can't see "
                "here. Write its value in its place.",
                each,
            )

    return evaluate(node, refuse)


def node_values(text: str, nodes: Nodes, g: int, reader: object) -> Array:
    """The value of an expression for each of graph g's nodes."""
    frame = nodes.frames[g]

    def lookup(node: Node) -> Array | None:
        if _is_size(node):
            return np.array([float(frame.n)])
        names = variable_names(node)
        return read_attribute(_pick(names, frame.attributes), nodes, g, reader) if names else None

    return _shaped(text, lookup, (frame.n,), "node", f"{nodes.label(g)}: {reader!r}: ")


def pair_values(text: str, nodes: Nodes, g: int, reader: object) -> Array:
    """The value of an expression for each of graph g's pairs.

    As in R, a graph stands for its 0/1 ties, alone or in ``as.matrix``. In arithmetic, which R
    does on matrices only, it stands for its weights.
    """
    covariates = nodes.frames[g].covariates

    def lookup(node: Node) -> Array | None:
        variable, edge_attribute = _matrix_of(node)
        if not (names := variable_names(variable)):
            return None
        name = _pick(names, covariates)
        as_graph = node.calls(*_TO_MATRIX) or node == unwrapped(_body(text))
        if not as_graph or (name, None) not in covariates:
            return read_covariate(name, nodes, g, reader)
        if (name, edge_attribute) not in covariates:
            known = [key[1] for key in covariates if key[0] == name and isinstance(key, tuple)]
            raise Fault(
                f"The graph {name!r} has no numeric edge attribute {edge_attribute!r}."
                f"{suggestion(edge_attribute or '', known)}",
                node,
            )
        if not node.calls(*_TO_MATRIX):
            warn_of_unused_weights(covariates, name)
        return read_covariate((name, edge_attribute), nodes, g, reader)

    return _shaped(text, lookup, nodes.frames[g].shape, "pair", f"{nodes.label(g)}: {reader!r}: ")


def level_order(text: str, nodes: Nodes) -> list[Any]:
    """The order that an expression or the graphs give to the levels of an attribute, if any."""
    names = [text]
    if is_expression(text):
        node = unwrapped(_body(text))
        if given := _given_levels(node):
            return given
        while _is_factor((node,)) and node.arguments:
            node = unwrapped(node.arguments[0])
        names = variable_names(node)
    orders = (frame.levels.get(name, ()) for frame in nodes.frames for name in names)
    return list(dict.fromkeys(level for order in orders for level in order))


def title(text: str) -> str:
    """What column names call an attribute, a covariate or an expression."""
    if not is_expression(text):
        return text
    node = unwrapped(_body(text))
    parts = node.arguments
    if node.calls("paste") and parts and (parts[-1].key, parts[-1].value) == ("sep", "."):
        parts = parts[:-1]
    elif node.calls("factor", "as.factor"):
        parts = parts[:1]
    elif not node.calls(*_TO_MATRIX):
        parts = (node,)
    return ".".join(p.value if p.kind in ("quoted", "string") else unparse(p) for p in parts)


def _body(text: str) -> Node:
    return parse_tree(text).arguments[0]


def _function(node: Node) -> Callable[..., Array]:
    if node.calls("poly"):
        raise Fault("poly must be the whole attribute, as in nodecov(~poly(age, 2)).", node)
    if node.value not in FUNCTIONS:
        raise Fault(
            f"The function {node.value!r} is not supported in a formula."
            f"{suggestion(node.value, FUNCTIONS)} Work the values out beforehand, and give them "
            "to Network as an attribute or a covariate.",
            node,
        )
    return FUNCTIONS[node.value]


def _is_factor(arguments: tuple[Node, ...]) -> bool:
    if len(arguments) != 1:
        return False
    (node,) = arguments
    return _is_factor(node.arguments) if node.calls("(", "I") else node.calls("factor", "as.factor")


def _given_levels(node: Node) -> list[Any]:
    """The levels in ``factor(x, levels=...)``, which outlast any factor() or I() around it."""
    if not node.calls("factor", "as.factor", "I", "(") or not node.arguments:
        return []
    values, *others = node.arguments
    if not others:
        return _given_levels(values)
    if values.key or len(others) > 1 or others[0].key not in (None, "levels"):
        raise Fault("factor takes only the values and then levels= here.", node)
    return constant(others[0]).ravel().tolist()


def _is_size(node: Node) -> bool:
    """Whether it is ``network.size(.)``, in which the dot is the graph at hand."""
    return node.calls("network.size") and [unparse(each) for each in node.arguments] in (
        ["."],
        [".nw"],
    )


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


def _shaped(text: str, lookup: Lookup, shape: tuple[int, ...], unit: str, lead: str) -> Array:
    with pointing_at(text, lead):
        values = evaluate(_body(text), lookup)
        if values.size == 1:
            values = np.broadcast_to(values.ravel(), shape)
        if values.shape != shape:
            raise Fault(f"It must give one value for each {unit}, not shape {values.shape}.", 1)
        if unit == "pair" and values.dtype.kind not in "biuf":
            raise Fault("It must give numbers.", 1)
    return values
