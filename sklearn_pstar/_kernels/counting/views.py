"""Graphs that are derived from another, dyad by dyad, and the events of a change to that one.

A model with any view has all its counters in views, the graph itself being one.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._typing import Array
from ..adjacency import ANY, OUT, Adjacency, list_shared, row
from ..bits import i64
from ..jit import part
from .change import Events, Extras, Move, list_events, toggle_of

#: Where one graph of one view lies. `base` is its first node among those of the view.
SEEN = np.dtype(
    [
        *[(name, np.int64) for name in ("first_row", "n_rows", "shift", "first_word", "words")],
        *[(name, np.int64) for name in ("base", "first_counter", "end_counter", "keeps_sums")],
    ]
)


class Views(NamedTuple):
    """Each view's graphs, with all their rows laid end to end."""

    layout: Array  # (view, graph), of `SEEN`
    #: (view, node, 3): its place in the view's graph or -1, and its row and column in `states`.
    nodes: Array
    states: Array  # for a pair of nodes, two bits for each state of their dyad: the state seen
    start: Array
    degree: Array
    capacity: Array
    neighbours: Array
    bits: Array
    partners: Array
    extras: Extras  # whose `sums` are by view and graph


@part
def open_view(views: Views, v: int, g: int) -> Adjacency:
    seen = views.layout[v, g]
    low, high = seen.first_row, seen.first_row + seen.n_rows
    lists = views.start[low:high], views.degree[low:high], views.neighbours
    return Adjacency(*lists, views.bits[seen.first_word :], seen.words, seen.shift)


@part
def map_move(views: Views, v: int, base: int, move: Move) -> Move:
    """What a view sees of a move, in a graph whose nodes begin at `base`."""
    i, j = base + move.i, base + move.j
    states = i64(views.states[views.nodes[v, i, 1] + views.nodes[v, j, 2]])
    now, new = states >> 2 * move.now & 3, states >> 2 * move.new & 3
    return Move(views.nodes[v, i, 0], views.nodes[v, j, 0], now, new)


@part
def view_events(
    views: Views,
    groups: Any,
    counters: Array,
    g: int,
    base: int,
    move: Move,
    sign: int,
    far: bool,
    events: Events,
    used: int,
) -> int:
    """Append the events, times `sign`, of a move that is yet to be made in graph g.

    With `far`, suppose that its nodes are too far apart to share anything.
    """
    for v in range(len(views.layout)):
        seen = map_move(views, v, base, move)
        if seen.now == seen.new:
            continue
        graph, layout, partners = open_view(views, v, g), views.layout[v, g], views.partners
        ends = row(graph, seen.i, ANY), row(graph, seen.j, ANY)
        shared = 0 if far else list_shared(graph, ends[0], ends[1], partners)
        own = counters[layout.first_counter : layout.end_counter]
        sums, spare, walk, steps = views.extras
        extras = Extras(sums[v, g], spare, walk, steps)
        for way in range(2 if graph.shift else 1):
            if (seen.now ^ seen.new) & (OUT + way):
                toggle = toggle_of(graph, layout.base, seen, way, shared, sign, far)
                used = list_events(graph, groups, extras, own, toggle, partners, events, used)
    return used
