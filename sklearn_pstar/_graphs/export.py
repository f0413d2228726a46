"""A network -> a networkx graph."""

from typing import Any

import numpy as np
from scipy import sparse

from .._optional import require
from .labels import as_list
from .matrices import values_at
from .modes import join_modes
from .notes import add_notes
from .objects import edge_values
from .parts import Parts
from .recognise import is_missing


def to_networkx(network: Parts, label: str) -> Any:
    """The graph that `Network.to_networkx` describes."""
    networkx = require("networkx", "Network.to_networkx")
    network = network._with(_edge_values=edge_values(network, label))
    if network.kind == "two_mode":
        modes = np.repeat([0, 1], network.adjacency.shape)
        network = join_modes(network._with(attributes=network.attributes | {"bipartite": modes}))
    ties = sparse.coo_array(network.adjacency)
    if network.missing is not None:
        observed = ~values_at(network.missing, ties.row, ties.col).astype(bool)
        ends = ties.row[observed], ties.col[observed]
        ties = sparse.coo_array((ties.data[observed], ends), shape=ties.shape)
    if np.isnan(ties.data).any():
        raise ValueError(
            f"{label} has missing ties (NaN), which a networkx graph cannot hold. Fill them in, "
            "or mark them as unobserved with missing=."
        )
    directed = network.kind == "directed" or (ties != ties.T).nnz > 0
    graph = networkx.DiGraph() if directed else networkx.Graph()
    if network.name is not None:
        graph.name = network.name
    nodes = _add_nodes(graph, network)

    if not directed:
        ties = sparse.triu(ties).tocoo()
    known = {**network.covariates, **network._edge_values}
    columns = {
        key: values_at(matrix, ties.row, ties.col).tolist()
        for key, matrix in known.items()
        if matrix is not None
    }
    if (ties.data != 1).any():
        columns["weight"] = ties.data.tolist()
    graph.add_edges_from(
        (nodes[i], nodes[j], _record(columns, k))
        for k, (i, j) in enumerate(zip(ties.row.tolist(), ties.col.tolist(), strict=True))
    )
    add_notes(graph, network)
    return graph


def _add_nodes(graph: Any, network: Parts) -> list[Any]:
    nodes = list(range(network.n_nodes))
    columns = {key: as_list(values) for key, values in network.attributes.items()}
    if network.node_names is not None:
        names = as_list(network.node_names)
        if len(set(names)) == len(names) and None not in names:
            nodes = names
        else:
            columns.setdefault("name", names)
    graph.add_nodes_from(
        (node, {key: values[i] for key, values in columns.items() if values[i] is not None})
        for i, node in enumerate(nodes)
    )
    return nodes


def _record(columns: dict[str, list[Any]], k: int) -> dict[str, Any]:
    return {key: values[k] for key, values in columns.items() if not is_missing(values[k])}
