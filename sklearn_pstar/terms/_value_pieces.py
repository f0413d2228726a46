"""The pieces of statistics of valued ties. Their columns are placed from `first` on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._graphs.batch import Batch, Pairs, list_places
from .._graphs.frame import DIRECTED, running_total
from .._kernels.adjacency import ANY, IN, OUT
from .._kernels.chains.values import ALONE, LEAST, PRODUCT
from .._parallel import checkpoint
from .._typing import Array
from ._counts import Count

#: Two-paths are listed this many at a time.
_PATHS_AT_ONCE = 1 << 20


class Shape(NamedTuple):
    """A function of a pair's value, less what it is at 0. Equal shapes share their tables."""

    function: Callable[..., Array]
    arguments: tuple[Any, ...] = ()

    def __call__(self, values: Array) -> Array:
        return self.function(values, *self.arguments) - self.at_zero

    @property
    def at_zero(self) -> float:
        return float(self.function(np.zeros(1), *self.arguments)[0])


def is_between(values: Array, lower: float, upper: float, closed: tuple[bool, bool]) -> Array:
    above = values >= lower if closed[0] else values > lower
    return 1.0 * (above & (values <= upper if closed[1] else values < upper))


ITSELF, ROOT = Shape(np.power, (1.0,)), Shape(np.power, (0.5,))
LOG_FACTORIAL = Shape(lambda values: special.gammaln(values + 1))
NONZERO = Shape(is_between, (0.0, np.inf, (False, False)))


class Feature(NamedTuple):
    shape: Shape
    #: How it takes the value of the tie back.
    joining: int

    def __call__(self, values: Array, back: Array) -> Array:
        if self.joining == LEAST:
            return self.shape(np.minimum(values, back))
        return self.shape(values) * (self.shape(back) if self.joining == PRODUCT else 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class ValuedPiece:
    first: int = 0

    def sums(self, batch: Batch) -> Array:
        """One for each graph, if it has one column and is neither of the next two."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class ValuedPair(ValuedPiece):
    """The sum over ties of what a `PairPiece` gives, times the shape of the tie's value.

    If that piece is `mutual`, the factor is the product of the two ties' shapes or, with
    `of_least`, the shape of the lower value.
    """

    piece: Any
    shape: Shape
    of_least: bool = False

    @property
    def feature(self) -> Feature:
        joining = LEAST if self.of_least else PRODUCT
        return Feature(self.shape, joining if self.piece.mutual else ALONE)

    def factors(self, batch: Batch, ties: Pairs) -> Array:
        values = batch.values_at(ties)
        back = batch.values_at(ties.reversed()) if self.piece.mutual else values
        return self.feature(values, back)


@dataclass(frozen=True, eq=False)
class Thresholded(ValuedPiece):
    """A count of the binary graph of the pairs whose value has a shape of 1."""

    count: Count
    shape: Shape


def where_counted(batch: Batch, shape: Shape) -> Batch:
    return Batch.from_ties(batch.nodes, batch.ties.where(shape(batch.tie_values) > 0))


@dataclass(frozen=True, eq=False)
class PathStrength(ValuedPiece):
    """What `TransitiveWeights` counts. Each flag is False for a minimum or a maximum."""

    is_cyclic: bool
    path_is_geometric: bool
    adds_paths: bool
    tie_is_geometric: bool

    def sums(self, batch: Batch) -> Array:
        """One for each graph."""
        ties = batch.ties
        support = np.zeros(len(ties.i))
        for tie, one, other in _two_paths(batch, ties.reversed() if self.is_cyclic else ties):
            strength = _together(one, other, self.path_is_geometric)
            (np.add if self.adds_paths else np.maximum).at(support, tie, strength)
        counted = _together(batch.tie_values, support, self.tie_is_geometric)
        return np.bincount(batch.nodes.owner[ties.i], counted, len(batch))


def _together(one: Array, other: Array, is_geometric: bool) -> Array:
    return np.sqrt(one * other) if is_geometric else np.minimum(one, other)


def _two_paths(batch: Batch, ends: Pairs) -> Iterator[tuple[Array, Array, Array]]:
    """For each tie i -> k, with i -> j among the ends: the place of i -> j, and the values of
    i -> k and k -> j."""
    lengths = batch.degree[ends.i].astype(np.int64)
    breaks = np.flatnonzero(np.diff(running_total(lengths)[:-1] // _PATHS_AT_ONCE)) + 1
    for some in np.split(np.arange(len(lengths)), breaks):
        checkpoint()
        places = list_places(batch.start[ends.i[some]], lengths[some])
        tie = some.repeat(lengths[some])
        middle = batch.neighbours[places] + batch.first[batch.nodes.owner[ends.i[tie]]]
        yield tie, batch.sent_values[places], batch.values_at(Pairs(middle, ends.j[tie]))


@dataclass(frozen=True, eq=False)
class NodeProducts(ValuedPiece):
    """What `NodeCovariance` counts, among each node's `OUT`, `IN` or `ANY` pairs."""

    way: int
    is_centred: bool
    takes_roots: bool

    def factors(self, batch: Batch) -> tuple[Array, Array]:
        """For each graph, those of the sum of products, and of the square of the total."""
        others, n_pairs = batch.sizes - 2.0, batch.nodes.n_pairs
        of_products = (1 + (batch.kind == DIRECTED)) / np.where(others > 0, others, np.inf)
        return of_products, -1.0 * self.is_centred / np.maximum(n_pairs, 1)

    def totals(self, batch: Batch, power: int = 1) -> Array:
        """Each node's sum of its pairs' values, or their roots, to this power."""
        ties, amounts = batch.ties, batch.tie_values ** (power / (1 + self.takes_roots))
        ends = {OUT: [ties.i], IN: [ties.j], ANY: ties}[self.way]
        return np.sum([np.bincount(own, amounts, len(batch.degree)) for own in ends], axis=0)

    def sums(self, batch: Batch) -> Array:
        """One for each graph."""
        totals, owner = self.totals(batch), batch.nodes.owner
        products = np.bincount(owner, totals**2 - self.totals(batch, 2), len(batch)) / 2
        whole = np.bincount(owner, totals, len(batch)) / (1 + (self.way == ANY))
        of_products, of_square = self.factors(batch)
        return of_products * products + of_square * whole**2
