"""All that is known of graphs apart from their ties."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from .._lazy import lazy
from .._typing import Array

UNDIRECTED, DIRECTED, TWO_MODE = KINDS = ("undirected", "directed", "two_mode")


@dataclass(frozen=True, eq=False)
class Frame:
    """The nodes of one graph. In a two-mode graph the `n_first` of the first mode come first."""

    n: int
    n_first: int = 0
    names: Array | None = None
    attributes: Mapping[str, Array] = field(default_factory=dict)
    #: The order of the levels of those attributes that came with one.
    levels: Mapping[str, list[Any]] = field(default_factory=dict)
    #: Dense or CSR matrices of `shape`, by name, or by (name, edge attribute or None) for graphs.
    covariates: Mapping[Any, Any] = field(default_factory=dict)
    #: Where each node stood in the user's graph, if sorting by mode has moved it.
    given_order: Array | None = None
    graph_attributes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_bare(self) -> bool:
        """Whether nothing is known but the number of nodes."""
        known = self.n_first or self.attributes or self.covariates or self.graph_attributes
        return self.names is None and not known

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the graph's matrix."""
        return (self.n_first, self.n - self.n_first) if self.n_first else (self.n, self.n)


@lru_cache(maxsize=1024)
def bare_frame(n: int) -> Frame:
    """Nodes of which nothing is known. Graphs of one size share it, and so are quickly matched."""
    return Frame(n)


@dataclass(frozen=True, eq=False)
class Nodes:
    """The nodes of several graphs of one kind, numbered from 0 through all of them.

    `places` says where each graph stands in the user's sample. It is empty for graphs to be drawn.
    """

    kind: str
    frames: Sequence[Frame]
    places: Sequence[int] = ()

    def __len__(self) -> int:
        return int(self.first[-1])

    def label(self, g: int) -> str:
        """Graph g's name in an error."""
        return f"Graph {self.places[g]}" if self.places else "The graph to be drawn"

    def node_label(self, node: int) -> str:
        """A node's name, or else its number within its graph, for an error."""
        names, position = self.frames[self.owner[node]].names, int(self.position[node])
        return str(position) if names is None else repr(names.tolist()[position])

    def among(self, sets: Sequence[Array]) -> "SomeNodes":
        """Those whose mark is not 0, in the marks' order. Two sets are two modes."""
        if len(sets) == 1 and self.kind == TWO_MODE:
            sets = [sets[0] * (self.mode == mode) for mode in (1, 2)]
        frames, members = [], [np.empty(0, dtype=np.int64)]
        for frame, low in zip(self.frames, self.first.tolist(), strict=False):
            marks = [own[low : low + frame.n] for own in sets]
            sides = [own.argsort(kind="stable")[np.count_nonzero(own == 0) :] for own in marks]
            kept, n_first = np.concatenate(sides), len(sides[0]) * (len(sides) - 1)
            names = None if frame.names is None else frame.names[kept]
            attributes = {name: column[kept] for name, column in frame.attributes.items()}
            known = names, attributes, frame.levels
            frames.append(
                Frame(len(kept), n_first, *known, graph_attributes=frame.graph_attributes)
            )
            members.append(low + kept)
        kind = TWO_MODE if len(sets) == 2 else self.kind
        return SomeNodes(kind, frames, self.places, whole=self, members=np.concatenate(members))

    @lazy
    def memo(self) -> dict[Any, Any]:
        """For terms to keep what several of them work out from these nodes."""
        return {}

    @lazy
    def sizes(self) -> Array:
        """Each graph's number of nodes."""
        return np.fromiter(map(attrgetter("n"), self.frames), np.int64, len(self.frames))

    @lazy
    def n_first(self) -> Array:
        """Each graph's number of nodes in the first mode, or 0 unless it is two-mode."""
        if self.kind != TWO_MODE:
            return np.zeros(len(self.frames), dtype=np.int64)
        return np.array([frame.n_first for frame in self.frames], dtype=np.int64)

    @lazy
    def n_pairs(self) -> Array:
        """Each graph's number of possible ties."""
        return count_pairs(self.kind, self.sizes, self.n_first)

    @lazy
    def first(self) -> Array:
        """Where each graph's nodes begin, and where the last one's end."""
        return running_total(self.sizes)

    @lazy
    def owner(self) -> Array:
        """The graph of each node."""
        return np.arange(len(self.frames)).repeat(self.sizes)

    @lazy
    def position(self) -> Array:
        """Each node's number within its graph."""
        return np.arange(len(self)) - self.first[self.owner]

    @lazy
    def mode(self) -> Array:
        """1 or 2 for each node of a two-mode graph, and else 0."""
        if self.kind != TWO_MODE:
            return np.zeros(len(self), dtype=np.int64)
        return 1 + (self.position >= self.n_first[self.owner])


@dataclass(frozen=True, eq=False, kw_only=True)
class SomeNodes(Nodes):
    """The `members` of the `whole`. They have attributes, but pairs' values stay with the whole."""

    whole: Nodes
    members: Array


def count_pairs(kind: str, n: Any, n_first: Any = 0) -> Any:
    """The number of possible ties on n nodes, as floats."""
    if kind == TWO_MODE:
        return 1.0 * n_first * (n - n_first)
    return n * (n - 1.0) / (1 if kind == DIRECTED else 2)


def running_total(counts: Array) -> Array:
    """Cumulative sums from 0, as int64."""
    total = np.zeros(len(counts) + 1, dtype=np.int64)
    np.add.accumulate(counts, out=total[1:], dtype=np.int64)
    return total
