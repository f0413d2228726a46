"""Newton's method in a trust region, for a likelihood that is known only from draws.

Each round of draws is read, and one of four things follows:

- If the chains ran away, or the likelihood fell, the last step is taken back.
- If the chains are still drifting, they run for longer.
- If the maximum is near enough to reach by reweighting the draws, more are added, until the Monte
  Carlo error is small enough.
- Otherwise it takes a Newton step, with only as many draws as the way still to go needs.

Lengths are in sweeps of each chain. Distances are in standard errors of the estimate.
"""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._typing import Array
from .problem import Outcome, Point, inverse, penalised

#: The shortest round has this many sweeps, and more for each coefficient, after its burn-in.
_LEAST_LENGTH, _LENGTH_A_COEFFICIENT, _LEAST_BURN_IN = 48.0, 4.0, 12.0
#: A round's length in autocorrelation times: to be read, to step near the end, and to be the last.
_TIMES_TO_READ, _TIMES_TO_STEP, _TIMES_TO_END = 2, 6, 15
#: From one round to the next, the length grows by no more than the first factor. Draws that are
#: kept grow by at least the second, and drifting chains run the third times as long.
_MOST_GROWTH, _LEAST_GROWTH, _DRIFT_GROWTH = 6.0, 1.1, 4.0
#: Reweighting reaches this far in one graph's standard errors, and in those of the estimate.
_REACH, _MOST_REACH = 0.4, 4.0
#: The trust region's radius at first and at most, in one graph's standard errors.
_FIRST_RADIUS, _MOST_RADIUS = 2.0, 8.0
_MOST_SETBACKS, _MOST_DRIFTS = 10, 4
#: A start is a poor one if the data are so many of one graph's standard errors from its draws.
_FAR = 15.0
#: Chains that never meet seem to have an autocorrelation time of twice their length.
_STUCK = 1.5
#: It aims at this share of `tol`, since a round that falls just short costs another.
_AIM = 0.96
_REWEIGHTED_STEPS = 3


class Noise(NamedTuple):
    """What chance does to a Newton step."""

    errors: Array  # of each coefficient
    blur: float  # the length that it typically adds to the step
    time: float  # the longest autocorrelation time, in sweeps


class Draws(Protocol):
    @property
    def coef(self) -> Array: ...
    @property
    def length(self) -> float: ...
    @property
    def moves(self) -> bool: ...
    def expand(self, step: Array | None = None) -> tuple[Array, Array]: ...
    def noise(self, information: Array) -> Noise: ...


class Order(NamedTuple):
    """A round to be run."""

    coef: Array
    length: float  # of its new draws
    burn_in: float
    #: The draws whose chains it carries on, or None to start at the data.
    after: Any = None
    #: Whether it adds to those draws, with no more burn-in.
    adds: bool = False
    #: The sweeps that are likely to be needed after it.
    later: float = 0.0


class Source(Protocol):
    free: Array
    weights: Array

    def limits(self, coef: Array) -> tuple[Array, Array]: ...
    def affordable(self) -> float:
        """The sweeps that the budget still allows."""

    def run(self, order: Order) -> Draws | None:
        """None if the chains ran away, or overran the budget."""


class Result(NamedTuple):
    outcome: Outcome
    #: Whether it failed because chains kept running away from the data or would not mix.
    unstable: bool
    draws: Any = None
    information: Array | None = None
    noise: Array | None = None


class _Reading(NamedTuple):
    """What one round of draws says."""

    draws: Draws
    point: Point
    step: Array
    distance: float  # the step's length
    noise: Noise
    error: float  # the largest Monte Carlo error of the step, as a share of a standard error

    @property
    def offset(self) -> float:
        """The distance to the maximum, less what is only noise."""
        return math.sqrt(max(self.distance**2 - self.noise.blur**2, 0.0))


def stochastic_newton(
    source: Source, starts: list[Array], refuge: Array, alpha: float, tol: float, max_iter: int
) -> Result:
    """Find the maximum to within `tol` standard errors. `refuge` is a model that is safe to run.

    A start gives way to the next if its chains end far from the data.
    """
    search, spare = _Search(source, refuge, alpha, tol), starts[1:]
    order: Order | None = search.first_order(starts[0])
    while order and len(search.path) < max_iter and search.setbacks < _MOST_SETBACKS:
        now = search.read(order)
        if now is None and source.affordable() <= 0:
            break
        is_far = now is None or now.distance > _FAR * search.unit
        if spare and search.best is None and is_far:
            order, search.drifts = search.first_order(spare.pop(0)), 0
        elif now is None or search.has_fallen(now):
            order = search.retreat(order)
        elif now.draws.length < _TIMES_TO_READ * now.noise.time:
            order = search.wait(order, now)
        elif search.is_final(now):
            return search.conclude(now, None, unstable=False)
        else:
            order = search.advance(order, now)
        order = _within_budget(order, source.affordable())
    return search.give_up(max_iter)


def _within_budget(order: Order, affordable: float) -> Order | None:
    """As much of the round as the budget allows, or None if that is too little to be of use."""
    length = min(order.length, affordable - (0 if order.adds else order.burn_in))
    least = order.after.length / 20 if order.adds else max(order.length / 4, _LEAST_LENGTH)
    return order._replace(length=length) if length >= least else None


class _Search:
    """The trust region, and the last round that could be trusted."""

    def __init__(self, source: Source, refuge: Array, alpha: float, tol: float) -> None:
        weight = float(source.weights.clip(0).sum())
        self.source, self.refuge, self.ridge, self.tol = source, refuge, alpha * weight, tol
        #: One graph's standard error, over which the likelihood bends.
        self.unit = math.sqrt(weight)
        self.reach = min(_REACH * self.unit, _MOST_REACH)
        self.least_length = _LEAST_LENGTH + _LENGTH_A_COEFFICIENT * source.free.sum()
        self.best: _Reading | None = None
        #: The trust region's radius and the last step's length, in units.
        self.radius, self.stride = _FIRST_RADIUS, 0.0
        self.setbacks = self.drifts = 0
        self.path: list[Array] = []

    def first_order(self, coef: Array) -> Order:
        share = np.clip(self.source.affordable() / (self.least_length + _LEAST_BURN_IN), 1e-6, 1)
        return Order(coef, share * self.least_length, share * _LEAST_BURN_IN)

    def read(self, order: Order) -> _Reading | None:
        """Run the round. None if it says nothing of the likelihood."""
        self.path.append(order.coef)
        draws = self.source.run(order)
        if draws is None or not draws.moves:
            return None
        point = penalised(Point(*draws.expand()), draws.coef[self.source.free], self.ridge)
        step, noise = self._newton_step(point, draws.coef), draws.noise(point.curvature)
        error = (noise.errors / np.sqrt(np.diag(inverse(point.curvature)))).max()
        return _Reading(draws, point, step, math.sqrt(abs(step @ point.gradient)), noise, error)

    def has_fallen(self, now: _Reading) -> bool:
        """Whether the data are now far further off, or the likelihood has fallen beyond doubt."""
        if (best := self.best) is None:
            return False
        if now.distance > 2 * best.distance + 3 * self.unit:
            return True
        step = now.draws.coef[self.source.free] - best.draws.coef[self.source.free]
        gain = step @ (best.point.gradient + now.point.gradient) / 2  # By the trapezoid rule.
        length = math.sqrt(abs(step @ best.point.curvature @ step))
        return bool(gain < -length * (0.1 + 2 * (best.error + now.error)))

    def is_final(self, now: _Reading) -> bool:
        is_precise = now.error * math.sqrt(self._inflation(now.offset)) <= self.tol
        has_mixed = now.draws.length >= _TIMES_TO_END * now.noise.time
        return is_precise and has_mixed and now.offset < self.reach

    def retreat(self, order: Order) -> Order:
        """Start at the data again, nearer to the last good round or to the refuge."""
        length = max(order.length / _DRIFT_GROWTH**self.drifts, self.least_length)
        self.setbacks, self.drifts = self.setbacks + 1, 0
        if self.best is None:
            share = 1.0 if self.setbacks > 2 else 0.5
            coef, self.radius = self._toward_refuge(order.coef, share), _FIRST_RADIUS
        elif self.stride < 0.1:  # Too small a step to blame: the last good round was itself lucky.
            coef, self.best, self.radius = self._toward_refuge(order.coef, 1 / 8), None, 0.5
        else:
            self.radius = self.stride / 3
            coef = self._step_from(self.best)
        return Order(coef, length, length / 4)

    def wait(self, order: Order, now: _Reading) -> Order:
        """Run for longer, unless the chains have stuck, each in a place of its own."""
        is_stuck = self.drifts > 0 and now.noise.time > _STUCK * now.draws.length
        if is_stuck or self.drifts == _MOST_DRIFTS:
            self.setbacks += is_stuck  # That is the surer sign, and counts twice.
            return self.retreat(order)
        self.drifts += 1
        length = _DRIFT_GROWTH * now.draws.length
        return Order(order.coef, length, length / 4, now.draws)

    def advance(self, order: Order, now: _Reading) -> Order:
        """Add to the draws or step on, whichever is likely to end sooner."""
        self.best, self.drifts = now, 0
        if self.stride > 0.9 * self.radius:
            self.radius = min(2 * self.radius, _MOST_RADIUS)
        length, time = now.draws.length, now.noise.time
        needed = max(length * (now.error / max(_AIM * self.tol, 1e-6)) ** 2, _TIMES_TO_END * time)
        burn_in = max(_LEAST_BURN_IN, 1.5 * time)
        if_kept = needed * self._inflation(now.offset) - length
        if_moved = needed * self._inflation(min(now.offset, now.noise.blur)) + burn_in
        was_burnt_in = time <= max(order.burn_in, length / _TIMES_TO_END)
        if now.offset < self.reach and was_burnt_in and if_kept <= if_moved:
            more = np.clip(if_kept, (_LEAST_GROWTH - 1) * length, (_MOST_GROWTH - 1) * length)
            self.stride = 0.0
            return Order(order.coef, more, order.burn_in, now.draws, True, max(if_kept - more, 0))
        coef, length = self._step_from(now), self._length_after_step(now, needed)
        return Order(coef, length, burn_in, now.draws, later=max(needed - length, 0))

    def conclude(self, last: _Reading, failure: str | None, unstable: bool) -> Result:
        """Take the last step on the reweighted draws, if they reach that far."""
        draws, step, point = last.draws, np.zeros_like(last.step), last.point
        for _ in range(_REWEIGHTED_STEPS * (last.offset < self.reach and not unstable)):
            step = step + self._newton_step(point, draws.coef)
            here = draws.coef[self.source.free] + step
            point = penalised(Point(*draws.expand(step)), here, self.ridge)
        self.path[-1] = self._moved(draws.coef, step)
        outcome = Outcome(self.path[-1], len(self.path), failure, np.array(self.path))
        information = point.curvature - self.ridge * np.eye(len(step))
        errors = last.noise.errors * math.sqrt(self._inflation(last.offset * step.any()))
        return Result(outcome, unstable, draws, information, errors)

    def give_up(self, max_iter: int) -> Result:
        n_rounds = len(self.path)
        failure = (
            f"the Monte Carlo error is still above tol={self.tol:g} after {n_rounds} rounds, the "
            f"most that {'max_iter' if n_rounds >= max_iter else 'max_work'} allows"
        )
        if self.best is None:
            outcome = Outcome(self.path[-1], n_rounds, failure, np.array(self.path))
            return Result(outcome, unstable=self.setbacks > 0)
        spent_on_setbacks = self.setbacks > 2 and n_rounds < max_iter
        return self.conclude(
            self.best, failure, self.setbacks >= _MOST_SETBACKS or spent_on_setbacks
        )

    def _inflation(self, distance: float) -> float:
        """What reweighting over this distance multiplies the Monte Carlo variance by."""
        return 1 + (distance / self.unit) ** 2

    def _length_after_step(self, now: _Reading, needed: float) -> float:
        """Long enough for noise to be a small part of the way still to go, or within reach."""
        wanted_blur = max(now.distance / 5, 0.7 * self.reach)
        length = now.draws.length * np.clip((now.noise.blur / wanted_blur) ** 2, 0.5, _MOST_GROWTH)
        times = _TIMES_TO_STEP if now.distance < 2 * self.unit else 1.5 * _TIMES_TO_READ
        return max(min(length, needed), times * now.noise.time, self.least_length)

    def _step_from(self, reading: _Reading) -> Array:
        """Newton's step, shrunk for its noise and cut to the trust region."""
        distance = max(reading.distance, 1e-300)
        share = min(max((reading.offset / distance) ** 2, 0.25), self.radius * self.unit / distance)
        self.stride = share * distance / self.unit
        return self._moved(reading.draws.coef, share * reading.step)

    def _newton_step(self, point: Point, coef: Array) -> Array:
        """With the coefficients held that are at a limit and would pass it."""
        step, here = inverse(point.curvature) @ point.gradient, coef[self.source.free]
        low, high = self.source.limits(coef)
        loose = ~(((here <= low) & (step < 0)) | ((here >= high) & (step > 0)))
        if loose.all():
            return step
        return inverse(point.curvature * np.outer(loose, loose)) @ point.gradient

    def _moved(self, coef: Array, step: Array) -> Array:
        """As much of the step as the limits allow."""
        moved, here = coef.copy(), coef[self.source.free]
        low, high = self.source.limits(coef)
        allowed = np.clip(step, low - here, high - here)
        share = np.min(allowed[allowed != step] / step[allowed != step], initial=1.0)
        moved[self.source.free] = np.clip(here + share * (1 + 1e-12) * step, low, high)
        return moved

    def _toward_refuge(self, coef: Array, share: float) -> Array:
        moved, free = coef.copy(), self.source.free
        moved[free] += share * (self.refuge[free] - coef[free])
        return moved
