"""Draws of valued ties, against enumeration and against known laws."""

import numpy as np
import pytest
import valued_terms as v
from reference import assert_follows
from scipy import special, stats

from sklearn_pstar import Network, PStarSampler, graph_statistics


def enumerated(kind, shape, reference, ends, terms, coef):
    """The nodes, every state's statistics, and its probability."""
    n = sum(shape) if kind == "two_mode" else shape[0]
    nodes, states = (
        {"g": np.arange(n) % 2, "x": np.arange(n) / 4},
        v.all_matrices(kind, shape, *ends),
    )
    statistics = np.column_stack([term.count(states, nodes) for term in terms])
    chances = special.softmax(
        statistics @ coef + v.log_reference(reference, v.values_of(kind, states))
    )
    return Network(np.zeros(shape), kind=kind, attributes=nodes), statistics, chances


@pytest.mark.parametrize(
    ("kind", "shape", "reference", "ends", "slope"),
    [
        ("undirected", (4, 4), "Binomial(2)", (0, 2), -0.5),
        ("undirected", (3, 3), "Poisson", (0, 20), -0.3),
        ("directed", (3, 3), "DiscUnif(0, 3)", (0, 3), -0.5),
        ("directed", (3, 3), "DiscUnif(1, 3)", (1, 3), -0.5),
        ("two_mode", (1, 3), "Geometric", (0, 40), -1.2),
    ],
)
def test_draws_follow_the_enumerated_law(kind, shape, reference, ends, slope):
    """All the terms at once, so that a fault in any one's changes shows in its statistic."""
    terms = v.independent_terms(kind) + v.path_terms(kind) + v.covariance_terms(kind)[:2]
    terms += v.binary_terms(kind)[-1:] + v.mutual_terms() * (kind == "directed")
    terms += (v.fast_growing_terms(kind) + v.covariance_terms(kind)[2:]) * ("(" in reference)
    coef = np.append(slope, np.random.default_rng(0).uniform(-0.08, 0.08, len(terms) - 1))
    nodes, statistics, chances = enumerated(kind, shape, reference, ends, terms, coef)
    formula = [term.text for term in terms]
    sampler = PStarSampler(coef, terms=formula, reference=reference, random_state=0)
    assert_follows(sampler.sample_statistics(20_000, n_nodes=nodes), statistics, chances)


def test_a_chain_counts_the_graphs_that_it_draws():
    """Past 64 nodes, rows of bits have more than one word. Two ranges make two layers."""
    formula = "sum + nonzero + mutual + nodeisqrtcovar(TRUE) + transitiveweights + cyclicalweights"
    formula += " + B(~gwesp(0.5, fixed=TRUE), 'nonzero') + B(~ostar(2), ~atleast(2))"
    coef = [0.3, -3.5, 0.5, 0.2, 0.1, -0.1, 0.1, -0.05]
    sampler = PStarSampler(coef, terms=formula, reference="Poisson", random_state=0)
    counted = graph_statistics(sampler.sample(3, n_nodes=70), formula, reference="Poisson")
    assert counted[:, 4:].all()
    np.testing.assert_allclose(sampler.sample_statistics(3, n_nodes=70), counted, atol=1e-7)


@pytest.mark.parametrize(
    ("reference", "slope", "law"),
    [
        ("Poisson", np.log(3000), stats.poisson(3000)),
        ("Geometric", np.log(0.998), stats.nbinom(1, 0.002)),
        ("Binomial(5000)", 0.0, stats.binom(5000, 0.5)),
    ],
)
def test_counts_in_the_thousands_are_drawn(reference, slope, law):
    sampler = PStarSampler([slope], terms="sum", reference=reference, random_state=0)
    values = np.array(sampler.sample(30, n_nodes=16))[:, *np.triu_indices(16, 1)].ravel()
    edges = law.ppf(np.linspace(0, 1, 11)[1:-1])
    chances = np.diff(law.cdf(edges), prepend=0, append=1)
    assert_follows(edges.searchsorted(values)[:, None], np.arange(10)[:, None], chances)
    assert_follows(values[:, None] % 7, np.arange(7)[:, None], np.full(7, 1 / 7))


def test_high_counts_come_and_go():
    """Between 0 and the other values lies a gap that no small step could cross."""
    coef = [np.log(900), -900 + special.logit(0.3)]
    sampler = PStarSampler(coef, terms="sum + nonzero", reference="Poisson", random_state=0)
    n_ties = sampler.sample_statistics(2000, n_nodes=4)[:, 1:]
    assert_follows(n_ties, np.arange(7)[:, None], stats.binom.pmf(np.arange(7), 6, 0.3))


def test_visits_that_favour_ties_keep_the_law():
    start = np.zeros((40, 40))
    start[0, 1] = start[1, 0] = 1
    sampler = PStarSampler([np.log(0.01)], terms="sum", reference="Poisson", random_state=0).fit(
        start
    )
    totals = np.arange(60)
    assert_follows(sampler.sample_statistics(4000), totals[:, None], stats.poisson.pmf(totals, 7.8))


def test_held_pairs_keep_their_values():
    matrix = np.array([[0, 5, 7, 0], [5, 0, 0, 0], [7, 0, 0, 2], [0, 0, 2, 0]])
    network, across = Network(matrix, attributes={"g": [0, 0, 1, 1]}), np.s_[:2, 2:]
    sampler = PStarSampler([0.0], terms="sum", reference="Poisson", constraints="blockdiag('g')")
    draws = np.array(sampler.fit(network).sample(20, random_state=0))
    assert (draws[:, *across] == matrix[across]).all()
    assert len(np.unique(draws[:, 0, 1])) > 1


@pytest.mark.parametrize(
    ("formula", "coef", "reference"),
    [
        ("sum", [0.0], "Geometric"),
        ("sum + sum(pow=2)", [-5, 1e-3], "Poisson"),
        ("sum + CMP", [-5, 1.1], "Poisson"),
        ("sum + mutual('product')", [-5, 1e-3], "Poisson"),
        ("sum + mutual('geometric')", [-1, 2.1], "Geometric"),
        ("sum + nodeocovar", [-5, 1e-3], "Poisson"),
        ("sum + nodeocovar(center=TRUE)", [-5, -1e-3], "Poisson"),
        ("sum + transitiveweights", [-1, 1.1], "Geometric"),
    ],
)
def test_coefficients_with_no_distribution_are_refused(formula, coef, reference):
    sampler = PStarSampler(coef, terms=formula, reference=reference, kind="directed")
    with pytest.raises(ValueError, match="there is no distribution"):
        sampler.sample(n_nodes=5)


def test_values_past_the_limit_stop_the_chain():
    with pytest.raises(ValueError, match="run away to values of"):
        PStarSampler([20.0], terms="sum", reference="Poisson").sample(n_nodes=3)
