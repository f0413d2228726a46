"""Terms that count ties, returned or not."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._graphs.frame import DIRECTED, Nodes
from .._parameters import check_flag
from .._typing import Array
from ._base import ALL_TIES, Dependence, Term
from ._levels import Factor, Keep
from ._pieces import NodeEquality, NodeSum, PairFunction, PairPiece, Piece

EVERY_TIE = PairFunction(lambda i, j: (0, 1.0), ())


def less_returned(piece: PairPiece) -> PairFunction:
    """What takes back the piece's values for both ties of each mutual pair."""

    def at(i: Array, j: Array) -> tuple[Any, Any]:
        column, value = piece.at(i, j)
        return column, -2 * value

    return PairFunction(at, piece.traits, mutual=True)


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

    _dependence = Dependence.NONE


class Edges(Independent):
    """The number of ties: ergm's ``edges``. The name ``"edges"`` stands for it."""

    _label, _counted_ties = "edges", ALL_TIES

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


class _Reciprocity(Factor):
    _dependence, _needed_kind = Dependence.RETURNED_TIE, DIRECTED
    _instead = "Use Edges, which counts their ties, or kind='directed' if ties have senders."

    def __init__(self, attribute: Any = None, *, diff: bool = False, keep: Keep = None) -> None:
        self._set_factor(attribute, keep)
        check_flag(diff, "diff")
        self.diff = bool(diff)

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

    @property
    def _full_label(self) -> str:
        return "mutual_ends" if self.ends else self._label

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
        return [ties, less_returned(ties)]
