"""Finding the pairs of a large sparse graph that need a visit: those tied or a few steps apart."""

from typing import NamedTuple

from ..._typing import Array
from ..adjacency import (
    ANY,
    CACHED_NODES,
    SLICE,
    Adjacency,
    count_shared,
    dyad_state,
    look_ahead,
    row,
)
from ..bits import STRIDE, prefetch, scramble, u64
from ..jit import kernel, part

#: A node's mark counts the two-paths to it, and has flags for a tie and for a pair like no other.
_TIED, _SINGULAR = 1 << 29, 1 << 30


class Search(NamedTuple):
    """What to look for, and what tells pairs apart."""

    steps: int  # how far apart a pair may be, from 1 to 3
    hub_degree: int  # no path leads through a node with this many neighbours
    n_first: int  # the size of a two-mode graph's first mode, or 0
    listed_start: Array  # more pairs to visit, listed for both their nodes; may be empty
    listed: Array
    merges: bool  # whether a pair may stand for those with like classes and ties
    looks: Array  # the result of `describe_ties`, or empty if all ties look alike
    nodes: Array  # each node's mark, which is 0 between calls, and its class
    reached: Array  # space for (node, place of the first step, place of the second)


class Found(NamedTuple):
    """Pairs, each standing for `times` that have the same change statistics."""

    node: Array
    other: Array
    times: Array
    recent: Array  # a cache, zero at first, of (description, place) for the simplest pairs


@kernel
def describe_ties(i: int, graph: Adjacency, counters: Array, out: Array) -> int:
    """Hash each listed dyad's state and numbers of partners; return the node reached."""
    work, n = 0, len(graph.degree) >> graph.shift
    while i < n and work < SLICE:
        own = row(graph, i, ANY)
        for at in range(graph.start[own], graph.start[own] + graph.degree[own]):
            look_ahead(graph, at, n)
            j = graph.neighbours[at]
            code = scramble(u64(dyad_state(graph, i, j)))
            for c in range(len(counters)):
                counter = counters[c]
                for way in range((2 if graph.shift else 1) * counter.reads_other_ties):
                    a, b = (counter.other, counter.own) if way else (counter.own, counter.other)
                    shared = count_shared(graph, row(graph, i, a), row(graph, j, b))
                    code = scramble(code * STRIDE + u64(shared))
            out[at] = code >> u64(12)  # Few enough bits to be exact as a float.
            work += 4 * min(graph.degree[own], graph.degree[row(graph, j, ANY)])
        i += 1
    return i


@part
def _reach(
    lists: Array, low: int, high: int, i: int, mark: int, way: int, search: Search, count: int
) -> int:
    """Mark the nodes below i in lists[low:high], noting the new ones. A mark of 1 adds up."""
    for at in range(low, high):
        j = lists[u64(at)]
        if j >= i:
            break
        seen, place = search.nodes[u64(j), 0], search.reached[u64(count)]
        place[0], place[1], place[2] = j, way, at
        count += seen == 0
        search.nodes[u64(j), 0] = seen + 1 if mark == 1 else seen | mark
    return count


@part
def _span(graph: Adjacency, node: int) -> tuple[int, int]:
    own = u64(row(graph, node, ANY))
    return graph.start[own], graph.start[own] + graph.degree[own]


@part
def _prefetch_around(graph: Adjacency, search: Search, i: int) -> None:
    """Ask for what the next three nodes will read, each a step further along than the next."""
    for ahead in range(1, min(4, len(search.nodes) - i)):
        low, high = _span(graph, i + ahead)
        for at in range(low, min(high, low + 32)):
            k = graph.neighbours[u64(at)]
            if ahead == 3:
                prefetch(graph.start, k << graph.shift)
                prefetch(graph.degree, k << graph.shift)
                prefetch(search.nodes, 2 * k)
                continue
            begin, end = _span(graph, k)
            if ahead == 2:
                prefetch(graph.neighbours, begin)
                prefetch(graph.neighbours, begin + 8)
                prefetch(search.looks, begin)
                prefetch(search.looks, begin + 8)
                continue
            for place in range(begin, min(end, begin + 16)):
                if graph.neighbours[u64(place)] > i:
                    break
                prefetch(search.nodes, 2 * graph.neighbours[u64(place)])


@kernel
def find_near_pairs(i: int, graph: Adjacency, search: Search, found: Found) -> tuple[int, int]:
    """List pairs of node i and later ones with earlier nodes; return the node reached and pairs."""
    work = used = 0
    lists, n = graph.neighbours, len(search.nodes)
    while i < n and work < SLICE and used + i < len(found.node):
        if n > CACHED_NODES and search.steps > 1:
            _prefetch_around(graph, search, i)
        low, high = _span(graph, i)
        count = _reach(lists, low, high, i, _TIED if search.steps < 3 else _SINGULAR, 0, search, 0)
        if len(search.listed):
            begin, end = search.listed_start[i], search.listed_start[i + 1]
            count = _reach(search.listed, begin, end, i, _SINGULAR, 0, search, count)
        for way in range(low, high if search.steps > 1 else low):
            begin, end = _span(graph, lists[way])
            if end - begin < search.hub_degree:
                mark = 1 if search.steps == 2 else _SINGULAR
                count = _reach(lists, begin, end, i, mark, way, search, count)
                work += end - begin
            for at in range(begin, end if search.steps > 2 else begin):
                third, last = _span(graph, lists[at])
                count = _reach(lists, third, last, i, _SINGULAR, 0, search, count)
                work += last - third
        for at in range(count):
            j = search.reached[at, 0]
            mark, search.nodes[u64(j), 0] = search.nodes[u64(j), 0], 0
            if search.n_first and not j < search.n_first <= i:
                continue
            if search.merges and mark in (1, _TIED):  # The classes and ties say it all.
                # Each has bits of its own: a class is below 2**31, and a state below 4.
                code = u64(search.nodes[i, 1]) << u64(33) | u64(search.nodes[u64(j), 1]) << u64(2)
                if mark == _TIED:
                    code |= u64(dyad_state(graph, i, j) if graph.shift else 1)
                if len(search.looks):
                    code = scramble(code) + u64(
                        search.looks[u64(search.reached[at, 1])] * (mark == 1)
                    )
                    code = scramble(code) + u64(search.looks[u64(search.reached[at, 2])])
                code = scramble(code + STRIDE)
                slot = found.recent[code & u64(len(found.recent) - 1)]
                if slot[0] == code:
                    found.times[slot[1]] += 1.0
                    continue
                slot[0], slot[1] = code, used
            found.node[used], found.other[used], found.times[used] = i, j, 1.0
            used += 1
        work += 4 * count + 4
        i += 1
    return i, used
