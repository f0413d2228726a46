"""The likelihood of independent units, each of which takes one of a list of outcomes."""

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

from .._kernels.approximations.ascent import ascend_exact
from .._lazy import lazy
from .._typing import Array
from .newton import newton
from .problem import Point, inverse, penalised, unit_scales, unresolved
from .separation import NUDGE, PROOF, dependent_columns

#: Toward a maximum at infinity, Newton's method stops this many standard errors short. An outcome
#: has then vanished if its expected count is below the square of that, or of the rounding error,
#: by a wide margin.
_NEARLY, _VANISHED, _ROUNDING = 1e-6, 1e-9, 1e-13


class Units(Protocol):
    """Units with weights. A negative weight sums over what was not seen."""

    @property
    def varies(self) -> Array:
        """The columns that are not constant in every unit. Rounding must not pass for variance."""

    @property
    def largest(self) -> Array:
        """A bound on the size of each column."""

    @property
    def has_unseen(self) -> bool: ...

    def sums(self, coef: Array) -> Point:
        """The weighted sums of the units' means, covariances and log-partition functions."""

    def parts(self) -> Iterable["Listed"]:
        """All the units, some at a time."""

    def thinned(self) -> "Units | None":
        """A sample that stands for them all, if they are many."""


class Listed:
    """Unit u has the outcomes rows[bounds[u]..bounds[u + 1]], whose last column is an offset."""

    def __init__(self, rows: Array, bounds: Array, weights: Array) -> None:
        self.rows, self.bounds, self.weights = rows, bounds, weights
        self.unit = np.arange(len(weights)).repeat(np.diff(bounds))
        self.has_unseen = bool((weights < 0).any())

    @lazy
    def varies(self) -> Array:
        rows, begin = self.rows[:, :-1], self.bounds[:-1]
        if not len(rows):
            return np.zeros(rows.shape[1], dtype=bool)
        spans = np.maximum.reduceat(rows, begin) - np.minimum.reduceat(rows, begin)
        return spans.max(axis=0) > 1e-10 * np.abs(rows[begin]).max(axis=0)

    @lazy
    def largest(self) -> Array:
        return np.abs(self.rows[:, :-1]).max(axis=0, initial=0)

    def law(self, coef: Array) -> tuple[Array, Array]:
        """Each outcome's probability, and each unit's log-partition function."""
        energy, begin = self.rows @ np.append(coef, 1.0), self.bounds[:-1]
        if not len(energy):
            return energy, energy
        top = np.maximum.reduceat(energy, begin)
        weight = np.exp(energy - top[self.unit])
        total = np.add.reduceat(weight, begin)
        return weight / total[self.unit], top + np.log(total)

    def means(self, chance: Array, rows: Array) -> Array:
        return np.add.reduceat(chance[:, None] * rows, self.bounds[:-1]) if len(rows) else rows

    def sums(self, coef: Array) -> Point:
        (chance, log_partitions), rows = self.law(coef), self.rows[:, :-1]
        means = self.means(chance, rows)
        centred = rows - means[self.unit]
        curvature = centred.T * (chance * self.weights[self.unit]) @ centred
        return Point(self.weights @ means, curvature, float(self.weights @ log_partitions))

    def thinned(self) -> None:
        return None

    def parts(self) -> list["Listed"]:
        return [self]


class Multinomial:
    """target . (coef, 1) - the sum over units of weight * log(sum of exp(outcome . (coef, 1)))."""

    limit: Array | None = None

    def __init__(self, units: Units, target: Array, alpha: float) -> None:
        self.units, self.target, self.alpha = units, target, alpha

    def evaluate(self, coef: Array) -> Point:
        (means, curvature, log_partition), varies = self.units.sums(coef), self.units.varies
        curvature = curvature * np.outer(varies, varies)
        if self.units.has_unseen:  # The likelihood need not be concave, and Newton must climb.
            curvature = _made_positive(curvature)
        value = self.target @ np.append(coef, 1.0) - log_partition
        gradient = (self.target[:-1] - means) * varies
        return penalised(Point(gradient, curvature, value), coef, self.alpha)

    @lazy
    def _whole(self) -> tuple[Array, Array, Array]:
        """The rows, bounds and weights of all the parts together."""
        parts = [(own.rows, np.diff(own.bounds), own.weights) for own in self.units.parts()]
        rows, lengths, weights = map(np.concatenate, zip(*parts, strict=True))
        return rows, np.append(0, lengths.cumsum()), weights

    def thinned(self) -> "Multinomial | None":
        sample = self.units.thinned()
        return None if sample is None else Multinomial(sample, self.target, self.alpha)

    def ascend(self, coef: Array, *settings: Any) -> int:
        data = *self._whole, self.target, np.empty(len(self._whole[0]))
        return ascend_exact(data, self.alpha, np.empty(len(coef)), coef, *settings)

    def surely_has_maximum(self, coef: Array) -> bool:
        """Whether Newton's next step would add little to every outcome's log-probability.

        Far out toward a maximum at infinity the gradient is lost in rounding, and no proof. So the
        curvature must be clear of rounding too, or else no outcome may have vanished.
        """
        gradient, curvature, _ = self.evaluate(coef)
        if unresolved(curvature).any() or np.diag(curvature).min() <= _VANISHED:
            return False
        step, largest = inverse(curvature) @ gradient, self._largest
        weakest = np.linalg.eigvalsh(curvature / np.outer(largest, largest))[0]
        if weakest > self._least_count and 2 * np.abs(step) @ largest < PROOF:
            return True
        for part in self.units.parts():
            chance, gains = part.law(coef)[0], part.rows[:, :-1] @ step
            gains -= part.means(chance, gains[:, None])[part.unit, 0]
            vanished = chance < _ROUNDING * (part.law(0 * coef)[0] > 0)
            if vanished.any() or not np.abs(gains).max(initial=0) < PROOF:
                return False
        return True

    @property
    def _least_count(self) -> float:
        """An outcome that is expected less often has vanished."""
        return _VANISHED + _ROUNDING * np.abs(self.target[:-1] / self._largest).max()

    @lazy
    def _largest(self) -> Array:
        return np.where(self.units.largest > 0, self.units.largest, 1.0)

    def stand_in(self, start: Array) -> tuple["Multinomial", Array, bool]:
        """A problem that has a maximum, the columns that this one leaves infinite or undetermined,
        and whether any outcomes must have no probability.

        The columns are those that the outcomes which remain don't tell apart. The data get a small
        share of each other outcome's probability at the start.
        """
        near, largest = newton(self, start, 200, _NEARLY).coef, self.units.largest
        spanning: Any = np.empty((0, len(start)))
        shift = np.zeros(len(start))
        for part in self.units.parts():
            weights, at_end, rows = part.weights[part.unit], part.law(near)[0], part.rows[:, :-1]
            kept = weights * at_end > self._least_count
            gaps = rows[kept] - rows[kept][part.unit[kept].searchsorted(part.unit[kept])]
            spanning = np.vstack([spanning, gaps * (np.abs(gaps) > 1e-11 * largest)])
            spanning = np.linalg.qr(spanning, mode="r") if len(spanning) else spanning
            gained = NUDGE * weights * part.law(start)[0] * (~kept & (weights > 0))
            shift += gained @ (rows - part.means(at_end, rows)[part.unit])
        columns = dependent_columns(spanning) | self._unseen(start)
        moved = Multinomial(
            self.units, self.target + np.append(shift, 0) * columns.any(), self.alpha
        )
        moved.limit = near
        return moved, columns, bool(shift.any() and columns.any())

    def _unseen(self, coef: Array) -> Array:
        """The columns that vary only in what was not seen."""
        if not self.units.has_unseen:
            return np.zeros(len(coef), dtype=bool)
        all_seen = (Listed(own.rows, own.bounds, own.weights.clip(0)) for own in self.units.parts())
        whole = sum(np.diag(own.sums(coef).curvature) for own in all_seen)
        return np.diag(self.evaluate(coef).curvature) <= 1e-10 * whole


def _made_positive(curvature: Array) -> Array:
    """The same with the signs of any negative eigenvalues reversed."""
    scales = unit_scales(curvature)
    values, axes = np.linalg.eigh(curvature * np.outer(scales, scales))
    negative = axes[:, values < 0] / np.where(scales > 0, scales, np.inf)[:, None]
    return curvature - 2 * (negative * values[values < 0]) @ negative.T
