"""Pseudo-likelihood's estimate on resamples of whole graphs, as in Desmarais and Cranmer (2012).

A resample is a weight for each graph, so its table of change statistics is a sum of theirs.
"""

import numpy as np
from scipy import sparse

from .._data.table import GROUPS
from .._limits import check_memory
from .._methods.checks.advice import listed
from .._methods.concave import maximise
from .._methods.estimate import Solver
from .._methods.pseudo_likelihood import maker
from .._parallel import ordered_map, serial_algebra
from .._solvers.logistic import fit_each
from .._typing import Array
from .covariance import Covariance
from .fitted import Fitted

#: With fewer graphs, percentile intervals cover far less often than they say.
_ENOUGH_GRAPHS = 10
#: Resamples are fitted together until their tables have so many values.
_VALUES_AT_ONCE = 1 << 20
_BYTES_A_WEIGHT = 32


def resampled_coef(
    fitted: Fitted, infinite: Array, alpha: float, n_resamples: int, seed: int, n_jobs: int | None
) -> Array:
    """A row for each resample, with NaN for a coefficient that has no finite estimate in it."""
    model, summary, _ = fitted
    assert summary.table is not None
    weights, which = np.unique(
        _draw_weights(fitted, n_resamples, seed), axis=0, return_inverse=True
    )
    at_once = max(_VALUES_AT_ONCE // max(summary.table.rows.size, 1), 1)
    refit = _Refits(fitted, alpha, bool(infinite.any()))
    with serial_algebra(len(model)):
        found = list(
            ordered_map(refit, np.split(weights, range(at_once, len(weights), at_once)), n_jobs)
        )
    return np.vstack(found)[which.ravel()]


def _draw_weights(fitted: Fitted, n_resamples: int, seed: int) -> Array:
    """For each resample, what multiplies the cells of each of the table's groups.

    A graph of weight w stands for so many copies, unless the weights are below 1 on average.
    """
    summary = fitted.summary
    assert summary.table is not None
    mass = summary.table.group_mass
    shares, is_there = mass**2, mass > 0
    n_draws = max(round(shares.sum()), np.count_nonzero(mass))
    if summary.n_graphs > GROUPS:  # Groups of graphs are then drawn in their place.
        if summary.roster_weights is not None:
            raise ValueError(
                f"errors='bootstrap' takes sample_weight for up to {GROUPS:,} graphs, not "
                f"{summary.n_graphs:,}. Use errors='clustered', which is as good for so many."
            )
        mass, shares, n_draws = 1.0 * is_there, 1.0 * is_there, np.count_nonzero(mass)
    n_groups = np.flatnonzero(is_there).max(initial=0) + 1
    n_bytes = _BYTES_A_WEIGHT * n_resamples * (n_groups + len(fitted.model))
    check_memory(n_bytes, f"Keeping {n_resamples:,} resamples", "Lower n_resamples.")
    chances = shares[:n_groups] / shares.sum()
    times = np.random.default_rng(seed).multinomial(n_draws, chances, n_resamples)
    return times * (shares.sum() / n_draws) / np.where(is_there, mass, 1)[:n_groups]


class _Refits:
    """Fits to tables whose groups have other weights. Each starts at the full estimate."""

    def __init__(self, fitted: Fitted, alpha: float, has_placeholders: bool) -> None:
        model, summary, coef = self._fitted = fitted
        assert summary.table is not None
        self._table, self._alpha = summary.table, alpha
        self._is_plain = not (len(model.parameters.decays) or has_placeholders)
        self._is_plain &= bool(model.parameters.linear.any())
        self._rows = model.parameters.linear_rows(self._table.rows, coef)
        places, shape = (self._table.cell_row, self._table.cell_group), (len(self._rows), GROUPS)
        self._cells = [sparse.csc_array((own, places), shape) for own in self._table.cell_counts.T]

    def __call__(self, weights: Array) -> Array:
        model, summary, coef = self._fitted
        counts = np.stack([own[:, : weights.shape[1]] @ weights.T for own in self._cells]).T
        counts /= summary.total_weight
        found, is_solved = np.tile(coef, (len(weights), 1)), np.zeros(len(weights), dtype=bool)
        if self._is_plain:
            resample, row = np.nonzero(counts.any(axis=2))
            bounds, linear = (
                resample.searchsorted(np.arange(len(weights) + 1)),
                model.parameters.linear,
            )
            table = self._rows[row], counts[resample, row], bounds
            found[:, linear], is_solved = fit_each(*table, found[:, linear], self._alpha)
        for at in np.flatnonzero(~is_solved):
            found[at] = self._with_care(counts[at])
        return found

    def _with_care(self, counts: Array) -> Array:
        """The general solver, which tells which coefficients have no finite estimate."""
        model, summary, _ = self._fitted
        is_there = counts.any(axis=1)
        table = self._table._replace(rows=self._table.rows[is_there], counts=counts[is_there])
        found = maximise(maker(table, 1.0), model, summary, Solver(self._alpha), "")
        has_failed = model.parameters.free & (found.verdict.status == "not_converged")
        return np.where(found.infinite | has_failed, np.nan, found.outcome.coef)


def covariance(fitted: Fitted, resampled: Array) -> Covariance:
    """Each coefficient's variance is over the resamples that estimate it."""
    free = fitted.model.parameters.free
    is_known = ~np.isnan(resampled) & free
    known, counts = np.where(is_known, resampled, 0.0), is_known.sum(axis=0)
    centred = (
        (known - known.sum(axis=0) / counts.clip(1)) * is_known / np.sqrt((counts - 1).clip(1))
    )
    # What differs only by rounding rests on one resample, and has no standard error.
    centred *= np.abs(centred).max(axis=0) > 1e-7 * np.abs(known).max(axis=0) / np.sqrt(len(known))
    source = (
        f"by a bootstrap of {len(resampled):,} resamples of whole graphs, with percentile intervals"
    )
    return Covariance(centred.T @ centred, source)


def doubts(fitted: Fitted, resampled: Array, infinite: Array) -> list[str]:
    """Why the intervals may not mean much."""
    model, summary, _ = fitted
    found, is_lost = [], np.isnan(resampled) & ~infinite
    if (n_graphs := max(summary.n_graphs, round(summary.total_weight))) < _ENOUGH_GRAPHS:
        found.append(
            f"The bootstrap has only {n_graphs} graphs or steps to resample, too few for its "
            "intervals to mean much: they are likely to be far too narrow. Use PStar, whose errors "
            "come from the model."
        )
    if is_lost.any():
        names = listed(np.compress(is_lost.any(axis=0), model.names).tolist())
        found.append(
            f"{np.count_nonzero(is_lost.any(axis=1)):,} of {len(resampled):,} resamples could not "
            f"be fitted: they have no finite estimate for {names}. The standard errors and "
            "intervals of those terms leave them out, and may be too narrow."
        )
    return found
