"""Looking up a graph's attributes and covariates by name."""

from typing import Any

import numpy as np
from scipy import sparse

from .._graphs.frame import Nodes
from .._typing import Array
from .text import suggestion


def read_attribute(name: str, nodes: Nodes, g: int, reader: object) -> Array:
    """The values of graph g's nodes. Errors say that `reader` needs them."""
    frame = nodes.frames[g]
    if name in frame.attributes:
        return frame.attributes[name]
    if name == "vertex.names" and frame.names is not None:
        return frame.names
    if not frame.n:
        return np.empty(0)
    raise ValueError(
        f"{nodes.label(g)} has no node attribute {name!r}, which {reader!r} needs."
        f"{_offer(name, list(frame.attributes))} Set it on the nodes, or pass "
        "Network(adjacency, attributes=...)."
    )


def read_covariate(key: Any, nodes: Nodes, g: int, reader: object) -> Array:
    """One of graph g's covariates, by its key in `Frame.covariates`, as a dense matrix."""
    covariates = nodes.frames[g].covariates
    if key not in covariates:
        known = [each for each in covariates if isinstance(each, str)]
        raise ValueError(
            f"{nodes.label(g)} has no covariate {key!r}, which {reader!r} needs."
            f"{_offer(key, known)} Pass Network(adjacency, covariates={{{key!r}: ...}})."
        )
    matrix = covariates[key]
    return matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)


def _offer(name: str, known: list[str]) -> str:
    return f"{suggestion(name, known)} It has {', '.join(map(repr, known)) or 'none':.300}."
