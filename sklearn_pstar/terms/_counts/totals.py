"""Statistics that are one number for the whole graph: trails, cycles, and ratios of sums."""

from typing import Any

import numpy as np
from scipy import special

from ..._graphs.batch import Batch
from ..._graphs.frame import Nodes
from ..._kernels.adjacency import IN, OUT
from ..._kernels.counting import around, change
from ..._kernels.counting.paths import MAX_LENGTH, MAX_STEPS, count_cycles
from ..._typing import Array
from .base import Count, Entries, Histogram, Typical, nonzero_entries
from .overlaps import EVERYONE, Overlap, census
from .partners import EdgewiseCount

#: The most walks that are tried in counting one graph's cycles, and for all its change statistics.
MAX_WALKS = 5_000_000_000
TOO_DENSE = (
    f"the cycles through one tie take more than the limit of {MAX_STEPS:,} steps to count. Use "
    "shorter cycles, or gwdsp"
)


class TotalCount(Count):
    """The statistic is a total times the weight of the count 1. A family gives `totals`."""

    needs_views = True

    def totals(self, batch: Batch) -> Array:
        raise NotImplementedError

    def highest(self, n: Any, n_first: Any) -> Any:
        """The total in the complete graph of n nodes, with so many of a first mode."""
        raise NotImplementedError

    def histogram(self, batch: Batch, groups: Array | None = None) -> Histogram:
        return Histogram(np.arange(len(batch)), np.ones(len(batch), np.int64), self.totals(batch))

    def counter(self, width: int, most_count: int | None) -> tuple[int, Entries]:
        return 1, nonzero_entries(self.weights(np.ones(1)))

    def cost(self, typical: Typical) -> float:
        return typical.list_length / 2

    def possible(self, n: int) -> Array:
        return np.arange(2)

    def most(self, batch: Batch) -> Array:
        return np.outer(
            self.highest(1.0 * batch.sizes, batch.nodes.n_first), self.weights(np.ones(1))
        )

    def when_complete(self, blank: Batch, groups: Array | None) -> tuple[Any, Any] | None:
        return (
            ([1], self.highest(1.0 * blank.sizes, blank.nodes.n_first)) if self.only_grows else None
        )


def _over_ties(batch: Batch, values: Array) -> Array:
    return np.bincount(batch.nodes.owner[batch.ties.i], values, len(batch))


class TrailCount(TotalCount):
    """The sum over ties a -> b of the product of a's other ties and b's, in the two `rows`."""

    code, only_grows = change.TRAIL, True

    def totals(self, batch: Batch) -> Array:
        (a, b), (before, after) = batch.ties, self.rows
        at_start = batch.degrees(before)[a] - 1.0 * (before != IN)
        return _over_ties(batch, at_start * (batch.degrees(after)[b] - 1.0 * (after != OUT)))

    def overlaps(self, nodes: Nodes) -> list[Overlap] | None:
        """Without direction, a tie between i and j is the middle of d(i) d(j) trails, and starts
        d(k) - 1 for each neighbour k of either."""
        if self.way:
            return None
        degrees, weights = np.arange(len(nodes) + 1.0)[:, None], self.weights(np.ones(1))
        others = (degrees - 1) * weights
        return [
            Overlap(degrees * weights / 2, OUT, EVERYONE, thirds=(EVERYONE, OUT)),
            Overlap(others, EVERYONE, OUT, thirds=(OUT, EVERYONE)),
            census(others / 2, OUT, EVERYONE, OUT, times=OUT),
            census(others / -2, OUT, EVERYONE, OUT),
        ]

    def highest(self, n: Any, n_first: Any) -> Any:
        before, after = self.rows
        n_ties = n * (n - 1) / (1 if self.way else 2)
        one_mode = n_ties * (n - 1 - (before != IN)) * (n - 1 - (after != OUT))
        n_second = n - n_first
        return np.where(n_first, n_first * (n_first - 1) * n_second * (n_second - 1), one_mode)


class IsolatedCount(TotalCount):
    """The ties whose ends have no other. Not for directed graphs."""

    code = change.ISOLATED

    def totals(self, batch: Batch) -> Array:
        a, b = batch.ties
        return _over_ties(batch, 1.0 * (batch.degree[a] + batch.degree[b] == 2))

    def highest(self, n: Any, n_first: Any) -> Any:
        return np.where(n_first, np.minimum(n_first, n - n_first), n // 2)


class CycleCount(TotalCount):
    """The cycles through `variant` nodes, three or more. In a directed graph `way` is "out"."""

    code, only_grows = change.CYCLE, True

    def totals(self, batch: Batch) -> Array:
        self._check_walks(batch, _count_walks(batch, self.variant - 1), "Counting them")
        out, walk = np.zeros(len(batch)), np.empty((2, MAX_LENGTH), dtype=np.int64)
        batch.sweep(count_cycles, self.variant, batch.bit_buffer(), walk, out)
        return out if batch.directed else out / 2

    def check_table(self, batch: Batch) -> None:
        walks = batch.sizes * _count_walks(batch, self.variant - 2) / (2 - batch.directed)
        self._check_walks(batch, walks, "Pseudo-likelihood")

    def _check_walks(self, batch: Batch, walks: Array, work: str) -> None:
        for g in np.flatnonzero(walks > MAX_WALKS)[:1]:
            raise ValueError(
                f"{batch.nodes.label(g)} is too dense for cycles of {self.variant} ties. {work} "
                f"would try about {walks[g]:.1e} paths, past the limit of {MAX_WALKS:,}. Use "
                "shorter cycles, or gwdsp."
            )

    def cost(self, typical: Typical) -> float:
        return min(typical.list_length ** (self.variant - 2), MAX_STEPS)

    def n_walked(self, graph: Batch) -> float:
        return float(_count_walks(graph, self.variant - 1).sum()) / self.variant

    def highest(self, n: Any, n_first: Any) -> Any:
        """The orders of k nodes, or of half as many from each mode, less rotations and mirrors."""
        k = self.variant
        by_modes = special.perm(n_first, k // 2) * special.perm(n - n_first, k // 2) / k
        return np.where(n_first, by_modes, special.perm(n, k) / (k if self.way else 2 * k))


def _count_walks(batch: Batch, length: int) -> Array:
    """For each graph, a bound on its paths of so many ties: the walks that never turn straight
    back, or the orders of its nodes."""
    ties = batch.ties if batch.directed else batch.ties.both_ways()
    order = ties.keys.argsort()
    ties, n = ties.where(order), len(batch.degree)
    back = np.where(ties.reversed().among(ties), ties.keys.searchsorted(ties.reversed().keys), -1)
    ending = np.ones(len(ties.i))  # The walks that end with each tie.
    for _ in range(length - 1):
        ending = np.bincount(ties.j, ending, n)[ties.i] - np.append(ending, 0)[back]
    walks = np.bincount(batch.nodes.owner[ties.i], ending, len(batch))
    return np.minimum(walks, special.perm(batch.sizes, length + 1))


class RatioCount(TotalCount):
    """The ratio `variant` of `_kernels.counting.around`. Not for directed graphs."""

    code = change.RATIO

    def running_sums(self, batch: Batch) -> Array:
        degree, (a, b) = batch.degree.astype(float), batch.ties
        powers = [np.bincount(batch.nodes.owner, degree**k, len(batch)) for k in (2, 3)]
        triangles = EdgewiseCount(lambda partners: partners / 3).sums(batch, None, {})
        products = _over_ties(batch, degree[a] * degree[b])
        return np.column_stack([batch.n_edges, *powers, products, triangles])

    def totals(self, batch: Batch) -> Array:
        return np.array(
            [around.ratio.py_func(self.variant, own) for own in self.running_sums(batch)]
        )

    def highest(self, n: Any, n_first: Any) -> Any:
        by_ratio = {around.CROSS_PRODUCT: (n - 1) ** 2 / 2, around.PERCENT_CLOSED: 100 + 0 * n}
        return by_ratio.get(self.variant, 1 + 0 * n)

    def possible(self, n: int) -> Array:
        return np.arange(-(self.variant == around.CORRELATION), 2)
