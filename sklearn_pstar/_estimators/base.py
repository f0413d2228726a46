"""The base class of the estimators. It owns the public methods."""

from collections.abc import Iterable
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .._data.stored import load_model, load_summary, store_model, store_summary
from .._data.summary import Needs, Summary, summarise
from .._data.survey import Recipe, map_graphs
from .._formula.resolve import as_constraints
from .._graphs.batch import Batch
from .._graphs.chunks import Chunk, chunks, weights_for
from .._inference import drawing, report
from .._inference.covariance import ERRORS, Covariance, likelihood_covariance
from .._inference.criteria import Criteria, training_criteria
from .._inference.fitted import Fitted
from .._inference.likelihood import Likelihoods, count_observations, log_likelihoods
from .._inference.predictions import edge_probabilities
from .._inference.simulation_check import try_out
from .._limits import check_memory
from .._methods.checks.advice import listed
from .._methods.checks.aliases import check_aliases
from .._methods.checks.status import WARNINGS, Verdict, phase_name
from .._methods.estimate import Estimate, Information
from .._model.conditionals import log_pseudo_likelihoods
from .._model.model import Model
from .._parameters import (
    check_choice,
    check_flag,
    check_integer,
    check_number,
    check_running,
    make_generator,
)
from .._sampling.simulate import Simulator
from .._typing import Array
from .._warn import warn
from ..exceptions import DegeneracyWarning
from ..terms._resolve import as_terms
from .graph_input import GraphEstimator

#: A fit holds about a dozen matrices with a cell for each two coefficients.
_BYTES_A_COVARIANCE = 100


class BasePStar(GraphEstimator):
    """A subclass fills in `_estimate`, and may change the other hooks that come first."""

    terms: Any
    kind: str
    constraints: Any
    errors: str
    max_iter: int | None
    tol: float
    init: Any
    alpha: float
    size_scaling: str | None
    store_path: bool
    n_jobs: int | None
    verbose: int
    random_state: Any

    #: The method in words, and whether `summary` tries its estimate out by simulation.
    _method: str
    _is_checked_by_simulation = False

    def _needs(self, model: Model) -> Needs:
        return Needs(strata=True)

    def _check_model(self, model: Model) -> None:
        """Refuse terms, kinds and constraints that the method cannot handle."""

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        raise NotImplementedError

    def _information(self, fitted: Fitted) -> Information:
        """Asked only if it did not come with the estimate."""
        raise NotImplementedError

    def _find_covariance(self, fitted: Fitted) -> Covariance:
        return likelihood_covariance(fitted, self._information(fitted), self._alpha, self._errors)

    def _recipe(self) -> Recipe:
        """Check the parameters."""
        if self.max_iter is not None:
            check_integer(self.max_iter, "max_iter", 1)
        check_number(self.tol, "tol", 0)
        check_number(self.alpha, "alpha", 0)
        check_choice(self.errors, "errors", ERRORS)
        check_flag(self.store_path, "store_path")
        check_running(self.n_jobs, self.verbose)
        return Recipe(self._terms(), self.kind, as_constraints(self.constraints), self.size_scaling)

    def _terms(self) -> list[Any]:
        return as_terms(self.terms)

    def _prepare(self, X: Any, sample_weight: Any = None) -> tuple[Model, Iterable[Chunk]]:
        model, pieces = self._recipe().survey(X, sample_weight, self.n_jobs)
        return self._checked(model), pieces

    def _checked(self, model: Model) -> Model:
        model.check_offsets()
        subject = f"A fit of {len(model):,} coefficients"
        check_memory(
            _BYTES_A_COVARIANCE * len(model) ** 2, subject, "Use terms with fewer columns."
        )
        check_aliases(model)
        self._check_model(model)
        self._initial(model)
        return model

    def _initial(self, model: Model) -> Array | None:
        return None if self.init is None else model.check_coef(self.init, "init")

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit one model to all the graphs.

        Parameters
        ----------
        X : sequence or generator of graphs, or one graph
            Unweighted, all of one kind, and of any sizes.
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
        if not hasattr(self, "coef_"):
            return self.fit(X, y, sample_weight)
        model, before, _ = self._fitted()
        if not self._recipe().gives(model):
            raise ValueError(
                "terms, kind, constraints or size_scaling has changed since the last fit: call fit."
            )
        summary = self._summarise(self._checked(model), chunks(X, sample_weight), before)
        return self._finish(model, summary)

    def _summarise(
        self, model: Model, pieces: Iterable[Chunk], before: Summary | None = None
    ) -> Summary:
        needs = self._needs(model)
        if before is not None and before.table is None:  # A fit to counts has only strata.
            needs = needs._replace(table=False, strata=True)
        return summarise(model, needs, pieces, before, self.n_jobs, self.verbose)

    def _finish(self, model: Model, summary: Summary) -> Self:
        self._fit_summary(model, summary).warn()
        return self

    def _fit_summary(self, model: Model, summary: Summary) -> Verdict:
        """Become the fitted estimator. Nothing changes until nothing can fail."""
        estimate, seed, covariance = self._estimate(model, summary), 0, None
        outcome = estimate.outcome
        if self.random_state is not None:
            seed = int(make_generator(self.random_state).integers(2**63))
        if self.errors == "clustered" and summary.n_graphs < 2:
            raise ValueError("errors='clustered' compares graphs, so it needs two or more.")
        if estimate.information is not None:
            fitted = Fitted(model, summary, outcome.coef)
            covariance = tuple(
                likelihood_covariance(fitted, estimate.information, self.alpha, self.errors)
            )
        phase = phase_name(model, outcome.coef, summary.sizes)
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)

        # Only plain values and public objects stay, so that a pickle outlives any private name.
        self._model, self._training = store_model(model), store_summary(summary)
        self._message, self._infinite = estimate.verdict.message, estimate.infinite
        self._alpha, self._errors, self._seed = float(self.alpha), self.errors, seed
        self._covariance: tuple[Any, ...] | None = covariance
        self._fault: str | None = None  # What a check by simulation found, once it has run.
        self._log_partitions: dict[Any, Any] = {}
        self.coef_ = outcome.coef.copy()
        self.term_names_ = list(model.names)
        self.kind_ = model.kind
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
        model = load_model(self._model)
        return Fitted(
            model, load_summary(self._training, model.kind), model.check_coef(self.coef_, "coef_")
        )

    def _simulator(self, fitted: Fitted, rng: np.random.Generator) -> Simulator:
        return Simulator(fitted.model, fitted.coef, rng, n_jobs=self.n_jobs, verbose=self.verbose)

    def score_samples(self, X: Any) -> Array:
        """Each graph's log pseudo-likelihood: the same function of `coef_` in every estimator.

        Returns
        -------
        ndarray of shape (n_graphs,)
        """
        model, _, coef = self._fitted()
        scoring = partial(log_pseudo_likelihoods, coef[None])
        return map_graphs(scoring, model, chunks(X), self.n_jobs)[:, 0]

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """The mean of `score_samples`, weighted as in `fit`. Higher is better."""
        scores = self.score_samples(X)
        weights = None if sample_weight is None else weights_for(sample_weight, len(scores))
        return float(np.average(scores, weights=weights))

    def edge_probabilities(self, X: Any) -> list[Array]:
        """For each graph, the matrix of each tie's probability given all the other ties.

        A missing tie is predicted from those that were observed. A pair that the constraints leave
        no choice has 0 or 1, as it is.

        Returns
        -------
        list of ndarray, each of the shape of its graph's matrix
        """
        fitted = self._fitted()
        simulator = self._simulator(fitted, np.random.default_rng(self._seed))
        return edge_probabilities(simulator, fitted.model.whole_batch(X))

    def sample(
        self,
        n_samples: int = 1,
        *,
        n_nodes: Any = None,
        random_state: Any = None,
        sparse_output: bool = False,
    ) -> list[Any]:
        """Draw nearly independent graphs from the fitted model.

        Parameters
        ----------
        n_samples : int, default=1
        n_nodes : int, pair of int or graph, optional
            The number of nodes, that of each mode, or a graph whose nodes to draw on. By default,
            the draws take the nodes of the training graphs.
        random_state : int, RandomState or Generator, optional
        sparse_output : bool, default=False
            Return SciPy CSR arrays.

        Returns
        -------
        list of int32 adjacency matrices
            Each carries its nodes' names and attributes, which ``Network(draw)`` takes up.

        Warns
        -----
        DegeneracyWarning
            If the draws' densities are far from those of the training graphs.
        """
        check_flag(sparse_output, "sparse_output")
        return self._draw(n_samples, n_nodes, random_state, bool(sparse_output)).kept

    def sample_statistics(
        self, n_samples: int = 1, *, n_nodes: Any = None, random_state: Any = None
    ) -> Array:
        """The statistics of the graphs that `sample` would draw, without building them.

        Returns
        -------
        ndarray of shape (n_samples, n_terms)
            In place of an estimated decay stands the derivative of its term's statistic.
        """
        return self._draw(n_samples, n_nodes, random_state, None).statistics[:, :-1].copy()

    def _draw(
        self, n_samples: int, n_nodes: Any, random_state: Any, sparse: bool | None
    ) -> drawing.Draws:
        fitted, rng = self._fitted(), make_generator(random_state)
        drawing.check_n_samples(n_samples)
        wanted = fitted.to_draw(n_samples, drawing.asked_nodes(fitted.model, n_nodes), rng)
        return drawing.draw(self._simulator(fitted, rng), wanted, sparse, fitted)

    def log_likelihood(self, X: Any, *, return_error: bool = False) -> Any:
        """The log-likelihood of what was observed, summed over the graphs.

        It is exact for independent dyads and for graphs small enough to enumerate. Otherwise it
        comes from cluster variation where that holds, or else from path sampling, which gives the
        same value each time. It warns if its Monte Carlo error is above 1, or if the model is too
        extreme for its chains. For a fit that is "ok", it is the likelihood among the graphs that
        a simulation from the data can reach, as the estimate and its errors are.

        Parameters
        ----------
        X : sequence of graphs, or one graph
        return_error : bool, default=False
            Return the Monte Carlo standard error too. It is 0 if nothing was simulated.

        Returns
        -------
        float, or a pair of floats with `return_error`
        """
        check_flag(return_error, "return_error")
        found = self._criteria(X)
        return (found.log_likelihood, found.error) if return_error else found.log_likelihood

    def aic(self, X: Any) -> float:
        """Akaike's criterion, 2 k - 2 `log_likelihood`, for k estimates. Lower is better."""
        return self._criteria(X).aic

    def bic(self, X: Any) -> float:
        """The Bayesian criterion, k log(free, observed pairs) - 2 `log_likelihood`."""
        return self._criteria(X).bic

    def _criteria(self, X: Any) -> Criteria:
        model = self._fitted().model
        batch = model.whole_batch(X)
        each, error, relative, local = self._log_likelihoods(batch, True)
        is_held = not (self._infinite & model.dependent_columns & model.parameters.linear).any()
        sound = self.status_ == "ok" or (self.status_ == "boundary" and is_held)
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
        if relative:
            warn(
                "Under these constraints the log-likelihood is known only up to a constant. "
                "Compare it with those of models that have the same constraints and data."
            )
        n_free, n_pairs = int(model.parameters.free.sum()), count_observations(model, batch)
        return Criteria(float(each.sum()), n_free, n_pairs, error, relative, local)

    def _log_likelihoods(self, batch: Batch, summed: bool = False) -> Likelihoods:
        known = self._seed, self._log_partitions
        is_stable = self.status_ == "ok"
        return log_likelihoods(self._fitted(), batch, summed, is_stable, *known, self.n_jobs)

    @property
    def covariance_(self) -> Array:
        """The covariance of `coef_`, computed on first use."""
        check_is_fitted(self, "coef_")
        if self._covariance is None:
            self._covariance = tuple(self._find_covariance(self._fitted()))
        covariance, is_free = self._covariance[0].copy(), load_model(self._model).parameters.free
        infinite = self._infinite | (is_free & ~(np.diag(covariance) > 0))
        if (dof := self._covariance[2]) is not None:
            infinite = infinite | (dof == 0)
        covariance[infinite] = covariance[:, infinite] = 0
        covariance[infinite, infinite] = np.inf
        return covariance

    @property
    def std_errors_(self) -> Array:
        """The standard errors of `coef_`: 0 for an offset, and infinite for a placeholder."""
        return np.sqrt(np.diag(self.covariance_))

    def _estimates(self) -> report.Estimates:
        errors = self.std_errors_
        estimates = list(self.term_names_), self.coef_.copy(), errors
        assert self._covariance is not None
        return report.Estimates(*estimates, self.status_, self._covariance[2])

    def summary(self, *, level: float = 0.95, odds_ratios: bool = False) -> report.CoefficientTable:
        """Estimates, standard errors, z scores, p-values, intervals and the status.

        The notes give the training graphs' log-likelihood, AIC and BIC if they need no simulation,
        or if `log_likelihood` has already run it. A degenerate fit has neither those nor tests.

        Parameters
        ----------
        level : float, default=0.95
            The confidence level of the intervals.
        odds_ratios : bool, default=False
            Add exp(estimate), and show the intervals on that scale.

        Returns
        -------
        table
            It prints as text, shows as HTML in a notebook, and has ``to_frame()`` and
            ``to_latex()``.

        Warns
        -----
        DegeneracyWarning
            If draws from a fit by pseudo-likelihood or mean field are unlike the data.
        """
        report.check_level(level)
        check_flag(odds_ratios, "odds_ratios")
        estimates, fitted = self._estimates(), self._fitted()
        model, training, _ = fitted
        assert self._covariance is not None
        notes = [f"Status: {self.status_}. {self._message}".strip()]
        if reason := getattr(self, "_reason", ""):
            notes.append(f"Method: {self._method}, as {reason}.")
        notes.append(f"Standard errors: {self._covariance[1]}.")
        if estimates.dof is not None and (alone := estimates.dof == 0).any():
            named = listed(np.compress(alone, model.names).tolist())
            notes.append(f"There are none for {named}, as one graph alone determines that.")
        if self._is_checked_by_simulation and not model.independent:
            notes.append(self._check_by_simulation(fitted))
        notes += report.describe_data(model, training)
        if self.status_ == "degenerate":
            notes.append(report.NO_TESTS)
        else:
            criteria = training_criteria(fitted, self.status_ == "ok", self._log_partitions)
            notes.append(report.describe_criteria(criteria))
        graphs = report.describe_graphs(model, training.sizes, training.total_weight)
        is_decay = model.parameters.free & ~model.parameters.linear
        return report.CoefficientTable(
            estimates,
            level,
            f"p-star model by {self._method}: {graphs}",
            notes,
            getattr(self, "mc_errors_", None),
            ~is_decay if odds_ratios else None,
        )

    def _check_by_simulation(self, fitted: Fitted) -> str:
        if self._fault is None:
            self._fault = try_out(fitted, False, self._seed, self.n_jobs).fault
        if not self._fault:
            return "Check by simulation: passed. Draws from the fitted model are like the data."
        note = f"Check by simulation: failed, as {self._fault}. Prefer PStar, or other terms."
        warn(note, DegeneracyWarning)
        return note


def check_estimator_parameter(estimator: Any, default: BasePStar | None = None) -> BasePStar:
    """A p-star estimator that was passed as an argument, or `default` for None."""
    estimator = default if estimator is None else estimator
    if not isinstance(estimator, BasePStar):
        raise TypeError(
            "estimator must be a p-star estimator, such as PseudoLikelihoodPStar(), "
            f"not {estimator!r}. Of a search, pass best_estimator_; of a pipeline, its last step."
        )
    return estimator
