"""Clustered errors and their t tests, on few graphs and on unequal ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import random_graph
from scipy import special, stats

from sklearn_pstar import Network, PseudoLikelihoodPStar, PStar


def table_of(estimator, X, terms="edges"):
    return (
        estimator(terms=terms, errors="clustered").fit(X).summary().to_frame().select_dtypes(float)
    )


@pytest.mark.parametrize("estimator", [PStar, PseudoLikelihoodPStar])
def test_graphs_of_one_size_give_the_t_interval_of_their_mean_density(estimator):
    X = [random_graph(15, density, 0) for density in (0.1, 0.25, 0.3, 0.45)]
    densities = np.sum(X, axis=(1, 2)) / (15 * 14)
    mean, row = densities.mean(), table_of(estimator, X).loc["edges"]
    error = stats.sem(densities) / (mean * (1 - mean))
    assert_allclose(row[["std_error", "df"]], [error, 3], rtol=1e-6)
    assert_allclose(row[["lower", "upper"]], stats.t.interval(0.95, 3, special.logit(mean), error))
    assert row["p_value"] == pytest.approx(2 * stats.t.cdf(special.logit(mean) / error, 3))


def test_unequal_graphs_give_the_correction_of_a_regression_on_all_pairs():
    """Bell and McCaffrey's formulas, written out with the whole hat matrix."""
    rng, X, rows = np.random.default_rng(0), [], []
    for n in (6, 7, 9, 12, 16):
        x, ties, pairs = rng.random(n), random_graph(n, 0.4, n), np.triu_indices(n, 1)
        X.append(Network(ties, attributes={"x": x}))
        rows.append([np.full(len(pairs[0]), n), ties[pairs], abs(x[pairs[0]] - x[pairs[1]])])
    table = table_of(PStar, X, "edges + absdiff('x')")
    graph, tied, gap = np.hstack(rows)
    design = np.column_stack([np.ones(len(gap)), gap])
    chance = special.expit(design @ table["estimate"].to_numpy())
    root = np.sqrt(chance * (1 - chance))
    design, residuals = design * root[:, None], (tied - chance) / root
    to_coef = np.linalg.pinv(design)
    leaving, parts = np.eye(len(gap)) - design @ to_coef, []
    for own in (graph == n for n in np.unique(graph)):
        values, axes = np.linalg.eigh(leaving[np.ix_(own, own)])
        parts.append(to_coef[:, own] @ (axes / np.sqrt(values) @ axes.T) @ leaving[own])
    by_coef = np.transpose(parts, (1, 0, 2))
    spreads = by_coef @ by_coef.transpose(0, 2, 1)
    assert_allclose(table["std_error"], np.linalg.norm(by_coef @ residuals, axis=1), rtol=1e-5)
    dof = np.trace(spreads, axis1=1, axis2=2) ** 2 / (spreads**2).sum(axis=(1, 2))
    assert_allclose(table["df"], dof, rtol=1e-5)


def test_three_graphs_reject_a_true_null_at_the_stated_level():
    rng, n_studies = np.random.default_rng(0), 400
    studies = (rng.random((n_studies, 3, 20, 20)) < 0.25) & ~np.eye(20, dtype=bool)
    rejected = sum(
        table_of(PStar, list(X), "edges + mutual")["p_value"].iloc[1] < 0.05 for X in studies
    )
    low, high = stats.binom.interval(0.999, n_studies, 0.05)
    assert low <= rejected <= high


def test_a_coefficient_that_one_graph_alone_determines_has_no_clustered_error():
    X = [
        Network(random_graph(12, 0.3, seed), attributes={"x": np.arange(12) * (seed == 0)})
        for seed in range(5)
    ]
    model = PStar(terms="edges + absdiff('x')", errors="clustered").fit(X)
    assert np.isfinite(model.std_errors_).tolist() == [True, False]
    assert "one graph alone" in " ".join(str(model.summary()).split())
