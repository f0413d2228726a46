"""Ways to look at a graph: other graphs, each dyad of which follows from one dyad of the first.

A statistic on a view is again a sum of pieces on the graph itself: see `_pieces.pulled_back`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import DIRECTED, TWO_MODE, UNDIRECTED, Nodes, running_total
from .._kernels.adjacency import IN, MUTUAL, OUT, reverse
from .._limits import check_dense_cells
from .._typing import Array

#: For each rule of `symmetrized`, the states of a dyad that give a tie, seen from its earlier node.
RULES = {
    "weak": (OUT, IN, MUTUAL),
    "strong": (MUTUAL,),
    "upper": (OUT, MUTUAL),
    "lower": (IN, MUTUAL),
}
#: The ways to combine a graph with an earlier wave.
UNION, INTERSECTION, DIFFERENCE = "union", "intersection", "difference"
_OPERATIONS = {UNION: np.bitwise_or, INTERSECTION: np.bitwise_and, DIFFERENCE: np.bitwise_xor}


@dataclass(frozen=True, eq=False)
class View:
    """Where it sees directions, it does not turn a tie."""

    whole: Nodes
    #: The nodes that it sees, and each node's number among those, or -1.
    nodes: Nodes
    place: Array
    #: From pairs of nodes that it sees, and their dyads' states, to the states that it sees.
    rule: Callable[[Pairs, Array], Array]
    #: Numbers for each node, which are all that `rule` reads; None if no such numbers do.
    reads: tuple[Array, ...] | None = ()
    #: Whether a tie that it sees may depend on both ties of a directed dyad.
    joins_directions: bool = False
    #: The only dyads in which it may see a tie though they have none, each from both its nodes.
    given: Pairs | None = None
    #: For `with_earlier`, its operation and the earlier wave. No other view has them.
    operation: str = ""
    earlier: Batch | None = None

    @property
    def sees_every_pair(self) -> bool:
        return self.nodes is self.whole and self.nodes.kind != TWO_MODE

    @property
    def traits(self) -> tuple[Array, ...] | None:
        """All that `map_dyads` reads of the nodes."""
        if self.reads is None or self.sees_every_pair:
            return self.reads
        return *self.reads, self.on_whole(self.nodes.mode)

    def on_whole(self, values: Array) -> Array:
        """A number for each node that it sees, laid out over all nodes, with -1 for the others."""
        return np.append(values, -1)[self.place]

    def map_dyads(self, pairs: Pairs, states: Any) -> Array:
        """The states that it sees, from each pair's first node. An undirected tie is `MUTUAL`.

        `states` may have several rows, each with one state for all the pairs or one for each.
        """
        states = states + np.zeros(len(pairs.i), dtype=np.int8)
        if self.sees_every_pair:
            return self.rule(pairs, states)
        one, other = self.place[pairs.i], self.place[pairs.j]
        is_seen = (one >= 0) & (other >= 0)
        if self.nodes.kind == TWO_MODE:
            is_seen[is_seen] = self.nodes.mode[one[is_seen]] != self.nodes.mode[other[is_seen]]
        seen = np.zeros_like(states)
        seen[..., is_seen] = self.rule(pairs.where(is_seen), states[..., is_seen])
        return seen

    def apply(self, batch: Batch) -> Batch:
        dyads, states = batch.tied_dyads()
        if self.given is not None:
            empty = self.given.where(~self.given.among(dyads))
            dyads, states = Pairs(*np.hstack([dyads, empty])), np.append(states, 0 * empty.i)
        ties = dyads.where(self.map_dyads(dyads, states) & OUT > 0)
        ties = Pairs(self.place[ties.i], self.place[ties.j])
        is_directed = self.nodes.kind == DIRECTED
        return Batch.from_ties(self.nodes, ties if is_directed else ties.where(ties.i < ties.j))

    def then(self, inner: "View") -> "View":
        """The `inner` view, which has nothing `given`, of what this one sees."""

        def rule(pairs: Pairs, states: Array) -> Array:
            there = Pairs(self.place[pairs.i], self.place[pairs.j])
            return inner.map_dyads(there, self.map_dyads(pairs, states))

        joins = self.joins_directions or inner.joins_directions
        place, reads = self.on_whole(inner.place), self.with_traits(inner.traits)
        return View(self.whole, inner.nodes, place, rule, reads, joins, self.given)

    def with_traits(self, others: tuple[Array, ...] | None) -> tuple[Array, ...] | None:
        """Its own traits, and others that are given for the nodes that it sees."""
        own = self.traits
        return None if own is None or others is None else (*own, *map(self.on_whole, others))


def oriented(nodes: Nodes, pairs: Pairs) -> Pairs:
    """Pairs as `PairPiece.at` takes them: with the first mode, or else the earlier node, first."""
    if nodes.kind == DIRECTED:
        return pairs
    i, j = pairs
    is_turned = nodes.mode[i] > nodes.mode[j] if nodes.kind == TWO_MODE else i > j
    return Pairs(np.where(is_turned, j, i), np.where(is_turned, i, j))


def whole_graph(nodes: Nodes) -> View:
    return View(nodes, nodes, np.arange(len(nodes)), lambda pairs, states: states)


def filtered(
    nodes: Nodes, keeps: Callable[[Pairs], Array], reads: tuple[Array, ...] | None
) -> View:
    """All the nodes, with only the ties that it `keeps`."""

    def rule(pairs: Pairs, states: Array) -> Array:
        if nodes.kind != DIRECTED:
            return states * keeps(oriented(nodes, pairs))
        return states & (OUT * keeps(pairs) + IN * keeps(pairs.reversed()))

    return replace(whole_graph(nodes), rule=rule, reads=reads)


def within(nodes: Nodes, codes: Array) -> View:
    """The ties between nodes that have the same code, unless that is negative."""
    return filtered(
        nodes, lambda own: (codes[own.i] == codes[own.j]) & (codes[own.i] >= 0), (codes,)
    )


def touching(nodes: Nodes, chosen: Array) -> View:
    """The ties that have an end among the chosen nodes."""
    return filtered(nodes, lambda own: chosen[own.i] | chosen[own.j], (chosen,))


def with_earlier(earlier: Batch, operation: str) -> View:
    """The ties that are in the graph or the earlier wave, in both, or in just one."""
    if earlier not in earlier.nodes.memo:
        earlier.nodes.memo[earlier] = _all_with_earlier(earlier)
    return earlier.nodes.memo[earlier][operation]


def _all_with_earlier(earlier: Batch) -> dict[str, View]:
    nodes, (dyads, their_states) = earlier.nodes, earlier.tied_dyads()
    row_start = running_total(nodes.sizes[nodes.owner])
    check_dense_cells(int(row_start[-1]), "The earlier waves", "Use fewer nodes.", 1)
    cells = np.zeros(row_start[-1], dtype=np.int8)
    cells[row_start[dyads.i] + nodes.position[dyads.j]] = their_states

    def view(operation: str) -> View:
        def rule(pairs: Pairs, states: Array) -> Array:
            were = cells[row_start[pairs.i] + nodes.position[pairs.j]]
            return _OPERATIONS[operation](states, were)

        given, place = None if operation == INTERSECTION else dyads, np.arange(len(nodes))
        return View(nodes, nodes, place, rule, None, False, given, operation, earlier)

    return {operation: view(operation) for operation in _OPERATIONS}


def symmetrized(nodes: Nodes, name: str) -> View:
    """An undirected graph, by one of `RULES`."""
    is_even = (OUT in RULES[name]) == (IN in RULES[name])

    def rule(pairs: Pairs, states: Array) -> Array:
        turned = reverse.py_func(states)
        return MUTUAL * np.isin(np.where(pairs.i < pairs.j, states, turned), RULES[name])

    seen = Nodes(UNDIRECTED, nodes.frames, nodes.places)
    return View(nodes, seen, np.arange(len(nodes)), rule, () if is_even else None, is_even)


def subgraph(nodes: Nodes, sets: Sequence[Array]) -> View:
    """The graph on one set of nodes, or the two-mode graph of the ties from one set to another."""
    seen, place = nodes.among(sets), np.full(len(nodes), -1)
    place[seen.members] = np.arange(len(seen))

    def rule(pairs: Pairs, states: Array) -> Array:
        if len(sets) == 1:
            return states
        return MUTUAL * (states & np.where(sets[0][pairs.i] > 0, OUT, IN) > 0)

    return View(nodes, seen, place, rule)
