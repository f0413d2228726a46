"""One candidate of a search: its fit to all the pairs, and its predictions for hidden ones."""

import time
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from .._data.summary import summarise_batch
from .._graphs.batch import Batch, Pairs
from .._inference.held_out import NearbyFits, hidden_probabilities
from .._methods.estimate import Estimate
from .._methods.exact import Exact
from .._model.conditionals import open_pairs
from .._sampling.simulate import Simulator
from .._typing import Array
from .base import BasePStar, procedure_of
from .simulating import SimulatingPStar

#: Every pair is listed, and a fit with missing pairs works on each of those.
MAX_PAIRS = 10_000_000
#: A fold's estimate is itself half a standard error from the whole's, so this Monte Carlo error
#: hardly moves a score.
_FOLD_TOL = 0.1


class Fold(NamedTuple):
    hidden: Pairs
    #: Those of them that are scored, and whether each has a tie.
    scored: Pairs
    ties: Array


class Prediction(NamedTuple):
    chances: Array
    status: str
    fit_seconds: float
    score_seconds: float


class Entrant:
    """An estimator with one setting of its parameters, on the graphs."""

    def __init__(self, estimator: BasePStar, X: Any) -> None:
        """Refuse one that can't predict a pair that is hidden."""
        self.estimator, self._procedure = estimator, procedure_of(estimator)
        self.method = self._procedure.method
        if not self.method.takes_missing_ties:
            raise ValueError(
                f"TieSearchCV hides pairs as missing, which {self._procedure.name} can't allow "
                "for. Use PStar."
            )
        self.model, pieces = self._procedure.prepare(X)
        if self.model.reference:
            raise ValueError(
                "TieSearchCV is for binary ties, and a candidate has a reference. Set models of "
                "valued ties side by side with compare."
            )
        if self.model.keeps:
            raise ValueError(
                f"A candidate keeps the {self.model.keeps} fixed, which would give away the ties "
                "that TieSearchCV hides. Use compare."
            )
        self.batch = self.model.joined(pieces)
        if (n_pairs := self.batch.nodes.n_pairs.sum()) > MAX_PAIRS:
            raise ValueError(
                f"X has {n_pairs:,.0f} pairs, past TieSearchCV's limit of {MAX_PAIRS:,}. Use "
                "compare or, for many graphs, GridSearchCV."
            )

    def open_keys(self) -> Array:
        """Those of the pairs that are observed and that the model leaves free."""
        model = self.model.without_degree_limits()
        return np.concatenate([pairs.keys for pairs, *_ in open_pairs(model, self.batch)])

    def fit_whole(self) -> str:
        """Fit to all the pairs, and return the status."""
        self.whole = self._fit(self.estimator, self.batch)
        return self.whole.verdict.status

    def _fit(self, estimator: BasePStar, batch: Batch) -> Estimate:
        model, needs = self.model, self.method.needs(self.model)
        summary = summarise_batch(model, needs, batch, np.ones(len(batch)), 0)
        return self.method.fit(model, summary, procedure_of(estimator).options(model))

    def predict(self, folds: list[Fold], seed: int) -> list[Prediction]:
        """Each fold's estimate sets out from that on all the pairs."""
        rng, n_jobs = np.random.default_rng(seed), self.estimator.n_jobs
        simulator = Simulator(self.model, self.whole.outcome.coef, rng, n_jobs=n_jobs)
        nearby, predictions = self._nearby_fits(simulator), []
        for fold in folds:
            began = time.perf_counter()
            seen = self.batch.with_missing(self.batch.missing.union(fold.hidden))
            coef, status = nearby.estimate(seen) if nearby else None, "ok"
            if coef is None:
                outcome, (status, _), *_ = self._fit(self._for_fold(rng), seen)
                coef = outcome.coef
            fitted = time.perf_counter()
            chances = hidden_probabilities(simulator._replace(coef=coef), seen, fold.scored)
            seconds = fitted - began, time.perf_counter() - fitted
            predictions.append(Prediction(chances, status, *seconds))
        return predictions

    def _nearby_fits(self, simulator: Simulator) -> NearbyFits | None:
        """None if a fit to a fold takes no simulation, or the whole's is nothing to build on."""
        whole, parameters = self.whole, self.model.parameters
        is_exact = (whole.attributes or {}).get("method_", self.method.key) == Exact.key
        is_sound = whole.verdict.status == "ok" and parameters.free.any()
        if is_exact or self.model.dyads_independent or not is_sound or whole.information is None:
            return None
        penalty = np.diag(self.estimator.alpha * parameters.linear[parameters.free])
        information = len(self.batch) * (whole.information.matrix + penalty)
        return NearbyFits(simulator, self.batch, information)

    def _for_fold(self, rng: np.random.Generator) -> BasePStar:
        changed: dict[str, Any] = {"random_state": int(rng.integers(2**31)), "verbose": 0}
        if self.whole.verdict.status == "ok":
            changed["init"] = self.whole.outcome.coef
        if isinstance(self.estimator, SimulatingPStar):
            changed["tol"] = max(self.estimator.tol, _FOLD_TOL)
        return clone(self.estimator).set_params(**changed)
