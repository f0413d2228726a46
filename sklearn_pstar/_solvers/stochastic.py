"""Newton's method in a trust region, for a likelihood that is known only from draws."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._typing import Array
from .problem import Outcome, Point, inverse, penalised

_LEAST_DRAWS, _MOST_VALUES = 96, 30_000_000
_MOST_SETBACKS = 10


class Draws(Protocol):
    @property
    def coef(self) -> Array: ...
    @property
    def graphs(self) -> Any: ...
    @property
    def moves(self) -> bool: ...
    def expand(self, step: Array | None = None) -> tuple[Array, Array]: ...
    def noise(self, information: Array) -> tuple[Array, float]: ...


class Source(Protocol):
    free: Array
    weights: Array
    n_chains: int
    spent: float

    def run(self, coef: Array, graphs: Any, n_draws: int, sweeps: float) -> Draws | None: ...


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
    weight = float(source.weights.sum())
    unit = math.sqrt(weight)  # One graph's standard error, over which the likelihood bends.
    most_draws = max(
        _LEAST_DRAWS, _MOST_VALUES // (len(source.weights) * source.n_chains * len(start))
    )
    coef, radius, n_draws, sweeps = start, 2.0, _LEAST_DRAWS, 2.0
    best: _Reading | None = None
    path: list[Array] = []
    setbacks, stride = 0, 0.0
    while len(path) < max_iter and setbacks < _MOST_SETBACKS and source.spent < budget:
        spent = source.spent
        draws = source.run(coef, best.draws.graphs if best else None, n_draws, sweeps)
        now = _read(draws, source.free, alpha * weight) if draws and draws.moves else None
        path.append(coef)
        if now is None or (best is not None and _has_fallen(best, now, source.free)):
            setbacks += 1
            if best is None:
                coef = refuge if setbacks > 2 else (coef + refuge) / 2
                continue
            radius = stride / 3
            if stride < 0.1:  # Too small a step to blame: the last good round was itself lucky.
                refuge, coef, best, radius = refuge, coef + (refuge - coef) / 8, None, 0.5
                continue
        else:
            if best is not None and stride > 0.9 * radius:
                radius = min(2 * radius, 8.0)
            best = now
            mixed = n_draws >= 15 * now.time
            if (
                now.distance < 0.5 * unit
                and now.distance < max(0.5, 10 * tol) + 3
                and mixed
                and now.error <= tol
            ):
                return _conclude(now, source.free, alpha * weight, path, None, False)
            wanted = max(0.85 * tol, now.distance / 12 if now.distance > 0.7 * unit else 0)
            growth = max(
                (now.error / wanted) ** 2, 20 * now.time / n_draws if now.distance < 2 * unit else 0
            )
            growth = min(growth, 6.0, (budget - source.spent) / max(source.spent - spent, 1) + 0.1)
            length = max(growth, 0.5) * n_draws * sweeps
            sweeps = min(
                max(sweeps * now.time / 3, 1.0, length / most_draws), length / _LEAST_DRAWS
            )
            n_draws = math.ceil(length / sweeps)
        stride = min(radius, best.distance / unit)
        step = best.step * stride * unit / max(best.distance, 1e-300)
        coef = _moved(best.draws.coef, source.free, step)

    unstable = setbacks >= _MOST_SETBACKS or best is None or n_draws < 5 * best.time
    failure = (
        f"the Monte Carlo error is still above tol={tol:g} after {len(path)} rounds, the most that "
        f"{'max_iter' if len(path) >= max_iter else 'max_work'} allows"
    )
    if best is None:
        return Result(Outcome(coef, len(path), failure, np.array(path)), unstable)
    return _conclude(best, source.free, alpha * weight, path, failure, unstable)


def _moved(coef: Array, free: Array, step: Array) -> Array:
    moved = coef.copy()
    moved[free] += step
    return moved


def _read(draws: Draws, free: Array, ridge: float) -> _Reading:
    point = penalised(Point(*draws.expand()), draws.coef[free], ridge)
    covariance = inverse(point.curvature)
    step = covariance @ point.gradient
    noise, time = draws.noise(point.curvature)
    error = float((noise / np.sqrt(np.diag(covariance))).max())
    return _Reading(draws, point, step, math.sqrt(abs(step @ point.gradient)), noise, error, time)


def _has_fallen(before: _Reading, after: _Reading, free: Array) -> bool:
    """Whether the likelihood has gone down beyond doubt, by the trapezoid rule along the step."""
    step = (after.draws.coef - before.draws.coef)[free]
    gain = step @ (before.point.gradient + after.point.gradient) / 2
    length = math.sqrt(abs(step @ before.point.curvature @ step))
    return bool(gain < -length * (0.1 + 2 * (before.error + after.error)))


def _conclude(
    last: _Reading,
    free: Array,
    ridge: float,
    path: list[Array],
    failure: str | None,
    unstable: bool,
) -> Result:
    """Take the last step on the reweighted draws, if they reach that far."""
    step = np.zeros_like(last.step)
    for _ in range(4 * (failure is None)):
        point = penalised(Point(*last.draws.expand(step)), last.draws.coef[free] + step, ridge)
        step = step + inverse(point.curvature) @ point.gradient
    path[-1] = _moved(last.draws.coef, free, step)
    outcome = Outcome(path[-1], len(path), failure, np.array(path))
    return Result(outcome, unstable, last.draws, last.draws.expand(step)[1], last.noise)
