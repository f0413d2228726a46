"""Statistics from the terms' pieces and `count_pieces`, without the kernels."""

import numpy as np
from pieces import count_pieces

from sklearn_pstar._graphs.frame import Frame, Nodes
from sklearn_pstar.terms._resolve import as_terms


def nodes_of(kind, n, **parts):
    """The nodes of one graph."""
    parts["attributes"] = {key: np.asarray(v) for key, v in parts.get("attributes", {}).items()}
    if parts.get("names") is not None:
        parts["names"] = np.asarray(parts["names"])
    return Nodes(kind, [Frame(n, **parts)], [0])


def settle(described, nodes):
    described._check_kind(nodes.kind)
    return described._settle([described._survey(nodes)] if described._surveys else [], nodes.kind)


def count(terms, nodes, matrix):
    """Each column's name and statistic, on a square matrix."""
    names, statistics = [], []
    for term in as_terms(terms):
        levels = settle(term, nodes)
        own = term._names(nodes.kind, levels)
        names += own
        statistics += count_pieces(
            term._pieces(nodes, levels), len(own), nodes.kind, matrix
        ).tolist()
    return names, statistics
