"""The ways to run chains, and the choice among them. `base` says what one is."""

import math

import numpy as np

from ..._graphs.batch import Batch
from ..._model.parameters import TIES
from ..barriers import find_barriers
from ..law import Law
from ..proposals import Proposal, choose_proposal, visits_to_pairs, with_trades
from .base import Engine, Overwork, Runaway, Start
from .detours import DetourChain
from .general import GeneralChain
from .gibbs import GibbsChains, Packed
from .halves import ChainsInHalves
from .three_terms import ThreeTermChain
from .values import ValueChain

__all__ = [
    "WIDEST",
    "Engine",
    "Overwork",
    "Runaway",
    "Start",
    "cheapest",
    "proposal_for",
    "start_chain",
    "start_chains",
]

ENGINES: list[type[Engine]] = [
    ThreeTermChain,
    GeneralChain,
    DetourChain,
    GibbsChains,
    ChainsInHalves,
    ValueChain,
]
#: The most chains that any of them runs at once.
WIDEST = max(engine.width for engine in ENGINES)
#: What a Gibbs sweep is worth in sweeps of each proposal, roughly, as timed on published models.
_WORTH = {"toggle": 1.5, "triadic": 1.6, "tnt": 8.0}
#: A chain that starts outside the limits on degrees gets this many doubling runs to come inside.
_TRIES_TO_MEET_LIMITS = 10


def _engines(law: Law) -> list[type[Engine]]:
    return [engine for engine in ENGINES if engine.takes_values == bool(law.model.reference)]


def proposal_for(
    law: Law, n_ties: float, asked: str = "auto", graph: Batch | None = None, n_chains: int = 1
) -> Proposal:
    """For graphs that have about so many ties.

    Given such a graph, it may be an engine's own, if so many chains mix sooner by that. Runs must
    then be whole sweeps.
    """
    if law.model.reference:
        return visits_to_pairs(len(law.value_tables.pairs), n_ties, asked)
    dense = min(engine.toggles_from(law) for engine in _engines(law))
    usual = choose_proposal(law.design, law.space, law.sized, n_ties, asked, dense)
    if asked != "auto":
        return usual
    worth = _WORTH[usual.name]
    for engine in _engines(law) if graph is not None else ():
        assert graph is not None
        if own := engine.own_proposal(law, graph, usual):
            cost = engine.cost(law, graph, own, n_chains).expected * own.sweep / usual.sweep / worth
            rivals = [each for each in _engines(law) if each.supports(law, usual)]
            if all(
                cost < each.least_cost or cost < each.cost(law, graph, usual, n_chains).expected
                for each in rivals
            ):
                return own
    return with_trades(usual, law.n) if law.suits_trades() else usual


def cheapest(law: Law, graph: Batch, proposal: Proposal, n_chains: int = 1) -> type[Engine]:
    """The engine for so many chains among graphs like this one."""
    able = [engine for engine in _engines(law) if engine.supports(law, proposal)]
    best, lowest = able[0], math.inf
    for engine in able if len(able) > 1 else ():
        if engine.least_cost < lowest:
            cost = engine.cost(law, graph, proposal, n_chains).expected
            best, lowest = (engine, cost) if cost < lowest else (best, lowest)
    return best


def start_chains(engine: type[Engine], start: Start) -> Engine:
    """Up to the engine's `width` of chains, from graphs that may be outside the limits."""
    if not start.law.space.limits or isinstance(start.graphs, Packed):  # Chains have made those.
        return engine(start)
    inside = [
        graph if start.law.space.contains(graph) else _within_limits(start, graph, seed)
        for graph, seed in zip(start.graphs, start.seeds, strict=True)
    ]
    return engine(start._replace(graphs=inside))


def start_chain(
    law: Law, graph: Batch, proposal: Proposal, seed: int, most_ties: int, n_chains: int = 1
) -> Engine:
    """One chain by the cheapest engine, or as many of `n_chains` as that runs at once."""
    engine = cheapest(law, graph, proposal, n_chains)
    seeds = [seed + at for at in range(min(engine.width, n_chains))]
    return start_chains(engine, Start(law, [graph] * len(seeds), proposal, seeds, most_ties))


def _within_limits(start: Start, graph: Batch, seed: int) -> Batch:
    """A graph that meets the limits on degrees. Large coefficients could bar the way to one, so
    only the infinite offsets are kept."""
    law, _, proposal, _, most_ties = start
    n, n_pairs = graph.largest, graph.nodes.n_pairs[0]
    sized = np.where(np.append(np.isinf(law.coef), False) & ~find_barriers(law), law.sized, 0.0)
    n_ties = max(graph.n_edges[0], 1, *(limit.start() for limit in law.space.limits))
    sized[TIES] = math.log(n_ties / max(n_pairs - n_ties, 1))
    proposal = proposal_for(law, n_ties) if proposal.is_by_sweeps else proposal
    chain = GeneralChain(Start(law.in_force(sized), [graph], proposal, [seed ^ 1], most_ties))
    for tries in range(_TRIES_TO_MEET_LIMITS):
        chain.run(1, (proposal.sweep + 4 * n) << tries)
        if law.space.contains(graph := chain.graphs()[0]):
            return graph
    raise ValueError(
        f"No graph on {n} nodes was found that meets the bounds on degrees. Check that one "
        "exists, and fit to such a graph, for chains to start from."
    )
