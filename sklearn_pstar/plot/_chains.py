"""Traces of a Monte Carlo fit's chains."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from .._estimators.base import fit_of
from ._axes import make_axes, wrapped

_N_BINS = 15  # As many as can be told apart in a low panel.


class ChainDisplay:
    """For each statistic, the chains' traces and histograms, with the observed value at zero.

    Parameters
    ----------
    chains : array-like of shape (n_chains, n_draws, n_terms)
    term_names : sequence of str
    effective_sample_size, r_hat : array-like of shape (n_terms,)

    Attributes
    ----------
    ax_, figure_ : after `plot`; ``ax_`` has shape (n_terms, 2)
    """

    def __init__(
        self, chains: Any, term_names: Sequence[str], *, effective_sample_size: Any, r_hat: Any
    ) -> None:
        self.chains, self.term_names = np.asarray(chains), list(term_names)
        self.effective_sample_size, self.r_hat = effective_sample_size, r_hat

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Plot the last round of a fit by Monte Carlo."""
        fit_of(estimator)
        if not np.size(getattr(estimator, "chains_", ())):
            raise ValueError(
                "This fit has no chains. Only MonteCarloPStar runs them, and PStar if it has to "
                "simulate. None are kept if dyads are independent or every chain ran away."
            )
        sizes, r_hat = estimator.effective_sample_size_, estimator.r_hat_
        chains, names = estimator.chains_, estimator.term_names_
        return cls(chains, names, effective_sample_size=sizes, r_hat=r_hat).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on two of `ax` for each term, or on a new figure."""
        k = len(self.term_names)
        axes = make_axes(ax, k, 2, (4.5, 1.9), sharey="row", width_ratios=(4, 1)).reshape(k, 2)
        for at, (trace, side) in enumerate(axes):
            draws = self.chains[:, :, at]
            trace.plot(draws.T, linewidth=0.6, alpha=0.8)
            side.hist(draws.T, _bins(draws), orientation="horizontal", histtype="step")
            for axis in (trace, side):
                axis.axhline(0, color="black", linewidth=1)
            size, r_hat = self.effective_sample_size[at], self.r_hat[at]
            mixing = f"worth {size:.0f} independent draws, R-hat {r_hat:.2f}"
            title = wrapped(f"{self.term_names[at]}: {'fixed' if np.isnan(size) else mixing}", 80)
            trace.set_title(title, loc="left", fontsize="medium")
            trace.set_ylabel("simulated\nminus observed")
        axes[-1, 0].set_xlabel("draw")
        axes[-1, 1].set_xlabel("number of draws")
        self.ax_, self.figure_ = axes, axes[0, 0].figure
        return self


def _bins(draws: Any) -> Any:
    """A histogram's bins. For counts, each spans the same number of whole values."""
    if not np.allclose(draws, draws.round()):
        return _N_BINS
    width = np.ceil((np.ptp(draws) + 1) / _N_BINS)
    return np.arange(draws.min() - 0.5, draws.max() + width, width)
