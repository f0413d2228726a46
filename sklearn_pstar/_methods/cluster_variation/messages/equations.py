"""The equations between dyads, triples and nodes.

To first order in each triple's effect, a tie's shared partners arrive in a Poisson stream, whose
rate is a matrix product over the node types. The rest of the effect is added where it matters.
Every array may have a leading axis of trials, so that one pass serves all the finite
differences.
"""

from typing import NamedTuple

import numpy as np

from ...._typing import Array
from .layout import Layout
from .triples import NEVER, ExactTriples, TripleMessages


class Beliefs(NamedTuple):
    """What the dyads and nodes do, given the fields that act on them."""

    #: (n_trials, n_coloured_states, n_dyads): signed probabilities of all states but the empty one.
    coloured: Array
    moments: Array  # (n_trials, n_near_links, n_dyads)
    log_norms: Array  # (n_trials, n_dyads)
    #: (n_trials, n_columns, n_dyads): each dyad's mean part in the statistics.
    statistics: Array


class NodeBeliefs(NamedTuple):
    """The colours of the nodes."""

    #: (n_trials, n_compositions, n_kinds): each kind's signed share of its type.
    shares: Array
    #: (n_trials, n_dyads): the signed number of dyads of each kind, in one graph.
    pairs: Array
    #: (n_trials, n_compositions, n_columns): the nodes' part in one graph's mean statistics.
    statistics: Array
    #: (n_trials, n_compositions): their part in its log partition function.
    entropy: Array


class Field(NamedTuple):
    """What the triples tell the dyads."""

    #: (n_trials, n_near_links, n_dyads): their first-order effect on each link.
    rates: Array
    #: (n_trials, n_coloured_states, n_dyads): what they multiply each coloured state's weight by.
    tilts: Array
    #: The part of the triples that are treated exactly.
    exact: TripleMessages | None


class Sweep(NamedTuple):
    """One pass through the equations: the next state, and the mean statistics of all graphs.

    `surplus` is what each exact triple adds to the log partition function, beyond first order.
    """

    state: Array
    means: Array
    beliefs: Beliefs
    nodes: NodeBeliefs
    field: Field
    surplus: Array | None


class MessageEquations:
    """A state is the logarithms of the dyads' moments, then the fields on the nodes if they have
    colours, then the state of the triples that are treated exactly, if any.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = lay = layout
        self.exact: ExactTriples | None = None
        self.n_near, self.n_dyads = lay.patterns.n_near, len(lay.pairs)
        self.n_states, self.n_colours = len(lay.arcs), len(lay.nodes)
        self.n_moments = self.n_near * self.n_dyads
        self.n_plain = self.n_moments + lay.kind_sizes.size * (self.n_colours > 1)
        self.dyad_weights = lay.weights[lay.graph]
        self._triple = lay.patterns.triple.reshape(self.n_near, -1)
        self.flat_features = lay.features.reshape(len(lay.features), -1)
        self._partner_values = lay.ties.values[:, lay.partner_columns].T
        self._distinct = lay.others / np.maximum(lay.kind_sizes, 1)[:, None, :]
        self._index_products()

    def _index_products(self) -> None:
        """Where each dyad's sums over third nodes are, in the products that `rates` forms."""
        lay, links = self.layout, np.arange(self.n_near)
        n_kinds, n = len(lay.kind_types), self.n_colours

        def places(block: Array, a: Array, b: Array, side: int) -> Array:
            rows = (block * self.n_near + links[:, None, None]) * side + a
            flat = (rows * self.n_near + links[:, None]) * side + b
            return flat.reshape(self.n_near**2, -1)

        self._products = places(lay.graph, lay.first, lay.second, n_kinds)
        types = lay.kind_types[lay.first]
        self._within = at = np.flatnonzero(types == lay.kind_types[lay.second])
        blocks = lay.graph[at] * lay.sizes.shape[1] + types[at]
        self._within_products = places(blocks, lay.first[at] % n, lay.second[at] % n, n)
        split = lay.ordered.reshape(len(lay.sizes), self.n_near, -1, n, lay.sizes.shape[1], n)
        self._within_ordered = np.einsum("gltatb->gtlab", split).copy()

    def nodes(self, state: Array, coef: Array) -> NodeBeliefs:
        """Split each type among colours, with shares ∝ c·exp(φ), where φ is the state's field on
        such a node and the weights c give exp(η·f(d))."""
        lay = self.layout
        if self.n_colours == 1:
            shape = len(state), len(lay.sizes)
            shares, statistics = np.ones((1, *lay.sizes.shape)), np.zeros((*shape, coef.shape[1]))
            return NodeBeliefs(shares, lay.pairs[None], statistics, np.zeros(shape))
        fields = state[:, self.n_moments : self.n_plain].reshape(len(state), *lay.sizes.shape, -1)
        function = np.exp((coef[:, None, None] * lay.counted) @ lay.nodes.values.T)
        tilt, weights = np.exp(fields), lay.nodes.weights(function)
        norms = (tilt * weights).sum(axis=-1)
        tilt /= norms[..., None]
        shares = tilt * weights
        values = lay.nodes.values[:, lay.degree_columns].T
        slopes = lay.nodes.weights(function[..., None, :] * values) @ tilt[..., None]
        statistics = np.zeros((len(state), len(lay.sizes), coef.shape[1]))
        counts = lay.sizes[..., None] * lay.counted[..., lay.degree_columns]
        statistics[..., lay.degree_columns] = (counts * slopes[..., 0]).sum(axis=2)
        mean_log_tilt = (shares * fields).sum(axis=-1)
        entropy = (lay.sizes * (np.log(norms) - mean_log_tilt)).sum(axis=-1)
        shares = shares.reshape(len(state), len(lay.sizes), -1)
        pairs = lay.pairs * shares[:, lay.graph, lay.first] * shares[:, lay.graph, lay.second]
        return NodeBeliefs(shares, pairs, statistics, entropy)

    def rates(self, moments: Array, shares: Array) -> Array:
        """The first-order effect of all its triples on each dyad, for each link."""
        lay, n_trials = self.layout, len(moments)
        if not len(lay.partner_columns):
            return np.zeros((n_trials, self.n_near, self.n_dyads))
        # A third node is neither end of the dyad. Scaling each dyad by the chance that two nodes
        # drawn from its types are distinct sees to that, unless all three are of one type.
        ordered = moments.take(lay.ordered, axis=1) * self._distinct[:, None]
        sums = _paths(ordered, lay.kind_sizes * shares).take(self._products, axis=1)
        excess = shares.reshape(len(shares), *lay.sizes.shape, -1) / lay.sizes.clip(1)[..., None]
        within = _paths(moments.take(self._within_ordered, axis=1), excess)
        sums[..., self._within] -= within.take(self._within_products, axis=1)
        return self._triple @ sums

    def field(self, state: Array, nodes: NodeBeliefs) -> Field:
        moments = np.exp(state[:, : self.n_moments])
        rates = self.rates(moments, nodes.shares)
        log_tilts = self.layout.near.T @ rates
        if self.exact is None:
            return Field(rates, np.exp(log_tilts), None)
        messages = self.exact.to_dyads(moments, state[:, self.n_plain :], nodes.shares)
        return Field(rates, np.exp(log_tilts + messages.log_tilts), messages)

    def _unweighted(self, tilts: Array, coef: Array) -> tuple[Array, Array]:
        """Each coloured state's odds but for its weight c, and the exp(θ·w(k)) that c must give."""
        lay = self.layout
        log_odds = (coef @ self.flat_features).reshape(len(coef), self.n_states, -1) + lay.offset
        odds = np.exp(log_odds)
        if self.n_states > 1:
            odds = odds.take(lay.state, axis=1)
        return odds * tilts, np.exp(coef @ lay.ties.values.T)

    def beliefs(self, tilts: Array, coef: Array) -> Beliefs:
        """P(a dyad's state, with colour m) = c_m·exp(h)·tilt / Z, and the means that follow."""
        lay = self.layout
        base, function = self._unweighted(tilts, coef)
        weights = lay.ties.weights(function)
        tied = (weights[:, None] @ base)[:, 0]
        base /= (lay.empty + tied)[:, None]
        coloured = base * weights[..., None]
        moments = self.layout.near @ coloured
        statistics = np.einsum("csd,tsd->tcd", lay.features, moments[:, : self.n_states])
        if len(lay.partner_columns):
            slopes = lay.ties.weights(function[:, None] * self._partner_values)
            statistics[:, lay.partner_columns] += slopes @ base
        return Beliefs(coloured, moments, np.log1p(lay.empty - 1 + tied), statistics)

    def information(self, tilts: Array, coef: Array, beliefs: Beliefs, counts: Array) -> Array:
        """The derivative of the dyads' statistics in the coefficients, with the fields held."""
        lay, columns = self.layout, self.layout.partner_columns
        means, features = beliefs.statistics[0], self.flat_features
        in_state = (beliefs.moments[0, : self.n_states] * counts).ravel()
        information = (features * in_state) @ features.T - (means * counts) @ means.T
        if len(columns):
            base, function = self._unweighted(tilts, coef)
            base = base[0] * (counts * np.exp(-beliefs.log_norms[0]))
            first = function * self._partner_values
            by_state = lay.ties.weights(first)[:, None] * lay.factors[: self.n_states].astype(bool)
            cross = features @ (by_state @ base).reshape(len(columns), -1).T
            information[:, columns] += cross
            information[columns] += cross.T
            second = lay.ties.weights(first[:, None] * self._partner_values)
            information[columns[:, None], columns] += second @ base.sum(axis=1)
        return information

    def finish(self, beliefs: Beliefs, nodes: NodeBeliefs, field: Field) -> Sweep:
        """End a sweep: the next state and the mean statistics that these beliefs give."""
        lay, moments, n_trials = self.layout, beliefs.moments, len(beliefs.moments)
        parts, surplus = [np.log(np.abs(moments) + NEVER)], None
        if self.exact is not None and field.exact is not None:
            cavities, surplus = self.exact.from_dyads(beliefs.coloured, moments, field.exact)
            parts.append(cavities)
        if self.n_colours > 1:
            # A node has half of each triple that one of its dyads is in.
            own = _dyad_terms(beliefs, field) + (field.rates * moments).sum(axis=1) / 2
            on_nodes = ((own.take(lay.dyad, axis=1) * lay.others) @ nodes.shares[..., None])[..., 0]
            if self.exact is not None and surplus is not None:
                on_nodes += self.exact.per_node(surplus, nodes.shares)
            by_type = on_nodes.reshape(n_trials, -1, self.n_colours)
            parts.insert(1, by_type - by_type[..., :1])
        counts = nodes.pairs * self.dyad_weights
        means = (beliefs.statistics @ counts[..., None])[..., 0] + lay.weights @ nodes.statistics
        state = np.concatenate([part.reshape(n_trials, -1) for part in parts], axis=1)
        return Sweep(state, means, beliefs, nodes, field, surplus)

    def sweep(self, state: Array, coef: Array) -> Sweep:
        nodes = self.nodes(state, coef)
        field = self.field(state, nodes)
        return self.finish(self.beliefs(field.tilts, coef), nodes, field)

    def by_composition(self, by_dyad: Array) -> Array:
        """Add up over the last axis, within each composition."""
        return np.add.reduceat(by_dyad, self.layout.starts[:-1], axis=-1)

    def log_partitions(self, sweep: Sweep) -> Array:
        """For each composition, Σ_dyads (log Z − λ·B + κ·p) + Σ_triples (B₁B₂B₃ − p₁p₂p₃), and the
        exact triples' and nodes' parts. It is stationary, so a rough solution serves."""
        moments, nodes = sweep.beliefs.moments, sweep.nodes
        triples = (self.rates(moments.reshape(1, -1), nodes.shares) * moments).sum(axis=1) / 3
        per_dyad = _dyad_terms(sweep.beliefs, sweep.field) + triples
        total = self.by_composition(nodes.pairs * per_dyad)
        if self.exact is not None and sweep.surplus is not None:
            total += self.exact.sets.total(sweep.surplus, nodes.shares)
        return (total + nodes.entropy)[0]


def _dyad_terms(beliefs: Beliefs, field: Field) -> Array:
    """Each dyad's log normaliser, less the mean of what the triples add to its log-weight."""
    mean_log_tilt = (field.rates * beliefs.moments).sum(axis=1)
    if field.exact is not None:
        mean_log_tilt += (field.exact.log_tilts * beliefs.coloured).sum(axis=1)
    return beliefs.log_norms - mean_log_tilt


def _paths(ordered: Array, counts: Array) -> Array:
    """For two links and two nodes a and b, Σ_c count_c · moment_ac · moment_bc; flattened."""
    rows = ordered.reshape(*ordered.shape[:-3], -1, ordered.shape[-1])
    return ((rows * counts[..., None, :]) @ rows.swapaxes(-1, -2)).reshape(len(ordered), -1)
