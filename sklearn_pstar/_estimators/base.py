"""The base class of the five estimators. It owns the public methods."""

from collections.abc import Iterable
from functools import partial
from itertools import compress
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .._graphs.batch import Batch
from .._graphs.chunks import Chunk, chunks, whole_batch
from .._inference.covariance import RAN_AWAY
from .._inference.fitted import Fitted, check_request
from .._inference.likelihood import Likelihoods, log_likelihoods
from .._inference.report import CoefficientTable
from .._inference.status import WARNINGS, Verdict, phase_name
from .._model.aliases import check_aliases
from .._model.changes import log_pseudo_likelihoods, tie_probabilities
from .._model.model import Model, parse_terms
from .._model.summary import Needs, Summary, map_graphs, summarise, survey
from .._parameters import (
    check_flag,
    check_integer,
    check_number,
    check_running,
    check_vector,
    make_generator,
)
from .._sampling.simulate import Simulator, matrix_keeper
from .._solvers.problem import Outcome
from .._typing import Array
from .._warn import warn
from ..exceptions import DegeneracyWarning
from ..terms._base import Term
from .graph_input import GraphEstimator


class Estimate(NamedTuple):
    """The result of fitting."""

    outcome: Outcome
    verdict: Verdict
    infinite: Array  # the columns whose coefficient is a stand-in
    covariance: tuple[Array, str] | None = None  # with its source, if it came with the fit
    attributes: dict[str, Any] | None = None  # more fitted attributes


class BasePStar(GraphEstimator):
    """A subclass fills in `_estimate` and `_covariance`, and may narrow `_check_model`."""

    _method: ClassVar[str]

    terms: Any
    max_iter: int | None
    tol: float
    init: Any
    alpha: float
    size_scaling: str | None
    store_path: bool
    n_jobs: int | None
    verbose: int
    random_state: Any

    def _needs(self, model: Model) -> Needs:
        return Needs()

    def _check_model(self, model: Model) -> None:
        """Refuse terms that the method cannot handle."""

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        raise NotImplementedError

    def _covariance(self, fitted: Fitted, alpha: float, seed: int) -> tuple[Array, str]:
        """The covariance of the estimate, and its source in words."""
        raise NotImplementedError

    def _check_parameters(self) -> list[Term]:
        if self.max_iter is not None:
            check_integer(self.max_iter, "max_iter", 1)
        check_number(self.tol, "tol", 0)
        check_number(self.alpha, "alpha", 0)
        check_flag(self.store_path, "store_path")
        check_running(self.n_jobs, self.verbose)
        terms = parse_terms(self.terms)
        check_aliases(terms)
        return terms

    def _prepare(self, X: Any, sample_weight: Any = None) -> tuple[Model, Iterable[Chunk]]:
        terms = self._check_parameters()
        model, pieces = survey(terms, X, sample_weight, self.n_jobs, self.size_scaling)
        return self._checked(model), pieces

    def _checked(self, model: Model) -> Model:
        self._check_model(model)
        if self.init is not None:
            check_vector(self.init, "init", model.names)
        return model

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit one model to all the graphs.

        Parameters
        ----------
        X : sequence or generator of graphs, or one graph
            Undirected and unweighted, of any sizes.
        y : ignored
        sample_weight : array-like of shape (n_graphs,), optional
            How many times each graph counts.

        Returns
        -------
        self
        """
        model, pieces = self._prepare(X, sample_weight)
        return self._finish(model, self._summarise(model, pieces))

    def partial_fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Add graphs to those already seen, and fit again. Takes the arguments of `fit`.

        The result is that of one `fit` to all of them. Graphs that are refused change nothing.
        """
        if not hasattr(self, "_state"):
            model, pieces = self._prepare(X, sample_weight)
            return self._finish(model, self._summarise(model, pieces))
        model, before, _ = self._fitted()
        if self._check_parameters() != model.terms or self.size_scaling != model.size_scaling:
            raise ValueError("terms or size_scaling has changed since the last fit: call fit.")
        summary = self._summarise(self._checked(model), chunks(X, sample_weight), before)
        return self._finish(model, summary)

    def _summarise(
        self, model: Model, pieces: Iterable[Chunk], before: Summary | None = None
    ) -> Summary:
        return summarise(model, self._needs(model), pieces, before, self.n_jobs, self.verbose)

    def _finish(self, model: Model, summary: Summary) -> Self:
        self._adopt(model, summary, self._estimate(model, summary)).warn()
        return self

    def _adopt(self, model: Model, summary: Summary, estimate: Estimate) -> Verdict:
        """Become the fitted estimator. Nothing changes before this, and only plain values stay."""
        outcome, seed = estimate.outcome, 0
        if self.random_state is not None:
            seed = int(make_generator(self.random_state).integers(2**63))
        phase = phase_name(model, outcome.coef, summary.sizes)
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        self._state: dict[str, Any] = {
            "model": model.to_plain(),
            "summary": summary.to_plain(),
            "message": estimate.verdict.message,
            "infinite": estimate.infinite,
            "alpha": float(self.alpha),
            "seed": seed,
            "covariance": estimate.covariance,
            "log_partitions": {},
        }
        self.coef_ = outcome.coef.copy()
        self.term_names_ = list(model.names)
        self.n_iter_ = outcome.n_iter
        self.converged_ = outcome.failure is None
        self.status_ = estimate.verdict.status
        self.phase_ = phase
        if self.store_path:
            self.coef_path_ = outcome.path
        self.__dict__.update(estimate.attributes or {})
        return estimate.verdict

    def _fitted(self) -> Fitted:
        check_is_fitted(self, "coef_")
        model = Model.from_plain(self._state["model"])
        coef = check_vector(self.coef_, "coef_", model.names)
        return Fitted(model, Summary.from_plain(self._state["summary"]), coef)

    def score_samples(self, X: Any) -> Array:
        """Each graph's log pseudo-likelihood: the same function of `coef_` in every estimator.

        Returns
        -------
        ndarray of shape (n_graphs,)
        """
        model, _, coef = self._fitted()
        score = partial(log_pseudo_likelihoods, coef[None])
        return map_graphs(score, model, chunks(X), self.n_jobs)[:, 0]

    def score(self, X: Any, y: Any = None) -> float:
        """The mean of `score_samples`. Higher is better."""
        return float(self.score_samples(X).mean())

    def edge_probabilities(self, X: Any) -> list[Array]:
        """For each graph, the matrix of each tie's probability given all the other ties.

        Returns
        -------
        list of ndarray of shape (n_nodes, n_nodes)
            Symmetric, with a zero diagonal.
        """
        model, _, coef = self._fitted()
        return tie_probabilities(model, coef, whole_batch(X))

    def sample(
        self,
        n_samples: int = 1,
        *,
        n_nodes: int | None = None,
        random_state: Any = None,
        sparse_output: bool = False,
    ) -> list[Any]:
        """Draw nearly independent graphs from the fitted model.

        Parameters
        ----------
        n_samples : int, default=1
        n_nodes : int, optional
            By default, the draws take the sizes of the training graphs.
        random_state : int, RandomState or Generator, optional
        sparse_output : bool, default=False
            Return SciPy CSR arrays.

        Returns
        -------
        list of int32 adjacency matrices
            If the terms read node attributes, each has a training graph's in ``.attributes``.

        Warns
        -----
        DegeneracyWarning
            If the draws' densities are far from those of the training graphs.
        """
        fitted, rng = self._fitted(), make_generator(random_state)
        check_request(n_samples, n_nodes)
        check_flag(sparse_output, "sparse_output")
        frames = fitted.frames(n_samples, n_nodes, rng)
        sizes = np.array([frame.n for frame in frames])
        simulator = Simulator(
            fitted.model, fitted.coef, rng, n_jobs=self.n_jobs, verbose=self.verbose
        )
        draws = simulator._replace(keep=matrix_keeper(sizes, sparse_output)).draw_each(frames)
        fitted.warn_of_runaways(sizes, draws.statistics[:, -1])
        return draws.kept

    def log_likelihood(self, X: Any) -> float:
        """The log-likelihood, summed over the graphs.

        It is exact for independent ties and for the three terms on up to 8 nodes. Otherwise it
        comes from cluster variation where that holds, or else from path sampling, which takes up
        to some seconds and gives the same value each time. It warns if its Monte Carlo error is
        above 1, as on hundreds of graphs, or if the model is too extreme for its chains.
        """
        return self._criteria(X)[0]

    def aic(self, X: Any) -> float:
        """Akaike's criterion, 2 k - 2 `log_likelihood`. Lower is better."""
        return -2 * self._criteria(X)[0] + 2 * len(self.coef_)

    def bic(self, X: Any) -> float:
        """The Bayesian criterion, k log(dyads in X) - 2 `log_likelihood`. Lower is better."""
        log_likelihood, dyads = self._criteria(X)
        return float(-2 * log_likelihood + len(self.coef_) * np.log(max(dyads, 1)))

    def _criteria(self, X: Any) -> tuple[float, float]:
        model, batch = self._fitted().model, whole_batch(X)
        each, error = self._log_likelihoods(batch, True)
        held = (t._independent for t in compress(model.columns, self._state["infinite"]))
        sound = self.status_ == "ok" or (self.status_ == "boundary" and all(held))
        if error == np.inf or (error > 0 and not sound):
            warn(
                "The log-likelihood comes from path sampling, whose chains may miss most of a "
                "degenerate or extreme model's weight. It may be far too high: compare only fits "
                "whose status is 'ok'.",
                WARNINGS.get(self.status_, DegeneracyWarning),
            )
        elif error > 1:
            warn(
                f"The log-likelihood has a Monte Carlo error of {error:.1f}, so differences in AIC "
                f"or BIC below {6 * error:.0f} mean nothing. Compare close models by the z scores "
                "of summary(), or by score in cross-validation.",
                ConvergenceWarning,
            )
        return float(each.sum()), float(batch.sizes @ (batch.sizes - 1.0)) / 2

    def _log_likelihoods(self, batch: Batch, summed: bool = False) -> Likelihoods:
        seed, known = self._state["seed"], self._state["log_partitions"]
        return log_likelihoods(self._fitted(), batch, summed, seed, known, self.n_jobs)

    @property
    def covariance_(self) -> Array:
        """The covariance of `coef_`, computed on first use."""
        check_is_fitted(self, "coef_")
        state = self._state
        if state["covariance"] is None:
            state["covariance"] = self._covariance(self._fitted(), state["alpha"], state["seed"])
        covariance, infinite = state["covariance"][0].copy(), state["infinite"]
        infinite = infinite | ~(np.diag(covariance) > 0)
        covariance[infinite] = covariance[:, infinite] = 0
        covariance[infinite, infinite] = np.inf
        return covariance

    @property
    def std_errors_(self) -> Array:
        """The standard errors of `coef_`; infinite for a stand-in."""
        return np.sqrt(np.diag(self.covariance_))

    def summary(self, *, level: float = 0.95) -> CoefficientTable:
        """Estimates, standard errors, z scores, p-values, intervals and the status.

        Parameters
        ----------
        level : float, default=0.95
            The confidence level of the intervals.

        Returns
        -------
        table
            It prints as text, shows as HTML in a notebook, and has ``to_frame()``.
        """
        if check_number(level, "level", 0, strict=True) >= 1:
            raise ValueError(f"level must be between 0 and 1, not {level!r}.")
        errors, summary = self.std_errors_, self._fitted().summary
        sizes = " to ".join(f"{n:,}" for n in np.unique(summary.sizes[[0, -1]]))
        graphs = f"{summary.total_weight:,.10g} graph{'s' * (summary.total_weight != 1)}"
        status, message, source = self.status_, self._state["message"], self._state["covariance"][1]
        if status == "ok" and source == RAN_AWAY:
            status, message = "degenerate", "Simulation shows it; status_ is from the fit alone."
        notes = [f"Status: {status}. {message}".strip(), f"Standard errors: {source}."]
        title = f"p-star model by {self._method}: {graphs} of {sizes} nodes"
        names = self.term_names_
        return CoefficientTable(names, self.coef_, errors, level, status, title, notes)


def check_estimator_parameter(estimator: Any, default: BasePStar | None = None) -> BasePStar:
    """A p-star estimator that was passed as an argument, or `default` for None."""
    estimator = default if estimator is None else estimator
    if not isinstance(estimator, BasePStar):
        raise TypeError(
            "estimator must be a p-star estimator, such as PseudoLikelihoodPStar(), "
            f"not {estimator!r}. Of a search, pass best_estimator_; of a pipeline, its last step."
        )
    return estimator
