"""From a user's graphs to a `Batch`, refusing whatever is not a simple undirected graph."""

import os
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from .._kernels.adjacency import is_simple, lists_from_bits
from .._typing import Array
from .batch import Attributes, Batch
from .convert import as_network
from .files import read_networks
from .network import Network

_NONE: Attributes = {}


def to_batch(graphs: Any, offset: int = 0) -> Batch:
    """Check a list or 3-D array of graphs, of which the first is graph `offset` of the sample."""
    if isinstance(graphs, np.ndarray):
        if _is_plain(graphs[0]):
            sizes = np.full(len(graphs), graphs.shape[1], dtype=np.int64)
            return _from_dense(graphs, graphs, sizes, [_NONE] * len(graphs), offset)
    elif all(map(_is_plain, graphs)):
        return _from_matrices(graphs, [_NONE] * len(graphs), offset)
    networks = [to_network(graph, offset + at) for at, graph in enumerate(graphs)]
    batches: list[Batch] = []
    at = offset
    for is_sparse, group in groupby(networks, lambda network: sparse.issparse(network.adjacency)):
        run = list(group)
        if is_sparse:
            batches.extend(_from_sparse(network, at + g) for g, network in enumerate(run))
        else:
            matrices = [network.adjacency for network in run]
            batches.append(_from_matrices(matrices, [network.attributes for network in run], at))
        at += len(run)
    return Batch.join(batches, range(offset, at))


def to_network(graph: Any, index: int) -> Network:
    """Convert graph `index` of the sample, reading it first if it is a path."""
    if not isinstance(graph, str | os.PathLike):
        return as_network(graph, f"Graph {index}")
    networks = read_networks(graph)
    if len(networks) != 1:
        raise ValueError(
            f"Graph {index}, {os.fspath(graph)!r}, holds {len(networks)} networks, but a path in X "
            "stands for one. Pass read_networks(path) instead."
        )
    return networks[0]


def _is_plain(graph: Any) -> bool:
    return (
        type(graph) is np.ndarray
        and graph.ndim == 2
        and graph.size == len(graph) ** 2
        and graph.dtype.kind in "biuf"
        and graph.size > 0
    )


def _from_matrices(
    matrices: Sequence[Array], attributes: Sequence[Attributes], offset: int
) -> Batch:
    sizes = np.fromiter(map(len, matrices), dtype=np.int64, count=len(matrices))
    return _from_dense(matrices, _flatten(matrices), sizes, attributes, offset)


def _flatten(matrices: Sequence[Array]) -> Array:
    if len(matrices) == 1:
        return matrices[0]
    if len({matrix.dtype for matrix in matrices}) == 1:
        # Unlike NumPy, this does not hand the GIL back and forth once for every matrix.
        joined = b"".join(map(np.ascontiguousarray, matrices))  # type: ignore[arg-type]
        return np.frombuffer(joined, dtype=matrices[0].dtype)
    return np.concatenate(matrices, axis=None)


def _from_dense(
    matrices: Any, cells: Array, sizes: Array, attributes: Sequence[Attributes], offset: int
) -> Batch:
    tied = (cells != 0).ravel()
    n_tied, n_nodes = np.count_nonzero(tied), int(sizes.sum())
    start, degree = np.empty(n_nodes + 1, dtype=np.int64), np.empty(n_nodes, dtype=np.int32)
    neighbours = np.empty(n_tied, dtype=np.int32)
    packed = np.zeros(len(tied) // 64 + 2, dtype="<u8")
    packed.view(np.uint8)[: (len(tied) + 7) // 8] = np.packbits(tied, bitorder="little")
    simple = lists_from_bits(packed, sizes, start, degree, neighbours)
    if not simple or np.count_nonzero(cells == 1) != n_tied:
        for g, matrix in enumerate(matrices):
            _check_simple(sparse.csr_array(matrix.astype(np.longdouble)), offset + g)
    places = range(offset, offset + len(sizes))
    return Batch(sizes, start, degree, neighbours, attributes, places)


def _from_sparse(network: Network, index: int) -> Batch:
    matrix = network.adjacency
    batch = Batch.from_lists(np.diff(matrix.indptr), matrix.indices, network.attributes)
    if (matrix.data != 1).any() or not is_simple(batch.start, batch.neighbours):
        _check_simple(matrix, index)
    return batch


def _check_simple(matrix: Any, index: int) -> None:
    """Raise for the first fault of a canonical CSR matrix."""

    def refuse(fault: str, entry: Any, way_out: str) -> NoReturn:
        i, j = matrix.indptr.searchsorted(entry, side="right") - 1, matrix.indices[entry]
        fault = fault.format(value=float(matrix.data[entry]), place=(int(i), int(j)), i=i, j=j)
        raise ValueError(f"Graph {index} {fault}. {way_out}")

    if (matrix.data != 1).any():
        if (missing := np.isnan(matrix.data)).any():
            way_out = "Missing ties are not supported: drop those nodes, or fill in 0 or 1."
            refuse("has a missing value (NaN) at {place}", missing.argmax(), way_out)
        if (infinite := np.isinf(matrix.data)).any():
            refuse("has an infinite value at {place}", infinite.argmax(), "Entries must be 0 or 1.")
        way_out = "Entries must be 0 or 1: GraphBinarizer turns weights into ties."
        refuse("is weighted: it has {value!r} at {place}", (matrix.data != 1).argmax(), way_out)
    if (diagonal := matrix.diagonal()).any():
        way_out = "The diagonal must be 0: GraphBinarizer clears it."
        raise ValueError(f"Graph {index} has a self-loop at node {diagonal.argmax()}. {way_out}")
    pattern = np.ones(matrix.nnz, dtype=np.int8), matrix.indices, matrix.indptr
    matrix = sparse.csr_array(pattern, shape=matrix.shape)
    mirror = matrix.T.tocsr()
    if (matrix.indptr != mirror.indptr).any() or (matrix.indices != mirror.indices).any():
        matrix = matrix - mirror
        refuse(
            "is not symmetric: it has a tie at {place} but none at ({j}, {i})",
            (matrix.data > 0).argmax(),
            "Directed graphs are not supported: GraphBinarizer(symmetrize=...) makes them "
            "undirected.",
        )
