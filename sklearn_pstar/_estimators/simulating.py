"""What the estimators that may run Monte Carlo share."""

from dataclasses import dataclass

from .._data.survey import Recipe
from .._methods.estimate import Effort, Solver
from .._methods.method import Options
from .._model.model import Model
from .._parameters import check_number, make_generator
from .from_counts import LikelihoodPStar


@dataclass(eq=False, repr=False, kw_only=True)
class SimulatingPStar(LikelihoodPStar):
    tol: float = 0.035
    max_work: float = 60.0

    def _recipe(self) -> Recipe:
        check_number(self.max_work, "max_work", 0, strict=True)
        return super()._recipe()

    def _options(self, model: Model) -> Options:
        return Options(Solver(float(self.alpha)), self._effort(model))

    def _effort(self, model: Model) -> Effort:
        return Effort(
            make_generator(self.random_state),
            alpha=float(self.alpha),
            tol=float(self.tol),
            max_iter=self.max_iter,
            max_work=self.max_work,
            init=self._initial(model),
            n_jobs=self.n_jobs,
            verbose=self.verbose,
        )
