"""Maximum pseudo-likelihood."""

from .._methods.pseudo_likelihood import PseudoLikelihood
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

    _method = PseudoLikelihood()
