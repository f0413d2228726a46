"""Undirected models of edges, triangles and degree terms, whose nodes are all alike."""

from collections.abc import Callable
from functools import lru_cache, partial

from .._graphs.frame import UNDIRECTED, Nodes, bare_frame
from .._model.design import Design, PlacedCount
from .._model.model import THREE_TERMS, Model, markov_place
from .._typing import Array
from ..terms._pieces import Family

Weights = Callable[[Array], Array]


def is_degree_model(model: Model) -> bool:
    return "edges" in degree_columns(model)


@lru_cache(maxsize=4)
def degree_columns(model: Model) -> list[str | Weights]:
    """For each column one of `THREE_TERMS`, or its weights of degrees. Empty for other models."""
    if model.markov:
        return [THREE_TERMS[place] for place in model.markov]
    is_bare = not (model.constraints or model.reads_graphs or model.holds_values)
    if not (is_bare and model.kind == UNDIRECTED and model.parameters.is_plain):
        return []
    design = Design(model, Nodes(UNDIRECTED, [bare_frame(2)]))
    columns: list[str | Weights] = []
    for term, first in zip(model.terms, model.first_columns, strict=True):
        own = [each for each in design.counts if each.first == first]
        has_pairs = any(each.first == first for each in design.pairs)
        if (place := markov_place(term)) >= 0:
            columns.append(THREE_TERMS[place])
        elif len(own) == 1 and not has_pairs and _is_of_degrees(own[0]):
            n_columns = sum(column is term for column in model.columns)
            columns += [partial(_column, own[0], at) for at in range(n_columns)]
        else:
            return []
    return columns


def _is_of_degrees(placed: PlacedCount) -> bool:
    return placed.piece.family == Family.DEGREE and placed.piece.groups is None


def _column(placed: PlacedCount, at: int, degrees: Array) -> Array:
    return placed.weights(degrees)[:, at]
