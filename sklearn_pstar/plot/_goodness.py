"""Observed distributions over simulated bands."""

from typing import Any, Self

import numpy as np

from .._estimators.goodness_of_fit import goodness_of_fit
from ._axes import height_of, make_axes, wrapped

#: The labels of each distribution's axes.
_DISTRIBUTIONS = {
    "degree": ("degree", "nodes"),
    "in_degree": ("ties received (in-degree)", "nodes"),
    "out_degree": ("ties sent (out-degree)", "nodes"),
    "first_mode_degree": ("degree in the first mode", "nodes"),
    "second_mode_degree": ("degree in the second mode", "nodes"),
    "edgewise_shared_partners": ("shared partners of a tie", "ties"),
    "first_mode_shared_partners": ("shared partners in the first mode", "pairs"),
    "second_mode_shared_partners": ("shared partners in the second mode", "pairs"),
    "value": ("value of a tie", "ties"),
    "total": ("total of a node's values", "nodes"),
    "in_total": ("total received", "nodes"),
    "out_total": ("total sent", "nodes"),
    "first_mode_total": ("total in the first mode", "nodes"),
    "second_mode_total": ("total in the second mode", "nodes"),
    "ties_formed": ("wave", "ties formed"),
    "ties_dissolved": ("wave", "ties dissolved"),
    "geodesic_distance": ("length of the shortest path", "pairs"),
}
#: The titles of the panels whose counts differ too much to share a scale.
_STANDARDISED = {
    "triad_census": "Types of triad",
    "statistics": "The model's statistics",
    "terms": "Further statistics",
}


class GoodnessOfFitDisplay:
    """Degrees, shared partners, distances and the model's own statistics, against simulated ones.

    An undirected graph has four panels, and a directed or two-mode one has six. With valued
    ties there are four. The steps of a panel have two more, for the ties formed and dissolved.
    Any `terms` that were named have one more.

    Parameters
    ----------
    result : the result of `sklearn_pstar.goodness_of_fit`

    Attributes
    ----------
    ax_, figure_ : after `plot`; ``ax_`` is an array of axes
    """

    def __init__(self, result: Any) -> None:
        self.result = result

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        *,
        terms: Any = None,
        n_simulations: int = 100,
        random_state: Any = None,
        ax: Any = None,
    ) -> Self:
        """Run `sklearn_pstar.goodness_of_fit`, and plot it."""
        result = goodness_of_fit(
            estimator, X, terms=terms, n_simulations=n_simulations, random_state=random_state
        )
        return cls(result).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on one of `ax` for each panel, or on a new figure."""
        keys = [key for key in self.result if key not in _STANDARDISED]
        keys += [key for key in _STANDARDISED if key in self.result]
        needed = [_height(key, self.result[key]) for key in keys]
        heights = [max(needed[at : at + 2]) for at in range(0, len(keys), 2)]
        size = 5.2, sum(heights) / len(heights)
        axes = make_axes(ax, len(heights), 2, size, len(keys), height_ratios=heights)
        for axis, key in zip(axes, keys, strict=True):
            if key in _STANDARDISED:
                _draw_statistics(axis, self.result[key])
                axis.set_title(_STANDARDISED[key], fontsize="medium")
            else:
                _draw_distribution(axis, self.result[key], 0 if key == "value" else np.inf)
                axis.set(xlabel=_DISTRIBUTIONS[key][0], ylabel=_DISTRIBUTIONS[key][1])
        above = 0.5, 1.0 + 0.08 * bool(axes[0].get_title())  # Inside, it could hide a misfit.
        narrow = {
            "fontsize": "small",
            "columnspacing": 0.8,
            "handlelength": 1,
            "handletextpad": 0.4,
        }
        axes[0].legend(loc="lower center", bbox_to_anchor=above, ncols=3, frameon=False, **narrow)
        self.ax_, self.figure_ = axes, axes[0].figure
        return self


def _height(key: str, panel: Any) -> float:
    """The inches that a panel needs."""
    if key not in _STANDARDISED:
        return 3.2
    return max(3.6, 0.9 + height_of(list(map(wrapped, panel.labels))))


def _draw_distribution(ax: Any, panel: Any, apart: float) -> None:
    """The count with the label `apart` is given in words."""
    finite = panel.labels != apart
    x = panel.labels[finite]
    wide = x if len(x) != 1 else x + np.array([-0.25, 0.25])  # A lone value would have no width.
    lower, upper, mean = (
        np.broadcast_to(own[finite], wide.shape) for own in (panel.lower, panel.upper, panel.mean)
    )
    ax.fill_between(wide, lower, upper, alpha=0.3, lw=0, label="95% of simulations")
    ax.plot(wide, mean, color="C0", label="mean of simulations")
    ax.plot(x, panel.observed[finite], ".-", color="black", linewidth=1, label="observed")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    if not finite.all():  # In a sparse graph these are most pairs, and would flatten the rest.
        at, lack = finite.argmin(), "path" if apart else "tie"
        band = f"{panel.lower[at]:,.0f} to {panel.upper[at]:,.0f}"
        title = f"Pairs with no {lack}: {panel.observed[at]:,.0f} observed, {band} simulated"
        ax.set_title(title, fontsize="small")


def _draw_statistics(ax: Any, panel: Any) -> None:
    spread = panel.simulated.std(axis=0)
    spread[spread <= 1e-9 * np.abs(panel.mean)] = 1  # These are constant, but for rounding.
    lower, upper, observed = (
        (x - panel.mean) / spread for x in (panel.lower, panel.upper, panel.observed)
    )
    rows = np.arange(len(spread))
    ax.use_sticky_edges = False
    ax.barh(rows, upper - lower, 0.5, lower, alpha=0.3)
    ax.axvline(0, color="C0")
    ax.plot(observed, rows, "o", color="black")
    ax.set_yticks(rows, map(wrapped, panel.labels))
    ax.set(xlabel="standard deviations from the simulated mean", ylim=(len(rows) - 0.5, -0.5))
