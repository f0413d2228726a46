"""Checking by simulation an approximation that its own checks cannot vouch for."""

import numpy as np

from ..._data.summary import Summary
from ..._model.model import Model
from ..._solvers.problem import inverse
from ..checks import status
from ..estimate import Effort, Estimate, Information
from .fitting import fit

#: A short simulation has this Monte Carlo error, in standard errors, or ends after this much work.
_TOL, _MAX_WORK = 0.035, 10.0
#: "ok" promises an estimate within the first, in standard errors, and errors within the second.
_MOST_OFF, _MOST_WRONG = 0.3, 0.25
#: The Monte Carlo errors of margin that the simulation must leave to those.
_MARGIN = 3.0


def confirmed(model: Model, summary: Summary, approximate: Estimate, alpha: float) -> Estimate:
    """The same estimate, which stays "ok" only if a simulation with a fixed seed agrees."""
    effort = Effort(np.random.default_rng(0), alpha, _TOL, max_work=_MAX_WORK)
    simulated = fit(model, summary, effort, approximate)
    if agrees(model, summary, approximate, simulated, alpha):
        return approximate
    reason = (
        "its checks don't cover such terms or graphs, and a short simulation did not confirm it"
    )
    return approximate._replace(verdict=status.out_of_reach(reason))


def agrees(
    model: Model, summary: Summary, approximate: Estimate, simulated: Estimate, alpha: float
) -> bool:
    """Whether the simulation, even one that ran out of work, is precise and near enough."""
    if simulated.infinite.any() or not simulated.is_usable:
        return False
    assert simulated.attributes and simulated.information and approximate.information
    free = model.parameters.free

    def errors_of(information: Information) -> np.ndarray:
        bread = inverse(information.matrix + alpha * np.eye(free.sum()))
        return np.sqrt(np.abs(np.diag(bread @ information.matrix @ bread)) / summary.total_weight)

    errors = errors_of(simulated.information)
    if not errors.all():  # Some statistic never varied.
        return False
    off = np.abs(approximate.outcome.coef[free] - simulated.outcome.coef[free]) / errors
    wrong = np.abs(errors_of(approximate.information) / errors - 1)
    noise = (simulated.attributes["mc_errors_"][free] / errors).max()
    is_near = off.max() + _MARGIN * noise <= _MOST_OFF
    return bool(is_near and wrong.max() + _MARGIN * noise <= _MOST_WRONG)
