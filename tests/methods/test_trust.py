"""A result that can't be trusted says so, and a sound model is not blamed for a poor setting."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import all_graphs, ignoring_statuses
from sklearn.exceptions import ConvergenceWarning

from sklearn_pstar import (
    ClusterVariationPStar,
    ExactPStar,
    MonteCarloPStar,
    PseudoLikelihoodPStar,
    PStarSampler,
    goodness_of_fit,
    graph_statistics,
)
from sklearn_pstar._inference import likelihood
from sklearn_pstar.datasets import load_florentine
from sklearn_pstar.exceptions import BoundaryWarning, DegeneracyWarning
from sklearn_pstar.terms import GWDSP, GWESP, EdgeCovariate, GWDegree, NodeCovariate

CLUB, FLORENTINE = nx.karate_club_graph(), load_florentine().graphs
DEGREES = np.array([degree for _, degree in CLUB.degree], dtype=float)


@pytest.mark.parametrize("offset", 10.0 ** np.arange(3, 11, 0.5))
def test_a_covariate_far_from_zero_gives_the_same_slope_or_a_warning(offset):
    plain, moved = (
        PseudoLikelihoodPStar(terms=["edges", NodeCovariate(DEGREES + x)]) for x in (0, offset)
    )
    if offset > 2e6:
        with pytest.warns(BoundaryWarning, match="centre"):
            assert np.isinf(moved.fit(CLUB).std_errors_).all()
    else:
        assert_allclose(moved.fit(CLUB).coef_[1], plain.fit(CLUB).coef_[1], rtol=1e-5)
        assert_allclose(moved.std_errors_[1], plain.std_errors_[1], rtol=1e-2)


@pytest.mark.parametrize("kind", [PseudoLikelihoodPStar, ClusterVariationPStar, MonteCarloPStar])
def test_terms_that_are_aliased_up_to_rounding_are_named(kind):
    with pytest.warns(BoundaryWarning, match=r"edges, gwdegree\(20\).*aliased"):
        assert np.isinf(
            kind(terms=["edges", GWDegree(20)], random_state=0).fit(CLUB).std_errors_
        ).all()


@pytest.mark.parametrize(
    "model",
    [
        *(ClusterVariationPStar(init=init) for init in ([0, 0, 0], [-3, 0, 0])),
        *(MonteCarloPStar(init=init, random_state=0) for init in ([3, 1, 1], [-3, 0, 0])),
        *(MonteCarloPStar(thin=thin, random_state=0) for thin in (1, 5000)),
    ],
    ids=repr,
)
def test_a_poor_setting_does_not_make_a_model_degenerate(model):
    errors = (model.fit(FLORENTINE).coef_ - (-1.566, -0.0291, 0.223)) / (0.897, 0.221, 0.784)
    assert model.status_ == "ok"
    assert abs(errors).max() < 4 * MonteCarloPStar().tol


def test_a_tolerance_of_zero_uses_up_the_work():
    with pytest.warns(ConvergenceWarning, match="max_work"):
        MonteCarloPStar(tol=0, max_work=0.1, random_state=0).fit(FLORENTINE)


def test_enumerated_sizes_hold_in_both_phases():
    sampler = PStarSampler([-3, 0, 2.5], burn_in=0, thin=100, random_state=0)
    X = sampler.fit_transform([1 - np.eye(6)] * 100 + [np.zeros((6, 6))] * 200)
    model = ClusterVariationPStar().fit(X)
    assert model.status_ == "ok"
    assert_allclose(model.coef_, ExactPStar().fit(X).coef_, atol=1e-7)


def test_a_summary_reports_what_its_simulation_found():
    ring = nx.watts_strogatz_graph(150, 6, 0.05, seed=0)
    hubs = nx.barabasi_albert_graph(150, 1, seed=0)
    for graph, term, found in ((ring, GWESP(0.5), "ties where"), (hubs, GWDSP(0.5), "unlike the")):
        model = PseudoLikelihoodPStar(terms=["edges", term]).fit(graph)
        with pytest.warns(DegeneracyWarning) as caught:
            text = " ".join(str(model.summary()).split())
        assert f"Status: {model.status_}" in text and "Check by simulation: failed" in text
        assert found in str(caught[-1].message)


def test_the_likelihood_of_many_graphs_is_precise_or_warns(monkeypatch):
    monkeypatch.setattr(likelihood, "log_partition_without_sampling", lambda *_: None)
    terms = ["edges", GWESP(0.5)]
    every_graph = graph_statistics(all_graphs(5), terms)
    X = PStarSampler([-1.5, 0.5], terms=terms, random_state=0).sample(200, n_nodes=5)
    model = PseudoLikelihoodPStar(terms=terms).fit(X)
    truth = graph_statistics(X, terms) @ model.coef_ - np.logaddexp.reduce(
        every_graph @ model.coef_
    )
    assert abs(model.log_likelihood(X) - truth.sum()) < 4 * likelihood._SUM_ERROR
    monkeypatch.setattr(likelihood, "_PATH_COST", 1e5)
    with pytest.warns(ConvergenceWarning, match="Monte Carlo error"):
        model.aic(X)


def test_the_likelihood_of_an_extreme_model_warns():
    with ignoring_statuses():
        model = ClusterVariationPStar().fit(nx.star_graph(9))
    with pytest.warns(BoundaryWarning, match="far too high"):
        model.log_likelihood(nx.star_graph(9))


def test_a_graph_serves_as_a_covariate():
    shared = sum(CLUB.has_edge(i, i + 1) for i in range(33))
    assert graph_statistics(CLUB, [EdgeCovariate(nx.path_graph(34))]) == shared


def test_goodness_of_fit_prints_as_tables():
    result = goodness_of_fit(ClusterVariationPStar().fit(FLORENTINE), FLORENTINE, random_state=0)
    rows = [line.split()[:2] for line in str(result).splitlines()]
    assert ["statistics", "observed"] in rows
    assert ["two_stars", "47.0"] in rows
