"""Maximum likelihood without sampling."""

from .._inference.fitted import Fitted
from .._methods import without_sampling
from .._methods.estimate import Estimate, Information
from .._model.model import Model
from .._model.summary import Needs, Summary
from .from_counts import LikelihoodPStar
from .refusals import refuse_missing, refuse_model
from .solving import SolvingPStar


class ClusterVariationPStar(SolvingPStar, LikelihoodPStar):
    """Maximum likelihood without sampling, by Kikuchi's cluster variation method.

    The entropy of a graph is built from those of every node's star and every triple of nodes,
    and the estimate is minus its gradient at the observed statistics. The terms are edges with
    any of triangles and the degree terms: two-stars, `KStars`, `Isolates`, `AlternatingStars`
    and `GWDegree`.

    {parameters}
    """

    _method = "cluster variation"

    def _needs(self, model: Model) -> Needs:
        return Needs(strata=True, check=refuse_missing)

    def _check_model(self, model: Model) -> None:
        if not without_sampling.covers(model):
            refuse_model(self, model, without_sampling.COVERED)

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        return without_sampling.fit(model, summary, self._solver(model))

    def _information(self, fitted: Fitted) -> Information:
        return without_sampling.information(*fitted, self._alpha)
