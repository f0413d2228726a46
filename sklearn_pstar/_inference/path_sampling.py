"""The log-partition function by integrating mean statistics along a line of coefficients.

The line starts at a model with independent dyads, whose function is known. That model keeps the
dyad-independent coefficients, and has about the density of the data.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._graphs.batch import Batch
from .._methods.outcomes import dyad_outcomes
from .._methods.status import has_run_away
from .._methods.without_sampling import complete_energy, near_complete
from .._model.parameters import HUGE
from .._model.statistics import count_statistics
from .._parallel import ordered_map
from .._sampling.chain import Chain, Runaway, start_chain
from .._sampling.diagnostics import autocorrelation_time
from .._sampling.law import Law
from .._sampling.starts import likely_density, random_graph
from .._typing import Array
from .fitted import Fitted

_POINTS = 16
#: Where upper limits bind, the line starts with so few ties that they don't.
_NEXT_TO_NO_TIES = 0.004


class Effort(NamedTuple):
    """The standard error to reach, and the most nanoseconds' work."""

    error: float
    cost: float


class LogPartition(NamedTuple):
    value: float
    error: float
    #: Whether the value lacks a constant that depends only on the sample space and the density.
    relative: bool = False


def log_partition_by_path(
    fitted: Fitted, graph: Batch, given_seen: bool, seed: int, effort: Effort, n_jobs: int | None
) -> LogPartition:
    model, _, coef = fitted
    rng, law = np.random.default_rng([seed, graph.largest]), Law(model, graph, coef, given_seen)
    density = fitted.density(graph.largest) or likely_density(law)
    origin, at_origin = _origin(law, density)
    is_free = not (model.constraints or given_seen or np.isinf(coef).any())
    start = random_graph(law.in_force(origin), density, rng) if is_free else graph.completed()
    n_ties = max(float(start.n_edges[0]), density * graph.nodes.n_pairs[0])
    proposal, direction = law.proposal(n_ties), law.sized - origin
    points, weights = np.polynomial.legendre.leggauss(_POINTS)
    law.pairs  # noqa: B018 (made once, for the laws along the line to share)

    def mean_slope(task: tuple[float, int]) -> tuple[float, float]:
        along = law.in_force(origin + (task[0] + 1) / 2 * direction)
        chain = start_chain(along, start, proposal, task[1], int(max(2e6, 4 * n_ties)))
        return _mean(chain, direction, proposal.sweep, effort, n_ties if is_free else None)

    # A degenerate model's chains jump somewhere on the line, and the integral comes out too low.
    lowest = (
        near_complete(model, coef, graph) or complete_energy(model, coef, graph)
        if is_free
        else -np.inf
    )
    try:
        seeded = zip(points, rng.integers(2**63, size=_POINTS).tolist(), strict=True)
        slopes, variances = np.transpose(list(ordered_map(mean_slope, seeded, n_jobs)))
    except Runaway:
        return LogPartition(float(lowest), math.inf)
    value = max(at_origin.value + weights @ slopes / 2, lowest)
    return LogPartition(
        float(value), max(math.sqrt(weights**2 @ variances) / 2, 1e-12), at_origin.relative
    )


def _origin(law: Law, density: float) -> tuple[Array, LogPartition]:
    """The coefficients where the line starts, and the log-partition function there."""
    model, space, graph = law.model, law.space, law.graph
    is_infinite, is_dependent = (
        np.abs(law.sized) >= HUGE / 1e3,
        np.append(model.dependent_columns, False),
    )
    origin = law.sized * (~is_dependent | is_infinite)
    outcomes = dyad_outcomes(law.design, space)
    n_ties = outcomes.rows[:, -1:]

    def moments(shift: float) -> tuple[float, float]:
        energy = outcomes.rows @ (origin * ~is_dependent) + shift * n_ties[:, 0]
        log_partition, ties = outcomes.moments(n_ties, energy, 1)
        return float(log_partition[0]), float(ties[0, 0])

    def shift_for(wanted: float) -> float:
        reach = 80 + np.abs(outcomes.rows @ (origin * ~is_infinite)).max(initial=0)
        fewest, most = moments(-reach)[1], moments(reach)[1]
        wanted = np.clip(wanted, fewest + _NEXT_TO_NO_TIES, most - _NEXT_TO_NO_TIES)
        return (
            optimize.brentq(lambda x: moments(x)[1] - wanted, -reach, reach)
            if most > fewest + 0.5
            else 0.0
        )

    is_limited = len(space.most) or (is_infinite & is_dependent).any()
    held = graph.ties.where(~space.is_free(graph.ties))
    if space.fixed_count and not (is_limited or is_infinite.any()):
        n_held, n_free = len(held.i), graph.n_edges[0] - len(held.i)
        origin = 0 * origin
        n_pairs = round(moments(80.0)[1]) - n_held
        return origin, LogPartition(
            -math.log(n_pairs + 1) - special.betaln(n_pairs - n_free + 1, n_free + 1), 0.0
        )
    wanted, relative, fixed = density * graph.nodes.n_pairs[0], False, 0.0
    if is_limited or space.fixed_count:
        emptiest, ruling = Batch.from_ties(graph.nodes, held), origin * is_dependent
        fixed = ruling @ count_statistics(model, graph, law.design)[0]
        is_possible = ruling @ count_statistics(model, emptiest, law.design)[0] >= fixed - 1
        relative = space.fixed_count or not (law.is_met_by(emptiest) and is_possible)
        origin, wanted = (origin * is_infinite, wanted) if relative else (origin, 0.0)
    shift = shift_for(wanted)
    value = moments(shift)[0] + fixed
    origin[-1] += shift
    return origin, LogPartition(value, 0.0, relative)


def _mean(
    chain: Chain, direction: Array, sweep: int, effort: Effort, n_ties: float | None
) -> tuple[float, float]:
    """The mean of direction . statistics and its variance, from a run that doubles as it must."""
    affordable = effort.cost / (_POINTS * chain.cost * sweep)
    draws, n_pairs = (
        chain.run(int(np.clip(affordable, 8, 128)), sweep),
        chain.law.graph.nodes.n_pairs[0],
    )
    while True:
        kept = draws[len(draws) // 4 :] @ direction
        variance = kept.var() * autocorrelation_time(kept[None, :, None])[0] / len(kept)
        is_precise = variance < effort.error**2 * _POINTS
        is_lost = n_ties is not None and has_run_away(draws[-1, -1], n_ties, n_pairs)
        if is_precise or is_lost or 2 * len(draws) > affordable:
            return float(kept.mean()), float(variance)
        draws = np.concatenate([draws, chain.run(len(draws), sweep)])
