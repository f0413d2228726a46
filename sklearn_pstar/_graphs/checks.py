"""From a user's graphs to a `Batch`, refusing loops, and ties and values that don't fit."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, repeat
from operator import attrgetter
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from .._kernels.reading.matrices import is_simple, lists_from_bits, pack_matrix
from .._limits import MAX_VALUE
from .._typing import Array
from .batch import Batch, Pairs
from .frame import DIRECTED, TWO_MODE, UNDIRECTED, Frame, Nodes, bare_frame, running_total
from .matrices import values_at
from .network import Network

#: The dtypes that compiled code takes as they are: booleans, integers, float32 and float64.
_PLAIN = {np.dtype(code) for code in "?bBhHiIlLqQfd"}


def are_arrays(graphs: Sequence[Any]) -> bool:
    """Whether all are bare arrays, which say nothing of their kind."""
    return set(map(type, graphs)) == {np.ndarray}


def are_plain(graphs: Sequence[Any]) -> bool:
    """Whether all are bare square arrays of numbers, which need no converting."""
    if not (are_arrays(graphs) and _PLAIN.issuperset(map(attrgetter("dtype"), graphs))):
        return False
    shapes = set(map(attrgetter("shape"), graphs))
    return all(len(shape) == 2 and shape[0] == shape[1] for shape in shapes)


def from_plain(matrices: Sequence[Array], kind: str, offset: int) -> Batch:
    """Check one-mode graphs, of which the first is graph `offset` of the sample."""
    frames = list(map(bare_frame, map(len, matrices)))
    return _from_dense(matrices, Nodes(kind, frames, range(offset, offset + len(frames))))


def from_networks(networks: Sequence[Network], kind: str, offset: int) -> Batch:
    """The same, for networks that `as_network` has made of this kind."""

    def is_packable(network: Network) -> bool:
        is_dense = not sparse.issparse(network.adjacency)
        return is_dense and network.missing is None and kind != TWO_MODE

    batches: list[Batch] = []
    for packable, group in groupby(networks, is_packable):
        run = list(group)
        if packable:
            nodes = Nodes(kind, list(map(_frame, run)), range(offset, offset + len(run)))
            batches.append(_from_dense([network.adjacency for network in run], nodes))
        else:
            batches += [_from_sparse(network, kind, offset + g) for g, network in enumerate(run)]
        offset += len(run)
    return Batch.join(batches)


def from_weights(networks: Sequence[Network], kind: str, offset: int, most: float) -> Batch:
    """The same, where weights are the values of ties: whole numbers, up to the `most`."""
    return Batch.join([_from_sparse(own, kind, offset + g, most) for g, own in enumerate(networks)])


def _frame(network: Network) -> Frame:
    n_first = network.adjacency.shape[0] if network.kind == TWO_MODE else 0
    covariates: dict[Any, Any] = {**network.covariates, **network._covariate_parts}
    known = network.node_names, network.attributes, network._levels, covariates
    frame = Frame(network.n_nodes, n_first, *known, network._given_order, network.graph_attributes)
    return bare_frame(frame.n) if frame.is_bare else frame


def _from_dense(matrices: Sequence[Array], nodes: Nodes) -> Batch:
    """The batch of square matrices, by way of one bit a cell, in words of 64."""
    sizes, directed = nodes.sizes, nodes.kind == DIRECTED
    words = running_total((sizes * sizes + 63) >> 6).tolist()
    packed = np.zeros(words[-1] + 1, dtype=np.uint64)
    ones = list(map(pack_matrix, map(np.ndarray.ravel, matrices), repeat(packed), words))
    start, degree = np.empty(len(nodes) + 1, dtype=np.int64), np.empty(len(nodes), dtype=np.int32)
    neighbours = np.empty(max(sum(ones), 0), dtype=np.int32)
    if min(ones) < 0 or not lists_from_bits(packed, sizes, directed, start, degree, neighbours):
        for g, matrix in enumerate(matrices):
            _check_simple(sparse.csr_array(matrix), nodes.kind, nodes.places[g])
    return Batch(nodes, start, degree, neighbours)


def _from_sparse(network: Network, kind: str, index: int, most: float | None = None) -> Batch:
    """The batch of one network: its observed ties, and each of its unobserved pairs once."""
    nodes, matrix = Nodes(kind, [_frame(network)], [index]), network.adjacency
    matrix = matrix if sparse.issparse(matrix) else sparse.csr_array(matrix)
    n_first, missing = nodes.frames[0].n_first, None
    if network.missing is not None:
        missing = Pairs(*network.missing.nonzero())
        missing = missing.both_ways() if kind not in (DIRECTED, TWO_MODE) else missing
        entries = matrix.tocoo()
        seen = ~Pairs(entries.row, entries.col).among(missing)
        cells = entries.data[seen], (entries.row[seen], entries.col[seen])
        matrix = sparse.csr_array(cells, shape=matrix.shape)
    if most is not None:
        batch = _valued(matrix, nodes, most)
    elif kind == TWO_MODE:
        _check_simple(matrix, kind, index)
        rows, columns = matrix.nonzero()
        batch = Batch.from_ties(nodes, Pairs(rows, columns + n_first))
    else:
        batch = Batch.from_lists(nodes, np.diff(matrix.indptr), matrix.indices)
        is_binary = (matrix.data == 1).all()
        if not (is_binary and is_simple(batch.start, batch.neighbours, kind == DIRECTED)):
            _check_simple(matrix, kind, index)
    if missing is None:
        return batch
    missing = Pairs.from_keys(np.unique(Pairs(missing.i, missing.j + n_first).keys))
    missing = missing if kind == DIRECTED else missing.where(missing.i < missing.j)
    return replace(batch, missing=missing)


def _valued(matrix: Any, nodes: Nodes, most: float) -> Batch:
    """The batch of one canonical CSR matrix. A fault is refused with its pair."""
    entries, kind = matrix.tocoo(), nodes.kind
    values = entries.data.astype(float)
    ties = Pairs(entries.row, entries.col + nodes.frames[0].n_first)
    if np.isnan(values).any() or (ties.i == ties.j).any():  # These are faults of any graph.
        marks = np.where(np.isnan(values), np.nan, 1.0), matrix.indices, matrix.indptr
        _check_simple(sparse.csr_array(marks, shape=matrix.shape), kind, nodes.places[0])
    back = values_at(matrix, ties.j, ties.i) if kind == UNDIRECTED else values
    for faulty, way_out in (
        (values < 0, "A value can't be negative"),
        (values != np.rint(values), "Values must be whole numbers: round, or use smaller units"),
        (values > most, f"The reference allows at most {most:,}"),
        (values > MAX_VALUE, f"That is past the limit of {MAX_VALUE:,}: use larger units"),
        (values != back, "The other way it has another. For directed ties, pass kind='directed'"),
    ):
        if faulty.any():
            at = faulty.argmax()
            i, j = (nodes.node_label(int(own[at])) for own in ties)
            raise ValueError(
                f"{nodes.label(0)} has the value {values[at]:.15g} from node {i} to node {j}. "
                f"{way_out}."
            )
    kept = (values > 0) & ((kind == DIRECTED) | (ties.i < ties.j))
    return Batch.from_ties(nodes, ties.where(kept), values[kept])


def _check_simple(matrix: Any, kind: str, index: int) -> None:
    """Raise for the first fault of a canonical CSR matrix."""

    def refuse(fault: str, entry: Any, way_out: str) -> NoReturn:
        i, j = matrix.indptr.searchsorted(entry, side="right") - 1, matrix.indices[entry]
        fault = fault.format(value=float(matrix.data[entry]), place=(int(i), int(j)), i=i, j=j)
        raise ValueError(f"Graph {index} {fault}. {way_out}")

    if (matrix.data != 1).any():
        if (missing := np.isnan(matrix.data)).any():
            way_out = (
                "If NaN means no tie, fill in 0. If the pair was not observed, say so with "
                "Network(..., missing=...), a masked array or read_networks(..., missing=...)."
            )
            refuse("has a missing value (NaN) at {place}", missing.argmax(), way_out)
        if (infinite := np.isinf(matrix.data)).any():
            refuse("has an infinite value at {place}", infinite.argmax(), "Entries must be 0 or 1.")
        way_out = (
            "Entries must be 0 or 1: GraphBinarizer turns weights into ties. To model counts, pass "
            "reference='Poisson' or another."
        )
        refuse("is weighted: it has {value!r} at {place}", (matrix.data != 1).argmax(), way_out)
    if kind == TWO_MODE:
        return
    if (diagonal := matrix.diagonal()).any():
        way_out = "The diagonal must be 0: GraphBinarizer clears it."
        raise ValueError(f"Graph {index} has a self-loop at node {diagonal.argmax()}. {way_out}")
    if kind != DIRECTED and (one_way := matrix > matrix.T).nnz:
        matrix = one_way  # In which `refuse` finds the entry.
        refuse(
            "is not symmetric: it has a tie at {place} but none at ({j}, {i})",
            0,
            "Pass kind='directed' or kind='two_mode' if that is what it is, or make it undirected "
            "with GraphBinarizer(symmetrize=...).",
        )
