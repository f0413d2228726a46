"""Undirected models of edges, triangles and degree terms, whose nodes are all alike."""

from collections.abc import Callable
from functools import lru_cache, partial

from .._graphs.frame import UNDIRECTED, Nodes, bare_frame
from .._model.backends import place_among_three, three_terms
from .._model.design import Design
from .._model.model import THREE_TERMS, Model
from .._typing import Array
from ..terms._counts import Count

Weights = Callable[[Array], Array]


def is_degree_model(model: Model) -> bool:
    return "edges" in degree_columns(model)


def weighs_degrees(model: Model) -> bool:
    """Whether a degree model has any other term than edges, two-stars and triangles."""
    return not all(isinstance(column, str) for column in degree_columns(model))


@lru_cache(maxsize=4)
def degree_columns(model: Model) -> list[str | Weights]:
    """For each column one of `THREE_TERMS`, or its weights of degrees. Empty for other models."""
    if terms := three_terms(model):
        return [THREE_TERMS[place] for place in terms.places]
    is_bare = not (model.constraints or model.reads_graphs or model.holds_values)
    if not (is_bare and model.kind == UNDIRECTED and model.parameters.is_plain):
        return []
    design = Design(model, Nodes(UNDIRECTED, [bare_frame(2)]))
    columns: list[str | Weights] = []
    for term, span in zip(model.terms, model.spans, strict=True):
        own = [each for each in design.counts if each.first == span.start]
        has_pairs = any(each.first == span.start for each in design.pairs)
        if (place := place_among_three(term)) >= 0:
            columns.append(THREE_TERMS[place])
        elif len(own) == 1 and not has_pairs and _is_of_degrees(own[0]):
            columns += [partial(_column, own[0], at) for at in range(span.stop - span.start)]
        else:
            return []
    return columns


def _is_of_degrees(count: Count) -> bool:
    return count.degree_side is not None and count.groups is None


def _column(count: Count, at: int, degrees: Array) -> Array:
    return count.weights(degrees)[:, at]
