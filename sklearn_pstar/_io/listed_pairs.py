"""Which of a network's cells a listed pair of nodes stands for."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._graphs.labels import NOT_FOUND
from .._graphs.parts import Matrix, Parts
from .._typing import Array
from .tables.cells import as_id


def places_of(labels: Sequence[Any], names: Sequence[Any]) -> Array:
    """Each label's among the names, as it is written or else as an id; or `NOT_FOUND`."""
    known = {as_id(name): i for i, name in enumerate(names)}
    known |= {name: i for i, name in enumerate(names)}
    found = [known.get(label, known.get(as_id(label), NOT_FOUND)) for label in labels]
    return np.array(found, dtype=np.int64)


def is_undirected(network: Parts) -> bool:
    """Whether a pair stands for both ways, as it does in a symmetric matrix of no stated kind."""
    return network.kind == "undirected" or (not network.kind and is_symmetric(network.adjacency))


def is_symmetric(matrix: Matrix) -> bool:
    entries = sparse.csr_array(matrix, dtype=float)
    return not (abs(entries - entries.T).data > 0).any()
