"""The log pseudo-likelihood, for ties of either sort."""

import numpy as np

from .._data.strata import group_graphs
from .._graphs.batch import Batch
from .._methods import exact
from .._methods.value_conditionals import Conditionals, laws_of_pairs, tables_for
from .._model.backends import count_statistics
from .._model.conditionals import log_pseudo_likelihoods
from .._model.feasible import check_feasible
from .._model.model import Model
from .._typing import Array


def log_scores(coefs: Array, model: Model, batch: Batch) -> Array:
    """Each graph's under each row of `coefs`: (n_graphs, n_rows)."""
    if model.reference is None:
        return log_pseudo_likelihoods(coefs, model, batch)
    check_feasible(model, batch)
    if model.independent:
        return np.column_stack([_independent(model, coef, batch) for coef in coefs])
    scores = np.zeros((len(batch), len(coefs)))
    for members in group_graphs(model, batch).values():
        tables = tables_for(model, batch[members[0]])
        for g in members:
            own = Conditionals.of(tables, batch[g])
            scores[g] = [_of_pairs(own, model.parameters.at_size(coef, 1)) for coef in coefs]
    return scores


def _of_pairs(own: Conditionals, natural: Array) -> float:
    laws = laws_of_pairs(own, natural)
    return sum(logs[np.arange(len(values)), values].sum() for logs, values in laws)


def _independent(model: Model, coef: Array, batch: Batch) -> Array:
    """It is then the likelihood, which needs no visit to each pair."""
    scores = count_statistics(model, batch) @ model.parameters.at_size(coef, 1)
    scores += model.log_reference(batch)
    for g in np.flatnonzero(batch.n_missing).tolist():
        scores[g] = exact.log_partition(model, coef, batch[g], True)
    for members in group_graphs(model, batch).values():
        log_partition = exact.log_partition(model, coef, batch[members[0]], False)
        scores[members] = scores[members] - log_partition if log_partition < np.inf else -np.inf
    return scores
