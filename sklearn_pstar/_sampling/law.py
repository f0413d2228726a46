"""The law of graphs on one set of nodes: all that its chains share."""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import TWO_MODE
from .._kernels.adjacency import ANY, MUTUAL, OUT
from .._kernels.chains.moves import Effects
from .._kernels.chains.proposals import MOST_STEPS, Limits, Mixture, Picker
from .._lazy import lazy
from .._model.counters import Counters
from .._model.design import Design
from .._model.model import Model
from .._model.pair_values import Types, find_types, traits_of
from .._model.space import SampleSpace
from .._model.statistics import sum_pieces
from .._typing import Array
from ..constraints._rules import Bound, HeldWhere
from ..terms._counts import ViewedCount
from ..terms._pieces import PairFunction
from ..terms._temporal import earlier_state
from ..terms._views import INTERSECTION, UNION, View, with_earlier
from .dyads import DyadCells, DyadTable
from .effects import Tables
from .proposals import PairLaw, make_limits
from .readings import ReadingTables, tabulate_readings
from .shortlists import Favoured
from .values import ValueTables

#: Up to this many nodes, weights are tabulated for every degree at once.
_ALL_DEGREES = 2048


class Taper(NamedTuple):
    """Lowers a graph's log-probability by strength * (its ties - usual_ties)^2 / 2."""

    strength: float = 0.0
    usual_ties: float = 0.0


class Halves(NamedTuple):
    """A step's law as two: that of its union with the `earlier` wave, and of their intersection."""

    laws: list["Law"]
    earlier: Batch
    #: What the sum of their statistics has beyond the step's.
    counted_twice: Array


class Law:
    """A model with coefficients, on the nodes of `graph` and in its sample space.

    `sized` has the coefficients in force, for the model's columns and then the number of ties.
    """

    def __init__(
        self,
        model: Model,
        graph: Batch,
        coef: Array,
        given_seen: bool = False,
        design: Design | None = None,
    ) -> None:
        self.model, self.graph, self.coef, self.n = model, graph, coef, graph.largest
        self.space = SampleSpace(model, graph, given_seen)
        self.design = design or Design(model, graph.nodes, coef)
        self.sized = model.parameters.at_size(coef, self.n)
        self.taper = Taper()
        #: Whether chains must get round any barriers, or may stay on their side of them.
        self.takes_detours = True
        self._pickers: dict[tuple[bool, bool], Picker] = {}

    def at(self, coef: Array) -> "Law":
        """The same at other coefficients, with what tables it can keep."""
        decays = self.model.parameters.decays
        if (coef[decays] != self.coef[decays]).any():
            return self.with_other_counts(self.model, coef)
        law = self.in_force(self.model.parameters.at_size(coef, self.n))
        law.coef = coef
        return law

    def with_other_counts(self, model: Model, coef: Array) -> "Law":
        """That of a model whose columns and dyad-independent terms are the same."""
        law = Law(model, self.graph, coef, self.space.given_seen)
        kept = vars(self).keys() & {"types", "dyad_cells", "dyads"}
        vars(law).update({name: vars(self)[name] for name in kept})
        return law

    def in_force(self, sized: Array) -> "Law":
        law = copy.copy(self)
        law.sized, law._pickers = sized, {}
        for name in ("effects", "favoured", "log_weights", "log_odds_by_cell"):
            vars(law).pop(name, None)
        return law

    def tapered(self, taper: Taper) -> "Law":
        law = copy.copy(self)
        law.taper = taper
        return law

    def widened(self, most_degree: int) -> "Law":
        """The same with tables for higher degrees."""
        law = self.in_force(self.sized)
        law.counters = Counters(self.design, most_degree)
        law.tables = Tables(self.design, self.space, law.counters)
        return law

    def suits_trades(self) -> bool:
        """Whether nodes differ, but only by dyad-independent terms."""
        space = self.space
        if self.model.dyads_independent or self.graph.kind == TWO_MODE or self.n < 2:
            return False
        holds_pairs = space.pieces or space.block is not None or len(space.listed.i)
        if (
            holds_pairs
            or space.given_seen
            or traits_of(own.piece for own in self.design.pairs) == []
        ):
            return False
        are_alike = all(limit.treats_nodes_alike for limit in space.limits)
        are_alike &= all(count.treats_nodes_alike for count in self.design.counts)
        differ = self.tables.types.size + len(self.tables.direct) > 1
        return are_alike and differ and not self.favoured

    @lazy
    def counters(self) -> Counters:
        most = self.n if self.n <= _ALL_DEGREES else 2 * int(self.graph.degrees(ANY).max()) + 64
        return Counters(self.design, most + MOST_STEPS)

    @lazy
    def tables(self) -> Tables:
        return Tables(self.design, self.space, self.counters)

    @lazy
    def effects(self) -> Effects:
        return self.tables.effects(self.sized)

    @lazy
    def pairs(self) -> PairLaw:
        return PairLaw(self.tables, self.space)

    @lazy
    def limits(self) -> Limits | None:
        """None if the short kernels will do."""
        return (
            None if self.space.is_by_type and self.counters.is_common else make_limits(self.space)
        )

    @lazy
    def favoured(self) -> list[Favoured]:
        return self.pairs.favoured(self.sized) if self.tables.direct else []

    def picker(self, mixture: Mixture) -> Picker:
        """Trades move nodes to other places, which shortlists could not follow."""
        evenly, with_lists = key = mixture.toggles, not (mixture.toggles or mixture.trade)
        if key not in self._pickers:
            log_odds = None if evenly else self.tables.pair_log_odds(self.effects)
            self._pickers[key] = self.pairs.picker(log_odds, self.favoured if with_lists else [])
        return self._pickers[key]

    @lazy
    def value_tables(self) -> ValueTables:
        """All that chains need if ties have values."""
        assert self.model.reference is not None
        return ValueTables(self.design, self.space, self.model.reference)

    # What Gibbs chains need.

    @lazy
    def bounds(self) -> list[Bound]:
        """Those that some graph would break."""
        bounds = [bound for limit in self.space.limits for bound in limit.moves().bounds]
        return [own for own in bounds if own.least.any() or (own.most < self.n - 1).any()]

    @lazy
    def readings(self) -> ReadingTables | None:
        return tabulate_readings(self.design, self.bounds, len(self.graph.neighbours) / self.n)

    @lazy
    def types(self) -> Types:
        """The nodes that no dyad-independent term tells apart."""
        return find_types(self.graph.nodes, traits_of(own.piece for own in self.design.pairs))

    @lazy
    def dyad_cells(self) -> DyadCells:
        return DyadCells(self.design, self.types)

    @lazy
    def dyads(self) -> DyadTable:
        return DyadTable(self.dyad_cells, self.space)

    @lazy
    def log_weights(self) -> Array:
        return self.dyads.log_weights(self.sized)

    @lazy
    def log_odds_by_cell(self) -> Array:
        assert self.readings is not None
        return self.readings.log_odds(self.sized)

    @lazy
    def halves(self) -> Halves | None:
        """None unless there are counts, and each dependent term sees one of the two alone."""
        views = [own.view for own in self.design.counts if isinstance(own, ViewedCount)]
        if not views or self.space.limits or not all(own.earlier for own in views):
            return None
        if any(own._dependence and earlier_state(own) is None for own in self.model.terms):
            return None
        earlier = views[0].earlier
        assert earlier is not None
        laws = [self._half(with_earlier(earlier, own)) for own in (UNION, INTERSECTION)]
        return Halves(laws, earlier, sum_pieces(self.design.with_counts([]), earlier)[0])

    def _half(self, view: View) -> "Law":
        """That of the union or the intersection, in which only some pairs can change."""
        graph, operation = view.apply(self.graph), view.operation
        counts = [
            own.seen
            for own in self.design.counts
            if isinstance(own, ViewedCount) and own.view.operation == operation
        ]
        graph, design = replace(graph, missing=self.graph.missing), self.design.with_counts(counts)
        half = Law(self.model, graph, self.coef, self.space.given_seen, design)
        vars(half).update(types=self.types, dyad_cells=self.dyad_cells)

        def is_fixed(i: Array, j: Array) -> tuple[int, Array]:
            untied, tied = view.map_dyads(Pairs(i, j), np.array([[0], [MUTUAL]])) & OUT
            return 0, untied == tied

        half.space.add(HeldWhere([PairFunction(is_fixed, None)]))
        return half

    @property
    def n_free_dyads(self) -> int:
        if self.space.is_by_type and not self.space.pieces:
            return int(self.graph.nodes.n_pairs[0]) // (1 + self.graph.directed)
        return self.dyads.dyads.n_free
