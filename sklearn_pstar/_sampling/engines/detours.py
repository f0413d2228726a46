"""Chains for models that forbid, or all but forbid, the graphs between those that they allow.

If no node may have exactly one tie, no single change takes an isolate to two ties. So the chain
follows a milder law q, under which such a *barrier* is only unlikely, and it is looked at now and
then. Each graph seen is kept with a probability in proportion to p / q, which is 1 or 0 if the
barrier is infinite. The graphs that are kept are a Markov chain with the law p.
"""

import math

import numpy as np

from ..._progress import SILENT, Progress
from ..._typing import Array
from ..barriers import find_barriers
from ..law import Law
from ..proposals import Proposal
from .base import Runaway, Start
from .general import GeneralChain

#: The milder law should have about this many barred things at a time, within a factor of 2. More
#: would cross the barrier more often, but few graphs could be kept.
_BARRED = 0.7
#: Its penalty is tuned in up to so many steps, of at most this size, each after so many looks.
_TUNING_STEPS, _MOST_STEP, _LOOKS_TO_TUNE = 12, 3.0, 40
#: After so many looks with none kept the penalty is raised by 1, and at this one it gives up.
_PATIENCE, _MOST_PENALTY = 400, 60.0


class DetourChain(GeneralChain):
    """Its `law` is the milder one. It counts only the proposals that lead to graphs it keeps."""

    @classmethod
    def supports(cls, law: Law, proposal: Proposal) -> bool:
        return not proposal.is_by_sweeps and not super().supports(law, proposal)

    def __init__(self, start: Start) -> None:
        super().__init__(start)
        law, _, proposal, seeds, _ = start
        self._wanted, self._barriers = law.sized, find_barriers(law)
        self._look_every, self._rng = (
            max(proposal.sweep // 2, 1),
            np.random.default_rng([*seeds, 1]),
        )
        #: The barriers' statistics in the graphs that the wanted law favours.
        self._best = np.where(self._wanted > 0, self._statistics, 0.0)
        self._is_tuned = False
        self._set_penalty(math.log(law.n) + 2)

    def run(self, n_draws: int, thin: int, progress: Progress = SILENT) -> Array:
        """A draw is made after so many kept looks as span `thin` proposals."""
        if not (thin and self._can_move):
            return super().run(n_draws, 0)
        self.tune()
        apart = min(thin, self._look_every)
        looks_a_draw = math.ceil(thin / apart)
        draws, n_kept, n_missed = [np.empty((0, len(self._wanted)))], 0, 0
        # Asking for no more looks than are lacking ends the run at a graph that is kept.
        while lacking := min(n_draws * looks_a_draw - n_kept, 1 << 16):
            seen = super().run(lacking, apart)[0]
            kept = seen[self._rng.random(lacking) < self.keeping(seen)]
            draws.append(kept[(-n_kept - 1) % looks_a_draw :: looks_a_draw])
            n_kept, n_missed = n_kept + len(kept), 0 if len(kept) else n_missed + lacking
            if n_missed * apart > _PATIENCE * self._look_every:
                n_missed = 0
                self._set_penalty(self._penalty + 1)
        progress.update(n_draws * thin)
        return np.concatenate(draws)[None]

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
            seen = super().run(_LOOKS_TO_TUNE, self._look_every)[0, _LOOKS_TO_TUNE // 4 :]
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
