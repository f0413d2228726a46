"""Whether the approximation can be trusted at a point."""

import math

from .entropy import EntropyPoint

# The largest estimated error that passes, in standard errors of the estimate from one graph.
MAX_ERROR = 0.3
# The most that the last degree before the cut may move the two-star count, in standard deviations.
_MAX_CUT_PULL = 0.5
# In simulations, the error that the loop term leaves is seldom above this share of its own effect.
_LOOPS_LEFT_OUT = 0.25
# But it is the first of a series in the degrees' dispersion λ. In simulations the others add about
# this many times λ / (1 − λ) of its effect.
_LONGER_LOOPS = 0.65
# The largest share of a variance that may come from the last degree before the cut.
_MAX_CUT_SHARE = 0.1


def doubt(point: EntropyPoint) -> str | None:
    """Why the approximation cannot be trusted here, as a clause; None if it can."""
    if min(point.curvatures.tolist()) <= 0:
        return "the model drifts away from these statistics"
    if not point.with_loops:
        return "the ties depend on each other too strongly for its approximation"
    if _cut_matters(point):
        return "the model's degree distribution has a second mode, far from the mean degree"
    if likely_error(point) > MAX_ERROR:
        return "its estimate may be off by more than 0.3 standard errors"
    return None


def likely_error(point: EntropyPoint) -> float:
    """The most that the estimate is likely to be off, in standard errors of one graph."""
    # How far the loop term moves the estimate, in the metric of its covariance.
    slopes, curvatures = point.loop_slopes.tolist(), point.curvatures.tolist()
    shift = sum(s * s / abs(c) for s, c in zip(slopes, curvatures, strict=True) if c)
    longer = _LONGER_LOOPS * point.dispersion / max(1 - point.dispersion, 1e-9)
    return max(_LOOPS_LEFT_OUT, longer) * math.sqrt(shift)


def _cut_matters(point: EntropyPoint) -> bool:
    """Whether dropping a degree at a cut end of the window would move the two-star count.

    The count is taken less its regression on the edges. Its variance counts as well as its mean.
    """
    law, n = point.law, point.n
    low, high = point.window
    ends = (n - 1 - high, n - 1 - low) if point.complement else (low, high)
    for d, at in zip(ends, (0, -1), strict=True):
        if 0 < d < n - 1:
            expected = law.mean.item(1) + law.slopes.item(1, 0) * (d / 2 - law.mean.item(0))
            score = abs(d * (d - 1) / 2 - expected) / math.sqrt(law.variances.item(1))
            pull = law.probabilities.item(at) * score
            if pull * math.sqrt(n) > _MAX_CUT_PULL or pull * score > _MAX_CUT_SHARE:
                return True
    return False
