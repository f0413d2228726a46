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
from ..bits import ONE, following, i64, lowest_bit, u64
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
    narrowed,
    popcounts,
    smaller,
    spread,
    store,
    to_double,
    to_single,
    uniforms,
    union,
    where,
    widened,
)

#: The bits in a word of a row. With as many as a single-precision number has, a vector of either
#: takes one register.
WORD, _SHIFT, _LAST_BIT = 32, 5, 31
#: At 1, chains whose ties are as likely as not would just flip them all in every sweep.
_BOLDNESS = 0.75
#: What a reading adds to: the log-odds of its node's tie to the opposite end, those of the tie
#: back, or what the two give together beyond that. The rest count the statistics.
FORTH, BACK, BOTH, CENSUS = range(4)

#: A reading is made from each end of a dyad in turn. Rows are given by where they begin among a
#: node's words.
READING = np.dtype(
    [
        ("own", np.int32),  # the node's row
        ("other", np.int32),  # the row that it is compared with
        ("is_opposite", np.int32),  # whether that is the opposite end's, if it is no third node's
        ("thirds", np.int32),  # a reading of third nodes takes those in this row of the node
        ("thirds_too", np.int32),  # that are in this row of the opposite end
        ("counts", np.int32),  # -1, or where the third nodes' counts are kept in `Lanes.partners`
        # From each end: the first word to compare, their number, and its place in `Lanes.gains`.
        *[(f"{name}_{end}", np.int32) for end in "ij" for name in ("low", "words", "gain")],
    ]
)


#: What keeps a matrix of shared partners up to date. When a node's row gains the opposite end, the
#: node gains a partner with each of that end's `thirds`.
TRACKER = np.dtype(
    [
        ("target_i", np.int32),  # the target that adds to the row of each end
        ("target_j", np.int32),
        ("own", np.int32),
        ("other", np.int32),
        ("thirds", np.int32),
        ("counts", np.int32),  # where the matrix begins in `Lanes.partners`
        ("mirror_counts", np.int32),  # and its transpose
        ("sharing", np.int32),  # the row of the nodes whose count is not 0; if -1, only ties count
        ("mirror_sharing", np.int32),
    ]
)


class Readings(NamedTuple):
    """A model's dependent terms. A node's first rows have the ties that it sends and, in a directed
    graph, those that it gets and those that are mutual."""

    records: Array  # of `READING`: the plain ones, those of third nodes, and those of the census
    n_plain: int
    n_changes: int
    starts: Array  # (record, the node with the other row): where its table begins, or 0 if none
    cells: CellTable  # for the census
    controls: Array  # the column of each control variate
    trackers: Array  # of `TRACKER`
    is_tracked: Array  # (tracker, node)
    words: int  # in a row
    stride: int  # words for each node
    directed: bool
    keeps_mutual: bool  # whether any reading needs that row


class ColumnTable(NamedTuple):
    """The cells that add to each statistic, as the parts of a CSR matrix."""

    start: Array
    cell: Array
    value: Array


class Dyads(NamedTuple):
    """The dyad-independent terms. Like dyads share their cells, one for each target."""

    nodes: Array  # (dyad, 3): i, j and the first cell. Those that may change come first.
    n_free: int
    n_cells: int
    columns: ColumnTable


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
    partners: Array
    random: Array
    n_ties: Array
    tied: Array  # the ties in each cell of the dyads
    surprise: Array  # in each of those, the sum of new ties less their probabilities
    gains: Array  # for each control variate, what its readings give each of the three targets
    controls: Array
    census: Array  # how often each cell of the readings occurs


@part
def _overlap(bits: Array, one: int, other: int, words: int) -> Any:
    count, w = popcounts(load(bits, one) & load(bits, other)), 1
    while w < words:
        count, w = count + popcounts(load(bits, one + w) & load(bits, other + w)), following(w)
    return count


@part
def _flip(bits: Array, at: int, bit: Any, chosen: Any) -> None:
    store(bits, at, where(chosen, load(bits, at) ^ bit, load(bits, at)))


@part
def _has(bits: Array, row: int, node: int) -> Any:
    return load(bits, row + (node >> _SHIFT)) & (ONE << u64(node & _LAST_BIT)) != 0


@part
def _set(bits: Array, row: int, node: int, value: Any) -> None:
    word, bit = load(bits, row + (node >> _SHIFT)), ONE << u64(node & _LAST_BIT)
    store(bits, row + (node >> _SHIFT), where(value, word | bit, word & ~bit))


@part
def _number(mask: Any) -> Any:
    return where(mask, f32(1), f32(0))


@part
def _meets(ties: Any, target: int) -> Any:
    """1 in the lanes where a dyad with these two ties has the target, and else 0."""
    forth, back = ties
    return widened((back if target == BACK else forth) & (forth if target == FORTH else back))


@part
def _flip_dyad(readings: Readings, bits: Array, i: int, j: int, forth: Any, back: Any) -> None:
    """Put these ties into an empty dyad, or take all of its ties out."""
    stride, words = readings.stride, readings.words
    of_i, of_j = i * stride + (j >> _SHIFT), j * stride + (i >> _SHIFT)
    bit_j, bit_i = ONE << u64(j & _LAST_BIT), ONE << u64(i & _LAST_BIT)
    _flip(bits, of_i, bit_j, forth)
    _flip(bits, of_j, bit_i, back)
    if readings.directed:
        _flip(bits, of_i + words, bit_j, back)
        _flip(bits, of_j + words, bit_i, forth)
    if readings.keeps_mutual:
        _flip(bits, of_i + 2 * words, bit_j, forth & back)
        _flip(bits, of_j + 2 * words, bit_i, forth & back)


@part
def _read_plain(readings: Readings, tables: Array, lanes: Lanes, at: Any, i: int, j: int) -> None:
    record, stride, bits = readings.records[at], readings.stride, lanes.bits
    for_i, for_j = (j, i) if record.is_opposite else (i, j)
    start_i, start_j = readings.starts[at, u64(for_i)], readings.starts[at, u64(for_j)]
    if start_i > 0:
        own, other = i * stride + record.own, for_i * stride + record.other
        count = _overlap(bits, own + record.low_i, other + record.low_i, record.words_i)
        add_to(lanes.gains, record.gain_i, look_up(tables, start_i, count))
    if start_j > 0:
        own, other = j * stride + record.own, for_j * stride + record.other
        count = _overlap(bits, own + record.low_j, other + record.low_j, record.words_j)
        add_to(lanes.gains, record.gain_j, look_up(tables, start_j, count))


@part
def _read_thirds(
    readings: Readings, tables: Array, lanes: Lanes, at: Any, i: int, j: int, was: Any
) -> None:
    """Both ends go through the third nodes together, as they often have the same ones.

    Counts that are kept still include the ties that the dyad `was` with.
    """
    record, stride, bits = readings.records[at], readings.stride, lanes.bits
    of_i, of_j, n, w = i * stride, j * stride, readings.starts.shape[1], 0
    while w < readings.words:
        for_i = load(bits, of_i + record.thirds + w) & load(bits, of_j + record.thirds_too + w)
        for_j = load(bits, of_j + record.thirds + w) & load(bits, of_i + record.thirds_too + w)
        if union(for_i | for_j != 0):
            start_i, start_j = readings.starts[at, u64(i)], readings.starts[at, u64(j)]
            had_i = _meets(was, u64(record.gain_i) % u64(CENSUS))
            had_j = _meets(was, u64(record.gain_j) % u64(CENSUS))
            gain_i, gain_j = spread(f32(0)), spread(f32(0))
            in_any_lane = u64(union(for_i | for_j))
            while in_any_lane:
                k, rest = WORD * w + lowest_bit(in_any_lane), in_any_lane & (in_any_lane - ONE)
                if record.counts < 0:
                    other = k * stride + record.other
                    with_i = _overlap(bits, of_i + record.own, other, readings.words)
                    with_j = _overlap(bits, of_j + record.own, other, readings.words)
                else:
                    with_i = widened(load(lanes.partners, record.counts + i * n + k)) - had_i
                    with_j = widened(load(lanes.partners, record.counts + j * n + k)) - had_j
                bit, in_any_lane = in_any_lane ^ rest, rest
                gain_i = where(for_i & bit != 0, gain_i + look_up(tables, start_i, with_i), gain_i)
                gain_j = where(for_j & bit != 0, gain_j + look_up(tables, start_j, with_j), gain_j)
            add_to(lanes.gains, record.gain_i, gain_i)
            add_to(lanes.gains, record.gain_j, gain_j)
        w = following(w)


@part
def _track_partners(readings: Readings, lanes: Lanes, i: int, j: int, was: Any, now: Any) -> None:
    """Follow a dyad's change in the counts of shared partners, and in the rows of who has any."""
    stride, bits, n = readings.stride, lanes.bits, readings.starts.shape[1]
    for turn in range(2 * len(readings.trackers)):
        tracker = readings.trackers[u64(turn >> 1)]
        node, opposite = (j, i) if turn & 1 else (i, j)
        target = tracker.target_j if turn & 1 else tracker.target_i
        gained, w = _meets(now, target) - _meets(was, target), 0
        if not readings.is_tracked[u64(turn >> 1), u64(node)]:
            continue
        own, theirs = node * stride, opposite * stride
        if tracker.sharing < 0:
            anew = _overlap(bits, own + tracker.own, theirs + tracker.other, readings.words)
            store(lanes.partners, tracker.counts + node * n + opposite, narrowed(anew))
        while w < readings.words:
            thirds = where(gained != 0, load(bits, theirs + tracker.thirds + w), 0)
            if tracker.sharing < 0:
                received = own + readings.directed * readings.words
                thirds &= load(bits, own + w) | load(bits, received + w)
            in_any_lane = u64(union(thirds)) & ~(u64(w == node >> _SHIFT) << u64(node & _LAST_BIT))
            while in_any_lane:
                k, rest = WORD * w + lowest_bit(in_any_lane), in_any_lane & (in_any_lane - ONE)
                gains, in_any_lane = where(thirds & (in_any_lane ^ rest) != 0, gained, 0), rest
                count = load(lanes.partners, tracker.counts + node * n + k) + narrowed(gains)
                store(lanes.partners, tracker.counts + node * n + k, count)
                store(lanes.partners, tracker.mirror_counts + k * n + node, count)
                if tracker.sharing >= 0:
                    _set(bits, own + tracker.sharing, k, count != 0)
                    _set(bits, k * stride + tracker.mirror_sharing, node, count != 0)
            w = following(w)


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
def _record_change(
    readings: Readings, lanes: Lanes, i: int, j: int, cell: int, was: Any, now: Any
) -> None:
    """Follow a dyad's change, from the two ties that it had to those that it has now."""
    gained = _number(now[0]) - _number(was[0])
    add_to(lanes.tied, cell, gained)
    if readings.directed:
        gained_back = _number(now[1]) - _number(was[1])
        add_to(lanes.tied, cell + BACK, gained_back)
        add_to(lanes.tied, cell + BOTH, _number(now[0] & now[1]) - _number(was[0] & was[1]))
        gained += gained_back
    add_to(lanes.n_ties, 0, gained)
    _track_partners(readings, lanes, i, j, was, now)


@part
def _read_all(
    readings: Readings, tables: Array, lanes: Lanes, i: int, j: int, was: Any
) -> tuple[Any, Any, Any]:
    """Fill the gains, which must be 0, for a dyad that is empty. Return each target's total."""
    at = 0
    while at < readings.n_plain:
        _read_plain(readings, tables, lanes, u64(at), i, j)
        at = following(at)
    while at < readings.n_changes:
        _read_thirds(readings, tables, lanes, u64(at), i, j, was)
        at = following(at)
    gains, at = lanes.gains, 0
    forth = back = both = spread(f32(0))
    while at < len(readings.controls):
        forth, back = forth + load(gains, CENSUS * at), back + load(gains, CENSUS * at + BACK)
        both, at = both + load(gains, CENSUS * at + BOTH), following(at)
    return forth, back, both


@part
def _add_to_controls(lanes: Lanes, forth: Any, back: Any, both: Any) -> None:
    """Weigh the gains by how far each target has come out above its probability, and clear them."""
    gains, at = lanes.gains, 0
    while at < len(lanes.controls):
        first = CENSUS * at
        alone = forth * load(gains, first) + back * load(gains, first + BACK)
        add_to(lanes.controls, at, alone + both * load(gains, first + BOTH))
        for target in range(CENSUS):
            store(gains, first + target, 0)
        at = following(at)


@part
def _visit(readings: Readings, dyads: Dyads, odds: Odds, lanes: Lanes, dyad: Any) -> bool:
    """Redraw one dyad in every lane. Return whether any has changed."""
    bits, states = lanes.bits, odds.states
    i, j, cell = i64(dyads.nodes[dyad, 0]), i64(dyads.nodes[dyad, 1]), i64(dyads.nodes[dyad, 2])
    was = _has(bits, i * readings.stride, j), _has(bits, j * readings.stride, i)
    if union(was[0] | was[1]):
        _flip_dyad(readings, bits, i, j, *was)
    of_forth, of_back, of_both = _read_all(readings, odds.tables, lanes, i, j, was)
    if odds.taper:
        others = load(lanes.n_ties, 0) - _number(was[0]) - _number(was[1]) * f32(readings.directed)
        tapering = (odds.usual_ties - 0.5 - others) * odds.taper
        of_forth, of_both = of_forth + tapering, of_both - odds.taper
        of_back += tapering * f32(readings.directed)

    coin = uniforms(lanes.random)
    if readings.directed:
        log_weights = (
            spread(states[dyad, 0]),
            of_forth + states[dyad, 1],
            of_back + states[dyad, 2],
            (of_forth + of_back) + (of_both + states[dyad, 3]),
        )
        forth, back, chances = _redraw_dyad(log_weights, *was, coin)
        above = (
            _number(forth) - chances[FORTH],
            _number(back) - chances[BACK],
            _number(forth & back) - chances[BOTH],
        )
        add_to(lanes.surprise, cell + BACK, above[BACK])
        add_to(lanes.surprise, cell + BOTH, above[BOTH])
    else:
        log_odds = (of_forth + of_back) + (states[dyad, 1] - states[dyad, 0])
        forth, chance = _redraw_tie(log_odds, was[0], coin)
        back, above = forth, (_number(forth) - chance, _number(forth) - chance, spread(f32(0)))
    add_to(lanes.surprise, cell, above[FORTH])
    _add_to_controls(lanes, *above)

    if union(forth | back):
        _flip_dyad(readings, bits, i, j, forth, back)
    has_changed = union((forth ^ was[0]) | (back ^ was[1]))
    if has_changed:
        _record_change(readings, lanes, i, j, cell, was, (forth, back))
    return has_changed


@part
def _take_census(readings: Readings, lanes: Lanes) -> None:
    """Count how often each cell is read, when every node in turn stands at both ends.

    With `is_opposite`, a node counts once for each of its `thirds_too`.
    """
    bits, stride = lanes.bits, readings.stride
    for at in range(readings.n_changes, len(readings.records)):
        record = readings.records[u64(at)]
        for own in range(0, len(bits), stride):
            times = spread(f32(1))
            if record.is_opposite:
                row = own + record.thirds_too
                times = to_single(_overlap(bits, row, row, readings.words))
            for w in range(readings.words):
                thirds = load(bits, own + record.thirds + w)
                in_any_lane = u64(union(thirds))
                while in_any_lane:
                    k, rest = WORD * w + lowest_bit(in_any_lane), in_any_lane & (in_any_lane - ONE)
                    rows = own + record.own, k * stride + record.other
                    cells = _overlap(bits, *rows, record.words_i) + readings.starts[u64(at), u64(k)]
                    counted, in_any_lane = where(thirds & (in_any_lane ^ rest) != 0, times, 0), rest
                    for chain in range(WIDTH):
                        lanes.census[lane(cells, chain), chain] += lane(counted, chain)


@part
def _add_census(cells: CellTable, census: Array, out: Array, first: int) -> None:
    """Add what the cells hold, times their counts, to the vectors of `out` from `first` on."""
    for cell in range(len(census)):
        count = load(census, cell)
        if union(count != 0):
            at = cells.start[cell]
            while at < cells.start[cell + 1]:
                add_to(out, first + cells.column[u64(at)], to_double(count) * cells.value[u64(at)])
                at = following(at)
            store(census, cell, 0)


@part
def _add_dyads(columns: ColumnTable, lanes: Lanes, out: Array, first: int, width: int) -> None:
    """Add the dyad-independent statistics there, and their control variates `width` further on."""
    for column in range(width):
        total, control, at = spread(0.0), spread(0.0), columns.start[column]
        while at < columns.start[column + 1]:
            cell, value = columns.cell[u64(at)], columns.value[u64(at)]
            total += to_double(load(lanes.tied, cell)) * value
            control += to_double(load(lanes.surprise, cell)) * value
            at = following(at)
        add_to(out, first + column, total)
        add_to(out, first + width + column, control)
    for cell in range(len(lanes.surprise)):
        store(lanes.surprise, cell, 0)


@kernel
def load_graphs(sent: Array, readings: Readings, dyads: Dyads, lanes: Lanes) -> None:
    """Fill empty lanes with the graphs whose nodes send these rows of ties."""
    for dyad in range(len(dyads.nodes)):
        i, j, cell = i64(dyads.nodes[dyad, 0]), i64(dyads.nodes[dyad, 1]), i64(dyads.nodes[dyad, 2])
        forth, back = _has(sent, i * readings.words, j), _has(sent, j * readings.words, i)
        if union(forth | back):
            _flip_dyad(readings, lanes.bits, i, j, forth, back)
            _record_change(readings, lanes, i, j, cell, (forth ^ forth, back ^ back), (forth, back))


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
            _add_census(readings.cells, lanes.census, out, first)
            _add_dyads(dyads.columns, lanes, out, first, width)
            for at in range(len(lanes.controls)):
                column = first + width + readings.controls[at]
                add_to(out, column, to_double(load(lanes.controls, at)))
                store(lanes.controls, at, 0)
            first, wait = first + 2 * width, wait + thin
        for dyad in range(dyads.n_free if sweep < sweeps else 0):
            has_changed = _visit(readings, dyads, odds, lanes, u64(dyad))
            if has_changed and union(load(lanes.n_ties, 0) > most_ties - 1):
                return False
    return True
