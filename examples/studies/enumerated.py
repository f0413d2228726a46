"""Maximum likelihood by brute force, in plain NumPy, for known_truth.py. It shares no code with the
package.

The data are independent *units*: tiny graphs, blocks of one network, or rows of a two-mode matrix.
Every state that a unit could be in is listed, with its statistics.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

#: The package keeps an estimated decay between 0 and this.
MAX_DECAY = 10.0


def geometric(count, decay):
    return np.exp(decay) * (1 - (1 - np.exp(-decay)) ** count)


class Term(NamedTuple):
    """A term of a formula. `count` takes a stack of matrices, and the nodes' attributes.

    It gives one number for each matrix or, if the decay is estimated, a histogram of counts from 0.
    """

    text: str
    count: Callable
    decay: float | None = None
    offset: float | None = None


class Unit(NamedTuple):
    """Each state's statistics, and the log of the ways to have it: in all, and given the data."""

    statistics: np.ndarray
    log_ways: np.ndarray
    log_ways_seen: np.ndarray
    weight: float = 1.0


class Truth(NamedTuple):
    """The estimate of the coefficients that are not offsets, if there is a finite one."""

    coef: np.ndarray
    errors: np.ndarray
    log_likelihood: float
    is_finite: bool


class Likelihood:
    """`widths` has each term's number of statistics. Offsets are already in the units' ways."""

    def __init__(self, terms, widths, units):
        self.terms, self.widths, self.units = terms, widths, units
        self.is_decay = np.concatenate([[False] + [True] * (t.decay is not None) for t in terms])

    def natural(self, coef):
        """The statistics' coefficients."""
        values, parts = iter(coef), []
        for term, width in zip(self.terms, self.widths, strict=True):
            size = next(values)
            curved = term.decay is not None
            parts.append(size * geometric(np.arange(width), next(values)) if curved else [size])
        return np.concatenate(parts)

    def expand(self, coef):
        """The log-likelihood, its gradient, and the information."""
        natural, steps = self.natural(coef), 1e-20j * np.eye(len(coef))
        jacobian = np.column_stack([self.natural(coef + step).imag / 1e-20 for step in steps])
        value, gradient, information = 0.0, 0.0, 0.0
        for statistics, *ways, weight in self.units:
            statistics = statistics - statistics[ways[1].argmax()]  # Against rounding.
            for sign, log_ways in zip((-weight, weight), ways, strict=True):
                rows, log_ways = statistics[log_ways > -np.inf], log_ways[log_ways > -np.inf]
                log_odds, slopes = rows @ natural + log_ways, rows @ jacobian
                total = np.logaddexp.reduce(log_odds)
                chance = np.exp(log_odds - total)
                centred = slopes - chance @ slopes
                value, gradient = value + sign * total, gradient + sign * chance @ slopes
                information = information - sign * centred.T * chance @ centred
        return value, gradient, information

    def maximise(self, coef):
        """The maximum that Fisher's scoring reaches from here.

        Toward a maximum at infinity the steps stay long, though they gain next to nothing.
        """
        coef = np.array(coef, dtype=float)
        value, gradient, information = self.expand(coef)
        for _ in range(300):
            scale = np.abs(np.diag(information)).clip(1e-300) ** -0.5
            values, axes = np.linalg.eigh(information * np.outer(scale, scale))
            step = scale * (axes @ (scale * gradient @ axes / np.abs(values).clip(1e-12)))
            change = self.largest_change(coef, step)
            if gradient @ step < 1e-9:
                break
            step /= max(1, change / 4, np.abs(step[self.is_decay]).max(initial=0))
            for _ in range(20):
                trial = np.where(self.is_decay, (coef + step).clip(1e-9, MAX_DECAY), coef + step)
                if (found := self.expand(trial))[0] > value:
                    break
                step /= 2
            else:
                break
            coef, (value, gradient, information) = trial, found
        is_inside = ((coef > 1e-6) & (coef < MAX_DECAY))[self.is_decay].all()
        if not (values[0] > 1e-10 and scale.max() < 1e10 and change < 0.1 and is_inside):
            return Truth(coef, np.full(len(coef), np.inf), value, False)
        return Truth(coef, np.sqrt(np.diag(np.linalg.inv(information))), value, True)

    def largest_change(self, coef, step):
        """The most that the step changes the log-odds of two states that are not negligible."""
        natural, shift = self.natural(coef), self.natural(coef + 1e-20j * step).imag / 1e-20
        changes = []
        for unit in self.units:
            log_odds = unit.statistics @ natural + unit.log_ways
            changes.append(np.ptp(unit.statistics[log_odds >= log_odds.max() - 40] @ shift))
        return max(changes)

    def has_one_mode(self, coef):
        """Whether no unit's number of ties, the first statistic or so, has a deep valley.

        That is a number that is possible, yet 20 times less likely than one on each side of it.
        """
        for unit in self.units:
            chance = special.softmax(unit.statistics @ self.natural(coef) + unit.log_ways)
            by_ties = np.bincount(np.rint(unit.statistics[:, 0]).astype(int), chance)
            by_ties = by_ties[by_ties > 0]
            below, above = (np.maximum.accumulate(by_ties[::way])[::way] for way in (1, -1))
            if (20 * by_ties < np.minimum(below, above)).any():
                return False
        return True
