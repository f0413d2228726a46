"""A model's dyad-independent terms and its held pairs, tabulated for Gibbs chains."""

from collections.abc import Sequence

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import DIRECTED, TWO_MODE, Nodes, running_total
from .._kernels.adjacency import IN, OUT
from .._kernels.chains.gibbs import ColumnTable, Dyads
from .._lazy import lazy
from .._model.design import TIES_IN_STATES, Design
from .._model.pair_values import Types
from .._model.space import SampleSpace
from .._typing import Array

#: The log-weight of a state that is ruled out.
_NEVER = -1e9
#: What is known of so many nodes stays in the cache, while the others go by.
_AT_A_TIME = 16
_STATES = np.arange(4)


class DyadCells:
    """All the dyads, and what a tie adds in each. Those between the same two `types` are of one
    kind, and share their cells."""

    def __init__(self, design: Design, types: Types) -> None:
        self.pairs = pairs = _all_dyads(design.nodes)
        self.kinds, examples = np.arange(len(pairs.i)), pairs
        if types.size < len(design.nodes):
            cells = types.codes[pairs.i] * types.size + types.codes[pairs.j]
            occurs = np.bincount(cells) > 0
            self.kinds = (occurs.cumsum() - 1)[cells]
            examples = types.pairs(design.nodes.kind, np.flatnonzero(occurs))
        self.columns = design.tie_columns(examples)

    @lazy
    def table(self) -> ColumnTable:
        """A kind's cells are one after another."""
        by_column = self.columns.transpose(1, 2, 0).reshape(self.columns.shape[1], -1)
        is_entry = by_column != 0
        cells = np.concatenate([np.flatnonzero(own) for own in is_entry]).astype(np.int32)
        return ColumnTable(running_total(is_entry.sum(axis=1)), cells, by_column[is_entry])


class DyadTable:
    """`Dyads`, and what makes their `Odds`."""

    def __init__(self, cells: DyadCells, space: SampleSpace) -> None:
        directed, pairs = space.nodes.kind == DIRECTED, cells.pairs
        free = OUT * space.is_free(pairs)
        free += IN * (space.is_free(pairs.reversed()) if directed else free)
        order, n_free = (free == 0).argsort(kind="stable"), int(np.count_nonzero(free))
        self._held, kinds = (OUT | IN) - free[order[:n_free]], cells.kinds[order]
        self._columns, self._kinds = cells.columns, kinds[:n_free]
        nodes = np.column_stack([*pairs.where(order), len(cells.columns) * kinds])
        self.dyads = Dyads(nodes.astype(np.int32), n_free, cells.columns[:, 0].size, cells.table)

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
