"""Matching the arguments of a call to a Python function's parameters, as R would."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

from .syntax import Fault, Node
from .text import suggestion

#: Names that arguments had in earlier versions of ergm.
_OLD_NAMES = {
    "attr": ("attrname",),
    "decay": ("alpha",),
    "types": ("d", "levels"),
    "by.other": ("byb1attr", "byb2attr"),
}
#: Options of R's c, cbind and paste, which must not be taken for more values.
_OPTIONS = ("collapse", "deparse.level", "recursive", "recycle0", "use.names")


@cache
def parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The parameters that a formula can set, by their names in R: `sign_action` is sign.action.

    Those after a bare * are not for formulas. Those after *parts, R's dots, are.
    """
    kinds: list[Any] = [inspect.Parameter.POSITIONAL_OR_KEYWORD]
    if _has_dots(function):
        kinds.append(inspect.Parameter.KEYWORD_ONLY)
    return {
        name.rstrip("_").replace("_", "."): parameter
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind in kinds
    }


@cache
def _has_dots(function: Callable[..., Any]) -> bool:
    return inspect.getfullargspec(function).varargs is not None


def apply(function: Callable[..., Any], node: Node, **settings: Any) -> Any:
    """Call the function with the node's arguments, each read as its annotation says."""
    known = parameters(function)
    values = {}
    for name, argument in match(function, node)[1].items():
        (read,) = known[name].annotation.__metadata__
        values[known[name].name] = read(argument)
        if known[name].default is known[name].empty and values[known[name].name] is None:
            raise Fault(f"{node.value} needs the argument {name}.", node)
    try:
        return function(**values, **settings)
    except Fault:
        raise
    except (TypeError, ValueError) as error:
        raise Fault(f"{node.value}: {error}", node) from None


def match(function: Callable[..., Any], node: Node) -> tuple[list[Node], dict[str, Node]]:
    """The arguments that go to the function's dots, and the others by their parameters' names."""
    known = parameters(function)
    if _has_dots(function):
        dots = [each for each in node.arguments if each.key not in known]
        for each in dots:
            if each.key and (each.key in _OPTIONS or any(k.startswith(each.key) for k in known)):
                offer = suggestion(each.key, known)
                raise Fault(f"{node.value} has no argument {each.key!r} here.{offer}", each)
        named = tuple(each for each in node.arguments if each.key in known)
        return dots, _match(node._replace(arguments=named), list(known))
    matched = _match(node, list(known))
    for name, parameter in known.items():
        if parameter.default is parameter.empty and name not in matched:
            raise Fault(f"{node.value} needs the argument {name}.", node)
    return [], matched


def _match(node: Node, names: list[str]) -> dict[str, Node]:
    """By whole name, then by a unique start of a name that is left, and then by position."""
    spellings = {old: name for name in names for old in _OLD_NAMES.get(name, ())}
    spellings |= {name: name for name in names}
    takes = f"It takes {', '.join(names) or 'no arguments'}."
    written_out = {spellings[each.key] for each in node.arguments if each.key in spellings}
    matched: dict[str, Node] = {}
    for argument in node.arguments:
        if (key := argument.key) is None:
            continue
        starting = {name for name in names if name.startswith(key)}
        starting = starting or {name for old, name in spellings.items() if old.startswith(key)}
        found = {spellings[key]} if key in spellings else (starting - written_out) or starting
        if len(found) > 1:
            raise Fault(f"{key} could be {' or '.join(sorted(found))}: write it out.", argument)
        if not found:
            offer = suggestion(key, names)
            raise Fault(f"{node.value} has no argument {key!r}.{offer} {takes}", argument)
        if (name := found.pop()) in matched:
            raise Fault(f"{node.value} is given {name} twice.", argument)
        matched[name] = argument
    free = (name for name in names if name not in matched)
    for argument in node.arguments:
        if argument.key is None and (place := next(free, None)):
            matched[place] = argument
        elif argument.key is None and argument.kind != "nothing":
            raise Fault(f"{node.value} has too many arguments. {takes}", argument)
    return {
        name: each._replace(key=None) for name, each in matched.items() if each.kind != "nothing"
    }
