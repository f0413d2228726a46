"""Gradient ascent with a fixed step, as in the paper's three algorithms."""

import time

import numpy as np

from .._limits import check_dense_cells
from .._parallel import checkpoint
from .._progress import Progress
from .._typing import Array
from .problem import CLOSE_ENOUGH, Outcome, Point, Problem, distance, metric

#: The most steps that are made before the curvature is found again.
_STEPS_A_METRIC = 4096
#: The compiled loop returns about this often, to report progress and to be interrupted.
_SECONDS_A_CALL = 0.1
#: An ascent oscillates if, within so many steps, the gradient is reversed with this much left.
_STEPS_WATCHED, _HARDLY_NEARER = 8, 0.9


def gradient_ascent(
    problem: Problem,
    coef: Array,
    step: float | None,
    max_iter: int,
    tol: float,
    store_path: bool,
    progress: Progress,
) -> Outcome:
    """Repeat coef += step * gradient. With no step, use 1 / the largest curvature."""
    coef, k = coef.copy(), len(coef)
    check_dense_cells(max_iter * k * store_path, "coef_path_", "Lower max_iter.")
    path = np.empty((max_iter * store_path, k))
    point = start = problem.evaluate(coef)
    made, limit, stopped = 0, 8, False
    while point is not None and made < max_iter and not stopped:
        size = step or 1 / max(float(np.linalg.norm(point.curvature, 2)), 1e-12)
        measure = metric(point.curvature)
        # The step and the metric are renewed at fixed iterations, so no clock affects the result.
        renewal = min(max_iter, made + min(max(made, 1), _STEPS_A_METRIC))
        while made < renewal and not stopped:
            checkpoint()
            began, asked = time.perf_counter(), min(limit, renewal - made)
            steps = problem.ascend(coef, size, asked, measure, tol, path[made:])
            limit = max(1, int(asked * _SECONDS_A_CALL / (time.perf_counter() - began + 1e-9)))
            made, stopped = made + steps, steps < asked
            progress.update(steps)
        point = problem.evaluate(coef)

    failure: str | None = f"gradient ascent diverged with step_size={step}: try a smaller one"
    if point and start and np.linalg.norm(point.gradient) <= np.linalg.norm(start.gradient):
        remaining = distance(point.gradient, metric(point.curvature))
        is_stable = not stopped and (step or 0) * np.linalg.norm(point.curvature, 2) < 2
        if remaining <= max(tol, CLOSE_ENOUGH):
            failure = None
        elif is_stable and step and _overshoots(problem, coef, point, step):
            failure = f"gradient ascent jumps to and fro with step_size={step}: try a smaller one"
        elif is_stable:
            failure = (
                f"gradient ascent reached max_iter={max_iter}, {remaining:.2g} standard errors "
                "of one graph short of the root: raise max_iter, or use solver='newton'"
            )
    return Outcome(coef, made, failure, path[:made].copy())


def _overshoots(problem: Problem, coef: Array, point: Point, step: float) -> bool:
    """Whether the next steps would land beyond the top, and no nearer to it."""
    for _ in range(_STEPS_WATCHED):
        coef = coef + step * point.gradient
        if (after := problem.evaluate(coef)) is None:
            return True
        if after.gradient @ point.gradient < -point.gradient @ point.gradient * _HARDLY_NEARER:
            return True
        point = after
    return False
