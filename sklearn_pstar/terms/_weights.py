"""Functions of a count that several terms use as weights."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from scipy import special

from .._parameters import check_flag, check_integer, check_number
from .._typing import Array
from ._base import Decay, Term

#: Where an estimated decay starts, amid the values that are usual in practice.
USUAL_DECAY = 0.5
#: exp(-decay) underflows soon after this, by which time the weights equal the counts.
_LARGEST_DECAY = 700
#: Counts of larger stars pass what a float holds exactly, even at modest degrees.
_MOST_STAR_POINTS = 20


def geometric_sum(count: Array, loss: float) -> Array:
    """1 + r + ... + r^(count - 1), where r = 1 - loss."""
    return np.where(count == 1, 1.0, -np.expm1(special.xlog1py(count, -loss)) / loss)


def weight_and_slope(counts: Array, decay: float) -> Array:
    """w(k) = e^a (1 - (1 - e^-a)^k) and its derivative in the decay a: shape (len(counts), 2)."""
    loss = np.exp(-decay)
    weight = -np.expm1(special.xlog1py(counts, -loss)) / loss
    slope = weight - counts * np.exp(special.xlog1py(np.maximum(counts - 1, 0), -loss))
    return np.column_stack([weight, slope * (counts > 1)])


def pairs(count: Array) -> Array:
    """The number of pairs among `count` things."""
    return count * (count - 1) / 2


def stars(k: int, count: Array) -> Array:
    return np.rint(special.comb(count, k))


def reached(count: Array) -> Array:
    """1 for any count above 0."""
    return 1.0 * (count > 0)


def check_star_points(k: Any) -> int:
    if check_integer(k, "k", 1) > _MOST_STAR_POINTS:
        raise ValueError(f"k must be at most {_MOST_STAR_POINTS}, not {k}: try AlternatingStars.")
    return int(k)


def itself(count: Array) -> Array:
    return count


def check_counts(counts: Any, name: str) -> list[int]:
    """One count or several, as a list."""
    listed: Sequence[Any] = list(counts) if np.iterable(counts) else [counts]
    if not listed:
        raise ValueError(f"{name} is empty: give at least one number.")
    return [check_integer(count, name, 0) for count in listed]


class Geometric(Term):
    """A term whose weight for the count k is e^decay (1 - (1 - e^-decay)^k)."""

    def _set_decay(self, decay: float, fixed: bool) -> None:
        check_flag(fixed, "fixed")
        self.decay = check_number(decay, "decay", 0)
        self.fixed = bool(fixed)

    @property
    def _free_decay(self) -> Decay | None:
        return None if self.fixed else Decay(self.decay, weight_and_slope)

    def _at_decay(self, decay: float) -> Term:
        term = copy(self)
        term._set_decay(decay, fixed=True)
        return term

    @property
    def _shown_decay(self) -> float | str:
        return self.decay if self.fixed else ""

    def _weight(self, count: Array) -> Array:
        return geometric_sum(count, np.exp(-min(self.decay, _LARGEST_DECAY)))
