"""The log-likelihood, with the log-partition function from the best source that holds."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._data.strata import Stratum, group_graphs
from .._data.table import make_table
from .._graphs.batch import Batch
from .._methods import cluster_variation, exact
from .._methods.checks.phase import log_gain_near_complete
from .._methods.exact.value_sums import PairSums, is_worth_summing
from .._methods.method import sampling_seconds
from .._model.backends import count_statistics
from .._model.design import Design
from .._model.extremes import complete_statistics
from .._model.feasible import check_feasible, infinite_signs
from .._model.model import Model
from .._model.parameters import HUGE
from .._model.space import SampleSpace
from .._parallel import ordered_map
from .._typing import Array
from .fitted import Fitted
from .path_origin import LogPartition
from .path_sampling import Effort, log_partition_by_path
from .scores import log_scores

#: Path sampling stops at the first standard error in each graph's log-likelihood or, if only their
#: sum is wanted, at the second in that; or else after about this many nanoseconds' work.
_PATH_ERROR, _SUM_ERROR, _PATH_COST = 0.02, 0.2, 3e9
#: It is allowed as much work again for so many graphs, up to so many times as much.
_GRAPHS_FOR_MORE, _MOST_TIMES = 250, 5
#: The most graphs that are enumerated to spare a simulation.
_MOST_ENUMERATED = 2**21


class Likelihoods(NamedTuple):
    """Each graph's log-likelihood, and the Monte Carlo error of their sum.

    That is 0 if nothing was sampled, and infinite if the chains missed graphs that matter.
    """

    each: Array
    error: float
    #: Whether they lack a constant, which all models with these constraints share.
    relative: bool = False
    #: Whether they leave out nearly complete graphs that no chain reaches, but that outweigh all.
    local: bool = False


class _Task(NamedTuple):
    graph: Batch
    given_seen: bool = False
    #: The seconds that an approximation is worth, in place of sampling.
    allowance: float = 0.0


def log_likelihoods(
    fitted: Fitted,
    batch: Batch,
    summed: bool,
    is_stable: bool,
    shuns_sampling: bool,
    seed: int,
    known: dict[Any, Any],
    n_jobs: int | None,
) -> Likelihoods:
    """With `summed`, work toward a precise sum. `known` remembers what path sampling has found.

    `is_stable` says that the model's chains stay among graphs like the data.
    """
    model, _, coef = fitted
    check_feasible(model, batch)
    if model.independent:
        return Likelihoods(log_scores(coef[None], model, batch)[:, 0], 0.0)
    statistics = count_statistics(model, batch, Design(model, batch.nodes, coef))
    energy = np.einsum("ij,ij->i", model.parameters.at_size(coef, batch.sizes), statistics)
    energy += model.log_reference(batch)
    groups, incomplete = group_graphs(model, batch), np.flatnonzero(batch.n_missing).tolist()
    # Graphs on the same nodes share an error.
    share = math.hypot(*map(len, groups.values()), *[1] * len(incomplete))
    cost = _PATH_COST * min(1 + len(batch) // _GRAPHS_FOR_MORE, _MOST_TIMES)
    effort = Effort(
        _SUM_ERROR / share if summed else _PATH_ERROR, cost / (len(groups) + len(incomplete))
    )
    keys = {key: (key, tuple(effort), coef.tobytes()) for key in groups}
    at_once = _many_at_once(fitted, batch, groups) if summed else {}
    new = {key: LogPartition(value, 0.0) for key, value in at_once.items() if value is not None}
    unknown = [key for key in groups if keys[key] not in known and key not in new]
    tasks = [_Task(batch[g], given_seen=True) for g in incomplete]
    slowing = math.inf if shuns_sampling else (_SUM_ERROR / effort.error) ** 2
    for key in unknown:
        graph = batch[groups[key][0]]
        allowance = 0.0 if key in at_once else slowing * sampling_seconds(graph.n_edges[0])
        tasks.append(_Task(graph, allowance=allowance))
    find = partial(_log_partition, fitted, seed, effort, n_jobs if len(tasks) == 1 else 1)
    found = list(ordered_map(find, tasks, n_jobs))
    new |= dict(zip(unknown, found[len(incomplete) :], strict=True))
    known.update({keys[key]: tuple(each) for key, each in new.items() if each.error})

    errors, missed, relative, local = [], False, False, False
    for g, given_seen in zip(incomplete, found, strict=False):
        energy[g] = given_seen.value
        errors.append(given_seen.error)
    for key, own in groups.items():
        value, error, is_relative = new[key] if key in new else known[keys[key]]
        if key not in at_once:
            value, is_local = with_extremes(model, coef, batch[own[0]], value, is_stable)
            local |= is_local
        errors.append(len(own) * error)
        energy[own] -= value
        missed |= bool(
            error > 0 and not is_relative and energy[own].max() > 4 * math.hypot(*errors) + 1e-9
        )
        relative |= is_relative
    each = energy if relative else np.minimum(energy, 0.0)
    return Likelihoods(each, math.inf if missed else math.hypot(*errors), relative, local)


def with_extremes(
    model: Model, coef: Array, graph: Batch, value: float, is_stable: bool
) -> tuple[float, bool]:
    """A(coef) from its `value` over graphs like the data, and whether that leaves out the most.

    In a large graph, any positive coefficient of triangles makes the complete graph likelier than
    all the rest. If no chain would get there, the estimate and its errors ignore that, and so must
    the likelihood that goes with them.
    """
    if model.dyads_independent or model.reference or graph.largest < 3:
        return value, False
    complete, n = complete_statistics(model, Design(model, graph.nodes, coef), graph), graph.largest
    if complete is None or np.isinf(coef).any():
        return value, False
    extreme = model.parameters.at_size(coef, n) @ complete + log_gain_near_complete(model, coef, n)
    if is_stable and math.isfinite(value):
        return value, bool(extreme > value + 1)
    return max(value, float(extreme)), False


def _many_at_once(
    fitted: Fitted, batch: Batch, groups: dict[Any, list[int]]
) -> dict[Any, float | None]:
    """By cluster variation, if many graphs are too large to enumerate. None where it is doubted."""
    model, _, coef = fitted
    strata = {
        key: Stratum(batch[own[0]], len(own), 0.0, np.empty(0))
        for key, own in groups.items()
        if batch.nodes.n_pairs[own[0]] >= _MOST_ENUMERATED.bit_length()
        and not model.dyads_independent
    }
    return cluster_variation.log_partitions_at_once(model, coef, strata)


def _log_partition(
    fitted: Fitted, seed: int, effort: Effort, n_jobs: int | None, task: _Task
) -> LogPartition:
    if (value := log_partition_without_sampling(fitted.model, fitted.coef, *task)) is not None:
        return LogPartition(value, 0.0)
    return log_partition_by_path(fitted, task.graph, task.given_seen, seed, effort, n_jobs)


def log_partition_without_sampling(
    model: Model, coef: Array, graph: Batch, given_seen: bool = False, allowance: float = math.inf
) -> float | None:
    """A(coef) for graphs like this one in closed form, by enumeration or by cluster variation."""
    if graph.largest < 2:
        statistics = count_statistics(model, graph, Design(model, graph.nodes, coef))[0]
        return float(model.parameters.at_size(coef, graph.largest) @ statistics)
    if model.reference:
        is_summed = model.independent or (
            model.dyads_independent and is_worth_summing(model, graph)
        )
        return exact.log_partition(model, coef, graph, given_seen) if is_summed else None
    space = SampleSpace(model, graph, given_seen)
    if model.dyads_independent or exact.n_graphs_to_visit(model, space) <= _MOST_ENUMERATED:
        return exact.log_partition(model, coef, graph, given_seen)
    return None if given_seen else cluster_variation.log_partition(model, coef, graph, allowance)


def count_observations(model: Model, batch: Batch) -> float:
    """The pairs that were observed, and that no constraint or infinite offset holds."""
    if not (model.constraints or np.isinf(model.parameters.start).any()):
        return float((batch.nodes.n_pairs - batch.n_missing).sum())
    if model.reference:
        incomplete = [batch[g] for g in np.flatnonzero(batch.n_missing).tolist()]
        signs = np.append(np.ones(len(batch)), -np.ones(len(incomplete)))
        sums = PairSums(model, [[batch[g] for g in range(len(batch))], incomplete], signs, False)
        return sums.n_free(np.append(HUGE * infinite_signs(model), 0))
    return float(
        make_table(model.without_degree_limits(), batch, np.ones(len(batch)), 0).counts.sum()
    )
