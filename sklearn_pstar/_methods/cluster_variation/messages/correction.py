"""What the equations leave out of the log partition function, in three parts."""

import math
from itertools import combinations

import numpy as np

from ...._kernels.approximations.node_sets import BLOCK, add_products
from ...._typing import Array
from . import triples
from .equations import Sweep
from .layout import Layout
from .node_sets import PAIRS, NodeSets, choose_sets, dyads_of
from .patterns import four_node_graphs

# Belief propagation within a triple stops at this change in a weight, whose square is the error.
_SETTLED, _MAX_ROUNDS = 2e-3, 20

_TRIPLES = np.array(list(combinations(range(4), 3)))
# Each dyad of four nodes is in two triples: its place among their dyads, and theirs in _TRIPLES.
_PLACES = np.array(
    [
        [
            (PAIRS[3].tolist().index([triple.index(node) for node in pair]), at)
            for at, triple in enumerate(_TRIPLES.tolist())
            if set(pair) <= set(triple)
        ]
        for pair in PAIRS[4].tolist()
    ]
)


class Correction:
    """The correction as a function of the beliefs, over sets of kinds that are chosen once.

    Its parts are the effect beyond first order of the triples `rest`; the exact sum over the
    graphs on each set of four nodes, less what its triples have counted; and the correlation
    between the colours of different nodes. About `most` sets of four are visited at most.
    """

    def __init__(self, layout: Layout, sweep: Sweep, rest: NodeSets, most: int) -> None:
        self._layout, self._rest, self._n_rounds = layout, rest, 0
        if not len(layout.partner_columns):
            return
        coloured, shares = sweep.beliefs.coloured[0], sweep.nodes.shares[0]
        self._sets = sets = choose_sets(layout, coloured, shares, 4, most)
        graph = np.concatenate([rest.graph, np.tile(sets.graph, 4)])
        kinds = np.hstack([rest.kinds, *sets.kinds[_TRIPLES]])
        keys = np.ravel_multi_index((graph, *kinds), (*layout.dyad.shape, len(layout.kind_types)))
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        self._triple_dyads = dyads_of(layout, graph[firsts], kinds[:, firsts]).ravel()
        self._set_dyads = dyads_of(layout, sets.graph, sets.kinds).ravel()
        self._rest_places = places[: len(rest.graph)]
        self._inner = places[len(rest.graph) :].reshape(4, -1)
        self._messages = _PLACES[..., :1] * len(firsts) + self._inner[_PLACES[..., 1]]

    def __call__(self, sweep: Sweep) -> Array:
        """The parts for each trial and composition: shape (3, n_trials, n_compositions)."""
        lay, coloured, shares = self._layout, sweep.beliefs.coloured, sweep.nodes.shares
        parts = np.zeros((3, len(coloured), len(lay.weights)))
        if len(lay.partner_columns) and len(self._triple_dyads):
            surplus, gain, log_weights = self._within_triples(coloured)
            parts[0] = self._rest.total(surplus[:, self._rest_places], shares)
            if len(self._set_dyads):
                parts[1] = self._sets.total(self._within_sets(coloured, gain, log_weights), shares)
        if len(lay.nodes) > 1:
            parts[2] = self._rings(sweep)
        return parts

    def _within_triples(self, coloured: Array) -> tuple[Array, Array, Array]:
        """Belief propagation within each triple, with its dyads' beliefs held.

        Every call makes as many rounds as the first needed, so that differences are smooth.
        """
        lay = self._layout
        beliefs = coloured.take(self._triple_dyads, axis=2)
        moments = lay.near @ beliefs
        effect = triples.effects(lay, moments)
        first_order = triples.excess_weight(effect, moments)
        for n_rounds in range(1, _MAX_ROUNDS + 1):
            gain, before = lay.near.T @ effect, effect
            moments, change = triples.cavity_moments(lay, beliefs, gain)
            effect = triples.effects(lay, moments)
            if not self._n_rounds and n_rounds > 1 and np.abs(effect - before)[0].max() < _SETTLED:
                self._n_rounds = n_rounds
            if n_rounds == self._n_rounds:
                break
        log_weights = np.log1p(triples.excess_weight(effect, moments))
        return triples.surplus(log_weights, first_order, beliefs, gain, change), gain, log_weights

    def _within_sets(self, coloured: Array, gain: Array, log_weights: Array) -> Array:
        """Each set's log partition function, less that of belief propagation on its triples.

        There are n⁴/24 sets, so no step may form a number near 1 and then take the 1 away.
        """
        lay, n_trials = self._layout, len(coloured)
        beliefs, loss = coloured.take(self._set_dyads, axis=2), gain / (1 + gain)
        one, other = (loss.take(self._messages[:, at].ravel(), axis=2) for at in (0, 1))
        lost = beliefs * one
        kept = beliefs - lost
        first = lost.sum(axis=1)
        second, both = (np.einsum("tqs,tqs->ts", own, other) for own in (beliefs, lost))
        apart, covariance = (1 - first) * (1 - second), both - first * second
        cavity = np.hstack([lay.factors @ (kept - kept * other), 1 - beliefs.sum(1, keepdims=True)])
        weights = self._excess_weights(cavity / (apart + covariance)[:, None])
        per_dyad = np.log1p(covariance / apart).reshape(n_trials, 6, -1)
        return np.log1p(weights) + per_dyad.sum(axis=1) - log_weights[:, self._inner].sum(axis=1)

    def _excess_weights(self, moments: Array) -> Array:
        """The mean weight, less 1, of the graphs on each set of four nodes."""
        problem, (n_trials, n_links, _) = self._layout.problem, moments.shape
        by_dyad = moments.reshape(n_trials, n_links, 6, -1).transpose(2, 1, 0, 3)
        size = by_dyad[0, 0].size
        padded = np.zeros((6, n_links, math.ceil(size / BLOCK) * BLOCK))
        padded[..., :size] = by_dyad.reshape(6, n_links, size)
        blocks = np.ascontiguousarray(padded.reshape(6, n_links, -1, BLOCK).transpose(2, 0, 1, 3))
        weights = np.zeros((len(blocks), BLOCK))
        add_products(blocks, *four_node_graphs(problem.directed, problem.partner_type), weights)
        return weights.ravel()[:size].reshape(n_trials, -1)

    def _rings(self, sweep: Sweep) -> Array:
        """The colours' correlation around rings of k nodes adds tr(Mᵏ)/2k, from k = 2.

        That series overshoots where it nearly diverges. Padé's form keeps its first two terms.
        """
        lay, shares = self._layout, sweep.nodes.shares
        coupling = sweep.beliefs.log_norms.take(lay.dyad, axis=1) * lay.others * shares[:, :, None]
        by_type = coupling.reshape(*coupling.shape[:-1], -1, len(lay.nodes)).sum(axis=-1)
        ring = coupling - by_type[..., lay.kind_types] * shares[:, :, None]
        resummed = np.linalg.solve(np.eye(ring.shape[-1]) - ring * (2 / 3), ring)
        return np.einsum("tgab,tgba->tg", ring, resummed) / 4
