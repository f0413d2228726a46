"""A table with one tie a row -> one network, or one for each value of a column."""

import re
from typing import Any

import numpy as np

from ..._graphs.network import Network, assemble
from ..._typing import Array
from ..options import Options
from ..paths import natural_key
from ..source import TWO_MODE
from .cells import Cells, as_id, is_number
from .columns import Columns, find_columns
from .headers import numbered_stem
from .ids import read_names, renumber, warn_of_gaps
from .roster import Roster
from .table import Table
from .ties import listed_ties

_CLASH = (
    "Pass directed=True if the two directions differ, split_by= if the rows are of different "
    "networks, or columns=(source, target) to leave the weights out."
)


def read_edge_list(
    table: Table, name: str, options: Options, roster: Roster | None
) -> list[Network]:
    """The networks of an edge list."""
    columns = find_columns(table.grid, options, roster)
    body = columns.body
    pair = slice(2) if columns.ends == (0, 1) else list(columns.ends)
    cells = body[:, pair]
    numbers = cells.integers()
    if numbers is None:
        body = _without_repeated_headers(columns)
        cells = body[:, pair]
        ids, codes = read_names(cells, listed=roster is not None and roster.is_list)
    else:
        ids, codes = renumber(numbers)
    if columns.names is None and options.header is None:
        _check_titles(table, ids)
    if columns.guessed and options.layout is None:
        _check_is_edge_list(cells, ids, codes, columns, roster)
    weights = None
    if columns.weight is not None:
        weights = body[:, columns.weight].weights("To leave weights out, pass columns=.")
    directed = _is_directed(body, columns) if options.directed is None else options.directed

    groups: dict[str, Any] = {name: slice(None)}
    rosters: dict[str, Roster] = {}
    if columns.group is not None:
        groups = _group_rows(body[:, columns.group])
        if roster is not None and columns.names is not None:
            rosters = roster.split(columns.names[columns.group])
        groups = {key: groups.get(key, slice(0)) for key in sorted(groups | rosters, key=_by_value)}
    if not groups or (roster is None and not len(body)):
        raise table.grid.error(
            "the table has a header and no ties. Pass nodes= to read it as one empty network."
        )
    if roster is None:
        warn_of_gaps(cells, ids)
    shared = None if roster is None or rosters else roster.place(ids, codes, cells)

    networks = []
    for key, rows in groups.items():
        part = cells[rows]
        if shared is not None:
            ends, names, attributes = shared[0][rows], shared[1].copy(), dict(shared[2])
        else:
            present, ends = (slice(None), codes) if len(groups) == 1 else renumber(codes[rows])
            names, attributes = ids[present], {}
            if rosters:
                if key not in rosters:
                    raise part.error(f"the table of nodes has none for {key!r}. Add them to it.")
                ends, names, attributes = rosters[key].place(names, ends, part)
        matrix = listed_ties(
            ends,
            None if weights is None else weights[rows],
            len(names),
            directed=directed,
            place=part.__getitem__,
            way_out=_CLASH,
        )
        networks.append(assemble(matrix, key, names, attributes))
    return networks


def _without_repeated_headers(columns: Columns) -> Cells:
    """Files that were joined end to end repeat their header."""
    body, names = columns.body, columns.names
    if names is None or not len(body) or is_number(names[columns.ends[0]]):
        return body
    first = names[columns.ends[0]].encode()
    if not first or body.text.find(first, int(body.starts.flat[0])) < 0:
        return body
    column = body[:, columns.ends[0]]
    rows = np.flatnonzero(column.ends - column.starts == len(first))
    rows = rows[np.frombuffer(body.text, dtype=np.uint8)[column.starts[rows]] == first[0]]
    texts = np.array(body[rows].strings(), dtype=object).reshape(len(rows), len(names))
    repeats = rows[(texts == np.array(names, dtype=object)).all(axis=1)]
    return body[np.delete(np.arange(len(body)), repeats)] if len(repeats) else body


def _check_titles(table: Table, ids: Array) -> None:
    """A row above a table with no header may be a damaged tie, not a title."""
    known = set(ids.tolist()) if len(table.titles) else set()
    for row in range(len(table.titles)):
        cells = table.titles[row]
        first = next(text for text in cells.strings() if text)
        if first in known or as_id(first) in known:
            raise cells.error(
                f"this row starts with the node {first!r} but is not shaped like the ties below "
                "it. Mend it or, if it is a title, pass header=False."
            )


def _check_is_edge_list(
    cells: Cells, ids: Array, codes: Array, columns: Columns, roster: Roster | None
) -> None:
    """Two columns that nobody named may be a narrow matrix, or two kinds of node."""
    way_out = "If this is an edge list among one kind of node, pass layout='edgelist'."
    if len(codes) > 2 and columns.group is None and ids.tolist()[:3] in ([0], [1], [0, 1]):
        raise cells.error(
            f"the table holds 0s and 1s like a matrix, but is not square. {TWO_MODE} {way_out}"
        )
    named = columns.names is not None
    if roster is None and ids.dtype == object and len(codes) >= (4 if named else 10):
        sides = [np.bincount(side, minlength=len(ids)) for side in codes.T]
        if (sides[0] * sides[1]).any() or max(side.max() for side in sides) == len(codes):
            return
        if min(side.max() for side in sides) > 1:
            raise cells.error(f"no node appears in both columns. {TWO_MODE} {way_out}")
        if sides[0].max() == 1 and columns.names and numbered_stem(columns.names) is None:
            raise cells.error(
                "no node appears in both columns, or twice in the first, as in a table of "
                f"subjects or nodes. Leave it out, or pass it as nodes=. {way_out}"
            )


def _is_directed(body: Cells, columns: Columns) -> bool:
    """What Gephi's Type column, or the comments that open a SNAP or KONECT file, declare."""
    if columns.direction is not None:
        cells = body[:, columns.direction]
        cells = cells[cells.distinct()[1]]
        kinds = [text.lower() for text in cells.strings()]
        odd = next((i for i, kind in enumerate(kinds) if kind != kinds[0]), None)
        if odd is not None:
            raise cells.error(
                f"this tie is {kinds[odd]!r} but the first is {kinds[0]!r}. Pass directed=True or "
                "directed=False for all of them.",
                odd,
            )
        return kinds[0] == "directed"
    if re.match(rb"% *bip\b", body.text):
        raise body.source.error(f"the file declares two kinds of node. {TWO_MODE}", 1)
    return re.match(rb"% *asym\b|# *Directed graph", body.text) is not None


def _group_rows(cells: Cells) -> dict[str, Array]:
    codes, examples = cells.distinct()
    keys = cells[examples].strings()
    if "" in keys:
        raise cells.error("the split_by column is empty. Fill it in.", examples[keys.index("")])
    places = {key: i for i, key in enumerate(dict.fromkeys(keys))}
    codes = np.array([places[key] for key in keys], dtype=np.int32)[codes]
    rows = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    return dict(zip(places, rows, strict=False))


def _by_value(key: str) -> Any:
    """Numbers in their order, then names in natural order."""
    return (0, float(key)) if re.fullmatch(r"-?\d+\.?\d*", key) else (1, natural_key(key))
