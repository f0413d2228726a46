"""The log-partition function by integrating mean statistics along a line of coefficients.

The line starts at a model with independent dyads, whose function is known. That model keeps the
dyad-independent coefficients, and has about the density of the data.
"""

import math
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from .._graphs.batch import Batch
from .._methods.checks.status import has_run_away
from .._methods.exact import dyad_outcomes
from .._model.backends import count_statistics
from .._model.parameters import HUGE, TIES
from .._model.space import SampleSpace
from .._sampling.barriers import find_barriers
from .._sampling.diagnostics import autocorrelation_time
from .._sampling.engines import Engine, Runaway, proposal_for, start_chain
from .._sampling.engines.detours import DetourChain
from .._sampling.law import Law
from .._sampling.starts import likely_density, random_graph
from .._typing import Array
from .fitted import Fitted

#: The points of the Gauss-Legendre rule along the line.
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
#: At these log-odds every free pair is tied.
_CERTAIN = 80.0
#: Detours are tuned to keep far more of their graphs than this share.
_LEAST_KEPT = 0.05


class Effort(NamedTuple):
    """The standard error to reach, and the most nanoseconds' work."""

    error: float
    cost: float


class LogPartition(NamedTuple):
    value: float
    error: float
    #: Whether the value lacks a constant that depends only on the sample space.
    relative: bool = False


def log_partition_by_path(
    fitted: Fitted, graph: Batch, given_seen: bool, seed: int, effort: Effort
) -> LogPartition:
    """A(coef) on the graph's nodes, over the graphs that chains reach. If they run away, -inf.

    Where chains need detours, the line ends at their milder law. The share of its graphs that the
    detours keep then gives the rest.
    """
    model, _, coef = fitted
    # Errors are added up as independent, so different nodes must not share their random numbers.
    missing = np.array(graph.missing).tobytes() * given_seen
    rng = np.random.default_rng([seed, zlib.crc32(repr(model.graph_key(graph)).encode() + missing)])
    law, start = Law(model, graph, coef, given_seen), graph.completed()
    density = fitted.density(graph.largest) or likely_density(law)
    n_ties = max(float(graph.n_edges[0]), density * graph.nodes.n_pairs[0])
    is_free = not (model.constraints or given_seen or np.isinf(coef).any())
    proposal, most_ties = proposal_for(law, n_ties), int(max(2e6, 4 * n_ties))
    law.pairs  # noqa: B018 (made once, for the laws along the line to share)

    def point_at(sized: Array, measure: Callable[[Array], Array]) -> _Point:
        seed = int(rng.integers(2**63))
        there = law.in_force(sized)
        there.takes_detours = False
        chain = start_chain(there, start, proposal, seed, most_ties)
        point = _Point(chain, measure, proposal.sweep, n_ties if is_free else None)
        point.run(np.clip(effort.cost / (_POINTS * point.sweep_cost), *_FIRST_SWEEPS))
        return point

    try:
        detours = None
        if find_barriers(law).any():
            chain = start_chain(law, start, proposal, int(rng.integers(2**63)), most_ties)
            assert isinstance(chain, DetourChain)
            chain.tune()
            detours, law = chain, chain.law
        origin, at_origin = _origin(law, density)
        start = random_graph(law.in_force(origin), density, rng) if is_free else start
        direction, points = law.sized - origin, []
        places, weights = np.polynomial.legendre.leggauss(_POINTS)
        for place in (places + 1) / 2:  # Each chain starts where the one before has got to.
            points.append(point_at(origin + place * direction, lambda drawn: drawn @ direction))
            start = points[-1].chain.graphs()[0]
        if detours is None:
            value, error = _integrate(points, weights / 2, effort)
        else:
            kept = point_at(law.sized, detours.keeping)
            slope = 1 / max(kept.mean, _LEAST_KEPT)  # Of the logarithm.
            value, error = _integrate([*points, kept], np.append(weights / 2, slope), effort)
            value += detours.most_log_ratio + math.log(kept.mean or 1e-300) - slope * kept.mean
            error = error if kept.mean else math.inf
    except Runaway:
        return LogPartition(-math.inf, math.inf)
    return LogPartition(at_origin.value + value, max(error, 1e-12), at_origin.relative)


class _Point:
    """A chain at one point of the line, and what it has drawn of some `measure` of its graphs."""

    def __init__(
        self, chain: Engine, measure: Callable[[Array], Array], sweep: int, n_ties: float | None
    ) -> None:
        self.chain, self._measure, self._n_ties = chain, measure, n_ties
        self._thin, self._slopes = math.ceil(sweep / _DRAWS_A_SWEEP), np.empty(0)
        self.sweep_cost = chain.costs.expected * sweep
        self.sweeps = self.mean = self.variance = 0.0
        self.is_lost = False

    def run(self, sweeps: float) -> None:
        n_draws, before = math.ceil(sweeps * _DRAWS_A_SWEEP), self.chain.work
        draws = self.chain.run(n_draws, self._thin)[0]
        self.sweep_cost = max((self.chain.work - before) / sweeps, 1.0)
        self._slopes = slopes = np.append(self._slopes, self._measure(draws))
        self.sweeps = len(slopes) / _DRAWS_A_SWEEP
        kept = slopes[min(len(slopes) // 4, _BURN_IN * _DRAWS_A_SWEEP) :]
        self.mean = kept.mean()
        self.variance = kept.var() * autocorrelation_time(kept[None, :, None])[0] / len(kept)
        if self._n_ties is not None:
            n_pairs = self.chain.law.graph.nodes.n_pairs[0]
            self.is_lost = bool(has_run_away(draws[-1, TIES], self._n_ties, n_pairs))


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
    n_ties = outcomes.rows[:, [TIES]]

    def moments(shift: float) -> tuple[float, float]:
        energy = outcomes.rows @ (origin * ~is_dependent) + shift * n_ties[:, 0]
        log_partition, ties = outcomes.moments(n_ties, energy, 1)
        return float(log_partition[0]), float(ties[0, 0])

    def shift_for(wanted: float) -> float:
        reach = _CERTAIN + np.abs(outcomes.rows @ (origin * ~is_infinite)).max(initial=0)
        fewest, most = moments(-reach)[1], moments(reach)[1]
        wanted = np.clip(wanted, fewest + _NEXT_TO_NO_TIES, most - _NEXT_TO_NO_TIES)
        return (
            optimize.brentq(lambda x: moments(x)[1] - wanted, -reach, reach)
            if most > fewest + 0.5
            else 0.0
        )

    held = graph.ties.where(~space.is_free(graph.ties))
    if len(space.limits) == 1 and not is_infinite.any():
        n_free = round(moments(_CERTAIN)[1]) - len(held.i) if model.keeps else 0
        if counted := space.limits[0].log_count(n_free, len(held.i)):
            return 0 * origin, LogPartition(counted[0], 0.0, counted[1])
    wanted, relative, fixed = density * graph.nodes.n_pairs[0], False, 0.0
    if space.limits or (is_infinite & is_dependent).any():
        emptiest, ruling = Batch.from_ties(graph.nodes, held), origin * is_dependent
        fixed = ruling @ count_statistics(model, graph, law.design)[0]
        is_possible = ruling @ count_statistics(model, emptiest, law.design)[0] >= fixed - 1
        relative = bool(model.keeps) or not (space.contains(emptiest) and is_possible)
        origin, wanted = (origin * is_infinite, _usual_ties(space)) if relative else (origin, 0.0)
    shift = shift_for(wanted)
    value = moments(shift)[0] + fixed
    origin[TIES] += shift
    return origin, LogPartition(value, 0.0, relative)


def _usual_ties(space: SampleSpace) -> float:
    """A number of ties that suits the constraints, and is the same for every model and sample.

    The constant that a likelihood lacks depends on it.
    """
    usual = max((limit.usual_ties() for limit in space.limits), default=len(space.nodes))
    return float(np.clip(usual, *space.tie_range()))
