"""Maximum pseudo-likelihood: a logistic regression of each free pair on its change statistics."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._data.summary import Summary, summary_of_counts
from .._data.table import Table
from .._graphs.batch import Batch
from .._model.changes import scaled_changes
from .._model.model import Model
from .._model.statistics import count_statistics
from .._solvers.logistic import Logistic, fit_each
from .._typing import Array
from .checks import status
from .concave import Maker, maximise
from .estimate import Estimate, Solver, random_graph_coef

_SEPARATED = (
    "the change statistics separate some ties from non-ties perfectly, as when there are no "
    "triangles, or no ties in some group"
)


def maker(table: Table, weight: float) -> Maker:
    """The mean log pseudo-likelihood of graphs with this total weight."""
    return partial(_problem, table.rows, table.counts / weight)


def _problem(
    rows: Array, counts: Array, mapped: Callable[[Array], Array], alpha: float
) -> Logistic:
    return Logistic(mapped(rows), counts, alpha)


def fit(model: Model, summary: Summary, solver: Solver) -> Estimate:
    assert summary.table is not None
    make = maker(summary.table, summary.total_weight)
    estimate = maximise(make, model, summary, solver, _SEPARATED)
    if estimate.verdict.status == "ok" and (
        reason := status.degeneracy(model, estimate.outcome.coef, summary)
    ):
        return estimate._replace(verdict=status.degenerate(model, estimate.outcome.coef, reason))
    return estimate


def fit_separately(model: Model, batch: Batch, alpha: float) -> tuple[Array, Array, Array]:
    """Each graph's own estimate, all at once; which are final; and which of those are degenerate.

    The model has no offset, estimated decay or constraint.
    """
    changes, dyads = scaled_changes(model, batch), batch.nodes.n_pairs - batch.n_missing
    bounds = changes.owner.searchsorted(np.arange(len(batch) + 1))
    start = random_graph_coef(model, batch.n_edges, dyads, batch.sizes)
    coef, solved = fit_each(changes.rows[changes.row], changes.counts, bounds, start, alpha)
    coef[~solved] = 0
    degenerate = np.zeros(len(batch), dtype=bool)
    if model.markov and not model.independent:
        leaves, ties = status.stability(model, coef, batch.sizes, batch.n_edges)
        degenerate = leaves | status.has_run_away(ties, batch.n_edges, dyads)
    elif not model.dyads_independent:
        for g, statistics in enumerate(count_statistics(model, batch)):
            summary = summary_of_counts(model, batch[g], statistics)
            degenerate[g] = status.outweighed(model, coef[g], summary) is not None
    return coef, solved, degenerate & (batch.n_missing == 0)
