"""Which row of an edge list is its header, and which columns hold what."""

from dataclasses import dataclass
from typing import Any

from ..options import Options
from ..source import TWO_MODE
from .cells import MISSING, Cells, as_id, is_number, is_value
from .headers import IDS, NAMES, WEIGHTS, find_ends, numbered_stem, plain
from .roster import Roster

_ROW_KEYS = (
    IDS | NAMES | {w + end for w in ("subject", "participant", "patient") for end in ("", "id")}
)
_HARMLESS = frozenset({"id", "edgeid", "label", "index"})


@dataclass(frozen=True)
class Columns:
    """The rows of an edge list below its header, and the positions of its columns."""

    body: Cells
    names: list[str] | None
    ends: tuple[int, int]
    weight: int | None
    group: int | None
    direction: int | None
    guessed: bool  # Neither the header nor an argument says which columns are the ends.


def find_columns(grid: Cells, options: Options, roster: Roster | None) -> Columns:
    """Work out an edge list's columns, or say which argument settles them."""
    width = grid.shape[1]
    if width < 2:
        raise grid.error(
            "the table has one column, but an edge list has two or more and a matrix is square. "
            "Part the cells with commas, semicolons, tabs or spaces."
        )
    header = _has_header(grid, options, roster) if options.header is None else options.header
    names = grid[0].strings() if header else None
    body = grid[1:] if header else grid
    group = None if options.split_by is None else _position(options.split_by, names, grid)
    keys = [plain(name) for name in names or [""] * width]
    direction = keys.index("type") if "type" in keys and len(body) else None
    if direction is not None and body[:, direction].string().lower() not in (
        "directed",
        "undirected",
    ):
        direction = None

    if options.columns is not None:
        source, target, *rest = (_position(column, names, grid) for column in options.columns)
        if len({source, target, *rest, group}) < len(options.columns) + 1:
            raise grid.error("columns and split_by name one column twice. Give each its own.")
        return Columns(
            body, names, (source, target), next(iter(rest), None), group, direction, False
        )

    free = [i for i in range(width) if i not in (group, direction)]
    ends = find_ends(names) if names else None
    guessed = ends is None
    if ends is None:
        ends = _guess_ends(grid, names, free, options)
    free = [i for i in free if i not in ends and (i or not names or names[0])]
    weight = _find_weight(grid, body, names, free)
    return Columns(body, names, ends, weight, group, direction, guessed)


def _has_header(grid: Cells, options: Options, roster: Roster | None) -> bool:
    top = grid[0].strings()
    if find_ends(top) or any(
        isinstance(c, str) for c in (*(options.columns or ()), options.split_by)
    ):
        return True
    if len(grid) == 1:
        return False
    if not top[0] and all(top[1:]) and len(top) > 2:  # pandas and R leave the corner empty.
        numbered = top[1:] == [str(i) for i in range(len(top) - 1)]
        if numbered or not any(map(is_number, top)):
            return True
    group = None if options.split_by is None else _position(options.split_by, None, grid)
    free = [i for i in range(len(top)) if i != group]
    ends = [_position(column, None, grid) for column in options.columns or free][:2]
    # A number among the ends is no sign of a tie where all other nodes have names ("Wave 2").
    has_names = not any(map(is_number, grid[1:200, ends].strings()))
    if any(is_number(top[i]) for i in free if not (has_names and i in ends)):
        _check_is_not_a_size_line(grid)
        return False
    pair = [top[i] for i in ends]
    if roster is not None and roster.knows(pair):
        return False
    sample = grid[1:200]
    numeric = [all(map(is_value, sample[:, i].strings())) for i in range(len(top))]
    if all(numeric[i] for i in ends):
        return True
    cells = grid[1:, ends].reshape(-1)
    ids = cells[cells.distinct()[1]].strings()
    if not set(pair).isdisjoint(ids):
        return False
    if any(numeric[i] and not is_value(top[i]) for i in range(len(top))):
        return True
    stem = numbered_stem(pair)
    if stem and not any(plain(id_).rstrip("0123456789") == stem for id_ in ids):
        return True
    if (stem == "" and min(map(len, ids)) > 1) or plain(top[0]) in IDS | NAMES:
        return True
    if roster is not None and roster.knows(ids):
        return True
    raise grid.error(
        f"{pair[0]!r} and {pair[-1]!r} appear nowhere else, so this row could be a header or a "
        "tie. Pass header=True or header=False."
    )


def _check_is_not_a_size_line(grid: Cells) -> None:
    """Some formats open with the numbers of nodes and ties, which look like a tie."""
    top = [as_id(text) for text in grid[0].strings()]
    if len(grid) > 4 and top[-1] == len(grid) - 1 and len(set(top[:-1])) == 1:
        ids = grid[1:, :2].integers()
        if ids is not None and top[0] in (ids.max(), ids.max() + 1):
            raise grid.error(
                f"this row could be a tie, or say that there are {top[0]} nodes and {top[-1]} "
                f"ties. Pass header=False, or header=True and nodes={top[0]}."
            )


def _position(column: Any, names: list[str] | None, grid: Cells) -> int:
    width = grid.shape[1]
    if isinstance(column, str):
        for spelling in (str, plain):
            matches = [
                i for i, name in enumerate(names or []) if spelling(name) == spelling(column)
            ]
            if len(matches) == 1:
                return matches[0]
    elif -width <= column < width:
        return int(column) % width
    raise grid.error(
        f"there is no single column {column!r}. Give a position from 0 to {width - 1}"
        + (f", or one of {names}." if names else ".")
    )


def _guess_ends(
    grid: Cells, names: list[str] | None, free: list[int], options: Options
) -> tuple[int, int]:
    """The first two columns, after any that numbers the rows."""
    n_rows, width = grid.shape
    named_rows = False
    if names and not names[0] and width > 2:
        named_rows = grid[1:, 0].integers() is None
        free = [i for i in free if i]
    if names and len(free) > 1 and plain(names[free[0]]) in _ROW_KEYS and not options.layout:
        raise grid.error(
            f"the columns {names[:6]} look like a table of nodes or subjects, not of ties. Leave "
            "it out, pass it as nodes= beside an edge list or, if it is one, name "
            "its columns=(source, target)."
        )
    numbered = (
        names and numbered_stem([names[i] for i in free]) and not names[free[-1]][-1:].isdigit()
    )
    has_weight = names and any(plain(name) in WEIGHTS for name in names)
    if len(free) < 2 or (
        not options.layout and (named_rows or (len(free) > 3 and not numbered and not has_weight))
    ):
        raise grid.error(
            f"the table has {n_rows} rows of {width} cells, so it is not a square matrix, and no "
            f"header names a source and a target. {TWO_MODE} If it is an edge list, pass "
            "columns=(source, target) or (source, target, weight), by name or position. If it is "
            "a matrix, look for a row too many or too few."
        )
    return free[0], free[1]


def _find_weight(grid: Cells, body: Cells, names: list[str] | None, free: list[int]) -> int | None:
    """The column of weights. No other column is left out in silence if it could matter."""
    way_out = (
        "Pass columns=(source, target, weight) to read weights, columns=(source, target) to leave "
        "the rest out, or split_by= for a column that tells networks apart."
    )
    if names is None or all(map(is_number, filter(None, names))):
        if not free or (len(free) == 1 and any(map(is_value, body[:200, free[0]].strings()))):
            return next(iter(free), None)
        raise grid.error(f"no header says what column {free[-1]} (from 0) holds. {way_out}")
    candidates = [i for i in free if plain(names[i]) in WEIGHTS]
    if len(candidates) > 1:
        candidates = [i for i in candidates if plain(names[i]) == "weight"]
    weight = candidates[0] if len(candidates) == 1 else None
    if len(free) == 1 and plain(names[free[0]]) in ("v3", "x3"):
        weight = free[0]
    for i in free:
        if i == weight or plain(names[i]) in _HARMLESS:
            continue
        column = body[:, i]
        texts = set(column[column.distinct()[1][:200]].strings()) - MISSING
        if weight is None and texts - {"1", "1.0"} and all(map(is_value, texts)):
            raise grid.error(f"the column {names[i]!r} may or may not hold weights. {way_out}")
        if len(texts) > 1:
            grid.source.warn(f"the column {names[i]!r} is left out. {way_out}", grid.line())
    return weight
