"""What draws at some coefficients say of the likelihood there and nearby.

With x a draw's statistics and η their coefficients, the log-likelihood changes by

    target · Δη − Σ weight · log(mean of exp(x · Δη))

where the sum is over strata, each with its own draws (Geyer and Thompson, 1992). A stratum with a
negative weight has the draws of a graph's missing ties. A *step* is a change in the estimated
coefficients, which a `Curve` turns into Δη.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import linalg

from .._typing import Array
from .controls import controlled
from .problem import NEGLIGIBLE, Point, inverse, unit_scales

#: Missing ties are taken to leave at least this share of the information, against noise.
LEAST_SEEN = 0.02
#: A running sum that moves by less than this share of its size has only been rounded. Its
#: standard deviation must be many times that.
_ROUNDING, _CLEAR_OF_ROUNDING = 1e-10, 100
#: Autocorrelations take much memory, so they are found for this many values at a time.
_VALUES_AT_ONCE = 1 << 21


class Curve(Protocol):
    def shift(self, step: Array) -> Array:
        """Δη."""

    def jacobian(self, step: Array) -> Array:
        """Its derivative in the step."""


class Straight:
    """The curve of a model whose coefficients are those of its statistics."""

    def shift(self, step: Array) -> Array:
        return step

    def jacobian(self, step: Array) -> Array:
        return np.eye(len(step))


class Noise(NamedTuple):
    """What chance does to a Newton step."""

    errors: Array  # of each coefficient
    distance: float  # the length that it typically adds to the step
    time: float  # the longest autocorrelation time, in draws
    #: What control variates add to the gradient in η, if these figures are for that.
    correction: Array | float = 0.0


class Sample:
    """`draws` has the shape (stratum, chain, draw, statistic). It is taken over, and changed.

    `times` gives the variances and autocorrelation times of an array (chain, draw, series).
    `controls` has any number of control variates for each draw, in place of strata as weighted sums
    over those with a positive weight, and then over any others.
    """

    def __init__(
        self,
        draws: Array,
        weights: Array,
        target: Array,
        curve: Curve,
        times: Callable[[Array], tuple[Array, Array]],
        controls: Array | None = None,
    ) -> None:
        self._controls = controls
        self.weights, self.curve, self._times, self._shape = weights, curve, times, draws.shape[1:3]
        #: The positive weights and, apart from them, any negative ones.
        self._signed = [own for own in (weights.clip(0), weights.clip(max=0)) if own.any()]
        flat = draws.reshape(len(draws), -1, draws.shape[-1])
        size = np.maximum(flat.max(axis=1), -flat.min(axis=1))[:, None]
        self._rounding = _ROUNDING * np.sqrt(np.abs(weights) @ size[:, 0] ** 2)
        # From here on, statistics are measured from each stratum's first draw.
        self._draws, self._target = flat, target - weights @ flat[:, 0]
        flat -= flat[:, :1].copy()
        flat[(flat <= _ROUNDING * size) & (flat >= -_ROUNDING * size)] = 0.0
        self._target[np.abs(self._target) <= _ROUNDING * np.abs(weights) @ size[:, 0]] = 0.0

    def shares(self, step: Array) -> tuple[Array, Array]:
        """Each draw's weight after the step, and each stratum's log of the mean of exp(x · Δη)."""
        log_odds = self._draws @ self.curve.shift(step)
        top = log_odds.max(axis=1)
        odds = np.exp(log_odds - top[:, None])
        return odds / odds.sum(axis=1, keepdims=True), top + np.log(odds.mean(axis=1))

    def effective_share(self, step: Array) -> float:
        """The effective sample size after the step, over the draws made, in the worst stratum."""
        shares = self.shares(step)[0]
        return float(1 / (shares.shape[1] * (shares**2).sum(axis=1).max()))

    def expand(self, step: Array, correction: Any = 0.0, least_seen: float = LEAST_SEEN) -> Point:
        """The log-likelihood's gradient, information and gain after the step, by reweighting."""
        target = self._target + correction
        (shares, log_means), jacobian = self.shares(step), self.curve.jacobian(step)
        means, centred = _centred(self._draws @ jacobian, shares)
        gain = target @ self.curve.shift(step) - self.weights @ log_means
        information = self._information(centred, shares, least_seen)
        return Point(target @ jacobian - self.weights @ means, information, gain)

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        """The gradient and information in η.

        Along a direction in which the draws never move, though the data lie that way, it is as if
        they counted something rare. Newton's step there is then 1.
        """
        gradient, information = self._moments_with(
            np.full(self._draws.shape[:2], 1 / self._draws.shape[1])
        )
        return gradient, information + _unexplored(gradient, information)

    def _moments_with(self, shares: Array) -> tuple[Array, Array]:
        means, centred = _centred(self._draws.copy(), shares)
        return self._target - self.weights @ means, self._information(centred, shares, LEAST_SEEN)

    def approximate(self, step: Array, correction: Any = 0.0, share: float = 1.0) -> Point:
        """As `expand`, but as if the statistics were normal, which holds further out.

        The data are first moved toward the draws, until this `share` of the way is left.
        """
        gradient, information = self._moments
        return self._quadratic(share * (gradient + correction), information, 0.0, step)

    def approximation_at(self, centre: Array, correction: Any) -> Callable[[Array], Point]:
        """As `approximate`, for steps near this one. Its gains are from there."""
        gradient, information = self._moments_with(self.shares(centre)[0])
        return partial(
            self._quadratic, gradient + correction, information, self.curve.shift(centre)
        )

    def _quadratic(self, slope: Array, information: Array, origin: Any, step: Array) -> Point:
        """A log-likelihood that is quadratic in η, with this slope where Δη is `origin`."""
        shift, jacobian = self.curve.shift(step) - origin, self.curve.jacobian(step)
        pull, curvature = information @ shift, jacobian.T @ information @ jacobian
        return Point((slope - pull) @ jacobian, curvature, shift @ (slope - pull / 2))

    def covariances(self, step: Array) -> Array:
        """Each stratum's covariance of a graph's score after the step."""
        return _covariances(*self._deviations(step, np.eye(len(step))))

    def along(self, step: Array) -> tuple[float, float]:
        """The gain that the gradient promises for the step, and its length in standard errors."""
        (gradient, information), shift = self._moments, self.curve.shift(step)
        return float(gradient @ shift), math.sqrt(abs(shift @ information @ shift))

    def is_rounded_off(self, step: Array, variances: Array) -> Array:
        """Of coefficients with these variances, those whose statistics move too little to tell."""
        rounding = self._rounding @ np.abs(self.curve.jacobian(step))
        return variances * (_CLEAR_OF_ROUNDING * rounding) ** 2 > 1

    def largest_change(self, step: Array, further: Array) -> float:
        """The most that a further, short step would change the log of any draw's weight."""
        changes = self._draws @ (self.curve.jacobian(step) @ further)
        return float(np.abs(_centred(changes[..., None], self.shares(step)[0])[1]).max())

    def noise(self, information: Array) -> tuple[Noise, Noise | None]:
        """That of the plain gradient, and that with control variates if they make it less.

        It is found from each draw's part in Newton's step, by coefficient and by principal axis.
        """
        k, scales = len(information), unit_scales(information)
        values, axes = np.linalg.eigh(information * np.outer(scales, scales))
        whitening = scales[:, None] * axes / np.sqrt(np.where(values > NEGLIGIBLE, values, np.inf))

        def noise_of(along_axes: Array) -> Noise:
            series = np.concatenate([along_axes @ whitening.T, along_axes], axis=2)
            variances, time = self._variances_of_means(series)
            return Noise(np.sqrt(variances[:k]), math.sqrt(variances[k:].sum()), time)

        # Chains over missing ties behave unlike the others, so they get a regression of their own.
        slopes = self.curve.jacobian(np.zeros(k)) @ whitening
        totals = [_over_strata(own, self._draws) @ slopes for own in self._signed]
        totals = [(own - own.mean(axis=0)).reshape(*self._shape, k) for own in totals]
        plain = noise_of(np.sum(totals, axis=0))
        if self._controls is None:
            return plain, None
        parts = [controlled(*own) for own in zip(totals, self._controls, strict=True)]
        if not all(parts):
            return plain, None
        shift, series = (np.sum(own, axis=0) for own in zip(*parts, strict=True))
        correction = self._in_statistics(-information @ whitening @ shift)
        less = noise_of(series)._replace(time=plain.time, correction=correction)
        return plain, less if less.distance < plain.distance else None

    def _in_statistics(self, change: Array) -> Array:
        """The change in the statistics that goes with one in the score, by regression.

        Unlike the latter, it holds after a step along the curve too.
        """
        jacobian = self.curve.jacobian(0 * change)
        if len(jacobian) == len(change):
            return change
        covariance = self._moments[1] @ jacobian
        return covariance @ inverse(jacobian.T @ covariance) @ change

    def noise_of_errors(self, step: Array, information: Array) -> float:
        """The largest Monte Carlo error of a standard error, as a share of it."""
        covariance = inverse(information)
        deviations, shares = self._deviations(step, covariance)
        squares = _centred(np.square(deviations, out=deviations), shares)[1]
        variances = self._variances_of_means(self._totals(squares, shares))[0]
        return float((np.sqrt(variances) / np.maximum(2 * np.diag(covariance), 1e-300)).max())

    def _deviations(self, step: Array, matrix: Array) -> tuple[Array, Array]:
        """Each draw's score less the mean, times the matrix; and the draws' weights."""
        shares = self.shares(step)[0]
        return _centred(self._draws @ (self.curve.jacobian(step) @ matrix), shares)[1], shares

    def _totals(self, values: Array, shares: Array) -> Array:
        """Series whose means are the weighted sums over the strata: (chain, draw, series)."""
        weights = self.weights[:, None] * shares * shares.shape[1]
        return np.einsum("sd,sdk->dk", weights, values).reshape(*self._shape, -1)

    def _variances_of_means(self, series: Array) -> tuple[Array, float]:
        n_draws = series.shape[0] * series.shape[1]
        at_once = 1 + _VALUES_AT_ONCE // n_draws
        parts = [
            self._times(series[..., at:][..., :at_once])
            for at in range(0, series.shape[2], at_once)
        ]
        variances, times = np.concatenate(parts, axis=1)
        return variances * times / n_draws, float(times.max())

    def _information(self, centred: Array, shares: Array, least_seen: float) -> Array:
        covariances = _covariances(centred, shares)
        whole, *unseen = (_over_strata(np.abs(own), covariances) for own in self._signed)
        return _less_unseen(whole, unseen[0], least_seen) if unseen else whole


def _over_strata(weights: Array, values: Array) -> Array:
    return (weights @ values.reshape(len(weights), -1)).reshape(values.shape[1:])


def _centred(values: Array, shares: Array) -> tuple[Array, Array]:
    """Each stratum's weighted means, and the values, from which those are taken in place."""
    means = shares[:, None] @ values
    values -= means
    return means[:, 0], values


def _covariances(centred: Array, shares: Array) -> Array:
    """It overwrites `centred`."""
    centred *= np.sqrt(shares)[..., None]
    return centred.transpose(0, 2, 1) @ centred


def _less_unseen(whole: Array, unseen: Array, least_seen: float) -> Array:
    """The difference, but no less than that share of the whole in any direction."""
    scales = unit_scales(whole)
    values, axes = np.linalg.eigh(whole * np.outer(scales, scales))
    kept = values > NEGLIGIBLE
    whitening = scales[:, None] * axes[:, kept] / np.sqrt(values[kept])
    lost, directions = linalg.eigh(whitening.T @ unseen @ whitening)
    back = whole @ whitening @ directions
    return back * np.maximum(1 - lost, least_seen) @ back.T


def is_flat(point: Point) -> bool:
    """Whether the data lie in a direction in which the draws never move."""
    return bool(_unexplored(point.gradient, point.curvature).any())


def _unexplored(gradient: Array, information: Array) -> Array:
    """Information for the directions that have none, but do have a gradient."""
    scales = unit_scales(information)
    scales[scales == 0] = 1.0
    values, axes = np.linalg.eigh(information * np.outer(scales, scales))
    flat = axes[:, values < NEGLIGIBLE]
    ahead = flat @ (gradient * scales @ flat)
    if (slope := np.linalg.norm(ahead)) < 1e-4:
        return 0 * information
    return np.outer(ahead / scales, ahead / scales) / slope
