"""Graphs to a table of counts."""

from typing import Any

import numpy as np

from .._graphs.batch import Batch
from .._kernels.change import DEGREE
from .._model.model import THREE_TERMS, Model, parse_terms
from .._model.statistics import count_statistics
from .._model.summary import map_graphs, survey
from .._parameters import check_flag, check_running
from .._typing import Array
from ..terms._structural import Structural
from .features import GraphFeatures


def graph_statistics(X: Any, terms: Any = THREE_TERMS) -> Array:
    """Count each graph's statistics.

    Parameters
    ----------
    X : sequence of graphs, or one graph
    terms : sequence of str or term objects, default=("edges", "two_stars", "triangles")

    Returns
    -------
    ndarray of shape (n_graphs, n_terms)
        Floats. A `NodeFactor` has a column for each level but the first.
    """
    model, pieces = survey(parse_terms(terms), X, None, None)
    return map_graphs(count_statistics, model, pieces, None)


class GraphStatistics(GraphFeatures):
    """Turn graphs into a table of their statistics.

    Parameters
    ----------
    terms : sequence of str or term objects, default=("edges", "two_stars", "triangles")
    normalize : bool, default=False
        Return densities, which compare across sizes: each structural statistic over the most that
        a graph of that size can have, and each covariate's over the number of dyads.
    n_jobs : int, optional

    Attributes
    ----------
    term_names_ : list of str
    """

    def __init__(
        self, *, terms: Any = THREE_TERMS, normalize: bool = False, n_jobs: int | None = None
    ) -> None:
        self.terms = terms
        self.normalize = normalize
        self.n_jobs = n_jobs

    def _prepare(self, X: Any) -> tuple[Model, Any]:
        check_flag(self.normalize, "normalize")
        check_running(self.n_jobs)
        return survey(parse_terms(self.terms), X, None, self.n_jobs)

    def _features(self, model: Model, pieces: Any) -> Array:
        count = _densities if self.normalize else count_statistics
        return map_graphs(count, model, pieces, self.n_jobs)


def _densities(model: Model, batch: Batch) -> Array:
    n = batch.sizes.astype(float)
    most = np.tile(n * (n - 1) / 2, (len(model), 1))
    for column, term in enumerate(model.columns):
        if isinstance(term, Structural) and term._family == DEGREE:
            most[column] = n * np.maximum(term._weight((n - 1).clip(0)), term._weight(0 * n))
        elif isinstance(term, Structural):
            most[column] *= term._weight((n - 2).clip(0))
    return count_statistics(model, batch) / np.where(most > 0, most, 1).T
