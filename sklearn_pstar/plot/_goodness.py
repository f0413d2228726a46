"""Observed distributions over simulated bands."""

import math
from typing import Any, Self

import numpy as np

from .._estimators.goodness_of_fit import goodness_of_fit
from ._axes import literal, make_axes

_DISTRIBUTIONS = {
    "degree": ("degree", "nodes"),
    "edgewise_shared_partners": ("edgewise shared partners", "ties"),
    "geodesic_distance": ("geodesic distance", "pairs"),
}


class GoodnessOfFitDisplay:
    """Four panels: degrees, shared partners, distances and the model's own statistics.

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
        n_simulations: int = 100,
        random_state: Any = None,
        ax: Any = None,
    ) -> Self:
        """Run `sklearn_pstar.goodness_of_fit`, and plot it."""
        result = goodness_of_fit(
            estimator, X, n_simulations=n_simulations, random_state=random_state
        )
        return cls(result).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on four axes, or on a new figure."""
        axes = make_axes(ax, 2, 2, (4.8, 3.4))
        for axis, (key, (x_label, y_label)) in zip(axes, _DISTRIBUTIONS.items(), strict=False):
            _draw_distribution(axis, self.result[key])
            axis.set(xlabel=x_label, ylabel=y_label)
        _draw_statistics(axes[3], self.result["statistics"])
        axes[0].legend()
        self.ax_, self.figure_ = axes, axes[0].figure
        return self


def _draw_distribution(ax: Any, panel: Any) -> None:
    finite = np.isfinite(panel.labels)
    x = panel.labels[finite]
    ax.fill_between(
        x, panel.lower[finite], panel.upper[finite], alpha=0.3, lw=0, label="95% of draws"
    )
    ax.plot(x, panel.mean[finite], color="C0", label="mean of draws")
    ax.plot(x, panel.observed[finite], ".-", color="black", linewidth=1, label="observed")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    if not finite.all():
        ticks = x[:: max(1, len(x) // 8)]
        apart = len(x) + max(1.5, len(x) / 6)
        # In a sparse graph most pairs have no path, which would flatten the rest.
        tops = np.maximum(panel.upper, panel.observed)
        excess = tops[-1] / max(tops[:-1].max(initial=0), 1)
        shrink = math.ceil(excess) if excess > 2 else 1
        ax.vlines(apart, panel.lower[-1] / shrink, panel.upper[-1] / shrink, alpha=0.3, lw=10)
        ax.plot(apart, panel.mean[-1] / shrink, "_", color="C0", markersize=10)
        ax.plot(apart, panel.observed[-1] / shrink, ".", color="black")
        label = "no path" if shrink == 1 else f"no path\n÷ {shrink}"
        ax.set_xticks([*ticks, apart], [*(f"{tick:.0f}" for tick in ticks), label])


def _draw_statistics(ax: Any, panel: Any) -> None:
    spread = panel.simulated.std(axis=0)
    spread[spread <= 1e-9 * np.abs(panel.mean)] = 1
    lower, upper, observed = (
        (x - panel.mean) / spread for x in (panel.lower, panel.upper, panel.observed)
    )
    rows = np.arange(len(spread))
    ax.use_sticky_edges = False
    ax.barh(rows, upper - lower, 0.5, lower, alpha=0.3)
    ax.axvline(0, color="C0")
    ax.plot(observed, rows, "o", color="black")
    ax.set_yticks(rows, map(literal, panel.labels))
    ax.set(xlabel="standard deviations from the mean of draws", ylim=(len(rows) - 0.5, -0.5))
