"""Newton's method in a trust region, for a likelihood that is known only from draws."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._typing import Array
from .problem import Outcome, Point, inverse, penalised

_LEAST_DRAWS, _MOST_VALUES = 96, 30_000_000
_LEAST_SWEEPS = 2.0
_MOST_SETBACKS = 10


class Draws(Protocol):
    @property
    def coef(self) -> Array: ...
    @property
    def length(self) -> int: ...
    @property
    def moves(self) -> bool: ...
    def expand(self, step: Array | None = None) -> tuple[Array, Array]: ...
    def noise(self, information: Array) -> tuple[Array, float]: ...


class Source(Protocol):
    free: Array
    weights: Array
    n_chains: int
    spent: float

    def limits(self, coef: Array) -> tuple[Array, Array]: ...
    def run(
        self, coef: Array, before: Any, n_draws: int, sweeps: float, extend: bool
    ) -> Draws | None: ...


class Result(NamedTuple):
    outcome: Outcome
    #: Whether it failed because chains kept running away from the data or would not mix.
    unstable: bool
    draws: Any = None
    information: Array | None = None
    noise: Array | None = None


class _Reading(NamedTuple):
    """What one round of draws says. Distances are in standard errors of the estimate."""

    draws: Draws
    point: Point
    step: Array
    distance: float
    noise: Array
    error: float
    time: float


def stochastic_newton(
    source: Source,
    start: Array,
    refuge: Array,
    alpha: float,
    tol: float,
    max_iter: int,
    budget: float,
) -> Result:
    """Find the maximum to within `tol` standard errors. `refuge` is a model that is safe to run.

    Each round's length is set so that its noise is a fraction of the way still to go. A step is
    taken back, and the region shrunk, if its chains run away or the likelihood falls.
    """
    weight = float(source.weights.clip(0).sum())
    unit = math.sqrt(weight)  # One graph's standard error, over which the likelihood bends.
    most_draws = _MOST_VALUES // (len(source.weights) * source.n_chains * len(start))
    coef, radius, stride, setbacks, retries = start, 2.0, 0.0, 0, 0
    n_draws, sweeps, extending = _LEAST_DRAWS, _LEAST_SWEEPS, False
    best: _Reading | None = None
    before: Draws | None = None
    path: list[Array] = []
    while len(path) < max_iter and setbacks < _MOST_SETBACKS and source.spent < budget:
        spent, kept = source.spent, before.length if before and extending else 0
        before = source.run(coef, before, n_draws - kept, sweeps * 4**retries, extending)
        now = _read(before, source, alpha * weight) if before and before.moves else None
        path.append(coef)
        extending = False
        worse = now is None or (best is not None and _is_worse(best, now, source.free, unit))
        unmixed = now is not None and n_draws < 2 * now.time
        if unmixed and not worse and retries < 3:  # Still drifting: nothing can be read yet.
            retries += 1
            if source.spent + 4 * (source.spent - spent) > 1.5 * budget:
                break
            continue
        if now is None or worse or unmixed:
            setbacks, retries, before, radius = setbacks + 1, 0, None, stride / 3
            if best is None:
                coef, radius = _toward(coef, refuge, source.free, 1.0 if setbacks > 2 else 0.5), 2.0
                continue
            if stride < 0.1:  # Too small a step to blame: the last good round was itself lucky.
                coef, best, radius = _toward(coef, refuge, source.free, 1 / 8), None, 0.5
                continue
        else:
            best, sweeps, retries = now, sweeps * 4**retries, 0
            radius = min(2 * radius, 8.0) if stride > 0.9 * radius else radius
            near = now.distance < min(0.4 * unit, 4) + now.error
            if near and now.error <= tol and n_draws >= 15 * now.time:
                return _conclude(now, source, alpha * weight, path, None, False)
            cost = max(source.spent - spent, 1) * n_draws / (n_draws - kept)
            growth = min(_growth(now, tol, unit), max(budget - source.spent, 0) / cost + 0.1)
            extending = near and now.time < 12 and 1 < growth < most_draws / n_draws
            if extending:  # Draws this near are worth keeping.
                n_draws, stride = math.ceil(max(growth, 1.1) * n_draws), 0.0
                continue
            n_draws, sweeps = _spacing(growth * n_draws * sweeps, now.time * sweeps, most_draws)
        stride = min(radius, best.distance / unit)
        step = best.step * stride * unit / max(best.distance, 1e-300)
        coef = _moved(best.draws.coef, source, step)

    if best is None:
        unstable = setbacks > 0
    else:  # A run that ends before max_iter has used up its work, or its setbacks.
        unstable = setbacks >= _MOST_SETBACKS or (setbacks > 2 and len(path) < max_iter)
    failure = (
        f"the Monte Carlo error is still above tol={tol:g} after {len(path)} rounds, the most that "
        f"{'max_iter' if len(path) >= max_iter else 'max_work'} allows"
    )
    if best is None:
        return Result(Outcome(coef, len(path), failure, np.array(path)), unstable)
    return _conclude(best, source, alpha * weight, path, failure, unstable)


def _growth(now: _Reading, tol: float, unit: float) -> float:
    """How many times as long the next round should be."""
    wanted = max(0.95 * tol, now.distance / 7 if now.distance > 0.5 * unit else 1e-12)
    to_mix = 20 * now.time / now.draws.length if now.distance < 2 * unit else 0
    return min(max((now.error / wanted) ** 2, to_mix, 0.5), 6.0)


def _spacing(length: float, time: float, most_draws: int) -> tuple[int, float]:
    """The number of draws and the sweeps between them, for a length and mixing time in sweeps."""
    length = max(length, _LEAST_DRAWS * _LEAST_SWEEPS)
    sweeps = min(max(time / 3, 1.0, length / max(most_draws, 1)), length / _LEAST_DRAWS)
    return math.ceil(length / sweeps), sweeps


def _moved(coef: Array, source: Source, step: Array) -> Array:
    """As much of the step as the limits allow."""
    moved, here = coef.copy(), coef[source.free]
    low, high = source.limits(coef)
    allowed = np.clip(step, low - here, high - here)
    share = np.min(allowed[allowed != step] / step[allowed != step], initial=1.0)
    moved[source.free] = np.clip(here + share * (1 + 1e-12) * step, low, high)
    return moved


def _toward(coef: Array, refuge: Array, free: Array, share: float) -> Array:
    moved = coef.copy()
    moved[free] += share * (refuge[free] - coef[free])
    return moved


def _newton_step(point: Point, coef: Array, source: Source) -> Array:
    """With the coefficients held that are at a limit and would pass it."""
    step, here = inverse(point.curvature) @ point.gradient, coef[source.free]
    low, high = source.limits(coef)
    loose = ~(((here <= low) & (step < 0)) | ((here >= high) & (step > 0)))
    return inverse(point.curvature * np.outer(loose, loose)) @ point.gradient


def _read(draws: Draws, source: Source, ridge: float) -> _Reading:
    point = penalised(Point(*draws.expand()), draws.coef[source.free], ridge)
    covariance, step = inverse(point.curvature), _newton_step(point, draws.coef, source)
    noise, time = draws.noise(point.curvature)
    error = float((noise / np.sqrt(np.diag(covariance))).max())
    return _Reading(draws, point, step, math.sqrt(abs(step @ point.gradient)), noise, error, time)


def _is_worse(before: _Reading, after: _Reading, free: Array, unit: float) -> bool:
    """Whether the data are now far further off, or the likelihood has fallen beyond doubt."""
    if after.distance > 2 * before.distance + 3 * unit:
        return True
    step = after.draws.coef[free] - before.draws.coef[free]
    gain = step @ (before.point.gradient + after.point.gradient) / 2  # By the trapezoid rule.
    length = math.sqrt(abs(step @ before.point.curvature @ step))
    return bool(gain < -length * (0.1 + 2 * (before.error + after.error)))


def _conclude(
    last: _Reading,
    source: Source,
    ridge: float,
    path: list[Array],
    failure: str | None,
    unstable: bool,
) -> Result:
    """Take the last step on the reweighted draws, if they reach that far."""
    step, free = np.zeros_like(last.step), source.free
    for _ in range(4 * (failure is None)):
        point = penalised(Point(*last.draws.expand(step)), last.draws.coef[free] + step, ridge)
        step = step + _newton_step(point, last.draws.coef, source)
    path[-1] = _moved(last.draws.coef, source, step)
    outcome = Outcome(path[-1], len(path), failure, np.array(path))
    return Result(outcome, unstable, last.draws, last.draws.expand(step)[1], last.noise)
