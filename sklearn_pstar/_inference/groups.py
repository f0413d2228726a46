"""Whether groups of graphs differ in their mean coefficients, by Welch's analysis of variance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._optional import require
from .._typing import Array
from .tables import Layout, Printable, Style, decimals, p_value, short_number

#: Estimates that vary by less than this share of their size are equal but for rounding.
_ROUNDING = 1e-9


class GroupTable(Printable):
    """For each term, the groups' mean coefficients and a test that they are equal.

    Attributes
    ----------
    groups, term_names : list
    means, std_errors : ndarray of shape (n_groups, n_terms)
    statistics, p_values, adjusted_p_values : ndarray of shape (n_terms,)
        Welch's F, its p-value, and that after Holm's adjustment for the number of terms. They are
        NaN for a coefficient that does not vary within some group.
    """

    def __init__(
        self, groups: Sequence[Any], coefs: Sequence[Array], term_names: Sequence[str], method: str
    ) -> None:
        self.groups, self.term_names, self._method = list(groups), list(term_names), method
        self._sizes = np.array([len(own) for own in coefs])
        self.means = np.array([own.mean(axis=0) for own in coefs])
        with np.errstate(invalid="ignore"):  # An offset may be infinite.
            spreads = np.array([own.std(axis=0, ddof=1) for own in coefs])
        spreads = np.where(spreads > _ROUNDING * np.abs(self.means), spreads, 0.0)
        self.std_errors = spreads / np.sqrt(self._sizes)[:, None]
        varies = (spreads > 0).all(axis=0)
        self.statistics, self.p_values, self.adjusted_p_values = np.full((3, varies.size), np.nan)
        self.statistics[varies], self.p_values[varies] = _welch(
            self.means[:, varies], self.std_errors[:, varies], self._sizes
        )
        self.adjusted_p_values[varies] = _holm(self.p_values[varies])

    def to_frame(self) -> Any:
        """A DataFrame indexed by term: each group's mean and std_error, F, and both p-values."""
        pandas = require("pandas", "to_frame")
        columns: dict[str, Array] = {}
        for group, mean, error in zip(self.groups, self.means, self.std_errors, strict=True):
            columns |= {f"mean({group})": mean, f"std_error({group})": error}
        columns |= {"F": self.statistics, "p_value": self.p_values}
        columns["adjusted_p_value"] = self.adjusted_p_values
        return pandas.DataFrame(columns, index=pandas.Index(self.term_names, name="term"))

    def _known_names(self) -> Sequence[str]:
        return self.term_names

    def _layout(self, style: Style) -> Layout:
        rows, write = [], style.writer(short_number)
        for at, name in style.naming.rows(self.term_names):
            means = zip(self.means[:, at], self.std_errors[:, at], strict=True)
            cells = [f"{write(mean)} ({write(error)})" for mean, error in means]
            tests = map(p_value, (self.p_values[at], self.adjusted_p_values[at]))
            rows.append([name, *cells, decimals(self.statistics[at]), *tests])
        sizes = ["graphs", *map(str, self._sizes), "", "", ""]
        return Layout(
            f"Mean coefficients of single graphs, by {self._method}",
            ["term", *map(str, self.groups), "F", "p", "adjusted p"],
            [rows, [sizes]],
            [
                "Standard errors, in parentheses, come from the differences within each group. "
                "F is Welch's test of equal means, and the adjustment for several terms is Holm's."
            ],
        )


def _welch(means: Array, errors: Array, sizes: Array) -> tuple[Array, Array]:
    """F and its p-value for each column, without assuming that the groups vary equally."""
    k, precision = len(sizes), errors**-2.0
    shares = precision / precision.sum(axis=0)
    between = (precision * (means - (shares * means).sum(axis=0)) ** 2).sum(axis=0) / (k - 1)
    noise = ((1 - shares) ** 2 / (sizes - 1)[:, None]).sum(axis=0) / (k**2 - 1)
    statistic = between / (1 + 2 * (k - 2) * noise)
    return statistic, special.fdtrc(k - 1, 1 / (3 * noise), statistic)


def _holm(p_values: Array) -> Array:
    order, adjusted = p_values.argsort(), np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
