"""The one internal form of graphs: checked, and laid end to end as neighbour lists."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._kernels.adjacency import ANY, IN, MUTUAL, OUT, Stack
from .._lazy import lazy
from .._parallel import checkpoint
from .._typing import Array
from .draws import _carrying
from .frame import DIRECTED, Frame, Nodes, running_total

# Bit sets serve every small graph, and larger ones in which most pairs have a shared partner.
_ALWAYS_BITS = 512
_NEVER_BITS = 32_768


class Pairs(NamedTuple):
    """Pairs of nodes, numbered through a batch. Without direction each is there once, as i < j."""

    i: Array
    j: Array

    def where(self, chosen: Array) -> "Pairs":
        return Pairs(self.i[chosen], self.j[chosen])

    def reversed(self) -> "Pairs":
        return Pairs(self.j, self.i)

    def rising(self) -> "Pairs":
        """Each with its lower node first."""
        return Pairs(np.minimum(self.i, self.j), np.maximum(self.i, self.j))

    def both_ways(self) -> "Pairs":
        return Pairs(np.append(self.i, self.j), np.append(self.j, self.i))

    @property
    def keys(self) -> Array:
        """One integer for each pair, which sorts by i and then j."""
        return self.i.astype(np.int64) << 32 | self.j

    @classmethod
    def from_keys(cls, keys: Array) -> "Pairs":
        return cls(keys >> 32, keys & 0xFFFFFFFF)

    @classmethod
    def from_rows(cls, rows: Array) -> "Pairs":
        """From a table whose first two columns are i and j."""
        return cls(*rows[:, :2].T.astype(np.int64))

    def among(self, others: "Pairs") -> Array:
        """Whether each pair is one of the others."""
        known = np.append(np.sort(others.keys), -1)
        return known[known[:-1].searchsorted(self.keys)] == self.keys

    def union(self, others: "Pairs") -> "Pairs":
        return Pairs.from_keys(np.union1d(self.keys, others.keys))


NO_PAIRS = Pairs(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))


@dataclass(frozen=True, eq=False)
class Batch:
    """Graphs without loops.

    Node v sends ties to the sorted ``neighbours[start[v]:start[v + 1]]``, which are numbered within
    its own graph. An undirected or two-mode tie is sent both ways. A `missing` pair has no tie.
    Under a reference, the ties are the pairs whose value is not 0, and `values` go with the lists.
    """

    nodes: Nodes
    start: Array
    degree: Array
    neighbours: Array
    missing: Pairs = NO_PAIRS
    values: Array | None = None

    @classmethod
    def from_lists(cls, nodes: Nodes, degree: Array, neighbours: Array) -> "Batch":
        lists = degree.astype(np.int32), neighbours.astype(np.int32)
        return cls(nodes, running_total(degree), *lists)

    @classmethod
    def from_ties(
        cls, nodes: Nodes, ties: Pairs = NO_PAIRS, values: Array | None = None
    ) -> "Batch":
        """Graphs with these distinct ties, which may have values."""
        sent = ties if nodes.kind == DIRECTED else ties.both_ways()
        i, j = Pairs.from_keys(np.sort(sent.keys))
        within = j if len(nodes.frames) == 1 else nodes.position[j]
        batch = cls.from_lists(nodes, np.bincount(i, minlength=len(nodes)), within)
        if values is None:
            return batch
        return replace(batch, values=np.resize(1.0 * values, len(i))[sent.keys.argsort()])

    @classmethod
    def join(cls, batches: Sequence["Batch"]) -> "Batch":
        """Put batches one after another."""
        if len(batches) == 1:
            return batches[0]
        frames = [frame for batch in batches for frame in batch.nodes.frames]
        places = [place for batch in batches for place in batch.nodes.places]
        nodes = Nodes(batches[0].kind, frames, places if len(places) == len(frames) else ())
        degree = np.concatenate([batch.degree for batch in batches])
        neighbours = np.concatenate([batch.neighbours for batch in batches])
        missing = NO_PAIRS
        if any(len(batch.missing.i) for batch in batches):
            bases = running_total(np.array([len(batch.degree) for batch in batches]))
            moved = [np.add(b.missing, base) for b, base in zip(batches, bases, strict=False)]
            missing = Pairs(*np.hstack(moved))
        values = None
        if any(batch.values is not None for batch in batches):
            values = np.concatenate([batch.sent_values for batch in batches])
        return cls(nodes, running_total(degree), degree, neighbours, missing, values)

    def __len__(self) -> int:
        return len(self.nodes.frames)

    def __getitem__(self, g: int) -> "Batch":
        return self.between(g, g + 1)

    def between(self, begin: int, end: int) -> "Batch":
        """Graphs `begin` up to `end`, sharing memory with these."""
        if end - begin == len(self):
            return self
        low, high = self.first[begin], self.first[end]
        start, missing = self.start[low : high + 1], self.missing
        if len(missing.i):
            missing = Pairs(
                *(np.array(missing.where((missing.i >= low) & (missing.i < high))) - low)
            )
        nodes = Nodes(self.kind, self.nodes.frames[begin:end], self.nodes.places[begin:end])
        lists = self.degree[low:high], self.neighbours[start[0] : start[-1]]
        values = None if self.values is None else self.values[start[0] : start[-1]]
        return Batch(nodes, start - start[0], *lists, missing, values)

    def take(self, chosen: Array) -> "Batch":
        return Batch.join([self[g] for g in chosen])

    def on(self, frames: Sequence[Frame]) -> "Batch":
        """A copy of the same ties on other nodes, with no place in a sample."""
        lists = self.degree.copy(), self.neighbours.copy()
        values = None if self.values is None else self.values.copy()
        return Batch(Nodes(self.kind, frames), self.start, *lists, self.missing, values)

    def with_missing(self, missing: Pairs) -> "Batch":
        """The same graphs, had just these pairs not been observed."""
        seen = self.ties.where(~self.ties.among(missing))
        values = None if self.values is None else self.values_at(seen)
        return replace(Batch.from_ties(self.nodes, seen, values), missing=missing)

    def completed(self) -> "Batch":
        """The same graphs, with the missing pairs taken as seen."""
        return replace(self, missing=NO_PAIRS) if len(self.missing.i) else self

    @property
    def kind(self) -> str:
        return self.nodes.kind

    @property
    def directed(self) -> bool:
        return self.nodes.kind == DIRECTED

    @property
    def sizes(self) -> Array:
        return self.nodes.sizes

    @property
    def first(self) -> Array:
        return self.nodes.first

    @lazy
    def n_edges(self) -> Array:
        ends = self.start[self.first]
        return (ends[1:] - ends[:-1]) // (1 if self.directed else 2)

    @lazy
    def n_missing(self) -> Array:
        if not len(self.missing.i):
            return np.zeros(len(self), dtype=np.int64)
        return np.bincount(self.nodes.owner[self.missing.i], minlength=len(self))

    @lazy
    def largest(self) -> int:
        return int(self.sizes.max())

    @property
    def ties(self) -> Pairs:
        sent = self._sent
        return sent if self.directed else sent.where(sent.i < sent.j)

    @property
    def _sent(self) -> Pairs:
        i, j = np.arange(len(self.degree), dtype=np.int32).repeat(self.degree), self.neighbours
        if len(self) > 1:
            j = j + self.first[:-1].repeat(np.diff(self.start[self.first]))
        return Pairs(i, j)

    @property
    def sent_values(self) -> Array:
        """One for each of `neighbours`. A binary tie has the value 1."""
        return np.ones(len(self.neighbours)) if self.values is None else self.values

    @property
    def tie_values(self) -> Array:
        """One for each of `ties`."""
        return self.sent_values if self.directed else self.sent_values[np.less(*self._sent)]

    @property
    def highest_value(self) -> float:
        return float(self.sent_values.max(initial=0))

    def values_at(self, pairs: Pairs) -> Array:
        """Those of any pairs, which are 0 where there is no tie."""
        keys, wanted = np.append(self._sent.keys, -1), pairs.keys
        places = keys[:-1].searchsorted(wanted)
        return np.append(self.sent_values, 0.0)[places] * (keys[places] == wanted)

    def tied_dyads(self) -> tuple[Pairs, Array]:
        """Each tied dyad, seen from both its nodes in turn, and its state."""
        if not self.directed:
            sent = Pairs(*(ends.astype(np.int64) for ends in self._sent))
            return sent, np.full(len(sent.i), MUTUAL, np.int8)
        ties = self.ties
        coded = np.append(ties.keys << 2 | OUT, ties.reversed().keys << 2 | IN)
        coded.sort()
        keys, states = coded >> 2, (coded & MUTUAL).astype(np.int8)
        repeated = np.flatnonzero(keys[1:] == keys[:-1])
        states[repeated] = MUTUAL
        return Pairs.from_keys(np.delete(keys, repeated + 1)), np.delete(states, repeated + 1)

    @lazy
    def stack(self) -> Stack:
        words = (self.sizes + 63) >> 6
        if self.largest > _ALWAYS_BITS:
            crowded = 8.0 * self.n_edges.astype(float) ** 2 >= self.sizes.astype(float) ** 3
            words *= (self.sizes <= _ALWAYS_BITS) | (crowded & (self.sizes <= _NEVER_BITS))
        if not self.directed:
            return Stack(self.first, self.start, self.degree, self.neighbours, words, 0)
        (i, j), states = self.tied_dyads()
        members = [states & which == which for which in (ANY, OUT, IN, MUTUAL)]
        counts = [np.bincount(i[own], minlength=len(self.degree)) for own in members]
        degree = np.column_stack(counts).astype(np.int32).ravel()
        start = running_total(degree)
        neighbours, within = np.empty(start[-1], dtype=np.int32), self.nodes.position[j]
        for which, own in enumerate(members):
            neighbours[list_places(start[which:-1:4], counts[which])] = within[own]
        return Stack(self.first, start, degree, neighbours, words, 2)

    def degrees(self, which: int) -> Array:
        """Each node's number of `OUT` or `IN` ties, or of `ANY` or `MUTUAL` dyads."""
        return self.stack.degree[which::4] if self.directed and which != OUT else self.degree

    def bit_buffer(self) -> Array:
        """Room for the largest bit set."""
        stack = self.stack
        return np.empty(int((self.sizes * stack.words).max()) << stack.shift, dtype=np.uint64)

    def node_buffer(self) -> Array:
        """A zero for each node of the largest graph, and a spare."""
        return np.zeros(self.largest + 1, dtype=np.int32)

    def graph_of(self, node: int) -> int:
        return int(self.first.searchsorted(node, side="right")) - 1

    def sweep(self, kernel: Callable[..., int], *arguments: Any) -> None:
        """Run a kernel over all nodes, slice by slice."""
        node = 0
        while node < len(self.degree):
            checkpoint()
            node = kernel(node, self.graph_of(node), self.stack, *arguments)


def blank_graph(kind: str, frame: Frame) -> Batch:
    """The graph on these nodes that has no ties."""
    return Batch.from_lists(Nodes(kind, [frame]), np.zeros(frame.n), np.empty(0))


def to_matrix(graph: Batch, as_sparse: bool) -> Any:
    """The bare int32 matrix of a batch of one graph."""
    frame = graph.nodes.frames[0]
    start = graph.start[: frame.shape[0] + 1]
    columns = graph.neighbours[: start[-1]] - np.int32(frame.n_first)
    values = graph.sent_values[: start[-1]].astype(np.int32) if graph.values is not None else 1
    if as_sparse:
        start = start.astype(np.int32) if start[-1] < 2**31 else start
        return sparse.csr_array((np.full_like(columns, values), columns, start), shape=frame.shape)
    matrix = np.zeros(frame.shape, dtype=np.int32)
    matrix[np.arange(len(matrix)).repeat(graph.degree[: len(matrix)]), columns] = values
    return matrix


def list_places(start: Array, length: Array) -> Array:
    """The places of all the lists that begin at `start`."""
    packed = running_total(length)
    places = (start - packed[:-1]).repeat(length)
    places += np.arange(packed[-1])
    return places


def bit_sets(degree: Array, neighbours: Array, words: Array | int) -> Array:
    """Each list as so many 64-bit words, which may be none, with a bit for each member."""
    words = np.broadcast_to(words, degree.shape)
    first_word, has_bits = running_total(words), (words > 0).repeat(degree)
    bits, members = np.zeros(first_word[-1], dtype=np.uint64), neighbours[has_bits]
    places = first_word[:-1].repeat(degree)[has_bits] + (members >> 6)
    np.add.at(bits, places, np.uint64(1) << (members & 63).astype(np.uint64))
    return bits


def _with_attributes(matrix: Array, attributes: dict[str, Array] | None) -> Array:
    """Draws that were pickled beside estimators of format 1 name this function."""
    return _carrying(matrix, {"attributes": attributes})
