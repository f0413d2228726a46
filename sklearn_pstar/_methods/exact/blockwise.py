"""Sums over independent dyads, block by block, as in a logistic regression."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._kernels.adjacency import IN, MUTUAL, OUT
from ..._lazy import lazy
from ..._parallel import checkpoint
from ..._solvers.outcomes import Listed
from ..._solvers.problem import THINNING, Point
from ..._typing import Array
from .dyads import DyadBlock

#: Blocks are kept until they take this many bytes. The rest are made again for each sum.
KEPT_BYTES = 1 << 27
#: With so many blocks, a start is found from a sample of the dyads.
_MANY_BLOCKS = 8
#: A step that changes no log-odds by more than this, as Newton's last one, needs no new sum.
_TINY_STEP = 1e-8


class Sums(NamedTuple):
    """Over dyads, weighted."""

    means: Array
    covariance: Array
    log_partition: float


class Blockwise:
    """The dyads of graphs that have these `weights`. Each maker comes with its first graph's place.

    `scale` multiplies each graph's columns, unless it is None.
    """

    def __init__(
        self,
        makers: Sequence[tuple[Callable[[], DyadBlock], int]],
        weights: Array,
        scale: Array | None = None,
    ) -> None:
        self.makers, self.weights, self.scale = makers, weights, scale
        self.is_large = len(makers) >= _MANY_BLOCKS
        self._kept: list[DyadBlock] = []
        self._room = KEPT_BYTES
        self._last: tuple[Array, Sums] | None = None

    def blocks(self) -> Iterator[DyadBlock]:
        """They are not scaled."""
        for at, (make, first) in enumerate(self.makers):
            checkpoint()
            if at < len(self._kept):
                yield self._kept[at]
                continue
            block = make()
            block = block._replace(owner=block.owner + first) if first else block
            if self._room > 0:
                self._kept.append(block)
                self._room -= block.columns.nbytes
            yield block

    def scaled(self) -> Iterator[DyadBlock]:
        for own in self.blocks():
            if self.scale is not None:
                own = own._replace(columns=own.columns * self.scale[own.owner].T)
            yield own

    def thinned(self, every: int) -> "Blockwise":
        """A sample of the dyads, which stands for all."""
        samples = _joined([own.thinned(every) for own in self.blocks()], every)
        makers = [(partial(DyadBlock, *own), 0) for own in samples]
        return Blockwise(makers, self.weights, self.scale)

    @lazy
    def ranges(self) -> tuple[Array, Array]:
        """Whether each column varies within some dyad, and a bound on its size."""
        varies, largest = [], []
        for block in self.scaled():
            spans = block.columns.max(axis=2, initial=0) - block.columns.min(axis=2, initial=0)
            largest.append(spans.sum(axis=0))
            if block.possible is None:
                varies.append(largest[-1] > 0)
            else:
                outcomes = block.outcomes()
                with_offset = np.pad(outcomes.rows, [(0, 0), (0, 1)])
                varies.append(outcomes.listed(with_offset, self.weights).varies)
        return np.any(varies, axis=0), np.max(largest, axis=0)

    def sums(self, natural: Array) -> Sums:
        """At these coefficients of the columns."""
        if self._last is not None:
            step, (means, covariance, log_partition) = natural - self._last[0], self._last[1]
            if np.abs(step) @ self.ranges[1] < _TINY_STEP:
                return Sums(means + covariance @ step, covariance, log_partition + means @ step)
        each = [
            self._sums(own, natural, own.times * self.weights[own.owner]) for own in self.scaled()
        ]
        self._last = natural, Sums(*(np.sum(own, axis=0) for own in zip(*each, strict=True)))
        return self._last[1]

    def _sums(self, block: DyadBlock, natural: Array, weights: Array) -> Sums:
        of_kind = _sums_of_one_tie if len(block.columns) == 1 else _sums_of_two_ties
        return of_kind(block.columns, block.possible, natural, weights)


class MappedDyads(NamedTuple):
    """The `Units` whose rows, with an offset last, are the dyads' columns times a matrix."""

    dyads: Blockwise
    matrix: Array

    @property
    def varies(self) -> Array:
        return self.dyads.ranges[0] @ np.abs(self.matrix[:, :-1]) > 0

    @property
    def largest(self) -> Array:
        return self.dyads.ranges[1] @ np.abs(self.matrix[:, :-1])

    @property
    def has_unseen(self) -> bool:
        return bool((self.dyads.weights < 0).any())

    def sums(self, coef: Array) -> Point:
        means, covariance, log_partition = self.dyads.sums(self.matrix @ np.append(coef, 1.0))
        slopes = self.matrix[:, :-1]
        return Point(means @ slopes, slopes.T @ covariance @ slopes, log_partition)

    def thinned(self) -> "MappedDyads | None":
        return self._replace(dyads=self.dyads.thinned(THINNING)) if self.dyads.is_large else None

    def parts(self) -> Iterator[Listed]:
        for outcomes in (own.outcomes() for own in self.dyads.scaled()):
            yield outcomes.listed(outcomes.rows @ self.matrix, self.dyads.weights)


def _joined(blocks: list[DyadBlock], at_a_time: int) -> list[DyadBlock]:
    """The same dyads, with those that can have any state in fewer blocks."""
    joined = [own for own in blocks if own.possible is not None]
    plain = [own for own in blocks if own.possible is None]
    for low in range(0, len(plain), at_a_time):
        columns, _, times, owner, _ = zip(*plain[low : low + at_a_time], strict=True)
        joined.append(
            DyadBlock(np.concatenate(columns, axis=2), None, np.hstack(times), np.hstack(owner))
        )
    return joined


def _sums_of_one_tie(
    all_columns: Array, possible: Array | None, natural: Array, weights: Array
) -> Sums:
    """As in a logistic regression. A pair with only one possible state is sure to have it."""
    columns = all_columns[0]
    log_odds = natural @ columns
    odds, is_likely = np.exp(-np.abs(log_odds)), log_odds > 0  # The odds of the less likely state.
    if possible is not None:
        is_free = possible.all(axis=0)
        odds, is_likely = odds * is_free, np.where(is_free, is_likely, possible[OUT])
    total = 1 + odds
    shares = weights / total
    return Sums(
        columns @ (shares * np.maximum(odds, is_likely)),
        (columns * (shares * odds / total)) @ columns.T,
        float(weights @ (log_odds * is_likely + np.log(total))),
    )


def _sums_of_two_ties(
    columns: Array, possible: Array | None, natural: Array, weights: Array
) -> Sums:
    """The covariances of the ties are products of probabilities, so that small ones keep their
    precision."""
    energy = np.zeros((MUTUAL + 1, len(weights)))
    np.matmul(natural, columns, out=energy[1:])
    energy[MUTUAL] += energy[OUT] + energy[IN]
    if possible is not None:
        energy[~possible] = -np.inf
    top = energy.max(axis=0)
    p = np.exp(energy - top)
    total = p.sum(axis=0)
    p /= total
    chances, not_forth, not_back = [p[1] + p[3], p[2] + p[3], p[3]], p[0] + p[2], p[0] + p[1]
    across = p[0] * p[3] - p[1] * p[2], p[3] * not_forth, p[3] * not_back
    of_ties = [
        [chances[0] * not_forth, across[0], across[1]],
        [across[0], chances[1] * not_back, across[2]],
        [across[1], across[2], p[3] * (not_forth + p[1])],
    ]
    weighted = np.einsum("tud,ucd->tcd", np.array(of_ties) * weights, columns)
    covariance = (weighted @ columns.transpose(0, 2, 1)).sum(axis=0)
    means = [own @ (weights * chance) for own, chance in zip(columns, chances, strict=True)]
    return Sums(np.sum(means, axis=0), covariance, float(weights @ (top + np.log(total))))
