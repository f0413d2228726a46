"""Terms that sum over nodes a function of the degree."""

import math
from typing import Any, ClassVar

import numpy as np

from .._graphs.frame import DIRECTED, Nodes
from .._parameters import check_flag, check_integer, check_number
from .._typing import Array
from ._attributes import LARGEST_VALUE
from ._base import Decay, Term, column_name
from ._counts import DegreeCount
from ._levels import Factor, Keep
from ._pieces import Piece, pulled_back
from ._sides import Sided
from ._ties import EVERY_TIE, less_returned
from ._views import within
from ._weights import (
    USUAL_DECAY,
    Geometric,
    check_counts,
    check_star_points,
    geometric_sum,
    pairs,
    stars,
    weight_and_slope,
)

NO_DIRECTIONS = {DIRECTED: "Put it inside Symmetrize, to count it without the directions."}


class OfDegrees(Factor, Sided):
    """A sum of `_weight(degree)`, with one column for each of `_details` and each level."""

    def _weight(self, count: Array) -> Array:
        raise NotImplementedError

    @property
    def _details(self) -> list[Any]:
        return [""]

    @property
    def _homophily(self) -> bool:
        """Whether a degree counts only ties within a level."""
        return False

    @property
    def _splits(self) -> bool:
        return self.attribute is not None and not self._homophily

    @property
    def _factor_mode(self) -> int:
        """A tie within a level has an end in each mode."""
        return 0 if self._homophily else self._mode

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [
            column_name(self._full_label, detail, level)
            for level in self._level_names(levels)
            for detail in self._details
        ]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        if self._homophily and self._mode:
            view = within(nodes, self._pooled_codes(nodes, levels))
            return pulled_back(view, DegreeCount(self._weight, groups=self._mode_group(nodes)))
        grouping = self._grouping(nodes, levels, len(self._details), pools=True)
        grouping = grouping or {"groups": self._mode_group(nodes)}
        way = self._way(nodes.kind)
        return [DegreeCount(self._weight, way, inside=self._homophily, **grouping)]


class TwoStars(OfDegrees):
    """The number of pairs of ties that meet: ergm's ``kstar(2)``. Its name is ``"two_stars"``."""

    _label, _dense_power = "two_stars", 1
    _unsuited: ClassVar = {
        DIRECTED: "Use KStars(2, side='out'), KStars(2, side='in') or TwoPaths, which in a formula "
        "are ostar(2), istar(2) and twopath."
    }

    def _weight(self, count: Array) -> Array:
        return pairs(count)


class TwoPaths(Term):
    """The number of paths i -> j -> k with i and k distinct: ergm's ``twopath`` or ``m2star``."""

    _label, _dense_power = "two_paths", 1

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        if nodes.kind != DIRECTED:
            return [DegreeCount(pairs)]
        # The pairs of ties at a node, less those that both leave, both arrive, or turn back.
        return [
            DegreeCount(pairs, "total"),
            DegreeCount(pairs, "out", scale=-1.0),
            DegreeCount(pairs, "in", scale=-1.0),
            less_returned(EVERY_TIE),
        ]


class Isolates(OfDegrees):
    """The number of nodes with no tie: ergm's ``isolates``. Its name is ``"isolates"``."""

    _label, _pools_directions = "isolates", True

    def _weight(self, count: Array) -> Array:
        return (count == 0).astype(float)


class KStars(OfDegrees):
    """The number of k-stars, sum_i C(d_i, k): ergm's ``kstar(k)`` and its kin.

    Parameters
    ----------
    k : int
        From 1 to 20. ``KStars(1)`` is twice the number of edges.
    side : {"out", "in", "first", "second"}, optional
        Count out-stars or in-stars, or the stars centred on one mode.
    attribute : str or array-like, optional
        Count only stars whose nodes all have the same value of this attribute.
    keep : list or Positions, optional
        The levels that are told apart. As in ergm, the others count as one more level.
    """

    _label = "k_stars"
    _in_formulas = ("kstar", "ostar", "istar", "b1star", "b2star")

    def __init__(
        self, k: int, *, side: str | None = None, attribute: Any = None, keep: Keep = None
    ) -> None:
        self.k = check_star_points(k)
        self._set_side(side)
        self._set_factor(attribute, keep)

    @property
    def _details(self) -> list[Any]:
        return [self.k]

    @property
    def _homophily(self) -> bool:
        return self.attribute is not None

    @property
    def _dense_power(self) -> int:
        return self.k - 1

    def _weight(self, count: Array) -> Array:
        return stars(self.k, count)


class AlternatingStars(OfDegrees):
    """Alternating k-stars: ergm's ``altkstar(lam, fixed=TRUE)``.

    The statistic is lam^2 sum_i [(1 - 1/lam)^d_i + d_i/lam - 1].

    Parameters
    ----------
    lam : float
        Above 0, and usually above 1. Each order of star counts 1/lam as much as the one before.
    fixed : bool, default=True
        If False, log(lam) is estimated as a decay is, starting from `lam`.
    side : {"out", "in", "first", "second"}, optional
        As for `KStars`.
    """

    _label = "alternating_stars"
    _in_formulas = ("altkstar", "gwodegree", "gwidegree", "gwb1degree", "gwb2degree")

    def __init__(self, lam: float, fixed: bool = True, *, side: str | None = None) -> None:
        self.lam = check_number(lam, "lam", 0, strict=True)
        check_flag(fixed, "fixed")
        self.fixed = bool(fixed)
        self._set_side(side)

    @property
    def _details(self) -> list[Any]:
        return [self.lam if self.fixed else ""]

    @property
    def _free_decay(self) -> Decay | None:
        return None if self.fixed else Decay(math.log(max(self.lam, 1)), _stars_and_slope)

    def _at_decay(self, decay: float) -> Term:
        return AlternatingStars(math.exp(decay), side=self.side)

    def _weight(self, count: Array) -> Array:
        if self.lam >= 1:
            series = geometric_sum(count, 1 / self.lam)
        else:
            with np.errstate(over="ignore"):  # Tables run on to degrees that no graph has.
                powers = np.clip((1 - 1 / self.lam) ** count, -LARGEST_VALUE, LARGEST_VALUE)
            series = self.lam * (1 - powers)
        return self.lam * (count - series) * (count > 1)


class GWDegree(Geometric, OfDegrees):
    """Geometrically weighted degree: ergm's ``gwdegree`` and its kin.

    The statistic is sum_i w(d_i), with w(k) = e^decay (1 - (1 - e^-decay)^k).

    Parameters
    ----------
    decay : float, default=0.5
        At least 0. At 0 it counts the nodes that have a tie.
    fixed : bool, default=True
        If False the decay is estimated, starting from `decay`.
    side : {"out", "in", "first", "second"}, optional
        Weigh out-degrees or in-degrees, or the degrees of one mode.
    attribute : str or array-like, optional
        Give each level of this attribute a column. The decay must then be fixed.
    keep : list or Positions, optional
        The levels that get one.
    """

    _label = "gwdegree"
    _in_formulas = ("gwdegree", "gwodegree", "gwidegree", "gwb1degree", "gwb2degree")

    def __init__(
        self,
        decay: float = USUAL_DECAY,
        fixed: bool = True,
        *,
        side: str | None = None,
        attribute: Any = None,
        keep: Keep = None,
    ) -> None:
        self._set_decay(decay, fixed)
        self._set_side(side)
        self._set_factor(attribute, keep)
        if attribute is not None and not fixed:
            raise ValueError("Weighted degrees by an attribute need a fixed decay.")

    @property
    def _details(self) -> list[Any]:
        return [self._shown_decay]


class Degree(OfDegrees):
    """The number of nodes of a degree or in a range: ergm's ``degree``, ``degrange`` and kin.

    Parameters
    ----------
    d : int or list of int
        The degrees, each of which has a column.
    below : int, inf, or a list with one for each of `d`, optional
        Count the degrees from `d` up to, but without, this. ``Degree(2, below=np.inf)`` is
        ergm's ``concurrent``.
    side, attribute, keep
        As for `GWDegree`.
    homophily : bool, default=False
        Rather than give each level columns, count in a degree only the ties within a level. The
        levels that are not kept then count as one more.
    """

    _label = "degree"
    _in_formulas = ("degree", "odegree", "idegree", "b1degree", "b2degree")

    def __init__(
        self,
        d: Any,
        *,
        below: Any = None,
        side: str | None = None,
        attribute: Any = None,
        homophily: bool = False,
        keep: Keep = None,
    ) -> None:
        self.d = check_counts(d, "d")
        self.below = None if below is None else _check_ends(below, self.d)
        self._set_side(side)
        self._set_factor(attribute, keep)
        check_flag(homophily, "homophily")
        self.homophily = bool(homophily)

    @property
    def _ranges(self) -> list[tuple[int, float]]:
        return list(zip(self.d, self.below or [d + 1 for d in self.d], strict=True))

    @property
    def _details(self) -> list[Any]:
        return [
            f"{low}+" if high == math.inf else low if high == low + 1 else f"{low}-{high - 1}"
            for low, high in self._ranges
        ]

    @property
    def _homophily(self) -> bool:
        return self.homophily and self.attribute is not None

    def _weight(self, count: Array) -> Array:
        low, high = np.array(self._ranges, dtype=float).T
        return 1.0 * ((low <= count[:, None]) & (count[:, None] < high))


class ConcurrentTies(OfDegrees):
    """The ties that nodes have beyond their first: ergm's ``concurrentties``.

    Parameters
    ----------
    attribute, keep
        As for `GWDegree`.
    """

    _label, _unsuited = "concurrent_ties", NO_DIRECTIONS

    def __init__(self, attribute: Any = None, *, keep: Keep = None) -> None:
        self._set_factor(attribute, keep)

    def _weight(self, count: Array) -> Array:
        return np.maximum(count - 1, 0)


class DegreePower(OfDegrees):
    """The sum of the degrees raised to a power: ergm's ``degree1.5`` and its kin.

    Parameters
    ----------
    power : float, default=1.5
        Above 0, and at most 10.
    side : {"out", "in", "first", "second"}, optional
        As for `GWDegree`.
    """

    _label = "degree_power"
    _in_formulas = ("degree1.5", "odegree1.5", "idegree1.5", "b1star", "b2star")

    def __init__(self, power: float = 1.5, *, side: str | None = None) -> None:
        self.power = check_number(power, "power", 0, strict=True)
        if self.power > 10:
            raise ValueError(f"power must be at most 10, not {power!r}.")
        self._set_side(side)

    @property
    def _details(self) -> list[Any]:
        return [self.power]

    def _weight(self, count: Array) -> Array:
        return count**self.power


def _stars_and_slope(counts: Array, decay: float) -> Array:
    """lam (k - w(k)) and its derivative in the decay, with lam = e^decay and `GWDegree`'s w."""
    weight, slope = weight_and_slope(counts, decay).T
    return math.exp(decay) * np.column_stack([counts - weight, counts - weight - slope])


def _check_ends(below: Any, starts: list[int]) -> list[float]:
    ends = list(below) if np.iterable(below) else [below] * len(starts)
    if len(ends) != len(starts):
        raise ValueError(f"There are {len(starts)} starts of ranges, but {len(ends)} ends.")
    return [
        math.inf if end == math.inf else check_integer(end, "The end of a range", start + 1)
        for start, end in zip(starts, ends, strict=True)
    ]
