"""Whether a chain that starts from graphs like the data would leave them for others.

A walk moves the number of ties away from its mean, by changing the edges coefficient, and finds
the "height" of each place: the log of how much less likely such graphs are under the model.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._limits import MAX_BARRIER
from .corrected import Corrected
from .problem import OutOfReach
from .solve import FixedPoint, SweepSolver

# Below this feedback no model in the accuracy study had a low barrier. Without degree terms the
# barrier is about ties × (1 − feedback)³, and a walk is needed only below twice the limit.
_WEAK_FEEDBACK, _MARGIN = 0.3, 2.0
# A first look steps by this many standard deviations of the ties, and at most by this change in
# their logarithm. If it finds anything, a second takes steps half as long, with the correction.
_DEVIATIONS, _LONG_STEP, _MAX_STEPS = 3.0, 0.35, 30
# A sweep may still move the state by this share of a step. The height's error is its square.
_TOLERANCE = 0.05
# Graphs beyond a barrier count as another kind if the height falls by this much after it.
_FALL = 1.0


class Escape(NamedTuple):
    """A way out, over a barrier of this height, to denser graphs or to sparser ones.

    It is not `certain` if the equations gave out before the height fell.
    """

    barrier: float
    denser: bool
    certain: bool


class _Waypoint(NamedTuple):
    """A solution on the walk. `slope` has the sign of the height's, in the walk's direction."""

    point: FixedPoint
    height: float
    slope: float


def find_escape(found: Corrected) -> Escape | None:
    """The easier of the ways out, if either has a low barrier. Heights are those of one graph."""
    lay, feedback = found.solver.equations.layout, found.response.feedback
    if lay.edges is None or lay.edges not in found.solver.free or not _WEAK_FEEDBACK < feedback < 1:
        return None
    ties = found.point.sweep.means[0, lay.edges] / lay.weights.sum()
    if len(lay.nodes) == 1 and ties * (1 - feedback) ** 3 > _MARGIN * MAX_BARRIER:
        return None
    escapes = [_look_closely(found, sign) for sign in (1, -1) if not _rises(found, sign)]
    return min(filter(None, escapes), key=lambda own: (not own.certain, own.barrier), default=None)


def _rises(found: Corrected, sign: int) -> bool:
    """Whether the height passes the limit without turning, or the walk runs out of room."""
    height = 0.0
    try:
        for place in _walk(found, sign):
            if place.slope < 0 or place.height < height:
                return False
            if (height := place.height) > MAX_BARRIER:
                break
    except OutOfReach:
        return False
    return True


def _look_closely(found: Corrected, sign: int) -> Escape | None:
    """The way out in this direction, if its barrier is low. Far from the data the correction is
    rough, so the barrier is the higher of those with it and without."""
    n_graphs, top, plain_top = found.solver.equations.layout.weights.sum(), 0.0, 0.0
    try:
        for place in _walk(found, sign / 2):
            height = place.height - found.gain_at(place.point.sweep) / n_graphs
            if not math.isfinite(height):
                raise OutOfReach
            plain_top = max(plain_top, place.height)
            if height < top - _FALL:
                return Escape(max(top, plain_top), sign > 0, True)
            if (top := max(top, height)) > MAX_BARRIER:
                break
    except OutOfReach:
        return Escape(top, sign > 0, False)
    return None


def _walk(found: Corrected, pace: float) -> Iterator[_Waypoint]:
    """Solutions at even steps in log(ties), upward if `pace` is positive. Where the edges
    coefficient has moved by δ, and log Z by ΔA, the height is δ·ties − ΔA."""
    equations, start, response = found.solver.equations, found.point, found.response
    weights, edges, free = equations.layout.weights, equations.layout.edges, found.solver.free
    solver, target = SweepSolver(equations, np.array([edges]), 0.0), start.sweep.means[0].copy()
    n_graphs, level = weights.sum(), weights @ equations.log_partitions(start.sweep)
    # The tangent along which only the edges coefficient moves, per unit of log(ties).
    mix = np.linalg.inv(response.coef[:, free])[free == edges][0]
    relative_variance = mix @ response.target[:, free == edges][:, 0] / target[edges] ** 2
    step = pace * min(_DEVIATIONS * math.sqrt(abs(relative_variance) * n_graphs), _LONG_STEP)
    mix *= step / relative_variance / target[edges]
    point, d_state, d_coef = start, mix @ response.state, mix @ response.coef
    for count in range(_MAX_STEPS):
        target[edges] *= math.exp(step)
        if not n_graphs < target[edges] < solver.most_ties:
            return
        state, coef = point.state + d_state, point.coef + d_coef
        before, point = point, solver.solve(state, coef, target, _TOLERANCE * abs(step), count > 0)
        d_state, d_coef = point.state - before.state, point.coef - before.coef
        force = point.coef[0, edges] - start.coef[0, edges]
        rise = weights @ equations.log_partitions(point.sweep) - level
        height = (force * point.sweep.means[0, edges] - rise) / n_graphs
        yield _Waypoint(point, height, force * step)
