"""The paper's figure of the phases."""

from typing import Any, Self

import numpy as np
from scipy import special

from .._estimators.base import fit_of
from .._methods.checks.phase import field_polynomial, has_phases, phase, three_coefficients
from .._parameters import check_integer
from ._axes import make_axes

_TITLES = {"high": "One stable density", "low": "Two stable densities"}


class PhaseDisplay:
    """The map phi(p) against the diagonal, with its fixed points. See `sklearn_pstar.phase`.

    Parameters
    ----------
    coef : array-like of shape (3,)
        For edges, two-stars and triangles.
    n_nodes : int

    Attributes
    ----------
    phase : the result of `sklearn_pstar.phase`
    ax_, figure_ : after `plot`
    """

    def __init__(self, coef: Any, n_nodes: int) -> None:
        self.phase = phase(coef, n_nodes)
        self.coef, self.n_nodes = np.array(coef, dtype=float), n_nodes

    @classmethod
    def from_estimator(cls, estimator: Any, *, n_nodes: int | None = None, ax: Any = None) -> Self:
        """Plot a fitted model, by default at the size of its largest training graph."""
        model, summary, coef = fit_of(estimator).fitted
        if not has_phases(model):
            raise ValueError(
                f"Only edges, two-stars and triangles have a phase, not {model.names}."
            )
        n = int(summary.sizes[-1]) if n_nodes is None else check_integer(n_nodes, "n_nodes", 0)
        return cls(three_coefficients(model, coef, n), n).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        (ax,) = make_axes(ax, 1, 1, (4.8, 4.4))
        p = np.linspace(0, 1, 501)
        log_odds = np.polynomial.polynomial.polyval(p, field_polynomial(self.coef, self.n_nodes))
        ax.plot(p, special.expit(log_odds), label="φ(p)")
        ax.plot([0, 1], [0, 1], "--", color="0.6", linewidth=1, label="p")
        for stable, face, label in ((True, "black", "stable"), (False, "white", "unstable")):
            points = self.phase.fixed_points[self.phase.stable == stable]
            if len(points):
                ax.plot(points, points, "o", color="black", mfc=face, label=f"{label} fixed point")
        title = f"{_TITLES[self.phase.name]} on {self.n_nodes:,} nodes"
        ax.set(xlabel="density p", ylabel="probability of a tie", title=title)
        ax.legend()
        self.ax_, self.figure_ = ax, ax.figure
        return self
