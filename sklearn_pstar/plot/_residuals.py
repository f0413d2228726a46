"""Each graph's residuals against what the model expects of it."""

import math
from typing import Any, Self

import numpy as np

from .._estimators.residuals import residuals
from ._axes import make_axes, wrapped

#: Most residuals should be within the first figure. So many of those beyond it are named.
_USUAL, _MOST_NAMED = 2.0, 3
_MOST_COLUMNS, _MOST_PANELS = 3, 60


class ResidualDisplay:
    """A panel for each statistic, with a dot for each graph. Those furthest off are named.

    Parameters
    ----------
    result : the result of `sklearn_pstar.residuals`

    Attributes
    ----------
    ax_, figure_ : after `plot`; ``ax_`` is an array of axes
    """

    def __init__(self, result: Any) -> None:
        self.result = result

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, *, terms: Any = None, ax: Any = None) -> Self:
        """Run `sklearn_pstar.residuals`, and plot it."""
        return cls(residuals(estimator, X, terms=terms)).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on one of `ax` for each statistic, or on a new figure."""
        count = len(self.result.term_names)
        if count > _MOST_PANELS:
            raise ValueError(
                f"There are {count:,} statistics, past the limit of {_MOST_PANELS} panels. Choose "
                "some with terms=."
            )
        n_rows = math.ceil(count / _MOST_COLUMNS)
        shape = (n_rows, math.ceil(count / n_rows)) if ax is None else (1, count)
        axes = make_axes(ax, *shape, (3.8, 3.2))
        for spare in axes[count:]:
            spare.remove()
        for at, axis in enumerate(axes[:count]):
            self._draw(axis, at)
        self.ax_, self.figure_ = axes[:count], axes[0].figure
        return self

    def _draw(self, ax: Any, at: int) -> None:
        expected, pearson = self.result.expected[:, at], self.result.pearson[:, at]
        ax.axhspan(-_USUAL, _USUAL, color="C0", alpha=0.12, lw=0)
        ax.axhline(0, color="C0", linewidth=1)
        ax.plot(expected, pearson, "o", color="black", markersize=3.5, alpha=0.6)
        size, named = np.nan_to_num(np.abs(pearson)), set()
        middle = np.mean(ax.get_xlim())
        for g in np.argsort(-size, kind="stable")[:_MOST_NAMED]:
            place = round(expected[g], 9), round(pearson[g], 9)
            if size[g] > _USUAL and place not in named:  # Graphs that are alike share a dot.
                name = wrapped(self.result.graph_names[g], 16)
                shift, side = (-4, "right") if place[0] > middle else (4, "left")
                style = {"textcoords": "offset points", "fontsize": "small", "ha": side}
                ax.annotate(name, place, (shift, 2), **style)
                named.add(place)
        ax.use_sticky_edges = False
        ax.margins(0.12)
        ax.set(xlabel="expected", ylabel="Pearson residual")
        ax.set_title(wrapped(self.result.term_names[at], 40), fontsize="medium")
