"""What a chain proposes, and the odds of proposing it.

A proposal fills the first rows of `steps` with changes to dyads. Most change one:

- `TOGGLE` flips one tie, of a pair drawn at random. It is the paper's.
- `ADD` fills an empty dyad, and `REMOVE` empties a tied one. In a directed graph that may be both
  ties at once. A dyad to fill is drawn by its dyad-independent odds, or closes a two-path.
- `TURN` takes a tied dyad of a directed graph to another tied state.

A `TRADE` lets two nodes take each other's ties, by relabelling them. The graph keeps its shape, but
who is in its clusters changes at once, where single ties would take long.

Under bounds on degrees or a fixed number of ties, a `SWAP` moves one tie, crosses two, or reverses
a cycle of three. `limits` is None if the only limits are on the types of a pair's nodes.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._typing import Array
from ..adjacency import ANY, IN, MUTUAL, OUT, Adjacency, dyad_state, is_listed, one_way, row
from ..bits import HALF, ONE, STRIDE, below, i64, popcount, scramble, u64, uniform
from ..jit import kernel, part
from .moves import Storage, in_ring

TOGGLE, ADD, REMOVE, TURN, SWAP, TRADE = range(6)

#: The kinds of swap: reverse a cycle of three, let two ties trade their targets, move one end of a
#: tie, or move all of it.
REVERSE, CROSS, MOVE_SENDER, MOVE_RECEIVER, MOVE_TIE = range(5)

#: A change to a dyad: which ties to flip, seen from i; its place in `Storage.dyads` or -1; and
#: its state before the proposal.
STEP = np.dtype([(name, np.int64) for name in ("i", "j", "flips", "place", "was")])
MOST_STEPS = 4

#: The pairs between two runs of `Picker.members`, in Walker's alias table.
BLOCK = np.dtype(
    [
        *[(name, np.int32) for name in ("begin_i", "size_i", "begin_j", "size_j", "alias")],
        ("keep", np.float64),
    ],
    align=True,
)


class Picker(NamedTuple):
    """A law on the ordered pairs that may change.

    A pair's chance is that of its types, plus that of each shortlist that it is on.
    """

    members: Array  # empty if that is all the nodes in order; shortlists follow the nodes
    slots: Array  # each place's index in `members`, if there are trades
    blocks: Array
    types: Array
    n_types: int
    chance: Array  # of one pair of each two types; 0 if such pairs are held
    shortlists: Array  # (list, node, 2): where its sorted partners begin and end in `members`
    shortlist_chance: Array  # of one pair of each list


class Mixture(NamedTuple):
    """The shares of the proposals."""

    toggles: bool  # nothing but TOGGLE
    swap: float
    turn: float  # among all proposals
    closing: float  # among additions
    both: float  # additions of both ties; 1 in an undirected graph
    trade: float  # among all proposals


class Limits(NamedTuple):
    """The rest of a sample space. Each array may be empty."""

    block: Array  # pairs across blocks are held
    listed_start: Array
    listed: Array
    only_listed: bool  # whether the listed pairs are the free ones, and not the held ones
    ways: Array  # `OUT` or `IN`, for each row of the bounds on degrees
    among: Array  # the nodes whose ties count toward each; no columns if that is always all
    least: Array
    most: Array
    fixed_count: bool
    swaps: Array  # eight kinds of swap, of which one is drawn


@kernel
def fill_aliases(blocks: Array, short: Array, tall: Array) -> None:
    """Complete an alias table whose `keep` holds the probabilities times their number."""
    n_short = n_tall = 0
    for at in range(len(blocks)):
        blocks[at].alias = at
        short[n_short] = tall[n_tall] = at
        n_short += blocks[at].keep < 1
        n_tall += blocks[at].keep >= 1
    while n_short and n_tall:
        low, high = blocks[short[n_short - 1]], blocks[tall[n_tall - 1]]
        low.alias = tall[n_tall - 1]
        high.keep -= 1 - low.keep
        if high.keep < 1:
            n_tall -= 1
            short[n_short - 1] = tall[n_tall]
        else:
            n_short -= 1


@part
def pick_pair(picker: Picker, random: Any) -> tuple[int, int]:
    at = 0
    if len(picker.blocks) > 1:
        spot = uniform(scramble(random)) * len(picker.blocks)
        at = i64(spot)
        at = at if spot - at < picker.blocks[at].keep else picker.blocks[at].alias
    block = picker.blocks[at]
    same = block.begin_i == block.begin_j
    i, j = below(random, block.size_i), below(random >> HALF, block.size_j - same)
    i, j = i + block.begin_i, j + (same & (j >= i)) + block.begin_j
    if len(picker.members):
        return i64(picker.members[u64(i)]), i64(picker.members[u64(j)])
    return i, j


@part
def trade_slots(picker: Picker, i: int, j: int) -> None:
    """Follow a trade between two places."""
    one, other = picker.slots[u64(i)], picker.slots[u64(j)]
    picker.slots[u64(i)], picker.slots[u64(j)] = other, one
    picker.members[u64(one)], picker.members[u64(other)] = j, i


@part
def _chance_by_types(picker: Picker, i: int, j: int) -> float:
    return picker.chance[u64(picker.types[u64(i)] * picker.n_types + picker.types[u64(j)])]


@part
def _chance(picker: Picker, i: int, j: int) -> float:
    chance = _chance_by_types(picker, i, j)
    for at in range(len(picker.shortlist_chance)):
        begin, end = picker.shortlists[at, i, 0], picker.shortlists[at, i, 1]
        chance += picker.shortlist_chance[at] * is_listed(picker.members, begin, end, j)
    return chance


@part
def _is_free(picker: Picker, limits: Any, i: int, j: int) -> bool:
    if limits is not None:
        if len(limits.block) and limits.block[i] != limits.block[j]:
            return False
        if len(limits.listed):
            low, high = limits.listed_start[i], limits.listed_start[i + 1]
            if is_listed(limits.listed, low, high, j) != limits.only_listed:
                return False
    return _chance_by_types(picker, i, j) > 0


@part
def _pick_tie(storage: Storage, random: Any, among: int) -> tuple[int, int, int]:
    """One of the first `among` tied dyads in the queue, seen from either node, and its place."""
    spot = below(random, 2 * among)
    place, side = in_ring(storage, storage.counts[0].front + (spot >> 1)), u64(spot & 1)
    i, j = storage.dyads[place, side], storage.dyads[place, ONE - side]
    return i64(i), i64(j), i64(place)


@part
def _pick_member(graph: Adjacency, own: int, random: Any, but: int) -> int:
    """A node of the row other than `but`, which is in it or -1. If there is none, `but`."""
    begin, n_others = graph.start[u64(own)], graph.degree[u64(own)] - (but >= 0)
    node = i64(graph.neighbours[u64(begin + below(random, n_others))])
    return i64(graph.neighbours[u64(begin + n_others)]) if node == but else node


@part
def _write(graph: Adjacency, step: Any, i: int, j: int, flips: int, place: int) -> int:
    """Fill in a step; return the dyad's state."""
    step.i, step.j, step.flips, step.place = i, j, flips, place
    step.was = dyad_state(graph, i, j)
    return step.was


@part
def _propose_swap(
    graph: Adjacency, storage: Storage, picker: Picker, swaps: Array, random: Any, steps: Array
) -> tuple[int, float]:
    """Return the number of steps, and the odds of the way back for a given list of dyads."""
    n_dyads = storage.counts[0].dyads
    i, j, place = _pick_tie(storage, random, n_dyads)
    way = swaps[(random >> HALF) & u64(7)]
    random, tie = scramble(random + STRIDE), one_way(graph)
    if not _write(graph, steps[0], i, j, tie, place) & OUT:
        return 0, 0.0
    if way == REVERSE and graph.shift:  # Only this can change a graph whose degrees are all fixed.
        sent = row(graph, j, OUT)
        k = _pick_member(graph, sent, random, i64(-1)) if graph.degree[sent] else i
        steps[0].flips = MUTUAL
        is_cycle = steps[0].was == OUT and _write(graph, steps[1], j, k, MUTUAL, -1) == OUT
        return 3 * (is_cycle and _write(graph, steps[2], k, i, MUTUAL, -1) == OUT), 1.0
    if way <= CROSS:  # This keeps every degree.
        k, m, place = _pick_tie(storage, random, n_dyads)
        if not _write(graph, steps[1], k, m, tie, place) & OUT:
            return 0, 0.0
        taken = _write(graph, steps[2], i, m, tie, -1) | _write(graph, steps[3], k, j, tie, -1)
        return 0 if taken & OUT else 4, 1.0
    odds = 1.0
    if way != MOVE_TIE:
        k = below(random, len(picker.types))
        k, m = (k, j) if way == MOVE_SENDER else (i, k)
    else:
        k, m = pick_pair(picker, random)
        odds = _chance(picker, i, j) / _chance(picker, k, m)
    return 0 if _write(graph, steps[1], k, m, tie, -1) & OUT else 2, odds


@part
def propose(
    graph: Adjacency,
    storage: Storage,
    picker: Picker,
    mixture: Mixture,
    limits: Any,
    random: Any,
    steps: Array,
) -> tuple[int, int, float]:
    """Return the sort of proposal, its number of steps (0 to stay), and a swap's odds.

    `random` is two words: the first chooses the sort, and the second the nodes.
    """
    coins, nodes = random
    sort_coin = i64(coins & u64(0xFFFF)) / 65536
    closing_coin = i64(coins >> u64(16) & u64(0xFFFF)) / 65536
    state_coin = i64(coins >> u64(32) & u64(0xFFFF)) / 65536
    counts = storage.counts[0]
    if limits is not None:  # noqa: SIM102 (numba prunes only a bare test for None)
        if sort_coin < mixture.swap:
            if counts.dyads == 0:
                return SWAP, 0, 0.0
            n_steps, odds = _propose_swap(graph, storage, picker, limits.swaps, nodes, steps)
            return SWAP, n_steps, odds
    if sort_coin >= 1 - mixture.trade:
        sort = TRADE
    elif mixture.toggles:
        sort = TOGGLE
    elif sort_coin < mixture.swap + mixture.turn:
        sort = TURN
    else:
        sort = REMOVE if counts.removing else ADD
    if sort in (TOGGLE, TRADE) or (sort == ADD and closing_coin >= mixture.closing):
        (i, j), place = pick_pair(picker, nodes), -1
    elif counts.dyads == 0:
        return sort, 0, 0.0
    else:
        i, j, place = _pick_tie(storage, nodes, 1 if sort == REMOVE else counts.dyads)
        if sort == ADD:
            j, place = _pick_member(graph, row(graph, j, ANY), nodes >> HALF, i), -1
    step = steps[0]
    was = _write(graph, step, i, j, one_way(graph), place)
    if sort == ADD:
        step.flips = MUTUAL if state_coin < mixture.both else OUT
        return sort, i64(was == 0), 1.0
    if sort == REMOVE:
        step.flips = was
    elif sort == TURN:
        step.flips = was ^ (1 + (was + (state_coin < 0.5)) % 3)
    return sort, 1, 1.0


@part
def _gain(steps: Array, n_steps: int, node: int, which: int, among: Array) -> int:
    """How the steps change a node's `OUT` or `IN` ties with some nodes, or with all."""
    gain = 0
    for at in range(n_steps):
        step = steps[at]
        for way in range(2):
            sender, receiver = (step.j, step.i) if way else (step.i, step.j)
            concerns = node == (sender if which == OUT else receiver)
            if len(among):
                concerns &= among[receiver if which == OUT else sender]
            if concerns and step.flips & (OUT + way):
                gain += -1 if step.was & (OUT + way) else 1
    return gain


@part
def _ties_gained(steps: Array, n_steps: int) -> int:
    """An undirected tie counts twice."""
    gain = 0
    for at in range(n_steps):
        gain += popcount(u64(steps[at].was ^ steps[at].flips)) - popcount(u64(steps[at].was))
    return gain


@part
def _degree_among(graph: Adjacency, own: int, among: Array) -> int:
    if not len(among):
        return graph.degree[own]
    count = 0
    for at in range(graph.start[own], graph.start[own] + graph.degree[own]):
        count += among[graph.neighbours[at]]
    return count


@part
def is_allowed(graph: Adjacency, picker: Picker, limits: Any, steps: Array, n_steps: int) -> bool:
    """Whether the steps keep to the sample space or, from a start outside it, stray no further."""
    for at in range(n_steps):
        i, j, flips = steps[at].i, steps[at].j, steps[at].flips
        if i == j or (flips & OUT and not _is_free(picker, limits, i, j)):
            return False
        if graph.shift and flips & IN and not _is_free(picker, limits, j, i):
            return False
    if limits is not None:
        if limits.fixed_count and _ties_gained(steps, n_steps):
            return False
        for at in range(2 * n_steps):
            node = steps[at >> 1].j if at & 1 else steps[at >> 1].i
            for side in range(len(limits.most)):
                way, among = limits.ways[side], limits.among[side]
                gain = _gain(steps, n_steps, node, way, among)
                degree = _degree_among(graph, row(graph, node, way), among) + gain
                too_many = gain > 0 and degree > limits.most[side, node]
                if too_many or (gain < 0 and degree < limits.least[side, node]):
                    return False
    return True


@part
def adding_odds(
    graph: Adjacency,
    picker: Picker,
    mixture: Mixture,
    limits: Any,
    step: Any,
    others: int,
    partners: Array,
) -> float:
    """The odds of proposing to fill the step's dyad against to empty it, among `others` tied."""
    i, j, forth, back = step.i, step.j, step.flips & OUT, step.flips >> 1
    by_odds = forth * _chance(picker, i, j) + back * _chance(picker, j, i)
    by_paths = 0.0
    for k in partners:  # A two-path starts with a tie that is in the queue.
        ways = 0
        for end, is_proposed in ((i, forth), (j, back)):
            if _is_free(picker, limits, end, k) or _is_free(picker, limits, k, end):
                ways += is_proposed
        by_paths += ways / (graph.degree[u64(row(graph, k, ANY))] - 1)
    chance = (1 - mixture.closing) * by_odds + mixture.closing * by_paths / max(2 * others, 1)
    return chance * (mixture.both if step.flips == MUTUAL else 1 - mixture.both) * (others + 1)
