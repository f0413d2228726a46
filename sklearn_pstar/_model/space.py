"""The sample space: which pairs are free to change, and what else a graph must keep to."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._graphs.batch import NO_PAIRS, Batch, Pairs, list_places
from .._graphs.frame import TWO_MODE, running_total
from .._typing import Array
from ..constraints._rules import HeldAcross, HeldPairs, HeldWhere, Limit, Rule
from ..terms._pieces import PairPiece
from .model import Model
from .pair_values import PlacedPair, Types, classify


class Blocks(NamedTuple):
    """Runs of `members`, and for each two runs a >= b that may be tied their number of dyads."""

    members: Array
    begin: Array
    size: Array
    a: Array
    b: Array
    dyads: Array

    @property
    def pairs(self) -> Pairs:
        """A node of run b and one of run a, which for two modes is the first and the second."""
        return Pairs(self.members[self.begin[self.b]], self.members[self.begin[self.a]])


class SampleSpace:
    """The graphs that each graph of a batch might have been.

    With `given_seen`, those that also agree with all that was observed of it.
    """

    def __init__(self, model: Model, batch: Batch, given_seen: bool = False) -> None:
        self.batch, self.nodes, self.given_seen = batch, batch.nodes, given_seen
        self._wheres: list[HeldWhere] = []
        self._required: list[HeldPairs] = []
        #: Pairs across blocks are held.
        self.block: Array | None = None
        #: The pairs that are held one by one or, with `given_seen`, the only free ones.
        self.listed = NO_PAIRS
        self.limits: list[Limit] = []
        for constraint, levels in zip(
            model.constraints, model.levels[len(model.terms) :], strict=True
        ):
            for rule in constraint._rules(batch, levels):
                self.add(rule)
        if given_seen:
            free = self._free_by_type(batch.missing) & ~batch.missing.among(self.listed)
            self.listed = batch.missing.where(free)

    def add(self, rule: Rule) -> None:
        """Merge a rule that holds pairs with the others of its sort."""
        if isinstance(rule, HeldWhere):
            self._wheres.append(rule)
        elif isinstance(rule, HeldAcross):
            earlier = [] if self.block is None else [self.block]
            self.block = classify([*earlier, rule.codes], len(self.nodes)).codes
        elif isinstance(rule, HeldPairs):
            i, j = rule.i, rule.j
            pairs = (
                Pairs(i, j) if self.batch.directed else Pairs(np.minimum(i, j), np.maximum(i, j))
            )
            pairs = pairs.where(i != j)
            self.listed = self.listed.union(pairs)
            self._required.append(HeldPairs(*pairs, rule.tied))
        elif isinstance(rule, Limit):
            self.limits.append(rule)
        else:
            raise TypeError(f"The sample space knows no rule {rule!r}.")

    @property
    def pieces(self) -> list[PairPiece]:
        """What `allows_types` reads of the nodes, besides their modes."""
        return [piece for rule in self._wheres for piece in (*rule.pieces, *rule.unless)]

    @property
    def is_by_type(self) -> bool:
        """Whether `allows_types` is all there is to it."""
        listed = len(self.listed.i) or self.given_seen
        return not (listed or self.block is not None or self.limits)

    def allows_types(self, pairs: Pairs) -> Array:
        """Whether pairs of nodes like these may change."""
        free = np.ones(len(pairs.i), dtype=bool)
        if self.nodes.kind == TWO_MODE:
            free = self.nodes.mode[pairs.i] != self.nodes.mode[pairs.j]
        for rule in self._wheres:
            own = pairs.where(free)
            is_spared = _is_counted(rule.pieces, own) == rule.outside
            free[free] = is_spared | _is_counted(rule.unless, own)
        return free

    def _free_by_type(self, pairs: Pairs) -> Array:
        free = self.allows_types(pairs)
        return free if self.block is None else free & (self.block[pairs.i] == self.block[pairs.j])

    def is_free(self, pairs: Pairs) -> Array:
        free = self._free_by_type(pairs)
        if len(self.listed.i) or self.given_seen:
            free &= pairs.among(self.listed) == self.given_seen
        return free

    def free_pairs(self) -> Pairs:
        """Every free pair of a batch of one graph."""
        if self.given_seen:
            return self.listed
        pairs = Pairs(*np.triu_indices(len(self.nodes), 1))
        pairs = pairs.both_ways() if self.batch.directed else pairs
        return pairs.where(self.is_free(pairs))

    def runs(self, types: Types) -> tuple[Types, Array]:
        """The nodes of one type in one block of one graph, and each run's first partner run."""
        within = [self.nodes.owner] * (len(self.batch) > 1) + [self.block] * (
            self.block is not None
        )
        parts = classify(within, len(self.nodes))  # type: ignore[arg-type]
        runs = classify([parts.codes, types.codes], len(self.nodes)) if parts.size > 1 else types
        part = parts.codes[runs.members]
        return runs, part.searchsorted(part)

    def blocks(self, types: Types) -> Blocks:
        """All dyads that are not across blocks or within a mode, in groups of like ones."""
        return self.slices_of_blocks(types, np.inf)[0]()

    def slices_of_blocks(self, types: Types, length: float) -> list[Callable[[], Blocks]]:
        """What makes each slice of `blocks`, of about this length."""
        runs, first_partner = self.runs(types)
        size, mode = np.bincount(runs.codes, minlength=runs.size), self.nodes.mode[runs.members]
        members, begin = runs.codes.argsort(kind="stable"), running_total(size)[:-1]
        n_partners = np.arange(1, runs.size + 1) - first_partner

        def make(own: Array) -> Blocks:
            a, b = own.repeat(n_partners[own]), list_places(first_partner[own], n_partners[own])
            dyads = np.where(a == b, (size[a] - 1.0) / 2, size[b]) * size[a]
            kept = (dyads > 0) & (mode[a] != mode[b] if self.nodes.kind == TWO_MODE else True)
            return Blocks(members, begin, size, a[kept], b[kept], dyads[kept])

        ends = np.flatnonzero(np.diff(n_partners.cumsum() // length)) + 1
        return [partial(make, own) for own in np.split(np.arange(runs.size), ends)]

    def n_blocks(self, types: Types) -> int:
        """A bound on the length of `blocks`, found without making them."""
        runs, first_partner = self.runs(types)
        return int((np.arange(runs.size) - first_partner).sum())

    def contains(self, graph: Batch) -> bool:
        """Whether another graph on the nodes of this one keeps to the limits."""
        return all(limit.contains(graph) for limit in self.limits)

    def tie_range(self) -> tuple[float, float]:
        """The fewest and the most ties that the limits allow one graph."""
        fewest, most = zip((0.0, np.inf), *(own.tie_range() for own in self.limits), strict=True)
        return max(fewest), min(most)

    def check(self) -> None:
        """Refuse graphs that are not in the sample space."""
        batch = self.batch
        for rule in self._required:
            pairs = Pairs(rule.i, rule.j)
            if rule.tied is not None and (wrong := pairs.among(batch.ties) != rule.tied).any():
                has, told = ("no tie", "present") if rule.tied else ("a tie", "absent")
                raise ValueError(
                    f"{describe_pair(batch, pairs.where(wrong), has)}, which the constraints "
                    f"declare {told}."
                )
        for limit in self.limits:
            limit.check()


def _is_counted(pieces: Sequence[PairPiece], pairs: Pairs) -> Array:
    counted = np.zeros(len(pairs.i), dtype=bool)
    for piece in pieces:
        counted |= PlacedPair(piece, 0).at(pairs)[1] != 0
    return counted


def describe_pair(batch: Batch, pairs: Pairs, what: str) -> str:
    """Say that a graph has `what` at the first of the pairs."""
    nodes, i, j = batch.nodes, int(pairs.i[0]), int(pairs.j[0])
    ends = "from node {} to node {}" if batch.directed else "between the nodes {} and {}"
    where = ends.format(nodes.node_label(i), nodes.node_label(j))
    return f"{nodes.label(nodes.owner[i])} has {what} {where}"


def as_lists(batch: Batch, pairs: Sequence[Pairs], both_ways: bool) -> tuple[Array, Array]:
    """The pairs as sorted lists, one for each node: where each begins, and the lists."""
    keys = [(each.both_ways() if both_ways else each).keys for each in pairs if len(each.i)]
    if not keys:
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int32)
    i, j = Pairs.from_keys(np.unique(np.concatenate(keys)))
    start = running_total(np.bincount(i, minlength=len(batch.degree)))
    return start, batch.nodes.position[j].astype(np.int32)
