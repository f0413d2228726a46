"""Whether a sample is undirected, directed or two-mode, and reading it as that."""

import os
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._graphs.batch import Batch
from .._graphs.checks import are_arrays, are_plain, from_networks, from_plain, from_weights
from .._graphs.chunks import Chunk
from .._graphs.convert import as_network
from .._graphs.frame import DIRECTED, KINDS, TWO_MODE, UNDIRECTED
from .._graphs.network import Network
from .._graphs.recognise import is_graph_object
from .._io import read_one
from .._parameters import check_choice
from .._warn import warn
from ..terms._base import Described
from .reference import read_reference


class Reading(NamedTuple):
    """How graphs are read."""

    kind: str = UNDIRECTED
    #: Whether a graph marked as two-mode is meant to be read as one mode.
    stated: bool = False
    #: Whether it is undirected only because every tie of a directed graph is returned.
    all_returned: bool = False
    #: With one, weights are read as the values of ties.
    reference: str | None = None

    def check(self, chunk: Chunk) -> Batch:
        graphs, reference = list(chunk.graphs), read_reference(self.reference)
        if self.kind != TWO_MODE and not reference and are_plain(graphs):
            return from_plain(graphs, self.kind, chunk.offset)
        networks = [self._convert(graph, chunk.offset + g) for g, graph in enumerate(graphs)]
        if reference:
            return from_weights(networks, self.kind, chunk.offset, reference.most)
        return from_networks(networks, self.kind, chunk.offset)

    def _convert(self, graph: Any, index: int) -> Network:
        convert = partial(as_network, label=f"Graph {index}", weighted=bool(self.reference))
        kind = self.kind
        if _is_path(graph):
            graph = read_one(graph, index, None if kind == UNDIRECTED else kind)
        if kind == DIRECTED and isinstance(graph, Network) and graph.kind == UNDIRECTED:
            warn(
                "An undirected network is read as directed, with every tie returned. If it came "
                "from an edge list of directed ties, pass directed=True to read_networks."
            )
        if self.stated or kind == TWO_MODE:
            return convert(graph, kind=kind)  # type: ignore[arg-type]
        network = convert(graph)
        if network.kind != TWO_MODE:
            return network
        warn(
            f"A graph that is marked as two-mode is read as {kind}, like the others, so ties "
            f"within a mode count as possible. If that is meant, pass kind={kind!r}."
        )
        return convert(network, kind=kind)  # type: ignore[arg-type]


def check_kind(kind: Any) -> None:
    check_choice(kind, "kind", ("auto", *KINDS))


def needed_kind(described: Sequence[Described]) -> str | None:
    return next(filter(None, (each._needed_kind for each in described)), None)


def choose_reading(
    asked: str, described: Sequence[Described], head: list[Chunk], is_valued: bool = False
) -> Reading:
    """Settle ``kind="auto"`` by the terms and these graphs, of which only the first file is read.

    A graph that has to be converted takes its own place in `head`, so that it is converted once.
    """
    check_kind(asked)
    if asked != "auto":
        return Reading(asked, stated=True)
    needed, all_two_mode = needed_kind(described), True
    any_directed = any_undirected = False
    for chunk in head:
        if isinstance(chunk.graphs, np.ndarray):
            return Reading(needed or UNDIRECTED)
        if are_arrays(chunk.graphs):
            all_two_mode = False
            continue
        for g, graph in enumerate(chunk.graphs):
            if type(graph) is np.ndarray:
                all_two_mode = False
                continue
            index = chunk.offset + g
            if _is_path(graph) and index == 0:
                graph = chunk.graphs[g] = read_one(graph, index, needed)
            elif is_graph_object(graph) and (all_two_mode or graph.is_directed()):
                graph = chunk.graphs[g] = as_network(graph, f"Graph {index}", weighted=is_valued)
            elif is_graph_object(graph):
                any_undirected = True
                continue
            # A DataFrame's `kind` would be a column of that name.
            said = None if hasattr(graph, "columns") else getattr(graph, "kind", None)
            all_two_mode &= said == TWO_MODE or _is_path(graph)
            any_directed |= said == DIRECTED
            any_undirected |= said == UNDIRECTED
            is_stated = getattr(graph, "_is_kind_stated", True)
            if said == DIRECTED and (
                needed or is_stated or _has_unreturned_tie(graph, index, is_valued)
            ):
                return Reading(DIRECTED)
    if head and all_two_mode:
        return Reading(TWO_MODE)
    needed = None if any_undirected else needed  # A term then says why it does not suit.
    return Reading(needed or UNDIRECTED, all_returned=any_directed)


def _is_path(graph: Any) -> bool:
    return isinstance(graph, str | os.PathLike)


def _has_unreturned_tie(graph: Any, index: int, is_valued: bool) -> bool:
    network = as_network(graph, f"Graph {index}", weighted=is_valued)
    ties = sparse.csr_array(network.adjacency)
    ties = ties if is_valued else ties != 0
    unseen = network.missing
    return bool((ties != ties.T).nnz or (unseen is not None and (unseen != unseen.T).nnz))
