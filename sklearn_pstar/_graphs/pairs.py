"""Values for pairs of nodes, laid out like a network's own matrix."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .._warn import warn
from .labels import as_text, column_order, positions, positions_or_order
from .matrices import (
    as_matrix,
    as_missing,
    frame_cells,
    frame_labels,
    submatrix,
    values_at,
    with_values,
)
from .modes import join_modes
from .objects import edge_values, from_graph_object, weight_key, with_weights
from .parts import Matrix, Parts
from .recognise import has_default_labels, is_graph_object, is_instance

#: The part of a covariate that was a `Network` with weights in its own matrix, as a file gives.
_OWN_WEIGHTS = "adjacency"


def with_covariates(network: Parts, covariates: Any, label: str, order: Array | None) -> Parts:
    """Add a dict of covariates. `order` sorts the nodes of those that have no labels."""
    if not isinstance(covariates, Mapping):
        raise TypeError(
            f"{label}: covariates must be a dict of matrices, not {type(covariates).__name__}. "
            "Try {'distance': values}."
        )
    matrices = dict(network.covariates)
    replaced = set(map(str, covariates))
    parts = {key: each for key, each in network._covariate_parts.items() if key[0] not in replaced}
    for key, values in covariates.items():
        name, subject = str(key), f"{label}: covariate {key!r}"
        matrix, others = pair_values(values, network, subject, order)
        matrices[name] = matrix.astype(float, copy=False)
        parts |= {(name, part): each.astype(float) for part, each in others.items()}
    return network._with(covariates=matrices, _covariate_parts=parts)


def with_missing(network: Parts, missing: Any, label: str, order: Array | None) -> Parts:
    """Add unobserved pairs to those that the network has."""
    if isinstance(missing, Parts):
        missing = missing._with(missing=None)  # Its ties are the marks.
    marks, _ = pair_values(missing, network, f"{label}: missing", order)
    cells = marks.data if sparse.issparse(marks) else marks
    if ((cells != 0) & (cells != 1)).any():
        raise ValueError(
            f"{label}: missing must hold only True and False, with True for each pair that was "
            "not observed. For NaN cells, pass numpy.isnan(matrix)."
        )
    marks = sparse.csr_array(marks != 0)
    if network.missing is not None:
        marks = marks + network.missing
    return network._with(missing=as_missing(marks, network.kind == "two_mode"))


def pair_values(
    values: Any, network: Parts, subject: str, order: Array | None = None
) -> tuple[Matrix, dict[str | None, Matrix]]:
    """A matrix, DataFrame or graph, aligned with the network by label where both have labels.

    A graph gives its weights and, apart, its ties under None and each numeric edge attribute. A
    `Network` that holds a matrix of values is that matrix, and has no such parts.
    """
    if is_instance(values, "pandas", "DataFrame"):
        return _from_frame(values, network, subject, order), {}
    if not (isinstance(values, Parts) or is_graph_object(values)):
        _check_is_not_a_file(values, subject)
        return _by_position(as_matrix(values, subject, copy=False), network, subject, order), {}

    if isinstance(values, Parts):
        graph = values._with(adjacency=as_matrix(values.adjacency, subject, copy=False))
    else:
        graph = _named_like(from_graph_object(values, subject), network)
    is_matrix = graph.kind is None or not sparse.issparse(graph.adjacency)
    if graph.kind == "two_mode" and network.kind != "two_mode":
        graph = join_modes(graph)

    weights = with_weights(graph, subject, quiet=True).adjacency
    parts = _graph_parts(graph, weights, subject)
    if is_matrix and _OWN_WEIGHTS in parts:
        parts = {}
    place = _placement(graph, network, subject, order)
    weights, parts = place(weights), {key: place(each) for key, each in parts.items()}
    if graph.missing is None:
        return weights, parts
    mark = _nan_marker(place(graph.missing), network, subject)
    return mark(weights), {key: mark(each) for key, each in parts.items()}


def warn_of_unused_weights(covariates: Mapping[Any, Matrix], name: str) -> None:
    """A graph stands for its ties, as in R, which surprises if it was a list of values."""
    if (name, _OWN_WEIGHTS) in covariates:
        warn(
            f"The covariate {name!r} is a weighted network and, as in R, stands for its ties as "
            f"ones. For its values, write edgecov({name}, 'weight'); to confirm the ones, write "
            f"edgecov(as.matrix({name}))."
        )


def _check_is_not_a_file(values: Any, subject: str) -> None:
    if isinstance(values, str | os.PathLike):
        raise ValueError(
            f"{subject} is a path or text, not a matrix. Read the file first, and pass "
            "read_networks(path)[0]."
        )
    if isinstance(values, list) and values and isinstance(values[0], Parts):
        raise ValueError(f"{subject} is a list of networks, as read_networks gives. Pass one.")


def _named_like(graph: Parts, network: Parts) -> Parts:
    """igraph numbers the nodes of the networkx graphs that it makes, and keeps `name` apart."""
    names = graph.attributes.get("name")
    if names is None or network.node_names is None or graph.node_names is None:
        return graph
    fits = set(map(as_text, network.node_names.tolist())) & set(map(as_text, names.tolist()))
    is_numbered = has_default_labels(graph.node_names.tolist())
    if is_numbered and not all(map(str.isdecimal, fits)):
        return graph._with(node_names=names)
    return graph


def _graph_parts(graph: Parts, weights: Matrix, subject: str) -> dict[str | None, Matrix]:
    ties = sparse.csr_array(graph.adjacency)
    parts: dict[str | None, Matrix] = {None: with_values(ties, np.abs(np.sign(ties.data * 1.0)))}
    attributes = edge_values(graph, subject)
    parts |= {key: each for key, each in attributes.items() if each is not None}
    if weight_key(attributes) or (ties.data != 1).any():
        parts["weight"] = weights
    if (ties.data[~np.isnan(ties.data)] != 1).any():
        parts[_OWN_WEIGHTS] = weights
    return parts


def _placement(
    graph: Parts, network: Parts, subject: str, order: Array | None
) -> Callable[[Matrix], Matrix]:
    """The function that lays a matrix of the graph's pairs out like the network's."""
    if graph.node_names is None:
        return partial(_by_position, network=network, subject=subject, order=order)
    rows = columns = graph.node_names.tolist()
    if graph.kind == "two_mode":
        rows, columns = rows[: graph.adjacency.shape[0]], rows[graph.adjacency.shape[0] :]
    return _label_placement(rows, columns, network, subject, order, are_names=True)


def _nan_marker(missing: Matrix, network: Parts, subject: str) -> Callable[[Matrix], Matrix]:
    """The function that makes a covariate NaN at its unobserved pairs, so that terms refuse it.

    A pair that the network has not observed either becomes 0, since no tie is explained by it.
    """
    missing = unknown = sparse.csr_array(missing, dtype=bool)
    if network.missing is not None:
        own = network.missing
        unknown = missing > (own + own.T if network.kind == "undirected" else own)
    if unknown.nnz < missing.nnz:
        warn(
            f"{subject} has unobserved pairs that are unobserved in the network too, and is taken "
            "as 0 there. That bears on predictions for them, and on a model of dependent ties. To "
            "choose other values, fill them in."
        )

    def marked(matrix: Matrix) -> Matrix:
        entries = sparse.coo_array(matrix, dtype=float, copy=True)
        entries.data[values_at(missing, entries.row, entries.col).astype(bool)] = 0
        return as_matrix(entries + with_values(unknown, np.full(unknown.nnz, np.nan)), subject)

    return marked


def _from_frame(frame: Any, network: Parts, subject: str, order: Array | None) -> Matrix:
    matrix = as_matrix(frame_cells(frame), subject)
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if network.kind != "two_mode" and len(rows) == len(columns):
        rows, columns = frame_labels(frame)
        if (places := column_order(rows, columns, subject)) is not None:
            matrix = matrix[:, places]
        columns = rows
    return _label_placement(rows, columns, network, subject, order)(matrix)


def _label_placement(
    rows: list[Any],
    columns: list[Any],
    network: Parts,
    subject: str,
    order: Array | None,
    *,
    are_names: bool = False,
) -> Callable[[Matrix], Matrix]:
    """The function that lays a matrix with these labels out like the network's.

    For two modes the matrix may have all the nodes on both sides, or either mode in its rows.
    """
    names, (n_rows, n_columns) = network.node_names, network.adjacency.shape
    find = partial(positions_or_order, subject=subject, are_names=are_names)
    is_transposed = False
    if network.kind != "two_mode":
        found_rows = find(names, n_rows, rows)
        found_columns = found_rows if rows == columns else find(names, n_columns, columns)
    elif rows == columns and len(rows) >= network.n_nodes:
        if names is None:
            return partial(_by_position, network=network, subject=subject, order=order)
        found_rows, found_columns = np.split(positions(names, rows, subject), [n_rows])
    else:
        first, second = (None, None) if names is None else np.split(names, [n_rows])
        if first is not None and set(first) <= set(columns) and not set(first) <= set(rows):
            is_transposed, rows, columns = True, columns, rows
        found_rows, found_columns = find(first, n_rows, rows), find(second, n_columns, columns)

    def placed(matrix: Matrix) -> Matrix:
        block = submatrix(matrix.T if is_transposed else matrix, found_rows, found_columns)
        return _by_position(as_matrix(block, subject, copy=False), network, subject, None)

    return placed


def _by_position(matrix: Matrix, network: Parts, subject: str, order: Array | None) -> Matrix:
    shape, n_nodes = network.adjacency.shape, network.n_nodes
    if matrix.shape == shape:
        return matrix
    if matrix.shape == (n_nodes, n_nodes):
        place = np.arange(n_nodes) if order is None else order
        block = submatrix(matrix, place[: shape[0]], place[shape[0] :])
        return as_matrix(block, subject, copy=False)
    raise ValueError(
        f"{subject} has shape {matrix.shape}, but the network has shape {shape}. Give one value "
        "for each pair of nodes."
    )
