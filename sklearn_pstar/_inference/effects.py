"""A fit on the scale of probabilities: its terms' effects, and the chance of a tie by kind of pair.

A pair with the change statistics δ has a tie with probability p = expit(θ·δ), given all the other
ties as they were observed. Each figure here is a mean of a function of p over pairs. Its error is
by the delta method, in which p moves with every coefficient.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._graphs.batch import Batch
from .._model.backends import scaled_changes, tabulate
from .._model.distinct import add_by_index
from .._model.feasible import check_feasible, is_ruled
from .._model.model import Model
from .._model.parameters import TERMS
from .._optional import require
from .._typing import Array
from ..terms import Memory, NodeMatch
from ..terms._temporal import earlier_state
from .fitted import Fitted
from .report import NO_TESTS, Estimates, describe_graphs, interval_titles
from .tables import Layout, Printable, Style, number, p_value

#: With more, some term of `by` has a value of its own for nearly every pair.
MAX_KINDS = 1000
#: The level in a name such as node_factor(grade=8).
_LEVEL = re.compile(r"=.*(?=\)$)")
_HELD = "All other ties are held as observed, so nothing here passes through changes in them."


class _Cells(NamedTuple):
    """Groups of like pairs: those that were observed, and that the design leaves free."""

    n_pairs: Array
    n_tied: Array
    chance: Array
    variance: Array
    #: The derivatives of the log-odds in the free coefficients.
    slopes: Array
    #: What multiplies each coefficient at the size of their graph.
    scale: Array
    #: Their change statistics for the terms that follow the model's own.
    further: Array

    def as_certain(self, sign: int) -> "_Cells":
        """The same pairs, each sure to be as it is. With a sign of -1 they cancel those."""
        counts = sign * self.n_pairs, sign * self.n_tied
        return _Cells(*counts, self.n_tied / self.n_pairs, 0 * self.variance, *self[4:])


def _cells(fitted: Fitted, extended: Model, batch: Batch) -> _Cells:
    """`extended` is the model with further terms.

    A pair that only a bound on degrees holds, given the other ties, counts as sure to be as it is.
    Leaving it out would keep a node's ties and drop its other pairs.
    """
    check_feasible(fitted.model, batch)
    cells = _movable_cells(fitted, extended, batch)
    if extended.limits_degrees:
        every = _movable_cells(fitted, extended.without_degree_limits(), batch)
        parts = cells, every.as_certain(1), cells.as_certain(-1)
        cells = _Cells(*map(np.concatenate, zip(*parts, strict=True)))
    if not len(cells.n_pairs):
        raise ValueError("X has no observed pair whose tie could have been otherwise.")
    return cells


def _movable_cells(fitted: Fitted, extended: Model, batch: Batch) -> _Cells:
    (model, _, coef), changes = fitted, tabulate(extended, batch)
    kept = ~is_ruled(extended, changes.rows)[changes.row] & changes.counts.any(axis=1)
    scaled, counts = scaled_changes(extended, batch, changes), changes.counts[kept]
    padded = np.append(coef, np.zeros(len(extended) - len(model)))
    tangents = extended.parameters.tangent_rows(scaled.rows, padded)[scaled.row[kept]]
    chance = special.expit(tangents[:, -1])
    return _Cells(
        counts.sum(axis=1),
        counts[:, 1],
        chance,
        chance * (1 - chance),
        tangents[:, : model.parameters.free.sum()],
        model.parameters.scale(batch.sizes)[changes.owner[kept], TERMS],
        changes.rows[:, len(model) : len(extended)][changes.row[kept]],
    )


def _errors(jacobian: Array, fitted: Fitted, covariance: Array) -> Array:
    """A placeholder adds nothing, since the pairs that it bears on are all but certain."""
    free = fitted.model.parameters.free
    finite = np.nan_to_num(covariance[np.ix_(free, free)], posinf=0.0)
    return np.sqrt(((jacobian @ finite) * jacobian).sum(axis=1).clip(0))


class _Findings(Printable):
    """Named columns, with a row for each of `_names`."""

    _names: list[str]
    _columns: dict[str, Array]

    def __init__(self, fitted: Fitted, batch: Batch, estimates: Estimates, level: float) -> None:
        self.status, self._level = estimates.status, level
        self._graphs = describe_graphs(fitted.model, batch.sizes, len(batch))
        self._notes = [_HELD]
        if batch.n_missing.any():
            self._notes.append("Missing pairs are left out, and count as no tie for the others.")
        if fitted.model.limits_degrees:
            self._notes.append("A pair that a bound on degrees then holds is sure to be as it is.")
        self._notes.append(f"Errors are by the delta method. Status of the fit: {self.status}.")
        if np.isinf(estimates.errors).any():
            self._notes.append("Coefficients that have no standard error are taken as known.")
        self._notes += [NO_TESTS] * (self.status == "degenerate")

    def _known_names(self) -> Sequence[str]:
        return self._names

    def _table(self, style: Style, title: str, headings: dict[str, str], first: str) -> Layout:
        """Its columns with these headings, below the `first` heading, and then the interval."""
        headings = headings | dict(
            zip(("lower", "upper"), interval_titles(self._level), strict=True)
        )
        writers: dict[str, Any] = {"pairs": "{:,.0f}".format, "p_value": p_value}
        write = style.writer(number)
        rows = [
            [label, *(writers.get(key, write)(self._columns[key][at]) for key in headings)]
            for at, label in style.naming.rows(self._names)
        ]
        return Layout(f"{title}: {self._graphs}", [first, *headings.values()], [rows], self._notes)


class EffectTable(_Findings):
    """Average marginal effects: for term k, θ_k times the mean of p (1 - p)."""

    def __init__(
        self, fitted: Fitted, X: Any, estimates: Estimates, covariance: Array, level: float
    ) -> None:
        """A term of formation is averaged over the pairs that could form a tie, and so on."""
        model, _, coef = fitted
        states, parameters = list(map(earlier_state, model.columns)), model.parameters
        is_sided = any(state is not None for state in states)
        extended = model.with_terms([Memory("autoregression")], [None]) if is_sided else model
        batch = extended.whole_batch(X)
        super().__init__(fitted, batch, estimates, level)
        cells = _cells(fitted, extended, batch)
        shares = np.column_stack(
            [cells.n_pairs * (state is None or cells.further[:, 0] == state) for state in states]
        )
        is_decay = parameters.free & ~parameters.linear
        has_effect = np.isfinite(coef) & np.isfinite(estimates.errors) & ~is_decay
        has_effect &= shares.sum(axis=0) > 0
        shares *= cells.scale / shares.sum(axis=0).clip(1)
        variance, finite = cells.variance, np.where(has_effect, coef, 0.0)
        factors = variance @ shares
        of_factors = shares.T @ ((variance * (1 - 2 * cells.chance))[:, None] * cells.slopes)
        jacobian = np.diag(factors)[:, parameters.free] + finite[:, None] * of_factors
        effect, error = np.where(
            has_effect, [finite * factors, _errors(jacobian, fitted, covariance)], np.nan
        )
        found = estimates._replace(coef=effect, errors=error, resampled=None)
        lower, upper = found.interval(level)
        self._names = list(model.names)
        z, p_values = np.where(parameters.free, [found.z, found.p_values], np.nan)
        self._columns = {"effect": effect, "std_error": error, "z": z, "p_value": p_values}
        self._columns |= {"lower": lower, "upper": upper}
        notes = [
            "An effect is the change in a tie's probability for each unit that the tie adds to the "
            f"term: a slope, averaged over {cells.n_pairs.sum():,.0f} pairs."
        ]
        if is_sided:
            notes.append(
                "That of a term of formation is averaged over the pairs that had no tie before, "
                "and one of persistence or dissolution over those that had one."
            )
        if not has_effect.all():
            notes.append("A decay, or a coefficient that is not finite, has none.")
        self._notes[:0] = notes

    def to_frame(self) -> Any:
        """A DataFrame indexed by term: effect, std_error, z, p_value, lower and upper."""
        pandas = require("pandas", "to_frame")
        return pandas.DataFrame(self._columns, index=pandas.Index(self._names, name="term"))

    def _layout(self, style: Style) -> Layout:
        headings = {"effect": "effect", "std_error": "std error", "p_value": "p"}
        return self._table(style, "Average marginal effects", headings, "term")


class ProbabilityTable(_Findings):
    """The mean of p over each kind of pair: those that have the same change statistics for `by`."""

    def __init__(
        self,
        fitted: Fitted,
        X: Any,
        by: Model,
        estimates: Estimates,
        covariance: Array,
        level: float,
    ) -> None:
        """Intervals are found on the scale of log-odds, and so stay between 0 and 1."""
        extended = fitted.model.with_terms(by.terms, by.levels)
        batch = extended.whole_batch(X)
        super().__init__(fitted, batch, estimates, level)
        cells = _cells(fitted, extended, batch)
        # Sorted by each term's last column first, its levels come in their own order.
        turned = np.concatenate([np.arange(len(by))[span][::-1] for span in by.spans])
        values, kind = np.unique(cells.further[:, turned].round(9), axis=0, return_inverse=True)
        self._values = values[:, turned] + 0.0
        if len(self._values) > MAX_KINDS:
            raise ValueError(
                f"by tells {len(self._values):,} kinds of pair apart, past the limit of "
                f"{MAX_KINDS:,}. Put continuous values in bins."
            )
        expected, weights = cells.n_pairs * cells.chance, cells.n_pairs * cells.variance
        columns = cells.n_pairs, cells.n_tied, expected, weights[:, None] * cells.slopes
        sums = add_by_index(kind.ravel(), np.column_stack(columns), len(self._values))
        means = sums / sums[:, :1]
        chance, error = means[:, 2], _errors(means[:, 3:], fitted, covariance)
        of_log_odds = error / (chance * (1 - chance)).clip(1e-300)
        dof = estimates.dof
        if dof is not None:  # Those of the coefficient that has the fewest.
            dof = np.full(len(chance), dof[dof > 0].min(initial=np.inf))
        log_odds = Estimates((), special.logit(chance), of_log_odds, self.status, dof)
        lower, upper = special.expit(log_odds.interval(level))
        self._by, self._names = by.names, [_described(by, values) for values in self._values]
        self._columns = {"pairs": sums[:, 0], "observed": means[:, 1], "probability": chance}
        self._columns |= {"std_error": error, "lower": lower, "upper": upper}
        self._notes[:0] = [
            "A probability is the model's mean over such pairs, and the share of them that have a "
            "tie is beside it. It takes in whatever else sets those pairs apart."
        ]

    def to_frame(self) -> Any:
        """A DataFrame indexed by the values of `by`: pairs, observed, probability, std_error, lower
        and upper."""
        pandas = require("pandas", "to_frame")
        kinds = pandas.DataFrame(self._values, columns=self._by).set_index(self._by).index
        return pandas.DataFrame(self._columns, index=kinds).astype({"pairs": int})

    def _layout(self, style: Style) -> Layout:
        headings = {key: key for key in ("pairs", "observed", "probability")}
        return self._table(style, "Probabilities of a tie", headings, "kind of pair")


def _described(by: Model, values: Array) -> str:
    """Such as "same office, other sex, mutual = 1". Of many columns, only those that are not 0."""
    parts = []
    for term, span in zip(by.terms, by.spans, strict=True):
        names, own = by.names[span], values[span]
        if isinstance(term, NodeMatch) and names == [f"node_match({term.attribute})"]:
            parts.append(f"{'same' if own[0] else 'other'} {term.attribute}")
            continue
        shown = np.flatnonzero(own) if len(own) > 1 else [0]
        baseline = f"baseline of {_LEVEL.sub('', names[0])}"
        parts += [f"{names[at]} = {own[at]:.9g}" for at in shown] or [baseline]
    return ", ".join(parts)
