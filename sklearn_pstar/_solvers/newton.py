"""Newton's method with a line search."""

import numpy as np

from .._progress import SILENT, Progress
from .._typing import Array
from .problem import CLOSE_ENOUGH, Equations, Outcome, Point, distance, inverse, metric

_NO_ROOT = "Newton's method found no root of the equations"
#: Short enough steps always raise a value. With none to raise, the line search gives up sooner.
_HALVINGS, _HALVINGS_WITHOUT_VALUE = 60, 14


def newton(
    problem: Equations, coef: Array, max_iter: int, tol: float, progress: Progress = SILENT
) -> Outcome:
    """Step until the root is within `tol` standard errors, then once more."""
    point = problem.evaluate(coef)
    if point is None:
        return Outcome(coef, 0, "the equations break down at the start", np.empty((0, len(coef))))
    path, failure = [], f"Newton's method reached max_iter={max_iter}"
    remaining = before = np.inf
    for _ in range(max_iter):
        remaining = distance(point.gradient, metric(point.curvature))
        moved = _line_search(problem, coef, point, remaining)
        if moved is not None:
            coef, point = moved
        path.append(coef)
        progress.update(1)
        stalled = remaining < CLOSE_ENOUGH and remaining > 0.9 * before  # Rounding has the say.
        if moved is None or (tol > 0 and (remaining <= tol or stalled)):
            failure = _NO_ROOT
            break
        before = remaining
    else:
        remaining = distance(point.gradient, metric(point.curvature))
    arrived = remaining <= max(tol, CLOSE_ENOUGH) and _is_root(point, tol)
    return Outcome(coef, len(path), None if arrived else failure, np.array(path))


def _is_root(point: Point, tol: float) -> bool:
    """Rule out a gradient that is left where the curvature has vanished."""
    spread = np.sqrt(np.abs(np.diag(point.curvature)))
    return bool((np.abs(point.gradient) <= 10 * max(tol, CLOSE_ENOUGH) * spread + 1e-12).all())


def _line_search(
    problem: Equations, coef: Array, point: Point, remaining: float
) -> tuple[Array, Point] | None:
    """Newton's step, halved until it is an improvement: where it leads, or None if it never is."""
    solve = inverse(point.curvature)
    step, weight = solve @ point.gradient, np.abs(np.diag(point.curvature))
    for halvings in range(_HALVINGS_WITHOUT_VALUE if point.value is None else _HALVINGS):
        trial = coef + step * 0.5**halvings
        new = problem.evaluate(trial) if np.abs(trial).max() < 1e100 else None
        if new is None:
            continue
        if remaining < CLOSE_ENOUGH:  # A gain this small is lost in the value's rounding.
            better = True
        elif new.value is not None and point.value is not None:
            better = new.value > point.value or new.gradient @ step >= 0
        else:  # Deuflhard's test, which nearly collinear equations don't upset.
            better = weight @ (solve @ new.gradient) ** 2 < weight @ step**2
        if better:
            return trial, new
    return None
