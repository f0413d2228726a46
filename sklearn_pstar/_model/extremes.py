"""The statistics of the complete graph, without building it."""

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import TWO_MODE
from .._kernels.adjacency import ANY
from .._typing import Array
from ..terms._pieces import TRIAD_TYPES, Family
from .design import Design, PlacedCount
from .model import Model
from .pair_values import find_types, pair_rows, traits_of
from .space import SampleSpace

#: With more kinds of pair than this, their mean values are taken from a sample of this many.
_MOST_KINDS = 100_000


def complete_statistics(model: Model, design: Design, blank: Batch) -> Array | None:
    """For a design with its decays fixed. None under constraints, or for counts within groups."""
    if model.constraints:
        return None
    out = _sum_over_pairs(model, design, blank)
    for placed in design.counts:
        for first, groups in placed.slots():
            found = _counts_when_complete(placed, groups, blank)
            if found is None:
                return None
            sums = np.array(found[1], dtype=float) @ placed.weights(np.array(found[0]).clip(0))
            out[first : first + len(sums)] += sums
    return out


def log_weight_near_complete(model: Model, coef: Array, graph: Batch) -> float:
    """The log of the complete graph's weight, or -inf if that is not known.

    For edges, two-stars and triangles it takes in the graphs that lack a few ties.
    """
    statistics = complete_statistics(model, Design(model, graph.nodes, coef), graph)
    if statistics is None or np.isinf(coef).any():
        return -np.inf
    n, sized = graph.largest, model.parameters.at_size(coef, graph.largest)
    log_odds = model.as_three(sized) @ (1, 2 * (n - 2), n - 2) if model.markov else 0.0
    is_firm = log_odds > np.log(10 * n)  # Few nodes then lack a tie, and none lacks two.
    lacking = graph.nodes.n_pairs[0] * np.log1p(np.exp(-log_odds)) if is_firm else 0.0
    return float(sized @ statistics + lacking)


def _sum_over_pairs(model: Model, design: Design, blank: Batch) -> Array:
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


def _counts_when_complete(
    placed: PlacedCount, groups: Array | None, blank: Batch
) -> tuple[list[int], list[float]] | None:
    """The values that the piece's count takes, and how often."""
    family, nodes, n = placed.piece.family, blank.nodes, blank.largest
    n_first = nodes.frames[0].n_first
    if family == Family.DEGREE and not placed.piece.inside:
        counted = np.bincount(
            nodes.mode if groups is None else nodes.mode[groups >= 0], minlength=3
        )
        both_ways = blank.directed and placed.rows[0] == ANY
        return [(n - 1) * (1 + both_ways), n - n_first, n_first], counted.tolist()
    if blank.kind == TWO_MODE and family == Family.DYADWISE and not placed.piece.inside:
        codes = np.zeros(n, dtype=np.int64) if groups is None else groups
        first, second = (
            np.bincount(codes[(codes >= 0) & (nodes.mode == mode)], minlength=n) for mode in (1, 2)
        )
        within = [float(sizes @ (sizes - 1) / 2) for sizes in (first, second)]
        return [n - n_first, n_first, 0], [*within, float(first @ second)]
    if groups is not None or blank.kind == TWO_MODE:
        return None
    if family == Family.TRIAD:
        return [len(TRIAD_TYPES) - 1], [n * (n - 1) * (n - 2) / 6]
    return [n - 2], [nodes.n_pairs[0]]
