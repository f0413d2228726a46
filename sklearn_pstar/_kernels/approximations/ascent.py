"""The loop of gradient ascent, and the pseudo-likelihood's and the exact likelihood's gradients."""

import math
from typing import Any

from ..._typing import Array
from ..jit import kernel, part, template

_DIVERGED = 1e12  # An ascent whose coefficients grow this large is given up.


@template
def ascend(
    compute: Any,
    data: Any,
    alpha: float,
    gradient: Array,
    coef: Array,
    step: float,
    n_steps: int,
    metric: Array,
    tol: float,
    path: Array,
) -> int:
    """Move `coef` in place; return the steps made, fewer than asked on arrival or divergence.

    compute(data, coef, gradient) fills in the gradient and says whether it could. Each step's
    result goes in a row of `path`, unless that is empty.
    """
    made = 0
    while made < n_steps and compute(data, coef, gradient):
        square = largest = 0.0
        for a in range(len(coef)):
            gradient[a] -= alpha * coef[a]
            largest += abs(coef[a] + step * gradient[a])
        for a in range(len(coef)):
            for b in range(len(coef)):
                square += gradient[a] * metric[a, b] * gradient[b]
        if not largest < _DIVERGED or (tol > 0 and square <= tol * tol):
            break
        for a in range(len(coef)):
            coef[a] += step * gradient[a]
            if len(path):
                path[made, a] = coef[a]
        made += 1
    return made


@part
def _logistic_row(rows: Array, counts: Array, at: int, coef: Array) -> tuple[Any, ...]:
    """A row's logit, exp(-|logit|), observed less expected ties, and their variance."""
    logit = rows[at, len(coef)]
    for a in range(len(coef)):
        logit += rows[at, a] * coef[a]
    odds = math.exp(-abs(logit))
    common = 1 / (1 + odds)
    tied, untied = (common, odds * common) if logit > 0 else (odds * common, common)
    residual = counts[at, 1] * untied - counts[at, 0] * tied
    return logit, odds, residual, (counts[at, 0] + counts[at, 1]) * tied * untied


@kernel
def logistic_sums(
    rows: Array, counts: Array, low: Array, high: Array, coefs: Array, out: Array
) -> None:
    """Sum a logistic log-likelihood over rows low[g]..high[g] at coefs[g].

    The last column of `rows` is an offset. With k coefficients, out[g, :k, :k] gains minus the
    Hessian's lower triangle, out[g, k, :k] the gradient and out[g, k, k] the value.
    """
    k = coefs.shape[1]
    for g in range(len(low)):
        coef = coefs[g]
        for at in range(low[g], high[g]):
            logit, odds, residual, variance = _logistic_row(rows, counts, at, coef)
            out[g, k, k] -= (counts[at, 0] + counts[at, 1]) * math.log1p(odds)
            out[g, k, k] -= counts[at, 0 if logit > 0 else 1] * abs(logit)
            for a in range(k):
                out[g, k, a] += residual * rows[at, a]
                for b in range(a + 1):
                    out[g, a, b] += variance * rows[at, a] * rows[at, b]


@part
def _logistic_gradient(data: Any, coef: Array, gradient: Array) -> bool:
    rows, counts = data
    for a in range(len(coef)):
        gradient[a] = 0.0
    for at in range(len(rows)):
        residual = _logistic_row(rows, counts, at, coef)[2]
        for a in range(len(coef)):
            gradient[a] += residual * rows[at, a]
    return True


@kernel
def ascend_logistic(
    data: Any, alpha: float, gradient: Array, coef: Array, step: float, n_steps: int,
    metric: Array, tol: float, path: Array,
) -> int:  # fmt: skip
    """The paper's Algorithm 2, on (rows, counts)."""
    return ascend(_logistic_gradient, data, alpha, gradient, coef, step, n_steps, metric, tol, path)


@part
def _exact_gradient(data: Any, coef: Array, gradient: Array) -> bool:
    rows, bounds, shares, target, energy = data
    k = len(coef)
    for a in range(k):
        gradient[a] = target[a]
    for size in range(len(shares)):
        top, total = -math.inf, 0.0
        for at in range(bounds[size], bounds[size + 1]):
            energy[at] = rows[at, k]
            for a in range(k):
                energy[at] += rows[at, a] * coef[a]
            top = max(top, energy[at])
        for at in range(bounds[size], bounds[size + 1]):
            energy[at] = math.exp(energy[at] - top)
            total += energy[at]
        for at in range(bounds[size], bounds[size + 1]):
            for a in range(k):
                gradient[a] -= shares[size] / total * energy[at] * rows[at, a]
    return True


@kernel
def ascend_exact(
    data: Any, alpha: float, gradient: Array, coef: Array, step: float, n_steps: int,
    metric: Array, tol: float, path: Array,
) -> int:  # fmt: skip
    """The paper's Algorithm 1, on each size's statistics with their log-multiplicity last."""
    return ascend(_exact_gradient, data, alpha, gradient, coef, step, n_steps, metric, tol, path)
