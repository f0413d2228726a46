"""What the names in a header row mean."""

import re

_ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("tail", "head"),
    ("start", "end"),
)
_NODE = r"(?:node|vertex)?(?:id|name|label)?"
_NUMBERED = r"v|x|id|node|vertex|actor|name|person|user|gene|protein|col|column|var"

WEIGHTS = frozenset({"weight", "weights", "edgeweight", "w", "value", "strength", "count", "tie"})
IDS = frozenset({"id", "node", "nodes", "nodeid", "vertex", "vertices", "vertexid"})
NAMES = frozenset({"name", "names", "label", "labels", "nodename", "nodenames", "vertexnames"})
TOTALS = frozenset({"total", "totals", "grandtotal", "sum", "sums", "all", "mean", "average"})
#: Sorts of node, which are likelier headings than names.
ROLES = frozenset(
    {"person", "actor", "member", "pupil", "student", "respondent", "director", "author", "user"}
    | {"event", "group", "club", "company", "firm", "board", "paper", "organization", "item"}
)


def plain(name: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def find_ends(names: list[str]) -> tuple[int, int] | None:
    """The positions of the columns whose names say that they are the two ends of a tie."""
    keys = [re.sub(f"^(?:node|vertex|id)|{_NODE}$", "", plain(name)) for name in names]
    for source, target in _ENDS:
        if source in keys and target in keys:
            return keys.index(source), keys.index(target)
    return None


def numbered_stem(names: list[str]) -> str | None:
    """The stem of a pair such as node1, node2, which may be a header or just as well a tie."""
    pair = ",".join(plain(name) for name in names[:2])
    match = re.fullmatch(rf"({_NUMBERED})(?:1,(?:\1)2|a,\1b)", pair)
    return match[1] if match else "" if pair in ("i,j", "u,v") else None


def find_twins(names: list[str]) -> tuple[int, int] | None:
    """The first two columns named alike, as country1 and country2 or from_city and to_city are."""
    words = [
        re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", n).lower()) for n in names
    ]
    for one, other in (*_ENDS, "12", "ab", "ij"):
        for i, own in enumerate(words):
            twin = [other if word == one else word for word in own]
            if twin != own and twin in words and own != ["1"]:
                return i, words.index(twin)
    return None


def is_heading(row: list[str]) -> bool:
    """Whether a row surely names columns of nodes."""
    keys = {re.sub("(?<=...)(id|name)$", "", plain(name)) for name in row}
    return bool(
        find_ends(row) or row[:2] in (["i", "j"], ["V1", "V2"]) or keys & (IDS | NAMES | ROLES)
    )
