"""Terms that sum over ties a function of the two nodes' attributes."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from .._graphs.frame import UNDIRECTED, Nodes
from .._parameters import check_choice, check_flag, check_number
from .._typing import Array
from ._attributes import LARGEST_VALUE, ReadsAttribute, check_name
from ._base import column_name
from ._levels import Factor, Keep, Positions, check_keep, choose
from ._pieces import NodeDistance, NodeSum, PairFunction, Piece
from ._sides import Sided
from ._ties import Independent, matches, tie_ends

#: The differences between more distinct values than this are too many to have a column each.
_MOST_DIFFERENCED_VALUES = 1000


class NodeTerm(ReadsAttribute, Independent):
    """A term of one value a node."""

    def __init__(self, attribute: Any, *, name: str | None = None) -> None:
        if name is None and isinstance(getattr(attribute, "name", None), str):
            name = attribute.name
        self._set_attribute(attribute)
        self.name = check_name(name)

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._full_label, self._subject)]


class NodeCovariate(NodeTerm, Sided):
    """The sum over ties of x_i + x_j: ergm's ``nodecov`` and its kin.

    Parameters
    ----------
    attribute : str or array-like of shape (n_nodes,)
        The name of a numeric node attribute, an expression such as ``"~log(wealth)"`` or, for
        graphs on the same nodes, the values.
    name : str, optional
        What to call it in ``term_names_``.
    side : {"out", "in", "first", "second"}, optional
        Sum only the sender's value or the receiver's, or that of one mode.
    """

    _label, _pools_directions = "node_covariate", True
    _in_formulas = ("nodecov", "nodeocov", "nodeicov", "b1cov", "b2cov")

    def __init__(self, attribute: Any, *, name: str | None = None, side: str | None = None) -> None:
        self._set_side(side)
        super().__init__(attribute, name=name)

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        values, (at_i, at_j) = self._numbers(nodes, self._mode), self._ends
        return [NodeSum(at_i * values, at_j * values)]


class AbsDiff(NodeTerm):
    """The sum over ties of abs(x_i - x_j): ergm's ``absdiff``.

    Parameters
    ----------
    attribute, name
        As for `NodeCovariate`.
    power : float, default=1
        The power to which each difference is raised.
    """

    _label = "abs_diff"

    def __init__(self, attribute: Any, *, name: str | None = None, power: float = 1.0) -> None:
        super().__init__(attribute, name=name)
        self.power = check_number(power, "power", 0, strict=True)

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._label, self._subject, _shown_power(self.power))]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        x = self._numbers(nodes)
        if self.power == 1:
            return [NodeDistance(x)]
        _check_power(self, x, self.power)
        return [PairFunction(lambda i, j: (0, np.abs(x[i] - x[j]) ** self.power), (x,))]


class Difference(NodeTerm):
    """The sum over ties i -> j of x_i - x_j: ergm's ``diff``.

    In a two-mode graph i is of the first mode, and in an undirected one it is the earlier node.

    Parameters
    ----------
    attribute, name
        As for `NodeCovariate`.
    power : float, default=1
        The power to which each difference is raised. 0 takes its sign.
    reverse : bool, default=False
        Take x_j - x_i.
    part : {"positive", "negative", "absolute"}, optional
        Take only the differences of that sign, or their absolute values.
    """

    _label = "difference"

    def __init__(
        self,
        attribute: Any,
        *,
        name: str | None = None,
        power: float = 1.0,
        reverse: bool = False,
        part: str | None = None,
    ) -> None:
        super().__init__(attribute, name=name)
        check_flag(reverse, "reverse")
        check_choice(part, "part", (None, "positive", "negative", "absolute"))
        self.power, self.reverse, self.part = check_number(power, "power", 0), bool(reverse), part
        if self.power % 1 and part in (None, "negative"):
            raise ValueError(f"A negative difference has no power {power!r}: take a whole number.")

    def _names(self, kind: str, levels: Any) -> list[str]:
        details = self.reverse * "reversed", self.part or "", _shown_power(self.power)
        return [column_name(self._label, self._subject, *details)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        x = self._numbers(nodes) * (-1 if self.reverse else 1)
        if nodes.kind != UNDIRECTED and self.power == 1 and self.part is None:
            return [NodeSum(x, -x)]
        _check_power(self, x, self.power)
        low = 0 if self.part == "positive" else -np.inf
        high = 0 if self.part == "negative" else np.inf

        def at(i: Array, j: Array) -> tuple[int, Array]:
            gap = np.clip(x[i] - x[j], low, high)
            gap = np.abs(gap) if self.part == "absolute" else gap
            return 0, gap**self.power if self.power else np.sign(gap)

        by_order = nodes.kind == UNDIRECTED and self.part != "absolute"
        return [PairFunction(at, None if by_order else (x,))]


class SmallDiff(NodeTerm):
    """The number of ties with abs(x_i - x_j) at most a cutoff: ergm's ``smalldiff``.

    Parameters
    ----------
    attribute, name
        As for `NodeCovariate`.
    cutoff : float
        At least 0.
    """

    _label = "small_diff"

    def __init__(self, attribute: Any, cutoff: float, *, name: str | None = None) -> None:
        super().__init__(attribute, name=name)
        self.cutoff = check_number(cutoff, "cutoff", 0)

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._label, self._subject, self.cutoff)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        x = self._numbers(nodes)
        return [PairFunction(lambda i, j: (0, 1.0 * (np.abs(x[i] - x[j]) <= self.cutoff)), (x,))]


class AbsDiffFactor(NodeTerm):
    """The number of ties at each value of abs(x_i - x_j) but 0: ergm's ``absdiffcat``.

    Parameters
    ----------
    attribute, name
        As for `NodeCovariate`.
    keep : list or Positions, optional
        The differences that get a column.
    """

    _label = "abs_diff_factor"

    def __init__(self, attribute: Any, *, name: str | None = None, keep: Keep = None) -> None:
        super().__init__(attribute, name=name)
        self.keep = check_keep(keep)
        for gap in self.keep if isinstance(self.keep, list) else ():
            check_number(gap, "A difference to keep", 0)

    @property
    def _surveys(self) -> bool:
        return not isinstance(self.keep, list)

    def _survey(self, nodes: Nodes) -> set[float]:
        gaps: set[float] = set()
        for values in map(np.unique, np.split(self._numbers(nodes), nodes.first[1:-1])):
            if len(values) > _MOST_DIFFERENCED_VALUES:
                raise ValueError(
                    f"{self!r} has {len(values):,} distinct values, past the limit of "
                    f"{_MOST_DIFFERENCED_VALUES:,}. Round them, or use AbsDiff."
                )
            gaps.update(np.unique(np.abs(values[:, None] - values)).tolist())
        return gaps - {0.0}

    def _settle(self, seen: Sequence[set[float]], kind: str) -> dict[str, Any]:
        gaps = sorted(set().union(*seen))
        kept = choose(self.keep, gaps, self, "differences")
        return {"seen": gaps, "kept": [float(gap) for gap in kept]}

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._label, f"{self._subject}={gap:g}") for gap in levels["kept"]]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        if self._surveys and (unseen := self._survey(nodes) - set(levels["seen"])):
            raise ValueError(
                f"{self!r} meets the difference {min(unseen):g}, which it did not see at fit. "
                "keep=[...] sets the differences in advance."
            )
        x, columns = self._numbers(nodes), np.argsort(levels["kept"])
        kept = np.array(levels["kept"])[columns]

        def at(i: Array, j: Array) -> tuple[Array, float]:
            gap = np.abs(x[i] - x[j])
            nearest = np.minimum(np.searchsorted(kept, gap), len(kept) - 1)
            return np.where(kept[nearest] == gap, columns[nearest], -1), 1.0

        return [PairFunction(at, (x,))]


class NodeMatch(Factor, NodeTerm):
    """The number of ties between nodes with the same value: ergm's ``nodematch``.

    Parameters
    ----------
    attribute : str or array-like of shape (n_nodes,)
        The name of a node attribute, an expression such as ``"~age > 40"`` or, for graphs on the
        same nodes, the values.
    name : str, optional
        What to call it in ``term_names_``.
    diff : bool, default=False
        Count each level apart.
    keep : list or Positions, optional
        The levels that count.
    """

    _label = "node_match"

    def __init__(
        self, attribute: Any, *, name: str | None = None, diff: bool = False, keep: Keep = None
    ) -> None:
        super().__init__(attribute, name=name)
        check_flag(diff, "diff")
        self.diff, self.keep = bool(diff), check_keep(keep)

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return [matches(self._codes(nodes, levels), self.diff)]


class PooledMatch(NodeMatch):
    """The levels that are not kept count as one more, as they do in ergm's ``sociality``."""

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return [matches(self._pooled_codes(nodes, levels), self.diff)]


class NodeFactor(Factor, NodeTerm, Sided):
    """For each level but the first, the number of tie ends at it: ergm's ``nodefactor`` and kin.

    Parameters
    ----------
    attribute, name
        As for `NodeMatch`.
    levels : sequence, optional
        All the levels, with the baseline first. By default, those seen in `fit`, sorted. A
        generator or `partial_fit` shows only its first graphs in time, so give them there.
    side : {"out", "in", "first", "second"}, optional
        Count only the senders' ends or the receivers', or those of one mode.
    keep : list or Positions, optional
        The levels that get a column, in place of all but the first: ergm's ``levels``.
    """

    _label, _pools_directions = "node_factor", True
    _in_formulas = ("nodefactor", "nodeofactor", "nodeifactor", "b1factor", "b2factor")

    def __init__(
        self,
        attribute: Any,
        *,
        name: str | None = None,
        levels: Sequence[Any] | None = None,
        side: str | None = None,
        keep: Keep = None,
    ) -> None:
        self._set_side(side)
        super().__init__(attribute, name=name)
        self.levels = None if levels is None else np.array(levels, dtype=object).tolist()
        if self.levels is not None and (
            not isinstance(self.levels, list) or not 2 <= len(set(self.levels)) == len(self.levels)
        ):
            raise ValueError(f"levels must be two or more distinct values, not {levels!r}.")
        self.keep = check_keep(keep)

    @property
    def _finds_levels(self) -> bool:
        return self.levels is None and super()._finds_levels

    def _sort_key(self, level: Any) -> Any:
        # Positions mean what they mean in R. Without them, text goes by its characters' codes.
        if isinstance(self.keep, Positions) or isinstance(level, int | float | timedelta):
            return super()._sort_key(level)
        return 1, str(level)

    def _settle(self, seen: Sequence[Any], kind: str) -> Any:
        """Without `keep`, the list of all levels, with the baseline first."""
        if self.levels is not None and self.keep is not None:
            kept = choose(self.keep, self.levels, self)
            return {"seen": self.levels, "kept": kept}
        if self.keep is not None:
            return super()._settle(seen, kind)
        levels = self.levels or super()._settle(seen, kind)["seen"]
        if len(levels) < 2:
            raise ValueError(
                f"{self!r} needs two or more levels, but has seen {levels}. Drop the term, fit "
                "to graphs that have more, or give levels=..."
            )
        return levels

    def _names(self, kind: str, levels: Any) -> list[str]:
        return super()._names(kind, _with_baseline(levels))

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        levels = _with_baseline(levels)
        return [*tie_ends(self._codes(nodes, levels), len(levels["kept"]), *self._ends)]


def _with_baseline(levels: Any) -> dict[str, Any]:
    return levels if isinstance(levels, dict) else {"seen": levels, "kept": levels[1:]}


def _shown_power(power: float) -> str:
    return "" if power == 1 else f"power={power:g}"


def _check_power(term: NodeTerm, values: Array, power: float) -> None:
    if len(values) and power * np.log(max(np.ptp(values), 1)) > np.log(LARGEST_VALUE):
        raise ValueError(f"{term!r} would reach past 1e100. Rescale the attribute.")
