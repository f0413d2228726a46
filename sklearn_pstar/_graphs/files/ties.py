"""Lists of ties -> a sparse matrix in which a tie listed twice counts once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..._kernels.ties import pack_ties, unpack_ties
from ..._typing import Array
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
    weighted = weights is not None and not (weights == 1).all()
    node_bits, row_bits = int(n_nodes).bit_length(), len(ends).bit_length() * weighted
    # Sorting integers is several times quicker than SciPy's conversion from coordinates.
    keys = np.empty(len(ends) * (1 if directed else 2), dtype=np.int64)
    fits = 2 * node_bits + row_bits < 64
    pack_ties(np.ascontiguousarray(ends, dtype=np.int64), node_bits, row_bits * fits, keys)
    if fits:
        keys.sort()
        rows = keys & ((1 << row_bits) - 1) if weighted else keys[:0]
    else:
        rows = np.arange(len(keys)) % len(ends)
        order = np.lexsort((rows, keys))
        keys, rows = keys[order], rows[order]
    indptr, indices = np.zeros(n_nodes + 1, dtype=np.int32), np.empty(len(keys), dtype=np.int32)
    first = np.empty(len(keys), dtype=bool)
    n_ties = unpack_ties(keys, node_bits, row_bits * fits, indptr[1:], indices, first)
    del keys
    if weights is None or not weighted:
        values = np.ones(n_ties, dtype=np.int32)
    else:
        repeats = np.flatnonzero(~first)
        _refuse_clashes(weights, rows[repeats - 1], rows[repeats], place, way_out)
        values = narrow(weights).take(rows[first])
    parts = values, indices[:n_ties], indptr.cumsum(dtype=np.int32)
    matrix = sparse.csr_array(parts, shape=(n_nodes, n_nodes))
    if not values.all():
        matrix.eliminate_zeros()
    return matrix


def _refuse_clashes(
    weights: Array, earlier: Array, later: Array, place: Callable[[int], Cells], way_out: str
) -> None:
    """Raise for the first row that repeats a tie with another weight."""
    clashes = np.flatnonzero(weights[earlier] != weights[later])
    if len(clashes):
        clash = clashes[later[clashes].argmin()]
        first, second = int(earlier[clash]), int(later[clash])
        cells = place(second)
        raise cells.error(
            f"this tie has the weight {weights[second]:g}, but {weights[first]:g} on "
            f"{cells.source.unit} {place(first).line()}. {way_out}"
        )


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
