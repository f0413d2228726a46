"""What every method is given, and what it returns."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._data.summary import Summary
from .._model.model import Model
from .._model.parameters import TIES
from .._progress import Progress
from .._sampling.plan import Settings
from .._solvers.gradient import gradient_ascent
from .._solvers.newton import newton
from .._solvers.problem import Outcome, Problem
from .._solvers.separation import inner_density
from .._typing import Array
from .checks.status import Verdict


class Information(NamedTuple):
    """What the standard errors of a likelihood need, for the free coefficients and a mean graph."""

    matrix: Array
    source: str
    #: The expected statistics in each stratum, and then in each graph with missing ties given the
    #: rest: not scaled, and with decays fixed. None if they are not known.
    expected: Sequence[Array] | None = None
    #: Each stratum's part in the information of all the graphs together, if that is known.
    parts: Array | None = None


class Estimate(NamedTuple):
    """The result of fitting."""

    outcome: Outcome
    verdict: Verdict
    infinite: Array  # the columns whose coefficient is a placeholder
    information: Information | None = None  # if it came with the fit
    attributes: dict[str, Any] | None = None  # more fitted attributes
    #: False for an approximation that has passed its checks, where those may not be enough.
    is_calibrated: bool = True
    #: For a simulation: whether it came near enough for its Monte Carlo errors to hold.
    is_usable: bool = False


class Solver(NamedTuple):
    """The parameters of the deterministic solvers. `init` has an entry for each column."""

    alpha: float = 0.0
    tol: float = 1e-8
    max_iter: int | None = None
    init: Array | None = None
    by_gradient: bool = False
    step_size: float | None = None
    store_path: bool = False
    verbose: int = 0

    def start(self, model: Model, summary: Summary) -> Array:
        if self.init is not None:
            return self.init.copy()
        if self.by_gradient and self.step_size is not None:  # As in the paper.
            return model.parameters.start.copy()
        return default_start(model, summary)

    def solve(self, problem: Problem, start: Array) -> Outcome:
        max_iter = int(self.max_iter or (100_000 if self.by_gradient else 100))
        if not len(start):
            return Outcome(start, 0, None, np.empty((0, 0)))
        with Progress(self.verbose, max_iter, "iterations") as progress:
            if not self.by_gradient:
                return newton(problem, start, max_iter, self.tol, progress)
            limits = max_iter, self.tol, self.store_path
            return gradient_ascent(problem, start, self.step_size, *limits, progress)


class Effort(NamedTuple):
    """The parameters of `MonteCarloPStar`."""

    rng: np.random.Generator
    alpha: float = 0.0
    tol: float = 0.035
    max_iter: int | None = None
    max_work: float = 60.0
    n_chains: int = 4
    settings: Settings = Settings()
    init: Array | None = None
    n_jobs: int | None = None
    verbose: int = 0


def by_stratum(summary: Summary, covariances: Array) -> Array:
    """`Information.parts`, from one graph's covariance of scores for each of its `expected`."""
    places = {key: at for at, key in enumerate(summary.strata or {})}
    weights = np.array([own.weight for own in (summary.strata or {}).values()])
    parts = covariances[: len(places)] * weights[:, None, None]
    for own, unseen in zip(summary.incomplete, covariances[len(places) :], strict=True):
        parts[places[own.key]] -= own.weight * unseen
    return parts


def random_graph_coef(model: Model, edges: Any, dyads: Any, size: Any) -> Array:
    """The coefficients of an Erdős-Rényi graph with so many ties, as far as the terms allow."""
    logit = special.logit(inner_density(edges, dyads)) - model.parameters.scale(size)[..., TIES]
    is_edges = [name == "edges" for name in model.names]
    return np.multiply.outer(logit * (dyads > 0), is_edges) + model.parameters.start


def default_start(model: Model, summary: Summary) -> Array:
    pairs, weight = summary.pairs, summary.total_weight
    size = pairs @ summary.sizes / max(pairs.sum(), 1e-300)
    return random_graph_coef(model, summary.edges.sum() / weight, pairs.sum() / weight, size)


def scaled_totals(model: Model, summary: Summary) -> Array:
    """The statistics, scaled by size, summed over the graphs that have two nodes or more."""
    scale = model.parameters.scale(summary.sizes, summary.totals.shape[1])
    return (scale * summary.totals)[summary.sizes > 1].sum(axis=0)
