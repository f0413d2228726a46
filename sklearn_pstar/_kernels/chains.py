"""Metropolis-Hastings chains on graphs.

A chain makes `steps` proposals, keeping `statistics` up to date and copying them to the next row
of `out` after `wait` proposals and every `thin` from there. `seed[0]` is the generator's state.

A toggle is refused outright once in M + 1 times, M being the number of dyads. Without that, a
chain that accepts everything would keep the parity of its edge count.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._typing import Array
from .adjacency import (
    CACHED_NODES,
    Adjacency,
    bit_at,
    count_shared,
    flip_bit,
    list_shared,
    search,
    shared_bits,
    tie_at,
)
from .bits import HALF, ONE, STRIDE, below, prefetch, scramble, u64, uniform
from .change import Design, change
from .jit import kernel, part


@part
def _toggle_steps(
    steps: int,
    state: Any,
    bits: Array,
    words: int,
    degree: Array,
    stars: Array,
    triangles: Array,
    ceiling: float,
    statistics: Array,
) -> Any:
    n = len(degree)
    new_edges = new_stars = new_triangles = 0
    for _ in range(steps):
        state += STRIDE
        random = scramble(state)
        i = below(random, n)
        j = below(random * u64(n), n - 1)  # The bits that choosing i left over.
        j += j >= i
        tie = bit_at(bits, words, i, j)
        total = degree[u64(i)] + degree[u64(j)] - 2 * tie
        shared = shared_bits(bits, words, i, j)
        threshold = stars[u64(2 * total + tie)] * triangles[u64(2 * shared + tie)]
        # Acceptance is a coin toss that no branch predictor can learn, so there is no branch.
        accept = np.int64(np.int64(random >> HALF) < min(threshold, ceiling))
        sign = accept - 2 * (accept & tie)
        bits[u64(i * words + (j >> 6))] ^= u64(accept) << u64(j & 63)
        bits[u64(j * words + (i >> 6))] ^= u64(accept) << u64(i & 63)
        degree[u64(i)] += sign
        degree[u64(j)] += sign
        new_edges += sign
        new_stars += sign * total
        new_triangles += sign * shared
    statistics[0] += new_edges
    statistics[1] += new_stars
    statistics[2] += new_triangles
    return state


@kernel
def markov_chain(
    steps: int,
    wait: int,
    thin: int,
    seed: Array,
    statistics: Array,
    out: Array,
    bits: Array,
    degree: Array,
    stars: Array,
    triangles: Array,
    ceiling: float,
) -> None:
    """The paper's chain for edges, two-stars and triangles, on a bit set.

    The acceptance probability, times 2^32, is the product of two tabulated factors, capped at
    `ceiling`.
    """
    words = len(bits) // len(degree)
    state, drawn = seed[0], 0
    while steps > 0:
        run = min(steps, wait)
        # Constant widths let the compiler unroll the population count.
        if words == 1:
            state = _toggle_steps(
                run, state, bits, 1, degree, stars, triangles, ceiling, statistics
            )
        elif words == 2:
            state = _toggle_steps(
                run, state, bits, 2, degree, stars, triangles, ceiling, statistics
            )
        else:
            state = _toggle_steps(
                run, state, bits, words, degree, stars, triangles, ceiling, statistics
            )
        if run == wait:
            for column in range(3):
                out[drawn, column] = statistics[column]
            drawn += 1
        steps, wait = steps - run, thin
    seed[0] = state


class Room(NamedTuple):
    """What lets a graph change: spare places in its lists, and its ties in no order."""

    capacity: Array
    ties: Array
    used: Array  # ties in the graph, places taken in its `neighbours`, and 1 while removing


@part
def _link(graph: Adjacency, room: Room, i: int, j: int) -> None:
    begin, degree = graph.start[i], graph.degree[i]
    if degree == room.capacity[i]:
        for at in range(degree):
            graph.neighbours[room.used[1] + at] = graph.neighbours[begin + at]
        begin = graph.start[i] = room.used[1]
        room.capacity[i] = min(2 * degree + 4, len(graph.degree))
        room.used[1] += room.capacity[i]
    at = begin + degree
    while at > begin and graph.neighbours[u64(at - 1)] > j:
        graph.neighbours[u64(at)] = graph.neighbours[u64(at - 1)]
        at -= 1
    graph.neighbours[u64(at)] = j
    graph.degree[i] += 1


@part
def _unlink(graph: Adjacency, i: int, j: int) -> None:
    end = graph.start[i] + graph.degree[i]
    for at in range(search(graph.neighbours, graph.start[i], end, j), end - 1):
        graph.neighbours[u64(at)] = graph.neighbours[u64(at + 1)]
    graph.degree[i] -= 1


@part
def _apply(graph: Adjacency, room: Room, i: int, j: int, tie: int, place: int) -> None:
    """Toggle the pair. A tie that goes leaves `place` in the list of ties to the last one."""
    if tie:
        _unlink(graph, i, j)
        _unlink(graph, j, i)
        room.used[0] -= 1
        room.ties[place, 0] = room.ties[room.used[0], 0]
        room.ties[place, 1] = room.ties[room.used[0], 1]
    else:
        _link(graph, room, i, j)
        _link(graph, room, j, i)
        room.ties[room.used[0], 0], room.ties[room.used[0], 1] = i, j
        room.used[0] += 1
    if graph.words:
        flip_bit(graph.bits, graph.words, i, j)
        flip_bit(graph.bits, graph.words, j, i)


@part
def _propose(
    graph: Adjacency, room: Room, toggle: bool, closing: float, coins: Any, random: Any
) -> tuple[Any, Any, Any, Any]:
    """Draw (i, j, tie, place in the list of ties); i = j proposes to stay."""
    n, n_ties = len(graph.degree), room.used[0]
    removal = not toggle and room.used[2] == 1
    if removal or np.int64((coins >> u64(6)) & u64(31)) < 32 * closing:
        if n_ties == 0:
            return 0, 0, 0, 0
        place, side = below(random, n_ties), np.int64((coins >> u64(5)) & ONE)
        i, j = np.int64(room.ties[place, side]), np.int64(room.ties[place, 1 - side])
        if removal:
            return i, j, 1, place
        j = np.int64(graph.neighbours[graph.start[j] + below(random >> HALF, graph.degree[j])])
    else:
        i, j = below(random, n), below(random >> HALF, n - 1)
        j += j >= i
    tie = tie_at(graph, i, j)
    return (i, j, tie, 0) if toggle or not tie else (0, 0, 0, 0)


@part
def _look_ahead(graph: Adjacency, room: Room, state: Any) -> None:
    """Prefetch for the coming proposals, as they will be if none is refused.

    In a large graph a proposal is a series of cache misses: its place in the list of ties, its
    nodes, and their lists. Each is asked for two proposals before the next needs it.
    """
    n = len(graph.degree)
    for ahead in range(2, 7, 2):
        random = scramble(state + u64(2 * ahead + 1) * STRIDE)
        i, j = below(random, n), below(random >> HALF, n - 1)
        if room.used[2] and room.used[0] > ahead:
            place = below(random, room.used[0] - ahead)
            if ahead == 6:
                prefetch(room.ties, 2 * place)
                continue
            i, j = np.int64(room.ties[place, 0]), np.int64(room.ties[place, 1])
        else:
            j += j >= i
        for node in (i, j):
            if ahead == 2:
                prefetch(graph.neighbours, graph.start[node])
                prefetch(graph.neighbours, graph.start[node] + 15)
            else:
                prefetch(graph.start, node)
                prefetch(graph.degree, node)
                prefetch(room.capacity, node)


@kernel
def general_chain(
    steps: int,
    wait: int,
    thin: int,
    seed: Array,
    statistics: Array,
    out: Array,
    graph: Adjacency,
    room: Room,
    design: Design,
    coef: Array,
    toggle: bool,
    closing: float,
    partners: Array,
    row: Array,
) -> int:
    """A chain for any model; return the proposals made, fewer than asked if room ran out.

    Unless `toggle`, a proposal either removes a tie drawn from all ties or adds one. The share
    `closing` of additions join the ends of a two-path (a random tie, then a random neighbour of
    its far end) and the rest join a random pair. The last of `coef` and `statistics` is edges.

    The chain goes on adding, or removing, until a proposal is refused. This lifted chain has the
    same stationary law as one that tosses a coin each time, and its number of ties does not
    dither. It also turns once in 32 proposals at random, which rules out cycles.
    """
    n, k = len(graph.degree), len(row)
    dyads = n * (n - 1) / 2
    state, drawn, made, cramped = seed[0], 0, 0, False
    while made < steps and not cramped:
        if n > CACHED_NODES:
            _look_ahead(graph, room, state)
        random = scramble(state + STRIDE)
        state += STRIDE + STRIDE
        coins = scramble(state)  # 11 bits choose the move and 53 decide on it.
        i, j, tie, place = _propose(graph, room, toggle, closing, coins, random)
        accepted = False
        if i != j:
            if design.edgewise or closing > 0:
                shared = list_shared(graph, i, j, partners)
            else:
                shared = count_shared(graph, i, j)
            change(graph, design, 0, i, j, tie, shared, partners, False, row)
            gain = coef[k]
            for column in range(k):
                gain += coef[column] * row[column]
            sign = 1 - 2 * tie
            ratio = math.exp(sign * gain)
            if toggle:
                ratio = min(ratio, 1.0) * dyads / (dyads + 1)
            else:
                others = room.used[0] - tie
                adding = (1 - closing) / dyads
                if closing > 0:
                    for at in range(shared):
                        adding += closing / (others * graph.degree[partners[at]])
                odds = adding * (others + 1)  # of proposing to add the tie, against to remove it
                ratio = ratio * odds if tie else ratio / odds
            accepted = uniform(coins) < ratio
            if accepted:
                _apply(graph, room, i, j, tie, place)
                for column in range(k):
                    statistics[column] += sign * row[column]
                statistics[k] += sign
                cramped = room.used[0] == len(room.ties) or room.used[1] + 2 * n > len(
                    graph.neighbours
                )
        room.used[2] ^= (not accepted) ^ (coins & u64(31) == 0)
        made += 1
        wait -= 1
        if wait == 0:
            for column in range(k + 1):
                out[drawn, column] = statistics[column]
            drawn, wait = drawn + 1, thin
    seed[0] = state
    return made
