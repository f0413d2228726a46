"""Maximum likelihood without sampling."""

from .._model.model import Model
from .._moments.cluster_equations import ClusterEquations, cluster_variation_covers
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
