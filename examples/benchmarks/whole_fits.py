"""Whole fits by `MonteCarloPStar`, `PStar` and ergmx, with defaults and no log-likelihood.

A fit's Monte Carlo error is its distance from the mean of our simulated fits over all seeds, in
standard errors, as a root mean square over seeds and columns.
"""

import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from models import CASES, Case, as_network
from peer import PEER_LIMIT, peer_fits
from timing import Row, fit, over_seeds, seconds

from sklearn_pstar import MonteCarloPStar


def compare(case: Case, graph: Any) -> Row:
    """The ratio is that of `MonteCarloPStar`. `PStar` is shown too if it does not simulate."""
    fitting = partial(
        fit, as_network(graph), {"terms": case.formula, "constraints": case.constraints}
    )
    first = fitting(0)  # It may compile.
    times, fits = over_seeds(partial(fitting, estimator=MonteCarloPStar), least=4)
    assert all(own.status_ == "ok" for own in fits), case.name
    errors = np.mean([own.std_errors_ for own in fits], axis=0)
    coef = np.array([own.coef_ for own in fits]) / errors
    variance, ours = coef.var(axis=0, ddof=1).mean(), statistics.mean(times)
    detail = f"{seconds(ours)}, error {variance**0.5:.3f}; "
    if first.method_ != "monte_carlo":
        detail += f"PStar {seconds(statistics.mean(over_seeds(fitting)[0]))}; "
    has_modes = "type" in graph.vs.attributes()
    try:
        options = {"constraints": case.constraints, "bipartite": has_modes or None}
        peer_times, peer_coef = peer_fits(graph, case.formula, options)
    except TimeoutError:
        return Row(case.name, None, f"{detail}ergmx over {PEER_LIMIT} s")
    # Their distance from our mean includes that mean's own error.
    theirs = ((peer_coef / errors - coef.mean(axis=0)) ** 2).mean() - variance / len(coef)
    detail += f"ergmx {seconds(statistics.mean(peer_times))}, error {max(theirs, 0) ** 0.5:.3f}"
    return Row(case.name, statistics.mean(peer_times) / ours, detail)


def whole_fits() -> Iterator[Row]:
    for case in CASES:
        if (graph := case.load()) is not None:
            yield compare(case, graph)
