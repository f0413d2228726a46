"""Weighted sums of statistics."""

from collections.abc import Sequence, Sized
from typing import Any

import numpy as np

from .._graphs.frame import Nodes
from .._typing import Array
from ._attributes import LARGEST_VALUE
from ._base import Dependence, Term
from ._operators import Offset, refuse_varying
from ._pieces import Piece, mapped
from ._resolve import as_terms


class Sum(Term):
    """Several formulas' statistics, added column by column: ergm's ``Sum``.

    Parameters
    ----------
    formulas : list of str, terms or lists of terms
        They have no offsets, and any decays are fixed.
    weights : list, optional
        One for each formula: a number, or one for each of its columns; a matrix, which multiplies
        its statistics; or "sum" or "mean", which make one column of them.
    name : str or list of str, default="sum"
        What to call its columns in ``term_names_``. One name for several is numbered.
    """

    def __init__(self, formulas: Any, weights: Any = None, *, name: Any = "sum") -> None:
        """Check all but the weights' shapes, which wait for the graphs to settle the levels."""
        listed = [formulas] if isinstance(formulas, str | Term) else list(formulas)
        self.formulas = [list(as_terms(each)) for each in listed]
        if not self.formulas:
            raise ValueError("Sum needs at least one formula.")
        for term in self._parts:
            if isinstance(term, Offset):
                raise ValueError(
                    "Sum takes no offset, as its columns have one coefficient each. Make the "
                    "whole sum an offset."
                )
            refuse_varying(term, "Sum")
            if term._free_decay is not None:
                raise ValueError(f"Sum needs fixed statistics, so fix the decay of {term!r}.")
        weights = [1] * len(listed) if weights is None else weights
        is_list = isinstance(weights, Sized) and not isinstance(weights, str)
        if not is_list or len(weights) != len(listed):
            raise ValueError(
                f"weights must be a list with one entry for each of the {len(listed)} formulas."
            )
        self.weights = list(map(_check_weight, weights))
        self.name = name if isinstance(name, str) else list(map(str, name))

    @property
    def _parts(self) -> Sequence[Term]:
        return [term for terms in self.formulas for term in terms]

    @property
    def _dependence(self) -> Dependence:
        return max(term._dependence for term in self._parts)

    @property
    def _dense_power(self) -> int:
        return max(term._dense_power for term in self._parts)

    def _matrices(self, kind: str, levels: Any) -> list[Array]:
        """For each of its terms, what multiplies that one's statistics."""
        widths = iter(
            len(term._names(kind, own)) for term, own in zip(self._parts, levels, strict=True)
        )
        matrices = []
        for terms, weight in zip(self.formulas, self.weights, strict=True):
            ends = np.cumsum([next(widths) for _ in terms])
            matrices += np.split(self._matrix(weight, ends[-1]), ends[:-1], axis=1)
        if len(lengths := sorted(set(map(len, matrices)))) > 1:
            raise ValueError(
                f"{self!r:.300} adds formulas that have {lengths} columns. They must be "
                "equally many."
            )
        return matrices

    def _matrix(self, weight: Any, width: int) -> Array:
        if isinstance(weight, str):
            return np.full((1, width), 1.0 if weight == "sum" else 1 / width)
        if np.ndim(weight) and np.shape(weight)[-1] != width:
            raise ValueError(
                f"{self!r:.300} has {np.shape(weight)[-1]} weights for a formula of "
                f"{width} columns."
            )
        return np.array(weight) if np.ndim(weight) == 2 else np.eye(width) * weight

    def _names(self, kind: str, levels: Any) -> list[str]:
        width = len(self._matrices(kind, levels)[0])
        if isinstance(self.name, str):
            return [self.name] if width == 1 else [f"{self.name}{at + 1}" for at in range(width)]
        if len(self.name) != width:
            raise ValueError(f"{self!r:.300} has {len(self.name)} names for {width} columns.")
        return list(self.name)

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        each = zip(self._parts, levels, self._matrices(nodes.kind, levels), strict=True)
        return [
            result
            for term, own, matrix in each
            for piece in term._pieces(nodes, own)
            for result in mapped(piece, matrix)
        ]


def _check_weight(weight: Any) -> Any:
    if isinstance(weight, str) and weight in ("sum", "mean"):
        return weight
    try:
        values = np.array(weight, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.ndim > 2 or not values.size or not (np.abs(values) <= LARGEST_VALUE).all():
        raise ValueError(
            f'A weight is finite numbers, a matrix, "sum" or "mean", not {weight!r:.60}.'
        )
    return values.item() if values.shape == (1,) else values.tolist()
