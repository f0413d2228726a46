"""Which graphs a fitted model misses."""

from typing import Any

import numpy as np

from .._graphs.chunks import reusable
from .._graphs.convert import graph_sequence
from .._graphs.waves import graph_names
from .._inference.residuals import Residuals, moments_by_graph
from .._model.unvaried import plain_model
from .base import fit_of
from .named_terms import named_terms


def residuals(model: Any, X: Any, *, terms: Any = None) -> Residuals:
    """For each graph and statistic: what was observed, what the model expects, and how far apart
    those are in standard deviations.

    Expected values are exact for independent dyads and tiny graphs. Otherwise they are simulated,
    with the same result each time.

    Parameters
    ----------
    model : fitted p-star estimator
    X : sequence of graphs, or one graph
    terms : formula, or sequence of str or term objects, optional
        The statistics, which need not be in the model. By default they are the model's own,
        without any `lm` or `subset`.

    Returns
    -------
    table
        It prints a line for each statistic. Its arrays ``observed``, ``expected``, ``variance`` and
        ``pearson`` have a row for each graph, and ``to_frame()`` gives them all. Graphs go by their
        names, or steps by their waves from 1, if each has its own; and else by their places from 0.

    See Also
    --------
    sklearn_pstar.plot.ResidualDisplay
    """
    fit, X = fit_of(model), list(graph_sequence(reusable(X)))
    simulator = fit.simulator(np.random.default_rng(fit.seed))
    own = simulator.model
    shown = plain_model(own) if terms is None else named_terms(own, terms, X)
    if shown is not own:
        coef = np.append(simulator.coef, np.zeros(len(shown)))
        simulator = simulator._replace(model=own.with_terms(shown.terms, shown.levels), coef=coef)
    batch = simulator.model.whole_batch(X)
    moments, is_exact = moments_by_graph(simulator, batch)
    columns = np.setdiff1d(np.arange(len(shown)), shown.parameters.decays)
    observed, expected, variance = (each[:, -len(shown) :][:, columns] for each in moments)
    return Residuals(
        graph_names(X, batch.nodes.frames),
        [shown.names[at] for at in columns],
        (observed, expected, variance),
        is_exact,
    )
