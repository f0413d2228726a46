"""A model's terms as pieces on given nodes, each with its columns."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._graphs.frame import Nodes
from .._typing import Array
from ..terms._counts import Count
from ..terms._pieces import MatrixEntry, PairFunction, PairPiece
from .model import Model
from .pair_values import PlacedPair
from .parameters import HUGE, weight_and_slope

#: Times `HUGE`, this gives odds that are 0 as a float.
_LEAST_VALUE = 1e4 / HUGE

#: The number of ties, which follows the terms' columns.
_EVERY_TIE = PairFunction(lambda i, j: (0, 1.0), ())


class Design:
    """With `coef`, an estimated decay's columns are as chains follow them; see `parameters`."""

    def __init__(self, model: Model, nodes: Nodes, coef: Array | None = None) -> None:
        self.nodes, self.width = nodes, len(model) + 1
        self.pairs = [PlacedPair(_EVERY_TIE, len(model))]
        self.counts: list[Count] = []
        parameters = model.parameters
        for term, levels, own in zip(model.terms, model.levels, model.spans, strict=False):
            for piece in term._pieces(nodes, levels):
                if isinstance(piece, Count):
                    self.counts.append(self._placed(piece, own.start, parameters.decays, coef))
                else:
                    is_infinite = not parameters.is_plain and np.isinf(parameters.start[own]).all()
                    piece = _floored(piece) if is_infinite else piece
                    self.pairs.append(PlacedPair(piece, own.start))

    def _placed(self, count: Count, first: int, decays: Array, coef: Array | None) -> Count:
        if first + 1 not in decays.tolist():
            return replace(count, first=first)
        if coef is None:
            turn = decays.tolist().index(first + 1)
            return replace(count, first=self.width + turn, stride=len(decays))
        return replace(count, first=first, weigh=partial(weight_and_slope, decay=coef[first + 1]))

    @property
    def has_mutual(self) -> bool:
        return any(each.piece.mutual for each in self.pairs)


def _floored(piece: PairPiece) -> PairPiece:
    """The piece with no value so small that an infinite offset, being only `HUGE`, lets it by."""

    def floor(values: Array) -> Array:
        return np.sign(values) * np.maximum(np.abs(values), _LEAST_VALUE)

    def at(i: Array, j: Array) -> tuple[Array, Array]:
        column, value = piece.at(i, j)
        return column, floor(value)

    if isinstance(piece, MatrixEntry):
        return replace(piece, cells=floor(piece.cells))
    is_direct = not isinstance(piece, PairFunction)  # Chains take those for any number of nodes.
    if is_direct and all((trait == np.rint(trait)).all() for trait in piece.traits or ()):
        return piece
    return PairFunction(at, piece.traits, mutual=piece.mutual)
