"""What a way to estimate must answer. Estimators, and the choice among methods, ask only this."""

from typing import ClassVar, NamedTuple

from .._data.summary import Needs, Summary
from .._graphs.batch import Batch
from .._model.model import Model
from .._typing import Array
from .estimate import Effort, Estimate, Information, Solver

#: Past this much memory a simulation is preferred, on any machine, so that all choose alike.
_MODEST_BYTES = 3e8
_SECONDS_A_TIE, _LEAST_SECONDS = 1e-3, 0.1


class Cost(NamedTuple):
    seconds: float
    n_bytes: float

    def is_within(self, seconds: float) -> bool:
        """Whether it is worth doing in place of a simulation that takes so long."""
        return self.seconds <= seconds and self.n_bytes <= _MODEST_BYTES


class Options(NamedTuple):
    """The user's settings for a fit. Only a method that may simulate has an `effort`."""

    solver: Solver
    effort: Effort | None = None


class Method:
    """It has no state. Valid input gives finite coefficients and a verdict, in bounded time."""

    #: Its name in a summary, and in `PStar.method_` if that may choose it.
    name: ClassVar[str]
    key: ClassVar[str] = ""
    #: Whether it aims at the maximum-likelihood estimate when ties depend on each other.
    is_maximum_likelihood: ClassVar[bool] = True
    takes_missing_ties: ClassVar[bool] = True
    #: Whether its fits' likelihoods avoid sampling even where that would be sooner.
    shuns_sampling: ClassVar[bool] = False

    def refusal(self, model: Model) -> str | None:
        """Why it can't take these terms, kind and constraints, as words to follow its name."""
        return None

    def check(self, model: Model, options: Options) -> None:
        """Refuse options that do not suit a model which it takes, or warn of that model."""

    def needs(self, model: Model) -> Needs:
        return Needs(strata=True, check=None if self.takes_missing_ties else _refuse_missing)

    def fit(self, model: Model, summary: Summary, options: Options) -> Estimate:
        raise NotImplementedError

    def information(
        self, model: Model, summary: Summary, coef: Array, alpha: float
    ) -> Information | None:
        """Asked only if it did not come with the estimate. None if errors come from the table."""
        return None


class Candidate(Method):
    """A method that `PStar` may choose in place of sampling."""

    def cost(self, model: Model, summary: Summary) -> Cost:
        raise NotImplementedError

    def allowance(self, sampling: float) -> float:
        """The seconds that it is worth, where sampling would take so many."""
        return sampling

    def reason_to_trust(self, model: Model, estimate: Estimate) -> str | None:
        """Why its estimate needs no simulation to bear it out, if it needs none."""
        raise NotImplementedError


def sampling_seconds(n_ties: float) -> float:
    """About how long a Monte Carlo fit takes, to graphs with so many ties in all."""
    return max(_LEAST_SECONDS, _SECONDS_A_TIE * n_ties)


def takes_only(allowed: str, model: Model) -> str:
    """A `refusal`, given in words what the method does take."""
    asked = f"{model.kind.replace('_', '-')} graphs and {', '.join(model.names)}"
    if model.reference:
        asked += f" with the reference {model.reference}"
    if model.constraints:
        asked += f" under the constraints {', '.join(map(repr, model.constraints))}"
    return f"takes {allowed}; not {asked}"


def _refuse_missing(model: Model, batch: Batch) -> None:
    if len(batch.missing.i):
        raise ValueError(
            f"{batch.nodes.label(int((batch.n_missing > 0).argmax()))} has missing ties, which "
            "this method cannot allow for. Use PStar, MonteCarloPStar or PseudoLikelihoodPStar."
        )
