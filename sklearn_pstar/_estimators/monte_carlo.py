"""Monte Carlo maximum likelihood."""

from typing import Any

import numpy as np

from .._inference import status
from .._inference.covariance import sandwich
from .._inference.fitted import Fitted
from .._model.model import THREE_TERMS, Model
from .._model.summary import Needs, Summary
from .._moments.boundary import find_boundary
from .._moments.cluster_equations import cluster_variation_covers
from .._moments.monte_carlo import Chains
from .._parameters import check_integer, check_number, make_generator
from .._progress import Progress
from .._sampling.diagnostics import autocorrelation_time, split_r_hat
from .._sampling.plan import check_settings
from .._solvers.problem import unresolved
from .._solvers.stochastic import Result, stochastic_newton
from .._typing import Array
from ..terms._base import Term
from .base import BasePStar, Estimate
from .cluster_variation import ClusterVariationPStar
from .pseudo_likelihood import PseudoLikelihoodPStar


class MonteCarloPStar(BasePStar):
    """Monte Carlo maximum likelihood, for any terms.

    It starts from cluster variation or pseudo-likelihood, and alternates rounds of simulation
    with Newton steps in a trust region, until the Monte Carlo error is below `tol`. A model of
    independent ties is fitted exactly, with no simulation.

    Parameters
    ----------
    terms : sequence of str or term objects, default=("edges", "two_stars", "triangles")
    tol : float, default=0.035
        The Monte Carlo error to reach in each coefficient, as a share of its standard error.
    max_iter : int, optional
        The most rounds; by default 60.
    max_work : float, default=60.0
        The most simulation, in units of about a second of one core. It is counted in proposals,
        not read off a clock, so a seed gives the same result on any machine.
    n_chains : int, default=4
        Chains for each distinct set of nodes. They start at the data.
    burn_in, thin : int or "auto", default="auto"
        Proposals before each round's draws, and the fewest between them. Draws are spaced further
        apart if the chains need it.
    proposal : {"auto", "toggle", "tnt", "triadic"}, default="auto"
    init : array-like of shape (n_terms,), optional
        Where to start. If the chains are unstable from there, it starts again from its own.
    alpha, size_scaling, store_path, verbose
        As in `PseudoLikelihoodPStar`.
    n_jobs : int, optional
        Chains to run at once. It has no effect on the result.
    random_state : int, RandomState or Generator, optional

    Attributes
    ----------
    coef_, term_names_, status_, phase_, n_iter_, converged_, coef_path_
        As in `PseudoLikelihoodPStar`.
    mc_errors_ : ndarray of shape (n_terms,)
        The Monte Carlo standard error of each coefficient.
    effective_sample_size_, r_hat_ : ndarray of shape (n_terms,)
        Of each statistic in the last round. NaN where there were no draws.
    chains_ : ndarray of shape (n_chains, n_draws, n_terms)
        Up to 1,000 draws from each chain of that round: statistics less the observed ones, as a
        mean over the graphs.
    """

    _method = "Monte Carlo likelihood"

    def __init__(
        self,
        *,
        terms: Any = THREE_TERMS,
        tol: float = 0.035,
        max_iter: int | None = None,
        max_work: float = 60.0,
        n_chains: int = 4,
        burn_in: int | str = "auto",
        thin: int | str = "auto",
        proposal: str = "auto",
        init: Any = None,
        alpha: float = 0.0,
        size_scaling: str | None = None,
        store_path: bool = False,
        n_jobs: int | None = None,
        verbose: int = 0,
        random_state: Any = None,
    ) -> None:
        self.terms = terms
        self.tol = tol
        self.max_iter = max_iter
        self.max_work = max_work
        self.n_chains = n_chains
        self.burn_in = burn_in
        self.thin = thin
        self.proposal = proposal
        self.init = init
        self.alpha = alpha
        self.size_scaling = size_scaling
        self.store_path = store_path
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    def _check_parameters(self) -> list[Term]:
        check_number(self.max_work, "max_work", 0, strict=True)
        check_integer(self.n_chains, "n_chains", 1)
        check_settings(self.burn_in, self.thin, self.proposal)
        return super()._check_parameters()

    def _needs(self, model: Model) -> Needs:
        return Needs(table=True, starts=not model.independent)

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        rng = make_generator(self.random_state)
        pseudo = PseudoLikelihoodPStar(alpha=self.alpha)._estimate(model, summary)
        if not summary.starts:
            return pseudo._replace(attributes=_diagnostics(None, pseudo.infinite, 0))
        refuge, infinite = self._independent_fit(model, summary)
        if pseudo.infinite.any():  # Otherwise the maximum likelihood estimate exists too.
            infinite |= _extreme_columns(model, summary)
        infinite &= pseudo.infinite
        if infinite.all():
            return pseudo._replace(attributes=_diagnostics(None, infinite, 0))
        starts = [] if self.init is None else [np.array(self.init, dtype=float)]
        starts.append(self._start(model, summary, pseudo, refuge, infinite))
        refuge[infinite] = pseudo.outcome.coef[infinite]

        with Progress(self.verbose, None, "proposals") as progress:
            settings = check_settings(self.burn_in, self.thin, self.proposal)
            chains = Chains(
                model, summary, ~infinite, int(self.n_chains), settings, rng, self.n_jobs, progress
            )
            limits = float(self.tol), self.max_iter or 60, self.max_work * 1e9
            for start in starts:
                start[infinite] = refuge[infinite]
                result = stochastic_newton(chains, start, refuge, float(self.alpha), *limits)
                if not result.unstable or chains.spent >= limits[2]:
                    break

        covariance, lost = np.zeros((len(model), len(model))), np.zeros_like(infinite)
        if result.information is not None:
            ridge = self.alpha * summary.total_weight * np.eye(len(result.information))
            free = np.ix_(~infinite, ~infinite)
            covariance[free] = sandwich(result.information + ridge, result.information, 1)
            lost[~infinite] = unresolved(result.information + ridge) & pseudo.infinite[~infinite]
        return Estimate(
            result.outcome,
            _verdict(model, summary, result, infinite | lost),
            infinite | lost,
            (covariance, "inverse of the information, by simulation"),
            _diagnostics(result, infinite, np.nan),
        )

    def _independent_fit(self, model: Model, summary: Summary) -> tuple[Array, Array]:
        """The fit of the dyad-independent terms alone, and those of them that are infinite."""
        columns = np.array([term._independent for term in model.columns])
        coef, infinite = np.zeros(len(model)), np.zeros(len(model), dtype=bool)
        if columns.any():
            assert summary.table is not None
            rows = np.ascontiguousarray(summary.table.rows[:, np.append(columns, True)])
            part = model.only(lambda term: term._independent)[0]
            part = Model(part.terms[1:], part.levels[1:], model.size_scaling)
            reduced = summary._replace(table=summary.table._replace(rows=rows))
            estimate = PseudoLikelihoodPStar(alpha=self.alpha)._estimate(part, reduced)
            coef[columns], infinite[columns] = estimate.outcome.coef, estimate.infinite
        return coef, infinite

    def _start(
        self, model: Model, summary: Summary, pseudo: Estimate, refuge: Array, infinite: Array
    ) -> Array:
        if cluster_variation_covers(model):
            cluster = ClusterVariationPStar(alpha=self.alpha)._estimate(model, summary)
            if cluster.verdict.status == "ok":
                return cluster.outcome.coef.copy()
        return (refuge if (pseudo.infinite & ~infinite).any() else pseudo.outcome.coef).copy()

    def _covariance(self, fitted: Fitted, alpha: float, seed: int) -> tuple[Array, str]:
        return PseudoLikelihoodPStar()._covariance(fitted, alpha, seed)


def _extreme_columns(model: Model, summary: Summary) -> Array:
    """The columns whose statistics are at the edge of what is possible."""
    counted = summary.sizes > 1
    sizes, weights, totals = (
        summary.sizes[counted],
        summary.weights[counted],
        summary.totals[counted],
    )
    shares, edges = weights / weights.sum(), summary.edges.sum() / weights.sum()
    infinite = find_boundary(model, sizes, shares, totals / weights[:, None], edges)[0]
    return infinite | np.logical_and(
        ~totals.any(axis=0), [not term._independent for term in model.columns]
    )


def _verdict(model: Model, summary: Summary, result: Result, infinite: Array) -> status.Verdict:
    if infinite.any():
        reason = f"the statistics are at the edge of what is possible, or {status.ALIASED}"
        return status.boundary(model, infinite, reason)
    if result.unstable:
        reason = "near the estimate, chains run away from the data or stick where they are"
        return status.degenerate(model, reason)
    if outweighed := status.outweighed(model, result.outcome.coef, summary):
        return status.degenerate(model, outweighed)
    if result.outcome.failure is not None:
        return status.not_converged(result.outcome.failure, "Raise it, or tol.")
    return status.Verdict()


def _diagnostics(result: Result | None, infinite: Array, no_error: float) -> dict[str, Array]:
    k, free = len(infinite), ~infinite
    errors, sizes, r_hat = np.full(k, float(no_error)), np.full(k, np.nan), np.full(k, np.nan)
    chains = np.zeros((0, 0, k))
    if result is not None and result.draws is not None:
        totals = result.draws.totals
        errors[free] = result.noise
        sizes[free] = totals[..., 0].size / autocorrelation_time(totals)
        r_hat[free] = split_r_hat(totals)
        shown = totals[:, :: -(-totals.shape[1] // 1000)]
        chains = np.zeros((*shown.shape[:2], k))
        chains[..., free] = (shown - result.draws.target) / result.draws.weights.sum()
    return {
        "mc_errors_": errors,
        "effective_sample_size_": sizes,
        "r_hat_": r_hat,
        "chains_": chains,
    }
