"""The base class of the estimators that take a `solver`."""

from typing import Any

import numpy as np
from scipy import special

from .._model.model import THREE_TERMS, Model
from .._model.summary import Summary
from .._moments.boundary import inner_density
from .._parameters import check_choice, check_number
from .._progress import Progress
from .._solvers.gradient import gradient_ascent
from .._solvers.newton import newton
from .._solvers.problem import Outcome, Problem
from .._typing import Array
from ..terms._base import Term
from .base import BasePStar

_PARAMETERS = """Parameters
    ----------
    terms : sequence of str or term objects, default=("edges", "two_stars", "triangles")
        What the model counts, in the order of `coef_`.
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
    term_names_ : list of str
    status_ : {"ok", "boundary", "degenerate", "not_converged"}
        Each but the first comes with a warning.
    phase_ : {"high", "low"} or None
        None for terms other than edges, two-stars and triangles.
    n_iter_ : int
    converged_ : bool
    coef_path_ : ndarray of shape (n_iter_, n_terms)
        The coefficients after each iteration, with ``store_path=True``."""


class SolvingPStar(BasePStar):
    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.__doc__ = cls.__doc__ and cls.__doc__.replace("{parameters}", _PARAMETERS)

    def __init__(
        self,
        *,
        terms: Any = THREE_TERMS,
        solver: str = "auto",
        step_size: float | None = None,
        max_iter: int | None = None,
        tol: float = 1e-8,
        init: Any = None,
        alpha: float = 0.0,
        size_scaling: str | None = None,
        store_path: bool = False,
        n_jobs: int | None = None,
        verbose: int = 0,
        random_state: Any = None,
    ) -> None:
        self.terms = terms
        self.solver = solver
        self.step_size = step_size
        self.max_iter = max_iter
        self.tol = tol
        self.init = init
        self.alpha = alpha
        self.size_scaling = size_scaling
        self.store_path = store_path
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    def _check_parameters(self) -> list[Term]:
        check_choice(self.solver, "solver", ("auto", "newton", "gradient"))
        if self.step_size is not None:
            check_number(self.step_size, "step_size", 0, strict=True)
        return super()._check_parameters()

    @property
    def _uses_gradient(self) -> bool:
        return self.solver == "gradient" or (self.solver == "auto" and self.step_size is not None)

    def _solve(self, problem: Problem, start: Array) -> Outcome:
        """Run the chosen solver from `init`, or else from `start`."""
        if self.init is not None:
            start = np.array(self.init, dtype=float)
        elif self._uses_gradient and self.step_size is not None:
            start = np.zeros_like(start)
        max_iter, tol = (
            int(self.max_iter or (100_000 if self._uses_gradient else 100)),
            float(self.tol),
        )
        with Progress(self.verbose, max_iter, "iterations") as progress:
            if not self._uses_gradient:
                return newton(problem, start, max_iter, tol, progress)
            step = self.step_size and float(self.step_size)
            return gradient_ascent(problem, start, step, max_iter, tol, self.store_path, progress)


def random_graph_coef(model: Model, edges: Any, dyads: Any, size: Any) -> Array:
    """The coefficients of an Erdős-Rényi graph with so many ties, as far as the terms allow."""
    logit = special.logit(inner_density(edges, dyads)) - model.offset(size)
    return np.multiply.outer(logit * (dyads > 0), [name == "edges" for name in model.names]) + 0.0


def default_start(model: Model, summary: Summary) -> Array:
    dyads, weight = summary.weights * summary.dyads, summary.total_weight
    size = dyads @ summary.sizes / max(dyads.sum(), 1e-300)
    return random_graph_coef(model, summary.edges.sum() / weight, dyads.sum() / weight, size)
