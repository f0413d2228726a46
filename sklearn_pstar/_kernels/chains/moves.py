"""Changing a graph one dyad at a time, and what that does to the statistics."""

from typing import Any, NamedTuple

import numpy as np

from ..._typing import Array
from ..adjacency import (
    ANY,
    IN,
    MUTUAL,
    OUT,
    Adjacency,
    count_shared,
    dyad_state,
    flip_bit,
    reverse,
    row,
    search,
)
from ..bits import i64, u64
from ..counting.around import N_SUMS, sums_gained
from ..counting.change import CellTable, Events, Move, Toggle, emit, list_events, toggle_of
from ..counting.views import map_move, open_view, view_events
from ..jit import part

#: The dyad-independent values that are worked out for each pair, as in `terms._pieces`.
NODE_SUM, NODE_EQUALITY, NODE_DISTANCE, MATRIX_ENTRY = range(4)
DIRECT = np.dtype([("form", np.int64), ("cell", np.int64), ("mutual", np.int64)])

#: What a chain keeps count of.
COUNTS = np.dtype(
    [
        ("dyads", np.int64),  # in `Storage.dyads`
        ("front", np.int64),  # where they begin there
        ("taken", np.int64),  # places in the graph's `neighbours`
        ("longest", np.int64),  # the longest that any row has been
        ("removing", np.int64),  # 1 while it proposes to remove ties, and 0 to add them
        ("visits", np.int64),  # the events and shared partners of all proposals so far
        ("random", np.uint64),  # the generator's state
    ]
)


class Storage(NamedTuple):
    """What lets a graph change."""

    capacity: Array  # of each row
    dyads: Array  # the tied dyads that may change: a queue, in a ring whose length is a power of 2
    counts: Array  # one record of `COUNTS`


class Effects(NamedTuple):
    """A model's statistics, tabulated for one set of nodes."""

    counters: Array
    names_partners: bool
    cells: CellTable
    energy: Array  # each cell's row of `cells` times the coefficients
    types: Array
    labels: Array  # which node stands at each place of the graph
    n_types: int
    first_pair_cell: int  # then two cells for each pair of types: for a tie, and for its return
    direct: Array
    node_values: Array  # two rows for each of `direct`
    matrices: Array


@part
def in_ring(storage: Storage, place: int) -> Any:
    return u64(place & (len(storage.dyads) - 1))


@part
def _link(graph: Adjacency, storage: Storage, own: int, node: int) -> None:
    counts = storage.counts[0]
    begin, degree = graph.start[u64(own)], graph.degree[u64(own)]
    if degree == storage.capacity[u64(own)]:
        for at in range(degree):
            graph.neighbours[counts.taken + at] = graph.neighbours[begin + at]
        begin = graph.start[own] = counts.taken
        storage.capacity[own] = min(2 * degree + 4, len(graph.degree) >> graph.shift)
        counts.taken += storage.capacity[own]
    at = begin + degree
    while at > begin and graph.neighbours[u64(at - 1)] > node:
        graph.neighbours[u64(at)] = graph.neighbours[u64(at - 1)]
        at -= 1
    graph.neighbours[u64(at)] = node
    graph.degree[u64(own)] = degree + 1
    counts.longest = max(counts.longest, degree + 1)


@part
def _unlink(graph: Adjacency, own: int, node: int) -> None:
    end = graph.start[u64(own)] + graph.degree[u64(own)]
    for at in range(search(graph.neighbours, graph.start[u64(own)], end, node), end - 1):
        graph.neighbours[u64(at)] = graph.neighbours[u64(at + 1)]
    graph.degree[u64(own)] -= 1


@part
def _belongs(state: int, which: int) -> bool:
    return state != 0 and state & which == which


@part
def _set_dyad(graph: Adjacency, storage: Storage, i: int, j: int, now: int, new: int) -> None:
    """Take a dyad from one state to another, both seen from i."""
    for end in range(2):
        for which in range(ANY, 1 << graph.shift):
            if _belongs(now, which) != _belongs(new, which):
                own = row(graph, i, which)
                if _belongs(new, which):
                    _link(graph, storage, own, j)
                else:
                    _unlink(graph, own, j)
                if graph.words:
                    flip_bit(graph.bits, graph.words, own, j)
        if not end:
            i, j, now, new = j, i, reverse(now), reverse(new)


@part
def make_move(graph: Adjacency, storage: Storage, views: Any, move: Move) -> None:
    """Change the graph, and what its views see. All their lists share its `neighbours`."""
    _set_dyad(graph, storage, move.i, move.j, move.now, move.new)
    if views is not None:
        for v in range(len(views.layout)):
            (i, j, now, new), layout = map_move(views, v, 0, move), views.layout[v, 0]
            if now == new:
                continue
            seen = open_view(views, v, 0)
            if layout.keeps_sums:
                gains = sums_gained(seen, i, j, now, count_shared(seen, i, j))
                for at in range(N_SUMS):
                    views.extras.sums[v, 0, at] += gains[at] if new else -gains[at]
            own = Storage(views.capacity[layout.first_row :], storage.dyads, storage.counts)
            _set_dyad(seen, own, i, j, now, new)


@part
def _direct_value(effects: Effects, at: int, i: int, j: int) -> float:
    form = effects.direct[at].form
    x, y = effects.node_values[u64(2 * at), u64(i)], effects.node_values[u64(2 * at + 1), u64(j)]
    if form == NODE_SUM:
        return x + y
    if form == NODE_EQUALITY:
        return 1.0 if x == y and x >= 0 else 0.0
    return abs(x - y) if form == NODE_DISTANCE else effects.matrices[np.int64(x + y)]


@part
def _pair_events(
    effects: Effects, toggle: Toggle, directed: bool, events: Events, used: int
) -> int:
    i, j = toggle.i, toggle.j
    pair = effects.types[u64(i)] * effects.n_types + effects.types[u64(j)]
    used = emit(events, used, effects.first_pair_cell + 2 * pair + toggle.back, toggle.sign)
    if len(effects.direct):
        i, j = effects.labels[u64(i)], effects.labels[u64(j)]
    if not directed:
        i, j = min(i, j), max(i, j)
    for at in range(len(effects.direct)):
        if toggle.back or not effects.direct[at].mutual:
            amount = toggle.sign * _direct_value(effects, at, i, j)
            used = emit(events, used, effects.direct[at].cell, amount)
    return used


@part
def move_events(
    graph: Adjacency,
    groups: Any,
    views: Any,
    effects: Effects,
    move: Move,
    shared: int,
    partners: Array,
    events: Events,
    used: int,
) -> int:
    """Append the events of a move that is yet to be made; return how many are in use."""
    for way in range(2 if graph.shift else 1):
        if not (move.now ^ move.new) & (OUT + way):
            continue
        toggle = toggle_of(graph, 0, move, way, shared, 1, False)
        used = _pair_events(effects, toggle, graph.shift > 0, events, used)
        if views is None:
            used = list_events(
                graph, groups, None, effects.counters, toggle, partners, events, used
            )
    if views is not None:
        used = view_events(views, groups, effects.counters, 0, 0, move, 1, False, events, used)
    return used


@part
def trade_labels(effects: Effects, i: int, j: int) -> None:
    """Let the nodes at two places of the graph take each other's."""
    types, labels, one, other = effects.types, effects.labels, u64(i), u64(j)
    types[one], types[other] = types[other], types[one]
    labels[one], labels[other] = labels[other], labels[one]


@part
def trade_events(graph: Adjacency, effects: Effects, i: int, j: int, events: Events) -> int:
    """Trade two nodes' places, and list the events. Only dyad-independent values change."""
    used = 0
    for turn in range(4):  # The ties of each place are taken off, and then put back.
        node, sign = j if turn & 1 else i, 1.0 if turn >= 2 else -1.0
        if turn == 2:
            trade_labels(effects, i, j)
        own = u64(row(graph, node, ANY))
        for at in range(graph.start[own], graph.start[own] + graph.degree[own]):
            other = i64(graph.neighbours[u64(at)])
            state = dyad_state(graph, node, other) if graph.shift else OUT
            for way in range(0 if other == i else 1 + (state == MUTUAL)):
                ends = (other, node) if way or state == IN else (node, other)
                toggle = Toggle(0, ends[0], ends[1], 0, way, sign, 0, False)
                used = _pair_events(effects, toggle, graph.shift > 0, events, used)
    return used
