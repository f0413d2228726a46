"""From mean statistics to a point of the entropy.

With two-stars and triangles both observed this is explicit. A count that the model leaves out
takes the value at which its coefficient vanishes.
"""

import math

import numpy as np
from scipy.optimize import brentq

from sklearn_pstar._kernels.cluster_entropy import CURVATURE, TABLE_SHAPE, outside_stars
from sklearn_pstar._moments.cluster_variation.entropy import (
    Point,
    Triple,
    point_at,
    triple_from_counts,
)
from sklearn_pstar._moments.cluster_variation.star import Star, Window
from sklearn_pstar._typing import Array

_MAX_WINDOWS = 6
_MAX_STEPS = 60
# Stands for an infinite coefficient, where a cell of the triple's law is empty.
_INFINITE = 1e3


def match(star: Star, n: int, counts: Array) -> Point | None:
    """The point with these mean statistics, where NaN marks a count that the model leaves out.

    The loop term is kept only within the reach of its series.
    """
    if not 0 < counts[0] < n * (n - 1) / 2:
        return None
    point = _match(star, n, counts, with_loops=True)
    if point is not None and point.reach < 1:
        return point
    return _match(star, n, counts, with_loops=False)


def locate(star: Star, n: int, counts: Array) -> Triple | None:
    """The triple's law that goes with these mean statistics, if they are possible."""
    edges, two_stars, triangles = counts[:3].tolist()
    if math.isnan(two_stars + triangles):
        point = match(star, n, counts)
        return None if point is None else point.triple
    return triple_from_counts(n, edges, two_stars, triangles)


def _match(star: Star, n: int, counts: Array, with_loops: bool) -> Point | None:
    edges, two_stars, triangles = counts[:3].tolist()
    eta, window = counts[3:], None
    if math.isnan(two_stars):
        found = _free_two_stars(star, n, counts, with_loops)
        if found is None:
            return None
        two_stars, eta, window = found
    elif len(eta):
        window = _window(star, n, edges, two_stars)
        terms = star.match_terms(n, np.delete(counts, 2), window)
        if terms is None:
            return None
        eta = terms[1]
    if math.isnan(triangles):
        triangles = _free_triangles(n, edges, two_stars, with_loops)
    triple = triple_from_counts(n, edges, two_stars, triangles)
    return point_at(star, n, triple, eta, with_loops, window)


def _window(star: Star, n: int, edges: float, two_stars: float) -> Window:
    mean = 2 * edges / n
    return star.window(n, mean, 2 * two_stars / n + mean * (1 - mean))


def _outside(
    n: int, edges: float, two_stars: float, triangles: float, with_loops: bool
) -> tuple[float, float, float]:
    """θ2 − K, θ3 and ∂θ3/∂triangles, none of which depends on the star's law."""
    triple, table = (
        np.array(triple_from_counts(n, edges, two_stars, triangles)),
        np.empty(TABLE_SHAPE),
    )
    terms = outside_stars(float(n), triple, with_loops, 1.0, 0.0, 1.0, table)
    return terms[2], terms[3], float(table[2, CURVATURE])


def _free_triangles(n: int, edges: float, two_stars: float, with_loops: bool) -> float:
    """The triangle count at which θ3 = 0, or NaN.

    θ3 is nearly linear in the logit of the count's place in its range, so Newton's method runs
    on that.
    """
    triples, ends = n * (n - 1) * (n - 2) / 6, (n - 2) * edges
    low = max(0.0, (2 * two_stars - ends) / 3)
    width = min(two_stars / 3, triples - ends + two_stars) - low
    if not width > 0:
        return math.nan
    p, q = ends / (3 * triples), two_stars / (3 * triples)
    share = (triples * p * (3 * q - 2 * p * p) - low) / width  # Where the third moment is zero.
    if not 0 < share < 1:
        share = min(0.5, triples * (q / p) ** 3 / width)
    for _ in range(_MAX_STEPS):
        _, coef, curvature = _outside(n, edges, two_stars, low + width * share, with_loops)
        slope = curvature * width * share * (1 - share)
        if not slope > 0:
            break
        step = min(3.0, max(-3.0, coef / slope))
        share /= share + (1 - share) * math.exp(step)
        if abs(step) < 1e-8:
            return low + width * share
    return math.nan


def _free_two_stars(
    star: Star, n: int, counts: Array, with_loops: bool
) -> tuple[float, Array, Window] | None:
    """The two-star count at which θ2 = 0, with its η and window."""
    edges = float(counts[0])
    two_stars = 2 * edges * edges * (n - 2) / (n * (n - 1))  # Independent dyads.
    if 3 * counts[2] > two_stars:
        two_stars = 3 * float(counts[2])
    window, found = _window(star, n, edges, two_stars), None
    for _ in range(_MAX_WINDOWS):
        terms = _balance_coupling(star, n, counts, window, with_loops)
        if terms is None:
            following = (window[0] // 2, min(n - 1, 2 * window[1]))
        else:
            found = (*terms, window)
            following = _window(star, n, edges, terms[0])
        if following == window:
            break
        window = following
    return found


def _balance_coupling(
    star: Star, n: int, counts: Array, window: Window, with_loops: bool
) -> tuple[float, Array] | None:
    """Solve θ2(K) = 0 on one window, by bracketing the root nearest to K = 0."""
    edges, triangles = float(counts[0]), float(counts[2])
    mean = 2 * edges / n
    star_counts = np.delete(counts, 2)
    star_counts[1] = n * mean * mean / 2  # Only an origin.

    def coef(coupling: float) -> float:
        terms = star.match_terms(n, star_counts, window, coupling)
        if terms is None:
            return math.nan
        count = triangles
        if math.isnan(count):
            count = _free_triangles(n, edges, terms[0], with_loops)
        triple = triple_from_counts(n, edges, terms[0], count)
        if min(triple) <= 0:
            return _INFINITE if triple[1] <= 0 else -_INFINITE
        return coupling + _outside(n, edges, terms[0], count, with_loops)[0]

    scale = 1 / (1 + mean * (1 - mean / (n - 1)))
    near, at_zero = 0.0, coef(0.0)
    far = -math.copysign(min(1.5 * abs(at_zero), 0.25 * scale), at_zero)
    if not abs(at_zero) < 1e-15 * scale:
        for _ in range(_MAX_STEPS):
            sign = coef(far) * at_zero
            if not sign > 0:
                break
            near, far = far, 2 * far
        if not sign <= 0:
            return None
        try:
            near = brentq(coef, near, far, xtol=1e-15 * scale, disp=False)
        except ValueError:  # The law could not be fitted somewhere in the bracket.
            return None
        if not abs(coef(near)) < 1e-5:
            return None
    return star.match_terms(n, star_counts, window, near)
