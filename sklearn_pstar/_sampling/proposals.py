"""Choosing what chains propose. `_kernels.chains.proposals` describes the proposals themselves."""

from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import TWO_MODE
from .._kernels.adjacency import ANY, IN, MUTUAL, OUT
from .._kernels.chains.proposals import (
    BLOCK,
    CROSS,
    MOVE_RECEIVER,
    MOVE_SENDER,
    MOVE_TIE,
    REVERSE,
    Limits,
    Mixture,
    Picker,
    fill_aliases,
)
from .._model.design import Design
from .._model.parameters import HUGE
from .._model.space import SampleSpace, as_lists
from .._typing import Array
from .effects import Tables
from .shortlists import Favoured, Shortlists, capped_odds

PROPOSALS = ("auto", "toggle", "tnt", "triadic")
#: The name of an engine's own way to change graphs, by sweeps over all the dyads.
GIBBS = "gibbs"

#: Toggles suit any graph with fewer nodes than this.
_TINY = 12
#: Two-paths are closed on purpose if a first shared partner adds more than this to the log-odds.
_STRONG_CLOSURE = 1.5
#: With this many two-paths for each pair, pairs drawn at random close them often enough.
_MANY_TWO_PATHS = 4.0
#: The share of additions that close one: in sparse graphs, and from so many ties for each node.
_CLOSING_SHARES, _MANY_TIES = (0.5, 0.7), 1.75
_TURN_SHARE = 0.15
#: A valued tie lasts for about so many visits for each tie. A sweep has at least the second figure.
_VISITS_A_TIE, _LEAST_VISITS = 4, 32
#: The most trades for each other proposal.
_MOST_TRADES = 0.35
#: Pairs are proposed at least this often beside the mean, as other terms may favour them.
_LEAST_CHANCE = 0.05
#: For the same reason, shortlists get no more than this many proposals for each of the others.
_MOST_SHORTLISTED = 9.0
#: The odds of a common pair are judged from a sample of this many.
_COMMON_PAIRS = 2000
#: The swaps that are worth proposing, by the ends of a tie at which no degree may change.
_SWAPS = {
    0: [REVERSE, CROSS, CROSS, MOVE_SENDER, MOVE_RECEIVER, MOVE_RECEIVER, MOVE_TIE, MOVE_TIE],
    OUT: [REVERSE, CROSS] + 6 * [MOVE_RECEIVER],
    IN: [REVERSE, CROSS] + 6 * [MOVE_SENDER],
    OUT | IN: [REVERSE] + 7 * [CROSS],
}


class Proposal(NamedTuple):
    """A name, the mixture that it stands for, and the proposals in one sweep.

    In a sweep each tie is offered for removal about once.
    """

    name: str
    mixture: Mixture
    sweep: int

    @property
    def is_by_sweeps(self) -> bool:
        """Whether its chains make only whole sweeps."""
        return self.name == GIBBS

    def rounded(self, length: int) -> int:
        """The proposals that a chain makes when it is asked for so many."""
        return length + -length % self.sweep * self.is_by_sweeps


def choose_proposal(
    design: Design, space: SampleSpace, sized: Array, n_ties: float, asked: str, dense: float
) -> Proposal:
    """For graphs like the space's own, but with `n_ties` ties. Toggles suit the density `dense`."""
    graph, n_pairs = space.batch, float(space.nodes.n_pairs[0])
    name, swap = asked, max((own.moves().swap_share for own in space.limits), default=0.0)
    if asked == "auto":
        is_dense = graph.largest < _TINY or n_ties >= dense * n_pairs
        two_paths = (2 * n_ties / max(graph.largest, 1)) ** 2 / max(graph.largest, 1)
        has_few = graph.kind != TWO_MODE and two_paths < _MANY_TWO_PATHS
        closes = has_few and sum(own.closure(sized) for own in design.counts) > _STRONG_CLOSURE
        name = "toggle" if is_dense and not graph.directed else "triadic" if closes else "tnt"
    if name == "toggle" and swap:  # Swaps need the list of ties that the others keep.
        name = "tnt"
    closing = _CLOSING_SHARES[bool(n_ties > _MANY_TIES * graph.largest)]
    closing *= name == "triadic" and not space.given_seen
    turn = _TURN_SHARE * (1 - swap) * graph.directed
    mixture = Mixture(name == "toggle", swap, turn, closing, _mutual_share(graph), 0.0)
    if space.given_seen:
        # These chains close no two-paths, and so need more than their share of the proposals.
        unseen = len(space.listed.i) / max(n_pairs, 1)
        n_ties, n_pairs = 2 * n_ties * np.sqrt(unseen), len(space.listed.i)
    sweep = min(max(2 * n_ties * (1 + 2 * closing), 32), 2 * n_pairs + 1) * (1 + 2 * swap)
    return Proposal(name, mixture, int(max(n_pairs if name == "toggle" else sweep, 1)))


def visits_to_pairs(n_free: int, n_ties: float, asked: str) -> Proposal:
    """For valued ties: each free pair in turn or, if few have a tie, half of the time a tie."""
    if asked != "auto":
        raise ValueError(
            f"proposal={asked!r} is for binary ties. With a reference, leave it 'auto'."
        )
    if_sparse = int(_VISITS_A_TIE * n_ties) + _LEAST_VISITS
    in_turn = n_free <= 2 * if_sparse  # Random visits are worth about half as much.
    return Proposal(
        "values", Mixture(in_turn, *[0.0] * 5), max(n_free if in_turn else if_sparse, 1)
    )


def with_trades(proposal: Proposal, n_nodes: int) -> Proposal:
    """The same with a trade for each node in a sweep, unless nodes have too few ties to gain."""
    n_trades = n_nodes * (n_nodes <= _MOST_TRADES * proposal.sweep)
    share = n_trades / (proposal.sweep + n_trades)
    mixture, rest = proposal.mixture, 1 - share
    mixture = mixture._replace(trade=share, swap=rest * mixture.swap, turn=rest * mixture.turn)
    return Proposal(proposal.name, mixture, int(proposal.sweep + n_trades))


def _mutual_share(graph: Batch) -> float:
    if not graph.directed:
        return 1.0
    return float(
        np.clip((graph.degrees(MUTUAL).sum() + 1) / (graph.degrees(ANY).sum() + 4), 0.05, 0.7)
    )


def make_limits(space: SampleSpace) -> Limits:
    """The sample space as the kernels need it, beyond the types of pair that may change."""
    block = np.empty(0, dtype=np.int64) if space.block is None else space.block
    listed = as_lists(space.batch, [space.listed], both_ways=not space.batch.directed)
    moves = [limit.moves() for limit in space.limits]
    bounds = [bound for own in moves for bound in own.bounds]
    ways, shape = np.array([own.way for own in bounds], np.int64), (len(bounds), len(space.nodes))
    least = np.array([own.least for own in bounds], np.int64).reshape(shape)
    most = np.array([own.most for own in bounds], np.int64).reshape(shape)
    among = np.ones((len(bounds), shape[1] * any(own.among is not None for own in bounds)), bool)
    for at, own in enumerate(bounds):
        among[at] = True if own.among is None else own.among
    keeps_ties = any(own.keeps_ties for own in moves)
    swaps = np.array(_SWAPS[reduce(or_, (own.fixed_ends for own in moves), 0)], np.int64)
    return Limits(block, *listed, space.given_seen, ways, among, least, most, keeps_ties, swaps)


class PairLaw:
    """The ordered pairs that may change, in blocks of like ones, to be given their chances."""

    def __init__(self, tables: Tables, space: SampleSpace) -> None:
        """A block is the pairs of two runs of `members` or, given what was seen, a single pair."""
        self._types = types = tables.types
        self._allowed = tables.allowed
        if space.given_seen:
            pairs = space.listed if space.batch.directed else space.listed.both_ways()
            self.members, one = np.arange(len(types.codes)), np.ones(len(pairs.i), dtype=np.int64)
            fields = pairs.i, one, pairs.j, one
        else:
            blocks = space.blocks(types)
            apart = blocks.a != blocks.b
            a, b = np.append(blocks.a, blocks.b[apart]), np.append(blocks.b, blocks.a[apart])
            self.members = blocks.members
            fields = blocks.begin[a], blocks.size[a], blocks.begin[b], blocks.size[b]
        cells = (
            types.codes[self.members[fields[0]]] * types.size + types.codes[self.members[fields[2]]]
        )
        free, self.members = self._allowed[cells], self.members.astype(np.int32)
        self.blocks = np.zeros(np.count_nonzero(free), BLOCK)
        for name, values in zip(("begin_i", "size_i", "begin_j", "size_j"), fields, strict=True):
            self.blocks[name] = values[free]
        #: Each block's pair of types, and its number of ordered pairs.
        self.cells = cells[free]
        self.n_pairs = (fields[1] * (fields[3] - 1.0 * (fields[0] == fields[2])))[free]
        self._in_order = bool((self.members[1:] > self.members[:-1]).all())
        self._shortlists = None
        if tables.direct and len(self.blocks):
            rng = np.random.default_rng(0)
            shares = self.n_pairs / self.n_pairs.sum()
            common = self.pairs_in(rng.choice(len(shares), _COMMON_PAIRS, p=shares), rng)
            self._shortlists = Shortlists(tables.design, space, tables.direct, common)

    def pairs_in(self, chosen: Array, rng: np.random.Generator) -> Pairs:
        """A random pair from each of the chosen blocks."""
        block = self.blocks[chosen]
        same = block["begin_i"] == block["begin_j"]
        i, j = rng.integers(block["size_i"]), rng.integers(block["size_j"] - same)
        places = block["begin_i"] + i, block["begin_j"] + j + (same & (j >= i))
        return Pairs(*self.members[np.array(places)].astype(np.int64))

    def favoured(self, sized: Array) -> list[Favoured]:
        return self._shortlists.favoured(sized) if self._shortlists else []

    def picker(self, log_odds: Array | None, favoured: list[Favoured]) -> Picker:
        """Draws pairs about in proportion to the odds of their types, or else evenly.

        Those on the `favoured` lists are drawn more often.
        """
        weight = np.ones(len(self._allowed))
        if log_odds is not None and len(self.cells):
            weight = capped_odds(log_odds)
            weight *= self.n_pairs.sum() / (weight[self.cells] @ self.n_pairs)
            weight += np.where(log_odds < -HUGE / 1e3, 1e-12, _LEAST_CHANCE)
        by_types = self.blocks.copy()
        by_types["keep"] = weight[self.cells] * self.n_pairs
        gains = np.array([own.gain for own in favoured])
        if favoured:
            listed = gains @ [own.pairs.size for own in favoured]
            gains *= min(_MOST_SHORTLISTED * by_types["keep"].sum() / listed, 1)
        members, ranges, by_lists = self._lay_out(favoured, gains)
        blocks = np.concatenate([by_types, *by_lists], dtype=BLOCK)
        total = blocks["keep"].sum() or 1.0
        blocks["keep"] *= len(blocks) / total
        if len(blocks) > 1:
            fill_aliases(blocks, *np.empty((2, len(blocks) + 1), dtype=np.int64))
        by_pair = self._types.codes, self._types.size, weight * self._allowed / total
        return Picker(members, members[:0], blocks, *by_pair, ranges, gains / total)

    def _lay_out(self, favoured: list[Favoured], gains: Array) -> tuple[Array, Array, list[Array]]:
        """The picker's `members` and `shortlists`, and for each list a block for each node."""
        ranges = np.empty((len(favoured), len(self.members), 2), dtype=np.int32)
        if not favoured:
            return self.members[:0] if self._in_order else self.members, ranges, []
        members, places, by_lists = self.members, self.members.argsort(), []
        for at, ((partners, begin, end), _) in enumerate(favoured):
            ranges[at] = np.column_stack([begin, end]) + len(members)
            members = np.concatenate([members, partners], dtype=np.int32)
            nodes = np.flatnonzero(end > begin)
            blocks = np.zeros(len(nodes), BLOCK)
            blocks["begin_i"], blocks["size_i"] = places[nodes], 1
            blocks["begin_j"], blocks["size_j"] = ranges[at, nodes, 0], (end - begin)[nodes]
            blocks["keep"] = gains[at] * blocks["size_j"]
            by_lists.append(blocks)
        return members, ranges, by_lists
