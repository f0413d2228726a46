"""What adding one tie does to the counts that a model's statistics are weights of.

The change is a list of events. An event is an amount of one cell of a table, such as "a tie goes
from two shared partners to three", and each cell holds what that adds to every statistic. So the
work here does not depend on the number of columns.

`groups` is None for the commonest models, which lets the compiler drop all the rest. Otherwise
groups[g, 0] has each node's group under grouping g, and groups[g, 1] where its cells begin.
In the same way `extras` is None, unless the model has views or one of the rarer families.
"""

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
    reverse,
    row,
    tie_at,
)
from ..bits import following, i64, u64
from ..jit import part, template
from .around import highest_code, isolated_ties_gained, ratio_gained, trails_gained
from .paths import MAX_STEPS, count_paths

#: The families of `terms._counts`.
DEGREE, EDGEWISE, DYADWISE, NEIGHBOURS, TRIAD, PROPORTIONAL = range(6)
TRAIL, ISOLATED, CYCLE, HIGHEST, RATIO = range(6, 11)

#: One count that the model looks at.
COUNTER = np.dtype(
    [
        ("family", np.int64),
        ("own", np.int64),  # the row whose length is the degree, or the first node's partners' row
        ("other", np.int64),  # the second node's partners' row
        ("first_cell", np.int64),  # the cell for a count that goes from 0 to 1
        ("width", np.int64),  # this much further on is the cell for a new tie with no partner
        ("grouping", np.int64),  # or -1
        ("inside", np.int64),  # whether only the neighbours in one group are counted
        ("reads_other_ties", np.int64),  # whether their numbers of shared partners matter
        ("variant", np.int64),  # a cycle's length, or which ratio
    ]
)


class CellTable(NamedTuple):
    """What each cell adds to the statistics, as the parts of a CSR matrix."""

    start: Array
    column: Array
    value: Array


class Events(NamedTuple):
    cell: Array
    amount: Array


class Toggle(NamedTuple):
    """The tie from i to j, of a graph whose nodes begin at `base` among all the nodes."""

    base: int
    i: int
    j: int
    now: int  # the dyad's state in the graph, seen from i
    back: int  # whether to suppose a tie from j to i, whatever the graph has
    sign: float  # what every amount is multiplied by
    shared: int  # the number of common neighbours, by ties in either direction
    far: bool  # whether to suppose that the ends of new two-paths have no other partners


class Move(NamedTuple):
    """A change to one dyad, seen from i."""

    i: int
    j: int
    now: int
    new: int


class Extras(NamedTuple):
    """What the rarer families need, for one graph."""

    sums: Array  # those that ratios are made of
    spare: Array  # room for as many
    walk: Array  # room for `count_paths`
    steps: Array  # the steps along paths so far, and whether one tie has needed too many


@part
def toggle_of(
    graph: Adjacency, base: int, move: Move, way: int, shared: int, sign: int, far: bool
) -> Toggle:
    """The move's change to the tie from i to j or, once that has had its turn, to the tie back."""
    amount = 1.0 * sign if move.new & (OUT + way) else -1.0 * sign
    if way:
        now, back = reverse(move.now), move.new & OUT
        return Toggle(base, move.j, move.i, now, back, amount, shared, far)
    back = (move.now & IN) >> 1 if graph.shift else 0
    return Toggle(base, move.i, move.j, move.now, back, amount, shared, far)


@part
def emit(events: Events, used: int, cell: int, amount: float) -> int:
    events.cell[u64(used)], events.amount[u64(used)] = cell, amount
    return used + 1


@part
def add_events(cells: CellTable, events: Events, used: int, out: Array) -> None:
    for event in range(used):
        cell = u64(events.cell[event])
        at, end, amount = cells.start[cell], cells.start[cell + u64(1)], events.amount[event]
        while at < end:
            out[u64(cells.column[u64(at)])] += amount * cells.value[u64(at)]
            at = following(at)


@part
def _group(groups: Any, counter: Any, node: int) -> int:
    if groups is None:
        return 0
    return groups[counter.grouping, 0, node] if counter.grouping >= 0 else 0


@part
def _first_cell(groups: Any, counter: Any, node: int) -> int:
    if groups is None:
        return counter.first_cell
    return groups[counter.grouping, 1, node] if counter.grouping >= 0 else counter.first_cell


@part
def _in_group(graph: Adjacency, group: Array, code: int, one: int, other: int) -> int:
    """How many nodes with this code rows `one` and `other` have in common. They may be equal."""
    count = 0
    for at in range(graph.start[one], graph.start[one] + graph.degree[one]):
        node = graph.neighbours[at]
        if group[node] == code:
            count += 1 if one == other else tie_at(graph, other, node)
    return count


@part
def _degree(graph: Adjacency, groups: Any, counter: Any, base: int, at: int, code: int) -> int:
    if groups is not None:  # noqa: SIM102 (numba prunes only a bare test for None)
        if counter.inside:
            return _in_group(graph, groups[counter.grouping, 0, base:], code, at, at)
    return graph.degree[u64(at)]


@part
def _partners(
    graph: Adjacency, groups: Any, counter: Any, base: int, one: int, other: int, code: int
) -> int:
    if groups is not None:  # noqa: SIM102
        if counter.inside:
            return _in_group(graph, groups[counter.grouping, 0, base:], code, one, other)
    return count_shared(graph, one, other)


@part
def _degree_events(
    graph: Adjacency, groups: Any, counter: Any, toggle: Toggle, events: Events, used: int
) -> int:
    base = toggle.base
    for end in range(2):
        node, other = (toggle.j, toggle.i) if end else (toggle.i, toggle.j)
        owner = base + (other if counter.family == NEIGHBOURS else node)
        code = _group(groups, counter, owner)
        unseen = counter.inside and _group(groups, counter, base + other) != code
        if code < 0 or unseen or counter.own == IN - end:
            continue
        grown = row(graph, node, OUT + end)
        count = _degree(graph, groups, counter, base, grown, code) - (toggle.now & OUT)
        if graph.shift and counter.own == ANY:  # Ties in both directions count.
            count += _degree(graph, groups, counter, base, row(graph, node, IN - end), code)
            count += toggle.back - (toggle.now >> 1)
        used = emit(events, used, _first_cell(groups, counter, owner) + count, toggle.sign)
    return used


@part
def _grown_row(graph: Adjacency, counter: Any, toggle: Toggle, end: int) -> tuple[int, int]:
    """Which row of this end gains the other (-1 if none that matters), and if it has it now."""
    if counter.own == MUTUAL:
        return MUTUAL if toggle.back else -1, i64(toggle.now == MUTUAL)
    return OUT + end if graph.shift else ANY, toggle.now & OUT


@part
def _edgewise_events(
    graph: Adjacency,
    groups: Any,
    counter: Any,
    toggle: Toggle,
    partners: Array,
    events: Events,
    used: int,
) -> int:
    """The new tie with its partners, and each tie that gains a partner by it."""
    base, proportional = toggle.base, counter.family == PROPORTIONAL
    if not graph.shift and counter.grouping < 0:  # Every arm to every partner gains.
        if proportional:
            return emit(events, used, counter.first_cell, toggle.sign * 3 * toggle.shared)
        cell = counter.first_cell - (toggle.now & OUT)
        for at in range(2 * toggle.shared):
            node, third = toggle.j if at & 1 else toggle.i, i64(partners[u64(at >> 1)])
            used = emit(events, used, cell + count_shared(graph, node, third), toggle.sign)
        return emit(events, used, counter.first_cell + counter.width + toggle.shared, toggle.sign)
    code = _group(groups, counter, base + toggle.i)
    alike = code >= 0 and code == _group(groups, counter, base + toggle.j)
    if counter.inside and not alike:
        return used
    own = 0
    for arm in range(-1, (4 if graph.shift else 2) if toggle.shared else -1):
        # Arm -1 is the new tie. In the others, a tie between one end and a third node gains the
        # other end as a partner.
        end, incoming = arm & 1, arm >> 1
        node, other = (toggle.j, toggle.i) if end else (toggle.i, toggle.j)
        mine = counter.other if incoming else counter.own
        theirs = counter.own if incoming else counter.other
        grown, present = _grown_row(graph, counter, toggle, end)
        if arm < 0:
            one, two = row(graph, toggle.i, counter.own), row(graph, toggle.j, counter.other)
        elif mine == grown:
            one, two = row(graph, node, OUT + incoming), row(graph, other, reverse(theirs))
        else:
            continue
        wanted, n_thirds = _group(groups, counter, base + node), 0
        for at in range(toggle.shared):  # The third nodes wait where their events will go.
            third = events.cell[u64(used + n_thirds)] = i64(partners[at])
            fits = wanted >= 0 and _group(groups, counter, base + third) == wanted
            fits |= arm < 0 and not counter.inside
            n_thirds += fits & tie_at(graph, one, third) & tie_at(graph, two, third)
        if arm < 0:
            own, n_thirds = n_thirds, 0
        for _ in range(n_thirds):
            cell = _first_cell(groups, counter, base + node)
            if not proportional:
                rows = row(graph, node, mine), row(graph, events.cell[u64(used)], theirs)
                cell += _partners(graph, groups, counter, base, *rows, wanted) - present
            used = emit(events, used, cell, toggle.sign)
    if alike:
        cell = _first_cell(groups, counter, base + toggle.i) + counter.width + own
        used = emit(events, used, cell, toggle.sign)
    return used


@part
def _dyadwise_events(
    graph: Adjacency, groups: Any, counter: Any, toggle: Toggle, events: Events, used: int
) -> int:
    """Each pair of one end and a third node that gains the other end as a partner."""
    base = toggle.base
    for arm in range(4 if graph.shift else 2):
        end, incoming = arm & 1, arm >> 1
        node, other = (toggle.j, toggle.i) if end else (toggle.i, toggle.j)
        mine = counter.other if incoming else counter.own
        theirs = counter.own if incoming else counter.other
        grown, present = _grown_row(graph, counter, toggle, end)
        code = _group(groups, counter, base + node)
        unseen = counter.inside and _group(groups, counter, base + other) != code
        if mine != grown or code < 0 or unseen:
            continue
        cell, thirds = _first_cell(groups, counter, base + node), row(graph, other, reverse(theirs))
        if toggle.far:  # Groups are then the modes, and the third nodes all in the right one.
            used = emit(events, used, cell, toggle.sign * graph.degree[thirds])
            continue
        for at in range(graph.start[thirds], graph.start[thirds] + graph.degree[thirds]):
            third = i64(graph.neighbours[at])
            if third != node and _group(groups, counter, base + third) == code:
                rows = row(graph, node, mine), row(graph, third, theirs)
                count = _partners(graph, groups, counter, base, *rows, code) - present
                used = emit(events, used, cell + count, toggle.sign)
    return used


@part
def _triad_events(
    graph: Adjacency, counter: Any, toggle: Toggle, partners: Array, events: Events, used: int
) -> int:
    """Third nodes by the states of their dyads with i and with j.

    The cells hold differences, so a node is counted once as any node, once more for each end that
    it is tied to, and once more if it is tied to both.
    """
    cell = counter.first_cell + 16 * toggle.back
    used = emit(events, used, cell, toggle.sign * ((len(graph.degree) >> graph.shift) - 2))
    for end in range(2):
        node, now = (toggle.j, reverse(toggle.now)) if end else (toggle.i, toggle.now)
        for state in range(OUT if graph.shift else MUTUAL, MUTUAL + 1):
            count = graph.degree[row(graph, node, state)] - (now == state)
            if state != MUTUAL:
                count -= graph.degree[row(graph, node, MUTUAL)]
            used = emit(events, used, cell + (state if end else 4 * state), toggle.sign * count)
    for at in range(toggle.shared):
        third = i64(partners[at])
        states = 4 * dyad_state(graph, toggle.i, third) + dyad_state(graph, toggle.j, third)
        used = emit(events, used, cell + states, toggle.sign)
    return used


@part
def _highest_events(
    graph: Adjacency, groups: Any, counter: Any, toggle: Toggle, events: Events, used: int
) -> int:
    """Each end whose neighbours' highest code rises goes from the old code's cell to the new."""
    codes = groups[counter.grouping, 0, toggle.base :]
    for end in range(2):
        node, other = (toggle.j, toggle.i) if end else (toggle.i, toggle.j)
        if counter.own != IN - end:
            highest = highest_code(graph, codes, row(graph, node, OUT + end), other)
            if codes[other] > highest:
                used = emit(events, used, counter.first_cell + codes[other], toggle.sign)
                used = emit(events, used, counter.first_cell + highest, -toggle.sign)
    return used


@part
def _total_gained(graph: Adjacency, extras: Extras, counter: Any, toggle: Toggle) -> float:
    """The change in a statistic that is one number for the whole graph."""
    i, j, now = toggle.i, toggle.j, toggle.now
    if counter.family == TRAIL:
        return trails_gained(graph, i, j, now, toggle.back, counter.own, counter.other)
    if counter.family == ISOLATED:
        return isolated_ties_gained(graph, i, j, now)
    if counter.family == RATIO:
        sums, spare = extras.sums, extras.spare
        return ratio_gained(counter.variant, graph, i, j, now, toggle.shared, sums, spare)
    if counter.family == CYCLE:  # The tie closes each path from j back to i.
        found, steps = count_paths(
            graph, j, i, counter.variant - 1, i64(0), i64(MAX_STEPS), extras.walk
        )
        extras.steps[0] += steps
        extras.steps[1] |= steps == MAX_STEPS
        return found
    raise ValueError("The kernels have no such family of statistics.")


@template
def list_events(
    graph: Adjacency,
    groups: Any,
    extras: Any,
    counters: Array,
    toggle: Toggle,
    partners: Array,
    events: Events,
    used: int,
) -> int:
    """Append the events of adding the tie to the graph without it; return how many are in use."""
    for at in range(len(counters)):
        counter = counters[at]
        if counter.family == DEGREE or counter.family == NEIGHBOURS:
            used = _degree_events(graph, groups, counter, toggle, events, used)
        elif counter.family == EDGEWISE or counter.family == PROPORTIONAL:
            used = _edgewise_events(graph, groups, counter, toggle, partners, events, used)
        elif groups is None:
            raise ValueError("The short kernels have no such family of statistics.")
        elif counter.family == DYADWISE:
            used = _dyadwise_events(graph, groups, counter, toggle, events, used)
        elif counter.family == TRIAD:
            used = _triad_events(graph, counter, toggle, partners, events, used)
        elif extras is None:
            raise ValueError("The kernels without views have no such family of statistics.")
        elif counter.family == HIGHEST:
            used = _highest_events(graph, groups, counter, toggle, events, used)
        else:
            amount = toggle.sign * _total_gained(graph, extras, counter, toggle)
            used = emit(events, used, counter.first_cell, amount)
    return used
