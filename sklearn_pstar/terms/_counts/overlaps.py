"""Statistics and change statistics as lookups of how many nodes two sets have in common.

Gibbs chains keep each node's sets, its *rows*, as bits. For weights w of shared partners, with N(i)
the neighbours of i, adding the tie between i and j adds

    w(|N(i) ∩ N(j)|) / 2  +  Σ over k in N(i) ∩ N(j) of Δw(|N(i) ∩ N(k)|)

and the same with i and j exchanged. That is two `Overlap`s, the second summed over third nodes. The
statistic itself is Σ over i, and k in N(i), of w(|N(i) ∩ N(k)|) / 2: an overlap for the `CENSUS`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._kernels.adjacency import IN, MUTUAL
from ..._kernels.chains.gibbs import BACK, BOTH, CENSUS, FORTH
from ..._typing import Array


@dataclass(frozen=True, eq=False)
class Fixed:
    """A row that no tie changes."""

    #: From the number of nodes to a matrix of truth values, with each node's row or one for all.
    members: Callable[[int], Array]


EVERYONE = Fixed(lambda n: np.ones((1, n), dtype=bool))
ITSELF = Fixed(lambda n: np.eye(n, dtype=bool))


def peers(groups: Array | None) -> Fixed:
    """The nodes of a node's own group."""
    return EVERYONE if groups is None else Fixed(lambda _: groups[:, None] == groups)


class Sharing(NamedTuple):
    """The other nodes whose row `theirs` has some node of this one's row `mine`."""

    mine: int
    theirs: int


#: A number is `OUT`, `IN`, `MUTUAL` or `ANY`. In a directed graph the last holds a mutual neighbour
#: twice, and can be compared only with itself.
Row = int | Fixed | Sharing


class Overlap(NamedTuple):
    """table[the number of nodes in both `own` and `other`], with the dyad's ties taken out.

    It is read from each end of a dyad, whose row `own` is. If the count has groups, it goes to the
    columns of the node whose row `other` is.
    """

    table: Array  # with a column for each of its count's
    own: Row
    other: Row
    #: `FORTH` if it is a change by the tie that this end sends, or by any tie without direction;
    #: `BACK` if by the tie that it gets; and `BOTH` for what a mutual dyad adds beyond those.
    target: int = FORTH
    #: Whether `other` is the opposite end's row.
    is_opposite: bool = False
    #: A row of this end and one of the opposite end. If given, `other` is the row of each third
    #: node that is in both, and the results are added up. Such nodes must be in this end's group.
    thirds: tuple[Row, Row] | None = None


def census(table: Array, thirds: Row, own: Row, other: Row, times: Row | None = None) -> Overlap:
    """A part of the statistic itself: the sum over all nodes, and those in their row `thirds`.

    A node's part may be multiplied by the size of its row `times`.
    """
    return Overlap(table, own, other, CENSUS, times is not None, (thirds, times or thirds))


def filling(row: int) -> int:
    """The target that adds the opposite end to a node's row of ties."""
    return {IN: BACK, MUTUAL: BOTH}.get(row, FORTH)
