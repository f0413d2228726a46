"""How a solution responds to a change in the statistics, and whether it is stable."""

from functools import cached_property

import numpy as np

from ...._typing import Array
from .equations import Sweep
from .problem import OutOfReach
from .solve import NO_SOLUTION, FixedPoint, SweepSolver, solve_linear

# The step of finite differences, on the scale of log-odds: near the square root of the rounding.
_STEP = 1e-6
# The relative accuracy of the tangents, and the most rounds spent on them.
_TOLERANCE, _MAX_ROUNDS = 4e-3, 25
# Newton's steps in the degree coefficients: their number, and the longest and last, in log-odds.
_MAX_NEWTON_STEPS, _LONG_STEP, _LAST_STEP = 20, 1.5, 2e-3


class Response:
    """The equations linearised at a solution, by finite differences and a block Krylov method.

    Attributes
    ----------
    target, coef, state : arrays with a row for each estimated coefficient
        Tangents to the family of solutions: changes in the statistics (of the estimated columns),
        in the coefficients and in the state.
    feedback : float
        The largest share of a disturbance that comes back after a sweep at fixed coefficients.
        The solution is stable below 1.
    """

    def __init__(self, solver: SweepSolver, point: FixedPoint) -> None:
        """With F a sweep, solve d_state = ∂F/∂state·d_state + ∂F/∂θ·dθ for each change in the
        statistics, growing the basis until it spans the solutions."""
        self._solver, self._point, self._scales = solver, point, solver.scales(point.sweep)
        n_free = len(solver.free)
        self._directions = _directions(solver, point)
        self._pushes, direct = self._derivative(np.zeros((n_free, 1)), self._directions)
        self.target = direct + solver.alpha * self._directions[:, solver.free]
        self._per_target = solve_linear(self.target, np.eye(n_free))
        # Each basis vector disturbs the state. `_images` is where a sweep then leaves it, and
        # `_restoring` is the mix of directions that restores the statistics.
        self._basis, self._images = np.empty((2, 0, len(self._scales)))
        self._restoring = np.empty((0, n_free))
        sizes = np.linalg.norm(self._pushes, axis=1)
        unexplained = self._pushes / sizes[:, None]
        for _ in range(_MAX_ROUNDS):
            self._extend(unexplained)
            tangents, mix, coordinates = self._solve(0.0, np.eye(n_free))
            unexplained = tangents - coordinates @ self._basis
            unexplained /= np.minimum(sizes, np.linalg.norm(coordinates, axis=1))[:, None]
            error = np.linalg.norm(unexplained, axis=1).max()
            if not error >= _TOLERANCE:
                break
        if not error < _TOLERANCE:
            raise OutOfReach(NO_SOLUTION)
        self.coef, self.state = mix @ self._directions, tangents / self._scales

    @cached_property
    def feedback(self) -> float:
        return float(np.linalg.eigvals(self._images @ self._basis.T).real.max())

    def _derivative(self, d_state: Array, d_coef: Array) -> tuple[Array, Array]:
        point, solver = self._point, self._solver
        moved = solver.equations.sweep(point.state + _STEP * d_state, point.coef + _STEP * d_coef)
        d_means = (moved.means - point.sweep.means)[:, solver.free] / _STEP
        return (moved.state - point.sweep.state) * (self._scales / _STEP), d_means

    def _extend(self, vectors: Array) -> None:
        """Add to the basis what matters of these vectors."""
        vectors = vectors - (vectors @ self._basis.T) @ self._basis
        squares, axes = np.linalg.eigh(vectors @ vectors.T)
        if not squares[-1] > 0:
            raise OutOfReach(NO_SOLUTION)
        kept = squares >= min(max((_TOLERANCE / 2) ** 2, 1e-10 * squares[-1]), squares[-1])
        block = (axes[:, kept] / np.sqrt(squares[kept])).T @ vectors
        images, d_means = self._derivative(block / self._scales, np.zeros((len(block), 1)))
        self._basis = np.vstack([self._basis, block])
        self._images = np.vstack([self._images, images])
        self._restoring = np.vstack([self._restoring, -d_means @ self._per_target])
        matched = self._images @ self._basis.T + self._restoring @ (self._pushes @ self._basis.T)
        self._system = np.eye(len(matched)) - matched.T

    def _solve(self, residual: Array | float, mix: Array) -> tuple[Array, Array, Array]:
        """The change of state, the mix of directions, and the former's coordinates in the basis."""
        coordinates = solve_linear(self._system, self._basis @ (residual + mix @ self._pushes).T).T
        mix = mix + coordinates @ self._restoring
        return residual + mix @ self._pushes + coordinates @ self._images, mix, coordinates

    def along(self, change: Array) -> tuple[Array, Array]:
        """The changes in the state and the coefficients for these changes in the statistics."""
        mix = change @ self._per_target
        return mix @ self.state, mix @ self.coef

    def gap(self, sweep: Sweep, coef: Array, target: Array) -> Array:
        return (target - sweep.means - self._solver.alpha * coef)[:, self._solver.free]

    def polish(self, state: Array, coef: Array, sweep: Sweep, target: Array) -> tuple[Array, Array]:
        """One step of Newton's method, from trials that are nearly solutions."""
        mix = self.gap(sweep, coef, target) @ self._per_target
        d_state, mix, _ = self._solve((sweep.state - state) * self._scales, mix)
        return state + d_state / self._scales, coef + mix @ self._directions


def match_all(
    solver: SweepSolver, state: Array, coef: Array, target: Array, tolerance: float
) -> tuple[FixedPoint, Response]:
    """Match all the statistics.

    A degree term is so nearly collinear with the number of ties that a sweep cannot tell which way
    its coefficient should go. Newton's method moves it along the tangents instead.
    """
    if not len(solver.nodal):
        point = solver.solve(state, coef, target, tolerance)
        return point, Response(solver, point)
    tolerance /= 30
    point = solver.solve(state, coef, target, tolerance)
    for _ in range(_MAX_NEWTON_STEPS):
        response = Response(solver, point)
        d_state, d_coef = response.along(response.gap(point.sweep, point.coef, target))
        length = solver.largest_change(d_coef[0])
        if length < _LAST_STEP:
            return point, response
        share = min(1.0, _LONG_STEP / float(length))
        state, coef, d_state, d_coef = point.state, point.coef, share * d_state, share * d_coef
        try:
            point = solver.solve(state + d_state, coef + d_coef, target, tolerance)
        except OutOfReach:
            point = solver.solve(state + d_state / 4, coef + d_coef / 4, target, tolerance)
    raise OutOfReach(NO_SOLUTION)


def _directions(solver: SweepSolver, point: FixedPoint) -> Array:
    """Changes of the coefficients that are far from collinear, and move a log-odds by up to 1."""
    equations, free, sweep = solver.equations, solver.free, point.sweep
    counts = sweep.nodes.pairs[0] * equations.dyad_weights
    information = equations.information(sweep.field.tilts, point.coef, sweep.beliefs, counts)
    nodal = equations.layout.degree_columns
    information[nodal], information[:, nodal] = 0, 0
    information[nodal, nodal] = 1
    root = np.linalg.cholesky(information[free][:, free] + solver.alpha * np.eye(len(free)))
    directions = np.zeros((len(free), point.coef.shape[1]))
    directions[:, free] = np.linalg.inv(root)
    return directions / solver.largest_change(directions)[:, None]
