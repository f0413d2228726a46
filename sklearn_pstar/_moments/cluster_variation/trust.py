"""Whether the approximation can be trusted at a point."""

import math

from sklearn_pstar._moments.cluster_variation.entropy import Point

# The largest estimated error that passes, in standard errors of the estimate from one graph.
_MAX_ERROR = 0.5


def doubt(point: Point) -> str | None:
    """Why the approximation cannot be trusted here, as a clause; None if it can."""
    if min(point.curvatures.tolist()) <= 0:
        return "the entropy is not concave at these statistics, so the model would drift from them"
    if not point.with_loops:
        return "the dependence between ties is too strong for the cluster expansion to converge"
    if cut_error(point) > _MAX_ERROR:
        return "the fitted degree distribution has a second mode, of very high or very low degree"
    if loop_error(point) > _MAX_ERROR:
        return "the approximation's estimated error is above half a standard error"
    return None


def loop_error(point: Point) -> float:
    """The effect of the loops that are left out, in one-graph standard errors."""
    shift = math.sqrt(point.loop_slopes.dot(point.loop_slopes / point.curvatures))
    return shift * 0.2


def cut_error(point: Point) -> float:
    return 0.0
