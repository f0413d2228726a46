"""The one internal form of graphs: checked, and laid end to end as neighbour lists."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._kernels.adjacency import Stack
from .._parallel import checkpoint
from .._typing import Array

Attributes = Mapping[Any, Array]

# Bit sets serve every small graph, and larger ones in which most pairs have a shared partner.
_ALWAYS_BITS = 512
_NEVER_BITS = 32_768


@dataclass(frozen=True)
class Batch:
    """Simple undirected graphs with their node attributes.

    Node v of the batch has the sorted neighbours ``neighbours[start[v]:start[v + 1]]``, numbered
    within its own graph. `places` says where each graph stands in the user's sample, and is empty
    for a graph of our own making. `names` has each graph's node names or None, or is empty.
    """

    sizes: Array
    start: Array
    degree: Array
    neighbours: Array
    attributes: Sequence[Attributes]
    places: Sequence[int] = ()
    names: Sequence[Array | None] = ()

    @classmethod
    def from_lists(cls, degree: Array, neighbours: Array, attributes: Attributes) -> "Batch":
        """A batch of one graph."""
        sizes = np.array([len(degree)], dtype=np.int64)
        lists = degree.astype(np.int32), neighbours.astype(np.int32)
        return cls(sizes, running_total(degree), *lists, [attributes])

    @classmethod
    def join(cls, batches: Sequence["Batch"], places: Sequence[int] | None = None) -> "Batch":
        """Put batches one after another; by default they make up the whole sample."""
        degree = _concatenate([batch.degree for batch in batches])
        return cls(
            _concatenate([batch.sizes for batch in batches]),
            batches[0].start if len(batches) == 1 else running_total(degree),
            degree,
            _concatenate([batch.neighbours for batch in batches]),
            [attributes for batch in batches for attributes in batch.attributes],
            places or range(sum(map(len, batches))),
            [names for batch in batches for names in batch.names or [None] * len(batch)],
        )

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, g: int) -> "Batch":
        low, high = self.first[g], self.first[g + 1]
        start = self.start[low : high + 1]
        return Batch(
            self.sizes[g : g + 1],
            start - start[0],
            self.degree[low:high],
            self.neighbours[start[0] : start[-1]],
            [self.attributes[g]],
            self.places[g : g + 1],
            self.names[g : g + 1],
        )

    def take(self, chosen: Array) -> "Batch":
        return Batch.join([self[g] for g in chosen], [self.places[g] for g in chosen])

    @cached_property
    def first(self) -> Array:
        """Where each graph's nodes begin, and where the last one's end."""
        return running_total(self.sizes)

    @cached_property
    def owner(self) -> Array:
        """The graph of each node."""
        return np.arange(len(self)).repeat(self.sizes)

    @cached_property
    def n_edges(self) -> Array:
        ends = self.start[self.first]
        return (ends[1:] - ends[:-1]) // 2

    @cached_property
    def largest(self) -> int:
        return int(self.sizes.max())

    @cached_property
    def stack(self) -> Stack:
        words = (self.sizes + 63) >> 6
        if self.largest > _ALWAYS_BITS:
            crowded = 8.0 * self.n_edges.astype(float) ** 2 >= self.sizes.astype(float) ** 3
            words *= (self.sizes <= _ALWAYS_BITS) | (crowded & (self.sizes <= _NEVER_BITS))
        return Stack(self.first, self.start, self.degree, self.neighbours, words)

    def bit_buffer(self) -> Array:
        """Room for the largest bit set."""
        return np.empty(int((self.sizes * self.stack.words).max()), dtype=np.uint64)

    def node_buffer(self) -> Array:
        """A zero for each node of the largest graph, and a spare."""
        return np.zeros(self.largest + 1, dtype=np.int32)

    def label(self, g: int) -> str:
        """Graph g's name in an error."""
        return f"Graph {self.places[g]}" if self.places else "The graph to be drawn"

    def graph_of(self, node: int) -> int:
        return int(self.first.searchsorted(node, side="right")) - 1

    def sweep(self, kernel: Callable[..., int], *arguments: Any) -> None:
        """Run a kernel over all nodes, slice by slice."""
        node = 0
        while node < len(self.degree):
            checkpoint()
            node = kernel(node, self.graph_of(node), self.stack, *arguments)

    def to_matrix(self, as_sparse: bool) -> Any:
        """The int32 adjacency matrix of a batch of one graph, carrying its attributes."""
        n = len(self.degree)
        if as_sparse:
            start = self.start.astype(np.int32) if self.start[-1] < 2**31 else self.start
            ones = np.ones(len(self.neighbours), dtype=np.int32)
            matrix = sparse.csr_array((ones, self.neighbours, start), shape=(n, n))
        else:
            matrix = np.zeros((n, n), dtype=np.int32)
            matrix[np.arange(n).repeat(self.degree), self.neighbours] = 1
        if self.attributes[0]:
            matrix = matrix if as_sparse else matrix.view(AttributedMatrix)
            matrix.attributes = {key: column.copy() for key, column in self.attributes[0].items()}
        return matrix


class AttributedMatrix(np.ndarray):
    """An adjacency matrix with `attributes`. Anything computed from it has none."""

    attributes: dict[Any, Array] | None = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if array.ndim == 0 else array.view(np.ndarray)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _with_attributes, (np.asarray(self), self.attributes)


def _with_attributes(matrix: Array, attributes: dict[Any, Array] | None) -> AttributedMatrix:
    attributed = matrix.view(AttributedMatrix)
    attributed.attributes = attributes
    return attributed


def running_total(counts: Array) -> Array:
    """Cumulative sums from 0, as int64."""
    total = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=total[1:])
    return total


def _concatenate(arrays: Sequence[Array]) -> Array:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
