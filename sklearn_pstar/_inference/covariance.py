"""The covariance of an estimate: by the model, or by how the graphs differ."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .._methods.concave import expansion
from .._methods.estimate import Information
from .._methods.pseudo_likelihood import maker
from .._model.parameters import MAX_DECAY
from .._solvers.logistic import scores
from .._solvers.problem import inverse
from .._typing import Array
from .fitted import Fitted

ERRORS = ("auto", "model", "clustered")

#: ``errors="auto"`` clusters from this many graphs, if that raises some variance by this factor,
#: which chance would do this seldom.
_ENOUGH_GRAPHS, _INFLATION, _SELDOM = 10, 1.5, 1e-3
#: From this many graphs, and this many for each coefficient, pseudo-likelihood's scores say more
#: of their own spread than a simulation would.
_MANY_GRAPHS, _MANY_FOR_EACH = 30, 5
_CLUSTERED = "clustered by graph, to allow for the graphs' differences"


class Covariance(NamedTuple):
    matrix: Array
    source: str


def is_clustered(source: str) -> bool:
    return source == _CLUSTERED


class Spread(NamedTuple):
    """The variance of a mean graph's score, as seen across so many graphs."""

    matrix: Array
    n_graphs: int


def sandwich(curvature: Array, spread: Array, weight: float) -> Array:
    """The covariance of a root, from one graph's curvature and variance of the gradient."""
    bread = inverse(curvature)
    covariance = bread @ spread @ bread.T / weight
    return (covariance + covariance.T) / 2


def likelihood_covariance(
    fitted: Fitted, information: Information, alpha: float, errors: str
) -> Covariance:
    between = None if errors == "model" else _spread_of_statistics(fitted, information)
    by_model = information.matrix, information.source
    return _choose(fitted, information.matrix, alpha, errors, between, lambda: by_model)


def pseudo_likelihood_covariance(
    fitted: Fitted, alpha: float, errors: str, simulated: Callable[[], Array | None]
) -> Covariance:
    """`simulated` gives the variance of a graph's score, or None if draws run away."""
    model, summary, coef = fitted
    assert summary.table is not None
    curvature = expansion(maker(summary.table, summary.total_weight), model, coef).curvature
    between = _spread_of_scores(fitted, alpha)

    def by_model() -> tuple[Array, str]:
        if model.independent or not curvature.size or not summary.table.group_mass.any():  # type: ignore[union-attr]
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
    parameters = fitted.model.parameters
    is_loose = parameters.linear | ((fitted.coef > 0) & (fitted.coef < MAX_DECAY))
    loose = is_loose[parameters.free]  # A decay at its bound counts as fixed there.
    curvature = curvature * np.outer(loose, loose) + alpha * np.diag(
        parameters.linear[parameters.free]
    )

    def covariance(spread: Array, source: str) -> Covariance:
        matrix = np.zeros((len(fitted.coef),) * 2)
        free = np.ix_(parameters.free, parameters.free)
        matrix[free] = sandwich(curvature, spread, fitted.summary.total_weight)
        return Covariance(matrix, source)

    if errors == "clustered":
        if between is None:
            raise ValueError(
                "errors='clustered' compares graphs, so it needs a fit to two or more of them, "
                "all in this release. Use errors='model'."
            )
        return covariance(between.matrix, _CLUSTERED)
    own = covariance(*by_model())
    if (
        errors == "model"
        or between is None
        or between.n_graphs < max(_ENOUGH_GRAPHS, len(curvature) + 1)
    ):
        return own
    clustered, known = covariance(between.matrix, _CLUSTERED), np.diag(own.matrix) > 0
    inflation = (np.diag(clustered.matrix)[known] / np.diag(own.matrix)[known]).max(initial=0)
    chance = len(curvature) * special.chdtrc(
        between.n_graphs - 1, inflation * (between.n_graphs - 1)
    )
    return clustered if inflation > _INFLATION and chance < _SELDOM else own


def _spread_of_scores(fitted: Fitted, alpha: float) -> Spread | None:
    model, summary, coef = fitted
    table, parameters = summary.table, model.parameters
    assert table is not None
    n_groups, n_free = np.count_nonzero(table.group_mass), np.count_nonzero(parameters.free)
    if n_groups < 2 or not n_free:
        return None
    rows, cells = (
        parameters.tangent_rows(table.rows, coef),
        (table.cell_row, table.cell_counts, table.cell_group),
    )
    score = scores(np.zeros(n_free), rows, *cells, n=len(table.group_mass))
    score -= np.outer(
        table.group_mass, alpha * np.where(parameters.linear, coef, 0)[parameters.free]
    )
    lost = n_free if n_groups >= _MANY_FOR_EACH * n_free else 1
    return Spread(
        score.T @ score / summary.total_weight * n_groups / (n_groups - lost), int(n_groups)
    )


def _spread_of_statistics(fitted: Fitted, information: Information) -> Spread | None:
    """A score is a graph's statistics, or their mean given what was seen, less the model's."""
    model, summary, coef = fitted
    parameters, strata, n = model.parameters, summary.strata, summary.n_graphs
    if n < 2 or not strata or information.expected is None:
        return None

    def slopes(statistics: Array, size: int) -> Array:
        scaled = statistics * parameters.scale(size, statistics.shape[1])
        return parameters.tangent_rows(scaled, coef)[:, :-1]

    def mean_slopes(expected: Array, size: int) -> Array:
        return ((expected * parameters.scale(size))[:-1] * parameters.slopes(coef))[parameters.free]

    means, total, square = {}, 0.0, 0.0
    for (key, stratum), expected in zip(strata.items(), information.expected, strict=False):
        means[key] = mean_slopes(expected, stratum.graph.largest)
        score = np.vstack(
            [-means[key], slopes(np.eye(len(stratum.moments) - 1), stratum.graph.largest)]
        )
        total, square = (
            total + stratum.moments[0] @ score,
            square + score.T @ stratum.moments @ score,
        )
    for own, expected in zip(summary.incomplete, information.expected[len(strata) :], strict=True):
        score = mean_slopes(expected, own.graph.largest) - means[own.key]
        total, square = total + own.weight * score, square + own.weight * np.outer(score, score)
    weight = summary.total_weight
    matrix = (square - np.outer(total, total) / weight) / weight * n / (n - 1)
    return Spread(matrix, n) if np.isfinite(matrix).all() else None
