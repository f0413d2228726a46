"""Matching moments that are computed for each size of graph to the observed ones."""

from collections.abc import Callable

import numpy as np

from .._data.summary import Summary
from .._model.model import Model
from .._model.parameters import TERMS
from .._solvers.problem import Outcome, inverse, metric, unresolved
from .._solvers.separation import NUDGE, inner_density
from .._typing import Array
from .checks import status
from .checks.advice import model_to_try
from .checks.boundary import find_boundary, random_graph_means
from .degree_model import weighs_degrees
from .equations import MomentEquations
from .estimate import Estimate, Information, Solver, by_stratum

Judge = Callable[[MomentEquations, Array, Summary], status.Verdict]


def set_up(
    method: type[MomentEquations], model: Model, summary: Summary, alpha: float
) -> tuple[MomentEquations, Array, str | None]:
    """The equations, for data moved off the boundary; the columns that were on it, and why."""
    has_dyads = summary.sizes > 1
    sizes, weights = summary.sizes[has_dyads], summary.weights[has_dyads]
    shares = weights / summary.total_weight
    means = summary.totals[has_dyads, TERMS] / weights[:, None]
    if alpha or not len(sizes):
        reason = None if alpha else "no graph has two nodes"
        return method(model, sizes, shares, means, alpha), np.full(len(model), not alpha), reason
    edges = summary.edges.sum() / summary.total_weight
    infinite, reason = find_boundary(model, sizes, shares, means, edges)
    if reason is not None:
        dyads = shares @ summary.dyads[has_dyads]
        density = float(inner_density(edges, dyads))
        random = np.array([random_graph_means(model, n, density) for n in sizes.tolist()])
        means = means + (NUDGE if 0 < edges < dyads * (1 - 1e-15) else 1) * (random - means)
    return method(model, sizes, shares, means, alpha), infinite, reason


def judge(equations: MomentEquations, coef: Array, summary: Summary) -> status.Verdict:
    """Whether a root of the equations can be trusted."""
    model = equations.model
    if reason := status.degeneracy(model, coef, summary):
        return status.degenerate(model, coef, reason)
    if doubt := equations.doubt(coef):
        message = f"The method does not apply here, though the model may be sound: {doubt}."
        return status.Verdict("degenerate", message)
    return status.Verdict()


def fit(
    method: type[MomentEquations],
    model: Model,
    summary: Summary,
    solver: Solver,
    judge_root: Judge = judge,
) -> Estimate:
    """Solve "expected statistics = observed statistics", directly if the method can."""
    equations, infinite, reason = set_up(method, model, summary, solver.alpha)
    root = None if solver.by_gradient or solver.init is not None else equations.root()
    if root is not None and solver.tol > 0:
        outcome = Outcome(root, 1, None, root[None])
    else:
        outcome = solver.solve(equations, solver.start(model, summary) if root is None else root)
    is_own_way = not (solver.by_gradient or solver.max_iter)
    if outcome.failure and solver.init is not None and is_own_way:
        # From a poor start, Newton's method may have followed another branch of the equations.
        return fit(method, model, summary, solver._replace(init=None), judge_root)
    if reason is None and weighs_degrees(model) and (point := equations.evaluate(outcome.coef)):
        infinite = unresolved(point.curvature) & (outcome.failure is None)
        reason = status.ALIASED if infinite.any() else None
    if reason is not None:
        verdict = status.boundary(model, infinite, reason)
    elif outcome.failure is not None:
        way_out = model_to_try(model, outcome.coef) if is_own_way else ""
        verdict = status.not_converged(outcome.failure, way_out)
    else:
        verdict = judge_root(equations, outcome.coef, summary)
    weight = summary.total_weight
    is_calibrated = verdict.status != "ok" or equations.is_calibrated(outcome.coef, weight)
    return Estimate(outcome, verdict, infinite, is_calibrated=is_calibrated)


def information(
    method: type[MomentEquations],
    model: Model,
    summary: Summary,
    coef: Array,
    alpha: float,
    name: str,
) -> Information:
    """The slope of the expected statistics in the coefficients, which is their covariance."""
    equations = set_up(method, model, summary, alpha)[0]
    root = equations.root()  # Its solution is accurate where a forward solve may not be.
    at = root if root is not None and np.allclose(root, coef, 1e-6, 1e-12) else coef
    point, source = equations.evaluate(at), f"inverse of the information, by {name}"
    if point is None:
        return Information(np.zeros((len(coef),) * 2), source)
    matrix = inverse(metric(point.curvature - alpha * np.eye(len(coef))))
    if summary.n_graphs == 1 or not summary.strata:
        return Information(matrix, source)
    expected, covariances = {}, {}
    for place, n in enumerate(equations.sizes.tolist()):
        moments = equations.moments(place, model.parameters.at_size(at, n))
        assert moments is not None
        expected[n] = np.append(moments.mean, moments.mean[model.names.index("edges")])
        covariances[n] = moments.slope * np.outer(equations.scale[place], equations.scale[place])
    sizes = [own.graph.largest for own in summary.strata.values()]
    parts = by_stratum(summary, np.array([inverse(metric(covariances[n])) for n in sizes]))
    return Information(matrix, source, [expected[n] for n in sizes], parts)
