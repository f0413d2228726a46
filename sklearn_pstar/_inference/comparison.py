"""Several models of the same graphs: likelihood-ratio tests, and the table that shows them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._model.model import Model
from .._optional import require
from .._typing import Array
from .criteria import Criteria
from .report import LOCAL, Estimates
from .tables import Layout, Printable, Row, Style, decimals, p_value, short_number

_STARS = (0.05, 0.01, 0.001)


class Entry(NamedTuple):
    """One of the models, with all that a comparison needs of it."""

    name: str
    model: Model
    method: str
    estimates: Estimates
    criteria: Criteria
    #: The graphs' total for each column, which tells apart columns that share a name.
    observed: Array
    #: Why twice its gain in log-likelihood is not chi-squared; empty if it is.
    obstacle: str


class RatioTest(NamedTuple):
    """A model against a smaller one, both by name."""

    model: str
    against: str
    statistic: float
    df: int
    p_value: float


def _same_graphs_possible(one: Model, other: Model) -> bool:
    ours, theirs = one.constraints, other.constraints
    return one.kind == other.kind and all(own in ours and own in theirs for own in [*ours, *theirs])


def _is_nested(small: Entry, large: Entry) -> bool:
    """Whether `large` has all the columns of `small`, the same offsets, and more to estimate."""
    ours, theirs = small.model, large.model
    if not (_same_graphs_possible(ours, theirs) and ours.size_scaling == theirs.size_scaling):
        return False
    if not set(ours.names) < set(theirs.names):
        return False
    at = [theirs.names.index(name) for name in ours.names]
    given = ~ours.parameters.free
    return (
        np.allclose(small.observed, large.observed[at], rtol=1e-9, atol=0)
        and given.sum() == (~theirs.parameters.free).sum()
        and np.array_equal(small.estimates.coef[given], large.estimates.coef[at][given])
    )


def _obstacle(small: Entry, large: Entry) -> str:
    for entry in (small, large):
        if entry.obstacle:
            return f"{entry.name} {entry.obstacle}"
    if small.model.reference != large.model.reference:
        return "their references differ, so neither is a special case of the other"
    if len(large.model.parameters.decays) > len(small.model.parameters.decays):
        return "a decay has no meaning without its term, so the ratio is not chi-squared"
    if small.criteria.relative != large.criteria.relative:
        return "one log-likelihood is known only up to a constant"
    return ""


def ratio_tests(entries: Sequence[Entry]) -> tuple[list[RatioTest], list[str]]:
    """Test each model against the largest that is nested in it. The notes say where that fails."""
    tests, notes = [], []
    for large in entries:
        if not (nested := [small for small in entries if _is_nested(small, large)]):
            continue
        small = max(
            nested,
            key=lambda own: (not _obstacle(own, large), own.criteria.n_free, -own.criteria.aic),
        )
        if obstacle := _obstacle(small, large):
            notes.append(f"No test of {large.name} against {small.name}: {obstacle}.")
            continue
        # Approximation and simulation can leave a gain of nearly nothing just below zero.
        statistic = max(2 * (large.criteria.log_likelihood - small.criteria.log_likelihood), 0.0)
        df = large.criteria.n_free - small.criteria.n_free
        p = float(special.chdtrc(df, statistic))
        tests.append(RatioTest(large.name, small.name, statistic, df, p))
    return tests, notes


class ModelTable(Printable):
    """Estimates side by side, with fit statistics and the likelihood-ratio `tests`."""

    def __init__(self, entries: Sequence[Entry], title: str) -> None:
        """Run the tests, and note whatever makes the models hard to compare."""
        self.tests, notes = ratio_tests(entries)
        self._title = title
        self._estimates = {entry.name: entry.estimates for entry in entries}
        self._criteria = {entry.name: entry.criteria for entry in entries}
        self._methods = [entry.method for entry in entries]
        self._terms = list(dict.fromkeys(name for e in entries for name in e.estimates.names))
        stars = ", ".join(f"{'*' * count} p < {p}" for count, p in enumerate(_STARS, 1))
        self._notes = [f"Standard errors are in parentheses. {stars}.", *notes]
        if not all(_same_graphs_possible(entries[0].model, entry.model) for entry in entries):
            self._notes.append(
                "The models differ in kind or constraints, so their log-likelihoods, AIC and BIC "
                "cannot be compared."
            )
        if local := [entry.name for entry in entries if entry.criteria.local]:
            self._notes.append(f"{', '.join(local)}: {LOCAL}")
        if any(entry.estimates.status == "degenerate" for entry in entries):
            self._notes.append(
                "A fit whose status is degenerate has no tests, and its figures may be far off."
            )

    def to_frame(self) -> Any:
        """A DataFrame with the columns estimate, std_error and p_value under each model's name.

        Its rows are the terms, and then log_likelihood, aic and bic, whose std_error is their Monte
        Carlo error, likelihood_ratio with its p_value, and likelihood_ratio_df.
        """
        pandas = require("pandas", "to_frame")
        tests, frames = {test.model: test for test in self.tests}, {}
        below = ["log_likelihood", "aic", "bic", "likelihood_ratio", "likelihood_ratio_df"]
        columns, nan = ["estimate", "std_error", "p_value"], math.nan
        for name, own in self._estimates.items():
            values = np.column_stack([own.coef, own.errors, own.p_values])
            terms = pandas.DataFrame(values, own.names, columns).reindex(self._terms)
            fit, test = self._criteria[name], tests.get(name)
            rows = [
                (fit.log_likelihood, fit.error, nan),
                (fit.aic, 2 * fit.error, nan),
                (fit.bic, 2 * fit.error, nan),
                (test.statistic, nan, test.p_value) if test else (nan, nan, nan),
                (test.df if test else nan, nan, nan),
            ]
            frames[name] = pandas.concat([terms, pandas.DataFrame(rows, below, columns)])
        return pandas.concat(frames, axis=1, names=["model", None]).rename_axis("term")

    def _known_names(self) -> Sequence[str]:
        return self._terms

    def _layout(self, style: Style) -> Layout:
        shown = style.naming.rows(self._terms)
        terms = [
            row for at, label in shown for row in self._term_rows(self._terms[at], label, style)
        ]
        blocks = [terms, self._fit_rows()]
        if self.tests:
            blocks.append(self._test_rows())
        return Layout(self._title, ["", *self._estimates], blocks, self._notes)

    def _term_rows(self, term: str, label: str, style: Style) -> list[Row]:
        above, below, write = [label], [""], style.writer(short_number)
        for own in self._estimates.values():
            estimate, error = "", ""
            if term in own.names:
                at = own.names.index(term)
                stars = "*" * sum(int(own.p_values[at] < limit) for limit in _STARS)
                # The padding keeps the decimal points in line.
                estimate = write(own.coef[at]) + stars.ljust(len(_STARS))
                error = f"({write(own.errors[at]) if own.errors[at] else 'fixed'})  "
                if own.errors[at] == np.inf:  # The coefficient is only a placeholder.
                    estimate, error = "not finite", ""
            above.append(estimate)
            below.append(error)
        if style.one_line:
            return [
                [" ".join(filter(None, (a, b.strip()))) for a, b in zip(above, below, strict=True)]
            ]
        return [above, below]

    def _fit_rows(self) -> list[Row]:
        fits = self._criteria.values()
        rows = [["Log-likelihood", *(decimals(fit.log_likelihood) for fit in fits)]]
        if any(fit.error for fit in fits):
            rows.append(["Monte Carlo error", *(decimals(fit.error or math.nan) for fit in fits)])
        return [
            *rows,
            ["AIC", *(decimals(fit.aic) for fit in fits)],
            ["BIC", *(decimals(fit.bic) for fit in fits)],
            ["Method", *self._methods],
            ["Status", *(own.status for own in self._estimates.values())],
        ]

    def _test_rows(self) -> list[Row]:
        tests = {test.model: test for test in self.tests}
        cells: dict[str, Callable[[RatioTest], str]] = {
            "Tested against": lambda test: test.against,
            "Likelihood ratio (df)": lambda test: f"{test.statistic:.2f} ({test.df})",
            "p": lambda test: p_value(test.p_value),
        }
        return [
            [label, *(cell(tests[name]) if name in tests else "" for name in self._estimates)]
            for label, cell in cells.items()
        ]
