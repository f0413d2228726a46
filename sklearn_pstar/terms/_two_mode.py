"""Terms that count the stars and two-paths of a two-mode graph by the levels of their nodes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._graphs.frame import Nodes
from .._parameters import check_choice, check_flag, check_number
from .._typing import Array
from ._attributes import check_attribute_name
from ._base import column_name
from ._counts import Count, DyadwiseCount, NeighbourCount, ViewedCount
from ._levels import Factor, Keep, Positions, check_keep, choose
from ._pieces import Piece, pulled_back
from ._sides import MODES, Sided
from ._views import touching
from ._weights import check_star_points, pairs, stars

#: A change to one tie is looked at for each column of a mix of stars, so they can't be very many.
_MOST_MIXED = 1000


class _OtherMode(Factor):
    """What reads an attribute of the mode that a term is not centred on."""

    def __init__(self, attribute: Any, keep: Keep, mode: int) -> None:
        self._set_factor(attribute, keep)
        self._mode = mode


class _MixOfStars(Factor, Sided):
    """Stars of a two-mode graph, with a column for each of `cells`.

    A cell is the place of the centre's level, and those of the points' levels.
    """

    cells: Any = None
    _surveys = True

    def _set_stars(self, attribute: Any, side: str, cells: Positions | None) -> None:
        if not isinstance(attribute, str):
            raise TypeError(
                f"{type(self).__name__} takes an attribute's name, not {attribute!r:.60}."
            )
        check_choice(side, "side", MODES)
        if not isinstance(cells, Positions | None):
            raise TypeError(f"cells must be Positions(...) or None, not {cells!r:.60}.")
        self._set_attribute(attribute)
        self.side, self.cells = side, cells

    @property
    def _leaves(self) -> _OtherMode:
        return _OtherMode(self.attribute, None, 3 - self._mode)

    def _all_cells(self, n_centres: int, n_leaves: int) -> list[tuple[int, ...]]:
        raise NotImplementedError

    @property
    def _attributes(self) -> Sequence[str]:
        return [*super()._attributes, *self._leaves._attributes]

    def _survey(self, nodes: Nodes) -> Any:
        return [super()._survey(nodes), self._leaves._survey(nodes)]

    def _settle(self, seen: Sequence[Any], kind: str) -> dict[str, Any]:
        centres = self._select([own[0] for own in seen], self.keep)
        leaves = self._leaves._select([own[1] for own in seen], self._leaves.keep)
        sizes = len(centres["kept"]), len(leaves["kept"])
        if sizes[0] * sizes[1] > _MOST_MIXED or len(self._all_cells(*sizes)) > _MOST_MIXED:
            raise ValueError(
                f"{self!r} has {sizes[0]:,} by {sizes[1]:,} levels, past the limit of "
                f"{_MOST_MIXED:,} sorts of star. Merge levels."
            )
        cells = choose(self.cells, self._all_cells(*sizes), self, "cells")
        return {"centres": centres, "leaves": leaves, "cells": cells}

    def _cell_names(self, levels: Any) -> list[str]:
        centres, leaves = levels["centres"]["kept"], levels["leaves"]["kept"]
        return [
            f"{self._subject}={centres[centre]}"
            + f", {self._leaves._subject}={'-'.join(str(leaves[at]) for at in points)}"
            * bool(points)
            for centre, *points in levels["cells"]
        ]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        centres = self._codes(nodes, levels["centres"])
        leaves, pieces = self._leaves._codes(nodes, levels["leaves"]), list[Piece]()
        views = [touching(nodes, centres == at) for at in range(len(levels["centres"]["kept"]))]
        for column, (centre, *points) in enumerate(levels["cells"]):
            pieces += pulled_back(views[centre], *self._stars(leaves, points, column))
        return pieces

    def _stars(self, leaves: Array, points: list[int], column: int) -> list[NeighbourCount]:
        """The stars, whatever their centre, whose points have these of the codes `leaves`."""
        raise NotImplementedError


class StarMix(_MixOfStars):
    """The k-stars whose points share a level, by level: ergm's ``b1starmix`` and ``b2starmix``.

    Parameters
    ----------
    k : int
        From 1 to 20.
    attribute : str
        An attribute of both modes.
    side : {"first", "second"}, default="first"
        The mode of the centre.
    diff : bool, default=True
        Give a column to each level of the points too, and not only of the centre. The first mode's
        level changes fastest.
    cells : Positions, optional
        The columns to keep.
    """

    _label = "star_mix"

    def __init__(
        self,
        k: int,
        attribute: str,
        *,
        side: str = "first",
        diff: bool = True,
        cells: Positions | None = None,
    ) -> None:
        self.k = check_star_points(k)
        check_flag(diff, "diff")
        self.diff = bool(diff)
        self._set_stars(attribute, side, cells)

    @property
    def _dense_power(self) -> int:
        return self.k - 1

    def _all_cells(self, n_centres: int, n_leaves: int) -> list[tuple[int, ...]]:
        if not self.diff:
            return [(centre,) for centre in range(n_centres)]
        cells: list[tuple[int, ...]] = [
            (c, leaf) for leaf in range(n_leaves) for c in range(n_centres)
        ]
        return cells if self.side == "first" else sorted(cells)

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._full_label, self.k, cell) for cell in self._cell_names(levels)]

    def _stars(self, leaves: Array, points: list[int], column: int) -> list[NeighbourCount]:
        groups = (leaves == points[0]) - 1 if points else leaves
        return [NeighbourCount(partial(stars, self.k), column=column, groups=groups)]


class TwoStarMix(_MixOfStars):
    """Two-stars by the levels of their three nodes: ergm's ``b1twostar`` and ``b2twostar``.

    The centre's level changes fastest, and then the ends' pair of levels: aa, ab, bb, ac and so on.

    Parameters
    ----------
    attribute : str
        The attribute of the centre.
    ends : str, optional
        That of the ends, if it is another.
    side : {"first", "second"}, default="first"
        The mode of the centre.
    keep, keep_ends : list or Positions, optional
        The levels of the centre, and of the ends.
    cells : Positions, optional
        The columns to keep.
    """

    _label, _dense_power = "two_star_mix", 1

    def __init__(
        self,
        attribute: str,
        ends: str | None = None,
        *,
        side: str = "first",
        keep: Keep = None,
        keep_ends: Keep = None,
        cells: Positions | None = None,
    ) -> None:
        self._set_stars(attribute, side, cells)
        self.ends = check_attribute_name(ends, "ends")
        self.keep, self.keep_ends = check_keep(keep), check_keep(keep_ends, "keep_ends")

    @property
    def _leaves(self) -> _OtherMode:
        return _OtherMode(self.ends or self.attribute, self.keep_ends, 3 - self._mode)

    def _all_cells(self, n_centres: int, n_leaves: int) -> list[tuple[int, ...]]:
        both = [(a, b) for b in range(n_leaves) for a in range(b + 1)]
        return [(centre, *ends) for ends in both for centre in range(n_centres)]

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._full_label, cell) for cell in self._cell_names(levels)]

    def _stars(self, leaves: Array, points: list[int], column: int) -> list[NeighbourCount]:
        """Pairs of two levels are those among both together, less those within each."""
        either = np.isin(leaves, points)
        together = NeighbourCount(pairs, column=column, groups=either - 1)
        apart = NeighbourCount(
            pairs, scale=-1.0, column=column, groups=np.where(either, leaves, -1)
        )
        return [together] if points[0] == points[1] else [together, apart]


class TwoModeMatch(Factor, Sided):
    """Two-paths whose ends have the same value: ergm's ``b1nodematch`` and ``b2nodematch``.

    Parameters
    ----------
    attribute : str or array-like
        An attribute of the mode at the paths' ends.
    side : {"first", "second"}, default="first"
        That mode.
    diff : bool, default=False
        Count each level apart.
    alpha : float, default=1
        Below 1, sum over matching pairs their number of shared partners to this power.
    beta : float, default=1
        Below 1, sum over ties half their number of matching two-paths to this power.
    keep : list or Positions, optional
        The levels that count.
    by : str, optional
        An attribute of the other mode: count apart the paths through each of its levels.
    """

    _label, _instead = "two_mode_match", "Use NodeMatch, which in a formula is nodematch."

    def __init__(
        self,
        attribute: Any,
        *,
        side: str = "first",
        diff: bool = False,
        alpha: float = 1.0,
        beta: float = 1.0,
        keep: Keep = None,
        by: str | None = None,
    ) -> None:
        """As in ergm, only one of the two powers may discount."""
        check_choice(side, "side", MODES)
        check_flag(diff, "diff")
        self.side, self.diff = side, bool(diff)
        self.alpha, self.beta = check_number(alpha, "alpha", 0), check_number(beta, "beta", 0)
        if max(self.alpha, self.beta) != 1:
            raise ValueError("alpha and beta must be from 0 to 1, and only one may be below 1.")
        self._set_attribute(attribute)
        self.keep, self.by = check_keep(keep), check_attribute_name(by, "by")

    @property
    def _middle(self) -> _OtherMode:
        return _OtherMode(self.by, None, 3 - self._mode)

    @property
    def _attributes(self) -> Sequence[str]:
        return [*super()._attributes, *self._middle._attributes]

    @property
    def _surveys(self) -> bool:
        return super()._surveys or self.by is not None

    def _survey(self, nodes: Nodes) -> Any:
        own = super()._survey(nodes)
        return own if self.by is None else [own, self._middle._survey(nodes)]

    def _settle(self, seen: Sequence[Any], kind: str) -> Any:
        """With `by`, its own levels and then those of the middle."""
        if self.by is None:
            return super()._settle(seen, kind)
        middle = self._middle._settle([own[1] for own in seen], kind)
        return [super()._settle([own[0] for own in seen], kind), middle]

    @property
    def _dense_power(self) -> int:
        return int(self.alpha == self.beta)

    def _names(self, kind: str, levels: Any) -> list[str]:
        powers = [f"{key}={p:g}" for key in ("alpha", "beta") if (p := getattr(self, key)) < 1]
        names = self._level_names(levels if self.by is None else levels[0])
        middles = [""] if self.by is None else self._middle._level_names(levels[1])
        return [column_name(self._full_label, a, b, *powers) for a in names for b in middles]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        if self.by is None:
            return [self._paths(**self._grouping(nodes, levels))]
        codes, width = self._middle._codes(nodes, levels[1]), len(levels[1]["kept"])
        paths = self._paths(**self._grouping(nodes, levels[0], width))
        return [
            ViewedCount.of(touching(nodes, codes == at), replace(paths, column=paths.column + at))
            for at in range(width)
        ]

    def _paths(self, **grouping: Any) -> Count:
        if self.alpha < 1:
            return DyadwiseCount(lambda shared: _power(shared, self.alpha), **grouping)
        return NeighbourCount(lambda count: count * _power(count - 1, self.beta) / 2, **grouping)


def _power(count: Array, exponent: float) -> Array:
    """count ** exponent, but 0 where there is nothing to count."""
    return np.maximum(count, 1) ** exponent * (count > 0)
