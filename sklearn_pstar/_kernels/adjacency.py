"""Graphs as the kernels see them: sorted neighbour lists, and bit sets where those pay."""

from typing import Any, NamedTuple

from .._typing import Array
from .bits import (
    LANES,
    ONE,
    i64,
    lanes_below,
    lanes_equal,
    lowest_bit,
    popcount,
    prefetch,
    u64,
)
from .jit import part

#: Operations after which a long kernel returns to Python, so that Ctrl-C is heard.
SLICE = 20_000_000
#: A sparse graph with no more nodes stays in the cache, so prefetching would only cost.
CACHED_NODES = 20_000


#: A node of a directed graph has four lists, or rows: all its neighbours, those that it sends a tie
#: to, those that it gets one from, and those that are both. The last three are also the states of a
#: dyad, seen from that node. In an undirected graph the four are one row, and a tie is `MUTUAL`.
ANY, OUT, IN, MUTUAL = range(4)


class Stack(NamedTuple):
    """Graphs laid end to end. Graph g owns nodes first[g] to first[g + 1]."""

    first: Array
    start: Array  # where each row begins in `neighbours`, and where the last ends
    degree: Array
    neighbours: Array  # numbered from 0 within each graph
    words: Array  # words in a row of each graph's bit set, or 0 to go by the lists
    shift: int  # a node has 2^shift rows


class Adjacency(NamedTuple):
    """One graph."""

    start: Array
    degree: Array
    neighbours: Array
    bits: Array
    words: int
    shift: int


@part
def row(graph: Adjacency, node: int, which: int) -> int:
    return (node << graph.shift) + (which & ((1 << graph.shift) - 1))


@part
def reverse(state: int) -> int:
    """A dyad's state as its other node sees it."""
    return (state >> 1) | ((state & 1) << 1)


@part
def one_way(graph: Adjacency) -> int:
    """The state of a dyad that holds only the tie from its first node to its second."""
    return OUT if graph.shift else MUTUAL


@part
def flip_bit(bits: Array, words: int, i: int, j: int) -> None:
    bits[u64(i * words + (j >> 6))] ^= ONE << u64(j & 63)


@part
def open_graph(stack: Stack, g: int, bits: Array) -> Adjacency:
    """Take graph g from the stack, writing its bit set into `bits`."""
    low, high = stack.first[g] << stack.shift, stack.first[g + 1] << stack.shift
    words = stack.words[g]
    lists = stack.start[low:high], stack.degree[low:high], stack.neighbours
    graph = Adjacency(*lists, bits, words, stack.shift)
    if words:
        for at in range((high - low) * words):
            bits[at] = 0
        for i in range(high - low):
            word, filled = 0, u64(0)  # Kept in a register: the lists are sorted.
            for at in range(graph.start[i], graph.start[i] + graph.degree[i]):
                j = stack.neighbours[u64(at)]
                filled = (filled & -u64(j >> 6 == word)) | ONE << u64(j & 63)
                word = j >> 6
                bits[u64(i * words + word)] = filled
    return graph


@part
def _fits_lanes(neighbours: Array, low: int, high: int) -> bool:
    """Whether a list can be compared in one go, free of the branches that dominate short loops."""
    return high - low <= LANES and low + LANES <= len(neighbours)


@part
def search(neighbours: Array, low: int, high: int, node: int) -> int:
    """The first place in low..high that holds `node` or more."""
    if _fits_lanes(neighbours, low, high):
        return low + popcount(lanes_below(neighbours, low, node) & ((ONE << u64(high - low)) - ONE))
    while low < high:
        middle = (low + high) >> 1
        short = neighbours[u64(middle)] < node
        low, high = low + short * (middle + 1 - low), middle + short * (high - middle)
    return low


@part
def bit_at(bits: Array, words: int, i: int, j: int) -> Any:
    return i64((bits[u64(i * words + (j >> 6))] >> u64(j & 63)) & ONE)


@part
def is_listed(neighbours: Array, low: int, high: int, node: int) -> bool:
    at = search(neighbours, low, high, node)
    return at < high and neighbours[u64(at)] == node


@part
def tie_at(graph: Adjacency, i: int, j: int) -> int:
    """1 if row i holds node j, else 0."""
    if graph.words:
        return bit_at(graph.bits, graph.words, i, j)
    low = graph.start[u64(i)]
    return i64(is_listed(graph.neighbours, low, low + graph.degree[u64(i)], j))


@part
def dyad_state(graph: Adjacency, i: int, j: int) -> int:
    """0, `OUT`, `IN` or `MUTUAL`, as node i sees it."""
    sends = tie_at(graph, row(graph, i, OUT), j)
    gets = tie_at(graph, row(graph, i, IN), j) if graph.shift else sends
    return sends + 2 * gets


@part
def shared_bits(bits: Array, words: int, i: int, j: int) -> int:
    count = 0
    for w in range(words):
        count += popcount(bits[u64(i * words + w)] & bits[u64(j * words + w)])
    return count


@part
def _intersect(graph: Adjacency, i: int, j: int, partners: Array, keep: bool) -> int:
    """Count the nodes that two sorted lists share and, with `keep`, write them into `partners`."""
    swap = (j - i) * (graph.degree[u64(i)] > graph.degree[u64(j)])
    i, j = i + swap, j - swap
    a, b = graph.start[u64(i)], graph.start[u64(j)]
    a_end, b_end = a + graph.degree[u64(i)], b + graph.degree[u64(j)]
    count = 0
    if _fits_lanes(graph.neighbours, b, b_end):
        found = u64(0)
        for at in range(a, a_end):
            found |= lanes_equal(graph.neighbours, b, graph.neighbours[u64(at)])
        found &= (ONE << u64(b_end - b)) - ONE
        while keep and found:
            partners[count] = graph.neighbours[b + lowest_bit(found)]
            count, found = count + 1, found & (found - ONE)
        return count + popcount(found)
    lopsided = graph.degree[j] > 16 * graph.degree[i]
    while a < a_end and b < b_end:
        x, y = graph.neighbours[u64(a)], graph.neighbours[u64(b)]
        if x == y:
            if keep:
                partners[count] = x
            count += 1
        a += x <= y
        # Searching a hub's list, not walking it, keeps counting from going quadratic.
        b = search(graph.neighbours, b, b_end, x) if lopsided and y < x else b + (y <= x)
    return count


@part
def count_shared(graph: Adjacency, i: int, j: int) -> int:
    """The number of nodes that rows i and j have in common."""
    if graph.words:
        return shared_bits(graph.bits, graph.words, i, j)
    return _intersect(graph, i, j, graph.degree, False)


@part
def look_ahead(graph: Adjacency, at: int, last: int) -> None:
    """Prefetch the lists of the nodes, up to `last`, that a walk along `neighbours` will meet."""
    if len(graph.degree) > CACHED_NODES and not graph.words and at + 48 < graph.start[-1]:
        later = min(graph.neighbours[u64(at + 48)], last) << graph.shift
        prefetch(graph.start, later)
        prefetch(graph.degree, later)
        begin = graph.start[u64(min(graph.neighbours[u64(at + 24)], last) << graph.shift)]
        prefetch(graph.neighbours, begin)
        prefetch(graph.neighbours, begin + 15)


@part
def list_shared(graph: Adjacency, i: int, j: int, partners: Array) -> int:
    """Write the nodes that rows i and j have in common into `partners`; return their number."""
    if not graph.words:
        return _intersect(graph, i, j, partners, True)
    count = 0
    for w in range(graph.words):
        both = graph.bits[u64(i * graph.words + w)] & graph.bits[u64(j * graph.words + w)]
        while both:
            partners[u64(count)] = 64 * w + lowest_bit(both)
            both &= both - ONE
            count += 1
    return count
