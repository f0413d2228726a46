import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from reference import (
    ERGM_TERMS,
    FLORENTINE,
    NETWORKS,
    change_statistics,
    graphs,
    ignoring_statuses,
    real_network,
)
from scipy import optimize, special

from sklearn_pstar import (
    ExactPStar,
    MonteCarloPStar,
    PseudoLikelihoodPStar,
    graph_statistics,
)
from sklearn_pstar import terms as t
from sklearn_pstar.exceptions import BoundaryWarning

WEALTH = np.array([10, 36, 55, 44, 20, 32, 8, 42, 103, 48, 49, 3, 27, 10, 146, 48])


@pytest.mark.parametrize("name", NETWORKS)
def test_fits_equal_r(shared_data, name):
    network, ergm = real_network(shared_data, name)
    assert len(ergm["pseudo_likelihood"]) >= 4
    for fit in ergm["pseudo_likelihood"].values():
        with ignoring_statuses():
            model = PseudoLikelihoodPStar(terms=[ERGM_TERMS[key] for key in fit["terms"]]).fit(
                network
            )
        assert model.converged_
        assert_allclose(model.coef_, fit["coef"], atol=1e-6, rtol=0)
        assert model.score(network) == pytest.approx(fit["log_pseudolikelihood"], abs=1e-6)


def test_the_penalty_is_on_the_mean_objective():
    rows, tied = change_statistics(FLORENTINE)
    coef = PseudoLikelihoodPStar(alpha=3).fit([FLORENTINE] * 4).coef_
    assert_allclose((tied - special.expit(rows @ coef)) @ rows, 3 * coef, atol=1e-9)


def has_estimate(graph):
    """Stiemke's condition: some positive weights balance the signed rows, which have full rank."""
    rows, tied = change_statistics(graph)
    signed = rows * (2 * tied - 1)[:, None]
    balanced = optimize.linprog(
        np.zeros(len(rows)), A_eq=signed.T, b_eq=np.zeros(3), bounds=(1, None)
    )
    return balanced.success and np.linalg.matrix_rank(rows) == 3


@given(graphs(4, 8))
def test_separation_is_detected_exactly(graph):
    with ignoring_statuses():
        model = PseudoLikelihoodPStar().fit(graph)
    assert (model.status_ != "boundary") == has_estimate(graph)


def test_equal_statistics_can_differ_in_whether_the_estimate_exists():
    by_statistics = {}
    for graph in nx.graph_atlas_g()[209:500]:
        matrix = nx.to_numpy_array(graph, dtype=int)
        by_statistics.setdefault(tuple(graph_statistics(matrix)[0]), {})[has_estimate(matrix)] = (
            matrix
        )
    twins = [pair for pair in by_statistics.values() if len(pair) == 2]
    assert twins
    for pair in twins:
        with ignoring_statuses():
            assert PseudoLikelihoodPStar().fit(pair[True]).status_ != "boundary"
            assert PseudoLikelihoodPStar().fit(pair[False]).status_ == "boundary"
            # The likelihood depends on the statistics alone, so its maximum exists for both.
            assert ExactPStar().fit(pair[False]).status_ == "ok"
            assert MonteCarloPStar(random_state=0).fit(pair[False]).status_ != "boundary"


def test_a_stand_in_leaves_the_other_coefficients_near_their_limit():
    group = (np.arange(16) == 11).astype(int)  # The Pucci have no ties.
    with pytest.warns(BoundaryWarning, match=r"exists for node_factor\(values=1\):"):
        model = PseudoLikelihoodPStar(terms=["edges", t.NodeFactor(group)]).fit(FLORENTINE)
    assert model.coef_[0] == pytest.approx(special.logit(20 / 105))
    assert special.expit(model.coef_.sum()) == pytest.approx(0.01 * 20 / 120)
    assert_allclose(model.std_errors_, [np.sqrt(1 / 20 + 1 / 85), np.inf])


@pytest.mark.parametrize("estimator", [PseudoLikelihoodPStar, MonteCarloPStar])
@pytest.mark.parametrize(
    ("terms", "named"),
    [
        (["edges", "triangles", t.KStars(1)], r"terms edges \S+ and k_stars\(1\) \S+ are aliased"),
        (["two_stars", "edges", t.KStars(2)], r"terms two_stars \S+ and k_stars\(2\)"),
        (
            ["edges", t.AlternatingStars(2), t.GWDegree(np.log(2))],
            "edges .* alternating.* gwdegree",
        ),
        ([t.NodeMatch(WEALTH), t.NodeMatch(WEALTH)], "node_match.* and node_match"),
    ],
)
def test_aliased_terms_are_named(estimator, terms, named):
    with pytest.raises(ValueError, match=named):
        estimator(terms=terms).fit(FLORENTINE)


def test_terms_aliased_in_these_graphs_only_are_a_boundary():
    terms = ["edges", "two_stars", t.NodeMatch(np.zeros(16))]
    with pytest.warns(BoundaryWarning, match=r"for edges, node_match\(values\): .*aliased"):
        model = PseudoLikelihoodPStar(terms=terms).fit(FLORENTINE)
    assert_allclose(
        [model.coef_[0] + model.coef_[2], model.coef_[1]], [-1.664534, 0.011773], atol=1e-6
    )


@pytest.mark.parametrize("estimator", [PseudoLikelihoodPStar, MonteCarloPStar])
@pytest.mark.parametrize("factor", [1e6, 1e-9])
def test_a_covariates_units_change_nothing(estimator, factor):
    plain, scaled = (
        estimator(terms=["edges", t.NodeCovariate(x), t.GWESP(0.5)], random_state=0).fit(FLORENTINE)
        for x in (WEALTH, WEALTH * factor)
    )
    assert_allclose(scaled.coef_ * (1, factor, 1), plain.coef_, rtol=1e-6)
    assert_allclose(scaled.std_errors_ * (1, factor, 1), plain.std_errors_, rtol=1e-6)
