"""The paper's mean-field moments."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._data.summary import Summary
from .._kernels.approximations.mean_field import ascend_mean_field, right_sides, solve_logits
from .._model.backends import place_among_three, three_terms
from .._model.model import THREE_TERMS, Model
from .._parameters import check_integer, check_vector
from .._solvers.newton import newton
from .._solvers.problem import Point
from .._typing import Array
from .._warn import warn
from ..exceptions import DegeneracyWarning
from ..terms import Edges
from ..terms._base import Term
from . import matching
from .checks.phase import fixed_logits
from .cluster_variation import ClusterVariation
from .cluster_variation.homogeneous.equations import cluster_variation_of, without_offset
from .equations import MomentEquations, Moments, possible_counts
from .estimate import Estimate, Information, Solver
from .method import Method, Options, takes_only


class MeanField(Method):
    name, is_maximum_likelihood, takes_missing_ties = "mean field", False, False

    def refusal(self, model: Model) -> str | None:
        if three_terms(model) and "edges" in model.names:
            return None
        allowed = "undirected graphs, and edges with two-stars and triangles or either"
        return takes_only(allowed, model)

    def fit(self, model: Model, summary: Summary, options: Options) -> Estimate:
        return matching.fit(MeanFieldEquations, model, summary, options.solver)

    def information(self, model: Model, summary: Summary, coef: Array, alpha: float) -> Information:
        """The estimate varies as maximum likelihood does, but the slope of the mean-field moments
        is not the information: it lacks the feedback among the ties of a node."""
        closer = ClusterVariation().fit(model, summary, Options(Solver(alpha))).outcome
        if closer.failure is None:
            return ClusterVariation().information(model, summary, closer.coef, alpha)
        return matching.information(MeanFieldEquations, model, summary, coef, alpha, self.name)


def are_the_papers(terms: list[Term]) -> bool:
    """Whether these are edges, with two-stars and triangles or either."""
    return len(terms) > 1 and Edges() in terms and min(map(place_among_three, terms)) >= 0


def mean_field_moments(coef: Any, n_nodes: int) -> Array:
    """The paper's approximate expected numbers of edges, two-stars and triangles.

    Parameters
    ----------
    coef : array-like of shape (3,)
        For edges, two-stars and triangles.
    n_nodes : int

    Returns
    -------
    ndarray of shape (3,)

    Warns
    -----
    DegeneracyWarning
        In the low-temperature phase, where the equations have several solutions and do not hold.
        The one nearest the sparse fixed point is returned.
    """
    three = check_vector(coef, "coef", THREE_TERMS)
    n = check_integer(n_nodes, "n_nodes", 0)
    if n < 2:
        return np.zeros(3)
    fixed = fixed_logits(three[None], np.array([n]))[0]
    sides = _solve(n, three, _independent_logits(fixed[0]))
    if sides is None:
        raise ValueError(f"No solution of the mean-field equations was found for coef={coef!r}.")
    if not np.isnan(fixed[1]):
        warn(
            f"On {n} nodes this model is in the low-temperature phase, where the mean-field "
            "moments do not hold. See phase(coef, n_nodes).",
            DegeneracyWarning,
        )
    return possible_counts(n) * special.expit(sides[:, 0])


def _independent_logits(x: float) -> Array:
    """(logit p, logit p^2) for logit p = x."""
    return np.array([x, 2 * x - np.logaddexp(0, x + np.log(2))])


def _solve(n: int, three: Array, logits: Array) -> Array | None:
    """Solve in place from `logits`, or else from each fixed point; return the `right_sides`."""
    sides = np.empty((3, 6))
    if solve_logits(float(n), three, logits, sides):
        return sides
    fixed = fixed_logits(three[None], np.array([n]))[0]
    for x in [*fixed[~np.isnan(fixed)], three[0], 0.0, 30.0, -30.0]:
        logits[:] = _independent_logits(x)
        if solve_logits(float(n), three, logits, sides):
            return sides
    return None


class MeanFieldEquations(MomentEquations):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        terms = three_terms(self.model)
        assert terms is not None
        self._terms, self._places = terms, np.array(terms.places)
        self._most = possible_counts(self.sizes)[:, self._places]
        shares = np.full((len(self.sizes), 3), np.nan)
        shares[:, self._places] = self.means / np.maximum(self._most, 1)
        #: Each size's logits of (p, q, r), NaN for a statistic that is not in the model.
        self._observed = special.logit(shares.clip(1e-300, 1 - 1e-16))

    @cached_property
    def _logits(self) -> Array:
        """Where each size's solve starts: at the data, so that it finds the data's branch."""
        logits = np.array([_independent_logits(x) for x in self._observed[:, 0].clip(-25, 25)])
        if len(self.sizes) == 1 and 1 in self._places:
            logits[0] = self._observed[0, :2]
        return logits

    def moments(self, at: int, coef: Array) -> Moments | None:
        sides = _solve(self.sizes[at], self._terms.in_order(coef), self._logits[at].copy())
        if sides is None:
            return None
        (a, b), (c, d) = np.eye(2) - sides[:2, 1:3]
        if abs(a * d - b * c) < 1e-100:
            return None
        feedback = np.array([[d, -b], [-c, a]]) @ sides[:2, 3:] / (a * d - b * c)
        mean = possible_counts(self.sizes[at]) * special.expit(sides[:, 0])
        logit_slopes = sides[:, 3:] + sides[:, 1:3] @ feedback
        slope = (mean * special.expit(-sides[:, 0]))[:, None] * logit_slopes
        return Moments(mean[self._places], slope[self._places][:, self._places], None)

    def root(self) -> Array | None:
        """With p and q observed, the equations need no inner solve."""
        if len(self.sizes) != 1 or self.alpha or self.sizes[0] < 3 or 1 not in self._places:
            return None
        direct = _Direct(float(self.sizes[0]), self._observed[0, : len(self.model)])
        outcome = newton(direct, np.eye(len(self.model))[0] * direct.logits[0], 40, 1e-10)
        if outcome.failure is not None:
            return None
        coef = outcome.coef.copy()
        coef[0] -= self.offset[0]
        return coef[self._places] / self.scale[0]

    def doubt(self, coef: Array) -> str | None:
        """Compare with cluster variation, at the size that has most of the dyads."""
        if not len(self.sizes):
            return None
        at = int((self.shares * self.sizes**2).argmax())
        n, sized = int(self.sizes[at]), self.model.parameters.at_size(coef, self.sizes[at])
        p = special.expit(self._observed[at, 0])
        spread = np.sqrt(possible_counts(n) * (p * (1 - p)) ** np.arange(1, 4))
        if not np.abs(self._terms.in_order(sized) * spread)[1:].max() > 0.5:
            return None  # Within half a standard error of independent ties, where both are exact.
        moments = self.moments(at, sized)
        closer = moments and cluster_variation_of(self.model).invert(n, moments.mean)
        if not closer or closer.doubt is not None:
            return (
                "ties depend on each other too strongly for any approximation. Use MonteCarloPStar"
            )
        gaps = np.abs(closer.coef - without_offset(self.model, sized))
        error = (gaps / np.sqrt(np.diag(closer.inverse))).max()
        if not error > 1:
            return None
        return (
            f"ties depend on each other too strongly for the mean-field equations, which are off "
            f"by about {error:.1f} standard errors of one graph. Use ClusterVariationPStar"
        )

    def ascend(self, coef: Array, *settings: Any) -> int:
        most = self.shares[:, None] * self.scale * self._most
        logits = self._logits  # It follows the ascent.
        for at, sized in enumerate(self.model.parameters.at_size(coef, self.sizes)):
            _solve(self.sizes[at], self._terms.in_order(sized), logits[at])
        data = (
            self.sizes.astype(float), self._places, self.scale, self.offset,
            np.ascontiguousarray(most), self.target, logits, np.empty(3), np.empty((3, 6)),
        )  # fmt: skip
        return ascend_mean_field(data, self.alpha, np.empty(len(coef)), coef, *settings)


class _Direct:
    """The first two or all three equations, with the observed p and q on both sides."""

    def __init__(self, n: float, logits: Array) -> None:
        self.n, self.logits = n, logits

    def evaluate(self, coef: Array) -> Point:
        k, sides = len(coef), np.empty((3, 6))
        right_sides(self.n, np.append(coef, 0.0), self.logits[0], self.logits[1], sides)
        return Point(self.logits - sides[:k, 0], sides[:k, 3 : 3 + k])
