"""The law of one pair's value given all the others, and a Gibbs chain that draws from it.

What the pair adds to the statistics is a sum over *features*: a function of its value, times a row
that does not depend on that value. First come those of `_model.features`. Then there is one for
each layer, which is a binary graph of the pairs whose value is in some range; its row is the change
statistics there. Each term of paths, and each of products at nodes, has one too.

Where the values are too many to weigh all, a visit weighs an evenly spaced set of them, drawn at
random among the sets that have the present one. Half of those sets span the whole range and have 0
too, so that a tie can come or go in one step. The others are short and close.

In a sparse graph, half of the visits go to a tie. Each value's weight is then multiplied by the
chance that the pair would be visited if it had that value, which keeps the law the same.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._typing import Array
from ..adjacency import ANY, IN, OUT, Adjacency, dyad_state, list_shared, one_way, row
from ..bits import HALF, ONE, STRIDE, below, i64, lowest_bit, scramble, u64, uniform
from ..counting.change import CellTable, Events, Move, Toggle, add_events, list_events
from ..jit import kernel, part
from .moves import Storage, make_move

#: A feature ignores the tie back, multiplies by its shape, or takes the lower of the two values.
ALONE, PRODUCT, LEAST = range(3)
#: The most values that a visit weighs, and the number in a set that is short.
MOST_WEIGHED, _FEW_WEIGHED = 64, 16
#: A value whose log-weight is this far below the best has no chance.
_NEGLIGIBLE = -37.0

#: The fields of `PathStrength`, and those of `NodeProducts` with its factors.
PATHS = np.dtype(
    [
        (name, np.int64)
        for name in ("is_cyclic", "path_is_geometric", "adds_paths", "tie_is_geometric")
    ]
)
PRODUCTS = np.dtype(
    [("way", np.int64), ("takes_roots", np.int64), ("of_products", float), ("of_square", float)]
)
#: What a chain keeps count of: the free pairs with a tie, the next pair in turn, and its generator.
PLACE = np.dtype([("n_tied", np.int64), ("turn", np.int64), ("random", np.uint64)])


class Terms(NamedTuple):
    """A model's features."""

    rows: Array  # (kind of pair, feature, column); those of layers are filled in at each visit
    shapes: Array  # (feature, value), for those of pairs and of layers
    joining: Array  # for those of pairs
    log_weights: Array  # the reference's, by value
    paths: Array
    products: Array
    directed: bool


class Graph(NamedTuple):
    values: Array
    sent: Array  # (node, word): bits for the values that are not 0
    received: Array
    totals: Array  # (term of products, node), and last the sum over all pairs


class Layer(NamedTuple):
    """Its lists have room for every node."""

    graph: Adjacency
    storage: Storage
    groups: Array
    counters: Array
    cells: CellTable
    events: Events
    partners: Array


class Visit(NamedTuple):
    """Room for one: the values that it weighs, their weights, and the features with their rows."""

    weighed: Array
    weights: Array
    features: Array
    rows: Array


class Run(NamedTuple):
    """As for `chain.run_chain`. `statistics` is followed by the sums of their control variates."""

    visits: int
    wait: int
    thin: int
    statistics: Array
    out: Array
    sized: Array
    favours_ties: bool
    most_ties: int  # it stops at this many ties,
    most_value: int  # or past this value
    taper: float
    usual_ties: float


class Free(NamedTuple):
    """The pairs that may change, as rows (i, j, kind)."""

    pairs: Array
    tied: Array  # those that have a tie
    slots: Array  # each one's place among those
    place: Array  # one record of `PLACE`


@part
def _together(one: float, other: float, is_geometric: int) -> float:
    return math.sqrt(one * other) if is_geometric else min(one, other)


@part
def _combined(term: Any, one: float, other: float) -> float:
    return one + other if term.adds_paths else max(one, other)


@part
def _support(graph: Graph, term: Any, start: int, end: int, but: int) -> float:
    """The strength of the two-paths from `start` to `end`, other than that through `but`."""
    total = 0.0
    for w in range(graph.sent.shape[1]):
        middles = graph.sent[start, w] & graph.received[end, w]
        middles &= ~(u64(w == but >> 6) << u64(but & 63))
        while middles:
            k, middles = 64 * w + lowest_bit(middles), middles & (middles - ONE)
            one, other = 1.0 * graph.values[start, u64(k)], 1.0 * graph.values[u64(k), end]
            total = _combined(term, total, _together(one, other, term.path_is_geometric))
    return total


@part
def _path_feature(
    graph: Graph, term: Any, i: int, j: int, visit: Visit, count: int, q: int
) -> None:
    """What the tie i -> j adds, and those that close a two-path of which it is a part."""
    start, end = (j, i) if term.is_cyclic else (i, j)
    own = _support(graph, term, start, end, i)
    for c in range(count):
        visit.features[q, c] = _together(1.0 * visit.weighed[c], own, term.tie_is_geometric)
    for is_second in range(2):
        for w in range(graph.sent.shape[1]):
            of_i = graph.received[i, w] if is_second or term.is_cyclic else graph.sent[i, w]
            of_j = graph.received[j, w] if is_second and not term.is_cyclic else graph.sent[j, w]
            thirds = of_i & of_j
            while thirds:
                k, thirds = 64 * w + lowest_bit(thirds), thirds & (thirds - ONE)
                start, middle, end = (k, i, j) if is_second else (i, j, k)
                leg = 1.0 * (graph.values[k, i] if is_second else graph.values[j, k])
                closing = graph.values[end, start] if term.is_cyclic else graph.values[start, end]
                rest = _support(graph, term, start, end, middle)
                for c in range(count):
                    path = _together(1.0 * visit.weighed[c], leg, term.path_is_geometric)
                    support = _combined(term, rest, path)
                    visit.features[q, c] += _together(1.0 * closing, support, term.tie_is_geometric)


@part
def _amount(term: Any, value: int) -> float:
    return math.sqrt(value) if term.takes_roots else 1.0 * value


@part
def _layer_row(layer: Layer, i: int, j: int, out: Array) -> None:
    graph = layer.graph
    now = dyad_state(graph, i, j)
    shared = list_shared(graph, row(graph, i, ANY), row(graph, j, ANY), layer.partners)
    toggle = Toggle(0, i, j, now, now >> 1 if graph.shift else 0, 1.0, shared, False)
    used = _list_events(graph, layer.groups, layer.counters, toggle, layer.partners, layer.events)
    add_events(layer.cells, layer.events, used, out)


@part
def _list_events(
    graph: Adjacency, groups: Any, counters: Array, toggle: Toggle, partners: Array, events: Events
) -> int:
    return list_events(graph, groups, None, counters, toggle, partners, events, 0)


@part
def _fill(terms: Terms, graph: Graph, layers: Any, pair: Array, visit: Visit, count: int) -> None:
    """Work out the rows of the pair's features, and those at the first `count` values weighed."""
    i, j, kind = i64(pair[0]), i64(pair[1]), u64(pair[2])
    now, back, n_pair_features = graph.values[i, j], graph.values[j, i], len(terms.joining)
    for q in range(len(visit.rows)):
        for column in range(visit.rows.shape[1]):
            visit.rows[q, column] = terms.rows[kind, q, column]
    for q in range(len(terms.shapes)):
        joining = terms.joining[q] if q < n_pair_features else ALONE
        factor = terms.shapes[q, back] if joining == PRODUCT else 1.0
        most = back if joining == LEAST else len(terms.log_weights)
        for c in range(count):
            visit.features[q, c] = factor * terms.shapes[q, u64(min(visit.weighed[c], most))]
    if layers is not None:
        for at in range(len(layers)):
            _layer_row(layers[at], i, j, visit.rows[n_pair_features + at])
    for at in range(len(terms.paths)):
        _path_feature(graph, terms.paths[at], i, j, visit, count, len(terms.shapes) + at)
    for at in range(len(terms.products)):
        term, q = terms.products[at], len(terms.shapes) + len(terms.paths) + at
        own, totals = _amount(term, now), graph.totals[at]
        beside = (term.way != IN) * (totals[i] - own) + (term.way != OUT) * (totals[j] - own)
        slope = term.of_products * beside + 2 * term.of_square * (totals[-1] - own)
        for c in range(count):
            amount = _amount(term, visit.weighed[c])
            visit.features[q, c] = amount * (slope + term.of_square * amount)


@kernel
def fill_features(
    terms: Terms,
    graph: Graph,
    layers: Any,
    pairs: Array,
    weighed: Array,
    features: Array,
    rows: Array,
) -> None:
    """Those of many pairs, in arrays of the shapes (pair, feature, value or column)."""
    for at in range(len(pairs)):
        visit = Visit(weighed, features[at, 0], features[at], rows[at])
        _fill(terms, graph, layers, pairs[at], visit, len(weighed))


@part
def _set_value(terms: Terms, graph: Graph, layers: Any, i: int, j: int, new: int) -> None:
    old = graph.values[i, j]
    for way in range(1 if terms.directed else 2):
        one, other = (j, i) if way else (i, j)
        graph.values[one, other] = new
        if (old == 0) != (new == 0):
            graph.sent[one, other >> 6] ^= ONE << u64(other & 63)
            graph.received[other, one >> 6] ^= ONE << u64(one & 63)
    for at in range(len(terms.products)):
        term, totals = terms.products[at], graph.totals[at]
        gain = _amount(term, new) - _amount(term, old)
        totals[i] += gain * (term.way != IN)
        totals[j] += gain * (term.way != OUT)
        totals[-1] += gain
    if layers is not None:
        for at in range(len(layers)):
            layer, q = layers[at], len(terms.joining) + at
            if terms.shapes[q, old] != terms.shapes[q, new]:
                now = dyad_state(layer.graph, i, j)
                move = Move(i, j, now, now ^ one_way(layer.graph))
                make_move(layer.graph, layer.storage, None, move)


@part
def _choose_values(top: int, now: int, random: Any, weighed: Array) -> tuple[int, int, float]:
    """Fill in the values to weigh. Return their number, the place of the present one, and the log
    of how much likelier the set is to be chosen from a tie than from 0."""
    low, count, step, odds, lead = 0, top + 1, 1, 0.0, 0
    if top >= MOST_WEIGHED:
        wide, more = -(-top // (MOST_WEIGHED - 1)), scramble(random + STRIDE)
        if more & ONE:
            step = wide + below(random, 2 + wide // 4)
            low = 1 + ((now - 1) % step if now else below(random >> HALF, step))
            count, odds, lead = (top - low) // step + 1, math.log(step), 1
        else:
            step = i64(math.exp(uniform(more) * math.log(wide)))
            before = below(random, _FEW_WEIGHED)
            after = min(_FEW_WEIGHED - 1 - before, (top - now) // step)
            before = min(before, now // step)
            low, count = now - before * step, before + 1 + after
    weighed[0] = 0
    for c in range(count):
        weighed[lead + c] = low + c * step
    return lead + count, lead + (now - low) // step if now >= low else 0, odds


@part
def _weigh(terms: Terms, sized: Array, visit: Visit, count: int, for_a_tie: float) -> float:
    """Fill in the weights, with `for_a_tie` more in logs for values above 0; return their sum."""
    weights, best, total = visit.weights, -np.inf, 0.0
    for c in range(count):
        value = u64(visit.weighed[c])
        weights[c] = terms.log_weights[value] + (for_a_tie if value else 0.0)
    for q in range(len(visit.rows)):
        slope = 0.0
        for column in range(len(sized)):
            slope += sized[column] * visit.rows[q, column]
        for c in range(count):
            weights[c] += slope * visit.features[q, c]
    for c in range(count):
        best = max(best, weights[c])
    for c in range(count):
        weights[c] = math.exp(weights[c] - best) if weights[c] - best > _NEGLIGIBLE else 0.0
        total += weights[c]
    return total


@part
def _count_change(visit: Visit, count: int, old: int, new: int, total: float, out: Array) -> None:
    """Add to the statistics and, by how far they have come out above their mean, the controls."""
    width = visit.rows.shape[1]
    for q in range(len(visit.rows)):
        drawn, surprise = visit.features[q, new], 0.0
        for c in range(count):
            surprise += visit.weights[c] * (drawn - visit.features[q, c])
        gain, surprise = drawn - visit.features[q, old], surprise / total
        for column in range(width):
            out[column] += gain * visit.rows[q, column]
            out[u64(width + column)] += surprise * visit.rows[q, column]


@part
def _follow_tie(free: Free, at: int, is_tied: bool) -> None:
    place = free.place[0]
    if is_tied:
        free.tied[place.n_tied], free.slots[at] = at, place.n_tied
    else:
        last = free.tied[place.n_tied - 1]
        free.tied[free.slots[at]], free.slots[last] = last, free.slots[at]
    place.n_tied += 1 if is_tied else -1


@part
def _redraw(
    run: Run, terms: Terms, graph: Graph, layers: Any, free: Free, visit: Visit, at: int, state: Any
) -> int:
    """Draw the value of one of the free pairs, and return it."""
    pair, top = free.pairs[at], len(terms.log_weights) - 1
    now = i64(graph.values[pair[0], pair[1]])
    count, old, for_a_tie = _choose_values(top, now, scramble(state - STRIDE), visit.weighed)
    _fill(terms, graph, layers, pair, visit, count)
    if run.favours_ties:
        for_a_tie += math.log1p(len(free.pairs) / (free.place[0].n_tied + (now == 0)))
    other_ties = run.statistics[len(run.sized) - 1] - (now > 0)
    for_a_tie -= run.taper * (other_ties + 0.5 - run.usual_ties)
    total = _weigh(terms, run.sized, visit, count, for_a_tie)
    left, new = uniform(scramble(state - STRIDE - STRIDE)) * total, old
    for c in range(count):
        left -= visit.weights[c]
        if left < 0:
            new = c
            break
    _count_change(visit, count, old, new, total, run.statistics)
    value = visit.weighed[new]
    if new != old:
        _set_value(terms, graph, layers, i64(pair[0]), i64(pair[1]), value)
        if (value == 0) != (now == 0):
            _follow_tie(free, at, value > 0)
    return value


@kernel
def run_visits(
    run: Run, terms: Terms, graph: Graph, layers: Any, free: Free, visit: Visit
) -> tuple[int, bool]:
    """Return the visits made, and whether it stopped for a value past `most_value`."""
    place, n_free = free.place[0], len(free.pairs)
    wait, drawn, made, value = run.wait, 0, 0, 0
    while made < run.visits and value <= run.most_value:
        if run.statistics[len(run.sized) - 1] >= run.most_ties:
            break
        place.random += STRIDE + STRIDE + STRIDE
        random, at = scramble(place.random), place.turn
        if not run.favours_ties:
            place.turn = at + 1 if at + 1 < n_free else 0
        elif random >> HALF & ONE:
            at = below(random, n_free)
        else:
            at = i64(free.tied[below(random, place.n_tied)]) if place.n_tied else -1
        if at >= 0:
            value = _redraw(run, terms, graph, layers, free, visit, at, place.random)
        made, wait = made + 1, wait - 1
        if wait == 0:
            for column in range(len(run.statistics)):
                run.out[drawn, column] = run.statistics[column]
            drawn, wait = drawn + 1, run.thin
    return made, value > run.most_value
