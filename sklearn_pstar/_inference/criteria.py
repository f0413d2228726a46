"""Information criteria, and those of the training graphs where they need no new simulation."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._methods import cluster_variation
from .._methods.exact import complete_totals
from .fitted import Fitted
from .likelihood import count_observations, log_partition_without_sampling, with_extremes

#: A summary spends about this many seconds on the log-likelihood at most, and takes this many
#: distinct sets of nodes.
_MOST_SECONDS, _MOST_NODE_SETS = 2.0, 500


class Criteria(NamedTuple):
    """A log-likelihood, with the numbers of estimated coefficients and of observed, free pairs."""

    log_likelihood: float
    n_free: int
    n_pairs: float
    #: As in `Likelihoods`.
    error: float = 0.0
    relative: bool = False
    local: bool = False

    @property
    def aic(self) -> float:
        return -2 * self.log_likelihood + 2 * self.n_free

    @property
    def bic(self) -> float:
        return -2 * self.log_likelihood + self.n_free * math.log(max(self.n_pairs, 1))


def training_criteria(fitted: Fitted, is_stable: bool, known: dict[Any, Any]) -> Criteria | None:
    """From the summary alone, or None. `known` is what path sampling has found so far."""
    model, summary, coef = fitted
    parameters, strata = model.parameters, summary.strata
    n_free, natural = int(parameters.free.sum()), parameters.natural(coef)
    if model.independent and summary.table is not None:
        log_odds, counts = summary.table.rows @ natural, summary.table.counts
        losses = np.logaddexp(0, np.column_stack([log_odds, -log_odds]))
        return Criteria(-float((counts * losses).sum()), n_free, float(counts.sum()))
    # A fit to target statistics keeps no graph, and does not know its offsets' statistics.
    lacks_offsets = summary.examples is None and not parameters.free.all()
    if not strata or lacks_offsets:
        return None

    is_cheap = _is_cheap(fitted)
    simulated = {key: found for (key, _, at), found in known.items() if at == coef.tobytes()}
    value = float(parameters.at_decays(complete_totals(model, summary), coef) @ natural)
    value += summary.log_reference
    errors, relative, local = [], False, False
    at_once = cluster_variation.log_partitions_at_once(model, coef, strata) if is_cheap else {}
    for key, (graph, weight, *_) in strata.items():
        if key in simulated:
            log_partition, error, is_relative = simulated[key]
            errors.append(weight * error)
            relative |= is_relative
        elif key in at_once:
            log_partition = at_once[key]
        else:
            log_partition = log_partition_without_sampling(model, coef, graph) if is_cheap else None
        if log_partition is None:
            return None
        if key not in at_once:
            log_partition, is_local = with_extremes(model, coef, graph, log_partition, is_stable)
            local |= is_local
        value -= weight * log_partition
    for graph, weight, _ in summary.incomplete:
        if (given_seen := log_partition_without_sampling(model, coef, graph, True)) is None:
            return None
        value += weight * given_seen
    if errors and not relative and value > 0:  # The chains missed graphs that matter.
        return None
    return Criteria(value, n_free, _count_pairs(fitted), math.hypot(*errors), relative, local)


def _is_cheap(fitted: Fitted) -> bool:
    model, summary, _ = fitted
    if len(summary.strata or ()) + len(summary.incomplete) > _MOST_NODE_SETS:
        return False
    is_covered = cluster_variation.covers(model)
    return not is_covered or cluster_variation.cost(model, summary).is_within(_MOST_SECONDS)


def _count_pairs(fitted: Fitted) -> float:
    model, summary, _ = fitted
    strata = summary.strata or {}
    whole = {key: count_observations(model, own.graph.completed()) for key, own in strata.items()}
    unseen = sum(
        weight * (whole[key] - count_observations(model, graph))
        for graph, weight, key in summary.incomplete
    )
    return sum(own.weight * whole[key] for key, own in strata.items()) - unseen
