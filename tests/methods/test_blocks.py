"""Exact fits whose pairs take many blocks, against a plain logistic regression."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special
from sklearn.linear_model import LogisticRegression

from sklearn_pstar import ExactPStar, Network
from sklearn_pstar._methods.exact import blockwise, dyads
from sklearn_pstar.exceptions import BoundaryWarning

N = 90
TERMS = "edges + absdiff('x') + nodematch('g')"


@pytest.fixture(autouse=True, params=[0, 20_000, 1 << 27], ids=["none kept", "some", "all"])
def small_blocks(request, monkeypatch):
    monkeypatch.setattr(dyads, "_VALUES_A_BLOCK", 600)
    monkeypatch.setattr(blockwise, "KEPT_BYTES", request.param)


def draw(kind):
    """Each cell's change statistics, the ties, the missing pairs and the attributes."""
    rng = np.random.default_rng(0)
    x, g = rng.normal(size=N), rng.integers(3, size=N)
    rows = np.stack([np.ones((N, N)), abs(x[:, None] - x), g[:, None] == g], axis=2)
    cells = rng.random((2, N, N)) < [special.expit(rows @ [-1, -0.8, 0.7]), np.full((N, N), 0.05)]
    cells = np.triu(cells, 1) | np.tril(cells if kind == "directed" else cells.swapaxes(1, 2), -1)
    return rows, cells[0] & ~cells[1], cells[1], {"x": x, "g": g}


@pytest.mark.parametrize("kind", ["undirected", "directed"])
def test_the_fit_is_that_of_a_logistic_regression_on_the_observed_pairs(kind):
    rows, ties, missing, attributes = draw(kind)
    graph = Network(ties, kind=kind, attributes=attributes, missing=missing)
    model = ExactPStar(terms=TERMS).fit(graph)
    seen = ~missing & (~np.eye(N, dtype=bool) if kind == "directed" else ~np.tri(N, dtype=bool))
    rows, tied = rows[seen], ties[seen]
    options = {"C": np.inf, "fit_intercept": False, "solver": "newton-cholesky", "tol": 1e-12}
    plain = LogisticRegression(**options).fit(rows, tied)
    chances = plain.predict_proba(rows)
    errors = np.sqrt(np.diag(np.linalg.inv(rows.T * chances.prod(axis=1) @ rows)))
    assert_allclose(model.coef_, plain.coef_[0], rtol=1e-7)
    assert_allclose(model.std_errors_, errors, rtol=1e-7)
    assert_allclose(model.log_likelihood(graph), np.log(np.choose(tied, chances.T)).sum())


def test_a_coefficient_that_has_no_finite_estimate_is_found_across_blocks():
    rows, ties, _, attributes = draw("undirected")
    with pytest.warns(BoundaryWarning, match="node_match"):
        model = ExactPStar(terms=TERMS).fit(
            Network(ties & (rows[..., 2] == 0), attributes=attributes)
        )
    assert np.isinf(model.std_errors_).tolist() == [False, False, True]
