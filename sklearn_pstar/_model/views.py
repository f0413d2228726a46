"""Views, and the graphs that they see, laid out for `_kernels.counting.views`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Batch, Pairs, bit_sets, list_places
from .._graphs.frame import DIRECTED, running_total
from .._kernels.adjacency import IN, MUTUAL, OUT
from .._kernels.counting.around import N_SUMS
from .._kernels.counting.change import Extras
from .._kernels.counting.paths import MAX_LENGTH
from .._kernels.counting.views import SEEN, Views
from .._typing import Array
from ..terms._counts import Count
from ..terms._views import View
from .pair_values import find_types

#: The most pairs of types of node in a view's table, which takes a byte for each.
MAX_STATES = 100_000_000
_PAIRS_A_SLICE = 1 << 20


class StateTable(NamedTuple):
    """One view's part in the `nodes` and `states` of `Views`."""

    nodes: Array
    states: Array

    @property
    def types(self) -> Array:
        """Nodes of one graph that have the same type are alike to the view."""
        return self.nodes[:, 2]


class Group(NamedTuple):
    """A view, its table, and the counts on what it sees."""

    view: View
    table: StateTable
    counts: list[Count]


def tabulate_states(view: View) -> StateTable:
    """What the view sees of each state of a dyad, for each two types of node within a graph."""
    whole, traits = view.whole, view.traits
    types = find_types(whole, None if traits is None else [whole.owner, *traits])
    by_graph = whole.owner[types.members].argsort(kind="stable")
    members, codes = types.members[by_graph], by_graph.argsort()[types.codes]
    owner = whole.owner[members]
    first_partner, n_partners = owner.searchsorted(owner), np.bincount(owner)[owner]
    row_start = running_total(n_partners)
    if row_start[-1] > MAX_STATES:
        raise ValueError(
            f"A term that looks at part of the graph tells {row_start[-1]:,} kinds of pair apart, "
            f"past the limit of {MAX_STATES:,}. Round or bin the covariates that choose that part."
        )
    states = np.zeros(row_start[-1], dtype=np.uint8)
    step = max(_PAIRS_A_SLICE // n_partners.max(initial=1), 1)
    for low in range(0, len(members), step):
        some = slice(low, low + step)
        partners = members[list_places(first_partner[some], n_partners[some])]
        pairs = Pairs(members[some].repeat(n_partners[some]), partners)
        cells = states[row_start[low] : row_start[low] + len(partners)]
        tied = (OUT, IN, MUTUAL) if whole.kind == DIRECTED else (MUTUAL,)
        for state in tied if view.given is None else (0, *tied):
            cells |= (view.map_dyads(pairs, state) << 2 * state).astype(np.uint8)
    place = view.on_whole(view.nodes.position)
    return StateTable(
        np.column_stack([place, row_start[codes], codes - first_partner[codes]]), states
    )


def lay_out_views(groups: Sequence[Group], batch: Batch, before: Array) -> Views:
    """The graphs that the views see, with their lists placed after those of `before`."""
    layout = np.zeros((len(groups), len(batch)), dtype=SEEN)
    sums, graphs = np.zeros((*layout.shape, N_SUMS)), [own.view.apply(batch) for own in groups]
    for v, (seen, group) in enumerate(zip(graphs, groups, strict=True)):
        layout["n_rows"][v], layout["shift"][v] = seen.sizes << seen.stack.shift, seen.stack.shift
        layout["words"][v], layout["base"][v] = seen.stack.words, seen.first[:-1]
        for own in (count.running_sums(seen) for count in group.counts):
            if own is not None:
                sums[v], layout["keeps_sums"][v] = own, True
    n_rows, words = layout["n_rows"].ravel(), layout["words"].ravel()
    first_row, first_word = running_total(n_rows), running_total(n_rows * words)
    layout["first_row"], layout["first_word"] = (
        own[:-1].reshape(layout.shape) for own in (first_row, first_word)
    )
    ends = running_total(np.array([len(own.counts) for own in groups]))[:, None]
    layout["first_counter"], layout["end_counter"] = ends[:-1], ends[1:]

    degree = np.concatenate([seen.stack.degree for seen in graphs])
    neighbours = np.concatenate([seen.stack.neighbours for seen in graphs])
    bits = bit_sets(degree, neighbours, words.repeat(n_rows))
    lists = running_total(degree)[:-1] + len(before), degree, degree.copy()
    nodes = np.array([own.table.nodes for own in groups])
    nodes[:, :, 1] += running_total(np.array([len(own.table.states) for own in groups]))[:-1, None]
    states = np.concatenate([own.table.states for own in groups])
    walk, steps = np.empty((2, MAX_LENGTH), dtype=np.int64), np.zeros(2, dtype=np.int64)
    buffers = batch.node_buffer(), Extras(sums, np.empty(N_SUMS), walk, steps)
    return Views(layout, nodes, states, *lists, np.append(before, neighbours), bits, *buffers)
