"""Histograms and sums over a stack of graphs.

Each kernel begins at a node of the stack, stops after a slice of work and returns the node that
it reached. A histogram has one cell a node: graph g's count of k is at first[g] + k.
"""

from .._typing import Array
from .adjacency import SLICE, Stack, count_shared, look_ahead, open_graph, search, tie_at
from .bits import u64
from .change import NODE_SUM, Design, dyad_value
from .jit import kernel


@kernel
def edgewise_histogram(node: int, g: int, stack: Stack, bits: Array, out: Array) -> int:
    """Count ties by their number of shared partners."""
    work = 0
    while node < len(stack.degree) and work < SLICE:
        graph, base = open_graph(stack, g, bits), stack.first[g]
        while node < stack.first[g + 1] and work < SLICE:
            i = node - base
            for at in range(graph.start[i], graph.start[i] + graph.degree[i]):
                j = graph.neighbours[u64(at)]
                look_ahead(graph, at, i)
                if j < i:
                    out[u64(base + count_shared(graph, i, j))] += 1
                    work += 1 + (graph.words or 4 * min(graph.degree[i], graph.degree[j]))
                elif graph.words:
                    break
            node += 1
        g += 1
    return node


@kernel
def dyadwise_histogram(
    node: int, g: int, stack: Stack, bits: Array, paths: Array, reached: Array, out: Array
) -> int:
    """Count ordered pairs by their number of shared partners, from 1 up."""
    work = 0
    while node < len(stack.degree) and work < SLICE:
        graph, base = open_graph(stack, g, bits), stack.first[g]
        while node < stack.first[g + 1] and work < SLICE:
            i = node - base
            node += 1
            if graph.degree[i] == 0:
                continue
            # The busiest neighbour's list is counted, not walked, so a hub costs little.
            own = graph.neighbours[graph.start[i] : graph.start[i] + graph.degree[i]]
            hub = own[0]
            for k in own:
                if graph.degree[k] > graph.degree[hub]:
                    hub = k
            n_reached = 0
            for k in own:
                if k == hub:
                    continue
                work += 4 * graph.degree[k]
                for j in graph.neighbours[graph.start[k] : graph.start[k] + graph.degree[k]]:
                    if j != i:
                        reached[n_reached] = j
                        n_reached += paths[j] == 0
                        paths[j] += 1
            by_hub_alone = graph.degree[hub] - 1
            for j in reached[:n_reached]:
                by_hub = tie_at(graph, j, hub)
                by_hub_alone -= by_hub
                out[base + paths[j] + by_hub] += 1
                paths[j] = 0
            out[base + 1] += by_hub_alone
        g += 1
    return node


@kernel
def covariate_sums(node: int, g: int, stack: Stack, design: Design, out: Array) -> int:
    """Add each covariate's values over the ties of graph g to out[g]."""
    work = 0
    while node < len(stack.degree) and work < SLICE:
        while node >= stack.first[g + 1]:
            g += 1
        base, begin = stack.first[g], stack.start[node]
        i = node - base
        for j in stack.neighbours[
            begin : search(stack.neighbours, begin, stack.start[node + 1], i)
        ]:
            for column in range(len(design.family)):
                if design.family[column] >= NODE_SUM:
                    out[g, column] += dyad_value(design, column, base, i, j)
        work += stack.degree[node] * len(design.family)
        node += 1
    return node


@kernel
def distance_histogram(
    node: int, g: int, stack: Stack, is_source: Array, distance: Array, queue: Array, out: Array
) -> int:
    """Count the nodes at each distance from each source, by breadth-first search."""
    work = 0
    while node < len(stack.degree) and work < SLICE:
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
                work += 1 + stack.degree[base + i]
                for j in stack.neighbours[stack.start[base + i] : stack.start[base + i + 1]]:
                    if distance[j] == 0:
                        distance[j] = distance[i] + 1
                        queue[tail] = j
                        tail += 1
            for i in queue[:tail]:
                distance[i] = 0
        node += 1
    return node
