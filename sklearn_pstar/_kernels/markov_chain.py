"""The paper's chain for edges, two-stars and triangles, with the conventions of `chain`."""

from typing import Any

import numpy as np

from .._typing import Array
from .adjacency import bit_at, shared_bits
from .bits import HALF, STRIDE, below, scramble, u64
from .jit import kernel, part


@part
def _toggle_steps(
    steps: int,
    state: Any,
    bits: Array,
    words: int,
    degree: Array,
    stars: Array,
    triangles: Array,
    ceiling: float,
    statistics: Array,
) -> Any:
    n = len(degree)
    new_edges = new_stars = new_triangles = 0
    for _ in range(steps):
        state += STRIDE
        random = scramble(state)
        i = below(random, n)
        j = below(random * u64(n), n - 1)  # The bits that choosing i left over.
        j += j >= i
        tie = bit_at(bits, words, i, j)
        total = degree[u64(i)] + degree[u64(j)] - 2 * tie
        shared = shared_bits(bits, words, i, j)
        threshold = stars[u64(2 * total + tie)] * triangles[u64(2 * shared + tie)]
        # Acceptance is a coin toss that no branch predictor can learn, so there is no branch.
        accept = np.int64(np.int64(random >> HALF) < min(threshold, ceiling))
        sign = accept - 2 * (accept & tie)
        bits[u64(i * words + (j >> 6))] ^= u64(accept) << u64(j & 63)
        bits[u64(j * words + (i >> 6))] ^= u64(accept) << u64(i & 63)
        degree[u64(i)] += sign
        degree[u64(j)] += sign
        new_edges += sign
        new_stars += sign * total
        new_triangles += sign * shared
    statistics[0] += new_edges
    statistics[1] += new_stars
    statistics[2] += new_triangles
    return state


@kernel
def markov_chain(
    steps: int,
    wait: int,
    thin: int,
    seed: Array,
    statistics: Array,
    out: Array,
    bits: Array,
    degree: Array,
    stars: Array,
    triangles: Array,
    ceiling: float,
) -> None:
    """The paper's chain for edges, two-stars and triangles, on a bit set.

    The acceptance probability, times 2^32, is the product of two tabulated factors, capped at
    `ceiling`.
    """
    words = len(bits) // len(degree)
    state, drawn = seed[0], 0
    while steps > 0:
        run = min(steps, wait)
        # Constant widths let the compiler unroll the population count.
        if words == 1:
            state = _toggle_steps(
                run, state, bits, 1, degree, stars, triangles, ceiling, statistics
            )
        elif words == 2:
            state = _toggle_steps(
                run, state, bits, 2, degree, stars, triangles, ceiling, statistics
            )
        else:
            state = _toggle_steps(
                run, state, bits, words, degree, stars, triangles, ceiling, statistics
            )
        if run == wait:
            for column in range(3):
                out[drawn, column] = statistics[column]
            drawn += 1
        steps, wait = steps - run, thin
    seed[0] = state
