"""Counting a model's statistics."""

import numpy as np

from .._graphs.batch import Batch
from .._kernels import counts
from .._kernels.change import (
    DEGREE,
    DYADWISE,
    EDGEWISE,
    MATRIX,
    NODE_MATCH,
    NODE_SUM,
    TRIANGLE,
    Design,
)
from .._typing import Array
from ..terms._structural import Structural
from .model import Model


def count_statistics(model: Model, batch: Batch) -> Array:
    """The statistics of each graph: shape (n_graphs, n_columns)."""
    out = np.zeros((len(batch), len(model)))
    tallies: dict[int, tuple[Array, Array, Array]] = {}
    for column, term in enumerate(model.columns):
        if isinstance(term, Structural):
            family = EDGEWISE if term._family == TRIANGLE else term._family
            if family not in tallies:
                tallies[family] = nonzero_cells(batch, histogram(batch, family))
            owner, value, times = tallies[family]
            sums = np.bincount(owner, term._weight(value.astype(float)) * times, len(batch))
            out[:, column] = np.rint(sums) if term._family == TRIANGLE else sums
    if any(term._family >= NODE_SUM for term in model.terms):
        batch.sweep(counts.covariate_sums, model.design(batch), out)
    return out


def histogram(batch: Batch, family: int) -> Array:
    """Nodes by degree, or ties or pairs by shared partners, laid out as in `_kernels.counts`."""
    if family == DEGREE:
        cells = batch.first[:-1].repeat(batch.sizes) + batch.degree
        return np.bincount(cells, minlength=len(cells))
    out = np.zeros(len(batch.degree), dtype=np.int64)
    if family == DYADWISE:
        buffers = batch.bit_buffer(), batch.node_buffer(), batch.node_buffer()
        batch.sweep(counts.dyadwise_histogram, *buffers, out)
        return out // 2
    batch.sweep(counts.edgewise_histogram, batch.bit_buffer(), out)
    return out


def nonzero_cells(batch: Batch, cells: Array) -> tuple[Array, Array, Array]:
    """A histogram as (graph, value, count)."""
    at = np.flatnonzero(cells != 0)
    owner = batch.owner[at]
    return owner, at - batch.first[owner], cells[at]


def _sum_over_pairs(design: Design, column: int) -> float:
    family, slot = design.family[column], design.slot[column]
    if family == MATRIX:
        return design.matrices[slot].sum() / 2
    values = np.sort(design.values[slot])
    n = len(values)
    if family == NODE_MATCH:
        sizes = np.unique(values, return_counts=True)[1]
        return (sizes * (sizes - 1)).sum() / 2
    return (n - 1) * values.sum() if family == NODE_SUM else values @ np.arange(1.0 - n, n, 2)


def complete_statistics(model: Model, graph: Batch) -> Array:
    """The statistics of the complete graph on one graph's nodes, without building it."""
    n = graph.largest
    out = np.zeros(len(model))
    if n < 2:
        return count_statistics(model, graph)[0]
    design = None if model.markov else model.design(graph, 0)
    for column, term in enumerate(model.columns):
        if isinstance(term, Structural):
            count, times = (n - 1, n) if term._family == DEGREE else (n - 2, n * (n - 1) / 2)
            out[column] = term._weight(np.array([float(count)]))[0] * times
        elif design is not None:
            out[column] = _sum_over_pairs(design, column)
    return out
