"""GraphML and GML, which networkx parses."""

import re
from itertools import chain, product
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..._graphs.attributes import as_array, warn_of_near_levels
from ..._graphs.objects import NOT_WEIGHTS, from_graph_object, weight_key, with_weights
from ..._graphs.parts import Parts
from ..._graphs.recognise import is_missing
from ..._optional import require
from ..._typing import Array
from ..source import Source

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_GRAPH, _NODE, _EDGE, _KEY = (f"{{{_NAMESPACE}}}{tag}" for tag in ("graph", "node", "edge", "key"))
#: GraphML's types, and those that graph-tool and Gephi add, for networkx. Others are text.
_TYPES = dict.fromkeys(("int", "integer", "long", "short", "byte"), "long")
_TYPES |= {"float": "double", "double": "double", "boolean": "boolean"}
#: A string or a comment; the graph's opening; a number that networkx would cut short or refuse
#: (1e-05, NaN, Inf); or a key.
_GML_TOKEN = re.compile(
    r'"[^"]*"|#.*|(?P<opening>(?<![^\s"])graph\s*\[)'
    r"|(?<=\s)(?:(?P<digits>[-+]?\d+)(?P<power>[eE][-+]?\d+)|(?P<word>NaN|[-+]?Inf))(?=[\s\]])"
    r'|(?<![^\s\[\]])(?P<key>[^\W\d][\w.-]*)(?=\s+(?:["\d\[+.-]|N[aA]N|I(?:nf|NF)))'
)
_GML_KEY = re.compile(r"[A-Za-z]\w*", re.ASCII)  # All that networkx takes.


def read_graphml(source: Source, text: bytes) -> list[Parts]:
    """Every graph of a GraphML file."""
    networkx = require("networkx", "Reading GraphML")
    # The text is UTF-8 by now, whatever it declares, and networkx wants the namespace stated.
    markup = re.sub(r"<\?xml[^>]*\?>", "", text.decode(), count=1)
    markup = re.sub(
        r"<graphml\b(?![^>]*\bxmlns\s*=)", f'<graphml xmlns="{_NAMESPACE}"', markup, count=1
    )
    with source.parsing("GraphML"):
        root = ElementTree.fromstring(markup)
        _tidy_keys(root)
        _tidy_values(root)
        elements = root.findall(_GRAPH)
        groups = [group for element in elements for group in _flatten(element)]
        reader = networkx.GraphMLReader()
        keys, defaults = reader.find_graphml_keys(root)
        directed = list(map(_make_directed, elements))
        graphs = [reader.make_graph(element, keys, defaults) for element in elements]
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
    chosen = source.select(names, "graph")
    return [_network(source, graphs[i], names[i], directed[i]) for i in chosen]


def read_gml(source: Source, text: bytes) -> list[Parts]:
    """The graph of a GML file."""
    networkx = require("networkx", "Reading GML")
    stand_ins: dict[str, str] = {}

    def respelled(token: re.Match[str]) -> str:
        if token["key"] and not _GML_KEY.fullmatch(token[0]):
            return stand_ins.setdefault(token[0], f"standIn{len(stand_ins)}")
        if token["key"] in ("directed", "multigraph"):
            return stand_ins.setdefault(token[0], f"{token[0]}AsWritten")
        if token["digits"]:
            return f"{token['digits']}.0{token['power']}"
        if token["opening"]:  # Read as arcs, which may repeat, edges keep the order of their ends.
            return f"{token[0]} directed 1 multigraph 1 "
        return token[0].upper() if token["word"] else token[0]

    markup = _GML_TOKEN.sub(respelled, text.decode())
    with source.parsing("GML"):
        graph = networkx.parse_gml(markup, label=None)
    records = chain([graph.graph], graph.nodes.values(), graph.edges.values())
    for record, (key, stand_in) in product(records, stand_ins.items()):
        if stand_in in record:
            record[key] = record.pop(stand_in)
    name = str(graph.name or source.stem)
    source.select([name], "graph")
    return [_network(source, graph, name, bool(graph.graph.get("directed")))]


def _tidy_keys(root: ElementTree.Element) -> None:
    """A key needs neither a name nor a type, and some programs have types of their own."""
    for key in root.iter(_KEY):
        key.set("attr.name", key.get("attr.name") or key.get("id", ""))
        key.set("attr.type", _TYPES.get(key.get("attr.type", "").lower(), "string"))
        for default in list(key):
            if not (default.text or "").strip():
                key.remove(default)


def _tidy_values(root: ElementTree.Element) -> None:
    """XML Schema allows spaces around a number or a truth value. An empty one is no value."""
    typed = {key.get("id") for key in root.iter(_KEY) if key.get("attr.type") != "string"}
    for parent in list(root.iter()):
        for child in list(parent):
            if child.get("key", parent.get("id") if parent.tag == _KEY else "") in typed:
                child.text = (child.text or "").strip()
                if not child.text:
                    parent.remove(child)
                elif re.fullmatch(r"-?0x[\da-f.]+p[-+]?\d+", child.text):  # As graph-tool writes.
                    child.text = str(float.fromhex(child.text))


def _make_directed(graph: ElementTree.Element) -> bool:
    """Have the edges read as arcs, which keep the order of their ends, and say if they are arcs."""
    default = "true" if graph.get("edgedefault") == "directed" else "false"
    marks = {edge.attrib.pop("directed", default) in ("true", "1") for edge in graph.findall(_EDGE)}
    if len(marks) > 1:
        raise ValueError("some edges are directed and others are not")
    graph.set("edgedefault", "directed")
    return marks.pop() if marks else default == "true"


def _flatten(graph: ElementTree.Element) -> list[str | None]:
    """Move the content of nested graphs up into this one, and list the ids of their holders."""
    holders = [each for each in graph.iter() if each.find(_GRAPH) is not None]
    for holder in holders:
        holder.attrib.pop("yfiles.foldertype", None)
        for inner in holder.findall(_GRAPH):
            holder.remove(inner)
            graph.extend(each for each in inner if each.tag in (_NODE, _EDGE))
    return [holder.get("id") for holder in holders]


def _network(source: Source, graph: Any, name: str, directed: bool) -> Parts:
    """The network of a graph whose edges were read as arcs, whether or not they are `directed`."""
    edges = [data for *_, data in graph.edges(data=True)]
    records = [graph.graph.get("edge_default", {}), *edges]
    if any(source.options.covariate in record for record in records):
        for record in records:
            value = record.get(source.options.covariate)
            record.clear()
            record |= {} if value is None else {"weight": value}
    keys = set(chain.from_iterable(records))
    weight, repeats = weight_key(keys), source.options.repeats
    graph = graph if directed else _undirected(source, graph, weight)
    if repeats == "sum" and weight is None:
        graph.graph.setdefault("edge_default", {})["weight"] = 1
    elif repeats == "once" and weight and graph.size() > len(set(graph.edges())):
        raise source.error("the weights of its parallel edges always add up. Drop repeats.")
    network = with_weights(from_graph_object(graph, source.where()), source.where())
    attributes = {
        key: _without_blanks(values)
        for key, values in network.attributes.items()
        if key != "graphics"
    }
    names = network.node_names
    # Ids such as 0 or n0 only number the nodes, whose names are then an attribute.
    if all(re.fullmatch(r"n?\d+", str(node)) for node in graph):
        for key in ("name", "label"):
            is_whole = all(np.isscalar(value) for _, value in graph.nodes(data=key))
            if is_whole and not all(map(is_missing, attributes.get(key, ()))):
                pairs = zip(attributes.pop(key).tolist(), graph, strict=True)
                labels = [str(node) if label is None else label for label, node in pairs]
                names = as_array(labels)
                break
    for key, column in attributes.items():
        if key not in ("name", "label"):
            warn_of_near_levels(column, f"{source.where()}: the attribute {key!r}")
    return network._with(name=name, node_names=names, attributes=attributes)


def _undirected(source: Source, arcs: Any, weight: str | None) -> Any:
    """The arcs as edges. As in an edge list, a tie listed once each way with one value is one tie.

    Any other repeats are parallel edges, as all are in a file that says it is a multigraph.
    """
    graph = require("networkx", "Reading a graph").MultiGraph()
    graph.graph.update(arcs.graph)
    graph.add_nodes_from(arcs.nodes(data=True))
    may_mirror = source.options.repeats != "sum" and not arcs.graph.get("multigraph")

    def values(data: dict[str, Any]) -> dict[str, Any]:
        given = arcs.graph.get("edge_default", {}) | data
        keys = [weight] if weight else [key for key in given if key.lower() not in NOT_WEIGHTS]
        return {key: given[key] for key in keys if key in given}

    firsts, clash = {}, None
    for i, j, data in arcs.edges(data=True):
        if may_mirror and i != j and arcs.number_of_edges(i, j) == arcs.number_of_edges(j, i) == 1:
            firsts[i, j] = own = values(data)
            if own and own == firsts.get((j, i)):
                continue
            if weight and own != firsts.get((j, i), own):
                clash = clash or (j, i)
        graph.add_edges_from([(i, j, data)])
    if clash:
        source.warn(
            f"the tie {clash!r} is listed both ways with different weights, which add up, as the "
            "file is undirected. Mark it as directed, or pass repeats='sum' to confirm."
        )
    return graph


def _without_blanks(column: Array) -> Array:
    """Blank text is a missing value, as an empty cell is."""
    if column.dtype != object:
        return column
    values = [None if isinstance(each, str) and not each.strip() else each for each in column]
    return as_array(values)
