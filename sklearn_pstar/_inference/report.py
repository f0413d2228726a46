"""The tables that `summary` and `goodness_of_fit` return."""

import html
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special
from sklearn.utils import Bunch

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
            z = np.where(coef == 0, 0.0, coef / errors)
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
            rows.append([name, _number(coef), _number(error), *tests, *map(_number, ends)])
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
