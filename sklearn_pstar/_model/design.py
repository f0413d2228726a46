"""A model's terms as pieces on given nodes, each with its columns."""

import copy
from dataclasses import replace
from functools import partial

import numpy as np

from .._graphs.batch import Pairs
from .._graphs.frame import DIRECTED, Nodes
from .._typing import Array
from ..terms._counts import Count
from ..terms._pieces import Constant, MatrixEntry, PairFunction, PairPiece
from ..terms._value_pieces import Thresholded, ValuedPiece
from .model import Model
from .pair_values import PlacedPair, add_pair_columns
from .parameters import HUGE, ParameterMap

#: Times `HUGE`, this gives odds that are 0 as a float.
_LEAST_VALUE = 1e4 / HUGE

#: Which of the tie, the tie back and the two together each state of a dyad has.
TIES_IN_STATES = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1]])
#: The number of ties, which follows the terms' columns.
_EVERY_TIE = PairFunction(lambda i, j: (0, 1.0), ())


class Design:
    """With `coef`, an estimated decay's columns are as chains follow them; see `parameters`."""

    def __init__(self, model: Model, nodes: Nodes, coef: Array | None = None) -> None:
        self.nodes, self.width = nodes, len(model) + 1
        self.pairs = [PlacedPair(_EVERY_TIE, len(model))]
        self.counts: list[Count] = []
        self.valued: list[ValuedPiece] = []
        self._constants: list[Constant] = []
        parameters = model.parameters
        for at, own in enumerate(model.spans):
            for piece in model.pieces_on(nodes, at):
                if isinstance(piece, Count):
                    self.counts.append(self._placed(piece, own.start, parameters, coef))
                elif isinstance(piece, Constant):
                    self._constants.append(replace(piece, column=own.start + piece.column))
                elif isinstance(piece, ValuedPiece):
                    within = piece.count.first if isinstance(piece, Thresholded) else piece.first
                    self.valued.append(replace(piece, first=own.start + within))
                else:
                    is_infinite = not parameters.is_plain and np.isinf(parameters.start[own]).all()
                    piece = _floored(piece) if is_infinite else piece
                    self.pairs.append(PlacedPair(piece, own.start))

    def _placed(
        self, count: Count, first: int, parameters: ParameterMap, coef: Array | None
    ) -> Count:
        decays = parameters.decays.tolist()
        if first + 1 not in decays:
            return replace(count, first=first)
        turn = decays.index(first + 1)
        if coef is None:
            return replace(count, first=self.width + turn, stride=len(decays))
        return replace(
            count, first=first, weigh=partial(parameters.curves[turn], decay=coef[first + 1])
        )

    def with_counts(self, counts: list[Count]) -> "Design":
        other = copy.copy(self)
        other.counts = counts
        return other

    def with_pairs(self, pairs: list[PlacedPair], width: int) -> "Design":
        """That of these pieces alone, on the same nodes."""
        other = self.with_counts([])
        other.pairs, other.width, other.valued, other._constants = pairs, width, [], []
        return other

    @property
    def constants(self) -> Array | None:
        """For each graph, the part of its statistics that no tie changes, if there is any."""
        if not self._constants:
            return None
        rows = np.zeros((len(self.nodes.frames), self.width))
        for piece in self._constants:
            rows[:, piece.column] += piece.values
        return rows

    @property
    def graph_weights(self) -> Array | None:
        """What multiplies the counts' part of each column in each graph, unless all are 1."""
        weighted = [own for own in self.counts if own.graph_weights is not None]
        weights = np.ones((len(self.nodes.frames), self.width)) if weighted else None
        for own in weighted:
            assert weights is not None and own.graph_weights is not None
            weights[:, own.first :][:, : own.graph_weights.shape[1]] = own.graph_weights
        return weights

    def tie_columns(self, dyads: Pairs) -> Array:
        """What the tie adds to the dyad-independent pieces and, with direction, what the tie back
        does and what the two add beyond that. The shape is (1 or 3, column, dyad)."""
        columns = np.zeros((3 if self.nodes.kind == DIRECTED else 1, self.width, len(dyads.i)))
        add_pair_columns(self.pairs, dyads, columns[0])
        if len(columns) > 1:
            add_pair_columns(self.pairs, dyads.reversed(), columns[1])
            add_pair_columns([own for own in self.pairs if own.piece.mutual], dyads, columns[2], 1)
        return columns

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
