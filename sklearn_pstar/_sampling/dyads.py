"""A model's dyad-independent terms and its held pairs, tabulated for Gibbs chains."""

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import DIRECTED, TWO_MODE, Nodes, running_total
from .._kernels.adjacency import IN, OUT
from .._kernels.chains.gibbs import Dyads
from .._kernels.counting.change import CellTable
from .._model.design import Design
from .._model.pair_values import Types, pair_rows
from .._model.space import SampleSpace
from .._typing import Array

#: The log-weight of a state that is ruled out.
_NEVER = -1e9
_STATES = np.arange(4)
#: Which of the tie, the tie back and the two together each state of a dyad has.
_TIES_IN_STATES = np.array([[0.0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 0, 1]])


class DyadTable:
    """`Dyads`, and what makes their `Odds`. Dyads between the same two `types` share cells."""

    def __init__(self, design: Design, space: SampleSpace, types: Types) -> None:
        """List the dyads, and then what a tie adds in each cell."""
        directed, pairs = design.nodes.kind == DIRECTED, _all_dyads(design.nodes)
        free = OUT * space.is_free(pairs)
        free += IN * (space.is_free(pairs.reversed()) if directed else free)
        order = (free == 0).argsort(kind="stable")
        pairs, n_free = pairs.where(order), np.count_nonzero(free)
        self._held = (OUT | IN) - free[order[:n_free]]

        kinds, examples = np.arange(len(order)), pairs
        if types.size < len(design.nodes):
            cells = types.codes[pairs.i] * types.size + types.codes[pairs.j]
            occurs = np.bincount(cells) > 0
            kinds = (occurs.cumsum() - 1)[cells]
            examples = types.pairs(design.nodes.kind, np.flatnonzero(occurs))
        rows = [pair_rows(design.pairs, examples, design.width)]
        if directed:
            mutual = [own for own in design.pairs if own.piece.mutual]
            rows.append(pair_rows(design.pairs, examples.reversed(), design.width))
            rows.append(pair_rows(mutual, examples, design.width, returned=1))
        self._rows, self._kinds = np.stack(rows, axis=1), kinds[:n_free]

        places = np.flatnonzero(self._rows)
        cell, column = np.divmod(places, design.width)
        start = running_total(np.bincount(cell, minlength=len(rows) * len(examples.i)))
        nodes = np.column_stack([*pairs, len(rows) * kinds]).astype(np.int32)
        self.dyads = Dyads(nodes, n_free, CellTable(start, column, self._rows.ravel()[places]))

    def log_weights(self, sized: Array, graph: Batch) -> Array:
        """Those of each free dyad's four states. If one of its ties is held, it is as in `graph`.

        The highest is made 0, which keeps infinite offsets from swamping the rest.
        """
        by_tie = (self._rows.reshape(-1, len(sized)) @ sized).reshape(self._rows.shape[:2])
        by_kind = _TIES_IN_STATES[: by_tie.shape[1]].T @ by_tie.T
        found = (by_kind - by_kind.max(axis=0)).T.astype(np.float32)[self._kinds]
        if len(some := np.flatnonzero(self._held)):
            pairs, ties = Pairs(*self.dyads.nodes[some, :2].T), graph.ties
            state = OUT * pairs.among(ties) + IN * pairs.reversed().among(ties)
            is_open = (_STATES[:, None] ^ state) & self._held[some] == 0
            own = np.where(is_open, by_kind[:, self._kinds[some]], -np.inf)
            found[some] = np.maximum(own - own.max(axis=0), _NEVER).T
        return found


def _all_dyads(nodes: Nodes) -> Pairs:
    """Each pair i < j that the kind of graph allows."""
    n, n_first = len(nodes), nodes.frames[0].n_first
    if nodes.kind != TWO_MODE:
        return Pairs(*np.nonzero(np.arange(n)[:, None] < np.arange(n)))
    i, j = np.divmod(np.arange(n_first * (n - n_first)), n - n_first)
    return Pairs(i, j + n_first)
