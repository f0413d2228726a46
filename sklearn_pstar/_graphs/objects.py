"""networkx and igraph graphs -> networks, and their weights."""

from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from numbers import Real
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np
from scipy import sparse

from .._limits import check_n_nodes
from .._typing import Array
from .._warn import warn
from .attributes import as_array
from .matrices import have_same_entries, with_values
from .notes import with_notes
from .parts import Matrix, Parts
from .recognise import is_instance, is_missing

#: The names under which edges carry their weights, in any case, the likelier first.
_WEIGHT_KEYS = ("weight", "value")
#: Attributes that only tell edges apart, though they may be numbers.
NOT_WEIGHTS = frozenset({"id", "key", "label", "edge id", "_igraph_index", "_nx_multiedge_key"})
_VALUES = methodcaller("values")


def from_graph_object(graph: Any, label: str) -> Parts:
    """A networkx or igraph graph as a one-mode network."""
    if is_instance(graph, "igraph", "Graph"):
        network, notes = _from_igraph(graph, label), {key: graph[key] for key in graph.attributes()}
    else:
        network, notes = _from_networkx(graph, label), graph.graph
    network.name = str(notes["name"]) if notes.get("name") else None
    network.kind = "directed" if graph.is_directed() else "undirected"
    network._is_kind_stated = False
    return with_notes(network, notes, label)


def _from_networkx(graph: Any, label: str) -> Parts:
    """The ties, names and attributes of a networkx graph."""
    nodes = list(graph)
    n_nodes = len(nodes)
    if not set(map(type, nodes)) <= {int, str} and any(map(is_missing, nodes)):
        raise ValueError(
            f"{label} has a node that is NaN, as an empty cell of an edge list gives. Remove it; "
            "those who named nobody stay as isolates."
        )
    neighbours = list(map(dict(graph.adjacency()).__getitem__, nodes))
    degrees = np.fromiter(map(len, neighbours), dtype=np.int64, count=n_nodes)
    places = dict(zip(nodes, range(n_nodes), strict=True))
    ends = map(places.__getitem__, chain.from_iterable(neighbours))
    targets = np.fromiter(ends, dtype=np.int32, count=degrees.sum())
    sources = np.arange(n_nodes).repeat(degrees)
    # A graph read from GraphML keeps its defaults apart from its nodes and edges.
    defaults, edge_columns = graph.graph.get("edge_default"), {}
    if graph.is_multigraph() or defaults or any(chain.from_iterable(map(_VALUES, neighbours))):
        edges = list(chain.from_iterable(map(_VALUES, neighbours)))
        if graph.is_multigraph():
            repeats = list(map(len, edges))
            sources, targets = sources.repeat(repeats), targets.repeat(repeats)
            edges = list(chain.from_iterable(map(_VALUES, edges)))
        edge_columns = _columns(edges, defaults)
    records = list(map(dict(graph.nodes(data=True)).__getitem__, nodes))
    node_columns = _columns(records, graph.graph.get("node_default"))

    network = _from_edges(sources, targets, n_nodes, edge_columns)
    network.node_names = as_array(nodes)
    network.attributes = {key: as_array(each) for key, each in node_columns.items()}
    return network


def _from_igraph(graph: Any, label: str) -> Parts:
    """The ties, names and attributes of an igraph graph."""
    n_nodes = graph.vcount()
    check_n_nodes(n_nodes, label)
    ends = chain.from_iterable(graph.get_edgelist())
    sources, targets = np.fromiter(ends, dtype=np.int64, count=2 * graph.ecount()).reshape(-1, 2).T
    columns = {key: graph.es[key] for key in graph.edge_attributes()}
    if not graph.is_directed():
        back = np.flatnonzero(sources != targets)
        sources, targets = np.append(sources, targets[back]), np.append(targets, sources[back])
        columns = {key: each + [each[i] for i in back] for key, each in columns.items()}
    network = _from_edges(sources, targets, n_nodes, columns)
    network.attributes = {key: as_array(graph.vs[key]) for key in graph.vs.attributes()}
    # Graph.from_networkx keeps the nodes of its source under the second name.
    network.node_names = network.attributes.pop("name", network.attributes.get("_nx_name"))
    return network


def weight_key(keys: Iterable[str]) -> str | None:
    """Which edge attribute holds the weights."""
    ranked = sorted(keys, key=lambda key: key != key.lower())
    return next((key for name in _WEIGHT_KEYS for key in ranked if key.lower() == name), None)


def with_weights(network: Parts, label: str, *, quiet: bool = False) -> Parts:
    """The network with its edges' weights in its matrix, if it kept any apart."""
    values = edge_values(network, label)
    key = weight_key(values)
    if key is None:
        for other, matrix in values.items():
            looks_like_weights = matrix is not None and (matrix.data != 1).any()
            if looks_like_weights and other.lower() not in NOT_WEIGHTS and not quiet:
                warn(
                    f"{label}: the edge attribute {other!r} is left out, and every edge is read "
                    "as a tie. If it holds weights, name it 'weight'."
                )
        return network
    weights = values[key]
    if weights is None:
        raise ValueError(
            f"{label} has an edge whose {key!r} is not a number. Convert the weights to numbers, "
            "or remove them."
        )
    adjacency = weights.copy()
    adjacency.eliminate_zeros()
    # An edge of weight 0 is gone, and its other attributes with it.
    kept = {
        other: with_values(adjacency, matrix.data[weights.data != 0])
        for other, matrix in values.items()
        if other != key and matrix is not None
    }
    return network._with(adjacency=adjacency, _edge_values=kept)


def warn_of_doubtful_ties(network: Parts, label: str) -> None:
    """A graph object's edge is a tie whatever its weight, though 0 or less seldom means one."""
    weights = network._edge_values.get(weight_key(network._edge_values) or "")
    if weights is not None and (weights.data <= 0).any():
        which = "negative weight" if (weights.data < 0).any() else "weight 0"
        warn(
            f"{label} has edges of {which}, which count as ties. If they are not, remove them, "
            "or pass the graph through GraphBinarizer(threshold=0)."
        )


def edge_values(network: Parts, label: str) -> dict[str, Matrix | None]:
    """The numeric edge attributes, unless the matrix has been edited since they were stored."""
    ties = network.adjacency
    for key, matrix in network._edge_values.items():
        is_current = matrix is None or (sparse.issparse(ties) and have_same_entries(ties, matrix))
        if not is_current:
            warn(
                f"{label}: its adjacency was edited, so the edge attribute {key!r} of the graph "
                "that it came from is left out. Edit that graph instead."
            )
            return {}
    if network._edge_values and (ties.data[~np.isnan(ties.data)] != 1).any():
        # The user has put weights in the matrix itself, and they come first.
        stale = weight_key(network._edge_values)
        return {key: each for key, each in network._edge_values.items() if key != stale}
    return network._edge_values


def _columns(records: list[dict[Any, Any]], defaults: Any) -> dict[str, list[Any]]:
    defaults = defaults if isinstance(defaults, dict) else {}
    columns = {}
    if records and not defaults and set(map(len, records)) == {len(records[0])}:
        with suppress(KeyError):  # Most often every record has the same keys.
            return {str(key): list(map(itemgetter(key), records)) for key in records[0]}
    for key in dict.fromkeys(chain(chain.from_iterable(records), defaults)):
        default = defaults.get(key)
        columns[str(key)] = [record.get(key, default) for record in records]
    return columns


def _from_edges(
    sources: Array, targets: Array, n_nodes: int, columns: dict[str, list[Any]]
) -> Parts:
    """Parallel edges are one tie, whose values add up. A NaN weight shows in the matrix."""
    keys = sources * n_nodes + targets
    columns = {key: each for key, each in columns.items() if any(v is not None for v in each)}
    order = keys.argsort() if columns else None
    keys = np.sort(keys) if order is None else keys[order]
    is_new = np.ones(len(keys), dtype=bool)
    is_new[1:] = keys[1:] != keys[:-1]
    keys = keys[is_new]
    start = keys.searchsorted(np.arange(n_nodes + 1) * n_nodes)
    index_type = np.int32 if len(keys) < 2**31 else np.int64
    lists = (keys % max(n_nodes, 1)).astype(index_type), start.astype(index_type)
    adjacency = sparse.csr_array((np.ones(len(keys), np.int32), *lists), shape=(n_nodes, n_nodes))
    weight = weight_key(columns)
    values: dict[str, Matrix | None] = {}
    for key, column in columns.items():
        numbers = _weights(column) if key == weight else _numbers(column)
        if numbers is not None:
            totals = np.add.reduceat(numbers[order], np.flatnonzero(is_new))
            values[key] = with_values(adjacency, totals)
            if key == weight and np.isnan(totals).any():
                adjacency = with_values(adjacency, np.where(np.isnan(totals), np.nan, 1.0))
        elif key == weight:
            values[key] = None
    return Parts(adjacency, _edge_values=values)


def _weights(column: list[Any]) -> Array | None:
    """Weights as numbers, 1 where an edge has none; None if one is not a number."""
    try:
        if set(map(type, column)) <= {int, float}:
            return np.array(column, dtype=float)
        return np.array(
            [1.0 if v is None else np.nan if is_missing(v) else float(v) for v in column]
        )
    except (TypeError, ValueError, OverflowError):
        return None


def _numbers(column: list[Any]) -> Array | None:
    """Another attribute as numbers, NaN where an edge has none; None if it is not numeric."""
    types = set(map(type, column)) - {type(None), np.bool_, Decimal}
    return np.array(column, dtype=float) if all(issubclass(t, Real) for t in types) else None
