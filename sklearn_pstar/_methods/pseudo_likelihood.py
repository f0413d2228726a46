"""Maximum pseudo-likelihood: a logistic regression of each free pair on its change statistics."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._data.summary import Needs, Summary, summary_of_counts
from .._data.table import Table
from .._graphs.batch import Batch
from .._model.backends import count_statistics, scaled_changes
from .._model.model import Model
from .._solvers.logistic import Logistic, fit_each
from .._typing import Array
from .._warn import warn
from . import exact, value_conditionals
from .checks import status
from .checks.phase import has_phases, stability
from .concave import Maker, maximise
from .estimate import Estimate, Information, random_graph_coef
from .method import Method, Options

_SEPARATED = (
    "the change statistics separate some ties from non-ties perfectly, as when there are no "
    "triangles, or no ties in some group"
)


class PseudoLikelihood(Method):
    name, is_maximum_likelihood = "pseudo-likelihood", False

    def refusal(self, model: Model) -> str | None:
        reason = "no tie can then change alone, which leaves no pseudo-likelihood"
        return f"can't keep the {model.keeps} fixed: {reason}" if model.keeps else None

    def check(self, model: Model, options: Options) -> None:
        if model.limits_degrees:
            warn(
                "Under bounds on degrees, pseudo-likelihood leaves out the pairs that a bound "
                "holds. That is sound but loses much when many nodes are at a bound: "
                "MonteCarloPStar and PStar use all the data."
            )

    def needs(self, model: Model) -> Needs:
        """The statistics serve only to tell whether the model is degenerate."""
        return Needs(statistics=not (has_phases(model) or model.independent), table=True)

    def fit(self, model: Model, summary: Summary, options: Options) -> Estimate:
        if model.reference:
            method = value_conditionals.fit if summary.kept else exact.fit
            return method(model, summary, options.solver)
        assert summary.table is not None
        make = maker(summary.table, summary.total_weight)
        estimate = maximise(make, model, summary, options.solver, _SEPARATED)
        coef = estimate.outcome.coef
        if estimate.verdict.status == "ok" and (reason := status.degeneracy(model, coef, summary)):
            return estimate._replace(verdict=status.degenerate(model, coef, reason))
        return estimate

    def information(
        self, model: Model, summary: Summary, coef: Array, alpha: float
    ) -> Information | None:
        return value_conditionals.information(model, summary, coef) if summary.kept else None


def maker(table: Table, weight: float) -> Maker:
    """The mean log pseudo-likelihood of graphs with this total weight."""
    return partial(_problem, table.rows, table.counts / weight)


def _problem(
    rows: Array, counts: Array, mapped: Callable[[Array], Array], alpha: float
) -> Logistic:
    return Logistic(mapped(rows), counts, alpha)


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
    if has_phases(model) and not model.independent:
        leaves, ties = stability(model, coef, batch.sizes, batch.n_edges)
        degenerate = leaves | status.has_run_away(ties, batch.n_edges, dyads)
    elif not model.dyads_independent:
        for g, statistics in enumerate(count_statistics(model, batch)):
            summary = summary_of_counts(model, batch[g], statistics)
            degenerate[g] = status.outweighed(model, coef[g], summary) is not None
    return coef, solved, degenerate & (batch.n_missing == 0)
