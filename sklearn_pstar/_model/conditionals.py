"""The probability of each tie given all the others.

If the number of ties is fixed, no tie can change alone. Each graph's log-odds then get the one
shift at which its probabilities add up to that number.
"""

from itertools import pairwise

import numpy as np
from scipy import optimize, special

from .._graphs.batch import Batch, Pairs
from .._kernels.counting.pairs import Visits
from .._typing import Array
from .._warn import warn
from .backends import scaled_changes
from .changes import Changes, Tabulator
from .model import Model
from .parameters import TIES
from .visits import PAIRS_A_SLICE, all_pairs

#: Log-odds at which a probability is exactly 0 or 1 as a float.
_CERTAIN = 800.0


def log_pseudo_likelihoods(coefs: Array, model: Model, batch: Batch) -> Array:
    """Each graph's log pseudo-likelihood under each row of `coefs`: (n_graphs, n_rows)."""
    changes, scores = scaled_changes(model, batch), []
    _, index, counts, owner = changes
    _warn_if_frozen(model, batch, changes)
    for coef in coefs:
        logits = _log_odds(model, coef, changes)
        if model.keeps:
            logits = logits[changes.row] + _shifts(logits, changes, len(batch))[owner]
            index = np.arange(len(logits))
        common = np.log1p(np.exp(-np.abs(logits)))
        losses = counts[:, 0] * (common + np.maximum(logits, 0))[index]
        losses += counts[:, 1] * (common - np.minimum(logits, 0))[index]
        scores.append(0.0 - np.bincount(owner, losses, len(batch)))
    return np.column_stack(scores)


def _warn_if_frozen(model: Model, batch: Batch, changes: Changes) -> None:
    if model.limits_degrees:
        n_movable = np.bincount(changes.owner, changes.counts.sum(axis=1), len(batch))
        for g in np.flatnonzero((n_movable == 0) & (batch.n_edges > 0))[:1]:
            warn(
                f"{batch.nodes.label(g)} has no tie that the constraints let change alone, so its "
                "pseudo-likelihood is the same under every model. Compare by log_likelihood or aic."
            )


def _log_odds(model: Model, coef: Array, changes: Changes) -> Array:
    parameters = model.parameters
    return np.einsum("ij,j", parameters.at_decays(changes.rows, coef), parameters.natural(coef))


def _shifts(log_odds: Array, changes: Changes, n_graphs: int) -> Array:
    """For each graph, what to add to the rows' log-odds for it to expect the ties that it has."""

    def excess(shift: float, own: slice) -> float:
        chance = special.expit(log_odds[changes.row[own]] + shift)
        return float(changes.counts[own].sum(axis=1) @ chance - changes.counts[own, 1].sum())

    bounds = changes.owner.searchsorted(np.arange(n_graphs + 1))
    reach = np.abs(log_odds).max(initial=0) + _CERTAIN
    return np.array(
        [optimize.brentq(excess, -reach, reach, (slice(*ends),)) for ends in pairwise(bounds)]
    )


def tie_probabilities(model: Model, coef: Array, graph: Batch) -> Array:
    """The matrix for one graph. A pair that could not be otherwise has 0 or 1, as it is."""
    frame, parameters, n = graph.nodes.frames[0], model.parameters, graph.largest
    tabulator, sized = Tabulator(model, graph), parameters.at_size(coef, n)
    if model.keeps:
        changes = scaled_changes(model, graph)
        sized[TIES] += _shifts(_log_odds(model, coef, changes), changes, 1)[0]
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
