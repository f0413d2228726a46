"""A model's terms as pieces on given nodes, each with its columns."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._graphs.frame import DIRECTED, Nodes
from .._kernels.adjacency import ANY, IN, MUTUAL, OUT
from .._typing import Array
from ..terms._pieces import Counted, Family, MatrixEntry, PairFunction, PairPiece
from .model import Model
from .pair_values import PlacedPair
from .parameters import HUGE, weight_and_slope

#: The rows of a directed graph that each way of counting reads, for a first and a second node.
_ROWS = {
    "out": (OUT, OUT),
    "in": (IN, IN),
    "OTP": (OUT, IN),
    "ITP": (IN, OUT),
    "OSP": (OUT, OUT),
    "ISP": (IN, IN),
    "RTP": (MUTUAL, MUTUAL),
}

#: Times `HUGE`, this gives odds that are 0 as a float.
_LEAST_VALUE = 1e4 / HUGE

#: The number of ties, which follows the terms' columns.
_TIES = PairFunction(lambda i, j: (0, 1.0), ())


class PlacedCount(NamedTuple):
    """A piece, its term's first column, and the rows of the graph that it reads."""

    piece: Counted
    first: int
    rows: tuple[int, int]
    #: If not 0, it has a column for each count from 1 up, this far apart.
    stride: int = 0

    def table(self, counts: Array) -> tuple[Array, Array, Array]:
        """The weights that are not zero: (place among `counts`, column from `first`, weight)."""
        if self.stride:
            places = np.flatnonzero(counts > 0)
            columns = (counts[places].astype(np.int64) - 1) * self.stride
            return places, columns, np.full(len(places), self.piece.scale)
        weights = self.weights(counts)
        places, columns = np.nonzero(weights)
        return places, columns, weights[places, columns]

    def weights(self, counts: Array) -> Array:
        """Shape (len(counts), its number of columns)."""
        weights = self.piece.weights(counts.astype(float)) * self.piece.scale
        return weights[:, None] if weights.ndim == 1 else weights

    def slots(self) -> list[tuple[int, Array | None]]:
        """Each distinct first column, and the nodes' groups with -1 for those of another."""
        column, groups = self.piece.column, self.piece.groups
        if groups is None or np.ndim(column) == 0:
            return [(self.first + int(column), groups)]
        own = np.append(column, -1)[groups]
        distinct = np.unique(own[own >= 0]).tolist()
        return [(self.first + each, np.where(own == each, groups, -1)) for each in distinct]

    @property
    def is_of_degree(self) -> bool:
        return self.piece.family in (Family.DEGREE, Family.NEIGHBOURS)


class Design:
    """With `coef`, an estimated decay's columns are as chains follow them; see `parameters`."""

    def __init__(self, model: Model, nodes: Nodes, coef: Array | None = None) -> None:
        self.nodes, self.width = nodes, len(model) + 1
        self.pairs = [PlacedPair(_TIES, len(model))]
        self.counts: list[PlacedCount] = []
        decays = model.parameters.decays.tolist()
        for term, levels, first in zip(
            model.terms, model.levels, model.first_columns, strict=False
        ):
            for piece in term._pieces(nodes, levels):
                if isinstance(piece, PairPiece):
                    is_infinite = term._offset is not None and np.isinf(term._offset).all()
                    self.pairs.append(PlacedPair(_floored(piece) if is_infinite else piece, first))
                    continue
                rows = _ROWS.get(piece.way if nodes.kind == DIRECTED else "", (ANY, ANY))
                placed = PlacedCount(piece, first, rows)
                if term._free_decay is not None and coef is None:
                    turn = decays.index(first + 1)
                    placed = placed._replace(first=self.width + turn, stride=len(decays))
                elif term._free_decay is not None and coef is not None:
                    weights = partial(weight_and_slope, decay=coef[first + 1])
                    placed = placed._replace(piece=replace(piece, weights=weights))
                self.counts.append(placed)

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
