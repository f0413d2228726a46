"""What a graph object has no place for, as notes that survive its copies and conversions.

The graph's ``missing`` lists the unobserved pairs. Relabelling does not change that list, so each
node notes the name that it has there. The graph's ``levels`` gives the order of each attribute's
levels as JSON text, which GraphML and GML can hold. Its other single values, apart from its name,
are its graph attributes.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from .._warn import warn
from .attributes import is_single_value, with_graph_attributes
from .labels import as_list, as_text
from .matrices import as_missing, tie_matrix
from .parts import Matrix, Parts
from .recognise import is_missing

_LISTED_AS = "missing_key"


def add_notes(graph: Any, network: Parts) -> None:
    """Note a one-mode network's unobserved pairs and orders of levels on its networkx graph."""
    known = network.graph_attributes.items()
    graph.graph.update({key: value for key, value in known if value is not None})
    if network.missing is not None:
        nodes, marks = list(graph), network.missing
        marks = marks if graph.is_directed() else sparse.triu(marks + marks.T)
        graph.graph["missing"] = [(nodes[i], nodes[j]) for i, j in np.transpose(marks.nonzero())]
        for node, data in graph.nodes(data=True):
            data[_LISTED_AS] = node
    if network._levels:
        texts = {key: list(map(as_text, levels)) for key, levels in network._levels.items()}
        graph.graph["levels"] = json.dumps(texts)


def with_notes(network: Parts, notes: Mapping[str, Any], label: str) -> Parts:
    """The network of a networkx or igraph graph, with what that graph's own attributes say."""
    attributes, missing = dict(network.attributes), None
    if isinstance(listed := notes.get("missing"), list):
        keys = attributes.pop(_LISTED_AS, None)
        pairs = [pair for pair in listed if isinstance(pair, tuple | list) and len(pair) == 2]
        missing = _unobserved(network, pairs, [] if keys is None else keys.tolist(), label)
    levels = {}
    with suppress(TypeError, ValueError, AttributeError):  # The user's own attribute of that name.
        for key, texts in json.loads(notes.get("levels", "{}")).items():
            present = {as_text(value): value for value in as_list(attributes.get(key, ()))}
            levels[key] = [present[text] for text in texts if text in present]
    network = network._with(attributes=attributes, missing=missing, _levels=levels)
    own = {k: v for k, v in notes.items() if k not in ("name", "levels") and is_single_value(v)}
    return with_graph_attributes(network, own, label)


def _unobserved(network: Parts, pairs: list[Any], keys: list[Any], label: str) -> Matrix | None:
    """The pairs as marks. `keys` are the names by which they know the nodes, if those are noted."""
    n_nodes = network.n_nodes
    names = list(range(n_nodes)) if network.node_names is None else network.node_names.tolist()
    places = {name: i for i, name in enumerate(names) if not keys or is_missing(keys[i])}
    noted = [(key, i) for i, key in enumerate(keys) if not is_missing(key)]
    places |= dict(noted)
    lost = [(i, j) for i, j in pairs if i not in places or j not in places]
    if len(dict(noted)) < len(noted):
        warn(
            f"{label} joins graphs that each had missing pairs, but lists only those of one. Pass "
            "them all as missing= of a Network."
        )
    elif lost and not keys:  # With the keys, such a pair is known to have lost a node.
        warn(
            f"{label} lists the missing pair {lost[0]!r}, but lacks one of those nodes, so it is "
            "left out. If the nodes were renamed, rename them in the graph's 'missing' too."
        )
    found = [(places[i], places[j]) for i, j in pairs if i in places and j in places]
    rows, columns = np.array(found, dtype=int).reshape(-1, 2).T
    marks = tie_matrix(rows, columns, (n_nodes, n_nodes))
    return as_missing(marks if network.kind == "directed" else marks + marks.T, False)
