"""Rounds of draws, from chains for each stratum and for each graph's missing ties."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._graphs.batch import Batch
from .._model.model import Model
from .._model.parameters import MAX_DECAY
from .._model.summary import Summary
from .._parallel import ordered_map
from .._progress import Progress
from .._sampling.chain import Overwork, Runaway, find_costs, setting_up, start_chain
from .._sampling.diagnostics import autocorrelation_time, varies
from .._sampling.law import Law
from .._sampling.plan import Settings
from .._sampling.proposals import Proposal
from .._solvers.problem import unit_scales
from .._solvers.stochastic import Noise, Order
from .._typing import Array
from .exact import complete_totals
from .first_guess import Guess

#: Roughly the nanoseconds that the solver spends on each drawn value.
_READING_COST = 300
#: Draws are this many sweeps apart, or a power of 2 times as many if that leaves enough of them:
#: so many for each independent one that is needed, and no more than fill the memory allowed.
_LEAST_SPACING, _DRAWS_FOR_ONE, _MOST_VALUES = 0.5, 6, 20_000_000
_LEAST_DRAWS = 16
#: Chains that turn out slower than foreseen are stopped when this share of the budget is spent.
_OVERRUN = 1.2
#: The nanoseconds that chains may run for, however little is left.
_LEAST_WORK = 1e6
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
    spacing: float  # sweeps between draws
    totals: Array  # `draws` summed over the strata, by their weights

    @property
    def length(self) -> float:
        return self.draws.shape[2] * self.spacing

    @property
    def moves(self) -> bool:
        return bool(varies(self.totals).all())

    def _shares(self, step: Array | None) -> Array:
        """Each draw's weight at coef + step: (stratum, draw)."""
        draws = self.draws.reshape(len(self.draws), -1, self.draws.shape[-1])
        energy = np.zeros(draws.shape[:2]) if step is None else draws @ step
        share = np.exp(energy - energy.max(axis=1, keepdims=True))
        return share / share.sum(axis=1, keepdims=True)

    def expand(self, step: Array | None = None) -> tuple[Array, Array]:
        """The log-likelihood's gradient and information at coef + step, by reweighting."""
        draws = self.draws.reshape(len(self.draws), -1, self.draws.shape[-1])
        share = self._shares(step)
        mean = share[:, None] @ draws
        rooted = (draws - mean) * np.sqrt(share)[..., None]
        covariances = rooted.transpose(0, 2, 1) @ rooted
        whole, unseen = (np.tensordot((s * self.weights).clip(0), covariances, 1) for s in (1, -1))
        information = _less_unseen(whole, unseen) if unseen.any() else whole
        return self.target - self.weights @ mean[:, 0], information

    def expected(self, step: Array) -> Array:
        """Each stratum's mean statistics at coef + step."""
        statistics = self.statistics.reshape(len(self.draws), -1, self.statistics.shape[-1])
        return (self._shares(step)[:, None] @ statistics)[:, 0]

    def noise(self, information: Array) -> Noise:
        """From each draw's own Newton step, by coefficient and along the principal axes."""
        scales = unit_scales(information)
        values, axes = np.linalg.eigh(information * np.outer(scales, scales))
        whitening = scales[:, None] * axes / np.sqrt(np.where(values > 1e-13, values, np.inf))
        along_axes = self.totals @ whitening
        steps = np.concatenate([along_axes @ whitening.T, along_axes], axis=2)
        times, k = autocorrelation_time(steps), len(information)
        variances = steps.var(axis=(0, 1)) * times / math.prod(steps.shape[:2])
        blur = math.sqrt(variances[k:].sum())
        return Noise(np.sqrt(variances[:k]), blur, float(times.max()) * self.spacing)


def _less_unseen(whole: Array, unseen: Array) -> Array:
    padded = whole + np.diag(1e-10 * np.diag(whole) + 1e-300)
    lost, directions = linalg.eigh(unseen, padded)
    back = padded @ directions
    return back * np.maximum(1 - lost, _LEAST_SEEN) @ back.T


class Running(NamedTuple):
    """How to run a fit's chains. `budget` is roughly in nanoseconds."""

    n_chains: int
    settings: Settings
    rng: np.random.Generator
    n_jobs: int | None
    tol: float
    budget: float


class Forecast(Progress):
    """A bar whose end moves as more is learnt of the work that is left."""

    def expect(self, more: int) -> None:
        if self._bar is not None:
            self._bar.total = self._bar.n + more


class _Task(NamedTuple):
    """One chain's part in a round. Lengths are in proposals."""

    law: Law
    proposal: Proposal
    burn_in: int
    thin: int
    n_draws: int
    most_ties: int
    most_work: float

    @property
    def proposals(self) -> int:
        return self.burn_in + self.n_draws * self.thin


class Chains:
    """Runs rounds of draws, for the `free` coefficients. `spent` adds up their cost."""

    def __init__(
        self, model: Model, summary: Summary, guess: Guess, running: Running, progress: Forecast
    ) -> None:
        self.model, self.running, self.progress = model, running, progress
        self.free = model.parameters.free & ~guess.infinite & ~guess.constant
        strata, incomplete = list((summary.strata or {}).values()), summary.incomplete
        self._data = [own.graph for own in strata] + [own.graph for own in incomplete]
        self._n_ties = [own.ties / own.weight for own in strata]
        self._n_ties += [float(own.graph.n_edges[0]) for own in incomplete]
        self.weights = np.array(
            [own.weight for own in strata] + [-own.weight for own in incomplete]
        )
        self._totals = complete_totals(model, summary)
        self._laws = [
            Law(model, graph, guess.coef, given_seen=weight < 0)
            for graph, weight in zip(self._data, self.weights, strict=True)
        ]
        self.spent = 0.0
        self._setting_up = np.array([setting_up(graph) for graph in self._data])
        #: What a sweep costs in each stratum: foreseen at first, and then as in the last round.
        self._sweep_costs = np.array(
            [
                proposal.sweep * find_costs(law, law.graph, proposal).expected
                for law, proposal in zip(self._laws, self._proposals(), strict=True)
            ]
        )
        self._reading = _READING_COST * len(model) * len(self._data)
        self._spacing_now = _LEAST_SPACING

    def affordable(self) -> float:
        """The sweeps of every chain that the budget still allows."""
        left = (self.running.budget - self.spent) / self.running.n_chains - self._setting_up.sum()
        return max(left, 0.0) / (self._sweep_costs.sum() + self._reading / self._spacing_now)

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

    def run(self, order: Order) -> Round | None:
        """None if a chain runs away, or overruns the budget."""
        self._laws = [law.at(order.coef) for law in self._laws]
        self._spacing_now = spacing = self._spacing(order)
        tasks, before, n_chains = self._tasks(order, spacing), order.after, self.running.n_chains
        later = min(order.later, max(self.affordable() - order.length, 0))
        proposals = sum(task.proposals + later * task.proposal.sweep for task in tasks)
        self.progress.expect(n_chains * int(proposals))
        starts = before.graphs if before else self._starts_at_data()
        if (drawn := self._run_tasks(tasks, starts)) is None:
            return None
        statistics, ends = drawn
        if order.adds:
            every = round(spacing / before.spacing)
            kept = before.statistics[:, :, (before.draws.shape[2] - 1) % every :: every]
            statistics = np.concatenate([kept, statistics], axis=2)
        self.spent += self._reading * n_chains * statistics.shape[2]
        return self._read(order.coef, statistics, ends, spacing)

    def _starts_at_data(self) -> list[Batch]:
        completed = [graph.completed() for graph in self._data]
        return [graph for graph in completed for _ in range(self.running.n_chains)]

    def _run_tasks(
        self, tasks: list[_Task], starts: list[Batch]
    ) -> tuple[Array, list[Batch]] | None:
        """The statistics, by stratum, chain and draw, and the graphs where the chains end."""
        n_chains, _, rng, n_jobs, _, budget = self.running
        each_chain = [task for task in tasks for _ in range(n_chains)]
        jobs = zip(each_chain, starts, rng.integers(2**63, size=len(starts)).tolist(), strict=True)
        results = ordered_map(partial(_draw, self.progress), jobs, n_jobs)
        done = []
        for task, (draws, end, work) in zip(each_chain, results, strict=True):
            self.spent = _OVERRUN * budget if work >= task.most_work else self.spent + work
            if draws is None:
                return None
            done.append((draws, end, work))
        drawn, ends, works = zip(*done, strict=True)
        running = np.reshape(works, (-1, n_chains)).mean(axis=1) - self._setting_up
        sweeps = [task.proposals / task.proposal.sweep for task in tasks]
        self._sweep_costs = np.maximum(running / sweeps, 1.0)
        return np.reshape(drawn, (len(tasks), n_chains, *drawn[0].shape)), list(ends)

    def _proposals(self) -> list[Proposal]:
        asked = self.running.settings.proposal
        return [law.proposal(n, asked) for law, n in zip(self._laws, self._n_ties, strict=True)]

    def _spacing(self, order: Order) -> float:
        """The sweeps between draws."""
        weights, n_chains = self.weights, self.running.n_chains
        independent = weights @ weights / weights.clip(0).sum() / max(self.running.tol, 1e-3) ** 2
        room = _MOST_VALUES / (len(weights) * len(self.model))
        wanted = max(_DRAWS_FOR_ONE * independent, 2048, 256 * len(self.model))
        most_draws = max(min(wanted, room) / n_chains, 4 * _LEAST_DRAWS)
        spacing, length = min(_LEAST_SPACING, order.length / _LEAST_DRAWS), order.length
        if order.adds:
            spacing, length = order.after.spacing, length + order.after.length
        return spacing * 2 ** max(math.ceil(math.log2(length / (spacing * most_draws))), 0)

    def _tasks(self, order: Order, spacing: float) -> list[_Task]:
        """One for each stratum. They share the budget as they are likely to need it."""
        settings, tasks = self.running.settings, []
        left = (_OVERRUN * self.running.budget - self.spent) / self.running.n_chains
        shares = self._sweep_costs / self._sweep_costs.sum()
        allowed = self._setting_up + shares * max(left - self._setting_up.sum(), _LEAST_WORK)
        for at, proposal in enumerate(self._proposals()):
            data = self._data[at]
            thin = max(settings.thin or 1, math.ceil(spacing * proposal.sweep))
            burn_in = settings.burn_in
            burn_in = math.ceil(order.burn_in * proposal.sweep) if burn_in is None else burn_in
            lengths = 0 if order.adds else burn_in, thin, math.ceil(order.length / spacing)
            seen = max(1 - data.n_missing[0] / data.nodes.n_pairs[0], 0.05)
            most_ties = int(3 * max(self._n_ties[at], data.n_edges[0]) / seen + 100)
            tasks.append(_Task(self._laws[at], proposal, *lengths, most_ties, allowed[at]))
        return tasks

    def _read(self, coef: Array, statistics: Array, ends: list[Batch], spacing: float) -> Round:
        parameters = self.model.parameters
        slopes = parameters.slopes(coef)
        scale = parameters.scale(np.array([graph.largest for graph in self._data]))[:, :-1] * slopes
        draws = np.compress(self.free, statistics[..., :-1] * scale[:, None, None], axis=-1)
        target = (parameters.at_decays(self._totals, coef)[:-1] * slopes)[self.free]
        totals = np.tensordot(self.weights, draws, 1)
        return Round(coef, draws, self.weights, target, ends, statistics, spacing, totals)


def _draw(progress: Progress, job: tuple[_Task, Batch, int]) -> tuple[Array | None, Batch, float]:
    """A chain's draws (None if it was stopped), its last graph and its work."""
    task, graph, seed = job
    chain = start_chain(task.law, graph, task.proposal, seed, task.most_ties)
    chain.most_work = task.most_work
    try:
        chain.run(1, task.burn_in, progress)
        draws = chain.run(task.n_draws, task.thin, progress)
    except (Runaway, Overwork):
        return None, graph, chain.work
    return draws if draws[:, -1].max() < task.most_ties else None, chain.graph(), chain.work
