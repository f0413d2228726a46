"""Maximum likelihood by the cheapest method that can be trusted."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from .._data.survey import Recipe
from .._graphs.frame import DIRECTED, TWO_MODE, UNDIRECTED
from .._methods.combined import Cheapest
from .._model.reference import read_reference
from ..terms._base import Term
from ..terms._resolve import as_terms
from .simulating import SimulatingPStar

#: Models that are seldom degenerate.
AUTOMATIC_TERMS = {
    UNDIRECTED: "edges + altkstar(2, fixed=TRUE) + gwesp(0.5, fixed=TRUE)",
    DIRECTED: "edges + mutual + gwesp(0.25, fixed=TRUE)",
    TWO_MODE: "edges + gwb1degree(1.5, fixed=TRUE) + gwb2degree(1.5, fixed=TRUE)",
}
_FOR_VALUES = {
    UNDIRECTED: "sum + nonzero + transitiveweights",
    DIRECTED: "sum + nonzero + mutual + transitiveweights",
    TWO_MODE: "sum + nonzero",
}


@dataclass(eq=False, repr=False, kw_only=True)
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
    kind, constraints, reference, errors, alpha, size_scaling, store_path, verbose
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

    _method = Cheapest()

    terms: Any = "auto"

    def _terms(self) -> list[Term]:
        return [] if isinstance(self.terms, str) and self.terms == "auto" else super()._terms()

    def _recipe(self) -> Recipe:
        recipe = super()._recipe()
        formulas = _FOR_VALUES if read_reference(self.reference) else AUTOMATIC_TERMS
        automatic = partial(_automatic_terms, formulas)
        return recipe if recipe.terms else recipe._replace(terms_for=automatic)


def _automatic_terms(formulas: dict[str, str], kind: str) -> list[Term]:
    return as_terms(formulas[kind])
