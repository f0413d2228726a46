"""Every outcome of independent units: of each dyad, or of a whole small graph."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._graphs.frame import running_total
from ..._model.parameters import stacked
from ..._solvers.outcomes import Listed
from ..._typing import Array


class Outcomes(NamedTuple):
    """Graph owner[u] has times[u] units that can each have any of the next lengths[u] rows."""

    rows: Array  # statistics, not scaled
    log_counts: Array  # of the ways to have each
    lengths: Array
    times: Array
    owner: Array

    def listed(self, rows: Array, weights: Array) -> Listed:
        """Given the rows with an offset last, and each graph's weight."""
        rows = np.column_stack([rows[:, :-1], rows[:, -1] + self.log_counts])
        return Listed(rows, running_total(self.lengths), self.times * weights[self.owner])

    def moments(self, rows: Array, energy: Array, n_graphs: int) -> tuple[Array, Array]:
        """Each graph's log-partition function and expected `rows`, given the outcomes' energy."""
        listed = self.listed(energy[:, None], np.ones(n_graphs))
        chance, log_partitions = listed.law(np.empty(0))
        sums = np.zeros((n_graphs, 1 + rows.shape[1]))
        units = np.column_stack([log_partitions, listed.means(chance, rows)])
        np.add.at(sums, self.owner, units * self.times[:, None])
        return sums[:, 0], sums[:, 1:]

    def covariances(self, rows: Array, energy: Array, n_graphs: int) -> Array:
        """Each graph's covariance of `rows`."""
        listed = self.listed(energy[:, None], np.ones(n_graphs))
        chance = listed.law(np.empty(0))[0]
        centred = rows - listed.means(chance, rows).repeat(self.lengths, axis=0)
        rooted = centred * np.sqrt(chance * self.times.repeat(self.lengths))[:, None]
        owner = self.owner.repeat(self.lengths)
        order = owner.argsort(kind="stable")
        parts = np.split(rooted[order], owner[order].searchsorted(np.arange(1, n_graphs)))
        return np.array([part.T @ part for part in parts])


def join_outcomes(parts: Sequence[Outcomes], n_graphs: Sequence[int]) -> Outcomes:
    """Those of batches of so many graphs, one after another."""
    before = running_total(np.array(n_graphs))
    moved = [part._replace(owner=part.owner + at) for part, at in zip(parts, before, strict=False)]
    rows, *rest = zip(*moved, strict=True)
    return Outcomes(stacked(rows), *map(np.concatenate, rest))
