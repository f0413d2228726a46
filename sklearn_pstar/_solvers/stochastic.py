"""Newton's method in a trust region, for a likelihood that is known only from draws.

Each round of draws is read, and one of five things follows:

- If the chains ran away, or the likelihood fell, the last step is taken back: a *setback*.
- If a start far from the data has left the chains trapped apart, it starts again from the refuge.
- If the chains are still drifting, they run for longer.
- If the maximum is near enough to reach by reweighting the draws, more are added, until the Monte
  Carlo errors of the estimate and of its standard errors are small enough.
- Otherwise it takes a Newton step, with only as many draws as the way still to go needs.

Lengths are in sweeps of each chain. Distances are in standard errors of the estimate.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .climbing import Place, climb, sensitivity
from .problem import CLOSE_ENOUGH, Point, inverse, standard_errors, unresolved
from .reweighting import LEAST_SEEN, Noise, is_flat
from .searches import DrawSource, Ending, Goal, Order, Result, RoundDraws
from .separation import NUDGE, PROOF

#: A round's length in autocorrelation times: to be read, to step from afar and near the end, and to
#: be the last. That is for this many chains; it falls with the square root of any more.
_FEW_CHAINS = 4
_TIMES_TO_READ, _TIMES_IF_FAR, _TIMES_TO_STEP, _TIMES_TO_END = 1.5, 3, 6, 15
#: From one round to the next, the length grows by no more than the first factor. Draws that are
#: kept grow by at least the second, and drifting chains run the third times as long.
_MOST_GROWTH, _LEAST_GROWTH, _DRIFT_GROWTH = 6.0, 1.1, 4.0
#: Reweighting reaches this far in one graph's standard errors, and in those of the estimate.
_REACH, _MOST_REACH = 0.5, 4.0
#: It has gone too far if less than this share of the draws still counts, or of the information
#: along some axis.
_LEAST_EFFECTIVE, _LEAST_KEPT = 0.3, 0.4
#: The trust region's radius at first and at most, in one graph's standard errors.
_FIRST_RADIUS, _MOST_RADIUS = 2.0, 8.0
#: Where a statistic counts something rare, a step of one standard error can be huge. So a step's
#: length is at least the most that it changes the log of a draw's weight, over this figure.
_OUTLYING = 5.0
#: Chains that still drift after so many longer rounds are a setback.
_MOST_DRIFTS = 4
#: A stride below the first figure is too short to blame for a setback. The search then goes the
#: second share of the way to the refuge, and starts again with the third as its radius.
_BLAMELESS, _SMALL_RETREAT, _SMALL_RADIUS = 0.1, 1 / 8, 0.5
#: Draws are unlike the data if they are so many of one graph's standard errors away.
_FAR = 15.0
#: Chains that never meet seem to have an autocorrelation time of up to twice their length. And a
#: longer round changes their distance from the data by less than the second share.
_STUCK, _UNMOVED = 1.8, 0.05
#: Chains are apart if their autocorrelation time is over this share of their length. They are
#: trapped after so many such rounds in a row.
_APART, _ROUNDS_APART = 0.5, 3
#: It aims at this share of `tol`, since a round that falls just short costs another.
_AIM = 0.96
#: The Monte Carlo error of a standard error, as a share of it, may be this many times `tol`. With
#: normal statistics it is 0.7 times, so this binds only where rare graphs matter.
_TOL_OF_ERRORS = 1.4
#: The top is climbed to within this distance. If it lies at infinity, the variances of the
#: coefficients that go there grow by more than the second figure on the way.
_AT_THE_TOP, _BLOWN_UP = 1e-4, 10.0
#: A variance rests on missing ties alone if it grows by this factor when they are taken to leave a
#: tenth as much of the information.
_UNSEEN_GROWTH = 1.1
#: A step has failed if the way left is so many times as long as before, and so many units more.
_FURTHER_TIMES, _FURTHER_UNITS = 2, 3
#: The trapezoid rule may get a step's gain wrong by this share of the step's length.
_TRAPEZOID_BIAS = 0.1
#: The radius doubles after a stride of this share of it. After a setback it is the second share of
#: the stride.
_FULL_STRIDE, _AFTER_SETBACK = 0.9, 1 / 3
#: Chains that start at the data are so many units from their stationary law. A burn-in brings them
#: within the second figure or, where their autocorrelation time is unknown, is a share of a round.
_LAG_AT_DATA, _SMALL_LAG, _BURN_IN_SHARE = 2.0, 0.3, 1 / 4
#: Draws are added to only if what lag remains biases their mean by less than this share of `tol`.
_BIAS_SHARE = 0.25
#: Of the draws that seem to be lacking, this share is drawn before looking again.
_SURE_SHARE = 0.75
#: Where sweeps cost little beside a round's overhead, it makes this share more than seem needed.
_MARGIN = 0.15
#: A step of less than so many times the reach is likely to be the last. The round after it has all
#: the sweeps that are needed, if they cost no more than so many times its overhead, and at least
#: the last share of them.
_LAST_STEP, _WORTH_RISKING, _FIRST_SHARE = 2.5, 4.0, 0.2
#: A round that the budget cuts short needs this share of the shortest, or of the draws it adds to.
_SHORT_ROUND, _SHORT_ADDITION = 1 / 4, 1 / 20
#: After a step, the noise should be this share of the distance before it, or of the reach. For
#: that, a round may shrink to the third share.
_NOISE_OF_WAY, _NOISE_OF_REACH, _LEAST_SHRINKAGE = 0.2, 0.7, 0.5
#: However noisy Newton's step is, this share of it is taken. It is found to within the second.
_LEAST_STEP, _STEP_PRECISION = 0.25, 0.01


class _RoundReading(NamedTuple):
    """What one round of draws says."""

    draws: RoundDraws
    point: Point
    distance: float  # to the maximum
    noise: Noise
    error: float  # the largest Monte Carlo error of the step, as a share of a standard error
    #: The same without control variates, if it has them.
    plain: "_RoundReading | None" = None

    @property
    def net_distance(self) -> float:
        """The distance to the maximum, less what is only noise."""
        return math.sqrt(max(self.distance**2 - self.noise.distance**2, 0.0))

    @property
    def time(self) -> float:
        """The longest autocorrelation time, in sweeps."""
        return self.noise.time * self.draws.spacing


def stochastic_newton(source: DrawSource, start: Array, goal: Goal) -> Result:
    """Find the maximum to within `goal.tol` standard errors."""
    search = _TrustRegion(source, goal)
    order: Order | None = search.first_round(start)
    while order and len(search.path) < goal.most_rounds and search.setbacks < goal.most_setbacks:
        now = search.read(order)
        if now is None and source.affordable() <= 0:
            return search.give_up(Ending.OUT_OF_WORK, start)
        if search.best is None and not goal.first_retreat and search.is_poor_start(now):
            return search.give_up(Ending.STALLED, start)
        if now is None or now.draws.has_strayed or search.has_fallen(now):
            order = search.retreat(order, now)
        elif restart := search.restart_if_trapped(order, now):
            order = restart
        elif search.length_in_times(now) < _TIMES_TO_READ:
            order = search.wait(order, now)
        elif isinstance(found := search.finish(now), Result):
            return found
        else:
            order = search.advance(order, *found)
        order = search.within_budget(order)
    if search.setbacks >= goal.most_setbacks:
        ending = Ending.ESCAPES if 2 * search.escapes >= search.setbacks else Ending.STALLED
    else:
        ending = Ending.OUT_OF_ROUNDS if order else Ending.OUT_OF_WORK
    return search.give_up(ending, start)


class _TrustRegion:
    """The trust region, and the last round that could be trusted."""

    def __init__(self, source: DrawSource, goal: Goal) -> None:
        self.source, self.goal, self.free = source, goal, source.free
        #: One graph's standard error, over which the likelihood bends.
        self.unit = math.sqrt(source.weights.clip(0).sum())
        self.reach, self.far = min(_REACH * self.unit, _MOST_REACH), _FAR * self.unit
        self.shortest, self.least_burn_in = source.shortest_round()
        self.least_length, self.uses_controls = max(self.shortest, goal.least_length), True
        self.brevity = math.sqrt(max(source.n_chains / _FEW_CHAINS, 1))
        #: How far the chains were from their stationary law before the last burn-in.
        self.lag = _LAG_AT_DATA * self.unit
        self.no_step = np.zeros(source.free.sum())
        self.best: _RoundReading | None = None
        #: The trust region's radius and the last step's length, in units.
        self.radius, self.stride = _FIRST_RADIUS, 0.0
        self.setbacks = self.escapes = self.drifts = 0
        #: That of the last round that was still drifting.
        self.last_distance = math.inf
        self.rounds_apart, self.began_far = 0, False
        self.path: list[Array] = []

    def first_round(self, coef: Array) -> Order | None:
        share = min(self.source.affordable() / (self.least_length + self.least_burn_in), 1)
        return Order(coef, share * self.least_length, share * self.least_burn_in) if share else None

    def within_budget(self, order: Order) -> Order | None:
        """As much of the round as the budget allows, or None if that is too little to be of use."""
        length = min(order.length, self.source.affordable() - (0 if order.adds else order.burn_in))
        readable = max(
            _SHORT_ROUND * self.shortest, _TIMES_TO_READ * self.best.time if self.best else 0
        )
        least = min(_SHORT_ADDITION * order.after.length if order.adds else readable, order.length)
        return order._replace(length=length) if length >= least else None

    def read(self, order: Order) -> _RoundReading | None:
        """Run the round. None if it says nothing of the likelihood."""
        self.path.append(order.coef)
        if (draws := self.source.run(order)) is None:
            return None
        point = self._penalised(draws.sample.approximate(self.no_step), draws, self.no_step)
        if not point.curvature.any():
            return None
        limits, errors = self.source.limits(draws.coef), standard_errors(point.curvature)

        def reading(noise: Noise, plain: _RoundReading | None = None) -> _RoundReading:
            corrected = draws.sample.approximate(self.no_step, noise.correction)
            own = self._penalised(corrected, draws, self.no_step) if plain else point
            distance = limits.place(self.no_step, own).distance
            relative = noise.errors / np.where(errors > 0, errors, np.inf)
            return _RoundReading(draws, own, distance, noise, float(relative.max()), plain)

        noise, less = draws.sample.noise(point.curvature)
        return reading(less, reading(noise)) if less and self.uses_controls else reading(noise)

    def length_in_times(self, now: _RoundReading) -> float:
        return now.draws.length * self.brevity / now.time

    def is_poor_start(self, now: _RoundReading | None) -> bool:
        if now is None or now.draws.has_strayed:
            return True
        return now.distance > self.far and self.length_in_times(now) < _TIMES_TO_STEP

    def has_fallen(self, now: _RoundReading) -> bool:
        """Whether the data are now far further off, or the likelihood has fallen beyond doubt."""
        if (best := self.best) is None:
            return False
        if now.distance > _FURTHER_TIMES * best.distance + _FURTHER_UNITS * self.unit:
            return True
        old, new = best.draws.coef[self.free], now.draws.coef[self.free]
        forth, length = best.draws.sample.along(new - old)
        back, _ = now.draws.sample.along(old - new)
        gain = (forth - back - self.goal.ridge @ (new**2 - old**2)) / 2  # By the trapezoid rule.
        noise = 2 * sum((own.plain or own).error for own in (best, now))
        return bool(gain < -length * (_TRAPEZOID_BIAS + noise) - CLOSE_ENOUGH)

    def retreat(self, order: Order, now: _RoundReading | None) -> Order:
        """Start at the data again, nearer to the last good round or to the refuge."""
        length = max(order.length / _DRIFT_GROWTH**self.drifts, self.least_length)
        was_near = self.best is not None and self.best.distance < self.far / 3
        self.escapes += bool(
            now is None or now.draws.has_strayed or (was_near and now.distance > self.far)
        )
        if self.best is None:
            share = min(self.goal.first_retreat * 2**self.setbacks, 1)
            coef, self.radius = self._toward_refuge(order.coef, share), _FIRST_RADIUS
        elif self.stride < _BLAMELESS:  # The last good round was itself lucky.
            coef = self._toward_refuge(order.coef, _SMALL_RETREAT)
            self.best, self.radius = None, _SMALL_RADIUS
        else:
            self.radius = _AFTER_SETBACK * self.stride
            coef = self._step_from(self.best)
        self.setbacks += 1
        return self._from_data(coef, length)

    def restart_if_trapped(self, order: Order, now: _RoundReading) -> Order | None:
        """Count the rounds in which the chains stay apart. After a few, a far start is given up.

        Chains in a wrong mode swell the covariance, so that steps no longer lead out of it. Coming
        from independent ties, the search need not meet that mode.
        """
        self.began_far |= len(self.path) == 1 and now.distance > self.far
        self.rounds_apart = (self.rounds_apart + 1) * (now.time > _APART * now.draws.length)
        if not self.began_far or self.rounds_apart < _ROUNDS_APART:
            return None
        self.best, self.radius, self.began_far = None, _FIRST_RADIUS, False
        return self._from_data(self._toward_refuge(order.coef, 1), self.least_length)

    def _from_data(self, coef: Array, length: float) -> Order:
        self.drifts, self.lag = 0, _LAG_AT_DATA * self.unit
        return Order(coef, length, _BURN_IN_SHARE * length)

    def wait(self, order: Order, now: _RoundReading) -> Order:
        """Run for longer, unless that has left the chains far from the data, or from each other."""
        is_far = self.drifts > 0 and now.distance > self.far
        is_unmoved = math.isclose(now.distance, self.last_distance, rel_tol=_UNMOVED)
        is_stuck = self.drifts > 1 and (now.time > _STUCK * now.draws.length or is_unmoved)
        if is_far or is_stuck or self.drifts == _MOST_DRIFTS:
            return self.retreat(order, now)
        self.drifts, self.last_distance = self.drifts + 1, now.distance
        length = _DRIFT_GROWTH * now.draws.length
        return Order(order.coef, length, _BURN_IN_SHARE * length, now.draws)

    def finish(self, now: _RoundReading) -> Result | tuple[_RoundReading, bool]:
        """The result, if these draws give one. Otherwise the reading, with what more is known of
        its error, and whether more draws at the same coefficients could do."""
        if self.goal.is_rough and now.distance < 2 * self.reach:
            return self._result(Ending.FOUND, now, self._stay(now), self.no_step > 0)
        is_precise = now.error * math.sqrt(self._inflation(now, now.net_distance)) <= self.goal.tol
        has_mixed = self.length_in_times(now) >= _TIMES_TO_END
        if not (is_precise and has_mixed and now.net_distance < self.reach):
            return now, True
        draws, sample, limits = now.draws, now.draws.sample, self.source.limits(now.draws.coef)
        if now.plain and not self.goal.has_maximum and not self._has_top(now.plain):
            self.uses_controls = False  # They could move data that are at the very edge off it.
            return self.finish(now.plain)
        way = climb(partial(self._expand, now), limits, _AT_THE_TOP)
        top = way[-1]
        has_arrived = top.distance < self.goal.tol / 4 and not is_flat(top.point)
        if not has_arrived or sample.effective_share(top.step) < _LEAST_EFFECTIVE:
            return now, False
        variances = np.diag(inverse(top.point.curvature))
        is_limited = ((top.step <= limits.low) | (top.step >= limits.high)).any()
        estimate = self._moved(draws.coef, top.step)
        if is_limited and self.source.is_worth_going_on(estimate, variances):
            return now, False
        infinite = self._undetermined(draws, top)
        if sample.largest_change(top.step, top.further) >= PROOF:
            infinite |= variances > _BLOWN_UP * np.diag(inverse(way[0].point.curvature))
            top = next(place for place in way if place.distance**2 < NUDGE)
        if infinite.any() and self.goal.has_maximum:  # The chains missed graphs beyond the data.
            return now._replace(error=2 * self.goal.tol), True
        infinite |= sample.is_rounded_off(top.step, variances)
        if infinite.any() or is_limited:
            return self._result(Ending.FOUND, now, top, infinite)
        if self._information_kept(now, top) < _LEAST_KEPT:
            return now, False
        of_errors = sample.noise_of_errors(top.step, top.point.curvature) / _TOL_OF_ERRORS
        moved, changed = self._sensitivity(now, top)
        error = max(moved, math.hypot(of_errors, changed / _TOL_OF_ERRORS))
        if error > self.goal.tol:
            return now._replace(error=error), True
        widening = max(moved / (now.error or 1), 1)
        noise = now.noise._replace(errors=now.noise.errors * widening)
        return self._result(Ending.FOUND, now._replace(noise=noise), top, infinite)

    def _sensitivity(self, now: _RoundReading, top: Place) -> tuple[float, float]:
        """See `climbing.sensitivity`. Both figures are 0 if no decay is estimated."""
        draws, limits = now.draws, self.source.limits(now.draws.coef)
        if np.isinf(limits.high).all():
            return 0.0, 0.0
        quadratic = draws.sample.approximation_at(top.step, now.noise.correction)

        def nearby(step: Array) -> Point:
            return self._penalised(quadratic(step), draws, step)

        return sensitivity(partial(self._expand, now), nearby, limits, top, now.error)

    def _information_kept(self, now: _RoundReading, top: Place) -> float:
        """The least share of the draws' information, along any axis, that reweighting leaves.

        It is small if a few outlying draws held most of it. Their noise then says little of the
        estimate's.
        """
        before = self._approximate(now, 1.0, top.step).curvature
        return 1 / np.abs(np.linalg.eigvals(inverse(top.point.curvature) @ before)).max()

    def _has_top(self, now: _RoundReading) -> bool:
        """Whether the likelihood, as these draws have it, has a finite maximum."""
        limits, sample = self.source.limits(now.draws.coef), now.draws.sample
        top = climb(partial(self._expand, now), limits, _AT_THE_TOP)[-1]
        return not is_flat(top.point) and sample.largest_change(top.step, top.further) < PROOF

    def advance(self, order: Order, now: _RoundReading, may_add: bool) -> Order:
        """Add to the draws or step on, whichever is likely to end sooner."""
        self.best, self.drifts = now, 0
        if self.stride > _FULL_STRIDE * self.radius:
            self.radius = min(2 * self.radius, _MOST_RADIUS)
        length, time, wanted = now.draws.length, now.time, max(_AIM * self.goal.tol, 1e-6)
        needed, to_mix = length * (now.error / wanted) ** 2, _TIMES_TO_END * time / self.brevity
        if_kept = max(needed * self._inflation(now, now.net_distance), to_mix)
        needed = max(
            needed * self._inflation(now, min(now.net_distance, now.noise.distance)), to_mix
        )
        # A chain's distance from its law falls as exp(-2 sweeps / time).
        lag = self.lag * math.exp(-2 * order.burn_in / time)
        is_burnt_in = lag * time / (2 * if_kept) < _BIAS_SHARE * wanted
        is_cheaper = if_kept - length <= needed + self.least_burn_in
        if may_add and now.net_distance < self.reach and is_burnt_in and is_cheaper:
            self.stride = 0.0
            return self._addition(order, now, if_kept)
        coef, length = self._step_from(now, shrunk=may_add), self._length_after_step(now, needed)
        self.lag = lag * math.exp(-2 * now.draws.length / time) + self.stride * self.unit
        small_lag = _SMALL_LAG
        if may_add and not self.goal.is_rough and now.distance < _LAST_STEP * self.reach:
            at_once = min((1 + _MARGIN) * needed, _WORTH_RISKING * self.source.overhead())
            length = max(length, at_once, _FIRST_SHARE * needed)
            small_lag = min(_BIAS_SHARE * wanted * needed / time, small_lag)
        burn_in = max(time / 2 * math.log(self.lag / small_lag + 1e-300), self.least_burn_in)
        return Order(coef, length, burn_in, now.draws, later=max(needed - length, 0))

    def _addition(self, order: Order, now: _RoundReading, needed: float) -> Order:
        """More of the same draws, toward the length that is needed."""
        length, ease = now.draws.length, min(self.source.overhead() / needed, 1)
        more = (1 + _MARGIN * ease) * needed - length
        more = np.clip(more, (_LEAST_GROWTH - 1) * length, (_MOST_GROWTH - 1) * length)
        # The error is the largest of many noisy ones, so it may be less than it seems.
        more = min(more, max(max(_SURE_SHARE, ease) * more, self.least_length))
        later = max(needed - length - more, 0)
        return Order(order.coef, more, order.burn_in, now.draws, True, later, now.time)

    def give_up(self, ending: Ending, start: Array) -> Result:
        """The last good round's estimate, with a step on its draws if they reach that far."""
        if self.best is None:
            return Result(ending, start, self.path, self.escapes)
        best = self.best.plain or self.best
        limits, place = self.source.limits(best.draws.coef), self._stay(best)
        if best.net_distance < self.reach and ending != Ending.ESCAPES:
            top = climb(partial(self._expand, best), limits, math.sqrt(NUDGE))[-1]
            place = top if best.draws.sample.effective_share(top.step) > _LEAST_EFFECTIVE else place
        return self._result(ending, best, place, self.no_step > 0)

    def _stay(self, reading: _RoundReading) -> Place:
        return Place(self.no_step, reading.point, self.no_step, reading.distance)

    def _result(self, ending: Ending, last: _RoundReading, top: Place, infinite: Array) -> Result:
        coef = self._moved(last.draws.coef, top.step)
        information = top.point.curvature - np.diag(self.goal.ridge)
        reweighted_over = last.net_distance if top.step.any() else 0.0
        of_reweighting = (last.plain or last).noise.errors * reweighted_over / self.unit
        errors = np.hypot(last.noise.errors, of_reweighting)
        found = last.draws, top.step, information, errors, infinite
        is_far = last.distance > self.far
        is_near = bool(top.step.any()) and self.length_in_times(last) >= _TIMES_TO_END
        path = [*self.path[:-1], coef]
        return Result(ending, coef, path, self.escapes, *found, is_far, is_near, last.distance)

    def _undetermined(self, draws: RoundDraws, top: Place) -> Array:
        """The coefficients that no draw tells apart, or that only missing ties bear on."""
        infinite = unresolved(top.point.curvature)
        if (self.source.weights < 0).any():
            fainter = draws.sample.expand(top.step, least_seen=LEAST_SEEN / 10).curvature
            variances = np.diag(inverse(fainter + np.diag(self.goal.ridge)))
            infinite |= variances > _UNSEEN_GROWTH * np.diag(inverse(top.point.curvature))
        return infinite

    def _penalised(self, point: Point, draws: RoundDraws, step: Array, share: float = 1.0) -> Point:
        """Subtract what the step adds to the penalty. `share` is as in `Sample.approximate`."""
        ridge = self.goal.ridge
        slope = -share * ridge * draws.coef[self.free]
        assert point.value is not None
        return Point(
            point.gradient + slope - ridge * step,
            point.curvature + np.diag(ridge),
            point.value + step @ (slope - ridge * step / 2),
        )

    def _expand(self, now: _RoundReading, step: Array) -> Point:
        return self._penalised(now.draws.sample.expand(step, now.noise.correction), now.draws, step)

    def _approximate(self, now: _RoundReading, share: float, step: Array) -> Point:
        point = now.draws.sample.approximate(step, now.noise.correction, share)
        return self._penalised(point, now.draws, step, share)

    def _inflation(self, now: _RoundReading, distance: float) -> float:
        """What reweighting over this distance multiplies the Monte Carlo variance by.

        Control variates do nothing for the part that it adds.
        """
        gain = max(now.plain.error / now.error, 1) if now.plain and now.error else 1
        return 1 + (gain * distance / self.unit) ** 2

    def _length_after_step(self, now: _RoundReading, needed: float) -> float:
        """Long enough for noise to be a small part of the way still to go, or within reach."""
        wanted_noise = max(_NOISE_OF_WAY * now.distance, _NOISE_OF_REACH * self.reach)
        growth = np.clip((now.noise.distance / wanted_noise) ** 2, _LEAST_SHRINKAGE, _MOST_GROWTH)
        times = _TIMES_TO_STEP if now.distance < 2 * self.unit else _TIMES_IF_FAR
        return max(
            min(now.draws.length * growth, needed),
            times * now.time / self.brevity,
            self.least_length,
        )

    def _step_from(self, reading: _RoundReading, shrunk: bool = True) -> Array:
        """Newton's step, shrunk for its noise and cut to the trust region."""
        draws, distance = reading.draws, max(reading.distance, 1e-300)
        share = max((reading.net_distance / distance) ** 2, _LEAST_STEP) if shrunk else 1.0
        share = min(share, self.radius * self.unit / distance)
        limits = self.source.limits(draws.coef)
        newton = limits.place(self.no_step, reading.point).further
        change = draws.sample.largest_change(self.no_step, newton) / _OUTLYING
        share = min(share, self.radius / max(change, 1e-300))
        self.stride = share * max(distance / self.unit, change)
        near = _STEP_PRECISION * share * distance
        way = climb(partial(self._approximate, reading, share), limits, near)
        return self._moved(draws.coef, way[-1].step)

    def _moved(self, coef: Array, step: Array) -> Array:
        moved = coef.copy()
        moved[self.free] += step
        return moved

    def _toward_refuge(self, coef: Array, share: float) -> Array:
        return self._moved(coef, share * (self.goal.refuge()[self.free] - coef[self.free]))
