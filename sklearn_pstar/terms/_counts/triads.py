"""Sums over sets of three nodes of weights of their type."""

from functools import cache
from itertools import permutations, product
from typing import Any

import numpy as np

from ..._graphs.batch import Batch
from ..._graphs.frame import Nodes
from ..._kernels.adjacency import IN, MUTUAL, OUT
from ..._kernels.chains.gibbs import BACK, FORTH
from ..._kernels.counting import change
from ..._kernels.counting.counts import closed_triads
from ..._typing import Array
from .base import Count, Entries, nonzero_entries
from .overlaps import EVERYONE, ITSELF, Overlap, census, filling

#: The types of Holland and Leinhardt, each with the ties of one such triad.
_EXAMPLES = {
    **{"003": "", "012": "ab", "102": "ab ba", "021D": "ba bc", "021U": "ab cb", "021C": "ab bc"},
    **{"111D": "ab ba cb", "111U": "ab ba bc", "030T": "ab cb ac", "030C": "ab bc ca"},
    **{"201": "ab ba bc cb", "120D": "ba bc ac ca", "120U": "ab cb ac ca", "120C": "ab bc ac ca"},
    **{"210": "ab bc cb ac ca", "300": "ab ba bc cb ac ca"},
}
TRIAD_TYPES = tuple(_EXAMPLES)


@cache
def _types_by_states() -> Array:
    """A triad's type, by the states of its dyads (i, j), (i, k) and (j, k)."""
    types = np.empty((4, 4, 4), dtype=np.int64)
    for (code, example), (i, j, k) in product(enumerate(_EXAMPLES.values()), permutations("abc")):
        ties = example.split()
        states = [OUT * (u + v in ties) + IN * (v + u in ties) for u, v in ((i, j), (i, k), (j, k))]
        types[tuple(states)] = code
    return types


class TriadCount(Count):
    """Triads, and their place in `TRIAD_TYPES`. An undirected tie is mutual. It takes no groups.

    In a directed graph its `way` is "total".
    """

    code = change.TRIAD

    def _differences(self) -> Array:
        """What each state of three dyads adds to the weights of its emptier states.

        The statistic is then a sum over dyads, two-paths and triangles, with no empty triad.
        """
        table = self.weights(np.arange(len(TRIAD_TYPES)))[_types_by_states()]
        table[1:] -= table[:1]
        table[:, 1:] -= table[:, :1]
        table[:, :, 1:] -= table[:, :, :1]
        return table

    def sums(self, batch: Batch, groups: Array | None, known: dict[Any, Any]) -> Array:
        n, mutual = batch.sizes.astype(float), batch.degrees(MUTUAL).astype(float)
        degrees = {OUT: batch.degrees(OUT) - mutual, IN: batch.degrees(IN) - mutual, MUTUAL: mutual}

        def by_graph(values: Array) -> Array:
            return np.bincount(batch.nodes.owner, values, len(batch))

        counts = np.zeros((len(batch), 4, 4, 4))
        batch.sweep(closed_triads, batch.bit_buffer(), batch.node_buffer(), counts)
        counts[:, 0, 0, 0] = n * (n - 1) * (n - 2) / 6
        for state, degree in degrees.items():
            counts[:, state, 0, 0] = (n - 2) * by_graph(degree) / 2
            for other, its_degree in degrees.items():
                counts[:, state, other, 0] = by_graph(degree * (its_degree - (state == other))) / 2
        return counts.reshape(len(batch), -1) @ self._differences().reshape(counts[0].size, -1)

    def counter(self, width: int, most_count: int | None) -> tuple[int, Entries]:
        """The cells are without and with the tie back, by the states of the other two dyads."""
        table = self._differences()
        alone, returned = table[OUT if self.way else MUTUAL], table[MUTUAL] - table[IN]
        steps = np.array([alone, returned]).reshape(-1, table.shape[-1])
        return len(steps), nonzero_entries(steps)

    def overlaps(self, nodes: Nodes) -> list[Overlap] | None:
        """A triad's weight is a sum of products of whether its dyads are in the rows a, b and c.

        Row 0 stands for any dyad. A census meets each set of three nodes in all its orders.
        """
        terms, n, rows = self._differences(), len(nodes), [MUTUAL]
        if self.way:  # A mutual dyad is in all three rows.
            rows = [OUT, IN, MUTUAL]
            for by_row in (terms.swapaxes(0, axis) for axis in range(3)):
                by_row[MUTUAL] -= by_row[OUT] + by_row[IN]
        counts, ones = np.arange(n + 1.0)[:, None], np.ones((n + 1, 1))
        found = [census(ones * terms[0, 0, 0] * (n - 1) * (n - 2) / 6, ITSELF, OUT, OUT)]
        for a in rows:
            found.append(census(ones * terms[a, 0, 0] * (n - 2) / 2, a, OUT, OUT))
            for b in rows:
                found.append(census(counts * terms[a, b, 0] / 2, a, b, EVERYONE))
                found.append(census(ones * terms[a, b, 0] / -2, a | b, OUT, OUT))
                found += [census(counts * terms[a, b, c] / 6, a, b, c) for c in rows]
        for a in rows[::2]:  # Each end reads a mutual dyad, and so takes half.
            own, target = terms[a] / (1 + (a == MUTUAL)), filling(a) if self.way else FORTH
            found.append(Overlap(ones * own[0, 0] * (n - 2), OUT, OUT, target))
            for b in rows:
                found.append(Overlap(counts * terms[a, b, 0], b, b, target))
                found += [Overlap(counts * own[b, c], b, c, target, True) for c in rows]
        found += [Overlap(counts * terms[IN, b, 0], b, b, BACK) for b in rows if self.way]
        return found

    @property
    def names_partners(self) -> bool:
        return True

    def reach(self, nodes: Nodes) -> int:
        return 2

    def possible(self, n: int) -> Array:
        return np.arange(len(TRIAD_TYPES))

    def most(self, batch: Batch) -> Array:
        n = batch.sizes
        return self._at_heaviest(n * (n - 1.0) * (n - 2) / 6, 0 * n + len(TRIAD_TYPES) - 1)

    def when_complete(self, blank: Batch, groups: Array | None) -> tuple[Any, Any] | None:
        n = blank.largest
        return [len(TRIAD_TYPES) - 1], [n * (n - 1) * (n - 2) / 6]
