"""Whatever holds a graph in memory -> a `Network`."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Set, Sized
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from .._limits import check_n_nodes
from .._typing import Array
from .network import Network, as_attributes, as_column, assemble, has_default_labels, is_instance

_GRAPH_TYPES = (
    "a square array, nested lists, a SciPy sparse matrix, a DataFrame, a networkx or igraph "
    "graph, or a Network"
)


def graph_sequence(X: Any) -> Iterable[Any]:
    """The graphs of X, unconverted. A lone graph is a sample of one; iterators stay unread."""
    if is_graph_column(X):
        X = (X if X.ndim == 1 else X.iloc[:, 0]).tolist()
    elif _is_lone_graph(X):
        return [X]
    elif hasattr(X, "__array__") and not isinstance(X, np.generic):
        X = np.asanyarray(X)
        if X.ndim == 2:
            return [X]
        if X.ndim == 1 and (X.dtype.kind in "OU" or not X.size):
            X = X.tolist()
        elif X.ndim != 3:
            raise ValueError(
                f"X has shape {X.shape}. Pass one square matrix, a list of graphs, or an array "
                "of shape (n_graphs, n_nodes, n_nodes)."
            )
    elif isinstance(X, Mapping) and "graphs" in X:
        raise TypeError(f"X is a {type(X).__name__}, not a sequence of graphs. Pass X['graphs'].")
    elif isinstance(X, Mapping):
        raise TypeError(
            f"X is a {type(X).__name__}, not a sequence of graphs. If its values are graphs, "
            "pass list(X.values()); if it maps nodes to neighbours, pass networkx.Graph(X)."
        )
    elif isinstance(X, bytes | Set) or not np.iterable(X):
        found = "None" if X is None else f"of type {type(X).__name__}"
        raise TypeError(f"X is {found}. Pass a graph or a list of graphs, each {_GRAPH_TYPES}.")
    elif isinstance(X, Iterator) or not isinstance(X, Sized):
        return X
    elif not isinstance(X, list | tuple):
        X = list(X)
    if len(X) == 0:
        raise ValueError("X holds no graphs. Pass at least one.")
    return X


def is_graph_column(X: Any) -> bool:
    """Whether X is a pandas Series, or a DataFrame whose one column holds graphs or paths."""
    if is_instance(X, "pandas", "DataFrame") and X.shape[1] == 1 and len(X):
        return isinstance(X.iat[0, 0], str) or not np.isscalar(X.iat[0, 0])
    return is_instance(X, "pandas", "Series")


def as_network(graph: Any, label: str, *, weighted: bool = False) -> Network:
    """One graph as a `Network`; errors start with `label`.

    The edges of a networkx or igraph graph become ones or, if `weighted`, their ``"weight"``.
    """
    if isinstance(graph, Network):
        return graph
    if isinstance(graph, np.ndarray | list | tuple):
        matrix = _dense(graph, label)
    elif sparse.issparse(graph):
        matrix = _sparse(graph, label)
    elif is_instance(graph, "networkx", "Graph"):
        return _from_networkx(graph, label, weighted)
    elif is_instance(graph, "igraph", "Graph"):
        return _from_igraph(graph, label, weighted)
    elif is_instance(graph, "pandas", "DataFrame"):
        return _from_frame(graph, label)
    elif hasattr(graph, "__array__") and not isinstance(graph, np.generic):
        matrix = _dense(np.asarray(graph), label)
    elif isinstance(graph, str | os.PathLike):
        raise TypeError(f"{label} is a path, not a graph. Read it with read_networks first.")
    else:
        found = "None" if graph is None else f"of type {type(graph).__name__}"
        raise TypeError(f"{label} is {found}, not a graph. A graph is {_GRAPH_TYPES}.")
    attributes = getattr(graph, "attributes", None)
    if isinstance(attributes, dict) and attributes:
        return assemble(matrix, attributes=as_attributes(attributes, matrix.shape[0], None, label))
    return assemble(matrix)


def tie_matrix(sources: Array, targets: Array, n_nodes: int, weights: Array | None = None) -> Any:
    """A canonical CSR matrix of ties. A repeated tie is one tie, or the sum of its weights."""
    values = np.ones(len(sources), dtype=bool) if weights is None else weights
    ends = (sources.astype(np.int32, copy=False), targets.astype(np.int32, copy=False))
    matrix = sparse.coo_array((values, ends), shape=(n_nodes, n_nodes)).tocsr()
    if weights is None:
        matrix.data = matrix.data.astype(np.int32)
    else:
        matrix.eliminate_zeros()
    return matrix


def column_order(rows: list[Any], columns: list[Any], label: str) -> list[int] | None:
    """For each row label, the position of its column; None if they are in the same order."""
    if rows == columns:
        return None
    for key in (str, _loose_label):
        row_keys, column_keys = [key(row) for row in rows], [key(column) for column in columns]
        if row_keys == column_keys:
            return None
        places = {column: i for i, column in enumerate(column_keys)}
        if set(row_keys) == set(places):
            if len(places) == len(columns):
                return [places[row] for row in row_keys]
            raise ValueError(
                f"{label} repeats a label, so its columns cannot be matched to its rows. Make "
                "the labels unique, or put the columns in the order of the rows."
            )
    for side, other, labels, keys, known in (
        ("row", "column", rows, row_keys, set(column_keys)),
        ("column", "row", columns, column_keys, set(row_keys)),
    ):
        strays = [name for name, key in zip(labels, keys, strict=True) if key not in known]
        if strays:
            unmatched = f"{side} {strays[0]!r} has no {other}"
            break
    raise ValueError(
        f"{label} has different labels on its rows and columns: {unmatched}. Two-mode data "
        "(people by events, say) is not supported. If rows and columns are the same nodes, give "
        "them the same labels."
    )


def _loose_label(label: Any) -> str:
    """A label without case, punctuation, or the X or V that R puts before a column's number."""
    text = re.sub(r"^(\d+)\.0$", r"\1", str(label).strip().casefold())
    return re.sub(r"^[xv](?=\d)", "", re.sub(r"[\W_]+", ".", text))


def _is_lone_graph(X: Any) -> bool:
    if isinstance(X, np.ndarray):
        return X.ndim == 2
    if isinstance(X, list | tuple):
        row = X[0] if X else None
        is_row = isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim == 1)
        return is_row and any(cell is None or np.isscalar(cell) for cell in X[0][:1])
    return (
        isinstance(X, Network | str | os.PathLike)
        or sparse.issparse(X)
        or is_instance(X, "networkx", "Graph")
        or is_instance(X, "igraph", "Graph")
        or is_instance(X, "pandas", "DataFrame")
    )


def _check_square(shape: tuple[int, ...], label: str, hint: str = "") -> None:
    if len(shape) != 2:
        raise ValueError(
            f"{label} has shape {shape}, but a graph is a square matrix. Several graphs go in "
            "one flat list, or in an array of shape (n_graphs, n_nodes, n_nodes)."
        )
    if shape[0] != shape[1]:
        raise ValueError(
            f"{label} has shape {shape}, but an adjacency matrix is square. {hint}Two-mode data "
            "(people by events, say) is not supported. For an edge list, use read_networks or "
            "networkx.from_edgelist. Cross-validation splits a lone matrix by rows: pass a list "
            "of graphs. A stack of graphs has shape (n_graphs, n_nodes, n_nodes)."
        )


def _dense(graph: Any, label: str) -> Array:
    try:
        matrix = np.asarray(graph)
    except ValueError as error:
        raise ValueError(f"{label} {_describe_ragged(graph)}") from error
    _check_square(matrix.shape, label)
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


def _sparse(graph: Any, label: str) -> Any:
    _check_square(graph.shape, label)
    check_n_nodes(graph.shape[0], label)
    matrix = sparse.csr_array(graph, dtype=_working_dtype(graph.dtype, label), copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _from_frame(frame: Any, label: str) -> Network:
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if [str(column).lower() for column in columns[:2]] in (["source", "target"], ["from", "to"]):
        raise ValueError(
            f"{label} is an edge list, not an adjacency matrix. Use read_networks on its file, "
            "or networkx.from_pandas_edgelist."
        )
    hint = "If its first column holds the node names, make that the index. "
    _check_square(frame.shape, label, hint if len(columns) == len(rows) + 1 else "")
    if rows and all(is_instance(dtype, "pandas", "SparseDtype") for dtype in frame.dtypes):
        all_zero_filled = all(dtype.fill_value == 0 for dtype in frame.dtypes)
        cells = frame.sparse.to_coo() if all_zero_filled else frame.to_numpy()
    else:
        cells = frame.to_numpy()
    matrix = as_network(cells, label).adjacency

    numbered = {str(i) for i in range(len(rows))}
    if has_default_labels(rows) and set(map(str, columns)) != numbered:
        rows = columns
    elif has_default_labels(columns) and set(map(str, rows)) != numbered:
        columns = rows
    order = column_order(rows, columns, label)
    if order is not None:
        matrix = as_network(matrix[:, order], label).adjacency
    names = None if has_default_labels(rows) else as_column(rows, len(rows), label)
    return assemble(matrix, node_names=names)


def _from_networkx(graph: Any, label: str, weighted: bool) -> Network:
    nodes = list(graph)
    n_nodes = len(nodes)
    neighbours = list(map(dict(graph.adjacency()).__getitem__, nodes))
    degrees = np.fromiter(map(len, neighbours), dtype=np.int64, count=n_nodes)
    index_type = np.int32 if degrees.sum() < 2**31 else np.int64
    indptr = np.zeros(n_nodes + 1, dtype=index_type)
    indptr[1:] = degrees.cumsum()
    places = dict(zip(nodes, range(n_nodes), strict=True))
    ends = map(places.__getitem__, chain.from_iterable(neighbours))
    indices = np.fromiter(ends, dtype=index_type, count=indptr[-1])

    values = None
    if weighted:
        pairs = [data for row in neighbours for data in row.values()]
        bundles = [list(pair.values()) if graph.is_multigraph() else [pair] for pair in pairs]
        values = _weights([edge.get("weight") for edges in bundles for edge in edges], label)
        if values is not None:
            values = np.add.reduceat(values, np.cumsum([0, *map(len, bundles[:-1])]))
    if values is None:
        values = np.ones(len(indices), dtype=np.int32)
    matrix = sparse.csr_array((values, indices, indptr), shape=(n_nodes, n_nodes))
    matrix.sort_indices()
    if weighted:
        matrix.eliminate_zeros()

    records = list(map(dict(graph.nodes(data=True)).__getitem__, nodes))
    attributes = {
        str(key): as_column([record.get(key) for record in records], n_nodes, label)
        for key in dict.fromkeys(chain.from_iterable(records))
    }
    name = str(graph.name) if graph.name else None
    return assemble(matrix, name, as_column(nodes, n_nodes, label), attributes)


def _from_igraph(graph: Any, label: str, weighted: bool) -> Network:
    n_nodes = graph.vcount()
    check_n_nodes(n_nodes, label)
    ends = chain.from_iterable(graph.get_edgelist())
    sources, targets = np.fromiter(ends, dtype=np.int32, count=2 * graph.ecount()).reshape(-1, 2).T
    has_weights = weighted and "weight" in graph.edge_attributes()
    weights = _weights(graph.es["weight"], label) if has_weights else None
    if not graph.is_directed():
        back = sources != targets
        sources, targets = np.append(sources, targets[back]), np.append(targets, sources[back])
        weights = None if weights is None else np.append(weights, weights[back])
    attributes = {key: as_column(graph.vs[key], n_nodes, label) for key in graph.vs.attributes()}
    names = attributes.pop("name", None)
    name = str(graph["name"]) if "name" in graph.attributes() else None
    return assemble(tie_matrix(sources, targets, n_nodes, weights), name, names, attributes)


def _weights(values: list[Any], label: str) -> Array | None:
    """Edge weights as numbers, 1 where an edge has none; None if no edge has one."""
    if all(value is None for value in values):
        return None
    try:
        return np.array([1.0 if value is None else float(value) for value in values])
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{label} has an edge whose 'weight' is not a number ({error}). Convert the weights "
            "to numbers, or remove them."
        ) from error
