"""From the text of an R expression to a tree, and back."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any, NamedTuple

#: Far more than any model needs, and little enough to parse in a moment.
MAX_LENGTH = 20_000
#: Trees are walked by recursion, which this keeps well inside Python's limit.
MAX_DEPTH = 50
#: How many characters an error shows on each side of the place.
_CONTEXT = 40

#: The names that have a value of their own. Python's spellings are an easy slip, and harmless.
CONSTANTS: dict[str, Any] = {
    **dict.fromkeys(("TRUE", "T", "True"), True),
    **dict.fromkeys(("FALSE", "F", "False"), False),
    **dict.fromkeys(("NaN", "NA_real_", "NA_integer_"), math.nan),
    **{"Inf": math.inf, "NA": None, "NA_character_": None, "pi": math.pi},
}
#: As in R, a variable of one of these names hides the constant.
HIDEABLE = ("T", "F", "pi", "True", "False")

#: A run of bytes in octal or hexadecimal, a character by its number, or an escaped character.
_ESCAPE = re.compile(
    r"(?P<bytes>(\\[0-7]{1,3}|\\x[0-9a-fA-F]{1,2})+)"
    r"|\\(?P<number>[uU]\{[0-9a-fA-F]{1,8}\}|u[0-9a-fA-F]{1,4}|U[0-9a-fA-F]{1,8})"
    r"|\\(?P<character>\W|[abfnrtv])"
)
_CONTROLS = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))

# R's operators, from the loosest to the tightest. As in R, each is a call of a function.
# ! may stand wherever a sign may, but takes in all that follows up to the next & or |.
_GRAMMAR = r"""
?start: formula
?formula: either | TILDE either -> prefix | either TILDE either -> infix
?either: both | either OR both -> infix
?both: comparison | both AND comparison -> infix
?comparison: sum | sum COMPARE sum -> infix
?sum: product | sum SIGN product -> infix
?product: special | product TIMES special -> infix
?special: range | special SPECIAL range -> infix
?range: signed | range COLON signed -> infix
?signed: power | SIGN signed -> prefix | NOT comparison -> prefix
?power: postfix | postfix POWER signed -> infix
?postfix: atom
    | name "(" arguments ")" -> call
    | postfix DOLLAR (name | string) -> infix
    | postfix "[" arguments "]" -> index
    | postfix "[" "[" arguments "]" "]" -> element
?atom: name | string | NUMBER -> number | OPEN formula ")" -> prefix
name: NAME
string: STRING
arguments: argument ("," argument)*
argument: [(name | string) "="] value | -> nothing
?value: formula | FUNCTION "(" name ")" formula -> function

TILDE: "~"
OR: /\|\|?/
AND: /&&?/
NOT: "!"
COMPARE: /[<>=!]=|[<>]/
SIGN: /[+-]/
TIMES: /\*(?!\*)|\//
SPECIAL.2: /%[^%\n]*%|\|>/
COLON: ":"
POWER: "^" | "**"
DOLLAR: "$"
OPEN: "("
FUNCTION.2: /function(?![\w.])|\\/
NUMBER.2: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?L?/
NAME: /([^\W\d]|\.)[\w.]*(::[\w.]+)?|`[^`]+`/
STRING: /"(\\.|[^"\\])*"|'(\\.|[^'\\])*'|\u201c[^\u201d]*\u201d|\u2018[^\u2019]*\u2019/s
%ignore /\s+/
%ignore /#[^\n]*/
"""


class Node(NamedTuple):
    """A number, string, name or `quoted` name; a call of the function `value`; or nothing."""

    kind: str
    value: Any = None
    start: int = 0
    arguments: tuple["Node", ...] = ()
    #: The name that it was given as an argument, as in ``key = value``.
    key: str | None = None
    depth: int = 0

    def calls(self, *functions: str) -> bool:
        return self.kind == "call" and self.value in functions


class Fault(ValueError):
    """Something wrong at a place in the text."""

    def __init__(self, message: str, place: Node | int = 0) -> None:
        super().__init__(message)
        self.start = place if isinstance(place, int) else place.start


@contextmanager
def pointing_at(text: str, lead: str = "") -> Iterator[None]:
    """Turn a `Fault` into a ValueError that shows its place in the text."""
    try:
        yield
    except Fault as fault:
        lines = text[: fault.start].split("\n")
        before = re.sub(r"\s", " ", lines[-1][-_CONTEXT:])
        after = text[fault.start : fault.start + _CONTEXT].split("\n")[0]
        line = f"line {len(lines)}, " if "\n" in text.strip() else ""
        raise ValueError(
            f"{lead}{fault}\nAt {line}column {len(lines[-1]) + 1}:\n"
            f"    {before}{after}\n    {' ' * len(before)}^"
        ) from None


@lru_cache(maxsize=512)
def parse_tree(text: str) -> Node:
    """The tree of one expression."""
    from lark import UnexpectedCharacters, UnexpectedToken

    if len(text) > MAX_LENGTH:
        raise Fault(f"The formula has {len(text):,} characters, past the limit of {MAX_LENGTH:,}.")
    try:
        return _parser().parse(text)
    except UnexpectedCharacters as error:
        place = error.pos_in_stream or 0
        if error.char in "\"'`":
            raise Fault("This quotation mark is never closed.", place) from None
        raise Fault(f"A formula can't have {error.char!r} here.", place) from None
    except UnexpectedToken as error:
        if error.token.type == "$END":
            lack = "a closing bracket" if text.count("(") > text.count(")") else "a term"
            end = len(text.rstrip())
            raise Fault(f"The formula ends too soon: it lacks {lack}.", end) from None
        hint = " Is a + or a comma missing?" if error.token.type in ("NAME", "STRING") else ""
        message = f"A formula can't have {str(error.token)[:_CONTEXT]!r} here.{hint}"
        raise Fault(message, error.token.start_pos) from None


def call(function: str, *arguments: Node, start: int = 0) -> Node:
    depth = 1 + max((argument.depth for argument in arguments), default=0)
    if depth > MAX_DEPTH:
        raise Fault(f"The formula is nested more deeply than the limit of {MAX_DEPTH}.", start)
    return Node("call", function, start, arguments, depth=depth)


def unwrapped(node: Node) -> Node:
    """What is inside any parentheses."""
    while node.calls("("):
        node = node.arguments[0]
    return node


def unparse(node: Node) -> str:
    """Text that parses to the same tree, spaced in one way whatever the user typed."""
    if node.kind == "string":
        return '"' + re.sub(r'(["\\])', r"\\\1", node.value) + '"'
    if node.kind == "number":
        return repr(node.value).removesuffix(".0").replace("inf", "Inf")
    if node.kind == "quoted":
        return f"`{node.value}`" if node.value in CONSTANTS else _quoted(node.value)
    if node.kind != "call":
        return _quoted(node.value) if node.kind == "name" else ""
    function = node.value
    parts = [
        unparse(each) if each.key is None else f"{_quoted(each.key)}={unparse(each)}"
        for each in node.arguments
    ]
    if function in ("[", "[["):
        return f"{parts[0]}{function}{', '.join(parts[1:])}{']' * len(function)}"
    if function == "function":
        return f"function({parts[0]}) {parts[1]}"
    if function == "(" or _is_plain(function):
        return f"{function.strip('(')}({', '.join(parts)})"
    if len(parts) == 1:
        return function + parts[0]
    return (function if function in ("$", "^", ":", "*", "/") else f" {function} ").join(parts)


def _is_plain(name: str) -> bool:
    return name != "function" and bool(re.fullmatch(r"([^\W\d]|\.(?![0-9]))[\w.]*", name))


def _quoted(name: str) -> str:
    return name if _is_plain(name) else f"`{name}`"


def _unescaped(escape: re.Match[str]) -> str:
    if escape["bytes"]:
        codes = escape["bytes"].split("\\")[1:]
        return bytes(int(c[1:], 16) if c[0] == "x" else int(c, 8) for c in codes).decode()
    if escape["number"]:
        return chr(int(escape["number"].strip("uU{}"), 16))
    return _CONTROLS.get(escape["character"], escape["character"])


class _Builder:
    """Makes a node of the parts of each rule of the grammar."""

    def number(self, parts: list[Any]) -> Node:
        return Node("number", float(parts[0].rstrip("L")), parts[0].start_pos)

    def name(self, parts: list[Any]) -> Node:
        (token,) = parts
        if token.startswith("`"):
            return Node("quoted", str(token[1:-1]), token.start_pos)
        return Node("name", str(token.rpartition("::")[2]), token.start_pos)

    def string(self, parts: list[Any]) -> Node:
        (token,) = parts
        try:
            text = _ESCAPE.sub(_unescaped, token[1:-1])
            # Two escapes may be the halves of one character.
            text = text.encode("utf-16", "surrogatepass").decode("utf-16")
        except (ValueError, OverflowError):
            raise Fault(
                "This string has an escape that is no character. Type the character itself.",
                token.start_pos,
            ) from None
        return Node("string", text, token.start_pos)

    def nothing(self, parts: list[Any]) -> Node:
        return Node("nothing")

    def argument(self, parts: list[Any]) -> Node:
        key, value = parts
        return value if key is None else value._replace(key=key.value, start=key.start)

    def arguments(self, parts: list[Any]) -> list[Node]:
        return [] if len(parts) == 1 and parts[0].kind == "nothing" else parts

    def call(self, parts: list[Any]) -> Node:
        name, arguments = parts
        if not _is_plain(name.value):
            raise Fault(f"There is no function {name.value!r}.", name)
        return call(name.value, *arguments, start=name.start)

    def index(self, parts: list[Any]) -> Node:
        return call("[", parts[0], *parts[1], start=parts[0].start)

    def element(self, parts: list[Any]) -> Node:
        return call("[[", parts[0], *parts[1], start=parts[0].start)

    def function(self, parts: list[Any]) -> Node:
        return call("function", *parts[1:], start=parts[0].start_pos)

    def prefix(self, parts: list[Any]) -> Node:
        return call(str(parts[0]), parts[1], start=parts[0].start_pos)

    def infix(self, parts: list[Any]) -> Node:
        left, token, right = parts
        operator = {"**": "^", "&&": "&", "||": "|"}.get(str(token), str(token))
        if operator in ("|>", "%>%") and right.kind == "call" and _is_plain(right.value):
            return call(right.value, left, *right.arguments, start=left.start)
        if operator == "+" and left.calls("+") and len(left.arguments) > 1:
            # A sum is one call however long it is, and so is not deeply nested.
            depth = max(left.depth, call("+", right, start=right.start).depth)
            return left._replace(arguments=(*left.arguments, right), depth=depth)
        return call(operator, left, right, start=left.start)


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder())
