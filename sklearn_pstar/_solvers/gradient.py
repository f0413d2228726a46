"""Gradient ascent with a fixed step, as in the paper's three algorithms."""

import time

import numpy as np

from .._limits import check_dense_cells
from .._parallel import checkpoint
from .._progress import Progress
from .._typing import Array
from .problem import CLOSE_ENOUGH, Outcome, Problem, distance, metric

_STEPS_A_METRIC = 4096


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
            limit = max(1, int(asked * 0.1 / (time.perf_counter() - began + 1e-9)))
            made, stopped = made + steps, steps < asked
            progress.update(steps)
        point = problem.evaluate(coef)

    failure: str | None = f"gradient ascent diverged with step_size={step}: try a smaller one"
    if point is not None and start is not None:
        remaining = distance(point.gradient, metric(point.curvature))
        shrunk = np.linalg.norm(point.gradient) <= np.linalg.norm(start.gradient)
        if shrunk and remaining <= max(tol, CLOSE_ENOUGH):
            failure = None
        elif shrunk and not stopped and (step or 0) * np.linalg.norm(point.curvature, 2) < 2:
            failure = (
                f"gradient ascent reached max_iter={max_iter}, {remaining:.2g} standard errors "
                "of one graph short of the root: raise max_iter, or use solver='newton'"
            )
    return Outcome(coef, made, failure, path[:made].copy())
