"""From coefficients to a point of the entropy: a local maximum of θ·μ + H(μ)."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from sklearn_pstar._moments.cluster_variation.entropy import Point, Triple, point_at
from sklearn_pstar._moments.cluster_variation.star import Star
from sklearn_pstar._typing import Array

_MAX_STEPS = 80
_MAX_HALVINGS = 16
_MAX_LOG_CHANGE = 4.0
# After this many steps a search that has nearly ended keeps its window, lest it cycle between two.
_FREE_WINDOW_STEPS = 12
# Log-odds of a tie at which to look for branches. Beyond them a triple's law underflows.
_LOGITS = np.concatenate(
    [np.arange(-160, -20, 2.0), np.arange(-20, 20, 0.1), np.arange(20, 161, 2.0)]
)
_DENSITIES = expit(_LOGITS)


def solve(star: Star, n: int, coef: Array, start: Triple | None) -> Point | None:
    """The branch that `start` leads to; failing that, the sparsest."""
    point = None if start is None else _follow(star, n, coef, start)
    if point is None:
        for triple in _mean_field_starts(star, n, coef):
            point = _follow(star, n, coef, triple)
            if point is not None:
                break
    return point


def _follow(star: Star, n: int, coef: Array, start: Triple) -> Point | None:
    """Climb with the loop term, or without it where there is no maximum within its reach."""
    point = _climb(star, n, coef, start, with_loops=True)
    if point is None:
        point = _climb(star, n, coef, start, with_loops=False)
        if point is not None and point.reach < 1:
            return _climb(star, n, coef, point.triple, with_loops=True) or point
    return point


def _mean_field_starts(star: Star, n: int, coef: Array) -> Iterator[Triple]:
    """Independent dyads at each stable mean-field density, the sparsest first."""
    degree = (n - 2) * _DENSITIES
    drive = coef[0] + degree * (2 * coef[1] + _DENSITIES * coef[2]) - _LOGITS
    for eta, f in zip(coef[3:], star.functions, strict=True):
        drive += 2 * eta * (f(np.floor(degree) + 1) - f(np.floor(degree)))
    for i in np.flatnonzero((drive[:-1] > 0) & (drive[1:] <= 0))[:4]:
        logit = _LOGITS[i] + (_LOGITS[i + 1] - _LOGITS[i]) * drive[i] / (drive[i] - drive[i + 1])
        p, absent = float(expit(logit)), float(expit(-logit))
        yield absent**3, p * absent**2, p * p * absent, p**3


def _climb(star: Star, n: int, coef: Array, start: Triple, with_loops: bool) -> Point | None:
    """Newton's method on the logarithm of the triple's law, uphill where H is not concave."""
    point = point_at(star, n, start, coef[3:], with_loops)
    previous = math.inf
    for step in range(_MAX_STEPS):
        if point is None or (with_loops and point.reach >= 1):
            return None
        slopes = point.directions.dot(coef[:3] - point.coef[:3])
        lengths = slopes / np.abs(point.curvatures)
        change = (lengths.dot(point.moves) / point.triple).tolist()
        size = max(map(abs, change))
        if size < 1e-12 or previous / 2 < size < 1e-8:
            return point
        previous = size
        gain = float(slopes.dot(lengths))
        point = _advance(star, point, coef, change, gain, step > _FREE_WINDOW_STEPS and size < 0.01)
    return None


def _advance(
    star: Star, point: Point, coef: Array, change: list[float], gain: float, keep_window: bool
) -> Point | None:
    """Take as much of a step as raises θ·μ + H, which the whole step should raise by `gain`/2."""
    floor = -math.inf
    if gain > 1e-4:
        rounding = 1e-13 * np.abs(coef).dot(np.abs(point.mean))
        floor = coef.dot(point.mean) + point.entropy - rounding
    window = point.window if keep_window else None
    length = min(1.0, _MAX_LOG_CHANGE / max(map(abs, change)))
    for _ in range(_MAX_HALVINGS):
        a, b, c, d = (t * math.exp(length * x) for t, x in zip(point.triple, change, strict=True))
        total = a + 3 * (b + c) + d
        triple = (a / total, b / total, c / total, d / total)
        trial = point_at(star, point.n, triple, coef[3:], point.with_loops, window)
        if trial is not None and coef.dot(trial.mean) + trial.entropy >= floor:
            return trial
        length /= 2
    return None
