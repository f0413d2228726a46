"""The distinct rows of a table."""

import numpy as np

from .._kernels.counting.tally import file_rows
from .._typing import Array

_ROWS_A_SLICE = 1 << 21


def distinct_rows(source: Array) -> tuple[Array, Array]:
    """The distinct rows in order of appearance, and each row's place among them."""
    source = np.ascontiguousarray(source, dtype=float)
    rows = np.empty((len(source) + 1, source.shape[1]))
    slots, index = hash_slots(len(source)), np.empty(len(source), dtype=np.int64)
    used = 1
    for at in range(0, len(source), _ROWS_A_SLICE):
        part = slice(at, at + _ROWS_A_SLICE)
        used = file_rows(source[part], rows, slots, used, index[part])
    return rows[1:used].copy(), index - 1


def add_by_index(index: Array, counts: Array, length: int) -> Array:
    """Sum the rows of `counts` that have the same index."""
    sums = [np.bincount(index, column, length) for column in counts.T]
    return np.array(sums, dtype=float).reshape(counts.shape[1], length).T.copy()


def hash_slots(n_rows: int) -> Array:
    return np.zeros(1 << int(2 * n_rows).bit_length(), dtype=np.int32)
