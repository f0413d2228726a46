"""The log-likelihood, with the log-partition function from the best source that holds."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from .._graphs.batch import Batch
from .._model.changes import tabulate
from .._model.model import Model
from .._model.statistics import complete_statistics, count_statistics
from .._model.summary import nodes_key
from .._moments.cluster_equations import (
    cluster_variation_covers,
    cluster_variation_of,
    without_offset,
)
from .._moments.exact import MAX_EXACT_NODES, exact_moments
from .._moments.phase import fixed_logits
from .._parallel import ordered_map
from .._sampling.chain import Chain, Runaway, start_chain
from .._sampling.diagnostics import autocorrelation_time
from .._sampling.plan import Settings, make_plan, sweep_length
from .._sampling.starts import Frame, likely_density, random_graph
from .._typing import Array
from .fitted import Fitted
from .status import has_run_away

#: Path sampling stops at these standard errors, for each graph and for the sum over graphs, or
#: after about this many nanoseconds' work.
_PATH_ERROR, _SUM_ERROR, _PATH_COST = 0.02, 0.2, 3e9
_PATH_POINTS = 16


class Likelihoods(NamedTuple):
    """Each graph's log-likelihood, and the Monte Carlo error of their sum.

    That is 0 if nothing was sampled, and infinite if the chains missed graphs that matter.
    """

    each: Array
    error: float


def log_likelihoods(
    fitted: Fitted, batch: Batch, summed: bool, seed: int, known: dict[Any, Any], n_jobs: int | None
) -> Likelihoods:
    """With `summed`, work toward a precise sum. `known` remembers what path sampling has found."""
    model, _, coef = fitted
    statistics = np.column_stack([count_statistics(model, batch), batch.n_edges])
    energy = np.einsum("ij,ij->i", model.at_size(coef, batch.sizes), statistics)
    frames = fitted.shared_frames(
        list(zip(batch.sizes.tolist(), model.used_in(batch), strict=True))
    )
    distinct, copies = {id(frame): frame for frame in frames}, Counter(map(id, frames))
    # Graphs on the same nodes share an error.
    share = math.hypot(*copies.values()) if summed else 1
    effort = min(_PATH_ERROR, _SUM_ERROR / share), _PATH_COST / len(distinct)
    found = {}
    for identity, frame in distinct.items():
        key = (nodes_key(frame.n, frame.attributes), effort, coef.tobytes())
        if key not in known:
            if (value := log_partition_without_sampling(model, coef, frame)) is not None:
                found[identity] = value, 0.0
                continue
            known[key] = _log_partition_by_path(model, coef, frame, seed, effort, n_jobs)
        found[identity] = known[key]
    values, errors = np.array([found[id(frame)] for frame in frames]).T
    error = math.hypot(*(copies[identity] * own for identity, (_, own) in found.items()))
    missed = ((errors > 0) & (energy > values + 4 * errors + 1e-9)).any()
    return Likelihoods(np.minimum(energy - values, 0.0), math.inf if missed else error)


def log_partition_without_sampling(model: Model, coef: Array, frame: Frame) -> float | None:
    """A(coef) on these nodes in closed form, by enumeration or by cluster variation."""
    n, sized = frame.n, model.at_size(coef, frame.n)
    if n < 3:
        blank = frame.blank()
        empty = float(sized[:-1] @ count_statistics(model, blank)[0])
        return empty if n < 2 else np.logaddexp(empty, _complete_energy(model, sized, blank))
    if model.independent:
        logits, dyads = _independent_logits(model, sized, frame.blank())
        return float(dyads @ np.logaddexp(0, logits))
    if model.markov and n <= MAX_EXACT_NODES:
        return exact_moments(model, n, sized).log_partition
    if not cluster_variation_covers(model):
        return None
    solution = cluster_variation_of(model).evaluate(n, without_offset(model, sized))
    if solution is None or solution.doubt is not None:
        return None
    dense = _near_complete(model, sized, frame.blank())
    if model.markov and not np.isnan(
        fixed_logits(model.as_three(sized)[None], np.array([n]))[0, 1]
    ):
        return None if dense is None else np.logaddexp(solution.log_partition, dense)
    return max(solution.log_partition, _complete_energy(model, sized, frame.blank()))


def _complete_energy(model: Model, sized: Array, blank: Batch) -> float:
    n = blank.largest
    return float(sized @ np.append(complete_statistics(model, blank), n * (n - 1) / 2))


def _near_complete(model: Model, sized: Array, blank: Batch) -> float | None:
    """A three-term model's weight on graphs that lack few ties, if it holds on to them firmly."""
    if not model.markov:
        return None
    n = blank.largest
    hold = float(model.as_three(sized) @ (1, 2 * (n - 2), n - 2))
    if hold < np.log(10 * n):
        return None
    return _complete_energy(model, sized, blank) + n * (n - 1) / 2 * np.log1p(np.exp(-hold))


def _independent_logits(model: Model, sized: Array, blank: Batch) -> tuple[Array, Array]:
    """The log-odds from the dyad-independent terms alone, and the dyads that have each."""
    part, columns = model.only(lambda term: term._independent)
    changes = tabulate(part, blank)
    return changes.rows[changes.row] @ np.append(sized[-1], sized[:-1][columns]), changes.counts[
        :, 0
    ]


def _log_partition_by_path(
    model: Model,
    coef: Array,
    frame: Frame,
    seed: int,
    effort: tuple[float, float],
    n_jobs: int | None,
) -> tuple[float, float]:
    """Integrate the mean statistics along a line from a model with independent ties.

    That model keeps the covariates' coefficients, and has the density that the chains start at.
    `effort` is the error to reach and the most work. Return the value and its standard error.
    """
    rng = np.random.default_rng([seed, frame.n])
    sized, blank = model.at_size(coef, frame.n), frame.blank()
    logits, dyads = _independent_logits(model, sized, blank)
    density = np.clip(frame.density or likely_density(model, sized, blank), 1e-12, 1 - 1e-12)
    reach = np.abs(logits).max() + 40
    shift = optimize.brentq(
        lambda x: dyads @ special.expit(logits + x) - density * dyads.sum(), -reach, reach
    )
    origin = sized * [*(term._independent for term in model.columns), True]
    origin[-1] += shift
    start = random_graph(model, sized, frame._replace(density=density), rng)
    plan = make_plan(model, sized, start, start.n_edges[0], Settings(0, 1), 0)
    sweep = sweep_length(plan.proposal, frame.n, start.n_edges[0])
    points, weights = np.polynomial.legendre.leggauss(_PATH_POINTS)
    seeds = rng.integers(2**63, size=_PATH_POINTS).tolist()

    def mean_slope(task: tuple[float, int]) -> tuple[float, float]:
        along = origin + (task[0] + 1) / 2 * (sized - origin)
        chain = start_chain(model, start, along, plan.proposal, task[1], plan.most_ties)
        return _mean(chain, sized - origin, sweep, effort, start.n_edges[0])

    # A degenerate model's chains jump somewhere on the line, and the integral comes out too low.
    lowest = _near_complete(model, sized, blank) or _complete_energy(model, sized, blank)
    try:
        means = list(ordered_map(mean_slope, zip(points, seeds, strict=True), n_jobs))
    except Runaway:
        return float(lowest), math.inf
    slopes, variances = np.transpose(means)
    value = dyads @ np.logaddexp(0, logits + shift) + weights @ slopes / 2
    return float(max(value, lowest)), max(math.sqrt(weights**2 @ variances) / 2, 1e-12)


def _mean(
    chain: Chain, direction: Array, sweep: int, effort: tuple[float, float], n_ties: int
) -> tuple[float, float]:
    """The mean of direction . statistics and its variance, from a run that doubles as it must."""
    error, cost = effort
    affordable = cost / (_PATH_POINTS * chain.cost * sweep)
    draws = chain.run(int(np.clip(affordable, 8, 128)), sweep)
    dyads = chain.n * (chain.n - 1) / 2
    while True:
        kept = draws[len(draws) // 4 :] @ direction
        variance = kept.var() * autocorrelation_time(kept[None, :, None])[0] / len(kept)
        precise = variance < error**2 * _PATH_POINTS
        if precise or 2 * len(draws) > affordable or has_run_away(draws[-1, -1], n_ties, dyads):
            return float(kept.mean()), float(variance)
        draws = np.concatenate([draws, chain.run(len(draws), sweep)])
