"""Chains for models that forbid, or all but forbid, the graphs between those that they allow.

If no node may have exactly one tie, no single change takes an isolate to two ties. So the chain
follows a milder law q, under which such a *barrier* is only unlikely, and it is looked at now and
then. Each graph seen is kept with a probability in proportion to p / q, which is 1 or 0 if the
barrier is infinite. The graphs that are kept are a Markov chain with the law p.
"""

import math

import numpy as np

from .._graphs.batch import Batch
from .._model.statistics import count_statistics
from .._progress import SILENT, Progress
from .._typing import Array
from ..terms._pieces import Family
from .chain import GeneralChain, Runaway
from .law import Law
from .proposals import Proposal

#: A coefficient below this makes what it counts rare enough to hold a chain up.
_STEEP = -5.0
#: The milder law should have about this many barred things at a time, within a factor of 2. More
#: would cross the barrier more often, but few graphs could be kept.
_BARRED = 0.7
#: Its penalty is tuned in up to so many steps, of at most this size, each after so many looks.
_TUNING_STEPS, _MOST_STEP, _LOOKS_TO_TUNE = 12, 3.0, 40
#: After so many looks with none kept the penalty is raised by 1, and at this one it gives up.
_PATIENCE, _MOST_PENALTY = 400, 60.0
#: Weights are examined up to this count.
_MOST_COUNT = 256


def find_barriers(law: Law) -> Array:
    """The columns of `law.sized` whose coefficient may cut the graphs into separate sets.

    A statistic that no tie lowers does not, as ties can be removed down to the empty graph, unless
    a constraint prevents that.
    """
    is_dependent = np.append(law.model.dependent_columns, False)
    is_infinite = is_dependent & np.append(np.isinf(law.coef), False)
    is_steep = is_dependent & (law.sized < _STEEP)
    if not (is_infinite | is_steep).any():
        return is_steep
    rises, is_positive = _shapes(law)
    is_fitted = is_steep & is_positive & np.append(law.model.parameters.free, False)
    if is_fitted.any() and not law.graph.n_missing[0]:  # What the data have is not that rare.
        is_positive &= ~is_fitted | (count_statistics(law.model, law.graph, law.design)[0] == 0)
    can_empty = not (law.space.fixed_count or law.space.least.any())
    return (is_infinite | (is_steep & is_positive)) & ~(rises & is_steep & can_empty)


def _shapes(law: Law) -> tuple[Array, Array]:
    """Which statistics no tie can lower, and which are never negative."""
    rises, is_positive = np.ones((2, len(law.sized)), dtype=bool)
    for placed in law.design.counts:
        is_triad = placed.piece.family == Family.TRIAD
        weights = placed.weights(np.arange(16 if is_triad else min(2 * law.n + 1, _MOST_COUNT)))
        for first, _ in placed.slots():
            own = slice(first, first + weights.shape[1])
            is_positive[own] &= (weights >= 0).all(axis=0)
            rises[own] &= (np.diff(weights, axis=0) >= 0).all(axis=0) & (not is_triad)
    return rises & is_positive, is_positive


class DetourChain(GeneralChain):
    """Its `law` is the milder one. It counts only the proposals that lead to graphs it keeps."""

    def __init__(
        self, law: Law, graph: Batch, proposal: Proposal, seed: int, most_ties: int
    ) -> None:
        super().__init__(law, graph, proposal, seed, most_ties)
        self._wanted, self._barriers = law.sized, find_barriers(law)
        self._look_every, self._rng = max(proposal.sweep // 2, 1), np.random.default_rng([seed, 1])
        #: The barriers' statistics in the graphs that the wanted law favours.
        self._best = np.where(self._wanted > 0, self._statistics, 0.0)
        self._is_tuned = False
        self._set_penalty(math.log(self.n) + 2)

    def run(self, n_draws: int, thin: int, progress: Progress = SILENT) -> Array:
        if not (thin and self._can_move):
            return super().run(n_draws, 0)
        self.tune()
        apart = min(thin, self._look_every)
        looks_a_draw = math.ceil(thin / apart)
        draws, n_kept, n_missed = [np.empty((0, len(self._wanted)))], 0, 0
        # Asking for no more looks than are lacking ends the run at a graph that is kept.
        while lacking := min(n_draws * looks_a_draw - n_kept, 1 << 16):
            seen = super().run(lacking, apart)
            kept = seen[self._rng.random(lacking) < self.keeping(seen)]
            draws.append(kept[(-n_kept - 1) % looks_a_draw :: looks_a_draw])
            n_kept, n_missed = n_kept + len(kept), 0 if len(kept) else n_missed + lacking
            if n_missed * apart > _PATIENCE * self._look_every:
                n_missed = 0
                self._set_penalty(self._penalty + 1)
        progress.update(n_draws * thin)
        return np.concatenate(draws)

    @property
    def most_log_ratio(self) -> float:
        """The highest that the wanted law's log-weight of a graph is above the milder law's."""
        return float((self._wanted - self.law.sized) @ self._best)

    def keeping(self, statistics: Array) -> Array:
        """The probability of keeping each of these graphs."""
        gaps = statistics - self._best
        gaps[np.abs(gaps) < 1e-7] = 0.0  # Running sums are rounded.
        return np.exp(np.minimum(gaps @ (self._wanted - self.law.sized), 0.0))

    def tune(self) -> None:
        """Find the penalty, once."""
        if self._is_tuned:
            return
        self._is_tuned, steepest = True, np.abs(self._wanted[self._barriers]).max()
        for _ in range(_TUNING_STEPS):
            seen = super().run(_LOOKS_TO_TUNE, self._look_every)[_LOOKS_TO_TUNE // 4 :]
            self._best = np.where(self._wanted > 0, np.maximum(self._best, seen.max(axis=0)), 0.0)
            barred = np.abs(seen - self._best)[:, self._barriers].sum(axis=1).mean()
            is_kept = self.keeping(seen).max() > 0.5
            step = np.clip(math.log(barred / _BARRED + 1e-9), -_MOST_STEP, _MOST_STEP)
            penalty = float(np.clip(self._penalty + (step if is_kept else _MOST_STEP), 0, steepest))
            if abs(penalty - self._penalty) < math.log(2):
                return
            self._set_penalty(penalty)
        if not is_kept:  # The constraints leave no graph without barred things.
            self._best = seen[(seen @ (self._wanted * self._barriers)).argmax()]

    def _set_penalty(self, penalty: float) -> None:
        if penalty > _MOST_PENALTY:
            raise Runaway("The chain has found no way back to the graphs that the offsets allow.")
        milder = np.where(self._barriers, self._wanted.clip(-penalty, penalty), self._wanted)
        self.law, self._penalty = self.law.in_force(milder), penalty
