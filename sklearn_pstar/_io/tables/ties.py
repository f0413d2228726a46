"""Lists of ties -> a sparse matrix in which a tie listed twice counts once."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from ..._kernels.ties import Ties, deal_ties, merge_ties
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
    given = np.empty(0, np.int32) if weights is None or (weights == 1).all() else narrow(weights)
    n_keys, node_bits = len(ends) * (1 if directed else 2), int(n_nodes - 1).bit_length()
    bucket_bits = min((n_keys >> 13).bit_length(), node_bits, 10)
    low_bits = 2 * node_bits - bucket_bits

    def room(length: int) -> Ties:
        return Ties(np.empty(length, np.int64), np.empty(length * bool(len(given)), given.dtype))

    ties, bounds = room(n_keys), np.zeros(1 << bucket_bits, dtype=np.int64)
    ends = np.ascontiguousarray(ends, dtype=np.int64)
    deal_ties(ends, np.ascontiguousarray(given), node_bits, low_bits, bounds, ties)
    digit = 11 if bucket_bits else 6
    shifts, counts = np.arange(0, low_bits, digit), np.empty(1 << digit, dtype=np.int64)
    spare = room(np.diff(bounds, prepend=0).max())
    indptr, indices = np.zeros(n_nodes + 1, dtype=np.int32), np.empty(n_keys, dtype=np.int32)
    n_ties = merge_ties(ties, bounds, node_bits, shifts, counts, spare, indptr[1:], indices)
    if n_ties < 0:
        _refuse_clash(ends if directed else np.sort(ends), given, place, way_out)
    values = ties.weights[:n_ties] if len(given) else np.ones(n_ties, dtype=np.int32)
    parts = values, indices[:n_ties], indptr.cumsum(dtype=np.int32)
    matrix = sparse.csr_array(parts, shape=(n_nodes, n_nodes))
    if not given.all():
        matrix.eliminate_zeros()
    return matrix


def _refuse_clash(
    ends: Array, weights: Array, place: Callable[[int], Cells], way_out: str
) -> NoReturn:
    """Raise for the first row that repeats a tie with another weight."""
    _, firsts, tie = np.unique(ends @ (1 << 32, 1), return_index=True, return_inverse=True)
    second = int((weights != weights[firsts[tie]]).argmax())
    first, cells = int(firsts[tie[second]]), place(second)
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
