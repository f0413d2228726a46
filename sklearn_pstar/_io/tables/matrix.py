"""A grid of cells -> an adjacency matrix."""

from typing import Any

import numpy as np

from ..._graphs.attributes import as_array, as_column
from ..._graphs.labels import column_order, loosely
from ..._graphs.parts import Parts
from .cells import Cells, as_id, narrow
from .headers import TOTALS, plain
from .numerals import is_value

_FEW_NODES = 3  # Among no more, the last row and column may be the sums of the rest by chance.


def read_matrix(grid: Cells, name: str, has_header: bool, has_row_labels: bool) -> Parts:
    """A table of ties with labels above it, beside it, both or neither."""
    top, left = int(has_header), int(has_row_labels)
    if len(grid) == top:
        raise grid.error("the table has a header and no rows. Add the rows of the matrix.")
    rows = _labels(grid[top:, 0]) if left else None
    columns = _labels(grid[0, left:]) if top else None
    two_mode = grid.source.options.two_mode
    if two_mode and rows and columns and not isinstance(rows[0], int):
        # The same names on both sides: all the nodes, which an attribute must sort into modes.
        two_mode = set(map(loosely, rows)) != set(map(loosely, columns))
    network = labelled_matrix(grid[top:, left:], rows, columns, two_mode)._with(name=name)
    values = network.adjacency
    sums = values[:-1, :-1].sum(axis=0), values[:-1, :-1].sum(axis=1)
    are_sums = np.array_equal(sums[0], values[-1, :-1]) and np.array_equal(sums[1], values[:-1, -1])
    says_total = any(labels and plain(str(labels[-1])) in TOTALS for labels in (rows, columns))
    if says_total or (are_sums and len(values) > _FEW_NODES and sums[0].max(initial=0) > 1):
        grid.source.warn("the last row or column is read as a node. If it holds totals, remove it.")
    return network


def labelled_matrix(
    body: Cells, rows: list[Any] | None, columns: list[Any] | None, two_mode: bool
) -> Parts:
    """The network of a grid of values. With one mode, its columns are matched to its rows."""
    if two_mode:
        labels = [*(rows or range(body.shape[0])), *(columns or range(body.shape[1]))]
        names = as_array(labels) if rows or columns else None
        return Parts(narrow(body.weights()), node_names=names, kind="two_mode")
    if rows and columns:
        header = body.source.where(max(body.line() - 1, 1))
        if order := column_order(rows, columns, header):
            body = body[:, order]
    names = as_column(rows or columns, len(body), "The labels") if rows or columns else None
    return Parts(narrow(_mirrored(body).weights(diagonal=True)), node_names=names)


def by_symmetry(network: Parts) -> Parts:
    """Say that a matrix is directed unless it is symmetric, as Pajek and UCINET take it."""
    if network.kind == "two_mode":
        return network
    is_symmetric = np.array_equal(network.adjacency, network.adjacency.T, equal_nan=True)
    return network._with(kind="undirected" if is_symmetric else "directed")


def without_totals(grid: Cells) -> Cells:
    """Drop a last row or column that is labelled as totals and does hold the sums."""
    for _ in range(2):  # The rows and then, transposed, the columns.
        if min(grid.shape) > 2 and plain(grid[-1:, 0].string()) in TOTALS:
            body = grid[1:, 1:]
            if all(map(is_value, body.levels())):
                values = np.nan_to_num(body.numbers())[:, : -1 if grid.shape[1] > 3 else None]
                grid = grid[:-1] if np.allclose(values[:-1].sum(axis=0), values[-1]) else grid
        grid = grid.at(grid.starts.T, grid.ends.T)
    return grid


def _mirrored(cells: Cells) -> Cells:
    """Complete a matrix of which one triangle is left blank."""
    if len(cells) < 3 or (cells[1, :1].filled.any() and cells[0, 1:2].filled.any()):
        return cells
    below, filled = np.tri(len(cells), k=-1, dtype=bool), cells.filled
    for blank in (below, below.T):
        if not filled[blank].any() and filled[blank.T].all():
            return cells.at(*(np.where(blank, side.T, side) for side in (cells.starts, cells.ends)))
    return cells


def _labels(margin: Cells) -> list[Any]:
    texts = margin.strings()
    if "" in texts:
        raise margin.error("a node's label is empty. Label every node.", texts.index(""))
    ids = [as_id(text) for text in texts]
    numbered = all(isinstance(id_, int) for id_ in ids) and len(set(ids)) == len(set(texts))
    return ids if numbered else texts
