"""The probability or expected value of each tie, given what was observed of the others."""

from functools import partial

import numpy as np

from .._graphs.batch import Batch, to_matrix
from .._graphs.frame import UNDIRECTED
from .._limits import check_dense_cells, check_memory
from .._methods.value_conditionals import Conditionals, laws_of_pairs
from .._model.conditionals import tie_probabilities
from .._model.features import NO_TOTAL
from .._model.model import Model
from .._sampling.law import Law
from .._sampling.simulate import Simulator
from .._typing import Array

#: Missing ties are drawn this often, and less in graphs so large that it takes more cells.
_IMPUTATIONS, _LEAST_IMPUTATIONS, _CELLS = 1000, 10, 20_000_000
#: What the work on one graph takes, besides the result.
_BYTES_A_CELL = 24


def predictions(simulator: Simulator, batch: Batch, of_values: bool) -> list[Array]:
    """For each graph, a matrix of the pairs' expected values, or of their chances of a tie."""
    name = "expected_values" if of_values else "edge_probabilities"
    cells, way_out = int(batch.sizes @ batch.sizes), "Pass fewer or smaller graphs."
    check_dense_cells(cells, name, way_out)
    check_memory(8 * cells + _BYTES_A_CELL * batch.largest**2, name, way_out)
    return [_of_one(simulator, batch[g], of_values) for g in range(len(batch))]


def _of_one(simulator: Simulator, graph: Batch, of_values: bool) -> Array:
    """With missing ties, an average over draws of them.

    Those are drawn given every tie that was seen, but a pair's prediction must not depend on its
    own. So for a pair that was seen, each draw has the weight 1 / P(what was seen | the rest).
    """
    model, coef = simulator.model, simulator.coef
    given_rest = partial(_of_binary, model, coef)
    if model.reference:
        given_rest = partial(_of_valued, Law(model, graph, coef), of_values)
    if model.independent or not graph.n_missing[0]:
        whole = graph.completed()
        return given_rest(whole)[0] if model.reference else tie_probabilities(model, coef, whole)
    count = int(np.clip(_CELLS / graph.largest**2, _LEAST_IMPUTATIONS, _IMPUTATIONS))
    is_missing = to_matrix(Batch.from_ties(graph.nodes, graph.missing), as_sparse=False) > 0
    total, total_weight = np.zeros((2, *is_missing.shape))
    for drawn in simulator._replace(keep=lambda drawn: drawn).impute(graph, count).kept:
        predicted, of_seen = given_rest(drawn)
        weight = 1 / np.where(is_missing, 1.0, of_seen).clip(1e-300)
        total += weight * predicted
        total_weight += weight
    return total / total_weight


def _of_binary(model: Model, coef: Array, graph: Batch) -> tuple[Array, Array]:
    """Each pair's prediction given the others, and the probability of what it has."""
    chance = tie_probabilities(model, coef, graph)
    return chance, np.where(to_matrix(graph, as_sparse=False) > 0, chance, 1 - chance)


def _of_valued(law: Law, of_values: bool, graph: Batch) -> tuple[Array, Array]:
    """The same. A pair that is held is sure to have what it has."""
    own, seen = Conditionals.of(law.value_tables, graph), to_matrix(graph, False)
    found = [np.empty((2, 0))]
    for logs, values in laws_of_pairs(own, law.sized):
        if np.isneginf(logs).all():
            raise ValueError(f"Nothing can be predicted at these coefficients: {NO_TOTAL}.")
        chances, outcomes = np.exp(logs), np.arange(logs.shape[1])
        predicted = chances @ (outcomes if of_values else outcomes > 0)
        found.append(np.array([predicted, chances[np.arange(len(values)), values]]))
    matrices = np.array([seen if of_values else seen > 0, np.ones(seen.shape)], dtype=float)
    (i, j), n_first = own.ends, graph.nodes.frames[0].n_first
    matrices[:, i, j - n_first] = np.hstack(found)
    if graph.kind == UNDIRECTED:
        matrices[:, j, i] = matrices[:, i, j]
    return matrices[0], matrices[1]
