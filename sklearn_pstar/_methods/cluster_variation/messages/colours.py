"""A function of a count, as a short sum of powers: exp(θ·w(k)) ≈ Σ c·z^k.

Each z is a "colour". Given its colour, a tie's weight is a product over its shared partners, and
a node's is a product over its ties, so that the count itself need not be followed.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ...._typing import Array
from .problem import OutOfReach

# Beyond this many colours the interpolation loses more to rounding than it gains.
_MAX_COLOURS = 12
# The ratio between colours where the weights have none of their own, as a single count hasn't.
_DEFAULT_RATIO = 0.4
# Smaller ratios make the colours too alike to solve for, and larger ones are as good there.
_MIN_RATIO = 0.05


class Palette:
    """Colours, with the weights that reproduce exp(θ·w(k)) exactly at as many counts k.

    Attributes
    ----------
    z : array of shape (n_colours, n_counts_per_unit)
    powers : array of shape (n_colours, n_colours)
        z^k, with a row for each of those counts.
    values : array of shape (n_colours, n_columns)
        w(k) at those counts.
    """

    def __init__(self, z: Array, powers: Array, values: Array, inverse: Array | None = None):
        self.z, self.powers, self.values = z, powers, values
        self._inverse = np.linalg.inv(powers) if inverse is None else inverse

    def __len__(self) -> int:
        return len(self.z)

    def weights(self, function: Array) -> Array:
        """The c that give these values (on the last axis) at the palette's counts."""
        # The system is ill-conditioned. Refining once makes its residual small, as it must be.
        rough = function @ self._inverse.T
        return rough + (function - rough @ self.powers.T) @ self._inverse.T

    def __mul__(self, other: "Palette") -> "Palette":
        """The palette of two counts at once."""
        z = np.hstack([np.repeat(self.z, len(other), 0), np.tile(other.z, (len(self), 1))])
        values = (self.values[:, None] + other.values).reshape(len(z), -1)
        inverse = np.kron(self._inverse, other._inverse)
        return Palette(z, np.kron(self.powers, other.powers), values, inverse)


def side_by_side(palettes: Sequence[Palette], z: Array) -> Palette:
    """One palette for a unit that is in one of several states, each with its own palette."""
    powers = linalg.block_diag(*(palette.powers for palette in palettes))
    inverse = linalg.block_diag(*(palette._inverse for palette in palettes))
    return Palette(z, powers, np.vstack([palette.values for palette in palettes]), inverse)


def choose_palette(table: Array, trials: Array, tolerance: float) -> Palette:
    """The fewest colours that give exp(table @ θ) to a relative tolerance, for each trial θ."""
    if not table.any():
        return Palette(np.ones((1, 1)), np.ones((1, 1)), table[:1])
    ratio = _ratio(table)
    # With z = ratio^m this is polynomial interpolation in x = ratio^k, at Leja's points.
    x = np.append(ratio ** np.arange(len(table) - 1), 0.0)
    wanted = np.exp(trials @ table.T)
    error, basis, nodes = wanted, np.ones(len(x)), [len(x) - 1]
    while True:
        node = nodes[-1]
        error = error - error[:, node, None] * (basis / basis[node])
        basis = basis * (x - x[node])
        if len(nodes) > 1 and (np.abs(error) <= tolerance * wanted).all():
            break
        if len(nodes) == _MAX_COLOURS:
            raise OutOfReach("the weights of shared partners or of degrees vary too steeply")
        nodes.append(int(np.abs(basis).argmax()))
    orders = np.arange(len(nodes))
    return Palette(ratio ** orders[:, None], x[nodes, None] ** orders, table[nodes])


def _ratio(table: Array) -> float:
    """The slowest rate at which a geometrically weighted column approaches its limit."""
    steps = np.diff(table[:5], axis=0)
    rates = []
    for first, second, third, fourth in steps[:, table.any(axis=0)].T.tolist():
        rate = third / second if second else 0.0
        if 0 < rate < 1 and abs(fourth - rate * third) <= 1e-6 * abs(third):
            rates.append(rate)
        else:  # A column that only tells zero from the rest suits any ratio.
            only_zero = first and not (second or third or fourth)
            rates.append(_MIN_RATIO if only_zero else _DEFAULT_RATIO)
    return max(_MIN_RATIO, *rates)
