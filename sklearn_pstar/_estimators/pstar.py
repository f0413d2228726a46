"""Maximum likelihood by the cheapest method that can be trusted."""

from typing import Any

from .._data.summary import Summary
from .._data.survey import Recipe
from .._graphs.frame import DIRECTED, TWO_MODE, UNDIRECTED
from .._methods import cluster_variation, exact, monte_carlo
from .._methods.estimate import Estimate, Solver
from .._methods.monte_carlo.confirmation import agrees
from .._model.model import Model
from ..terms._base import Term
from ..terms._resolve import as_terms
from .simulating import SimulatingPStar

#: Models that are seldom degenerate.
AUTOMATIC_TERMS = {
    UNDIRECTED: "edges + altkstar(2, fixed=TRUE) + gwesp(0.5, fixed=TRUE)",
    DIRECTED: "edges + mutual + gwesp(0.25, fixed=TRUE)",
    TWO_MODE: "edges + gwb1degree(1.5, fixed=TRUE) + gwb2degree(1.5, fixed=TRUE)",
}
_IN_WORDS = {
    "exact": "exact likelihood",
    "cluster_variation": "cluster variation",
    "monte_carlo": "Monte Carlo likelihood",
}
#: The most graphs to enumerate before sampling is cheaper.
_MOST_ENUMERATED = 2**22


class PStar(SimulatingPStar):
    """Maximum likelihood for any terms, kind and constraints. Start here.

    The fit is exact if dyads are independent or the graphs are tiny. Otherwise it is found without
    sampling, by cluster variation, if that is known to hold for such a model and passes its own
    checks. Failing that it is by Monte Carlo. `summary` says which it was, and why.

    Parameters
    ----------
    terms : formula, or sequence of str or term objects, default="auto"
        What the model counts, such as ``'edges + mutual + nodematch("grade")'``. "auto" is a model
        that suits the kind of graph and is seldom degenerate.
    kind, constraints, errors, alpha, size_scaling, store_path, verbose
        As in `PseudoLikelihoodPStar`.
    tol, max_iter, max_work, init, n_jobs, random_state
        As in `MonteCarloPStar`, if it comes to that.

    Attributes
    ----------
    method_ : {"exact", "cluster_variation", "monte_carlo"}
    coef_, term_names_, kind_, status_, phase_, n_iter_, converged_, coef_path_
        As in `PseudoLikelihoodPStar`.
    std_errors_ : ndarray of shape (n_terms,)
        The standard errors of `coef_`: 0 for an offset, and infinite if no estimate exists.
    covariance_ : ndarray of shape (n_terms, n_terms)
        The covariance of `coef_`, by the model or clustered by graph as `errors` says.
    mc_errors_, effective_sample_size_, r_hat_, chains_
        As in `MonteCarloPStar`. Without sampling the errors are 0 and there are no draws.
    """

    def __init__(
        self,
        *,
        terms: Any = "auto",
        kind: str = "auto",
        constraints: Any = None,
        errors: str = "auto",
        tol: float = 0.035,
        max_iter: int | None = None,
        max_work: float = 60.0,
        init: Any = None,
        alpha: float = 0.0,
        size_scaling: str | None = None,
        store_path: bool = False,
        n_jobs: int | None = None,
        verbose: int = 0,
        random_state: Any = None,
    ) -> None:
        self.terms = terms
        self.kind = kind
        self.constraints = constraints
        self.errors = errors
        self.tol = tol
        self.max_iter = max_iter
        self.max_work = max_work
        self.init = init
        self.alpha = alpha
        self.size_scaling = size_scaling
        self.store_path = store_path
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    method_: str
    _reason: str

    @property
    def _method(self) -> str:  # type: ignore[override]
        return _IN_WORDS[self.method_]

    def _terms(self) -> list[Term]:
        return [] if isinstance(self.terms, str) and self.terms == "auto" else super()._terms()

    def _recipe(self) -> Recipe:
        recipe = super()._recipe()
        return recipe if recipe.terms else recipe._replace(terms_for=_automatic_terms)

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        method, reason, estimate = self._cheapest(model, summary)
        attributes = estimate.attributes or monte_carlo.diagnostics(model.parameters.free)
        return estimate._replace(attributes=attributes | {"method_": method, "_reason": reason})

    def _cheapest(self, model: Model, summary: Summary) -> tuple[str, str, Estimate]:
        """The method, the reason for it, and its estimate."""
        solver, effort = Solver(float(self.alpha)), self._effort(model)
        if exact.work(model, summary) <= _MOST_ENUMERATED:
            reason = "dyads are independent" if model.dyads_independent else "the graphs are tiny"
            return "exact", reason, exact.fit(model, summary, solver)
        if summary.n_missing or not cluster_variation.covers(model):
            reason = "no method without sampling covers this model"
            reason = "some ties are missing" if summary.n_missing else reason
            return "monte_carlo", reason, monte_carlo.fit(model, summary, effort, None)
        cost = cluster_variation.cost(model, summary)
        if not cost.is_within(cluster_variation.worthwhile_seconds(summary)):
            reason = "the nodes differ too much for cluster variation to be cheaper"
            return "monte_carlo", reason, monte_carlo.fit(model, summary, effort, None)
        approximate = cluster_variation.fit(model, summary, solver)
        is_ok = approximate.verdict.status == "ok"
        if is_ok and approximate.is_calibrated:
            information = approximate.information or cluster_variation.information(
                model, summary, approximate.outcome.coef, solver.alpha
            )
            reason = "it needs no sampling, and its checks of accuracy are passed"
            return "cluster_variation", reason, approximate._replace(information=information)
        simulated = monte_carlo.fit(model, summary, effort, approximate, cost.seconds)
        falls_short = simulated.verdict.status == "not_converged"
        if is_ok and falls_short and agrees(model, summary, approximate, simulated, solver.alpha):
            return "cluster_variation", "a simulation confirms it", approximate
        return "monte_carlo", "cluster variation could not be trusted here", simulated


def _automatic_terms(kind: str) -> list[Term]:
    return as_terms(AUTOMATIC_TERMS[kind])
