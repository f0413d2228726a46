"""The paper's estimator."""

from .._methods.mean_field import MeanField
from .from_counts import LikelihoodPStar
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

    _method = MeanField()
