"""The base class of the estimators that match computed moments to the observed ones."""

from typing import Any, ClassVar, NoReturn, Self

import numpy as np
from sklearn.base import clone

from .._inference import status
from .._inference.covariance import sandwich
from .._inference.fitted import Fitted
from .._model.model import Model
from .._model.summary import Summary, too_large
from .._moments.boundary import NUDGE, find_boundary, inner_density, random_graph_means, slacks
from .._moments.cluster_equations import cluster_variation_covers
from .._moments.equations import MomentEquations
from .._parameters import check_integer, check_vector
from .._solvers.problem import Outcome, inverse, metric, unresolved
from .._typing import Array
from .base import Estimate
from .solving import SolvingPStar, default_start


class MatchingPStar(SolvingPStar):
    """A subclass names its `_equations`."""

    _equations: ClassVar[type[MomentEquations]]

    def fit_statistics(self, statistics: Any, n_nodes: int) -> Self:
        """Fit to counts, with no graphs at hand. Standard errors are those of one graph.

        Parameters
        ----------
        statistics : array-like of shape (n_terms,)
            One graph's statistics, or the mean of several, in the order of `terms`.
        n_nodes : int

        Returns
        -------
        self
        """
        model = self._checked(Model(self._check_parameters(), None, self.size_scaling))
        n, most = check_integer(n_nodes, "n_nodes", 2), self._needs(model).most_nodes
        if most is not None and n > most:
            raise ValueError(too_large("The graph", n, most))
        row = np.ravel(statistics) if np.shape(statistics) == (1, len(model)) else statistics
        means = check_vector(row, "statistics", model.names)[None]
        sizes, one = np.array([n]), np.ones(1)
        edges = means[:, model.names.index("edges")]
        rooms = [means.min(), *(room for room, _, _ in slacks(model, sizes, one, means, edges[0]))]
        if min(rooms) < -1e-9:
            raise ValueError(
                f"No graphs on {n} nodes have the statistics {means[0].tolist()}, for "
                f"{', '.join(model.names)}. Check their order and n_nodes."
            )
        return self._finish(model, Summary(1, sizes, one, edges, means, [(n, {})]))

    def _boundary(self, equations: MomentEquations, edges: float) -> tuple[Array, str | None]:
        return find_boundary(
            equations.model, equations.sizes, equations.shares, equations.means, edges
        )

    def _degeneracy(
        self, equations: MomentEquations, coef: Array, summary: Summary
    ) -> status.Verdict:
        model = equations.model
        if reason := status.degeneracy(model, coef, summary):
            return status.degenerate(model, reason)
        if doubt := equations.doubt(coef):
            return status.Verdict("degenerate", f"The method does not hold here: {doubt}.")
        return status.Verdict()

    def _set_up(
        self, model: Model, summary: Summary, alpha: float
    ) -> tuple[MomentEquations, Array, str | None]:
        """The equations, for data moved off the boundary; the columns that were on it, and why."""
        has_dyads = summary.sizes > 1
        sizes, weights = summary.sizes[has_dyads], summary.weights[has_dyads]
        shares, means = weights / summary.total_weight, summary.totals[has_dyads] / weights[:, None]
        equations = self._equations(model, sizes, shares, means, alpha)
        if alpha:
            return equations, np.zeros(len(model), dtype=bool), None
        if not len(sizes):
            return equations, np.ones(len(model), dtype=bool), "no graph has two nodes"
        edges = summary.edges.sum() / summary.total_weight
        infinite, reason = self._boundary(equations, edges)
        if reason is not None:
            dyads = shares @ summary.dyads[has_dyads]
            density = float(inner_density(edges, dyads))
            random = np.array([random_graph_means(model, n, density) for n in sizes.tolist()])
            means = means + (NUDGE if 0 < edges < dyads * (1 - 1e-15) else 1) * (random - means)
            equations = self._equations(model, sizes, shares, means, alpha)
        return equations, infinite, reason

    def _estimate(self, model: Model, summary: Summary) -> Estimate:
        equations, infinite, reason = self._set_up(model, summary, float(self.alpha))
        root = None if self._uses_gradient or self.init is not None else equations.root()
        if root is not None and self.tol > 0:
            outcome = Outcome(root, 1, None, root[None])
        else:
            outcome = self._solve(
                equations, default_start(model, summary) if root is None else root
            )
        if outcome.failure and self.init is not None and not (self._uses_gradient or self.max_iter):
            # From a poor start, Newton's method may have followed another branch of the equations.
            return clone(self).set_params(init=None)._estimate(model, summary)
        if reason is None and not model.markov and (point := equations.evaluate(outcome.coef)):
            infinite = unresolved(point.curvature) & (outcome.failure is None)
            reason = status.ALIASED if infinite.any() else None
        if reason is not None:
            verdict = status.boundary(model, infinite, reason)
        elif outcome.failure is not None:
            no_root = "" if self._uses_gradient or self.max_iter else status.model_to_try(model)
            verdict = status.not_converged(outcome.failure, no_root)
        else:
            verdict = self._degeneracy(equations, outcome.coef, summary)
        return Estimate(outcome, verdict, infinite)

    def _covariance(self, fitted: Fitted, alpha: float, seed: int) -> tuple[Array, str]:
        equations = self._set_up(fitted.model, fitted.summary, alpha)[0]
        root = equations.root()  # Its solution is accurate where a forward solve may not be.
        at = (
            root
            if root is not None and np.allclose(root, fitted.coef, 1e-6, 1e-12)
            else fitted.coef
        )
        point, ridge = equations.evaluate(at), alpha * np.eye(len(fitted.coef))
        source = f"inverse of the information, by {self._method}"
        if point is None:
            return 0 * ridge, source
        information = inverse(metric(point.curvature - ridge))
        return sandwich(information + ridge, information, fitted.summary.total_weight), source


def refuse_terms(estimator: MatchingPStar, model: Model, allowed: str) -> NoReturn:
    able = "PseudoLikelihoodPStar or MonteCarloPStar"
    raise ValueError(
        f"{type(estimator).__name__} takes {allowed}, not {', '.join(model.names)}. Use "
        f"{'ClusterVariationPStar, ' * cluster_variation_covers(model)}{able}."
    )
