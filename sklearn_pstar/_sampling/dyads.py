"""A model's dyad-independent terms and its held pairs, tabulated for Gibbs chains."""

from collections.abc import Sequence

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import DIRECTED, TWO_MODE, Nodes, running_total
from .._kernels.adjacency import IN, OUT
from .._kernels.chains.gibbs import Dyads
from .._kernels.counting.change import CellTable
from .._model.design import TIES_IN_STATES, Design
from .._model.pair_values import Types
from .._model.space import SampleSpace
from .._typing import Array

#: The log-weight of a state that is ruled out.
_NEVER = -1e9
#: What is known of so many nodes stays in the cache, while the others go by.
_AT_A_TIME = 16
_STATES = np.arange(4)


class DyadTable:
    """`Dyads`, and what makes their `Odds`. Dyads between the same two `types` share cells."""

    def __init__(self, design: Design, space: SampleSpace, types: Types) -> None:
        """List the dyads, and then what a tie adds in each cell."""
        directed, pairs = design.nodes.kind == DIRECTED, _all_dyads(design.nodes)
        free = OUT * space.is_free(pairs)
        free += IN * (space.is_free(pairs.reversed()) if directed else free)
        order = (free == 0).argsort(kind="stable")
        pairs, n_free = pairs.where(order), int(np.count_nonzero(free))
        self._held = (OUT | IN) - free[order[:n_free]]

        kinds, examples = np.arange(len(order)), pairs
        if types.size < len(design.nodes):
            cells = types.codes[pairs.i] * types.size + types.codes[pairs.j]
            occurs = np.bincount(cells) > 0
            kinds = (occurs.cumsum() - 1)[cells]
            examples = types.pairs(design.nodes.kind, np.flatnonzero(occurs))
        self._columns, self._kinds = design.tie_columns(examples), kinds[:n_free]

        by_cell = self._columns.transpose(2, 0, 1).reshape(-1, design.width)
        cell, column = np.nonzero(by_cell)
        cells = (
            running_total(np.bincount(cell, minlength=len(by_cell))),
            column.copy(),
            by_cell[cell, column],
        )
        nodes = np.column_stack([*pairs, len(self._columns) * kinds]).astype(np.int32)
        self.dyads = Dyads(nodes, n_free, CellTable(*cells))

    def log_weights(self, sized: Array) -> Array:
        """Those of each free dyad's four states.

        The highest is made 0, which keeps infinite offsets from swamping the rest.
        """
        by_kind = self._by_kind(sized)
        return (by_kind - by_kind.max(axis=0)).T.astype(np.float32, order="C").take(self._kinds, 0)

    def with_held(self, log_weights: Array, sized: Array, graphs: Sequence[Batch]) -> Array:
        """The same, where a dyad that has one held tie keeps it as it is in these graphs."""
        if not len(some := np.flatnonzero(self._held)):
            return log_weights
        pairs, ties = Pairs(*self.dyads.nodes[some, :2].T), graphs[0].ties
        state = OUT * pairs.among(ties) + IN * pairs.reversed().among(ties)
        is_open = (_STATES[:, None] ^ state) & self._held[some] == 0
        own = np.where(is_open, self._by_kind(sized)[:, self._kinds[some]], -np.inf)
        found = log_weights.copy()
        found[some] = np.maximum(own - own.max(axis=0), _NEVER).T
        return found

    def _by_kind(self, sized: Array) -> Array:
        return TIES_IN_STATES[:, : len(self._columns)] @ (sized @ self._columns)


def _all_dyads(nodes: Nodes) -> Pairs:
    """Each pair i < j that the kind of graph allows, for a few nodes i at a time."""
    n, n_first = len(nodes), nodes.frames[0].n_first
    n_firsts = n_first if nodes.kind == TWO_MODE else n
    i = np.arange(0, n_firsts, _AT_A_TIME)[:, None, None] + np.arange(_AT_A_TIME)
    i, j = np.broadcast_arrays(i, np.arange(n_first, n)[:, None])
    is_dyad = (i < j) & (i < n_firsts)
    return Pairs(i[is_dyad], j[is_dyad])
