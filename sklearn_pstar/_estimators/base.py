"""The base class of the estimators. It owns the public methods."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from .._data.stored import load_model, load_summary, store_model, store_summary
from .._data.summary import Summary, summarise
from .._data.survey import Recipe, map_graphs
from .._formula.resolve import as_constraints
from .._graphs.chunks import Chunk, chunks, weights_for
from .._inference import bootstrap, drawing, report
from .._inference.covariance import ERRORS, likelihood_covariance
from .._inference.criteria import training_criteria
from .._inference.fit import Fit
from .._inference.fitted import Fitted
from .._inference.predictions import predictions
from .._inference.scores import log_scores
from .._inference.simulation_check import try_out
from .._methods.checks.advice import listed
from .._methods.checks.phase import phase_name
from .._methods.checks.status import Verdict
from .._methods.combined import chosen_method
from .._methods.method import Method, Options
from .._model.model import THREE_TERMS, Model
from .._model.parameters import TERMS
from .._parameters import (
    check_choice,
    check_flag,
    check_integer,
    check_number,
    check_running,
    make_generator,
)
from .._typing import Array
from .._warn import warn
from ..exceptions import DegeneracyWarning
from ..terms._resolve import as_terms
from .graph_input import GraphEstimator
from .procedure import Procedure


@dataclass(eq=False, repr=False, kw_only=True)
class BasePStar(GraphEstimator):
    """A subclass names its `_method`, gives its `_options`, and checks its parameters in `_recipe`.

    Other packages use the functions at the end of this file, and none of its private members.
    """

    terms: Any = THREE_TERMS
    kind: str = "auto"
    constraints: Any = None
    reference: str | None = None
    errors: str = "auto"
    max_iter: int | None = None
    tol: float = 1e-8
    init: Any = None
    alpha: float = 0.0
    size_scaling: str | None = None
    store_path: bool = False
    n_jobs: int | None = None
    verbose: int = 0
    random_state: Any = None

    _method: ClassVar[Method]

    def _options(self, model: Model) -> Options:
        raise NotImplementedError

    def _recipe(self) -> Recipe:
        """Check the parameters."""
        if self.max_iter is not None:
            check_integer(self.max_iter, "max_iter", 1)
        check_number(self.tol, "tol", 0)
        check_number(self.alpha, "alpha", 0)
        check_choice(self.errors, "errors", ERRORS)
        if self.errors == "bootstrap" and not hasattr(self, "n_resamples"):
            raise ValueError(
                f"errors='bootstrap' is for PseudoLikelihoodPStar. For {type(self).__name__}, "
                "errors='clustered' allows for the graphs' differences."
            )
        check_flag(self.store_path, "store_path")
        check_running(self.n_jobs, self.verbose)
        parts = self._terms(), self.kind, as_constraints(self.constraints), self.size_scaling
        return Recipe(*parts, reference=self.reference)

    def _terms(self) -> list[Any]:
        return as_terms(self.terms)

    def _initial(self, model: Model) -> Array | None:
        return None if self.init is None else model.check_coef(self.init, "init")

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit one model to all the graphs.

        Parameters
        ----------
        X : sequence or generator of graphs, or one graph
            All of one kind, and of any sizes. They may have weights only with a `reference`.
        y : ignored
        sample_weight : array-like of shape (n_graphs,), optional
            How many times each graph counts.

        Returns
        -------
        self
        """
        return self._add(*procedure_of(self).prepare(X, sample_weight))

    def partial_fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Add graphs to those already seen, and fit again. Takes the arguments of `fit`.

        The result is that of one `fit` to all of them. Graphs that are refused change nothing.
        """
        if not hasattr(self, "coef_"):
            return self.fit(X, y, sample_weight)
        (model, before, _), procedure = fit_of(self).fitted, procedure_of(self)
        if not procedure.recipe.gives(model):
            raise ValueError(
                "terms, kind, constraints, reference or size_scaling has changed since the last "
                "fit: call fit."
            )
        return self._add(procedure.checked(model), chunks(X, sample_weight), before)

    def _add(self, model: Model, pieces: Iterable[Chunk], before: Summary | None = None) -> Self:
        needs = self._method.needs(model)
        if before and before.table is None and not before.kept:  # A fit to counts has only strata.
            needs = needs._replace(table=False, strata=True)
        summary = summarise(model, needs, pieces, before, self.n_jobs, self.verbose)
        self._become_fitted(model, summary).warn()
        for doubt in self._doubts() + report.doubts_of_values(model, summary):
            warn(doubt)
        return self

    def _become_fitted(self, model: Model, summary: Summary) -> Verdict:
        """Fit to the summary. Nothing changes until nothing can fail."""
        estimate = self._method.fit(model, summary, self._options(model))
        outcome, seed, covariance = estimate.outcome, 0, None
        if self.random_state is not None:
            seed = int(make_generator(self.random_state).integers(2**63))
        if self.errors in ("clustered", "bootstrap") and summary.n_graphs < 2:
            raise ValueError(f"errors={self.errors!r} compares graphs, so it needs two or more.")
        fitted, attributes = Fitted(model, summary, outcome.coef), estimate.attributes or {}
        if self.errors == "bootstrap":
            settings = self.alpha, vars(self)["n_resamples"], seed, self.n_jobs
            resampled = bootstrap.resampled_coef(fitted, estimate.infinite, *settings)
            covariance = tuple(bootstrap.covariance(fitted, resampled))
            attributes = attributes | {"resampled_coef_": resampled}
        elif estimate.information is not None:
            found = likelihood_covariance(fitted, estimate.information, self.alpha, self.errors)
            covariance = tuple(found)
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
        self.__dict__.update(attributes)
        return estimate.verdict

    def _doubts(self) -> list[str]:
        """What speaks against the intervals of a bootstrap."""
        if not hasattr(self, "resampled_coef_"):
            return []
        return bootstrap.doubts(fit_of(self).fitted, self.resampled_coef_, self._infinite)

    def score_samples(self, X: Any) -> Array:
        """Each graph's log pseudo-likelihood: the same function of `coef_` in every estimator.

        Returns
        -------
        ndarray of shape (n_graphs,)
        """
        model, _, coef = fit_of(self).fitted
        scoring = partial(log_scores, coef[None])
        return map_graphs(scoring, model, chunks(X), self.n_jobs)[:, 0]

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """The mean of `score_samples`, weighted as in `fit`. Higher is better."""
        scores = self.score_samples(X)
        weights = None if sample_weight is None else weights_for(sample_weight, len(scores))
        return float(np.average(scores, weights=weights))

    def edge_probabilities(self, X: Any) -> list[Array]:
        """For each graph, the matrix of each tie's probability given all the other ties.

        A missing tie is predicted from those that were observed. A pair that the constraints leave
        no choice has 0 or 1, as it is. With a `reference`, a tie is any value but 0.

        Returns
        -------
        list of ndarray, each of the shape of its graph's matrix
        """
        simulator = fit_of(self).simulator(np.random.default_rng(self._seed))
        return predictions(simulator, simulator.model.whole_batch(X), of_values=False)

    def expected_values(self, X: Any) -> list[Array]:
        """For each graph, the matrix of each pair's mean value given all the others.

        It is as `edge_probabilities`, and the same as that without a `reference`.

        Returns
        -------
        list of ndarray, each of the shape of its graph's matrix
        """
        simulator = fit_of(self).simulator(np.random.default_rng(self._seed))
        return predictions(simulator, simulator.model.whole_batch(X), of_values=True)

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
        return self._draw(n_samples, n_nodes, random_state, None).statistics[:, TERMS].copy()

    def _draw(
        self, n_samples: int, n_nodes: Any, random_state: Any, sparse: bool | None
    ) -> drawing.Draws:
        fit, rng = fit_of(self), make_generator(random_state)
        drawing.check_n_samples(n_samples)
        wanted = fit.fitted.to_draw(n_samples, drawing.asked_nodes(fit.fitted.model, n_nodes), rng)
        return drawing.draw(fit.simulator(rng), wanted, sparse, fit.fitted)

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
        found = fit_of(self).criteria(X)
        return (found.log_likelihood, found.error) if return_error else found.log_likelihood

    def aic(self, X: Any) -> float:
        """Akaike's criterion, 2 k - 2 `log_likelihood`, for k estimates. Lower is better."""
        return fit_of(self).criteria(X).aic

    def bic(self, X: Any) -> float:
        """The Bayesian criterion, k log(free, observed pairs) - 2 `log_likelihood`."""
        return fit_of(self).criteria(X).bic

    @property
    def covariance_(self) -> Array:
        """The covariance of `coef_`, computed on first use."""
        check_is_fitted(self, "coef_")
        if self._covariance is None:
            found, self._fault = fit_of(self).covariance()
            self._covariance = tuple(found)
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
        estimates, fit = estimates_of(self), fit_of(self)
        model, training, _ = fitted = fit.fitted
        if odds_ratios and model.reference:
            raise ValueError(
                "Odds ratios are for binary ties. With reference='Poisson' and only sums of "
                "values, exp(coef_) are ratios of means."
            )
        notes = [f"Status: {self.status_}. {self._message}".strip()]
        if reason := getattr(self, "_reason", ""):
            notes.append(f"Method: {fit.method.name}, as {reason}.")
        notes += [f"Standard errors: {estimates.source}.", *self._doubts()]
        if estimates.dof is not None and (alone := estimates.dof == 0).any():
            named = listed(np.compress(alone, model.names).tolist())
            notes.append(f"There are none for {named}, as one graph alone determines that.")
        if not fit.is_maximum_likelihood:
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
            f"p-star model by {fit.method.name}: {graphs}",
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


def procedure_of(estimator: BasePStar) -> Procedure:
    """What its parameters ask for, which are checked."""
    asked = estimator._recipe(), estimator._method, estimator._options
    return Procedure(type(estimator).__name__, *asked, estimator.n_jobs)


def fitted_copy(estimator: BasePStar, model: Model, summary: Summary, **changed: Any) -> BasePStar:
    """A clone with the `changed` parameters, fitted to a summary with no warning."""
    copy = clone(estimator).set_params(**changed)
    copy._become_fitted(model, summary)
    return copy


def fit_of(estimator: Any) -> Fit:
    """The state of a fitted p-star estimator. Anything else is refused."""
    own = check_estimator_parameter(estimator)
    check_is_fitted(own, "coef_")
    model = load_model(own._model)
    summary, coef = load_summary(own._training, model.kind), model.check_coef(own.coef_, "coef_")
    method = chosen_method(key) if (key := getattr(own, "method_", None)) else own._method
    kept = own._infinite, own._alpha, own._errors, own._seed, own._log_partitions
    return Fit(Fitted(model, summary, coef), method, own.status_, *kept, own.n_jobs, own.verbose)


def estimates_of(estimator: BasePStar) -> report.Estimates:
    """Its coefficients and their standard errors, which may take a simulation."""
    errors = estimator.std_errors_
    assert estimator._covariance is not None
    estimates = list(estimator.term_names_), estimator.coef_.copy(), errors
    _, source, dof = estimator._covariance
    resampled = getattr(estimator, "resampled_coef_", None)
    return report.Estimates(*estimates, estimator.status_, dof, source, resampled)
