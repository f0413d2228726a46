"""Variance inflation factors, from the correlations of the estimates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._model.model import Model
from .._optional import require
from .._solvers.problem import inverse
from .._typing import Array
from ..terms import Edges, ValueSum, Varying
from ..terms._base import Term
from ..terms._operators import without_names
from ..terms._temporal import earlier_state
from .tables import Layout, Printable, Style, decimals

#: Correlations with a smaller eigenvalue than this have no inverse, but for rounding.
_SINGULAR = 1e-10


class InflationTable(Printable):
    """The diagonal of the inverse of the estimates' correlations, without the intercepts'."""

    def __init__(self, model: Model, covariance: Array, status: str) -> None:
        """An offset or a placeholder has none."""
        self.status, self._all_names = status, list(model.names)
        is_shown = np.ones(len(model), dtype=bool)
        is_shown[[own.start for own in model.spans if _is_intercept(model.columns[own.start])]] = 0
        errors = np.sqrt(np.diag(covariance))
        varies = is_shown & (errors > 0) & (errors < np.inf)
        correlations = covariance[np.ix_(varies, varies)] / np.outer(errors[varies], errors[varies])
        if np.linalg.eigvalsh(correlations).min(initial=1) < _SINGULAR:
            raise ValueError(
                "The estimates' covariance has no inverse, as when errors are clustered and there "
                "are fewer graphs than coefficients. Fit with errors='model'."
            )
        factors = np.full(len(model), np.nan)
        factors[varies] = np.diag(inverse(correlations))
        self._names, self._factors = np.compress(is_shown, model.names).tolist(), factors[is_shown]

    def to_frame(self) -> Any:
        """A DataFrame indexed by term, with the column vif."""
        pandas = require("pandas", "to_frame")
        index = pandas.Index(self._names, name="term")
        return pandas.DataFrame({"vif": self._factors}, index=index)

    def _known_names(self) -> Sequence[str]:
        return self._all_names

    def _layout(self, style: Style) -> Layout:
        write = style.writer(decimals)
        rows = [[label, write(self._factors[at])] for at, label in style.naming.rows(self._names)]
        note = (
            "A factor is 1 if a term's estimate is unrelated to the others, intercepts apart. From "
            "20, the data can hardly tell the term from the rest, and from 100 it is best dropped. "
            f"Status of the fit: {self.status}."
        )
        return Layout("Variance inflation factors", ["term", "VIF"], [rows], [note])


def _is_intercept(term: Term) -> bool:
    """Whether its first column is edges or the sum of values, in all pairs or a side of a step."""
    term = without_names(term)[0]
    if isinstance(term, Varying):
        return term._has_intercept and _is_intercept(term.term)
    if earlier_state(term) is not None:
        return _is_intercept(term._parts[0])  # type: ignore[arg-type]
    return term in (Edges(), ValueSum())
