"""Maximum likelihood without sampling."""

from .._inference.status import Verdict
from .._model.model import Model
from .._model.summary import Summary
from .._moments.cluster_equations import ClusterEquations, cluster_variation_covers
from .._moments.cluster_variation.small import MAX_NODES
from .._moments.equations import MomentEquations
from .._typing import Array
from .matching import MatchingPStar, refuse_terms


class ClusterVariationPStar(MatchingPStar):
    """Maximum likelihood without sampling, by Kikuchi's cluster variation method.

    The entropy of a graph is built from those of every node's star and every triple of nodes,
    and the estimate is minus its gradient at the observed statistics. The terms are edges with
    any of triangles and the degree terms: two-stars, `KStars`, `Isolates`, `AlternatingStars`
    and `GWDegree`.

    {parameters}
    """

    _method = "cluster variation"
    _equations = ClusterEquations

    def _check_model(self, model: Model) -> None:
        if not cluster_variation_covers(model):
            refuse_terms(self, model, "edges, with any of triangles and the degree terms")

    def _degeneracy(self, equations: MomentEquations, coef: Array, summary: Summary) -> Verdict:
        if summary.sizes[-1] <= MAX_NODES and not equations.doubt(coef):
            return Verdict()  # These are enumerated, which holds in both phases.
        return super()._degeneracy(equations, coef, summary)
