"""Exact maximum likelihood, where dyads are independent or graphs can be enumerated."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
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
from ..._model.unvaried import plain_model
from ..._parallel import serial_algebra
from ..._solvers.outcomes import Multinomial
from ..._typing import Array
from ..concave import expansion, maximise
from ..estimate import Estimate, Information, Solver, by_stratum, scaled_totals
from ..method import Candidate, Cost, Options, takes_only
from .blockwise import Blockwise, MappedDyads
from .dyads import DyadBlock, count_dyad_values, dyad_blocks
from .enumeration import MAX_FREE_PAIRS, graph_outcomes, limit_in_words, n_graphs_to_visit
from .outcomes import Outcomes, join_outcomes
from .value_fitting import maximise_values
from .value_sums import PairSums, is_worth_summing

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

    def refusal(self, model: Model) -> str | None:
        if model.reference and not model.dyads_independent:
            return takes_only("valued ties only if pairs are independent, but for mutual", model)
        return None

    def needs(self, model: Model) -> Needs:
        return Needs(strata=True, check=_check_enumerable)

    def cost(self, model: Model, summary: Summary) -> Cost:
        graphs = [own.graph for own in (summary.strata or {}).values()]
        if model.reference and graphs:
            return Cost(0.0 if _has_few_values(model, Batch.join(graphs)) else np.inf, 0.0)
        if model.dyads_independent:
            return Cost(0.0, 0.0)
        if (plain := plain_model(model)) is not model:
            graphs = list({plain.graph_key(graph): graph for graph in graphs}.values())
        spaces = [SampleSpace(model, graph) for graph in graphs]
        spaces += [SampleSpace(model, own.graph, given_seen=True) for own in summary.incomplete]
        n_graphs = sum(n_graphs_to_visit(model, space) for space in spaces)
        return Cost(n_graphs / _GRAPHS_A_SECOND, 0.0)

    def allowance(self, sampling: float) -> float:
        return _MOST_SECONDS

    def reason_to_trust(self, model: Model, estimate: Estimate) -> str:
        return "dyads are independent" if model.dyads_independent else "the graphs are tiny"

    def fit(self, model: Model, summary: Summary, options: Options) -> Estimate:
        return fit(model, summary, options.solver)

    def information(self, model: Model, summary: Summary, coef: Array, alpha: float) -> Information:
        return ExactLikelihood(model, summary, model.dyads_independent).information(coef)


def _has_few_values(model: Model, graphs: Batch) -> bool:
    return model.dyads_independent and is_worth_summing(model, graphs)


def _check_enumerable(model: Model, batch: Batch) -> None:
    if model.reference and not (model.independent or _has_few_values(model, batch)):
        raise ValueError(
            f"Values go up to {batch.highest_value:,.0f}, which gives a dyad too many pairs of "
            "them for ExactPStar to sum over. Use PStar or MonteCarloPStar."
        )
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


def _graph_outcomes(model: Model, groups: Sequence[Sequence[Batch]]) -> Outcomes:
    """Those of the first group's graphs, and of the second's given what was seen of them."""
    none = np.empty(0, dtype=np.int64)
    parts = [Outcomes(np.empty((0, len(model) + 1)), 1.0 * none, none, 1.0 * none, none)]
    for given_seen, own in enumerate(groups):
        parts += [
            graph_outcomes(model, SampleSpace(model, graph, bool(given_seen))) for graph in own
        ]
    return join_outcomes(parts, [0] + [1] * len(parts))


def _dyad_makers(
    model: Model, groups: Sequence[Sequence[Batch]]
) -> list[tuple[Callable[[], DyadBlock], int]]:
    """The same for their dyads, as `Blockwise` takes them."""
    makers = []
    for given_seen, own in enumerate(groups):
        if own:
            batch = Batch.join(own)
            blocks = dyad_blocks(
                Design(model, batch.nodes), SampleSpace(model, batch, bool(given_seen))
            )
            makers += [(make, given_seen * len(groups[0])) for make in blocks]
    return makers


def complete_totals(model: Model, summary: Summary) -> Array:
    """The scaled statistics of the graphs that have no missing ties."""
    rows = [scaled_totals(model, summary)[None]]
    for graph, weight, _ in summary.incomplete:
        own = count_statistics(model, graph)
        rows.append(-weight * own * model.parameters.scale(graph.sizes, own.shape[1]))
    return stacked(rows).sum(axis=0)


class ExactLikelihood:
    """The mean log-likelihood. With `by_dyads`, that of the dyad-independent pieces alone.

    With valued ties it lacks the reference's part, and `with_joint` is as in `PairSums`.
    """

    def __init__(
        self, model: Model, summary: Summary, by_dyads: bool, with_joint: bool = True
    ) -> None:
        self.model, self.summary = model, summary
        strata, incomplete = list((summary.strata or {}).values()), summary.incomplete
        groups = [[own.graph for own in strata], [own.graph for own in incomplete]]
        sizes = np.array([graph.largest for own in groups for graph in own], dtype=np.int64)
        weights = [own.weight for own in strata] + [-own.weight for own in incomplete]
        self._weights = np.array(weights) / summary.total_weight
        self._target = complete_totals(model, summary) / summary.total_weight
        self._sizes, self._listed = sizes, None
        self.dyads: Blockwise | None = None
        if model.reference and strata:
            self.dyads = PairSums(model, groups, self._weights, with_joint)
        elif by_dyads and strata:
            scale = model.parameters.scale(sizes) if model.size_scaling else None
            self.dyads = Blockwise(_dyad_makers(model, groups), self._weights, scale)
        else:
            self._listed = _graph_outcomes(model, groups)

    def outcomes(self, coef: Array | None = None) -> Iterable[Outcomes]:
        """All of them, or all that matter at these coefficients, some at a time."""
        if isinstance(self.dyads, PairSums) and coef is not None:
            self.dyads.cover(self.model.parameters.at_size(coef, 1))
        if self.dyads:
            yield from (own.outcomes() for own in self.dyads.blocks())
        elif self._listed:
            yield self._listed

    def _scaled(self, outcomes: Outcomes) -> Array:
        rows = widened(outcomes.rows, len(self._target))
        scale = self.model.parameters.scale(self._sizes, rows.shape[1])
        return rows * scale[outcomes.owner.repeat(outcomes.lengths)]

    @cached_property
    def _rows(self) -> Array:
        """What the parameter map is applied to: the listed outcomes' rows, or a row for each of the
        dyads' columns. The target comes last."""
        if self._listed:
            return stacked([self._scaled(self._listed), self._target[None]])
        scale = 1.0 if self.model.size_scaling else self.model.parameters.scale(1)
        return stacked([np.eye(len(self.model) + 1) * scale, self._target[None]])

    def make(self, mapped: Callable[[Array], Array], alpha: float) -> Multinomial:
        rows = mapped(self._rows)
        if self._listed:
            return Multinomial(self._listed.listed(rows[:-1], self._weights), rows[-1], alpha)
        assert self.dyads is not None
        return Multinomial(MappedDyads(self.dyads, rows[:-1]), rows[-1], alpha)

    def maximise(self, solver: Solver) -> Estimate:
        if isinstance(self.dyads, PairSums):
            estimate = maximise_values(self.make, self.dyads, self.model, self.summary, solver)
        else:
            estimate = maximise(self.make, self.model, self.summary, solver, _AT_THE_EDGE)
        return estimate._replace(information=self.information(estimate.outcome.coef))

    def information(self, coef: Array) -> Information:
        matrix = expansion(self.make, self.model, coef).curvature
        source = "inverse of the exact information"
        if self.summary.n_graphs == 1:
            return Information(matrix, source)
        parameters, n_graphs = self.model.parameters, len(self._sizes)
        has_parts, expected = 0 < n_graphs <= _MOST_PARTS, np.zeros((n_graphs, len(coef) + 1))
        covariances = np.zeros((n_graphs * has_parts, *matrix.shape))
        for outcomes in self.outcomes():
            slopes = parameters.tangent_rows(self._scaled(outcomes), coef)
            rows = parameters.at_decays(widened(outcomes.rows, len(coef) + 1), coef)
            expected += outcomes.moments(rows, slopes[:, -1], n_graphs)[1]
            if has_parts:
                covariances += outcomes.covariances(slopes[:, :-1], slopes[:, -1], n_graphs)
        parts = by_stratum(self.summary, covariances) if has_parts else None
        return Information(matrix, source, list(expected), parts)

    def moments(self, coef: Array) -> tuple[Array, Array]:
        """The means and variances of each graph's statistics, which are not scaled."""
        parameters, n_graphs = self.model.parameters, len(self._sizes)
        means, variances = np.zeros((2, n_graphs, len(coef) + 1))
        for outcomes in self.outcomes(coef) if n_graphs else ():
            energy = parameters.tangent_rows(self._scaled(outcomes), coef)[:, -1]
            rows = parameters.at_decays(widened(outcomes.rows, len(coef) + 1), coef)
            means += outcomes.moments(rows, energy, n_graphs)[1]
            variances += outcomes.covariances(rows, energy, n_graphs).diagonal(0, 1, 2)
        return means, variances


def fit(model: Model, summary: Summary, solver: Solver) -> Estimate:
    likelihood = ExactLikelihood(model, summary, model.dyads_independent)
    is_large = likelihood.dyads is not None and likelihood.dyads.is_large
    with serial_algebra(len(model)) if is_large else nullcontext():
        return likelihood.maximise(solver)


def log_partition(model: Model, coef: Array, graph: Batch, given_seen: bool) -> float:
    sized = model.parameters.at_size(coef, graph.largest)
    groups = [[], [graph]] if given_seen else [[graph]]
    if model.reference:
        sums = PairSums(model, groups, np.ones(1))
        exists = sums.has_total(sized) and sums.cover(sized)
        return float(sums.sums(sized).log_partition) if exists else np.inf
    if model.dyads_independent:
        return float(Blockwise(_dyad_makers(model, groups), np.ones(1)).sums(sized).log_partition)
    outcomes = _graph_outcomes(model, groups)
    energy = model.parameters.at_decays(outcomes.rows, coef) @ sized
    return float(outcomes.moments(outcomes.rows[:, :0], energy, 1)[0][0])
