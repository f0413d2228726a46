"""The tables that `summary` and `goodness_of_fit` return."""

import html
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special
from sklearn.utils import Bunch

from .._graphs.frame import UNDIRECTED
from .._model.model import Model
from .._model.summary import Summary
from .._optional import require
from .._typing import Array


class CoefficientTable:
    """Estimates with standard errors, z scores, two-sided p-values and Wald intervals."""

    def __init__(
        self,
        names: Sequence[str],
        coef: Array,
        errors: Array,
        level: float,
        status: str,
        title: str,
        notes: Sequence[str],
    ) -> None:
        with np.errstate(divide="ignore", invalid="ignore"):
            z = np.where(errors == 0, np.nan, np.where(coef == 0, 0.0, coef / errors))
        reach = special.ndtri((1 + level) / 2) * errors
        self.status = status
        self._names, self._title, self._notes = list(names), title, list(notes)
        self._columns = {
            "estimate": coef.copy(),
            "std_error": errors,
            "z": z,
            "p_value": 2 * special.ndtr(-np.abs(z)),
            "lower": coef - reach,
            "upper": coef + reach,
        }
        ends = [f"{50 * (1 + sign * level):g}%" for sign in (-1, 1)]
        self._header = ["term", "estimate", "std error", "z", "p", *ends]

    def to_frame(self) -> Any:
        """A DataFrame indexed by term: estimate, std_error, z, p_value, lower, upper, status."""
        pandas = require("pandas", "to_frame")
        index = pandas.Index(self._names, name="term")
        return pandas.DataFrame(self._columns | {"status": self.status}, index=index)

    def _rows(self) -> list[list[str]]:
        rows = []
        for name, (coef, error, z, p, *ends) in zip(
            self._names, zip(*self._columns.values(), strict=True), strict=True
        ):
            tests = [f"{z:.2f}", "<0.001" if p < 0.001 else f"{p:.3f}"]
            cells = [_number(error), *tests, *map(_number, ends)]
            rows.append([name, _number(coef), *(cells if error else ["fixed", "", "", "", ""])])
        return rows

    def __repr__(self) -> str:
        lines = _aligned([self._header, *self._rows()])
        notes = [textwrap.fill(note, max(len(lines[0]), 79)) for note in self._notes]
        return "\n".join([self._title, "", *lines, "", *notes])

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(row(cells, "td") for cells in self._rows())
        return (
            f"<table><caption>{html.escape(self._title)}</caption>"
            f"<thead>{row(self._header, 'th')}</thead><tbody>{body}</tbody></table>"
            + "".join(f"<p>{html.escape(note)}</p>" for note in self._notes)
        )


def describe_fit(model: Model, summary: Summary, method: str) -> tuple[str, list[str]]:
    """A summary's title, and notes on how the graphs were read."""
    sizes = " to ".join(f"{n:,}" for n in np.unique(summary.sizes[[0, -1]]))
    kind = "" if model.kind == UNDIRECTED else model.kind.replace("_", "-") + " "
    graphs = f"{summary.total_weight:,.10g} {kind}graph{'s' * (summary.total_weight != 1)}"
    notes = []
    if model.reading.all_returned:
        notes.append("Every tie is returned, so the directed graphs were fitted as undirected.")
    if model.constraints:
        notes.append(f"Constraints: {', '.join(map(repr, model.constraints))}.")
    if summary.n_missing:
        notes.append(f"Missing pairs: {summary.n_missing:,.10g}.")
    return f"p-star model by {method}: {graphs} of {sizes} nodes", notes


class Comparison(Bunch):
    """Observed and simulated distributions by name. It prints as tables."""

    def __repr__(self) -> str:
        tables = []
        for name, panel in self.items():
            rows = [[name, "observed", "mean", "2.5%", "97.5%", "p"]]
            counts = np.column_stack([panel.observed, panel.mean, panel.lower, panel.upper])
            for label, own, p in zip(panel.labels, counts, panel.p_values, strict=True):
                text = label if isinstance(label, str) else f"{label:.0f}".replace("inf", "no path")
                rows.append([text, *(f"{count:.1f}" for count in own), f"{p:.2f}"])
            tables.append("\n".join(_aligned(rows)))
        return "\n\n".join(tables)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]


def _number(value: float) -> str:
    return f"{value:.4f}" if value == 0 or 1e-3 <= abs(value) < 1e5 else f"{value:.2e}"
