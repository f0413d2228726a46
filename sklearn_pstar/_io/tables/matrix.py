"""A grid of cells -> an adjacency matrix."""

from typing import Any

import numpy as np

from ..._graphs.attributes import as_column
from ..._graphs.labels import column_order
from ..._graphs.network import Network, assemble
from ..._typing import Array
from ..source import MISSING_TIES
from .cells import Cells, as_id, narrow


def read_matrix(grid: Cells, name: str, has_header: bool, has_row_labels: bool) -> Network:
    """A square table with labels above it, beside it, both or neither."""
    top, left = int(has_header), int(has_row_labels)
    if len(grid) == top:
        raise grid.error("the table has a header and no rows. Add the rows of the matrix.")
    margins = [grid[top:, 0]] * left + [grid[0, left:]] * top
    labels = [_labels(margin) for margin in margins]
    order = column_order(labels[0], labels[-1], grid.source.where(grid.line())) if labels else None
    body = grid[top:, left:]
    matrix = square_values(_mirrored(body if order is None else body[:, order]))
    names = as_column(labels[0], len(matrix), name) if labels else None
    return assemble(matrix, name, names)


def square_values(cells: Cells) -> Array:
    """The numbers of a square grid. Only the diagonal may be missing, and is then zero."""
    values = cells.numbers()
    missing = np.isnan(values)
    values[missing] = 0
    np.fill_diagonal(missing, False)
    if missing.any():
        position = int(missing.argmax())
        row, column = divmod(position, len(values))
        text = cells.string(position)
        raise cells.error(
            f"the tie from node {row + 1} to node {column + 1} (counting from 1) is "
            f"{repr(text) if text else 'empty'}. {MISSING_TIES}",
            position,
        )
    return narrow(values)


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
