"""Whatever holds a graph in memory -> its checked parts."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .attributes import as_column, node_values, with_attributes, with_graph_attributes
from .matrices import as_matrix, from_frame, from_matrix, have_same_entries
from .modes import MODE_KEYS, join_modes, marked_modes, split_graph_object, split_modes
from .objects import from_graph_object
from .pairs import with_covariates, with_missing
from .parts import Kind, Matrix, Parts, check_kind
from .recognise import is_graph_object, is_instance, is_labelled_series, is_missing

GRAPH_TYPES = (
    "a square array, nested lists, a SciPy sparse matrix, a DataFrame, a networkx or igraph "
    "graph, or a Network"
)
_CARRIED = (
    "attributes",
    "node_names",
    "kind",
    "covariates",
    "missing",
    "graph_attributes",
    "_levels",
    "_covariate_parts",
)


def as_parts(graph: Any, label: str, kind: Kind | None) -> Parts:
    """One graph of the `kind` given, or else of its own; errors start with `label`."""
    check_kind(kind)
    if isinstance(graph, Parts):
        network = _checked(graph, label)
    elif isinstance(graph, np.ndarray | list | tuple) or sparse.issparse(graph):
        network = _from_array(graph, label, kind)
    elif is_graph_object(graph):
        network = from_graph_object(graph, label)
        if kind is None:
            network = split_graph_object(network, from_igraph=is_instance(graph, "igraph", "Graph"))
    elif is_instance(graph, "pandas", "DataFrame"):
        network = from_frame(graph, label, kind == "two_mode")
    elif hasattr(graph, "__array__") and not isinstance(graph, np.generic):
        network = from_matrix(np.asarray(graph), label, kind == "two_mode")
    elif isinstance(graph, str | os.PathLike):
        raise TypeError(f"{label} is a path, not a graph. Read it with read_networks first.")
    else:
        found = "None" if graph is None else f"of type {type(graph).__name__}"
        raise TypeError(f"{label} is {found}, not a graph. A graph is {GRAPH_TYPES}.")
    return as_kind(network, kind, label)


def as_kind(network: Parts, kind: Kind | None, label: str) -> Parts:
    """The network laid out as `kind` asks."""
    if kind is None:
        return network
    network = network._with(_is_kind_stated=True)
    if kind == network.kind:
        return network
    if kind != "two_mode":
        return (join_modes(network) if network.kind == "two_mode" else network)._with(kind=kind)
    for key in MODE_KEYS:
        if (is_second := marked_modes(network.attributes, key)) is not None:
            return split_modes(network, is_second, label)
    if network.kind is None and network.node_names is None and not network.attributes:
        return network._with(kind=kind)
    raise ValueError(
        f"{label} is to be two-mode, but nothing tells its modes apart. Give every node the "
        "attribute 'bipartite', with 0 for the first mode and 1 for the second, or pass a matrix "
        "of the first mode by the second."
    )


def with_fields(
    network: Parts,
    label: str,
    node_names: Any,
    attributes: Any,
    covariates: Any,
    missing: Any,
    order: Array | None = None,
) -> Parts:
    """The network with what the user adds to it. `order` sorts values that have no labels."""
    if node_names is not None:
        subject = f"{label}: node_names"
        is_labelled = network.node_names is not None and is_labelled_series(node_names)
        if is_labelled or isinstance(node_names, Mapping):
            names = node_values(node_names, network, subject)
        else:
            names = as_column(node_names, network.n_nodes, subject)
            names = names if order is None else names[order]
        network = network._with(node_names=names)
    if attributes is not None:
        network = with_attributes(network, attributes, label, order)
    if missing is not None:
        network = with_missing(network, missing, label, order)
    if covariates is not None:
        network = with_covariates(network, covariates, label, order)
    return network


def _from_array(graph: Any, label: str, kind: Kind | None) -> Parts:
    """A bare matrix, or one of our own draws, which carries the fields of a network."""
    carried = {key: value for key in _CARRIED if (value := getattr(graph, key, None)) is not None}
    if not carried or not isinstance(carried.get("attributes", {}), dict):
        return from_matrix(graph, label, kind == "two_mode")
    return _checked(Parts(as_matrix(graph, label), **carried), label)


def _checked(network: Parts, label: str) -> Parts:
    """A network as if newly made of its fields, which the user may have edited."""
    check_kind(network.kind)
    two_mode = network.kind == "two_mode"
    if is_instance(network.adjacency, "pandas", "DataFrame"):
        fresh = from_frame(network.adjacency, label, two_mode)
    else:
        fresh = from_matrix(network.adjacency, label, two_mode, copy=False)
    fresh.name, fresh.kind = network.name, network.kind
    fresh._is_kind_stated, fresh._lacks_isolates = network._is_kind_stated, network._lacks_isolates
    if network.graph_attributes:
        fresh = with_graph_attributes(fresh, network.graph_attributes, label)
    names = network.node_names if fresh.node_names is None else None
    columns, covariates = network.attributes, network.covariates or None
    if type(columns) is dict and all(
        type(column) is np.ndarray and column.shape == (fresh.n_nodes,)
        for column in columns.values()
    ):
        fresh.attributes = dict(columns)
    unchecked = None if fresh.attributes or not len(columns) else columns
    fresh = with_fields(fresh, label, names, unchecked, covariates, network.missing)
    fresh._levels = {
        key: levels
        for key, levels in network._levels.items()
        if key in fresh.attributes and _has_only(fresh.attributes[key], levels)
    } | fresh._levels
    parts = network._covariate_parts
    unchanged = {
        name
        for name, key in parts
        if key is None
        and _is_same(fresh.covariates.get(name), parts.get((name, "weight"), parts[name, None]))
    }
    fresh._covariate_parts |= {key: each for key, each in parts.items() if key[0] in unchanged}
    fresh._edge_values = network._edge_values
    if network._given_order is not None and len(network._given_order) == fresh.n_nodes:
        fresh._given_order = network._given_order
    return fresh


def _has_only(column: Array, levels: list[Any]) -> bool:
    return all(value in levels or is_missing(value) for value in set(column.tolist()))


def _is_same(one: Matrix | None, other: Matrix) -> bool:
    if one is None or one.shape != other.shape:
        return False
    one, other = sparse.csr_array(one), sparse.csr_array(other)
    return have_same_entries(one, other) and np.array_equal(one.data, other.data, equal_nan=True)
