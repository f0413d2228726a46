"""Monte Carlo maximum likelihood."""

from dataclasses import dataclass

from .._data.survey import Recipe
from .._methods.combined import MonteCarlo
from .._methods.estimate import Effort
from .._model.model import Model
from .._parameters import check_integer
from .._sampling.plan import check_settings
from .simulating import SimulatingPStar


@dataclass(eq=False, repr=False, kw_only=True)
class MonteCarloPStar(SimulatingPStar):
    """Monte Carlo maximum likelihood, for any terms.

    It starts from cluster variation or pseudo-likelihood, and alternates rounds of simulation
    with Newton steps in a trust region, until the Monte Carlo error is below `tol`. A model of
    independent dyads is fitted exactly, with no simulation.

    Parameters
    ----------
    terms, kind, constraints, reference, errors
        As in `PseudoLikelihoodPStar`.
    tol : float, default=0.035
        The Monte Carlo error to reach in each coefficient, as a share of its standard error.
    max_iter : int, optional
        The most rounds; by default 100.
    max_work : float, default=60.0
        The most work, set-up included, in units of about a second of one core. It is counted,
        not read off a clock, so a seed gives the same result on any machine.
    n_chains : int, default=4
        The fewest chains for each distinct set of nodes. They start at the data. Gibbs chains come
        in eights, and ``chains_`` then shows the first `n_chains`.
    burn_in, thin : int or "auto", default="auto"
        Proposals before each round's draws, and the fewest between them. Draws are spaced further
        apart if the chains need it.
    proposal : {"auto", "toggle", "tnt", "triadic"}, default="auto"
        With this, `burn_in` and `thin` all "auto", Gibbs chains are used where they are faster.
    init : array-like of shape (n_terms,), optional
        Where to start. If the chains are unstable from there, it starts again from its own.
    alpha, size_scaling, store_path
        As in `PseudoLikelihoodPStar`.
    verbose : int, default=0
        Show a progress bar, with the time that is likely to be left.
    n_jobs : int, optional
        Chains to run at once. It has no effect on the result.
    random_state : int, RandomState or Generator, optional

    Attributes
    ----------
    coef_, std_errors_, covariance_, term_names_, kind_, status_, phase_, n_iter_, converged_
        As in `PseudoLikelihoodPStar`, and so is ``coef_path_``.
    mc_errors_ : ndarray of shape (n_terms,)
        The Monte Carlo standard error of each coefficient.
    effective_sample_size_, r_hat_ : ndarray of shape (n_terms,)
        Of each statistic in the last round. NaN where there were no draws.
    chains_ : ndarray of shape (n_chains, n_draws, n_terms)
        Up to 1,000 draws from each chain of that round: statistics less the observed ones, as a
        mean over the graphs.
    """

    _method = MonteCarlo()

    n_chains: int = 4
    burn_in: int | str = "auto"
    thin: int | str = "auto"
    proposal: str = "auto"

    def _recipe(self) -> Recipe:
        check_integer(self.n_chains, "n_chains", 1)
        check_settings(self.burn_in, self.thin, self.proposal)
        return super()._recipe()

    def _effort(self, model: Model) -> Effort:
        settings = check_settings(self.burn_in, self.thin, self.proposal)
        return super()._effort(model)._replace(n_chains=int(self.n_chains), settings=settings)
