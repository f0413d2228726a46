"""Letting draws at one decay speak for the decays near it.

A statistic is a smooth function of its decay. So chains follow it at a few fixed decays around
their own, and a polynomial through those gives it at any decay in between.
"""

import numpy as np

from ..._model.model import Model
from ..._model.parameters import MAX_DECAY, TERMS, TIES
from ..._solvers.climbing import StepLimits
from ..._typing import Array

#: The furthest that a decay moves in one round. Over that range, a polynomial through this many
#: Chebyshev points is good to about seven digits.
_WINDOW, _N_POINTS = 0.5, 7
_POINTS, _POWERS = np.polynomial.chebyshev.chebpts1(_N_POINTS), np.arange(_N_POINTS)
#: Column m is the polynomial that is 1 at point m and 0 at the others, and then its derivative.
_LAGRANGE = np.linalg.inv(_POINTS[:, None] ** _POWERS)
_LAGRANGE_SLOPES = np.diag(_POWERS[1:], 1) @ _LAGRANGE


def step_limits(model: Model, coef: Array, free: Array) -> StepLimits:
    low, high = np.full((2, len(coef)), np.inf) * [[-1], [1]]
    decays = model.parameters.decays
    low[decays] = -np.minimum(_WINDOW, coef[decays])
    high[decays] = np.minimum(_WINDOW, MAX_DECAY - coef[decays])
    return StepLimits(low[free], high[free])


class DecayWindow:
    """A model at some coefficients, with more terms for its chains to follow.

    It is also the `Curve` from a step in the `free` coefficients to those of the `columns`.

    Attributes
    ----------
    model : Model
        With a term for each point of each free decay's window after its own.
    columns : array
        That model's columns whose coefficients a step changes.
    """

    def __init__(self, model: Model, coef: Array, free: Array) -> None:
        self._own, self._coef, self._free = model, coef, free
        self._decays = model.parameters.decays[free[model.parameters.decays]]
        low = np.maximum(coef[self._decays] - _WINDOW, 0)
        high = np.minimum(coef[self._decays] + _WINDOW, MAX_DECAY)
        self._middle, self._half = (low + high) / 2, (high - low) / 2
        self._points = self._middle[:, None] + self._half[:, None] * _POINTS
        self._plain = free.copy()
        self._plain[self._decays] = self._plain[self._decays - 1] = False
        added = len(model) + np.arange(self._points.size)
        self.columns = np.append(np.flatnonzero(self._plain), added)
        #: The Jacobian's part for the plain columns, and its rows for each decay.
        self._identity = 1.0 * (self.columns[:, None] == np.arange(len(coef)))
        self._rows = np.flatnonzero(self.columns >= len(model)).reshape(self._points.shape)
        self.model = self._with_fixed_copies() if len(added) else model
        self._at_start = self._natural(coef)

    def _with_fixed_copies(self) -> Model:
        own, terms, levels = self._own, [], []
        for at, points in zip(self._decays, self._points, strict=True):
            place = own.spans.index(slice(at - 1, at + 1))
            for decay in points.tolist():
                terms.append(own.terms[place]._at_decay(decay))
                levels.append(own.levels[place])
        wider = own.with_terms(terms, levels)
        wider.last_pieces = own.last_pieces
        return wider

    def padded(self, coef: Array) -> Array:
        """The coefficients of `model`, in which the added terms have no effect."""
        return np.append(coef, np.zeros(self._points.size))

    def observed(self, totals: Array) -> Array:
        """The data's statistics in the `columns`."""
        parameters, found = self._own.parameters, []
        for at, points in zip(self._decays, self._points, strict=True):
            for decay in points:
                coef = np.where(np.arange(len(self._coef)) == at, decay, self._coef)
                found.append(parameters.at_decays(totals, coef)[at - 1])
        return np.append(parameters.at_decays(totals, self._coef)[TERMS][self._plain], found)

    def at_decays(self, statistics: Array, step: Array) -> Array:
        """The first model's statistics after the step, from those of `model`."""
        own, powers = statistics[[*range(len(self._coef)), TIES]], self._powers(self._after(step))
        at_points = statistics[len(self._coef) : TIES].reshape(self._points.shape)
        own[self._decays - 1] = (at_points * (powers @ _LAGRANGE)).sum(axis=1)
        own[self._decays] = (at_points * (powers @ _LAGRANGE_SLOPES)).sum(axis=1) / self._half
        return own

    def shift(self, step: Array) -> Array:
        return self._natural(self._after(step)) - self._at_start

    def jacobian(self, step: Array) -> Array:
        coef, jacobian = self._after(step), self._identity.copy()
        powers, at = self._powers(coef), self._decays[:, None]
        jacobian[self._rows, at - 1] = powers @ _LAGRANGE
        jacobian[self._rows, at] = coef[at - 1] / self._half[:, None] * (powers @ _LAGRANGE_SLOPES)
        return jacobian[:, self._free]

    def _after(self, step: Array) -> Array:
        coef = self._coef.copy()
        coef[self._free] += step
        return coef

    def _powers(self, coef: Array) -> Array:
        """Those of where each decay is in its window, from -1 to 1."""
        return ((coef[self._decays] - self._middle) / self._half)[:, None] ** _POWERS

    def _natural(self, coef: Array) -> Array:
        spread = coef[self._decays - 1, None] * (self._powers(coef) @ _LAGRANGE)
        return np.concatenate([coef[self._plain], spread.ravel()])
