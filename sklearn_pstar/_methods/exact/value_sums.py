"""Sums over every value that independent units can have. `_model.features` says what a unit is.

Where the reference has no highest value, sums stop at a `top`, past which the rest is lost in
rounding.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._graphs.batch import Batch
from ..._kernels.adjacency import OUT
from ..._lazy import lazy
from ..._model.design import Design
from ..._model.features import PairFeatures
from ..._model.model import Model
from ..._model.parameters import HUGE
from ..._model.reference import Reference
from ..._model.space import SampleSpace
from ..._parallel import checkpoint
from ..._typing import Array
from .blockwise import KEPT_BYTES, Blockwise, Sums
from .dyads import DyadBlock, count_dyads, dyad_blocks
from .outcomes import Outcomes

#: A block with about this many outcomes, over all its units, stays in the processor's cache.
OUTCOMES_A_BLOCK = 1 << 15
#: A unit with no more outcomes than the first is summed sooner than it is simulated. So are units
#: with up to the second each, and the third together.
_FEW_OUTCOMES, _MOST_OUTCOMES, _MOST_IN_ALL = 20_000, 1 << 22, 20_000_000
#: The top is high enough if its probability, times the number of values, is below this.
_TAIL = 1e-12


class ValueBlock(NamedTuple):
    """Graph owner[u] has times[u] units like u."""

    rows: Array  # (feature, column, unit)
    features: Array  # (unit or 1, feature, outcome)
    log_weights: Array  # (unit or 1, outcome); -inf where it is not possible
    at_top: Array  # the outcomes that have the highest value
    times: Array
    owner: Array

    @property
    def n_bytes(self) -> int:
        return self.rows.nbytes + self.features.nbytes + self.log_weights.nbytes

    def energy(self, natural: Array) -> Array:
        """The log of each outcome's weight: (unit, outcome)."""
        slopes = (natural @ self.rows).T
        if len(self.features) == 1:
            return slopes @ self.features[0] + self.log_weights
        return np.einsum("uq,uqo->uo", slopes, self.features) + self.log_weights

    def law(self, natural: Array) -> tuple[Array, Array]:
        """Each outcome's probability, and each unit's log-partition function."""
        energy = self.energy(natural)
        highest = energy.max(axis=1)
        weights = np.exp(energy - highest[:, None])
        totals = weights.sum(axis=1)
        return weights / totals[:, None], highest + np.log(totals)

    def sums(self, natural: Array, weights: Array) -> Sums:
        chances, log_partitions = self.law(natural)
        means = self.features @ chances[..., None]
        centred = self.features - means
        covariances = (centred * chances[:, None]) @ centred.transpose(0, 2, 1)
        weighted = np.einsum("uqr,rcu->qcu", covariances * weights[:, None, None], self.rows)
        return Sums(
            np.einsum("qcu,uq->c", self.rows, means[..., 0] * weights[:, None]),
            (weighted @ self.rows.transpose(0, 2, 1)).sum(axis=0),
            float(weights @ log_partitions),
        )

    def outcomes(self) -> Outcomes:
        rows = self.features.transpose(0, 2, 1) @ self.rows.transpose(2, 0, 1)
        log_weights = np.broadcast_to(self.log_weights, rows.shape[:2])
        possible = np.isfinite(log_weights)
        return Outcomes(
            rows[possible], log_weights[possible], possible.sum(axis=1), self.times, self.owner
        )


class ValueSums(Blockwise):
    """`make` gives the blocks for the values up to a top. A unit has `n_ties` ties."""

    def __init__(
        self,
        make: Callable[[int], Iterator[ValueBlock]],
        weights: Array,
        reference: Reference,
        highest: float,
        n_ties: int = 1,
    ) -> None:
        super().__init__([], weights)
        self._make, self.reference, self._n_ties = make, reference, n_ties
        self.top = reference.room(highest)
        self._all: list[ValueBlock] | None = None

    def blocks(self) -> Iterator[Any]:
        """They are kept if all of them fit."""
        if self._all is not None:
            yield from self._all
            return
        kept, room = [], KEPT_BYTES
        for block in self._make(self.top):
            checkpoint()
            room -= block.n_bytes
            kept += [block] * (room > 0)
            yield block
        self._all = kept if room > 0 else None

    def _sums(self, block: Any, natural: Array, weights: Array) -> Sums:
        return block.sums(natural, weights)

    @lazy
    def ranges(self) -> tuple[Array, Array]:
        """A column varies if it does when all possible outcomes are equally likely."""
        variances, largest = [], []
        for block in self.blocks():
            even = block._replace(log_weights=np.where(np.isfinite(block.log_weights), 0, -np.inf))
            nothing, each = np.zeros(block.rows.shape[1]), np.ones(len(block.times))
            variances.append(np.diag(even.sums(nothing, each).covariance))
            sizes = np.abs(block.features).max(axis=(0, 2))
            largest.append(sizes @ np.abs(block.rows).max(axis=2))
        bound = np.max(largest, axis=0)
        return np.max(variances, axis=0) > 1e-20 * bound**2, bound

    def is_enough(self, natural: Array) -> bool:
        """Whether the values past the top have no weight that matters, unless it rises again."""
        return self.reference.is_bounded or all(
            block.law(natural)[0][:, block.at_top].sum(axis=1).max() * self.top < _TAIL
            for block in self.blocks()
        )

    def grow(self) -> bool:
        """Double the top, unless the outcomes would be too many."""
        if (2 * self.top + 1) ** self._n_ties > _MOST_OUTCOMES:
            return False
        self.top, self._all, self._last = 2 * self.top, None, None
        vars(self).pop("ranges", None)
        return True

    def cover(self, natural: Array) -> bool:
        """Grow until the top is enough for these coefficients, and say if it is."""
        while not self.is_enough(natural):
            if not self.grow():
                return False
        return True

    def has_total(self, natural: Array) -> bool:
        """False if it is known that the coefficients give no distribution."""
        return True

    def n_free(self, offsets: Array) -> float:
        """The weighted number of units that have a choice, under these infinite offsets."""
        total = 0.0
        for block in self.blocks():
            energy = block._replace(log_weights=np.isinf(block.log_weights) * -HUGE).energy(offsets)
            n_choices = (energy > energy.max(axis=1, keepdims=True) - HUGE / 1e3).sum(axis=1)
            total += (block.times * self.weights[block.owner]) @ (n_choices > 1)
        return total


class _Batch(NamedTuple):
    features: PairFeatures
    makers: list[Callable[[], DyadBlock]]
    constants: Array | None
    first: int  # the place of its first graph


class PairSums(ValueSums):
    """Over the pairs of the first group's graphs, and of the second's given what was seen of them.

    Dependent terms are left out, and so are those that read the tie back unless `with_joint`.
    """

    def __init__(
        self,
        model: Model,
        groups: Sequence[Sequence[Batch]],
        weights: Array,
        with_joint: bool = True,
    ) -> None:
        assert model.reference is not None
        self._batches = []
        for given_seen, own in enumerate(groups):
            if own:
                batch = Batch.join(own)
                design = Design(model, batch.nodes)
                space = SampleSpace(model, batch, bool(given_seen))
                features = PairFeatures(design, with_joint)
                makers, first = dyad_blocks(features.spread, space), given_seen * len(groups[0])
                self._batches.append(_Batch(features, makers, design.constants, first))
        highest = max(graph.highest_value for own in groups for graph in own)
        n_ties = 1 + any(own.features.joint for own in self._batches)
        super().__init__(
            partial(_blocks, model.reference, self._batches),
            weights,
            model.reference,
            highest,
            n_ties,
        )

    def has_total(self, natural: Array) -> bool:
        return self.reference.is_bounded or all(
            own.features.has_total(self.reference, *_units(own.features, make()), natural)
            for own in self._batches
            for make in own.makers
        )


def _units(features: PairFeatures, dyads: DyadBlock) -> tuple[Array, Array]:
    held = np.full((min(len(dyads.columns), 2), len(dyads.times)), -1.0)
    for way, own in enumerate(held if dyads.possible is not None else ()):
        assert dyads.possible is not None
        has_tie = np.arange(len(dyads.possible)) & (OUT + way) > 0
        is_held = ~(dyads.possible[has_tie].any(axis=0) & dyads.possible[~has_tie].any(axis=0))
        own[is_held] = 0 if dyads.values is None else dyads.values[way, is_held]
    return features.units(dyads.columns, held)


def _blocks(reference: Reference, batches: list[_Batch], top: int) -> Iterator[ValueBlock]:
    """The units of each block of dyads, a few at a time; and for each graph its constants."""
    for features, makers, constants, first in batches:
        ties, table = features.outcomes(np.arange(top + 1.0))
        log_weights, at_top = reference.log_weights(ties).sum(axis=0), (ties == top).any(axis=0)
        step, in_range = max(OUTCOMES_A_BLOCK // ties.shape[1], 1), ties[:, None] >= reference.least
        for dyads in (make() for make in makers):
            rows, held = _units(features, dyads)
            times, owner = (np.resize(own, held.shape[1]) for own in (dyads.times, dyads.owner))
            for some in (slice(low, low + step) for low in range(0, len(times), step)):
                own, possible = held[:, some, None], in_range
                if (own >= 0).any():
                    possible = np.where(own < 0, in_range, ties[:, None] == own)
                allowed = np.where(possible.all(axis=0), log_weights, -np.inf)
                yield ValueBlock(
                    rows[..., some], table[None], allowed, at_top, times[some], owner[some] + first
                )
        if constants is not None:
            yield constant_block(constants, first)


def constant_block(constants: Array, first: int) -> ValueBlock:
    """For each graph from the `first` on, a unit that is sure to add its row of the constants."""
    n, sure, never_at_top = len(constants), np.ones((1, 1, 1)), np.zeros(1, dtype=bool)
    owners = first + np.arange(n)
    return ValueBlock(constants.T[None], sure, np.zeros((1, 1)), never_at_top, np.ones(n), owners)


def is_worth_summing(model: Model, graphs: Batch) -> bool:
    """Whether independent pairs have few enough values for sums over all of them."""
    assert model.reference is not None
    n_ties = 1 if model.independent else 2
    n_outcomes = (model.reference.room(graphs.highest_value) + 1) ** n_ties
    if n_outcomes <= _FEW_OUTCOMES:
        return True
    spread = PairFeatures(Design(model, graphs.nodes)).spread
    n_dyads = count_dyads(spread, SampleSpace(model, graphs)) + len(graphs)
    return n_outcomes <= _MOST_OUTCOMES / 2 and n_outcomes * n_dyads <= _MOST_IN_ALL
