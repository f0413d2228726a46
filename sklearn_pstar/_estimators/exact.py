"""Exact maximum likelihood."""

from .._data.summary import Needs, Summary
from .._inference.fitted import Fitted
from .._methods import exact
from .._methods.estimate import Estimate, Information
from .._model.model import Model
from .from_counts import LikelihoodPStar
from .solving import SolvingPStar


class ExactPStar(SolvingPStar, LikelihoodPStar):
    """Exact maximum likelihood: the paper's Algorithm 1, for any terms.

    Graphs may be of any size if no term depends on more than the tie back, as ``mutual`` does, and
    no constraint bounds degrees. Otherwise all possible graphs are enumerated, which is for up to
    21 free pairs (7 nodes, or 5 if directed), and for 8 nodes with edges, two-stars and triangles.
    The method holds for any coefficients, so no fit is ``"degenerate"``.

    {parameters}
    """

    _method = "exact likelihood"

    def _needs(self, model: Model) -> Needs:
        return Needs(strata=True, check=exact.check_enumerable)

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        return exact.fit(model, summary, self._solver(model))

    def _information(self, fitted: Fitted) -> Information:
        model, summary, coef = fitted
        return exact.ExactLikelihood(model, summary, model.dyads_independent).information(coef)
