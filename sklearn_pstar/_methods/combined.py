"""The methods that call on others: for a start, for a check, or to choose the cheapest."""

from .._data.summary import Needs, Summary
from .._model.model import Model
from . import cluster_variation, monte_carlo
from .cluster_variation import ClusterVariation
from .estimate import Estimate
from .exact import Exact
from .method import Candidate, Method, Options, sampling_seconds
from .monte_carlo.confirmation import agrees, confirmed
from .pseudo_likelihood import PseudoLikelihood

#: What `PStar` tries, in order, before it turns to Monte Carlo.
CANDIDATES: list[Candidate] = [Exact(), ClusterVariation()]


class MonteCarlo(Method):
    """It starts from cluster variation where that pays. Independent dyads need no simulation."""

    name, key = "Monte Carlo likelihood", "monte_carlo"

    def needs(self, model: Model) -> Needs:
        return Needs(table=model.independent, strata=not model.independent)

    def fit(self, model: Model, summary: Summary, options: Options) -> Estimate:
        solver, effort = options
        assert effort is not None
        if model.dyads_independent and (summary.table or Exact().cost(model, summary).is_within(0)):
            method = Exact() if summary.table is None else PseudoLikelihood()
            no_draws = monte_carlo.diagnostics(model.parameters.free)
            return method.fit(model, summary, options)._replace(attributes=no_draws)
        start, spent = cluster_variation.fit_as_start(model, summary, solver, effort.max_work)
        return monte_carlo.fit(model, summary, effort, start, spent)


class ConfirmedClusterVariation(ClusterVariation):
    """Where its own checks are not known to be enough, a short simulation must agree."""

    def fit(self, model: Model, summary: Summary, options: Options) -> Estimate:
        estimate = super().fit(model, summary, options)
        if estimate.is_calibrated:
            return estimate
        return confirmed(model, summary, estimate, options.solver.alpha)


class Cheapest(Method):
    """The first of `CANDIDATES` that takes the model and is cheap enough, or else Monte Carlo."""

    name = "maximum likelihood"

    def fit(self, model: Model, summary: Summary, options: Options) -> Estimate:
        method, reason, estimate = _choose(model, summary, options)
        attributes = estimate.attributes or monte_carlo.diagnostics(model.parameters.free)
        return estimate._replace(attributes=attributes | {"method_": method.key, "_reason": reason})


def chosen_method(key: str) -> Method:
    """The method that `PStar.method_` names."""
    return next(method for method in [*CANDIDATES, MonteCarlo()] if method.key == key)


def _choose(model: Model, summary: Summary, options: Options) -> tuple[Method, str, Estimate]:
    """The method, the reason for it, and its estimate."""
    sampling = sampling_seconds(
        sum(own.ties / own.weight for own in (summary.strata or {}).values())
    )
    for method in CANDIDATES:
        if summary.n_missing and not method.takes_missing_ties:
            reason = "some ties are missing"
        elif method.refusal(model):
            reason = "no method without sampling covers this model"
        elif not (cost := method.cost(model, summary)).is_within(method.allowance(sampling)):
            reason = f"the nodes differ too much for {method.name} to be cheaper"
            if model.reference:
                reason = "the values are too many to sum over"
                break
        else:
            return _try(method, cost.seconds, model, summary, options)
    assert options.effort is not None
    return MonteCarlo(), reason, monte_carlo.fit(model, summary, options.effort, None)


def _try(
    method: Candidate, seconds: float, model: Model, summary: Summary, options: Options
) -> tuple[Method, str, Estimate]:
    """Its estimate if that can be trusted, and else that of Monte Carlo, started from there."""
    estimate, alpha = method.fit(model, summary, options), options.solver.alpha
    if reason := method.reason_to_trust(model, estimate):
        coef = estimate.outcome.coef
        information = estimate.information or method.information(model, summary, coef, alpha)
        return method, reason, estimate._replace(information=information)
    assert options.effort is not None
    simulated = monte_carlo.fit(model, summary, options.effort, estimate, seconds)
    may_stand = estimate.verdict.status == "ok" and simulated.verdict.status == "not_converged"
    if may_stand and agrees(model, summary, estimate, simulated, alpha):
        return method, "a simulation confirms it", estimate
    return MonteCarlo(), f"{method.name} could not be trusted here", simulated
