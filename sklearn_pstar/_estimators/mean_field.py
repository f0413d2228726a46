"""The paper's estimator."""

from .._inference.fitted import Fitted
from .._model.model import Model
from .._moments.mean_field import MeanFieldEquations
from .._typing import Array
from .cluster_variation import ClusterVariationPStar
from .matching import MatchingPStar, refuse_terms


class MeanFieldPStar(MatchingPStar):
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
    _equations = MeanFieldEquations

    def _check_model(self, model: Model) -> None:
        if model.markov is None or "edges" not in model.names:
            refuse_terms(self, model, "edges, with two-stars and triangles or either")

    def _covariance(self, fitted: Fitted, alpha: float, seed: int) -> tuple[Array, str]:
        # The estimate varies as maximum likelihood does, but the slope of the mean-field moments
        # is not the information: it lacks the feedback among the ties of a node.
        closer = ClusterVariationPStar(alpha=alpha)
        outcome = closer._estimate(fitted.model, fitted.summary).outcome
        if outcome.failure is None:
            return closer._covariance(fitted._replace(coef=outcome.coef), alpha, seed)
        return super()._covariance(fitted, alpha, seed)
