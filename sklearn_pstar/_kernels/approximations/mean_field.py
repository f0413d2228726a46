"""The paper's mean-field equations, and the fixed points that decide the phase.

With (t1, t2, t3) the coefficients, the paper's three equations are, on the logit scale:

    logit p = t1 + 2 t2 (n - 2) p + t3 (n - 2) q
    logit q = t2 + log(1 + (e^t3 - 1) p) + 2 b - log(1 + 2 e^b)
    logit r = t3 + 3 d - log(1 + 3 e^d + 3 e^2d)

where b = t1 + t2 (2n - 5) p + t3 (n - 3) q and d = t1 + t2 + 2 t2 (n - 3) p + t3 (n - 3) q.
"""

import math
from typing import Any

from ..._typing import Array
from ..jit import kernel, part
from .ascent import ascend

_LOG_2 = math.log(2)
_MAX_FIELD = 300.0  # Not far beyond this, e^2d overflows.


@part
def _expit(x: float) -> float:
    return 1 / (1 + math.exp(-x))


@part
def _softplus(x: float) -> float:
    return x + math.log1p(math.exp(-x)) if x > 0 else math.log1p(math.exp(x))


@kernel
def right_sides(n: float, coef: Array, x: float, y: float, out: Array) -> None:
    """Fill each row with an equation's right side at logit p = x and logit q = y.

    The columns are its value and its derivatives by x, y, t1, t2 and t3.
    """
    t1, t2, t3 = coef[0], coef[1], coef[2]
    p, q, closed = _expit(x), _expit(y), _expit(x + t3)
    rest = max(n - 3, 0.0)
    for row in range(3):
        by_p = (2 * (n - 2), 2 * n - 5, 2 * rest)[row]
        by_q = rest if row else n - 2
        field = t1 + t2 * (by_p * p + (row == 2)) + t3 * by_q * q
        value, slope = field, 1.0
        if row == 1:
            value = t2 + _softplus(x + t3) - _softplus(x) + 2 * field - _softplus(field + _LOG_2)
            slope = 2 - _expit(field + _LOG_2)
        elif row == 2:
            e = math.exp(min(field, _MAX_FIELD))
            value = t3 + 3 * field - math.log1p(3 * e * (1 + e)) - 2 * max(field - _MAX_FIELD, 0.0)
            slope = 3 - 3 * e * (1 + 2 * e) / (1 + 3 * e * (1 + e))
        out[row, 0] = value
        out[row, 1] = slope * t2 * by_p * p * (1 - p) + (row == 1) * (closed - p)
        out[row, 2] = slope * t3 * by_q * q * (1 - q)
        out[row, 3] = slope
        out[row, 4] = slope * (by_p * p + (row == 2)) + (row == 1)
        out[row, 5] = slope * by_q * q + (row == 1) * closed + (row == 2)


@kernel
def solve_logits(n: float, coef: Array, logits: Array, sides: Array) -> bool:
    """The Appendix's Newton solve for (logit p, logit q), in place, leaving their `right_sides`.

    On the logit scale no step can leave (0, 1). Each is halved until the residual falls.
    """
    x, y, dx, dy, least = logits[0], logits[1], 0.0, 0.0, math.inf
    for _ in range(200):
        right_sides(n, coef, x + dx, y + dy, sides)
        gx, gy = x + dx - sides[0, 0], y + dy - sides[1, 0]
        residual, scale = abs(gx) + abs(gy), 1 + abs(x) + abs(y)
        if residual < 1e-14 * scale or least <= residual < 1e-9 * scale:
            logits[0], logits[1] = x + dx, y + dy
            return True
        if residual < least:
            x, y, least = x + dx, y + dy, residual
            a, b, c, d = 1 - sides[0, 1], -sides[0, 2], -sides[1, 1], 1 - sides[1, 2]
            dx, dy = (b * gy - d * gx) / (a * d - b * c), (c * gx - a * gy) / (a * d - b * c)
        else:
            dx, dy = dx / 2, dy / 2
    return False


@part
def _mean_field_gradient(data: Any, coef: Array, gradient: Array) -> bool:
    sizes, places, scale, offset, most, target, logits, three, sides = data
    for a in range(len(coef)):
        gradient[a] = target[a]
    for size in range(len(sizes)):
        three[0], three[1], three[2] = offset[size], 0.0, 0.0
        for a in range(len(coef)):
            three[places[a]] += scale[size, a] * coef[a]
        if not solve_logits(sizes[size], three, logits[size], sides):
            return False
        for a in range(len(coef)):
            gradient[a] -= most[size, a] * _expit(sides[places[a], 0])
    return True


@kernel
def ascend_mean_field(
    data: Any, alpha: float, gradient: Array, coef: Array, step: float, n_steps: int,
    metric: Array, tol: float, path: Array,
) -> int:  # fmt: skip
    """The paper's Algorithm 3. Each solve starts from the one before."""
    return ascend(
        _mean_field_gradient, data, alpha, gradient, coef, step, n_steps, metric, tol, path
    )


@kernel
def _bisect(c: float, a: float, b: float, low: float, high: float, turn: bool) -> float:
    """Where c + a p + b p^2 - x, or with `turn` its slope, changes sign; p = expit(x)."""
    x, sign = low, False
    for halving in range(120):
        p = _expit(x)
        value = (a + 2 * b * p) * p * _expit(-x) - 1 if turn else c + p * (a + b * p) - x
        if halving == 0:
            sign = value > 0
        elif (value > 0) == sign:
            low = x
        else:
            high = x
        x = (low + high) / 2
        if x == low or x == high:  # noqa: SIM109
            break
    return x


@kernel
def fixed_points(fields: Array, out: Array) -> None:
    """For each row (c, a, b), the sparse, unstable and dense roots x of x = c + a p + b p^2.

    `out` comes filled with NaN, which stays for roots that are absent. The slope of the right
    side, (a + 2 b p) p (1 - p), has one hump, so there are at most three; a lone root is first.
    """
    for row in range(len(fields)):
        c, a, b = fields[row, 0], fields[row, 1], fields[row, 2]
        reach = 2 * (abs(a) + abs(b)) + 1 + 1e-9 * abs(c)
        lean, root = a - 2 * b, math.sqrt(a * a + 2 * a * b + 4 * b * b)
        top = a / (lean + root) if lean >= 0 else (root - lean) / (6 * b)
        several, left, right = False, 0.0, 0.0
        if 0 < top < 1 and (a + 2 * b * top) * top * (1 - top) > 1:
            middle = math.log(top / (1 - top))
            left = _bisect(c, a, b, -math.log(reach) - 1, middle, True)
            right = _bisect(c, a, b, middle, math.log(reach) + 1, True)
            p, r = _expit(left), _expit(right)
            several = c + p * (a + b * p) < left and c + r * (a + b * r) > right
        out[row, 0] = _bisect(c, a, b, c - reach, left if several else c + reach, False)
        if several:
            out[row, 1] = _bisect(c, a, b, left, right, False)
            out[row, 2] = _bisect(c, a, b, right, c + reach, False)
