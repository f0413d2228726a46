"""Logistic regression on a table of distinct rows, whose last column is an offset."""

from typing import Any

import numpy as np
from scipy import special

from .._kernels.approximations.ascent import ascend_logistic, logistic_sums
from .._parallel import checkpoint
from .._typing import Array
from .problem import THINNING, Point, penalised, unit_scales
from .separation import NUDGE, PROOF, find_separation, inner_density

#: Between slices of this many rows a fit can be interrupted.
_ROWS_A_SLICE = 1 << 21
#: With so many rows, a start is found from a sample of them.
_MANY_ROWS = 10_000
#: `fit_each` leaves to the general solver what so many steps do not solve.
_MOST_STEPS = 40


class Logistic:
    """Its log-likelihood. `counts` has each row's failures and successes."""

    limit: Array | None = None

    def __init__(self, rows: Array, counts: Array, alpha: float) -> None:
        self.rows, self.counts, self.alpha = rows, counts, alpha

    def evaluate(self, coef: Array) -> Point:
        sums = np.zeros((1, len(coef) + 1, len(coef) + 1))
        for low in range(0, len(self.rows), _ROWS_A_SLICE):
            checkpoint()
            span = np.array([low, min(low + _ROWS_A_SLICE, len(self.rows))])
            logistic_sums(self.rows, self.counts, span[:1], span[1:], coef[None], sums)
        gradient, curvature, value = (part[0] for part in _unpack(sums))
        return penalised(Point(gradient, curvature, value), coef, self.alpha)

    def thinned(self) -> "Logistic | None":
        """If the rows are many: those with a success, and a sample that stands for the others."""
        if len(self.rows) < _MANY_ROWS:
            return None
        has_success, counts = self.counts[:, 1] > 0, self.counts
        is_kept = has_success | (np.arange(len(counts)) % THINNING == 0)
        if 2 * np.count_nonzero(is_kept) > len(counts):
            return None
        times = np.where(has_success[is_kept], 1, THINNING)[:, None]
        return Logistic(self.rows[is_kept], counts[is_kept] * times, self.alpha)

    def ascend(self, coef: Array, *settings: Any) -> int:
        data = self.rows, self.counts
        return ascend_logistic(data, self.alpha, np.empty(len(coef)), coef, *settings)

    def surely_has_maximum(self, coef: Array) -> bool:
        """A quick proof, which works near the maximum."""
        point = self.evaluate(coef)
        step, regular = newton_steps(point.gradient[None], point.curvature[None])
        return bool(regular[0] and np.abs(self.rows[:, :-1] @ step[0]).max(initial=0) < PROOF)

    def stand_in(self, start: Array) -> tuple["Logistic", Array, bool]:
        """A problem that has a maximum, the columns that this one leaves infinite or undetermined,
        and whether any dyads are separated."""
        row, tied = np.nonzero(self.counts)
        separation = find_separation(self.rows[row, :-1] * (2.0 * tied - 1)[:, None])
        separated, counts = row[separation.rows], self.counts.copy()
        density = inner_density(counts[:, 1].sum(), counts.sum())
        share = NUDGE if counts.any(axis=0).all() else 1.0
        random = counts[separated].sum(axis=1, keepdims=True) * (1 - density, density)
        counts[separated] += share * (random - counts[separated])
        return Logistic(self.rows, counts, self.alpha), separation.columns, len(separated) > 0


def _unpack(sums: Array) -> tuple[Array, Array, Array]:
    lower = sums[:, :-1, :-1]
    curvature = lower + lower.transpose(0, 2, 1) * (1 - np.eye(lower.shape[1]))
    return sums[:, -1, :-1], curvature, sums[:, -1, -1]


def newton_steps(gradient: Array, curvature: Array) -> tuple[Array, Array]:
    """Steps for a stack of problems, and which of them are well enough conditioned to trust."""
    scale = unit_scales(curvature)
    scaled = curvature * scale[:, :, None] * scale[:, None, :]
    regular = np.linalg.det(scaled) > 1e-10
    scaled[~regular] = np.eye(gradient.shape[1])
    return np.linalg.solve(scaled, (gradient * scale)[..., None])[..., 0] * scale, regular


def fit_each(
    rows: Array, counts: Array, bounds: Array, start: Array, alpha: float, tol: float = 1e-6
) -> tuple[Array, Array]:
    """Maximise over rows bounds[g]..bounds[g + 1] for every g at once, until a last step is within
    `tol` standard errors.

    Return the coefficients, and which are proved maxima. The rest need the general solver.
    """
    coefs, k = start.copy(), start.shape[1]
    steps, best = np.zeros_like(coefs), np.full(len(coefs), -np.inf)
    active, solved = np.arange(len(coefs)), np.zeros(len(coefs), dtype=bool)
    for _ in range(_MOST_STEPS):
        checkpoint()
        trial, sums = coefs[active] + steps[active], np.zeros((len(active), k + 1, k + 1))
        logistic_sums(rows, counts, bounds[active], bounds[active + 1], trial, sums)
        gradient, curvature, value = _unpack(sums)
        gradient, value = gradient - alpha * trial, value - alpha * (trial**2).sum(axis=1) / 2
        step, regular = newton_steps(gradient, curvature + alpha * np.eye(k))
        better = value >= best[active] - 1e-9 * np.abs(value)
        coefs[active[better]], best[active[better]] = trial[better], value[better]
        steps[active] = np.where(better[:, None], step, steps[active] / 2)
        arrived = better & regular & ((gradient * step).sum(axis=1) < tol**2)
        solved[active[arrived]] = True
        active = active[~arrived & (regular | ~better)]
        if not len(active):
            break
    owner = np.arange(len(coefs)).repeat(np.diff(bounds))
    changes = np.einsum("ij,ij->i", rows[:, :-1], steps if len(steps) == 1 else steps[owner])
    solved[owner[np.abs(changes) >= PROOF]] = False
    return coefs + steps, solved


def scores(coef: Array, rows: Array, row: Array, counts: Array, group: Array, *, n: int) -> Array:
    """The gradient that each of n groups contributes; cell c is counts[c] dyads of rows[row[c]]."""
    logits = rows @ np.append(coef, 1.0)
    residual = (
        counts[:, 1] * special.expit(-logits)[row] - counts[:, 0] * special.expit(logits)[row]
    )
    sums = [np.bincount(group, residual * x[row], n) for x in rows.T[:-1]]
    return np.array(sums, dtype=float).reshape(len(coef), n).T


def by_group(
    rows: Array, row: Array, counts: Array, group: Array, *, n: int
) -> tuple[Array, Array]:
    """The gradient and the curvature that each of n groups contributes, at the log-odds in the
    rows' last column."""
    k, order = rows.shape[1] - 1, group.argsort(kind="stable")
    sums, at_once = np.zeros((n, k + 1, k + 1)), max(_ROWS_A_SLICE // (k + 1), 1)
    for low in range(0, len(order), at_once):
        checkpoint()
        cells = order[low : low + at_once]
        bounds, own = group[cells].searchsorted(np.arange(n + 1)), rows.take(row[cells], axis=0)
        logistic_sums(own, counts[cells], bounds[:-1], bounds[1:], np.zeros((n, k)), sums)
    return _unpack(sums)[:2]
