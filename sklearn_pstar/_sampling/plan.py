"""Choosing a chain's proposal and how long to run it."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._parameters import check_choice, check_integer
from .chain import Runaway, start_chain
from .diagnostics import autocorrelation_time
from .law import Law
from .proposals import PROPOSALS, Proposal
from .starts import likely_density

_PILOT_COST = 5e8
_PILOT_SWEEPS = 128
_MOST_PILOTS = 6


class Settings(NamedTuple):
    """The sampler's parameters, with None for "auto"."""

    burn_in: int | None = None
    thin: int | None = None
    proposal: str = "auto"


def check_settings(burn_in: Any, thin: Any, proposal: Any) -> Settings:
    def count(value: Any, name: str, least: int) -> int | None:
        if isinstance(value, str) and value != "auto":
            raise ValueError(f"{name} must be 'auto' or an integer, not {value!r}.")
        return None if isinstance(value, str) else check_integer(value, name, least)

    check_choice(proposal, "proposal", PROPOSALS)
    return Settings(count(burn_in, "burn_in", 0), count(thin, "thin", 1), proposal)


class Plan(NamedTuple):
    """How to run chains of the law, like one that has reached `graph`."""

    law: Law
    graph: Batch
    proposal: Proposal
    burn_in: int
    thin: int
    most_ties: int

    def from_elsewhere(self, law: Law, graph: Batch, settings: Settings) -> "Plan":
        """The plan for a start that may be far from the model's graphs."""
        n_ties, extra = int(graph.n_edges[0]), 0
        proposal = self.proposal
        if settings.burn_in is not None:  # A short run is meant to change the graph only a little.
            proposal = proposal._replace(mixture=proposal.mixture._replace(trade=0.0))
        else:
            extra = int((self.thin / 4 + 2 * n_ties) * math.log(graph.largest + 1))
        most_ties = max(self.most_ties, 2 * n_ties)
        return self._replace(
            law=law,
            graph=graph,
            proposal=proposal,
            burn_in=self.burn_in + extra,
            most_ties=most_ties,
        )


def make_plan(law: Law, graph: Batch, settings: Settings, seed: int) -> Plan:
    """Fill in what `settings` leaves open, for chains that start at the graph."""
    n_ties = float(graph.n_edges[0]) or _ties_to_expect(law)
    most_ties = int(max(2_000_000, 4 * n_ties))
    for _ in range(_MOST_PILOTS):
        proposal = law.proposal(n_ties, settings.proposal)
        if settings.burn_in is not None and settings.thin is not None:
            return Plan(law, graph, proposal, settings.burn_in, settings.thin, most_ties)
        sweeps, reached = _pilot(law, graph, proposal, int(4 * n_ties + 200), seed)
        graph = reached if settings.burn_in is None else graph
        if sweeps is not None:
            break
        n_ties = float(reached.n_edges[0])  # Far denser than foreseen: choose again.
    thin = math.ceil((sweeps or 4) * proposal.sweep)
    burn_in = 2 * thin if settings.burn_in is None else settings.burn_in
    return Plan(law, graph, proposal, burn_in, settings.thin or thin, most_ties)


def _ties_to_expect(law: Law) -> float:
    n_ties = likely_density(law) * law.graph.nodes.n_pairs[0]
    return min([n_ties, *law.space.most.sum(axis=1)])


def _pilot(
    law: Law, graph: Batch, proposal: Proposal, most_ties: int, seed: int
) -> tuple[float | None, Batch]:
    """The sweeps between nearly independent draws (None if the chain ran away), and its graph."""
    unmeasured, sweep = 12.0 if proposal.name == "triadic" else 4.0, proposal.sweep
    if sweep * _PILOT_SWEEPS * 4 > _PILOT_COST or graph.largest < 2:
        return unmeasured, graph
    chain = start_chain(law, graph, proposal, seed, most_ties)
    affordable = _PILOT_COST / (sweep * chain.cost)
    if affordable < _PILOT_SWEEPS:
        return unmeasured, graph
    try:
        draws = chain.run(_PILOT_SWEEPS, sweep)
        while True:
            time = autocorrelation_time(draws[None, len(draws) // 4 :]).max()
            if len(draws) >= 50 * time or 2 * len(draws) > min(affordable, 1 << 16):
                return max(2 * time, 3.5), chain.graph()
            draws = np.concatenate([draws, chain.run(len(draws), sweep)])
    except Runaway:
        return None, chain.graph()
