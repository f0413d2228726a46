"""Belief propagation between triples and their dyads.

A dyad tells a triple its "cavity" moments: those that it would have without that triple. Arrays
have the shape (n_trials, n_links or n_coloured_states, 3 * n_triples), with the dyads ab first,
then ac, then bc.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...._typing import Array
from .layout import Layout
from .node_sets import NodeSets, dyads_of

#: Stands in for the moment of a forbidden state, so that it has a logarithm.
NEVER = 1e-100


def effects(layout: Layout, moments: Array) -> Array:
    """From the moments of each triple's dyads, its effect on each link of each of them."""
    triple, (n_trials, n, _) = layout.patterns.triple, moments.shape
    ab, ac, bc = moments.reshape(n_trials, n, 3, -1).transpose(2, 0, 1, 3)
    given_bc = (triple.reshape(n * n, n) @ bc).reshape(n_trials, n, n, -1)
    given_ab = (triple.reshape(n, n * n).T @ ab).reshape(n_trials, n, n, -1)
    on_ab = np.einsum("tijs,tjs->tis", given_bc, ac)
    on_ac = np.einsum("tijs,tis->tjs", given_bc, ab)
    on_bc = np.einsum("tjks,tjs->tks", given_ab, ac)
    return np.concatenate([on_ab, on_ac, on_bc], axis=-1)


def excess_weight(effect: Array, moments: Array) -> Array:
    """Each triple's mean weight, less 1."""
    n = moments.shape[-1] // 3
    return np.einsum("tis,tis->ts", effect[..., :n], moments[..., :n])


def cavity_moments(layout: Layout, beliefs: Array, gain: Array) -> tuple[Array, Array]:
    """The cavity moments, and their total less 1, given what a triple adds to each weight."""
    lost = beliefs * gain / (1 + gain)
    change = -lost.sum(axis=1)
    return layout.near @ (beliefs - lost) / (1 + change[:, None]), change


def surplus(
    log_weight: Array, first_order: Array, beliefs: Array, gain: Array, change: Array
) -> Array:
    """What each triple adds to the log partition function beyond first order, at these beliefs."""
    per_dyad = np.log1p(change) + np.einsum("tqs,tqs->ts", beliefs, np.log1p(gain))
    return log_weight - first_order + per_dyad.reshape(len(gain), 3, -1).sum(axis=1)


class TripleMessages(NamedTuple):
    """What the exact triples tell the dyads."""

    #: (n_trials, n_coloured_states, n_dyads): what they add to each log-weight, beyond first order.
    log_tilts: Array
    #: (n_trials, n_coloured_states, 3 * n_triples): what each multiplies a weight by, less 1.
    gain: Array
    #: (n_trials, n_triples): the log of its mean weight under the cavity moments.
    log_weight: Array
    first_order: Array  # The first-order counterpart of that.


class ExactTriples:
    """Triples whose state is the logarithms of their cavity moments over the dyads' own."""

    def __init__(self, layout: Layout, sets: NodeSets) -> None:
        self._layout, self.sets = layout, sets
        self._dyads = dyads_of(layout, sets.graph, sets.kinds).ravel()
        self.n_state = layout.patterns.n_near * len(self._dyads)
        counts, places = np.tile(sets.counts, 3), np.arange(len(self._dyads) + 1)
        per_dyad = counts / layout.pairs[self._dyads], self._dyads, places
        self._onto_dyads = sparse.csc_array(per_dyad, (len(layout.pairs), len(counts)))
        kinds = (sets.graph * layout.kind_sizes.shape[1] + sets.kinds).ravel()
        per_node = counts / layout.kind_sizes.ravel()[kinds], kinds, places
        self._onto_nodes = sparse.csc_array(per_node, (layout.kind_sizes.size, len(counts)))

    def to_dyads(self, moments: Array, state: Array, shares: Array) -> TripleMessages:
        lay, n_trials = self._layout, len(state)
        own = moments.reshape(n_trials, lay.patterns.n_near, -1).take(self._dyads, axis=2)
        both = np.concatenate([own * np.exp(state).reshape(own.shape), own])
        effect = effects(lay, both)
        weights, gains = excess_weight(effect, both), lay.near.T @ effect
        gain = gains[:n_trials]
        beyond = np.log1p(gain) - gains[n_trials:]
        if len(lay.nodes) > 1:
            beyond *= shares[:, self.sets.graph, self.sets.kinds[::-1]].reshape(n_trials, 1, -1)
        log_tilts = (self._onto_dyads @ beyond.reshape(-1, len(self._dyads)).T).T
        log_tilts = log_tilts.reshape(n_trials, len(lay.state), -1)
        return TripleMessages(log_tilts, gain, np.log1p(weights[:n_trials]), weights[n_trials:])

    def from_dyads(self, coloured: Array, own: Array, sent: TripleMessages) -> tuple[Array, Array]:
        """The triples' next state and their surplus, from the dyads' beliefs and `own` moments."""
        beliefs = coloured.take(self._dyads, axis=2)
        cavity, change = cavity_moments(self._layout, beliefs, sent.gain)
        state = np.log((np.abs(cavity) + NEVER) / (np.abs(own) + NEVER).take(self._dyads, 2))
        return state, surplus(sent.log_weight, sent.first_order, beliefs, sent.gain, change)

    def per_node(self, values: Array, shares: Array) -> Array:
        """Add up a quantity over the triples of one node of each kind."""
        own = shares[:, self.sets.graph, self.sets.kinds]
        terms = values[:, None] * own[:, [1, 0, 0]] * own[:, [2, 2, 1]]
        return (self._onto_nodes @ terms.reshape(len(terms), -1).T).T.reshape(shares.shape)
