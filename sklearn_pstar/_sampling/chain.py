"""The state of one Markov chain, advanced in slices so that Ctrl-C is heard."""

import time

import numpy as np

from .._graphs.batch import Batch, running_total
from .._kernels.adjacency import Adjacency
from .._kernels.chains import Room, general_chain, markov_chain
from .._model.model import Model
from .._model.statistics import count_statistics
from .._parallel import checkpoint
from .._progress import SILENT, Progress
from .._typing import Array

PROPOSALS = ("auto", "toggle", "tnt", "triadic")

_MOST_NODES_IN_BITS = 8192
_ALWAYS_BITS = 2048
_CLOSING_SHARE = 0.5


class Runaway(ValueError):
    """A chain has passed its limit on ties."""


class Chain:
    """A graph that changes at random.

    `coef` and the statistics have the model's columns and then one for edges, which carries the
    offset of ``size_scaling``.
    """

    #: Roughly the nanoseconds that a proposal takes, for budgets that must not depend on a clock.
    cost: float

    def __init__(self, model: Model, graph: Batch, coef: Array, seed: int) -> None:
        self.model, self.coef, self.n = model, coef, graph.largest
        self.attributes = graph.attributes[0]
        self._seed = np.array([seed], dtype=np.uint64)
        self._statistics = np.append(count_statistics(model, graph), graph.n_edges)
        self._slice, self._longest_slice, self._made = 1 << 12, 1 << 17, 0

    def run(self, n_draws: int, thin: int, progress: Progress = SILENT) -> Array:
        """Return the statistics after each of `n_draws` runs of `thin` proposals."""
        out = np.tile(self._statistics, (n_draws, 1))
        made, total = 0, n_draws * thin * (self.n > 1)
        while made < total:
            checkpoint()
            began = time.perf_counter()
            asked = min(self._slice, total - made)
            steps = self._advance(asked, thin - made % thin, thin, out[made // thin :])
            # Where slices end has no effect on the draws.
            wanted = int(asked * 0.05 / (time.perf_counter() - began + 1e-9))
            self._slice = min(max(wanted, 16), self._longest_slice)
            made += steps
            progress.update(steps)
        return out

    @property
    def work(self) -> float:
        """The cost of setting the chain up and of its proposals so far."""
        return 3e5 + self._made * self.cost

    def graph(self) -> Batch:
        """A copy of the graph as it is now."""
        raise NotImplementedError

    def _advance(self, steps: int, wait: int, thin: int, out: Array) -> int:
        raise NotImplementedError


def start_chain(
    model: Model, graph: Batch, coef: Array, proposal: str, seed: int, most_ties: int
) -> Chain:
    """The fastest chain that can run this model with this proposal."""
    n = graph.largest
    if model.markov and proposal == "toggle" and 1 < n <= _MOST_NODES_IN_BITS:
        three = model.as_three(coef)
        if np.abs(three) @ (1, 2 * n, 0) < 650:  # Or the tabulated factors could both overflow.
            return _MarkovChain(model, graph, coef, seed)
    return _GeneralChain(model, graph, coef, seed, proposal, most_ties)


def _bit_set(graph: Batch) -> Array:
    n = graph.largest
    cells = np.zeros((n, 64 * ((n + 63) // 64)), dtype=bool)
    cells[np.arange(n).repeat(graph.degree), graph.neighbours] = True
    return np.packbits(cells, bitorder="little").view("<u8").astype(np.uint64)


class _MarkovChain(Chain):
    def __init__(self, model: Model, graph: Batch, coef: Array, seed: int) -> None:
        super().__init__(model, graph, coef, seed)
        self._bits, self._degree = _bit_set(graph), graph.degree.copy()
        self.cost = 4 + self.n / 200
        self._slice = self._longest_slice = int(2e7 / self.cost)
        edges, stars, triangles = model.as_three(coef)
        dyads = self.n * (self.n - 1) / 2
        self._ceiling = 2.0**32 * dyads / (dyads + 1)
        counts = np.arange(2.0 * self.n)[:, None]
        with np.errstate(over="ignore"):
            self._stars = self._ceiling * np.exp((edges + stars * counts) * (1, -1)).ravel()
            self._triangles = np.exp(triangles * counts[: self.n] * (1, -1)).ravel()

    def _advance(self, steps: int, wait: int, thin: int, out: Array) -> int:
        moves = np.zeros((1 + (steps - wait) // thin, 3))
        moved = np.zeros(3)
        tables = self._stars, self._triangles, self._ceiling
        markov_chain(steps, wait, thin, self._seed, moved, moves, self._bits, self._degree, *tables)
        places = [*(self.model.markov or ()), 0]
        out[: len(moves)] = self._statistics + moves[:, places]
        self._statistics += moved[places]
        self._made += steps
        return steps

    def graph(self) -> Batch:
        cells = np.unpackbits(self._bits.astype("<u8").view(np.uint8), bitorder="little")
        neighbours = np.flatnonzero(cells.view(bool)) % (len(cells) // self.n)
        return Batch.from_lists(self._degree, neighbours, self.attributes)


class _GeneralChain(Chain):
    def __init__(
        self, model: Model, graph: Batch, coef: Array, seed: int, proposal: str, most_ties: int
    ) -> None:
        super().__init__(model, graph, coef, seed)
        n, n_ties = self.n, int(graph.n_edges[0])
        self._design, self._most_ties = model.design(graph, n), max(most_ties, n_ties + 1)
        self._moves = proposal == "toggle", _CLOSING_SHARE * (proposal == "triadic")
        self._buffers = graph.node_buffer(), np.empty(len(model))

        capacity = graph.degree + graph.degree // 2 + np.int32(4)
        start = running_total(capacity)
        neighbours = np.empty(start[-1] + start[-1] // 4 + 4 * n, dtype=np.int32)
        neighbours[_places(start[:-1], graph.degree)] = graph.neighbours
        words = (n + 63) // 64 if n <= _ALWAYS_BITS or (n > 512 and graph.stack.words[0]) else 0
        bits = _bit_set(graph) if words else np.empty(0, dtype=np.uint64)
        self._graph = Adjacency(
            start[:-1], graph.degree.copy(), neighbours, bits, words, graph.degree[:0]
        )

        sources = np.arange(n, dtype=np.int32).repeat(graph.degree)
        once = sources < graph.neighbours
        ties = np.empty((min(n_ties + n_ties // 4 + 256, self._most_ties), 2), dtype=np.int32)
        ties[:n_ties, 0], ties[:n_ties, 1] = sources[once], graph.neighbours[once]
        self._room = Room(capacity, ties, np.array([n_ties, start[-1], seed & 1], dtype=np.int64))

        degree = 2 * n_ties / max(n, 1)
        at_a_tie = float(graph.degree @ graph.degree.astype(float)) / max(2 * n_ties, 1)
        overlaps = 2 * (
            self._design.edgewise * degree**2 / max(n, 1) + self._design.dyadwise * at_a_tie
        )
        self.cost = 50 + degree / 4 + overlaps * (2 + words / 2 if words else 4 * degree)

    def _advance(self, steps: int, wait: int, thin: int, out: Array) -> int:
        made = general_chain(
            steps, wait, thin, self._seed, self._statistics, out, self._graph, self._room,
            self._design, self.coef, *self._moves, *self._buffers,
        )  # fmt: skip
        self._made += made
        n_ties, taken, _ = self._room.used
        if n_ties >= self._most_ties:
            raise Runaway(
                f"The chain on {self.n:,} nodes has run away to {n_ties:,} ties and was stopped: "
                "the model is degenerate. Try AlternatingStars and GWESP in place of two-stars "
                "and triangles."
            )
        if n_ties == len(self._room.ties):
            ties = np.resize(self._room.ties, (min(2 * n_ties, self._most_ties), 2))
            self._room = self._room._replace(ties=ties)
        if taken + 2 * self.n > len(self._graph.neighbours):
            neighbours = np.resize(self._graph.neighbours, taken + taken // 2 + 4 * self.n)
            self._graph = self._graph._replace(neighbours=neighbours)
        return made

    def graph(self) -> Batch:
        start, degree, neighbours = self._graph[:3]
        return Batch.from_lists(degree, neighbours[_places(start, degree)], self.attributes)


def _places(start: Array, degree: Array) -> Array:
    """The places of all the lists that begin at `start`."""
    packed = running_total(degree)
    places = (start - packed[:-1]).repeat(degree)
    places += np.arange(packed[-1])
    return places
