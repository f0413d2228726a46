"""Terms that count triangles and other triads."""

from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from .._graphs.frame import DIRECTED, Nodes
from .._kernels.counting.around import PERCENT_CLOSED
from .._parameters import check_choice, check_flag
from .._typing import Array
from .._warn import warn
from ._base import Dependence, Term, column_name
from ._counts import TRIAD_TYPES, EdgewiseCount, RatioCount, TriadCount
from ._degrees import NO_DIRECTIONS
from ._levels import Factor, Keep
from ._pairs import EdgeCovariate
from ._partners import NO_TRIANGLES
from ._pieces import Piece, pulled_back
from ._views import filtered, symmetrized, within
from ._weights import itself, reached

#: The types of the undirected triads, by their number of ties.
_UNDIRECTED_TYPES = ("003", "102", "201", "300")
#: How often each type of triad counts in the sums that have a name.
_NAMED_SUMS = {
    "balance": {"102": 1, "300": 1},
    "simmelian": {"300": 1},
    "near_simmelian": {"210": 1},
    # The two-paths i -> j -> k with no tie i -> k.
    "intransitive": {"021C": 1, "111D": 1, "111U": 1, "030C": 3, "201": 2, "120C": 2, "210": 1},
}


class Triangles(Factor):
    """The number of triangles: ergm's ``triangle``. Its name is ``"triangles"``.

    In a directed graph it is the number of transitive triples plus that of cyclic ones.

    Parameters
    ----------
    attribute : str or array-like, optional
        Count only triangles whose nodes all have the same value of this attribute.
    type : {"transitive", "cyclic"}, optional
        Count only the triples i -> j -> k with i -> k, or with k -> i: ergm's ``ttriple`` and
        ``ctriple``.
    diff : bool, default=False
        Count each level apart.
    keep : list or Positions, optional
        The levels that count. As in ergm, with a `type` and no `diff` the others count as one more.
    """

    _label, _dense_power = "triangles", 1
    _unsuited, _instead = NO_TRIANGLES, "Use Triangles(), which in a formula is triangle."

    def __init__(
        self,
        attribute: Any = None,
        *,
        type: str | None = None,
        diff: bool = False,
        keep: Keep = None,
    ) -> None:
        self._set_factor(attribute, keep)
        check_choice(type, "type", (None, "transitive", "cyclic"))
        check_flag(diff, "diff")
        self.type, self.diff = type, bool(diff)

    @property
    def _needed_kind(self) -> str | None:
        return DIRECTED if self.type else None

    @property
    def _full_label(self) -> str:
        return f"{self.type}_triples" if self.type else self._label

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        # A triangle or a cycle is met at each of its three ties, a transitive triple at one.
        shares = {"": 1 / 3}
        if nodes.kind == DIRECTED:
            transitive, cyclic = {"OTP": 1.0}, {"ITP": 1 / 3}
            by_type = {"transitive": transitive, "cyclic": cyclic, None: transitive | cyclic}
            shares = by_type[self.type]
        grouping = self._grouping(nodes, levels, pools=self.type is not None)
        return [
            EdgewiseCount(itself, way, share, inside=bool(grouping), **grouping)
            for way, share in shares.items()
        ]


class TransitiveTies(Factor):
    """The number of ties i -> j that have a two-path from i to j: ergm's ``transitiveties``.

    Parameters
    ----------
    attribute : str or array-like, optional
        All three nodes must have the same value of this attribute.
    cyclic : bool, default=False
        Look for a two-path from j back to i: ergm's ``cyclicalties``.
    keep
        As for `KStars`.
    """

    _splits, _unsuited, _is_bounded = False, NO_TRIANGLES, True

    def __init__(self, attribute: Any = None, *, cyclic: bool = False, keep: Keep = None) -> None:
        self._set_factor(attribute, keep)
        check_flag(cyclic, "cyclic")
        self.cyclic = bool(cyclic)

    @property
    def _full_label(self) -> str:
        return "cyclic_ties" if self.cyclic else "transitive_ties"

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        way = "" if nodes.kind != DIRECTED else "ITP" if self.cyclic else "OTP"
        grouping = self._grouping(nodes, levels, pools=True)
        return [EdgewiseCount(reached, way, inside=bool(grouping), **grouping)]


class SimmelianTies(Term):
    """The ties that are in a triad with all six ties: ergm's ``simmelianties``."""

    _label, _needed_kind, _is_bounded = "simmelian_ties", DIRECTED, True
    _instead = "Use TransitiveTies, which in a formula is transitiveties."

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return pulled_back(symmetrized(nodes, "strong"), EdgewiseCount(reached, scale=2.0))


class TrianglePercent(Factor):
    """The percentage of connected triads that are triangles: ergm's ``tripercent``.

    With T triangles and S two-stars it is 100 T / (S - 2 T), and 0 if there is no two-star.

    Parameters
    ----------
    attribute : str or array-like, optional
        Count only triads whose nodes all have the same value of this attribute.
    diff : bool, default=False
        Give each level its own percentage.
    keep
        As for `KStars` or, with `diff`, the levels that get a column.
    """

    _label, _unsuited, _is_bounded = "triangle_percent", NO_DIRECTIONS | NO_TRIANGLES, True

    def __init__(self, attribute: Any = None, *, diff: bool = False, keep: Keep = None) -> None:
        self._set_factor(attribute, keep)
        check_flag(diff, "diff")
        self.diff = bool(diff)

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        percent = partial(RatioCount, itself, variant=PERCENT_CLOSED)
        if self.attribute is None:
            return [percent()]
        codes = self._pooled_codes(nodes, levels)
        if not self._splits:
            return pulled_back(within(nodes, codes), percent())
        views = [within(nodes, (codes == at) - 1) for at in range(len(levels["kept"]))]
        return [pulled_back(view, percent(column=at))[0] for at, view in enumerate(views)]


class Triads(Term):
    """The number of triads of some types: ergm's ``triadcensus``, ``balance`` and their kin.

    Parameters
    ----------
    types : str, int, or a list of them, optional
        Each has a column. It is a type such as "021D"; or its number from 0, which in an
        undirected graph is the number of ties; or one of the sums "balance", "simmelian",
        "near_simmelian" and "intransitive". By default, every type but the empty one.
    """

    _label, _dense_power = "triads", 1
    _unsuited, _instead = NO_TRIANGLES, "Use Triangles, or Triads with the types 0 to 3."

    def __init__(self, types: Any = None) -> None:
        if types is not None:
            types = list(types) if np.iterable(types) and not isinstance(types, str) else [types]
            types = [int(each) if isinstance(each, Integral) else each for each in types]
            known = [*TRIAD_TYPES, *_NAMED_SUMS]
            for each in types or [[]]:
                if each not in known and each not in range(len(TRIAD_TYPES)):
                    raise ValueError(
                        f"A triad's type is a number from 0 to 15 or one of {', '.join(known)}, "
                        f"not {each!r}."
                    )
        self.types = types

    @property
    def _needed_kind(self) -> str | None:
        undirected = [*_UNDIRECTED_TYPES, *range(len(_UNDIRECTED_TYPES)), "balance"]
        return None if all(each in undirected for each in self.types or ()) else DIRECTED

    def _types(self, kind: str) -> list[str]:
        numbered = TRIAD_TYPES if kind == DIRECTED else _UNDIRECTED_TYPES
        chosen = self.types or numbered[1:]
        return [each if isinstance(each, str) else numbered[int(each)] for each in chosen]

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [t if t in _NAMED_SUMS else column_name(self._label, t) for t in self._types(kind)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        sums = [_NAMED_SUMS.get(each, {each: 1}) for each in self._types(nodes.kind)]
        table = np.array([[each.get(triad, 0) for each in sums] for triad in TRIAD_TYPES], float)
        way = "total" if nodes.kind == DIRECTED else ""
        return [TriadCount(lambda place: table[place.astype(int)], way)]


class LocalTriangles(EdgeCovariate):
    """The triangles of ties that lie within a neighbourhood: ergm's ``localtriangle``.

    Parameters
    ----------
    matrix, name
        As for `EdgeCovariate`. It is 1 for the pairs that are near each other, both ways.
    """

    _label, _dense_power = "local_triangles", 1
    _dependence, _unsuited = Dependence.OTHER_TIES, NO_TRIANGLES

    def _checked(self, matrix: Array, kind: str, subject: str) -> Array:
        matrix = super()._checked(matrix, DIRECTED, subject)
        if (matrix != matrix.T).any():
            warn(f"{self!r} is not symmetric. As in ergm, two nodes are near only if both ways.")
        return np.minimum(matrix, matrix.T)

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        entries = self._entries(nodes)
        view = filtered(nodes, lambda pairs: entries.at(*pairs)[1] == 1, None)
        return pulled_back(view, *Triangles()._pieces(nodes, None))
