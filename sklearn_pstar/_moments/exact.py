"""Exact moments of the three-term model, by enumeration."""

import math
from functools import cache, cached_property
from itertools import combinations
from typing import Any

import numpy as np

from .._graphs.batch import running_total
from .._kernels.ascent import ascend_exact
from .._kernels.enumeration import tally_graphs
from .._model.model import Model
from .._typing import Array
from .equations import MomentEquations, Moments, possible_counts

MAX_EXACT_NODES = 8


@cache
def enumerate_statistics(n: int) -> tuple[Array, Array]:
    """The distinct (edges, two-stars, triangles) on n nodes, and the log of how many have each."""
    out = np.zeros(np.rint(possible_counts(n)).astype(int) + 1, dtype=np.int64)
    pairs = np.array(list(combinations(range(1, n), 2)), dtype=np.int64).reshape(-1, 2)
    for degree in range(n):  # By symmetry, node 0's neighbours may as well be 1 to `degree`.
        rows = np.zeros(n, dtype=np.uint64)
        rows[0], rows[1 : degree + 1] = 2 ** (degree + 1) - 2, 1
        tally_graphs(rows, pairs, degree, math.comb(degree, 2), math.comb(n - 1, degree), out)
    return np.argwhere(out).astype(float), np.log(out[out > 0])


def exact_moments(model: Model, n: int, coef: Array) -> Moments:
    """The moments on n nodes, given the `Model.at_size` coefficients."""
    statistics, log_count = enumerate_statistics(n)
    energy = statistics @ model.as_three(coef) + log_count
    weights = np.exp(energy - energy.max())
    total = weights.sum()
    mean = weights @ statistics[:, model.markov] / total
    centred = statistics[:, model.markov] - mean
    return Moments(mean, centred.T * weights @ centred / total, energy.max() + math.log(total))


class ExactEquations(MomentEquations):
    def moments(self, at: int, coef: Array) -> Moments:
        return exact_moments(self.model, int(self.sizes[at]), coef)

    @cached_property
    def _rows(self) -> list[Array]:
        """Each size's possible statistics, scaled, then the log-weight that is not fitted."""
        rows = []
        for n, scale, offset in zip(self.sizes.tolist(), self.scale, self.offset, strict=True):
            statistics, log_count = enumerate_statistics(n)
            fixed = log_count + offset * statistics[:, 0]
            rows.append(np.column_stack([statistics[:, self.model.markov] * scale, fixed]))
        return rows

    def gaps(self) -> Array:
        """The observed statistics less each possible one."""
        observed = self.scale * self.means
        gaps = np.vstack(
            [mean - rows[:, :-1] for mean, rows in zip(observed, self._rows, strict=True)]
        )
        return gaps * (np.abs(gaps) > 1e-12)

    def ascend(self, coef: Array, *settings: Any) -> int:
        rows = np.ascontiguousarray(np.vstack(self._rows))
        bounds = running_total(np.array([len(part) for part in self._rows]))
        data = rows, bounds, self.shares, self.target, np.empty(len(rows))
        return ascend_exact(data, self.alpha, np.empty(len(coef)), coef, *settings)
