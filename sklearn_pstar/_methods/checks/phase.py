"""The high- and low-temperature phases of the three-term model."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._kernels.approximations.mean_field import fixed_points
from ..._kernels.approximations.nucleation import find_passages
from ..._model.backends import three_terms
from ..._model.model import THREE_TERMS, Model
from ..._parameters import check_integer, check_vector
from ..._typing import Array

#: Chains of some thousands of sweeps left graphs like the data when the way out that `_can_leave`
#: finds made them up to exp(12) times less likely, and never when it took more.
_MAX_BARRIER = 14.0


class Phase(NamedTuple):
    """The result of `phase`."""

    name: str
    fixed_points: Array
    stable: Array


def phase(coef: Any, n_nodes: int) -> Phase:
    """Find the phase of a model of edges, two-stars and triangles.

    The paper's map is phi(p) = expit(t1 + 2 t2 (n - 2) p + t3 (n - 2) p^2). With one fixed point
    the model is in the high-temperature phase: its graphs look like Erdős-Rényi graphs of that
    density. With two stable ones it is in the low-temperature phase: it has sparse graphs and dense
    ones, though a simulation may never pass from those to these.

    Parameters
    ----------
    coef : array-like of shape (3,)
        (t1, t2, t3), for edges, two-stars and triangles.
    n_nodes : int

    Returns
    -------
    named tuple
        ``name`` is ``"high"`` or ``"low"``, ``fixed_points`` the solutions of phi(p) = p in
        rising order, and ``stable`` says of each whether phi'(p) < 1.
    """
    three = check_vector(coef, "coef", THREE_TERMS)
    logits = fixed_logits(three[None], np.array([check_integer(n_nodes, "n_nodes", 0)]))[0]
    points = special.expit(logits[~np.isnan(logits)])
    return Phase("high" if len(points) == 1 else "low", points, np.arange(len(points)) != 1)


def field_polynomial(three: Array, sizes: Any) -> Array:
    """The coefficients of 1, p and p^2 in logit phi(p)."""
    others = np.maximum(sizes - 2.0, 0)[..., None]
    return three * ((1.0, 0.0, 0.0) + others * (0.0, 2.0, 1.0))


def _can_leave(three: Array, sizes: Array, ends: Array) -> Array:
    """For each model, whether a chain at the first of two stable densities reaches the second.

    It seldom does so everywhere at once. A small core becomes dense, or thin, and then grows.
    """
    # One hub of a large graph needs a tiny share of its possible ties, so the grid starts finely.
    finest = 1 / max(float(sizes.max()), 25)
    fine = np.geomspace(finest, 0.04, int(4 * np.log(0.04 / finest)) + 1)
    grid, out = np.r_[0, fine, np.linspace(0.08, 1, 24)], np.empty(len(three), dtype=bool)
    given = np.ascontiguousarray(three), sizes.astype(float), np.ascontiguousarray(ends)
    find_passages(*given, grid, _MAX_BARRIER, np.empty(len(grid), dtype=bool), out)
    return out


def fixed_logits(three: Array, sizes: Array) -> Array:
    """For each model, the logits of its three fixed points, or of its only one and two NaN."""
    out = np.full((len(three), 3), np.nan)
    fixed_points(field_polynomial(three, sizes), out)
    return out


def has_phases(model: Model) -> bool:
    """Whether the rest of this file applies to the model."""
    return three_terms(model) is not None


def three_coefficients(model: Model, coef: Array, sizes: Any) -> Array:
    """Those of edges, two-stars and triangles that are in force at these sizes."""
    terms = three_terms(model)
    assert terms is not None
    return terms.in_order(model.parameters.at_size(coef, sizes))


def phase_name(model: Model, coef: Array, sizes: Array) -> str | None:
    """ "low" if the model is in the low-temperature phase at any of the sizes."""
    if not has_phases(model):
        return None
    logits = fixed_logits(three_coefficients(model, coef, sizes), sizes)
    return "high" if np.isnan(logits[:, 1]).all() else "low"


def stability(model: Model, coefs: Array, sizes: Array, ties: Array) -> tuple[Array, Array]:
    """At each size, whether a chain would leave graphs with so many ties for a very different
    density, and about how many ties it gives while it stays.
    """
    three, pairs = three_coefficients(model, coefs, sizes), sizes * (sizes - 1) / 2
    points = special.expit(fixed_logits(three, sizes))
    leaves, two = np.zeros(len(sizes), dtype=bool), ~np.isnan(points[:, 1])
    if two.any():
        density = ties / np.maximum(pairs, 1)
        points = np.where((density > points[:, 1])[:, None], points[:, ::-1], points)
        on_the_ridge = np.abs(density - points[:, 1]) < np.abs(density - points[:, 0])
        leaves[two] = on_the_ridge[two] | _can_leave(three[two], sizes[two], points[two][:, ::2])
    return leaves, points[:, 0] * pairs


def log_gain_near_complete(model: Model, coef: Array, n: int) -> float:
    """What the graphs that lack a few ties add to the log of the complete graph's weight."""
    if not has_phases(model):
        return 0.0
    log_odds = three_coefficients(model, coef, n) @ (1, 2 * (n - 2), n - 2)
    is_firm = log_odds > np.log(10 * n)  # Few nodes then lack a tie, and none lacks two.
    return float(n * (n - 1) / 2 * np.log1p(np.exp(-log_odds))) if is_firm else 0.0
