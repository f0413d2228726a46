"""The estimator inside an embedding or a classifier."""

from collections.abc import Iterable
from typing import Any

from sklearn.base import clone

from .._estimators.base import BasePStar, procedure_of
from .._graphs.chunks import Chunk
from .._graphs.frame import DIRECTED, TWO_MODE, UNDIRECTED
from .._model.model import THREE_TERMS, Model
from ..terms._base import Term
from ..terms._resolve import as_terms

#: What stands for edges, two-stars and triangles in each kind of graph.
_DEFAULT_TERMS = {
    UNDIRECTED: THREE_TERMS,
    DIRECTED: "edges + mutual + istar(2) + ostar(2) + ttriple",
    TWO_MODE: "edges + b1star(2) + b2star(2) + cycle(4)",
}


def with_kind(estimator: BasePStar, kind: str) -> BasePStar:
    """A clone, with the step's `kind` unless that is "auto"."""
    estimator = clone(estimator)
    return estimator if kind == "auto" else estimator.set_params(kind=kind)


def prepare(
    estimator: BasePStar, is_default: bool, X: Any, sample_weight: Any = None
) -> tuple[Model, Iterable[Chunk]]:
    """The model and the chunks of X. A default estimator's terms suit the kind of graph."""
    procedure = procedure_of(estimator)
    if not is_default:
        return procedure.prepare(X, sample_weight)
    recipe = procedure.recipe._replace(terms=(), terms_for=_default_terms)
    return recipe.survey(X, sample_weight)


def _default_terms(kind: str) -> list[Term]:
    return as_terms(_DEFAULT_TERMS[kind])
