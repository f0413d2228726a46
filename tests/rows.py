"""Two-mode graphs with independent rows, on which any model of the degrees is known exactly."""

import numpy as np
from enumerated import Likelihood, Term, Unit
from numpy.testing import assert_allclose
from scipy import special


def with_degrees(degrees, width, seed=0):
    rng = np.random.default_rng(seed)
    return np.array([rng.permutation(width) < degree for degree in degrees], dtype=int)


def likelihood_of(matrix, weights=(), barred=lambda degree: 0 * degree):
    """For edges and these functions of a row's degree, with `barred` as an offset."""
    degree = np.arange(matrix.shape[1] + 1.0)
    statistics = np.column_stack([degree, *(weight(degree) for weight in weights)])
    log_ways = np.log(special.comb(matrix.shape[1], degree)) + barred(degree)
    units = [
        Unit(statistics, log_ways, np.where(degree == own, barred(degree), -np.inf))
        for own in matrix.sum(axis=1)
    ]
    return Likelihood([Term("", None)] * statistics.shape[1], [1] * statistics.shape[1], units)


def assert_is_right(model, truth):
    """What "ok" promises, for the first coefficients."""
    k = len(truth.coef)
    assert truth.is_finite and model.status_ == "ok"
    assert np.abs((model.coef_[:k] - truth.coef) / truth.errors).max() < 0.3
    assert_allclose(model.std_errors_[:k], truth.errors, rtol=0.25)
