"""Maximum likelihood by simulation."""

from typing import NamedTuple

import numpy as np

from .._model.model import Model
from .._model.summary import Summary
from .._sampling.diagnostics import autocorrelation_time, split_r_hat
from .._sampling.plan import Settings
from .._solvers.problem import Outcome, unresolved
from .._solvers.stochastic import Result, stochastic_newton
from .._typing import Array
from . import status, without_sampling
from .concave import judge_decays
from .estimate import Estimate, Information
from .first_guess import Guess, first_guess
from .rounds import Chains, Forecast, Running
from .targets import with_graph_near

#: A start from the fit without sampling is worth so many seconds, and more for each tie. That is a
#: third of what it saves, since its own time can be foreseen only roughly.
_SECONDS_SAVED, _SECONDS_SAVED_A_TIE = 0.03, 2e-4


class Effort(NamedTuple):
    """The parameters of `MonteCarloPStar`."""

    rng: np.random.Generator
    alpha: float = 0.0
    tol: float = 0.035
    max_iter: int | None = None
    max_work: float = 60.0
    n_chains: int = 4
    settings: Settings = Settings()
    init: Array | None = None
    n_jobs: int | None = None
    verbose: int = 0


def gains_from_approximation(model: Model, summary: Summary, max_work: float) -> bool:
    """Whether the fit without sampling is worth its time, as a start."""
    if summary.n_missing or not without_sampling.covers(model):
        return False
    saved = min(_SECONDS_SAVED + _SECONDS_SAVED_A_TIE * summary.edges.sum(), max_work / 4)
    return without_sampling.takes_any_solver(model) or without_sampling.cost(model, summary) < saved


def _starts(model: Model, guess: Guess, approximate: Estimate | None) -> list[Array]:
    """A root of message passing is often nearer than pseudo-likelihood's, even if not trusted."""
    if approximate is None or without_sampling.takes_any_solver(model):
        return [guess.coef]
    is_root = approximate.outcome.failure is None and not approximate.infinite.any()
    is_other = is_root and approximate.verdict.status != "ok"
    return [approximate.outcome.coef, guess.coef] if is_other else [guess.coef]


def fit(model: Model, summary: Summary, effort: Effort, approximate: Estimate | None) -> Estimate:
    """`approximate` is the fit without sampling, if there is one."""
    if summary.examples is None and summary.table is None and summary.strata:  # Only counts.
        summary = with_graph_near(model, summary, effort.rng)
    guess = first_guess(model, summary, effort.alpha, approximate, effort.rng)
    free = model.parameters.free & ~guess.infinite & ~guess.constant
    infinite, result = guess.infinite | guess.constant, None
    if free.any():
        chain_options = effort.n_chains, effort.settings, effort.rng, effort.n_jobs
        running = Running(*chain_options, effort.tol, effort.max_work * 1e9)
        progress = Forecast(effort.verbose, None, "proposals")
        with progress:
            chains = Chains(model, summary, guess, running, progress)
            limits = effort.tol, effort.max_iter or 60
            own = _starts(model, guess, approximate)
            for starts in [own] if effort.init is None else [[effort.init], own]:
                firsts = [np.where(free, start, guess.coef) for start in starts]
                result = stochastic_newton(chains, firsts, guess.safe, effort.alpha, *limits)
                if not result.unstable or chains.affordable() <= 0:
                    break
    matrix, expected = np.zeros((len(model), len(model))), None
    if result is not None and result.information is not None:
        matrix[np.ix_(free, free)] = result.information / summary.total_weight
        ridge = effort.alpha * summary.total_weight * np.eye(len(result.information))
        infinite[free] |= unresolved(result.information + ridge) & guess.suspect[free]
        expected = list(result.draws.expected(result.outcome.coef[free] - result.draws.coef[free]))
    matrix = matrix[np.ix_(*[model.parameters.free] * 2)]
    outcome = result.outcome if result else Outcome(guess.coef, 1, None, guess.coef[None])
    verdict = _verdict(model, summary, result, infinite, guess.constant)
    if verdict.status in ("ok", "not_converged") and len(model.parameters.decays) and expected:
        lost, of_decays = judge_decays(model, outcome.coef, matrix * summary.total_weight)
        infinite, verdict = lost, of_decays if lost.any() else verdict
    information = Information(matrix, "inverse of the information, by simulation", expected)
    return Estimate(outcome, verdict, infinite, information, diagnostics(result, free))


def _verdict(
    model: Model, summary: Summary, result: Result | None, infinite: Array, constant: Array
) -> status.Verdict:
    if constant.any():
        return status.constant(model, constant)
    if infinite.any():
        reason = f"the statistics are at the edge of what is possible, or {status.ALIASED}"
        return status.boundary(model, infinite, reason)
    if result is None:
        return status.Verdict()
    if result.unstable:
        reason = "near the estimate, chains run away from the data or stick where they are"
        return status.degenerate(model, reason)
    if outweighed := status.outweighed(model, result.outcome.coef, summary):
        return status.degenerate(model, outweighed)
    if result.outcome.failure is not None:
        return status.not_converged(result.outcome.failure, "Raise it, or tol.")
    return status.Verdict()


def diagnostics(result: Result | None, free: Array) -> dict[str, Array]:
    """The fitted attributes that describe the last round."""
    k = len(free)
    errors, sizes, r_hat = np.zeros(k), np.full(k, np.nan), np.full(k, np.nan)
    chains = np.zeros((0, 0, k))
    errors[free] = 0.0 if result is None else np.nan
    if result is not None and result.draws is not None:
        totals, weights = result.draws.totals, result.draws.weights
        errors[free] = result.noise
        sizes[free] = totals[..., 0].size / autocorrelation_time(totals)
        r_hat[free] = split_r_hat(totals)
        shown = totals[:, :: -(-totals.shape[1] // 1000)]
        chains = np.zeros((*shown.shape[:2], k))
        chains[..., free] = (shown - result.draws.target) / weights[weights > 0].sum()
    return {
        "mc_errors_": errors,
        "effective_sample_size_": sizes,
        "r_hat_": r_hat,
        "chains_": chains,
    }
