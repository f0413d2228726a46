"""A table of change statistics from a sample of the pairs, where all would be too many.

Dyads are sampled in three groups, each weighted to stand for all of its own: the tied ones, the
untied ones whose nodes have a common neighbour, and the rest. The first two are few in a sparse
graph, but tell the most.
"""

import numpy as np
from scipy import sparse

from .._graphs.batch import Pairs
from .._graphs.frame import TWO_MODE, running_total
from .._kernels.adjacency import ANY
from .._model.changes import Changes, Tabulator
from .._model.pair_values import find_types
from .._model.visits import single_visits
from .._typing import Array

#: Common neighbours are counted for pairs with this many ties in all at a time.
_TIES_A_SLICE = 1 << 22


def sampled_changes(tabulator: Tabulator, n_dyads: int, rng: np.random.Generator) -> Changes:
    """The tally of about so many dyads of one graph."""
    graph, size = tabulator.batch, max(n_dyads // 3, 1)
    ends = graph.tied_dyads()[0]
    n = graph.largest
    linked = sparse.csr_array((np.ones(len(ends.i), dtype=np.int32), tuple(ends)), shape=(n, n))
    tied = ends.where(ends.i < ends.j)
    chosen = rng.permutation(len(tied.i))[:size]
    groups = [(tied.where(chosen), np.full(len(chosen), len(tied.i) / max(len(chosen), 1)))]

    anywhere, n_all = _any_dyads(tabulator, size, rng)
    is_far = ~anywhere.among(tied)
    if graph.kind != TWO_MODE and (graph.degrees(ANY) > 1).any():
        is_far &= _count_shared(linked, anywhere) == 0
        near, n_paths = _ends_of_two_paths(linked, size, rng)
        near = near.where(~near.among(tied))
        groups.append((near, n_paths / size / _count_shared(linked, near)))
    groups.append((anywhere.where(is_far), np.full(is_far.sum(), n_all / size)))
    pairs, times = zip(*groups, strict=True)
    dyads = Pairs(*np.hstack(pairs).astype(np.int64))
    return tabulator.of_visits([single_visits(dyads, np.concatenate(times))])


def _any_dyads(tabulator: Tabulator, size: int, rng: np.random.Generator) -> tuple[Pairs, float]:
    """Random dyads that lie within a block and between the modes, and how many there are."""
    blocks = tabulator.space.blocks(find_types(tabulator.space.nodes, []))
    chosen = rng.choice(len(blocks.dyads), size, p=blocks.dyads / blocks.dyads.sum())
    a, b = blocks.a[chosen], blocks.b[chosen]
    i, j = rng.integers(blocks.size[a]), rng.integers(blocks.size[b] - (a == b))
    places = blocks.begin[a] + i, blocks.begin[b] + j + ((a == b) & (j >= i))
    return Pairs(*np.sort(blocks.members[np.array(places)], axis=0)), blocks.dyads.sum()


def _ends_of_two_paths(
    linked: sparse.csr_array, size: int, rng: np.random.Generator
) -> tuple[Pairs, float]:
    degree = np.diff(linked.indptr).astype(np.int64)
    before = running_total(degree * (degree - 1) // 2)
    middle = before.searchsorted(rng.integers(before[-1], size=size), side="right") - 1
    one, other = rng.integers(degree[middle]), rng.integers(degree[middle] - 1)
    places = linked.indptr[middle] + np.array([one, other + (other >= one)])
    return Pairs(*np.sort(linked.indices[places], axis=0)), float(before[-1])


def _count_shared(linked: sparse.csr_array, pairs: Pairs) -> Array:
    degree = np.diff(linked.indptr).astype(np.int64)
    slices = (degree[pairs.i] + degree[pairs.j]).cumsum() // _TIES_A_SLICE
    parts = np.split(np.arange(len(slices)), np.flatnonzero(np.diff(slices)) + 1)
    return np.concatenate(
        [(linked[pairs.i[own]] * linked[pairs.j[own]]).sum(axis=1) for own in parts]
    )
