"""Exact maximum likelihood."""

from .._methods.exact import Exact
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

    _method = Exact()
