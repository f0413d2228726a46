"""The table that `summary` returns."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._data.summary import Summary
from .._model.model import Model
from .._optional import require
from .._parameters import check_number
from .._typing import Array
from .criteria import Criteria
from .tables import Layout, Printable, Row, Style, decimals, number, p_value

#: With fewer, it may well be chance that all have the value 1. If they are those of only the
#: first graphs, it takes the second figure.
_SOME_TIES, _MANY_TIES = 5, 50
_ONLY_ONES = (
    "The ties seem all to have the value 1. Repeated rows or edges are one tie unless they have "
    "weights: to count a list's rows, pass repeats='sum' to read_networks."
)
_NOT_COMPUTED = (
    "Log-likelihood, AIC and BIC: not computed. Call log_likelihood, aic, bic or compare."
)
NO_TESTS = "With this status there are no tests, and the standard errors may be far off."
LOCAL = (
    "The likelihood is that among graphs like the data. The model gives more weight to nearly "
    "complete ones, but no simulation from the data would reach them."
)


class Estimates(NamedTuple):
    """A fit's coefficients. An offset has a standard error of 0."""

    names: Sequence[str]
    coef: Array
    errors: Array
    status: str
    #: The degrees of freedom of Student's t, if the errors are clustered.
    dof: Array | None = None
    #: How the errors were found, in words.
    source: str = ""
    #: The estimates on a bootstrap's resamples, with NaN where there is none.
    resampled: Array | None = None

    @property
    def z(self) -> Array:
        """NaN where there is nothing to test: an offset, a placeholder, or a degenerate fit."""
        is_tested = (self.errors > 0) & (self.errors < np.inf) & (self.status != "degenerate")
        return np.divide(self.coef, self.errors, np.full(len(self.coef), np.nan), where=is_tested)

    @property
    def p_values(self) -> Array:
        if self.dof is None:
            return 2 * special.ndtr(-np.abs(self.z))
        return 2 * special.stdtr(self.dof.clip(1), -np.abs(self.z))

    def interval(self, level: float) -> tuple[Array, Array]:
        """Wald's intervals or, with a bootstrap, the resamples' percentiles."""
        upper, dof = (1 + level) / 2, self.dof
        reach = special.ndtri(upper) if dof is None else special.stdtrit(dof.clip(1), upper)
        ends = np.array([self.coef - reach * self.errors, self.coef + reach * self.errors])
        some = (self.errors > 0) & (self.errors < np.inf)
        if self.resampled is not None and some.any():
            ends[:, some] = np.nanquantile(self.resampled[:, some], [1 - upper, upper], axis=0)
        return ends[0], ends[1]


def check_level(level: float) -> None:
    if check_number(level, "level", 0, strict=True) >= 1:
        raise ValueError(f"level must be between 0 and 1, not {level!r}.")


def interval_titles(level: float) -> tuple[str, str]:
    return f"{50 * (1 - level):g}%", f"{50 * (1 + level):g}%"


class CoefficientTable(Printable):
    """Estimates with standard errors, z scores, two-sided p-values and intervals.

    `has_odds` marks the rows that get an odds ratio, if those are wanted.
    """

    def __init__(
        self,
        estimates: Estimates,
        level: float,
        title: str,
        notes: Sequence[str],
        mc_errors: Array | None = None,
        has_odds: Array | None = None,
    ) -> None:
        """Work out the columns, of which some are shown only if they apply."""
        self.status = estimates.status
        self._names, self._title, self._notes = list(estimates.names), title, list(notes)
        self._level = level
        lower, upper = estimates.interval(level)
        self._columns = {
            "estimate": estimates.coef.copy(),
            "std_error": estimates.errors,
            "z": estimates.z,
            "p_value": estimates.p_values,
            "lower": lower,
            "upper": upper,
        }
        if estimates.dof is not None:
            self._columns["df"] = np.where(np.isnan(estimates.z), np.nan, estimates.dof)
        if mc_errors is not None and mc_errors.any():
            self._columns["mc_error"] = mc_errors.copy()
        if has_odds is not None:
            with np.errstate(over="ignore"):
                odds = np.where(has_odds, np.exp([estimates.coef, lower, upper]), np.nan)
            self._columns.update(zip(("odds_ratio", "odds_lower", "odds_upper"), odds, strict=True))

    def to_frame(self) -> Any:
        """A DataFrame indexed by term: estimate, std_error, z, p_value, lower, upper, status.

        With clustered errors, z is a t statistic and df its degrees of freedom. A simulated fit has
        mc_error too. Odds ratios add odds_ratio, odds_lower and odds_upper.
        """
        pandas = require("pandas", "to_frame")
        index = pandas.Index(self._names, name="term")
        return pandas.DataFrame(self._columns | {"status": self.status}, index=index)

    def _known_names(self) -> Sequence[str]:
        return self._names

    def _layout(self, style: Style) -> Layout:
        titles = {"estimate": "estimate", "std_error": "std error", "mc_error": "MC error"}
        titles |= {"z": "t" if "df" in self._columns else "z", "df": "df"}
        titles |= {"p_value": "p", "odds_ratio": "odds ratio"}
        prefix = "odds_" if "odds_ratio" in self._columns else ""
        titles[prefix + "lower"], titles[prefix + "upper"] = interval_titles(self._level)
        shown = [key for key in titles if key in self._columns]
        write = style.writer(number)
        rows = [
            [label, *self._cells(at, shown, write)] for at, label in style.naming.rows(self._names)
        ]
        notes = [own for own in self._notes if not (style.is_for_paper and own == _NOT_COMPUTED)]
        return Layout(self._title, ["term", *map(titles.__getitem__, shown)], [rows], notes)

    def _cells(self, at: int, shown: list[str], write: Callable[[float], str]) -> Row:
        formats: dict[str, Callable[[float], str]] = {
            "z": decimals,
            "df": lambda x: decimals(x, 1),
            "p_value": p_value,
            "mc_error": lambda x: decimals(x, 4),
        }
        cells = {key: formats.get(key, write)(self._columns[key][at]) for key in shown}
        if self._columns["std_error"][at] == 0:
            cells = {key: cells[key] * (key in ("estimate", "odds_ratio")) for key in shown}
            cells["std_error"] = "fixed"
        return list(cells.values())


def describe_graphs(model: Model, sizes: Array, count: float) -> str:
    """Such as "3 graphs of 20 to 25 nodes, directed"."""
    span = " to ".join(f"{n:,}" for n in np.unique([sizes.min(), sizes.max()]))
    kind = model.kind.replace("_", "-")
    return f"{count:,.10g} graph{'s' * bool(count != 1)} of {span} nodes, {kind}"


def describe_data(model: Model, summary: Summary) -> list[str]:
    """Notes on how the graphs were read."""
    notes = []
    if model.reading.all_returned:
        notes.append("Every tie is returned, so the directed graphs were fitted as undirected.")
    if model.reference:
        notes.append(f"Ties have values, with the reference {model.reference}.")
    if model.constraints:
        notes.append(f"Constraints: {', '.join(map(repr, model.constraints))}.")
    if summary.n_missing:
        notes.append(f"Missing pairs: {summary.n_missing:,.10g}.")
    return notes


def doubts_of_values(model: Model, summary: Summary) -> list[str]:
    """Counts that are all 1 were most likely lost on the way in."""
    if not (model.reference and model.reference.most > 1 and summary.examples):
        return []
    enough = _SOME_TIES if len(summary.examples) == summary.n_graphs else _MANY_TIES
    are_ones = summary.examples.highest_value == 1 and summary.examples.n_edges.sum() >= enough
    return [_ONLY_ONES] * bool(are_ones)


def describe_criteria(criteria: Criteria | None) -> str:
    if criteria is None:
        return _NOT_COMPUTED
    error = f" (Monte Carlo error {criteria.error:.2f})" if criteria.error else ""
    relative = ", up to a constant" * criteria.relative
    return (
        f"Log-likelihood: {criteria.log_likelihood:.2f}{error}{relative}. "
        f"AIC: {criteria.aic:.2f}. BIC: {criteria.bic:.2f}.{f' {LOCAL}' * criteria.local}"
    )
