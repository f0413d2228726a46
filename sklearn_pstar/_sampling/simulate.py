"""Draws from a model."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._model.model import Model
from .._model.parameters import TERMS
from .._parallel import ordered_map
from .._progress import Progress
from .._typing import Array
from .diagnostics import unsettled_columns
from .engines import WIDEST, Start, cheapest, start_chains
from .law import Law
from .plan import Plan, Settings, make_plan
from .starts import Origin, random_graph

#: Draws are split among up to so many tasks, if each chain then makes so many.
_MOST_TASKS, _LEAST_DRAWS_A_CHAIN = 8, 32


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
        is_automatic = self.settings.is_automatic
        tasks: list[tuple[Plan, int]] = []
        owners: list[int] = []
        for at, (plan, count) in enumerate(zip(self._plans(origins, counts), counts, strict=True)):
            n_chains, starts = self._n_chains(plan, count), origins[at].graphs or [plan.graph]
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
            origins = [Origin(graph.nodes.frames[0], [graph]) for graph in graphs]
            which = np.arange(len(graphs))
        else:
            shapes = batch.sizes << 32 | batch.nodes.n_first
            _, first, which = np.unique(shapes, return_index=True, return_inverse=True)
            origins = [Origin(batch.nodes.frames[g], []) for g in first]
        plans = self._plans(origins, [1] * len(origins))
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
        plan = make_plan(law, graph.completed(), self.settings, self._seeds(1)[0], count)
        n_chains = self._n_chains(plan, count)
        return join_draws(self._run([(plan, (count + c) // n_chains) for c in range(n_chains)]))

    def _n_chains(self, plan: Plan, count: int) -> int:
        """Draws that are meant to be independent may come from several."""
        width = WIDEST if plan.proposal.is_by_sweeps else 1
        n_tasks = min(_MOST_TASKS, count // (_LEAST_DRAWS_A_CHAIN * width))
        return min(width * max(n_tasks, 1), count) if self.settings.is_automatic else 1

    def _seeds(self, count: int) -> list[int]:
        return self.rng.integers(2**63, size=count).tolist()

    def _plans(self, origins: Sequence[Origin], counts: Sequence[int]) -> list[Plan]:
        def plan(task: tuple[Origin, int, int]) -> Plan:
            origin, seed, count = task
            law = origin.law(self.model, self.coef)
            if origin.graphs:
                return make_plan(law, origin.graphs[0].completed(), self.settings, seed, count)
            start = random_graph(law, origin.density, np.random.default_rng(seed))
            if start is not law.graph and start.directed:  # Proposals follow its reciprocity.
                law = Law(self.model, start, self.coef)
            return make_plan(law, start, self.settings, seed, count)

        seeded = zip(origins, self._seeds(len(origins)), counts, strict=True)
        return list(ordered_map(plan, seeded, self.n_jobs))

    def _run(self, tasks: Sequence[tuple[Plan, int]]) -> list[Draws]:
        """The draws of a chain for each plan and count."""
        together: list[list[_Chain]] = []
        for (plan, count), seed in zip(tasks, self._seeds(len(tasks)), strict=True):
            if not (together and _may_join(together[-1], plan)):
                together.append([])
            together[-1].append(_Chain(plan, count, seed))
        total = sum(len(own) * _length(own) for own in together)
        with Progress(self.verbose, total, "proposals") as progress:
            results = ordered_map(partial(_draw, self.keep, progress), together, self.n_jobs)
            return [draws for own in results for draws in own]


class _Chain(NamedTuple):
    plan: Plan
    n_draws: int
    seed: int


def _may_join(chains: list[_Chain], plan: Plan) -> bool:
    """Whether one engine can run the plan's chain beside these."""
    first = chains[0].plan
    is_alike = plan.law is first.law and plan.proposal == first.proposal
    return is_alike and plan.proposal.is_by_sweeps and len(chains) < WIDEST


def _length(chains: list[_Chain]) -> int:
    """The proposals that each makes, as they keep in step."""
    burn_in, count = max(own.plan.burn_in for own in chains), max(own.n_draws for own in chains)
    return burn_in + count * chains[0].plan.thin


def _draw(
    keep: Callable[[Batch], Any] | None, progress: Progress, chains: list[_Chain]
) -> list[Draws]:
    """Run chains side by side. Those that need fewer draws than others drop their last."""
    plans, counts, seeds = zip(*chains, strict=True)
    law, graph, proposal, _, thin, _, _, unsettled = plans[0]
    graphs, most_ties = [own.graph for own in plans], max(own.most_ties for own in plans)
    engine = start_chains(
        cheapest(law, graph, proposal, len(chains)), Start(law, graphs, proposal, seeds, most_ties)
    )
    engine.run(1, max(own.burn_in for own in plans), progress)
    kept: list[list[Any]] = [[] for _ in chains]
    if keep is None:
        statistics = engine.run(max(counts), thin, progress)
    else:
        each = []
        for at in range(max(counts)):
            each.append(engine.run(1, thin, progress))
            for own, count, drawn in zip(kept, counts, engine.graphs(), strict=True):
                own += [keep(drawn)] if at < count else []
        statistics = np.concatenate(each, axis=1)
    return [Draws(statistics[c, : counts[c]], kept[c], unsettled) for c in range(len(chains))]


def join_draws(pieces: Sequence[Draws]) -> Draws:
    statistics = np.concatenate([piece.statistics for piece in pieces])
    unsettled = frozenset().union(*(piece.unsettled for piece in pieces))
    return Draws(statistics, [kept for piece in pieces for kept in piece.kept], unsettled)


def _compared(chains: Sequence[Draws]) -> Draws:
    length = min(len(chain.statistics) for chain in chains)
    columns = unsettled_columns(np.array([chain.statistics[:length, TERMS] for chain in chains]))
    joined = join_draws(chains)
    return joined._replace(unsettled=joined.unsettled.union(columns.tolist()))
