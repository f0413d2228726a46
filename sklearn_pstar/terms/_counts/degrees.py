"""Sums over nodes of weights of their numbers of ties, or of whom they are tied to."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._graphs.batch import Batch, Pairs
from ..._graphs.frame import DIRECTED, Nodes
from ..._kernels.adjacency import ANY, IN, OUT
from ..._kernels.chains.gibbs import BACK, BOTH
from ..._kernels.counting import change
from ..._typing import Array
from .base import Count, Entries, Histogram, nonzero_entries
from .overlaps import ITSELF, Fixed, Overlap, census, filling, peers


class DegreeCount(Count):
    """Nodes, and their degree."""

    code, is_common, only_grows = change.DEGREE, True, True

    def histogram(self, batch: Batch, groups: Array | None = None) -> Histogram:
        batch = self._seen(batch, groups)
        degree, first = batch.degrees(self.rows[0]), batch.first
        if self.way == "total":
            degree, first = batch.degrees(OUT) + batch.degrees(IN), 2 * first
        places = first[:-1].repeat(batch.sizes) + degree
        cells = np.bincount(places if groups is None else places[groups >= 0])
        return Histogram.from_cells(cells, first)

    def overlaps(self, nodes: Nodes) -> list[Overlap] | None:
        """Of a mutual dyad's two ties, the second finds a total degree one higher."""
        if self.counts_in_groups:
            return None
        row, weights = self.rows[0], self.weights(np.arange(len(self.possible(len(nodes))) + 2))
        steps = np.diff(weights, axis=0)
        found = [Overlap(steps, row, row, filling(row))]
        if self.way == "total":
            found += [
                Overlap(steps, row, row, BACK),
                Overlap(np.diff(steps, axis=0), row, row, BOTH),
            ]
        return [*found, census(weights, ITSELF, row, row)]

    def reach(self, nodes: Nodes) -> int | None:
        return None if self.counts_in_groups else 1

    @property
    def degrees_read(self) -> set[int]:
        return {OUT, IN} if self.rows[0] == ANY else {self.rows[0]}

    @property
    def degree_side(self) -> int | None:
        return None if self.inside else self.rows[0]

    def possible(self, n: int) -> Array:
        return np.arange(2 * n - 1 if self.way == "total" else n)

    def identities(self, n: int, counts: Array) -> tuple[Array, Array, Array]:
        """There are n nodes, and their degrees add up to the ties, or to twice that."""
        if self.groups is not None:
            return super().identities(n, counts)
        n_ends = 2.0 if self.rows[0] == ANY else 1.0
        return np.vstack([1.0 + 0 * counts, counts]), np.array([n, 0.0]), np.array([0.0, n_ends])

    def signature(self, counts: Array) -> Array:
        return self.weights(counts + 1) - self.weights(counts)

    def most(self, batch: Batch) -> Array:
        return self._at_heaviest(batch.sizes, batch.sizes - 1)

    def when_complete(self, blank: Batch, groups: Array | None) -> tuple[Any, Any] | None:
        if self.inside:
            return None
        n, n_first, mode = blank.largest, blank.nodes.frames[0].n_first, blank.nodes.mode
        by_mode = np.bincount(mode if groups is None else mode[groups >= 0], minlength=3)
        return [(n - 1) * (1 + (self.way == "total")), n - n_first, n_first], by_mode

    def mean_change(self, weight: Callable[[Array], Array], n_others: float, p: Array) -> Array:
        n_ends = 2 if self.rows[0] == ANY and self.groups is None else 1
        return n_ends * (weight(n_others * p + 1) - weight(n_others * p))


class NeighbourCount(Count):
    """Each node with each group, and the node's ties to that group. It needs `groups`."""

    code, only_grows = change.NEIGHBOURS, True

    def histogram(self, batch: Batch, groups: Array | None = None) -> Histogram:
        assert groups is not None
        node, neighbour = ends_of_ties(batch, self.way)
        reached = Pairs(node, groups[neighbour])
        keys, value = np.unique(reached.where(reached.j >= 0).keys, return_counts=True)
        return Histogram(batch.nodes.owner[Pairs.from_keys(keys).i], value, np.ones(len(keys)))

    def overlaps(self, nodes: Nodes) -> list[Overlap] | None:
        """A census takes each group by its first node."""
        if self.way == "total":
            return None
        assert self.groups is not None
        row, weights = self.rows[0], self.weights(np.arange(len(nodes) + 1))
        steps, group = np.diff(weights, axis=0), peers(self.groups)
        firsts = np.unique(self.groups, return_index=True)[1]
        each_group = Fixed(lambda n: np.bincount(firsts, minlength=n)[None] > 0)
        change = Overlap(steps, row, group, filling(row), is_opposite=True)
        return [change, census(weights - weights[0], each_group, row, group)]

    @property
    def counts_in_groups(self) -> bool:
        return True

    def most(self, batch: Batch) -> Array:
        return self._at_heaviest(batch.sizes, batch.sizes - 1)


class HighestCount(Count):
    """Nodes, and the highest of the `groups` that their neighbours are in, or 0 if there is none.

    Groups are numbered from 1, and `way` is not "total".
    """

    code, needs_views = change.HIGHEST, True

    def histogram(self, batch: Batch, groups: Array | None = None) -> Histogram:
        assert groups is not None
        node, neighbour = ends_of_ties(batch, self.way)
        highest = np.zeros(len(batch.degree), dtype=np.int64)
        np.maximum.at(highest, node, groups[neighbour])
        return Histogram(batch.nodes.owner, highest, np.ones(len(highest)))

    def counter(self, width: int, most_count: int | None) -> tuple[int, Entries]:
        """A cell for each group, which a node enters or leaves."""
        weights = self.weights(self.possible(0))
        return len(weights), nonzero_entries(weights)

    @property
    def counts_in_groups(self) -> bool:
        return True

    def possible(self, n: int) -> Array:
        assert self.groups is not None
        return np.arange(self.groups.max(initial=0) + 1)

    def most(self, batch: Batch) -> Array:
        assert self.groups is not None
        highest = np.zeros(len(batch), dtype=np.int64)
        np.maximum.at(highest, batch.nodes.owner, self.groups)
        return batch.sizes[:, None] * self.weights(highest)


def ends_of_ties(batch: Batch, way: str) -> Pairs:
    """Each node with each of its neighbours, once for each tie that goes this way."""
    ties = batch.ties
    return ties if way == "out" else ties.reversed() if way == "in" else ties.both_ways()


def ties_as_degrees(kind: str) -> DegreeCount:
    """The number of ties, as a sum of weights of degrees."""
    if kind == DIRECTED:
        return DegreeCount(lambda degree: degree, "out")
    return DegreeCount(lambda degree: degree / 2)
