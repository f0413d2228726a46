"""Rows of cells -> a rectangular table, without the titles above it and the margins beside it."""

import numpy as np

from ..._typing import Array
from .cells import Cells, Rows, count_up
from .headers import find_ends, numbered_stem
from .numerals import is_number, is_value

_MAX_TITLE_ROWS = 20  # Titles and notes are a few lines, and each row that is tried takes time.
_SAMPLED = 1000  # So many cells tell what a row is, and so many rows whether their names repeat.
_GLANCED_ROWS = 9  # A column that is not empty mostly shows it here, which spares reading it all.
#: Padding may multiply the cells by this and add so many. More could take far more memory than
#: the file does.
_PADDING_FACTOR, _FREE_PADDING = 20, 10_000
ADJACENCY_LIST = "An adjacency list, of each node's neighbours, needs networkx.read_adjlist."


def find_table(rows: Rows, header: bool | None, *, of_nodes: bool = False) -> tuple[Cells, Rows]:
    """The table, with any header, and the titles above. Only rows `of_nodes` may stop short."""
    if not len(rows):
        raise rows.cells.source.error(
            "holds no data. For a network without ties, write the header source,target and pass "
            "nodes=.",
            1,
        )
    width = _usual_length(rows.lengths)
    start = _count_titles(rows, width, header, of_nodes)
    body = rows.between(start)
    top = body[0].strings()
    lacks_corner = len(body) > 1 and len(top) == width - 1 and _heads_row_names(body, width, header)
    if lacks_corner:
        grid = _with_corner(body[0], _rectangle(body.between(1), width, of_nodes))
    else:
        if of_nodes or find_ends(top):
            width = max(width, len(top)) if rows.cells.separator != " " else len(top)
        grid = _rectangle(body, width, of_nodes)
    return grid, rows.between(0, start)


def _usual_length(lengths: Array) -> int:
    """The commonest length. Of equally common ones, the last is the likeliest to be the table's."""
    if 2 * np.count_nonzero(lengths == lengths[-1]) >= len(lengths):
        return int(lengths[-1])
    counts = np.bincount(lengths)
    return int(lengths[counts[lengths] == counts.max()][-1])


def _count_titles(rows: Rows, width: int, header: bool | None, of_nodes: bool) -> int:
    """The rows above a header that names a source and a target, or above the table's shape."""
    head = [rows[r][:_SAMPLED].strings() for r in range(min(len(rows), _MAX_TITLE_ROWS))]
    spaced = rows.cells.separator == " "
    for r, row in enumerate(head):
        if header is False or of_nodes or all(map(is_value, row)):
            break
        fits = width - 1 <= len(row) and (len(row) <= width or not spaced)
        if find_ends(row) and (fits or r == len(rows) - 1):
            return r

    n_filled = [sum(map(bool, row)) for row in head]
    usual = sorted(n_filled)[len(head) // 2]
    for r, row in enumerate(head[:-1]):
        if all(map(is_value, row)):
            return r
        if n_filled[r] == 1 and usual > 1 and (row[0] or usual > 2):
            continue
        length = len(rows[r])
        longer = rows[r] if length > width else rows[r + 1]
        differs_by_margin = len(longer) >= width and not longer[min(length, width) :].filled.any()
        if (
            length == width
            or differs_by_margin
            or (length == width - 1 and _heads_row_names(rows.between(r), width, header))
            or (of_nodes and not spaced and length > width)
            or sum(map(is_number, row)) > max(1, len(row) / 2)
        ):
            return r
    return len(head) - 1


def _heads_row_names(rows: Rows, width: int, header: bool | None) -> bool:
    """Whether a first row that is one cell short is a header above named rows, as R writes it."""
    top, second, last = (rows[r].strings() for r in (0, 1, len(rows) - 1))
    if header is False or width < 3 or len(second) != width or not second[0]:
        return False
    if not any(map(is_number, second)) and any(map(is_number, last)):
        return False
    names = rows.between(1, _SAMPLED).grid(1).strings()
    if len(set(names)) < len(names):
        return False
    if header or find_ends(top) or numbered_stem(top) is not None or len(rows) == width:
        return True
    if all(map(is_value, top)) or (len(rows) == width + 1 and not count_up(names)):
        return False
    if rows.cells.text[rows[0].starts[0] - 1] == ord('"'):
        return True
    raise rows[0].error(
        "this row is one cell shorter than the rest, so it could be a title, or a header above "
        "rows that start with their own names. Pass header=False or header=True."
    )


def _rectangle(rows: Rows, width: int, may_stop_short: bool) -> Cells:
    """The rows as a grid without empty columns at its sides; an error if one does not fit."""
    lengths = rows.lengths
    wrong = []
    if lengths.max() > width:
        filled = np.concatenate([[0], rows.cells.filled.cumsum()])
        cut = rows.firsts[:-1] + np.minimum(lengths, width)
        wrong += np.flatnonzero(filled[rows.firsts[1:]] > filled[cut])[:1].tolist()
    if len(rows) * width > _PADDING_FACTOR * len(rows.cells) + _FREE_PADDING:
        wrong += np.flatnonzero(lengths < width)[:1].tolist()
    if not wrong:
        grid = rows.grid(width)
        left, right = 0, width
        while not (grid[:_GLANCED_ROWS, left].filled.any() or grid[:, left].filled.any()):
            left += 1
        while not (grid[:_GLANCED_ROWS, right - 1].filled.any() or grid[:, right - 1].filled.any()):
            right -= 1
        shortest = min(right, 2) if may_stop_short and rows.cells.separator != " " else right
        wrong += np.flatnonzero(lengths < shortest)[:1].tolist()
        if not wrong:
            return grid[:, left:right]
    row = rows[min(wrong)]
    raise row.error(
        f"the row that starts with {row.string()!r} has {len(row)} cell(s) where the table has "
        f"{width}. Mend or remove it; a name that holds the separator needs quotes around it. "
        + ("" if may_stop_short else ADJACENCY_LIST)
    )


def _with_corner(top: Cells, body: Cells) -> Cells:
    corner = top.starts[:1]
    starts, ends = (np.append(corner, side)[: body.shape[1]] for side in (top.starts, top.ends))
    return body.at(np.vstack([starts, body.starts]), np.vstack([ends, body.ends]))
