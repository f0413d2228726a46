"""Weights of triad types, as sums over dyads, two-paths and triangles."""

from functools import cache
from itertools import permutations, product

import numpy as np

from .._graphs.batch import Batch
from .._kernels.adjacency import IN, MUTUAL, OUT
from .._kernels.counts import closed_triads
from .._typing import Array

#: The ties of one triad of each of `TRIAD_TYPES`.
_EXAMPLES = (
    *("", "ab", "ab ba", "ba bc", "ab cb", "ab bc", "ab ba cb", "ab ba bc"),
    *("ab cb ac", "ab bc ca", "ab ba bc cb", "ba bc ac ca", "ab cb ac ca", "ab bc ac ca"),
    *("ab bc cb ac ca", "ab ba bc cb ac ca"),
)


@cache
def triad_types() -> Array:
    """A triad's type, by the states of its dyads (i, j), (i, k) and (j, k)."""
    types = np.empty((4, 4, 4), dtype=np.int64)
    for (code, example), (i, j, k) in product(enumerate(_EXAMPLES), permutations("abc")):
        ties = example.split()
        states = [OUT * (u + v in ties) + IN * (v + u in ties) for u, v in ((i, j), (i, k), (j, k))]
        types[tuple(states)] = code
    return types


def triad_differences(weights: Array) -> Array:
    """From the types' weights to what each state of three dyads adds to its emptier states."""
    table = weights[triad_types()]
    table[1:] -= table[:1]
    table[:, 1:] -= table[:, :1]
    table[:, :, 1:] -= table[:, :, :1]
    return table


def triad_sums(batch: Batch, weights: Array) -> Array:
    """Each graph's sum over triads of `weights`, which has a row for each type."""
    table, n = triad_differences(weights), batch.sizes.astype(float)
    mutual = batch.degrees(MUTUAL).astype(float)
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
    return counts.reshape(len(batch), -1) @ table.reshape(64, -1)
