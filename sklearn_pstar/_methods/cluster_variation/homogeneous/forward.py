"""From coefficients to a point of the entropy: a local maximum of θ·μ + H(μ)."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from ...._typing import Array
from .entropy import EntropyPoint, Triple, point_at
from .star import Star

# The most points that a climb tries, and the most that a step changes the log of a probability.
_MAX_TRIALS, _MAX_LOG_CHANGE = 150, 4.0
# The search ends on a relative step below _TOLERANCE, or below _ROUNDING and no longer shrinking.
_TOLERANCE = 1e-12
_ROUNDING = 1e-8
# A branch loses its stability at a dispersion near 1. Past this one the search has left it.
_MAX_DISPERSION = 2.0
# After this many trials a search that has nearly ended keeps its window, lest it cycle between two.
_FREE_WINDOW_TRIALS = 12
# Log-odds of a tie at which to look for branches. Beyond them a triple's law underflows.
_LOGITS = np.concatenate(
    [np.arange(-160, -20, 2.0), np.arange(-20, 20, 0.1), np.arange(20, 161, 2.0)]
)
_DENSITIES = expit(_LOGITS)


def solve(star: Star, n: int, coef: Array, start: Triple | None) -> EntropyPoint | None:
    """The branch that `start` leads to; failing that, the sparsest."""
    if start is not None and (point := _follow(star, n, coef, start)):
        return point
    for triple in _mean_field_starts(star, n, coef):
        if point := _follow(star, n, coef, triple):
            return point
    return None


def _follow(star: Star, n: int, coef: Array, start: Triple) -> EntropyPoint | None:
    """Climb with the loop term, or without it where there is no maximum within its reach."""
    point = _climb(star, n, coef, start, with_loops=True)
    if point is None:
        point = _climb(star, n, coef, start, with_loops=False)
        if point is not None and point.reach < 1:
            return _climb(star, n, coef, point.triple, with_loops=True) or point
    return point


def _mean_field_starts(star: Star, n: int, coef: Array) -> Iterator[Triple]:
    """Independent dyads at each stable mean-field density, the sparsest first.

    Near a critical point the mean field can miss a branch, so the two extremes come last.
    """
    degree = (n - 2) * _DENSITIES
    drive = coef[0] + degree * (2 * coef[1] + _DENSITIES * coef[2]) - _LOGITS
    for eta, f in zip(coef[3:], star.functions, strict=True):
        drive += 2 * eta * (f(np.floor(degree) + 1) - f(np.floor(degree)))
    at = np.flatnonzero((drive[:-1] > 0) & (drive[1:] <= 0))[:4]
    roots = _LOGITS[at] + (_LOGITS[at + 1] - _LOGITS[at]) * drive[at] / (drive[at] - drive[at + 1])
    for logit in [*roots.tolist(), -2 * math.log(n), 2 * math.log(n)]:
        p, absent = float(expit(logit)), float(expit(-logit))
        yield absent**3, p * absent**2, p * p * absent, p**3


def _climb(star: Star, n: int, coef: Array, start: Triple, with_loops: bool) -> EntropyPoint | None:
    """Newton's method on the logarithm of the triple's law, uphill where H is not concave."""
    eta = coef[3:]
    point = point_at(star, n, start, eta, with_loops)
    previous, trials = math.inf, 0
    while point is not None and not (with_loops and point.reach >= 1):
        slopes = point.directions.dot(coef[:3] - point.coef[:3])
        lengths = slopes / np.abs(point.curvatures)
        change = (lengths.dot(point.moves) / point.triple).tolist()
        size = max(map(abs, change))
        if size < _TOLERANCE or previous / 2 < size < _ROUNDING:
            return point
        if point.dispersion > _MAX_DISPERSION:
            return None
        previous = size
        # A small gain is lost in the objective's rounding, and needs no check.
        floor = _objective(point, coef, -1e-13) if slopes.dot(lengths) > 1e-4 else -math.inf
        window = point.window if trials > _FREE_WINDOW_TRIALS and size < 0.01 else None
        length = min(1.0, _MAX_LOG_CHANGE / size)
        while True:
            trials += 1
            if trials > _MAX_TRIALS or not length * size > 1e-6 * min(1.0, size):
                return None
            triple = _tilt(point.triple, change, length)
            trial = point_at(star, n, triple, eta, with_loops, window)
            if trial is not None and (floor == -math.inf or _objective(trial, coef) >= floor):
                break
            length /= 3
        point = trial
    return None


def _objective(point: EntropyPoint, coef: Array, rounding: float = 0.0) -> float:
    """θ·μ + H, with each product θⱼ·μⱼ moved by a share of its size."""
    products = (coef * point.mean).tolist()
    return point.entropy + sum(products) + rounding * sum(map(abs, products))


def _tilt(triple: Triple, change: list[float], length: float) -> Triple:
    a, b, c, d = (t * math.exp(length * x) for t, x in zip(triple, change, strict=True))
    total = a + 3 * (b + c) + d
    return a / total, b / total, c / total, d / total
