"""The probability of each tie given all the others."""

import numpy as np
from scipy import special

from .._graphs.batch import Batch, Pairs
from .._kernels.pairs import Visits
from .._typing import Array
from .changes import Tabulator, scaled_changes
from .model import Model
from .visits import PAIRS_A_SLICE, all_pairs


def log_pseudo_likelihoods(coefs: Array, model: Model, batch: Batch) -> Array:
    """Each graph's log pseudo-likelihood under each row of `coefs`: (n_graphs, n_rows)."""
    rows, index, counts, owner = scaled_changes(model, batch)
    parameters, scores = model.parameters, []
    for coef in coefs:
        logits = np.einsum("ij,j", parameters.at_decays(rows, coef), parameters.natural(coef))
        common = np.log1p(np.exp(-np.abs(logits)))
        losses = counts[:, 0] * (common + np.maximum(logits, 0))[index]
        losses += counts[:, 1] * (common - np.minimum(logits, 0))[index]
        scores.append(0.0 - np.bincount(owner, losses, len(batch)))
    return np.column_stack(scores)


def tie_probabilities(model: Model, coef: Array, graph: Batch) -> Array:
    """The matrix for one graph. A pair that could not be otherwise has 0 or 1, as it is."""
    frame, parameters, n = graph.nodes.frames[0], model.parameters, graph.largest
    tabulator, sized = Tabulator(model, graph), parameters.at_size(coef, n)
    tied = np.zeros((n, n), dtype=bool)
    tied[graph.ties if graph.directed else graph.ties.both_ways()] = True
    matrix, trail = np.zeros((n, n)), np.zeros((n, n), dtype=np.int32)
    visits, step = all_pairs(graph), max(1, PAIRS_A_SLICE // (2 * n + 1))
    for low in range(1, n, step):
        some = slice(low, low + step)
        own = Visits._make([*(part[some] for part in visits[:-2]), *visits[-2:]])
        for short in tabulator.slices(own, trail):
            rows, movable = tabulator.full_rows(short.rows)
            chance = special.expit(parameters.at_decays(rows, coef) @ sized)
            i, j = np.nonzero(trail[some])
            pairs = Pairs(j, i + low).where(j < i + low)
            written = pairs.both_ways() if graph.directed else pairs.reversed()
            row, trail[written] = trail[written] - 1, 0
            is_free = tabulator.space.is_free(written if graph.directed else pairs)
            is_free &= movable[row, tied[written] * 1]
            matrix[written] = np.where(is_free, chance[row], tied[written])
    matrix = matrix if graph.directed else matrix + matrix.T
    return matrix[: frame.shape[0], frame.n_first :].copy() if frame.n_first else matrix
