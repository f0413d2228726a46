"""Each graph's statistics against their mean and variance under a fitted model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data.strata import group_graphs
from .._data.summary import Needs, Summary, summarise_batch
from .._graphs.batch import Batch
from .._methods.exact import Exact, ExactLikelihood
from .._model.backends import count_statistics
from .._model.design import Design
from .._model.parameters import TERMS
from .._optional import require
from .._sampling.simulate import Simulator
from .._sampling.starts import Origin
from .._typing import Array
from .tables import Layout, Printable, Style, decimals

#: The draws for each distinct law, which give its standard deviations to about 3%.
_N_DRAWS = 500
#: Exact sums are preferred if they take so many seconds at most, and so many more for each law.
_SECONDS, _SECONDS_A_LAW = 1.0, 0.01
#: A standard deviation below this share of the statistic is only rounding.
_ROUNDING = 1e-7
_MOST_NAMED = 3


class Residuals(Printable):
    """It prints a line for each statistic, and `to_frame` has every graph.

    Attributes
    ----------
    graph_names, term_names : list
    observed, expected, variance, pearson : ndarray of shape (n_graphs, n_statistics)
        Pearson's residual is (observed - expected) / sqrt(variance), or NaN if that is 0.
    """

    def __init__(
        self,
        graph_names: Sequence[Any],
        term_names: Sequence[str],
        moments: tuple[Array, Array, Array],
        is_exact: bool,
    ) -> None:
        self.graph_names, self.term_names = list(graph_names), list(term_names)
        self.observed, self.expected, variance = moments
        varies = variance > (_ROUNDING * self.expected) ** 2 + 1e-300
        self.variance, self._is_exact = variance * varies, is_exact
        self.pearson = (self.observed - self.expected) / np.sqrt(np.where(varies, variance, np.nan))

    def to_frame(self) -> Any:
        """A DataFrame indexed by graph and term: observed, expected, variance and pearson."""
        pandas = require("pandas", "to_frame")
        index = pandas.MultiIndex.from_product(
            [self.graph_names, self.term_names], names=["graph", "term"]
        )
        keys = "observed", "expected", "variance", "pearson"
        return pandas.DataFrame({key: getattr(self, key).ravel() for key in keys}, index=index)

    def _known_names(self) -> Sequence[str]:
        return self.term_names

    def _layout(self, style: Style) -> Layout:
        rows = []
        for at, name in style.naming.rows(self.term_names):
            pearson = self.pearson[:, at]
            some = np.flatnonzero(~np.isnan(pearson))
            own = pearson[some] if len(some) else np.full(1, np.nan)
            worst = some[np.argsort(-np.abs(pearson[some]), kind="stable")[:_MOST_NAMED]]
            named = ", ".join(f"{self.graph_names[g]} ({pearson[g]:+.1f})" for g in worst)
            figures = map(style.writer(decimals), (own.mean(), np.sqrt(np.mean(own**2))))
            rows.append([name, f"{len(some):,}", *figures, named])
        header = ["term", "graphs", "mean", "spread", "furthest off"]
        how = "exact" if self._is_exact else f"from {_N_DRAWS} draws for each graph"
        note = (
            "Under the model the residuals have a mean near 0 and a spread (root mean square) near "
            f"1. Graphs in which a statistic can't vary are left out. Expected values are {how}."
        )
        count = len(self.graph_names)
        title = f"Pearson residuals of {count:,} graph{'s' * (count > 1)}"
        return Layout(title, header, [rows], [note])


def moments_by_graph(simulator: Simulator, batch: Batch) -> tuple[tuple[Array, Array, Array], bool]:
    """Each graph's statistics, their means and their variances; and whether those are exact.

    With missing ties, the first are their means given what was seen. Those vary less than the
    statistics do, by the variance that is left given what was seen.
    """
    model, coef = simulator.model, simulator.coef
    summary = summarise_batch(model, Needs(strata=True), batch, np.ones(len(batch)), 0)
    keys = list(summary.strata or ())
    is_exact = Exact().cost(model, summary).is_within(_SECONDS + _SECONDS_A_LAW * len(keys))
    means, variances = (_exact if is_exact else _simulated)(simulator, summary)
    observed = count_statistics(model, batch, Design(model, batch.nodes, coef))
    expected, variance = observed.copy(), np.zeros(observed.shape)
    members = group_graphs(model, batch)
    for at, key in enumerate(keys):
        expected[members[key]], variance[members[key]] = means[at], variances[at]
    incomplete = batch.n_missing > 0
    observed[incomplete] = means[len(keys) :]
    variance[incomplete] -= variances[len(keys) :]
    return (observed[:, TERMS], expected[:, TERMS], variance[:, TERMS]), is_exact


def _exact(simulator: Simulator, summary: Summary) -> tuple[Array, Array]:
    """Those of each stratum, and then of each graph with missing ties given the rest."""
    model = simulator.model
    return ExactLikelihood(model, summary, model.dyads_independent).moments(simulator.coef)


def _simulated(simulator: Simulator, summary: Summary) -> tuple[Array, Array]:
    graphs = [own.graph for own in (summary.strata or {}).values()]
    origins = [Origin(graph.nodes.frames[0], [graph]) for graph in graphs]
    drawn = simulator.draw(origins, [_N_DRAWS] * len(origins))
    drawn += [simulator.impute(own.graph, _N_DRAWS) for own in summary.incomplete]
    statistics = np.array([own.statistics for own in drawn])
    return statistics.mean(axis=1), statistics.var(axis=1, ddof=1)
