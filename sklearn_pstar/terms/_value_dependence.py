"""Terms under which a pair's value depends on those of other pairs. They need a `reference`."""

from typing import Any

from .._graphs.frame import DIRECTED, TWO_MODE, Nodes
from .._kernels.adjacency import ANY, IN, OUT
from .._parameters import check_choice, check_flag
from ._base import column_name
from ._pieces import Piece
from ._value_pieces import NodeProducts, PathStrength
from ._values import ValuedTerm

_WAYS = {None: ANY, "out": OUT, "in": IN}


class TransitiveWeights(ValuedTerm):
    """How far ties are backed by strong two-paths: ergm's ``transitiveweights``.

    Parameters
    ----------
    twopath : {"min", "geomean"}, default="min"
        The strength of a path i -> k -> j, from the values of its two ties.
    combine : {"max", "sum"}, default="max"
        The strength of all such paths together.
    affect : {"min", "geomean"}, default="min"
        What the pair adds, from that strength and the value of i -> j.
    cyclic : bool, default=False
        Take the paths j -> k -> i, as ``cyclicalweights`` does.
    """

    _unsuited = {TWO_MODE: "They have no triangles: try B(~gwb1dsp(0.5, fixed=TRUE), 'nonzero')."}  # noqa: RUF012

    def __init__(
        self,
        twopath: str = "min",
        combine: str = "max",
        affect: str = "min",
        *,
        cyclic: bool = False,
    ) -> None:
        check_choice(twopath, "twopath", ("min", "geomean"))
        check_choice(combine, "combine", ("max", "sum"))
        check_choice(affect, "affect", ("min", "geomean"))
        check_flag(cyclic, "cyclic")
        self.twopath, self.combine, self.affect = twopath, combine, affect
        self.cyclic = bool(cyclic)

    def _names(self, kind: str, levels: Any) -> list[str]:
        label = "cyclical_weights" if self.cyclic else "transitive_weights"
        return [column_name(label, self.twopath, self.combine, self.affect)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        steps = self.twopath == "geomean", self.combine == "sum", self.affect == "geomean"
        return [PathStrength(self.cyclic, *steps)]


class NodeCovariance(ValuedTerm):
    """How far the values at one node go together: ergm's ``nodecovar`` and its directed forms.

    It sums, over the nodes, the products of the values of any two of a node's pairs, and divides
    by n - 2. With a `side` it is twice that.

    Parameters
    ----------
    side : {"out", "in"}, optional
        The pairs to take in a directed graph.
    center : bool, default=False
        Subtract the square of the sum of all values, over the number of pairs.
    transform : {"identity", "sqrt"}, default="identity"
        What is first done to each value. With no bound on the values, only "sqrt" can have a
        positive coefficient.
    """

    _instead = "Leave side out, as in nodecovar."

    def __init__(
        self, side: str | None = None, *, center: bool = False, transform: str = "identity"
    ) -> None:
        check_choice(side, "side", list(_WAYS))
        check_flag(center, "center")
        check_choice(transform, "transform", ("identity", "sqrt"))
        self.side, self.center, self.transform = side, bool(center), transform

    @property
    def _needed_kind(self) -> str | None:
        return self.side and DIRECTED

    def _check_kind(self, kind: str) -> None:
        if kind == DIRECTED and self.side is None:
            self._refuse_kind(kind, "Give a side, as in nodeocovar and nodeicovar.")
        super()._check_kind(kind)

    def _names(self, kind: str, levels: Any) -> list[str]:
        label = "node_covariance" + f"_{self.side}" * bool(self.side)
        return [column_name(label, "sqrt" * (self.transform == "sqrt"), "centred" * self.center)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return [NodeProducts(_WAYS[self.side], self.center, self.transform == "sqrt")]
