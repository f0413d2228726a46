"""The state of one Markov chain, advanced in slices so that Ctrl-C is heard."""

import math
import time
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._kernels import change
from .._kernels.adjacency import ANY, CACHED_NODES
from .._kernels.chain import Run, Scratch, run_chain
from .._kernels.markov_chain import markov_chain
from .._kernels.proposals import MOST_STEPS, STEP
from .._model.counters import Counters
from .._model.design import Design
from .._model.statistics import count_statistics
from .._parallel import checkpoint
from .._progress import SILENT, Progress
from .._typing import Array
from ..terms._pieces import Family
from .effects import Tables
from .growing import GrowingGraph, bit_set, words_in_rows
from .law import Law
from .proposals import Proposal

_MOST_NODES_IN_BITS = 8192
#: Roughly the nanoseconds that it takes to start a chain, to take in or give back each tie, and to
#: count each two-path.
_SETTING_UP, _EACH_TIE, _EACH_TWO_PATH = 4e5, 300.0, 30.0
#: Roughly the nanoseconds of the parts of a proposal.
_CHOOSING, _IF_DIRECTED, _IF_LIMITED, _WALKING_LISTS, _EVENT, _IN_GROUP = 70, 25, 30, 40, 8.0, 0.5
#: Those of each entry when two lists of neighbours are compared, and of entering a pair in a table.
_MERGING, _TALLYING = 6.0, 500


class Runaway(ValueError):
    """A chain has passed its limit on ties."""


class Overwork(Exception):
    """A chain has passed its limit on work."""


class Chain:
    """A graph that changes at random. Its statistics end with the number of ties."""

    def __init__(self, law: Law, graph: Batch, proposal: Proposal) -> None:
        self.law, self.n = law, graph.largest
        self._costs = find_costs(law, graph, proposal)
        self._setting_up = setting_up(law.design, graph)
        #: Roughly the nanoseconds that a proposal will take.
        self.cost = self._costs.expected
        self.most_work = math.inf
        self._statistics = count_statistics(law.model, graph, law.design)[0]
        self._slice, self._longest_slice, self._made = 1 << 12, 1 << 17, 0
        self._can_move = True

    def run(self, n_draws: int, thin: int, progress: Progress = SILENT) -> Array:
        """Return the statistics after each of `n_draws` runs of `thin` proposals."""
        out = np.tile(self._statistics, (n_draws, 1))
        made, total = 0, n_draws * thin * self._can_move
        while made < total:
            checkpoint()
            began = time.perf_counter()
            asked = min(self._slice, total - made)
            steps = self._advance(asked, thin - made % thin, thin, out[made // thin :])
            # Where slices end has no effect on the draws.
            wanted = int(asked * 0.05 / (time.perf_counter() - began + 1e-9))
            self._slice = min(max(wanted, 16), self._longest_slice)
            made, self._made = made + steps, self._made + steps
            progress.update(steps)
            self._check()
        return out

    @property
    def work(self) -> float:
        """Roughly the nanoseconds so far, for budgets that must not depend on a clock."""
        visits = self._costs.visit * self._visits()
        return min(self._setting_up + self._made * self._costs.proposal + visits, self.most_work)

    def graph(self) -> Batch:
        """A copy of the graph as it is now."""
        raise NotImplementedError

    def _advance(self, steps: int, wait: int, thin: int, out: Array) -> int:
        raise NotImplementedError

    def _visits(self) -> int:
        return 0

    def _check(self) -> None:
        if self.work >= self.most_work:
            raise Overwork


def suits_markov_chain(law: Law, proposal: Proposal) -> bool:
    if not (law.is_markov and proposal.mixture.toggles and 1 < law.n <= _MOST_NODES_IN_BITS):
        return False
    # Past this, the tabulated factors could both overflow.
    return bool(np.abs(law.model.as_three(law.sized)) @ (1, 2 * law.n, 0) < 650)


class MarkovChain(Chain):
    def __init__(self, law: Law, graph: Batch, proposal: Proposal, seed: int) -> None:
        super().__init__(law, graph, proposal)
        self._bits, self._degree = (
            bit_set(graph.degree, graph.neighbours, self.n),
            graph.degree.copy(),
        )
        self._seed = np.array([seed], dtype=np.uint64)
        self._slice = self._longest_slice = int(2e7 / self.cost)
        edges, stars, triangles = law.model.as_three(law.sized)
        dyads = graph.nodes.n_pairs[0]
        self._ceiling = 2.0**32 * dyads / (dyads + 1)
        counts = np.arange(2.0 * self.n)[:, None]
        with np.errstate(over="ignore"):
            self._stars = self._ceiling * np.exp((edges + stars * counts) * (1, -1)).ravel()
            self._triangles = np.exp(triangles * counts[: self.n] * (1, -1)).ravel()

    def _advance(self, steps: int, wait: int, thin: int, out: Array) -> int:
        moves = np.zeros((1 + (steps - wait) // thin, 3))
        moved = np.zeros(3)
        tables = self._stars, self._triangles, self._ceiling
        markov_chain(steps, wait, thin, self._seed, moved, moves, self._bits, self._degree, *tables)
        places = [*(self.law.model.markov or ()), 0]
        out[: len(moves)] = self._statistics + moves[:, places]
        self._statistics += moved[places]
        return steps

    def graph(self) -> Batch:
        cells = np.unpackbits(self._bits.astype("<u8").view(np.uint8), bitorder="little")
        neighbours = np.flatnonzero(cells.view(bool)) % (len(cells) // self.n)
        return Batch.from_lists(self.law.graph.nodes, self._degree, neighbours)


class GeneralChain(Chain):
    def __init__(
        self, law: Law, graph: Batch, proposal: Proposal, seed: int, most_ties: int
    ) -> None:
        super().__init__(law, graph, proposal)
        self._mixture, self._most_ties = proposal.mixture, max(most_ties, graph.n_edges[0] + 1)
        self._graph = GrowingGraph(graph, law.space, seed)
        self._can_move = len(law.pairs.blocks) > 0
        self._scratch = make_scratch(law.tables)
        self._picker, self._labels = law.picker(self._mixture), law.effects.labels
        if self._mixture.trade:  # Trades rearrange these, so each chain needs its own.
            members, self._labels = law.pairs.members.copy(), self._labels.copy()
            self._picker = self._picker._replace(
                members=members,
                slots=members.argsort().astype(np.int32),
                types=self._picker.types.copy(),
            )

    def _advance(self, steps: int, wait: int, thin: int, out: Array) -> int:
        graph = self._graph
        if graph.longest + MOST_STEPS >= self.law.tables.most_degree:
            self.law = self.law.widened(2 * graph.longest + 64)
            self._scratch = make_scratch(self.law.tables)
        graph.make_room()
        law, most_degree = self.law, self.law.tables.most_degree - MOST_STEPS
        stops = int(self._most_ties), most_degree
        run = Run(steps, wait, thin, self._statistics, out, *stops, *map(float, law.taper))
        groups = law.tables.counters.groups(in_full=law.limits is not None)
        effects = law.effects._replace(types=self._picker.types, labels=self._labels)
        proposing = self._picker, self._mixture, law.limits
        return run_chain(
            run, graph.lists, graph.storage, groups, effects, *proposing, self._scratch
        )

    def _visits(self) -> int:
        return int(self._graph.storage.counts["visits"][0])

    def _check(self) -> None:
        super()._check()
        if self._statistics[-1] >= self._most_ties:
            raise Runaway(
                f"The chain on {self.n:,} nodes has run away to {self._statistics[-1]:,.0f} ties "
                "and was stopped: the model is degenerate. Try geometrically weighted terms, such "
                "as gwesp(0.25, fixed=TRUE), in place of stars and triangles."
            )

    def graph(self) -> Batch:
        return self._graph.copy(self._labels if self._mixture.trade else None)


def make_scratch(tables: Tables) -> Scratch:
    # A trade takes off and puts back the ties of two nodes, each way.
    by_pairs = (len(tables.direct) + 1) * tables.most_degree
    events = tables.counters.event_buffers(by_pairs, 2 * MOST_STEPS)
    partners = np.zeros(tables.most_degree + MOST_STEPS, dtype=np.int32)
    return Scratch(np.zeros(MOST_STEPS, dtype=STEP), partners, events)


class Costs(NamedTuple):
    """Roughly the nanoseconds of a bare proposal, and of each event or shared partner in it."""

    proposal: float
    visit: float
    #: Of a whole proposal, in graphs like the one that a chain starts from.
    expected: float


def find_costs(law: Law, graph: Batch, proposal: Proposal) -> Costs:
    """The constants were fitted to timings of the benchmark's models."""
    if suits_markov_chain(law, proposal):
        return Costs(8 + law.n / 100, 0.0, 8 + law.n / 100)
    visit, n_visits = _visit_costs(graph, law.tables.counters)
    mean_degree, words = graph.degrees(ANY).sum() / max(law.n, 1), words_in_rows(graph)
    choosing = _CHOOSING + _IF_DIRECTED * graph.directed + _IF_LIMITED * (law.limits is not None)
    finding_partners = (words or _WALKING_LISTS) + mean_degree / 4
    cache_misses = 1 + min(law.n / CACHED_NODES, 1)
    bare = (choosing + finding_partners) * cache_misses
    return Costs(bare, visit, bare + n_visits * visit)


def change_cost(graph: Batch, counters: Counters) -> float:
    """Roughly the nanoseconds that one pair's change statistics take."""
    return _TALLYING + math.prod(_visit_costs(graph, counters))


def _visit_costs(graph: Batch, counters: Counters) -> tuple[float, float]:
    """The nanoseconds of an event or shared partner, and their number for a typical pair."""
    degrees, n = graph.degrees(ANY).astype(float), max(len(graph.degree), 1)
    at_a_tie = degrees @ degrees / max(degrees.sum(), 1)  # The mean degree of a tie's end.
    in_a_row = at_a_tie / (1 + graph.directed)
    partners = 3 * (degrees.sum() / n) ** 2 / max(graph.largest, 1) + 1
    visit, families, words = _EVENT, counters.families, words_in_rows(graph)
    if families & {change.EDGEWISE, change.DYADWISE}:  # Each event counts shared partners.
        visit += _EVENT * graph.directed + (words / 2 if words else _MERGING * in_a_row)
    if counters.records["inside"].any():  # Each event walks a list, to count within a group.
        visit += _IN_GROUP * at_a_tie
    n_visits = len(counters.records) + 1 + partners * (change.EDGEWISE in families)
    return visit, n_visits + 2 * in_a_row * (change.DYADWISE in families)


def setting_up(design: Design, graph: Batch) -> float:
    """Roughly the nanoseconds before a chain's first proposal, and after its last."""
    degrees = graph.degrees(ANY) / (1 + graph.directed)
    walks_two_paths = any(own.piece.family == Family.DYADWISE for own in design.counts)
    counting = _EACH_TWO_PATH * walks_two_paths * (degrees @ degrees)
    return float(_SETTING_UP + _EACH_TIE * graph.n_edges[0] + counting)
