"""Coefficients that forbid, or all but forbid, the graphs between those that a model allows."""

import numpy as np

from .._model.backends import count_statistics
from .._typing import Array
from .law import Law

#: A coefficient below this makes what it counts rare enough to hold a chain up.
_STEEP = -5.0
#: Weights are examined up to this count.
_MOST_COUNT = 256


def find_barriers(law: Law) -> Array:
    """The columns of `law.sized` whose coefficient may cut the graphs into separate sets.

    A statistic that no tie lowers does not, as ties can be removed down to the empty graph, unless
    a constraint prevents that.
    """
    is_dependent = np.append(law.model.dependent_columns, False) & (law.model.reference is None)
    is_infinite = is_dependent & np.append(np.isinf(law.coef), False)
    is_steep = is_dependent & (law.sized < _STEEP)
    if not (is_infinite | is_steep).any():
        return is_steep
    rises, is_positive = _shapes(law)
    is_fitted = is_steep & is_positive & np.append(law.model.parameters.free, False)
    if is_fitted.any() and not law.graph.n_missing[0]:  # What the data have is not that rare.
        is_positive &= ~is_fitted | (count_statistics(law.model, law.graph, law.design)[0] == 0)
    can_empty = not law.space.tie_range()[0]
    return (is_infinite | (is_steep & is_positive)) & ~(rises & is_steep & can_empty)


def _shapes(law: Law) -> tuple[Array, Array]:
    """Which statistics no tie can lower, and which are never negative."""
    rises, is_positive = np.ones((2, len(law.sized)), dtype=bool)
    for count in law.design.counts:
        weights = count.weights(count.possible(2 * law.n + 1)[:_MOST_COUNT])
        for first, _ in count.slots():
            own = slice(first, first + weights.shape[1])
            is_positive[own] &= (weights >= 0).all(axis=0)
            rises[own] &= (np.diff(weights, axis=0) >= 0).all(axis=0) & count.only_grows
    return rises & is_positive, is_positive
