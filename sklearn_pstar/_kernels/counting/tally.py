"""A hash table of distinct rows of floats."""

from typing import NamedTuple

import numpy as np

from ..._typing import Array
from ..bits import HALF, STRIDE, scramble, u64
from ..jit import kernel, part


class Tally(NamedTuple):
    """Distinct rows with their counts. Row 0 is never used, so that 0 marks an empty slot."""

    rows: Array
    counts: Array  # dyads without the tie, and with it
    owner: Array  # the graph that each row comes from
    slots: Array


@part
def find_row(rows: Array, slots: Array, oldest: int, row: int) -> int:
    """The first of rows[oldest:row] that equals rows[row], or else `row`, which is then filed."""
    code = u64(0)
    for column in range(rows.shape[1]):
        word = np.float64(rows[row, column] + 0.0).view(np.uint64)  # Adding 0 turns -0 into 0.
        code = code * STRIDE + (word ^ word >> HALF)
    code = scramble(code)
    mask = u64(len(slots) - 1)
    while True:
        other = slots[code & mask]
        if other < oldest:
            slots[code & mask] = row
            return row
        same = True
        for column in range(rows.shape[1]):
            same &= rows[other, column] == rows[row, column]
        if same:
            return other
        code += u64(1)


@kernel
def file_rows(source: Array, rows: Array, slots: Array, used: int, index: Array) -> int:
    """File the rows of `source`, noting each one's place in `index`; return the rows in use."""
    for at in range(len(source)):
        for column in range(source.shape[1]):
            rows[used, column] = source[at, column]
        index[at] = find_row(rows, slots, 1, used)
        used += index[at] == used
    return used
