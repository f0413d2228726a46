"""The Metropolis-Hastings chain for any model, and a walk through all graphs.

A chain makes some proposals, keeping `statistics` up to date and copying them to the next row of
`out` after `wait` proposals and every `thin` from there.

A toggle is refused outright once in M + 1 times, M being the number of pairs. Without that, a
chain that accepts everything would keep the parity of its number of ties.

Otherwise the chain goes on adding, or removing, until a proposal is refused. This has the same
stationary law as tossing a coin each time, and the number of ties does not dither. It also turns
about at random, which rules out cycles.

Ties are offered for removal in turn, so that none outstays the others by chance. They wait in a
queue, all of whose orders are equally likely. A tie is added and removed at its front, and whenever
the chain is about to add, the front goes to the back. That only permutes the orders.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._typing import Array
from ..adjacency import (
    ANY,
    CACHED_NODES,
    SLICE,
    Adjacency,
    count_shared,
    dyad_state,
    list_shared,
    one_way,
    row,
)
from ..bits import STRIDE, below, i64, lowest_bit, prefetch, scramble, u64, uniform
from ..counting.change import Events, Move, add_events
from ..jit import kernel, part
from .moves import (
    Effects,
    Storage,
    in_ring,
    make_move,
    move_events,
    trade_events,
    trade_labels,
)
from .proposals import (
    ADD,
    MOST_STEPS,
    REMOVE,
    SWAP,
    TOGGLE,
    TRADE,
    Mixture,
    Picker,
    adding_odds,
    is_allowed,
    pick_pair,
    propose,
    trade_slots,
)

#: The generator's state advances by three words for each proposal.
_PROPOSAL_STRIDE = np.uint64(3 * int(STRIDE) % 2**64)
#: One proposal in this many turns the chain from adding to removing, or back.
_TURN_ABOUT = np.uint64(32)
#: The events of a trade are this many times as cheap as others.
_TRADE_EVENTS_A_VISIT = 3


class Run(NamedTuple):
    """How long to run, and where to write."""

    proposals: int
    wait: int
    thin: int
    statistics: Array  # with the number of ties last
    out: Array
    most_ties: int  # it stops at this many ties,
    most_degree: int  # or when a row is this long
    #: A graph's log-probability is lowered by taper * (its ties - usual_ties)^2 / 2.
    taper: float
    usual_ties: float


class Scratch(NamedTuple):
    steps: Array
    partners: Array
    events: Events


@part
def _look_ahead(graph: Adjacency, storage: Storage, picker: Picker, state: Any) -> None:
    """Prefetch for the coming proposals, as they will be if none is refused.

    In a large graph a proposal is a series of cache misses: its nodes, and their lists. Each is
    asked for two proposals before the next needs it.
    """
    counts = storage.counts[0]
    for ahead in range(2, 5, 2):
        if counts.removing and counts.dyads > ahead:
            place = in_ring(storage, counts.front + ahead)
            i, j = i64(storage.dyads[place, 0]), i64(storage.dyads[place, 1])
        else:
            i, j = pick_pair(picker, scramble(state + u64(ahead) * _PROPOSAL_STRIDE - STRIDE))
        for node in (i, j):
            own = row(graph, node, ANY)
            if ahead == 2:
                prefetch(graph.neighbours, graph.start[own])
                prefetch(graph.neighbours, graph.start[own] + 15)
            else:
                prefetch(graph.start, own)
                prefetch(graph.degree, own)
                prefetch(storage.capacity, own)
                prefetch(picker.types, node)


@part
def _copy_front(storage: Storage, place: int) -> None:
    """Move the dyad at the front of the queue to another place."""
    counts, dyads = storage.counts[0], storage.dyads
    front, to = u64(counts.front), in_ring(storage, place)
    dyads[to, 0], dyads[to, 1] = dyads[front, 0], dyads[front, 1]


@part
def _update_dyads(graph: Adjacency, storage: Storage, steps: Array, n_steps: int) -> None:
    """Bring the queue of tied dyads up to date with steps that have been made."""
    counts, dyads = storage.counts[0], storage.dyads
    for at in range(n_steps):
        step = steps[at]
        if step.was == 0:
            counts.front = front = in_ring(storage, counts.front - 1)
            dyads[front, 0], dyads[front, 1] = step.i, step.j
            counts.dyads += 1
    for at in range(n_steps):
        step = steps[at]
        emptied = step.was == step.flips if n_steps == 1 else not dyad_state(graph, step.i, step.j)
        if emptied:
            _copy_front(storage, step.place)
            if at + 1 < n_steps and steps[at + 1].place == counts.front:
                steps[at + 1].place = step.place
            counts.front = in_ring(storage, counts.front + 1)
            counts.dyads -= 1


@part
def _scatter(storage: Storage, n_dyads: int, random: Any) -> None:
    """Put the first dyads of the queue at random places, so that all orders stay equally likely."""
    counts, dyads = storage.counts[0], storage.dyads
    for at in range(n_dyads - 1, -1, -1):
        random = scramble(random)
        one = in_ring(storage, counts.front + at)
        other = in_ring(storage, counts.front + at + below(random, counts.dyads - at))
        for end in range(2):
            dyads[one, end], dyads[other, end] = dyads[other, end], dyads[one, end]


@part
def _is_cramped(graph: Adjacency, storage: Storage, views: Any, run: Run) -> bool:
    """Whether the next proposal might outgrow an array."""
    counts = storage.counts[0]
    to_move = (2 * MOST_STEPS << graph.shift) * (2 * counts.longest + 8)
    if views is not None:
        to_move *= 1 + len(views.layout)
    return (
        counts.dyads + MOST_STEPS > len(storage.dyads)
        or counts.taken + to_move > len(graph.neighbours)
        or counts.longest >= run.most_degree
        or run.statistics[-1] >= run.most_ties
    )


@part
def _log_odds(effects: Effects, events: Events, n_events: int) -> float:
    gain = 0.0
    for event in range(n_events):
        gain += events.amount[event] * effects.energy[u64(events.cell[event])]
    return gain


@part
def _ties_in(graph: Adjacency, state: int) -> int:
    return (state & 1) + (state >> 1 if graph.shift else 0)


@part
def _try_trade(
    run: Run, graph: Adjacency, effects: Effects, picker: Picker, scratch: Scratch, coin: float
) -> int:
    """Return the work that it took, in visits."""
    i, j = scratch.steps[0].i, scratch.steps[0].j
    if effects.types[u64(i)] == effects.types[u64(j)] and not len(effects.direct):
        return 0
    n_events = trade_events(graph, effects, i, j, scratch.events)
    if coin < math.exp(_log_odds(effects, scratch.events, n_events)):
        trade_slots(picker, i, j)
        add_events(effects.cells, scratch.events, n_events, run.statistics)
    else:
        trade_labels(effects, i, j)
    return n_events // _TRADE_EVENTS_A_VISIT


@kernel
def run_chain(
    run: Run,
    graph: Adjacency,
    storage: Storage,
    groups: Any,
    views: Any,
    effects: Effects,
    picker: Picker,
    mixture: Mixture,
    limits: Any,
    scratch: Scratch,
) -> int:
    """Return the proposals made, which are fewer than asked if it has run out of room or time."""
    counts, n = storage.counts[0], len(picker.types)
    steps, partners, events = scratch
    laziness = 1 - 1 / (n * (n - 1) / 2 + 1)
    state, wait, drawn, made, cramped = counts.random, run.wait, 0, 0, False
    while made < run.proposals and not cramped:
        state += _PROPOSAL_STRIDE
        if n > CACHED_NODES:
            _look_ahead(graph, storage, picker, state)
        coins, verdict = scramble(state), scramble(state - STRIDE - STRIDE)
        random = coins, scramble(state - STRIDE)
        sort, n_steps, odds = propose(graph, storage, picker, mixture, limits, random, steps)
        if limits is None:
            n_steps = min(n_steps, 1)  # Knowing this, the compiler drops the loops over steps.
        if sort == TRADE:
            counts.visits += _try_trade(run, graph, effects, picker, scratch, uniform(verdict))
            n_steps = 0
        accepted = False
        if n_steps and is_allowed(graph, picker, limits, steps, n_steps):
            n_events = shared = new_dyads = new_ties = 0
            move = Move(0, 0, 0, 0)
            for at in range(n_steps):  # All but the last are made on trial.
                step = steps[at]
                now = step.was
                if limits is not None:  # noqa: SIM102 (numba prunes only a bare test for None)
                    if at:
                        make_move(graph, storage, views, move)
                        now = dyad_state(graph, step.i, step.j)
                move = Move(step.i, step.j, now, now ^ step.flips)
                new_dyads += (move.new != 0) - (now != 0)
                new_ties += _ties_in(graph, move.new) - _ties_in(graph, now)
                rows = row(graph, move.i, ANY), row(graph, move.j, ANY)
                if effects.names_partners or mixture.closing > 0:
                    shared = list_shared(graph, *rows, partners)
                elif len(effects.counters):
                    shared = count_shared(graph, *rows)
                n_events = move_events(
                    graph, groups, views, effects, move, shared, partners, events, n_events
                )
            counts.visits += n_events + shared
            halfway = run.statistics[-1] + new_ties / 2
            tapering = run.taper * new_ties * (halfway - run.usual_ties)
            ratio = math.exp(_log_odds(effects, events, n_events) - tapering)
            if ADD <= sort <= REMOVE:
                others = counts.dyads - (sort == REMOVE)
                closed = partners[: shared if mixture.closing > 0 else 0]
                odds = adding_odds(graph, picker, mixture, limits, steps[0], others, closed)
                ratio = ratio * odds if sort == REMOVE else ratio / odds
            elif sort == TOGGLE:
                ratio = min(ratio, 1.0) * laziness
            elif sort == SWAP:
                fewer = counts.dyads / (counts.dyads + new_dyads)
                ratio *= odds * (fewer * fewer if n_steps == 4 else fewer)
            accepted = uniform(verdict) < ratio
            if accepted:
                make_move(graph, storage, views, move)
                add_events(effects.cells, events, n_events, run.statistics)
                if sort != TOGGLE:
                    _update_dyads(graph, storage, steps, n_steps)
            if limits is not None:
                _scatter(storage, new_dyads * (accepted and sort == SWAP), verdict)
                for at in range(-1 if accepted else n_steps - 2, -1, -1):
                    step = steps[at]
                    now = dyad_state(graph, step.i, step.j)
                    make_move(graph, storage, views, Move(step.i, step.j, now, now ^ step.flips))
            cramped = (accepted or n_steps > 1) and _is_cramped(graph, storage, views, run)
            if views is not None:
                cramped |= views.extras.steps[0] > SLICE or views.extras.steps[1] > 0
        if ADD <= sort <= REMOVE:
            counts.removing ^= (not accepted) ^ (verdict % _TURN_ABOUT == 0)
            _copy_front(storage, counts.front + counts.dyads)
            counts.front = in_ring(storage, counts.front + 1 - counts.removing)
        made += 1
        wait -= 1
        if wait == 0:
            for column in range(len(run.statistics)):
                run.out[drawn, column] = run.statistics[column]
            drawn, wait = drawn + 1, run.thin
    counts.random = state
    return made


@kernel
def visit_all_graphs(
    pairs: Array,
    graph: Adjacency,
    storage: Storage,
    groups: Any,
    views: Any,
    effects: Effects,
    scratch: Scratch,
    out: Array,
) -> None:
    """Flip the ties of `pairs` in the order of a Gray code, from the statistics in out[0]."""
    for code in range(1, len(out)):
        at = lowest_bit(u64(code))
        i, j = pairs[at, 0], pairs[at, 1]
        now = dyad_state(graph, i, j)
        move = Move(i, j, now, now ^ one_way(graph))
        shared = list_shared(graph, row(graph, i, ANY), row(graph, j, ANY), scratch.partners)
        used = move_events(
            graph, groups, views, effects, move, shared, scratch.partners, scratch.events, 0
        )
        for column in range(out.shape[1]):
            out[code, column] = out[code - 1, column]
        add_events(effects.cells, scratch.events, used, out[code])
        make_move(graph, storage, views, move)
