"""Setting fitted models side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._graphs.batch import Batch
from .._inference.comparison import Entry, ModelTable
from .._inference.covariance import is_clustered
from .._inference.fit import Fit
from .._inference.fitted import Fitted
from .._inference.report import Estimates, describe_graphs
from .._model.backends import count_statistics
from .._model.design import Design
from .base import BasePStar, check_estimator_parameter, estimates_of, fit_of


def compare(models: Any, X: Any) -> ModelTable:
    """Estimates, fit statistics and likelihood-ratio tests of several models of the same graphs.

    Each model is tested against the largest other one whose terms it includes. That takes two fits
    to X by maximum likelihood, with no penalty, the status "ok", and errors that are not clustered.
    A note says why any test is left out.

    Parameters
    ----------
    models : dict of names to fitted p-star estimators, or a sequence of them
    X : sequence of graphs, or one graph
        Where the log-likelihoods are taken: as a rule, the graphs that the models were fitted to.

    Returns
    -------
    table
        It prints as text, shows as HTML in a notebook, and has ``to_frame()`` and ``to_latex()``.
        Its ``tests`` each have ``model``, ``against``, ``statistic``, ``df`` and ``p_value``.

    See Also
    --------
    sklearn_pstar.plot.CoefficientDisplay
    """
    named = name_models(models)
    X = list(X) if isinstance(X, Iterator) else X
    entries, highest = [], set()
    for name, estimator in named.items():
        fit, estimates = fit_of(estimator), estimates_of(estimator)
        model, batch = fit.fitted.model, fit.fitted.model.whole_batch(X)
        highest.add(batch.highest_value)
        if len(highest) > 1:
            raise ValueError(
                "Some of the models read the ties' values, and others only whether they are there. "
                "Their likelihoods are of different data, so compare each sort on its own."
            )
        # At the starting decays, so that equal columns have equal totals whatever was estimated.
        design = Design(model, batch.nodes, model.parameters.start)
        observed = count_statistics(model, batch, design).sum(axis=0)[: len(model)]
        method = fit.method.name.removesuffix(" likelihood")
        obstacle = _obstacle(fit, estimates, batch)
        entries.append(Entry(name, model, method, estimates, fit.criteria(X), observed, obstacle))
    graphs = describe_graphs(model, batch.sizes, len(batch))
    return ModelTable(entries, f"p-star models of {graphs}")


def name_models(models: Any) -> dict[str, BasePStar]:
    """One fitted estimator, a sequence of them or a dict, as a dict with names in text."""
    models = [models] if isinstance(models, BasePStar) else models
    if isinstance(models, Sequence) and not isinstance(models, str):
        models = {f"Model {at}": model for at, model in enumerate(models, 1)}
    if not isinstance(models, Mapping):
        raise TypeError(
            "models must be a dict of names to fitted estimators, or a list of them, not "
            f"{models!r:.100}."
        )
    named = {str(name): check_estimator_parameter(model) for name, model in models.items()}
    if not named:
        raise ValueError("models is empty: pass at least one fitted estimator.")
    if len(named) < len(models):
        raise ValueError(f"The models' names must differ as text, but are {list(models)}.")
    for model in named.values():
        fit_of(model)
    return named


def _obstacle(fit: Fit, estimates: Estimates, batch: Batch) -> str:
    """Why the model can't enter a likelihood-ratio test on these graphs, if it can't."""
    if fit.status != "ok":
        return f"has the status {fit.status}"
    if not fit.is_maximum_likelihood:
        return f"was fitted by {fit.method.name}, not by maximum likelihood"
    if fit.alpha:
        return "has a penalty"
    if not _was_fitted_to(fit.fitted, batch):
        return "was fitted to other graphs, or with weights"
    if is_clustered(estimates.source):
        return "has clustered errors, and the test would not allow for the graphs' differences"
    return ""


def _was_fitted_to(fitted: Fitted, batch: Batch) -> bool:
    model, summary, coef = fitted
    pairs = (batch.nodes.n_pairs - batch.n_missing).sum()
    kept = [summary.total_weight, summary.edges.sum(), summary.pairs.sum()]
    seen = [len(batch), batch.n_edges.sum(), pairs]
    if summary.totals.size:
        free = np.append(model.parameters.free, False)
        for counts, statistics in ((kept, summary.totals), (seen, count_statistics(model, batch))):
            counts.extend(model.parameters.at_decays(statistics.sum(axis=0), coef)[free])
    return np.allclose(kept, seen, rtol=1e-9, atol=1e-9)
