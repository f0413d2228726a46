"""Fit an exponential family on a finite table."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...._kernels.approximations.star_law import fit_law
from ...._typing import Array

DegreeFunction: TypeAlias = Callable[[Array], Array]


class TableLaw(NamedTuple):
    """P(x) ∝ exp(base[x] + params · features[:, x]).

    The features' covariance is `slopes @ diag(variances) @ slopes.T`, with `slopes` a unit lower
    triangle: `variances[j]` is what the earlier features leave unexplained of feature j.
    """

    params: Array
    probabilities: Array
    mean: Array
    variances: Array
    slopes: Array
    entropy: float  # Counting exp(base[x]) configurations for each x.


def fit(base: Array, features: Array, target: Array, n_free: int, start: Array) -> TableLaw | None:
    """The law whose first `n_free` features have the means in `target`; None if there is none.

    The other parameters keep their values in `start`.
    """
    k, size = features.shape
    params = np.array(start, dtype=float)
    work, moments = np.empty((k + 3, size)), np.zeros((k + 3, k))
    log_total = fit_law(base, features, target, n_free, params, work, moments)
    if not math.isfinite(log_total):
        return None
    entropy = log_total - float(params.dot(moments[0]))
    return TableLaw(params, work[1], target + moments[0], moments[1], moments[3:], entropy)
