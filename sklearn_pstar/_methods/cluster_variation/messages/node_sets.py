"""Sets of three or four nodes, by their kinds: all of them, or a sample if they are many."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...._kernels.approximations.node_sets import pick_sets
from ...._typing import Array
from .layout import Layout

#: The dyads of a set, in the order that every table uses.
PAIRS = {order: np.array(list(combinations(range(order), 2))) for order in (3, 4)}


class NodeSets(NamedTuple):
    """Sorted sets of kinds, along the last axis of each array."""

    #: The composition, in ascending order.
    graph: Array
    kinds: Array  # (order, n_sets)
    #: The number of sets of nodes that each stands for, but for the colours' shares.
    counts: Array
    #: Whether it was drawn at random, and stands for other sets of kinds too.
    sampled: Array

    def where(self, kept: Array) -> "NodeSets":
        return NodeSets(*(own[..., kept] for own in self))

    def total(self, values: Array, shares: Array) -> Array:
        """Add up `values`, of shape (n_trials, n_sets), over each composition's sets of nodes."""
        terms = values * self.counts * shares[:, self.graph, self.kinds].prod(axis=1)
        return np.array([np.bincount(self.graph, own, shares.shape[1]) for own in terms])


def dyads_of(layout: Layout, graph: Array, kinds: Array) -> Array:
    first, second = PAIRS[len(kinds)].T
    return layout.dyad[graph, kinds[first], kinds[second]]


def choose_sets(layout: Layout, coloured: Array, shares: Array, order: int, most: int) -> NodeSets:
    """About `most` sets at most, chosen by their likely effect under these beliefs and shares."""
    partners = layout.patterns.links[:, 1:].max(axis=1)
    strength = np.abs(layout.factors[partners == order - 2] @ coloured).sum(axis=0)
    if order == 3:  # A triple's second-order effect is a product of five moments, on three dyads.
        strength **= 5 / 3
    strength *= layout.weights[layout.graph] ** (1 / len(PAIRS[order]))
    picked, counts = np.empty((most + 1, order + 1), dtype=np.intp), np.empty((most + 1, 2))
    given = layout.kind_sizes, layout.kind_types, shares, strength.take(layout.dyad)
    found, total = pick_sets(*given, np.finfo(float).tiny, picked, counts)
    if found > most:
        found, _ = pick_sets(*given, total / most, picked, counts)
    graph, kinds, (count, multiple) = picked[:found, 0], picked[:found, 1:].T, counts[:found].T
    stands_for = count * multiple / shares[graph, kinds].prod(axis=0)
    return NodeSets(graph, kinds, stands_for, multiple > 1)
