"""A search over the models of one network."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import FLORENTINE, ignoring_statuses, random_graph
from scipy.special import softmax
from sklearn.base import clone
from sklearn.metrics import average_precision_score, log_loss, roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold

from sklearn_pstar import (
    ClusterVariationPStar,
    Network,
    PseudoLikelihoodPStar,
    PStar,
    PStarSampler,
    TieSearchCV,
    graph_statistics,
    transitions,
)
from sklearn_pstar._inference import held_out
from sklearn_pstar.exceptions import BoundaryWarning, DegeneracyWarning

CLUB = Network(nx.karate_club_graph())
FOLDS = KFold(3, shuffle=True, random_state=0)


def hiding(network, folds=FOLDS):
    """For each fold: the network with its pairs missing, those pairs, and their ties."""
    pairs = np.transpose(np.triu_indices(network.n_nodes, 1))
    for _, test in folds.split(pairs):
        unseen, hidden = np.zeros((network.n_nodes,) * 2, dtype=bool), tuple(pairs[test].T)
        unseen[hidden] = True
        yield Network(network, missing=unseen | unseen.T), hidden, network.to_numpy()[hidden]


def split_scores(search):
    return np.array([search.cv_results_[f"split{at}_test_score"] for at in range(search.n_splits_)])


@pytest.mark.parametrize(
    ("scoring", "metric"),
    [
        (None, lambda *both: -log_loss(*both)),
        ("roc_auc", roc_auc_score),
        ("average_precision", average_precision_score),
    ],
)
def test_scores_are_those_of_fits_with_the_folds_missing(scoring, metric):
    formulas = ["edges", "edges + nodematch('club')"]
    search = TieSearchCV(PStar(), {"terms": formulas}, cv=FOLDS, scoring=scoring).fit(CLUB)
    wanted = [
        [
            metric(ties, PStar(terms=f).fit(seen).edge_probabilities(seen)[0][hidden])
            for f in formulas
        ]
        for seen, hidden, ties in hiding(CLUB)
    ]
    assert_allclose(split_scores(search), wanted, 1e-7)
    assert search.best_params_ == {"terms": formulas[1]} and search.best_index_ == 1
    assert search.cv_results_["rank_test_score"].tolist() == [2, 1]
    assert search.best_score_ == pytest.approx(np.mean(wanted, axis=0)[1])
    assert_allclose(search.best_estimator_.coef_, PStar(terms=formulas[1]).fit(CLUB).coef_)


def test_a_hidden_ties_probability_sums_over_the_other_hidden_ones():
    graph, formula = Network(random_graph(7, 0.5, 1)), "edges + triangle"
    found = []

    def noting(classifier, X, y):
        found.append(classifier.predict_proba(X)[:, 1])
        return 0.0

    TieSearchCV(PStar(), {"terms": [formula]}, cv=FOLDS, scoring=noting, random_state=0).fit(graph)
    for chances, (seen, hidden, _) in zip(found, hiding(graph), strict=True):
        fillings = np.array(list(itertools.product((0, 1), repeat=7)))
        graphs = np.tile(np.triu(graph.to_numpy()), (len(fillings), 1, 1))
        graphs[:, *hidden] = fillings
        counts = graph_statistics(graphs + graphs.transpose(0, 2, 1), formula)
        wanted = softmax(counts @ PStar(terms=formula).fit(seen).coef_) @ fillings
        # A probability given the other ties varies by under 0.2, and there are 256 draws.
        assert_allclose(chances, wanted, atol=4 * 0.2 / 16)


def test_one_step_comes_near_a_folds_own_estimate(monkeypatch):
    formula, steps = "edges + nodematch('club') + gwesp(0.25, fixed=TRUE)", []
    sampler = PStarSampler([-3.2, 0.7, 0.3], terms=formula, random_state=0)
    nodes = Network(np.zeros((60, 60)), attributes={"club": np.arange(60) % 2})
    graph = Network(sampler.sample(n_nodes=nodes)[0])
    estimate = held_out.NearbyFits.estimate

    def noting(self, seen):
        steps.append(estimate(self, seen))
        return steps[-1]

    monkeypatch.setattr(held_out.NearbyFits, "estimate", noting)
    folds = KFold(5, shuffle=True, random_state=0)
    search = TieSearchCV(PStar(), {"terms": [formula]}, cv=folds, random_state=0).fit(graph)
    fits = [PStar(terms=formula, random_state=0).fit(seen) for seen, *_ in hiding(graph, folds)]
    errors = [(step - own.coef_) / own.std_errors_ for step, own in zip(steps, fits, strict=True)]
    moves = [(search.best_estimator_.coef_ - own.coef_) / own.std_errors_ for own in fits]
    # Monte Carlo errors of 0.035 in each of two fits and of 0.04 in the step make 0.064.
    assert np.abs(errors).max() < 4 * 0.064 < np.abs(moves).max() / 2


def test_a_fold_that_hides_a_groups_only_tie_is_fitted_in_full_and_says_so():
    ties = CLUB.to_numpy()
    network = Network(ties, attributes={"lone": 1 * (np.arange(34) == ties.sum(axis=0).argmin())})
    formula = "edges + nodecov('lone') + gwesp(0.25, fixed=TRUE)"
    with pytest.warns(BoundaryWarning, match="in 1 of 3 folds"):
        search = TieSearchCV(PStar(), {"terms": [formula]}, cv=3, random_state=0).fit(network)
    assert sorted(search.cv_results_[f"split{at}_status"][0] for at in range(3))[0] == "boundary"


def test_it_finds_a_known_decay():
    formulas = [f"edges + gwesp({decay}, fixed=TRUE)" for decay in (0, 0.5, 1.5)]
    graphs = PStarSampler([-3.3, 0.6], terms=formulas[1], random_state=0).sample(8, n_nodes=40)
    with ignoring_statuses():
        search = TieSearchCV(PStar(), {"terms": formulas}, cv=3, random_state=0).fit(graphs)
    assert search.best_params_["terms"] == formulas[1]


def test_a_degenerate_candidate_does_not_win_in_silence():
    grid = {"terms": ["edges + triangle", "edges"]}
    with pytest.warns(DegeneracyWarning, match="1 of 2 candidates .* left out: .*triangle"):
        search = TieSearchCV(PStar(), grid, cv=2, random_state=0).fit(CLUB)
    results = search.cv_results_
    assert search.best_index_ == 1 and results["status"].tolist() == ["degenerate", "ok"]
    assert np.isnan(results["mean_test_score"][0]) and results["rank_test_score"][0] == 2
    with pytest.warns(BoundaryWarning) as caught:
        search = TieSearchCV(PStar(), {"terms": ["edges + degree(30)"]}, cv=2, random_state=0).fit(
            FLORENTINE
        )
    assert "so the winner is not" in str(caught[0].message) and np.isfinite(search.best_score_)


def test_pairs_that_are_missing_or_held_are_never_scored():
    unseen = np.zeros((34, 34), dtype=bool)
    unseen[0, 1] = unseen[1, 0] = True
    grid = {"constraints": [None, "~Dyads(vary=~nodematch('club'))"]}

    def counting(classifier, X, y):
        return len(y)

    search = TieSearchCV(PStar(terms="edges"), grid, scoring=counting)
    assert split_scores(search.fit(Network(CLUB, missing=unseen))).sum(axis=0).tolist() == [271] * 2


def test_it_takes_the_steps_of_a_panel_and_is_repeatable():
    rng, waves = np.random.default_rng(0), [np.zeros((15, 15), dtype=int)]
    for _ in range(3):
        waves.append((rng.random((15, 15)) < 0.15 + 0.6 * waves[-1]) & ~np.eye(15, dtype=bool))
    steps = transitions([Network(wave * 1, kind="directed") for wave in waves[1:]])
    grid = {"terms": ["edges + mutual", "Form(~edges + gwesp(0, fixed=TRUE)) + Persist(~edges)"]}
    search = TieSearchCV(PStar(), grid, cv=3, random_state=0).fit(steps)
    again = clone(search).set_params(n_jobs=2).fit(iter(steps))
    assert search.best_index_ == 1 and np.array_equal(split_scores(search), split_scores(again))
    assert pickle.loads(pickle.dumps(search)).score(steps) == again.best_estimator_.score(steps)


def test_it_has_the_attributes_of_a_grid_search():
    grid = [{"terms": ["edges"]}, {"alpha": [0.1, 1]}]
    theirs = GridSearchCV(PStar(terms="edges"), grid, cv=2).fit([FLORENTINE] * 2)
    ours = TieSearchCV(PStar(terms="edges"), grid, cv=2).fit(FLORENTINE)
    assert {name for name in vars(theirs) if name.endswith("_")} <= set(vars(ours))
    assert set(theirs.cv_results_) <= set(ours.cv_results_)
    assert ours.cv_results_["param_alpha"].tolist() == [None, 0.1, 1]


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (ClusterVariationPStar(), {}, "Use PStar"),
        (PStar(terms="sum", reference="Poisson"), {}, "binary ties"),
        (PStar(terms="triangle", constraints="~edges"), {}, "give away"),
        (PStar(), {"cv": 21}, "20 have one"),
        (PStar(), {"cv": "5"}, "must be an integer"),
        (PStar(), {"scoring": ["roc_auc"]}, "one name"),
        (PStar(), {"scoring": roc_auc_score}, "is the metric"),
        (PStar(), {"scoring": "auc"}, "not a valid scoring"),
        ("edges", {}, "p-star estimator"),
    ],
)
def test_what_it_cant_do_is_refused(estimator, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        TieSearchCV(estimator, {"alpha": [0]}, **options).fit(FLORENTINE)


def test_pseudo_likelihood_warns_that_it_takes_hidden_ties_for_absent():
    search = TieSearchCV(PseudoLikelihoodPStar(), {"terms": ["edges + gwesp(0, fixed=TRUE)"]}, cv=2)
    with pytest.warns(UserWarning, match="Prefer PStar"):
        search.set_params(random_state=0).fit(CLUB)


def test_a_grid_search_on_one_network_points_here():
    with pytest.raises(ValueError, match="TieSearchCV"):
        GridSearchCV(PStar(), {"terms": ["edges"]}).fit(CLUB)
