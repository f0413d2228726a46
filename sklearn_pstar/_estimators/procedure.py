"""What an estimator's parameters ask for, in a form that other steps can carry out too."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from .._data.survey import Recipe
from .._graphs.chunks import Chunk
from .._limits import check_memory
from .._methods.checks.aliases import check_aliases
from .._methods.cluster_variation import ClusterVariation
from .._methods.method import Method, Options
from .._methods.pseudo_likelihood import PseudoLikelihood
from .._model.model import Model

#: A fit holds about a dozen matrices with a cell for each two coefficients.
_BYTES_A_COVARIANCE = 100


class Procedure(NamedTuple):
    name: str  # the estimator's
    recipe: Recipe
    method: Method
    options: Callable[[Model], Options]
    n_jobs: int | None

    def prepare(self, X: Any, sample_weight: Any = None) -> tuple[Model, Iterable[Chunk]]:
        """The model for X, and X's chunks."""
        model, pieces = self.recipe.survey(X, sample_weight, self.n_jobs)
        return self.checked(model), pieces

    def checked(self, model: Model) -> Model:
        """The model, if it can be fitted in this way."""
        model.check_offsets()
        subject, way_out = f"A fit of {len(model):,} coefficients", "Use terms with fewer columns."
        check_memory(_BYTES_A_COVARIANCE * len(model) ** 2, subject, way_out)
        check_aliases(model)
        if refusal := self.method.refusal(model):
            able = ["ClusterVariationPStar"] * (not ClusterVariation().refusal(model))
            able += ["PStar", "MonteCarloPStar"]
            able += ["PseudoLikelihoodPStar"] * (not PseudoLikelihood().refusal(model))
            raise ValueError(f"{self.name} {refusal}. Use {', '.join(able[:-1])} or {able[-1]}.")
        self.method.check(model, self.options(model))
        return model
