"""Functions of a count that several terms use as weights."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._parameters import check_flag, check_integer, check_number
from .._typing import Array
from ._base import Term

#: Where an estimated decay starts, amid the values that are usual in practice.
USUAL_DECAY = 0.5
#: exp(-decay) underflows soon after this, by which time the weights equal the counts.
_LARGEST_DECAY = 700


def geometric_sum(count: Array, loss: float) -> Array:
    """1 + r + ... + r^(count - 1), where r = 1 - loss."""
    return np.where(count == 1, 1.0, -np.expm1(special.xlog1py(count, -loss)) / loss)


def pairs(count: Array) -> Array:
    """The number of pairs among `count` things."""
    return count * (count - 1) / 2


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
    def _free_decay(self) -> float | None:
        return None if self.fixed else self.decay

    @property
    def _shown_decay(self) -> float | str:
        return self.decay if self.fixed else ""

    def _weight(self, count: Array) -> Array:
        return geometric_sum(count, np.exp(-min(self.decay, _LARGEST_DECAY)))
