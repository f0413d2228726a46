"""The dyad-independent part of a model, and the types of node that it can tell apart."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Pairs
from .._graphs.frame import DIRECTED, TWO_MODE, Nodes
from .._typing import Array
from ..terms._pieces import PairPiece


class PlacedPair(NamedTuple):
    """A piece, and its term's first column."""

    piece: PairPiece
    first: int

    def at(self, pairs: Pairs) -> tuple[Array, Array]:
        """Each pair's column in the model, and value."""
        column, value = self.piece.at(*pairs)
        column, value = column + np.zeros(len(pairs.i), np.int64), value + np.zeros(len(pairs.i))
        return self.first + np.maximum(column, 0), value * (column >= 0)


class Types(NamedTuple):
    """Nodes sorted into types, those of a first mode before those of a second."""

    codes: Array
    members: Array  # one node of each type

    @property
    def size(self) -> int:
        return len(self.members)

    def pairs(self, kind: str, cells: Array | None = None) -> Pairs:
        """Nodes that stand for the pairs of types `cells`, numbered by rows, or for all of them."""
        a, b = np.divmod(np.arange(self.size**2) if cells is None else cells, max(self.size, 1))
        if kind != DIRECTED:
            a, b = np.minimum(a, b), np.maximum(a, b)
        return Pairs(self.members[a], self.members[b])


def traits_of(pieces: Iterable[PairPiece]) -> list[Array] | None:
    """All that the pieces read of a node; None if they tell every pair apart."""
    traits: dict[int, Array] = {}
    for piece in pieces:
        if (own := piece.traits) is None:
            return None
        traits |= {id(trait): trait for trait in own}
    return list(traits.values())


def find_types(nodes: Nodes, traits: Sequence[Array] | None) -> Types:
    if traits is None:
        return Types(np.arange(len(nodes)), np.arange(len(nodes)))
    return classify([nodes.mode] * (nodes.kind == TWO_MODE) + list(traits), len(nodes))


def classify(traits: Sequence[Array], n: int) -> Types:
    """Number the distinct combinations of traits, in the order of the first and then the rest."""
    codes, count = np.zeros(n, dtype=np.int64), min(n, 1)
    for trait in traits if n else ():
        own, n_own = _ranks(trait)
        if n_own > 1:
            codes, count = _ranks(codes * n_own + own) if count > 1 else (own, n_own)
    members = np.empty(count, dtype=np.int64)
    members[codes] = np.arange(n)
    return Types(codes, members)


def _ranks(values: Array) -> tuple[Array, int]:
    """Each value's place among the distinct ones, and their number."""
    if values.dtype.kind in "bi":
        shifted = values.astype(np.int64) - int(values.min())
        if shifted.max() < 4 * len(values) + 1024:  # Counting is then faster than sorting.
            rank = (np.bincount(shifted) > 0).cumsum() - 1
            return rank[shifted], int(rank[-1]) + 1
    distinct, rank = np.unique(values, return_inverse=True)
    return rank, len(distinct)


def pair_rows(placed: Sequence[PlacedPair], pairs: Pairs, width: int, returned: Any = 0) -> Array:
    """What a tie adds to each column, given whether it is `returned`."""
    columns = np.zeros((width, len(pairs.i)))
    add_pair_columns(placed, pairs, columns, returned)
    return np.ascontiguousarray(columns.T)


def add_pair_columns(
    placed: Sequence[PlacedPair], pairs: Pairs, columns: Array, returned: Any = 0
) -> None:
    """Add the same to a contiguous array of the shape (column, pair)."""
    for piece, first in placed:
        if piece.mutual and not np.any(returned):
            continue
        column, value = piece.at(*pairs)
        value = value * returned if piece.mutual else value
        if np.ndim(column):
            some = np.flatnonzero(column >= 0)
            places = (first + column[some].astype(np.int64)) * len(pairs.i) + some
            columns.reshape(-1)[places] += value[some] if np.ndim(value) else value
        elif column >= 0:
            columns[first + column] += value
