"""The base class of the estimators that take a `solver`."""

from dataclasses import dataclass
from typing import Any

from .._data.survey import Recipe
from .._methods.estimate import Solver
from .._methods.method import Options
from .._model.model import Model
from .._parameters import check_choice, check_number
from .base import BasePStar

_PARAMETERS = """Parameters
    ----------
    terms : formula, or sequence of str or term objects, default=("edges", "two_stars", "triangles")
        What the model counts, in the order of `coef_`.
    kind : {"auto", "undirected", "directed", "two_mode"}, default="auto"
        "auto" goes by what the graphs say of themselves, and by what the terms need.
    constraints : formula, or sequence of constraint objects, optional
        Limits on which graphs are possible, such as ``"~bd(maxout=5)"``.
    reference : str, optional
        "Poisson", "Geometric", "Binomial(m)" or "DiscUnif(a, b)". The graphs' weights are then the
        response, with terms such as ``"sum + nonzero"``.
    errors : {"auto", "model", "clustered"}, default="auto"
        Standard errors by the model, or clustered by graph. "auto" clusters if there are ten
        graphs or more, and they differ more than the model allows. `PseudoLikelihoodPStar` also
        takes "bootstrap".
    solver : {"auto", "newton", "gradient"}, default="auto"
        "auto" is gradient ascent when `step_size` is given, and Newton's method otherwise.
    step_size : float, optional
        The paper's gamma, applied to the gradient averaged over graphs. With
        ``solver="gradient"``, None picks a safe one.
    max_iter : int, optional
        By default 100 for Newton's method and 100,000 for gradient ascent.
    tol : float, default=1e-8
        Stop this close to the root, in standard errors of one graph. 0 runs every iteration. A
        run that ends within 0.001 of them has converged in any case.
    init : array-like of shape (n_terms,), optional
        Where to start. By default, zero if `step_size` is given, as in the paper. If Newton's
        method finds no root from there, and `max_iter` is None, it starts again from its own.
    alpha : float, default=0.0
        Subtract ``alpha * sum(coef**2) / 2`` from the mean objective of a graph.
    size_scaling : {None, "dense", "sparse"}, default=None
        How the model carries over sizes. "dense" divides the coefficients of two-stars and
        triangles by n; "sparse" adds -log n to every tie's log-odds.
    store_path : bool, default=False
        Keep `coef_path_`.
    n_jobs : int, optional
        Threads, or workers of the active joblib backend.
    verbose : int, default=0
        Show progress bars.
    random_state : int, RandomState or Generator, optional
        The fit draws nothing. This seeds standard errors and likelihoods that need simulation;
        None is a fixed seed.

    Attributes
    ----------
    coef_ : ndarray of shape (n_terms,)
    std_errors_ : ndarray of shape (n_terms,)
    covariance_ : ndarray of shape (n_terms, n_terms)
    term_names_ : list of str
    kind_ : {"undirected", "directed", "two_mode"}
    status_ : {"ok", "boundary", "degenerate", "not_converged"}
        Each but the first comes with a warning.
    phase_ : {"high", "low"} or None
        None for terms other than edges, two-stars and triangles.
    n_iter_ : int
    converged_ : bool
    coef_path_ : ndarray of shape (n_iter_, n_terms)
        The coefficients after each iteration, with ``store_path=True``."""


@dataclass(eq=False, repr=False, kw_only=True)
class SolvingPStar(BasePStar):
    solver: str = "auto"
    step_size: float | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.__doc__ = cls.__doc__ and cls.__doc__.replace("{parameters}", _PARAMETERS)

    def _recipe(self) -> Recipe:
        check_choice(self.solver, "solver", ("auto", "newton", "gradient"))
        if self.step_size is not None:
            check_number(self.step_size, "step_size", 0, strict=True)
        return super()._recipe()

    def _options(self, model: Model) -> Options:
        solver = Solver(
            alpha=float(self.alpha),
            tol=float(self.tol),
            max_iter=self.max_iter,
            init=self._initial(model),
            by_gradient=self.solver == "gradient"
            or (self.solver == "auto" and bool(self.step_size)),
            step_size=self.step_size and float(self.step_size),
            store_path=self.store_path,
            verbose=self.verbose,
        )
        return Options(solver)
