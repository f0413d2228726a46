"""An approximation is trusted only on evidence, and a verdict names the real cause."""

import re

import networkx as nx
import numpy as np
import pytest
from enumerated import geometric
from numpy.testing import assert_allclose
from reference import ignoring_statuses, random_graph
from rows import assert_is_right, likelihood_of, with_degrees
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from sklearn_pstar import (
    ClusterVariationPStar,
    ExactPStar,
    MonteCarloPStar,
    Network,
    PseudoLikelihoodPStar,
    PStar,
    PStarSampler,
    graph_statistics,
)
from sklearn_pstar._methods.monte_carlo import confirmation, start_table
from sklearn_pstar.exceptions import BoundaryWarning, DegeneracyWarning

CLUB = nx.karate_club_graph()


@pytest.mark.parametrize(
    ("shape", "density", "decay"),
    [((50, 9), 0.35, 2.0), ((20, 12), 0.4, 1.5), ((40, 16), 0.5, 1.0), ((80, 60), 0.04, 0.5)],
)
def test_a_degree_term_of_one_mode_is_right_or_flagged(shape, density, decay):
    ties = (np.random.default_rng(2).random(shape) < density).astype(int)
    truth = likelihood_of(ties, [lambda degree: geometric(degree, decay)]).maximise([0, 0])
    options = {"terms": f"edges + gwb1degree({decay}, fixed=TRUE)", "kind": "two_mode"}
    chosen = PStar(**options, random_state=0).fit(ties)
    assert_is_right(chosen, truth)
    assert chosen.method_ == ("cluster_variation" if density < 0.1 else "monte_carlo")
    with ignoring_statuses():
        forced = ClusterVariationPStar(**options).fit(ties)
    if forced.status_ == "ok":
        assert_is_right(forced, truth)
    else:
        assert chosen.method_ == "monte_carlo"


def test_a_simulation_can_confirm_an_approximation_beyond_its_own_checks(monkeypatch):
    ties, runs, fit = with_degrees([1, 2, 3, 4, 2] * 16, 60), [], confirmation.fit
    monkeypatch.setattr(confirmation, "fit", lambda *given: runs.append(1) or fit(*given))
    model = ClusterVariationPStar(terms="edges + gwb1degree(1.2, fixed=TRUE)", kind="two_mode")
    truth = likelihood_of(ties, [lambda degree: geometric(degree, 1.2)]).maximise([0, 0])
    assert_is_right(model.fit(ties), truth)
    assert runs == [1]
    assert (model.coef_ == model.fit(ties).coef_).all()


def test_hubs_that_no_chain_would_find_are_flagged():
    ties = with_degrees([0, 0, 0, 1, 1, 1, 2, 2, 3, 6] * 6, 60)
    with pytest.warns((ConvergenceWarning, DegeneracyWarning), match="gwb1degree"):
        PStar(terms="edges + b1star(2)", kind="two_mode", max_work=5, random_state=0).fit(ties)


def test_an_estimated_decay_and_its_error_by_simulation_are_the_exact_ones():
    X = PStarSampler([-0.9, 0.7], terms="edges + gwesp(0.8, T)", random_state=1).sample(
        60, n_nodes=6
    )
    options = {"terms": "edges + gwesp(0.3)", "errors": "model"}
    for alpha in (0, 0.05):
        exact = ExactPStar(**options, alpha=alpha).fit(X)
        simulated = MonteCarloPStar(**options, alpha=alpha, random_state=0).fit(X)
        assert np.abs((simulated.coef_ - exact.coef_) / exact.std_errors_).max() < 4 * 0.035
        assert_allclose(simulated.std_errors_, exact.std_errors_, rtol=0.2)


def test_a_boundary_that_only_the_draws_show_is_named():
    """The degrees are as even as they can be, so no graph with these ties has fewer stars."""
    ties = with_degrees([1, 2, 2] * 8, 6)
    with pytest.warns(BoundaryWarning):
        model = PStar(terms="edges + b1star(2)", kind="two_mode", random_state=0).fit(ties)
    assert np.isinf(model.std_errors_).all()


def test_a_term_that_constraints_hold_constant_is_named_and_changes_nothing():
    graph = Network(random_graph(12, 0.3, 0), attributes={"g": np.arange(12) % 2})
    with pytest.warns(BoundaryWarning, match="keep edges constant"):
        both = PStar(terms="edges + nodematch('g')", constraints="~edges", random_state=0)
        both.fit(graph)
    alone = PStar(terms="nodematch('g')", constraints="~edges", random_state=1).fit(graph)
    assert abs(both.coef_[1] - alone.coef_[0]) < 4 * 0.035 * 2**0.5 * alone.std_errors_[0]


@pytest.mark.parametrize("max_work", [0.001, 0.01, 0.05])
def test_a_spent_budget_is_not_degeneracy(max_work):
    terms = "edges + nodematch('club') + gwesp(0.25, T) + gwdsp(0.25, T)"
    with pytest.warns(ConvergenceWarning, match="max_work"):
        model = PStar(terms=terms, max_work=max_work, random_state=0).fit(CLUB)
    assert model.status_ == "not_converged"


def test_the_start_of_a_large_fit_looks_at_as_many_pairs_as_the_budget_allows(monkeypatch):
    graph, sizes, sample = (
        nx.gnm_random_graph(1000, 10_000, seed=0),
        [],
        start_table.sampled_changes,
    )
    monkeypatch.setattr(
        start_table, "sampled_changes", lambda *given: sizes.append(given[1]) or sample(*given)
    )
    for max_work in (0.1, 0.4):
        with pytest.warns(ConvergenceWarning, match="max_work"):
            PStar(terms="edges + gwdsp(0.5, T)", max_work=max_work, random_state=0).fit(graph)
    assert sizes[1] == pytest.approx(4 * sizes[0], abs=4) and sizes[1] < 1000 * 999 / 2


def test_a_start_from_a_sample_of_the_pairs_is_near_that_from_them_all(monkeypatch):
    graph = sparse.csr_array(nx.to_numpy_array(nx.watts_strogatz_graph(400, 6, 0.5, seed=0)))
    terms = "edges + gwesp(0.5, T) + gwdsp(0.5, T)"
    with ignoring_statuses():
        whole = PseudoLikelihoodPStar(terms=terms).fit(graph)
    monkeypatch.setattr(start_table, "_LEAST_ROWS", 30_000)
    monkeypatch.setattr(start_table, "count_visits", lambda *_: (1e9, 1e9))
    with pytest.warns(ConvergenceWarning):  # With no work left, the start is the result.
        start = MonteCarloPStar(terms=terms, max_work=1e-6, random_state=0).fit(graph)
    # Every tie is kept, and there are 8 other pairs for each, so the noise is a third of an error.
    assert 0 < np.abs((start.coef_ - whole.coef_) / whole.std_errors_).max() < 4 / 3


def test_a_published_model_that_is_hard_to_start_is_fitted(published):
    _, X, options = published("schoolboys_4")
    assert PStar(**options, random_state=0).fit(X).status_ == "ok"


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("nodefactor('club') + triangle + kstar(2)", "triangles with gwesp.*with gwdegree.*Keep"),
        ("gwesp(0.25) + gwdegree(0.5)", r"decay.*Fix.*fixed=TRUE"),
        ("gwesp(0.25, T) + gwdegree(0.5, T) + kstar(2)", r"Drop k_stars\(2\)\. Keep the other"),
    ],
)
def test_advice_names_the_term_at_fault_and_can_be_pasted(formula, advice):
    with pytest.warns(UserWarning, match=advice) as caught:
        PStar(terms=f"edges + {formula}", random_state=0).fit(CLUB)
    for term in re.findall(r"gw\w+\([^()]*fixed[^()]*\)", str(caught[0].message)):
        assert graph_statistics(CLUB, term).shape == (1, 1)
    assert not re.search(r"GW\w+\(", str(caught[0].message))


def test_a_step_that_overshoots_is_blamed_on_its_size():
    X = [random_graph(20, 0.2, seed) for seed in range(60)]
    with pytest.warns(ConvergenceWarning, match="step_size"):
        PseudoLikelihoodPStar(step_size=0.01).fit(X)


def test_a_score_that_the_constraints_freeze_warns():
    ties = np.roll(np.eye(10, dtype=int), 1, axis=1) + np.roll(np.eye(10, dtype=int), 4, axis=1)
    graph = Network(ties, kind="directed", attributes={"g": np.arange(10) % 2})
    model = PStar(terms="nodematch('g')", constraints="~bd(minout=2, maxout=2)", random_state=0)
    model.fit(graph)
    with pytest.warns(UserWarning, match="log_likelihood"):
        model.score(graph)
