"""The maps between a model's coefficients and its mean statistics."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from ...._typing import Array
from . import entropy, forward, inverse, law, small, trust
from .law import DegreeFunction, TableLaw
from .star import Star

_COUNTS = ("edges", "two_stars", "triangles")
# A statistic whose variance the others explain up to this share is aliased with them.
_ALIASED = 1e-14
# With lower log-odds than this of changing a tie, a model stays at the empty or complete graph.
_FROZEN_LOG_ODDS = -100.0


class Solution(NamedTuple):
    """Coefficients and mean statistics that belong together, for one graph size."""

    coef: Array
    mean: Array
    #: The covariance of the statistics, which is d mean / d coef.
    covariance: Array
    #: Its inverse, the covariance of the estimate from one graph. It is infinite throughout if the
    #: terms are aliased at this size.
    inverse: Array
    log_partition: float
    #: Why the approximation cannot be trusted here, as a clause for a warning; None if it can.
    doubt: str | None
    #: The most that `coef` is likely to be off, in standard errors of one graph.
    error: float = 0.0


class StarsAndTriples:
    """A model of edges, two-stars, triangles and degree terms, solved without sampling.

    An approximate entropy H of the mean statistics μ gives θ = −∂H/∂μ, the log partition function
    θ·μ + H and the covariance (−∂²H/∂μ²)⁻¹. Up to seven nodes H is exact.

    Parameters
    ----------
    columns : sequence of str or callable
        One entry for each coefficient: "edges", which must be there, "two_stars", "triangles", or
        a vectorised function f of degrees, for the statistic Σᵢ f(dᵢ).
    """

    def __init__(self, columns: Sequence[str | DegreeFunction]) -> None:
        names = [column for column in columns if isinstance(column, str)]
        if "edges" not in names or len(set(names) & set(_COUNTS)) < len(names):
            raise ValueError(f"Expected 'edges', and each of {_COUNTS} at most once; got {names}.")
        self._star = Star([column for column in columns if not isinstance(column, str)])
        self._size = 3 + len(self._star.functions)
        later = iter(range(3, self._size))
        # Where each column is among edges, two-stars, triangles and the degree terms.
        places = [_COUNTS.index(own) if isinstance(own, str) else next(later) for own in columns]
        self._index = np.array(places)
        self._small_tables: dict[int, tuple[Array, Array]] = {}

    def invert(self, n: int, mean: Array) -> Solution | None:
        """The solution with these mean statistics on n ≥ 3 nodes, stable or not; None if none."""
        mean = np.array(mean, dtype=float)
        with np.errstate(all="ignore"):
            if not math.isfinite(sum(mean.tolist())):
                return None
            if n <= small.MAX_NODES:
                found = law.fit(*self._small_table(n), mean, len(mean), np.zeros(len(mean)))
                solution = None if found is None else _exact_solution(found)
            else:
                point = inverse.match(self._star, int(n), self._spread(mean, np.nan))
                if point is None:
                    return None
                solution = self._solution(point, point.coef[self._index], mean)
        if solution is not None and solution.inverse[0, 0] == np.inf:
            return solution._replace(doubt=f"the terms cannot be told apart on {n} nodes")
        return solution

    def evaluate(self, n: int, coef: Array, guess: Array | None = None) -> Solution | None:
        """The solution with these coefficients on n ≥ 3 nodes; None if none is found.

        It is the stable branch reached by climbing from the mean statistics `guess` (or `guess`
        itself, if that is a solution), and without a usable guess the sparsest.
        """
        coef = np.array(coef, dtype=float)
        with np.errstate(all="ignore"):
            if not math.isfinite(sum(coef.tolist())):
                return None
            if n <= small.MAX_NODES:
                found = law.fit(*self._small_table(n), np.zeros(len(coef)), 0, coef)
                return None if found is None else _exact_solution(found)
            start = None
            if guess is not None:
                start = inverse.locate(self._star, int(n), self._spread(guess, np.nan))
            point = forward.solve(self._star, int(n), self._spread(coef, 0.0), start)
            if point is None:
                return self._frozen(int(n), coef)
            return self._solution(point, coef, point.mean[self._index])

    def _spread(self, values: Array, absent: float) -> Array:
        spread = np.full(self._size, absent)
        spread[self._index] = values
        return spread

    def _small_table(self, n: int) -> tuple[Array, Array]:
        if n not in self._small_tables:
            log_counts, statistics = small.statistics_table(int(n), self._star.functions)
            self._small_tables[n] = log_counts, statistics[self._index]
        return self._small_tables[n]

    def _frozen(self, n: int, coef: Array) -> Solution | None:
        """The empty or the complete graph, if the odds of its changing a tie underflow."""
        for name, degree, neighbour in (("empty", 0, 1), ("complete", n - 1, n - 2)):
            d = np.array([degree, neighbour], dtype=float)
            terms = [f(d) for f in self._star.functions]
            shares = np.array([d / 2, d * (d - 1) / 2, 0 * d, *terms])
            mean, change = n * shares[:, 0], 2 * (shares[:, 1] - shares[:, 0])
            if degree:
                mean[2], change[2] = mean[1] / 3, 2 - n
            mean, change = mean[self._index], change[self._index]
            if coef.dot(change) < _FROZEN_LOG_ODDS and math.isfinite(coef.dot(mean)):
                zeros = np.zeros((len(coef), len(coef)))
                doubt = f"the model is frozen at the {name} graph"
                return Solution(coef, mean, zeros, zeros + np.inf, float(coef.dot(mean)), doubt)
        return None

    def _solution(self, point: entropy.EntropyPoint, coef: Array, mean: Array) -> Solution:
        covariance = entropy.covariance(point).take(self._index, 0).take(self._index, 1)
        log_partition = float(coef.dot(mean)) + point.entropy
        verdict = trust.doubt(point), trust.likely_error(point)
        return Solution(coef, mean, covariance, _inverse(covariance), log_partition, *verdict)


def _exact_solution(found: TableLaw) -> Solution:
    covariance = (found.slopes * found.variances) @ found.slopes.T
    log_partition = float(found.params.dot(found.mean)) + found.entropy
    return Solution(found.params, found.mean, covariance, _inverse(covariance), log_partition, None)


def _inverse(covariance: Array) -> Array:
    """Invert on the scale of correlations, since the variances span many orders of magnitude."""
    scale = np.abs(covariance.diagonal()) ** -0.5
    scales = scale[:, None] * scale
    *_, solved, singular = dgesv(covariance * scales, np.eye(len(scale)))
    if singular or not np.abs(solved).max() < 1 / _ALIASED:
        return np.full_like(covariance, np.inf)
    return (solved + solved.T) * (scales / 2)
