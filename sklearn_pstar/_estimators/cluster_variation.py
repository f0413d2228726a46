"""Maximum likelihood without sampling."""

from .._data.summary import Needs, Summary
from .._inference.fitted import Fitted
from .._methods import cluster_variation
from .._methods.estimate import Estimate, Information
from .._methods.monte_carlo.confirmation import confirmed
from .._model.model import Model
from .from_counts import LikelihoodPStar
from .refusals import refuse_missing, refuse_model
from .solving import SolvingPStar


class ClusterVariationPStar(SolvingPStar, LikelihoodPStar):
    """Maximum likelihood without sampling, by Kikuchi's cluster variation method.

    The likelihood is built from small groups of nodes, at a cost that depends on how many types
    of node the terms tell apart and not on how many nodes there are. It takes two families:

    - any dyad-independent terms and mutual, with `GWESP` and counts of edgewise shared partners,
      and with `GWDegree`, `AlternatingStars` and counts of degrees, on any kind of graph. This
      family has a solver of its own, which takes no `init`, `max_iter` or `tol` into account;
    - edges with triangles and any degree terms, two-stars included, on undirected graphs.

    `status_` is "ok" only if the estimate is likely to be within 0.3 standard errors of the truth.
    Where the method's own checks are not known to be enough for that, a short simulation with a
    fixed seed must confirm the estimate and its errors.

    {parameters}
    """

    _method = "cluster variation"

    def _needs(self, model: Model) -> Needs:
        return Needs(strata=True, check=refuse_missing)

    def _check_model(self, model: Model) -> None:
        if not cluster_variation.covers(model):
            refuse_model(self, model, cluster_variation.COVERED)
        if self._solver(model).by_gradient and not cluster_variation.takes_any_solver(model):
            raise ValueError(
                f"Gradient ascent cannot fit {', '.join(model.names)} by cluster variation. Leave "
                "solver and step_size at their defaults."
            )

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        estimate = cluster_variation.fit(model, summary, self._solver(model))
        if estimate.is_calibrated:
            return estimate
        return confirmed(model, summary, estimate, float(self.alpha))

    def _information(self, fitted: Fitted) -> Information:
        return cluster_variation.information(*fitted, self._alpha)
