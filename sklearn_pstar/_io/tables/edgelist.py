"""A table with one tie a row -> one network, or one for each value of a column."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from ..._graphs.attributes import plain_number, warn_of_near_levels
from ..._graphs.labels import natural_key
from ..._graphs.parts import Parts
from ..._typing import Array
from ..source import TWO_MODE
from .cells import Cells, Rows, as_id
from .columns import Columns, find_columns
from .headers import numbered_stem, plain
from .ids import read_names, renumber, warn_of_gaps, warn_of_typos
from .numerals import is_number
from .preamble import Preamble, read_preamble
from .roster import NodeSet, Roster, join_nodes
from .table import ADJACENCY_LIST
from .ties import is_partly_reciprocated, listed_ties

#: In fewer rows two columns may share no node by chance. An unknown header adds to the doubt.
_TELLING_ROWS, _TELLING_ROWS_WITH_HEADER = 10, 4
#: A value of `split_by` that is read as a number. Unlike a weight's, its exponent must have a sign,
#: since 1E2 may be the name of a class.
_NUMERIC_KEY = re.compile(r"-?\d+\.?\d*(?:[eE][-+]\d{1,3})?")
_CLASH = (
    "Pass directed=True if the two directions differ, split_by= if the rows are of different "
    "networks, or columns=(source, target) to leave the weights out."
)
_PARTLY_RECIPROCATED = (
    "some ties are listed both ways and others one way, as directed ties are, but they are read as "
    "undirected. Pass directed=True, or directed=False to confirm."
)


def read_edge_list(grid: Cells, titles: Rows, name: str, roster: Roster | None) -> list[Parts]:
    """The one network of an edge list, or one for each value of its `split_by` column."""
    columns = find_columns(grid, roster)
    body, source = without_repeated_headers(columns), grid.source
    options = source.options
    cells = body[:, slice(2) if columns.ends == (0, 1) else list(columns.ends)]
    preamble = read_preamble(body.text)
    # Where the table of nodes tells the modes apart, they are split once the network is read.
    by_column = options.two_mode or (options.kind is None and preamble.kind == "two_mode")
    by_column &= roster is None or not roster.sorts_into_modes
    blocks = [cells[:, :1], cells[:, 1:]] if by_column else [cells]
    coded = [read_names(block, listed=roster is not None and roster.is_list) for block in blocks]
    if columns.names is None and options.header is None:
        _check_titles(titles, coded[0][0])
    may_be_other = options.layout is None and not (by_column or options.two_mode)
    if columns.guessed and may_be_other and not preamble.is_edge_list:
        _check_is_edge_list(cells, *coded[0], columns, roster)
    is_as_declared = columns.group is None and by_column == (preamble.kind == "two_mode")
    sides_ids = [ids for ids, _ in coded]
    rosters = _rosters(cells, sides_ids, roster, preamble if is_as_declared else Preamble())
    weights = None
    if columns.weight is not None:
        weights = body[:, columns.weight].weights("To leave weights out, pass columns=.")
    said_directed = by_column or _is_directed(body, columns, preamble)
    directed = bool(said_directed)
    may_be_directed = said_directed is None and not (roster and roster.sorts_into_modes)

    groups: dict[str, Any] = {name: slice(None)}
    splits: list[dict[str, Roster]] = [{}] * len(blocks)
    if columns.group is not None:
        groups = group_rows(body[:, columns.group])
        if columns.names is not None:
            splits = [each.split(columns.names[columns.group]) if each else {} for each in rosters]
        keys = sorted({*groups, *splits[0], *splits[-1]}, key=_by_value)
        groups = {key: groups.get(key, slice(0)) for key in keys}
    if not groups or (None in rosters and not len(body)):
        raise grid.error(
            "the table has a header and no ties. Pass nodes= to read it as one empty network."
        )
    n_shared = sum(
        each.n_nodes for each, own in zip(rosters, splits, strict=True) if each and not own
    )
    source.check_nodes(n_shared * len(groups))
    placers = list(map(_placer, blocks, coded, rosters, splits))

    are_numbers = all(_NUMERIC_KEY.fullmatch(key) for key in groups)
    values_of_keys = {key: plain_number(Decimal(key)) if are_numbers else key for key in groups}
    networks = []
    for key, rows in groups.items():
        ends, sides = zip(*(place(key, rows) for place in placers), strict=True)
        values = None if weights is None else weights[rows]
        matrix = listed_ties(
            np.hstack(ends) if by_column else ends[0],
            values,
            (sides[0].count, sides[-1].count),
            directed=directed,
            cells=cells[rows],
            way_out=_CLASH,
        )
        if may_be_directed and is_partly_reciprocated(ends[0], values, matrix):
            source.warn(_PARTLY_RECIPROCATED)
            may_be_directed = False  # One warning serves for all the networks.
        kind = "two_mode" if by_column else "directed" if directed else "undirected"
        network = Parts(matrix, name=key, **join_nodes(sides), kind=kind)
        network._lacks_isolates = None in rosters
        if columns.names is not None:
            network._end_headings = tuple(plain(columns.names[at]) for at in columns.ends)
        if columns.group is not None and columns.names is not None:
            network.graph_attributes[columns.names[columns.group]] = values_of_keys[key]
        networks.append(network)
    return networks


def _rosters(
    cells: Cells, sides: list[Array], roster: Roster | None, preamble: Preamble
) -> list[Roster | None]:
    """The nodes of the one mode or of each, as given or declared. Ids with none are checked."""
    if roster is None:
        declared = preamble.rosters(cells, sides)
        if not any(declared) and preamble.sizes != (len(sides[0]), len(sides[-1])):
            _check_ids(cells, sides)
        return declared
    if len(sides) == 1:
        return [roster]
    if not len(cells) and not roster.has_modes:
        raise cells.error(
            "the table has a header and no ties. Pass nodes=(first_mode, second_mode) to read it "
            "as one empty network."
        )
    rosters = list(roster.sides(*sides))
    for side, (own, ids) in enumerate(zip(rosters, sides, strict=True)):
        if roster.is_list and not (own and own.is_list):
            warn_of_typos(cells[:, side : side + 1])
        # Numbers that start higher may go on from those of the other mode.
        if own is None and ids.dtype != object and (ids[:1] <= 1).all():
            warn_of_gaps(cells, ids)
    return rosters


def _placer(
    cells: Cells, coded: tuple[Array, Array], roster: Roster | None, split: dict[str, Roster]
) -> Callable[[str, Any], tuple[Array, NodeSet]]:
    """A function from a network's key and rows to its ends as positions, and its nodes."""
    ids, codes = coded
    shared = None if roster is None or split else roster.place(ids, codes, cells)

    def place(key: str, rows: Any) -> tuple[Array, NodeSet]:
        if shared is not None:
            return shared[0][rows], shared[1]
        is_whole = isinstance(rows, slice) and rows == slice(None)
        present, ends = (rows, codes) if is_whole else renumber(codes[rows])
        if not split:
            return ends, NodeSet(len(ids[present]), ids[present])
        if key not in split:
            raise cells[rows].error(f"the table of nodes has none for {key!r}. Add them to it.")
        return split[key].place(ids[present], ends, cells[rows])

    return place


def _check_ids(cells: Cells, sides: list[Array]) -> None:
    """Warn of isolates that are left out, and of a name that is in both modes."""
    both = set(sides[0].tolist()) & set(sides[1].tolist()) if len(sides) == 2 else set()
    if len(sides) == 2 and not both and all(ids.dtype != object for ids in sides):
        sides = [np.union1d(*sides)]
    for ids in sides:
        warn_of_gaps(cells, ids)
    if names := sorted(name for name in both if isinstance(name, str)):
        cells.source.warn(
            f"{names[0]!r} is in both columns, and is read as a node of each mode. If it is one "
            "node, put the first mode in the first column throughout."
        )


def without_repeated_headers(columns: Columns) -> Cells:
    """Files that were joined end to end repeat their header."""
    body, names = columns.body, columns.names
    if names is None or not len(body) or is_number(names[columns.ends[0]]):
        return body
    first = names[columns.ends[0]].encode()
    if not first or body.text.find(first, int(body.starts.flat[0])) < 0:
        return body
    column = body[:, columns.ends[0]]
    rows = np.flatnonzero(column.ends - column.starts == len(first))
    rows = rows[body.buffer[column.starts[rows]] == first[0]]
    texts = np.array(body[rows].strings(), dtype=object).reshape(len(rows), len(names))
    repeats = rows[(texts == np.array(names, dtype=object)).all(axis=1)]
    return body[np.delete(np.arange(len(body)), repeats)] if len(repeats) else body


def _check_titles(titles: Rows, ids: Array) -> None:
    """A row above a table with no header may be a damaged tie, not a title."""
    known = set(ids.tolist()) if len(titles) else set()
    for row in range(len(titles)):
        cells = titles[row]
        first, *rest = (text for text in cells.strings() if text)
        nodes = [text for text in rest if text in known or as_id(text) in known]
        starts_with_node = first in known or as_id(first) in known
        is_mostly_nodes = 2 * len(nodes) >= len(rest) + 2
        if starts_with_node or is_mostly_nodes or known & set(rest):
            raise cells.error(
                f"this row starts with the node {first!r}, or names nodes, but is not shaped like "
                "the ties below it. Mend it or, if it is a title, pass header=False. "
                + ADJACENCY_LIST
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
    least_rows = _TELLING_ROWS if columns.names is None else _TELLING_ROWS_WITH_HEADER
    if roster is None and ids.dtype == object and len(codes) >= least_rows:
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


def _is_directed(body: Cells, columns: Columns, preamble: Preamble) -> bool | None:
    """What the user, Gephi's Type column or the opening comments say; None if nothing does."""
    options = body.source.options
    if options.kind is not None or options.directed is not None:
        return bool(options.directed) or options.kind == "directed"
    if columns.direction is not None:
        _, cells = body[:, columns.direction].distinct()
        kinds = [text.lower() for text in cells.strings()]
        odd = next((i for i, kind in enumerate(kinds) if kind != kinds[0]), None)
        if odd is not None:
            raise cells.error(
                f"this tie is {kinds[odd]!r} but the first is {kinds[0]!r}. Pass directed=True or "
                "directed=False for all of them.",
                odd,
            )
        return kinds[0] == "directed"
    return None if preamble.kind is None else preamble.kind == "directed"


def group_rows(cells: Cells) -> dict[str, Array]:
    codes, examples = cells.distinct()
    keys = examples.strings()
    if "" in keys:
        raise examples.error("the split_by column is empty. Fill it in.", keys.index(""))
    subject = f"{cells.source.where()}: the split_by column"
    warn_of_near_levels(np.array(keys, dtype=object), subject)
    words = [key for key in keys if not _NUMERIC_KEY.fullmatch(key)]
    if 0 < 2 * len(words) < len(keys):
        cells.source.warn(
            f"the split_by column has {words[0]!r:.60} among numbers. Its rows are read as a "
            "network of their own, which comes after the others. If it is a slip, mend it.",
            examples.line(keys.index(words[0])),
        )
    places = {key: i for i, key in enumerate(dict.fromkeys(keys))}
    codes = np.array([places[key] for key in keys], dtype=np.int32)[codes]
    rows = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    return dict(zip(places, rows, strict=False))


def _by_value(key: str) -> Any:
    """Numbers in their order, then names in natural order."""
    return (0, float(key)) if _NUMERIC_KEY.fullmatch(key) else (1, natural_key(key))
