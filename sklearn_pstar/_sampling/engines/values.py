"""The Gibbs chain for valued ties."""

import numpy as np

from ..._graphs.batch import Batch, Pairs
from ..._kernels.chains.values import MOST_WEIGHED, PLACE, Free, Run, Visit, run_visits
from ..._limits import MAX_VALUE
from ..._progress import SILENT, Progress
from ..._typing import Array
from ..costs import Costs
from ..law import Law
from ..proposals import Proposal
from .base import OneChain, Runaway, Start, ran_away

#: Values are weighed up to twice the highest at the start, and so many more. That doubles whenever
#: a value is drawn past this share of it, so what is cut off has next to no weight.
_SPARE_VALUES, _NEAR_THE_TOP = 8, 0.75
#: Past this, the values have run away.
_HIGHEST = 16 * MAX_VALUE
#: Roughly the nanoseconds of a visit; and more for each value weighed, each feature at each value,
#: each cell of the rows, each layer, and each step along a path.
_VISITING, _A_VALUE, _A_FEATURE, _A_CELL, _A_LAYER, _A_STEP = 50, 8, 2, 2, 150, 3
#: And to start a chain, with more for each pair.
_SETTING_UP, _EACH_PAIR = 4e5, 30


class ValueChain(OneChain):
    """See `_kernels.chains.values`. A proposal is a visit to a pair."""

    takes_values = True

    @classmethod
    def supports(cls, law: Law, proposal: Proposal) -> bool:
        return True

    @classmethod
    def cost(cls, law: Law, graph: Batch, proposal: Proposal, n_chains: int = 1) -> Costs:
        tables, n_values = law.value_tables, min(_first_top(law, graph) + 1, MOST_WEIGHED)
        _, n_features, width = tables.rows.shape
        partners = float((1.0 * graph.degree) @ graph.degree) / max(law.n, 1) ** 2
        partners += not proposal.mixture.toggles  # Ties have more than other pairs do.
        steps = len(tables.paths) * (1 + 2 * partners) * (partners + n_values + law.n / 64)
        visit = _VISITING + n_values * (_A_VALUE + _A_FEATURE * n_features) + _A_STEP * steps
        visit += _A_CELL * n_features * width + _A_LAYER * tables.n_layers * (1 + partners)
        return Costs(visit, 0.0, visit, _SETTING_UP + _EACH_PAIR * law.n**2)

    def __init__(self, start: Start) -> None:
        """Free pairs that are below the reference's least value start at that."""
        law, (graph,), proposal, (seed,), most_ties = start
        tables = law.value_tables
        free = Pairs.from_rows(tables.pairs)
        if least := tables.reference.least:
            ties = graph.ties.union(free)
            graph = Batch.from_ties(graph.nodes, ties, np.maximum(graph.values_at(ties), least))
            most_ties = len(ties.i) + 1
        super().__init__(start._replace(graphs=[graph]))
        self._most_ties, self._top = max(most_ties, graph.n_edges[0] + 1), _first_top(law, graph)
        self._favours_ties, self._can_move = not proposal.mixture.toggles, len(free.i) > 0
        self._graph, self._layers = tables.load(graph)
        tied, slots = np.zeros((2, len(free.i)), dtype=np.int32)
        first = np.flatnonzero(self._graph.values[free])
        tied[: len(first)], slots[first] = first, np.arange(len(first))
        self._free = Free(tables.pairs, tied, slots, np.array([(len(first), 0, seed)], PLACE))
        rows, room = np.empty(tables.rows.shape[1:]), MOST_WEIGHED + 1
        self._visit = Visit(
            np.empty(room, np.int64), np.empty(room), np.empty((len(rows), room)), rows
        )
        self._statistics = np.append(self._statistics, 0 * self._statistics)

    def run(self, n_draws: int, thin: int, progress: Progress = SILENT) -> Array:
        law, width = self.law, len(self.law.sized)
        self._statistics[width:] = 0.0
        statistics, controls = np.split(super().run(n_draws, thin, progress), 2, axis=2)
        # As with other engines, those of dependent terms are multiplied by their coefficients.
        factors = np.where(np.append(law.model.dependent_columns, False), law.sized, 1.0)
        self.controls = np.diff(controls, axis=1, prepend=0) * factors
        return statistics

    def _advance(self, steps: int, wait: int, thin: int, out: Array) -> int:
        law, tables, top = self.law, self.law.value_tables, self._top
        most_value = top if tables.reference.is_bounded else int(_NEAR_THE_TOP * top)
        stops = int(self._most_ties), most_value
        lengths = steps, wait, thin, self._statistics, out
        run = Run(*lengths, law.sized, self._favours_ties, *stops, *map(float, law.taper))
        made, is_cramped = run_visits(
            run, tables.terms(top), self._graph, self._layers, self._free, self._visit
        )
        self._top = 2 * top if is_cramped else top
        return made

    def _check(self) -> None:
        super()._check()
        if (n_ties := self._statistics[len(self.law.sized) - 1]) >= self._most_ties:
            raise ran_away(self.law, n_ties)
        if self._top > _HIGHEST:
            raise Runaway(
                f"The chain has run away to values of {self._graph.values.max():,} and was "
                "stopped. These coefficients give no distribution, or one past the limit on values."
            )

    def graphs(self) -> list[Batch]:
        values, nodes = self._graph.values, self.law.graph.nodes
        ties = Pairs(*values.nonzero())
        ties = ties if self.law.graph.directed else ties.where(ties.i < ties.j)
        return [Batch.from_ties(nodes, ties, values[ties])]


def _first_top(law: Law, graph: Batch) -> int:
    """A law may have a mode at 0 and another far off, which a chain would not climb to. So a
    bounded reference has all its values weighed, and any other twice those that still gain."""
    tables = law.value_tables
    if tables.reference.is_bounded:
        return int(tables.reference.most)
    top = 2 * int(graph.highest_value) + _SPARE_VALUES
    while top < MAX_VALUE and tables.is_rising(law.sized, top // 2):
        top *= 2
    return top
