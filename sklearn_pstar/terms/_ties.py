"""Terms that count ties, returned or not."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._graphs.frame import DIRECTED, Nodes
from .._parameters import check_flag
from .._typing import Array
from ._base import Dependence, Term, column_name
from ._levels import Factor, Keep
from ._pieces import NodeEquality, NodeSum, PairFunction, PairPiece, Piece

EVERY_TIE = PairFunction(lambda i, j: (0, 1.0), ())


def scaled(piece: PairPiece, factor: float, *, mutual: bool = False) -> PairFunction:
    """The piece with its values multiplied, over all ties or over mutual pairs."""

    def at(i: Array, j: Array) -> tuple[Any, Any]:
        column, value = piece.at(i, j)
        return column, factor * value

    return PairFunction(at, piece.traits, mutual=mutual)


def matches(codes: Array, split: bool) -> PairPiece:
    """Ties between nodes of the same code, in one column or in that of the code."""
    if not split:
        return NodeEquality(codes)
    return PairFunction(lambda i, j: (np.where(codes[i] == codes[j], codes[i], -1), 1.0), (codes,))


def tie_ends(codes: Array, n_columns: int, at_i: bool, at_j: bool) -> list[PairPiece]:
    """One count in the column of its node's code, for one end of each tie or for both."""
    if n_columns == 1:
        counted = 1.0 * (codes == 0)
        return [NodeSum(at_i * counted, at_j * counted)]
    if at_i and at_j:  # Taking the lower code and the higher keeps each piece symmetric.
        return [
            PairFunction(lambda i, j: (np.minimum(codes[i], codes[j]), 1.0), (codes,)),
            PairFunction(lambda i, j: (np.maximum(codes[i], codes[j]), 1.0), (codes,)),
        ]
    return [PairFunction(lambda i, j: (codes[i if at_i else j], 1.0), (codes,))]


class Independent(Term):
    """A term under which ties are independent."""

    @property
    def _dependence(self) -> Dependence:
        return Dependence.NONE


class Edges(Independent):
    """The number of ties: ergm's ``edges``. The name ``"edges"`` stands for it."""

    _label = "edges"

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return [EVERY_TIE]


class Density(Independent):
    """The share of the possible ties that are present: ergm's ``density``."""

    _label = "density"

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        half = 0.5 / np.maximum(nodes.n_pairs, 1)[nodes.owner]
        return [NodeSum(half, half)]


class MeanDegree(Independent):
    """The mean degree, or mean out-degree: ergm's ``meandeg``."""

    _label = "mean_degree"

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        share = (0.5 if nodes.kind == DIRECTED else 1.0) / nodes.sizes[nodes.owner]
        return [NodeSum(share, share)]


class _Reciprocity(Factor, Term):
    def __init__(self, attribute: Any = None, *, diff: bool = False, keep: Keep = None) -> None:
        self._set_factor(attribute, keep)
        check_flag(diff, "diff")
        self.diff = bool(diff)

    @property
    def _splits(self) -> bool:
        return self.diff and self.attribute is not None

    @property
    def _dependence(self) -> Dependence:
        return Dependence.RETURNED_TIE

    @property
    def _needed_kind(self) -> str:
        return DIRECTED

    def _check_kind(self, kind: str) -> None:
        if kind != DIRECTED:
            self._refuse_kind(
                kind, "Use Edges, which counts their ties, or kind='directed' if ties have senders."
            )

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._label, level) for level in self._level_names(levels)]

    def _ties(self, nodes: Nodes, levels: Any) -> PairPiece:
        if self.attribute is None:
            return EVERY_TIE
        return matches(self._codes(nodes, levels), self._splits)


class Mutual(_Reciprocity):
    """The number of pairs that are tied both ways: ergm's ``mutual``.

    Parameters
    ----------
    attribute : str or array-like, optional
        Count only pairs with the same value of this attribute: ergm's ``same``.
    diff : bool, default=False
        Count each level apart.
    ends : bool, default=False
        Count instead, for each level, the members of all mutual pairs: ergm's ``by``.
    keep : list or Positions, optional
        The levels that count.
    """

    _label = "mutual"

    def __init__(
        self, attribute: Any = None, *, diff: bool = False, ends: bool = False, keep: Keep = None
    ) -> None:
        super().__init__(attribute, diff=diff, keep=keep)
        check_flag(ends, "ends")
        if ends and attribute is None:
            raise ValueError("Mutual(ends=True) needs an attribute.")
        self.ends = bool(ends)

    @property
    def _splits(self) -> bool:
        return self.ends or super()._splits

    def _names(self, kind: str, levels: Any) -> list[str]:
        label = "mutual_ends" if self.ends else self._label
        return [column_name(label, level) for level in self._level_names(levels)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        if self.ends:
            pieces = tie_ends(self._codes(nodes, levels), len(levels["kept"]), True, True)
        else:
            pieces = [self._ties(nodes, levels)]
        return [replace(piece, mutual=True) for piece in pieces]


class Asymmetric(_Reciprocity):
    """The number of ties that are not returned: ergm's ``asymmetric``.

    Parameters
    ----------
    attribute, diff, keep
        As for `Mutual`.
    """

    _label = "asymmetric"

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        ties = self._ties(nodes, levels)
        return [ties, scaled(ties, -2, mutual=True)]
