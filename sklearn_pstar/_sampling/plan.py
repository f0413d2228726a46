"""Choosing a chain's proposal and how long to run it."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._kernels.change import EDGEWISE, TRIANGLE
from .._model.model import Model
from .._parameters import check_choice, check_integer
from .._typing import Array
from ..terms._structural import Structural
from .chain import PROPOSALS, Runaway, start_chain
from .diagnostics import autocorrelation_time

_PILOT_COST = 5e8
_PILOT_SWEEPS = 128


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
    """How to run chains like one that has reached `graph`."""

    graph: Batch
    proposal: str
    burn_in: int
    thin: int
    most_ties: int


def choose_proposal(model: Model, coef: Array, n: int, n_ties: float, asked: str = "auto") -> str:
    """Toggles unless the graph is so sparse that they would nearly all be refused."""
    if asked != "auto":
        return asked
    # A toggle of the three terms is several times cheaper than any other proposal.
    if n < 12 or n_ties >= (0.03 if model.markov else 0.2) * n * (n - 1) / 2:
        return "toggle"
    closing = sum(  # The log-odds that a first shared partner adds.
        3 * value * term._weight(np.ones(1))[0]
        for term, value in zip(model.columns, coef, strict=False)
        if isinstance(term, Structural) and term._family in (TRIANGLE, EDGEWISE)
    )
    return "triadic" if closing > 1.5 else "tnt"


def sweep_length(proposal: str, n: int, n_ties: float) -> int:
    """The proposals in which each tie is offered for removal about once."""
    dyads = n * (n - 1) // 2
    if proposal == "toggle":
        return max(dyads, 1)
    return int(min(max(2 * n_ties * (1 + (proposal == "triadic")), 32), 2 * dyads + 1))


def make_plan(
    model: Model, coef: Array, graph: Batch, n_ties: float, settings: Settings, seed: int
) -> Plan:
    """Fill in what `settings` leaves open, for graphs that have about `n_ties` ties."""
    n = graph.largest
    most_ties = int(max(2_000_000, 4 * n_ties))
    for _ in range(4):
        proposal = choose_proposal(model, coef, n, n_ties, settings.proposal)
        sweep = sweep_length(proposal, n, n_ties)
        if settings.burn_in is not None and settings.thin is not None:
            return Plan(graph, proposal, settings.burn_in, settings.thin, most_ties)
        sweeps, reached = _pilot(model, coef, graph, proposal, sweep, int(4 * n_ties + 200), seed)
        graph = reached if settings.burn_in is None else graph
        if sweeps is not None:
            break
        n_ties = float(reached.n_edges[0])  # Far denser than foreseen: choose again.
    thin = math.ceil((sweeps or 4) * sweep)
    burn_in = 2 * thin if settings.burn_in is None else settings.burn_in
    return Plan(graph, proposal, burn_in, settings.thin or thin, most_ties)


def _pilot(
    model: Model, coef: Array, graph: Batch, proposal: str, sweep: int, most_ties: int, seed: int
) -> tuple[float | None, Batch]:
    """The sweeps between nearly independent draws (None if the chain ran away), and its graph."""
    unmeasured = 12.0 if proposal == "triadic" else 4.0
    if sweep * _PILOT_SWEEPS * 4 > _PILOT_COST or graph.largest < 2:
        return unmeasured, graph
    chain = start_chain(model, graph, coef, proposal, seed, most_ties)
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
