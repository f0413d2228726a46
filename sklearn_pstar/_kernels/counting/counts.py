"""Histograms over a stack of graphs.

Each kernel begins at a node of the stack, stops after a slice of work and returns the node that
it reached. A histogram has one cell a node: graph g's count of k is at first[g] + k. The partners
of i and j are what rows `own` of i and `other` of j share. Unless `group` is empty, only pairs
within a group count.
"""

from ..._typing import Array
from ..adjacency import (
    ANY,
    OUT,
    SLICE,
    Adjacency,
    Stack,
    count_shared,
    dyad_state,
    list_shared,
    look_ahead,
    open_graph,
    reverse,
    row,
    tie_at,
)
from ..bits import u64
from ..jit import kernel, part, template


@template
def _members(graph: Adjacency, at: int) -> Array:
    return graph.neighbours[graph.start[at] : graph.start[at] + graph.degree[at]]


@part
def _together(group: Array, i: int, j: int) -> bool:
    return len(group) == 0 or (group[i] >= 0 and group[i] == group[j])


@kernel
def edgewise_histogram(
    node: int, g: int, stack: Stack, own: int, other: int, group: Array, bits: Array, out: Array
) -> int:
    """Count ties by their number of shared partners."""
    work = 0
    while node < stack.first[-1] and work < SLICE:
        graph, base = open_graph(stack, g, bits), stack.first[g]
        while node < stack.first[g + 1] and work < SLICE:
            i = node - base
            sent, mine = row(graph, i, OUT), row(graph, i, own)
            below = len(graph.degree) if graph.shift else i
            for at in range(graph.start[sent], graph.start[sent] + graph.degree[sent]):
                j = graph.neighbours[u64(at)]
                look_ahead(graph, at, below)
                if j < below and _together(group, node, base + j):
                    theirs = row(graph, j, other)
                    out[u64(base + count_shared(graph, mine, theirs))] += 1
                    work += 1 + (graph.words or 4 * min(graph.degree[mine], graph.degree[theirs]))
                elif j >= below and graph.words:
                    break
            node += 1
        g += 1
    return node


@kernel
def dyadwise_histogram(
    node: int,
    g: int,
    stack: Stack,
    own: int,
    other: int,
    group: Array,
    bits: Array,
    paths: Array,
    reached: Array,
    out: Array,
) -> int:
    """Count ordered pairs by their number of shared partners, from 1 up."""
    work, onward = 0, reverse(other)
    while node < stack.first[-1] and work < SLICE:
        graph, base = open_graph(stack, g, bits), stack.first[g]
        while node < stack.first[g + 1] and work < SLICE:
            i = node - base
            node += 1
            partners = _members(graph, row(graph, i, own))
            if len(partners) == 0 or not _together(group, base + i, base + i):
                continue
            # Without groups the busiest partner's list is counted, not walked: a hub costs little.
            hub, most = -1, 0
            for k in partners:
                if graph.degree[row(graph, k, onward)] > most and len(group) == 0:
                    hub, most = k, graph.degree[row(graph, k, onward)]
            n_reached = 0
            for k in partners:
                if k == hub:
                    continue
                work += 4 * graph.degree[row(graph, k, onward)]
                for j in _members(graph, row(graph, k, onward)):
                    if j != i and _together(group, base + i, base + j):
                        reached[n_reached] = j
                        n_reached += paths[j] == 0
                        paths[j] += 1
            by_hub_alone = most - (tie_at(graph, row(graph, i, other), hub) if most else 0)
            for j in reached[:n_reached]:
                by_hub = tie_at(graph, row(graph, j, other), hub) if most else 0
                by_hub_alone -= by_hub
                out[base + paths[j] + by_hub] += 1
                paths[j] = 0
            out[base + 1] += by_hub_alone
        g += 1
    return node


@kernel
def closed_triads(node: int, g: int, stack: Stack, bits: Array, partners: Array, out: Array) -> int:
    """Count triangles i > j > k in out[g], by the states of (i, j), (i, k) and (j, k)."""
    work = 0
    while node < stack.first[-1] and work < SLICE:
        graph, base = open_graph(stack, g, bits), stack.first[g]
        while node < stack.first[g + 1] and work < SLICE:
            i = node - base
            for j in _members(graph, row(graph, i, ANY)):
                if j > i:
                    break
                shared = list_shared(graph, row(graph, i, ANY), row(graph, j, ANY), partners)
                state = dyad_state(graph, i, j)
                for k in partners[:shared]:
                    if k < j:
                        out[g, state, dyad_state(graph, i, k), dyad_state(graph, j, k)] += 1
                work += 20 + 8 * shared
            node += 1
        g += 1
    return node


@kernel
def distance_histogram(
    node: int, g: int, stack: Stack, is_source: Array, distance: Array, queue: Array, out: Array
) -> int:
    """Count the nodes at each distance from each source, by breadth-first search."""
    work = 0
    while node < stack.first[-1] and work < SLICE:
        while node >= stack.first[g + 1]:
            g += 1
        base = stack.first[g]
        if is_source[node]:
            queue[0] = node - base
            distance[node - base] = 1  # One more than the distance, so that 0 means unseen.
            head, tail = 0, 1
            while head < tail:
                i = queue[head]
                head += 1
                out[base + distance[i] - 1] += 1
                own = ((base + i) << stack.shift) + (OUT if stack.shift else 0)
                work += 1 + stack.degree[own]
                for j in stack.neighbours[stack.start[own] : stack.start[own + 1]]:
                    if distance[j] == 0:
                        distance[j] = distance[i] + 1
                        queue[tail] = j
                        tail += 1
            for i in queue[:tail]:
                distance[i] = 0
        node += 1
    return node
