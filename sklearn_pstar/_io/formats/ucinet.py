"""UCINET's DL language."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..._graphs.attributes import as_array
from ..._graphs.labels import loosely
from ..._graphs.parts import Matrix, Parts
from ..._limits import check_n_nodes
from ..._typing import Array
from ..source import Source
from ..tables.cells import Cells, Rows, split
from ..tables.matrix import by_symmetry, labelled_matrix
from ..tables.numerals import is_value
from ..tables.ties import listed_ties, neighbour_pairs, node_positions, optional_weights

_FORMATS = ("fullmatrix", "upperhalf", "lowerhalf", "edgelist", "nodelist")
_SHORT = {"fm": "fullmatrix", "full": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"}
_SHORT |= {"el": "edgelist", "nl": "nodelist"}
_EMBEDDED = "For names among the data, put 'labels embedded' in the header."
_SIDE = r"(?:(?P<side>row|col(?:umn)?|matrix|level)\s+)?"
_PHRASE = re.compile(
    r"(?P<size>nr|nc|nm|n)\b[\s=,]*(?P<count>\d{1,30})\b"
    r"|format[\s=]*(?P<format>\w+)"
    r"|diagonal[\s=]*(?P<diagonal>present|absent)"
    rf"|{_SIDE}labels?\s*(?:=?\s*(?P<embedded>embedded)\s*:?|[:=])",
    re.I,
)
# Within a list of labels, a phrase counts only at the start of a line.
_NEXT_PHRASE = re.compile(
    rf"^[ \t]*(?:{_SIDE}labels?\s*(?:embedded|[:=])|(?:nr|nc|nm|n|format|diagonal)\s*=)",
    re.I | re.M,
)


@dataclass
class _Header:
    format: str = "fullmatrix"
    diagonal: bool = True
    embedded: set[str] = field(default_factory=set)
    labels: dict[str, list[str]] = field(default_factory=dict)
    shape: tuple[int, int] = (0, 0)
    two_mode: bool = False
    n_matrices: int = 1


def read_ucinet(source: Source, text: bytes) -> list[Parts]:
    """One network for each matrix of a DL file."""
    marker = re.search(rb"(?i)\bdata\s*:", text)
    if marker is None:
        raise source.error("the DL header is not followed by 'DATA:'. Add it.", text.count(b"\n"))
    header = _read_header(source, text[: marker.start()].decode())
    data = text[marker.end() :]
    if b"," in data or b"=" in data:
        data = re.sub(rb'("[^"\n]*")|[,=]', lambda match: match[1] or b" ", data)
    rows = split(source, b"\n" * text.count(b"\n", 0, marker.end()) + data, " ")
    parts = (_read_lists if header.format.endswith("list") else _read_matrices)(rows, header)
    names = header.labels.get("matrix") or [
        f"{source.stem}[{i}]" if len(parts) > 1 else source.stem for i in range(len(parts))
    ]
    return [parts[i]._with(name=names[i]) for i in source.select(names, "matrix")]


def _read_header(source: Source, text: str) -> _Header:
    """What the phrases before DATA: say of the matrices' size, format and labels."""
    header = _Header()
    sizes: dict[str, int] = {}
    lists: dict[str, tuple[str, int]] = {}  # The text of each side's labels, and its line.
    opening = re.search(r"(?im)^\s*dl\b", text)
    position = opening.end() if opening else 0
    while gap := re.compile(r"[^\s,]").search(text, position):
        line = text.count("\n", 0, gap.start()) + 1
        phrase = _PHRASE.match(text, gap.start())
        if phrase is None:
            word = text[gap.start() :].split()[0]
            raise source.error(f"{word!r} is not a DL keyword. Correct or remove it.", line)
        position = phrase.end()
        if phrase["size"]:
            check_n_nodes(int(phrase["count"]), source.where(line))
            sizes[phrase["size"].lower()] = int(phrase["count"])
        elif phrase["format"]:
            name = phrase["format"].lower()
            header.format = _SHORT.get(name.rstrip("12"), name.rstrip("12"))
            header.two_mode = name.endswith("2")
            if header.format not in _FORMATS:
                raise source.error(
                    f"the format {name!r} is not read. Export it as one of {_FORMATS}.", line
                )
        elif phrase["diagonal"]:
            header.diagonal = phrase["diagonal"].lower() == "present"
        else:
            side = (phrase["side"] or "").lower()
            synonyms = {"": ["row", "column"], "col": ["column"], "level": ["matrix"]}
            sides = synonyms.get(side, [side])
            if phrase["embedded"]:
                header.embedded.update(sides)
            else:
                following = _NEXT_PHRASE.search(text, position)
                end = following.start() if following else len(text)
                lists |= dict.fromkeys(sides, (text[position:end], line))
                position = end

    n_rows, n_columns = (sizes.get(key, sizes.get("n")) for key in ("nr", "nc"))
    header.n_matrices = sizes.get("nm", 1)
    if not n_rows or not n_columns or not header.n_matrices:
        raise source.error("the DL header gives no size above 0. Add N=, the number of nodes.", 1)
    header.shape = n_rows, n_columns
    header.two_mode |= n_rows != n_columns or source.options.two_mode
    if header.two_mode and (header.format.endswith("half") or not header.diagonal):
        raise source.error("a two-mode matrix has no halves or diagonal. Export it in full.", 1)
    source.check_nodes((n_rows + n_columns * header.two_mode) * header.n_matrices)
    for side, (listing, line) in lists.items():
        count = {"matrix": header.n_matrices, "row": n_rows, "column": n_columns}[side]
        header.labels[side] = _read_labels(source, listing, line, count)
    return header


def _read_labels(source: Source, text: str, line: int, count: int) -> list[str]:
    """Labels parted by spaces, commas or = or, where that gives too many, by fewer of them."""
    found = []
    for bare in (
        r'[^\s,="]+',
        r'[^\s,"]+',
        r'[^\s,="][^\n,="]*',
        r'[^\s,"][^\n,"]*',
        r'[^\s"][^\n"]*',
    ):
        found.append([(a or b).strip() for a, b in re.findall(f'"([^"\n]*)"|({bare})', text)])
        if len(found[-1]) == count:
            return found[-1]
    raise source.error(
        f"there are {len(found[0])} labels where the header calls for {count}. Correct one or the "
        "other, and put quotes around labels with spaces.",
        line,
    )


def _has_two_modes(header: _Header, rows: list[str] | None, columns: list[str] | None) -> bool:
    """Whether the header says so, or the rows and columns have no label in common."""
    are_apart = rows and columns and set(map(loosely, rows)).isdisjoint(map(loosely, columns))
    return header.two_mode or bool(are_apart)


def _read_matrices(rows: Rows, header: _Header) -> list[Parts]:
    """Full matrices and halves, whose values may wrap over lines in any way."""
    cells, (n, m) = rows.flat, header.shape
    in_rows, in_columns = "row" in header.embedded, "column" in header.embedded
    n_pairs = n * (m - 1) if header.format == "fullmatrix" else n * (n - 1) // 2
    size = n_pairs + n * (header.diagonal + in_rows) + m * in_columns
    if len(cells) != size * header.n_matrices or not size:
        may_have_labels = not header.embedded and not all(map(is_value, cells.levels()))
        raise cells.source.error(
            f"the header calls for {size * header.n_matrices:,} entries after DATA:, but there are "
            f"{len(cells):,}. Check N, NM, FORMAT and DIAGONAL, and that the file is whole. "
            + (_EMBEDDED if may_have_labels else ""),
            _line_of_miscount(rows, size * header.n_matrices),
        )
    given = np.ones((n, m), dtype=bool)
    if header.format != "fullmatrix":
        given = np.triu(given) if header.format == "upperhalf" else np.tril(given)
    np.fill_diagonal(given, header.diagonal)
    slots = np.hstack([np.full((n, 1), in_rows), given])
    positions = slots.cumsum().reshape(slots.shape) - 1 + m * in_columns
    entries = positions[:, 1:]
    if not given.all():
        entries = np.where(given, entries, entries.T).clip(0, size - 1)

    parts = []
    for block in (cells[start : start + size] for start in range(0, len(cells), size)):
        row_labels = block[positions[:, 0]].strings() if in_rows else header.labels.get("row")
        column_labels = block[:m].strings() if in_columns else header.labels.get("column")
        grid = block[entries]
        if not header.diagonal:
            np.fill_diagonal(grid.ends, grid.starts.diagonal())
        two_mode = _has_two_modes(header, row_labels, column_labels)
        parts.append(by_symmetry(labelled_matrix(grid, row_labels, column_labels, two_mode)))
    return parts


def _line_of_miscount(rows: Rows, expected: int) -> int:
    """The one line that is unlike the others or, failing that, where the count runs out."""
    if not len(rows):
        return rows.cells.text.count(b"\n")
    odd = np.flatnonzero(rows.lengths != np.bincount(rows.lengths).argmax())
    last = min(expected, len(rows.flat) - 1)
    return rows[odd[0]].line() if len(odd) == 1 else rows.flat.line(last)


def _read_lists(rows: Rows, header: _Header) -> list[Parts]:
    """Edge lists and node lists, which are directed; a line with only ! or | ends a matrix."""
    source, lone = rows.cells.source, np.flatnonzero(rows.lengths == 1)
    marks = rows.cells[rows.firsts[lone]].strings()
    breaks = [int(row) for row, mark in zip(lone, marks, strict=True) if mark in ("!", "|")]
    blocks = [rows.between(a + 1, b) for a, b in pairwise([-1, *breaks, len(rows)])]
    if len(blocks) == header.n_matrices + 1 and not len(blocks[-1]):
        blocks.pop()
    if len(blocks) != header.n_matrices:
        raise source.error(
            f"the data has {len(blocks)} list(s), but NM is {header.n_matrices}. Part the lists by "
            "a line with only '!' on it.",
            rows.cells.text.count(b"\n"),
        )
    first, second = (header.labels.get(side, []) for side in ("row", "column"))
    header.two_mode = _has_two_modes(header, first, second)
    if not header.two_mode:
        if first and second and first != second:
            raise source.error("rows and columns have different labels. Make them agree.", 1)
        first = second = first or second
    matrices = [_read_list(block, header, [first, second]) for block in blocks]
    sides = zip((first, second) if header.two_mode else (first,), header.shape, strict=False)
    names = None
    if first or second:
        labels = [name for own, size in sides for name in (*own, *[None] * (size - len(own)))]
        names = as_array(labels)
    kind = "two_mode" if header.two_mode else "directed"
    return [Parts(matrix, node_names=names, kind=kind) for matrix in matrices]


def _read_list(rows: Rows, header: _Header, labels: list[list[str]]) -> Matrix:
    """The matrix of one list. Labels that first appear in it join those of their side."""

    def positions(cells: Cells, side: int) -> Array:
        if header.embedded:
            return _by_label(cells, labels[side], header.shape[side])
        return node_positions(cells, header.shape[side], _EMBEDDED)

    weights = None
    if header.format == "nodelist":
        cells, listed = neighbour_pairs(rows), rows.flat
    else:
        if len(rows) and rows.lengths.max() > 3:
            raise rows[int((rows.lengths > 3).argmax())].error(
                "an edge list has two nodes and at most a value on each line. Mend this one; "
                "decimals take a point, and labels with spaces take quotes."
            )
        grid = rows.grid(3)
        listed = grid[:, :2][grid[:, :2].filled]
        alone = rows.lengths == 1
        if alone.any() and not header.embedded:
            raise rows[int(alone.argmax())].error("this tie has only one end. Add the other.")
        grid = grid[~alone]
        cells, weights = grid[:, :2], optional_weights(grid[:, 2], grid[:, 2].filled)
    # Nodes take their places in order of appearance, and one may stand alone on its line.
    positions(rows.grid(1) if header.two_mode else listed, 0)
    ends = np.column_stack([positions(cells[:, side], side) for side in range(2)])
    directed = header.two_mode or rows.cells.source.options.kind != "undirected"
    return listed_ties(ends, weights, header.shape, directed=directed, cells=cells)


def _by_label(cells: Cells, labels: list[str], n_nodes: int) -> Array:
    """Node positions by label, in any case, as UCINET has it. New labels join `labels`."""
    places = {label.casefold(): i for i, label in enumerate(labels)}
    exact = {label: i for i, label in enumerate(labels)}
    positions = []
    for i, text in enumerate(cells.strings()):
        position = exact.get(text, places.setdefault(text.casefold(), len(labels)))
        if position == len(labels):
            if position == n_nodes:
                raise cells.error(
                    f"{text!r} is one node too many for N={n_nodes}. Correct N or the label.", i
                )
            labels.append(text)
        positions.append(position)
    return np.array(positions, dtype=np.int32).reshape(cells.shape)
