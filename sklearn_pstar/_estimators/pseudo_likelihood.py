"""Maximum pseudo-likelihood."""

from .._data.summary import Needs, Summary
from .._inference.covariance import Covariance, pseudo_likelihood_covariance
from .._inference.fitted import Fitted
from .._inference.simulation_check import try_out
from .._methods import pseudo_likelihood
from .._methods.estimate import Estimate
from .._model.model import Model
from .._typing import Array
from .._warn import warn
from ..constraints import FixedEdges
from ..exceptions import DegeneracyWarning
from .solving import SolvingPStar


class PseudoLikelihoodPStar(SolvingPStar):
    """Maximum pseudo-likelihood: the paper's Algorithm 2, for any terms.

    This is the logistic regression of each dyad on its change statistics. The distinct rows are
    counted once, so a solver's step costs little. It is exact maximum likelihood when ties are
    independent. Otherwise standard errors allow for the dependence: they are clustered by graph if
    there are 30 or more (and five for each term), and else come from simulation.

    Missing pairs are left out, and count as no tie in the change statistics of the others. So are
    the pairs that a constraint leaves no choice.

    {parameters}
    """

    _method = "pseudo-likelihood"
    _is_checked_by_simulation = True

    def _needs(self, model: Model) -> Needs:
        return Needs(statistics=not (model.markov or model.independent), table=True)

    def _check_model(self, model: Model) -> None:
        if FixedEdges() in model.constraints:
            raise ValueError(
                "With the number of ties fixed no tie can change alone, so the constraint edges "
                "leaves no pseudo-likelihood. Use MonteCarloPStar or PStar."
            )
        if model.limits_degrees:
            warn(
                "Under bounds on degrees, pseudo-likelihood leaves out the pairs that a bound "
                "holds. That is sound but loses much when many nodes are at a bound: "
                "MonteCarloPStar and PStar use all the data."
            )

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        return pseudo_likelihood.fit(model, summary, self._solver(model))

    def _find_covariance(self, fitted: Fitted) -> Covariance:
        def simulated() -> Array | None:
            self._fault, spread = try_out(fitted, True, self._seed, self.n_jobs)
            if spread is None:
                warn(
                    "Draws from the fitted model run away from the data, so the standard errors "
                    "come from the inverse Hessian and are likely to be too small.",
                    DegeneracyWarning,
                )
            return spread

        return pseudo_likelihood_covariance(fitted, self._alpha, self._errors, simulated)
