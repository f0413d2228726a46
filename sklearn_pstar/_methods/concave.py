"""Maximising an objective that is concave in the coefficients once the decays are fixed."""

from collections.abc import Callable
from functools import partial
from typing import Protocol, Self

import numpy as np
from scipy import optimize

from .._data.summary import Summary
from .._model.model import Model
from .._model.parameters import MAX_DECAY
from .._solvers.problem import CLOSE_ENOUGH, Outcome, Point, Problem, inverse, unresolved
from .._typing import Array
from .checks import status
from .checks.advice import spelled
from .estimate import Estimate, Solver

#: A decay with this standard error could be anywhere in its range.
VAGUE = MAX_DECAY / 2
#: A term whose coefficient has this standard error is on its way to infinity, as its decay is to 0.
_UNBOUNDED = 100.0
#: A search that ends at a smaller decay was on its way to 0.
_NO_DECAY = 1e-6


class Concave(Problem, Protocol):
    #: For a stand-in, where the finite coefficients of the true problem tend to, if that is known.
    limit: Array | None

    def evaluate(self, coef: Array) -> Point: ...

    def surely_has_maximum(self, coef: Array) -> bool:
        """A quick proof, which works near the maximum."""

    def thinned(self) -> "Concave | None":
        """A far smaller problem with about the same maximum, if this one is large."""

    def stand_in(self, start: Array) -> tuple[Self, Array, bool]:
        """A problem that has a maximum, the columns that this one leaves infinite or
        undetermined, and whether any are infinite."""


#: Makes the problem from a map of scaled statistics to rows that end in an offset, and a penalty.
Maker = Callable[[Callable[[Array], Array], float], Concave]


def maximise(
    make: Maker, model: Model, summary: Summary, solver: Solver, separated: str
) -> Estimate:
    """The verdict is "ok" unless there is no maximum, for the reason `separated`, or none found."""
    parameters, linear = model.parameters, model.parameters.linear
    start, weight = solver.start(model, summary), summary.total_weight
    has_decays = parameters.free[parameters.decays].any()
    coef = _best_decays(make, model, solver, start) if has_decays else start
    problem = make(partial(parameters.linear_rows, coef=coef), solver.alpha)
    outcome = solver.solve(problem, _nearer(problem, coef[linear], solver))
    infinite, is_separated, reason = np.zeros(len(model), dtype=bool), False, status.ALIASED
    if linear.any() and not problem.surely_has_maximum(outcome.coef):
        lost = unresolved(problem.evaluate(start[linear]).curvature)
        if not solver.alpha:
            problem, infinite[linear], is_separated = problem.stand_in(start[linear])
        infinite[linear] |= lost
        if not infinite.any() and outcome.failure is None:
            # The way to infinity can be so flat that the search stops before any outcome vanishes.
            infinite[linear] = unresolved(problem.evaluate(outcome.coef).curvature)
            reason = separated
    if is_separated:
        outcome = solver.solve(problem, start[linear])
        if problem.limit is not None and outcome.failure is None:
            finite = ~infinite[linear]
            outcome.coef[finite] = problem.limit[finite]
    outcome = _in_full(outcome, coef, linear)
    infinite[parameters.decays] = infinite[parameters.decays - 1]
    if infinite.any():
        verdict = status.boundary(model, infinite, separated if is_separated else reason)
    elif outcome.failure is not None:
        verdict = status.not_converged(outcome.failure)
    elif has_decays:
        curvature = expansion(make, model, outcome.coef).curvature * weight
        infinite, verdict = judge_decays(model, outcome.coef, curvature)
    else:
        verdict = status.Verdict()
    return Estimate(outcome, verdict, infinite)


def _nearer(problem: Concave, start: Array, solver: Solver) -> Array:
    """The maximum of a sample of a large problem, unless the user has chosen where to start."""
    if solver.by_gradient or solver.init is not None or not len(start):
        return start
    if (sample := problem.thinned()) is None:
        return start
    found = Solver(solver.alpha, CLOSE_ENOUGH).solve(sample, start)
    return found.coef if found.failure is None and sample.surely_has_maximum(found.coef) else start


def expansion(make: Maker, model: Model, coef: Array) -> Point:
    """The gradient and Fisher's information in the free coefficients, without any penalty."""
    rows = partial(model.parameters.tangent_rows, coef=coef)
    return make(rows, 0.0).evaluate(np.zeros(np.count_nonzero(model.parameters.free)))


def judge_decays(model: Model, coef: Array, information: Array) -> tuple[Array, status.Verdict]:
    """The decays that have run to a bound, or of which the data say next to nothing."""
    decays, free = model.parameters.decays, model.parameters.free
    variance = np.full(len(model), np.inf)
    variance[free] = np.where(unresolved(information), np.inf, np.diag(inverse(information)))
    lost, messages = np.zeros(len(model), dtype=bool), []
    for at in decays:
        is_inside = 0 < coef[at] < MAX_DECAY
        is_running_off = not variance[at - 1] < _UNBOUNDED**2
        decay = model.parameters.start[at] if is_running_off else min(round(coef[at], 2), 2)
        if not (is_inside and 0 < variance[at] < VAGUE**2) or is_running_off:
            lost[at], fixed = True, spelled(model.columns[at], decay)
            fault = (
                "is not determined by the data"
                if is_inside
                else f"has run to its bound of {coef[at]:g}"
            )
            messages.append(
                f"The decay of {model.names[at - 1]} {fault}, so "
                f"it has no standard error. Fix it, as in {fixed}."
            )
    return lost, status.Verdict("boundary", " ".join(messages)) if messages else status.Verdict()


def _best_decays(make: Maker, model: Model, solver: Solver, start: Array) -> Array:
    """Maximise over the decays what is the maximum over the other coefficients."""
    parameters, inner = model.parameters, Solver(solver.alpha)
    is_decay = ~parameters.linear[parameters.free]

    def loss(decays: Array) -> tuple[float, Array]:
        coef = start.copy()
        coef[parameters.decays] = decays
        problem = make(partial(parameters.linear_rows, coef=coef), solver.alpha)
        coef[parameters.linear] = inner.solve(problem, start[parameters.linear]).coef
        value = problem.evaluate(coef[parameters.linear]).value
        assert value is not None
        return -value, -expansion(make, model, coef).gradient[is_decay]

    bounds, options = (
        [(0, MAX_DECAY)] * len(parameters.decays),
        {"ftol": 0, "gtol": 1e-9, "maxfun": 100},
    )
    best = start.copy()
    found = optimize.minimize(
        loss, start[parameters.decays], jac=True, bounds=bounds, options=options
    )
    best[parameters.decays] = np.where(found.x < _NO_DECAY, 0.0, found.x)
    return best


def _in_full(outcome: Outcome, coef: Array, solved: Array) -> Outcome:
    """The outcome for some columns, with the others as in `coef`."""
    if solved.all():
        return outcome
    path, full = (
        np.tile(coef, (outcome.n_iter if outcome.path is not None and outcome.path.size else 0, 1)),
        coef.copy(),
    )
    full[solved] = outcome.coef
    if len(path):
        path[:, solved] = outcome.path
    return outcome._replace(coef=full, path=path)
