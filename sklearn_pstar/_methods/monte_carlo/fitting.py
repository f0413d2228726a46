"""A fit by simulation: its starts, its searches and the verdict on them."""

import numpy as np

from ..._data.summary import Summary
from ..._model.model import Model
from ..._parallel import kept_threads, serial_algebra
from ..._sampling.diagnostics import autocorrelation_time, split_r_hat
from ..._solvers.problem import Outcome, inverse
from ..._solvers.searches import Ending, Goal, Order, Result
from ..._solvers.stochastic import stochastic_newton
from ..._typing import Array
from ..checks import status
from ..checks.advice import model_to_try
from ..checks.phase import has_phases
from ..concave import judge_decays
from ..estimate import Effort, Estimate, Information, by_stratum
from ..exact import is_enumerated_by_symmetry
from .budget import Budget
from .first_guess import Guess, first_guess
from .hubs import missed_hubs
from .rounds import Chains, Forecast, check_size
from .targets import with_graphs_near
from .value_guess import guess_for_values

_MOST_ROUNDS = 100
#: The setbacks that end the first search, the tapered one, and the last.
_FIRST_SETBACKS, _TAPERED_SETBACKS, _LAST_SETBACKS = 3, 6, 8
#: The tapered search gives only a start, so this Monte Carlo error will do.
_ROUGH = 0.15
#: The share of the way to independent ties that those two searches move a start that fails.
_FAR_BACK, _A_LITTLE_BACK = 1 / 2, 1 / 32
#: A round of the last takes these nanoseconds at least, for a small graph to stray and come back.
_PATIENT_WORK = 4e7
#: A model in doubt is run this many standard errors from the estimate, for at least so many sweeps.
_NEARBY, _LEAST_PROBE = 1.5, 500
#: `chains_` has up to this many draws from each chain.
_SHOWN_DRAWS = 1000


def fit(
    model: Model, summary: Summary, effort: Effort, approximate: Estimate | None, spent: float = 0.0
) -> Estimate:
    """`approximate` is the fit without sampling, if there is one, which took `spent` seconds."""
    check_size(model, summary)
    with serial_algebra(len(model)), kept_threads():
        return _fit(model, summary, effort, approximate, Budget(effort.max_work * 1e9, spent * 1e9))


def _fit(
    model: Model, summary: Summary, effort: Effort, approximate: Estimate | None, budget: Budget
) -> Estimate:
    """Search for the coefficients that have a finite estimate, and judge what is found."""
    summary = with_graphs_near(model, summary, effort.rng)
    if model.reference and summary.strata:
        guess = guess_for_values(model, summary, effort.alpha, effort.rng)
    else:
        guess = first_guess(model, summary, effort.alpha, approximate, budget, effort.rng)
    free = model.parameters.free & ~guess.infinite & ~guess.constant
    result, chains, collapse = Result(Ending.FOUND, guess.coef, [guess.coef], 0), None, None
    if free.any() and summary.strata:
        with Forecast(effort.verbose, None, "proposals") as progress:
            chains = Chains(model, summary, free, effort, budget, progress)
            result = _search(chains, guess, _starts(guess, approximate, effort.init), effort)
            collapse = _collapse(chains, summary, result) if result.ending == Ending.FOUND else None
    information = _information(model, summary, chains, result)
    infinite, whole = guess.infinite.copy(), information.matrix * summary.total_weight
    infinite[free] = False if result.infinite is None else result.infinite
    infinite, verdict = _at_boundary(model, result, whole, infinite, guess.constant)
    trouble = _trouble(model, summary, result, effort)
    if verdict.status == trouble.status == "ok":
        trouble = missed_hubs(model, summary, result)
        trouble = status.degenerate(model, result.coef, collapse) if collapse else trouble
    if result.ending == Ending.FOUND and chains and not chains.have_total(result.coef):
        trouble = status.no_distribution(model, result.coef)
    # A search in trouble is no evidence of a boundary, though the data alone may be.
    if verdict.status == "ok" or (trouble.status != "ok" and not guess.is_held):
        verdict, infinite = trouble, infinite & guess.infinite
    elif trouble.status != "ok":
        verdict = verdict._replace(message=f"{verdict.message} As for the rest: {trouble.message}")
    failure = None if result.ending == Ending.FOUND else trouble.message
    path = np.array(result.path or [result.coef])
    outcome = Outcome(result.coef, len(path), failure, path)
    is_usable = verdict.status == "ok" or (result.ending == Ending.OUT_OF_WORK and result.is_near)
    attributes = diagnostics(free, chains, result)
    return Estimate(outcome, verdict, infinite, information, attributes, is_usable=is_usable)


def _starts(guess: Guess, approximate: Estimate | None, init: Array | None) -> list[Array]:
    """An approximation's root is often nearer than pseudo-likelihood's, even if not trusted."""
    starts = [] if init is None else [init]
    if approximate and approximate.outcome.failure is None and not approximate.infinite.any():
        starts += [approximate.outcome.coef] * (approximate.verdict.status != "ok")
    return [*starts, guess.coef]


def _search(chains: Chains, guess: Guess, starts: list[Array], effort: Effort) -> Result:
    """Try each start. If none will do, find a better one with tapered chains, and try that. If they
    find none, set out from independent ties."""
    starts = [np.where(chains.free, start, guess.coef) for start in starts]
    if not chains.prepare(starts[0]):
        return Result(Ending.OUT_OF_WORK, guess.coef, [], 0)
    path: list[Array] = []
    tried: list[Result] = []
    is_penalised = chains.model.parameters.linear[chains.free]
    ridge = effort.alpha * chains.weights.clip(0).sum() * is_penalised

    def search(start: Array, goal: Goal) -> Result:
        left = (effort.max_iter or _MOST_ROUNDS) - len(path)
        found = stochastic_newton(chains, start, goal._replace(most_rounds=left))
        path.extend(found.path)
        tried.append(found._replace(path=path))
        return tried[-1]

    goal = Goal(effort.tol, ridge, guess.safe, guess.has_maximum, _FIRST_SETBACKS)
    for start in starts:
        if not (free := search(start, goal)).has_failed:
            return free
    for find_start in guess.others:
        if not (other := search(find_start(), goal)).has_failed:
            return other
    patient = chains.affordable(_PATIENT_WORK)
    chains.is_tapered = True
    rough = goal._replace(is_rough=True, first_retreat=_FAR_BACK, most_setbacks=_TAPERED_SETBACKS)
    tapered = search(starts[-1] if free.is_far else free.coef, rough._replace(tol=_ROUGH))
    chains.is_tapered = False
    goal = goal._replace(
        first_retreat=_A_LITTLE_BACK, most_setbacks=_LAST_SETBACKS, least_length=patient
    )
    last = search(guess.safe() if tapered.has_failed else tapered.coef, goal)
    has_tapered_root = tapered.ending == Ending.FOUND
    if last.has_failed or (has_tapered_root and last.is_far):
        nearest = tapered if has_tapered_root else min(tried, key=lambda each: each.distance)
        last = nearest._replace(ending=last.ending, is_near=False)
    return last._replace(n_escapes=sum(each.n_escapes for each in tried))


def _collapse(chains: Chains, summary: Summary, found: Result) -> str | None:
    """Why the model is degenerate although its last chains stayed near the data, if it is.

    It is no fault that an extreme graph outweighs all the others, if no simulation would ever get
    there. So a short one is run at coefficients that the data can't tell from the estimate.
    """
    model, free = chains.model, chains.free
    if has_phases(model):  # Judged as by every other estimator, unless chains can weigh all.
        is_tiny = is_enumerated_by_symmetry(model, summary.sizes[-1])
        return None if is_tiny else status.degeneracy(model, found.coef, summary)
    if found.information is None or not (reason := status.outweighed(model, found.coef, summary)):
        return None
    toward = chains.slopes_of_ties(found.draws) * (1 if "complete" in reason else -1)
    step = inverse(found.information) @ toward
    nearby = found.coef.copy()
    nearby[free] += np.clip(
        _NEARBY * step / np.sqrt(step @ toward + 1e-300), *chains.limits(nearby)
    )
    length = min(max(found.draws.length, _LEAST_PROBE), chains.affordable())
    if length < 1:
        return None
    probe = chains.run(Order(nearby, length, 0.0, found.draws))
    has_escaped = probe.has_strayed if probe else chains.affordable() > 0
    return f"{reason}, and simulations near the estimate move there" if has_escaped else None


def _information(
    model: Model, summary: Summary, chains: Chains | None, result: Result
) -> Information:
    """It is 0 for the coefficients that were held, and if no round could be read."""
    source, k = "inverse of the information, by simulation", int(model.parameters.free.sum())
    if chains is None or result.step is None or result.information is None:
        return Information(np.zeros((k, k)), source)
    spreading = np.eye(k)[:, chains.free[model.parameters.free]]
    matrix = spreading @ result.information @ spreading.T / summary.total_weight
    parts = by_stratum(summary, result.draws.sample.covariances(result.step))
    expected = chains.expected(result.draws, result.step)
    return Information(matrix, source, expected, spreading @ parts @ spreading.T)


def _at_boundary(
    model: Model, result: Result, information: Array, infinite: Array, constant: Array
) -> tuple[Array, status.Verdict]:
    """The coefficients that have no finite estimate, and the verdict on those."""
    decays = model.parameters.decays
    if constant.any():
        return infinite | constant, status.constant(model, constant)
    infinite[decays] = infinite[decays - 1]
    if infinite.any():
        reason = f"the statistics are at the edge of what is possible, or {status.ALIASED}"
        return infinite, status.boundary(model, infinite, reason)
    if len(decays) and result.draws is not None:
        return judge_decays(model, result.coef, information)
    return infinite, status.Verdict()


def _trouble(model: Model, summary: Summary, result: Result, effort: Effort) -> status.Verdict:
    """The verdict on the search. Only chains that leave the data's graphs speak against a model."""
    if result.ending == Ending.FOUND:
        return status.Verdict()
    has_left = result.ending == Ending.STALLED and result.n_escapes >= _FIRST_SETBACKS
    if result.ending == Ending.ESCAPES or (
        has_left and not result.is_far and status.outweighed(model, result.coef, summary)
    ):
        reason = (
            "near the coefficients that match the data, simulations soon move to graphs that are "
            "unlike the data"
        )
        return status.degenerate(model, result.coef, reason)
    advice = model_to_try(model, result.coef)
    if result.ending == Ending.STALLED:
        reason = "the search made no headway, as the chains mix too slowly or its steps fail"
        return status.not_converged(reason, f"Pass a better start as init, or else: {advice}")
    limit = "max_iter" if result.ending == Ending.OUT_OF_ROUNDS else "max_work"
    if result.draws is None and not result.n_escapes:
        reason = f"{limit} allows too little simulation to improve on the starting values"
        return status.not_converged(reason, f"Raise {limit}.")
    reason = (
        f"the Monte Carlo error is still above tol={effort.tol:g} after round {len(result.path)}, "
        f"the last that {limit} allows"
    )
    if result.n_escapes > _FIRST_SETBACKS * result.is_near:
        strayed = f"Simulations moved far from the data in {result.n_escapes} of them."
        return status.not_converged(reason, f"{strayed} Raise {limit}, or else: {advice}")
    return status.not_converged(reason, f"Raise {limit}{', or tol' * (not result.is_far)}.")


def diagnostics(
    free: Array, chains: Chains | None = None, result: Result | None = None
) -> dict[str, Array]:
    """The fitted attributes that describe the last round, if there was one."""
    k = len(free)
    errors, sizes, r_hat = np.zeros(k), np.full(k, np.nan), np.full(k, np.nan)
    shown = np.zeros((0, 0, k))
    errors[free] = 0.0 if chains is None else np.nan
    if chains and result and result.draws is not None:
        scores, errors[free] = chains.scores(result.draws), result.noise
        sizes[free] = scores[..., 0].size / autocorrelation_time(scores)
        r_hat[free] = split_r_hat(scores)
        scores = scores[: chains.effort.n_chains, :: -(-scores.shape[1] // _SHOWN_DRAWS)]
        shown = np.zeros((*scores.shape[:2], k))
        shown[..., free] = scores / chains.weights.clip(0).sum()
    return {
        "mc_errors_": errors,
        "effective_sample_size_": sizes,
        "r_hat_": r_hat,
        "chains_": shown,
    }
