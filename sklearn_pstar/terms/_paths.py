"""Terms that count cycles and trails, or look at the degrees at the two ends of each tie."""

from typing import Any

from .._graphs.frame import DIRECTED, TWO_MODE, Nodes
from .._kernels.counting.around import CORRELATION, CROSS_PRODUCT
from .._kernels.counting.paths import MAX_LENGTH
from .._parameters import check_flag, check_integer
from ._base import Dependence, Term, column_name
from ._counts import CycleCount, DyadwiseCount, IsolatedCount, RatioCount, TrailCount
from ._degrees import NO_DIRECTIONS
from ._levels import Keep, check_keep, choose
from ._pieces import PairFunction, Piece, pulled_back
from ._ties import Mutual
from ._triads import Triangles
from ._views import symmetrized
from ._weights import itself, pairs

#: Whether each of a trail's three ties points right or left.
TRAIL_TYPES = ["RRR", "RRL", "LRR", "LRL"]


class Cycles(Term):
    """The number of cycles through k distinct nodes: ergm's ``cycle(k)``.

    Parameters
    ----------
    k : int
        Up to 16. It is 2 only in a directed graph, and even in a two-mode one. The cost grows as
        the degrees to the power k, so a graph that is too dense for it is refused.
    semi : bool, default=False
        In a directed graph, let a cycle follow its ties in either direction.
    """

    def __init__(self, k: int, *, semi: bool = False) -> None:
        check_flag(semi, "semi")
        self.k, self.semi = check_integer(k, "k", 3 if semi else 2), bool(semi)
        if self.k > MAX_LENGTH:
            raise ValueError(f"Cycles of {k} ties are past the limit of {MAX_LENGTH}.")

    @property
    def _dense_power(self) -> int:
        return self.k - 2

    @property
    def _dependence(self) -> Dependence:
        return Dependence.RETURNED_TIE if self.k == 2 else Dependence.OTHER_TIES

    @property
    def _needed_kind(self) -> str | None:
        return DIRECTED if self.k == 2 else None

    def _check_kind(self, kind: str) -> None:
        if (self.k == 2 and kind != DIRECTED) or (self.k % 2 and kind == TWO_MODE):
            shortest = "cycle(4), cycle(6)" if kind == TWO_MODE else "cycle(3), cycle(4)"
            self._refuse_kind(kind, f"They have no such cycles: use {shortest} or GWDSP.")

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name("semicycles" if self.semi and kind == DIRECTED else "cycles", self.k)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        is_directed = nodes.kind == DIRECTED
        if self.semi and is_directed:
            view = symmetrized(nodes, "weak")
            return pulled_back(view, *self._pieces(view.nodes, levels))
        if self.k <= 3:
            return (Mutual() if self.k == 2 else Triangles(type="cyclic"))._pieces(nodes, None)
        if self.k == 4 and not is_directed:
            return [DyadwiseCount(pairs, scale=0.5)]  # A cycle has two diagonals.
        return [CycleCount(itself, "out" * is_directed, variant=self.k)]


class ThreeTrails(Term):
    """The number of walks along three distinct ties: ergm's ``threetrail``.

    A triangle counts three times.

    Parameters
    ----------
    keep : list or Positions, optional
        In a directed graph, the types that get a column: of "RRR", "RRL", "LRR" and "LRL", which
        say whether each tie in turn points right or left.
    """

    _label, _dense_power = "three_trails", 2

    def __init__(self, *, keep: Keep = None) -> None:
        self.keep = check_keep(keep)
        if unknown := set(self._types) - set(TRAIL_TYPES):
            raise ValueError(f"A trail's type is one of {TRAIL_TYPES}, not {unknown.pop()!r}.")

    @property
    def _types(self) -> list[str]:
        return choose(self.keep, TRAIL_TYPES, self, "types")

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [
            column_name(self._label, way) for way in (self._types if kind == DIRECTED else [""])
        ]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        if nodes.kind != DIRECTED:
            return [TrailCount(itself)]
        pieces: list[Piece] = [
            TrailCount(itself, way, column=at) for at, way in enumerate(self._types)
        ]
        if "RRR" in self._types:  # The tie back can't come both before a tie and after it.
            at = self._types.index("RRR")
            pieces.append(PairFunction(lambda i, j: (at, -2.0), (), mutual=True))
        return pieces


class IsolatedEdges(Term):
    """The number of ties whose ends have no other: ergm's ``isolatededges``."""

    _label, _unsuited, _is_bounded = "isolated_edges", NO_DIRECTIONS, True

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return [IsolatedCount(itself)]


class DegreeCorrelation(Term):
    """The correlation of the degrees at the two ends of a tie: ergm's ``degcor``.

    Each tie is taken both ways. It is 0 if all those degrees are equal.
    """

    _label, _unsuited, _is_bounded = "degree_correlation", NO_DIRECTIONS, True

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return [RatioCount(itself, variant=CORRELATION)]


class DegreeCrossProduct(Term):
    """Half the mean over ties of the product of their ends' degrees: ergm's ``degcrossprod``."""

    _label, _unsuited = "degree_cross_product", NO_DIRECTIONS

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return [RatioCount(itself, variant=CROSS_PRODUCT)]
