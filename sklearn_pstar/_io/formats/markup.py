"""GraphML and GML, which networkx parses."""

import re
from numbers import Real
from typing import Any

from ..._graphs.convert import as_network
from ..._graphs.network import Network, assemble
from ..._optional import require
from ..options import Options
from ..source import TWO_MODE, Source
from .arrays import without_gaps

_NOT_WEIGHTS = frozenset({"id", "key", "label", "edge id"})


def read_graphml(source: Source, text: bytes, options: Options) -> list[Network]:
    """Every graph of a GraphML file."""
    networkx = require("networkx", "Reading GraphML")
    # The text is UTF-8 by now, whatever it declares, and networkx wants the namespace stated.
    markup = re.sub(r"<\?xml[^>]*\?>", "", text.decode(), count=1)
    namespace = ' xmlns="http://graphml.graphdrawing.org/xmlns"'
    markup = re.sub(r"<graphml\b(?![^>]*\bxmlns\s*=)", "<graphml" + namespace, markup, count=1)
    with source.parsing("GraphML"):
        graphs = list(networkx.GraphMLReader()(string=markup))
    if not graphs:
        raise source.error("has no <graph> in the GraphML namespace. Export it again.")
    names = [
        str(graph.name or (f"{source.stem}[{i}]" if len(graphs) > 1 else source.stem))
        for i, graph in enumerate(graphs)
    ]
    return [
        _network(source, graphs[i], names[i]) for i in source.select(names, options.key, "graph")
    ]


def read_gml(source: Source, text: bytes, options: Options) -> list[Network]:
    """The graph of a GML file."""
    networkx = require("networkx", "Reading GML")
    markup = text.decode()
    with source.parsing("GML"):
        try:
            graph = networkx.parse_gml(markup, label=None)
        except networkx.NetworkXError as error:
            if "is duplicated" not in str(error) or "edge" not in str(error):
                raise
            markup = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", markup, count=1)
            graph = networkx.parse_gml(markup, label=None)
    name = str(graph.name or source.stem)
    source.select([name], options.key, "graph")
    return [_network(source, graph, name)]


def _network(source: Source, graph: Any, name: str) -> Network:
    edges = [data for *_, data in graph.edges(data=True)]
    nodes = [data for _, data in graph.nodes(data=True)]
    for records, defaults in ((nodes, "node_default"), (edges, "edge_default")):
        for key, value in graph.graph.get(defaults, {}).items():
            for record in records:
                record.setdefault(key, value)
    _name_the_weights(source, edges)

    network = without_gaps(source, as_network(graph, source.where(), weighted=True))
    attributes = {key: values for key, values in network.attributes.items() if key != "graphics"}
    if "bipartite" in attributes and len(set(map(str, attributes["bipartite"]))) > 1:
        raise source.error(f"its nodes are marked as 'bipartite'. {TWO_MODE}")
    names = network.node_names
    # Ids such as 0 or n0 only number the nodes, whose names are then an attribute.
    if all(re.fullmatch(r"n?\d+", str(node)) for node in graph):
        for key in ("name", "label"):
            if key in attributes and all(key in record for record in nodes):
                names = attributes.pop(key)
                break
    return assemble(network.adjacency, name, names, attributes)


def _name_the_weights(source: Source, edges: list[dict[str, Any]]) -> None:
    """Put the weights under "weight", and speak up if they may be somewhere else."""
    keys = list(dict.fromkeys(key for edge in edges for key in edge))
    weight = next(
        (key for name in ("weight", "value") for key in keys if key.lower() == name), None
    )
    if weight is not None:
        for edge in edges:
            edge["weight"] = edge.get("weight", edge.get(weight))
        return
    for key in keys:
        values = (edge.get(key) for edge in edges)
        if key.lower() not in _NOT_WEIGHTS and any(isinstance(v, Real) and v != 1 for v in values):
            source.warn(
                f"the edge attribute {key!r} is left out, and every edge is read as a tie. If it "
                "holds weights, name it 'weight'."
            )
