"""Which row of an edge list is its header, and which columns hold what."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

from ..source import TWO_MODE
from .cells import FEW_ROWS, SHOWN_NAMES, Cells, as_id, count_up
from .headers import IDS, NAMES, WEIGHTS, find_ends, find_twins, is_heading, numbered_stem, plain
from .numerals import MISSING, is_number, is_value
from .preamble import read_preamble
from .roster import Roster

_ROW_KEYS = (
    IDS | NAMES | {w + end for w in ("subject", "participant", "patient") for end in ("", "id")}
)
_EDGE_LABELS = frozenset({"id", "edgeid", "label", "index"})  # Left out without a warning.
_NAME_THE_ENDS = "Pass columns=(source, target) or (source, target, weight), by name or position."
_KONECT_TIME = 3  # Its columns are the two ends, a weight and a time.
_SAMPLED_ROWS = 5000  # Enough to see whether two columns hold the same nodes.
_TELLING_ROWS = 6  # In fewer, the overlap of two columns is chance.
# The two ends of most edge lists have this much of their values in common; other pairs seldom do.
_SOME_SHARED, _MUCH_SHARED = 0.25, 0.4
_RIVAL_COLUMNS = 8  # Every pair of them is compared, and the ends seldom come later.
_COUNTED_ROWS = 500  # A column that counts up for this long numbers the rows.
_FEW_TIES = 4  # Above fewer, a tie may equal their number by chance.
# Numbers that all exceed twice another column's largest, with a margin, are times and not ids.
_APART_FACTOR, _APART_MARGIN = 2, 10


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


def find_columns(grid: Cells, roster: Roster | None) -> Columns:
    """Work out an edge list's columns, or say which argument settles them."""
    width, options = grid.shape[1], grid.source.options
    if width < 2:
        raise grid.error(
            "the table has one column, but an edge list has two or more and a matrix is square. "
            "Part the cells with commas, semicolons, tabs or spaces."
        )
    header = _has_header(grid, roster) if options.header is None else options.header
    names = grid[0].strings() if header else None
    body = grid[1:] if header else grid
    group = None if options.split_by is None else _position(options.split_by, names, grid)
    keys = [plain(name) for name in names or [""] * width]
    direction = keys.index("type") if "type" in keys and len(body) else None
    first_type = None if direction is None else body[:, direction].string().lower()
    if first_type not in ("directed", "undirected"):  # As Gephi writes it.
        direction = None

    if options.columns is not None:
        source, target, *rest = (_position(column, names, grid) for column in options.columns)
        if len({source, target, *rest, group}) < len(options.columns) + 1:
            raise grid.error("columns and split_by name one column twice. Give each its own.")
        weight = rest[0] if rest else None
        return Columns(body, names, (source, target), weight, group, direction, guessed=False)

    if names is None and group in (None, _KONECT_TIME) and read_preamble(grid.text).is_konect:
        if width > _KONECT_TIME and group is None:
            grid.source.warn(
                "the times in the fourth column are left out. Pass columns=(0, 1, 2) to confirm, "
                f"or split_by={_KONECT_TIME} for a network at each time."
            )
        return Columns(body, None, (0, 1), 2 if width > 2 else None, group, None, False)

    free = [i for i in range(width) if i not in (group, direction)]
    named_ends = find_ends(names) if names else None
    ends, guessed = named_ends or _guess_ends(grid, names, free), named_ends is None
    if len(free) > 2 and len(body) and (guessed or min(ends) > 1):
        _check_ends(body, names, free, ends, guessed)
    free = [i for i in free if i not in ends and (i or not names or names[0])]
    weight = _find_weight(grid, body, names, free)
    return Columns(body, names, ends, weight, group, direction, guessed)


def _has_header(grid: Cells, roster: Roster | None) -> bool:
    """Whether the first row names the columns, by the surest sign that it shows; else an error."""
    top, options = grid[0].strings(), grid.source.options
    requested = *(options.columns or ()), options.split_by
    if find_ends(top) or any(isinstance(column, str) for column in requested):
        return True
    if len(grid) == 1:
        is_tie = any(map(is_number, top)) or (roster is not None and roster.knows(top[:2]))
        return is_heading(top) and not is_tie
    if not top[0] and all(top[1:]) and len(top) > 2:  # pandas and R leave the corner empty.
        numbered = top[1:] == [str(i) for i in range(len(top) - 1)]
        if numbered or not any(map(is_number, top)):
            return True
    group = None if options.split_by is None else _position(options.split_by, None, grid)
    free = [i for i in range(len(top)) if i != group]
    ends = [_position(column, None, grid) for column in options.columns or free][:2]
    # A number among the ends is no sign of a tie where all other nodes have names ("Wave 2").
    has_names = not any(map(is_number, grid[1:FEW_ROWS, ends].strings()))
    if has_names and count_up(top):  # pandas numbers the columns that have no names.
        return True
    if any(is_number(top[i]) for i in free if not (has_names and i in ends)):
        _check_is_not_a_size_line(grid)
        return False
    pair = [top[i] for i in ends]
    if roster is not None and roster.knows(pair):
        return False
    sample = grid[1:FEW_ROWS]
    numeric = [all(map(is_value, sample[:, i].strings())) for i in range(len(top))]
    if all(numeric[i] for i in ends):
        return True
    ids = grid[1:, ends].levels()
    if not set(pair).isdisjoint(ids):
        return False
    if any(numeric[i] and not is_value(top[i]) for i in range(len(top))):
        return True
    stem = numbered_stem(pair)
    if stem and not any(plain(id_).rstrip("0123456789") == stem for id_ in ids):
        return True
    if (stem == "" and min(map(len, ids)) > 1) or (stem is None and is_heading(top[:1] + pair)):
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
    if len(grid) > _FEW_TIES and top[-1] == len(grid) - 1 and len(set(top[:-1])) == 1:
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
            wanted = spelling(column)
            matches = [i for i, name in enumerate(names or []) if spelling(name) == wanted]
            if len(matches) == 1:
                return matches[0]
    elif -width <= column < width:
        return int(column) % width
    raise grid.error(
        f"there is no single column {column!r}. Give a position from 0 to {width - 1}"
        + (f", or one of {names}." if names else ".")
    )


def _guess_ends(grid: Cells, names: list[str] | None, free: list[int]) -> tuple[int, int]:
    """Two columns named alike, or else the first two that are not row numbers or weights."""
    layout = grid.source.options.layout
    n_rows, width = grid.shape
    named_rows = False
    if names and not names[0] and width > 2:
        named_rows = grid[1:, 0].integers() is None
        free = [i for i in free if i]
    if names and len(free) > 1 and plain(names[free[0]]) in _ROW_KEYS and not layout:
        raise grid.error(
            f"the columns {names[:SHOWN_NAMES]} look like a table of nodes or subjects, not of "
            "ties. Leave it out, pass it as nodes= beside an edge list or, if it is one, name "
            "its columns=(source, target)."
        )
    others = [i for i in free if not names or plain(names[i]) not in WEIGHTS]
    twins = find_twins([names[i] for i in free]) if names and not named_rows else None
    is_series = names and twins and names[free[-1]][-1:] > "2" and names[free[-1]][-1:].isdigit()
    if twins and not (is_series and len(free) > 3):
        return free[twins[0]], free[twins[1]]
    if len(free) < 2 or (not layout and (named_rows or len(others) == len(free) > 3)):
        raise grid.error(
            f"the table has {n_rows} rows of {width} cells, so it is not a square matrix, and no "
            f"header names a source and a target. {TWO_MODE} If it is a matrix, look for a row "
            f"too many (of totals, say) or too few. Is it an edge list? {_NAME_THE_ENDS}"
        )
    return (others[0], others[1]) if len(others) > 1 else (free[0], free[1])


def _check_ends(
    body: Cells, names: list[str] | None, free: list[int], ends: tuple[int, int], guessed: bool
) -> None:
    """Ask, if the values speak for another pair of columns than the chosen one."""
    sample = body[:: 1 + len(body) // _SAMPLED_ROWS]
    unlikely = {"", *WEIGHTS, *_EDGE_LABELS}
    early = free[:_RIVAL_COLUMNS]
    rivals = [i for i in early if i in ends or not names or plain(names[i]) not in unlikely]
    values = {i: set(map(as_id, sample[:, i].levels())) for i in {*rivals, *ends}}
    if any("" in values[i] for i in ends) and guessed:
        return  # A tie that lacks an end has an error of its own.

    def shared(i: int, j: int) -> float:
        """The Jaccard index of two columns' values."""
        return len(values[i] & values[j]) / len(values[i] | values[j])

    def differ_in_sort(i: int, j: int) -> bool:
        """Whether two columns hold different sorts of value, such as times and ids."""
        numeric = [all(is_number(str(value)) for value in values[k]) for k in (i, j)]
        if not all(isinstance(value, int) for value in values[i] | values[j]):
            return numeric[0] != numeric[1] or (all(numeric) and not shared(i, j))
        beyond = {k: _APART_FACTOR * max(values[k]) + _APART_MARGIN for k in (i, j)}
        return min(values[i]) > beyond[j] or min(values[j]) > beyond[i]

    is_two_mode = body.source.options.two_mode
    for pair in combinations(rivals, 2):
        if set(pair) == set(ends) or differ_in_sort(*pair):
            continue
        is_text = not any(is_number(str(value)) for value in values[pair[0]])
        # Columns called from and to, or sex1 and sex2, may come after the real ends.
        overlap = shared(*pair)
        is_rival = max(pair) < min(ends) and overlap > _SOME_SHARED and len(values[pair[0]]) > 2
        if guessed and is_two_mode:
            is_rival |= is_text and differ_in_sort(*ends)
        elif guessed:
            # Small weights overlap small ids by chance, so only a first column can be ruled out.
            is_star = len(values[ends[0]]) == 1 and len(values[ends[1]]) == len(sample)
            is_path = len(values[ends[1]]) == len(sample)
            has_more_nodes = is_text and overlap > 0 and not set(pair).isdisjoint(ends)
            is_rival |= differ_in_sort(*ends) or has_more_nodes
            if overlap > _MUCH_SHARED and ends[0] not in pair and len(body) >= _TELLING_ROWS:
                is_far_better = overlap > 2 * shared(*ends) and not is_star
                numbers_rows = not is_path and count_up(body[:_COUNTED_ROWS, ends[0]].strings())
                is_rival |= is_far_better or numbers_rows
        if is_rival:
            chosen, other = (tuple(names[i] if names else i for i in each) for each in (ends, pair))
            raise body.error(
                f"the ends of the ties could be in the columns {chosen} or {other}; another may "
                f"hold a time, or a row may list several neighbours. {_NAME_THE_ENDS}"
            )


def _find_weight(grid: Cells, body: Cells, names: list[str] | None, free: list[int]) -> int | None:
    """The column of weights. No other column is left out in silence if it could matter."""
    way_out = (
        "Pass columns=(source, target, weight) to read weights, columns=(source, target) to leave "
        "the rest out, or split_by= for a column that tells networks apart."
    )
    if names is None or all(map(is_number, filter(None, names))):
        if not free or (len(free) == 1 and any(map(is_value, body[:FEW_ROWS, free[0]].strings()))):
            return next(iter(free), None)
        raise grid.error(f"no header says what column {free[-1]} (from 0) holds. {way_out}")
    candidates = [i for i in free if plain(names[i]) in WEIGHTS]
    if len(candidates) > 1:
        candidates = [i for i in candidates if plain(names[i]) == "weight"]
    weight = candidates[0] if len(candidates) == 1 else None
    if len(free) == 1 and plain(names[free[0]]) in ("v3", "x3"):
        weight = free[0]
    for i in free:
        if i == weight or plain(names[i]) in _EDGE_LABELS:
            continue
        texts = set(body[:, i].levels()[:FEW_ROWS]) - MISSING
        if weight is None and texts - {"1", "1.0"} and all(map(is_value, texts)):
            raise grid.error(f"the column {names[i]!r} may or may not hold weights. {way_out}")
        if len(texts) > 1:
            grid.source.warn(f"the column {names[i]!r} is left out. {way_out}", grid.line())
    return weight
