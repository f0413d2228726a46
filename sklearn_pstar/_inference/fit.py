"""A finished fit, and what can be worked out from it."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._graphs.batch import Batch
from .._methods.checks.status import DRAWS_RUN_AWAY, WARNINGS
from .._methods.method import Method
from .._sampling.simulate import Simulator
from .._typing import Array
from .._warn import warn
from ..exceptions import DegeneracyWarning
from .covariance import Covariance, likelihood_covariance, pseudo_likelihood_covariance
from .criteria import Criteria
from .fitted import Fitted
from .likelihood import Likelihoods, count_observations, log_likelihoods
from .simulation_check import try_out


class Fit(NamedTuple):
    """An estimator's state, as the rest of the package sees it."""

    fitted: Fitted
    method: Method
    status: str
    infinite: Array  # the columns whose coefficient is a placeholder
    alpha: float
    errors: str
    seed: int
    log_partitions: dict[Any, Any]  # the estimator's own record of what path sampling has found
    n_jobs: int | None
    verbose: int

    @property
    def is_maximum_likelihood(self) -> bool:
        return self.method.is_maximum_likelihood or self.fitted.model.independent

    def simulator(self, rng: np.random.Generator) -> Simulator:
        model, _, coef = self.fitted
        return Simulator(model, coef, rng, n_jobs=self.n_jobs, verbose=self.verbose)

    def covariance(self) -> tuple[Covariance, str | None]:
        """The covariance, and what was wrong with the draws for it; None if it took none."""
        if information := self.method.information(*self.fitted, self.alpha):
            return likelihood_covariance(self.fitted, information, self.alpha, self.errors), None
        fault = None

        def simulated() -> Array | None:
            nonlocal fault
            fault, spread = try_out(self.fitted, True, self.seed, self.n_jobs)
            if spread is None:
                warn(DRAWS_RUN_AWAY, DegeneracyWarning)
            return spread

        return pseudo_likelihood_covariance(self.fitted, self.alpha, self.errors, simulated), fault

    def log_likelihoods(self, batch: Batch, summed: bool = False) -> Likelihoods:
        of_fit = self.status == "ok", self.method.shuns_sampling, self.seed, self.log_partitions
        return log_likelihoods(self.fitted, batch, summed, *of_fit, self.n_jobs)

    def criteria(self, X: Any) -> Criteria:
        """The graphs' log-likelihood, with a warning if it can't be used as it stands."""
        model = self.fitted.model
        batch = model.whole_batch(X)
        each, error, relative, local = self.log_likelihoods(batch, True)
        is_held = not (self.infinite & model.dependent_columns & model.parameters.linear).any()
        sound = self.status == "ok" or (self.status == "boundary" and is_held)
        if error == np.inf or (error > 0 and not sound):
            warn(
                "The log-likelihood comes from path sampling, whose chains may miss most of a "
                "degenerate or extreme model's weight. It may be far too high: compare only fits "
                "whose status is 'ok'.",
                WARNINGS.get(self.status, DegeneracyWarning),
            )
        elif error > 1:
            warn(
                f"The log-likelihood has a Monte Carlo error of {error:.1f}, so differences in AIC "
                f"or BIC below {6 * error:.0f} mean nothing. Compare close models by the z scores "
                "of summary(), or by score in cross-validation.",
                ConvergenceWarning,
            )
        if relative:
            warn(
                "Under these constraints the log-likelihood is known only up to a constant. "
                "Compare it with those of models that have the same constraints and data."
            )
        n_free, n_pairs = int(model.parameters.free.sum()), count_observations(model, batch)
        return Criteria(float(each.sum()), n_free, n_pairs, error, relative, local)
