"""A graph with room to change, as the chains' kernels need it."""

import numpy as np

from .._graphs.batch import Batch, bit_sets, list_places
from .._graphs.frame import running_total
from .._kernels.adjacency import OUT, Adjacency
from .._kernels.chains.moves import COUNTS, Storage
from .._kernels.chains.proposals import MOST_STEPS
from .._model.counters import Counters
from .._model.space import SampleSpace
from .._model.views import lay_out_views
from .._typing import Array

#: A chain keeps a bit set for every graph with up to this many nodes.
_ALWAYS_BITS = 2048
_SPARE_DYADS = 64


def words_in_rows(graph: Batch) -> int:
    """The width of the graph's bit set in a chain, or 0 if it goes by its lists alone."""
    n = graph.largest
    return (n + 63) // 64 if n <= _ALWAYS_BITS or (n > 512 and graph.stack.words[0]) else 0


class GrowingGraph:
    def __init__(self, graph: Batch, space: SampleSpace, counters: Counters, seed: int = 0) -> None:
        """Copy the lists with room to spare, and queue the free tied dyads in a random order."""
        self._nodes, self._n, stack = graph.nodes, graph.largest, graph.stack
        capacity = stack.degree + stack.degree // 2 + np.int32(4)
        start = running_total(capacity)
        neighbours = np.empty(start[-1] + start[-1] // 4, dtype=np.int32)
        neighbours[list_places(start[:-1], stack.degree)] = stack.neighbours
        taken, self.views = start[-1], None
        if counters.views:
            self.views = lay_out_views(counters.views, graph, neighbours[:taken])
            neighbours = self.views.neighbours
            taken = len(neighbours)
        words = words_in_rows(graph)
        bits = bit_sets(stack.degree, stack.neighbours, words)
        self.lists = Adjacency(
            start[:-1], stack.degree.copy(), neighbours, bits, words, stack.shift
        )

        dyads = graph.ties
        if graph.directed:
            dyads = graph.tied_dyads()[0]
            dyads = dyads.where(dyads.i < dyads.j)
        if space.pieces or not space.is_by_type:
            free = space.is_free(dyads)
            dyads = dyads.where(free | space.is_free(dyads.reversed()) if graph.directed else free)
        longest = stack.degree.max(initial=self.views.degree.max(initial=0) if self.views else 0)
        n_dyads = len(dyads.i)
        counts = np.array([(n_dyads, 0, taken, longest, seed & 1, 0, seed)], dtype=COUNTS)
        queue = np.zeros((1 << (n_dyads + _SPARE_DYADS).bit_length(), 2), dtype=np.int32)
        queue[:n_dyads] = np.column_stack(dyads)[np.random.default_rng(seed).permutation(n_dyads)]
        self.storage = Storage(capacity, queue, counts)
        self.make_room()

    @property
    def longest(self) -> int:
        return int(self.storage.counts["longest"][0])

    def make_room(self, more_places: int = 0) -> None:
        """Grow whatever the next proposals might outgrow."""
        n_dyads, taken = (int(self.storage.counts[name][0]) for name in ("dyads", "taken"))
        if n_dyads + MOST_STEPS >= len(self.storage.dyads):
            # Two copies of a ring are a longer ring with the same queue in it.
            self.storage = self.storage._replace(dyads=np.tile(self.storage.dyads, (2, 1)))
        n_graphs = 1 + (len(self.views.layout) if self.views else 0)
        to_move = (4 * MOST_STEPS << self.lists.shift) * (2 * self.longest + 8)
        wanted = taken + n_graphs * (more_places + to_move)
        if wanted > len(self.lists.neighbours):
            neighbours = np.resize(self.lists.neighbours, wanted + taken // 2)
            self.lists = self.lists._replace(neighbours=neighbours)
            self.views = self.views and self.views._replace(neighbours=neighbours)

    def copy(self, labels: Array | None = None) -> Batch:
        """The graph as it is now, with the node labels[i] at its place i."""
        sent = slice(OUT, None, 4) if self.lists.shift else slice(None)
        start, degree = self.lists.start[sent], self.lists.degree[sent]
        if labels is not None:
            places = labels.argsort()
            start, degree = start[places], degree[places]
        neighbours = self.lists.neighbours[list_places(start, degree)]
        if labels is not None:
            owner = (self._n * np.arange(self._n)).repeat(degree)
            neighbours = np.sort(owner + labels[neighbours]) - owner
        return Batch.from_lists(self._nodes, degree, neighbours)
