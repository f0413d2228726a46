"""Draws from a model."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._model.model import Model
from .._model.parameters import TERMS
from .._parallel import ordered_map
from .._progress import Progress
from .._typing import Array
from .diagnostics import unsettled_columns
from .engines import start_chain
from .law import Law
from .plan import Plan, Settings, make_plan
from .starts import Origin, random_graph

_MOST_CHAINS = 8
_LEAST_DRAWS_A_CHAIN = 32


class Draws(NamedTuple):
    """Statistics, with the number of ties last, and whatever was kept of each graph."""

    statistics: Array
    kept: list[Any]
    #: The columns on which chains that should be alike disagree, or drift.
    unsettled: frozenset[int] = frozenset()


class Simulator(NamedTuple):
    """A model with coefficients, and how to run its chains. `keep` digests each drawn graph."""

    model: Model
    coef: Array
    rng: np.random.Generator
    settings: Settings = Settings()
    keep: Callable[[Batch], Any] | None = None
    n_jobs: int | None = None
    verbose: int = 0

    def draw(self, origins: Sequence[Origin], counts: Sequence[int]) -> list[Draws]:
        """Draw counts[i] graphs on the nodes of origins[i]."""
        is_automatic = self.settings.thin is None and self.settings.burn_in is None
        tasks: list[tuple[Plan, int]] = []
        owners: list[int] = []
        for at, (plan, count) in enumerate(zip(self._plans(origins), counts, strict=True)):
            # Draws that are meant to be independent may come from several chains.
            n_chains = min(_MOST_CHAINS, count // _LEAST_DRAWS_A_CHAIN) if is_automatic else 1
            n_chains, starts = max(n_chains, 1), origins[at].graphs or [plan.graph]
            for c in range(n_chains):
                start, own = starts[c % len(starts)].completed(), plan
                if c % len(starts) or (origins[at].graphs and plan.graph.degree is start.degree):
                    own = plan.from_elsewhere(plan.law, start, self.settings)
                tasks.append((own, (count + c) // n_chains))
            owners += [at] * n_chains
        grouped: list[list[Draws]] = [[] for _ in origins]
        for owner, draws in zip(owners, self._run(tasks), strict=True):
            grouped[owner].append(draws)
        return [_compared(group) if is_automatic else join_draws(group) for group in grouped]

    def draw_each(self, origins: Sequence[Origin]) -> Draws:
        """One draw for each origin, in order. One that recurs shares its chains."""
        places: dict[int, list[int]] = {}
        for at, origin in enumerate(origins):
            places.setdefault(id(origin), []).append(at)
        groups = list(places.values())
        draws = join_draws(self.draw([origins[g[0]] for g in groups], [len(g) for g in groups]))
        order = np.concatenate(groups).argsort()
        kept = [draws.kept[at] for at in order if self.keep]
        return Draws(draws.statistics[order], kept, draws.unsettled)

    def evolve(self, batch: Batch) -> Draws:
        """One draw from a chain that starts at each graph."""
        graphs = [batch[g].completed() for g in range(len(batch))]
        if self.model.constraints:
            plans = self._plans([Origin(graph.nodes.frames[0], [graph]) for graph in graphs])
            which = np.arange(len(graphs))
        else:
            shapes = batch.sizes << 32 | batch.nodes.n_first
            _, first, which = np.unique(shapes, return_index=True, return_inverse=True)
            plans = self._plans([Origin(batch.nodes.frames[g], []) for g in first])
        laws: dict[Any, Law] = {}
        tasks = []
        for graph, at in zip(graphs, which, strict=True):
            if (key := self.model.graph_key(graph)) not in laws:
                laws[key] = Law(self.model, graph, self.coef)
            tasks.append((plans[at].from_elsewhere(laws[key], graph, self.settings), 1))
        return join_draws(self._run(tasks))

    def impute(self, graph: Batch, count: int) -> Draws:
        """Draw the graph's missing ties, given those that were observed."""
        law = Law(self.model, graph, self.coef, given_seen=True)
        plan = make_plan(law, graph.completed(), self.settings, self._seeds(1)[0])
        return self._run([(plan, count)])[0]

    def _seeds(self, count: int) -> list[int]:
        return self.rng.integers(2**63, size=count).tolist()

    def _plans(self, origins: Sequence[Origin]) -> list[Plan]:
        def plan(task: tuple[Origin, int]) -> Plan:
            origin, seed = task
            law = origin.law(self.model, self.coef)
            if origin.graphs:
                return make_plan(law, origin.graphs[0].completed(), self.settings, seed)
            start = random_graph(law, origin.density, np.random.default_rng(seed))
            if start is not law.graph and start.directed:  # Proposals follow its reciprocity.
                law = Law(self.model, start, self.coef)
            return make_plan(law, start, self.settings, seed)

        seeded = zip(origins, self._seeds(len(origins)), strict=True)
        return list(ordered_map(plan, seeded, self.n_jobs))

    def _run(self, tasks: Sequence[tuple[Plan, int]]) -> list[Draws]:
        def run(task: tuple[tuple[Plan, int], int]) -> Draws:
            (plan, count), seed = task
            chain = start_chain(plan.law, plan.graph, plan.proposal, seed, plan.most_ties)
            chain.run(1, plan.burn_in, progress)
            if self.keep is None:
                return Draws(chain.run(count, plan.thin, progress)[0], [], plan.unsettled)
            each = [
                Draws(chain.run(1, plan.thin, progress)[0], [self.keep(chain.graphs()[0])])
                for _ in range(count)
            ]
            return join_draws(each)._replace(unsettled=plan.unsettled)

        total = sum(plan.burn_in + count * plan.thin for plan, count in tasks)
        with Progress(self.verbose, total, "proposals") as progress:
            seeded = zip(tasks, self._seeds(len(tasks)), strict=True)
            return list(ordered_map(run, seeded, self.n_jobs))


def join_draws(pieces: Sequence[Draws]) -> Draws:
    statistics = np.concatenate([piece.statistics for piece in pieces])
    unsettled = frozenset().union(*(piece.unsettled for piece in pieces))
    return Draws(statistics, [kept for piece in pieces for kept in piece.kept], unsettled)


def _compared(chains: Sequence[Draws]) -> Draws:
    length = min(len(chain.statistics) for chain in chains)
    columns = unsettled_columns(np.array([chain.statistics[:length, TERMS] for chain in chains]))
    joined = join_draws(chains)
    return joined._replace(unsettled=joined.unsettled.union(columns.tolist()))
