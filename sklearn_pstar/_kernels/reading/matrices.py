"""From a user's matrices to neighbour lists, checking them on the way."""

from ..._typing import Array
from ..adjacency import bit_at
from ..bits import HALF, ONE, lowest_bit, popcount, scramble, u64
from ..jit import brief_kernel, kernel, part


@part
def _pack_word(cells: Array, low: int, length: int) -> tuple[int, int]:
    ones = nonzero = u64(0)
    for place in range(length):
        ones |= u64(cells[u64(low + place)] == 1) << u64(place)
        nonzero |= u64(cells[u64(low + place)] != 0) << u64(place)
    return ones, nonzero


@brief_kernel
def pack_matrix(cells: Array, packed: Array, word: int) -> int:
    """Write a bit a cell from packed[word] on; return the 1s, or -1 unless all are 0 or 1."""
    count, binary = 0, True
    for low in range(0, len(cells), 64):
        if low + 64 <= len(cells):  # A constant length lets the compiler unroll and vectorise.
            ties, nonzero = _pack_word(cells, low, 64)
        else:
            ties, nonzero = _pack_word(cells, low, len(cells) - low)
        binary &= ties == nonzero
        packed[word + (low >> 6)] = ties
        count += popcount(ties)
    return count if binary else -1


@kernel
def lists_from_bits(
    packed: Array, sizes: Array, directed: bool, start: Array, degree: Array, neighbours: Array
) -> bool:
    """Fill neighbour lists from 0/1 matrices; return whether all are valid.

    `packed` holds what `pack_matrix` wrote for each in turn, and then a spare word.
    """
    corner = node = used = 0
    simple = 1
    for n in sizes:
        for i in range(n):
            start[node] = begin = used
            for low in range(0, n, 64):
                at = u64(corner + i * n + low)
                word, shift = at >> u64(6), at & u64(63)
                ties = packed[word] >> shift | packed[word + ONE] << ONE << (u64(63) - shift)
                ties &= ~u64(0) >> u64(64 - min(n - low, 64))
                while ties:
                    j = neighbours[u64(used)] = low + lowest_bit(ties)
                    simple &= (bit_at(packed, 0, 0, corner + j * n + i) | directed) & (j != i)
                    ties &= ties - ONE
                    used += 1
            degree[node] = used - begin
            node += 1
        corner += (n * n + 63) & ~63
    start[node] = used
    return simple == 1


@kernel
def is_simple(start: Array, neighbours: Array, directed: bool) -> bool:
    """Whether lists have no loops and, unless `directed`, mirror one another.

    Hashes of (i, j) and (j, i) must add up alike. That reads the lists in order, where looking up
    each mirror image would miss the cache; a fault escapes it once in 2^64.
    """
    balance, loops = u64(0), False
    for i in range(len(start) - 1):
        for at in range(start[i], start[i + 1]):
            j = neighbours[u64(at)]
            balance += scramble(u64(i) << HALF | u64(j)) - scramble(u64(j) << HALF | u64(i))
            loops |= i == j
    return (directed or balance == 0) and not loops
