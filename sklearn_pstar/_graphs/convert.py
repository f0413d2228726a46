"""A user's sample -> its graphs, and each graph -> a checked `Network`."""

import os
from collections.abc import Iterable, Iterator, Mapping, Set, Sized
from typing import Any

import numpy as np
from scipy import sparse

from .network import Network, as_public
from .objects import warn_of_doubtful_ties, with_weights
from .parts import Kind
from .recognise import is_graph_object, is_instance
from .sources import GRAPH_TYPES, as_parts


def as_network(
    graph: Any, label: str, *, weighted: bool = False, kind: Kind | None = None
) -> Network:
    """One graph as a checked `Network` of the `kind` given, or else its own.

    Errors start with `label`. The edges of a networkx or igraph graph, bare or wrapped, are ones
    or, if `weighted`, their weights. The result may share memory with the graph.
    """
    network = as_parts(graph, label, kind)
    if not weighted:
        warn_of_doubtful_ties(network, label)
    return as_public(with_weights(network, label) if weighted else network)


def graph_sequence(X: Any) -> Iterable[Any]:
    """The graphs of X, unconverted. A lone graph is a sample of one; iterators stay unread."""
    if is_graph_column(X):
        X = (X if X.ndim == 1 else X.iloc[:, 0]).tolist()
    elif _is_lone_graph(X):
        return [X]
    elif hasattr(X, "__array__") and not isinstance(X, np.generic):
        X = np.asanyarray(X)
        if X.ndim == 2:
            return [X]
        if X.ndim == 1 and (X.dtype.kind in "OU" or not X.size):
            X = X.tolist()
        elif X.ndim != 3:
            raise ValueError(
                f"X has shape {X.shape}. Pass one square matrix, a list of graphs, or an array "
                "of shape (n_graphs, n_nodes, n_nodes)."
            )
    elif isinstance(X, Mapping) and "graphs" in X:
        raise TypeError(f"X is a {type(X).__name__}, not a sequence of graphs. Pass X['graphs'].")
    elif isinstance(X, Mapping):
        raise TypeError(
            f"X is a {type(X).__name__}, not a sequence of graphs. If its values are graphs, "
            "pass list(X.values()); if it maps nodes to neighbours, pass networkx.Graph(X)."
        )
    elif isinstance(X, bytes | Set) or not np.iterable(X):
        found = "None" if X is None else f"of type {type(X).__name__}"
        raise TypeError(f"X is {found}. Pass a graph or a list of graphs, each {GRAPH_TYPES}.")
    elif isinstance(X, Iterator) or not isinstance(X, Sized):
        return X
    elif not isinstance(X, list | tuple):
        X = list(X)
    if len(X) == 0:
        raise ValueError("X holds no graphs. Pass at least one.")
    return X


def is_graph_column(X: Any) -> bool:
    """Whether X is a pandas Series, or a DataFrame whose one column holds graphs or paths."""
    if is_instance(X, "pandas", "DataFrame") and X.shape[1] == 1 and len(X):
        return isinstance(X.iat[0, 0], str) or not np.isscalar(X.iat[0, 0])
    return is_instance(X, "pandas", "Series")


def _is_lone_graph(X: Any) -> bool:
    if isinstance(X, list | tuple):
        row = X[0] if X else None
        is_row = isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim == 1)
        return is_row and any(cell is None or np.isscalar(cell) for cell in X[0][:1])
    return (
        isinstance(X, Network | str | os.PathLike)
        or sparse.issparse(X)
        or is_graph_object(X)
        or is_instance(X, "pandas", "DataFrame")
    )
