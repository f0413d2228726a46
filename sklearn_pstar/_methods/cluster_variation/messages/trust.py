"""Whether an estimate can be trusted, and if not, whether the model or the method is at fault.

The limits were set on one half of the fits in examples/studies/trust.py.
"""

from typing import NamedTuple

import numpy as np

from .estimate import Solution

# The error that the correction leaves is seldom above a quarter of its own effect. Where several
# terms tell one shared partner from more, it can be as large as that effect.
_MAX_SHIFT, _MAX_SHIFT_OF_SEVERAL = 0.8, 0.25
# The same for its effect on a variance. One that shrinks the variance is the worse sign.
_MIN_CHANGE, _MAX_CHANGE = -0.25, 0.35
# The equations are stable below a feedback of 1, and overstate it a little. Past the second
# figure the model itself is unstable.
_MAX_FEEDBACK, _UNSTABLE = 0.95, 1.5
# Past this shift, the estimate is too uncertain to blame the model.
_MAX_SHIFT_TO_BLAME = 1.5
# Only a long simulation finds its way over a higher barrier than this.
_LOW_BARRIER = 4.0


class Doubt(NamedTuple):
    """Why an estimate is not to be trusted, as a clause, and whether the model is `degenerate`."""

    reason: str
    degenerate: bool = False


def doubt(solution: Solution) -> Doubt | None:
    """The first of the tests that the solution fails, with those that blame the model first."""
    shift, escape = solution.shifts.sum(), solution.escape
    may_blame_model = shift < _MAX_SHIFT_TO_BLAME
    if may_blame_model and solution.feedback > _UNSTABLE:
        reason = "its graphs are much sparser or much denser than the data, and seldom like them"
        return Doubt(reason, degenerate=True)
    if may_blame_model and escape is not None and escape.certain and escape.barrier < _LOW_BARRIER:
        others = "denser" if escape.denser else "sparser"
        reason = f"a simulation that starts from the data soon moves to much {others} graphs"
        return Doubt(reason, degenerate=True)
    variances = np.linalg.eigvalsh(solution.covariance)
    unstable = variances[0] < -1e-12 * variances[-1] or not solution.feedback < _MAX_FEEDBACK
    if escape is not None and escape.certain:
        return Doubt(
            "a long simulation might move to graphs unlike the data, which it cannot weigh"
        )
    if unstable or escape is not None:
        return Doubt("the ties depend on each other too strongly for its approximation")
    if not shift < (_MAX_SHIFT if solution.n_partner_columns < 2 else _MAX_SHIFT_OF_SEVERAL):
        return Doubt("its estimate may be off by more than 0.3 standard errors")
    if not all(_MIN_CHANGE < change < _MAX_CHANGE for change in solution.variance_changes):
        return Doubt("its standard errors may be off by more than a tenth")
    return None
