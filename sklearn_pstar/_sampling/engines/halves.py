"""Gibbs chains for a step of a panel whose new and lasting ties are independent of each other.

With p the earlier wave and y the later, the union of the two changes only where p has no tie, and
their intersection only where it has one. If each dependent term sees just one of those, they are
two ordinary graphs, with the other pairs held (Krivitsky and Handcock, 2014). Any sum over ties or
mutual pairs is then that of the union, and that of the intersection, less that of p.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..._graphs.batch import Batch
from ..._kernels.vectors import WIDTH
from ..._progress import SILENT, Progress
from ..._typing import Array
from ..barriers import find_barriers
from ..costs import Costs
from ..law import Law, Taper
from ..proposals import GIBBS, Proposal
from .base import Engine, Overwork, Start
from .gibbs import GibbsChains, Packed, packed


class ChainsInHalves(Engine):
    """A sweep is one of the union's free dyads and one of the intersection's."""

    width = WIDTH

    @classmethod
    def supports(cls, law: Law, proposal: Proposal) -> bool:
        return proposal.name == GIBBS and law.readings is None

    @classmethod
    def own_proposal(cls, law: Law, graph: Batch, usual: Proposal) -> Proposal | None:
        if law.halves is None or find_barriers(law).any():
            return None
        if not all(GibbsChains.has_tables(half) for half in law.halves.laws):
            return None
        n_dyads = sum(half.n_free_dyads for half in law.halves.laws)
        return usual._replace(name=GIBBS, sweep=n_dyads) if n_dyads else None

    @classmethod
    def cost(cls, law: Law, graph: Batch, proposal: Proposal, n_chains: int = 1) -> Costs:
        assert law.halves is not None
        total = np.zeros(len(Costs._fields))
        for half in law.halves.laws:
            share = half.n_free_dyads / proposal.sweep
            costs = GibbsChains.cost(half, half.graph, proposal, n_chains)
            total += np.multiply(costs, Costs(share, share, share, 1.0))
        return Costs(*total.tolist())

    def __init__(self, start: Start) -> None:
        """A taper holds the number of ties by way of the new ones."""
        law, graphs, proposal, seeds, most_ties = start
        super().__init__(start._replace(graphs=[law.graph] * len(graphs)))
        assert law.halves is not None
        self._sweep, self._n_chains = proposal.sweep, len(graphs)
        union, intersection = (half.in_force(law.sized) for half in law.halves.laws)
        n_earlier = int(law.halves.earlier.n_edges[0])
        n_ended = n_earlier - intersection.graph.n_edges[0]
        union = union.tapered(Taper(law.taper.strength, law.taper.usual_ties + n_ended))
        sent, self._earlier = packed(graphs), packed([law.halves.earlier])
        self._halves = [
            GibbsChains(
                Start(
                    half,
                    Packed(law.graph.nodes, ties),
                    proposal._replace(sweep=max(half.n_free_dyads, 1)),
                    [*seeds, turn],  # Together they seed all the lanes.
                    most_ties + n_earlier,
                )
            )
            for turn, (half, ties) in enumerate(
                [(union, sent | self._earlier), (intersection, sent & self._earlier)], 1
            )
        ]

    def run(self, n_draws: int, thin: int, progress: Progress = SILENT) -> Array:
        assert self.law.halves is not None
        sweeps, statistics = math.ceil(thin / self._sweep), -self.law.halves.counted_twice
        for half in self._halves:
            half.most_work = self.most_work
            statistics = statistics + half.run(n_draws, sweeps * max(half.law.n_free_dyads, 1))
        self.controls = np.sum([np.asarray(half.controls) for half in self._halves], axis=0)
        progress.update(n_draws * sweeps * self._sweep * self._n_chains)
        if self.work >= self.most_work:
            raise Overwork
        return statistics

    def graphs(self) -> Sequence[Batch]:
        union, intersection = (half.graphs().sent for half in self._halves)
        return Packed(self.law.graph.nodes, union & ~self._earlier | intersection)

    @property
    def work(self) -> float:
        return min(sum(half.work for half in self._halves), self.most_work)
