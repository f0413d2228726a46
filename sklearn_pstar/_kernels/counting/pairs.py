"""The tally of the change statistics of many pairs."""

from typing import Any, NamedTuple

from ..._typing import Array
from ..adjacency import (
    ANY,
    OUT,
    SLICE,
    Adjacency,
    Stack,
    count_shared,
    dyad_state,
    is_listed,
    list_shared,
    one_way,
    open_graph,
    reverse,
    row,
    tie_at,
)
from ..bits import prefetch, u64
from ..jit import kernel, part
from .change import CellTable, Events, Move, Toggle, add_events, list_events
from .tally import Tally, find_row
from .views import view_events


class Visits(NamedTuple):
    """Each visit pairs a node with the nodes low..high of its graph. They are in graph order."""

    graph: Array
    node: Array
    low: Array
    high: Array
    times: Array  # how many pairs each stands for
    #: Whether to suppose that the pairs are untied and have no partners but the `hubs`.
    far: bool
    hubs: Array

    def between(self, some: slice) -> "Visits":
        return Visits._make([*(part[some] for part in self[:-2]), self.far, self.hubs])


class PairKeys(NamedTuple):
    """How to name a tie's dyad-independent part: (2 (type_i n_types + type_j) + returned)."""

    types: Array
    n_types: int
    same_as: Array  # for each pair of types the first with the same values, or empty
    returned: bool  # whether the tie back matters


class Skipped(NamedTuple):
    """Pairs to leave out: those across blocks, and those listed. Any may be empty."""

    block: Array
    start: Array
    listed: Array


class Counting(NamedTuple):
    counters: Array
    cells: CellTable
    names_partners: bool  # whether it matters who the partners are
    events: Events
    partners: Array


@part
def _find_partners(graph: Adjacency, counting: Counting, visits: Visits, i: int, j: int) -> int:
    if visits.far:
        shared = 0
        for hub in visits.hubs:
            counting.partners[shared] = hub
            shared += tie_at(graph, row(graph, hub, ANY), i) & tie_at(
                graph, row(graph, hub, ANY), j
            )
        return shared
    if counting.names_partners:
        return list_shared(graph, row(graph, i, ANY), row(graph, j, ANY), counting.partners)
    return count_shared(graph, i, j) if len(counting.counters) and not graph.shift else 0


@part
def _key(keys: PairKeys, toggle: Toggle, directed: bool) -> int:
    a, b = keys.types[u64(toggle.base + toggle.i)], keys.types[u64(toggle.base + toggle.j)]
    cell = a * keys.n_types + b if directed else min(a, b) * keys.n_types + max(a, b)
    if len(keys.same_as):
        cell = keys.same_as[u64(cell)]
    return 2 * cell + (toggle.back & keys.returned)


@kernel
def tally_pairs(
    visit: int,
    visits: Visits,
    stack: Stack,
    bits: Array,
    groups: Any,
    views: Any,
    counting: Counting,
    keys: PairKeys,
    skipped: Skipped,
    tally: Tally,
    trail: Array,
) -> tuple[int, int]:
    """Tally from one visit on, for a slice of work; return the visit reached and the rows in use.

    A row is the change in the columns of `counting`, and then the pair's key. A directed pair
    gives two. Unless `trail` is empty, it gets 2 · row + tie for each pair in turn.
    """
    work, used, oldest, g, written = 0, 1, 1, visits.graph[visit], 0
    graph, last = open_graph(stack, g, bits), tally.rows.shape[1] - 1
    while visit < len(visits.node) and work < SLICE:
        if used + 2 * (visits.high[visit] - visits.low[visit]) >= len(tally.rows):
            break
        if visits.graph[visit] != g:
            g, oldest = visits.graph[visit], used
            graph = open_graph(stack, g, bits)
        base, node = stack.first[g], visits.node[visit]
        if not graph.words and visit + 16 < len(visits.node):
            prefetch(graph.start, visits.low[visit + 16] << graph.shift)
            prefetch(graph.degree, visits.low[visit + 16] << graph.shift)
            if visits.graph[visit + 8] == g:
                prefetch(graph.neighbours, graph.start[visits.low[visit + 8] << graph.shift])
        for other in range(visits.low[visit], visits.high[visit]):
            if len(skipped.block) and skipped.block[base + node] != skipped.block[base + other]:
                continue
            shared = _find_partners(graph, counting, visits, node, other)
            state = 0 if visits.far else dyad_state(graph, node, other)
            for way in range(2 if graph.shift else 1):
                i, j, now = (other, node, reverse(state)) if way else (node, other, state)
                if len(skipped.listed) and not visits.far:
                    low, high = skipped.start[base + i], skipped.start[base + i + 1]
                    if is_listed(skipped.listed, low, high, j):
                        continue
                back = now >> 1 if graph.shift else 0
                toggle = Toggle(base, i, j, now, back, 1.0, shared, visits.far)
                counters, partners, events = counting.counters, counting.partners, counting.events
                if views is None:
                    n_events = list_events(
                        graph, groups, None, counters, toggle, partners, events, 0
                    )
                else:  # A tie that is there is taken away, and the sign turned.
                    move, sign = Move(i, j, now, now ^ one_way(graph)), 1 - 2 * (now & OUT)
                    n_events = view_events(
                        views, groups, counters, g, base, move, sign, visits.far, events, 0
                    )
                    work, views.extras.steps[0] = work + views.extras.steps[0], 0
                new = tally.rows[used]
                for column in range(last):
                    new[column] = 0.0
                add_events(counting.cells, counting.events, n_events, new)
                new[last] = _key(keys, toggle, graph.shift > 0)
                found = find_row(tally.rows, tally.slots, oldest, used)
                if found == used:
                    tally.counts[used, 0] = tally.counts[used, 1] = 0.0
                    tally.owner[used] = g
                    used += 1
                tally.counts[u64(found), u64(now & OUT)] += visits.times[visit]
                if len(trail):
                    trail[written], written = 2 * found + (now & OUT), written + 1
                work += 10 + last + n_events * (graph.words or 16)
        visit += 1
    return visit, used
