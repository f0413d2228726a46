"""Formulas, covariates and users' own terms, through the estimators."""

import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from sklearn_pstar import (
    ClusterVariationPStar,
    MonteCarloPStar,
    Network,
    PseudoLikelihoodPStar,
    graph_statistics,
)
from sklearn_pstar import terms as t

CLUB = nx.karate_club_graph()


class OfDegree(t.DegreeTerm):
    def __init__(self, degree):
        self.degree = degree

    def weight(self, degree):
        return degree == self.degree


class Closed(t.SharedPartnerTerm):
    def weight(self, partners):
        return partners > 0


class SameClub(t.DyadTerm):
    attributes = "club"

    def value(self, sender, receiver):
        return sender["club"] == receiver["club"]


def panel(n_waves, n=30):
    random = np.random.default_rng(0)
    waves, loops = [random.random((n, n)) < 0.2], np.eye(n, dtype=bool)
    for _ in range(n_waves):
        waves.append((random.random((n, n)) < np.where(waves[-1], 0.7, 0.1)) & ~loops)
    before, after = np.array(waves[:-1]), np.array(waves[1:])
    networks = [
        Network(now, kind="directed", covariates={"before": last})
        for last, now in zip(before, after, strict=True)
    ]
    return networks, before[:, ~loops], after[:, ~loops]


def test_a_panel_has_the_log_odds_of_its_transitions():
    networks, before, after = panel(3)
    formed, kept = special.logit([after[~before].mean(), after[before].mean()])
    model = PseudoLikelihoodPStar(terms="edges + edgecov(before)").fit(networks)
    assert_allclose(model.coef_, [formed, kept - formed], atol=1e-6)
    assert list(model.term_names_) == ["edges", "edge_covariate(before)"]


def test_formulas_in_a_grid_and_through_clone_and_pickle():
    networks, grid = panel(4)[0], {"terms": ["edges", "y ~ edges + edgecov(before/2)"]}
    search = GridSearchCV(PseudoLikelihoodPStar(), grid, cv=2).fit(networks)
    assert search.best_params_["terms"] == grid["terms"][1]
    model = search.best_estimator_
    assert pickle.loads(pickle.dumps(model)).score(networks) == model.score(networks)
    assert_allclose(clone(model).fit(networks).coef_, model.coef_)


def test_a_graph_as_a_covariate():
    advice = nx.Graph([(2, 1, {"weight": 5, "years": 2}), (0, 2, {"weight": 7, "years": 3})])
    network = Network(nx.path_graph(3), covariates={"advice": advice})
    terms = ["edgecov(advice) + edgecov(advice, 'years')", t.EdgeCovariate("advice")]
    assert_allclose(graph_statistics(network, terms), [[1, 2, 5]])


@pytest.mark.parametrize("estimator", [PseudoLikelihoodPStar, MonteCarloPStar])
def test_users_own_terms_fit_as_the_same_built_in_ones(estimator):
    own = estimator(terms=["edges", OfDegree(2), Closed(), SameClub()], random_state=0)
    built_in = estimator(terms="edges + degree(2) + transitiveties + match('club')", random_state=0)
    own, built_in = pickle.loads(pickle.dumps(clone(own).fit(CLUB))), built_in.fit(CLUB)
    # Two Monte Carlo fits differ by their own error, which is a small part of a standard error.
    errors = np.sqrt(np.diag(built_in.covariance_))
    assert (np.abs(own.coef_ - built_in.coef_) < 0.3 * errors).all()
    assert "of_degree(2)" in str(own.summary())
    assert own.sample(random_state=0)[0].shape == (34, 34)


@pytest.mark.parametrize("estimator", [PseudoLikelihoodPStar, ClusterVariationPStar])
@pytest.mark.parametrize(("degree", "n", "p"), [(1, 60, 0.04), (40, 100, 0.4)])
def test_any_weights_pass_the_checks_of_aliasing_and_boundaries(estimator, degree, n, p):
    graph = nx.gnp_random_graph(n, p, seed=0)
    assert estimator(terms=["edges", OfDegree(degree)]).fit(graph).status_ == "ok"
