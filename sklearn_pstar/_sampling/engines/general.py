"""The Metropolis-Hastings chain for any terms and constraints."""

import numpy as np

from ..._graphs.batch import Batch
from ..._kernels.adjacency import ANY, CACHED_NODES
from ..._kernels.chains.chain import Run, Scratch, run_chain
from ..._kernels.chains.proposals import MOST_STEPS, STEP
from ..._model.parameters import TIES
from ..._typing import Array
from ...terms._counts.totals import TOO_DENSE
from ..barriers import find_barriers
from ..costs import Costs, setting_up, visit_costs
from ..effects import Tables
from ..growing import GrowingGraph, words_in_rows
from ..law import Law
from ..proposals import Proposal
from .base import OneChain, Runaway, Start, ran_away

#: Roughly the nanoseconds of the parts of a proposal.
_CHOOSING, _IF_DIRECTED, _IF_LIMITED, _WALKING_LISTS = 70, 25, 30, 40
#: The density from which toggles are accepted often enough.
_DENSE = 0.2


class GeneralChain(OneChain):
    """A graph that changes by the proposals of `_kernels.chains.proposals`."""

    least_cost = _CHOOSING

    @classmethod
    def supports(cls, law: Law, proposal: Proposal) -> bool:
        return not proposal.is_by_sweeps and not (law.takes_detours and find_barriers(law).any())

    @classmethod
    def cost(cls, law: Law, graph: Batch, proposal: Proposal, n_chains: int = 1) -> Costs:
        visit, n_visits = visit_costs(graph, law.counters)
        mean_degree, words = graph.degrees(ANY).sum() / max(law.n, 1), words_in_rows(graph)
        choosing = _CHOOSING + _IF_DIRECTED * graph.directed + _IF_LIMITED * bool(law.limits)
        finding_partners = (words or _WALKING_LISTS) + mean_degree / 4
        cache_misses = 1 + min(law.n / CACHED_NODES, 1)
        bare = (choosing + finding_partners) * cache_misses
        return Costs(bare, visit, bare + n_visits * visit, setting_up(law.design, graph))

    @classmethod
    def toggles_from(cls, law: Law) -> float:
        return _DENSE

    def __init__(self, start: Start) -> None:
        super().__init__(start)
        law, (graph,), proposal, (seed,), most_ties = start
        self._mixture, self._most_ties = proposal.mixture, max(most_ties, graph.n_edges[0] + 1)
        self._graph = GrowingGraph(graph, law.space, law.tables.counters, seed)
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
        """Make room in the lists, run the kernel, and count any search for cycles as work."""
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
        graphs = graph.lists, graph.storage, groups, graph.views
        made = run_chain(run, *graphs, effects, *proposing, self._scratch)
        if graph.views:
            along_paths = graph.views.extras.steps
            if along_paths[1]:
                raise Runaway(f"The chain has reached a graph in which {TOO_DENSE}.")
            graph.storage.counts["visits"] += along_paths[0]
            along_paths[0] = 0
        return made

    def _visits(self) -> int:
        return int(self._graph.storage.counts["visits"][0])

    def _check(self) -> None:
        super()._check()
        if self._statistics[TIES] >= self._most_ties:
            raise ran_away(self.law, self._statistics[TIES])

    def graphs(self) -> list[Batch]:
        return [self._graph.copy(self._labels if self._mixture.trade else None)]


def make_scratch(tables: Tables) -> Scratch:
    # A trade takes off and puts back the ties of two nodes, each way.
    by_pairs = (len(tables.direct) + 1) * tables.most_degree
    events = tables.counters.event_buffers(by_pairs, 2 * MOST_STEPS)
    partners = np.zeros(tables.most_degree + MOST_STEPS, dtype=np.int32)
    return Scratch(np.zeros(MOST_STEPS, dtype=STEP), partners, events)
