"""Statistics and change statistics, against their definitions and against R."""

import math

import networkx as nx
import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import ERGM_TERMS, NETWORKS, every_term, graphs, merged, random_graph, real_network
from scipy import sparse, special

from sklearn_pstar import (
    GraphStatistics,
    Network,
    PseudoLikelihoodPStar,
    graph_statistics,
)
from sklearn_pstar import terms as t
from sklearn_pstar._data.survey import Recipe
from sklearn_pstar._graphs import batch as batch_module
from sklearn_pstar._model import backends
from sklearn_pstar.terms._resolve import as_terms


def table_of(graph, terms):
    """Distinct change statistics with their (untied, tied) counts."""
    model = Recipe(as_terms(terms)).survey([graph])[0]
    rows, row, counts, _ = backends.tabulate(model, model.whole_batch([graph]))
    return merged(rows[row, :-1], counts)


@given(graphs())
def test_counts_equal_the_definitions(kernel_path, graph):
    terms = every_term(len(graph))
    assert_allclose(
        graph_statistics([graph], terms)[0], reference.statistics(graph, terms), atol=1e-9
    )


@given(st.lists(graphs(), min_size=1, max_size=5))
def test_counts_equal_networkx(kernel_path, sample):
    expected = [
        (g.size(), sum(math.comb(d, 2) for _, d in g.degree), sum(nx.triangles(g).values()) / 3)
        for g in map(nx.from_numpy_array, sample)
    ]
    assert_array_equal(graph_statistics(sample), expected)


@pytest.mark.parametrize("seed", range(6))
def test_tied_and_untied_pairs_of_the_lowest_degrees_are_told_apart(kernel_path, seed):
    rng = np.random.default_rng(seed)
    graph = np.roll(np.eye(24, dtype=int), 1, axis=1) | (rng.random((24, 24)) < 0.01)
    graph = (graph | graph.T) * (1 - np.eye(24, dtype=int))
    terms = every_term(24)[:3]
    rows, tied = reference.change_statistics(graph, terms)
    assert table_of(graph, terms) == merged(rows, np.eye(2)[tied])


@pytest.mark.parametrize("which", [slice(3), slice(8), slice(13), slice(14)])
@given(graph=graphs(2, 7))
def test_a_change_statistic_is_the_difference_of_two_counts(kernel_path, which, graph):
    terms = every_term(len(graph))[which]
    rows, tied = reference.change_statistics(graph, terms)
    assert table_of(graph, terms) == merged(rows, np.eye(2)[tied])


@pytest.mark.parametrize("chosen", [[0, 1, 2], [0, 5, 7, 9], [0, 8, 12]])
@pytest.mark.parametrize("n_hubs", [0, 1, 2])
def test_both_kernel_paths_agree_on_large_sparse_graphs(monkeypatch, chosen, n_hubs):
    graph = random_graph(1100, 0.002, 0)
    for hub in range(n_hubs):
        graph[hub, hub + 1 : 700 + 90 * hub] = graph[hub + 1 : 700 + 90 * hub, hub] = 1
    terms = [every_term(len(graph))[at] for at in chosen]
    if n_hubs and 8 in chosen:
        graph[300:, :2] = graph[:2, 300:] = 0  # GWDSP walks past hubs, so keep these small.
    assert Recipe(as_terms("edges")).for_nodes(0).whole_batch([graph]).stack.words[0] == 0
    by_lists = table_of(graph, terms), graph_statistics(graph, terms)
    monkeypatch.setattr(batch_module, "_ALWAYS_BITS", 2000)
    assert table_of(graph, terms) == by_lists[0]
    assert_allclose(graph_statistics(graph, terms), by_lists[1], rtol=1e-12)


@given(graphs(2, 7))
def test_scores_and_edge_probabilities_equal_brute_force(kernel_path, graph):
    terms = every_term(len(graph))
    with reference.ignoring_statuses():
        model = PseudoLikelihoodPStar(terms=terms, alpha=0.5).fit([graph])
    rows, tied = reference.change_statistics(graph, terms)
    p = special.expit(rows @ model.coef_)
    assert model.score([graph]) == pytest.approx(np.log(np.where(tied, p, 1 - p)).sum())
    (matrix,) = model.edge_probabilities([graph])
    assert_allclose(matrix[np.triu_indices(len(graph), 1)], p, rtol=1e-9)
    assert_array_equal(matrix, matrix.T)
    assert not matrix.diagonal().any()


@pytest.mark.parametrize("name", NETWORKS)
def test_statistics_equal_r(shared_data, kernel_path, name):
    network, ergm = real_network(shared_data, name)
    terms = [ERGM_TERMS[key] for key in ergm["statistics"]]
    assert_allclose(
        graph_statistics(network, terms)[0], list(ergm["statistics"].values()), atol=1e-6, rtol=0
    )


def test_a_hub_in_a_graph_of_more_than_two_to_the_31_dyads():
    """A wheel: a hub tied to a ring. Walking all its two-paths would take 5e9 steps."""
    m = 100_000
    ring = np.arange(1, m + 1)
    ends = np.r_[np.zeros(m, int), ring], np.r_[ring, np.roll(ring, 1)]
    upper = sparse.coo_array((np.ones(2 * m), ends), shape=(m + 1, m + 1))
    wheel = (upper + upper.T).tocsr()
    counts = graph_statistics(wheel, ["edges", "two_stars", "triangles", t.GWDSP(0)])
    assert_array_equal(counts, [[2 * m, math.comb(m, 2) + 3 * m, m, math.comb(m + 1, 2)]])
    expected = {(1, m + 1, 2): (0, m), (1, 4, 1): (0, m), (1, 6, 2): (m, 0)}
    expected[1, 6, 1] = math.comb(m, 2) - 2 * m, 0
    assert table_of(wheel, ["edges", "two_stars", "triangles"]) == expected


def test_work_past_the_stated_limits_is_refused():
    n = 11_000
    path = sparse.diags_array([np.ones(n - 1)] * 2, offsets=[1, -1])
    with pytest.raises(ValueError, match=r"Graph 0 has 60,494,500 pairs.*bin the covariates"):
        PseudoLikelihoodPStar(terms=["edges", t.NodeCovariate(np.arange(n))]).fit(path)
    with pytest.raises(ValueError, match=r"short paths.*Drop GWDSP"):
        PseudoLikelihoodPStar(terms=["edges", t.GWDSP(1)]).fit(nx.star_graph(101_000))


def test_attributes_differ_by_graph_and_come_from_any_container():
    import igraph

    path = nx.path_graph(3)
    nx.set_node_attributes(path, dict(enumerate("aab")), "group")
    triangle = igraph.Graph.Full(3)
    triangle.vs["group"] = ["c", "c", "c"]
    pair = Network([[0, 1], [1, 0]], attributes={"group": ["b", "c"]})
    step = GraphStatistics(terms=[t.NodeMatch("group"), t.NodeFactor("group")])
    assert_array_equal(
        step.fit_transform([path, triangle, pair]), [[1, 1, 0], [3, 0, 6], [0, 1, 1]]
    )
    names = ["node_match(group)", "node_factor(group=b)", "node_factor(group=c)"]
    assert list(step.get_feature_names_out()) == names
    assert_array_equal(step.transform([pair]), [[0, 1, 1]])


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"other": [1, 2]}, "Graph 1 has no node attribute 'x'.*It has 'other'"),
        ({"x": [1, None]}, "Graph 1: attribute 'x' has a missing value at node 1"),
        ({"x": ["a", float("nan")]}, "Graph 1: attribute 'x' has a missing value at node 1"),
        ({"x": [1, 3]}, "Graph 1: node 1 has the unseen level 3 of 'x'"),
    ],
)
def test_attribute_errors_name_their_cause(attributes, message):
    good = Network([[0, 1], [1, 0]], attributes={"x": [1, 2]})
    step = GraphStatistics(terms=[t.NodeFactor("x")]).fit([good])
    with pytest.raises(ValueError, match=message):
        step.transform([good, Network([[0, 1], [1, 0]], attributes=attributes)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: t.GWESP(float("nan")), "decay must be finite"),
        (lambda: t.GWDegree(-1), "decay must be finite and at least 0"),
        (lambda: t.KStars(1.5), "k must be an integer"),
        (lambda: t.AlternatingStars(0), "lam must be"),
        (lambda: t.NodeMatch(3), "attribute's name or one value a node"),
        (lambda: t.NodeMatch(["a", float("nan")]), "missing value at node 1"),
        (lambda: t.EdgeCovariate([[0, 1, 0], [2, 0, 0], [0, 0, 0]]), r"mirror image at \(0, 1\)"),
        (lambda: t.NodeCovariate(list("abc")), "needs numbers, but node 0 has 'a'"),
        (lambda: t.NodeCovariate([1, 2]), "Graph 0 has 3 nodes, but .* has 2 values"),
        (lambda: t.EdgeCovariate(np.ones((2, 2))), "Graph 0 has 3 nodes"),
        (lambda: t.NodeFactor([1, 1, 1]), "two or more levels"),
        (lambda: "triangel", "unknown name 'triangel'"),
        (lambda: t.GWESP, "terms must hold names, or objects"),
    ],
)
def test_bad_terms(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        graph_statistics(nx.path_graph(3), [make()])


def test_densities_and_frames():
    step = GraphStatistics(normalize=True).set_output(transform="pandas")
    frame = step.fit_transform(
        [reference.FLORENTINE, np.ones((4, 4)) - np.eye(4), np.zeros((1, 1))]
    )
    assert list(frame.columns) == ["edges", "two_stars", "triangles"]
    assert_allclose(frame, [[20 / 120, 47 / 1680, 3 / 560], [1, 1, 1], [0, 0, 0]])
