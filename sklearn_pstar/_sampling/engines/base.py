"""What a way to run chains must answer, and the part that those which run one chain share."""

import math
import time
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from ..._graphs.batch import Batch
from ..._model.backends import count_statistics
from ..._parallel import checkpoint
from ..._progress import SILENT, Progress
from ..._typing import Array
from ..costs import Costs
from ..law import Law
from ..proposals import Proposal

#: A kernel returns after about this many seconds, so that Ctrl-C is heard.
SLICE_SECONDS = 0.05


class Runaway(ValueError):
    """A chain has passed its limit on ties."""


def ran_away(law: Law, n_ties: float) -> Runaway:
    return Runaway(
        f"The chain on {law.n:,} nodes has run away to {n_ties:,.0f} ties and was stopped: the "
        "model is degenerate. Try geometrically weighted terms, such as gwesp(0.25, fixed=TRUE), "
        "in place of stars and triangles."
    )


class Overwork(Exception):
    """Chains have passed their limit on work."""


class Start(NamedTuple):
    """Chains to run: one from each graph, with its seed. They raise `Runaway` at `most_ties`."""

    law: Law
    graphs: Sequence[Batch]
    proposal: Proposal
    seeds: Sequence[int]
    most_ties: int


class Engine:
    """The class is a way to run chains, and an instance is some chains."""

    #: The most chains that it runs at once.
    width: ClassVar[int] = 1
    #: Whether it is for valued ties, and not for binary ones.
    takes_values: ClassVar[bool] = False
    #: No proposal of its takes fewer nanoseconds, so it is not asked if another engine's do.
    least_cost: ClassVar[float] = 0.0
    #: Chains raise `Overwork` once their `work` is this much.
    most_work = math.inf
    #: If it has control variates, those of the last run, in the shape of its statistics. They have
    #: mean zero, and are high when chance has raised the statistics since the draw before.
    controls: Array | None = None

    @classmethod
    def supports(cls, law: Law, proposal: Proposal) -> bool:
        """Whether its chains reach all the law's graphs with this proposal."""
        raise NotImplementedError

    @classmethod
    def cost(cls, law: Law, graph: Batch, proposal: Proposal, n_chains: int = 1) -> Costs:
        """For each of so many chains, among graphs like this one."""
        raise NotImplementedError

    @classmethod
    def own_proposal(cls, law: Law, graph: Batch, usual: Proposal) -> Proposal | None:
        """Another that it offers in place of the usual one, among graphs like this."""
        return None

    @classmethod
    def toggles_from(cls, law: Law) -> float:
        """The density from which it does best by toggling random pairs."""
        return math.inf

    def __init__(self, start: Start) -> None:
        self.law = start.law
        self.costs = self.cost(start.law, start.graphs[0], start.proposal, len(start.graphs))

    def run(self, n_draws: int, thin: int, progress: Progress = SILENT) -> Array:
        """The statistics after each run of `thin` proposals: shape (chain, draw, column)."""
        raise NotImplementedError

    def graphs(self) -> Sequence[Batch]:
        """A copy of each chain's graph as it is now."""
        raise NotImplementedError

    @property
    def work(self) -> float:
        """Roughly the nanoseconds that they have taken together."""
        raise NotImplementedError


class OneChain(Engine):
    """An engine whose kernel, which `_advance` calls, runs a single chain."""

    def __init__(self, start: Start) -> None:
        super().__init__(start)
        law, (graph,) = start.law, start.graphs
        self._statistics = count_statistics(law.model, graph, law.design)[0]
        self._slice, self._longest_slice, self._made = 1 << 12, 1 << 17, 0
        self._can_move = True

    def run(self, n_draws: int, thin: int, progress: Progress = SILENT) -> Array:
        out = np.tile(self._statistics, (n_draws, 1))
        made, total = 0, n_draws * thin * self._can_move
        while made < total:
            checkpoint()
            began = time.perf_counter()
            asked = min(self._slice, total - made)
            steps = self._advance(asked, thin - made % thin, thin, out[made // thin :])
            # Where slices end has no effect on the draws.
            wanted = int(asked * SLICE_SECONDS / (time.perf_counter() - began + 1e-9))
            self._slice = min(max(wanted, 16), self._longest_slice)
            made, self._made = made + steps, self._made + steps
            progress.update(steps)
            self._check()
        return out[None]

    @property
    def work(self) -> float:
        visits = self.costs.visit * self._visits()
        running = self._made * self.costs.proposal + visits
        return min(self.costs.setting_up + running, self.most_work)

    def _advance(self, steps: int, wait: int, thin: int, out: Array) -> int:
        """Make up to `steps` proposals, with a draw after `wait` and then every `thin`."""
        raise NotImplementedError

    def _visits(self) -> int:
        return 0

    def _check(self) -> None:
        if self.work >= self.most_work:
            raise Overwork
