"""Maximising a likelihood whose sums over values must be cut somewhere."""

import numpy as np
from scipy import special

from ..._data.summary import Summary
from ..._model.model import Model
from ..._model.parameters import TERMS
from ..._solvers.separation import inner_density
from ..._typing import Array
from ...terms import ValuesBetween, ValueSum
from ..checks import status
from ..concave import Maker, maximise
from ..estimate import Estimate, Solver
from .value_sums import ValueSums

_AT_THE_EDGE = (
    "the statistics are at the edge of what such graphs can have, as when some group has no ties, "
    "or no value is in some range"
)
#: If the estimate gives no distribution at so many tops in a row, a higher one would not mend it.
_MOST_TRIES = 3


def maximise_values(
    make: Maker, sums: ValueSums, model: Model, summary: Summary, solver: Solver
) -> Estimate:
    """`make` gives the problem over these sums, whose top is raised until the estimate needs no
    more. With a top there is always a distribution, so it is checked that one exists without."""
    n_without = 0
    solver = solver._replace(init=simple_start(model, summary)) if solver.init is None else solver
    while True:
        estimate = maximise(make, model, summary, solver, _AT_THE_EDGE)
        coef = estimate.outcome.coef
        natural = model.parameters.at_size(coef, 1)
        has_total, is_enough = sums.has_total(natural), sums.is_enough(natural)
        n_without = 0 if has_total else n_without + 1
        if is_enough or n_without == _MOST_TRIES or not sums.grow():
            break
    if not has_total and estimate.verdict.status != "boundary":
        return estimate._replace(verdict=status.no_distribution(model, coef))
    if has_total and not is_enough:
        reason = f"the model gives values past {sums.top:,}, which are too many to sum over"
        return estimate._replace(verdict=status.not_converged(reason, "Use MonteCarloPStar."))
    return estimate


def simple_start(model: Model, summary: Summary) -> Array:
    """About the fit of ``sum`` and ``nonzero`` alone, as far as the model has those."""
    reference, start = model.reference, model.parameters.start.copy()
    assert reference is not None
    n_ties, n_pairs = summary.edges.sum(), summary.pairs.sum()
    if ValueSum() not in model.columns or not n_ties:
        return start
    at = model.columns.index(ValueSum())
    total = summary.totals.sum(axis=0)[TERMS][at]
    if ValuesBetween() not in model.columns or reference.least:
        start[at] = reference.slope_for(total / n_pairs)
        return start
    start[at] = reference.slope_for(total / n_ties - 1 / 2)  # A tie's value is at least 1.
    values = np.arange(1.0, reference.room(total / n_ties) + 1)
    log_odds = special.logsumexp(reference.log_weights(values) + start[at] * values)
    start[model.columns.index(ValuesBetween())] = (
        special.logit(inner_density(n_ties, n_pairs)) - log_odds
    )
    return start
