"""The loop of gradient ascent, and the pseudo-likelihood's and the exact likelihood's gradients."""

import math
from typing import Any

from ..._typing import Array
from ..bits import following, u64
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
    k = u64(coefs.shape[1])
    at_once = 4  # Rows share each visit to `out`, which takes the most time.
    for g in range(len(low)):
        coef, sums, last = coefs[g], out[g], high[g] - 1
        for at in range(low[g], high[g], at_once):
            i0, r0, v0, l0 = _row_or_nothing(rows, counts, at, last, coef)
            i1, r1, v1, l1 = _row_or_nothing(rows, counts, at + 1, last, coef)
            i2, r2, v2, l2 = _row_or_nothing(rows, counts, at + 2, last, coef)
            i3, r3, v3, l3 = _row_or_nothing(rows, counts, at + 3, last, coef)
            sums[k, k] -= (l0 + l1) + (l2 + l3)
            for a in range(k):
                x0, x1, x2, x3 = rows[i0, a], rows[i1, a], rows[i2, a], rows[i3, a]
                sums[k, a] += (r0 * x0 + r1 * x1) + (r2 * x2 + r3 * x3)
                w0, w1, w2, w3, b = v0 * x0, v1 * x1, v2 * x2, v3 * x3, 0
                while u64(b) <= a:
                    first = w0 * rows[i0, u64(b)] + w1 * rows[i1, u64(b)]
                    sums[a, u64(b)] += first + (w2 * rows[i2, u64(b)] + w3 * rows[i3, u64(b)])
                    b = following(b)


@part
def _row_or_nothing(
    rows: Array, counts: Array, at: int, last: int, coef: Array
) -> tuple[Any, float, float, float]:
    """A row's place, residual, variance and loss. One past the `last` adds nothing."""
    if at > last:
        return u64(last), 0.0, 0.0, 0.0
    logit, odds, residual, variance = _logistic_row(rows, counts, u64(at), coef)
    loss = (counts[at, 0] + counts[at, 1]) * math.log1p(odds)
    return u64(at), residual, variance, loss + counts[at, 0 if logit > 0 else 1] * abs(logit)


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
