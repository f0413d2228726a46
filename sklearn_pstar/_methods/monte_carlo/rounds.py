"""Rounds of draws, from chains for each stratum and for each graph's missing ties."""

import math
import operator
from collections.abc import Sequence
from functools import partial, reduce
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..._data.summary import Summary
from ..._graphs.batch import Batch
from ..._limits import check_memory
from ..._model.model import Model
from ..._model.parameters import MAX_DECAY, TERMS, TIES
from ..._parallel import ordered_map
from ..._progress import Progress
from ..._sampling.barriers import find_barriers
from ..._sampling.diagnostics import variances_and_times
from ..._sampling.engines import (
    WIDEST,
    Engine,
    Overwork,
    Runaway,
    Start,
    cheapest,
    proposal_for,
    start_chains,
)
from ..._sampling.law import Law, Taper
from ..._sampling.proposals import Proposal
from ..._solvers.climbing import StepLimits
from ..._solvers.reweighting import Sample, Straight
from ..._solvers.searches import Order
from ..._typing import Array
from ..checks.status import has_run_away
from ..concave import VAGUE
from ..estimate import Effort
from ..exact import complete_totals
from .budget import Budget
from .decays import DecayWindow, step_limits

#: Roughly the nanoseconds that the solver spends on each drawn value, and that a stratum's tables
#: take to make, with more for each tie.
_READING_COST, _TABLES_COST, _TIE_COST = 300, 1e6, 1200
#: And those of a round's linear algebra, over the cube of the number of coefficients.
_SOLVING_COST = 5
#: Draws are this many sweeps apart, or a power of 2 times as many if that leaves enough of them:
#: so many for each independent one that is needed, and no more than fill the memory allowed.
_LEAST_SPACING, _DRAWS_FOR_ONE, _MOST_VALUES = 0.5, 6, 20_000_000
#: A likelihood that needs more precision than is usual may keep up to this many values.
_SOME_VALUES = 2_000_000
_LEAST_DRAWS, _DRAWS_A_COEFFICIENT = 16, 256
#: However little work is left, each half of a chain must have a variance.
_FEWEST_DRAWS = 4
#: The solver holds some copies of each value.
_BYTES_A_VALUE = 100
#: With more, the draws that can be kept would be too few for each.
MAX_COEFFICIENTS = 1000
#: Chains that turn out slower than foreseen are stopped when this share of the budget is spent.
_OVERRUN = 1.2
#: The nanoseconds that chains may run for together, however little is left.
_LEAST_WORK = 4e6
#: A taper leaves the number of ties this many times less variance than independent ties have.
#: It is looser by the number of graphs that share it, up to the second figure.
_TAPER, _MOST_LOOSENING = 4.0, 16
#: A chain has run away at so many times the ties that its graph may be expected to have, and more.
_RUNAWAY_TIMES, _RUNAWAY_MORE = 3, 100
#: One stratum, with up to so many laws for its missing ties, has two sets of Gibbs chains, so that
#: two threads have work.
_FEW_INCOMPLETE = 2
#: The shortest round has this many sweeps, and more for each coefficient, after its burn-in.
_LEAST_LENGTH, _LENGTH_A_COEFFICIENT, _LEAST_BURN_IN = 32.0, 3.0, 8.0
#: Gibbs chains forget sooner and are more.
_LEAST_SWEEPS, _GIBBS_DRAWS_A_COEFFICIENT, _LEAST_GIBBS_BURN_IN = 6, 8, 2.0
#: Roughly the nanoseconds to start and read a round. Its chains may as well take a share of that.
_ROUND_COST, _OF_OVERHEAD = 5e6, 0.5
#: That is up to so many sweeps, and this share of them again as a burn-in.
_MOST_SPARE, _SPARE_BURN_IN = 96.0, 0.125


def check_size(model: Model, summary: Summary) -> None:
    """Refuse a fit whose draws could not be kept."""
    k, way_out = int(model.parameters.free.sum()), "Use fewer columns, or PseudoLikelihoodPStar."
    if k > MAX_COEFFICIENTS:
        raise ValueError(
            f"The model has {k:,} coefficients, past Monte Carlo's limit of {MAX_COEFFICIENTS:,}. "
            f"{way_out}"
        )
    n_strata = len(summary.strata or ()) + len(summary.incomplete)
    n_values = min(_DRAWS_A_COEFFICIENT * k * k * n_strata, _MOST_VALUES)
    check_memory(n_values * _BYTES_A_VALUE, f"Monte Carlo for {k:,} coefficients", way_out)


class Round(NamedTuple):
    """Draws at some coefficients."""

    coef: Array
    sample: Sample
    #: By stratum, chain and draw: all the columns that the chains follow, not scaled.
    statistics: Array
    controls: Array | None  # their control variates as `Sample` takes them, if there are any
    graphs: list[Sequence[Batch]]  # where each stratum's chains ended
    spacing: float  # sweeps between draws
    has_strayed: bool

    @property
    def length(self) -> float:
        return self.statistics.shape[2] * self.spacing


class Forecast(Progress):
    """A bar whose end moves as more is learnt of the work that is left."""

    def expect(self, more: int) -> None:
        if self._bar is not None:
            self._bar.total = self._bar.n + more


class _Task(NamedTuple):
    """One chain's part in a round. Lengths are in proposals."""

    engine: type[Engine]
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
    """Runs rounds of draws, for the `free` coefficients.

    While it `is_tapered`, each graph is held near the data's number of ties (Fellows and Handcock,
    2017). That leaves the estimate about where it is, but no chain can run away on the way there.
    """

    def __init__(
        self,
        model: Model,
        summary: Summary,
        free: Array,
        effort: Effort,
        budget: Budget,
        progress: Forecast,
    ) -> None:
        """A graph with missing ties has chains of its own too, which have a negative weight."""
        self.model, self.free, self.progress = model, free, progress
        self.effort, self.budget = effort, budget
        self.is_tapered = False
        strata, incomplete = list((summary.strata or {}).values()), summary.incomplete
        self._data = [own.graph for own in strata] + [own.graph for own in incomplete]
        self.weights = np.array(
            [own.weight for own in strata] + [-own.weight for own in incomplete]
        )
        self._n_pairs = np.array([graph.nodes.n_pairs[0] for graph in self._data])
        self._n_ties = np.array([own.ties / own.weight for own in strata])
        self._n_ties = np.append(self._n_ties, [own.graph.n_edges[0] for own in incomplete])
        places = {key: at for at, key in enumerate(summary.strata or ())}
        self._stratum_of = [*places.values(), *(places[key] for *_, key in incomplete)]
        self._usual_ties = self._ties_if_all_were_seen(summary)
        self._totals = complete_totals(model, summary)
        self.n_chains = effort.n_chains
        #: Whether each stratum's chains go by whole sweeps, where its law allows that.
        self._by_sweeps = np.zeros(len(self._data), dtype=bool)
        self._laws: list[Law] = []
        #: What it costs to start a chain in each stratum; and what a sweep does, foreseen at first
        #: and then as in the last round.
        self._setting_up = self._sweep_costs = np.empty(0)
        self._spacing_now = _LEAST_SPACING

    def _ties_if_all_were_seen(self, summary: Summary) -> Array:
        unseen = dict.fromkeys(summary.strata or {}, 0.0)
        for graph, weight, key in summary.incomplete:
            unseen[key] += weight * graph.n_missing[0]
        n_missing = np.array([*unseen.values()]) / self.weights[: len(unseen)]
        n_missing = np.append(n_missing, [own.graph.n_missing[0] for own in summary.incomplete])
        return self._n_ties / np.maximum(1 - n_missing / self._n_pairs, 0.05)

    def prepare(self, coef: Array) -> bool:
        """Make the tables that chains need, unless the budget would not allow a round after."""
        n_ties = sum(graph.n_edges[0] for graph in self._data)
        if _TABLES_COST * len(self._data) + _TIE_COST * n_ties > self.budget.left:
            return False
        self._move_to(coef)
        is_alone = (
            np.count_nonzero(self.weights > 0) == 1 and len(self._data) <= 1 + _FEW_INCOMPLETE
        )
        n_sets = max(math.ceil(self.n_chains / WIDEST), 1 + is_alone)
        self._choose_engines(WIDEST * n_sets)
        if 2 * self._sweep_costs[self._by_sweeps].sum() <= self._sweep_costs.sum():
            self._choose_engines(self.effort.n_chains)
        self._spacing_now = 1.0 if self._by_sweeps.any() else _LEAST_SPACING
        return True

    def _choose_engines(self, n_chains: int) -> None:
        """Find the cheapest way to run so many chains in each stratum, and what it costs."""
        settings, found = self.effort.settings, []
        for law, n_ties in zip(self._laws, self._n_ties, strict=True):
            graph = law.graph if settings.is_automatic else None
            proposal = proposal_for(law, n_ties, settings.proposal, graph, n_chains)
            asked = law, law.graph, proposal, n_chains
            costs = cheapest(*asked).cost(*asked)
            found.append((proposal, costs.setting_up, proposal.sweep * costs.expected))
        self.n_chains, self._chosen = n_chains, [own[0] for own in found]
        self._by_sweeps = np.array([own.is_by_sweeps for own in self._chosen])
        self._setting_up, self._sweep_costs = np.array([own[1:] for own in found]).T

    def shortest_round(self) -> tuple[float, float]:
        k = self.free.sum()
        length, burn_in = _LEAST_LENGTH + _LENGTH_A_COEFFICIENT * k, _LEAST_BURN_IN
        if self._by_sweeps.all() or self.n_chains > self.effort.n_chains:
            length = _LEAST_SWEEPS + _GIBBS_DRAWS_A_COEFFICIENT * k / self.n_chains
            burn_in = _LEAST_GIBBS_BURN_IN
        spare = min(_OF_OVERHEAD * self.overhead(), _MOST_SPARE)
        return max(length, spare), max(burn_in, _SPARE_BURN_IN * spare)

    def overhead(self) -> float:
        each_chain = _ROUND_COST / self.n_chains + self._setting_up.sum()
        return float(each_chain / self._sweep_costs.sum())

    def affordable(self, most_work: float = math.inf) -> float:
        """The sweeps of every chain that the budget still allows."""
        left = min(self.budget.left, most_work) / self.n_chains
        left -= self._setting_up.sum()
        return max(left, 0.0) / (self._sweep_costs.sum() + self._reading / self._spacing_now)

    @property
    def _reading(self) -> float:
        k = len(self._window.model)
        return (_READING_COST + k) * k * len(self._data)

    def limits(self, coef: Array) -> StepLimits:
        return step_limits(self.model, coef, self.free)

    def is_worth_going_on(self, coef: Array, variances: Array) -> bool:
        """Not if a decay is at its bound, or the data say next to nothing of it."""
        is_decay = ~self.model.parameters.linear[self.free]
        decays = coef[self.free][is_decay]
        return bool(((decays > 0) & (decays < MAX_DECAY) & (variances[is_decay] < VAGUE**2)).all())

    def have_total(self, coef: Array) -> bool:
        """Whether the coefficients give a distribution, as with binary ties all do."""
        sized, laws = self.model.parameters.at_size(coef, 1), compress(self._laws, self.weights > 0)
        return not self.model.reference or all(law.value_tables.has_total(sized) for law in laws)

    def run(self, order: Order) -> Round | None:
        """None if a chain runs away, or overruns the budget."""
        self._move_to(order.coef)
        self._spacing_now = spacing = self._spacing(order)
        tasks, before, n_chains = self._tasks(order, spacing), order.after, self.n_chains
        later = min(order.later, max(self.affordable() - order.length, 0))
        proposals = sum(task.proposals + later * task.proposal.sweep for task in tasks)
        self.progress.expect(n_chains * int(proposals))
        starts = before.graphs if before else [[own.completed()] * n_chains for own in self._data]
        if (drawn := self._run_tasks(tasks, starts)) is None:
            return None
        statistics, controls, ends = drawn
        del drawn  # With many strata, the draws are most of the memory.
        if order.adds:
            every = round(spacing / before.spacing)
            kept = slice((before.statistics.shape[2] - 1) % every, None, every)
            statistics = np.concatenate([before.statistics[:, :, kept], statistics], axis=2)
            if controls is not None:  # Each is a sum over the sweeps since the draw before.
                earlier = np.diff(before.controls.cumsum(axis=2)[:, :, kept], axis=2, prepend=0)
                controls = np.concatenate([earlier, controls], axis=2)
        self.budget.spent += self._reading * n_chains * statistics.shape[2]
        self.budget.spent += _SOLVING_COST * float(self.free.sum()) ** 3
        strayed = self._has_strayed(statistics[..., TIES])
        sample = self._sample(statistics, controls)
        return Round(order.coef, sample, statistics, controls, ends, spacing, strayed)

    def _move_to(self, coef: Array) -> None:
        """Set the laws' coefficients. Their tables serve on until a decay changes."""
        decays = self.model.parameters.decays
        is_new = not self._laws or (coef[decays] != self._laws[0].coef[decays]).any()
        self._window = window = DecayWindow(self.model, coef, self.free)
        if is_new:
            self.budget.spent += _TABLES_COST * len(self._data)
            self._laws = [
                law.with_other_counts(window.model, window.padded(coef)) for law in self._laws
            ] or [
                Law(window.model, graph, window.padded(coef), given_seen=weight < 0)
                for graph, weight in zip(self._data, self.weights, strict=True)
            ]
        self._laws = [
            law.at(window.padded(coef)).tapered(self._taper(at) if self.is_tapered else Taper())
            for law, at in zip(self._laws, self._stratum_of, strict=True)
        ]

    def _taper(self, stratum: int) -> Taper:
        """For its graphs and their missing ties alike. Many graphs need room to differ."""
        usual, n_graphs = self._usual_ties[stratum], self.weights[stratum]
        variance = 1 + usual * max(1 - usual / self._n_pairs[stratum], 0)
        return Taper(_TAPER / variance / np.clip(n_graphs, 1, _MOST_LOOSENING), usual)

    def _run_tasks(
        self, tasks: list[_Task], starts: list[Sequence[Batch]]
    ) -> tuple[Array, Array | None, list[Sequence[Batch]]] | None:
        """The statistics and control variates of a `Round`, and the graphs where its chains end."""
        n_chains, budget, jobs = self.n_chains, self.budget, []
        seeds = self.effort.rng.integers(2**63, size=(len(tasks), n_chains)).tolist()
        for at, task in enumerate(tasks):
            for first in range(0, n_chains, task.engine.width):
                own = slice(first, first + task.engine.width)
                jobs.append((at, own, (task, starts[at][own], seeds[at][own])))
        results = ordered_map(
            partial(_draw, self.progress), (own[2] for own in jobs), self.effort.n_jobs
        )
        shape = len(tasks), n_chains, tasks[0].n_draws, len(self._window.model) + 1
        statistics, controls, works = np.empty(shape), None, np.zeros(len(tasks))
        ends: list[list[Sequence[Batch]]] = [[] for _ in tasks]
        for (at, own, _), drawn in zip(jobs, results, strict=True):
            is_overrun = drawn.work >= tasks[at].most_work * len(drawn.graphs)
            budget.spent = _OVERRUN * budget.total if is_overrun else budget.spent + drawn.work
            if drawn.statistics is None:
                return None
            statistics[at, own], works[at] = drawn.statistics, works[at] + drawn.work
            ends[at].append(drawn.graphs)
            if drawn.controls is not None:
                n_sums, weight = 1 + (self.weights < 0).any(), self.weights[at]
                controls = np.zeros((n_sums, *shape[1:])) if controls is None else controls
                controls[int(weight < 0), own] += weight * drawn.controls
        sweeps = [task.proposals / task.proposal.sweep for task in tasks]
        self._sweep_costs = np.maximum((works / n_chains - self._setting_up) / sweeps, 1.0)
        return statistics, controls, [reduce(operator.add, own) for own in ends]

    def _proposals(self) -> list[Proposal]:
        """Those that were chosen at first, if they go by sweeps and still suit the coefficients."""
        asked = self.effort.settings.proposal
        return [
            own
            if own.is_by_sweeps and not find_barriers(law).any()
            else proposal_for(law, n, asked)
            for law, n, own in zip(self._laws, self._n_ties, self._chosen, strict=True)
        ]

    def _spacing(self, order: Order) -> float:
        """The sweeps between draws."""
        weights, n_chains = self.weights, self.n_chains
        independent = weights @ weights / weights.clip(0).sum() / max(self.effort.tol, 1e-3) ** 2
        spacing, length = min(_LEAST_SPACING, order.length / _LEAST_DRAWS), order.length
        spacing = 1.0 if self._by_sweeps.any() else spacing
        if order.adds:
            spacing, length = order.after.spacing, length + order.after.length
        a_draw = len(weights) * len(self._window.model)
        usual = max(_DRAWS_FOR_ONE * independent, 2048, _DRAWS_A_COEFFICIENT * len(self.model))
        if_harder = min(2 * n_chains * length / order.most_spacing, _SOME_VALUES / a_draw)
        wanted = min(max(usual, if_harder), _MOST_VALUES / a_draw)
        most_draws = max(wanted / n_chains, 4 * _LEAST_DRAWS)
        return spacing * 2 ** max(math.ceil(math.log2(length / (spacing * most_draws))), 0)

    def _tasks(self, order: Order, spacing: float) -> list[_Task]:
        """One for each stratum. They share the budget as they are likely to need it."""
        settings, budget, tasks = self.effort.settings, self.budget, []
        left = (_OVERRUN * budget.total - budget.spent) / self.n_chains
        shares = self._sweep_costs / self._sweep_costs.sum()
        left = max(left - self._setting_up.sum(), _LEAST_WORK / self.n_chains)
        allowed = self._setting_up + shares * left
        # One model for all the graphs gives a sparse one about the density of the others.
        weights = self.weights.clip(0)
        pooled = self._n_pairs * (weights @ self._usual_ties) / (weights @ self._n_pairs)
        n_draws = max(math.ceil(order.length / spacing), 1 if order.adds else _FEWEST_DRAWS)
        for at, proposal in enumerate(self._proposals()):
            thin = max(settings.thin or 1, math.ceil(spacing * proposal.sweep))
            burn_in = settings.burn_in
            burn_in = math.ceil(order.burn_in * proposal.sweep) if burn_in is None else burn_in
            lengths = 0 if order.adds else proposal.rounded(burn_in), thin, n_draws
            usual = max(self._usual_ties[at], pooled[at], self._data[at].n_edges[0])
            most_ties = int(_RUNAWAY_TIMES * usual + _RUNAWAY_MORE)
            engine = cheapest(self._laws[at], self._data[at], proposal, self.n_chains)
            tasks.append(_Task(engine, self._laws[at], proposal, *lengths, most_ties, allowed[at]))
        return tasks

    def _sample(self, statistics: Array, controls: Array | None) -> Sample:
        window, sizes = self._window, np.array([graph.largest for graph in self._data])
        scale = window.model.parameters.scale(sizes)[:, None, None, window.columns]
        curve = Straight() if window.model is self.model else window
        draws, target = statistics.take(window.columns, axis=3), window.observed(self._totals)
        draws *= scale
        return Sample(draws, self.weights, target, curve, variances_and_times, controls)

    def _has_strayed(self, ties: Array) -> bool:
        """Whether, over the last quarter of some chain, a mean graph is far from the data."""
        if not self.model.matches_ties or self.effort.alpha:
            return False
        shares = self.weights.clip(0) / self.weights.clip(0).sum()
        drawn = shares @ ties[..., 3 * ties.shape[2] // 4 :].mean(axis=2)
        return bool(has_run_away(drawn, shares @ self._usual_ties, shares @ self._n_pairs).any())

    def scores(self, draws: Round) -> Array:
        """The draws' slopes in the free coefficients, less the data's: (chain, draw, free)."""
        parameters, coef = self.model.parameters, draws.coef
        scale = parameters.scale(np.array([graph.largest for graph in self._data]))[:, TERMS]
        totals = np.einsum(
            "sk,scdk->cdk", self.weights[:, None] * scale, draws.statistics[..., : len(coef)]
        )
        gaps = totals - parameters.at_decays(self._totals, coef)[TERMS]
        return (gaps * parameters.slopes(coef))[..., self.free]

    def slopes_of_ties(self, draws: Round) -> Array:
        """How the expected number of ties changes with each free coefficient."""
        ties = np.tensordot(self.weights, draws.statistics[..., TIES], 1)
        return np.tensordot(ties - ties.mean(), self.scores(draws), 2) / ties.size

    def expected(self, draws: Round, step: Array) -> list[Array]:
        """Each stratum's mean statistics after the step, with the decays moved too."""
        shares, coef = draws.sample.shares(step)[0], draws.coef.copy()
        means = shares[:, None] @ draws.statistics.reshape(*shares.shape, -1)
        window = DecayWindow(self.model, coef, self.free)
        return [window.at_decays(own, step) for own in means[:, 0]]


class _Drawn(NamedTuple):
    """What some chains have done. They have no statistics if they were stopped."""

    statistics: Array | None
    controls: Array | None
    graphs: Sequence[Batch]
    work: float


def _draw(progress: Progress, job: tuple[_Task, Sequence[Batch], list[int]]) -> _Drawn:
    task, graphs, seeds = job
    chains = start_chains(
        task.engine, Start(task.law, graphs, task.proposal, seeds, task.most_ties)
    )
    chains.most_work = task.most_work * len(graphs)
    try:
        chains.run(1, task.burn_in, progress)
        draws = chains.run(task.n_draws, task.thin, progress)
    except (Runaway, Overwork):
        return _Drawn(None, None, graphs, chains.work)
    kept = draws if draws[..., TIES].max() < task.most_ties else None
    return _Drawn(kept, chains.controls, chains.graphs(), chains.work)
