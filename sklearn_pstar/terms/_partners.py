"""Terms that sum over ties or pairs a function of their shared partners."""

from typing import Any

import numpy as np

from .._graphs.frame import DIRECTED, TWO_MODE, Nodes
from .._parameters import check_choice
from .._typing import Array
from ._base import column_name
from ._counts import PARTNER_TYPES, Count, DyadwiseCount, EdgewiseCount
from ._pieces import Piece
from ._sides import MODES, Sided
from ._weights import USUAL_DECAY, Geometric, check_counts

#: The families, with their signs, that make up a sum over each set of pairs.
SUMS: dict[str, list[tuple[type[Count], float]]] = {
    "ties": [(EdgewiseCount, 1.0)],
    "pairs": [(DyadwiseCount, 1.0)],
    "non_ties": [(DyadwiseCount, 1.0), (EdgewiseCount, -1.0)],
}
_SHORT_NAMES = {"ties": "esp", "pairs": "dsp", "non_ties": "nsp"}
NO_TRIANGLES = {
    TWO_MODE: "They have no triangles: use GWDSP with side='first' or 'second', or Cycles(4), "
    "which in a formula are gwb1dsp, gwb2dsp and cycle(4)."
}


class OfPartners(Sided):
    """A sum of `_weight(shared partners)` over one of `SUMS`."""

    over: str
    type: str = "OTP"
    _is_bounded = True

    def _set_partners(self, type: str, side: str | None = None) -> None:
        check_choice(type, "type", PARTNER_TYPES)
        self.type = type
        if self.over == "pairs":
            check_choice(side, "side", (None, *MODES))
            self.side = side
        elif side is not None:
            raise ValueError("Ties lie between the modes, so only a sum over pairs takes a side.")

    def _weight(self, count: Array) -> Array:
        raise NotImplementedError

    @property
    def _needed_kind(self) -> str | None:
        return TWO_MODE if self.side else None if self.type == "OTP" else DIRECTED

    def _check_kind(self, kind: str) -> None:
        if kind == TWO_MODE and self.over == "ties":
            self._refuse_kind(kind, NO_TRIANGLES[kind])
        if kind != TWO_MODE and self.side:
            self._refuse_kind(kind, "Use side=None, which in a formula is dsp or gwdsp.")

    def _typed(self, label: str, kind: str) -> str:
        """The label with its side, or with its type where the types differ."""
        suffix = self.type if kind == DIRECTED and self.type != "OTP" else self.side
        return f"{label}_{suffix.lower()}" if suffix else label

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        way, groups = self.type if nodes.kind == DIRECTED else "", self._mode_group(nodes)
        return [
            family(self._weight, way, scale=sign, groups=groups) for family, sign in SUMS[self.over]
        ]


class _GeometricPartners(Geometric, OfPartners):
    def __init__(self, decay: float = USUAL_DECAY, fixed: bool = True, *, type: str = "OTP"):
        self._set_decay(decay, fixed)
        self._set_partners(type)

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._typed(self._label, kind), self._shown_decay)]


class GWESP(_GeometricPartners):
    """Geometrically weighted edgewise shared partners: ergm's ``gwesp``.

    The sum over ties of w(shared partners), with w as in `GWDegree`. These are the alternating
    k-triangles with lambda = e^decay.

    Parameters
    ----------
    decay : float, default=0.5
        At least 0. At 0 it counts the ties that are in a triangle.
    fixed : bool, default=True
        If False the decay is estimated, starting from `decay`.
    type : {"OTP", "ITP", "OSP", "ISP", "RTP"}, default="OTP"
        Which nodes k are partners of i and j in a directed graph: i -> k -> j, j -> k -> i,
        i -> k <- j, i <- k -> j, or i <-> k <-> j.
    """

    _label, over = "gwesp", "ties"


class GWNSP(_GeometricPartners):
    """Geometrically weighted shared partners of the pairs with no tie: ergm's ``gwnsp``.

    Parameters
    ----------
    decay, fixed, type
        As for `GWESP`.
    """

    _label, over = "gwnsp", "non_ties"


class GWDSP(_GeometricPartners):
    """Geometrically weighted dyadwise shared partners: ergm's ``gwdsp`` and its kin.

    The sum over all pairs of w(shared partners), with w as in `GWDegree`.

    Parameters
    ----------
    decay : float, default=0.5
        At least 0. At 0 it counts the pairs that have a shared partner.
    fixed, type
        As for `GWESP`.
    side : {"first", "second"}, optional
        Sum only over the pairs within this mode.
    """

    _label, over = "gwdsp", "pairs"

    def __init__(
        self,
        decay: float = USUAL_DECAY,
        fixed: bool = True,
        *,
        type: str = "OTP",
        side: str | None = None,
    ) -> None:
        self._set_decay(decay, fixed)
        self._set_partners(type, side)


class SharedPartners(OfPartners):
    """The number of ties or pairs with exactly d shared partners: ergm's ``esp`` and its kin.

    Parameters
    ----------
    d : int or list of int
        The numbers of partners, each of which has a column.
    over : {"ties", "pairs", "non_ties"}, default="ties"
        What is counted: ergm's ``esp``, ``dsp`` and ``nsp``.
    type, side
        As for `GWDSP`.
    """

    def __init__(
        self, d: Any, *, over: str = "ties", type: str = "OTP", side: str | None = None
    ) -> None:
        self.d = check_counts(d, "d")
        check_choice(over, "over", list(SUMS))
        self.over = over
        self._set_partners(type, side)

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._typed(_SHORT_NAMES[self.over], kind), d) for d in self.d]

    def _weight(self, count: Array) -> Array:
        return 1.0 * (count[:, None] == np.array(self.d, dtype=float))
