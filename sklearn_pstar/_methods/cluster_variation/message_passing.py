"""A model's fit and log partition function by `messages`, with the verdict on them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._data.summary import Summary
from ..._graphs.batch import Batch
from ..._model.model import Model
from ..._model.parameters import TERMS, TIES
from ..._solvers.problem import Outcome, metric, unresolved
from ..._solvers.separation import dependent_columns
from ..._typing import Array
from ..checks import status
from ..estimate import Estimate, Information, scaled_totals
from ..exact import ExactLikelihood
from ..method import Cost
from ..monte_carlo.first_guess import extreme_columns, fit_part
from . import messages
from .messages import OutOfReach
from .node_types import Translation, Typed, shape_of, sort_nodes

_SOURCE = "inverse of the information, by cluster variation"
#: A dependent term whose statistic is 0 is held at this, which makes what it counts rare.
_PLACEHOLDER = -5.0
#: Each set of nodes takes about so many seconds to describe.
_SECONDS_EACH = 5e-4


class _Found(NamedTuple):
    coef: Array
    solution: messages.Solution
    places: list[int]


def _sorted(model: Model, summary: Summary) -> list[Typed]:
    return [sort_nodes(model, own.graph) for own in (summary.strata or {}).values()]


def _cost_of(model: Model, graphs: list[Typed]) -> Cost:
    shape = shape_of(model)
    assert shape is not None
    n_types = list({own.composition: own.types.size for own in graphs}.values())
    sizes = n_types, len(model), graphs[0].space.batch.directed, shape.n_degree_sides
    batches = [own.space.batch for own in graphs]
    density = sum(own.n_edges[0] for own in batches) / sum(own.nodes.n_pairs[0] for own in batches)
    seconds = messages.estimate_seconds(*sizes, density) + _SECONDS_EACH * len(graphs)
    return Cost(seconds, messages.estimate_bytes(*sizes))


def cost(model: Model, summary: Summary) -> Cost:
    if not summary.strata:
        return Cost(0.0, 0.0)
    try:
        return _cost_of(model, _sorted(model, summary))
    except OutOfReach:
        return Cost(np.inf, np.inf)


def fit(model: Model, summary: Summary, alpha: float) -> Estimate:
    infinite = np.zeros(len(model), dtype=bool)
    if not model.parameters.free.any():
        given, nothing = model.parameters.start.copy(), Information(np.zeros((0, 0)), _SOURCE)
        return Estimate(Outcome(given, 1, None, given[None]), status.Verdict(), infinite, nothing)
    try:
        found = _solve(model, summary, alpha, model.parameters.start, infinite)
    except OutOfReach as failure:
        return _rescue(model, summary, alpha, str(failure))
    information, free = _information(model, summary, alpha, found), model.parameters.free
    infinite[free] = unresolved(information.matrix + alpha * np.eye(free.sum()))
    verdict = _judge(model, found)
    if infinite.any():
        verdict = status.boundary(model, infinite, status.ALIASED)
    return Estimate(Outcome(found.coef, 1, None, found.coef[None]), verdict, infinite, information)


def _solve(model: Model, summary: Summary, alpha: float, coef: Array, held: Array) -> _Found:
    """With the columns `held`, and the offsets, at their values in `coef`."""
    if not summary.strata:
        raise OutOfReach("no graph has two nodes")
    free, weights = model.parameters.free & ~held, [own.weight for own in summary.strata.values()]
    graphs = _sorted(model, summary)
    if _cost_of(model, graphs).seconds > messages.MAX_SECONDS:  # Even the tables may be too large.
        most = max(own.types.size for own in graphs)
        raise OutOfReach(f"the nodes are of too many types ({most:,} in one graph)")
    typed = Translation(model, graphs, weights, coef)
    fixed = np.where(np.append(free, False), np.nan, typed.coef)
    problem = replace(typed.problem, fixed=fixed, alpha=alpha * summary.total_weight)
    solution = messages.fit(problem, scaled_totals(model, summary))
    return _Found(np.where(free, solution.coef[TERMS], coef), solution, typed.places)


def _information(model: Model, summary: Summary, alpha: float, found: _Found) -> Information:
    parameters, solution = model.parameters, found.solution
    covariance = solution.covariance[TERMS, TERMS]
    matrix = metric(covariance) / summary.total_weight - alpha * np.diag(covariance.any(axis=0))
    matrix = matrix[np.ix_(parameters.free, parameters.free)]
    scales = parameters.scale([own.graph.largest for own in (summary.strata or {}).values()])
    scales[:, TIES] = 1
    return Information(matrix, _SOURCE, list(solution.means[found.places] / scales))


def _judge(model: Model, found: _Found) -> status.Verdict:
    doubt = messages.doubt(found.solution)
    if doubt is None:
        return status.Verdict()
    if doubt.degenerate:
        return status.degenerate(model, found.coef, doubt.reason)
    return status.out_of_reach(doubt.reason)


def _rescue(model: Model, summary: Summary, alpha: float, reason: str) -> Estimate:
    """Hold the coefficients with no finite estimate, or else fit the independent terms alone."""
    parameters, dependent = model.parameters, model.dependent_columns
    nothing = Information(np.zeros((parameters.free.sum(),) * 2), _SOURCE)
    if not summary.strata:
        coef, infinite = parameters.start.copy(), parameters.free & (not alpha)
        verdict = status.boundary(model, infinite, reason) if infinite.any() else status.Verdict()
        return Estimate(Outcome(coef, 1, None, coef[None]), verdict, infinite, nothing)
    likelihood = ExactLikelihood(model, summary, True)
    plain = fit_part(likelihood.make, model, summary, alpha, parameters.free & ~dependent)
    coef, infinite = plain.outcome.coef.copy(), plain.infinite.copy()
    if not alpha:
        infinite |= extreme_columns(model, summary)
    if not infinite.any():
        verdict = status.out_of_reach(reason, has_estimate=False)
        return Estimate(Outcome(coef, 1, reason, coef[None]), verdict, infinite, nothing)
    coef[infinite & dependent] = _PLACEHOLDER
    why = f"the statistics are at the edge of what is possible, or {status.ALIASED}"
    verdict, failure, information = status.boundary(model, infinite, why), None, nothing
    if (parameters.free & ~infinite).any():
        try:
            found = _solve(model, summary, alpha, coef, _to_hold(model, likelihood, infinite))
            coef, information = found.coef, _information(model, summary, alpha, found)
            failure = doubt.reason if (doubt := messages.doubt(found.solution)) else None
        except OutOfReach as error:
            failure = str(error)
    if failure is not None:
        more = f" Nor can cluster variation be trusted for the other coefficients: {failure}."
        verdict = verdict._replace(message=verdict.message + more)
    return Estimate(Outcome(coef, 1, failure, coef[None]), verdict, infinite, information)


def _to_hold(model: Model, likelihood: ExactLikelihood, infinite: Array) -> Array:
    """Of columns that are aliased with one another, all but the redundant ones can be fitted."""
    rows = np.vstack([own.rows[:, : len(model)] for own in likelihood.outcomes()])
    candidates = model.parameters.free & ~model.dependent_columns
    aliased, kept = np.zeros((2, len(model)), dtype=bool)
    if candidates.any():
        aliased[candidates] = dependent_columns(rows[:, candidates])
    for at in np.flatnonzero(aliased):
        kept[at] = True
        kept[at] = not dependent_columns(rows[:, kept]).any()
    return infinite & ~kept


def log_partitions(
    model: Model, coef: Array, graphs: Sequence[Batch], weights: Sequence[float], seconds: float
) -> Array | None:
    """Those of the graphs that chains would reach from these; None if in doubt, or if they would
    take longer than so many seconds.

    The weighted sum is more accurate than its parts.
    """
    try:
        typed_graphs = [sort_nodes(model, graph) for graph in graphs]
        if not _cost_of(model, typed_graphs).is_within(seconds):
            return None
        typed = Translation(model, typed_graphs, weights, coef)
        ties = np.dot(weights, [graph.n_edges[0] or graph.largest for graph in graphs])
        solution = messages.evaluate(typed.problem, typed.coef, float(ties))
    except OutOfReach:
        return None
    if messages.doubt(solution):
        return None
    return solution.log_partitions[typed.places] + typed.constants
