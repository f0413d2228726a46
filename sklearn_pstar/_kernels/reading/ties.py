"""Kernels that turn a list of ties into the rows of a sparse matrix, by a radix sort.

A tie's key is the bits (source, target). One pass deals the keys into buckets by their high bits,
and each bucket is then sorted within the cache. Weights travel along, unless there are none.
"""

from typing import NamedTuple

from ..._typing import Array
from ..bits import u64
from ..jit import kernel, part


class Ties(NamedTuple):
    keys: Array
    weights: Array


@kernel
def is_canonical(start: Array, columns: Array, width: int) -> bool:
    """Whether these are a CSR matrix's rows, each in strictly rising order within the width."""
    if start[0] != 0 or start[-1] != len(columns):
        return False
    for row in range(len(start) - 1):
        if not start[row] <= start[row + 1] <= len(columns):
            return False
        previous = -1
        for at in range(start[row], start[row + 1]):
            if not previous < columns[at] < width:
                return False
            previous = columns[at]
    return True


@kernel
def mark_present(ids: Array, present: Array) -> None:
    for node in ids:
        present[u64(node)] = True


@kernel
def deal_ties(
    ends: Array, weights: Array, node_bits: int, low_bits: int, bounds: Array, out: Ties
) -> None:
    """Deal each tie and, if `out` has room, its reverse. Zeroed `bounds` get the buckets' ends."""
    sides = 1 + (len(out.keys) > len(ends))
    for tie in range(len(ends)):
        for side in range(sides):
            bounds[u64(ends[tie, side] << node_bits >> low_bits)] += 1
    _counts_to_starts(bounds)
    for tie in range(len(ends)):
        for side in range(sides):
            key = ends[tie, side] << node_bits | ends[tie, 1 - side]
            _place(key, weights, tie, bounds, key >> low_bits, out)


@part
def _counts_to_starts(counts: Array) -> None:
    total = 0
    for at in range(len(counts)):
        counts[at], total = total, total + counts[at]


@part
def _place(key: int, weights: Array, at: int, places: Array, bucket: int, out: Ties) -> None:
    to = places[u64(bucket)]
    places[u64(bucket)] = to + 1
    out.keys[u64(to)] = key
    if len(weights):
        out.weights[u64(to)] = weights[u64(at)]


@part
def _sort_by_digit(ties: Ties, shift: int, counts: Array, out: Ties) -> None:
    mask = len(counts) - 1
    for at in range(len(counts)):
        counts[at] = 0
    for at in range(len(ties.keys)):
        counts[u64(ties.keys[at] >> shift & mask)] += 1
    _counts_to_starts(counts)
    for at in range(len(ties.keys)):
        key = ties.keys[at]
        _place(key, ties.weights, at, counts, key >> shift & mask, out)


@kernel
def merge_ties(
    ties: Ties, bounds: Array, node_bits: int, shifts: Array, counts: Array, spare: Ties,
    degrees: Array, targets: Array,
) -> int:  # fmt: skip
    """List the distinct ties in order, moving their weights to the front, and return how many.

    Return -1 if a tie has two weights. `counts` has a cell for each value of a digit.
    """
    low, n_ties, previous = 0, 0, -1
    for high in bounds:
        own = Ties(ties.keys[low:high], ties.weights[low:high])
        other = Ties(spare.keys[: high - low], spare.weights[: high - low])
        for shift in shifts:
            _sort_by_digit(own, shift, counts, other)
            own, other = other, own
        for at in range(high - low):
            key = own.keys[at]
            if key != previous:
                degrees[u64(key >> node_bits)] += 1
                targets[u64(n_ties)] = key & ((1 << node_bits) - 1)
                if len(ties.weights):
                    ties.weights[u64(n_ties)] = own.weights[at]
                n_ties, previous = n_ties + 1, key
            elif len(ties.weights) and own.weights[at] != ties.weights[n_ties - 1]:
                return -1
        low = high
    return n_ties
