"""Gibbs chains in the lanes of a vector, for graphs whose every dyad is worth a visit."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._graphs.batch import Batch
from ..._graphs.frame import Nodes
from ..._kernels.chains.gibbs import BOTH, CENSUS, Lanes, Odds, load_graphs, run_sweeps
from ..._kernels.vectors import WIDTH, zero_vectors
from ..._parallel import checkpoint
from ..._progress import SILENT, Progress
from ..._typing import Array
from ..barriers import find_barriers
from ..costs import Costs
from ..law import Law
from ..proposals import GIBBS, Proposal
from ..readings import to_words
from .base import SLICE_SECONDS, Engine, Overwork, Start, ran_away

#: Its tables have an entry for each dyad, and the second figure of values at most.
_MOST_NODES, _MOST_VALUES = 2048, 6_000_000
#: With this share of the nodes at a bound, ties must be moved rather than redrawn.
_PRESSED = 0.5


class Packed(Sequence[Batch]):
    """Graphs as rows of bits, which a later run can take up as they are."""

    def __init__(self, nodes: Nodes, sent: Array) -> None:
        """`sent` has the shape (node, word, graph)."""
        self.nodes, self.sent = nodes, sent

    def __len__(self) -> int:
        return self.sent.shape[2]

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return Packed(self.nodes, self.sent[:, :, at])
        words = np.ascontiguousarray(self.sent[:, :, at], dtype="<u8")
        i, j = np.nonzero(np.unpackbits(words.view(np.uint8), axis=1, bitorder="little"))
        return Batch.from_lists(self.nodes, np.bincount(i, minlength=len(words)), j)


class GibbsChains(Engine):
    """See `_kernels.chains.gibbs`. A proposal is a visit to a dyad, and runs are whole sweeps."""

    width = WIDTH

    @classmethod
    def supports(cls, law: Law, proposal: Proposal) -> bool:
        return proposal.name == GIBBS

    @classmethod
    def own_proposal(cls, law: Law, graph: Batch, usual: Proposal) -> Proposal | None:
        """Sweeps, if the tables are small enough and single changes lead to all the graphs."""
        if not 2 < law.n <= _MOST_NODES or law.readings is None or find_barriers(law).any():
            return None
        if law.space.limits and not _has_room(law, graph):
            return None
        n_cells = min(graph.nodes.n_pairs[0], law.types.size**2) * (1 + graph.directed)
        if n_cells * law.design.width > _MOST_VALUES:
            return None
        n_dyads = law.n_free_dyads
        return usual._replace(name=GIBBS, sweep=n_dyads) if n_dyads else None

    @classmethod
    def cost(cls, law: Law, graph: Batch, proposal: Proposal, n_chains: int = 1) -> Costs:
        each = 40.0 * WIDTH * math.ceil(n_chains / WIDTH) / n_chains / WIDTH
        return Costs(each, 0.0, each)

    def __init__(self, start: Start) -> None:
        """Spare lanes repeat the graphs, and their draws are dropped."""
        super().__init__(start)
        law, graphs, proposal, seeds, self._most_ties = start
        tables, dyads = law.readings, law.dyads.dyads
        assert tables is not None
        self._n_chains, self._sweep, self._n_sweeps = len(graphs), proposal.sweep, 0
        self._tables = readings, _ = tables.readings, dyads
        odds = law.dyads.log_weights(law.sized, graphs[0]), tables.log_odds(law.sized)
        self._odds = Odds(*odds, *map(float, law.taper))
        n_readings, n_cells = readings.ends[BOTH], len(dyads.cells.start) - 1
        sizes = 1, n_cells, n_cells, n_readings + CENSUS, n_readings, len(odds[1])
        bits, random = zero_vectors(len(tables.blank_rows), np.uint64), zero_vectors(4, np.int32)
        self._lanes = Lanes(bits, random, *(zero_vectors(size, np.float32) for size in sizes))
        bits[:] = tables.blank_rows
        random[:] = np.random.default_rng(seeds).integers(-(2**31), 2**31, random.shape)
        sent = _packed(graphs).take(np.arange(WIDTH) % len(graphs), axis=2)
        load_graphs(sent.ravel(), readings, dyads, self._lanes)

    def run(self, n_draws: int, thin: int, progress: Progress = SILENT) -> Array:
        thin, law = math.ceil(thin / self._sweep), self.law
        sweep_cost = self.costs.expected * self._sweep * self._n_chains
        out = np.zeros((n_draws if thin else 1, 2, law.design.width, WIDTH))
        made, total, most_ties = 0, n_draws * thin, int(max(self._most_ties, 1))
        while made < total or not (made or thin):
            checkpoint()
            sweeps = min(max(int(1e9 * SLICE_SECONDS / sweep_cost), 1), total - made)
            lengths = sweeps, thin - made % (thin or 1), thin, most_ties
            rest = out[made // (thin or 1) :]
            is_within = run_sweeps(*lengths, *self._tables, self._odds, self._lanes, rest)
            made, self._n_sweeps = made + max(sweeps, 1), self._n_sweeps + sweeps
            progress.update(sweeps * self._sweep * self._n_chains)
            if self.work >= self.most_work:
                raise Overwork
            if not is_within:
                raise ran_away(law, most_ties)
        statistics, self.controls = out[..., : self._n_chains].transpose(1, 3, 0, 2)
        if law.design.constants is not None:
            statistics = statistics + law.design.constants
        whole = np.rint(statistics)  # Thirds of triangles must add up to a whole number.
        statistics = np.where(np.abs(statistics - whole) <= 1e-13 * np.abs(whole), whole, statistics)
        return statistics if thin else statistics.repeat(n_draws, axis=1)

    def graphs(self) -> Packed:
        readings, nodes = self._tables[0], self.law.graph.nodes
        rows = self._lanes.bits.reshape(len(nodes), readings.stride, WIDTH)
        return Packed(nodes, rows[:, : readings.words, : self._n_chains].copy())

    @property
    def work(self) -> float:
        visits = (self._n_sweeps + 1) * self._sweep * self._n_chains
        return min(visits * self.costs.expected, self.most_work)


def _packed(graphs: Sequence[Batch]) -> Array:
    if isinstance(graphs, Packed):
        return graphs.sent
    distinct = {id(graph): graph for graph in graphs}
    n, words = graphs[0].largest, {}
    for key, graph in distinct.items():
        cells = np.zeros((n, n), dtype=bool)
        cells[np.arange(n).repeat(graph.degree), graph.neighbours] = True
        words[key] = to_words(cells)
    return np.stack([words[id(graph)] for graph in graphs], axis=2)


def _has_room(law: Law, graph: Batch) -> bool:
    """Whether the limits are bounds on degrees that single changes get round, near this graph.

    They do if all graphs lead to the empty one, or to the complete one, or if each node's ties are
    bounded apart from the others'.
    """
    moves, bounds = [limit.moves() for limit in law.space.limits], law.bounds
    if any(own.keeps_ties for own in moves) or any(own.among is not None for own in bounds):
        return False
    has_least = any(own.least.any() for own in bounds)
    has_most = any((own.most < law.n - 1).any() for own in bounds)
    are_apart = graph.directed and len(bounds) == 1 and (bounds[0].least < bounds[0].most).all()
    at_bound = np.zeros(law.n, dtype=bool)
    for way, least, most, _ in bounds:
        degrees = graph.degrees(way)
        at_bound |= (degrees >= most) | ((degrees <= least) & (least > 0))
    return bool((are_apart or not (has_least and has_most)) and at_bound.mean() < _PRESSED)
