"""Which character parts the cells of a text table."""

import re

from ..source import Source
from .cells import FEW_ROWS, Rows, split
from .headers import IDS, NAMES, find_ends, plain
from .numerals import NUMBER, is_number

_SEPARATORS = "\t;|,"
#: The separator is judged by this many bytes, or lines if that is more: a matrix's are long.
_SAMPLE_BYTES, _LEAST_LINES = 1 << 15, 8
#: So many characters, or words, of a long line show how it is parted.
_LINE_CHARACTERS, _LINE_WORDS = 2000, 200
_HEADER_LINES = 10  # A header may stand below a few lines of titles.
_DICT_BYTES = 4096  # networkx ends every line in a dict, so the first few lines tell.
_EDGE_WITH_DICT = re.compile(rb"(?m)^\S+[ \t,]\S+[ \t,]\{('.*)?\}$")
_COMMENT = re.compile(r" *([#%])(?: |\1|$)")


def split_table(source: Source, text: bytes, *, of_nodes: bool = False) -> Rows:
    """Split a text table at the separator that it uses. One `of_nodes` may have none."""
    declared = re.match(rb'"?sep=([\t;|, ])"?[\t;|, ]*(?=\n)', text, re.I)
    if declared:
        return split(source, text[declared.end() :], declared[1].decode())
    if text.endswith(b"}\n") and _EDGE_WITH_DICT.search(text[:_DICT_BYTES]):
        text = _without_dicts(source, text)
    lines = _sample(text)
    separator = _choose(lines)
    if of_nodes and separator == " " and (source.suffix == ".csv" or " " not in lines[0]):
        separator = "\t"
    rows = split(source, _uncomment_header(text, separator, of_nodes), separator)
    if separator != " " and len(rows) and (b"#" in text or b"%" in text):
        _warn_of_comments(rows)
    return rows


def _sample(text: bytes) -> list[str]:
    """The first lines of the table, each quoted cell cut down to one word."""
    head = text[: text.find(b"\n", min(_SAMPLE_BYTES, len(text) - 1)) + 1]
    while head.count(b"\n") < _LEAST_LINES and len(head) < len(text):
        head = text[: text.index(b"\n", len(head)) + 1]
    lines = [line for line in head.decode().split("\n") if not _COMMENT.match(line)]
    quoted = r'(?<![^\s,;|])"(?:[^"]|"")*"'
    sample = "\n".join(lines[:FEW_ROWS])
    bare = re.sub(quoted, lambda cell: "_" + re.sub(r"\W", "", cell[0]), sample)
    filled = [line for line in bare.split("\n") if line.strip(" \t;|,")]
    return [line[:_LINE_CHARACTERS].strip(" ") for line in filled] or [""]


def _choose(lines: list[str]) -> str:
    """The separator that gives a known header, or else one that most lines have, or a space."""

    def most(pattern: str) -> bool:
        return 2 * sum(re.search(pattern, line) is not None for line in lines) > len(lines)

    # Tabs that pad another separator, or that take turns with spaces, part nothing themselves.
    loose_tabs = most(r"[,;] *\t|\t *[,;]") or most(rf"(^|\t){NUMBER} +{NUMBER}(\t|$)")
    candidates = [
        separator
        for separator in _SEPARATORS
        if any(separator in line.strip() for line in lines) or separator in lines[-1][:1]
        if not (separator == "\t" and loose_tabs)
    ]
    for line in lines[:_HEADER_LINES]:
        for separator in candidates:
            if find_ends(line.split(separator)):
                return separator
    for separator in candidates:
        if _is_labelled_matrix([line.split(separator) for line in lines[:2]]):
            return separator
    words = [word for line in lines[len(lines) // 2 :] for word in line.split()[:_LINE_WORDS]]
    if most(r"\S\s+\S") and all(re.fullmatch(NUMBER, word) for word in words if "," in word):
        candidates = [separator for separator in candidates if separator != ","]
    common = [separator for separator in candidates if most(re.escape(separator))]
    for separator in common:
        present = [separator in line for line in lines]
        if present == sorted(present):  # It is on every line below the titles.
            return separator
    return next(iter(common or [each for each in candidates if each in lines[-1]]), " ")


def _is_labelled_matrix(top: list[list[str]]) -> bool:
    """Whether the second row is a name from the first, and then numbers."""
    header, (name, *cells) = top[0], top[-1]
    is_named = name in header[1:] and not is_number(name)
    return is_named and len(cells) > 1 and all(map(is_number, cells[:2]))


def _uncomment_header(text: bytes, separator: str, of_nodes: bool) -> bytes:
    """Keep a header such as ``# source target`` that ends the comments above the table."""
    match = re.match(rb"(?:[#%].*\n)*([#%] +)(.*)\n([^#%].*)", text)
    if not match:
        return text
    gap = None if separator == " " else separator
    names, row = (re.sub('"[^"]*"', "_", match[group].decode()).split(gap) for group in (2, 3))
    if of_nodes:
        has_id = [not (IDS | NAMES).isdisjoint(map(plain, cells)) for cells in (names, row)]
        is_header = len(row) == len(names) > 1 and not has_id[1]
        is_header &= has_id[0] or any(is_number(cell.strip()) for cell in row)
    else:
        is_header = find_ends(names) is not None and len(row) - len(names) in (0, 1)
    # In such files, "index" is what the edge list refers to.
    header = match[2]
    if b"id" not in re.split(rb"\W", header):
        header = re.sub(rb"^index\b", b"id", header)
    return text[: match.start(1)] + header + text[match.end(2) :] if is_header else text


def _warn_of_comments(rows: Rows) -> None:
    """A comment within the table that has the shape of its rows may be one of them."""
    cells, gap = rows.cells, re.escape(rows.cells.separator)
    shaped = rf"\n *([#%][ #%][^{gap}\n]*(?:{gap}(?! )[^{gap}\n]*){{{rows.lengths[-1] - 1}}})\n"
    found = re.compile(shaped.encode()).search(cells.text, int(cells.starts[0]))
    if found and rows.lengths[-1] > 1:
        cells.source.warn(
            f"{found[1].decode()!r} is left out as a comment. If it is a row of the table, put "
            "quotes around its first cell; if not, remove it.",
            cells.text.count(b"\n", 0, found.end()),
        )


def _without_dicts(source: Source, text: bytes) -> bytes:
    """Turn the ``{'weight': 4}`` that networkx writes after each edge into a third column."""
    if re.search(rb"\{'(?!weight')|, '(?!weight')\w+':", text):
        source.warn("the edges have attributes other than 'weight', which are left out.")
    text = re.sub(rb"(?m)\{.*'weight': (?:np\.\w+\()?([^,})]*).*\}$", rb"\1", text)
    return re.sub(rb"(?m)\{.*\}$", b"1", text)
