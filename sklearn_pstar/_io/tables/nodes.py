"""A count, a list, a table or a file of nodes -> a `Roster`."""

from collections.abc import Mapping, Sized
from numbers import Integral
from typing import Any

import numpy as np

from ..._graphs.attributes import as_column
from ..._graphs.recognise import has_default_labels, is_instance, is_labelled_series
from ..._limits import check_n_nodes
from ..._typing import Array
from .cells import MISSING, TRUTHS, Cells, Rows, as_id, is_number
from .headers import IDS, NAMES, plain
from .roster import Roster
from .table import find_table


def roster_from_object(nodes: Any) -> Roster:
    """The nodes given in memory."""
    if isinstance(nodes, Integral) and not isinstance(nodes, bool):
        if int(nodes) < 1:
            raise ValueError(f"nodes must be at least 1; got {nodes}.")
        check_n_nodes(int(nodes), "nodes=")
        return Roster("nodes=", int(nodes))
    if is_labelled_series(nodes) and not nodes.is_unique:  # An attribute, indexed by id.
        nodes = nodes.to_frame("value" if nodes.name is None else nodes.name)
    if is_instance(nodes, "pandas", "DataFrame"):
        columns = {str(key): values for key, values in nodes.items()}
        if not has_default_labels(nodes.index.tolist()):
            name = nodes.index.name
            columns = {"" if name is None else str(name): nodes.index} | columns
        elif not any(plain(key) in IDS for key in columns):
            columns[""] = nodes.index
    elif isinstance(nodes, Mapping):
        columns = {str(key): values for key, values in nodes.items()}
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
    return _roster("nodes=", arrays)


def roster_from_rows(rows: Rows) -> Roster:
    """The nodes in a text table or a sheet: a list of ids, or a table with a header."""
    grid = find_table(rows, None, of_nodes=True).grid
    top = grid[0].strings()
    doubtful = []
    if len(top) == 1:
        above_numbers = len(grid) > 1 and grid[1:].integers() is not None
        header = not is_number(top[0]) and (plain(top[0]) in IDS | NAMES or above_numbers)
        doubtful += [0] if not header and not is_number(top[0]) else []
        keys = ["id"]
    else:
        header = not top[0] or plain(top[0]) in IDS | NAMES or not any(map(is_number, top))
        keys = top
        if not header:
            raise grid.error(
                "the table of nodes has no header. Add one that names the columns, with 'id' for "
                "the ids."
            )
    body = grid[int(header) :]
    used = [i for i, key in enumerate(keys) if key or i == 0 or body[:, i].filled.any()]
    if len({keys[i] for i in used}) < len(used):
        raise grid.error(f"the columns {keys} do not have distinct names. Give each its own.")
    id_columns = _id_columns([keys[i] for i in used])
    columns = {keys[i]: _typed(body[:, i], keys[i] == id_columns[0]) for i in used}
    ids = body[:, keys.index(id_columns[0])]
    if len(body) > 1 and _ends_in_a_note(body, ids):
        doubtful.append(len(body) - 1)
    return _roster(grid.source.where(), columns, ids, tuple(doubtful))


def _ends_in_a_note(body: Cells, ids: Cells) -> bool:
    """Whether the last row is a total, a word below numbers, or a lone cell below full rows."""
    *above, last = ids[-20:].strings()
    return (
        plain(last) in ("", "total", "totals", "grandtotal", "sum", "mean", "average")
        or (all(map(is_number, above)) and not is_number(last))
        or body[-1].filled.sum() == 1 < body[:-1].filled.sum(axis=1).min()
    )


def _id_columns(keys: list[str]) -> tuple[str, ...]:
    """The columns that may hold the ids. The one with no name is an index or numbers the rows."""
    named = [key for group in (IDS, NAMES) for key in keys if plain(key) in group]
    others = [key for key in keys if key][:1] + [key for key in keys if not key]
    if named and plain(named[0]) in IDS:
        return (*named, *(key for key in others if not key))
    return tuple(dict.fromkeys(named + others))


def _roster(
    origin: str,
    columns: dict[str, Array],
    lines: Cells | None = None,
    doubtful: tuple[int, ...] = (),
) -> Roster:
    n_nodes = len(next(iter(columns.values())))
    if not n_nodes:
        raise ValueError(f"{origin} lists no nodes. List them all, isolates too.")
    id_columns = _id_columns(list(columns))
    if "" in columns and columns[""].dtype == object and plain(id_columns[0]) not in IDS:
        id_columns = tuple(dict.fromkeys(("", *id_columns)))
    named = plain(id_columns[0]) in IDS
    return Roster(origin, n_nodes, columns, id_columns, lines, named, doubtful)


def _typed(cells: Cells, are_ids: bool) -> Array:
    """A column as integers, floats, truth values or text: the first that all its cells fit."""
    integers = cells.integers()
    if integers is not None:
        return integers
    texts = cells.strings()
    known = set(texts) - MISSING
    values: list[Any]
    if are_ids and not (known and all(map(is_number, known))):
        values = [text or None for text in texts]
    elif are_ids:
        values = [as_id(text) if text else None for text in texts]
        if set(map(type, values)) != {int} or len(set(values)) < len(set(texts)):
            values = [text or None for text in texts]
    elif known and all(
        is_number(text) and not (text.isdigit() and len(text) > 15) for text in known
    ):
        return cells.numbers()
    elif known and all(text.lower() in TRUTHS for text in known):
        values = [TRUTHS.get(text.lower()) for text in texts]
    else:
        values = [text if text in known else None for text in texts]
        words = [i for i, text in enumerate(texts) if text in known and not is_number(text)]
        if 0 < len(words) <= sum(map(is_number, texts)) / 4:
            cells.source.warn(
                f"{texts[words[0]]!r} is not a number, so its whole column is read as text. "
                "Correct it, or leave the cell empty if the value is missing.",
                cells.line(words[0]),
            )
    return as_column(values, len(values), "A column") if values else np.empty(0)
