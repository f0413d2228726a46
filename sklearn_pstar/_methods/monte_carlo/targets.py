"""Fitting to target statistics: checking that they are possible, and finding a graph near them."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy import optimize, sparse

from ..._data.summary import Summary, summary_of_counts
from ..._data.table import make_table
from ..._graphs.batch import Batch
from ..._model.backends import count_statistics
from ..._model.design import Design
from ..._model.model import Model
from ..._model.parameters import TERMS
from ..._model.space import SampleSpace
from ..._sampling.engines import Runaway, proposal_for, start_chain
from ..._sampling.law import Law
from ..._sampling.starts import random_graph
from ..._solvers.logistic import Logistic
from ..._solvers.newton import newton
from ..._solvers.problem import Point
from ..._typing import Array
from ...terms._counts import Count
from ..checks.boundary import slacks
from ..concave import maximise
from ..degree_model import is_degree_model, weighs_degrees
from ..estimate import Solver
from ..exact import ExactLikelihood, dyad_outcomes

#: Counts above this are left out of the check, which then only looks at signs.
_MOST_COUNTS = 2000
#: A graph near the targets is sought in up to so many rounds, each of which aims to close this
#: share of the gap in so many sweeps.
_ROUNDS, _SHARE_OF_GAP, _SWEEPS_A_ROUND = 60, 0.5, 2


def summary_of_targets(model: Model, graph: Batch, targets: Array) -> Summary:
    """The summary of graphs on this one's nodes whose mean statistics are the targets."""
    if is_degree_model(model):
        n_ties = targets[model.names.index("edges")]
        bounds = slacks(model, graph.sizes, np.ones(1), targets[None], n_ties)
        for room, columns, _ in chain([(targets.min(), [int(targets.argmin())], "")], bounds):
            if room < -1e-9:
                _refuse(model, graph, targets, columns)
        if not weighs_degrees(model):
            return summary_of_counts(model, graph, np.append(targets, n_ties))
    return summary_of_counts(
        model, graph, np.append(targets, _check_targets(model, graph, targets))
    )


def _refuse(model: Model, graph: Batch, targets: Array, columns: list[int]) -> None:
    named = " together with ".join(f"{model.names[at]} = {targets[at]:g}" for at in columns)
    raise ValueError(
        f"No graphs on {graph.largest} nodes have the statistics {named}. Check the order of the "
        f"statistics, which is {', '.join(model.names)}, and n_nodes."
    )


def _check_targets(model: Model, graph: Batch, targets: Array) -> float:
    """Refuse targets that no shares of dyad states and histograms of counts give.

    That is a linear programme. Return the number of ties in its solution.
    """
    design = Design(model, graph.nodes)
    outcomes = dyad_outcomes(design, SampleSpace(model, graph))
    unit = np.arange(len(outcomes.times)).repeat(outcomes.lengths)
    # Each block of unknowns adds to the statistics, ties last, and has its own equations.
    effects = [sparse.csr_array(outcomes.rows.T)]
    own = [sparse.csr_array((np.ones(len(unit)), (unit, np.arange(len(unit)))))]
    totals, by_ties = [outcomes.times], [np.zeros(len(outcomes.times))]
    for effect, equations, total, per_tie in _histograms(design, graph):
        effects.append(sparse.csr_array(effect))
        own.append(sparse.csr_array(equations))
        totals.append(total)
        by_ties.append(per_tie)
    statistics = sparse.hstack(effects, format="csr")
    free = np.flatnonzero(model.parameters.free)
    shares = (
        sparse.block_diag(own)
        - sparse.csr_array(np.concatenate(by_ties)[:, None]) @ statistics[[len(model)]]
    )
    scale = 1 / np.maximum(np.abs(targets[free]), 1)
    misses = sparse.hstack([sparse.eye_array(len(free)), -sparse.eye_array(len(free))])
    found = optimize.linprog(
        np.concatenate([np.zeros(statistics.shape[1]), scale, scale]),
        A_eq=sparse.block_array([[statistics[free], misses], [shares, None]]),
        b_eq=np.concatenate([targets[free], *totals]),
    )
    if not found.success:
        return float(graph.n_edges[0])
    if found.fun > 1e-7:
        _refuse(
            model,
            graph,
            targets,
            free[np.abs(found.eqlin.marginals[: len(free)]) > 1e-6 * scale].tolist(),
        )
    return float((statistics[[len(model)]] @ found.x[: statistics.shape[1]])[0])


def _histograms(design: Design, graph: Batch) -> Iterator[tuple[Array, Array, Array, Array]]:
    """For each count: what its histogram adds to the statistics, and equations that it obeys.

    They say that equations @ histogram = total + per_tie * the number of ties.
    """
    shared: dict[object, list[tuple[Count, int]]] = {}
    for at, count in enumerate(design.counts):
        for first, groups in count.slots():
            shared.setdefault(count.key if groups is None else (at, first, ""), []).append(
                (count, first)
            )
    for alike in shared.values():
        values = alike[0][0].possible(graph.largest)
        values = np.union1d(values[: _MOST_COUNTS + 1], values[-1:])
        effect = np.zeros((design.width, len(values)))
        for count, first in alike:
            weights = count.weights(values).T
            effect[first : first + len(weights)] += weights
        yield effect, *alike[0][0].identities(graph.largest, values)


class _Steered:
    """Coefficients at which redrawing each tie once would move the statistics by `shift`."""

    def __init__(self, problem: Logistic, shift: Array, anchor: Array, stiffness: Array) -> None:
        self.problem, self.shift, self.anchor, self.stiffness = problem, shift, anchor, stiffness

    def evaluate(self, coef: Array) -> Point:
        point, pull = self.problem.evaluate(coef), self.stiffness * (coef - self.anchor)
        assert point.value is not None
        value = point.value + self.shift @ coef - pull @ (coef - self.anchor) / 2
        return Point(
            point.gradient + self.shift - pull, point.curvature + np.diag(self.stiffness), value
        )


def with_graphs_near(model: Model, summary: Summary, rng: np.random.Generator) -> Summary:
    """The summary with a graph near the targets, for chains to start from, where it has none."""
    if summary.examples is not None or not summary.strata:
        return summary
    key, stratum = next(iter(summary.strata.items()))  # Any others came later, from real graphs.
    means = stratum.moments[0, 1:] / stratum.moments[0, 0]
    if np.isnan(means).any():  # The first format of pickles kept a real graph, and no moments.
        return summary
    graph = _steer(model, summary_of_counts(model, stratum.graph, means), stratum.graph, rng)
    near = stratum._replace(graph=graph, ties=stratum.weight * graph.n_edges[0])
    return summary._replace(strata=summary.strata | {key: near})


def _steer(model: Model, summary: Summary, graph: Batch, rng: np.random.Generator) -> Batch:
    """Start with independent dyads, and alternate short runs with moves of the coefficients."""
    targets, linear = summary.totals[0], model.parameters.linear
    independent = model.with_free(~model.dependent_columns)
    make = ExactLikelihood(model, summary, by_dyads=True).make
    coef = maximise(make, independent, summary, Solver(), "").outcome.coef
    law = Law(model, graph, coef.copy())
    if not model.constraints:
        density = summary.edges[0] / summary.pairs[0] if "edges" in model.names else None
        graph = random_graph(law, density, rng)
    scale, best = model.parameters.scale(graph.sizes)[0], (np.inf, graph)
    for _ in range(_ROUNDS):
        gap = ((targets - count_statistics(model, graph)[0]) * scale)[TERMS][linear]
        table = make_table(model.without_degree_limits(), graph, np.ones(1), 0)
        rows = model.parameters.linear_rows(table.rows, coef)
        typical = np.maximum(np.abs(rows[:, :-1]).max(axis=0, initial=0), 1e-12)
        distance = np.abs(
            gap / np.sqrt(typical * (np.abs((targets * scale)[TERMS][linear]) + typical))
        ).max()
        best = min(best, (distance, graph), key=lambda entry: entry[0])
        if distance < 0.3:
            break
        steered = _Steered(
            Logistic(rows, table.counts, 0), _SHARE_OF_GAP * gap, coef[linear], typical**2
        )
        coef[linear] += np.clip(
            newton(steered, coef[linear], 30, 1e-3).coef - coef[linear], -2 / typical, 2 / typical
        )
        law = law.at(coef.copy())
        proposal = proposal_for(law, max(graph.n_edges[0], summary.edges[0]))
        walk = start_chain(
            law, graph, proposal, int(rng.integers(2**63)), int(2 * summary.edges[0]) + 100
        )
        try:
            walk.run(1, _SWEEPS_A_ROUND * proposal.sweep)
        except Runaway:
            continue
        graph = walk.graphs()[0]
    return best[1]
