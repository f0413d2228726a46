"""The paper's figures and tables."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import FLORENTINE, change_statistics, ignoring_statuses, real_network
from scipy import special
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV

from sklearn_pstar import (
    MeanFieldPStar,
    PseudoLikelihoodPStar,
    PStarSampler,
    graph_statistics,
    mean_field_moments,
    phase,
)
from sklearn_pstar.datasets import load_florentine
from sklearn_pstar.exceptions import DegeneracyWarning

TABLE_1 = [
    (10, 1000, 1e-2), (20, 2500, 1e-3), (30, 50_000, 1e-4), (40, 50_000, 1e-4),
    (50, 150_000, 1e-5), (60, 150_000, 1e-5), (70, 150_000, 1e-5), (80, 900_000, 1e-6),
]  # fmt: skip


def test_the_florentine_matrix_is_the_marriage_network():
    data = load_florentine()
    ours = nx.relabel_nodes(nx.from_numpy_array(data.graphs[0]), dict(enumerate(data.node_names)))
    assert nx.utils.edges_equal(ours.edges, nx.florentine_families_graph().edges)
    assert len(ours) == 16


@pytest.mark.parametrize(
    ("estimator", "expected"),
    [
        (MeanFieldPStar(), (-1.5553, -0.0293, 0.2106)),
        (MeanFieldPStar(step_size=1e-4, max_iter=100_000), (-1.5553, -0.0293, 0.2106)),
        (MeanFieldPStar(step_size=1e-4, max_iter=100_000, tol=0), (-1.5553, -0.0293, 0.2106)),
        (MeanFieldPStar(solver="gradient"), (-1.5553, -0.0293, 0.2106)),
        (MeanFieldPStar(init=[-1, 0, 0]), (-1.5553, -0.0293, 0.2106)),
        (PseudoLikelihoodPStar(), (-1.6231, -0.0188, 0.2459)),
        (PseudoLikelihoodPStar(step_size=1e-3, max_iter=10_000, tol=0), (-1.6231, -0.0188, 0.2459)),
        (PseudoLikelihoodPStar(solver="gradient"), (-1.6231, -0.0188, 0.2459)),
    ],
)
def test_florentine(estimator, expected):
    estimator.fit([FLORENTINE])
    assert_allclose(estimator.coef_, expected, atol=2e-4, rtol=0)
    assert (estimator.status_, estimator.phase_, estimator.converged_) == ("ok", "high", True)
    if estimator.tol == 0:
        assert estimator.n_iter_ == estimator.max_iter


def test_each_step_is_the_papers():
    rows, tied = change_statistics(FLORENTINE)
    gradients = {
        MeanFieldPStar: lambda coef: (20, 47, 3) - mean_field_moments(coef, 16),
        PseudoLikelihoodPStar: lambda coef: (tied - special.expit(rows @ coef)) @ rows,
    }
    for estimator, gradient in gradients.items():
        with pytest.warns(ConvergenceWarning, match="max_iter=6"):
            model = estimator(step_size=1e-4, max_iter=6, store_path=True).fit([FLORENTINE] * 2)
        path = [np.zeros(3)]
        for _ in range(6):
            path.append(path[-1] + 1e-4 * gradient(path[-1]))
        assert_allclose(model.coef_path_, path[1:], rtol=1e-9)
        assert model.status_ == "not_converged"


def test_moments_at_known_values():
    assert_allclose(
        mean_field_moments([-1.6, -0.01, 0.1], 20),
        [31.658562, 95.455211, 5.689349],
        atol=1e-6,
        rtol=0,
    )


@given(st.floats(-6, 3), st.floats(-30, 8), st.floats(-30, 30), st.integers(3, 5000))
def test_moments_solve_the_equations_as_printed(first, second, third, n):
    theta, sigma, alpha = -first, -second / n, third / n
    with ignoring_statuses():
        counts = mean_field_moments([first, second / n, third / n], n)
    p, q, r = counts / [special.comb(n, 2), n * special.comb(n - 1, 2), special.comb(n, 3)]
    c = np.exp(-sigma) * (1 + (np.exp(alpha) - 1) * p)
    b = theta - alpha * (n - 3) * q + sigma * (2 * n - 5) * p
    d = theta - alpha * q * (n - 3) + 2 * sigma * (n - 3) * p + sigma
    expected = [
        1 / (np.exp(theta - alpha * (n - 2) * q + 2 * sigma * (n - 2) * p) + 1),
        c / ((np.exp(b) + 1) ** 2 + c - 1),
        np.exp(alpha) / ((np.exp(d) + 1) ** 3 + np.exp(alpha) - 1),
    ]
    assert_allclose([p, q, r], expected, rtol=1e-7)


@pytest.mark.parametrize("places", [[0, 2], [0, 1], [2, 0, 1], [0]])
@pytest.mark.parametrize("sizes", [[20], [2, 3, 12, 25]])
def test_fits_match_the_summed_moments(places, sizes):
    sampler = PStarSampler([-1.2, -0.02, 0.15], random_state=0)
    sample = [graph for n in sizes for graph in sampler.sample(10, n_nodes=n)]
    terms = np.array(["edges", "two_stars", "triangles"])[places].tolist()
    coef = np.zeros(3)
    coef[places] = MeanFieldPStar(terms=terms).fit(sample).coef_
    expected = 10 * sum(mean_field_moments(coef, n) for n in sizes)
    assert_allclose(expected[places], graph_statistics(sample, terms).sum(axis=0), rtol=1e-9)
    ascent = MeanFieldPStar(terms=terms, solver="gradient", max_iter=500_000).fit(sample)
    assert_allclose(ascent.coef_, coef[places], atol=1e-6)


def test_figure_1():
    high, low = phase([-1.6, -0.2 / 18, 2 / 18], 18), phase([-0.1, -0.23, 0.97], 18)
    assert (high.name, low.name) == ("high", "low")
    assert_allclose(high.fixed_points, [0.1666], atol=5e-5)
    assert_allclose(low.fixed_points, [0.2801, 0.4733, 0.9997], atol=5e-5)
    assert (high.stable.tolist(), low.stable.tolist()) == ([True], [True, False, True])
    with pytest.warns(DegeneracyWarning, match="low-temperature"):
        mean_field_moments([-0.1, -0.23, 0.97], 18)


def test_fixed_points_equal_a_grid_search():
    x = np.linspace(-400, 400, 160_001)
    p = special.expit(x)
    for c, a, b in np.random.default_rng(0).normal(size=(150, 3)) * (8, 25, 25):
        crossings = np.flatnonzero(np.diff(np.sign(c + a * p + b * p * p - x)))
        assert_allclose(phase([c, a / 20, b / 10], 12).fixed_points, p[crossings], rtol=6e-3)


@pytest.mark.parametrize(("n", "n_iter", "step"), TABLE_1)
def test_table_1(n, n_iter, step):
    truth = np.array([-1.6, -0.2 / n, 2 / n])
    sample = PStarSampler(truth, random_state=n).sample(950, n_nodes=n)
    errors = np.sqrt(np.diag(np.linalg.inv(np.cov(graph_statistics(sample).T))) / 950)
    for estimator in (MeanFieldPStar(), PseudoLikelihoodPStar()):
        assert (abs(estimator.fit(sample).coef_ - truth) < 4 * errors).all()
    with ignoring_statuses():  # Some of the paper's runs stop a little short of the root.
        papers = MeanFieldPStar(step_size=step, max_iter=n_iter, tol=0).fit(sample)
    assert (abs(papers.coef_ - truth) < 4 * errors).all()


def test_a_search_over_step_sizes_avoids_the_one_that_diverges():
    sample = PStarSampler([-1.6, -0.01, 0.1], random_state=0).sample(50, n_nodes=20)
    search = GridSearchCV(MeanFieldPStar(max_iter=2000), {"step_size": [1e-6, 1e-4, 1e-3, 1.0]})
    with pytest.warns(ConvergenceWarning) as caught:
        search.fit(sample)
    assert any("diverged with step_size=1.0" in str(warning.message) for warning in caught)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
    assert search.best_params_["step_size"] < 1


@pytest.mark.parametrize("name", ["zach", "flobusiness", "faux.mesa.high"])
@pytest.mark.parametrize("options", [{}, {"solver": "gradient"}, {"init": [2.9, -0.84, 2.9]}])
def test_degenerate_networks_are_never_ok(shared_data, name, options):
    with pytest.warns((DegeneracyWarning, ConvergenceWarning)) as caught:
        model = MeanFieldPStar(**options).fit(real_network(shared_data, name)[0])
    assert len(caught) == 1
    assert model.status_ in ("degenerate", "not_converged")
    assert np.isfinite(model.coef_).all()


def test_mean_field_says_when_dependence_is_too_strong_for_it():
    with pytest.warns(DegeneracyWarning, match="Use ClusterVariationPStar"):
        model = MeanFieldPStar(terms=["edges", "two_stars"]).fit_statistics([28, 60], 20)
    assert (model.status_, model.phase_) == ("degenerate", "high")


def test_mean_field_is_not_ok_where_even_cluster_variation_is_in_doubt():
    counts = PStarSampler([-0.78, -0.2, 1.2], random_state=0).sample_statistics(4000, n_nodes=8)
    with pytest.warns((DegeneracyWarning, ConvergenceWarning)):
        assert MeanFieldPStar().fit_statistics(counts.mean(axis=0), 8).status_ != "ok"
