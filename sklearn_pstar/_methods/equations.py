"""The equations "expected statistics = observed statistics", over graphs of several sizes."""

from typing import Any, NamedTuple

import numpy as np

from .._kernels.approximations.ascent import ascend
from .._model.model import Model
from .._model.parameters import TERMS, TIES
from .._solvers.problem import Point, penalised
from .._typing import Array


class Moments(NamedTuple):
    """A model's statistics at one size."""

    mean: Array
    slope: Array  # of the mean by the coefficients: their covariance, or an approximation
    log_partition: float | None


class MomentEquations:
    """The mean log-likelihood's gradient. A subclass says where the expectations come from.

    `shares` is the fraction of the graphs that have each size, and `means` their mean statistics.
    """

    def __init__(
        self, model: Model, sizes: Array, shares: Array, means: Array, alpha: float
    ) -> None:
        self.model, self.sizes, self.shares, self.means = model, sizes, shares, means
        self.alpha = alpha
        scale = model.parameters.scale(sizes)
        self.scale, self.offset = np.ascontiguousarray(scale[:, TERMS]), scale[:, TIES].copy()
        self.target = shares @ (self.scale * means)

    def moments(self, at: int, coef: Array) -> Moments | None:
        """The moments at sizes[at], given the `ParameterMap.at_size` coefficients there."""
        raise NotImplementedError

    def root(self) -> Array | None:
        """The solution, where there is a direct way to it."""
        return None

    def doubt(self, coef: Array) -> str | None:
        """Why the approximation can't be trusted at these coefficients, and what to use."""
        return None

    def is_calibrated(self, coef: Array, weight: float) -> bool:
        """Whether having no `doubt` is enough, for graphs of this total weight."""
        return True

    def evaluate(self, coef: Array) -> Point | None:
        gradient, curvature = self.target.copy(), np.zeros((len(coef), len(coef)))
        value: float | None = float(coef @ self.target)
        for at, sized in enumerate(self.model.parameters.at_size(coef, self.sizes)):
            moments = self.moments(at, sized)
            if moments is None or not np.isfinite(moments.slope).all():
                return None
            share, scale = self.shares[at], self.scale[at]
            gradient -= share * scale * moments.mean
            curvature += share * np.outer(scale, scale) * moments.slope
            if value is None or moments.log_partition is None:
                value = None
            else:
                value -= share * moments.log_partition
        return penalised(Point(gradient, curvature, value), coef, self.alpha)

    def ascend(self, coef: Array, *settings: Any) -> int:
        def compute(_: None, coef: Array, gradient: Array) -> bool:
            point = self.evaluate(coef)
            if point is not None:
                gradient[:] = point.gradient
            return point is not None

        return ascend.py_func(compute, None, 0.0, np.empty(len(coef)), coef, *settings)


def possible_counts(sizes: Any) -> Array:
    """The edges, two-stars and triangles of complete graphs: shape (..., 3)."""
    n = np.asarray(sizes, dtype=float)[..., None]
    return n * (n - 1) * ((0.5, 0, 0) + (n - 2) * (0, 0.5, 1 / 6))
