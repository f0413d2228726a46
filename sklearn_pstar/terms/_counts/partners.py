"""Sums over ties, or over pairs, of weights of their numbers of shared partners."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._graphs.batch import Batch, Pairs
from ..._graphs.frame import DIRECTED, TWO_MODE, UNDIRECTED, Nodes, count_pairs
from ..._kernels.adjacency import ANY, IN, OUT, reverse
from ..._kernels.counting import change, counts
from ..._typing import Array
from .base import Count, Entries, Histogram, Typical, nonzero_entries
from .overlaps import EVERYONE, ITSELF, Overlap, Sharing, census, filling, peers

#: The partners k of i and j: i->k->j, j->k->i, i->k<-j, i<-k->j, and i<->k<->j.
PARTNER_TYPES = ("OTP", "ITP", "OSP", "ISP", "RTP")


class _OfPartners(Count):
    only_grows = compares_lists = True

    def highest_after_change(self, batch: Batch) -> int:
        """Any pair may become a tie."""
        return int(DyadwiseCount(self.weigh, self.way).histogram(batch).value.max(initial=0)) + 1

    def _gains(self, steps: Array) -> Iterator[tuple[Overlap, int, int]]:
        """The ways in which a pair of one end and a third node gains the opposite end as a partner.

        Each is the pair's overlap; the end's row that has the third node if the pair is a tie; and
        the opposite end's row that must have it.
        """
        sides = [(OUT, self.rows), (IN, self.rows[::-1])] if self.way else [(ANY, self.rows)]
        for if_tied, (mine, theirs) in sides:
            yield Overlap(steps, mine, theirs, filling(mine)), if_tied, reverse.py_func(theirs)

    def most(self, batch: Batch) -> Array:
        return self._at_heaviest(_n_pairs(batch, batch.sizes), batch.sizes - 2)

    def when_complete(self, blank: Batch, groups: Array | None) -> tuple[Any, Any] | None:
        if groups is not None or blank.kind == TWO_MODE:
            return None
        return [blank.largest - 2], blank.nodes.n_pairs


class EdgewiseCount(_OfPartners):
    """Ties, and their shared partners."""

    code, is_common, reads_other_ties = change.EDGEWISE, True, True

    def histogram(self, batch: Batch, groups: Array | None = None) -> Histogram:
        batch, cells = self._seen(batch, groups), np.zeros(len(batch.degree), dtype=np.int64)
        buffers = batch.bit_buffer(), cells
        batch.sweep(counts.edgewise_histogram, *self.rows, _for_kernels(groups), *buffers)
        return Histogram.from_cells(cells, batch.first)

    def sums(self, batch: Batch, groups: Array | None, known: dict[Any, Any]) -> Array:
        """Thirds of triangles must add up to a whole number."""
        sums = super().sums(batch, groups, known)
        whole = np.rint(sums)
        return np.where(np.abs(sums - whole) <= 1e-14 * np.abs(sums), whole, sums)

    def simplified(self, width: int) -> Count:
        if self.stride:
            return self
        weights = self.weights(np.arange(width + 1))
        evenly = np.arange(width + 1)[:, None] * (weights[1] - weights[0])
        is_proportional = (np.abs(weights - evenly) <= 1e-15 * np.abs(evenly)).all()
        return _ProportionalCount(**vars(self)) if is_proportional else self

    def counter(self, width: int, most_count: int | None) -> tuple[int, Entries]:
        """Cell `width` + k is for a new tie that has k partners."""
        n_cells, steps = super().counter(width, most_count)
        if self.stride:
            partners, columns, values = self._columns_by_count(width, most_count)
        else:
            partners, columns, values = nonzero_entries(self.weights(np.arange(width)))
        cells, columns, values = map(np.append, steps, (width + partners, columns, values))
        return n_cells, (cells, columns, values)

    def overlaps(self, nodes: Nodes) -> list[Overlap] | None:
        """If weights are in proportion to the count, it is enough to count the ties that gain."""
        if self.groups is not None:
            return None
        (own, other), weights = self.rows, self.weights(np.arange(len(nodes) + 1))
        shared = weights / (1 if self.way else 2)  # Without direction, both ends read the tie.
        found = [census(shared, OUT, own, other), Overlap(shared, own, other, is_opposite=True)]
        is_proportional = not self.simplified(len(nodes)).reads_other_ties
        for pair, mine, theirs in self._gains(np.diff(weights, axis=0)):
            counted = Overlap(weights, mine, theirs, pair.target, is_opposite=True)
            found.append(counted if is_proportional else pair._replace(thirds=(mine, theirs)))
        return found

    @property
    def names_partners(self) -> bool:
        return True

    def reach(self, nodes: Nodes) -> int | None:
        return None if self.groups is not None else 1 if nodes.kind == TWO_MODE else 2

    @property
    def degrees_read(self) -> set[int]:
        return set()

    def cost(self, typical: Typical) -> float:
        return typical.partners * self.reads_other_ties

    def identities(self, n: int, counts: Array) -> tuple[Array, Array, Array]:
        """Each tie has some count."""
        if self.groups is not None:
            return super().identities(n, counts)
        return np.ones((1, len(counts))), np.zeros(1), np.ones(1)

    def signature(self, counts: Array) -> Array:
        return np.vstack(
            [self.weights(counts + 1) - self.weights(counts), self.weights(counts[:1])]
        )

    def mean_change(self, weight: Callable[[Array], Array], n_others: float, p: Array) -> Array:
        """The tie itself, and the two ties to each of its partners, which gain one."""
        shared = n_others * p * p
        return weight(shared) + 2 * shared * (weight(shared + 1) - weight(shared))

    def closure(self, sized: Array) -> float:
        """All three ties of the new triangle gain a partner."""
        step = np.diff(self.weights(np.arange(2)), axis=0)[0]
        return max((3 * step @ sized[at : at + len(step)] for at, _ in self.slots()), default=0)


class _ProportionalCount(EdgewiseCount):
    """With weights in proportion to the count, it does not matter how many partners others have."""

    code, compares_lists, reads_other_ties = change.PROPORTIONAL, False, False
    overlaps = EdgewiseCount.overlaps

    @property
    def names_partners(self) -> bool:
        return bool(self.way) or self.groups is not None


class DyadwiseCount(_OfPartners):
    """Pairs of nodes, ordered in a directed graph and of any modes, and their shared partners."""

    code = change.DYADWISE

    def histogram(self, batch: Batch, groups: Array | None = None) -> Histogram:
        """The kernel finds the pairs that have a partner, and the rest have none."""
        batch, owner = self._seen(batch, groups), batch.nodes.owner
        cells = np.zeros(len(batch.degree) + 1, dtype=np.int64)
        buffers = batch.bit_buffer(), batch.node_buffer(), batch.node_buffer(), cells
        batch.sweep(counts.dyadwise_histogram, *self.rows, _for_kernels(groups), *buffers)
        cells = cells[:-1] if batch.directed else cells[:-1] // 2
        n_pairs = _n_pairs(batch, batch.sizes)
        if groups is not None:
            grouped = Pairs(owner, groups).where(groups >= 0)
            keys, sizes = np.unique(grouped.keys, return_counts=True)
            n_pairs = np.bincount(Pairs.from_keys(keys).i, _n_pairs(batch, sizes), len(batch))
        unshared = n_pairs - np.bincount(owner, cells, len(batch))
        cells[batch.first[:-1][batch.sizes > 0]] = unshared[batch.sizes > 0]
        return Histogram.from_cells(cells, batch.first)

    def overlaps(self, nodes: Nodes) -> list[Overlap] | None:
        """All the pairs that gain are counted as if they had no partner, and the few that have one
        are then put right."""
        if self.reach(nodes) is None or self.counts_in_groups:
            return None
        counts = np.arange(len(nodes) + 1)
        weights, rows = self.weights(counts), self.rows
        steps, shared = np.diff(weights, axis=0), weights / (1 if self.way else 2)
        found = [
            census(shared - shared[0], Sharing(*rows), *rows),
            census(np.outer(counts - 1, shared[0]), ITSELF, EVERYONE, peers(self.groups)),
        ]
        for pair, _, theirs in self._gains(steps - steps[0]):
            assert isinstance(pair.own, int) and isinstance(pair.other, int)
            found.append(pair._replace(thirds=(Sharing(pair.own, pair.other), theirs)))
            # It is read from the opposite end, for which the same tie goes the other way.
            found.append(
                Overlap(
                    np.outer(counts, steps[0]),
                    theirs,
                    EVERYONE,
                    filling(reverse.py_func(pair.own)),
                    is_opposite=True,
                )
            )
        return found

    def reach(self, nodes: Nodes) -> int | None:
        if self.groups is None:
            return 3
        are_modes = len(np.unique(Pairs(nodes.mode, self.groups + 1).keys)) <= 2
        return 3 if nodes.kind == TWO_MODE and are_modes else None

    def cost(self, typical: Typical) -> float:
        return 2 * typical.list_length

    def n_walked(self, graph: Batch) -> float:
        degrees = graph.degrees(ANY) / (1 + graph.directed)
        return float(degrees @ degrees)

    def signature(self, counts: Array) -> Array:
        return self.weights(counts + 1) - self.weights(counts)

    def when_complete(self, blank: Batch, groups: Array | None) -> tuple[Any, Any] | None:
        """Two nodes of one mode share all of the other mode, and two of different modes none."""
        if blank.kind != TWO_MODE or self.inside:
            return super().when_complete(blank, groups)
        n, n_first, modes = blank.largest, blank.nodes.frames[0].n_first, blank.nodes.mode
        codes = np.zeros(n, dtype=np.int64) if groups is None else groups
        first, second = (
            np.bincount(codes[(codes >= 0) & (modes == m)], minlength=n) for m in (1, 2)
        )
        within = [sizes @ (sizes - 1) / 2 for sizes in (first, second)]
        return [n - n_first, n_first, 0], [*within, first @ second]

    def mean_change(self, weight: Callable[[Array], Array], n_others: float, p: Array) -> Array:
        """Each end gains a two-path to each neighbour of the other."""
        shared = n_others * p * p
        return 2 * (n_others * p) * (weight(shared + 1) - weight(shared))


def _n_pairs(batch: Batch, sizes: Array) -> Array:
    """The pairs among so many nodes, whatever their modes."""
    return count_pairs(DIRECTED if batch.directed else UNDIRECTED, sizes)


def _for_kernels(groups: Array | None) -> Array:
    return np.empty(0, dtype=np.int64) if groups is None else groups.astype(np.int64)
