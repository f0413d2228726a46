"""What a family of statistics must answer, and the cautious answers that it may leave as they are.

A family sums, over some units, weights of a count. For degrees the units are nodes and the count
is a node's number of ties; for GWESP they are ties and their numbers of shared partners.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..._graphs.batch import Batch
from ..._graphs.frame import Nodes
from ..._kernels.adjacency import ANY, IN, MUTUAL, OUT
from ..._typing import Array
from .overlaps import Overlap

#: The rows of a directed graph that each way of counting reads, for a first and a second node.
_ROWS = {
    "out": (OUT, OUT),
    "in": (IN, IN),
    "OTP": (OUT, IN),
    "ITP": (IN, OUT),
    "OSP": (OUT, OUT),
    "ISP": (IN, IN),
    "RTP": (MUTUAL, MUTUAL),
    "RRR": (IN, OUT),
    "RRL": (IN, IN),
    "LRR": (OUT, OUT),
    "LRL": (OUT, IN),
}

#: The cells of a kernel's table that are not zero, with their columns and values.
Entries = tuple[Array, Array, Array]


class Histogram(NamedTuple):
    """Graph owner[c] has times[c] units whose count is value[c]."""

    owner: Array
    value: Array
    times: Array

    @classmethod
    def from_cells(cls, cells: Array, first: Array) -> "Histogram":
        """From an array that has graph g's number of units with the count k at first[g] + k."""
        at = np.flatnonzero(cells != 0)
        owner = first.searchsorted(at, side="right") - 1
        return cls(owner, at - first[owner], cells[at])


class Typical(NamedTuple):
    """The surroundings of a typical pair, from which the cost of changing it is foreseen."""

    list_length: float  # of the neighbours of a tie's end, in one direction
    partners: float


@dataclass(frozen=True, eq=False)
class Count:
    """A sum of weights of a count. A family must give `code` and `histogram`."""

    #: From m counts, as floats, to the weights of one or more columns: shape (m,) or (m, c).
    weigh: Callable[[Array], Array]
    #: In a directed graph, "out", "in" or "total" for degrees, or a type of partner or of trail.
    way: str = ""
    #: What the weights are multiplied by. An estimated decay replaces `weigh` and keeps this.
    scale: float = 1.0
    #: The first of its columns, from `first`: one number, or an array with one for each group.
    column: int | Array = 0
    #: Each node's group from 0, or -1. Only nodes in a group count, and ties or pairs within one.
    groups: Array | None = None
    #: Whether the count, too, sees only the ties within groups.
    inside: bool = False
    #: A number that its kernel needs, such as a cycle's length.
    variant: int = 0
    #: Its term's first column in a model.
    first: int = 0
    #: If not 0, it has no weights but a column for each count from 1 up, this far apart.
    stride: int = 0
    #: On the nodes of several graphs, what multiplies its term's columns in each: (graph, column).
    graph_weights: Array | None = None

    #: Which function of `_kernels.counting.change` gives its change statistics.
    code: ClassVar[int]
    #: Whether the kernels for the commonest models have that function, and whether only those for
    #: views do, which spares other models the time to compile it.
    is_common: ClassVar[bool] = False
    needs_views: ClassVar[bool] = False
    #: Whether a new tie can only add units and raise their counts.
    only_grows: ClassVar[bool] = False
    #: Whether a change statistic needs the shared partners of other pairs, and of other ties alone.
    compares_lists: ClassVar[bool] = False
    reads_other_ties: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        """A family with a `code` of its own must not pass for its parent in Gibbs chains."""
        if "code" in vars(cls) and "overlaps" not in vars(cls):
            cls.overlaps = Count.overlaps  # type: ignore[method-assign]

    # The columns.

    @property
    def rows(self) -> tuple[int, int]:
        """The rows of the graph that it reads, for a first and a second node."""
        return _ROWS.get(self.way, (ANY, ANY))

    @property
    def key(self) -> Any:
        """Equal for those that count the same thing, whatever their weights and groups."""
        return self.code, self.rows, self.variant

    def weights(self, counts: Array) -> Array:
        """Shape (len(counts), its number of columns)."""
        weights = self.weigh(counts.astype(float)) * self.scale
        return weights[:, None] if weights.ndim == 1 else weights

    def slots(self) -> list[tuple[int, Array | None]]:
        """Each distinct first column, and the nodes' groups with -1 for those of another."""
        column, groups = self.column, self.groups
        if groups is None or np.ndim(column) == 0:
            return [(self.first + int(column), groups)]
        own = np.append(column, -1)[groups]
        distinct = np.unique(own[own >= 0]).tolist()
        return [(self.first + each, np.where(own == each, groups, -1)) for each in distinct]

    def mapped(self, matrix: Array) -> Iterator["Count"]:
        """Counts whose statistics are the matrix times those of its term."""
        width = self.weights(np.zeros(1)).shape[1]
        for first, groups in self.slots():
            if (factors := matrix[:, first : first + width].T).any():
                weigh = partial(_weighted, self, factors)
                yield replace(self, weigh=weigh, scale=1.0, column=0, groups=groups)

    # Statistics.

    def histogram(self, batch: Batch, groups: Array | None = None) -> Histogram:
        """The units that are in these groups, by their count."""
        raise NotImplementedError

    def sums(self, batch: Batch, groups: Array | None, known: dict[Any, Any]) -> Array:
        """One slot's statistics, with a row for each graph. `known` keeps histograms for reuse."""
        if groups is not None:
            owner, value, times = self.histogram(batch, groups)
        else:
            owner, value, times = known.get(self.key) or known.setdefault(
                self.key, self.histogram(batch)
            )
        if not self.stride:
            weighted = self.weights(value).T * times
            return np.array([np.bincount(owner, own, len(batch)) for own in weighted], float).T
        some = value > 0
        columns = (value[some] - 1) * self.stride
        sums = np.zeros((len(batch), columns.max(initial=-1) + 1))
        np.add.at(sums, (owner[some], columns), self.scale * times[some])
        return sums

    def _seen(self, batch: Batch, groups: Array | None) -> Batch:
        """The graphs with the ties that the count sees."""
        if not self.inside or groups is None:
            return batch
        ties = batch.ties
        return Batch.from_ties(batch.nodes, ties.where(groups[ties.i] == groups[ties.j]))

    # Change statistics.

    def simplified(self, width: int) -> "Count":
        """The cheapest count that has the same statistics, for counts up to `width`."""
        return self

    def counter(self, width: int, most_count: int | None) -> tuple[int, Entries]:
        """The number of cells in its kernel's table, and their entries, for counts below `width`.

        Cell k is for a count that goes from k to k + 1. Columns by count stop at `most_count`.
        """
        if not self.stride:
            return 2 * width, nonzero_entries(np.diff(self.weights(np.arange(width + 1)), axis=0))
        counts, columns, values = self._columns_by_count(width, most_count)
        # A unit enters the column of k in cell k - 1, and leaves it in cell k.
        cells = np.append(counts - 1, counts)
        return 2 * width, (cells, np.tile(columns, 2), np.append(values, -values))

    def _columns_by_count(self, width: int, most_count: int | None) -> Entries:
        counts = np.arange(1, min(width - 1, most_count or width) + 1)
        return counts, (counts - 1) * self.stride, np.full(len(counts), self.scale)

    def overlaps(self, nodes: Nodes) -> list[Overlap] | None:
        """Its statistics and their changes, for Gibbs chains. None leaves it to other chains."""
        return None

    def running_sums(self, batch: Batch) -> Array | None:
        """Each graph's `Extras.sums`, if its kernel needs them."""
        return None

    def check_table(self, batch: Batch) -> None:
        """Refuse graphs in which the change statistics of all the pairs would take too long."""

    def highest_after_change(self, batch: Batch) -> int:
        """No change to one tie makes a higher count. Needed only for a decay to be estimated."""
        return int(self.histogram(batch).value.max(initial=0)) + 1

    @property
    def counts_in_groups(self) -> bool:
        """Whether its kernel must walk along lists of neighbours, to count those of one group."""
        return self.inside and self.groups is not None

    @property
    def names_partners(self) -> bool:
        """Whether its kernel needs to know who a pair's shared partners are."""
        return False

    def reach(self, nodes: Nodes) -> int | None:
        """The change statistics of a pair that is more steps apart than this follow from the two
        nodes' groups and `degrees_read`. None if every pair needs a visit."""
        return None

    @property
    def degrees_read(self) -> set[int]:
        return {OUT, IN, MUTUAL}

    def cost(self, typical: Typical) -> float:
        """About how many events it gives for one change, beyond the first."""
        return 0.0

    def n_walked(self, graph: Batch) -> float:
        """About how many paths `histogram` walks along, beyond the ties."""
        return 0.0

    # What is known without a graph.

    @property
    def treats_nodes_alike(self) -> bool:
        """Whether the statistic stays the same when two nodes take each other's ties."""
        return self.groups is None

    @property
    def degree_side(self) -> int | None:
        """`OUT`, `IN` or `ANY`, if the count is no more than that degree of a node."""
        return None

    def possible(self, n: int) -> Array:
        """The counts that a unit may have on n nodes."""
        return np.arange(n)

    def identities(self, n: int, counts: Array) -> tuple[Array, Array, Array]:
        """(A, b, c) such that A @ histogram = b + c * the number of ties, in every graph."""
        return np.zeros((1, len(counts))), np.zeros(1), np.zeros(1)

    def signature(self, counts: Array) -> Array | None:
        """A column for each of its own. Among counts with one `key`, these are linearly dependent
        just if the statistics are. None if that is not known."""
        return None

    def most(self, batch: Batch) -> Array:
        """For each graph, a bound on one slot's statistics."""
        raise NotImplementedError

    def _at_heaviest(self, n_units: Array, highest: Array) -> Array:
        """The statistics if all units had the weightiest count up to the highest."""
        highest = highest.clip(0)
        heaviest = np.maximum.accumulate(self.weights(np.arange(highest.max() + 1)))[highest]
        return n_units[:, None] * heaviest.clip(0)

    def when_complete(self, blank: Batch, groups: Array | None) -> tuple[Any, Any] | None:
        """The counts in the complete graph on these nodes, and how often each occurs."""
        return None

    def mean_change(self, weight: Callable[[Array], Array], n_others: float, p: Array) -> Array:
        """About what it adds to a tie's log-odds in random graphs of the densities p, in which a
        node could be tied to `n_others`, if a unit adds `weight(count)`."""
        return 0 * p

    def closure(self, sized: Array) -> float:
        """What a pair's first shared partner adds to its log-odds, under these coefficients."""
        return 0.0


def _weighted(count: Count, factors: Array, counts: Array) -> Array:
    return count.weights(counts) @ factors


def nonzero_entries(table: Array) -> Entries:
    cells, columns = np.nonzero(table)
    return cells, columns, table[cells, columns]
