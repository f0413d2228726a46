"""The paper's chain, for edges, two-stars and triangles."""

import math

import numpy as np

from ..._graphs.batch import Batch, bit_sets
from ..._kernels.three_terms import run_three_terms
from ..._model.backends import ThreeTerms, three_terms
from ..._typing import Array
from ..costs import Costs, setting_up
from ..law import Law
from ..proposals import Proposal
from .base import OneChain, Start

_MOST_NODES = 8192
#: Its proposals are so cheap that toggles are the best choice from this density.
_DENSE = 0.03
#: Past these log-odds, the tabulated factors could both overflow.
_MOST_LOG_ODDS = 650
#: A kernel's slice of work, in nanoseconds.
_SLICE = 2e7


def _terms_of(law: Law) -> ThreeTerms | None:
    return None if law.space.given_seen or law.taper.strength else three_terms(law.model)


class ThreeTermChain(OneChain):
    """Toggles on a bit set, with tabulated odds."""

    @classmethod
    def supports(cls, law: Law, proposal: Proposal) -> bool:
        if not (
            (terms := _terms_of(law)) and proposal.name == "toggle" and 1 < law.n <= _MOST_NODES
        ):
            return False
        return bool(np.abs(terms.in_order(law.sized)) @ (1, 2 * law.n, 0) < _MOST_LOG_ODDS)

    @classmethod
    def cost(cls, law: Law, graph: Batch, proposal: Proposal, n_chains: int = 1) -> Costs:
        """A little for choosing a pair, and more for comparing two rows of bits."""
        return Costs(8 + law.n / 100, 0.0, 8 + law.n / 100, setting_up(law.design, graph))

    @classmethod
    def toggles_from(cls, law: Law) -> float:
        return _DENSE if _terms_of(law) else math.inf

    def __init__(self, start: Start) -> None:
        super().__init__(start)
        law, (graph,), _, seeds, _ = start
        n, terms = law.n, _terms_of(law)
        assert terms is not None
        self._bits = bit_sets(graph.degree, graph.neighbours, (n + 63) // 64)
        self._degree = graph.degree.copy()
        self._seed, self._columns = np.array(seeds, dtype=np.uint64), terms.columns
        self._slice = self._longest_slice = int(_SLICE / self.costs.expected)
        edges, stars, triangles = terms.in_order(law.sized)
        dyads, counts = graph.nodes.n_pairs[0], np.arange(2.0 * n)[:, None]
        self._ceiling = 2.0**32 * dyads / (dyads + 1)
        with np.errstate(over="ignore"):
            self._stars = self._ceiling * np.exp((edges + stars * counts) * (1, -1)).ravel()
            self._triangles = np.exp(triangles * counts[:n] * (1, -1)).ravel()

    def _advance(self, steps: int, wait: int, thin: int, out: Array) -> int:
        moved, moves = np.zeros(3), np.zeros((1 + (steps - wait) // thin, 3))
        tables = self._bits, self._degree, self._stars, self._triangles, self._ceiling
        run_three_terms(steps, wait, thin, self._seed, moved, moves, *tables)
        out[: len(moves)] = self._statistics + moves[:, self._columns]
        self._statistics += moved[self._columns]
        return steps

    def graphs(self) -> list[Batch]:
        cells = np.unpackbits(self._bits.astype("<u8").view(np.uint8), bitorder="little")
        neighbours = np.flatnonzero(cells.view(bool)) % (len(cells) // self.law.n)
        return [Batch.from_lists(self.law.graph.nodes, self._degree, neighbours)]
