"""Statistics of valued ties, and the formulas that name them."""

import pickle

import numpy as np
import pytest
import valued_terms as v
from reference import third_set

from sklearn_pstar import GraphStatistics, Network, graph_statistics
from sklearn_pstar import terms as t


def test_statistics_equal_those_of_r(shared_data):
    cases = third_set(shared_data, "valued")
    assert len(cases) > 150
    for case, network in cases:
        found = graph_statistics(network, case["formula"], reference="Poisson")[0]
        np.testing.assert_allclose(found, case["statistics"], atol=1e-9, err_msg=case["formula"])


@pytest.mark.parametrize("kind", ["undirected", "directed", "two_mode"])
def test_statistics_of_several_graphs_follow_their_definitions(kind):
    rng, shape = np.random.default_rng(0), (3, 4) if kind == "two_mode" else (7, 7)
    states = np.zeros((5, *shape))
    i, j = v.pairs_of(kind, shape)
    states[1:, i, j] = rng.poisson(2, (4, len(i))) * (rng.random((4, len(i))) < 0.7)
    states = states + states.transpose(0, 2, 1) if kind == "undirected" else states
    nodes = {"g": np.arange(7) % 2, "x": rng.random(7)}
    terms = v.independent_terms(kind) + v.fast_growing_terms(kind) + v.path_terms(kind)
    terms += (
        v.covariance_terms(kind) + v.binary_terms(kind) + v.mutual_terms() * (kind == "directed")
    )
    X = [Network(own, kind=kind, attributes=nodes) for own in states]
    found = graph_statistics(X, [term.text for term in terms], reference="Geometric")
    expected = np.column_stack([term.count(states, nodes) for term in terms])
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("formula", "term", "name"),
    [
        ("sum(pow=2)", t.ValueSum(2), "sum(power=2)"),
        ("nonzero", t.ValuesBetween(), "nonzero"),
        ("atleast(2)", t.ValuesBetween(2, inclusive="left"), "at_least(2)"),
        ("smallerthan(2)", t.ValuesBetween(-np.inf, 2), "smaller_than(2)"),
        ("equalto(1)", t.ValuesBetween(1, 1, "both"), "equal_to(1)"),
        ("ininterval(1, 3, '(]')", t.ValuesBetween(1, 3, "right"), "between(1, 3]"),
        ("CMB(9)", t.LogFactorial(9), "cmb(9)"),
        ("mutual(form='product')", t.ValuedMutual("product"), "mutual(product)"),
        ("cyclicalweights", t.TransitiveWeights(cyclic=True), "cyclical_weights(min, max, min)"),
        (
            "nodeosqrtcovar(center=TRUE)",
            t.NodeCovariance("out", center=True, transform="sqrt"),
            "node_covariance_out(sqrt, centred)",
        ),
        ("edges(form='sum')", t.Binary("edges", "sum"), "sum(edges)"),
        ("B(~mutual, 'nonzero')", t.Binary("mutual"), "nonzero(mutual)"),
        (
            "transitiveties(threshold=1)",
            t.Binary("transitiveties", t.ValuesBetween(1)),
            "binary(transitive_ties, greater_than(1))",
        ),
    ],
)
def test_each_term_is_an_object_with_a_name(formula, term, name):
    assert t.parse(formula) == [term] == [pickle.loads(pickle.dumps(term))]
    table = GraphStatistics(terms=term, reference="Poisson", kind="directed").fit(np.zeros((3, 3)))
    assert table.term_names_ == [name]


def test_binary_terms_mean_what_they_do_in_ergm():
    network = Network(
        [[0, 3, 1], [2, 0, 0], [0, 4, 0]], kind="directed", attributes={"x": [1, 2, 4]}
    )
    formula = "edges + nodeocov('x') + mutual + mutual('nabsdiff') + Label(~edges, 'any')"
    assert graph_statistics(network, formula, reference="Poisson").tolist() == [[4, 24, 2, -6, 4]]


def test_coefficients_may_vary_between_graphs():
    X = [3 * (1 - np.eye(2)), 1 - np.eye(3)]
    formula = "N(~sum + atmost(1) + CMB(3, coupled=FALSE), ~n)"
    plain = graph_statistics(X, "sum + atmost(1) + CMB(3, coupled=FALSE)", reference="Binomial(3)")
    expected = np.stack([plain, plain * [[2], [3]]], axis=2).reshape(2, -1)
    np.testing.assert_allclose(graph_statistics(X, formula, reference="Binomial(3)"), expected)


@pytest.mark.parametrize(
    ("formula", "reference", "message"),
    [
        ("sum", None, "needs a reference"),
        ("nodecov('x', form='sum')", None, "needs a reference"),
        ("triangle", "Poisson", "say which pairs it counts"),
        ("triangle(form='sum')", "Poisson", "can't be a sum of values"),
        ("nodecov('x', form='min')", "Poisson", "form must be"),
        ("mutual(form='sum')", "Poisson", "nabsdiff"),
        ("B(~triangle, ~atmost(1))", "Poisson", "leave out the value 0"),
        ("B(~triangle, ~sum)", "Poisson", "one range of values"),
        ("B(~sum, 'nonzero')", "Poisson", "takes a term of binary ties"),
        ("B(~gwesp, 'nonzero')", "Poisson", "must be fixed"),
        ("F(~sum, ~nodecov('x'))", "Poisson", "has a term of values inside"),
        ("sum:nodecov('x')", "Poisson", "has a term of values inside"),
        ("N(~transitiveweights, ~n)", "Poisson", "can't vary between graphs"),
        ("sum(pow=0)", "Poisson", "power"),
        ("CMB(1)", "Poisson", "values of at most 1"),
        ("nodeocovar", "Poisson", "not for undirected"),
        ("sum", "poisson", "reference must be 'Poisson'"),
        ("sum", "Binomial", "reference must be"),
        ("sum", "Binomial(2.5)", "reference must be"),
        ("sum", "DiscUnif(-1, 3)", "whole numbers from 0"),
        ("sum", "DiscUnif(3, 3)", "above its lowest"),
    ],
)
def test_what_makes_no_sense_is_refused(formula, reference, message):
    network = Network(2 * (1 - np.eye(3)), kind="undirected", attributes={"x": [1, 2, 3]})
    with pytest.raises(ValueError, match=message):
        graph_statistics(network, formula, reference=reference)
