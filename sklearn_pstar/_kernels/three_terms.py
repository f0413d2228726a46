"""The kernels for edges, two-stars and triangles: counts, change statistics, a chain, all graphs.

A pair's change is (1, degree sum, shared partners). Those are two small integers, which make one
key shared * width + degree sum into a histogram.
"""

from typing import Any, NamedTuple

import numpy as np

from .._typing import Array
from .adjacency import (
    SLICE,
    Adjacency,
    Stack,
    bit_at,
    count_shared,
    look_ahead,
    open_graph,
    shared_bits,
)
from .bits import HALF, ONE, STRIDE, below, lowest_bit, popcount, scramble, u64
from .jit import kernel, part


@part
def _closed_in_bits(graph: Adjacency, words: int, i: int) -> int:
    closed = 0
    for at in range(graph.start[i], graph.start[i] + graph.degree[i]):
        j = graph.neighbours[u64(at)]
        closed += shared_bits(graph.bits, words, i, j) * (j < i)
    return closed


@kernel
def three_counts(node: int, g: int, stack: Stack, bits: Array, out: Array) -> int:
    """Add to out[g] twice the edges and two-stars, and three times the triangles."""
    work = 0
    while node < stack.first[-1] and work < SLICE:
        graph, base = open_graph(stack, g, bits), stack.first[g]
        ends = stars = closed = 0
        while node < stack.first[g + 1] and work < SLICE:
            i, degree = node - base, graph.degree[node - base]
            ends, stars, node = ends + degree, stars + degree * (degree - 1), node + 1
            # Constant widths let the compiler unroll the population count.
            if 1 <= graph.words <= 2:
                closed += (
                    _closed_in_bits(graph, 1, i)
                    if graph.words == 1
                    else _closed_in_bits(graph, 2, i)
                )
                work += degree
                continue
            for at in range(graph.start[i], graph.start[i] + degree):
                j = graph.neighbours[u64(at)]
                look_ahead(graph, at, i)
                if j < i:
                    closed += count_shared(graph, i, j)
                    work += 1 + (graph.words or 4 * min(degree, graph.degree[j]))
                elif graph.words:
                    break
        out[g, 0], out[g, 1], out[g, 2] = out[g, 0] + ends, out[g, 1] + stars, out[g, 2] + closed
        g += 1
    return node


class Keyed(NamedTuple):
    """Cells of a tally: a graph's untied and tied dyads with one key."""

    key: Array
    counts: Array
    owner: Array


@part
def _count_row(graph: Adjacency, words: int, i: int, width: int, keys: Array, cells: Array) -> int:
    """Count node i's pairs with earlier nodes; return the largest key."""
    largest, own = 0, graph.degree[i]
    for j in range(i):  # Apart from the counting, so that it can be vectorised.
        key = shared_bits(graph.bits, words, i, j) * width + own + graph.degree[u64(j)]
        keys[u64(j)] = 2 * key
        largest = max(largest, key)
    for at in range(graph.start[i], graph.start[i] + own):
        keys[u64(graph.neighbours[u64(at)])] -= 3  # Tied, and with two less in the degree sum.
    for j in range(i):
        cells[u64(keys[u64(j)])] += 1
    return largest


@kernel
def tally_three_terms(
    node: int, g: int, stack: Stack, bits: Array, keys: Array, cells: Array, width: int, out: Keyed
) -> tuple[int, int]:
    """Return the node reached and the cells written. `cells` is zero before and after."""
    work = used = 0
    while node < len(stack.degree) and work < SLICE and used + len(cells) // 2 < len(out.key):
        graph, base = open_graph(stack, g, bits), stack.first[g]
        least, most, largest = width, 0, -1
        if not graph.words:
            node = stack.first[g + 1]
        while node < stack.first[g + 1] and work < SLICE:
            # Constant widths let the compiler unroll the population count.
            if graph.words == 1:
                top = _count_row(graph, 1, node - base, width, keys, cells)
            elif graph.words == 2:
                top = _count_row(graph, 2, node - base, width, keys, cells)
            else:
                top = _count_row(graph, graph.words, node - base, width, keys, cells)
            work += (node - base) * (1 + graph.words // 8)
            node, largest = node + 1, max(largest, top)
        for degree in graph.degree:
            least, most = min(least, degree), max(most, degree)
        for corner in range(0, largest + 1, width):
            for key in range(corner + 2 * max(least - 1, 0), corner + 2 * most + 1):
                untied, tied = cells[u64(2 * key)], cells[u64(2 * key + 1)]
                cells[u64(2 * key)] = cells[u64(2 * key + 1)] = 0
                at = u64(used)
                out.key[at], out.owner[at], out.counts[at, 0], out.counts[at, 1] = (
                    key,
                    g,
                    untied,
                    tied,
                )
                used += untied + tied > 0
        g += 1
    return node, used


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
    """Propose to toggle so many random pairs; return the generator's state."""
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
def run_three_terms(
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
    """The paper's chain on a bit set, with the conventions of `chain`.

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
