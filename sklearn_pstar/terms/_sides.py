"""Terms that can look at one end of the ties, or at one mode."""

from typing import ClassVar

from .._graphs.frame import DIRECTED, TWO_MODE, Nodes
from .._parameters import check_choice
from .._typing import Array
from ._base import Term

SIDES = (None, "out", "in", "first", "second")
MODES = ("first", "second")
KIND_OF_SIDE = {"out": DIRECTED, "in": DIRECTED, "first": TWO_MODE, "second": TWO_MODE}
MODE_OF_SIDE = {"first": 1, "second": 2}


class Sided(Term):
    """A term with the argument `side`: senders, receivers, the first mode or the second."""

    side: str | None = None
    #: Its names in formulas, in the order of `SIDES`.
    _in_formulas: ClassVar[tuple[str, ...]] = ()
    #: Whether it means something in a directed graph when it has no side.
    _pools_directions: ClassVar[bool] = False

    def _set_side(self, side: str | None) -> None:
        check_choice(side, "side", SIDES)
        self.side = side

    @property
    def _needed_kind(self) -> str | None:
        return KIND_OF_SIDE.get(self.side or "")

    def _check_kind(self, kind: str) -> None:
        super()._check_kind(kind)
        sides: list[str | None] = [side for side in SIDES if side and KIND_OF_SIDE[side] == kind]
        if self.side in sides:
            return
        if self.side is None and (kind != DIRECTED or self._pools_directions):
            return
        advice = "Use " + " or ".join(f"side={side!r}" for side in sides or [None])
        if self._in_formulas:
            names = [self._in_formulas[SIDES.index(side)] for side in sides or [None]]
            advice += f", which in a formula is {' or '.join(names)}"
        self._refuse_kind(kind, f"{advice}.")

    @property
    def _full_label(self) -> str:
        return f"{self._label}_{self.side}" if self.side else self._label

    @property
    def _mode(self) -> int:
        """The mode whose nodes it looks at, or 0 for all nodes."""
        return MODE_OF_SIDE.get(self.side or "", 0)

    def _way(self, kind: str) -> str:
        """Which of a node's degrees it counts."""
        return (self.side or "total") if kind == DIRECTED else ""

    def _mode_group(self, nodes: Nodes) -> Array | None:
        """Groups for a piece that counts only the nodes of its mode."""
        return (nodes.mode == self._mode) - 1 if self._mode else None

    @property
    def _ends(self) -> tuple[bool, bool]:
        """Whether it looks at i, and whether at j, in a tie i -> j."""
        return self.side in (None, "out", "first"), self.side in (None, "in", "second")
