"""Maximum likelihood without sampling."""

from .._methods.combined import ConfirmedClusterVariation
from .from_counts import LikelihoodPStar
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

    _method = ConfirmedClusterVariation()
