"""Values for pairs of nodes, laid out like a network's own matrix."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .labels import column_order, positions, positions_or_order
from .matrices import as_matrix, as_missing, frame_cells, frame_labels, with_values
from .modes import join_modes
from .objects import edge_values, from_igraph, from_networkx, weight_key, with_weights
from .parts import Matrix, Parts
from .recognise import is_graph_object, is_instance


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

    A graph gives its weights and, apart, its ties under None and each numeric edge attribute.
    """
    if is_instance(values, "pandas", "DataFrame"):
        return _from_frame(values, network, subject, order), {}
    if not (isinstance(values, Parts) or is_graph_object(values)):
        return _by_position(as_matrix(values, subject, copy=False), network, subject, order), {}

    if isinstance(values, Parts):
        graph = values._with(adjacency=as_matrix(values.adjacency, subject, copy=False))
    else:
        read = from_igraph if is_instance(values, "igraph", "Graph") else from_networkx
        graph = read(values, subject)
    if graph.kind == "two_mode" and network.kind != "two_mode":
        graph = join_modes(graph)

    def aligned(matrix: Matrix) -> Matrix:
        if graph.node_names is None:
            return _by_position(matrix, network, subject, order)
        rows = columns = graph.node_names.tolist()
        if graph.kind == "two_mode":
            rows, columns = rows[: matrix.shape[0]], rows[matrix.shape[0] :]
        return _by_label(matrix, rows, columns, network, subject, order)

    weights = with_weights(graph, subject, quiet=True).adjacency
    ties = sparse.csr_array(graph.adjacency)
    parts: dict[str | None, Matrix] = {None: with_values(ties, np.abs(np.sign(ties.data * 1.0)))}
    attributes = edge_values(graph, subject)
    parts |= {key: each for key, each in attributes.items() if each is not None}
    if weight_key(attributes) or (ties.data != 1).any():
        parts["weight"] = weights
    return aligned(weights), {key: aligned(each) for key, each in parts.items()}


def _from_frame(frame: Any, network: Parts, subject: str, order: Array | None) -> Matrix:
    matrix = as_matrix(frame_cells(frame), subject)
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if network.kind != "two_mode" and len(rows) == len(columns):
        rows, columns = frame_labels(frame)
        if (places := column_order(rows, columns, subject)) is not None:
            matrix = matrix[:, places]
        columns = rows
    return _by_label(matrix, rows, columns, network, subject, order)


def _by_label(
    matrix: Matrix,
    rows: list[Any],
    columns: list[Any],
    network: Parts,
    subject: str,
    order: Array | None,
) -> Matrix:
    names, (n_rows, n_columns) = network.node_names, network.adjacency.shape
    if network.kind != "two_mode":
        sides = [(names, n_rows, rows), (names, n_columns, columns)]
    elif rows == columns and len(rows) >= network.n_nodes:
        if names is None:
            return _by_position(matrix, network, subject, order)
        found = positions(names, rows, subject)
        return _taken(matrix, found[:n_rows], found[n_rows:], subject)
    else:
        first, second = (None, None) if names is None else np.split(names, [n_rows])
        if first is not None and set(first) <= set(columns) and not set(first) <= set(rows):
            matrix, rows, columns = matrix.T, columns, rows
        sides = [(first, n_rows, rows), (second, n_columns, columns)]
    found_rows, found_columns = (positions_or_order(*side, subject) for side in sides)
    return _by_position(_taken(matrix, found_rows, found_columns, subject), network, subject, None)


def _by_position(matrix: Matrix, network: Parts, subject: str, order: Array | None) -> Matrix:
    shape, n_nodes = network.adjacency.shape, network.n_nodes
    if matrix.shape == shape:
        return matrix
    if matrix.shape == (n_nodes, n_nodes):
        place = np.arange(n_nodes) if order is None else order
        return _taken(matrix, place[: shape[0]], place[shape[0] :], subject)
    raise ValueError(
        f"{subject} has shape {matrix.shape}, but the network has shape {shape}. Give one value "
        "for each pair of nodes."
    )


def _taken(matrix: Matrix, rows: Array, columns: Array, subject: str) -> Matrix:
    if not sparse.issparse(matrix):
        return matrix[np.ix_(rows, columns)]
    return as_matrix(matrix.tocsr()[rows][:, columns], subject, copy=False)
