"""GraphML and GML, which networkx parses."""

import re
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..._graphs.attributes import warn_of_near_levels
from ..._graphs.network import Network, as_public
from ..._graphs.objects import from_graph_object, weight_key, with_weights
from ..._optional import require
from ..source import Source

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_GRAPH, _NODE, _EDGE, _KEY = (f"{{{_NAMESPACE}}}{tag}" for tag in ("graph", "node", "edge", "key"))
#: A string, or a number that networkx would cut short or refuse: 1e-05, NaN, Inf.
_GML_TOKEN = re.compile(r'"[^"]*"|(?<=\s)(?:([-+]?\d+)([eE][-+]?\d+)|(NaN|[-+]?Inf))(?=[\s\]])')


def read_graphml(source: Source, text: bytes) -> list[Network]:
    """Every graph of a GraphML file."""
    networkx = require("networkx", "Reading GraphML")
    # The text is UTF-8 by now, whatever it declares, and networkx wants the namespace stated.
    markup = re.sub(r"<\?xml[^>]*\?>", "", text.decode(), count=1)
    markup = re.sub(
        r"<graphml\b(?![^>]*\bxmlns\s*=)", f'<graphml xmlns="{_NAMESPACE}"', markup, count=1
    )
    with source.parsing("GraphML"):
        root = ElementTree.fromstring(markup)
        _tidy_values(root)
        groups = [group for element in root.findall(_GRAPH) for group in _flatten(element)]
        reader = networkx.GraphMLReader()
        keys, defaults = reader.find_graphml_keys(root)
        graphs = [reader.make_graph(element, keys, defaults) for element in root.findall(_GRAPH)]
    if not graphs:
        raise source.error("has no <graph> in the GraphML namespace. Export it again.")
    if groups:
        source.warn(
            f"has nested graphs, which are read as one. The nodes that hold them, such as "
            f"{groups[0]!r}, count as nodes: ungroup them if they should not."
        )
    for_all = {
        keys[key]["name"]: value
        for key, value in defaults.items()
        if keys[key]["for"] in (None, "all")
    }
    names = []
    for i, graph in enumerate(graphs):
        for domain in ("node_default", "edge_default"):
            graph.graph[domain] = for_all | graph.graph[domain]
        names.append(str(graph.name or (f"{source.stem}[{i}]" if len(graphs) > 1 else source.stem)))
    return [_network(source, graphs[i], names[i]) for i in source.select(names, "graph")]


def read_gml(source: Source, text: bytes) -> list[Network]:
    """The graph of a GML file."""
    networkx = require("networkx", "Reading GML")

    def respelled(token: re.Match[str]) -> str:
        return f"{token[1]}.0{token[2]}" if token[1] else token[0].upper() if token[3] else token[0]

    markup = _GML_TOKEN.sub(respelled, text.decode())
    with source.parsing("GML"):
        try:
            graph = networkx.parse_gml(markup, label=None)
        except networkx.NetworkXError as error:
            if "is duplicated" not in str(error) or "edge" not in str(error):
                raise
            markup = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", markup, count=1)
            graph = networkx.parse_gml(markup, label=None)
    name = str(graph.name or source.stem)
    source.select([name], "graph")
    return [_network(source, graph, name)]


def _tidy_values(root: ElementTree.Element) -> None:
    """XML Schema allows spaces around a number or a truth value. An empty one is no value."""
    typed = {key.get("id") for key in root.iter(_KEY) if key.get("attr.type", "string") != "string"}
    for parent in list(root.iter()):
        for child in list(parent):
            if child.get("key", parent.get("id") if parent.tag == _KEY else "") in typed:
                child.text = (child.text or "").strip()
                if not child.text:
                    parent.remove(child)


def _flatten(graph: ElementTree.Element) -> list[str | None]:
    """Move the content of nested graphs up into this one, and list the ids of their holders."""
    holders = [each for each in graph.iter() if each.find(_GRAPH) is not None]
    for holder in holders:
        holder.attrib.pop("yfiles.foldertype", None)
        for inner in holder.findall(_GRAPH):
            holder.remove(inner)
            graph.extend(each for each in inner if each.tag in (_NODE, _EDGE))
    return [holder.get("id") for holder in holders]


def _network(source: Source, graph: Any, name: str) -> Network:
    edges = [data for *_, data in graph.edges(data=True)]
    keys = {*graph.graph.get("edge_default", ()), *(key for edge in edges for key in edge)}
    if source.options.repeats == "sum" and weight_key(keys) is None:
        graph.graph["edge_default"] = {"weight": 1}
    elif source.options.repeats == "once" and graph.is_multigraph() and weight_key(keys):
        raise source.error("the weights of its parallel edges always add up. Drop repeats.")
    network = with_weights(from_graph_object(graph, source.where()), source.where())
    attributes = {key: values for key, values in network.attributes.items() if key != "graphics"}
    names = network.node_names
    # Ids such as 0 or n0 only number the nodes, whose names are then an attribute.
    if all(re.fullmatch(r"n?\d+", str(node)) for node in graph):
        for key in ("name", "label"):
            if all(np.isscalar(value) for _, value in graph.nodes(data=key)) and key in attributes:
                names = attributes.pop(key)
                break
    for key, column in attributes.items():
        if key not in ("name", "label"):
            warn_of_near_levels(column, f"{source.where()}: the attribute {key!r}")
    return as_public(network._with(name=name, node_names=names, attributes=attributes))
