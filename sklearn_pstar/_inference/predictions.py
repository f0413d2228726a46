"""The probability of each tie, given what was observed of the others."""

from functools import partial

import numpy as np

from .._graphs.batch import Batch
from .._limits import check_dense_cells
from .._model.conditionals import tie_probabilities
from .._sampling.simulate import Simulator
from .._typing import Array

#: Missing ties are drawn this often, and less in graphs so large that it takes more cells.
_IMPUTATIONS, _LEAST_IMPUTATIONS, _CELLS = 1000, 10, 20_000_000


def edge_probabilities(simulator: Simulator, batch: Batch) -> list[Array]:
    check_dense_cells(
        int(batch.sizes @ batch.sizes), "edge_probabilities", "Pass fewer or smaller graphs."
    )
    return [_of_one(simulator, batch[g]) for g in range(len(batch))]


def _of_one(simulator: Simulator, graph: Batch) -> Array:
    """With missing ties, the mean over draws of them."""
    model = simulator.model
    given_rest = partial(tie_probabilities, model, simulator.coef)
    if model.independent or not graph.n_missing[0]:
        return given_rest(graph.completed())
    count = int(np.clip(_CELLS / graph.largest**2, _LEAST_IMPUTATIONS, _IMPUTATIONS))
    total = np.zeros(graph.nodes.frames[0].shape)
    for drawn in simulator._replace(keep=lambda drawn: drawn).impute(graph, count).kept:
        total += given_rest(drawn)
    return total / count
