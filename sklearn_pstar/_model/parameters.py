"""The parameter map: from `coef_` to the coefficients of the statistics.

A vector of statistics has one column for each entry of `coef_`, and then the number of ties. That
last column's coefficient is 1 times its scale, which is how ``size_scaling="sparse"`` enters.

A term with an estimated decay has two entries, its coefficient and its decay a. A chain follows
the term's statistic and that statistic's derivative in a, at the current a. What is kept of the
data must serve for any a, so there those two columns are 0, and further columns count the nodes,
ties or pairs with a count of 1, 2, 3 and so on, for each such term in turn. They go as far as the
data need, and `at_decays` turns them into the chain's form.
"""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._typing import Array
from ..terms._base import Decay

#: In a vector of statistics, the place of the number of ties, and those of the terms' columns.
TIES, TERMS = -1, slice(None, -1)
#: Stands for an infinite offset. Its exponential underflows, and 0 times it is 0.
HUGE = 1e6
#: Past this, the weights of counts up to a thousand are in proportion to the count.
MAX_DECAY = 10.0


class ParameterMap:
    """`offsets` maps entries to given coefficients, and `decays` to those that are estimated."""

    def __init__(
        self,
        powers: Sequence[int],
        offsets: dict[int, float],
        decays: dict[int, Decay],
        size_scaling: str | None,
    ) -> None:
        """`powers` has the power of n that divides each coefficient, if the scaling is dense."""
        self.size_scaling = size_scaling
        self._powers = np.array([*powers, 0], dtype=float) * (size_scaling == "dense")
        self.decays = np.array(list(decays), dtype=np.int64)
        self.curves = [decay.curve for decay in decays.values()]
        #: The offsets and the starting decays, and 0 elsewhere.
        self.start = np.zeros(len(powers))
        #: The entries that are estimated, and those of them that are no decay.
        self.free = np.ones(len(powers), dtype=bool)
        self.linear = self.free.copy()
        for at, value in offsets.items():
            self.start[at], self.free[at], self.linear[at] = value, False, False
        for at, decay in decays.items():
            self.start[at], self.linear[at] = min(decay.start, MAX_DECAY), False
        self.is_plain = not offsets and not decays

    def with_free(self, columns: Array) -> "ParameterMap":
        part = copy.copy(self)
        part.free, part.linear = self.free & columns, self.linear & columns
        part.is_plain = self.is_plain and bool(columns.all())
        return part

    def scale(self, sizes: Any, width: int = 0) -> Array:
        """What multiplies each column in graphs of these sizes: shape (..., width)."""
        if self.size_scaling is None:
            scale = np.empty((*np.shape(sizes), max(width, len(self._powers))))
            scale[...], scale[..., len(self._powers) - 1] = 1.0, 0.0
            return scale
        n = np.maximum(sizes, 1.0)[..., None]
        scale = n**-self._powers
        scale[..., TIES:] = -np.log(n) if self.size_scaling == "sparse" else 0.0
        return widened(scale, width, 1.0)

    def natural(self, coef: Array) -> Array:
        """The columns' coefficients, before they are scaled: shape (..., columns)."""
        natural = np.empty((*coef.shape[:-1], len(self._powers)))
        natural[..., TERMS], natural[..., TIES] = coef, 1.0
        if not self.is_plain:
            natural[..., self.decays] = 0.0
            natural = np.nan_to_num(natural, posinf=HUGE, neginf=-HUGE)
        return natural

    def at_size(self, coef: Array, sizes: Any) -> Array:
        """The columns' coefficients in graphs of these sizes."""
        return self.scale(sizes) * self.natural(coef)

    def slopes(self, coef: Array) -> Array:
        """The Jacobian of `natural`, which is diagonal, with the decays held in the statistics."""
        slopes = np.ones(len(coef))
        slopes[self.decays] = coef[self.decays - 1]
        return slopes

    def at_decays(self, statistics: Array, coef: Array) -> Array:
        """Statistics of the data as a chain would follow them at `coef`."""
        width, n_decays = len(coef) + 1, len(self.decays)
        if not n_decays:
            return statistics
        followed = statistics[..., :width].copy()
        for turn, at in enumerate(self.decays):
            counted = statistics[..., width + turn :: n_decays]
            counts = np.arange(1.0, counted.shape[-1] + 1)
            followed[..., at - 1 : at + 1] = counted @ self.curves[turn](counts, coef[at])
        return followed

    def linear_rows(self, rows: Array, coef: Array) -> Array:
        """Scaled rows as the columns of the `linear` entries, and then what the rest add."""
        if self.is_plain:
            return rows
        rows, chosen = self.at_decays(rows, coef), np.append(self.linear, False)
        rest = rows[:, ~chosen] @ self.natural(coef)[~chosen]
        return np.ascontiguousarray(np.column_stack([rows[:, chosen], rest]))

    def tangent_rows(self, rows: Array, coef: Array) -> Array:
        """Scaled rows as their energy's slopes in the `free` entries, and then that energy."""
        rows = self.at_decays(rows, coef)
        slopes = (rows[:, TERMS] * self.slopes(coef))[:, self.free]
        return np.ascontiguousarray(np.column_stack([slopes, rows @ self.natural(coef)]))


def widened(array: Array, width: int, value: float = 0.0) -> Array:
    """The array with its last axis filled up to `width`."""
    if array.shape[-1] >= width:
        return array
    more = np.full((*array.shape[:-1], width - array.shape[-1]), value)
    return np.concatenate([array, more], axis=-1)


def stacked(arrays: Sequence[Array]) -> Array:
    """Rows of statistics one below another, however far their counts go."""
    width = max(array.shape[-1] for array in arrays)
    return np.concatenate([widened(array, width) for array in arrays])
