"""Maximum pseudo-likelihood."""

import numpy as np

from .._inference import status
from .._inference.covariance import pseudo_likelihood_covariance
from .._inference.fitted import Fitted
from .._model.model import Model
from .._model.summary import Needs, Summary
from .._moments.pseudo_likelihood import PseudoLikelihood
from .._solvers.problem import unresolved
from .._typing import Array
from .base import Estimate
from .solving import SolvingPStar, default_start


class PseudoLikelihoodPStar(SolvingPStar):
    """Maximum pseudo-likelihood: the paper's Algorithm 2, for any terms.

    This is the logistic regression of each dyad on its change statistics. The distinct rows are
    counted once, so a solver's step costs little. It is exact maximum likelihood when ties are
    independent. Otherwise standard errors come from the Godambe sandwich: across graphs if there
    are 30 or more (and five for each term), and else by simulation.

    {parameters}
    """

    _method = "pseudo-likelihood"

    def _needs(self, model: Model) -> Needs:
        return Needs(statistics=not (model.markov or model.independent), table=True)

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        assert summary.table is not None
        counts = summary.table.counts / summary.total_weight
        problem = PseudoLikelihood(summary.table.rows, counts, float(self.alpha))
        start, infinite = default_start(model, summary), np.zeros(len(model), dtype=bool)
        outcome, separated = self._solve(problem, start), False
        if not problem.surely_has_maximum(outcome.coef):
            lost = unresolved(problem.evaluate(start).curvature)
            if not self.alpha:
                problem, infinite, separated = problem.stand_in()
            infinite |= lost
        if separated:
            outcome = self._solve(problem, start)
            verdict = status.boundary(model, infinite, _SEPARATED)
        elif infinite.any():
            verdict = status.boundary(model, infinite, status.ALIASED)
        elif outcome.failure is not None:
            verdict = status.not_converged(outcome.failure)
        elif reason := status.degeneracy(model, outcome.coef, summary):
            verdict = status.degenerate(model, reason)
        else:
            verdict = status.Verdict()
        return Estimate(outcome, verdict, infinite)

    def _covariance(self, fitted: Fitted, alpha: float, seed: int) -> tuple[Array, str]:
        return pseudo_likelihood_covariance(fitted, alpha, np.random.default_rng(seed), self.n_jobs)


_SEPARATED = (
    "the change statistics separate some ties from non-ties perfectly, as when there are no "
    "triangles, or no ties in some group"
)
