"""A count, a list, a table or a file of nodes -> a `Roster`."""

import re
from collections.abc import Mapping, Sized
from numbers import Integral
from typing import Any

import numpy as np

from ..._graphs.attributes import (
    as_array,
    as_column,
    is_id_heading,
    ordered_levels,
    warn_of_near_levels,
)
from ..._graphs.labels import positions
from ..._graphs.recognise import has_default_labels, is_instance, is_labelled_series
from ..._limits import check_n_nodes
from ..._typing import Array
from ..options import Options
from .cells import SHOWN_NAMES, Cells, Rows, as_id
from .headers import IDS, NAMES, TOTALS, is_heading, plain
from .numerals import MISSING, TRUTHS, is_amount, is_number, is_value
from .roster import Roster
from .table import find_table

#: Digits that are no amount: a postcode with a leading zero, a room 2E5, more than a float holds.
_CODE = re.compile(r"0\d{2,}|\d+E\d+|\d{16,}")
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")  # Such as #DIV/0! and #NAME?.
#: Common names of attributes, which show that a row is a header.
_TRAITS = frozenset({"sex", "gender", "race", "class", "grade", "role", "type", "mode", "country"})
_LAST_IDS = 20  # Enough to show that the ids are numbers, among which a word is a note.
_STRAY_WORDS = 0.25  # With no more words than this for each number, the words are likelier slips.


def roster_from_object(nodes: Any, options: Options) -> Roster:
    """The nodes given in memory."""
    if isinstance(nodes, Integral) and not isinstance(nodes, bool):
        if int(nodes) < 1:
            raise ValueError(f"nodes must be at least 1; got {nodes}.")
        check_n_nodes(int(nodes), "nodes=")
        return Roster("nodes=", int(nodes))
    if is_labelled_series(nodes) and not nodes.is_unique:  # An attribute, indexed by id.
        nodes = nodes.to_frame("value" if nodes.name is None else nodes.name)
    index = None
    if is_instance(nodes, "pandas", "DataFrame"):
        if not nodes.columns.is_unique:
            raise ValueError("nodes= has two columns of the same name. Give each its own.")
        columns = {str(key): values for key, values in nodes.items()}
        index = None if nodes.index.name is None else str(nodes.index.name)
        if index or not has_default_labels(nodes.index.tolist()):
            columns = {index or "": nodes.index} | columns
        elif not any(plain(key) in IDS for key in columns):
            columns[""] = nodes.index
    elif isinstance(nodes, Mapping):
        columns = _aligned({str(key): values for key, values in nodes.items()})
    else:
        columns = {"id": nodes}
    first = next(iter(columns.values()), None)
    if not isinstance(first, Sized) or isinstance(first, str):
        raise TypeError(
            "nodes must be a count, a list of ids, a path, a DataFrame or a dict of columns; got "
            f"{type(nodes).__name__}."
        )
    check_n_nodes(len(first), "nodes=")
    arrays = {
        key: as_column(values, len(first), f"nodes= ({key!r})") for key, values in columns.items()
    }
    levels = {key: found for key, values in columns.items() if (found := ordered_levels(values))}
    return _roster("nodes=", arrays, options, index=index, levels=levels)


def _aligned(columns: dict[str, Any]) -> dict[str, Any]:
    """Put each Series or dict in the order of the ids or, without those, of the first of them."""
    labels = {
        key: list(values.keys())
        for key, values in columns.items()
        if is_labelled_series(values) or isinstance(values, Mapping)
    }
    if not labels:
        return columns
    id_keys = [key for key in columns if plain(key) in IDS | NAMES or is_id_heading(key)]
    id_key = next((key for key in id_keys if key not in labels), None)
    ids = next(iter(labels.values())) if id_key is None else list(columns[id_key])
    for key, own in labels.items():
        found, values = positions(ids, own, f"nodes= ({key!r})"), columns[key]
        columns[key] = (
            [values[own[i]] for i in found] if isinstance(values, Mapping) else values.iloc[found]
        )
    return columns if id_key else {"": ids} | columns


def roster_from_rows(rows: Rows) -> Roster:
    """The nodes in a text table or a sheet: a list of ids, or a table with a header."""
    grid, _ = find_table(rows, None, of_nodes=True)
    top = grid[0].strings()
    doubtful = []
    if len(top) == 1:
        above_numbers = len(grid) > 1 and grid[1:].integers() is not None
        header = not is_number(top[0]) and (plain(top[0]) in IDS | NAMES or above_numbers)
        doubtful += [0] if not header and not is_number(top[0]) else []
        keys = ["id"]
    else:
        has_id = not top[0] or any(plain(key) in IDS | NAMES or is_id_heading(key) for key in top)
        header = has_id or not any(_is_like_its_column(top[i], grid[:, i]) for i in range(len(top)))
        keys = top
        if not header:
            raise grid.error(
                "the table of nodes has no header. Add one that names the columns, with 'id' for "
                "the ids."
            )
        all_words = not any(map(is_number, grid[1:2].strings()))
        if all_words and not has_id and not is_heading(top) and _TRAITS.isdisjoint(map(plain, top)):
            grid.source.warn(
                f"{top[:SHOWN_NAMES]} is read as the header. If it is a node, add a header; if "
                "not, call the column of ids 'id'.",
                grid.line(),
            )
    body = _without_totals(grid[int(header) :])
    used = [i for i, key in enumerate(keys) if key or i == 0 or body[:, i].filled.any()]
    if len({keys[i] for i in used}) < len(used):
        raise grid.error(f"the columns {keys} do not have distinct names. Give each its own.")
    options = grid.source.options
    named = [i for i in used if plain(keys[i]) in IDS | NAMES or keys[i] == options.id_column]
    ids = body[:, next(iter(named), 0)]
    columns = {keys[i]: _typed(body[:, i], keys[i], i in (named or [0])) for i in used}
    if len(body) > 1 and _ends_in_a_note(body, ids):
        doubtful.append(len(body) - 1)
    return _roster(grid.source.where(), columns, options, lines=ids, doubtful=tuple(doubtful))


def _without_totals(body: Cells) -> Cells:
    """Drop a last row that is labelled as totals, if a column does add up to it."""
    last = body[-1].strings() if len(body) > 2 else []
    label = next((text for text in last if plain(text) in TOTALS), None)
    for i in range(len(last) if label else 0):
        if is_amount(last[i]) and all(map(is_value, body[:, i].levels())):
            *values, total = body[:, i].numbers()
            if total and np.isclose(np.nansum(values), total):
                body.source.warn(f"{label!r} holds totals, and is left out.", body[-1].line())
                return body[:-1]
    return body


def _is_like_its_column(text: str, column: Cells) -> bool:
    """Whether a first cell looks like data: a number, a level, or a letter like the rest."""
    below = column[1:].levels()
    are_letters = all(len(each) == 1 and each.isupper() for each in (text, *below))
    return is_number(text) or (bool(text) and text in below) or (are_letters and bool(below))


def _ends_in_a_note(body: Cells, ids: Cells) -> bool:
    """Whether the last row is a total, a word below numbers, or a lone cell below full rows."""
    *above, last = ids[-_LAST_IDS:].strings()
    return (
        any(plain(text) in {"", *TOTALS} for text in (last, body[-1].string() or last))
        or (all(map(is_number, above)) and not is_number(last))
        or body[-1].filled.sum() == 1 < body[:-1].filled.sum(axis=1).min()
    )


def _roster(origin: str, columns: dict[str, Array], options: Options, **fields: Any) -> Roster:
    n_nodes = len(next(iter(columns.values())))
    if not n_nodes:
        raise ValueError(f"{origin} lists no nodes. List them all, isolates too.")
    if options.id_column and options.id_column not in columns:
        raise ValueError(
            f"{origin} has no column {options.id_column!r}. Pass as id_column one of "
            f"{list(columns)}."
        )
    for key, column in columns.items():
        if plain(key) not in IDS | NAMES:
            warn_of_near_levels(column, f"{origin}: the column {key!r}")
    return Roster(origin, n_nodes, columns, options.id_column, **fields)


def _typed(cells: Cells, key: str, may_be_ids: bool) -> Array:
    """A column as integers, floats, truth values or text: the first that all its cells fit."""
    integers = cells.integers()
    if integers is not None:
        return integers
    texts = cells.strings()
    known = set(texts) - MISSING
    are_amounts = bool(known) and all(map(is_amount, known))
    values: list[Any] = [text if text in known else None for text in texts]
    is_named = not key or plain(key) in IDS | NAMES or key == cells.source.options.id_column
    has_decimals = are_amounts and any("." in text or "," in text for text in known)
    if may_be_ids and (is_named or (len(set(texts)) == len(texts) and not has_decimals)):
        values = [as_id(text) for text in texts]
        if set(map(type, values)) != {int} or len(set(values)) < len(set(texts)):
            values = [text or None for text in texts]
    elif are_amounts and not any(map(_CODE.fullmatch, known)):
        numbers = cells.numbers()
        if len(np.unique(numbers[~np.isnan(numbers)])) < len(known):
            _warn_of_equal_codes(cells, numbers, key)
        return numbers
    elif known and all(text.lower() in TRUTHS for text in known):
        values = [TRUTHS.get(text.lower()) for text in texts]
    else:
        not_amounts = {text for text in known if not is_amount(text)}
        words = [i for i, text in enumerate(texts) if text in not_amounts]
        n_amounts = len(texts) - values.count(None) - len(words)
        are_errors = n_amounts > 0 and all(map(_SHEET_ERROR.fullmatch, not_amounts))
        is_mostly_numbers = len(words) <= _STRAY_WORDS * n_amounts
        if words and (are_errors or is_mostly_numbers):
            cells.source.warn(
                f"{texts[words[0]]!r} is not a number, so its whole column is read as text. "
                "Correct it, or leave the cell empty if the value is missing.",
                cells.line(words[0]),
            )
    return as_array(values)


def _warn_of_equal_codes(cells: Cells, numbers: Array, key: str) -> None:
    """1.1 and 1.10, or 1 and 01, may be two codes. 2 and 2.0 are one number."""
    spellings: dict[float, str] = {}
    for row, (number, text) in enumerate(zip(numbers.tolist(), cells.strings(), strict=True)):
        twin = spellings.setdefault(number, text)
        if twin != text and (as_id(twin) != as_id(text) or (twin + text).isdigit()):
            cells.source.warn(
                f"{twin!r} and {text!r} in the column {key!r} are read as the same number. If "
                "they are different codes, put a letter before each code.",
                cells.line(row),
            )
            return
