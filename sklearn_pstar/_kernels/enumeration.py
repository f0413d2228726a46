"""Counting all graphs on a few nodes by their statistics."""

from .._typing import Array
from .bits import ONE, lowest_bit, popcount, u64
from .jit import kernel


@kernel
def tally_graphs(rows: Array, pairs: Array, edges: int, stars: int, times: int, out: Array) -> None:
    """Add `times` to out[edges, two-stars, triangles] for each way to fill in `pairs`.

    `rows` holds the bit sets of a start with no triangle. A Gray code toggles one pair a step.
    """
    triangles = 0
    out[edges, stars, triangles] += times
    for code in range(1, 1 << len(pairs)):
        at = lowest_bit(u64(code))
        i, j = pairs[at, 0], pairs[at, 1]
        tie = popcount(rows[i] & (ONE << u64(j)))
        sign = 1 - 2 * tie
        edges += sign
        stars += sign * (popcount(rows[i]) + popcount(rows[j]) - 2 * tie)
        triangles += sign * popcount(rows[i] & rows[j])
        rows[i] ^= ONE << u64(j)
        rows[j] ^= ONE << u64(i)
        out[edges, stars, triangles] += times
