"""Graphs small enough to be one cluster, where the method is exact enumeration."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...._typing import Array
from .law import DegreeFunction

MAX_NODES = 7  # Eight nodes have 128 times as many graphs.


def statistics_table(n: int, functions: Sequence[DegreeFunction]) -> tuple[Array, Array]:
    """The log of the size of each class of graphs, and its statistics, one row a statistic.

    The rows are edges, two-stars, triangles and the degree terms.
    """
    histograms, triangles, counts = _classes(n)
    d = np.arange(n, dtype=float)
    rows = [histograms @ (d / 2), histograms @ (d * (d - 1) / 2), triangles]
    return np.log(counts), np.array(rows + [histograms @ f(d) for f in functions])


@cache
def _classes(n: int) -> tuple[Array, Array, Array]:
    """Each distinct degree histogram and triangle count, and how many labelled graphs have it."""
    graphs, counts = np.zeros((1, 1, 1), dtype=np.int8), np.ones(1)
    for _ in range(n - 1):
        graphs, counts = _add_node(*_merge_relabelled(graphs, counts))
    degrees = np.sort(graphs.sum(axis=2), axis=1)
    triangles = ((graphs @ graphs) * graphs).sum(axis=(1, 2)) // 6
    codes = degrees @ n ** np.arange(n) + triangles * n**n
    _, first, which = np.unique(codes, return_index=True, return_inverse=True)
    histograms = (degrees[first, :, None] == np.arange(n)).sum(axis=1)
    return histograms.astype(float), triangles[first].astype(float), np.bincount(which, counts)


def _merge_relabelled(graphs: Array, counts: Array) -> tuple[Array, Array]:
    """Pool the graphs that are equal once their nodes are sorted by degree."""
    order = np.argsort(graphs.sum(axis=2), axis=1)
    graphs = graphs[np.arange(len(graphs))[:, None, None], order[:, :, None], order[:, None, :]]
    cells = graphs.reshape(len(graphs), -1)
    codes = cells @ (1 << np.arange(cells.shape[1], dtype=np.int64))
    _, first, which = np.unique(codes, return_index=True, return_inverse=True)
    return graphs[first], np.bincount(which, counts)


def _add_node(graphs: Array, counts: Array) -> tuple[Array, Array]:
    """Join one more node to each graph in every possible way."""
    n = graphs.shape[1]
    ties = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    grown = np.zeros((len(graphs), 2**n, n + 1, n + 1), dtype=np.int8)
    grown[:, :, :n, :n] = graphs[:, None]
    grown[:, :, n, :n] = grown[:, :, :n, n] = ties
    return grown.reshape(-1, n + 1, n + 1), np.repeat(counts, 2**n)
