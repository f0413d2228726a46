"""The few rules that every constraint is made of. Nodes are numbered through all the graphs."""

from dataclasses import dataclass
from typing import Any, ClassVar

from .._graphs.frame import Nodes
from .._typing import Array
from ..terms._base import Described
from ..terms._pieces import PairPiece


@dataclass(frozen=True, eq=False)
class HeldWhere:
    """Pairs stay as observed where some piece is not zero or, with `outside`, where none is."""

    pieces: list[PairPiece]
    outside: bool = False


@dataclass(frozen=True, eq=False)
class HeldAcross:
    """Pairs of nodes with different codes stay as observed."""

    codes: Array


@dataclass(frozen=True, eq=False)
class HeldPairs:
    """The pairs i -> j stay as observed, which must be `tied` (0 or 1) unless that is None."""

    i: Array
    j: Array
    tied: int | None = None


@dataclass(frozen=True, eq=False)
class DegreeBounds:
    """The least and most ties of each node. Only a directed graph has the `way` "in"."""

    way: str
    least: Array
    most: Array


@dataclass(frozen=True, eq=False)
class TieCount:
    """Each graph keeps its number of ties."""


Rule = HeldWhere | HeldAcross | HeldPairs | DegreeBounds | TieCount


class Constraint(Described):
    """A limit on which graphs are possible."""

    #: Whether it bounds degrees or their sum, which makes all ties depend on each other.
    _limits_degrees: ClassVar[bool] = False
    #: Whether the graphs that it allows depend on the observed ties.
    _reads_ties: ClassVar[bool] = True

    def _rules(self, nodes: Nodes, levels: Any) -> list[Rule]:
        raise NotImplementedError
