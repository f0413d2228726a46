"""Chains reach every graph that the model allows, and soon enough for their burn-in."""

import numpy as np
import pytest
from kinds import TINY, chances, network
from numpy.testing import assert_allclose
from reference import assert_follows, random_graph
from rows import assert_is_right, likelihood_of, with_degrees
from scipy import sparse, special

from sklearn_pstar import MonteCarloPStar, Network, PStar, PStarClassifier, PStarSampler
from sklearn_pstar._data.stored import load_model
from sklearn_pstar._sampling import effects, shortlists
from sklearn_pstar._sampling.engines import proposal_for, start_chain
from sklearn_pstar._sampling.law import Law, Taper
from sklearn_pstar.terms import parse


@pytest.mark.parametrize("offset", [-np.inf, -12.0])
@pytest.mark.parametrize(
    ("kind", "barred"),
    [
        ("undirected", "degree(1)"),
        ("undirected", "esp(0)"),
        ("directed", "odegree(1)"),
        ("directed", "asymmetric"),
        ("two_mode", "b2degree(2)"),
    ],
)
def test_draws_cross_what_an_offset_forbids(all_statistics, kind, barred, offset):
    table = all_statistics(kind, f"edges + {barred}")
    terms = parse(f"edges + offset({barred})", offset_coef=[offset])
    sampler = PStarSampler([-0.3, offset], terms=terms, kind=kind, thin=400, random_state=0)
    drawn = sampler.sample_statistics(2000, n_nodes=network(kind, np.zeros(TINY[kind])))
    assert_follows(drawn, table, chances(table, [-0.3, max(offset, -1e3)]))


@pytest.mark.parametrize("offset", [-np.inf, -12.0])
def test_a_fit_and_its_likelihood_with_a_forbidden_degree(offset):
    ties = with_degrees(np.repeat([0, 2, 3, 4], [16, 20, 10, 4]), 7)
    truth = likelihood_of(ties, barred=lambda degree: np.where(degree == 1, offset, 0)).maximise(
        [0]
    )
    terms = parse("edges + offset(b1degree(1))", offset_coef=[offset])
    model = PStar(terms=terms, kind="two_mode", random_state=0).fit(ties)
    assert_is_right(model, truth)
    found, error = model.log_likelihood(ties, return_error=True)
    assert abs(found - truth.log_likelihood) < 4 * error + 0.3**2 / 2


def test_likelihoods_under_a_lower_bound_on_degrees_can_be_compared():
    def row_sums(degrees, seed):
        rows = with_degrees(degrees, len(degrees) - 1, seed)
        return np.array([np.insert(row, i, 0) for i, row in enumerate(rows)])

    X = [row_sums(own, seed) for own in ([1, 1, 2] * 6, [1, 3, 3] * 6) for seed in range(2)]
    bounded = MonteCarloPStar(
        terms="edges", kind="directed", constraints="~bd(minout=1, maxout=3)", random_state=0
    )
    classifier = PStarClassifier(bounded).fit(X, [0, 0, 1, 1])
    new, degree = row_sums([1, 2, 2] * 6, 5), np.arange(1, 4)
    first, second = (
        new.sum() * edges - 18 * special.logsumexp(edges * degree, b=special.comb(17, degree))
        for (edges,) in (own.coef_ for own in classifier.estimators_)
    )
    assert classifier.criterion_ == "likelihood"
    assert np.diff(classifier.predict_log_proba([new])[0]) == pytest.approx(second - first, abs=0.3)


N = 1500
RNG = np.random.default_rng(0)
POSITION, FAME, HOME = RNG.random(N), RNG.normal(size=N), np.arange(N) // 3
EARLIER = random_graph(N, 2 / N, 0)
#: Terms that favour a few pairs: each pair's value, and coefficients for edges and the term.
FAVOURING = {
    'nodematch("home")': (HOME[:, None] == HOME, [-8, 8.5]),
    'absdiff("position")': (abs(POSITION[:, None] - POSITION), [0, -600]),
    'nodecov("fame")': (FAME[:, None] + FAME, [-10, 2]),
    "edgecov(earlier)": (EARLIER, [-8.5, 9]),
}


@pytest.mark.parametrize("kind", ["undirected", "directed"])
@pytest.mark.parametrize("term", FAVOURING)
def test_draws_on_a_large_graph_find_the_few_pairs_that_a_covariate_favours(kind, term):
    values, coef = FAVOURING[term]
    attributes = {"home": HOME, "position": POSITION, "fame": FAME}
    nodes = Network(
        sparse.csr_array((N, N)), kind=kind, attributes=attributes, covariates={"earlier": EARLIER}
    )
    sampler = PStarSampler(coef, terms=f"edges + {term}", random_state=0).fit(nodes)
    pairs = ~np.eye(N, dtype=bool) if kind == "directed" else np.triu(np.ones((N, N), bool), 1)
    rows = np.column_stack([np.ones(pairs.sum()), values[pairs]])
    chance = special.expit(rows @ coef)
    z = (sampler.sample_statistics(4) - chance @ rows) / np.sqrt(chance * (1 - chance) @ rows**2)
    assert np.abs(z).max() < 4


CLOSURE = {"undirected": "gwesp(.4, T)", "directed": "mutual", "two_mode": "cycle(4)"}


def tiny_chain(kind, formula, coef, taper=(0, 0)):
    nodes = network(kind, np.zeros(TINY[kind]))
    model = load_model(PStarSampler(coef, terms=formula).fit(nodes)._model)
    graph = model.whole_batch([nodes])
    law = Law(model, graph, coef).tapered(Taper(*taper))
    return law, start_chain(law, graph, proposal_for(law, 3, "tnt"), 0, 100)


@pytest.mark.parametrize("kind", TINY)
def test_proposals_from_shortlists_keep_to_the_enumerated_law(monkeypatch, all_statistics, kind):
    monkeypatch.setattr(shortlists, "_WORTH_USING", 1.0)
    monkeypatch.setattr(effects, "_FEW_TYPES", 0)
    formula = f"edges + edgecov('w') + nodematch('g') + nodecov('x') + {CLOSURE[kind]}"
    coef = np.array([-4.0, 1.0, 1.5, 1.0, 0.3])
    law, chain = tiny_chain(kind, formula, coef)
    assert law.favoured
    table = all_statistics(kind, formula)
    assert_follows(chain.run(10_000, 200)[0, :, :-1], table, chances(table, coef))


@pytest.mark.parametrize("kind", TINY)
def test_a_tapered_chain_keeps_to_the_enumerated_law(all_statistics, kind):
    formula, coef = f"edges + {CLOSURE[kind]}", np.array([-0.2, 0.5])
    table = all_statistics(kind, formula)
    drawn = tiny_chain(kind, formula, coef, (0.7, 3.5))[1].run(10_000, 200)[0, :, :-1]
    assert_follows(drawn, table, special.softmax(table @ coef - 0.35 * (table[:, 0] - 3.5) ** 2))


def test_a_start_within_the_bounds_is_found_whatever_the_coefficients():
    sampler = PStarSampler([-300.0], terms="edges", constraints="~bd(minout=1)", random_state=0)
    for drawn in sampler.sample(3, n_nodes=10):
        assert np.sum(drawn, axis=0).min() == 1


def test_a_missing_ties_reverse_has_the_chance_that_the_model_gives_it():
    ties = with_degrees([4] * 16, 16) * (1 - np.eye(16, dtype=int))
    ties[8:] |= ties.T[8:]
    unseen = (np.arange(16) == 0)[:, None] & (np.arange(16) > 0)
    graph = Network(ties * ~unseen, kind="directed", missing=unseen)
    model = PStar(terms="edges + mutual", random_state=0).fit(graph)
    one_way, both = np.exp([model.coef_[0], model.coef_ @ [2, 1]])
    assert 0 < ties[1:, 0].sum() < 15
    expected = (one_way + both) / (1 + 2 * one_way + both)
    assert_allclose(model.edge_probabilities(graph)[0][1:, 0], expected, atol=0.06)
