"""Gibbs chains side by side, one in each lane of a vector.

All the chains visit the same dyad at the same time. They take its ties out, work out the chance of
each of its states given the rest of their graph, and draw one. Liu's (1996) rule makes a change
likelier than in plain Gibbs sampling: state s goes to t with probability

    p(t) / (1 - _BOLDNESS · min(p(s), p(t)))

A graph is nothing but rows of bits, several for each node. A change statistic is a sum of
*readings*, each of which looks the number of nodes in two rows up in a table;
`terms._counts.overlaps` has examples. The statistics themselves are read in that way at each draw.

The chains also add up (new tie - its probability) · change statistic over their visits. These sums
have mean zero, and serve as control variates.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._typing import Array
from ..bits import ONE, following, lowest_bit, u64
from ..counting.change import CellTable
from ..jit import kernel, part
from ..vectors import (
    WIDTH,
    add_to,
    exp_of_negative,
    f32,
    lane,
    larger,
    load,
    look_up,
    popcounts,
    smaller,
    spread,
    store,
    to_double,
    uniforms,
    union,
    where,
)

#: At 1, chains whose ties are as likely as not would just flip them all in every sweep.
_BOLDNESS = 0.75
#: What a reading adds to: the log-odds of the tie from i to j, those of the tie back, or what the
#: two give together beyond that. The rest count the statistics.
FORTH, BACK, BOTH, CENSUS = range(4)

#: Rows are given by where they begin among a node's words.
READING = np.dtype(
    [
        (name, np.int32)
        for name in (
            "target",
            "end",  # 0 if its node is i, and 1 if j
            "own",  # that node's row
            "other_end",  # whose row it is compared with, unless that is a third node's
            "other",
            "words",  # to compare
            "thirds",  # -1, or else it is summed over the third nodes in this row of its node
            "thirds_too",  # and in this row of the opposite end
            "mirror",  # if the row `thirds` has the nodes whose count is not 0, their own such row
            "control",  # the column of its control variate
        )
    ]
)


class Readings(NamedTuple):
    """A model's dependent terms. A node's first rows have the ties that it sends and, in a directed
    graph, those that it gets and those that are mutual."""

    records: Array  # of `READING`, in the order of their targets
    ends: Array  # of each target's records
    starts: Array  # (record, the node with the other row): where the table begins among the cells
    cells: CellTable  # for the census
    words: int  # in a row
    stride: int  # words for each node
    directed: bool
    tracks_partners: bool  # whether any record has a mirror


class Dyads(NamedTuple):
    """The dyad-independent terms. Like dyads share their cells, one for each target."""

    nodes: Array  # (dyad, 3): i, j and the first cell. Those that may change come first.
    n_free: int
    cells: CellTable


class Odds(NamedTuple):
    """What the coefficients make of those."""

    states: Array  # (free dyad, state): the log of its dyad-independent weight
    tables: Array  # what each cell of the readings adds to the log-odds
    #: A graph's log-probability is lowered by taper * (its ties - usual_ties)^2 / 2.
    taper: float
    usual_ties: float


class Lanes(NamedTuple):
    """The chains, as arrays of vectors."""

    bits: Array
    random: Array
    n_ties: Array
    tied: Array  # the ties in each cell of the dyads
    surprise: Array  # in each of those, the sum of new ties less their probabilities
    gains: Array  # each reading's value at this visit, and then each target's
    controls: Array  # each reading's control variate
    census: Array  # how often each cell of the readings occurs


@part
def _overlap(bits: Array, one: int, other: int, words: int) -> Any:
    count, w = popcounts(load(bits, one) & load(bits, other)), 1
    while w < words:
        count, w = count + popcounts(load(bits, one + w) & load(bits, other + w)), following(w)
    return count


@part
def _has(bits: Array, row: int, node: int) -> Any:
    return load(bits, row + (node >> 6)) & (ONE << u64(node & 63)) != 0


@part
def _set(bits: Array, row: int, node: int, value: Any) -> None:
    word, bit = load(bits, row + (node >> 6)), ONE << u64(node & 63)
    store(bits, row + (node >> 6), where(value, word | bit, word & ~bit))


@part
def _number(mask: Any) -> Any:
    return where(mask, f32(1), f32(0))


@part
def _set_dyad(readings: Readings, bits: Array, i: int, j: int, forth: Any, back: Any) -> None:
    of_i, of_j, words = i * readings.stride, j * readings.stride, readings.words
    _set(bits, of_i, j, forth)
    _set(bits, of_j, i, back)
    if readings.directed:
        _set(bits, of_i + words, j, back)
        _set(bits, of_j + words, i, forth)
        _set(bits, of_i + 2 * words, j, forth & back)
        _set(bits, of_j + 2 * words, i, forth & back)


@part
def _read(readings: Readings, tables: Array, bits: Array, at: int, i: int, j: int) -> Any:
    """What one reading adds to its target, with the dyad's ties taken out."""
    record, stride = readings.records[u64(at)], readings.stride
    own, opposite = (j * stride, i * stride) if record.end else (i * stride, j * stride)
    if record.thirds < 0:
        other = j if record.other_end else i
        count = _overlap(bits, own + record.own, other * stride + record.other, record.words)
        return look_up(tables, readings.starts[u64(at), u64(other)], count)
    total = spread(f32(0))
    for w in range(readings.words):
        thirds = load(bits, own + record.thirds + w) & load(bits, opposite + record.thirds_too + w)
        in_any_lane = union(thirds)
        while in_any_lane:
            k, rest = 64 * w + lowest_bit(in_any_lane), in_any_lane & (in_any_lane - ONE)
            count = _overlap(bits, own + record.own, k * stride + record.other, record.words)
            gain = look_up(tables, readings.starts[u64(at), u64(k)], count)
            total += where(thirds & (in_any_lane ^ rest) != 0, gain, 0)
            in_any_lane = rest
    return total


@part
def _track_partners(readings: Readings, bits: Array, i: int, j: int, forth: Any, back: Any) -> None:
    """Update the rows of nodes that share a partner, in the lanes where these ties have changed."""
    stride = readings.stride
    for at in range(readings.ends[BOTH]):
        record = readings.records[u64(at)]
        if record.mirror < 0:
            continue
        node, opposite = (j, i) if record.end else (i, j)
        changed = (
            forth if record.target == FORTH else back if record.target == BACK else forth | back
        )
        for w in range(readings.words):
            thirds = union(where(changed, load(bits, opposite * stride + record.thirds_too + w), 0))
            while thirds:
                k, thirds = 64 * w + lowest_bit(thirds), thirds & (thirds - ONE)
                if k != node:
                    rows = node * stride + record.own, k * stride + record.other
                    shares = _overlap(bits, *rows, record.words) != 0
                    _set(bits, node * stride + record.thirds, k, shares)
                    _set(bits, k * stride + record.mirror, node, shares)


@part
def _redraw_tie(log_odds: Any, tie: Any, coin: Any) -> tuple[Any, Any]:
    """The new tie, and its probability."""
    odds = exp_of_negative(smaller(log_odds, 0 - log_odds))
    is_in_likelier_state = tie ^ (log_odds < 0)
    moving = where(is_in_likelier_state, odds, 1) / (1 + odds * (1 - _BOLDNESS))
    return tie ^ (coin < moving), where(tie, 1 - moving, moving)


@part
def _redraw_dyad(log_weights: Any, forth: Any, back: Any, coin: Any) -> tuple[Any, Any, Any]:
    """The two new ties, and the probabilities of each and of both.

    The states are numbered forth + 2 · back.
    """
    e0, e1, e2, e3 = log_weights
    top = larger(larger(e0, e1), larger(e2, e3))
    w0, w1 = exp_of_negative(e0 - top), exp_of_negative(e1 - top)
    w2, w3 = exp_of_negative(e2 - top), exp_of_negative(e3 - top)
    total, now = (w0 + w1) + (w2 + w3), where(back, where(forth, w3, w2), where(forth, w1, w0))
    in_3 = forth & back
    in_1, in_2 = forth ^ in_3, back ^ in_3
    to_0 = where(forth | back, w0 / (total - _BOLDNESS * smaller(now, w0)), 0)
    to_1 = where(in_1, 0, w1 / (total - _BOLDNESS * smaller(now, w1)))
    to_2 = where(in_2, 0, w2 / (total - _BOLDNESS * smaller(now, w2)))
    to_3 = where(in_3, 0, w3 / (total - _BOLDNESS * smaller(now, w3)))
    up_to_1 = to_0 + to_1
    up_to_2 = up_to_1 + to_2
    up_to_3 = up_to_2 + to_3
    below_1, below_2, below_3, moves = coin < to_0, coin < up_to_1, coin < up_to_2, coin < up_to_3
    new_forth = where(moves, (below_1 ^ below_2) | (below_3 ^ moves), forth)
    new_back = where(moves, below_2 ^ moves, back)
    staying = 1 - up_to_3
    both = where(in_3, staying, to_3)
    chances = where(in_1, staying, to_1) + both, where(in_2, staying, to_2) + both, both
    return new_forth, new_back, chances


@part
def _count_ties(
    lanes: Lanes, directed: bool, cell: int, forth: Any, back: Any, sign: float
) -> None:
    add_to(lanes.tied, cell, _number(forth) * sign)
    add_to(lanes.n_ties, 0, _number(forth) * sign)
    if directed:
        add_to(lanes.tied, cell + BACK, _number(back) * sign)
        add_to(lanes.tied, cell + BOTH, _number(forth & back) * sign)
        add_to(lanes.n_ties, 0, _number(back) * sign)


@part
def _visit(readings: Readings, dyads: Dyads, odds: Odds, lanes: Lanes, dyad: Any) -> None:
    """Redraw one dyad in every lane, and add to the control variates."""
    bits, gains, directed = lanes.bits, lanes.gains, readings.directed
    i, j, cell = dyads.nodes[dyad, 0], dyads.nodes[dyad, 1], dyads.nodes[dyad, 2]
    was_forth, was_back = _has(bits, i * readings.stride, j), _has(bits, j * readings.stride, i)
    if union(was_forth | was_back):
        _set_dyad(readings, bits, i, j, was_forth ^ was_forth, was_forth ^ was_forth)
        _count_ties(lanes, directed, cell, was_forth, was_back, -1.0)

    n_readings, at = readings.ends[BOTH], 0
    tapering = (odds.usual_ties - 0.5 - load(lanes.n_ties, 0)) * odds.taper
    for target in range(CENSUS if directed else BACK):
        gain = tapering if target < BOTH else spread(f32(-odds.taper))
        while at < readings.ends[u64(target)]:
            value = _read(readings, odds.tables, bits, at, i, j)
            store(gains, at, value)
            gain, at = gain + value, at + 1
        store(gains, n_readings + target, gain)

    alone, coin, states = load(gains, n_readings), uniforms(lanes.random), odds.states
    if directed:
        reversed_, together = load(gains, n_readings + BACK), load(gains, n_readings + BOTH)
        log_weights = (
            spread(states[dyad, 0]),
            alone + states[dyad, 1],
            reversed_ + states[dyad, 2],
            (alone + reversed_) + (together + states[dyad, 3]),
        )
        forth, back, chances = _redraw_dyad(log_weights, was_forth, was_back, coin)
        surprises = _number(back) - chances[BACK], _number(forth & back) - chances[BOTH]
        store(gains, n_readings + BACK, surprises[0])
        store(gains, n_readings + BOTH, surprises[1])
        add_to(lanes.surprise, cell + BACK, surprises[0])
        add_to(lanes.surprise, cell + BOTH, surprises[1])
        chance = chances[FORTH]
    else:
        forth, chance = _redraw_tie(alone + (states[dyad, 1] - states[dyad, 0]), was_forth, coin)
        back = forth
    store(gains, n_readings, _number(forth) - chance)
    add_to(lanes.surprise, cell, _number(forth) - chance)
    at = 0
    while at < n_readings:
        surprise = load(gains, n_readings + readings.records[u64(at)].target)
        add_to(lanes.controls, at, surprise * load(gains, at))
        at = following(at)

    if union(forth | back):
        _set_dyad(readings, bits, i, j, forth, back)
        _count_ties(lanes, directed, cell, forth, back, 1.0)
    if readings.tracks_partners and union((forth ^ was_forth) | (back ^ was_back)):
        _track_partners(readings, bits, i, j, forth ^ was_forth, back ^ was_back)


@part
def _take_census(readings: Readings, lanes: Lanes) -> None:
    """Count how often each cell is read, when every node in turn stands at both ends."""
    bits, stride = lanes.bits, readings.stride
    for at in range(readings.ends[BOTH], readings.ends[CENSUS]):
        record = readings.records[u64(at)]
        for own in range(0, len(bits), stride):
            for w in range(readings.words):
                thirds = load(bits, own + record.thirds + w)
                in_any_lane = union(thirds)
                while in_any_lane:
                    k, rest = 64 * w + lowest_bit(in_any_lane), in_any_lane & (in_any_lane - ONE)
                    rows = own + record.own, k * stride + record.other
                    cells = _overlap(bits, *rows, record.words) + readings.starts[u64(at), u64(k)]
                    counted, in_any_lane = _number(thirds & (in_any_lane ^ rest) != 0), rest
                    for chain in range(WIDTH):
                        lanes.census[lane(cells, chain), chain] += lane(counted, chain)


@part
def _add_cells(cells: CellTable, amounts: Array, out: Array, first: int, clears: bool) -> None:
    """Add what the cells hold, times their amounts, to the vectors of `out` from `first` on."""
    for cell in range(len(amounts)):
        amount = load(amounts, cell)
        if union(amount != 0):
            for at in range(cells.start[cell], cells.start[cell + 1]):
                add_to(out, first + cells.column[u64(at)], to_double(amount) * cells.value[u64(at)])
            if clears:
                store(amounts, cell, 0)


@kernel
def load_graphs(sent: Array, readings: Readings, dyads: Dyads, lanes: Lanes) -> None:
    """Fill empty lanes with the graphs whose nodes send these rows of ties."""
    for dyad in range(len(dyads.nodes)):
        i, j, cell = dyads.nodes[dyad, 0], dyads.nodes[dyad, 1], dyads.nodes[dyad, 2]
        forth, back = _has(sent, i * readings.words, j), _has(sent, j * readings.words, i)
        if union(forth | back):
            _set_dyad(readings, lanes.bits, i, j, forth, back)
            _count_ties(lanes, readings.directed, cell, forth, back, 1.0)
            _track_partners(readings, lanes.bits, i, j, forth, back)


@kernel
def run_sweeps(
    sweeps: int,
    wait: int,
    thin: int,
    most_ties: int,
    readings: Readings,
    dyads: Dyads,
    odds: Odds,
    lanes: Lanes,
    out: Array,
) -> bool:
    """Sweep over the free dyads, with a draw after `wait` sweeps and then after every `thin`.

    Draw d adds its statistics to out[d, 0], and its control variates to out[d, 1]. Return False at
    once if a chain has `most_ties`.
    """
    first, width = 0, out.shape[2]
    for sweep in range(sweeps + 1):
        if sweep == wait:
            _take_census(readings, lanes)
            _add_cells(readings.cells, lanes.census, out, first, True)
            _add_cells(dyads.cells, lanes.tied, out, first, False)
            _add_cells(dyads.cells, lanes.surprise, out, first + width, True)
            for at in range(len(lanes.controls)):
                column = first + width + readings.records[at].control
                add_to(out, column, to_double(load(lanes.controls, at)))
                store(lanes.controls, at, 0)
            first, wait = first + 2 * width, wait + thin
        for dyad in range(dyads.n_free if sweep < sweeps else 0):
            _visit(readings, dyads, odds, lanes, u64(dyad))
            if union(load(lanes.n_ties, 0) > most_ties - 1):
                return False
    return True
