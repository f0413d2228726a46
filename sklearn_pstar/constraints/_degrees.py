"""Constraints on the numbers of ties."""

from collections.abc import Sequence
from copy import copy
from numbers import Real
from typing import Any

import numpy as np

from .._graphs.batch import Batch
from .._graphs.frame import DIRECTED, Nodes
from .._kernels.adjacency import IN, OUT
from .._parameters import check_choice
from .._typing import Array
from ..terms._attributes import ReadsAttribute, ReadsCondition, locate
from ..terms._sides import KIND_OF_SIDE, MODE_OF_SIDE, SIDES
from ._limits import DegreeBounds, DegreeSequence, TieCount
from ._rules import Bound, Constraint, Rule


class FixedEdges(Constraint):
    """Each graph keeps its number of ties, in all and not block by block: ergm's ``~edges``."""

    _limits_degrees, _keeps = True, "number of ties"

    def _rules(self, batch: Batch, levels: Any) -> list[Rule]:
        return [TieCount(batch)]


class FixedDegrees(Constraint):
    """Each node keeps its number of ties: ergm's ``~degrees`` and its kin.

    Parameters
    ----------
    side : {"out", "in", "first", "second"}, optional
        Keep only the out-degrees or the in-degrees, or the degrees of one mode.
    """

    _limits_degrees, _keeps = True, "degree sequence"
    _instead = "Use FixedDegrees(), which in a formula is degrees."

    def __init__(self, side: str | None = None) -> None:
        check_choice(side, "side", SIDES)
        self.side = side

    @property
    def _needed_kind(self) -> str | None:
        return KIND_OF_SIDE.get(self.side or "")

    def _rules(self, batch: Batch, levels: Any) -> list[Rule]:
        nodes, mode = batch.nodes, MODE_OF_SIDE.get(self.side or "", 0)
        ways = {"out": [OUT], "in": [IN]}.get(self.side or "", [OUT, IN][: 1 + batch.directed])
        is_free = nodes.mode == 3 - mode  # The other mode's nodes, if there is one.
        bounds = [
            Bound(way, degrees * ~is_free, np.where(is_free, nodes.sizes[nodes.owner], degrees))
            for way, degrees in zip(ways, map(batch.degrees, ways), strict=True)
        ]
        return [DegreeSequence(batch, tuple(bounds))]


class BoundedDegrees(Constraint):
    """Limits on each node's number of ties: ergm's ``~bd``.

    Parameters
    ----------
    max_out, max_in, min_out, min_in : int, str or array-like, optional
        One number, one for each node, or the name of an attribute that holds those. Where ties
        have no direction, `max_out` and `min_out` bound the degree.
    among : str or array-like, optional
        A condition such as ``'~sex == "F"'``, or a truth value for each node. Only the ties with
        those nodes count toward the bounds: a column of ergm's ``attribs``.
    """

    _limits_degrees, _reads_ties = True, False
    _instead = "Bound the degree with max_out and min_out: maxout and minout in a formula."

    def __init__(
        self,
        *,
        max_out: Any = None,
        max_in: Any = None,
        min_out: Any = None,
        min_in: Any = None,
        among: Any = None,
    ) -> None:
        self.max_out, self.max_in = _check(max_out, "max_out"), _check(max_in, "max_in")
        self.min_out, self.min_in = _check(min_out, "min_out"), _check(min_in, "min_in")
        if all(bound is None for bound in self._arguments.values()):
            raise ValueError("BoundedDegrees needs a bound, such as max_out=5.")
        self.among = copy(among)
        self._parts  # noqa: B018 (a fault in the condition shows at once)

    @property
    def _parts(self) -> Sequence[ReadsAttribute]:
        return [
            ReadsCondition(value) if name == "among" else _EachNode(value, name)
            for name, value in self._arguments.items()
            if _is_for_each_node(value)
        ]

    def __eq__(self, other: object) -> bool:
        same_numbers = super().__eq__(other)
        return same_numbers and isinstance(other, BoundedDegrees) and self._parts == other._parts

    __hash__ = Constraint.__hash__

    @property
    def _needed_kind(self) -> str | None:
        return None if self.max_in is None and self.min_in is None else DIRECTED

    def _rules(self, batch: Batch, levels: Any) -> list[Rule]:
        nodes, bounds = batch.nodes, []
        among = None if self.among is None else ReadsCondition(self.among)._truths(nodes)
        for way, rows in (("out", OUT), ("in", IN))[: 1 + batch.directed]:
            least = self._bound(f"min_{way}", nodes, 0)
            most = self._bound(f"max_{way}", nodes, np.inf)
            if (crossed := least > most).any():
                graph, node = locate(nodes, 0, crossed)
                raise ValueError(f"{graph}: {self!r} has min_{way} above max_{way} at node {node}.")
            size = nodes.sizes[nodes.owner]  # No degree reaches it, so it stands for no bound.
            least, most = (np.minimum(bound, size).astype(np.int64) for bound in (least, most))
            bounds.append(Bound(rows, least, most, among))
        return [DegreeBounds(batch, tuple(bounds))]

    def _bound(self, name: str, nodes: Nodes, default: float) -> Array:
        bound = getattr(self, name)
        if not _is_for_each_node(bound):
            return np.full(len(nodes), default if bound is None else bound, dtype=float)
        return _check_counts(_EachNode(bound, name)._read(nodes), name)


class _EachNode(ReadsAttribute):
    """A bound that differs from node to node."""

    def __init__(self, attribute: Any, name: str) -> None:
        self._set_attribute(attribute)
        self.name = name

    @property
    def _title(self) -> str:
        return f"The bound {self.name}"

    def __repr__(self) -> str:
        return f"BoundedDegrees({self.name}=...)"


def _is_for_each_node(bound: Any) -> bool:
    return bound is not None and not isinstance(bound, Real)


def _check(bound: Any, name: str) -> Any:
    if bound is None:
        return None
    if isinstance(bound, Real):
        number = _check_counts(np.array([bound]), name).item()
        return int(number) if number < np.inf else number
    reader = _EachNode(bound, name)
    if isinstance(bound, str):
        return bound
    _check_counts(reader.attribute, name)
    return bound.copy() if hasattr(bound, "copy") else list(bound)


def _check_counts(values: Array, name: str) -> Array:
    for value in set(values.tolist()):
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and value >= 0 and (value == np.inf or value % 1 == 0)):
            raise ValueError(f"{name} must be whole numbers of at least 0, or inf, not {value!r}.")
    return values.astype(float)
