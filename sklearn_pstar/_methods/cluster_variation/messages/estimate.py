"""From statistics to coefficients, and back. Both ways raise `OutOfReach` if they fail."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...._typing import Array
from .barrier import Escape, find_escape
from .corrected import Corrected
from .cost import MANY_TRIPLES, check_size
from .equations import MessageEquations
from .layout import Layout
from .node_sets import NodeSets, choose_sets
from .problem import OutOfReach, Problem
from .response import match_all
from .solve import NO_SOLUTION, FixedPoint, SweepSolver
from .triples import ExactTriples

# Up to this many kinds of triple, treating them exactly costs little more than not.
_FEW_TRIPLES = 150
# Otherwise they are only if first order may leave an error of so many standard errors.
_FIRST_ORDER_ERROR = 0.12
# With more sets of kinds than this they are sampled, which is good to a few per cent, and with
# exact triples four times as many are. Each further composition needs some of its own.
_N_SETS, _N_SETS_EACH = 300, 20
# A sweep may move a solution by this much over the root of the number of nodes, and at most by
# the second figure. `Corrected` polishes it further. The third is for a first look.
_TOLERANCE, _LOOSEST, _ROUGH = 0.02, 5e-4, 0.1
# A log partition function is wanted in absolute terms, and so gets this share of that tolerance.
_FINER = 1 / 30
# The search for the statistics of given coefficients: its most steps, their greatest length in
# log(ties), and the gain in the log partition function below which a quadratic gives the rest.
# That limit widens with each step, since sampled sets make the steps jitter.
_MAX_CLIMBS, _CLIMB, _NEAR_TOP = 30, 0.5, 1e-4


class Solution(NamedTuple):
    """Coefficients and mean statistics that belong together."""

    coef: Array
    #: The derivative of `coef` in the statistics of all the graphs together: the inverse of the
    #: information plus ``alpha``. It is zero for the given coefficients.
    covariance: Array
    #: (n_compositions, n_columns): the mean statistics of one graph.
    means: Array
    log_partitions: Array  # (n_compositions,)
    #: The most that each of the correction's three parts moves a coefficient, in standard errors.
    shifts: Array
    #: The shares by which it changes variances.
    variance_changes: Array
    #: The share of a disturbance that the dependence between ties brings back.
    feedback: float
    #: A way for a chain to leave graphs like the data.
    escape: Escape | None
    n_partner_columns: int


@contextlib.contextmanager
def _guarded() -> Iterator[None]:
    """Overflow shows as a result that is not finite, and a singular matrix as no solution."""
    with np.errstate(all="ignore"):
        try:
            yield
        except np.linalg.LinAlgError:
            raise OutOfReach(NO_SOLUTION) from None


def fit(problem: Problem, target: Array) -> Solution:
    """The coefficients at which the mean statistics, summed over the graphs, are `target`."""
    check_size(problem)
    given = np.full(problem.n_columns, np.nan) if problem.fixed is None else problem.fixed
    free, coef = np.flatnonzero(np.isnan(given)), np.nan_to_num(given)
    with _guarded():
        for _ in range(2):  # Again with more colours, if the coefficients turn out to need them.
            search = _Refinement(Layout(problem, coef), free)
            found = search.run(search.prepare(search.solver.begin(coef, target, _ROUGH)), target)
            coef = found.point.coef[0]
            if search.layout.suits(coef):
                break
        return search.solution(found, found.coef, find_escape(found))


def evaluate(problem: Problem, coef: Array, ties: float) -> Solution:
    """The mean statistics and log partition functions of these coefficients.

    A model may have sparse and dense graphs that a chain does not pass between. This describes
    those that it would settle on from graphs with `ties` ties in all.
    """
    check_size(problem)
    with _guarded():
        layout = Layout(replace(problem, alpha=0.0), coef)
        search = _Refinement(layout, layout.identified())
        free, edges = search.solver.free, np.flatnonzero(np.arange(len(coef)) == layout.edges)
        # The number of ties is set and its coefficient follows, which is stable where the reverse
        # is not. The other coefficients are set.
        by_ties, target = SweepSolver(search.solver.equations, edges, 0.0), np.zeros(len(coef))
        target[edges] = np.clip(ties, 0.5, 0.9 * by_ties.most_ties)
        point = search.prepare(by_ties.begin(coef, target, _ROUGH))
        for n_climbs in range(_MAX_CLIMBS):
            point = by_ties.solve(point.state, point.coef, target, _FINER * search.tolerance)
            found = search.run(point, point.sweep.means[0])
            # Between two stable branches the covariance is indefinite, and this still climbs.
            variances, axes = np.linalg.eigh(found.covariance)
            distance, change = coef - found.coef, np.zeros(len(coef))
            change[free] = axes @ (distance[free] @ axes / np.abs(variances))
            gain = distance @ change / 2
            if gain < _NEAR_TOP * (1 + n_climbs) ** 2:
                solution = search.solution(found, coef, None)
                rest = gain / layout.weights.sum()
                return solution._replace(log_partitions=solution.log_partitions + rest)
            target[edges] *= np.exp(np.clip(change[edges] / target[edges], -_CLIMB, _CLIMB))
            point = found.point._replace(coef=found.point.coef + distance)
    raise OutOfReach(NO_SOLUTION)


class _Refinement:
    """Solves to first order in the triples, and then more exactly if that is cheap or needed."""

    def __init__(self, layout: Layout, free: Array) -> None:
        self.layout = layout
        self.solver = SweepSolver(MessageEquations(layout), free, layout.problem.alpha)
        self.tolerance = min(_TOLERANCE / math.sqrt(layout.n_nodes), _LOOSEST)
        self._rest: NodeSets | None = None

    def prepare(self, point: FixedPoint) -> FixedPoint:
        """Make the triples exact at once, if they are few."""
        n_kinds = (self.layout.kind_sizes > 0).sum(axis=1)
        few = (n_kinds * (n_kinds + 1) * (n_kinds + 2) // 6).sum() <= _FEW_TRIPLES
        return self._make_exact(point) if few and len(self.layout.partner_columns) else point

    def run(self, point: FixedPoint, target: Array) -> Corrected:
        """Solve and correct; and again with exact triples, if first order proves too rough."""
        most = _N_SETS + _N_SETS_EACH * (len(self.layout.weights) - 1)
        point, response = match_all(self.solver, point.state, point.coef, target, self.tolerance)
        if self._rest is not None:
            return Corrected(self.solver, point, response, target, self._rest, 4 * most)
        found = Corrected(self.solver, point, response, target, self._triples(point, most), most)
        # The error is of second order: in the triples' shift, and in it and the four nodes'.
        of_triples, of_fours, _ = found.shifts
        if of_triples * (1 + 2 * of_fours) < _FIRST_ORDER_ERROR:
            return found
        return self.run(self._make_exact(point), target)

    def _triples(self, point: FixedPoint, most: int) -> NodeSets:
        beliefs, nodes = point.sweep.beliefs, point.sweep.nodes
        return choose_sets(self.layout, beliefs.coloured[0], nodes.shares[0], 3, most)

    def _make_exact(self, point: FixedPoint) -> FixedPoint:
        sets = self._triples(point, MANY_TRIPLES)
        self._rest = sets.where(sets.sampled)
        if sets.sampled.all():
            return point
        self.solver.equations.exact = exact = ExactTriples(self.layout, sets.where(~sets.sampled))
        return point._replace(state=np.hstack([point.state, np.zeros((1, exact.n_state))]))

    def solution(self, found: Corrected, coef: Array, escape: Escape | None) -> Solution:
        free, covariance = self.solver.free, np.zeros((len(coef), len(coef)))
        covariance[free[:, None], free] = found.covariance
        log_partitions = found.log_partitions(coef)
        if not np.isfinite([*coef, *log_partitions, covariance.sum()]).all():
            raise OutOfReach(NO_SOLUTION)
        diagnostics = found.shifts, found.variance_changes, found.response.feedback, escape
        n_partners = len(self.layout.partner_columns)
        return Solution(coef, covariance, found.means(), log_partitions, *diagnostics, n_partners)
