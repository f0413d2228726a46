"""The top of the likelihood that one set of draws describes, within limits on the step."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .problem import Point, inverse, standard_errors

#: A climb ends after so many steps, or at one that so many halvings do not make a gain.
_MOST_STEPS, _MOST_HALVINGS = 30, 8


class Place(NamedTuple):
    """A step, the likelihood there, and Newton's step on from it with its length."""

    step: Array
    point: Point
    further: Array
    distance: float


class StepLimits(NamedTuple):
    """The least and the most that each entry of a step may be. Only decays have any."""

    low: Array
    high: Array

    def place(self, step: Array, point: Point) -> Place:
        """Newton's step holds the entries that are at a limit and would pass it."""
        further = inverse(point.curvature) @ point.gradient
        held = ((step <= self.low) & (further < 0)) | ((step >= self.high) & (further > 0))
        if held.any():
            further = _newton_step(point, ~held)
        return Place(step, point, further, math.sqrt(abs(further @ point.gradient)))


def climb(evaluate: Callable[[Array], Point], limits: StepLimits, near: float) -> list[Place]:
    """The places on Newton's way up from a step of 0, until the top is this `near`.

    A decay and its term's coefficient often lie on a narrow, bent ridge. So after each move of
    the decays the other coefficients are fitted again, before the move is judged.
    """
    is_linear, start = np.isinf(limits.high), np.zeros(len(limits.high))
    way = [limits.place(start, evaluate(start))]
    while way[-1].distance > near and len(way) <= _MOST_STEPS:
        step, point, further, _ = way[-1]
        room = np.where(further > 0, limits.high, limits.low) - step
        moving = (further != 0) & (room != 0)
        # The share of Newton's step that reaches the first limit, and is sure to despite rounding.
        share = np.min(room[moving] / further[moving], initial=1.0) * (1 + 1e-12)
        for halvings in range(_MOST_HALVINGS):
            trial = np.clip(step + share / 2**halvings * further, *limits)
            found = evaluate(trial)
            if not is_linear.all():
                trial = trial + _newton_step(found, is_linear)
                found = evaluate(trial)
            assert found.value is not None and point.value is not None
            if found.value > point.value:
                way.append(limits.place(trial, found))
                break
        else:
            break
    return way


def sensitivity(
    evaluate: Callable[[Array], Point],
    nearby: Callable[[Array], Point],
    limits: StepLimits,
    top: Place,
    noise: float,
) -> tuple[float, float]:
    """How far noise in a decay's slope moves the top, and by what share it changes its errors.

    The noise and the distance are in standard errors. They are equal if the likelihood bends as
    the information says, but along a decay's ridge it can be far flatter. `nearby` is a cheap
    likeness of `evaluate` around the top, which serves to follow the ridge.
    """

    def tilted(tilt: Array, step: Array) -> Point:
        gradient, curvature, value = nearby(top.step + step)
        return Point(gradient + tilt, curvature, value + tilt @ step)

    errors, moved, changed = standard_errors(top.point.curvature), 0.0, 0.0
    around = StepLimits(limits.low - top.step, limits.high - top.step)
    for tilt in np.diag(noise / errors)[np.isfinite(limits.high)]:
        one, other = (climb(partial(tilted, s * tilt), around, noise / 20)[-1] for s in (1, -1))
        moved = max(moved, (np.abs(one.step - other.step) / errors).max() / 2)
        ends = [standard_errors(evaluate(top.step + own.step).curvature) for own in (one, other)]
        changed = max(changed, (np.abs(ends[0] - ends[1]) / errors).max() / 2)
    return moved, changed


def _newton_step(point: Point, loose: Array) -> Array:
    return inverse(point.curvature * np.outer(loose, loose)) @ point.gradient
