"""Expected statistics by simulation: chains on each distinct set of nodes in the data."""

import math
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._model.model import Model
from .._model.summary import Summary
from .._parallel import ordered_map
from .._progress import Progress
from .._sampling.chain import Runaway, start_chain
from .._sampling.diagnostics import autocorrelation_time, varies
from .._sampling.plan import Settings, choose_proposal, sweep_length
from .._solvers.problem import inverse
from .._typing import Array

#: Roughly the nanoseconds that the solver spends on each drawn value.
_READING_COST = 500


class Stratum(NamedTuple):
    """Graphs on the same nodes: one of them, their total weight and their mean number of ties."""

    graph: Batch
    weight: float
    n_ties: float


class Round(NamedTuple):
    """Draws at some coefficients, and what they say of the likelihood."""

    coef: Array
    draws: Array  # (stratum, chain, draw, column), scaled by size
    weights: Array
    target: Array
    graphs: list[Batch]  # where the chains ended

    @property
    def totals(self) -> Array:
        """Draws of the statistics summed over the strata: (chain, draw, column)."""
        return np.einsum("s,s...->...", self.weights, self.draws)

    @property
    def length(self) -> int:
        return self.draws.shape[2]

    @property
    def moves(self) -> bool:
        return bool(varies(self.totals).all())

    def expand(self, step: Array | None = None) -> tuple[Array, Array]:
        """The log-likelihood's gradient and information at coef + step, by reweighting."""
        draws = self.draws.reshape(len(self.draws), -1, self.draws.shape[-1])
        energy = np.zeros(draws.shape[:2]) if step is None else np.einsum("sdk,k->sd", draws, step)
        share = np.exp(energy - energy.max(axis=1, keepdims=True))
        share /= share.sum(axis=1, keepdims=True)
        mean = np.einsum("sd,sdk->sk", share, draws)
        rooted = (draws - mean[:, None]) * np.sqrt(share * self.weights[:, None])[..., None]
        rooted = rooted.reshape(-1, draws.shape[-1])
        return self.target - self.weights @ mean, np.einsum("da,db->ab", rooted, rooted)

    def noise(self, information: Array) -> tuple[Array, float]:
        """The Monte Carlo errors of a Newton step, and the longest autocorrelation time."""
        steps = np.einsum("cdk,kj->cdj", self.totals, inverse(information))
        times = autocorrelation_time(np.concatenate([steps, self.totals], axis=2))
        variance = steps.var(axis=(0, 1)) * times[: steps.shape[2]] / math.prod(steps.shape[:2])
        return np.sqrt(variance), float(times.max())


class Chains:
    """Runs rounds of draws, of the `free` columns. `spent` adds up their cost."""

    def __init__(
        self,
        model: Model,
        summary: Summary,
        free: Array,
        n_chains: int,
        settings: Settings,
        rng: np.random.Generator,
        n_jobs: int | None,
        progress: Progress,
    ) -> None:
        self.model, self.free, self.n_chains, self.settings = model, free, n_chains, settings
        self.rng, self.n_jobs, self.progress = rng, n_jobs, progress
        self.strata = [
            Stratum(Batch.from_lists(degree, neighbours, attributes), weight, ties / weight)
            for weight, ties, degree, neighbours, attributes in (summary.starts or {}).values()
        ]
        counted = summary.sizes > 1
        self.target = (model.scale(summary.sizes) * summary.totals)[counted].sum(axis=0)[free]
        self.weights = np.array([stratum.weight for stratum in self.strata])
        self.spent = 0.0

    def run(
        self, coef: Array, before: Round | None, n_draws: int, sweeps: float, extend: bool
    ) -> Round | None:
        """Draw `sweeps` apart, from where `before` ended or else the data; None if chains run away.

        With `extend`, the draws carry on those of `before`.
        """
        strata = [stratum for stratum in self.strata for _ in range(self.n_chains)]
        seeds = self.rng.integers(2**63, size=len(strata)).tolist()
        starts = before.graphs if before else [stratum.graph for stratum in strata]
        model, settings, progress = self.model, self.settings, self.progress

        def draw(task: tuple[Stratum, Batch, int]) -> tuple[Array | None, Batch, float]:
            stratum, graph, seed = task
            n, n_ties = graph.largest, stratum.n_ties
            sized = model.at_size(coef, n)
            proposal = choose_proposal(model, sized, n, n_ties, settings.proposal)
            thin = max(settings.thin or 1, math.ceil(sweeps * sweep_length(proposal, n, n_ties)))
            burn_in = thin * min(n_draws // 4, 32) if settings.burn_in is None else settings.burn_in
            most = int(3 * max(n_ties, stratum.graph.n_edges[0]) + 100)
            chain = start_chain(model, graph, sized, proposal, seed, most)
            try:
                chain.run(1, 0 if extend else burn_in, progress)
                draws = chain.run(n_draws, thin, progress)
            except Runaway:
                return None, graph, chain.work
            sane = draws[:, :-1] * model.scale(np.array(n)) if draws[:, -1].max() < most else None
            return sane, chain.graph(), chain.work

        draws, ends = [], []
        for drawn, end, work in ordered_map(
            draw, zip(strata, starts, seeds, strict=True), self.n_jobs
        ):
            self.spent += work + _READING_COST * n_draws * len(coef)
            if drawn is None:
                return None
            draws.append(drawn[:, self.free])
            ends.append(end)
        shape = len(self.strata), self.n_chains, n_draws, -1
        earlier = [before.draws] if before and extend else []
        joined = np.concatenate([*earlier, np.reshape(draws, shape)], axis=2)
        return Round(coef, joined, self.weights, self.target, ends)
