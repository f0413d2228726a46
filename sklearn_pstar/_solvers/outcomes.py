"""The likelihood of independent units, each of which takes one of a list of outcomes."""

from functools import cached_property
from typing import Any

import numpy as np

from .._kernels.approximations.ascent import ascend_exact
from .._typing import Array
from .newton import newton
from .problem import Point, inverse, penalised, unit_scales, unresolved
from .separation import NUDGE, PROOF, dependent_columns

#: Toward a maximum at infinity, Newton's method stops this many standard errors short. An outcome
#: has then vanished if its expected count is below the square of that, or of the rounding error,
#: by a wide margin.
_NEARLY, _VANISHED, _ROUNDING = 1e-6, 1e-9, 1e-13


class Multinomial:
    """target . (coef, 1) - the sum over units of weight * log(sum of exp(rows . (coef, 1))).

    Unit u has the rows bounds[u]..bounds[u + 1]. A negative weight sums over what was not seen.
    """

    limit: Array | None = None

    def __init__(
        self, rows: Array, bounds: Array, weights: Array, target: Array, alpha: float
    ) -> None:
        self.rows, self.bounds, self.weights = rows, bounds, weights
        self.target, self.alpha = target, alpha
        self._unit = np.arange(len(weights)).repeat(np.diff(bounds))

    @cached_property
    def _varies(self) -> Array:
        """The columns that are not constant in every unit. Rounding must not pass for variance."""
        rows, begin = self.rows[:, :-1], self.bounds[:-1]
        if not len(rows):
            return np.zeros(rows.shape[1], dtype=bool)
        spans = np.maximum.reduceat(rows, begin) - np.minimum.reduceat(rows, begin)
        return spans.max(axis=0) > 1e-10 * np.abs(rows[begin]).max(axis=0)

    def law(self, coef: Array) -> tuple[Array, Array]:
        """Each outcome's probability, and each unit's log-partition function."""
        energy, begin = self.rows @ np.append(coef, 1.0), self.bounds[:-1]
        if not len(energy):
            return energy, energy
        top = np.maximum.reduceat(energy, begin)
        weight = np.exp(energy - top[self._unit])
        total = np.add.reduceat(weight, begin)
        return weight / total[self._unit], top + np.log(total)

    def means(self, chance: Array, rows: Array) -> Array:
        return np.add.reduceat(chance[:, None] * rows, self.bounds[:-1]) if len(rows) else rows

    def evaluate(self, coef: Array) -> Point:
        (chance, log_partitions), rows = self.law(coef), self.rows[:, :-1]
        means = self.means(chance, rows)
        centred = rows - means[self._unit]
        curvature = centred.T * (chance * self.weights[self._unit]) @ centred
        curvature *= np.outer(self._varies, self._varies)
        if (self.weights < 0).any():  # The likelihood need not be concave, and Newton must climb.
            curvature = _made_positive(curvature)
        value = self.target @ np.append(coef, 1.0) - self.weights @ log_partitions
        gradient = (self.target[:-1] - self.weights @ means) * self._varies
        return penalised(Point(gradient, curvature, value), coef, self.alpha)

    def ascend(self, coef: Array, *settings: Any) -> int:
        data = self.rows, self.bounds, self.weights, self.target, np.empty(len(self.rows))
        return ascend_exact(data, self.alpha, np.empty(len(coef)), coef, *settings)

    def surely_has_maximum(self, coef: Array) -> bool:
        """Whether Newton's next step would add little to every outcome's log-probability."""
        point, chance = self.evaluate(coef), self.law(coef)[0]
        gains = self.rows[:, :-1] @ (inverse(point.curvature) @ point.gradient)
        gains -= self.means(chance, gains[:, None])[self._unit, 0]
        # Far out toward a maximum at infinity the gradient is lost in rounding, and no proof.
        vanished = chance < 1e-13 * (self.law(0 * coef)[0] > 0)
        is_regular = not unresolved(point.curvature).any() and np.diag(point.curvature).min() > 1e-9
        return bool(is_regular and not vanished.any() and np.abs(gains).max(initial=0) < PROOF)

    def stand_in(self, start: Array) -> tuple["Multinomial", Array, bool]:
        """A problem that has a maximum, the columns that this one leaves infinite or undetermined,
        and whether any outcomes must have no probability."""
        near, weights = newton(self, start, 200, _NEARLY).coef, self.weights[self._unit]
        at_start, at_end, rows = self.law(start)[0], self.law(near)[0], self.rows[:, :-1]
        largest = np.maximum(np.abs(rows).max(axis=0, initial=0), 1e-300)
        least = _VANISHED + _ROUNDING * np.abs(self.target[:-1] / largest).max()
        kept = weights * at_end > least
        gaps = rows[kept] - rows[kept][self._unit[kept].searchsorted(self._unit[kept])]
        columns = dependent_columns(gaps * (np.abs(gaps) > 1e-11 * largest)) | self._unseen(start)
        # The data get a small share of each vanishing outcome's probability at the start.
        gained = NUDGE * weights * at_start * (~kept & (weights > 0)) * columns.any()
        shift = gained @ (rows - self.means(at_end, rows)[self._unit])
        moved = Multinomial(
            self.rows, self.bounds, self.weights, self.target + np.append(shift, 0), self.alpha
        )
        moved.limit = near
        return moved, columns, bool(shift.any())

    def _unseen(self, coef: Array) -> Array:
        """The columns that vary only in what was not seen."""
        if (self.weights > 0).all():
            return np.zeros(len(coef), dtype=bool)
        all_seen = Multinomial(self.rows, self.bounds, self.weights.clip(0), self.target, 0.0)
        seen, whole = (np.diag(own.evaluate(coef).curvature) for own in (self, all_seen))
        return seen <= 1e-10 * whole


def _made_positive(curvature: Array) -> Array:
    """The same with the signs of any negative eigenvalues reversed."""
    scales = unit_scales(curvature)
    values, axes = np.linalg.eigh(curvature * np.outer(scales, scales))
    negative = axes[:, values < 0] / np.where(scales > 0, scales, np.inf)[:, None]
    return curvature - 2 * (negative * values[values < 0]) @ negative.T
