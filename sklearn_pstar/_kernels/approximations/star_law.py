"""An exponential family on a finite table: the degree law of a node's star."""

import math

from ..._typing import Array
from ..jit import kernel, part

# A fit that needs more steps, or more halvings of one, is taken to have no solution.
_MAX_STEPS, _MAX_HALVINGS = 100, 30
# A Newton step from a relative error this small lands on rounding error.
_TOLERANCE = 1e-8
# A feature that keeps less than this share of its variance, given the earlier ones, is aliased.
_ALIASED = 1e-20
# No step lifts a weight past exp(_MAX_LOG_WEIGHT), whatever the curvature suggests.
_MAX_LOG_WEIGHT = 10.0


@part
def _normalise(base: Array, features: Array, target: Array, params: Array, work: Array) -> float:
    """Put log P in work[0] and P in work[1]; return the log of the normalising sum."""
    top = -math.inf
    for x in range(len(base)):
        value = base[x]
        for j in range(len(params)):
            value += params[j] * (features[j, x] - target[j])
        work[0, x] = value
        if value > top:
            top = value
    total = 0.0
    for x in range(len(base)):
        work[1, x] = math.exp(work[0, x] - top)
        total += work[1, x]
    log_total = top + math.log(total)
    for x in range(len(base)):
        work[0, x] -= log_total
        work[1, x] /= total
    return log_total


@part
def _orthogonalise(features: Array, target: Array, work: Array, moments: Array) -> None:
    """Gram-Schmidt under P, which keeps the small variances of nearly collinear features."""
    size = features.shape[1]
    for j in range(len(target)):
        excess = 0.0
        for x in range(size):
            excess += work[1, x] * (features[j, x] - target[j])
        raw = 0.0
        for x in range(size):
            work[3 + j, x] = features[j, x] - target[j] - excess
            raw += work[1, x] * work[3 + j, x] * work[3 + j, x]
        for i in range(j):
            slope = 0.0
            if moments[1, i] > 0.0:
                for x in range(size):
                    slope += work[1, x] * work[3 + i, x] * work[3 + j, x]
                slope /= moments[1, i]
            for x in range(size):
                work[3 + j, x] -= slope * work[3 + i, x]
            moments[3 + j, i] = slope
        variance = 0.0
        for x in range(size):
            variance += work[1, x] * work[3 + j, x] * work[3 + j, x]
        moments[0, j] = excess
        moments[1, j] = variance if variance > _ALIASED * raw else 0.0
        moments[3 + j, j] = 1.0


@part
def _newton_step(features: Array, target: Array, n_free: int, work: Array, moments: Array) -> bool:
    """Put Newton's step in moments[2]; return whether the means are already within tolerance."""
    close = True
    for j in range(n_free):
        error = -moments[0, j]
        for i in range(j):
            error -= moments[3 + j, i] * moments[2, i]
        spread = 0.0
        for x in range(features.shape[1]):
            deviation = work[3 + j, x] if moments[1, j] > 0.0 else features[j, x] - target[j]
            spread += work[1, x] * abs(deviation)
        if not abs(error) <= _TOLERANCE * spread:
            close = False
        elif moments[1, j] == 0.0:
            error = 0.0
        moments[2, j] = error
    for j in range(n_free - 1, -1, -1):
        # Without curvature the step is as long as the line search allows.
        step = moments[2, j] / max(moments[1, j], 1e-12 * abs(moments[2, j]), 1e-300)
        for i in range(j + 1, n_free):
            step -= moments[3 + i, j] * moments[2, i]
        moments[2, j] = step
    return close


@part
def _step_length(features: Array, target: Array, n_free: int, work: Array, moments: Array) -> float:
    """The share of Newton's step to take so that the normalising sum falls; 0 if there is none."""
    length = 1.0
    for x in range(features.shape[1]):
        change = 0.0
        for j in range(n_free):
            change += moments[2, j] * (features[j, x] - target[j])
        work[2, x] = change
        if length * change > _MAX_LOG_WEIGHT - work[0, x]:
            length = (_MAX_LOG_WEIGHT - work[0, x]) / change
    for _ in range(_MAX_HALVINGS):
        growth = 0.0
        rounding = 0.0
        for x in range(features.shape[1]):
            change = length * work[2, x]
            if change < 1.0:
                term = work[1, x] * math.expm1(change)
            else:
                term = math.exp(work[0, x] + change) - work[1, x]
            growth += term
            rounding += 1e-15 * abs(term)
        if growth <= rounding:
            return length
        length *= 0.5
    return 0.0


@kernel
def fit_law(
    base: Array,
    features: Array,
    target: Array,
    n_free: int,
    params: Array,
    work: Array,
    moments: Array,
) -> float:
    """Fit P(x) ∝ exp(base[x] + params · features[:, x]) to the means of its first features.

    Parameters
    ----------
    base : array of shape (size,)
    features : array of shape (k, size)
    target : array of shape (k,)
        The wanted means of the first `n_free` features. For the others, any origin.
    n_free : int
        How many of `params` to solve for; the rest are held.
    params : array of shape (k,)
        The starting point, overwritten with the solution.
    work : array of shape (k + 3, size)
        On return, row 1 is P.
    moments : array of zeros, of shape (k + 3, k)
        On return, row 0 is the means less `target`, and the covariance is U diag(D) Uᵀ, with D in
        row 1 and the unit lower triangle U in rows 3 and on.

    Returns
    -------
    float
        log Σ exp(base + params · (features − target)), or NaN if no law has these means.
    """
    done = n_free == 0
    for _ in range(_MAX_STEPS):
        log_total = _normalise(base, features, target, params, work)
        _orthogonalise(features, target, work, moments)
        if done:
            return log_total
        done = _newton_step(features, target, n_free, work, moments)
        length = 1.0 if done else _step_length(features, target, n_free, work, moments)
        if not length > 0.0:
            break
        for j in range(n_free):
            params[j] += length * moments[2, j]
    return math.nan
