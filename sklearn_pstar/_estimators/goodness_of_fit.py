"""Checking a fitted model against graphs."""

from typing import Any

from sklearn.utils import Bunch

from .._inference.goodness import compare
from .._parameters import check_integer, make_generator
from .base import check_estimator_parameter


def goodness_of_fit(
    estimator: Any, X: Any, *, n_simulations: int = 100, random_state: Any = None
) -> Bunch:
    """Compare graphs with draws from a fitted model, on features that it may not have fitted.

    Each simulation draws one graph on the nodes of every graph in X, and counts are summed over
    the graphs. The estimator's `n_jobs` and `verbose` apply.

    Parameters
    ----------
    estimator : fitted p-star estimator
    X : sequence of graphs, or one graph
    n_simulations : int, default=100
    random_state : int, RandomState or Generator, optional

    Returns
    -------
    Bunch
        With the keys ``degree`` (of nodes), ``edgewise_shared_partners`` (of ties),
        ``geodesic_distance`` (of pairs) and ``statistics`` (the model's). Each is a Bunch of
        arrays: ``labels`` (the degrees, distances ending in infinity, or term names),
        ``observed``, the ``mean`` and the 95% band ``lower`` to ``upper`` of the simulations,
        two-sided ``p_values``, and ``simulated``, with a row for each simulation. It prints as
        tables.

    See Also
    --------
    sklearn_pstar.plot.GoodnessOfFitDisplay
    """
    fitted = check_estimator_parameter(estimator)._fitted()
    simulator = estimator._simulator(fitted, make_generator(random_state))
    n_simulations = check_integer(n_simulations, "n_simulations", 2)
    return compare(fitted, fitted.model.whole_batch(X), n_simulations, simulator)
