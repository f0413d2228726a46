"""Draws from a fit that was found without any: are they like the data, and how do scores vary?"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._model.backends import scaled_changes
from .._model.parameters import TERMS, TIES
from .._sampling.engines import Runaway
from .._sampling.simulate import Draws, Simulator
from .._sampling.starts import Origin
from .._solvers.logistic import scores
from .._typing import Array
from .fitted import Fitted

#: The draws for standard errors and for the check alone, of graphs with up to so many ties. Larger
#: graphs get fewer, down to a tenth.
_DRAWS, _DRAWS_TO_CHECK, _SMALL = 500, 200, 5000
_LEAST_DRAWS, _MOST_ORIGINS = 20, 32
#: The check fails if a statistic of the data is this many standard deviations from the draws', or
#: if less than this share of the draws has about the data's number of ties.
_FAR, _LEAST_NEAR = 4, 0.5


class Trial(NamedTuple):
    #: What is wrong with the draws; empty if nothing.
    fault: str
    #: The variance of a mean graph's pseudo-likelihood score, if wanted and draws stayed near.
    spread: Array | None = None


def try_out(fitted: Fitted, with_scores: bool, seed: int, n_jobs: int | None) -> Trial:
    """Draw graphs like the training ones and, `with_scores`, take the covariance of their
    pseudo-likelihood scores at the estimate."""
    model, summary, coef = fitted
    rng = np.random.default_rng(seed)
    origins, shares = _origins(fitted, rng)
    ties = summary.edges.sum() / summary.total_weight
    total = (_DRAWS if with_scores else _DRAWS_TO_CHECK) * np.clip(_SMALL / (ties + 1), 0.1, 1)
    counts = [max(_LEAST_DRAWS, int(total * share)) for share in shares]
    unseen = {
        model.frame_key(origin.frame): origin.graphs[0].missing
        for origin in origins
        if origin.graphs and origin.graphs[0].n_missing[0]
    }

    def score(graph: Batch) -> Array:
        if unseen and (missing := unseen.get(model.frame_key(graph.nodes.frames[0]))) is not None:
            graph = graph.with_missing(missing)
        rows, *cells = scaled_changes(model, graph)
        rows = model.parameters.tangent_rows(rows, coef)
        return scores(np.zeros(rows.shape[1] - 1), rows, *cells, n=1)[0]

    simulator = Simulator(model, coef, rng, keep=score if with_scores else None, n_jobs=n_jobs)
    try:
        drawn = simulator.draw(origins, counts)
    except Runaway:
        return Trial("draws from the fitted model run away to millions of ties")
    near = [
        ~fitted.runaways([origin.frame] * len(draws.statistics), draws.statistics[:, TIES])
        for origin, draws in zip(origins, drawn, strict=True)
    ]
    if shares @ [own.mean() for own in near] < _LEAST_NEAR:
        mean = shares @ [draws.statistics[:, TIES].mean() for draws in drawn]
        return Trial(
            f"draws from the fitted model have {mean:,.0f} ties where the data have {ties:,.0f}"
        )
    spread = None
    if with_scores:
        kept = [
            np.array(draws.kept)[own if own.sum() > 1 else slice(None)]
            for draws, own in zip(drawn, near, strict=True)
        ]
        spread = np.tensordot(shares, [np.atleast_2d(np.cov(own, rowvar=False)) for own in kept], 1)
    return Trial(_unlike_the_data(fitted, drawn, shares, near), spread)


def _origins(fitted: Fitted, rng: np.random.Generator) -> tuple[list[Origin], Array]:
    """Some distinct origins, and the share of the training graphs that each stands for."""
    summary, roster = fitted.summary, fitted.roster()
    distinct = list({id(origin): origin for origin in roster}.values())
    weights = np.ones(len(roster)) if summary.roster_weights is None else summary.roster_weights
    copies: dict[int, float] = defaultdict(float)
    of_size: dict[int, float] = defaultdict(float)
    for origin, own_weight in zip(roster, weights.tolist(), strict=True):
        copies[id(origin)] += own_weight
        of_size[origin.frame.n] += own_weight
    weight = dict(zip(summary.sizes.tolist(), summary.weights, strict=True))
    shares = np.array(
        [weight[own.frame.n] * copies[id(own)] / of_size[own.frame.n] for own in distinct]
    )
    shares /= shares.sum()
    if len(distinct) > _MOST_ORIGINS:  # A systematic sample in the order of size.
        order = np.argsort([origin.frame.n for origin in distinct], kind="stable")
        spots = (np.arange(_MOST_ORIGINS) + rng.random()) / _MOST_ORIGINS
        picks = order[shares[order].cumsum()[:-1].searchsorted(spots)]
        chosen, hits = np.unique(picks, return_counts=True)
        return [distinct[at] for at in chosen], hits / _MOST_ORIGINS
    return distinct, shares


def _unlike_the_data(fitted: Fitted, drawn: list[Draws], shares: Array, near: list[Array]) -> str:
    """The statistic whose observed mean is furthest from the draws', if it is `_FAR` or more."""
    model, summary, coef = fitted
    names, observed = [*model.names, "the number of ties"], np.full(len(model) + 1, np.nan)
    if summary.totals.size and not summary.n_missing:
        totals = model.parameters.at_decays(summary.totals.sum(axis=0), coef)
        observed = totals / summary.total_weight
        observed[TERMS][~model.parameters.free] = np.nan
    seen = summary.pairs.sum() / max(summary.pairs.sum() + summary.n_missing, 1e-300)
    observed[TIES] = summary.edges.sum() / summary.total_weight / max(seen, 1e-300)
    means = np.array([draws.statistics.mean(axis=0) for draws in drawn])
    mean = shares @ means
    # Draws that ran away must not hide the gap by widening the spread.
    variance = shares @ [
        d.statistics[own if own.any() else ~own].var(axis=0)
        for d, own in zip(drawn, near, strict=True)
    ]
    variance = variance + shares @ (means - mean) ** 2 / len(drawn)
    deviation = np.sqrt(np.where(variance > 0, variance, np.inf))
    gaps = np.nan_to_num(np.abs(observed - mean) / deviation)
    at = int(gaps.argmax())
    if gaps[at] <= _FAR:
        return ""
    return (
        f"draws from the fitted model are unlike the data: {names[at]} is {mean[at]:,.1f} where "
        f"the data have {observed[at]:,.1f}, {gaps[at]:.0f} standard deviations off"
    )
