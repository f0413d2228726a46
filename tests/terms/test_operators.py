"""Operators and the rarer terms in fits: against enumeration and published tables."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from kinds import chances, every_matrix, network, random_matrix
from numpy.testing import assert_allclose
from reference import ignoring_statuses
from scipy import optimize, special

from sklearn_pstar import (
    ExactPStar,
    MonteCarloPStar,
    Network,
    PseudoLikelihoodPStar,
    PStar,
    PStarSampler,
    graph_statistics,
)
from sklearn_pstar import terms as t
from sklearn_pstar._data.survey import Recipe
from sklearn_pstar._inference import likelihood
from sklearn_pstar._methods.checks.advice import model_to_try
from sklearn_pstar.terms._resolve import as_terms

DIRECTED = network("directed", random_matrix("directed", (16, 16), 0.25, 0))
UNDIRECTED = network("undirected", random_matrix("undirected", (16, 16), 0.25, 0))
MODELS = [
    ("undirected", "edges + threetrail + F(~kstar(2), ~absdiff('x') < 1) + hamming(w > 1)"),
    ("undirected", "edges + degcor + isolatededges + nodecovrange('x') + cycle(5)"),
    ("undirected", "Sum(list(~edges, ~nodematch('g')), 's') + S(~triangle, ~x < 1) + tripercent"),
    ("directed", "edges + Symmetrize(~triangle) + cycle(4) + S(~b1star(2), (g == 0) ~ (g == 1))"),
    ("directed", "edges + Symmetrize(~nodematch('g'), 'strong') + F(~mutual, ~edgecov(w))"),
    ("two_mode", "edges + cycle(6) + b1star(2, 'g') + b2factordistinct('g')"),
]


def drawn_from(kind, table, coef, size):
    law = chances(table, coef)
    chosen = np.random.default_rng(0).choice(len(law), size, p=law)
    return chosen, [network(kind, matrix) for matrix in every_matrix(kind)[chosen]]


def maximum(energy, chosen, start):
    def loss(coef):
        return -special.log_softmax(energy(coef))[chosen].sum()

    return optimize.minimize(loss, start, jac="3-point", tol=1e-10)


@pytest.mark.parametrize(("kind", "terms"), MODELS)
def test_fits_and_likelihoods_equal_enumeration(all_statistics, monkeypatch, kind, terms):
    table = all_statistics(kind, terms)
    chosen, X = drawn_from(kind, table, 0.1 / (1 + table.std(axis=0)), 100)
    best = maximum(lambda coef: table @ coef, chosen, np.zeros(table.shape[1]))
    information = 100 * np.cov(table.T, aweights=chances(table, best.x), ddof=0)
    errors = np.sqrt(np.diag(np.linalg.inv(information)))
    shared = {"terms": terms, "errors": "model", "random_state": 0}

    exact = ExactPStar(**shared).fit(X)
    assert_allclose(exact.coef_, best.x, atol=1e-5)
    assert_allclose(exact.std_errors_, errors, rtol=1e-4)
    assert exact.log_likelihood(X) == pytest.approx(-best.fun, abs=1e-6)
    simulated = MonteCarloPStar(**shared, tol=0.06).fit(X)
    assert simulated.status_ == "ok"
    assert (abs(simulated.coef_ - best.x) < 4 * 0.06 * errors).all()
    monkeypatch.setattr(likelihood, "_MOST_ENUMERATED", 0)
    assert exact.log_likelihood(X) == pytest.approx(-best.fun, abs=4 * 0.2)

    stored = pickle.dumps(simulated)
    assert b"sklearn_pstar._" not in stored and b"sklearn_pstar.terms._" not in stored
    assert_allclose(pickle.loads(stored).score_samples(X), simulated.score_samples(X))


@pytest.mark.parametrize(
    ("kind", "term", "counts", "truth"),
    [
        ("directed", "Symmetrize(~gwesp)", "Symmetrize(~esp(1:2))", [-1.0, 0.8, 0.3]),
        (
            "undirected",
            "F(~gwdegree, ~edgecov(w))",
            "F(~degree(1:4), ~edgecov(w))",
            [0.5, -1.2, 0.7],
        ),
    ],
)
def test_a_decay_is_estimated_inside_an_operator(all_statistics, kind, term, counts, truth):
    table = all_statistics(kind, f"edges + {counts}")

    def energy(coef):
        weights = np.exp(coef[2]) * (1 - (1 - np.exp(-coef[2])) ** np.arange(1, table.shape[1]))
        return coef[0] * table[:, 0] + coef[1] * table[:, 1:] @ weights

    chosen, X = drawn_from(kind, energy(truth)[:, None], [1], 1500)
    best, shared = maximum(energy, chosen, truth), {"terms": f"edges + {term}", "errors": "model"}
    exact = ExactPStar(**shared).fit(X)
    assert_allclose(exact.coef_, best.x, atol=1e-4)
    simulated = MonteCarloPStar(**shared, tol=0.25, random_state=0).fit(X)
    assert (abs(simulated.coef_ - best.x) < 4 * 0.25 * exact.std_errors_).all()
    rough = PseudoLikelihoodPStar(**shared | {"errors": "clustered"}).fit(X)
    assert (abs(rough.coef_ - truth) < 4 * rough.std_errors_).all()


def test_the_decay_of_alternating_stars_is_estimated(all_statistics):
    table = all_statistics("undirected", "edges + kstar(2:4)")

    def energy(coef):
        return coef[0] * table[:, 0] + coef[1] * table[:, 1:] @ (-np.exp(-coef[2])) ** np.arange(3)

    truth = np.array([1.0, -1.0, 0.7])
    chosen, X = drawn_from("undirected", energy(truth)[:, None], [1], 1500)
    fit = ExactPStar(terms="edges + altkstar(2)").fit(X)
    assert_allclose(fit.coef_, maximum(energy, chosen, truth).x, atol=1e-4)


@pytest.mark.parametrize(
    ("inside", "outside", "coef"),
    [
        ("F(~edges + offset(mutual), ~nodematch('g'))", "offset(F(~mutual, ~nodematch('g')))", 1.5),
        ("S(~edges + Offset(~mutual, 1.5), ~x < 1)", "offset(S(~mutual, ~x < 1))", None),
        ("Label(~edges + offset(mutual), 'a')", "offset(mutual)", 1.5),
    ],
)
def test_an_offset_inside_an_operator_stays_fixed(inside, outside, coef):
    terms = t.parse(inside, offset_coef=coef)
    fit = ExactPStar(terms=terms).fit(DIRECTED)
    assert fit.coef_[1] == 1.5 and fit.std_errors_[1] == 0
    plain = ExactPStar(terms=[terms[0], *t.parse(outside, offset_coef=1.5)]).fit(DIRECTED)
    assert_allclose(fit.coef_, plain.coef_)
    assert abs(fit.coef_[0] - ExactPStar(terms=terms[:1]).fit(DIRECTED).coef_[0]) > 0.1


def test_offsets_take_one_value_for_each_column():
    formula = "edges + offset(nodemix('g')) + offset(nodeofactor('x'))"
    fit = ExactPStar(terms=t.parse(formula, offset_coef=[0.1, 0.2, 0.3, 0.4, 0.5])).fit(DIRECTED)
    assert fit.coef_[1:].tolist() == [0.1, 0.2, 0.3, 0.4, 0.5]
    with pytest.raises(ValueError, match=r"4 coefficients.* 5 columns"):
        ExactPStar(terms=t.parse(formula, offset_coef=[1, 2, 3, 4])).fit(DIRECTED)

    partly = ExactPStar(terms="Offset(~edges + nodemix('g'), c(0.2, -1), c(4, 2))").fit(DIRECTED)
    assert partly.coef_[[1, 3]].tolist() == [0.2, -1]
    a, g = DIRECTED.to_numpy(), DIRECTED.attributes["g"]
    share = a[np.ix_(g == 0, g == 1)].mean()  # Its cell is the one that has a free column.
    assert partly.coef_[0] + partly.coef_[2] == pytest.approx(special.logit(share))


def test_labels_change_only_the_names():
    plain = PseudoLikelihoodPStar(terms="edges + nodeofactor('x')").fit(DIRECTED)
    named = "Label(~edges + nodeofactor('x'), c('ties', 'mid', 'high'), 'replace')"
    fit = PseudoLikelihoodPStar(terms=named).fit(DIRECTED)
    assert fit.term_names_ == ["ties", "mid", "high"]
    assert_allclose(fit.coef_, plain.coef_, atol=1e-12)


@pytest.mark.parametrize("estimator", [PStar, MonteCarloPStar, PseudoLikelihoodPStar])
def test_a_column_that_a_filter_empties_is_reported(estimator):
    with pytest.warns(UserWarning, match=r"filter\(mutual"):
        fit = estimator(terms="edges + F(~mutual, ~diff('x') > 0)").fit(DIRECTED)
    assert fit.status_ == "boundary" and np.isinf(fit.std_errors_[1])
    assert special.expit(fit.coef_[0]) == pytest.approx(DIRECTED.to_numpy().sum() / 240, abs=0.01)


@pytest.mark.parametrize(
    ("term", "advice"),
    [
        ("Symmetrize(~kstar(2))", r"inside symmetrize.* with gwdegree\("),
        ("S(~cycle(4), (g == 0) ~ (g == 1))", r"inside subgraph.* with gwb1dsp\("),
    ],
)
def test_advice_suits_the_graph_that_the_term_sees(term, advice):
    model = Recipe(as_terms(f"edges + {term}"), "directed", []).survey([DIRECTED])[0]
    assert re.search(advice, model_to_try(model, np.array([-1.0, 1.0])))


def test_a_subgraph_takes_covariates_and_values_along_with_its_nodes():
    rng, a = np.random.default_rng(0), DIRECTED.to_numpy()
    w, age, chosen = rng.random((16, 16)), rng.random(16), DIRECTED.attributes["x"] > 0
    graph = Network(a, kind="directed", covariates={"w": w})
    seen = a * np.outer(chosen, chosen)
    for term, expected in [
        (t.EdgeCovariate("w"), (seen * w).sum()),
        (t.EdgeCovariate(w), (seen * w).sum()),
        (t.NodeCovariate(age, side="out"), seen.sum(axis=1) @ age),
    ]:
        assert graph_statistics(graph, [t.Subgraph(term, chosen)])[0, 0] == pytest.approx(expected)


def test_hamming_distance_fits_as_the_covariate_that_it_is():
    by_distance = PStar(terms="edges + hamming(w > 1)").fit(UNDIRECTED)
    by_covariate = PStar(terms="edges + edgecov(1 - 2 * (w > 1))").fit(UNDIRECTED)
    assert by_distance.method_ == "exact"
    assert_allclose(by_distance.coef_, by_covariate.coef_)
    assert by_distance.aic(UNDIRECTED) == pytest.approx(by_covariate.aic(UNDIRECTED))


def test_long_cycles_in_dense_graphs_are_refused():
    dense = random_matrix("undirected", (60, 60), 0.5, 0)
    with pytest.raises(ValueError, match=r"too dense for cycles of 9 ties.*limit"):
        graph_statistics(dense, "cycle(9)")
    with pytest.raises(ValueError, match=r"too dense for cycles of 9 ties.*limit"):
        PStar(terms="edges + cycle(9)").fit(dense)
    with pytest.raises(ValueError, match=r"limit of 1,000,000 steps|too dense"):
        PStarSampler([0, 0], terms="edges + cycle(9)", random_state=0).sample(1, n_nodes=60)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("Sum(~offset(edges), 'a')", "An offset can't stand here"),
        ("Sum(list(~edges, ~degree(1:2)), 'a')", "equally many"),
        ("Sum(~gwesp, 'a')", "fixed"),
        ("F(~edges, ~triangle)", "ties are independent"),
        ("F(~edges, ~nodefactor('x'))", "one column"),
        ("F(~edges, ~g == 'a')", "use S in place of F"),
        ("F(edges, ~nodematch('g'))", "must be a formula"),
        ("S(~edges, (x < 1) ~ (x > 0))", "in both sets"),
        ("S(~edges, ~x)", "TRUE or FALSE"),
        ("Symmetrize(~edges)", "no direction"),
        ("Label(~edges + triangle, c('a', 'b', 'c'))", "3 labels"),
    ],
)
def test_refusals(formula, message):
    with pytest.raises(ValueError, match=message):
        graph_statistics(UNDIRECTED, formula)


def test_a_published_model_is_the_same_with_either_kind_of_offset(published):
    fits = []
    for _, X, options in map(published, ["clubs_4", "clubs_4_as_written"]):
        with ignoring_statuses():
            fits.append(PseudoLikelihoodPStar(**options).fit(X))
    assert fits[0].term_names_ == fits[1].term_names_
    assert_allclose(fits[0].coef_, fits[1].coef_)
    assert np.count_nonzero(fits[0].coef_ == -10) == 13


@pytest.mark.parametrize("name", ["cranborne_1", "clubs_3b"])
def test_published_tables_are_reproduced(published, name):
    model, X, options = published(name)
    fit = PStar(**options, random_state=0).fit(X)
    assert fit.status_ == "ok"
    found, table = fit.coef_[fit.std_errors_ > 0], model["published"]
    assert (abs(found - table["coef"]) < 0.4 * np.array(table["se"])).all()


def test_two_labelled_sets_in_one_order_suit_a_graph_without_names():
    first = pd.Series([True, True, False, False], index=list("abcd"))
    path = np.eye(4, k=1) + np.eye(4, k=-1)
    assert graph_statistics(path, [t.Subgraph("edges", first, ~first)])[0, 0] == 1
    with pytest.raises(ValueError, match="different orders"):
        graph_statistics(path, [t.Subgraph("edges", first, ~first[::-1])])
