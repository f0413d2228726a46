"""Checking a fitted model against graphs."""

from typing import Any

from sklearn.utils import Bunch

from .._data.strata import group_graphs
from .._graphs.chunks import reusable
from .._inference.drawing import check_n_samples
from .._inference.goodness import simulate_panels
from .._parameters import check_integer, make_generator
from .base import fit_of
from .named_terms import named_terms

#: What a small draw's counts were measured to take.
_BYTES_A_DRAW = 2000


def goodness_of_fit(
    estimator: Any, X: Any, *, terms: Any = None, n_simulations: int = 100, random_state: Any = None
) -> Bunch:
    """Compare graphs with draws from a fitted model, on features that it may not have fitted.

    Each simulation draws one graph on the nodes of every graph in X, and counts are summed over
    the graphs. A step of a panel is drawn given the observed wave before it. The estimator's
    `n_jobs` and `verbose` apply.

    Parameters
    ----------
    estimator : fitted p-star estimator
    X : sequence of graphs, or one graph
    terms : formula, or sequence of str or term objects, optional
        More statistics to check, such as ``'triangle + nodemix("grade")'``, in the panel ``terms``.
    n_simulations : int, default=100
    random_state : int, RandomState or Generator, optional

    Returns
    -------
    Bunch
        A panel for each of these, in a Bunch that prints as tables and has ``to_frame()``:

        - undirected: ``degree``, ``edgewise_shared_partners``;
        - directed: ``in_degree``, ``out_degree``, ``edgewise_shared_partners``, ``triad_census``;
        - two-mode: ``first_mode_degree``, ``second_mode_degree``, ``first_mode_shared_partners``,
          ``second_mode_shared_partners``;
        - steps from `transitions`: ``ties_formed`` and ``ties_dissolved``, by wave from 1;
        - all: ``geodesic_distance``, and the model's own ``statistics``.

        With a `reference`, the panels beside those of steps and ``statistics`` are the pairs'
        ``value``, and the nodes' ``total`` and ``degree``; or ``in_total`` and ``out_total``; or
        ``first_mode_total`` and ``second_mode_total``. High counts are put in bins, each of which
        is labelled by its highest.

        Each panel has ``to_frame()`` and the arrays ``labels`` (counts, distances ending in
        infinity, or names), ``observed``, the ``mean`` and the 95% band ``lower`` to ``upper`` of
        the simulations, two-sided ``p_values``, and ``simulated``, with a row for each simulation.

    See Also
    --------
    sklearn_pstar.plot.GoodnessOfFitDisplay
    """
    fit = fit_of(estimator)
    fitted, simulator = fit.fitted, fit.simulator(make_generator(random_state))
    n_simulations = check_integer(n_simulations, "n_simulations", 2)
    X = X if terms is None else reusable(X)
    named = None if terms is None else named_terms(fitted.model, terms, X)
    reader = fitted.model if named is None else fitted.model.with_terms(named.terms, named.levels)
    batch = reader.whole_batch(X)
    name = "n_simulations" + " times the number of graphs" * (len(batch) > 1)
    check_n_samples(n_simulations * len(batch), name, _BYTES_A_DRAW)
    members = list(group_graphs(reader, batch).values())
    return simulate_panels(fitted, batch, members, named, n_simulations, simulator)
