"""Whether a table is a matrix or an edge list."""

from collections.abc import Callable

import numpy as np

from ..._graphs.parts import Parts
from ..source import TWO_MODE
from .cells import FEW_ROWS, Cells, Rows, as_id, count_up
from .edgelist import read_edge_list
from .headers import WEIGHTS, find_ends, is_heading, plain
from .matrix import read_matrix, without_totals
from .numerals import MISSING, is_number, is_value
from .preamble import read_preamble
from .roster import Roster, with_roster
from .table import find_table

#: Takes the rows, a name and the nodes, as `read_table` does.
TableReader = Callable[[Rows, str, Roster | None], list[Parts]]

_BINARY = frozenset({"0", "1", *MISSING})
#: Samples that cost little in a large matrix: the side of a corner that shows whether it holds
#: values, that of one that is not symmetric by chance, and the rows that show it to be binary.
_VALUES_CORNER, _SYMMETRY_CORNER, _BINARY_ROWS = 4, 20, 50


def read_table(rows: Rows, name: str, roster: Roster | None) -> list[Parts]:
    """The networks in a text table, a sheet or a DataFrame."""
    table, titles = find_table(rows, rows.cells.source.options.header)
    if (matrix := matrix_in(table, name)) is not None:
        return [with_roster(matrix, roster, table.source)]
    return read_edge_list(table, titles, name, roster)


def matrix_in(table: Cells, name: str) -> Parts | None:
    """None if the table is an edge list."""
    options = table.source.options
    is_list = options.layout == "edgelist" or options.edge_list_arguments
    if is_list or (not options.layout and read_preamble(table.text).is_edge_list):
        return None
    grid = without_totals(table)
    margins = _two_mode_margins(grid) if options.two_mode else _matrix_margins(grid)
    if options.layout == "matrix" and margins is None:
        raise grid.error(
            f"the table has {grid.shape[0]} rows of {grid.shape[1]} cells, which is not a "
            f"square matrix. {TWO_MODE} If its labels are numbers, pass header=True."
        )
    if margins and (options.layout or options.two_mode or _is_matrix(grid, *margins)):
        return read_matrix(grid, name, *margins)
    return None


def _two_mode_margins(grid: Cells) -> tuple[bool, bool] | None:
    """Whether a table has a row and a column of labels, if it is a matrix and not a list."""
    options = grid.source.options
    corner, *top = grid[0].strings()
    if not top:
        return (False, False) if options.layout else None
    is_narrow = len(top) < 3
    values = set(grid[1:FEW_ROWS, 1:].levels()) if len(grid) > 1 else set(top)
    is_binary = values <= _BINARY
    if options.layout is None and (find_ends([corner, *top]) or not all(map(is_value, values))):
        return None
    side = grid[:, 0].strings()[1:]
    could_be_ends = len(set(side)) < len(side) and not set(side) <= _BINARY
    has_weights = not is_binary and (is_narrow or WEIGHTS & set(map(plain, top)))
    if options.layout is None and (has_weights or (is_narrow and could_be_ends)):
        if corner:
            return None
        raise grid.error("the table could be a matrix or an edge list. Pass layout=.")

    def is_margin(texts: list[str], place: str, way_out: str) -> bool:
        if _are_labels(texts) or is_heading([corner]):
            return True
        if not _are_distinct_numbers(texts) or set(texts) <= _BINARY:
            return False
        if not is_binary and len(texts) > 2 and texts == sorted(texts, key=int):
            raise grid.error(f"the first {place} could hold labels or ties. {way_out}")
        return is_binary

    has_header = options.header
    if has_header is None:
        has_header = not corner or is_margin(top, "row", "Pass header=True or header=False.")
    way_out = "Give the table a header, and a first column of labels that is headed 'id'."
    return bool(has_header), (has_header and not corner) or is_margin(side, "column", way_out)


def _matrix_margins(grid: Cells) -> tuple[bool, bool] | None:
    """Whether the table has a row and a column of labels, if it has the shape of a matrix."""
    n_rows, n_columns = grid.shape
    if abs(n_rows - n_columns) > 1:
        return None
    top, side = grid[0].strings(), grid[:, 0].strings()
    header = grid.source.options.header
    if n_rows != n_columns and not top[0]:
        return None
    if n_rows > n_columns:
        labelled = _label_one_side(top, grid[1:]) if header is None else header
        return (True, False) if labelled else None
    if n_rows < n_columns:
        return (False, True) if not header and _label_one_side(side, grid[:, 1:]) else None
    if header is None:
        header = n_rows > 1 and _has_both_margins(grid, top[0], top[1:], side[1:])
    return header, header


def _label_one_side(texts: list[str], body: Cells) -> bool:
    """Whether a row or column too many for a square holds labels."""
    if _are_labels(texts) or count_up(texts) or _are_ids_above_ties(texts, body):
        return True
    if len(texts) < 2 or not _are_distinct_numbers(texts):
        return False
    corner = body[:_SYMMETRY_CORNER, :_SYMMETRY_CORNER]
    values = np.reshape([str(as_id(text)) for text in corner.strings()], corner.shape)
    return bool((values == values.T).all() and (values.diagonal() == "0").all())


def _has_both_margins(grid: Cells, corner: str, top: list[str], side: list[str]) -> bool:
    """Whether the first row and column of a square table are labels."""
    if _are_labels(top) or (_are_labels(side) and not is_value(corner)):
        return True
    ids = set(map(as_id, top))
    if len(ids) < len(top) or not all(isinstance(id_, int) for id_ in ids):
        return False
    if not is_value(corner):
        return True
    like_ids = count_up(top) or _are_ids_above_ties(top, grid[1:, 1:])
    if not is_number(corner):  # That is also how a matrix with no diagonal starts.
        return like_ids or grid[1, 1:2].string() != corner
    if like_ids and len(top) > 2 and ids == set(map(as_id, side)):
        raise grid.error(
            "the first row and column could be node numbers or the values of ties. Pass "
            "header=True if they are labels, or header=False."
        )
    return False


def _is_matrix(grid: Cells, has_header: bool, has_row_labels: bool) -> bool:
    """Whether a table with the shape of a matrix is one, and not an edge list."""
    top = grid[0].strings()
    n_nodes = len(grid) - has_header
    if has_header and has_row_labels:
        if sorted(top[1:]) == sorted(grid[1:, 0].strings()):
            return n_nodes > 1 or (n_nodes == 1 and is_value(grid[1:, 1:].string()))
        if find_ends(top) or (n_nodes < 3 and top[0]):
            return False
    elif find_ends(top):
        return False
    body = grid[int(has_header) :, int(has_row_labels) :]
    are_values = list(map(is_value, body[:_VALUES_CORNER, :_VALUES_CORNER].strings()))
    if 2 * sum(are_values) < len(are_values) or (n_nodes < _VALUES_CORNER and not all(are_values)):
        return False
    if grid.shape[1] not in (2, 3) or (has_header and has_row_labels):
        return True
    ends = [as_id(text) for text in grid[int(has_header) :, int(has_row_labels) : 2].strings()]
    if not all(isinstance(end, int) and end >= 0 for end in ends):
        return True
    if n_nodes == 3 and max(ends) <= 1:  # As an edge list, three ties among two nodes.
        return True
    if n_nodes == 1:
        return False
    raise grid.error(
        f"the table could be a matrix of {n_nodes} nodes or an edge list. Pass layout='matrix' or "
        "layout='edgelist'."
    )


def _are_labels(texts: list[str]) -> bool:
    """Whether cells are names. One word among numbers is a slip, not a name."""
    return 2 * sum(not is_value(text) for text in texts) >= max(len(texts), 1)


def _are_distinct_numbers(texts: list[str]) -> bool:
    return len(set(texts)) == len(texts) and all(map(str.isdecimal, texts))


def _are_ids_above_ties(top: list[str], body: Cells) -> bool:
    """Whether distinct numbers stand above a body that holds only 0 and 1."""
    return len(set(top)) == len(top) > 2 and set(body[:_BINARY_ROWS].strings()) <= _BINARY
