"""Each graph to its own coefficients."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._data.summary import Summary, summarise_batch
from .._estimators.base import BasePStar, check_estimator_parameter, fitted_copy, procedure_of
from .._estimators.monte_carlo import MonteCarloPStar
from .._estimators.procedure import Procedure
from .._estimators.pseudo_likelihood import PseudoLikelihoodPStar
from .._graphs.batch import Batch
from .._graphs.chunks import Chunk, chunks
from .._methods.checks.status import warn_of_many
from .._methods.pseudo_likelihood import PseudoLikelihood, fit_separately
from .._model.backends import backend_of, count_statistics
from .._model.model import Model
from .._parallel import ordered_map
from .._parameters import check_flag, check_running
from .._typing import Array
from ..exceptions import DegeneracyWarning
from .features import GraphFeatures
from .inner import prepare, with_kind

#: Graphs with fewer nodes often have the same table of change statistics.
_SMALL = 16


@dataclass(eq=False, repr=False, kw_only=True)
class PStarEmbedding(GraphFeatures):
    """Turn each graph into the coefficients of a model fitted to it alone.

    The features are always finite. One warning sums up the graphs whose status is not ``"ok"``,
    and `describe` gives each graph's.

    Parameters
    ----------
    estimator : p-star estimator, optional
        By default a `PseudoLikelihoodPStar`, with terms for ties, stars and closure that suit the
        kind of graph. Its coefficients describe a graph even where the model is degenerate, as it
        is on most connectomes, so the default does not warn of that status.
    kind : {"auto", "undirected", "directed", "two_mode"}, default="auto"
        Unless "auto", it takes the place of the estimator's.
    n_jobs : int, optional

    Attributes
    ----------
    term_names_ : list of str
    """

    estimator: Any = field(default=None, kw_only=False)
    kind: str = "auto"
    n_jobs: int | None = None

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
        model = self._fitted_model()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DegeneracyWarning)
            coef, status, *errors = self._fit_all(model, chunks(X), std_errors)
        result = Bunch(coef=coef, status=status, term_names=list(model.names))
        return Bunch(**result, std_errors=errors[0]) if std_errors else result

    def _template(self) -> BasePStar:
        check_running(self.n_jobs)
        estimator = check_estimator_parameter(self.estimator, PseudoLikelihoodPStar())
        return with_kind(estimator, self.kind).set_params(verbose=0, store_path=False)

    def _prepare(self, X: Any) -> tuple[Model, Iterable[Chunk]]:
        return prepare(self._template(), self.estimator is None, X)

    def _features(self, model: Model, pieces: Iterable[Chunk]) -> Array:
        coef, status = self._fit_all(model, pieces, False)
        if self.estimator is None:
            status[status == "degenerate"] = "ok"
        advice = "Their features are finite; describe(X) gives each graph's status."
        warn_of_many(status.tolist(), range(len(status)), "graphs", advice)
        return coef

    def _fit_all(self, model: Model, pieces: Iterable[Chunk], errors: bool) -> list[Array]:
        task = partial(_fit_chunk, self._template(), model, errors)
        by_chunk = ordered_map(task, pieces, self.n_jobs)
        return [np.concatenate(part) for part in zip(*by_chunk, strict=True)]


def _fit_chunk(estimator: BasePStar, model: Model, errors: bool, chunk: Chunk) -> list[Array]:
    """Each graph's coefficients and status and, with `errors`, its standard errors."""
    procedure, batch = procedure_of(estimator), model.check(chunk)
    method, needs = procedure.method, procedure.method.needs(model)
    if needs.check is not None:
        needs.check(model, batch)
        needs = needs._replace(check=None)
    coef, status = np.zeros((len(batch), len(model))), np.full(len(batch), "ok", dtype="U13")
    std_errors, left = np.zeros_like(coef), np.arange(len(batch))
    if not errors and _can_fit_together(procedure, model):
        coef, solved, degenerate = fit_separately(model, batch, float(estimator.alpha))
        status[degenerate], left = "degenerate", np.flatnonzero(~solved)
    summarise = partial(summarise_batch, model, needs, weights=np.ones(1), seen=0)
    known: dict[Any, int] = {}  # Small graphs often have the same summary.
    counts = count_statistics(model, batch) if len(left) and not needs.table else None
    is_random = isinstance(estimator, MonteCarloPStar)
    for g in left.tolist():
        summary = None if counts is not None else summarise(batch[g])
        key = g if is_random else _key(model, batch, g, counts, summary)
        if (twin := known.setdefault(key, g)) != g:
            coef[g], status[g], std_errors[g] = coef[twin], status[twin], std_errors[twin]
        elif errors:
            fitted = fitted_copy(estimator, model, summary or summarise(batch[g]), errors="model")
            coef[g], status[g], std_errors[g] = fitted.coef_, fitted.status_, fitted.std_errors_
        else:
            estimate = method.fit(model, summary or summarise(batch[g]), procedure.options(model))
            coef[g], status[g] = estimate.outcome.coef, estimate.verdict.status
    return [coef, status, std_errors] if errors else [coef, status]


def _can_fit_together(procedure: Procedure, model: Model) -> bool:
    if model.reference or not isinstance(procedure.method, PseudoLikelihood):
        return False
    solver, is_plain = procedure.options(model).solver, model.parameters.is_plain
    return is_plain and not (model.constraints or solver.by_gradient or solver.max_iter)


def _key(model: Model, batch: Batch, g: int, counts: Array | None, summary: Summary | None) -> Any:
    """Equal only for graphs whose fits will be."""
    if batch.n_missing[g] or model.constraints:
        return g
    if counts is not None:
        return model.frame_key(batch.nodes.frames[g]), counts[g].tobytes()
    if backend_of(model).is_light and summary and summary.table and batch.sizes[g] < _SMALL:
        rows = np.hstack([summary.table.rows, summary.table.counts]).tolist()
        return batch.sizes[g], frozenset(map(tuple, rows))
    return g
