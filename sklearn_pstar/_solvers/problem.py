"""What the solvers work on, and the linear algebra that they share."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import lapack

from .._typing import Array

#: A run that ends this close to the root, in standard errors of one graph, has converged.
CLOSE_ENOUGH = 1e-3
#: In a matrix with a unit diagonal, an eigenvalue below this is rounding error.
NEGLIGIBLE = 1e-13
#: A large problem starts from the solution for one unit in so many. That is a prime, so as not to
#: fall in step with the order of the nodes.
THINNING = 17
#: A plain inverse is ten times as quick as a pseudo-inverse, and equal to it if no entry is larger.
_WELL_CONDITIONED = 1e6


class Point(NamedTuple):
    """The equations at some coefficients."""

    gradient: Array
    curvature: Array  # minus the gradient's Jacobian
    value: float | None = None  # the concave function whose gradient it is, if there is one


class Equations(Protocol):
    def evaluate(self, coef: Array) -> Point | None:
        """None where the equations break down."""


class Problem(Equations, Protocol):
    def ascend(
        self, coef: Array, step: float, n_steps: int, metric: Array, tol: float, path: Array
    ) -> int:
        """Run `_kernels.approximations.ascent.ascend` on the gradient."""


class Outcome(NamedTuple):
    coef: Array
    n_iter: int
    #: Why it has not converged, or None if it has.
    failure: str | None = None
    path: Array | None = None


def unit_scales(matrix: Array) -> Array:
    """What to multiply rows and columns by for a unit diagonal; 0 where the diagonal is."""
    diagonal = np.abs(matrix.diagonal(0, -2, -1))
    return (diagonal > 1e-290) / np.sqrt(np.maximum(diagonal, 1e-290))


def _scales(matrix: Array) -> Array:
    scale = unit_scales(matrix)
    return scale[:, None] * scale


def inverse(matrix: Array) -> Array:
    """A pseudo-inverse that does not depend on the units of the columns."""
    scale = unit_scales(matrix)
    scales = scale[:, None] * scale
    scaled = matrix * scales
    if scales.size:
        # A row of zeros gets a 1 on the diagonal, which its scale takes out again.
        *_, plain, failure = lapack.dgesv(scaled + np.diag(scale == 0), np.eye(len(matrix)))
        if not failure and np.abs(plain).max() * np.abs(scaled).max() < _WELL_CONDITIONED:
            return plain * scales
    return np.linalg.pinv(scaled, NEGLIGIBLE) * scales


def standard_errors(curvature: Array) -> Array:
    return np.sqrt(np.abs(np.diag(inverse(curvature))))


def metric(curvature: Array) -> Array:
    """The positive M for which sqrt(g M g) is the distance to the root in standard errors."""
    scales = _scales(curvature)
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2 * scales)
    values = np.abs(values)
    return (vectors / np.where(values > NEGLIGIBLE, values, np.inf)) @ vectors.T * scales


def unresolved(curvature: Array) -> Array:
    """The columns that are so nearly aliased that rounding, or `inverse`, loses a direction."""
    values, vectors = np.linalg.eigh(curvature * _scales(curvature))
    return np.linalg.norm(vectors[:, values < 1e-12 * values[-1]], axis=1) > 1e-3


def distance(gradient: Array, metric: Array) -> float:
    return float(np.sqrt(abs(gradient @ metric @ gradient)))


def penalised(point: Point, coef: Array, alpha: float) -> Point:
    """Subtract the ridge penalty alpha |coef|^2 / 2."""
    if not alpha:
        return point
    return Point(
        point.gradient - alpha * coef,
        point.curvature + alpha * np.eye(len(coef)),
        None if point.value is None else point.value - alpha * (coef @ coef) / 2,
    )
