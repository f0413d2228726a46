"""The Godambe sandwich for pseudo-likelihood."""

from collections import Counter

import numpy as np

from .._graphs.batch import Batch
from .._model.changes import scaled_changes
from .._moments.pseudo_likelihood import PseudoLikelihood, scores
from .._sampling.chain import Runaway
from .._sampling.simulate import Simulator
from .._solvers.problem import inverse
from .._typing import Array
from .._warn import warn
from ..exceptions import DegeneracyWarning
from .fitted import Fitted

_DRAWS = 500
#: `summary` looks for this text in fitted state, so rewording it changes the pickle format.
RAN_AWAY = "inverse Hessian, likely too small: simulation ran away"


def sandwich(curvature: Array, spread: Array, weight: float) -> Array:
    """The covariance of a root, from one graph's curvature and variance of the gradient."""
    bread = inverse(curvature)
    covariance = bread @ spread @ bread.T / weight
    return (covariance + covariance.T) / 2


def pseudo_likelihood_covariance(
    fitted: Fitted, alpha: float, rng: np.random.Generator, n_jobs: int | None
) -> tuple[Array, str]:
    """The covariance of the estimate, and how it was found."""
    table, weight, k = fitted.summary.table, fitted.summary.total_weight, len(fitted.coef)
    assert table is not None
    curvature = (
        PseudoLikelihood(table.rows, table.counts / weight, 0).evaluate(fitted.coef).curvature
    )
    n_groups = np.count_nonzero(table.group_mass)
    spread: Array | None
    if fitted.model.independent or not n_groups:
        spread, source = curvature, "inverse Hessian, exact for independent ties"
    elif n_groups >= max(30, 5 * k):
        cells = table.cell_row, table.cell_counts, table.cell_group
        score = scores(fitted.coef, table.rows, *cells, n=len(table.group_mass))
        score -= np.outer(table.group_mass, alpha * fitted.coef)
        spread, source = (
            score.T @ score / weight * n_groups / (n_groups - k),
            "sandwich across graphs",
        )
    else:
        spread, source = _simulated_spread(fitted, rng, n_jobs)
    if spread is None:
        warn(
            "Draws from the fitted model run away from the data, so the standard errors come from "
            "the inverse Hessian and are likely to be too small. The model is degenerate.",
            DegeneracyWarning,
        )
        spread = curvature
    return sandwich(curvature + alpha * np.eye(k), spread, weight), source


def _simulated_spread(
    fitted: Fitted, rng: np.random.Generator, n_jobs: int | None
) -> tuple[Array | None, str]:
    """The variance of one graph's score under the model (None if draws run away); its source."""
    model, summary, coef = fitted

    def score(graph: Batch) -> Array:
        rows, *cells = scaled_changes(model, graph)
        return scores(coef, rows, *cells, n=1)[0]

    frames = fitted.shared_frames(summary.roster)
    distinct = list({id(frame): frame for frame in frames}.values())
    copies, of_size = Counter(map(id, frames)), Counter(frame.n for frame in frames)
    weight = dict(zip(summary.sizes.tolist(), summary.weights / summary.total_weight, strict=True))
    shares = [weight[frame.n] * copies[id(frame)] / of_size[frame.n] for frame in distinct]
    ties = summary.edges.sum() / summary.total_weight
    total = np.clip(_DRAWS * 5000 / (ties + 1), 50, _DRAWS)  # Fewer draws of large graphs.
    counts = [max(20, int(total * share)) for share in shares]
    try:
        drawn = Simulator(model, coef, rng, keep=score, n_jobs=n_jobs).draw(distinct, counts)
    except Runaway:
        return None, RAN_AWAY
    spread, (mean, variance) = np.zeros((len(coef), len(coef))), np.zeros((2, len(coef)))
    for frame, share, draws in zip(distinct, shares, drawn, strict=True):
        near = ~fitted.runaways(np.full(len(draws.kept), frame.n), draws.statistics[:, -1])
        if near.mean() < 0.5:
            return None, RAN_AWAY
        spread += share * np.cov(np.array(draws.kept)[near], rowvar=False)
        mean += share * draws.statistics[near, :-1].mean(axis=0)
        variance += share * draws.statistics[near, :-1].var(axis=0)
    source = "sandwich by simulation"
    if summary.totals.size and variance.all():
        gaps = np.abs(summary.totals.sum(axis=0) / summary.total_weight - mean) / np.sqrt(variance)
        if gaps.max() > 4:
            source += (
                f". Its draws are unlike the data: {model.names[gaps.argmax()]} is "
                f"{gaps.max():.0f} standard deviations off. Prefer MonteCarloPStar"
            )
    return spread, source
