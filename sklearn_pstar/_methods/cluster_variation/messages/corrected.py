"""A solution of the equations, with the correction's effect on it."""

from typing import Any

import numpy as np

from ...._typing import Array
from .correction import Correction
from .equations import Sweep
from .node_sets import NodeSets
from .response import Response
from .solve import FixedPoint, SweepSolver, solve_linear

# The steps of the correction's first and second differences, in log-odds. The former grows with
# the number of nodes, as the rounding does.
_SLOPE_STEPS, _STEP_PER_NODE, _CURVATURE_STEP = (1e-4, 1e-2), 1e-9, 0.05


class Corrected:
    """The correction L adds to the entropy, a function of the statistics μ.

    So the estimate moves by −∂L/∂μ, and its covariance by −∂²L/∂μ². Since L depends mostly on
    the coefficients of partners and degrees, the latter is found in one direction for each.

    Attributes
    ----------
    point : FixedPoint
        The solution of the equations, polished.
    coef, covariance : arrays
        The corrected estimate, and its covariance over the estimated columns.
    moves : array of shape (3, n_free)
        What each part of the correction adds to the estimate.
    values : array of shape (3, n_compositions)
        Those parts.
    variance_changes : array
        The share by which it changes the variance in each of those directions.
    """

    def __init__(
        self,
        solver: SweepSolver,
        point: FixedPoint,
        response: Response,
        target: Array,
        rest: NodeSets,
        most: int,
    ) -> None:
        """Take L's differences in one sweep, whose trials are the solution, its neighbours for
        ∂²L/∂μ², and a small step along each tangent for ∂L/∂μ."""
        self.solver, self.response = solver, response
        self._rest, self._most = rest, most
        equations, free, lay = solver.equations, solver.free, solver.equations.layout
        plain = solve_linear(response.target, response.coef[:, free])
        self.covariance = plain = (plain + plain.T) / 2
        changes = self._curvature_steps()
        state, coef = self._neighbours(point, target, changes)
        n_near = len(state)
        nudge = np.clip(_STEP_PER_NODE * lay.sizes.sum(axis=1).max(), *_SLOPE_STEPS)
        state = np.vstack([state, state[0] + nudge * response.state])
        coef = np.vstack([coef, coef[0] + nudge * response.coef])
        sweep = equations.sweep(state, coef)
        self.point = FixedPoint(state[:1], coef[:1], _first_trial(sweep))
        parts = Correction(lay, self.point.sweep, rest, most)(sweep)
        self.values, totals = parts[:, 0], parts @ lay.weights
        slopes = (totals[:, n_near:] - totals[:, :1]) / nudge
        self.moves = solve_linear(response.target, -slopes.T).T
        self.coef = coef[0].copy()
        self.coef[free] += self.moves.sum(axis=0)
        # What the neighbours' statistics miss their targets by would pass for curvature.
        levelled = totals.sum(axis=0) - response.gap(sweep, coef, target) @ self.moves.sum(axis=0)
        second = (levelled[1:n_near] - levelled[0]).reshape(2, -1).sum(axis=0)
        effects = changes @ plain
        variances = (effects * changes).sum(axis=1)
        self.variance_changes = -second / variances
        self.covariance = plain + (effects.T * (self.variance_changes / variances)) @ effects

    def _curvature_steps(self) -> Array:
        """Small changes in the dependent statistics, conjugate under the plain covariance."""
        solver, lay = self.solver, self.solver.equations.layout
        dependent = np.r_[lay.partner_columns, lay.degree_columns]
        estimated = dependent[np.isin(dependent, solver.free)]
        changes = (estimated[:, None] == solver.free).astype(float)
        for at, change in enumerate(changes):
            overlaps = changes[at:] @ self.covariance @ change
            changes[at + 1 :] -= np.outer(overlaps[1:] / overlaps[0], change)
        d_state, d_coef = self.response.along(changes)
        lengths = np.maximum(solver.largest_change(d_coef), np.abs(d_state).mean(axis=1))
        return changes * (_CURVATURE_STEP / lengths[:, None])

    def _neighbours(self, point: FixedPoint, target: Array, changes: Array) -> tuple[Array, Array]:
        """The solution, then those with the statistics raised by each change, and lowered."""
        solver, response = self.solver, self.response
        steps = np.vstack([np.zeros(len(solver.free)), changes, -changes])
        targets = target + np.zeros((len(steps), 1))
        targets[:, solver.free] += steps
        state, coef = response.polish(point.state, point.coef, point.sweep, target)
        d_state, d_coef = response.along(steps)
        state, coef = state + d_state, coef + d_coef
        for _ in range(2):
            state, coef = response.polish(state, coef, solver.equations.sweep(state, coef), targets)
        return state, coef

    @property
    def shifts(self) -> Array:
        """The most that each part moves a coefficient, in its standard errors."""
        return np.abs(self.moves / np.sqrt(np.abs(self.covariance.diagonal()))).max(axis=1)

    def gain_at(self, sweep: Sweep) -> float:
        """What the correction adds to the log-probability of other statistics, over the data's.

        The rings are left out, since their sum has a pole where the equations are unstable.
        """
        lay, here = self.solver.equations.layout, self.point
        values = Correction(lay, sweep, self._rest, self._most)(sweep)[:2, 0]
        tilt = self.moves[:2].sum(axis=0) @ (sweep.means - here.sweep.means)[0, self.solver.free]
        return float((values - self.values[:2]).sum(axis=0) @ lay.weights + tilt)

    def means(self) -> Array:
        """The mean statistics of one graph of each composition."""
        sweep = self.point.sweep
        by_dyad = sweep.beliefs.statistics[0] * sweep.nodes.pairs
        return self.solver.equations.by_composition(by_dyad).T + sweep.nodes.statistics[0]

    def log_partitions(self, coef: Array) -> Array:
        """For each composition, to first order in the distance of `coef` from the estimate."""
        plain = self.solver.equations.log_partitions(self.point.sweep)
        return plain + self.values.sum(axis=0) + self.means() @ (coef - self.point.coef[0])


def _first_trial(arrays: Any) -> Any:
    """The same nest of named tuples, with only the first trial of each array."""
    if isinstance(arrays, tuple):
        return type(arrays)(*map(_first_trial, arrays))
    return None if arrays is None else arrays[:1]
