"""Exact maximum likelihood, where dyads are independent or graphs can be enumerated."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..._data.strata import group_graphs
from ..._data.summary import Needs, Summary
from ..._graphs.batch import Batch
from ..._model.backends import count_statistics
from ..._model.design import Design
from ..._model.model import Model
from ..._model.parameters import stacked, widened
from ..._model.space import SampleSpace
from ..._solvers.outcomes import Multinomial
from ..._typing import Array
from ..concave import expansion, maximise
from ..estimate import Estimate, Information, Solver, by_stratum, scaled_totals
from ..method import Candidate, Cost, Options
from .enumeration import MAX_FREE_PAIRS, graph_outcomes, limit_in_words, n_graphs_to_visit
from .outcomes import Outcomes, count_dyad_values, dyad_outcomes, join_outcomes

#: Among more graphs than this, no one's part in the information matters much.
_MOST_PARTS = 400
#: Roughly the pace of enumeration, and the time past which sampling is preferred to it.
_GRAPHS_A_SECOND, _MOST_SECONDS = 2**22, 1.0
_AT_THE_EDGE = (
    "the statistics are at the edge of what such graphs can have, as when there are no triangles, "
    "or no ties in some group"
)


class Exact(Candidate):
    name, key = "exact likelihood", "exact"

    def needs(self, model: Model) -> Needs:
        return Needs(strata=True, check=_check_enumerable)

    def cost(self, model: Model, summary: Summary) -> Cost:
        if model.dyads_independent:
            return Cost(0.0, 0.0)
        spaces = [SampleSpace(model, own.graph) for own in (summary.strata or {}).values()]
        spaces += [SampleSpace(model, own.graph, given_seen=True) for own in summary.incomplete]
        return Cost(
            sum(n_graphs_to_visit(model, space) for space in spaces) / _GRAPHS_A_SECOND, 0.0
        )

    def allowance(self, sampling: float) -> float:
        return _MOST_SECONDS

    def reason_to_trust(self, model: Model, estimate: Estimate) -> str:
        return "dyads are independent" if model.dyads_independent else "the graphs are tiny"

    def fit(self, model: Model, summary: Summary, options: Options) -> Estimate:
        return fit(model, summary, options.solver)

    def information(self, model: Model, summary: Summary, coef: Array, alpha: float) -> Information:
        return ExactLikelihood(model, summary, model.dyads_independent).information(coef)


def _check_enumerable(model: Model, batch: Batch) -> None:
    if model.dyads_independent:
        return
    for own in group_graphs(model, batch).values():
        if n_graphs_to_visit(model, SampleSpace(model, batch[own[0]])) == np.inf:
            raise ValueError(
                f"{batch.nodes.label(own[0])} has {batch.sizes[own[0]]} nodes, but with these "
                f"terms ExactPStar enumerates graphs of at most {limit_in_words(model)}. Use "
                "PStar, which chooses between ClusterVariationPStar and MonteCarloPStar."
            )
    for g in np.flatnonzero(batch.n_missing > MAX_FREE_PAIRS)[:1]:
        raise ValueError(
            f"{batch.nodes.label(g)} has {batch.n_missing[g]} missing pairs, but ExactPStar "
            f"enumerates at most {MAX_FREE_PAIRS}. Use MonteCarloPStar."
        )


def count_values(model: Model, summary: Summary) -> float:
    """The size of the table of the states of all the kinds of dyad."""
    graphs = Batch.join([own.graph for own in (summary.strata or {}).values()])
    return count_dyad_values(Design(model, graphs.nodes), SampleSpace(model, graphs))


def outcomes_of(
    model: Model, graphs: Sequence[Batch], given_seen: bool, by_dyads: bool
) -> Outcomes:
    if by_dyads:
        batch = Batch.join(graphs)
        return dyad_outcomes(Design(model, batch.nodes), SampleSpace(model, batch, given_seen))
    parts = [graph_outcomes(model, SampleSpace(model, graph, given_seen)) for graph in graphs]
    return join_outcomes(parts, [1] * len(parts))


def complete_totals(model: Model, summary: Summary) -> Array:
    """The scaled statistics of the graphs that have no missing ties."""
    rows = [scaled_totals(model, summary)[None]]
    for graph, weight, _ in summary.incomplete:
        own = count_statistics(model, graph)
        rows.append(-weight * own * model.parameters.scale(graph.sizes, own.shape[1]))
    return stacked(rows).sum(axis=0)


class ExactLikelihood:
    """The mean log-likelihood. With `by_dyads`, that of the dyad-independent pieces alone."""

    def __init__(self, model: Model, summary: Summary, by_dyads: bool) -> None:
        self.model, self.summary = model, summary
        strata, incomplete = list((summary.strata or {}).values()), summary.incomplete
        groups = [[own.graph for own in strata], [own.graph for own in incomplete]]
        parts = [
            outcomes_of(model, own, bool(seen), by_dyads) for seen, own in enumerate(groups) if own
        ]
        none = np.empty(0, dtype=np.int64)
        nothing = Outcomes(np.empty((0, len(model) + 1)), 1.0 * none, none, 1.0 * none, none)
        self.outcomes = join_outcomes([nothing, *parts], [0, len(strata)])
        self._sizes = np.array([graph.largest for own in groups for graph in own], dtype=np.int64)
        weights = [own.weight for own in strata] + [-own.weight for own in incomplete]
        self._weights = np.array(weights) / summary.total_weight

    @cached_property
    def _scaled(self) -> Array:
        """The outcomes' rows, and then the target."""
        rows = stacked([self.outcomes.rows, complete_totals(self.model, self.summary)[None]])
        scale = self.model.parameters.scale(self._sizes, rows.shape[1])
        rows[:-1] *= scale[self.outcomes.owner.repeat(self.outcomes.lengths)]
        rows[-1] /= self.summary.total_weight
        return rows

    def make(self, mapped: Callable[[Array], Array], alpha: float) -> Multinomial:
        rows = mapped(self._scaled)
        return self.outcomes.as_problem(rows[:-1], self._weights, rows[-1], alpha)

    def information(self, coef: Array) -> Information:
        matrix = expansion(self.make, self.model, coef).curvature
        source = "inverse of the exact information"
        if self.summary.n_graphs == 1:
            return Information(matrix, source)
        parameters, n_graphs, parts = self.model.parameters, len(self._sizes), None
        slopes = parameters.tangent_rows(self._scaled[:-1], coef)
        rows = parameters.at_decays(widened(self.outcomes.rows, len(coef) + 1), coef)
        expected = list(self.outcomes.moments(rows, slopes[:, -1], n_graphs)[1])
        if 0 < n_graphs <= _MOST_PARTS:
            covariances = self.outcomes.covariances(slopes[:, :-1], slopes[:, -1], n_graphs)
            parts = by_stratum(self.summary, covariances)
        return Information(matrix, source, expected, parts)


def fit(model: Model, summary: Summary, solver: Solver) -> Estimate:
    likelihood = ExactLikelihood(model, summary, model.dyads_independent)
    estimate = maximise(likelihood.make, model, summary, solver, _AT_THE_EDGE)
    return estimate._replace(information=likelihood.information(estimate.outcome.coef))


def log_partition(model: Model, coef: Array, graph: Batch, given_seen: bool) -> float:
    outcomes = outcomes_of(model, [graph], given_seen, model.dyads_independent)
    sized = model.parameters.at_size(coef, graph.largest)
    energy = model.parameters.at_decays(outcomes.rows, coef) @ sized
    return float(outcomes.moments(outcomes.rows[:, :0], energy, 1)[0][0])
