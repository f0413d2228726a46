"""The log-partition function by integrating mean statistics along a line of coefficients.

The line starts at a model with independent dyads, whose function is known. That model keeps the
dyad-independent coefficients, and has about the density of the data.
"""

import math
import zlib
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._graphs.batch import Batch
from .._methods.outcomes import dyad_outcomes
from .._methods.status import has_run_away
from .._methods.without_sampling import complete_energy, near_complete
from .._model.parameters import HUGE
from .._model.statistics import count_statistics
from .._sampling.chain import Chain, Runaway
from .._sampling.diagnostics import autocorrelation_time
from .._sampling.launch import start_chain
from .._sampling.law import Law
from .._sampling.starts import likely_density, random_graph
from .._typing import Array
from .fitted import Fitted

_POINTS = 12
#: Each point has between so many sweeps at first, and forgets up to so many.
_FIRST_SWEEPS, _BURN_IN = (8, 48), 16
_DRAWS_A_SWEEP = 2
#: A run grows by a factor in this range before its error is looked at again.
_GROWTH = 1.15, 8.0
#: This share of the work allowed is spent even if it is not needed, unless the error gets this low.
_SPARE_SHARE, _FINE_ERROR = 0.025, 0.02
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
    fitted: Fitted, graph: Batch, given_seen: bool, seed: int, effort: Effort
) -> LogPartition:
    model, _, coef = fitted
    # Errors are added up as independent, so different nodes must not share their random numbers.
    described = (
        repr(model.graph_key(graph)).encode() + np.array(graph.missing).tobytes() * given_seen
    )
    rng = np.random.default_rng([seed, zlib.crc32(described)])
    law = Law(model, graph, coef, given_seen)
    density = fitted.density(graph.largest) or likely_density(law)
    origin, at_origin = _origin(law, density)
    is_free = not (model.constraints or given_seen or np.isinf(coef).any())
    start = random_graph(law.in_force(origin), density, rng) if is_free else graph.completed()
    n_ties = max(float(start.n_edges[0]), density * graph.nodes.n_pairs[0])
    proposal, direction = law.proposal(n_ties), law.sized - origin
    places, weights = np.polynomial.legendre.leggauss(_POINTS)
    law.pairs  # noqa: B018 (made once, for the laws along the line to share)

    # A degenerate model's chains jump somewhere on the line, and the integral comes out too low.
    lowest = (
        near_complete(model, coef, graph) or complete_energy(model, coef, graph)
        if is_free
        else -np.inf
    )
    try:
        points: list[_Point] = []
        for place in (places + 1) / 2:  # Each chain starts where the one before has got to.
            along, own_seed = law.in_force(origin + place * direction), int(rng.integers(2**63))
            chain = start_chain(along, start, proposal, own_seed, int(max(2e6, 4 * n_ties)))
            point = _Point(chain, direction, proposal.sweep, n_ties if is_free else None)
            point.run(np.clip(effort.cost / (_POINTS * point.sweep_cost), *_FIRST_SWEEPS))
            points.append(point)
            start = chain.graph()
        value, error = _integrate(points, weights / 2, effort)
    except Runaway:
        return LogPartition(float(lowest), math.inf)
    value = max(at_origin.value + value, lowest)
    return LogPartition(float(value), max(error, 1e-12), at_origin.relative)


class _Point:
    """A chain at one point of the line, and its draws of the slope, direction . statistics."""

    def __init__(self, chain: Chain, direction: Array, sweep: int, n_ties: float | None) -> None:
        self.chain, self._direction, self._n_ties = chain, direction, n_ties
        self._thin, self._slopes = math.ceil(sweep / _DRAWS_A_SWEEP), np.empty(0)
        self.sweep_cost = chain.cost * sweep
        self.sweeps = self.mean = self.variance = 0.0
        self.is_lost = False

    def run(self, sweeps: float) -> None:
        n_draws, before = math.ceil(sweeps * _DRAWS_A_SWEEP), self.chain.work
        draws = self.chain.run(n_draws, self._thin)
        self.sweep_cost = max((self.chain.work - before) / sweeps, 1.0)
        self._slopes = slopes = np.append(self._slopes, draws @ self._direction)
        self.sweeps = len(slopes) / _DRAWS_A_SWEEP
        kept = slopes[min(len(slopes) // 4, _BURN_IN * _DRAWS_A_SWEEP) :]
        self.mean = kept.mean()
        self.variance = kept.var() * autocorrelation_time(kept[None, :, None])[0] / len(kept)
        if self._n_ties is not None:
            n_pairs = self.chain.law.graph.nodes.n_pairs[0]
            self.is_lost = bool(has_run_away(draws[-1, -1], self._n_ties, n_pairs))


def _integrate(points: list[_Point], weights: Array, effort: Effort) -> tuple[float, float]:
    """The weighted sum of the means and its error, with the work put where it does most good."""
    while True:
        means, variances, sweeps, costs, is_lost = np.transpose(
            [(p.mean, p.variance, p.sweeps, p.sweep_cost, p.is_lost) for p in points]
        )
        error, spent = math.sqrt(weights**2 @ variances), sum(p.chain.work for p in points)
        is_spare = error <= effort.error
        wanted = _FINE_ERROR if is_spare else effort.error
        left = effort.cost * (_SPARE_SHARE if is_spare else 1) - spent
        # Neyman's allocation. A chain that has run away is left as it is.
        spread = weights * np.sqrt(variances * sweeps) * (1 - is_lost)
        best = spread / np.sqrt(costs) * (spread @ np.sqrt(costs)) / wanted**2
        more = np.where(best > sweeps, best.clip(*np.outer(_GROWTH, sweeps)) - sweeps, 0)
        if error <= wanted or left < spent / 20 or not more.any():
            return float(weights @ means), error
        for point, own in zip(points, more * min(left / (more @ costs), 1), strict=True):
            if own:
                point.run(max(own, 1.0))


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
