"""Rules on the number of ties, and on degrees."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from .._graphs.batch import Batch, Pairs
from .._kernels.adjacency import IN, OUT
from .._lazy import lazy
from .._typing import Array
from ._rules import Bound, Limit, Moves

#: The shares of swaps under bounds that no node is at, and that all are at.
_FEW_SWAPS, _MANY_SWAPS = 0.1, 0.7
#: With the number of ties fixed, this share of the proposals reverse a directed tie.
_REVERSALS = 0.1


class _KeepsTies(Limit):
    """A rule under which every graph has as many ties as the observed one."""

    #: What it keeps, with its verb, for an error.
    _kept_is: ClassVar[str]

    def check(self) -> None:
        batch = self.batch
        if len(batch.missing.i):
            raise ValueError(
                f"{batch.nodes.label(int(batch.n_missing.argmax()))} has missing ties, so its "
                f"{self._kept_is} not known and cannot be held fixed. Drop that constraint, and "
                "fit edges."
            )

    def usual_ties(self) -> float:
        return float(self.batch.n_edges[0])

    def tie_range(self) -> tuple[float, float]:
        return self.usual_ties(), self.usual_ties()


class TieCount(_KeepsTies):
    """Each graph keeps its number of ties."""

    _kept_is = "number of ties is"

    def free_pairs(self, pairs: Pairs) -> Array:
        """All, since conditional probabilities allow for this rule by a shift of the log-odds."""
        return np.ones((len(pairs.i), 2), dtype=bool)

    def contains(self, graph: Batch) -> bool:
        return bool(graph.n_edges[0] == self.batch.n_edges[0])

    def slack(self, pairs: Pairs) -> Iterator[tuple[Array, int, int]]:
        yield np.ones(len(pairs.i), dtype=bool), 0, 0

    def moves(self) -> Moves:
        return Moves(1.0 - _REVERSALS * self.batch.directed, keeps_ties=True)

    start = _KeepsTies.usual_ties

    @property
    def treats_nodes_alike(self) -> bool:
        return True

    def log_count(self, n_free: int, n_held: int) -> tuple[float, bool]:
        return float(_log_choose(n_free, self.batch.n_edges[0] - n_held)), False


@dataclass(frozen=True, eq=False)
class DegreeBounds(Limit):
    """Each node's degrees are within their bounds. Without direction, those are `OUT`."""

    bounds: tuple[Bound, ...]

    def _ends(self, pairs: Pairs, bound: Bound) -> Array:
        """The nodes whose degrees the pairs add to, or -1: a row for each end that may count."""
        ways = [pairs, pairs.reversed()]
        ways = [ways[bound.way == IN]] if self.batch.directed else ways
        return np.array(
            [i if bound.among is None else np.where(bound.among[j], i, -1) for i, j in ways]
        )

    def _count(self, pairs: Pairs, bound: Bound) -> Array:
        return np.bincount(self._ends(pairs, bound).ravel() + 1, minlength=len(bound.most) + 1)[1:]

    def _degrees(self, graph: Batch, bound: Bound) -> Array:
        return graph.degrees(bound.way) if bound.among is None else self._count(graph.ties, bound)

    def check(self) -> None:
        """Missing ties may make up what a node lacks."""
        nodes = self.batch.nodes
        for bound in self.bounds:
            degrees = self._degrees(self.batch, bound)
            unseen = self._count(self.batch.missing, bound)
            for wrong, limit, words in (
                (degrees > bound.most, bound.most, "at most"),
                (degrees + unseen < bound.least, bound.least, "at least"),
            ):
                for node in np.flatnonzero(wrong)[:1]:
                    prefix = {OUT: "out-", IN: "in-"}[bound.way] * self.batch.directed
                    among = " among the marked nodes" * (bound.among is not None)
                    raise ValueError(
                        f"{nodes.label(nodes.owner[node])}: node {nodes.node_label(node)} has "
                        f"{prefix}degree {degrees[node]}{among}, but the constraints allow {words} "
                        f"{limit[node]}."
                    )

    @lazy
    def _stuck(self) -> Array:
        """For each bound and node: whether it can gain no tie, and whether it can lose none."""
        each = [(self._degrees(self.batch, bound), bound) for bound in self.bounds]
        return np.array([np.column_stack([d >= own.most, d <= own.least]) for d, own in each])

    @property
    def traits(self) -> list[Array]:
        marks = [bound.among for bound in self.bounds if bound.among is not None]
        return [*self._stuck[:, :, 0], *self._stuck[:, :, 1], *marks]

    def free_pairs(self, pairs: Pairs) -> Array:
        held = np.zeros((len(pairs.i), 2), dtype=bool)
        for bound, stuck in zip(self.bounds, self._stuck, strict=True):
            for ends in self._ends(pairs, bound):
                held |= stuck[ends] & (ends >= 0)[:, None]
        return ~held

    def contains(self, graph: Batch) -> bool:
        each = ((self._degrees(graph, bound), bound) for bound in self.bounds)
        return all(((own.least <= d) & (d <= own.most)).all() for d, own in each)

    def slack(self, pairs: Pairs) -> Iterator[tuple[Array, int, int]]:
        for bound in self.bounds:
            degrees = self._degrees(self.batch, bound)
            ends = self._ends(pairs, bound)
            for node in np.unique(ends[ends >= 0]).tolist():
                low, high = bound.least[node] - degrees[node], bound.most[node] - degrees[node]
                yield (ends == node).any(axis=0), low, high

    def moves(self) -> Moves:
        """The more nodes are at a bound, the more ties must be moved rather than added."""
        has_least = np.array([bound.least > 0 for bound in self.bounds])
        at_bound = (self._stuck[:, :, 0] | (self._stuck[:, :, 1] & has_least)).any(axis=0)
        return Moves(float(_FEW_SWAPS + (_MANY_SWAPS - _FEW_SWAPS) * at_bound.mean()), self.bounds)

    def start(self) -> float:
        return sum(bound.least.sum() for bound in self.bounds) / 2

    def tie_range(self) -> tuple[float, float]:
        n_ends = 2 - self.batch.directed
        fewest = max(bound.least.sum() for bound in self.bounds)
        most = [bound.most.sum() for bound in self.bounds if bound.among is None]
        return fewest / n_ends, min(most, default=np.inf) / n_ends

    def usual_ties(self) -> float:
        """One more than the least for each node, or else half way to the most."""
        degrees = [np.minimum(own.least + 1, (own.least + own.most) / 2) for own in self.bounds]
        return float(max(map(np.sum, degrees)) / (2 - self.batch.directed))

    @property
    def treats_nodes_alike(self) -> bool:
        return not any(
            np.ptp(bound.least) or np.ptp(bound.most) or bound.among is not None
            for bound in self.bounds
        )


class DegreeSequence(_KeepsTies, DegreeBounds):
    """Bounds that are the observed degrees, at one end of every tie or at both."""

    _kept_is = "degrees are"

    def moves(self) -> Moves:
        """Without direction, either node of a tie may be taken for its sender."""
        if self.batch.directed:
            return Moves(1.0, self.bounds, fixed_ends=sum(own.way for own in self.bounds))
        return Moves(1.0, self.bounds, fixed_ends=OUT if self._has_free_end else OUT | IN)

    @property
    def _has_free_end(self) -> bool:
        bound, *others = self.bounds
        return not others and (self.batch.directed or bool((bound.least < bound.most).any()))

    def log_count(self, n_free: int, n_held: int) -> tuple[float, bool]:
        """If only one end is fixed, each such node chooses its ties alone. Otherwise the number is
        not known, and likelihoods are relative to that of no terms, as in ergm."""
        graph, is_fixed = self.batch, self.bounds[0].least == self.bounds[0].most
        if not self._has_free_end or n_free < graph.nodes.n_pairs[0]:
            return 0.0, True
        n_others = graph.largest - (1 if graph.directed else is_fixed.sum())
        return float(_log_choose(n_others, self.bounds[0].most[is_fixed]).sum()), False


def _log_choose(n: Array | int, k: Array | int) -> Array:
    return -np.log(n + 1) - special.betaln(n - k + 1, k + 1)
