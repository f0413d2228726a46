"""Each graph to its own coefficients."""

import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils import Bunch

from .._graphs.batch import Batch
from .._graphs.chunks import Chunk, chunks
from .._inference.status import has_run_away, outweighed, phase_and_ties, warn_of_many
from .._model.changes import scaled_changes
from .._model.model import Model
from .._model.statistics import count_statistics
from .._model.summary import Summary, check_sizes, summarise_batch
from .._moments.pseudo_likelihood import fit_each
from .._parallel import ordered_map
from .._parameters import check_flag, check_running
from .._typing import Array
from ..exceptions import DegeneracyWarning
from .base import BasePStar, check_estimator_parameter
from .features import GraphFeatures
from .matching import MatchingPStar
from .pseudo_likelihood import PseudoLikelihoodPStar
from .solving import random_graph_coef


class PStarEmbedding(GraphFeatures):
    """Turn each graph into the coefficients of a model fitted to it alone.

    The features are always finite. One warning sums up the graphs whose status is not ``"ok"``,
    and `describe` gives each graph's.

    Parameters
    ----------
    estimator : p-star estimator, optional
        By default a `PseudoLikelihoodPStar`, whose estimate exists and describes a graph even
        where the model is degenerate, as it is on most connectomes.
    n_jobs : int, optional

    Attributes
    ----------
    term_names_ : list of str
    """

    def __init__(self, estimator: Any = None, *, n_jobs: int | None = None) -> None:
        self.estimator = estimator
        self.n_jobs = n_jobs

    def describe(self, X: Any, *, std_errors: bool = True) -> Bunch:
        """Each graph's coefficients, standard errors and status, with no warning.

        Parameters
        ----------
        X : sequence of graphs
        std_errors : bool, default=True
            Pseudo-likelihood's take a simulation for each graph; False leaves them out.

        Returns
        -------
        Bunch
            ``coef`` and ``std_errors`` of shape (n_graphs, n_terms), ``status`` of shape
            (n_graphs,), and ``term_names``.
        """
        check_flag(std_errors, "std_errors")
        model = self._model()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DegeneracyWarning)
            coef, status, *errors = self._fit_all(model, chunks(X), std_errors)
        result = Bunch(coef=coef, status=status, term_names=list(model.names))
        return Bunch(**result, std_errors=errors[0]) if std_errors else result

    def _template(self) -> BasePStar:
        check_running(self.n_jobs)
        estimator = clone(check_estimator_parameter(self.estimator, PseudoLikelihoodPStar()))
        return estimator.set_params(verbose=0, store_path=False)

    def _prepare(self, X: Any) -> tuple[Model, Iterable[Chunk]]:
        return self._template()._prepare(X)

    def _features(self, model: Model, pieces: Iterable[Chunk]) -> Array:
        coef, status = self._fit_all(model, pieces, False)
        advice = "Their features are finite; describe(X) gives each graph's status."
        warn_of_many(status.tolist(), range(len(status)), "graphs", advice)
        return coef

    def _fit_all(self, model: Model, pieces: Iterable[Chunk], errors: bool) -> list[Array]:
        task = partial(_fit_chunk, self._template(), model, errors)
        return [
            np.concatenate(part)
            for part in zip(*ordered_map(task, pieces, self.n_jobs), strict=True)
        ]


def _fit_chunk(estimator: BasePStar, model: Model, errors: bool, chunk: Chunk) -> list[Array]:
    batch = chunk.check()
    check_sizes(estimator._needs(model), batch)
    coef, status = np.zeros((len(batch), len(model))), np.full(len(batch), "ok", dtype="U13")
    std_errors, left = np.zeros_like(coef), np.arange(len(batch))
    if not errors and _is_plain_pseudo_likelihood(estimator):
        coef, solved, degenerate = _fit_together(model, batch, float(estimator.alpha))
        status[degenerate], left = "degenerate", np.flatnonzero(~solved)
    fitted = clone(estimator) if errors else estimator
    known: dict[Any, int] = {}  # Small graphs often have the same summary.
    for g, (summary, key) in zip(
        left.tolist(), _summaries(estimator, model, batch, left), strict=True
    ):
        if (twin := known.setdefault(key, g)) != g:
            coef[g], status[g], std_errors[g] = coef[twin], status[twin], std_errors[twin]
            continue
        estimate = fitted._estimate(model, summary)
        coef[g], status[g] = estimate.outcome.coef, estimate.verdict.status
        if errors:
            fitted._adopt(model, summary, estimate)
            std_errors[g] = fitted.std_errors_
    return [coef, status, std_errors] if errors else [coef, status]


def _is_plain_pseudo_likelihood(estimator: BasePStar) -> bool:
    return (
        type(estimator) is PseudoLikelihoodPStar
        and not estimator._uses_gradient
        and estimator.max_iter is None
    )


def _fit_together(model: Model, batch: Batch, alpha: float) -> tuple[Array, Array, Array]:
    """Pseudo-likelihood estimates, which of them are final, and which of those are degenerate."""
    changes, dyads = scaled_changes(model, batch), batch.sizes * (batch.sizes - 1) / 2
    bounds = changes.owner.searchsorted(np.arange(len(batch) + 1))
    start = random_graph_coef(model, batch.n_edges, dyads, batch.sizes)
    coef, solved = fit_each(changes.rows[changes.row], changes.counts, bounds, start, alpha)
    coef[~solved] = 0
    degenerate = np.zeros(len(batch), dtype=bool)
    if model.markov and not model.independent:
        low, ties = phase_and_ties(model, coef, batch.sizes)
        degenerate = low | has_run_away(ties, batch.n_edges, dyads)
    elif not model.independent:
        for g, summary in enumerate(_count_summaries(model, batch)):
            degenerate[g] = outweighed(model, coef[g], summary) is not None
    return coef, solved, degenerate


def _count_summaries(model: Model, batch: Batch) -> Iterator[Summary]:
    statistics, edges = count_statistics(model, batch), batch.n_edges.astype(float)
    for g, n in enumerate(batch.sizes.tolist()):
        at, roster = slice(g, g + 1), [(n, model.used(batch.attributes[g]))]
        yield Summary(1, batch.sizes[at], np.ones(1), edges[at], statistics[at], roster)


def _summaries(
    estimator: BasePStar, model: Model, batch: Batch, chosen: Array
) -> Iterator[tuple[Summary, Any]]:
    """Each chosen graph's summary, with a key that is equal only where the fits will be."""
    if isinstance(estimator, MatchingPStar):
        for summary in _count_summaries(model, batch):
            yield summary, (summary.sizes[0], summary.totals.tobytes())
        return
    for g in chosen:
        summary = summarise_batch(model, estimator._needs(model), batch[g], np.ones(1), 0)
        key = g
        if model.markov and summary.table and batch.sizes[g] < 16 and summary.starts is None:
            rows = np.hstack([summary.table.rows, summary.table.counts]).tolist()
            key = (batch.sizes[g], frozenset(map(tuple, rows)))
        yield summary, key
