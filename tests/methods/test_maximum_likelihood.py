"""The exact, cluster-variation and Monte Carlo estimators."""

import json

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import (
    ALTERNATING,
    ERGM_TERMS,
    FLORENTINE,
    NETWORKS,
    all_graphs,
    exact_law,
    ignoring_statuses,
    random_graph,
    real_network,
    statistics,
)
from scipy import optimize, spatial, special
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV

from sklearn_pstar import (
    ClusterVariationPStar,
    ExactPStar,
    MeanFieldPStar,
    MonteCarloPStar,
    Network,
    PseudoLikelihoodPStar,
    PStarSampler,
)
from sklearn_pstar import terms as t
from sklearn_pstar._sampling.diagnostics import autocorrelation_time, split_r_hat
from sklearn_pstar.exceptions import BoundaryWarning, DegeneracyWarning

SMALL = [random_graph(2 + seed % 4, 0.5, seed) for seed in range(30)]


def brute_force(sample, terms):
    tables = {n: np.array([statistics(a, terms) for a in all_graphs(n)]) for n in range(2, 6)}

    def loss(coef):
        return sum(
            special.logsumexp(tables[len(a)] @ coef) - statistics(a, terms) @ coef for a in sample
        )

    best = optimize.minimize(loss, np.zeros(len(terms)), method="BFGS", jac="3-point", tol=1e-9)
    return best.x, -best.fun


@pytest.mark.parametrize("terms", [["edges", "two_stars", "triangles"], ["triangles", "edges"]])
def test_exact_equals_brute_force(terms):
    coef, log_likelihood = brute_force(SMALL, terms)
    for solver in ("newton", "gradient"):
        model = ExactPStar(terms=terms, solver=solver).fit(SMALL)
        assert_allclose(model.coef_, coef, atol=1e-5)
    assert model.log_likelihood(SMALL) == pytest.approx(log_likelihood, abs=1e-8)
    information = 0
    for n in range(2, 6):
        table, law, _ = exact_law(n, model.coef_, terms)
        information += sum(len(a) == n for a in SMALL) * np.cov(table.T, aweights=law, ddof=0)
    assert_allclose(model.covariance_, np.linalg.inv(information), rtol=1e-8)


def test_exact_on_eight_nodes():
    model = ExactPStar().fit_statistics([6.163890, 8.097539, 0.830235], 8)
    assert_allclose(model.coef_, [-1, -0.2, 0.8], atol=1e-5)
    assert model.log_likelihood(np.zeros((8, 8))) == pytest.approx(-7.539451, abs=1e-5)
    with pytest.raises(ValueError, match=r"Graph 1 has 16 nodes.*ClusterVariationPStar"):
        ExactPStar().fit([SMALL[3], FLORENTINE])
    with pytest.raises(ValueError, match="ClusterVariationPStar"):
        ExactPStar().fit_statistics([20, 47, 3], 16)


def test_exact_finds_every_face_of_the_convex_hull():
    table = np.unique(
        [statistics(nx.to_numpy_array(g)) for g in nx.graph_atlas_g() if len(g) == 6], axis=0
    )
    faces = spatial.ConvexHull(table).equations
    on_hull = (table @ faces[:, :3].T + faces[:, 3]).max(axis=1) > -1e-9
    with ignoring_statuses():
        found = [ExactPStar().fit_statistics(row, 6).status_ for row in table]
    assert_array_equal(found, np.where(on_hull, "boundary", "ok"))
    assert 0 < on_hull.sum() < len(table)


def test_cluster_variation_on_the_florentine_families():
    model = ClusterVariationPStar().fit(FLORENTINE)
    assert_allclose(model.coef_, [-1.566, -0.0291, 0.223], atol=0.005, rtol=0)
    assert_allclose(model.std_errors_, [0.897, 0.221, 0.784], rtol=0.03)
    assert model.log_likelihood(FLORENTINE) == pytest.approx(-54.03, abs=0.02)
    assert_array_equal(ClusterVariationPStar().fit_statistics([20, 47, 3], 16).coef_, model.coef_)


def test_cluster_variation_on_simulated_moments(shared_data):
    errors = []
    for row in json.loads((shared_data / "simulated_moments.json").read_text()):
        with ignoring_statuses():
            model = ClusterVariationPStar().fit_statistics(row["mean_statistics"], row["n_nodes"])
        errors.append((abs(model.coef_ - row["coef"]) / row["one_graph_std_error"]).max())
    assert np.median(errors) <= 0.02 and max(errors) <= 0.3


def test_cluster_variation_is_exact_on_three_nodes():
    sample = [random_graph(3, 0.5, seed) for seed in range(40)]
    ours, exact = ClusterVariationPStar().fit(sample), ExactPStar().fit(sample)
    assert_allclose(ours.coef_, exact.coef_, atol=1e-9)
    assert_allclose(ours.covariance_, exact.covariance_, rtol=1e-8)


@pytest.mark.parametrize("sizes", [[40], [12, 25, 40]])
@pytest.mark.parametrize(
    ("terms", "coef"),
    [
        (["edges", "two_stars", "triangles"], [-0.5, -0.1, 0.2]),
        (["edges", "triangles"], [-2, -0.4]),
        (["edges", "two_stars"], [0, -0.15]),
        ([t.AlternatingStars(2), "edges"], [-0.5, -1]),
        (["edges", t.GWDegree(0.7), "triangles"], [-3, 1.0, -0.3]),
        (["edges", "isolates", t.KStars(3)], [-2.5, 0.8, -0.03]),
    ],
)
def test_cluster_variation_recovers_simulated_models(sizes, terms, coef):
    sampler = PStarSampler(coef, terms=terms, random_state=0)
    sample = [graph for n in sizes for graph in sampler.sample(150, n_nodes=n)]
    model = ClusterVariationPStar(terms=terms).fit(sample)
    assert (abs(model.coef_ - coef) < 4 * model.std_errors_).all()


@pytest.mark.parametrize("estimator", [MeanFieldPStar, ClusterVariationPStar])
@pytest.mark.parametrize(
    "counts", [[20, 47], [20, 47, -1], [200, 47, 3], [20, 47, 30], [20, 3, 0], [np.nan] * 3]
)
def test_impossible_counts_are_refused(estimator, counts):
    with pytest.raises(ValueError, match="statistics"):
        estimator().fit_statistics(counts, 16)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", NETWORKS)
def test_monte_carlo_matches_r(shared_data, name, seed):
    network, ergm = real_network(shared_data, name)
    for runs in ergm["monte_carlo"].values():
        if done := [run for run in runs if run["status"] == "ok"]:
            terms = [ERGM_TERMS[key] for key in done[0]["terms"]]
            model = MonteCarloPStar(terms=terms, random_state=seed, n_jobs=2).fit(network)
            coef, errors = (np.array([run[key] for run in done]) for key in ("coef", "se"))
            allowed = np.maximum(0.25 * errors.mean(axis=0), 2 * np.ptp(coef, axis=0))
            assert (abs(model.coef_ - coef.mean(axis=0)) < allowed).all()
            assert_allclose(model.std_errors_, errors.mean(axis=0), rtol=0.2)
        elif name != "kapferer" or runs is not next(iter(ergm["monte_carlo"].values())):
            with pytest.warns(DegeneracyWarning, match="Replace triangles with gwesp"):
                assert MonteCarloPStar(random_state=seed).fit(network).status_ == "degenerate"


def test_monte_carlo_lands_within_its_stated_error_of_enumeration():
    terms = ["edges", t.GWESP(0.5), t.GWDSP(0.3)]
    coef, log_likelihood = brute_force(SMALL, terms)
    model = MonteCarloPStar(terms=terms, tol=0.02, random_state=0).fit(SMALL)
    assert (model.mc_errors_ <= 0.021 * model.std_errors_).all()
    assert (abs(model.coef_ - coef) < 4 * model.mc_errors_).all()
    assert (model.r_hat_ < 1.01).all() and (model.effective_sample_size_ > 1000).all()
    # Path sampling stops at an error of 0.2 in the sum.
    assert model.log_likelihood(SMALL) == pytest.approx(log_likelihood, abs=4 * 0.2)


def test_monte_carlo_with_attributes_that_differ_by_graph():
    terms, truth = ["edges", t.NodeMatch("team"), t.GWESP(0.3)], [-2.5, 1.0, 0.4]
    rng = np.random.default_rng(0)
    blanks = [
        Network(np.zeros((n, n)), attributes={"team": rng.integers(0, 3, n)}) for n in range(14, 26)
    ]
    sample = PStarSampler(truth, terms=terms, random_state=0).transform(blanks)
    one, two = (MonteCarloPStar(terms=terms, random_state=0, n_jobs=n).fit(sample) for n in (1, 2))
    assert_array_equal(one.coef_, two.coef_)
    assert (abs(one.coef_ - truth) < 4 * one.std_errors_).all()


def test_independent_ties_need_no_simulation():
    karate = nx.karate_club_graph()
    model = MonteCarloPStar(terms=["edges", t.NodeMatch("club")]).fit(karate)
    across, within = special.logit(11 / 289), special.logit(67 / 272)
    assert_allclose(model.coef_, [across, within - across])
    assert model.std_errors_[0] == pytest.approx(np.sqrt(1 / 11 + 1 / 278))
    assert model.log_likelihood(karate) == pytest.approx(model.score(karate))
    assert model.chains_.size == 0 and not model.mc_errors_.any()


def test_a_clustered_graph_ends_in_a_diagnosis():
    graph = nx.gaussian_random_partition_graph(120, 30, 1000, 0.72, 0.075, seed=1)
    assert 1500 < graph.size() < 1800
    with pytest.warns(DegeneracyWarning, match="Replace triangles with gwesp"):
        model = MonteCarloPStar(terms=["edges", "triangles"], random_state=0).fit(graph)
    assert model.status_ == "degenerate" and model.n_iter_ < 60


def test_monte_carlo_says_when_it_runs_out_of_work():
    with pytest.warns(ConvergenceWarning, match="max_work"):
        MonteCarloPStar(tol=1e-4, max_work=0.05, random_state=0).fit(FLORENTINE)


def test_monte_carlo_fits_what_a_boundary_leaves_free():
    tree = nx.random_labeled_tree(40, seed=0)
    with pytest.warns(BoundaryWarning, match=r"exists for gwesp\(0.5\):"):
        model = MonteCarloPStar(terms=["edges", t.GWESP(0.5)], random_state=0).fit(tree)
    edges = PStarSampler(model.coef_, terms=model.terms, random_state=0).sample_statistics(
        2000, n_nodes=40
    )[:, 0]
    assert abs(edges.mean() - 39) < 4 * edges.std() * np.sqrt(0.05**2 + 1 / 2000)


def test_a_search_over_terms_finds_the_true_ones():
    sample = PStarSampler([-2, -0.3, 0.8], terms=ALTERNATING, random_state=0).sample(20, n_nodes=30)
    grid = {"terms": [["edges"], ["edges", t.GWDegree(0.5)], ALTERNATING]}
    with ignoring_statuses():
        search = GridSearchCV(PseudoLikelihoodPStar(), grid).fit(sample)
    assert search.best_params_["terms"] == ALTERNATING


def test_diagnostics_on_a_known_process():
    from scipy import signal

    noise = np.random.default_rng(0).normal(size=(4, 50_000, 1))
    draws = signal.lfilter([1], [1, -0.8], noise, axis=1)
    # The estimate's relative variance is about 4 windows / draws, with a window of 5 times 9.
    assert autocorrelation_time(draws)[0] == pytest.approx(9, rel=4 * np.sqrt(4 * 45 / 200_000))
    assert split_r_hat(draws)[0] < 1.001
    assert split_r_hat(draws + 3 * np.arange(4)[:, None, None])[0] > 2
