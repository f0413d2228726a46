"""Drawn graphs as the user gets them: matrices that carry what is known of their nodes."""

import copy
from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .frame import UNDIRECTED, Frame


class AttributedMatrix(np.ndarray):
    """An adjacency matrix with `attributes` and the like. Anything computed from it has none."""

    attributes: dict[Any, Array] | None = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if array.ndim == 0 else array.view(np.ndarray)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _carrying, (np.asarray(self), vars(self))


def _carrying(matrix: Any, fields: dict[str, Any]) -> Any:
    """Pickled draws name this function, so it must stay."""
    matrix = matrix if sparse.issparse(matrix) else matrix.view(AttributedMatrix)
    vars(matrix).update(fields)
    return matrix


def described(matrix: Any, kind: str, frame: Frame) -> Any:
    """The matrix with the fields by which a `Network` takes it back."""
    fields = {
        "attributes": {name: column.copy() for name, column in frame.attributes.items()},
        "node_names": copy.copy(frame.names),
        "kind": None if kind == UNDIRECTED else kind,
        "covariates": {key: v for key, v in frame.covariates.items() if isinstance(key, str)},
        "_covariate_parts": {k: v for k, v in frame.covariates.items() if not isinstance(k, str)},
        "graph_attributes": dict(frame.graph_attributes),
        "_levels": dict(frame.levels),
        "_given_order": frame.given_order,
    }
    known = {name: value for name, value in fields.items() if value is not None and len(value)}
    return _carrying(matrix, known) if known else matrix
