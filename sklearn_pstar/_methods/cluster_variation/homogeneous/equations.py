"""The likelihood equations with cluster variation's moments."""

from typing import Any

import numpy as np

from ...._model.model import Model
from ...._solvers.separation import inner_density
from ...._typing import Array
from ...checks.boundary import random_graph_means
from ...degree_model import degree_columns
from ...equations import MomentEquations, Moments
from .model import Solution, StarsAndTriples
from .trust import MAX_ERROR


def cluster_variation_of(model: Model) -> StarsAndTriples:
    return StarsAndTriples(degree_columns(model))


def without_offset(model: Model, sized: Array) -> Array:
    """`ParameterMap.at_size` coefficients with the offset folded into that of edges."""
    coef = sized[:-1].copy()
    coef[model.names.index("edges")] += sized[-1]
    return coef


class ClusterEquations(MomentEquations):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._method = cluster_variation_of(self.model)
        self._latest: dict[int, Solution] = {}

    def _guess(self, at: int) -> Array:
        """Statistics on the data's branch. One size among many may be on the boundary."""
        n, mean = int(self.sizes[at]), self.means[at]
        if len(self.sizes) == 1:
            return mean
        density = inner_density(mean[self.model.names.index("edges")], n * (n - 1) / 2)
        return random_graph_means(self.model, n, float(density))

    def _solve(self, at: int, sized: Array) -> Solution | None:
        coef, latest = without_offset(self.model, sized), self._latest.get(at)
        if latest is not None and (abs(coef - latest.coef) <= 1e-14 * abs(coef)).all():
            return latest
        n = int(self.sizes[at])
        solution = None if latest is None else self._method.evaluate(n, coef, latest.mean)
        solution = solution or self._method.evaluate(n, coef, self._guess(at))
        if solution is not None:
            self._latest[at] = solution
        return solution

    def moments(self, at: int, coef: Array) -> Moments | None:
        if self.sizes[at] == 2:
            return _one_dyad(self.model, coef)
        solution = self._solve(at, coef)
        return solution and Moments(solution.mean, solution.covariance, solution.log_partition)

    def root(self) -> Array | None:
        if len(self.sizes) != 1 or self.alpha or self.sizes[0] < 3:
            return None
        solution = self._method.invert(int(self.sizes[0]), self.means[0])
        if solution is None:
            return None
        self._latest[0] = solution
        return without_offset(self.model, np.append(solution.coef, -self.offset[0])) / self.scale[0]

    def doubt(self, coef: Array) -> str | None:
        for at in np.flatnonzero(self.sizes > 2)[::-1].tolist():
            solution = self._solve(at, self.model.parameters.at_size(coef, self.sizes[at]))
            if solution is not None and solution.doubt is not None:
                return f"on {self.sizes[at]} nodes {solution.doubt}. Use MonteCarloPStar"
        return None

    def is_calibrated(self, coef: Array, weight: float) -> bool:
        """A bias that is harmless for one graph stays, while many graphs' errors shrink."""
        sized = self.model.parameters.at_size(coef, self.sizes)
        solutions = [
            self._solve(at, own) if n > 2 else None
            for at, (n, own) in enumerate(zip(self.sizes, sized, strict=True))
        ]
        errors = np.array([own.error if own else 0.0 for own in solutions])
        return bool(weight * self.shares @ errors**2 <= MAX_ERROR**2)


def _one_dyad(model: Model, sized: Array) -> Moments:
    untied, tied = (random_graph_means(model, 2, p) for p in (1e-300, 1 - 1e-16))
    change, coef = tied - untied, without_offset(model, sized)
    log_odds = coef @ change
    log_partition = np.logaddexp(0, log_odds)
    p = np.exp(log_odds - log_partition)
    covariance = p * np.exp(-log_partition) * np.outer(change, change)
    return Moments(untied + p * change, covariance, coef @ untied + log_partition)
