"""Predicting pairs that are hidden from a fit.

A fold's pairs are missing, not absent. Their probabilities are those given all that was seen, at
the estimate from all that was seen.

Where that estimate would need a simulation, it is one step of Newton's method from the estimate on
the whole. With s the statistics, hiding pairs moves the likelihood's gradient from 0 to
E[s | seen] - E[s | whole], and takes Var[s | seen] - Var[s | whole] from its information. Both come
from chains over the hidden pairs alone, which are few and mix fast. The chains over whole graphs,
which take nearly all of a fit's time, need not run again.
"""

import numpy as np
from scipy import special

from .._graphs.batch import Batch, Pairs
from .._model.backends import count_statistics, scaled_changes
from .._model.conditionals import total_chances
from .._model.design import Design
from .._model.feasible import is_ruled
from .._model.parameters import MAX_DECAY
from .._sampling.simulate import Simulator
from .._solvers.problem import inverse
from .._typing import Array

#: The draws of the hidden pairs, for a step and for their probabilities.
_DRAWS = 256
#: Draws are worked on together up to so many cells of their matrices.
_CELLS = 1 << 22
#: One step will do if a second would move no pair's log-odds by more. Toward an estimate that is
#: not finite, as when a fold hides all of a group's ties, it would move some by 0.37 or more.
_SECOND_STEP = 0.2
#: And if the variance of no estimate grows by more than this factor.
_MOST_GROWTH = 3.0


class NearbyFits:
    """Estimates with some pairs hidden, from the one with none, which `simulator` has."""

    def __init__(self, simulator: Simulator, whole: Batch, information: Array) -> None:
        """`information` is that of all the graphs in the free coefficients, with any penalty's."""
        model, coef = simulator.model, simulator.coef
        self._simulator, (rows, row, counts, _) = simulator, scaled_changes(model, whole)
        self._n_pairs = np.bincount(row, counts.sum(axis=1), len(rows)) * ~is_ruled(model, rows)
        tangents = model.parameters.tangent_rows(rows, coef)[self._n_pairs > 0]
        self._n_pairs = self._n_pairs[self._n_pairs > 0]
        self._slopes, self._log_odds = tangents[:, :-1], tangents[:, -1]
        self._mean, unseen = self._moments(whole)
        self._variances, self._if_complete = np.diag(inverse(information)), information + unseen

    def estimate(self, seen: Batch) -> Array | None:
        """None if it is too far off for one step."""
        parameters, coef = self._simulator.model.parameters, self._simulator.coef.copy()
        mean, unseen = self._moments(seen)
        covariance = inverse(self._if_complete - unseen)
        step, variances = covariance @ (mean - self._mean), np.diag(covariance)
        coef[parameters.free] += step
        is_near = np.abs(self._slopes @ self._second_step(step)).max() <= _SECOND_STEP
        is_known = ((variances > 0) & (variances <= _MOST_GROWTH * self._variances)).all()
        decays = coef[parameters.decays]
        return (
            coef if is_near and is_known and ((decays > 0) & (decays < MAX_DECAY)).all() else None
        )

    def _second_step(self, step: Array) -> Array:
        """Roughly what the first leaves, as the ties' probabilities are not linear in it."""
        chance, moved = special.expit(self._log_odds), self._slopes @ step
        variance = chance * (1 - chance)
        unforeseen = special.expit(self._log_odds + moved) - chance - variance * moved
        weighted = self._slopes.T * self._n_pairs
        return inverse((weighted * variance) @ self._slopes) @ weighted @ unforeseen

    def _moments(self, batch: Batch) -> tuple[Array, Array]:
        """The mean and covariance of the graphs' total statistics given what was seen, as slopes in
        the free coefficients."""
        model, coef = self._simulator.model, self._simulator.coef
        parameters, free = model.parameters, np.flatnonzero(model.parameters.free)
        factors = parameters.scale(batch.sizes)[:, free] * parameters.slopes(coef)[free]
        counted = count_statistics(model, batch, Design(model, batch.nodes, coef))
        means, covariance = counted[:, free] * factors, np.zeros((len(free), len(free)))
        for g in np.flatnonzero(batch.n_missing).tolist():
            drawn = self._simulator.impute(batch[g], _DRAWS).statistics[:, free] * factors[g]
            means[g], covariance = drawn.mean(axis=0), covariance + np.cov(drawn.T)
        return means.sum(axis=0), covariance


def hidden_probabilities(simulator: Simulator, seen: Batch, hidden: Pairs) -> Array:
    """The probability of a tie in each of these missing pairs, given the pairs that were seen.

    It is the mean, over draws of all the missing pairs, of its probability given the others.
    """
    chances, owner = np.empty(len(hidden.i)), seen.nodes.owner[hidden.i]
    for g in np.unique(owner).tolist():
        graph, own = seen[g], Pairs(*np.subtract(hidden.where(owner == g), seen.first[g]))
        draws = [graph.completed()]
        if not simulator.model.independent:
            draws = simulator._replace(keep=lambda drawn: drawn).impute(graph, _DRAWS).kept
        step = max(_CELLS // graph.largest**2, 1)
        parts = (Batch.join(draws[at : at + step]) for at in range(0, len(draws), step))
        totals = sum(total_chances(simulator.model, simulator.coef, part, own) for part in parts)
        chances[owner == g] = totals / len(draws)
    return chances
