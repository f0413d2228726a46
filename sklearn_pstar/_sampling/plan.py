"""Choosing a chain's proposal and how long to run it."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._model.features import NO_TOTAL
from .._model.parameters import TERMS
from .._parameters import check_choice, check_integer
from .diagnostics import autocorrelation_time, drifting_columns
from .engines import WIDEST, Engine, Runaway, proposal_for, start_chain
from .law import Law
from .proposals import PROPOSALS, Proposal
from .starts import likely_density

#: A pilot run measures the autocorrelation if so many sweeps take under so many nanoseconds.
_PILOT_SWEEPS, _PILOT_COST = 128, 5e8
_MOST_PILOTS = 6
#: Chains side by side need fewer, but may as well take these nanoseconds, up to so many sweeps.
_BRIEF_PILOT, _MOST_FIRST_SWEEPS = 5e5, 512
#: Its chains run for so many autocorrelation times together, and each for so many.
_TIMES_IN_ALL, _TIMES_EACH = 50, 10
#: Draws are then this many of those apart, and at least so many sweeps.
_TIMES_APART, _LEAST_APART = 2, 3.5
#: Otherwise it runs until so many draws show no drift, and doubles their spacing if they do. It
#: stops once it has done that twice and taken this many nanoseconds.
_DRAWS_TO_SETTLE, _SETTLING_COST = 8, 2e10
#: Draws are then at least so many sweeps apart, and more where closure is strong.
_FEW_SWEEPS, _MORE_SWEEPS = 4.0, 12.0


class Settings(NamedTuple):
    """The sampler's parameters, with None for "auto"."""

    burn_in: int | None = None
    thin: int | None = None
    proposal: str = "auto"

    @property
    def is_automatic(self) -> bool:
        """Whether the lengths of runs are ours to choose."""
        return self.burn_in is None and self.thin is None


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
    #: The proposals between nearly independent draws, whatever `thin` is.
    memory: int = 0
    #: The columns that were still drifting when the pilot run had to stop.
    unsettled: frozenset[int] = frozenset()

    def from_elsewhere(self, law: Law, graph: Batch, settings: Settings) -> "Plan":
        """The plan for a start that may be far from the model's graphs."""
        n_ties, extra = int(graph.n_edges[0]), 0
        proposal = self.proposal
        if settings.burn_in is not None:  # A short run is meant to change the graph only a little.
            proposal = proposal._replace(mixture=proposal.mixture._replace(trade=0.0))
        else:
            extra = 2 * self.memory + int(
                (self.thin / 4 + 2 * n_ties) * math.log(graph.largest + 1)
            )
        most_ties = max(self.most_ties, 2 * n_ties)
        return self._replace(
            law=law,
            graph=graph,
            proposal=proposal,
            burn_in=proposal.rounded(self.burn_in + extra),
            most_ties=most_ties,
        )


def make_plan(law: Law, graph: Batch, settings: Settings, seed: int, n_chains: int) -> Plan:
    """Fill in what `settings` leaves open, for up to so many chains that start at the graph."""
    if law.model.reference and not law.value_tables.has_total(law.sized):
        raise Runaway(f"Nothing can be drawn at these coefficients: {NO_TOTAL}.")
    n_ties = float(graph.n_edges[0]) or _ties_to_expect(law)
    most_ties, n_chains = int(max(2_000_000, 4 * n_ties)), min(n_chains, WIDEST)

    def choose() -> Proposal:
        like = graph if settings.is_automatic else None
        return proposal_for(law, n_ties, settings.proposal, like, n_chains)

    for _ in range(_MOST_PILOTS):
        proposal = choose()
        if settings.burn_in is not None and settings.thin is not None:
            return Plan(law, graph, proposal, settings.burn_in, settings.thin, most_ties)
        pilot = _pilot(law, graph, proposal, int(4 * n_ties + 200), seed)
        graph = pilot.graph if settings.burn_in is None else graph
        # Choose again if the graphs are far denser than foreseen, or pressed against their bounds.
        if pilot.sweeps is None:
            n_ties = float(pilot.graph.n_edges[0])
        elif not (proposal.is_by_sweeps and law.space.limits) or choose().is_by_sweeps:
            break
    memory = proposal.rounded(math.ceil((pilot.sweeps or _FEW_SWEEPS) * proposal.sweep))
    # A pilot run that was not cut short has served as the burn-in.
    burn_in = 2 * memory * (pilot.sweeps is None) if settings.burn_in is None else settings.burn_in
    lengths = burn_in, settings.thin or memory
    return Plan(law, graph, proposal, *lengths, most_ties, memory, pilot.unsettled)


def _ties_to_expect(law: Law) -> float:
    n_ties = likely_density(law) * law.graph.nodes.n_pairs[0]
    return min(n_ties, law.space.tie_range()[1] * (1 if law.graph.directed else 2))


class _Pilot(NamedTuple):
    #: Between nearly independent draws; None if the chain ran away.
    sweeps: float | None
    graph: Batch
    unsettled: frozenset[int] = frozenset()


def _pilot(law: Law, graph: Batch, proposal: Proposal, most_ties: int, seed: int) -> _Pilot:
    """Run chains until they have forgotten their start, and see how fast they do that."""
    if graph.largest < 2:
        return _Pilot(1.0, graph)
    chains, sweep = start_chain(law, graph, proposal, seed, most_ties, WIDEST), proposal.sweep
    affordable = _PILOT_COST / (sweep * chains.costs.expected * chains.width)
    brief = min(affordable * _BRIEF_PILOT / _PILOT_COST, _MOST_FIRST_SWEEPS) * (chains.width > 1)
    n_sweeps = math.ceil(max(_PILOT_SWEEPS / math.sqrt(chains.width), brief))
    n_times = max(_TIMES_IN_ALL / chains.width, _TIMES_EACH)
    try:
        if affordable < n_sweeps:
            return _settle(chains, proposal)
        draws = chains.run(n_sweeps, sweep)
        while True:
            time = autocorrelation_time(draws[:, n_sweeps // 4 :]).max()
            if n_sweeps >= n_times * time:
                return _Pilot(max(_TIMES_APART * time, _LEAST_APART), chains.graphs()[0])
            if 2 * n_sweeps > min(affordable, 1 << 16):
                # A longer time is a mere guess, which would make the draws take very long.
                return _settle(chains, proposal, _TIMES_APART * min(time, n_sweeps / _TIMES_EACH))
            draws = np.concatenate([draws, chains.run(n_sweeps, sweep)], axis=1)
            n_sweeps *= 2
    except Runaway:
        return _Pilot(None, max(chains.graphs(), key=lambda own: own.n_edges[0]))


def _settle(chain: Engine, proposal: Proposal, least_sweeps: float = 0.0) -> _Pilot:
    """For a chain that is too slow for its autocorrelation to be measured well."""
    sweeps = max(_MORE_SWEEPS if proposal.name == "triadic" else _FEW_SWEEPS, least_sweeps)
    n_doubled = 0
    chain.run(1, math.ceil(sweeps * proposal.sweep))
    while True:
        draws = chain.run(_DRAWS_TO_SETTLE, math.ceil(sweeps * proposal.sweep / _DRAWS_TO_SETTLE))
        drifting = frozenset(drifting_columns(draws[0, :, TERMS]).tolist())
        if not drifting or (n_doubled >= 2 and chain.work > _SETTLING_COST):
            return _Pilot(sweeps, chain.graphs()[0], drifting)
        sweeps, n_doubled = 2 * sweeps, n_doubled + 1
