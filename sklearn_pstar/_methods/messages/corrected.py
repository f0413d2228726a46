"""A solution of the equations, with the correction's effect on it."""

from typing import Any

import numpy as np

from ..._typing import Array
from .correction import Correction
from .equations import Sweep
from .node_sets import NodeSets
from .response import Response
from .solve import Point, Solver, solve_linear

# The steps of the correction's first and second differences, in log-odds. The former grows with
# the number of nodes, as the rounding does.
_SLOPE_STEPS, _STEP_PER_NODE, _BEND_STEP = (1e-4, 1e-2), 1e-9, 0.05


class Corrected:
    """The correction L adds to the entropy, a function of the statistics μ.

    So the estimate moves by −∂L/∂μ, and its covariance by −∂²L/∂μ². The latter is nearly of rank
    one, since L depends mostly on one coefficient: that of the partners, or else of the degrees.

    Attributes
    ----------
    point : Point
        The solution of the equations, polished.
    coef, covariance : arrays
        The corrected estimate, and its covariance over the estimated columns.
    moves : array of shape (3, n_free)
        What each part of the correction adds to the estimate.
    values : array of shape (n_compositions,)
        The correction.
    bend : float
        The share by which it changes that one coefficient's variance.
    """

    def __init__(
        self,
        solver: Solver,
        point: Point,
        response: Response,
        target: Array,
        rest: NodeSets,
        most: int,
    ) -> None:
        self.solver, self.response = solver, response
        self._rest, self._most = rest, most
        equations, free, lay = solver.equations, solver.free, solver.equations.layout
        plain = solve_linear(response.target, response.coef[:, free])
        self.covariance = plain = (plain + plain.T) / 2
        leading = np.r_[lay.partner_columns, lay.degree_columns]
        lead = int(np.searchsorted(free, [*leading[np.isin(leading, free)], free[0]][0]))
        state, coef, step = self._neighbours(point, target, lead)
        nudge = np.clip(_STEP_PER_NODE * lay.sizes.sum(axis=1).max(), *_SLOPE_STEPS)
        steps = nudge * np.eye(len(free))
        state = np.vstack([state, state[0] + steps @ response.state])
        coef = np.vstack([coef, coef[0] + steps @ response.coef])
        sweep = equations.sweep(state, coef)
        self.point = Point(state[:1], coef[:1], _first_trial(sweep))
        parts = Correction(lay, self.point.sweep, rest, most)(sweep)
        totals = parts @ lay.weights
        self.values = parts[:, 0].sum(axis=0)
        self.moves = solve_linear(response.target, (totals[:, :1] - totals[:, 3:]).T / nudge).T
        self.coef = coef[0].copy()
        self.coef[free] += self.moves.sum(axis=0)
        # What is left of the statistics' second difference would pass for curvature.
        stray = np.array([-2, 1, 1]) @ response.gap(sweep, coef, target)[:3]
        second = totals.sum(axis=0)[:3] @ [-2, 1, 1] - stray @ self.moves.sum(axis=0)
        self.bend = float(-second / step**2 / plain[lead, lead])
        self.covariance = plain + self.bend * np.outer(plain[lead], plain[lead]) / plain[lead, lead]

    def _neighbours(self, point: Point, target: Array, lead: int) -> tuple[Array, Array, float]:
        """The solution, those with one statistic raised and lowered, and the size of that step."""
        solver, response = self.solver, self.response
        unit = np.eye(len(solver.free))[lead]
        d_state, d_coef = response.along(unit)
        step = _BEND_STEP / max(float(solver.reach(d_coef)), float(np.abs(d_state).mean()))
        steps = np.array([[0], [step], [-step]])
        targets = target + steps * np.eye(len(target))[solver.free[lead]]
        state, coef = response.polish(point.state, point.coef, point.sweep, target)
        state, coef = state + steps * d_state, coef + steps * d_coef
        for _ in range(2):
            state, coef = response.polish(state, coef, solver.equations.sweep(state, coef), targets)
        return state, coef, step

    @property
    def shifts(self) -> Array:
        """The most that each part moves a coefficient, in its standard errors."""
        return np.abs(self.moves / np.sqrt(np.abs(self.covariance.diagonal()))).max(axis=1)

    def gain_at(self, sweep: Sweep) -> float:
        """What the correction adds to the log-probability of other statistics, over the data's."""
        lay, here = self.solver.equations.layout, self.point
        values = Correction(lay, sweep, self._rest, self._most)(sweep)[:, 0].sum(axis=0)
        tilt = (self.coef - here.coef[0]) @ (sweep.means - here.sweep.means)[0]
        return float(lay.weights @ (values - self.values) + tilt)

    def means(self) -> Array:
        """The mean statistics of one graph of each composition."""
        sweep = self.point.sweep
        by_dyad = sweep.beliefs.statistics[0] * sweep.nodes.pairs
        return self.solver.equations.by_composition(by_dyad).T + sweep.nodes.statistics[0]

    def log_partitions(self, coef: Array) -> Array:
        """For each composition, to first order in the distance of `coef` from the estimate."""
        plain = self.solver.equations.log_partitions(self.point.sweep)
        return plain + self.values + self.means() @ (coef - self.point.coef[0])


def _first_trial(arrays: Any) -> Any:
    """The same nest of named tuples, with only the first trial of each array."""
    if isinstance(arrays, tuple):
        return type(arrays)(*map(_first_trial, arrays))
    return None if arrays is None else arrays[:1]
