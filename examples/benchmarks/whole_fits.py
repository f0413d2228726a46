"""Whole fits by `MonteCarloPStar` and by ergmx, each with its defaults and no log-likelihood.

Times are of the processor, summed over threads. A fit's Monte Carlo error is its distance from the
mean of our fits over all seeds, in standard errors, as a root mean square over seeds and columns.
"""

import multiprocessing
import resource
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from fitting import peer_fit
from models import CASES, Case, as_network
from timing import Row, cpu_timed, seconds

from sklearn_pstar import MonteCarloPStar

#: Each package fits with more seeds, up to so many, while it has had fewer than so many seconds.
MOST_SEEDS, OUR_SECONDS, PEER_SECONDS = 12, 4.0, 7.0
LEAST_SEEDS = 4
#: ergmx is stopped after this many seconds on one model.
PEER_LIMIT = 60


def over_seeds(fit: Callable[[int], Any], least: int, budget: float) -> tuple[list[Any], ...]:
    """The times and the results."""
    times, results = [], []
    while len(times) < least or (len(times) < MOST_SEEDS and sum(times) < budget):
        spent, result = cpu_timed(partial(fit, len(times)))
        times.append(spent)
        results.append(result)
    return times, results


def _peer_fits(case: Case, graph: Any, pipe: Any) -> None:
    def fit(seed: int) -> list[float]:
        options = {"constraints": case.constraints, "bipartite": has_modes or None, "seed": seed}
        return list(peer_fit(graph, case.formula, **options).coef.values())

    warnings.simplefilter("ignore")
    has_modes, limit = "type" in graph.vs.attributes(), int(time.process_time()) + 1 + PEER_LIMIT
    resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))
    pipe.send(over_seeds(fit, 1, PEER_SECONDS))


def peer_fits(case: Case, graph: Any) -> Any:
    """In a process of its own, so that it can be stopped. None if it was."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_peer_fits, args=(case, graph, theirs))
    process.start()
    theirs.close()
    try:
        return ours.recv()
    except EOFError:
        process.join()
        if process.exitcode != -9:
            raise
        return None


def compare(case: Case, graph: Any) -> Row:
    network = as_network(graph)
    estimator = partial(MonteCarloPStar, terms=case.formula, constraints=case.constraints)
    estimator(max_work=0.5).fit(network)  # It may compile.
    times, fits = over_seeds(
        lambda seed: estimator(random_state=seed).fit(network), LEAST_SEEDS, OUR_SECONDS
    )
    assert all(fit.status_ == "ok" for fit in fits), case.name
    errors = np.mean([fit.std_errors_ for fit in fits], axis=0)
    coef = np.array([fit.coef_ for fit in fits]) / errors
    variance, mean = coef.var(axis=0, ddof=1).mean(), np.mean(times)
    detail = f"{seconds(mean)} (slowest of {len(times)}: {seconds(max(times))}) against "
    if (peer := peer_fits(case, graph)) is None:
        detail += f"over {PEER_LIMIT} s; error {np.sqrt(variance):.3f}"
        return Row(f"{case.name} (at least)", PEER_LIMIT / mean, detail)
    peer_times, peer_coef = peer
    # Their distance from our mean includes that mean's own error.
    theirs = ((peer_coef / errors - coef.mean(axis=0)) ** 2).mean() - variance / len(coef)
    detail += f"{seconds(np.mean(peer_times))} (slowest of {len(peer_times)}: "
    detail += f"{seconds(max(peer_times))}); errors {np.sqrt(variance):.3f} and "
    return Row(case.name, np.mean(peer_times) / mean, f"{detail}{max(theirs, 0) ** 0.5:.3f}")


def whole_fits() -> Iterator[Row]:
    ratios = []
    for case in CASES:
        if (graph := case.load()) is not None:
            row = compare(case, graph)
            ratios.append(row.ratio)
            yield row
    mean = float(np.exp(np.log(ratios).mean()))
    yield Row("Monte Carlo, geometric mean", mean, f"of {len(ratios)} models")
