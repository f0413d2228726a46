"""Coefficients against iterations."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from .._estimators.base import fit_of
from ._axes import literal, make_axes, wrapped


class ConvergenceDisplay:
    """One panel for each coefficient, showing its value after every iteration.

    Parameters
    ----------
    coef_path : array-like of shape (n_iterations, n_terms)
    term_names : sequence of str
    name : str, optional
        The curve's label, for comparing fits on the same axes.

    Attributes
    ----------
    ax_, figure_ : after `plot`; ``ax_`` is an array of axes
    """

    def __init__(
        self, coef_path: Any, term_names: Sequence[str], *, name: str | None = None
    ) -> None:
        self.coef_path, self.term_names, self.name = np.asarray(coef_path), list(term_names), name

    @classmethod
    def from_estimator(cls, estimator: Any, *, name: str | None = None, ax: Any = None) -> Self:
        """Plot an estimator that was fitted with ``store_path=True``."""
        method = fit_of(estimator).method
        if not hasattr(estimator, "coef_path_"):
            raise ValueError("The estimator kept no path: fit it with store_path=True.")
        name = name or method.name
        return cls(estimator.coef_path_, estimator.term_names_, name=name).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on one of `ax` for each term, or on a new figure."""
        axes = make_axes(ax, len(self.term_names), 1, (6.4, 2.0), sharex=True)
        iterations = np.arange(1, len(self.coef_path) + 1)
        is_short = len(iterations) < 50  # Dots for more would run together.
        style = {"marker": "." if is_short else None, "label": self.name and literal(self.name)}
        for axis, path, term in zip(axes, self.coef_path.T, self.term_names, strict=True):
            axis.plot(iterations, path, **style)
            axis.set_title(wrapped(term, 70), loc="left", fontsize="medium")
            axis.set_ylabel("coefficient")
        axes[-1].set_xlabel("iteration")
        if is_short:
            axes[-1].locator_params(axis="x", integer=True, min_n_ticks=1)
        if self.name:
            axes[0].legend(axes[0].lines, [line.get_label() for line in axes[0].lines])
        self.ax_, self.figure_ = axes, axes[0].figure
        return self
