"""Tallies of the change statistics of every dyad.

Each kernel begins at a node, stops after a slice of work or when its tally is nearly full, and
returns the node that it reached and the rows in use.
"""

from typing import NamedTuple

from .._typing import Array
from .adjacency import (
    CACHED_NODES,
    SLICE,
    Adjacency,
    Stack,
    count_shared,
    list_shared,
    look_ahead,
    open_graph,
    tie_at,
)
from .bits import prefetch, u64
from .change import Design, change
from .jit import kernel, part
from .tally import Tally, find_row

MEMO_SUMS, MEMO_PARTNERS = 1024, 512
_TIED, _REACHED = 1 << 30, 1 << 29


class Hubs(NamedTuple):
    """Up to eight nodes whose lists are too long to walk."""

    nodes: Array
    mask: Array  # for each node, bit h says that it is tied to hub h
    least_degree: int


@part
def _record(
    graph: Adjacency,
    design: Design,
    base: int,
    i: int,
    j: int,
    tie: int,
    shared: int,
    partners: Array,
    far: bool,
    tally: Tally,
    oldest: int,
    used: int,
    count: float,
) -> int:
    """Count the pair i, j among the rows from `oldest` on; return the rows then in use."""
    total = graph.degree[u64(i)] + graph.degree[u64(j)] - 2 * tie
    known = design.markov and total < MEMO_SUMS and shared < MEMO_PARTNERS
    cell = u64(shared * MEMO_SUMS + total)
    row = tally.memo[cell] if known else 0
    if row < oldest:
        change(graph, design, base, i, j, tie, shared, partners, far, tally.rows[used])
        if known:
            row = tally.memo[cell] = used
        else:
            row = find_row(tally.rows, tally.slots, oldest, used)
        if row == used:
            tally.counts[row, 0] = tally.counts[row, 1] = 0.0
            used += 1
    tally.counts[u64(row), u64(tie)] += count
    return used


@part
def _cost(graph: Adjacency, design: Design, i: int, j: int, shared: int) -> int:
    """Roughly the operations that one change statistic takes."""
    if design.markov:
        return 1 + graph.words // 4
    degrees = graph.degree[u64(i)] + graph.degree[u64(j)]
    overlaps = 2 * shared * design.edgewise + degrees * design.dyadwise
    return 10 + overlaps * (graph.words or min(degrees, 256))


@kernel
def tally_all_pairs(
    node: int, g: int, tally: Tally, stack: Stack, design: Design, bits: Array, partners: Array
) -> tuple[int, int]:
    """Visit every pair of the graphs that have bit sets."""
    work, used, full = 0, 1, False
    while node < len(stack.degree) and not full:
        graph, base, oldest = open_graph(stack, g, bits), stack.first[g], used
        if graph.words:
            while node < stack.first[g + 1] and not full:
                i = node - base
                for j in range(i):
                    if design.edgewise:
                        shared = list_shared(graph, i, j, partners)
                    else:
                        shared = count_shared(graph, i, j)
                    tie = tie_at(graph, i, j)
                    used = _record(
                        graph, design, base, i, j, tie, shared, partners, False,
                        tally, oldest, used, 1.0,
                    )  # fmt: skip
                work += i * _cost(graph, design, i, i, graph.degree[i])
                node += 1
                full = work > SLICE or used + i + 2 >= len(tally.rows)
        else:
            node = stack.first[g + 1]
        for row in range(oldest, used):
            tally.owner[row] = g
        g += 1
    return node, used


@part
def _shared_hubs(hubs: Hubs, i: int, j: int, partners: Array) -> int:
    count = 0
    for h in range(len(hubs.nodes)):
        if (hubs.mask[i] & hubs.mask[j]) >> h & 1:
            partners[count] = hubs.nodes[h]
            count += 1
    return count


@kernel
def tally_class_pairs(
    a: int,
    tally: Tally,
    graph: Adjacency,
    design: Design,
    base: int,
    hubs: Hubs,
    partners: Array,
    member: Array,
    size: Array,
) -> tuple[int, int]:
    """Count every pair as if it were untied and had no partners but hubs.

    Its change statistic then depends only on the classes of its nodes. Class a has size[a]
    nodes, member[a] among them.
    """
    work, used = 0, 1
    while a < len(member) and work < SLICE and used + a + 2 < len(tally.rows):
        for b in range(a + 1):
            i, j = member[a], member[b]
            pairs = size[a] * size[b] if b < a else size[a] * (size[a] - 1) // 2
            shared = _shared_hubs(hubs, i, j, partners)
            used = _record(
                graph, design, base, i, j, 0, shared, partners, True, tally, 1, used, float(pairs)
            )
        work += 20 * a
        a += 1
    return a, used


@part
def _reach(
    graph: Adjacency, i: int, k: int, mark: int, marks: Array, reached: Array, count: int
) -> int:
    """Mark k's neighbours below i, listing the new ones and the way there; a mark of 1 adds up."""
    for at in range(graph.start[k], graph.start[k] + graph.degree[k]):
        j = graph.neighbours[u64(at)]
        if j >= i:
            break
        seen = marks[u64(j)]
        reached[u64(count), 0], reached[u64(count), 1] = j, k
        count += seen == 0
        marks[u64(j)] = seen + 1 if mark == 1 else seen | mark
    return count


@part
def _prefetch_reach(graph: Adjacency, at: int, i: int, marks: Array) -> None:
    """Prefetch for the nodes below i in the list that is walked a few steps after `at`."""
    if len(marks) > CACHED_NODES and at + 8 < graph.start[-1]:
        k = u64(graph.neighbours[u64(at + 8)])
        for place in range(graph.start[k], graph.start[k] + min(graph.degree[k], 16)):
            j = graph.neighbours[u64(place)]
            if j >= i:
                break
            prefetch(marks, j)
            prefetch(graph.degree, j)


@kernel
def count_on_ties(i: int, graph: Adjacency, out: Array) -> int:
    """Write each listed tie's number of shared partners."""
    work = 0
    while i < len(graph.degree) and work < SLICE:
        for at in range(graph.start[i], graph.start[i] + graph.degree[i]):
            look_ahead(graph, at, len(graph.degree))
            out[at] = count_shared(graph, i, graph.neighbours[at])
            work += 4 * min(graph.degree[i], graph.degree[graph.neighbours[at]])
        i += 1
    return i


@kernel
def tally_near_pairs(
    i: int,
    tally: Tally,
    graph: Adjacency,
    design: Design,
    base: int,
    hubs: Hubs,
    partners: Array,
    marks: Array,
    reached: Array,
) -> tuple[int, int]:
    """Correct `tally_class_pairs` for the pairs that are tied or a few steps apart."""
    work, used = 0, 1
    while i < len(graph.degree) and work < SLICE and used + 2 * i + 2 < len(tally.rows):
        count = _reach(graph, i, i, _TIED, marks, reached, 0)
        for at in range(graph.start[i], graph.start[i] + graph.degree[i]):
            k = graph.neighbours[at]
            look_ahead(graph, at, len(graph.degree))
            _prefetch_reach(graph, at, i, marks)
            if graph.degree[k] < hubs.least_degree:
                count = _reach(graph, i, k, 1, marks, reached, count)
                work += graph.degree[k]
            if design.dyadwise:
                for m in graph.neighbours[graph.start[k] : graph.start[k] + graph.degree[k]]:
                    count = _reach(graph, i, m, _REACHED, marks, reached, count)
                    work += graph.degree[m]
        for at in range(count):
            j = reached[at, 0]
            tie, shared = marks[u64(j)] >> 30, marks[u64(j)] & (_REACHED - 1)
            marks[u64(j)] = 0
            by_hubs = _shared_hubs(hubs, i, j, partners)
            used = _record(
                graph, design, base, i, j, 0, by_hubs, partners, True, tally, 1, used, -1.0
            )
            shared += by_hubs
            if shared == 1 and not (by_hubs or tie or design.dyadwise):
                partners[0] = reached[at, 1]
            elif design.edgewise and shared > by_hubs:
                list_shared(graph, i, j, partners)
            used = _record(
                graph, design, base, i, j, tie, shared, partners, False, tally, 1, used, 1.0
            )
            work += 4 + _cost(graph, design, i, j, shared)
        i += 1
    return i, used


@kernel
def tie_logits(
    node: int,
    g: int,
    stack: Stack,
    design: Design,
    coef: Array,
    bits: Array,
    partners: Array,
    row: Array,
    corner: Array,
    out: Array,
) -> int:
    """Write coef[g] . change for every pair into the flat matrix that begins at corner[g]."""
    work = 0
    while node < len(stack.degree) and work < SLICE:
        graph, base = open_graph(stack, g, bits), stack.first[g]
        n = len(graph.degree)
        while node < base + n and work < SLICE:
            i = node - base
            for j in range(i):
                shared, tie = list_shared(graph, i, j, partners), tie_at(graph, i, j)
                change(graph, design, base, i, j, tie, shared, partners, False, row)
                logit = coef[g, len(row)]
                for column in range(len(row)):
                    logit += coef[g, column] * row[column]
                out[corner[g] + i * n + j] = out[corner[g] + j * n + i] = logit
                work += 10 + _cost(graph, design, i, j, shared)
            node += 1
        g += 1
    return node
