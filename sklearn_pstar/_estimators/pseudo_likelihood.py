"""Maximum pseudo-likelihood."""

from dataclasses import dataclass

from .._data.survey import Recipe
from .._methods.pseudo_likelihood import PseudoLikelihood
from .._model.reference import read_reference
from .._parameters import check_integer
from .solving import SolvingPStar


@dataclass(eq=False, repr=False, kw_only=True)
class PseudoLikelihoodPStar(SolvingPStar):
    """Maximum pseudo-likelihood: the paper's Algorithm 2, for any terms.

    This is the logistic regression of each dyad on its change statistics. The distinct rows are
    counted once, so a solver's step costs little. It is exact maximum likelihood when ties are
    independent. Otherwise standard errors allow for the dependence: they are clustered by graph if
    there are 30 or more (and five for each term), and else come from simulation.

    Missing pairs are left out, and count as no tie in the change statistics of the others. So are
    the pairs that a constraint leaves no choice.

    With ``errors="bootstrap"``, whole graphs are resampled `n_resamples` times (1,000 by default),
    as btergm resamples a panel's steps, and intervals are percentiles. `resampled_coef_` then has a
    row for each resample, with NaN for a coefficient that has no finite estimate in it.

    {parameters}
    """

    _method = PseudoLikelihood()

    n_resamples: int = 1000

    def _recipe(self) -> Recipe:
        check_integer(self.n_resamples, "n_resamples", 2)
        if read_reference(self.reference) and self.errors in ("clustered", "bootstrap"):
            raise ValueError(
                f"With a reference, pseudo-likelihood has no errors={self.errors!r}. PStar takes "
                "errors='clustered'."
            )
        return super()._recipe()
