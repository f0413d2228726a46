"""Terms that look at the attributes of each node's neighbours."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._graphs.frame import Nodes
from .._typing import Array
from ._attributes import ReadsAttribute, check_name
from ._base import column_name
from ._counts import HighestCount, NeighbourCount
from ._levels import Factor, Keep, check_keep
from ._pieces import Piece
from ._sides import Sided
from ._weights import reached


class _OfNeighbours(ReadsAttribute, Sided):
    """For one mode's nodes, the attribute is the other mode's."""

    _pools_directions = _is_bounded = True

    def __init__(self, attribute: Any, *, name: str | None = None, side: str | None = None) -> None:
        self._set_side(side)
        self._set_attribute(attribute)
        self.name = check_name(name)

    @property
    def _factor_mode(self) -> int:
        return self._mode and 3 - self._mode


class NeighborRange(_OfNeighbours):
    """The sum over nodes of the range of their neighbours' values: ergm's ``nodecovrange`` and kin.

    Parameters
    ----------
    attribute, name
        As for `NodeCovariate`.
    side : {"out", "in", "first", "second"}, optional
        Take only out-neighbours or in-neighbours, or the nodes of one mode. By default, a directed
        graph has the sum of the first two.
    """

    _label = "neighbor_range"
    _in_formulas = ("nodecovrange", "nodeocovrange", "nodeicovrange", "b1covrange", "b2covrange")

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._full_label, self._subject)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        """The range is the highest value plus the highest of the values' negatives."""
        mode, way = self._factor_mode, self._way(nodes.kind)
        has_value = nodes.mode == mode if mode else np.ones(len(nodes), dtype=bool)
        values, pieces = self._numbers(nodes, mode)[has_value], list[Piece]()
        for sign in (1, -1):
            distinct, ranks = np.unique(sign * (values - values[:1].sum()), return_inverse=True)
            groups = np.full(len(nodes), -1)
            groups[has_value] = ranks + 1
            weigh = _by_rank(np.append(0.0, distinct))
            ways = ("out", "in") if way == "total" else (way,)
            pieces += [HighestCount(weigh, own, groups=groups) for own in ways]
        return pieces


class NeighborLevels(_OfNeighbours, Factor):
    """The sum over nodes of their neighbours' distinct levels: ergm's ``nodefactordistinct``.

    Parameters
    ----------
    attribute, name, keep
        As for `NodeMatch`.
    side : {"out", "in", "first", "second"}, optional
        As for `NeighborRange`, but by default a directed graph has both sorts of neighbour pooled.
    """

    _label, _splits = "neighbor_levels", False
    _in_formulas = tuple(f"{each}factordistinct" for each in ("node", "nodeo", "nodei", "b1", "b2"))

    def __init__(
        self, attribute: Any, *, name: str | None = None, side: str | None = None, keep: Keep = None
    ) -> None:
        super().__init__(attribute, name=name, side=side)
        self.keep = check_keep(keep)

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return [NeighbourCount(reached, self._way(nodes.kind), groups=self._codes(nodes, levels))]


def _by_rank(values: Array) -> Callable[[Array], Array]:
    return lambda rank: values[rank.astype(np.int64)]
