"""The probability of each tie, given what was observed of the others."""

from functools import partial

import numpy as np

from .._graphs.batch import Batch, to_matrix
from .._limits import check_dense_cells, check_memory
from .._model.conditionals import tie_probabilities
from .._sampling.simulate import Simulator
from .._typing import Array

#: Missing ties are drawn this often, and less in graphs so large that it takes more cells.
_IMPUTATIONS, _LEAST_IMPUTATIONS, _CELLS = 1000, 10, 20_000_000
#: What the work on one graph takes, besides the result.
_BYTES_A_CELL = 24


def edge_probabilities(simulator: Simulator, batch: Batch) -> list[Array]:
    cells, way_out = int(batch.sizes @ batch.sizes), "Pass fewer or smaller graphs."
    check_dense_cells(cells, "edge_probabilities", way_out)
    check_memory(8 * cells + _BYTES_A_CELL * batch.largest**2, "edge_probabilities", way_out)
    return [_of_one(simulator, batch[g]) for g in range(len(batch))]


def _of_one(simulator: Simulator, graph: Batch) -> Array:
    """With missing ties, an average over draws of them.

    Those are drawn given every tie that was seen, but a pair's probability must not depend on its
    own. So for a pair that was seen, each draw has the weight 1 / P(what was seen | the rest).
    """
    model = simulator.model
    given_rest = partial(tie_probabilities, model, simulator.coef)
    if model.independent or not graph.n_missing[0]:
        return given_rest(graph.completed())
    count = int(np.clip(_CELLS / graph.largest**2, _LEAST_IMPUTATIONS, _IMPUTATIONS))
    is_tied, is_missing = (
        to_matrix(Batch.from_ties(graph.nodes, pairs), as_sparse=False) > 0
        for pairs in (graph.ties, graph.missing)
    )
    total, total_weight = np.zeros((2, *is_tied.shape))
    for drawn in simulator._replace(keep=lambda drawn: drawn).impute(graph, count).kept:
        chance = given_rest(drawn)
        of_seen = np.where(is_missing, 1.0, np.where(is_tied, chance, 1 - chance))
        weight = 1 / of_seen.clip(1e-300)
        total += weight * chance
        total_weight += weight
    return total / total_weight
