"""From mean statistics to a point of the entropy.

With two-stars and triangles both observed this is explicit. A count that the model leaves out,
marked by NaN, takes the value at which its coefficient vanishes.
"""

import math

import numpy as np
from scipy.optimize import brentq

from ...._kernels.approximations.cluster_entropy import CURVATURE, TABLE_SHAPE, outside_stars
from ...._typing import Array
from .entropy import EntropyPoint, Triple, point_at
from .star import Star, Window

# A search gives up after so many windows of degrees, so many steps, or at so large a |K|.
_MAX_WINDOWS, _MAX_STEPS, _MAX_COUPLING = 6, 60, 100.0
# Stands for an infinite coefficient, where a cell of the triple's law is empty.
_INFINITE = 1e3


def match(star: Star, n: int, counts: Array) -> EntropyPoint | None:
    """The point with these mean statistics, with the loop term if it is within reach."""
    if not 0 < counts[0] < n * (n - 1) / 2:
        return None
    point = _Inversion(star, n, counts, with_loops=True).solve()
    if point is not None and point.reach < 1:
        return point
    return _Inversion(star, n, counts, with_loops=False).solve()


def locate(star: Star, n: int, counts: Array) -> Triple | None:
    """The triple's law that goes with these mean statistics."""
    edges, two_stars, triangles = counts[:3].tolist()
    if math.isnan(two_stars + triangles):
        point = match(star, n, counts)
        return None if point is None else point.triple
    return _triple(n, edges, two_stars, triangles)


def _triple(n: int, edges: float, two_stars: float, triangles: float) -> Triple:
    """The law of a triple, from the numbers of triples with 0, 1, 2 and 3 edges."""
    total = n * (n - 1) * (n - 2) / 6
    ends = (n - 2) * edges
    return (
        (total - ends + two_stars - triangles) / total,
        (ends - 2 * two_stars + 3 * triangles) / (3 * total),
        (two_stars - 3 * triangles) / (3 * total),
        triangles / total,
    )


class _Inversion:
    """One set of counts. Where the graph is dense, edges and two-stars are its complement's."""

    def __init__(self, star: Star, n: int, counts: Array, with_loops: bool) -> None:
        self.star, self.n, self.with_loops = star, n, with_loops
        self.edges, self.two_stars, self.triangles, *self.terms = counts.tolist()
        dyads = n * (n - 1) / 2
        self.triples = n * (n - 1) * (n - 2) / 6
        self.complement = self.edges > dyads / 2
        if self.complement:
            self.edges = dyads - self.edges
            self.two_stars += 2 * (n - 2) * self.edges - 3 * self.triples

    def solve(self) -> EntropyPoint | None:
        """Fill in the counts that are left out, and the degree terms' η; None if that fails."""
        two_stars, eta, window = self.two_stars, np.empty(0), None
        if two_stars <= 0 or two_stars >= (self.n - 2) * self.edges:
            return None
        if math.isnan(two_stars) or self.terms:
            found = self._free_two_stars() if math.isnan(two_stars) else self._fit_terms()
            if found is None:
                return None
            two_stars, eta, window = found
        triple = self._triple_at(two_stars)
        triple = triple[::-1] if self.complement else triple
        return point_at(self.star, self.n, triple, eta, self.with_loops, window)

    def _window(self, two_stars: float) -> Window:
        mean = 2 * self.edges / self.n
        variance = 2 * two_stars / self.n + mean * (1 - mean)
        return self.star.window(self.n, mean, variance, self.complement)

    def _fit_terms(
        self, window: Window | None = None, coupling: float | None = None
    ) -> tuple[float, Array, Window] | None:
        """The two-star count and η of the star's law, with K given or matched to the two-stars."""
        window = window or self._window(self.two_stars)
        two_stars = self.two_stars if coupling is None else 2 * self.edges**2 / self.n
        counts = np.array([self.edges, *self.terms, two_stars])
        law = self.star.match_terms(self.n, counts, window, self.complement, coupling)
        if law is None:
            return None
        if coupling is not None:
            two_stars = self.n * float(law.mean[-1])
        return two_stars, law.params[1:-1], window

    def _triple_at(self, two_stars: float) -> Triple:
        triangles = self.triangles
        if math.isnan(triangles):
            triangles = self._free_triangles(two_stars)
        elif self.complement:
            triangles = self.triples - triangles - (self.n - 2) * self.edges + two_stars
        return _triple(self.n, self.edges, two_stars, triangles)

    def _outside(self, triple: Triple) -> tuple[float, float, float]:
        """θ2 − K, θ3 and ∂θ3/∂triangles, none of which depends on the star's law."""
        n, t, table = float(self.n), np.array(triple), np.empty(TABLE_SHAPE)
        *_, two_stars, triangles, reach = outside_stars(n, t, self.with_loops, 1.0, 0.0, 1.0, table)
        if reach >= 1:  # Out of reach the loop term would mislead the search.
            *_, two_stars, triangles, _ = outside_stars(n, t, False, 1.0, 0.0, 1.0, table)
        return two_stars, triangles, float(table[2, CURVATURE])

    def _free_triangles(self, two_stars: float) -> float:
        """The triangle count at which θ3 = 0, or NaN.

        θ3 is nearly linear in the logit of the count's place in its range, so Newton's method
        runs on that.
        """
        ends = (self.n - 2) * self.edges
        low = max(0.0, (2 * two_stars - ends) / 3)
        width = min(two_stars / 3, self.triples - ends + two_stars) - low
        if not width > 0:
            return math.nan
        p, q = ends / (3 * self.triples), two_stars / (3 * self.triples)
        share = (self.triples * p * (3 * q - 2 * p * p) - low) / width  # No third moment.
        if not 0 < share < 1:
            share = min(0.5, self.triples * (q / p) ** 3 / width)
        for _ in range(_MAX_STEPS):
            triple = _triple(self.n, self.edges, two_stars, low + width * share)
            _, coef, curvature = self._outside(triple)
            slope = curvature * width * share * (1 - share)
            if not slope > 0:
                break
            step = min(3.0, max(-3.0, coef / slope))
            share /= share + (1 - share) * math.exp(step)
            if abs(step) < 1e-8:
                return low + width * share
        return math.nan

    def _free_two_stars(self) -> tuple[float, Array, Window] | None:
        """The two-star count at which θ2 = 0, on the window that this count implies."""
        window, found = self._window(2 * self.edges**2 / self.n), None
        for attempt in range(_MAX_WINDOWS):
            balanced = self._balance_coupling(window)
            if balanced is not None:
                found, following = balanced, self._window(balanced[0])
            elif attempt == 0:  # The counts may need more spread than independent dyads have.
                low, high = window
                following = (max(0, 2 * low - high), min(self.n - 1, 2 * high - low))
            else:
                break
            if following == window:
                break
            window = following
        return found

    def _balance_coupling(self, window: Window) -> tuple[float, Array, Window] | None:
        """Solve θ2(K) = 0 on one window, by bracketing the root nearest to K = 0."""

        def coef(coupling: float) -> float:
            found = self._fit_terms(window, coupling)
            if found is None:
                return math.nan
            triple = self._triple_at(found[0])
            if min(triple) <= 0:
                # More two-stars at fixed triangles leave fewer triples with a single edge.
                return _INFINITE if triple[2 if self.complement else 1] <= 0 else -_INFINITE
            two_stars, triangles, _ = self._outside(triple)
            return coupling + two_stars + (triangles if self.complement else 0.0)

        scale = 1 / (1 + 2 * self.edges / self.n)
        near, at_zero = 0.0, coef(0.0)
        if math.isnan(at_zero):
            return None
        far = -math.copysign(min(1.5 * abs(at_zero), 0.25 * scale), at_zero)
        if not abs(at_zero) < 1e-14 * scale:
            while (sign := coef(far) * at_zero) > 0 and abs(far) < _MAX_COUPLING:
                near, far = far, 4 * far
            if not sign <= 0:
                return None
            try:
                near = brentq(coef, near, far, xtol=1e-14 * scale, maxiter=_MAX_STEPS, disp=False)
            except ValueError:  # The law could not be fitted somewhere in the bracket.
                return None
            if not abs(coef(near)) < 1e-5:
                return None
        return self._fit_terms(window, near)
