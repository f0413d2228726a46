"""The probability of each tie given all the others.

If the number of ties is fixed, no tie can change alone. Each graph's log-odds then get the one
shift at which its probabilities add up to that number.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import optimize, special

from .._graphs.batch import Batch, Pairs
from .._typing import Array
from .._warn import warn
from .backends import scaled_changes
from .changes import Changes, PairChanges, Tabulator
from .feasible import check_feasible, is_ruled
from .model import Model
from .parameters import TIES
from .visits import all_pairs, single_visits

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
    matrix = np.zeros((n, n))
    for own in tabulator.by_pair(all_pairs(graph)):
        matrix[own.pairs] = _chances(model, coef, sized, own)
    matrix = matrix if graph.directed else matrix + matrix.T
    return matrix[: frame.shape[0], frame.n_first :].copy() if frame.n_first else matrix


def total_chances(model: Model, coef: Array, draws: Batch, pairs: Pairs) -> Array:
    """The probabilities of just these pairs, summed over graphs on the same nodes."""
    n, position = draws.largest, draws.nodes.position
    dyads = Pairs.from_keys(np.unique(pairs.rising().reversed().keys))
    visits = single_visits(Pairs(*np.tile(dyads, len(draws))), np.ones(len(dyads.i) * len(draws)))
    visits = visits._replace(graph=np.arange(len(draws)).repeat(len(dyads.i)))
    totals, sized = np.zeros(n * n), model.parameters.at_size(coef, n)
    for own in Tabulator(model, draws).by_pair(visits):
        cells = position[own.pairs.i] * n + position[own.pairs.j]
        totals += np.bincount(cells, _chances(model, coef, sized, own), n * n)
    return totals[pairs.i * n + pairs.j]


def _chances(model: Model, coef: Array, sized: Array, changes: PairChanges) -> Array:
    """`sized` has the coefficients in force."""
    chance = special.expit(model.parameters.at_decays(changes.rows, coef) @ sized)
    return np.where(changes.is_free, chance[changes.row], changes.is_tied)


def open_pairs(model: Model, batch: Batch) -> Iterator[tuple[Pairs, Array, Array]]:
    """The pairs that were observed and could have been otherwise, some at a time.

    Pair p has the change statistics rows[row[p]].
    """
    check_feasible(model, batch)
    for pairs, rows, row, _, is_free in Tabulator(model, batch).by_pair(all_pairs(batch)):
        is_open = is_free & ~pairs.among(batch.missing) & ~is_ruled(model, rows)[row]
        yield pairs.where(is_open), rows, row[is_open]
