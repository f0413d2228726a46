"""Walking along paths, to count cycles."""

from ..._typing import Array
from ..adjacency import IN, OUT, SLICE, Adjacency, Stack, open_graph, row, tie_at
from ..jit import kernel, part

#: The longest cycle that is counted.
MAX_LENGTH = 16
#: The most steps in the search for the cycles through one tie.
MAX_STEPS = 1_000_000


@part
def count_paths(
    graph: Adjacency, source: int, target: int, length: int, lowest: int, most: int, walk: Array
) -> tuple[int, int]:
    """The paths of `length` ties, two or more, through distinct nodes from `lowest` up.

    Return their number, and the steps taken, which stop at `most`. `walk` has room for two rows:
    the path so far, and how many neighbours of each of its nodes have been tried.
    """
    path, tried = walk[0], walk[1]
    path[0], tried[0] = source, 0
    depth = found = steps = 0
    while depth >= 0 and steps < most:
        own = row(graph, path[depth], OUT)
        if tried[depth] == graph.degree[own]:
            depth -= 1
            continue
        node = graph.neighbours[graph.start[own] + tried[depth]]
        tried[depth] += 1
        steps += 1
        is_new = node != target and node >= lowest
        for at in range(depth):
            is_new &= path[at] != node
        if is_new and depth == length - 2:
            found += tie_at(graph, row(graph, target, IN), node)
        elif is_new:
            depth += 1
            path[depth], tried[depth] = node, 0
    return found, steps


@kernel
def count_cycles(
    node: int, g: int, stack: Stack, length: int, bits: Array, walk: Array, out: Array
) -> int:
    """Add to out[g] its cycles, each from its lowest node, and in both directions if it has none.

    It begins at a node of the stack, stops after a slice of work and returns the node reached.
    """
    work = 0
    while node < stack.first[-1] and work < SLICE:
        graph, base = open_graph(stack, g, bits), stack.first[g]
        while node < stack.first[g + 1] and work < SLICE:
            i = node - base
            found, steps = count_paths(graph, i, i, length, i + 1, 1 << 62, walk)
            out[g] += found
            node, work = node + 1, work + 1 + steps
        g += 1
    return node
