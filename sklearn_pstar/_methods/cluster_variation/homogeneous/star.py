"""The degree law of a node's star.

    P(d) ∝ C(n − 1, d) · exp(h·d/2 + K·C(d, 2) + Σ η_j·f_j(d))

Its features are one node's shares of the edges, the two-stars and the degree terms.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ...._typing import Array
from . import law
from .law import DegreeFunction, TableLaw

#: The least and the greatest degree that the law may take.
Window: TypeAlias = tuple[int, int]

# The window reaches this many standard deviations, and as many degrees more, from the mean.
_WINDOW_REACH = 8.0
# Bounds the work. Independent dyads stay below it up to 50 million nodes.
_MAX_REACH = 30_000.0
# A degree term may single out low degrees, so with one a window that starts below this starts at 0.
_LOW_DEGREES = 256
_MAX_CACHED_DEGREES = 200_000  # Bounds the memory of the tables that are kept.


class Star:
    """The degree laws of one model, for graphs of any size."""

    def __init__(self, functions: Sequence[DegreeFunction]) -> None:
        self.functions = tuple(functions)
        self._tables: dict[tuple[int, Window, bool], tuple[Array, Array]] = {}
        self._cached_degrees = 0

    def window(self, n: int, mean: float, variance: float, complement: bool) -> Window:
        """The degrees around the data's mode; `mean` counts absent ties with `complement`.

        With K > 0 the uncut law has a second mode at n − 1, which belongs to another phase.
        """
        centre = n - 1 - mean if complement else mean
        reach = min(_MAX_REACH, _WINDOW_REACH * (math.sqrt(max(0.0, variance)) + 1.0))
        low = math.ceil(centre - reach)
        if low < (_LOW_DEGREES if self.functions else 0):
            low = 0
        return low, min(n - 1, math.floor(centre + reach))

    def table(self, n: int, window: Window, complement: bool) -> tuple[Array, Array]:
        """log C(n − 1, d) and the features, by increasing d.

        With `complement`, d counts a node's absent ties, except as the degree terms see it.
        """
        key = (n, window, complement)
        table = self._tables.get(key)
        if table is None:
            if self._cached_degrees > _MAX_CACHED_DEGREES:
                self._tables, self._cached_degrees = {}, 0
            table = self._tables[key] = self._tabulate(n, window, complement)
            self._cached_degrees += len(table[0])
        return table

    def _tabulate(self, n: int, window: Window, complement: bool) -> tuple[Array, Array]:
        low, high = (n - 1 - window[1], n - 1 - window[0]) if complement else window
        d = np.arange(low, high + 1, dtype=float)
        at_low = math.lgamma(n) - math.lgamma(n - low) - math.lgamma(low + 1)
        steps = np.log((n - d[1:]) / d[1:])
        degrees = n - 1 - d if complement else d
        features = np.array([d / 2, d * (d - 1) / 2, *(f(degrees) for f in self.functions)])
        return at_low + np.cumsum(np.append(0.0, steps)), features

    def match(
        self, n: int, p: float, q: float, eta: Array, window: Window, complement: bool
    ) -> TableLaw | None:
        """The law with tie probability p and two-star probability q, at given η."""
        base, features = self.table(n, window, complement)
        mean = (n - 1) * p
        target, start = np.zeros(len(features)), np.zeros(len(features))
        target[0], target[1] = mean / 2, (n - 1) * (n - 2) / 2 * q
        # Start from the normal approximation, but never from a law with a second mode.
        binomial = mean * (1 - p)
        excess = (n - 1) * (n - 2) * (q - p * p)
        if not binomial + excess > 0 or len(base) < 3:
            return None
        coupling = min(0.0, max(-1.0, excess / binomial / (binomial + excess)))
        field = math.log(p / (1 - p)) - coupling * mean
        if len(eta):
            at = min(max(0, int(mean - 2 * features[0, 0])), len(base) - 2)
            target[2:], start[2:] = features[2:, at], eta
            field -= eta.dot(features[2:, at + 1] - features[2:, at])
        start[0], start[1] = 2 * field, coupling
        return law.fit(base, features, target, 2, start)

    def match_terms(
        self, n: int, counts: Array, window: Window, complement: bool, coupling: float | None
    ) -> TableLaw | None:
        """The law with given counts of edges, the degree terms and two-stars, in that order.

        With a `coupling`, K has that value and the two-star count is left free.
        """
        base, features = self.table(n, window, complement)
        k = len(features)
        mean = 2 * counts[0] / n
        start = np.zeros(k)
        start[-1] = coupling or 0.0
        start[0] = 2 * (math.log(mean / (n - 1 - mean)) - start[-1] * mean)
        n_free = k if coupling is None else k - 1
        return law.fit(base, features.take([0, *range(2, k), 1], 0), counts / n, n_free, start)
