"""The paper's estimator."""

from .._data.summary import Needs, Summary
from .._inference.fitted import Fitted
from .._methods import cluster_variation, matching
from .._methods.estimate import Estimate, Information, Solver
from .._methods.mean_field import MeanFieldEquations
from .._model.model import Model
from .from_counts import LikelihoodPStar
from .refusals import refuse_missing, refuse_model
from .solving import SolvingPStar


class MeanFieldPStar(SolvingPStar, LikelihoodPStar):
    """Approximate maximum likelihood by mean-field moments: the paper's Algorithm 3.

    It solves ``mean_field_moments(coef, n) = observed statistics``, at a cost per step that does
    not depend on n. The equations hold under weak dependence; `ClusterVariationPStar` is as fast
    and more accurate. The terms are edges, with two-stars and triangles or either.

    {parameters}

    References
    ----------
    Lenarda, Gnecco and Riccaboni, "Parameters estimation in a 3-parameters p-star model",
    arXiv:1809.05952.
    """

    _method = "mean field"
    _is_checked_by_simulation = True

    def _needs(self, model: Model) -> Needs:
        return Needs(strata=True, check=refuse_missing)

    def _check_model(self, model: Model) -> None:
        if model.markov is None or "edges" not in model.names:
            refuse_model(
                self, model, "undirected graphs, and edges with two-stars and triangles or either"
            )

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        return matching.fit(MeanFieldEquations, model, summary, self._solver(model))

    def _information(self, fitted: Fitted) -> Information:
        # The estimate varies as maximum likelihood does, but the slope of the mean-field moments
        # is not the information: it lacks the feedback among the ties of a node.
        model, summary, coef = fitted
        closer = cluster_variation.fit(model, summary, Solver(self._alpha)).outcome
        if closer.failure is None:
            return cluster_variation.information(model, summary, closer.coef, self._alpha)
        return matching.information(
            MeanFieldEquations, model, summary, coef, self._alpha, self._method
        )
