"""Whether a chain that starts from graphs like the data would leave them for others.

The walk moves the number of ties away from its mean, and finds the change in the edges
coefficient that would hold it there. That force integrates to how much less likely such graphs
are. Where it changes sign, graphs further out are likelier again.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._limits import MAX_BARRIER
from .equations import Equations
from .problem import OutOfReach
from .solve import Point, Solver

# A step is this many standard deviations of the ties, and at most this change in their logarithm.
_DEVIATIONS, _LONG_STEP, _MAX_STEPS = 1.5, 0.25, 20
# A force needs few digits: a sweep may still move the state by this share of a step.
_TOLERANCE = 0.02


class Escape(NamedTuple):
    """A way out: the log of how rarely a chain gets to the barrier, and the ties beyond it, as a
    multiple of those in the data. `ratio` is NaN if the equations gave out first.
    """

    barrier: float
    ratio: float


def find_escape(
    equations: Equations, point: Point, edges: int, deviation: float
) -> Escape | None:
    """The easier of the ways out, if either has a low barrier.

    `edges` is the column that counts ties, and `deviation` is their standard deviation, relative
    to their mean, over all the graphs together.
    """
    solver, n_graphs = Solver(equations, np.array([edges]), 0.0), equations.layout.weights.sum()
    step = min(_DEVIATIONS * deviation * math.sqrt(n_graphs), _LONG_STEP)
    escapes = [_walk(solver, point, sign * step, n_graphs) for sign in (1, -1)]
    return min(filter(None, escapes), default=None)


def _walk(solver: Solver, start: Point, step: float, n_graphs: float) -> Escape | None:
    edges, target = solver.free[0], start.sweep.means[0].copy()
    before = point = start
    height = top = force = 0.0
    for count in range(1, _MAX_STEPS + 1):
        ties = target[edges]
        target[edges] *= math.exp(step)
        if not n_graphs < target[edges] < solver.most_ties:
            break
        state, coef = 2 * point.state - before.state, 2 * point.coef - before.coef
        try:
            before, point = point, solver.solve(state, coef, target, _TOLERANCE * abs(step))
        except OutOfReach:
            return Escape(top, math.nan if height == top else math.exp((count - 1) * step))
        forces = force, (force := point.coef[0, edges] - start.coef[0, edges])
        height += sum(forces) / 2 * (target[edges] - ties) / n_graphs
        top = max(top, height)
        if top > MAX_BARRIER:
            return None
        if height < min(top, 0) and count > 1:
            break
    has_turned = force * step < 0 or height < top
    return Escape(top, math.exp(count * step)) if has_turned else None
