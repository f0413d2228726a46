"""From a user's graphs to a `Batch`, refusing whatever is not a simple undirected graph."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, repeat
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from .._io import read_one
from .._kernels.matrices import is_simple, lists_from_bits, pack_matrix
from .._typing import Array
from .batch import Attributes, Batch, running_total
from .convert import as_network
from .network import Network

_NONE: Attributes = {}
_PLAIN = {np.dtype(code) for code in "?bBhHiIlLqQfd"}


def to_batch(graphs: Any, offset: int = 0) -> Batch:
    """Check a list or 3-D array of graphs, of which the first is graph `offset` of the sample."""
    graphs = list(graphs)
    if all(map(_is_plain, graphs)):
        return _from_dense(graphs, [_NONE] * len(graphs), offset)
    networks = [to_network(graph, offset + at) for at, graph in enumerate(graphs)]
    batches: list[Batch] = []
    at = offset
    for is_sparse, group in groupby(networks, lambda network: sparse.issparse(network.adjacency)):
        run = list(group)
        if is_sparse:
            batches.extend(_from_sparse(network, at + g) for g, network in enumerate(run))
        else:
            matrices = [network.adjacency for network in run]
            batches.append(_from_dense(matrices, [network.attributes for network in run], at))
        at += len(run)
    names = [network.node_names for network in networks]
    return replace(Batch.join(batches, range(offset, at)), names=names)


def to_network(graph: Any, index: int, *, weighted: bool = False) -> Network:
    """Convert graph `index` of the sample, reading it first if it is a path."""
    is_path = isinstance(graph, str | os.PathLike)
    label = f"Graph {index}"
    network = as_network(read_one(graph, index) if is_path else graph, label, weighted=weighted)
    if network.kind == "two_mode" or network.missing is not None:
        raise ValueError(f"{label} is two-mode or has missing ties, which are not supported.")
    return network


def _is_plain(graph: Any) -> bool:
    return (
        type(graph) is np.ndarray
        and graph.dtype in _PLAIN
        and graph.shape == graph.shape[:1] * 2 != ()
    )


def _from_dense(matrices: Sequence[Array], attributes: Sequence[Attributes], offset: int) -> Batch:
    sizes = np.fromiter(map(len, matrices), dtype=np.int64, count=len(matrices))
    words = running_total((sizes * sizes + 63) >> 6).tolist()
    packed = np.zeros(words[-1] + 1, dtype=np.uint64)
    ones = list(map(pack_matrix, map(np.ndarray.ravel, matrices), repeat(packed), words))
    n_nodes = int(sizes.sum())
    start, degree = np.empty(n_nodes + 1, dtype=np.int64), np.empty(n_nodes, dtype=np.int32)
    neighbours = np.empty(max(sum(ones), 0), dtype=np.int32)
    if min(ones) < 0 or not lists_from_bits(packed, sizes, start, degree, neighbours):
        for g, matrix in enumerate(matrices):
            _check_simple(sparse.csr_array(matrix), offset + g)
    return Batch(sizes, start, degree, neighbours, attributes, range(offset, offset + len(sizes)))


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
