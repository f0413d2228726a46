"""Draws from a model."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._limits import check_dense_cells
from .._model.model import Model
from .._parallel import ordered_map
from .._progress import Progress
from .._typing import Array
from .chain import start_chain
from .plan import Plan, Settings, make_plan
from .starts import Frame, random_graph

_MOST_CHAINS = 8
_LEAST_DRAWS_A_CHAIN = 32


class Draws(NamedTuple):
    """Statistics, with edges as a last column, and whatever was kept of each graph."""

    statistics: Array
    kept: list[Any]


class Simulator(NamedTuple):
    """A model with coefficients, and how to run its chains. `keep` digests each drawn graph."""

    model: Model
    coef: Array
    rng: np.random.Generator
    settings: Settings = Settings()
    keep: Callable[[Batch], Any] | None = None
    n_jobs: int | None = None
    verbose: int = 0

    def draw(self, starts: Sequence[Batch | Frame], counts: Sequence[int]) -> list[Draws]:
        """Draw counts[i] graphs on the nodes of starts[i]. A frame gets a random start."""
        tasks: list[tuple[Plan, int]] = []
        owners: list[int] = []
        for at, (plan, count) in enumerate(zip(self._plans(starts), counts, strict=True)):
            # Draws that are meant to be independent may come from several chains.
            n_chains = min(_MOST_CHAINS, count // _LEAST_DRAWS_A_CHAIN)
            if n_chains < 1 or self.settings.thin is not None or self.settings.burn_in is not None:
                n_chains = 1
            tasks += [(plan, (count + c) // n_chains) for c in range(n_chains)]
            owners += [at] * n_chains
        grouped: list[list[Draws]] = [[] for _ in starts]
        for owner, draws in zip(owners, self._run(tasks), strict=True):
            grouped[owner].append(draws)
        return [join_draws(group) for group in grouped]

    def draw_each(self, frames: Sequence[Frame]) -> Draws:
        """One draw for each frame, in order. A frame that recurs shares its chains."""
        places: dict[int, list[int]] = {}
        for at, frame in enumerate(frames):
            places.setdefault(id(frame), []).append(at)
        groups = list(places.values())
        draws = join_draws(self.draw([frames[g[0]] for g in groups], [len(g) for g in groups]))
        order = np.concatenate(groups).argsort()
        return Draws(draws.statistics[order], [draws.kept[at] for at in order if self.keep])

    def evolve(self, batch: Batch) -> Draws:
        """One draw from a chain that starts at each graph."""
        sizes, first, kind = np.unique(batch.sizes, return_index=True, return_inverse=True)
        frames = [Frame(int(n), batch.attributes[g]) for n, g in zip(sizes, first, strict=True)]
        plans = self._plans(frames)
        tasks = []
        for g in range(len(batch)):
            plan, n_ties = plans[kind[g]], int(batch.n_edges[g])
            if self.settings.burn_in is None:  # The start may be far from the model's graphs.
                extra = (plan.thin / 4 + 2 * n_ties) * math.log(batch.sizes[g] + 1)
                plan = plan._replace(burn_in=plan.burn_in + int(extra))
            most_ties = max(plan.most_ties, 2 * n_ties)
            tasks.append((plan._replace(graph=batch[g], most_ties=most_ties), 1))
        return join_draws(self._run(tasks))

    def _seeds(self, count: int) -> list[int]:
        return self.rng.integers(2**63, size=count).tolist()

    def _plans(self, starts: Sequence[Batch | Frame]) -> list[Plan]:
        def plan(task: tuple[Batch | Frame, int]) -> Plan:
            start, seed = task
            n = start.n if isinstance(start, Frame) else start.largest
            coef = self.model.at_size(self.coef, n)
            if isinstance(start, Frame):
                start = random_graph(self.model, coef, start, np.random.default_rng(seed))
            return make_plan(self.model, coef, start, start.n_edges[0], self.settings, seed)

        return list(
            ordered_map(plan, zip(starts, self._seeds(len(starts)), strict=True), self.n_jobs)
        )

    def _run(self, tasks: Sequence[tuple[Plan, int]]) -> list[Draws]:
        def run(task: tuple[tuple[Plan, int], int]) -> Draws:
            (plan, count), seed = task
            coef = self.model.at_size(self.coef, plan.graph.largest)
            chain = start_chain(self.model, plan.graph, coef, plan.proposal, seed, plan.most_ties)
            chain.run(1, plan.burn_in, progress)
            if self.keep is None:
                return Draws(chain.run(count, plan.thin, progress), [])
            return join_draws(
                [
                    Draws(chain.run(1, plan.thin, progress), [self.keep(chain.graph())])
                    for _ in range(count)
                ]
            )

        total = sum(plan.burn_in + count * plan.thin for plan, count in tasks)
        with Progress(self.verbose, total, "proposals") as progress:
            seeded = zip(tasks, self._seeds(len(tasks)), strict=True)
            return list(ordered_map(run, seeded, self.n_jobs))


def join_draws(pieces: Sequence[Draws]) -> Draws:
    statistics = np.concatenate([piece.statistics for piece in pieces])
    return Draws(statistics, [kept for piece in pieces for kept in piece.kept])


def matrix_keeper(sizes: Sequence[int] | Array, sparse_output: bool) -> Callable[[Batch], Any]:
    """A `keep` for adjacency matrices, if there is room for those of graphs of these sizes."""
    if not sparse_output:
        cells = sum(int(n) ** 2 for n in sizes)
        check_dense_cells(cells, "The sample", "Pass sparse_output=True.")
    return lambda graph: graph.to_matrix(sparse_output)
