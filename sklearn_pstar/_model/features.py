"""The terms of a model of values that sum over pairs, as a few functions of those values.

Each such function is a *feature*, such as the value itself, or whether it is 0. What a pair adds to
the statistics is the sum, over the features, of the feature times a row that depends only on the
pair's nodes. A *unit* is an ordered pair or, if some feature reads the tie back, a whole dyad.
"""

import numpy as np

from .._kernels.chains.values import ALONE
from .._typing import Array
from ..terms._ties import EVERY_TIE
from ..terms._value_pieces import LOG_FACTORIAL, NONZERO, ValuedPair
from .design import Design
from .pair_values import PlacedPair
from .parameters import HUGE
from .reference import Reference

#: A value so high that only how fast each term grows matters there.
FAR = 1e12
#: A law has no total if values that high are not unlikely by far: by this, in logs.
UNLIKELY = -1e3
NO_TOTAL = "graphs get no less likely as values grow without end, so there is no distribution"
#: log y! outgrows every multiple of y, but too slowly to show unless it is multiplied by this.
_PAST_ANY_SLOPE = 1e3
#: A dyad's two values go far in these proportions.
_PROPORTIONS = np.append(0, 2.0 ** np.arange(-8, 1))


class PairFeatures:
    """`spread` is a design with the model's columns once for each of `single`, and then of `joint`.

    The joint features are those that read the tie back. They are left out unless `with_joint`.
    """

    def __init__(self, design: Design, with_joint: bool = True) -> None:
        pieces = [own for own in design.valued if isinstance(own, ValuedPair)]
        pieces = [own for own in pieces if with_joint or not own.piece.mutual]
        pieces.append(ValuedPair(EVERY_TIE, NONZERO, first=design.width - 1))
        each = [own.feature for own in pieces]
        self.single = [own for own in dict.fromkeys(each) if own.joining == ALONE]
        self.joint = [own for own in dict.fromkeys(each) if own.joining != ALONE]
        self.width, ordered = design.width, self.single + self.joint
        placed = [
            PlacedPair(own.piece, ordered.index(feature) * self.width + own.first)
            for own, feature in zip(pieces, each, strict=True)
        ]
        self.spread = design.with_pairs(placed, len(ordered) * self.width)

    def by_way(self, columns: Array) -> Array:
        """From the spread's `tie_columns`, each tie's rows: (way, feature, column, dyad)."""
        n_single = len(self.single)
        rows = columns.reshape(len(columns), n_single + len(self.joint), self.width, -1)
        ways = rows[:2].copy()
        ways[:, n_single:] = rows[-1, n_single:]
        return ways

    def units(self, columns: Array, held: Array) -> tuple[Array, Array]:
        """The units' rows (feature, column, unit) and held values (tie, unit), from the spread's
        `tie_columns` and the dyads' held values (way, dyad). A free pair has -1."""
        ways = self.by_way(columns)
        if self.joint:
            return np.concatenate([ways[0, : len(self.single)], ways[1]]), held
        return np.concatenate(ways, axis=2), held.reshape(1, -1)

    def outcomes(self, values: Array) -> tuple[Array, Array]:
        """Each way for a unit's ties to have these values (tie, outcome), with its features."""
        if not self.joint:
            return values[None], np.array([own(values, values) for own in self.single])
        forth, back = values.repeat(len(values)), np.tile(values, len(values))
        of_back = [own(back, forth) for own in self.single + self.joint]
        return np.array([forth, back]), np.array(
            [own(forth, back) for own in self.single] + of_back
        )

    def has_total(self, reference: Reference, rows: Array, held: Array, sized: Array) -> bool:
        """Whether these `units` have a law: their weights must fall as values grow without end."""
        if reference.is_bounded:
            return True
        ties, features = self.outcomes(FAR**2 * (_PROPORTIONS if self.joint else np.ones(1)))
        each = self.single * (1 + bool(self.joint)) + self.joint
        features[[own.shape == LOG_FACTORIAL for own in each]] *= _PAST_ANY_SLOPE
        with np.errstate(over="ignore"):
            energy = (as_if_infinite(sized) @ rows).T @ features
        energy += _PAST_ANY_SLOPE * reference.log_weights(ties).sum(axis=0)
        is_possible = ((held[..., None] < 0) | (ties[:, None] == 0)).all(axis=0) & ties.any(axis=0)
        return bool((energy[is_possible] < UNLIKELY).all())


def as_if_infinite(sized: Array) -> Array:
    """The coefficients, with infinite offsets that outweigh any other term at `FAR`."""
    return np.where(np.abs(sized) >= HUGE, np.sign(sized) * 1e200, sized)
