"""Standard errors, likelihoods, summaries and goodness of fit."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import (
    ALTERNATING,
    FLORENTINE,
    change_statistics,
    every_term,
    exact_law,
    ignoring_statuses,
    random_graph,
    real_network,
    statistics,
)
from scipy import linalg, special, stats

from sklearn_pstar import (
    ClusterVariationPStar,
    ExactPStar,
    MeanFieldPStar,
    MonteCarloPStar,
    PseudoLikelihoodPStar,
    PStarSampler,
    goodness_of_fit,
)
from sklearn_pstar import terms as t
from sklearn_pstar._estimators.base import estimates_of
from sklearn_pstar._inference import likelihood
from sklearn_pstar.exceptions import DegeneracyWarning

ONE, MANY, STRONG = (
    (1, 40, [-1.6, -0.005, 0.05]),
    (50, 20, [-1.6, -0.01, 0.1]),
    (30, 40, [0, -0.1, 0.1]),
)


@pytest.mark.parametrize(
    ("estimator", "setting", "n_trials"),
    [
        (MeanFieldPStar, ONE, 300),
        (MeanFieldPStar, MANY, 200),
        (ClusterVariationPStar, ONE, 300),
        (ClusterVariationPStar, (1, 80, [0, -0.05, 0.05]), 300),
        (PseudoLikelihoodPStar, MANY, 200),
        (PseudoLikelihoodPStar, STRONG, 100),
        (PseudoLikelihoodPStar, (1, 30, [0, -0.13, 0.13]), 60),
        (MonteCarloPStar, ONE, 100),
        (ExactPStar, (50, 6, [-0.5, -0.1, 0.4]), 100),
    ],
)
def test_intervals_cover_the_truth(estimator, setting, n_trials):
    n_graphs, n, truth = setting
    drawn = PStarSampler(truth, random_state=0).sample(n_trials * n_graphs, n_nodes=n)
    with ignoring_statuses():
        models = [estimator(random_state=k).fit(drawn[k::n_trials]) for k in range(n_trials)]
        z = np.array([(model.coef_ - truth) / model.std_errors_ for model in models])
        lower, upper = np.transpose(
            [estimates_of(model).interval(0.95) for model in models], (1, 0, 2)
        )
    covered = ((lower < truth) & (truth < upper)).mean(axis=0)
    assert (abs(covered - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / n_trials)).all()
    assert (abs(z.std(axis=0) - 1) < 4 / np.sqrt(2 * n_trials)).all()


def test_the_sandwich_across_graphs_equals_its_formula():
    sample = [random_graph(6 + seed % 2, 0.4, seed) for seed in range(40)]
    weights = 1 + np.arange(40) % 3
    model = PseudoLikelihoodPStar().fit(sample, sample_weight=weights)
    scores, curvatures = [], []
    for graph in sample:
        rows, tied = change_statistics(graph)
        p = special.expit(rows @ model.coef_)
        scores.append((tied - p) @ rows)
        curvatures.append((rows.T * p * (1 - p)) @ rows)
    bread = np.linalg.inv(np.tensordot(weights, curvatures, 1))
    inflated = np.array(
        [
            np.linalg.solve(linalg.sqrtm(np.eye(3) - curvature @ bread), score)
            for score, curvature in zip(scores, curvatures, strict=True)
        ]
    )
    expected = bread @ (inflated.T * weights @ inflated) @ bread
    assert_allclose(model.covariance_, expected, rtol=1e-8)


def test_errors_from_grouped_graphs_match_the_information():
    sample = PStarSampler([-1, 0, 0], random_state=0).sample(6000, n_nodes=7)
    grouped, exact = PseudoLikelihoodPStar().fit(sample), ExactPStar().fit(sample)
    assert_allclose(grouped.std_errors_, exact.std_errors_, rtol=4 / np.sqrt(2 * 1024))


def test_errors_of_a_model_that_runs_away_come_with_a_warning():
    with ignoring_statuses():
        model = PseudoLikelihoodPStar().fit(nx.karate_club_graph())
    with pytest.warns(DegeneracyWarning, match="inverse Hessian"):
        assert_allclose(model.std_errors_, [0.334349, 0.025124, 0.128009], rtol=1e-3)  # R's


@pytest.mark.parametrize("size_scaling", [None, "sparse"])
@pytest.mark.parametrize(
    ("which", "error"), [(slice(3), 1e-9), (slice(9, 14), 1e-9), (slice(14), 0.08)]
)
def test_likelihood_equals_enumeration(which, error, size_scaling):
    terms, graph = every_term(5)[which], random_graph(5, 0.5, 1)
    with ignoring_statuses():
        model = PseudoLikelihoodPStar(terms=terms, alpha=1, size_scaling=size_scaling).fit([graph])
    coef = np.append(model.coef_, -np.log(5) * bool(size_scaling))
    expected = (
        statistics(graph, [*terms, "edges"]) @ coef - exact_law(5, coef, [*terms, "edges"])[2]
    )
    found = model.log_likelihood([graph])
    assert found == pytest.approx(expected, abs=error)
    assert model.aic([graph] * 2) == pytest.approx(-4 * found + 2 * len(model.coef_))
    assert model.bic([graph] * 2) == pytest.approx(-4 * found + np.log(20) * len(model.coef_))


@pytest.mark.parametrize("name", ["flomarriage", "flobusiness", "zach"])
@pytest.mark.parametrize("by_path", [True, False])
def test_the_log_likelihood_matches_r(shared_data, monkeypatch, name, by_path):
    if by_path:
        monkeypatch.setattr(likelihood, "log_partition_without_sampling", lambda *_: None)
    network, ergm = real_network(shared_data, name)
    run = next(iter(ergm["monte_carlo"].values()))[0]
    model = PseudoLikelihoodPStar(terms=ALTERNATING, n_jobs=2).fit(network)
    model.coef_ = np.array(run["coef"])
    error = np.hypot(run["loglik_mc_se"], 0.02)
    assert model.log_likelihood(network) == pytest.approx(run["loglik"], abs=4 * error)


def test_the_likelihood_of_a_degenerate_model_counts_the_complete_graph():
    karate = nx.karate_club_graph()
    with ignoring_statuses():
        model = PseudoLikelihoodPStar().fit(karate)
    gap = np.array([78, 528, 45]) - statistics(np.ones((34, 34)) - np.eye(34))
    assert model.log_likelihood(karate) == pytest.approx(gap @ model.coef_, abs=0.01)


def test_summary():
    model = ClusterVariationPStar().fit(FLORENTINE)
    frame, law = model.summary(level=0.9).to_frame(), stats.norm(model.coef_, model.std_errors_)
    assert list(frame.index) == model.term_names_
    assert_allclose(frame[["lower", "upper"]].T, law.interval(0.9))
    assert_allclose(frame["p_value"], stats.chi2.sf(frame["z"] ** 2, 1))
    assert set(frame["status"]) == {"ok"}
    assert "triangles    0.2236     0.7846   0.29  0.776" in str(model.summary())


def test_a_users_text_stays_text_in_the_summary():
    term = t.NodeCovariate(np.arange(16), name="<script>&")
    page = PseudoLikelihoodPStar(terms=["edges", term]).fit(FLORENTINE).summary()._repr_html_()
    assert "&lt;script&gt;&amp;" in page and "<script>" not in page


def test_observed_distributions_equal_networkx():
    sample = [random_graph(n, 0.15, n) for n in (25, 1, 14, 25)]
    result = goodness_of_fit(MeanFieldPStar(terms=["edges"]).fit(sample), sample, random_state=0)
    graphs = [nx.from_numpy_array(a) for a in sample]
    expected = {
        "degree": [d for g in graphs for _, d in g.degree],
        "edgewise_shared_partners": [
            len(set(g[i]) & set(g[j])) for g in graphs for i, j in g.edges
        ],
        "geodesic_distance": np.concatenate(
            [nx.floyd_warshall_numpy(g)[np.triu_indices(len(g), 1)] for g in graphs]
        ),
    }
    for key, values in expected.items():
        panel = result[key]
        assert_array_equal(panel.observed, (panel.labels[:, None] == values).sum(axis=1))
        assert panel.observed.sum() == len(values)
    assert (result.degree.simulated.sum(axis=1) == 65).all()
    assert (result.geodesic_distance.simulated.sum(axis=1) == 691).all()
    edges = result.statistics.simulated[:, 0]
    assert_array_equal(result.degree.simulated @ result.degree.labels, 2 * edges)
    assert abs(edges.mean() - result.statistics.observed[0]) < 4 * edges.std() / 10


def test_goodness_of_fit_tells_a_wrong_model_from_the_right_one():
    terms = ["edges", t.GWESP(0.5)]
    sample = PStarSampler([-3.3, 0.8], terms=terms, random_state=0).sample(4, n_nodes=35)
    wrong, right = (
        goodness_of_fit(
            MonteCarloPStar(terms=own, random_state=0).fit(sample), sample, random_state=0
        )
        for own in (terms[:1], terms)
    )
    assert wrong.edgewise_shared_partners.p_values[0] == 2 / 101
    assert right.edgewise_shared_partners.p_values[0] > 0.05
    assert (right.statistics.p_values > 0.5).all()
