"""Graphs to a table of counts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.strata import group_graphs
from .._data.survey import Recipe, map_graphs
from .._graphs.batch import Batch
from .._graphs.chunks import Chunk
from .._graphs.frame import TWO_MODE, UNDIRECTED
from .._model.backends import count_statistics
from .._model.design import Design
from .._model.extremes import complete_statistics
from .._model.model import THREE_TERMS, Model
from .._model.parameters import TERMS, widened
from .._parameters import check_flag, check_running
from .._typing import Array
from ..terms import Edges
from ..terms._base import Dependence
from ..terms._counts import Count
from ..terms._resolve import as_terms
from .features import GraphFeatures

#: A term whose decay is not fixed is counted at least this far, as in ergm.
_LEAST_COUNTS = 30


def graph_statistics(
    X: Any, terms: Any = THREE_TERMS, *, kind: str = "auto", reference: str | None = None
) -> Array:
    """Count each graph's statistics.

    Parameters
    ----------
    X : sequence of graphs, or one graph
    terms : formula, or sequence of str or term objects, default=("edges", "two_stars", "triangles")
    kind : {"auto", "undirected", "directed", "two_mode"}, default="auto"
    reference : str, optional
        As in the estimators. With one, the terms count the graphs' weights.

    Returns
    -------
    ndarray of shape (n_graphs, n_terms)
        Floats. A `NodeFactor` has a column for each level but the first. A term whose decay is not
        fixed has no one statistic. It gives its nodes, ties or pairs with a count of 1, 2 and so
        on: up to 30 if that is possible, and further if the graphs need it.
    """
    model, pieces = Recipe(as_terms(terms), kind, counts_only=True, reference=reference).survey(X)
    decays = model.parameters.decays
    if not len(decays):
        return map_graphs(count_statistics, model, pieces, None)[:, TERMS].copy()
    batch = model.joined(pieces)
    design = Design(model, batch.nodes)
    statistics = count_statistics(model, batch, design)
    columns = list(statistics[:, : len(model)].T[:, :, None])
    for turn, at in enumerate(decays):
        counts = statistics[:, design.width + turn :: len(decays)]
        placed = next(each for each in design.counts if each.first == design.width + turn)
        seen = np.flatnonzero(counts.any(axis=0)).max(initial=0) + 1
        width = max(seen, min(_LEAST_COUNTS, _highest_count(placed, batch)))
        columns[at - 1 : at + 1] = widened(counts, width)[:, :width], counts[:, :0]
    return np.hstack(columns)


def _highest_count(count: Count, batch: Batch) -> int:
    """The most ties that one of the count's nodes can have, or partners that two can share."""
    nodes, groups = batch.nodes, count.groups
    if batch.kind != TWO_MODE:
        return batch.largest - (2 if count.degree_side is None else 1)
    n_first = nodes.n_first[nodes.owner]
    across = np.where(nodes.mode == 1, nodes.sizes[nodes.owner] - n_first, n_first)
    return int((across if groups is None else across[groups >= 0]).max(initial=0))


@dataclass(eq=False, repr=False, kw_only=True)
class GraphStatistics(GraphFeatures):
    """Turn graphs into a table of their statistics.

    Parameters
    ----------
    terms : formula, or sequence of str or term objects, default=("edges", "two_stars", "triangles")
    kind : {"auto", "undirected", "directed", "two_mode"}, default="auto"
    reference : str, optional
        As in the estimators. With one, the terms count the graphs' weights.
    normalize : bool, default=False
        Return densities, which compare across sizes: each structural statistic over the most that
        a graph of that size can have, and each covariate's over the number of dyads.
    n_jobs : int, optional

    Attributes
    ----------
    term_names_ : list of str
    kind_ : str
    """

    terms: Any = THREE_TERMS
    kind: str = "auto"
    reference: str | None = None
    normalize: bool = False
    n_jobs: int | None = None

    def _prepare(self, X: Any) -> tuple[Model, Iterable[Chunk]]:
        check_flag(self.normalize, "normalize")
        check_running(self.n_jobs)
        recipe = Recipe(as_terms(self.terms), self.kind, counts_only=True, reference=self.reference)
        model, pieces = recipe.survey(X, None, self.n_jobs)
        model.check_fixed_decays()
        if self.normalize and model.reference:
            raise ValueError("normalize=True is for binary ties: sums of values have no highest.")
        return model, pieces

    def _features(self, model: Model, pieces: Iterable[Chunk]) -> Array:
        model = model.without_offsets()
        count = _densities if self.normalize else count_statistics
        return map_graphs(count, model, pieces, self.n_jobs)[:, TERMS].copy()


def _densities(model: Model, batch: Batch) -> Array:
    """Each statistic over the most that it could be or, for a covariate, over the pairs."""
    design = Design(model, batch.nodes)
    most = np.zeros((len(batch), design.width))
    for count in design.counts:
        bound = count.most(batch)
        for first, _ in count.slots():
            most[:, first : first + bound.shape[1]] += bound
    most[:, np.append(~model.dependent_columns, True)] = batch.nodes.n_pairs[:, None]
    if batch.kind != UNDIRECTED:
        # Several pieces, or a mode's nodes, may make up a term. Most are highest when complete.
        is_dependent = np.array(
            [term._dependence != Dependence.NONE for term in [*model.columns, Edges()]]
        )
        for own in group_graphs(model, batch).values():
            graph = batch[own[0]]
            complete = complete_statistics(model, Design(model, graph.nodes), graph)
            if complete is not None:
                most[own] = np.where(is_dependent & (complete > 1e-9), complete, most[own])
    return count_statistics(model, batch, design) / np.where(most > 0, most, 1)
