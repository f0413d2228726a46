"""Cutting a sample of graphs into pieces of bounded size."""

import copy
import os
from collections.abc import Iterable, Iterator, Sized
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._typing import Array
from .convert import as_network, graph_sequence
from .draws import AttributedMatrix
from .network import Network
from .recognise import is_graph_object

_CELLS = 1 << 20  # The size of a chunk in cells of dense matrices, which is a few megabytes.
_LEAST_CELLS = 128  # What even a tiny graph counts for.
_FILE_CELLS = _CELLS // 16  # A guess for a file or graph object, whose size is not yet known.
_ENTRY_CELLS, _SPARSE_CELLS = 8, 1000  # A sparse matrix costs more for each entry, and to set up.

ALL_WEIGHTS_ZERO = "sample_weight is zero for every graph: at least one must be positive."


class Chunk(NamedTuple):
    """Unchecked graphs, the place of the first in the sample, and their weights."""

    graphs: Any
    offset: int
    weights: Array


def chunks(X: Any, sample_weight: Any = None) -> Iterator[Chunk]:
    """Yield X in order. A generator is consumed one chunk at a time."""
    graphs = graph_sequence(X)
    weights = None if sample_weight is None else _check_weights(sample_weight)
    if weights is not None and isinstance(graphs, Sized):
        _check_length(weights, len(graphs))
    seen = 0
    for piece in _pieces(graphs):
        end = seen + len(piece)
        if weights is not None and end > len(weights):
            _check_length(weights, end, "at least ")
        yield Chunk(piece, seen, np.ones(len(piece)) if weights is None else weights[seen:end])
        seen = end
    if not seen:
        raise ValueError("X is empty: at least one graph is needed. A generator can be used once.")
    if weights is not None:
        _check_length(weights, seen)


def reusable(X: Any) -> Any:
    """X in a form that can be read twice."""
    if not isinstance(X, Iterator):
        return X
    return [_snapshot(graph, at) for at, graph in enumerate(X)]


def _pieces(graphs: Iterable[Any]) -> Iterator[Any]:
    if isinstance(graphs, np.ndarray):
        step = max(1, _CELLS // max(graphs[0].size, _LEAST_CELLS))
        yield from (graphs[at : at + step] for at in range(0, len(graphs), step))
        return
    if not isinstance(graphs, list | tuple):
        graphs = (_snapshot(graph, at) for at, graph in enumerate(graphs))
    piece, cells = [], 0
    for graph in graphs:
        is_array = type(graph) is np.ndarray
        piece.append(graph if is_array else _absolute(graph))
        cells += _LEAST_CELLS + (graph.size if is_array else _cells(graph))
        if cells >= _CELLS:
            yield piece
            piece, cells = [], 0
    if piece:
        yield piece


def _absolute(graph: Any) -> Any:
    """Make a path absolute, since a worker process has a working directory of its own."""
    if isinstance(graph, str | os.PathLike) and "://" not in (path := os.fsdecode(graph)):
        return os.path.join(os.getcwd(), os.path.expanduser(path))
    return graph


def _cells(graph: Any) -> int:
    matrix = graph.adjacency if isinstance(graph, Network) else graph
    if sparse.issparse(matrix):
        return _ENTRY_CELLS * (matrix.nnz + matrix.shape[0]) + _SPARSE_CELLS
    return matrix.size if isinstance(matrix, np.ndarray) else _FILE_CELLS


def _snapshot(graph: Any, index: int) -> Any:
    """Copy a generator's graph, since the generator may go on to change it."""
    if type(graph) is np.ndarray:
        return graph.copy()
    if isinstance(graph, str | os.PathLike):
        return _absolute(graph)
    if is_graph_object(graph):
        return copy.deepcopy(as_network(graph, f"Graph {index}"))
    copied = copy.deepcopy(graph)
    if isinstance(graph, AttributedMatrix):
        vars(copied).update(copy.deepcopy(vars(graph)))
    return copied


def weights_for(sample_weight: Any, n_graphs: int) -> Array:
    weights = _check_weights(sample_weight)
    _check_length(weights, n_graphs)
    if not weights.any():
        raise ValueError(ALL_WEIGHTS_ZERO)
    return weights


def _check_weights(sample_weight: Any) -> Array:
    try:
        weights = np.array(np.asarray(sample_weight), dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"sample_weight must hold one number a graph: {error}") from error
    if weights.ndim != 1:
        raise ValueError(f"sample_weight must hold one number a graph, not shape {weights.shape}.")
    if (bad := ~(np.isfinite(weights) & (weights >= 0))).any():
        raise ValueError(
            f"sample_weight must be finite and not negative, but graph {bad.argmax()} has "
            f"{weights[bad.argmax()]}."
        )
    return weights


def _check_length(weights: Array, n_graphs: int, qualifier: str = "") -> None:
    if len(weights) != n_graphs:
        raise ValueError(
            f"sample_weight has {len(weights)} values, but X has {qualifier}{n_graphs} graphs."
        )
