"""The covariance of an estimate: by the model, or by how the graphs differ."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .._methods.concave import expansion
from .._methods.estimate import Information
from .._methods.pseudo_likelihood import maker
from .._model.parameters import MAX_DECAY, TERMS
from .._solvers.logistic import by_group, scores
from .._solvers.problem import inverse
from .._typing import Array
from .clustering import Clusters, Spread, clustered_spread
from .fitted import Fitted

ERRORS = ("auto", "model", "clustered", "bootstrap")

#: ``errors="auto"`` clusters from this many graphs, if that raises some variance by this factor,
#: which chance would do this seldom.
_ENOUGH_GRAPHS, _INFLATION, _SELDOM = 10, 1.5, 1e-3
#: From this many graphs, and this many for each coefficient, pseudo-likelihood's scores say more
#: of their own spread than a simulation would.
_MANY_GRAPHS, _MANY_FOR_EACH = 30, 5
#: With more kinds of graph than this, each is taken to have an equal share of the information.
_VERY_MANY = 200
_CLUSTERED = "clustered by graph, to allow for the graphs' differences"


class Covariance(NamedTuple):
    matrix: Array
    source: str
    #: Each coefficient's degrees of freedom, if the errors are clustered.
    dof: Array | None = None


def is_clustered(source: str) -> bool:
    return source == _CLUSTERED


def likelihood_covariance(
    fitted: Fitted, information: Information, alpha: float, errors: str
) -> Covariance:
    between = None if errors == "model" else _spread(fitted, _strata(fitted, information), alpha)
    by_model = information.matrix, information.source
    return _choose(fitted, information.matrix, alpha, errors, between, lambda: by_model)


def pseudo_likelihood_covariance(
    fitted: Fitted, alpha: float, errors: str, simulated: Callable[[], Array | None]
) -> Covariance:
    """`simulated` gives the variance of a graph's score, or None if draws run away."""
    model, summary, coef = fitted
    table = summary.table
    assert table is not None
    curvature = expansion(maker(table, summary.total_weight), model, coef).curvature
    between = None if errors == "model" else _spread(fitted, _groups(fitted, alpha), alpha)

    def by_model() -> tuple[Array, str]:
        if model.independent or not curvature.size or not table.group_mass.any():
            return curvature, "inverse Hessian, exact for independent ties"
        if (spread := simulated()) is None:
            return curvature, "inverse Hessian, likely too small: simulation ran away"
        return spread, "by simulation, to allow for dependence among ties"

    many = max(_MANY_GRAPHS, _MANY_FOR_EACH * len(curvature))
    if errors == "auto" and between and between.n_graphs >= many and not model.independent:
        errors = "clustered"
    return _choose(fitted, curvature, alpha, errors, between, by_model)


def _choose(
    fitted: Fitted,
    curvature: Array,
    alpha: float,
    errors: str,
    between: Spread | None,
    by_model: Callable[[], tuple[Array, str]],
) -> Covariance:
    """By the model or clustered, as `errors` asks. For "model", `between` must be None."""
    parameters, weight, loose = fitted.model.parameters, fitted.summary.total_weight, _loose(fitted)
    ridge = alpha * parameters.linear[parameters.free]
    bread = inverse(curvature * np.outer(loose, loose) + np.diag(ridge))

    def sandwich(spread: Array, source: str) -> Covariance:
        """The covariance of a root, from one graph's variance of the gradient."""
        free = bread @ spread @ bread.T / weight
        matrix = np.zeros((len(fitted.coef),) * 2)
        matrix[np.ix_(parameters.free, parameters.free)] = (free + free.T) / 2
        return Covariance(matrix, source)

    def by_graphs(between: Spread) -> Covariance:
        dof = np.full(len(fitted.coef), np.inf)
        dof[parameters.free] = between.dof
        return sandwich(between.matrix / weight, _CLUSTERED)._replace(dof=dof)

    if errors == "clustered":
        if between is None:
            raise ValueError(
                "errors='clustered' compares graphs, so it needs a fit to two or more of them, "
                "all in this release. Use errors='model'."
            )
        return by_graphs(between)
    own = sandwich(*by_model())
    if between is None or between.n_graphs < max(_ENOUGH_GRAPHS, len(curvature) + 1):
        return own
    clustered, known = by_graphs(between), np.diag(own.matrix) > 0
    assert clustered.dof is not None
    inflation = np.diag(clustered.matrix)[known] / np.diag(own.matrix)[known]
    dof = clustered.dof[known]
    chance = len(curvature) * special.chdtrc(dof, inflation * dof)
    differ = ((inflation > _INFLATION) & (chance < _SELDOM)).any()
    return clustered if differ and dof.all() else own


def _loose(fitted: Fitted) -> Array:
    """Of the free coefficients, all but the decays at a bound, which count as fixed there."""
    parameters, coef = fitted.model.parameters, fitted.coef
    return (parameters.linear | ((coef > 0) & (coef < MAX_DECAY)))[parameters.free]


def _spread(fitted: Fitted, clusters: Clusters | None, alpha: float) -> Spread | None:
    """A weight counts as that many graphs, unless the weights are below 1 on average."""
    summary, parameters, loose = fitted.summary, fitted.model.parameters, _loose(fitted)
    if clusters is None or summary.n_graphs < 2 or not loose.any():
        return None
    counts = clusters.counts * max(summary.n_graphs / summary.total_weight, 1)
    if counts.sum() < 1.5 or not np.isfinite(clusters.squares).all():
        return None
    information = clusters.information * np.outer(loose, loose)
    ridge = alpha * summary.total_weight * parameters.linear[parameters.free]
    return clustered_spread(Clusters(counts.clip(1), clusters.squares, information), ridge)


def _groups(fitted: Fitted, alpha: float) -> Clusters | None:
    """Pseudo-likelihood's graphs or, if they are very many, its groups of them."""
    model, summary, coef = fitted
    table, parameters = summary.table, model.parameters
    assert table is not None
    mass, n_free = table.group_mass, np.count_nonzero(parameters.free)
    if np.count_nonzero(mass) < 2 or not n_free:
        return None
    rows = parameters.tangent_rows(table.rows, coef)
    cells = table.cell_row, table.cell_counts, table.cell_group
    score = scores(np.zeros(n_free), rows, *cells, n=len(mass))
    score -= np.outer(mass, alpha * np.where(parameters.linear, coef, 0)[parameters.free])
    score, root = score[mass > 0], mass[mass > 0]
    if len(score) > _VERY_MANY:
        curvature = expansion(maker(table, 1.0), model, coef).curvature
        is_ungrouped = summary.n_graphs <= len(mass)
        count = summary.weights[summary.sizes > 1].sum() if is_ungrouped else len(score)
        return Clusters(np.array([count]), (score.T @ score)[None], curvature[None])
    groups = np.flatnonzero(mass)
    information = by_group(rows, *cells, n=groups[-1] + 1)[1][groups] * root[:, None, None]
    return Clusters(root**2, score[:, :, None] * score[:, None], information)


def _strata(fitted: Fitted, information: Information) -> Clusters | None:
    """A score is a graph's statistics, or their mean given what was seen, less the model's."""
    model, summary, coef = fitted
    parameters, strata = model.parameters, summary.strata
    if summary.n_graphs < 2 or not strata or information.expected is None:
        return None

    def slopes(statistics: Array, size: int) -> Array:
        scaled = statistics * parameters.scale(size, statistics.shape[1])
        return parameters.tangent_rows(scaled, coef)[:, :-1]

    def mean_slopes(expected: Array, size: int) -> Array:
        scaled = (expected * parameters.scale(size))[TERMS]
        return (scaled * parameters.slopes(coef))[parameters.free]

    means, totals, squares = {}, {}, {}
    for (key, stratum), expected in zip(strata.items(), information.expected, strict=False):
        size = stratum.graph.largest
        means[key] = mean_slopes(expected, size)
        score = np.vstack([-means[key], slopes(np.eye(len(stratum.moments) - 1), size)])
        totals[key], squares[key] = stratum.moments[0] @ score, score.T @ stratum.moments @ score
    for own, expected in zip(summary.incomplete, information.expected[len(strata) :], strict=True):
        score = mean_slopes(expected, own.graph.largest) - means[own.key]
        totals[own.key] += own.weight * score
        squares[own.key] += own.weight * np.outer(score, score)
    weights, sums = np.array([own.weight for own in strata.values()]), np.array([*totals.values()])
    # With a penalty, or an approximate root, the scores don't quite sum to zero.
    mean = sums.sum(axis=0) / weights.sum()
    excess = (sums - np.outer(weights, mean) / 2)[:, :, None] * mean
    centred = np.array([*squares.values()]) - excess - excess.transpose(0, 2, 1)
    whole = information.matrix * summary.total_weight
    if len(strata) > _VERY_MANY:
        return Clusters(weights.sum(keepdims=True), centred.sum(axis=0)[None], whole[None])
    sizes = weights[:, None] * np.abs([*means.values()])
    parts = _shared_out(whole, sizes) if information.parts is None else information.parts
    return Clusters(weights, centred, parts)


def _shared_out(whole: Array, sizes: Array) -> Array:
    """The strata's parts in the information, if each is as large as its statistics are."""
    roots = np.sqrt(sizes / np.maximum(sizes.sum(axis=0), 1e-300))
    return whole * roots[:, :, None] * roots[:, None]
