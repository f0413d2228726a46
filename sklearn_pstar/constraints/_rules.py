"""The rules that every constraint is made of. Nodes are numbered through all the graphs.

Three rules hold pairs as they were observed. Any other is a `Limit`, which answers for itself.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from .._graphs.batch import Batch, Pairs
from .._typing import Array
from ..terms._base import Described
from ..terms._pieces import PairPiece


@dataclass(frozen=True, eq=False)
class HeldWhere:
    """Pairs stay as observed where some piece is not zero or, with `outside`, where none is."""

    pieces: list[PairPiece]
    outside: bool = False
    #: But a pair at which one of these is not zero is free of the rule.
    unless: Sequence[PairPiece] = ()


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


class Bound(NamedTuple):
    """The least and most `OUT` or `IN` ties of each node."""

    way: int
    least: Array
    most: Array
    #: If not None, only the ties with the nodes that it marks count.
    among: Array | None = None


class Moves(NamedTuple):
    """What a chain must keep to, and the share of its proposals that must move ties to do so."""

    swap_share: float
    bounds: tuple[Bound, ...] = ()
    keeps_ties: bool = False
    #: The ends of a tie at which no degree changes: `OUT` for its sender, `IN` for its receiver.
    fixed_ends: int = 0


@dataclass(frozen=True, eq=False)
class Limit:
    """A rule on numbers of ties, for the observed graphs of `batch`.

    All its methods but `check`, `traits` and `free_pairs` are for a batch of one graph.
    """

    batch: Batch

    def check(self) -> None:
        """Refuse the observed graphs if they break it."""
        raise NotImplementedError

    @property
    def traits(self) -> list[Array]:
        """Numbers for each node, which are all that `free_pairs` reads."""
        return []

    def free_pairs(self, pairs: Pairs) -> Array:
        """Whether each pair could change alone, if untied and if tied: shape (len(pairs), 2)."""
        raise NotImplementedError

    def contains(self, graph: Batch) -> bool:
        """Whether another graph on the same nodes keeps to it."""
        raise NotImplementedError

    def slack(self, pairs: Pairs) -> Iterator[tuple[Array, int, int]]:
        """If only these pairs change: sets of them, with the least and most ties each may gain."""
        raise NotImplementedError

    def moves(self) -> Moves:
        raise NotImplementedError

    def start(self) -> float:
        """A number of ties near which chains that begin outside the limit soon come inside."""
        raise NotImplementedError

    def tie_range(self) -> tuple[float, float]:
        """Bounds on a graph's number of ties."""
        raise NotImplementedError

    def usual_ties(self) -> float:
        """A number of ties that suits it, and is the same whatever the model."""
        raise NotImplementedError

    @property
    def treats_nodes_alike(self) -> bool:
        """Whether two nodes may take each other's ties."""
        return False

    def log_count(self, n_free: int, n_held: int) -> tuple[float, bool] | None:
        """The log of the number of graphs that it allows, if so many pairs are free and so many
        ties held, and whether that lacks a constant. None if it has no such starting point."""
        return None


Rule = HeldWhere | HeldAcross | HeldPairs | Limit


class Constraint(Described):
    """A limit on which graphs are possible."""

    #: Whether it gives a `Limit`, which makes all ties depend on each other.
    _limits_degrees: ClassVar[bool] = False
    #: What it keeps as observed, in words, if that leaves no tie free to change alone.
    _keeps: ClassVar[str] = ""
    #: Whether the graphs that it allows depend on the observed ties.
    _reads_ties: ClassVar[bool] = True

    def _rules(self, batch: Batch, levels: Any) -> list[Rule]:
        raise NotImplementedError
