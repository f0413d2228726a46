"""The tally of change statistics for edges, two-stars and triangles, on bit sets.

A dyad's change is (1, degree sum, shared partners): two small integers, which make one key
shared * width + degree sum into a histogram.
"""

from typing import NamedTuple

from .._typing import Array
from .adjacency import SLICE, Adjacency, Stack, open_graph, shared_bits
from .bits import u64
from .jit import kernel, part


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
def tally_markov_pairs(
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
