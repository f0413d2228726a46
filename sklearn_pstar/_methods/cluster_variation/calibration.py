"""The models and graphs on which cluster variation's own checks are known to be enough.

Those checks look at the size of one correction. examples/studies/trust.py shows that they hold on
the families below. Elsewhere they can pass an estimate that is several standard errors off: with
degree terms whose weights are nearly a line over the degrees that occur, and where a node has only
a few others to be tied to.
"""

from collections.abc import Sequence

import numpy as np

from ..._graphs.batch import Batch
from ..._graphs.frame import TWO_MODE
from ..._model.design import Design
from ..._model.model import Model
from ..._model.pair_values import find_types, pair_rows, traits_of
from ..._model.space import SampleSpace
from ..._typing import Array
from ...terms._counts import Count
from ..degree_model import degree_columns, is_degree_model, weighs_degrees
from .homogeneous.small import MAX_NODES

#: The largest decays, for degrees and for shared partners, or the same pace in other weights.
_MOST_FOR_DEGREES, _MOST_FOR_PARTNERS = 1.0, 1.5
#: Every node that has ties must have this many others that it could about as well be tied to.
_LEAST_CHOICE = 7.0
#: With a degree term, its ties must be no more than this share of those.
_MOST_CROWDED = 0.2
#: Where nodes are all alike, any degree term is covered from this many nodes.
_LARGE = 200
#: Weights are compared over this many counts. Of many sets of nodes, about so many are examined.
_COUNTS, _MOST_GRAPHS = 24, 16


def is_calibrated(
    model: Model, coef: Array, graphs: Sequence[Batch], n_ties: Sequence[float]
) -> bool:
    """For a model that cluster variation covers, on graphs like these with so many ties each."""
    has_three_terms_only = is_degree_model(model) and not weighs_degrees(model)
    if model.dyads_independent or has_three_terms_only or not graphs:
        return True
    counts = Design(model, graphs[0].nodes).counts
    if is_degree_model(model):
        # The method then has a node's law of degrees exactly, and enumerates tiny graphs.
        shaped = [own for own in counts if not isinstance(degree_columns(model)[own.first], str)]
        is_exempt = [not MAX_NODES < graph.largest < _LARGE for graph in graphs]
        return all(is_exempt) or all(map(_levels_off, shaped))
    is_offset = ~model.parameters.free & model.dependent_columns
    if is_offset.any() or not all(_levels_off(own) and own.way != "RTP" for own in counts):
        return False
    most_crowded = _MOST_CROWDED if any(own.degree_side is not None for own in counts) else np.inf
    by_size = np.argsort([graph.largest for graph in graphs], kind="stable")
    for at in np.unique(by_size[np.linspace(0, len(graphs) - 1, _MOST_GRAPHS).astype(int)]):
        choice, crowding = _choice_of_partners(model, coef, graphs[at], n_ties[at])
        if choice < _LEAST_CHOICE or crowding > most_crowded:
            return False
    return True


def _levels_off(count: Count) -> bool:
    """Whether, past a count of 1, the weights near a constant or a line at least geometrically."""
    order, decay = (1, _MOST_FOR_PARTNERS) if count.degree_side is None else (2, _MOST_FOR_DEGREES)
    bends = np.abs(np.diff(count.weights(np.arange(_COUNTS)), order, axis=0))
    ratio = 1 - np.exp(-decay)
    return bool((bends[2:] <= ratio * bends[1:-1] + 1e-9).all())


def _choice_of_partners(
    model: Model, coef: Array, graph: Batch, n_ties: float
) -> tuple[float, float]:
    """How many others a tie's end could as well be tied to, and the share that it is tied to.

    With p the chances of a node's ties, in proportion to their dyad-independent odds, those are
    (Σp)² / Σp² and Σp² / Σp. Both are averaged over the ties, and the worse end is taken.
    """
    design, space = Design(model, graph.nodes), SampleSpace(model, graph)
    traits = traits_of([*(own.piece for own in design.pairs), *space.pieces])
    types = find_types(graph.nodes, traits)
    blocks, sized = space.blocks(types), model.parameters.at_size(coef, graph.largest)
    ways = [blocks.pairs, blocks.pairs.reversed()][: 1 + graph.directed]
    log_odds = np.array([pair_rows(design.pairs, pairs, design.width) @ sized for pairs in ways])
    odds = np.exp(log_odds - log_odds.max(initial=-np.inf)) * [space.allows_types(p) for p in ways]
    if not odds.any():
        return 0.0, 1.0
    chance = odds.mean(axis=0) / (odds.sum(axis=0) @ blocks.dyads)
    # Each block counts for the nodes of both its runs.
    runs, n_runs = np.append(blocks.a, blocks.b), len(blocks.size)
    degree, square = (
        np.bincount(runs, np.tile(blocks.dyads * chance**power, 2), n_runs) / blocks.size
        for power in (1, 2)
    )
    ends, modes = degree * blocks.size, graph.nodes.mode[blocks.members[blocks.begin]]
    sides = [(modes == mode) & (ends > 0) for mode in ((1, 2) if graph.kind == TWO_MODE else (0,))]
    choice = min(1 / np.average(square[s] / degree[s] ** 2, weights=ends[s]) for s in sides)
    return float(choice), float(n_ties * square @ blocks.size / ends.sum())
