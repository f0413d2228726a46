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
from .._solvers.logistic import by_group, fit_each, newton_steps
from .._typing import Array
from .covariance import Covariance
from .fitted import Fitted

#: With fewer graphs, percentile intervals cover far less often than they say.
_ENOUGH_GRAPHS = 10
#: Resamples are fitted together until their tables have so many values.
_VALUES_AT_ONCE = 1 << 20
_BYTES_A_WEIGHT = 32
#: A Newton step of so many of one graph's standard errors leaves an error of about its square.
_LAST_STEP = 1e-3


def resampled_coef(
    fitted: Fitted, infinite: Array, alpha: float, n_resamples: int, seed: int, n_jobs: int | None
) -> Array:
    """A row for each resample, with NaN for a coefficient that has no finite estimate in it."""
    model, summary, _ = fitted
    assert summary.table is not None
    weights, which = np.unique(
        _draw_weights(fitted, n_resamples, seed), axis=0, return_inverse=True
    )
    at_once = max(_VALUES_AT_ONCE // (summary.table.rows.size + len(model) ** 2), 1)
    refit = _Refits(fitted, weights.shape[1], alpha, not infinite.any())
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
    rng = np.random.default_rng(seed).spawn(1)[0]  # The data may have been made with this seed.
    times = rng.multinomial(n_draws, chances, n_resamples)
    return times * (shares.sum() / n_draws) / np.where(is_there, mass, 1)[:n_groups]


class _Refits:
    """Fits to the table, with other weights for its first `n_groups` groups."""

    def __init__(self, fitted: Fitted, n_groups: int, alpha: float, is_finite: bool) -> None:
        """Newton's method alone serves if the full estimate is finite and has no decay."""
        (model, summary, coef), parameters = fitted, fitted.model.parameters
        assert summary.table is not None
        self._fitted, self._alpha = fitted, alpha
        self._table = table = summary.table
        self._is_plain = is_finite and parameters.linear.any() and not len(parameters.decays)
        self._rows = parameters.linear_rows(table.rows, coef)
        places, shape = (table.cell_row, table.cell_group), (len(table.rows), n_groups)
        self._cells = [sparse.csc_array((own, places), shape) for own in table.cell_counts.T]
        self._sums = None
        if self._is_plain and not alpha and n_groups * len(model) ** 2 <= _VALUES_AT_ONCE:
            cells = table.cell_row, table.cell_counts, table.cell_group
            self._sums = by_group(parameters.tangent_rows(table.rows, coef), *cells, n=n_groups)

    def __call__(self, weights: Array) -> Array:
        model, summary, coef = self._fitted
        untied, tied = ((own @ (weights.T / summary.total_weight)).T for own in self._cells)
        found, is_solved = np.tile(coef, (len(weights), 1)), np.zeros(len(weights), dtype=bool)
        if self._is_plain:
            linear, places = model.parameters.linear, np.flatnonzero(untied + tied)
            bounds = places.searchsorted(np.arange(len(weights) + 1) * len(self._rows))
            rows = self._rows.take(places % max(len(self._rows), 1), axis=0)
            counts = np.column_stack([untied.take(places), tied.take(places)])
            start = found[:, linear] + self._first_steps(weights)
            found[:, linear], is_solved = fit_each(
                rows, counts, bounds, start, self._alpha, _LAST_STEP
            )
        for at in np.flatnonzero(~is_solved):
            found[at] = self._with_care(np.column_stack([untied[at], tied[at]]))
        return found

    def _first_steps(self, weights: Array) -> Array | float:
        """Newton's from the full estimate, where the groups' sums are known."""
        if self._sums is None:
            return 0.0
        steps, is_regular = newton_steps(*(np.tensordot(weights, own, 1) for own in self._sums))
        return steps * is_regular[:, None]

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
