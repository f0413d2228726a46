"""Rounds of draws, from chains for each stratum and for each graph's missing ties."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._graphs.batch import Batch
from .._model.model import Model
from .._model.parameters import MAX_DECAY
from .._model.summary import Summary
from .._parallel import ordered_map
from .._progress import Progress
from .._sampling.chain import Runaway, start_chain
from .._sampling.diagnostics import autocorrelation_time, varies
from .._sampling.law import Law
from .._sampling.plan import Settings
from .._solvers.problem import inverse
from .._typing import Array
from .exact import complete_totals

#: Roughly the nanoseconds that the solver spends on each drawn value.
_READING_COST = 500
#: Missing ties are taken to leave at least this share of the information, against noise.
_LEAST_SEEN = 0.02
#: The furthest that a decay moves in one round.
_DECAY_STEP = 0.5


class Round(NamedTuple):
    """Draws at some coefficients, and what they say of the likelihood.

    The log-likelihood's gradient is `target` less the weighted means. A graph with missing ties
    is not in the target: its own chains, given what was seen, have a negative weight.
    """

    coef: Array
    draws: Array  # (stratum, chain, draw, free coefficient): the energy's slopes
    weights: Array
    target: Array
    graphs: list[Batch]  # where the chains ended
    statistics: Array  # the same draws with all the model's columns, not scaled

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

    def _shares(self, step: Array | None) -> Array:
        """Each draw's weight at coef + step: (stratum, draw)."""
        draws = self.draws.reshape(len(self.draws), -1, self.draws.shape[-1])
        energy = np.zeros(draws.shape[:2]) if step is None else np.einsum("sdk,k->sd", draws, step)
        share = np.exp(energy - energy.max(axis=1, keepdims=True))
        return share / share.sum(axis=1, keepdims=True)

    def expand(self, step: Array | None = None) -> tuple[Array, Array]:
        """The log-likelihood's gradient and information at coef + step, by reweighting."""
        draws, share = (
            self.draws.reshape(len(self.draws), -1, self.draws.shape[-1]),
            self._shares(step),
        )
        mean = np.einsum("sd,sdk->sk", share, draws)
        rooted = (draws - mean[:, None]) * np.sqrt(share * np.abs(self.weights[:, None]))[..., None]
        whole, unseen = (
            np.einsum("sda,sdb->ab", own, own)
            for own in (rooted[self.weights > 0], rooted[self.weights < 0])
        )
        return self.target - self.weights @ mean, _less_unseen(
            whole, unseen
        ) if unseen.any() else whole

    def expected(self, step: Array) -> Array:
        """Each stratum's mean statistics at coef + step."""
        statistics = self.statistics.reshape(len(self.draws), -1, self.statistics.shape[-1])
        return np.einsum("sd,sdk->sk", self._shares(step), statistics)

    def noise(self, information: Array) -> tuple[Array, float]:
        """The Monte Carlo errors of a Newton step, and the longest autocorrelation time."""
        steps = np.einsum("cdk,kj->cdj", self.totals, inverse(information))
        times = autocorrelation_time(np.concatenate([steps, self.totals], axis=2))
        variance = steps.var(axis=(0, 1)) * times[: steps.shape[2]] / math.prod(steps.shape[:2])
        return np.sqrt(variance), float(times.max())


def _less_unseen(whole: Array, unseen: Array) -> Array:
    padded = whole + np.diag(1e-10 * np.diag(whole) + 1e-300)
    lost, directions = linalg.eigh(unseen, padded)
    back = padded @ directions
    return back * np.maximum(1 - lost, _LEAST_SEEN) @ back.T


class Chains:
    """Runs rounds of draws, for the `free` coefficients. `spent` adds up their cost."""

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
        strata, incomplete = list((summary.strata or {}).values()), summary.incomplete
        self._data = [own.graph for own in strata] + [own.graph for own in incomplete]
        self._n_ties = [own.ties / own.weight for own in strata]
        self._n_ties += [float(own.graph.n_edges[0]) for own in incomplete]
        self.weights = np.array(
            [own.weight for own in strata] + [-own.weight for own in incomplete]
        )
        self._totals = complete_totals(model, summary)
        self._laws: list[Law] = []
        self.spent = 0.0

    def limits(self, coef: Array) -> tuple[Array, Array]:
        """The least and the most that each free coefficient may be next."""
        low, high, decays = (
            np.full(len(coef), -np.inf),
            np.full(len(coef), np.inf),
            self.model.parameters.decays,
        )
        low[decays] = np.maximum(coef[decays] - _DECAY_STEP, 0)
        high[decays] = np.minimum(coef[decays] + _DECAY_STEP, MAX_DECAY)
        return low[self.free], high[self.free]

    def laws(self, coef: Array) -> list[Law]:
        self._laws = [law.at(coef) for law in self._laws] or [
            Law(self.model, graph, coef, given_seen=weight < 0)
            for graph, weight in zip(self._data, self.weights, strict=True)
        ]
        return self._laws

    def run(
        self, coef: Array, before: Round | None, n_draws: int, sweeps: float, extend: bool
    ) -> Round | None:
        """Draw `sweeps` apart, from where `before` ended or else the data; None if chains run away.

        With `extend`, the draws carry on those of `before`.
        """
        laws, settings, progress = self.laws(coef), self.settings, self.progress
        which = np.arange(len(laws)).repeat(self.n_chains).tolist()
        seeds = self.rng.integers(2**63, size=len(which)).tolist()
        starts = before.graphs if before else [self._data[at].completed() for at in which]
        proposals = [
            law.proposal(n, settings.proposal) for law, n in zip(laws, self._n_ties, strict=True)
        ]

        def draw(task: tuple[int, Batch, int]) -> tuple[Array | None, Batch, float]:
            at, graph, seed = task
            data = self._data[at]
            thin = max(settings.thin or 1, math.ceil(sweeps * proposals[at].sweep))
            burn_in = thin * min(n_draws // 4, 32) if settings.burn_in is None else settings.burn_in
            seen = max(1 - data.n_missing[0] / data.nodes.n_pairs[0], 0.05)
            most = int(3 * max(self._n_ties[at], data.n_edges[0]) / seen + 100)
            chain = start_chain(laws[at], graph, proposals[at], seed, most)
            try:
                chain.run(1, 0 if extend else burn_in, progress)
                draws = chain.run(n_draws, thin, progress)
            except Runaway:
                return None, graph, chain.work
            return draws if draws[:, -1].max() < most else None, chain.graph(), chain.work

        draws, ends = [], []
        for drawn, end, work in ordered_map(
            draw, zip(which, starts, seeds, strict=True), self.n_jobs
        ):
            self.spent += work + _READING_COST * n_draws * len(coef)
            if drawn is None:
                return None
            draws.append(drawn)
            ends.append(end)
        earlier = [before.statistics] if before and extend else []
        shape = len(laws), self.n_chains, n_draws, -1
        return self._read(coef, np.concatenate([*earlier, np.reshape(draws, shape)], axis=2), ends)

    def _read(self, coef: Array, statistics: Array, ends: list[Batch]) -> Round:
        parameters = self.model.parameters
        slopes = parameters.slopes(coef)
        scale = parameters.scale(np.array([graph.largest for graph in self._data]))[:, :-1] * slopes
        draws = (statistics[..., :-1] * scale[:, None, None])[..., self.free]
        target = (parameters.at_decays(self._totals, coef)[:-1] * slopes)[self.free]
        return Round(coef, draws, self.weights, target, ends, statistics)
