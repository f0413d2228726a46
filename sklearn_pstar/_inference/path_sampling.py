"""The log-partition function by integrating mean statistics along a line of coefficients.

The line starts at coefficients θ₀ with independent dyads, where the function is known:

    A(θ) = A(θ₀) + ∫ E[(θ - θ₀) · statistics | θ₀ + t (θ - θ₀)] dt,  for t from 0 to 1
"""

import math
import zlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .._graphs.batch import Batch
from .._methods.checks.status import has_run_away
from .._model.parameters import TIES
from .._parallel import kept_threads, ordered_map, serial_algebra
from .._sampling.barriers import find_barriers
from .._sampling.diagnostics import variances_and_times
from .._sampling.engines import (
    WIDEST,
    Engine,
    Runaway,
    Start,
    cheapest,
    proposal_for,
    start_chain,
    start_chains,
)
from .._sampling.engines.detours import DetourChain
from .._sampling.law import Law
from .._sampling.proposals import Proposal
from .._sampling.starts import likely_density, random_graph
from .._solvers.controls import controlled
from .._typing import Array
from .fitted import Fitted
from .path_origin import LogPartition, find_origin

#: The Gauss-Legendre rule along the line.
_PLACES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
#: Each point's chains make between so many sweeps at first, together, and each at least the first.
_FIRST_SWEEPS = 8, 48
#: Graphs too rare to turn up in them would go unnoticed in the error. So they make this figure over
#: the error that is wanted, if that is more.
_TO_SEE_RARE = 8.0
#: They run for so many autocorrelation times, and forget a share of that, up to so many sweeps or
#: so many of those times.
_LEAST_TIMES, _BURN_IN_SHARE, _BURN_IN, _BURN_IN_TIMES = 5, 1 / 4, 16, 3
_DRAWS_A_SWEEP = 2
#: A run grows by a factor in this range before its error is looked at again.
_GROWTH = 1.15, 8.0
#: Short runs overstate the error. So while it is far too high, they go this share of the way.
_SURE_SHARE = 0.7
#: This share of the work allowed is spent even if it is not needed, unless the error gets this low.
_SPARE_SHARE, _FINE_ERROR = 0.003, 0.02
#: It is not worth going on for less than this share of the work done.
_LEAST_MORE = 0.05
#: Detours are tuned to keep far more of their graphs than this share.
_LEAST_KEPT = 0.05


class Effort(NamedTuple):
    """The standard error to reach, and the most nanoseconds' work."""

    error: float
    cost: float


def log_partition_by_path(
    fitted: Fitted, graph: Batch, given_seen: bool, seed: int, effort: Effort, n_jobs: int | None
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
    is_free = not (model.constraints or model.reference or given_seen or np.isinf(coef).any())
    proposal = proposal_for(law, n_ties, "auto", start, WIDEST)
    most_ties = int(max(2e6, 4 * n_ties))
    if not model.reference:  # These are for the laws along the line to share.
        _ = law.dyads if proposal.is_by_sweeps else law.pairs
    elif not (given_seen or law.value_tables.has_total(law.sized)):
        return LogPartition(math.inf, 0.0)

    def point_at(
        sized: Array, measure: Callable[[Array], Array], graphs: Sequence[Batch], source: Generator
    ) -> _Point:
        there = law.in_force(sized)
        there.takes_detours = False
        seeds = source.integers(2**63, size=len(graphs)).tolist()
        engine = cheapest(there, start, proposal, len(graphs))
        chains = start_chains(engine, Start(there, graphs, proposal, seeds, most_ties))
        point = _Point(chains, measure, proposal, n_ties if is_free else None)
        least, most = _FIRST_SWEEPS[0], max(_FIRST_SWEEPS[1], _TO_SEE_RARE / effort.error)
        affordable = effort.cost / (len(_PLACES) * point.sweep_cost)
        point.run(max(least, min(affordable, most / len(graphs))))
        return point

    def strand(first: int, source: Generator) -> list[_Point]:
        """Every other point. Its chains start where those before have got to."""
        graphs: Sequence[Batch] = [start] * (WIDEST if proposal.is_by_sweeps else 1)
        direction, points = law.sized - origin, []
        for place in (_PLACES[first::2] + 1) / 2:
            sized = origin + place * direction
            points.append(point_at(sized, direction.__rmatmul__, graphs, source))
            graphs = points[-1].chains.graphs()
        return points

    try:
        detours = None
        if find_barriers(law).any():
            chain = start_chain(law, start, proposal, int(rng.integers(2**63)), most_ties)
            assert isinstance(chain, DetourChain)
            chain.tune()
            detours, law = chain, chain.law
        with serial_algebra(len(model)), kept_threads():
            origin, at_origin = find_origin(
                law, density, None if given_seen else fitted.means(graph)
            )
            if is_free and not proposal.is_by_sweeps:
                start = random_graph(law.in_force(origin), density, rng)
            both = enumerate(map(np.random.default_rng, rng.integers(2**63, size=2)))
            strands = ordered_map(lambda own: strand(*own), both, n_jobs, in_place=True)
            points = [point for pair in zip(*strands, strict=True) for point in pair]
            weights = _WEIGHTS / 2
            if detours:
                last = points[-1].chains.graphs()
                points.append(kept := point_at(law.sized, detours.keeping, last, rng))
                weights = np.append(weights, 1 / max(kept.mean, _LEAST_KEPT))  # The log's slope.
            value, error = _integrate(points, weights, effort, n_jobs)
    except Runaway:
        return LogPartition(-math.inf, math.inf)
    if detours:
        value += detours.most_log_ratio + math.log(kept.mean or 1e-300) - weights[-1] * kept.mean
        error = error if kept.mean else math.inf
    return LogPartition(at_origin.value + value, max(error, 1e-12), at_origin.relative)


class _Point:
    """Chains at one point of the line, and what they have drawn of some `measure` of their graphs.

    `sweeps` is the length of each chain, and `time` their autocorrelation time in sweeps.
    """

    def __init__(
        self,
        chains: Engine,
        measure: Callable[[Array], Array],
        proposal: Proposal,
        n_ties: float | None,
    ) -> None:
        self.chains, self._measure, self._n_ties = chains, measure, n_ties
        self._thin = proposal.rounded(math.ceil(proposal.sweep / _DRAWS_A_SWEEP))
        self._spacing, self._drawn = self._thin / proposal.sweep, list[Array]()
        self.sweep_cost = chains.costs.expected * proposal.sweep * chains.width
        self.sweeps = self.mean = self.variance = self.time = 0.0
        self.is_lost = False

    def run(self, sweeps: float) -> None:
        """Go on for so long, and work out the mean and its variance again."""
        before, law = self.chains.work, self.chains.law
        draws = self.chains.run(math.ceil(sweeps / self._spacing), self._thin)
        self.sweep_cost = max((self.chains.work - before) / sweeps, 1.0)
        if self._n_ties is not None:
            n_pairs = law.graph.nodes.n_pairs[0]
            self.is_lost = bool(has_run_away(draws[:, -1, TIES], self._n_ties, n_pairs).any())
        self._drawn.append(self._series(draws))
        series = np.concatenate(self._drawn, axis=1)
        self.sweeps = series.shape[1] * self._spacing
        burn_in = min(_BURN_IN_SHARE * self.sweeps, max(_BURN_IN, _BURN_IN_TIMES * self.time))
        series = series[:, int(burn_in / self._spacing) :]
        means = series.mean(axis=(0, 1))
        noise, shifts = [series[..., 0]], [0.0]
        if series.shape[2] > 1 and (
            less := controlled(series[..., :2] - means[:2], series[..., 2:])
        ):
            noise, shifts = [series[:, 1:, 0], less.noise[..., 0]], [0.0, less.shift[0]]
        variances, times = variances_and_times(np.stack(noise, axis=2))
        variances = variances * times / noise[0].size
        self.mean, self.variance = means[0] + shifts[variances.argmin()], variances.min()
        self.time = times[0] * self._spacing

    def _series(self, draws: Array) -> Array:
        """The measure; and with control variates, the number of ties and then those of each."""
        measured, controls = self._measure(draws), self.chains.controls
        if controls is None:
            return measured[..., None]
        is_dependent = np.append(self.chains.law.model.dependent_columns, False)
        # Those of dependent terms come multiplied by their coefficients.
        own = controls @ is_dependent, self._measure(controls * ~is_dependent), controls[..., TIES]
        return np.stack([measured, draws[..., TIES], *own], axis=2)


def _integrate(
    points: list[_Point], weights: Array, effort: Effort, n_jobs: int | None
) -> tuple[float, float]:
    """The weighted sum of the means and its error, with the work put where it does most good."""
    while True:
        means, variances, sweeps, times, costs, is_lost = np.transpose(
            [(p.mean, p.variance, p.sweeps, p.time, p.sweep_cost, p.is_lost) for p in points]
        )
        error, spent = math.sqrt(weights**2 @ variances), sum(p.chains.work for p in points)
        is_spare = error <= effort.error and effort.cost * _SPARE_SHARE > spent
        wanted = min(_FINE_ERROR, effort.error) if is_spare else effort.error
        left = effort.cost * (_SPARE_SHARE if is_spare else 1) - spent
        # Neyman's allocation. Chains that have run away are left as they are.
        spread = weights * np.sqrt(variances * sweeps) * (1 - is_lost)
        best = spread / np.sqrt(costs) * (spread @ np.sqrt(costs)) / wanted**2 * (error > wanted)
        best *= _SURE_SHARE if error > 2 * _SURE_SHARE * wanted else 1
        best = np.maximum(best, _LEAST_TIMES * times * (1 - is_lost))
        more = np.where(best > sweeps, best.clip(*np.outer(_GROWTH, sweeps)) - sweeps, 0)
        if left < _LEAST_MORE * spent or not more.any():
            return float(weights @ means), error
        more *= min(left / (more @ costs), 1)
        runs = [(point, max(own, 1.0)) for point, own in zip(points, more, strict=True) if own]
        list(ordered_map(lambda run: run[0].run(run[1]), runs[::-1], n_jobs, in_place=True))
