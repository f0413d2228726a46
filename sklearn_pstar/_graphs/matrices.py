"""Arrays, sparse matrices and DataFrames -> checked matrices."""

from collections.abc import Sized
from copy import copy as shallow_copy
from typing import Any

import numpy as np
from scipy import sparse

from .._kernels.reading.ties import is_canonical
from .._limits import check_n_nodes
from .._typing import Array
from .attributes import as_array
from .labels import column_order
from .parts import Matrix, Parts
from .recognise import has_default_labels, is_instance


def from_matrix(values: Any, label: str, two_mode: bool, *, copy: bool = True) -> Parts:
    """A bare matrix as a network, whose masked and None cells are its unobserved pairs."""
    matrix = as_matrix(values, label, copy=copy)
    _check_shape(matrix.shape, label, two_mode)
    network = Parts(matrix, kind="two_mode" if two_mode else None)
    if matrix is not values and not sparse.issparse(matrix) and matrix.dtype.kind == "f":
        masked = _masked_cells(values)
        if masked is not None:
            network.missing = as_missing(masked, two_mode)
            if not two_mode and masked.diagonal().any():
                np.fill_diagonal(matrix, np.where(masked.diagonal(), 0, matrix.diagonal()))
    return network


def from_frame(frame: Any, label: str, two_mode: bool) -> Parts:
    """A DataFrame as a network, with its labels as the node names."""
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if [str(column).lower() for column in columns[:2]] in (["source", "target"], ["from", "to"]):
        raise ValueError(
            f"{label} is an edge list, not an adjacency matrix. Pass it to read_networks."
        )
    hint = "If its first column holds the node names, make that the index. "
    _check_shape(frame.shape, label, two_mode, hint if len(columns) == len(rows) + 1 else "")
    cells = frame_cells(frame)
    if two_mode:
        is_named = not (has_default_labels(rows) and has_default_labels(columns))
        names = as_array(rows + columns) if is_named else None
        return from_matrix(cells, label, two_mode)._with(node_names=names)

    rows, columns = frame_labels(frame)
    order = column_order(rows, columns, label)
    names = None if has_default_labels(rows) else as_array(rows)
    network = from_matrix(cells if order is None else cells[:, order], label, two_mode)
    return network._with(node_names=names)


def frame_labels(frame: Any) -> tuple[list[Any], list[Any]]:
    """The labels of a square frame's rows and columns. A side with none takes the other's."""
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    numbered = {str(i) for i in range(len(rows))}
    if has_default_labels(rows) and set(map(str, columns)) != numbered:
        return columns, columns
    if has_default_labels(columns) and set(map(str, rows)) != numbered:
        return rows, rows
    return rows, columns


def frame_cells(frame: Any) -> Matrix:
    """A frame's values, which stay sparse if they are."""
    is_sparse = len(frame) and all(
        is_instance(dtype, "pandas", "SparseDtype") and dtype.fill_value == 0
        for dtype in frame.dtypes
    )
    return sparse.csr_array(frame.sparse.to_coo()) if is_sparse else frame.to_numpy()


def as_matrix(values: Any, label: str, *, copy: bool = True) -> Matrix:
    """Real numbers in an ndarray or a canonical CSR array; `copy` is for sparse input."""
    return _sparse(values, label, copy) if sparse.issparse(values) else _dense(values, label)


def as_missing(marks: Matrix, two_mode: bool) -> Matrix | None:
    """The marked pairs as a boolean CSR array, or None if there are none. A loop is no pair."""
    rows, columns = marks.nonzero()
    if not two_mode:
        rows, columns = rows[rows != columns], columns[rows != columns]
    if not len(rows):
        return None
    return sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=marks.shape)


def tie_matrix(sources: Array, targets: Array, shape: tuple[int, int]) -> Matrix:
    """A canonical CSR array of ones, in which a repeated tie is one tie."""
    ends = (sources.astype(np.int32, copy=False), targets.astype(np.int32, copy=False))
    matrix = sparse.coo_array((np.ones(len(sources), dtype=bool), ends), shape=shape).tocsr()
    return with_values(matrix, np.ones(matrix.nnz, dtype=np.int32))


def with_values(pattern: Matrix, values: Array) -> Matrix:
    """A CSR array with other values at the same entries."""
    matrix = shallow_copy(pattern)  # The constructor would check the entries again.
    matrix.data = values
    return matrix


def values_at(matrix: Matrix, rows: Array, columns: Array) -> Array:
    """The values of some cells, as a flat array."""
    return np.asarray(matrix[rows, columns]).ravel() if len(rows) else np.empty(0)


def submatrix(matrix: Matrix, rows: Array, columns: Array) -> Matrix:
    """The block at these rows and columns, in their order."""
    if not sparse.issparse(matrix):
        return matrix[np.ix_(rows, columns)]
    return matrix.tocsr()[rows][:, columns].sorted_indices()


def have_same_entries(one: Matrix, other: Matrix) -> bool:
    """Whether two canonical CSR arrays store the same cells, whatever their values."""
    return np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices)


def _check_shape(shape: tuple[int, ...], label: str, two_mode: bool, hint: str = "") -> None:
    if shape[0] != shape[1] and not two_mode:
        raise ValueError(
            f"{label} has shape {shape}, but an adjacency matrix is square. {hint}Two-mode data "
            "(people by events, say) needs kind='two_mode'. For an edge list, use read_networks or "
            "networkx.from_edgelist. Cross-validation splits a lone matrix by rows: pass a list "
            "of graphs or, to choose a model for one network, use TieSearchCV in place of "
            "GridSearchCV. A stack of graphs has shape (n_graphs, n_nodes, n_nodes)."
        )
    check_n_nodes(sum(shape) if two_mode else shape[0], label)


def _check_two_axes(shape: tuple[int, ...], label: str) -> None:
    if len(shape) != 2:
        raise ValueError(
            f"{label} has shape {shape}, but a graph is a square matrix. Several graphs go in "
            "one flat list, or in an array of shape (n_graphs, n_nodes, n_nodes)."
        )


def _masked_cells(values: Any) -> Array | None:
    """Which cells are masked or None, if any can be."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.getmaskarray(values)
    cells = np.asarray(values)
    is_none = np.frompyfunc(lambda cell: cell is None, 1, 1)
    return is_none(cells).astype(bool) if cells.dtype == object else None


def _dense(graph: Any, label: str) -> Array:
    try:
        matrix = np.asarray(graph)
    except ValueError as error:
        raise ValueError(f"{label} {_describe_ragged(graph)}") from error
    _check_two_axes(matrix.shape, label)
    if matrix.dtype.kind in "OUS":
        matrix = _parse_cells(matrix, label)
    matrix = matrix.astype(_working_dtype(matrix.dtype, label), copy=False)
    if isinstance(graph, np.ma.MaskedArray) and np.ma.is_masked(graph):
        return np.where(np.ma.getmaskarray(graph), np.nan, matrix)
    return matrix


def _describe_ragged(rows: Any) -> str:
    for i, row in enumerate(rows):
        length = len(row) if isinstance(row, Sized) else 1
        if length != len(rows):
            return (
                f"has {len(rows)} rows, but row {i} has length {length}. An adjacency matrix is "
                "square; for lists of neighbours, use networkx.from_dict_of_lists."
            )
    return "has cells that are not single numbers. Several graphs go in one flat list."


def _working_dtype(dtype: np.dtype[Any], label: str) -> np.dtype[Any]:
    """The closest dtype that SciPy's sparse matrices and numba both take."""
    if dtype.kind not in "biuf":
        raise TypeError(f"{label} has dtype {dtype}, but ties are real numbers. Convert it first.")
    if dtype.kind == "f" and dtype.itemsize not in (4, 8):
        return np.dtype(np.float32 if dtype.itemsize < 4 else np.float64)
    return dtype if dtype.isnative else dtype.newbyteorder("=")


def _parse_cells(matrix: Array, label: str) -> Array:
    try:
        return matrix.astype(float)
    except (TypeError, ValueError, OverflowError):
        numbers = np.empty(matrix.shape)
    for (i, j), cell in np.ndenumerate(matrix.astype(object)):
        try:
            missing = cell is None or is_instance(cell, "pandas", "NAType")
            numbers[i, j] = np.nan if missing else float(cell)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(
                f"{label} has {cell!r} at row {i}, column {j}, which is not a number. Keep node "
                "names out of the matrix; for an edge list, use read_networks or "
                "networkx.from_edgelist."
            ) from None
    return numbers


def _sparse(values: Any, label: str, copy: bool) -> Matrix:
    """Any sparse matrix as a CSR array with sorted indices, no repeats and no stored zeros."""
    _check_two_axes(values.shape, label)
    check_n_nodes(max(values.shape), label)
    dtype = _working_dtype(values.dtype, label)
    if type(values) is sparse.csr_array and values.dtype == dtype and _is_in_order(values):
        return values.copy() if copy else values
    _check_structure(values, label)
    if values.format != "csr":
        values = values.tocsr()
        _check_structure(values, label)
    # A new object, since SciPy remembers that indices were sorted even after they are edited.
    n_stored = values.indptr[-1]
    stored = values.data[:n_stored].astype(dtype, copy=False), values.indices[:n_stored]
    arrays = tuple(map(np.ascontiguousarray, (*stored, values.indptr)))
    matrix = sparse.csr_array(arrays, shape=values.shape, copy=copy)
    if not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix if copy else matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    return matrix


def _is_in_order(matrix: Matrix) -> bool:
    """The quick test that nearly every CSR array passes: well formed, sorted, and with no zeros."""
    start, columns, data = arrays = matrix.indptr, matrix.indices, matrix.data
    return (
        all(each.ndim == 1 and each.flags.c_contiguous for each in arrays)
        and start.dtype == columns.dtype
        and start.dtype.kind == "i"
        and len(start) == matrix.shape[0] + 1
        and len(columns) == len(data) == np.count_nonzero(data)
        and is_canonical(start, columns, matrix.shape[1])
    )


def _check_structure(matrix: Any, label: str) -> None:
    """Refuse indices that point outside the matrix, which compiled code would follow."""

    def within(indices: Array, size: int) -> bool:
        is_whole = indices.ndim == 1 and indices.dtype.kind in "iu"
        return is_whole and (not len(indices) or (indices.min() >= 0 and indices.max() < size))

    if matrix.format in ("csr", "csc", "bsr"):
        blocks = matrix.blocksize if matrix.format == "bsr" else (1, 1)
        sizes = matrix.shape[0] // blocks[0], matrix.shape[1] // blocks[1]
        n_lines, width = sizes[::-1] if matrix.format == "csc" else sizes
        starts = matrix.indptr
        is_sound = (
            len(starts) == n_lines + 1
            and len(matrix.data) == len(matrix.indices)
            and within(starts, len(matrix.indices) + 1)
            and starts[0] == 0
            and (starts[:-1] <= starts[1:]).all()
            and within(matrix.indices[: starts[-1]], width)
        )
    elif matrix.format == "coo":
        is_sound = all(
            len(side) == len(matrix.data) and within(side, size)
            for side, size in zip(matrix.coords, matrix.shape, strict=True)
        )
    elif matrix.format == "lil":
        lengths = list(map(len, matrix.rows))
        is_sound = len(lengths) == matrix.shape[0] and lengths == list(map(len, matrix.data))
    else:
        is_sound = matrix.format != "dia" or len(matrix.offsets) == len(matrix.data)
    if not is_sound:
        raise ValueError(
            f"{label} is a malformed sparse matrix: its indices are out of range for its shape "
            f"{matrix.shape}, or do not fit its values. Build it again from its ties."
        )
