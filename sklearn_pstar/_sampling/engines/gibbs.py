"""Gibbs chains in the lanes of a vector, for graphs whose every dyad is worth a visit."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._graphs.batch import Batch
from ..._graphs.frame import Nodes
from ..._kernels.chains.gibbs import CENSUS, Lanes, Odds, load_graphs, run_sweeps
from ..._kernels.vectors import WIDTH, zero_vectors
from ..._parallel import checkpoint
from ..._progress import SILENT, Progress
from ..._typing import Array
from ...terms._counts.overlaps import Sharing
from ..barriers import find_barriers
from ..costs import Costs
from ..law import Law
from ..proposals import GIBBS, Proposal
from ..readings import ReadingTables, to_words
from .base import SLICE_SECONDS, Engine, Overwork, Start, ran_away

#: Its tables have an entry for each dyad, and the second figure of values at most.
_MOST_NODES, _MOST_VALUES = 2048, 20_000_000
#: With this share of the nodes at a bound, ties must be moved rather than redrawn.
_PRESSED = 0.5
#: Roughly the nanoseconds, for all lanes, to draw a dyad, undirected and directed; for a reading
#: from both ends, and more for each word of a row; to search a word for third nodes; and for each
#: one found.
_DRAWING, _READING, _EACH_WORD, _SEARCHING, _AT_THIRD = (25, 45), 9, 0.5, 3, 6
#: Counts that are kept take this much more to read, once there are too many for the cache.
_MISSING, _CACHED_COUNTS = 3, 400_000
#: And to start chains, with more for each pair.
_SETTING_UP, _EACH_DYAD = 3e5, 40


class Packed(Sequence[Batch]):
    """Graphs as rows of bits, which a later run can take up as they are."""

    def __init__(self, nodes: Nodes, sent: Array) -> None:
        """`sent` has the shape (node, word, graph)."""
        self.nodes, self.sent = nodes, sent

    def __add__(self, more: "Packed") -> "Packed":
        return Packed(self.nodes, np.concatenate([self.sent, more.sent], axis=2))

    def __len__(self) -> int:
        return self.sent.shape[2]

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return Packed(self.nodes, self.sent[:, :, at])
        words = np.ascontiguousarray(self.sent[:, :, at], dtype="<u4")
        i, j = np.nonzero(np.unpackbits(words.view(np.uint8), axis=1, bitorder="little"))
        return Batch.from_lists(self.nodes, np.bincount(i, minlength=len(words)), j)


class GibbsChains(Engine):
    """See `_kernels.chains.gibbs`. A proposal is a visit to a dyad, and runs are whole sweeps."""

    width = WIDTH

    @classmethod
    def supports(cls, law: Law, proposal: Proposal) -> bool:
        return proposal.name == GIBBS and law.readings is not None

    @classmethod
    def own_proposal(cls, law: Law, graph: Batch, usual: Proposal) -> Proposal | None:
        """Sweeps, if the tables are small enough and single changes lead to all the graphs."""
        if not cls.has_tables(law) or find_barriers(law).any():
            return None
        if law.space.limits and not _has_room(law, graph):
            return None
        n_dyads = law.n_free_dyads
        return usual._replace(name=GIBBS, sweep=n_dyads) if n_dyads else None

    @staticmethod
    def has_tables(law: Law) -> bool:
        """Whether all its terms can be read from rows of bits, in tables that are small enough."""
        if not 2 < law.n <= _MOST_NODES or law.readings is None:
            return False
        n_cells = min(law.graph.nodes.n_pairs[0], law.types.size**2) * (1 + law.graph.directed)
        return max(n_cells * law.design.width, len(law.readings.kept) * law.n**2) <= _MOST_VALUES

    @classmethod
    def cost(cls, law: Law, graph: Batch, proposal: Proposal, n_chains: int = 1) -> Costs:
        """A `visit` is here the work of one reading at one third node. Spare lanes cost too."""
        tables, share = law.readings, math.ceil(n_chains / WIDTH) / n_chains
        assert tables is not None
        over_thirds = [own for own in tables.changes if own.thirds]
        a_reading = _READING + _EACH_WORD * tables.words
        bare = _DRAWING[graph.directed] + len(tables.changes) * a_reading
        bare += len(over_thirds) * _SEARCHING * tables.words
        counting = _EACH_WORD + _MISSING * min(len(tables.kept) * law.n**2 / _CACHED_COUNTS, 1)
        at_third = _AT_THIRD + (counting if tables.kept else _EACH_WORD * tables.words)
        degrees = 1.0 * graph.degree
        expected = bare + at_third * _n_thirds(tables, degrees.mean(), (degrees**2).sum(), law.n)
        setting_up = _SETTING_UP + _EACH_DYAD * graph.nodes.n_pairs[0]
        return Costs(*(float(share * own) for own in (bare, at_third, expected, setting_up)))

    def __init__(self, start: Start) -> None:
        """Spare lanes repeat the graphs, and their draws are dropped."""
        law, graphs, proposal, seeds, self._most_ties = start
        is_packed = isinstance(graphs, Packed)  # It is not worth unpacking one, to judge the cost.
        super().__init__(start._replace(graphs=[law.graph] * len(graphs)) if is_packed else start)
        tables, dyads = law.readings, law.dyads.dyads
        assert tables is not None
        self._n_chains, self._sweep = len(graphs), proposal.sweep
        self._work = self._n_chains * self.costs.setting_up
        self._tables = readings, _ = tables.readings, dyads
        odds = law.dyads.with_held(law.log_weights, law.sized, graphs), law.log_odds_by_cell
        self._odds = Odds(*odds, *map(float, law.taper))
        n_controls, n_cells = len(readings.controls), dyads.n_cells
        sizes = 1, n_cells, n_cells, CENSUS * n_controls, n_controls, len(odds[1])
        bits, random = zero_vectors(len(tables.blank_rows), np.uint32), zero_vectors(4, np.int32)
        self._lanes = Lanes(
            bits,
            zero_vectors(len(tables.kept) * law.n**2, np.uint16),
            random,
            *(zero_vectors(size, np.float32) for size in sizes),
        )
        bits[:] = tables.blank_rows
        random[:] = np.random.default_rng(seeds).integers(-(2**31), 2**31, random.shape)
        sent = packed(graphs).take(np.arange(WIDTH) % len(graphs), axis=2)
        load_graphs(sent.ravel(), readings, dyads, self._lanes)

    def run(self, n_draws: int, thin: int, progress: Progress = SILENT) -> Array:
        """With no sweeps between them, all the draws are one."""
        thin, law = math.ceil(thin / self._sweep), self.law
        shape = n_draws if thin else 1, 2, law.design.width
        out, made = zero_vectors(math.prod(shape), float).reshape(*shape, WIDTH), 0
        if not thin:
            self._advance(0, 0, 1, out)
        while made < n_draws * thin:
            left, wait = n_draws * thin - made, thin - made % thin
            sweeps = self._advance(left, wait, thin, out[made // thin :])
            made += sweeps
            progress.update(sweeps * self._sweep * self._n_chains)
        statistics, self.controls = out[..., : self._n_chains].transpose(1, 3, 0, 2)
        if law.design.constants is not None:
            statistics = statistics + law.design.constants
        whole = np.rint(statistics)  # Thirds of triangles must add up to a whole number.
        statistics = np.where(
            np.abs(statistics - whole) <= 1e-13 * np.abs(whole), whole, statistics
        )
        return statistics if thin else statistics.repeat(n_draws, axis=1)

    def _advance(self, wanted: int, wait: int, thin: int, out: Array) -> int:
        """Make as many of the sweeps as fit in a slice of time, and return their number."""
        checkpoint()
        law, costs = self.law, self.costs
        assert law.readings is not None
        degree = float(self._lanes.n_ties.sum()) / WIDTH * (2 - law.graph.directed) / law.n
        n_thirds = _n_thirds(law.readings, degree, law.n * degree * (degree + 1), law.n)
        sweep_cost = (costs.proposal + costs.visit * n_thirds) * self._sweep * self._n_chains
        sweeps = min(math.ceil(1e9 * SLICE_SECONDS / sweep_cost), wanted)
        lengths = sweeps, wait, thin, int(max(self._most_ties, 1))
        is_within = run_sweeps(*lengths, *self._tables, self._odds, self._lanes, out)
        self._work += sweeps * sweep_cost
        if not is_within:
            raise ran_away(law, self._most_ties)
        if self._work >= self.most_work:
            raise Overwork
        return sweeps

    def graphs(self) -> Packed:
        readings, nodes = self._tables[0], self.law.graph.nodes
        rows = self._lanes.bits.reshape(len(nodes), readings.stride, WIDTH)
        return Packed(nodes, rows[:, : readings.words, : self._n_chains].copy())

    @property
    def work(self) -> float:
        return min(self._work, self.most_work)


def _n_thirds(tables: ReadingTables, mean_degree: float, squares: float, n: int) -> float:
    """About how many third nodes a visit reads, if the squares of the degrees have this sum.

    A node is read if it is in both rows in any lane.
    """
    partners = squares / n**2
    if_tied, if_sharing = partners / n, mean_degree / n * -math.expm1(-partners)
    return n * sum(
        1 - (1 - (if_sharing if isinstance(own.thirds[0], Sharing) else if_tied)) ** WIDTH
        for own in tables.changes
        if own.thirds
    )


def packed(graphs: Sequence[Batch]) -> Array:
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
