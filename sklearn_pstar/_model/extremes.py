"""The statistics of the complete graph, without building it."""

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import TWO_MODE
from .._typing import Array
from .design import Design
from .model import Model
from .pair_values import find_types, pair_rows, traits_of
from .space import SampleSpace

#: With more kinds of pair than this, their mean values are taken from a sample of this many.
_MOST_KINDS = 100_000


def complete_statistics(model: Model, design: Design, blank: Batch) -> Array | None:
    """For a design with its decays fixed. None under constraints, or for counts within groups."""
    if model.constraints:
        return None
    out = np.zeros(design.width) if design.constants is None else design.constants[0]
    for count in design.counts:
        for first, groups in count.slots():
            if (found := count.when_complete(blank, groups)) is None:
                return None
            counts, times = found
            sums = np.array(times, dtype=float) @ count.weights(np.array(counts).clip(0))
            out[first : first + len(sums)] += sums
    return out + _sum_over_pairs(model, design, blank)


def _sum_over_pairs(model: Model, design: Design, blank: Batch) -> Array:
    """What all the possible ties add to the dyad-independent pieces."""
    space, nodes, n = SampleSpace(model, blank), blank.nodes, blank.largest
    traits = traits_of(each.piece for each in design.pairs)
    if traits == [] and blank.kind != TWO_MODE:
        pairs, dyads = Pairs(np.zeros(1, int), np.zeros(1, int)), np.array([n * (n - 1) / 2])
    elif space.n_blocks(types := find_types(nodes, traits)) <= _MOST_KINDS:
        blocks = space.blocks(types)
        pairs, dyads = blocks.pairs, blocks.dyads
    else:
        pairs = Pairs(*np.sort(np.random.default_rng(0).integers(n, size=(2, _MOST_KINDS)), axis=0))
        pairs = pairs.where((pairs.i != pairs.j) & space.allows_types(pairs))
        dyads = np.full(len(pairs.i), nodes.n_pairs[0] / (1 + blank.directed) / len(pairs.i))
    rows = pair_rows(design.pairs, pairs, design.width)
    if blank.directed:
        rows += pair_rows(design.pairs, pairs.reversed(), design.width, 1)
    return dyads @ rows
