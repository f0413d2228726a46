"""Lists of ties -> a sparse matrix in which a tie listed twice counts once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..._kernels.ties import pack_ties, unpack_ties
from ..._typing import Array
from ..convert import tie_matrix
from .cells import Cells, Rows, narrow


def listed_ties(
    ends: Array,
    weights: Array | None,
    n_nodes: int,
    *,
    directed: bool,
    place: Callable[[int], Cells],
    way_out: str = "Keep one line for each tie.",
) -> Any:
    """The matrix of `ends`, a pair of node positions a row; `place` gives a row's cells."""
    if weights is None or (weights == 1).all():
        return _unweighted(ends, n_nodes, directed)
    sources, targets = (side.astype(np.int32) for side in ends.T)
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets, out=targets)
    earlier, later = _repeats(sources, targets, n_nodes)
    clashes = np.flatnonzero(weights[earlier] != weights[later])
    if len(clashes):
        clash = clashes[later[clashes].argmin()]
        first, second = int(earlier[clash]), int(later[clash])
        cells = place(second)
        raise cells.error(
            f"this tie has the weight {weights[second]:g}, but {weights[first]:g} on "
            f"{cells.source.unit} {place(first).line()}. {way_out}"
        )
    weights = narrow(weights).copy()
    weights[later] = 0
    matrix = tie_matrix(sources, targets, n_nodes, weights)
    if directed:
        return matrix
    loops = sources[(sources == targets) & (weights != 0)]
    del sources, targets, weights
    mirror = matrix.T.tocsr()
    mirror.data[mirror.indptr[loops + 1] - 1] = 0  # In a lower triangle, the diagonal comes last.
    return matrix + mirror


def node_positions(cells: Cells, n_nodes: int) -> Array:
    """Node numbers that count from 1, as positions."""
    numbers = cells.numbers("Nodes are given by number here.")
    valid = (numbers >= 1) & (numbers <= n_nodes) & (numbers == np.floor(numbers))
    if not valid.all():
        position = int(valid.argmin())
        raise cells.error(
            f"{cells.string(position)!r} is not a node's number, from 1 to {n_nodes}. Correct it, "
            "or the number of nodes in the header.",
            position,
        )
    return numbers.astype(np.int32) - 1


def neighbour_pairs(rows: Rows) -> Cells:
    """Rows that each hold a node and then its neighbours, as one pair a row."""
    heads = np.repeat(rows.firsts[:-1], rows.lengths)
    others = np.arange(rows.firsts[0], rows.firsts[-1])
    return rows.cells[np.column_stack([heads, others])[heads != others]]


def optional_weights(cells: Cells, given: Array) -> Array:
    """The weights in the `given` cells, and 1 for the others."""
    weights = np.ones(len(cells))
    weights[given] = cells[given].weights()
    return weights


def _repeats(sources: Array, targets: Array, n_nodes: int) -> tuple[Array, Array]:
    """For each row that repeats a tie: the last row before it with that tie, and its own."""
    keys = np.multiply(sources, n_nodes, dtype=np.int64)
    keys += targets
    keys.sort()
    # Only rows that share an end with a repeated tie need the slower, stable sort.
    suspect = np.zeros(n_nodes, dtype=bool)
    suspect[keys[1:][keys[1:] == keys[:-1]] // n_nodes] = True
    rows = np.flatnonzero(suspect[sources])
    keys = np.multiply(sources[rows], n_nodes, dtype=np.int64) + targets[rows]
    order = np.argsort(keys, kind="stable")
    rows, same = rows[order], np.diff(keys[order]) == 0
    return rows[:-1][same], rows[1:][same]


def _unweighted(ends: Array, n_nodes: int, directed: bool) -> Any:
    """Sorting integers is several times quicker than SciPy's conversion from coordinates."""
    keys = np.empty(len(ends) * (1 if directed else 2), dtype=np.int64)
    pack_ties(np.ascontiguousarray(ends, dtype=np.int64), keys)
    keys.sort()
    indptr, indices = np.zeros(n_nodes + 1, dtype=np.int32), np.empty(len(keys), dtype=np.int32)
    n_ties = unpack_ties(keys, indptr[1:], indices)
    del keys
    parts = (np.ones(n_ties, dtype=np.int32), indices[:n_ties], indptr.cumsum(dtype=np.int32))
    return sparse.csr_array(parts, shape=(n_nodes, n_nodes))
