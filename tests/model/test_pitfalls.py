"""Small cases of each kind of graph and feature, with values worked out by hand."""

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from kinds import network, random_matrix
from numpy.testing import assert_allclose, assert_array_equal
from reference import FLORENTINE, ignoring_statuses
from scipy.special import logit
from sklearn.base import clone

from sklearn_pstar import (
    ClusterVariationPStar,
    ExactPStar,
    GraphStatistics,
    MeanFieldPStar,
    MonteCarloPStar,
    Network,
    PseudoLikelihoodPStar,
    PStar,
    PStarClassifier,
    PStarEmbedding,
    PStarSampler,
    goodness_of_fit,
    graph_statistics,
)
from sklearn_pstar.constraints import BoundedDegrees, FixedPairs
from sklearn_pstar.exceptions import BoundaryWarning
from sklearn_pstar.terms import Edges, GWDegree, NodeMatch, Offset, parse

general = pytest.mark.parametrize(
    "estimator", [PseudoLikelihoodPStar, ExactPStar, MonteCarloPStar, PStar]
)
ARCS = nx.DiGraph([(1, 5), (2, 4), (3, 2), (3, 4), (3, 5), (4, 1), (4, 2), (4, 3), (4, 5)])
KARATE = nx.karate_club_graph()


def attendance(order="abcwxyz"):
    graph = nx.Graph()
    graph.add_nodes_from((node, {"bipartite": int(node > "c")}) for node in order)
    graph.add_edges_from(["aw", "ax", "bx", "cy", "cz"])
    return graph


def test_each_type_of_shared_partner():
    types = [f"gwesp(0, T, type='{way}')" for way in ("OTP", "ITP", "OSP", "ISP", "RTP")]
    assert_array_equal(graph_statistics(ARCS, ["edges", "mutual", *types]), [[9, 2, 5, 3, 4, 6, 1]])
    a = random_matrix("directed", (120, 120), 0.6, 0)
    products = a @ a, a.T @ a.T, a @ a.T, a.T @ a, (a * a.T) @ (a * a.T)
    expected = [(a * np.exp(3) * (1 - (1 - np.exp(-3)) ** shared)).sum() for shared in products]
    assert_allclose(
        graph_statistics(a, [t.replace("(0", "(3") for t in types], kind="directed")[0], expected
    )


def test_a_directed_graph_whose_ties_are_all_returned():
    both = nx.DiGraph(nx.path_graph(5))
    alone = PStar(terms="edges").fit(both)
    assert alone.kind_ == "undirected" and "fitted as undirected" in " ".join(
        str(alone.summary()).split()
    )
    assert alone.bic(both) == pytest.approx(np.log(10) - 2 * alone.log_likelihood(both))
    for model, X in (
        ({"kind": "directed"}, both),
        ({}, [both, ARCS]),
        ({"terms": "edges + istar(2)"}, both),
    ):
        with ignoring_statuses():
            assert PseudoLikelihoodPStar(**{"terms": "edges"} | model).fit(X).kind_ == "directed"
    assert PStar(terms="edges").fit([both, ARCS]).coef_ == pytest.approx(logit(17 / 40))


@pytest.mark.parametrize("matrix", [np.triu(FLORENTINE), FLORENTINE[:5]])
def test_a_bare_asymmetric_or_oblong_matrix_needs_its_kind(matrix):
    with pytest.raises(ValueError, match="kind="):
        PStar(terms="edges").fit(matrix)


def test_directed_goodness_of_fit_equals_networkx():
    graph = nx.gnp_random_graph(20, 0.12, seed=0, directed=True)
    result = goodness_of_fit(PStar(terms="edges + mutual").fit(graph), graph, random_state=0)
    distances = nx.floyd_warshall_numpy(graph)[~np.eye(20, dtype=bool)]
    for name, values in (
        ("in_degree", dict(graph.in_degree).values()),
        ("out_degree", dict(graph.out_degree).values()),
        ("geodesic_distance", distances),
    ):
        assert_array_equal(
            result[name].observed, (result[name].labels[:, None] == list(values)).sum(1)
        )
    assert dict(
        zip(result.triad_census.labels, result.triad_census.observed, strict=True)
    ) == nx.triadic_census(graph)


@general
def test_two_modes_count_only_the_pairs_across(estimator):
    sorted_modes = attendance()
    as_igraph = igraph.Graph.Bipartite(
        [0, 0, 0, 1, 1, 1, 1], [(0, 3), (0, 4), (1, 4), (2, 5), (2, 6)]
    )
    for graph in (sorted_modes, attendance("awbxcyz"), as_igraph):
        model = estimator(terms="edges").fit(graph)
        assert model.kind_ == "two_mode" and model.coef_ == pytest.approx(logit(5 / 12))
        assert model.bic(graph) == pytest.approx(np.log(12) - 2 * model.log_likelihood(graph))
    assert_allclose(model.edge_probabilities(graph)[0], np.full((3, 4), 5 / 12))
    X = [np.eye(3), [[1, 0, 0, 1]]]  # A square table, and a mode of one node.
    assert estimator(terms="edges", kind="two_mode").fit(X).coef_ == pytest.approx(logit(5 / 13))


def test_two_mode_draws_and_degrees_keep_to_their_modes():
    (full,) = PStarSampler([50], terms="edges").fit(attendance()).sample()
    assert_array_equal(full, np.ones((3, 4)))
    assert PStarSampler([50], terms="edges").sample(n_nodes=(2, 5))[0].shape == (2, 5)
    assert Network(full).kind == "two_mode"
    table = Network([[1, 1, 0, 0], [0, 0, 0, 0]], kind="two_mode")
    assert_array_equal(graph_statistics(table, "b1degree(0) + b2degree(0)"), [[1, 2]])
    result = goodness_of_fit(PStar(terms="edges").fit(table), table, random_state=0)
    assert (result.first_mode_degree.observed[0], result.second_mode_degree.observed[0]) == (1, 2)
    assert (result.first_mode_degree.simulated.sum(axis=1) == 2).all()
    assert_array_equal(graph_statistics(nx.complete_bipartite_graph(3, 3)), [[9, 18, 0]])


@general
def test_missing_and_held_pairs_are_left_out(estimator):
    matrix, missing = 1 - np.eye(4), np.zeros((4, 4), dtype=bool)
    matrix[0, 1] = matrix[1, 0] = 0
    missing[2, 3] = missing[3, 2] = True
    for graph in (Network(matrix, missing=missing), np.ma.array(matrix, mask=missing)):
        model = estimator(terms="edges").fit(graph)
        assert model.coef_ == pytest.approx(logit(4 / 5))
        assert model.bic(graph) == pytest.approx(np.log(5) - 2 * (4 * np.log(0.8) + np.log(0.2)))
        assert model.edge_probabilities(graph)[0][2, 3] == pytest.approx(0.8)
    model.set_params(constraints=[FixedPairs(present=[(0, 2)])]).fit(graph)
    assert model.coef_ == pytest.approx(logit(3 / 4))
    with pytest.raises(ValueError, match=r"fill in 0.*missing="):
        model.fit(np.where(missing, np.nan, matrix))


@pytest.mark.parametrize("estimator", [MeanFieldPStar, ClusterVariationPStar])
def test_a_method_refuses_what_it_cannot_honour(estimator):
    with pytest.raises(ValueError, match=r"missing ties.*MonteCarloPStar"):
        estimator().fit(np.ma.array(FLORENTINE, mask=np.eye(16, k=1)))
    with pytest.raises(ValueError, match=r"constraints.*MonteCarloPStar"):
        estimator(constraints="~bd(maxout=7)").fit(FLORENTINE)


@general
def test_edges_both_free_and_as_an_offset(estimator):
    plain = estimator(terms=["edges", NodeMatch("club")]).fit(KARATE)
    moved = estimator(terms=["edges", NodeMatch("club"), Offset(Edges(), 1.5)]).fit(KARATE)
    assert_allclose(moved.coef_, [plain.coef_[0] - 1.5, plain.coef_[1], 1.5])
    assert_allclose(moved.std_errors_, [*plain.std_errors_, 0])
    for criterion in ("log_likelihood", "aic", "bic"):
        assert getattr(moved, criterion)(KARATE) == pytest.approx(getattr(plain, criterion)(KARATE))
    assert moved.summary().to_frame()[["z", "p_value"]].iloc[2].isna().all()


@general
def test_an_infinite_offset_rules_ties_out(estimator):
    across = nx.Graph(KARATE)
    across.remove_edges_from(
        [(i, j) for i, j in KARATE.edges if KARATE.nodes[i] == KARATE.nodes[j]]
    )
    model = estimator(terms=["edges", Offset(NodeMatch("club"), -np.inf)]).fit(across)
    assert_allclose(model.coef_, [logit(11 / 289), -np.inf])
    assert model.status_ == "ok"
    assert model.bic(across) == pytest.approx(np.log(289) - 2 * model.log_likelihood(across))
    assert model.log_likelihood(across) == pytest.approx(
        11 * np.log(11 / 289) + 278 * np.log(278 / 289)
    )
    assert model.edge_probabilities(across)[0][0, 1] == 0
    assert not model.sample_statistics(200, random_state=0)[:, 1].any()
    with pytest.raises(ValueError, match=r"tie between the nodes 0 and 1.*infinite"):
        model.fit(KARATE)


def test_an_offset_needs_its_coefficient():
    with pytest.raises(ValueError, match="offset_coef"):
        PStar(terms="offset(edges) + triangle").fit(FLORENTINE)
    terms = parse("offset(edges) + triangle", offset_coef=-1)
    whole, short = (PStarSampler(coef, terms=terms, random_state=0) for coef in ([-1, 0.1], [0.1]))
    assert_array_equal(whole.sample(3, n_nodes=9), short.sample(3, n_nodes=9))


@pytest.mark.parametrize("bound", [2, [2, 2, 2, 2]])
def test_a_bound_changes_the_estimate(bound):
    """The allowed graphs with 0 to 4 ties number 1, 6, 15, 16 and 3."""
    limits = [BoundedDegrees(max_out=bound)]
    assert PStar(terms="edges", constraints=limits).fit(nx.path_graph(4)).coef_ == pytest.approx(
        0.9507, abs=1e-4
    )
    simulated = MonteCarloPStar(terms="edges", constraints=limits, random_state=0).fit(
        nx.path_graph(4)
    )
    assert abs(simulated.coef_[0] - 0.9507) < 4 * 0.035 * simulated.std_errors_[0]


def test_data_that_break_a_constraint_are_named():
    graph = nx.Graph([("Ana", "Bo"), ("Bo", "Cy"), ("Bo", "Di")])
    for constraints, message in (
        ("~bd(maxout=2)", "node 'Bo' has degree 3.*at most 2"),
        ("~bd(minout=2)", "node 'Ana' has degree 1.*at least 2"),
        ([FixedPairs(present=[("Ana", "Di")])], "no tie between the nodes 'Ana' and 'Di'"),
    ):
        with pytest.raises(ValueError, match=message):
            PStar(terms="edges", constraints=constraints).fit(graph)
    with pytest.raises(ValueError, match="MonteCarloPStar"):
        PseudoLikelihoodPStar(constraints="~edges").fit(graph)


def test_a_term_that_a_constraint_makes_constant_is_named():
    terms, constraints = 'edges + nodefactor("club")', '~edges + blockdiag("club")'
    with pytest.warns(BoundaryWarning, match="constraints keep edges constant"):
        model = PStar(terms=terms, constraints=constraints, random_state=0).fit(KARATE)
    # Of the 67 ties within the two equal clubs, 32 are the officer's, and each counts twice.
    assert (
        abs(model.coef_[1] - (logit(32 / 136) - logit(35 / 136)) / 2) < 0.2 * model.std_errors_[1]
    )
    for drawn in model.sample(5, random_state=0):
        assert_array_equal(graph_statistics(drawn, 'edges + nodematch("club")'), [[78, 67]])


@pytest.mark.parametrize("n_short", [0, 3])
def test_chains_mix_when_nearly_everyone_names_the_most_friends_allowed(n_short):
    n, rng = 60, np.random.default_rng(0)
    matrix, group = np.zeros((n, n), dtype=int), np.arange(n) % 2
    for i in range(n):  # One friend each, so that the choice is a multinomial logit.
        odds = np.exp(1.0 * (group == group[i])) * (np.arange(n) != i)
        matrix[i, rng.choice(n, p=odds / odds.sum())] = i >= n_short
    within = (matrix * (group[:, None] == group)).sum()
    with ignoring_statuses():
        model = PStar(terms="edges + nodematch('g')", constraints="~bd(maxout=1)", random_state=0)
        model.fit(network("directed", matrix))
    assert model.status_ == ("ok" if n_short else "boundary")
    assert (
        abs(model.coef_[1] - logit(within / (n - n_short)) + np.log(29 / 30))
        < 4 * 0.035 * model.std_errors_[1]
    )


@pytest.mark.parametrize("estimator", [PseudoLikelihoodPStar, MonteCarloPStar])
def test_a_decay_that_runs_to_its_bound_says_so(estimator):
    """Triangles that share no tie: a second partner counts for as little as it can."""
    graph = nx.disjoint_union_all([nx.windmill_graph(2, 3)] * 6 + [nx.path_graph(4)] * 6)
    with pytest.warns(
        BoundaryWarning, match=r"decay of gwesp has run to its bound of 0.*fixed=TRUE"
    ):
        model = estimator(terms="edges + gwesp", random_state=0).fit(graph)
    assert model.coef_[2] == 0 and np.isfinite(model.coef_).all() and np.isinf(model.std_errors_[2])
    assert graph_statistics(nx.disjoint_union(graph, nx.empty_graph(3)), [GWDegree(0)]) == len(
        graph
    )


def test_targets_are_met_and_impossible_ones_named():
    terms = 'edges + nodematch("club") + gwesp(0.5, T)'
    model = MonteCarloPStar(terms=terms, random_state=0).fit_statistics([60, 45, 30], KARATE)
    drawn = model.sample_statistics(2000, random_state=0)
    assert (
        abs(drawn.mean(axis=0) - [60, 45, 30]) < 4 * drawn.std(axis=0) * np.hypot(0.035, 0.03)
    ).all()
    exact = PStar(terms='edges + nodematch("club")').fit_statistics([60, 45], KARATE)
    assert_allclose(exact.coef_, [logit(15 / 289), logit(45 / 272) - logit(15 / 289)])
    for targets, named in (
        ([60, 70, 30], "node_match"),
        ([60, 45, 120], "gwesp"),
        ([600, 45, 0], "edges"),
    ):
        with pytest.raises(
            ValueError, match=rf"No graphs on 34 nodes have the statistics.*{named}.* = "
        ):
            model.fit_statistics(targets, KARATE)


@pytest.mark.parametrize(
    ("kind", "terms", "coefs"),
    [
        ("directed", "edges + mutual + ttriple", ([-2, 0, 0.05], [-2.5, 2, 0.05])),
        ("two_mode", "edges + b1star(2)", ([-1, 0], [0.8, -0.4])),
    ],
)
def test_populations_of_each_kind(kind, terms, coefs):
    sizes = [14, 18] if kind == "directed" else [(10, 14), (14, 12)]
    X = [
        graph
        for coef in coefs
        for size in sizes
        for graph in PStarSampler(coef, terms=terms, kind=kind, random_state=0).sample(
            15, n_nodes=size
        )
    ]
    y, model = np.repeat([0, 1], 30), PseudoLikelihoodPStar(terms=terms, size_scaling="sparse")
    with ignoring_statuses():
        whole = clone(model).fit(X)
        assert_allclose(clone(model).partial_fit(X[:7]).partial_fit(iter(X[7:])).coef_, whole.coef_)
        assert_allclose(clone(model).set_params(n_jobs=2).fit(X).coef_, whole.coef_)
        assert_allclose(
            PStarEmbedding(model).fit_transform(X[:3]),
            [clone(model).fit(g).coef_ for g in X[:3]],
            atol=1e-6,
        )
        assert PStarEmbedding().fit(X).kind_ == kind
        for classifier in (PStarClassifier(), PStarClassifier(model)):
            assert classifier.fit(X[::2], y[::2]).score(X[1::2], y[1::2]) > 0.5 + 3 * np.sqrt(
                0.25 / 30
            )


@given(st.integers(0, 10**6), st.sampled_from(["undirected", "directed"]))
def test_the_exact_fit_finds_the_empty_cells_that_linear_programming_does(seed, kind):
    matrix = random_matrix(kind, (24, 24), 0.05, seed)
    graph = Network(matrix, kind=kind, attributes={"g": np.arange(24) % 4})
    with ignoring_statuses():
        exact, pseudo = (
            estimator(terms="edges + nodemix('g')").fit(graph)
            for estimator in (ExactPStar, PseudoLikelihoodPStar)
        )
    assert exact.status_ == pseudo.status_
    assert_array_equal(np.isinf(exact.std_errors_), np.isinf(pseudo.std_errors_))
    finite = np.isfinite(exact.std_errors_)
    assert_allclose(exact.coef_[finite], pseudo.coef_[finite], atol=1e-5)
    assert exact.score(graph) == pytest.approx(pseudo.score(graph), abs=0.02)


@general
def test_nothing_observed_and_nothing_to_estimate(estimator):
    unseen = Network(np.zeros((9, 9)), missing=np.ones((9, 9), dtype=bool))
    with pytest.warns(BoundaryWarning, match="edges"):
        assert np.isinf(estimator(terms="edges").fit(unseen).std_errors_).all()
    terms = parse("offset(edges) + offset(mutual)", offset_coef=[-1, 1])
    model = estimator(terms=terms).fit(ARCS)
    assert_array_equal([model.coef_, model.std_errors_], [[-1, 1], [0, 0]])


def test_a_path_is_read_as_the_kind_that_is_asked_for(tmp_path):
    path = tmp_path / "ties.csv"
    path.write_text("from,to\nAna,Bo\nBo,Ana\nBo,Cy\n")
    assert_array_equal(graph_statistics([path, path], "edges + mutual"), [[3, 1]] * 2)
    assert graph_statistics(path, "edges", kind="directed") == 3
    with pytest.warns(UserWarning, match="directed=True"):
        graph_statistics(Network(nx.path_graph(3)), "edges", kind="directed")


@pytest.mark.parametrize(
    ("kind", "terms", "complete"),
    [
        ("directed", "edges + mutual + istar(2) + ttriple + ctriple + twopath", 1 - np.eye(6)),
        ("two_mode", "edges + b1star(2) + b2star(2) + cycle(4) + gwb1dsp(.5, T)", np.ones((3, 5))),
    ],
)
def test_a_complete_graph_has_densities_of_one(kind, terms, complete):
    step = GraphStatistics(terms=terms, kind=kind, normalize=True)
    assert_allclose(step.fit_transform([complete]), 1)


def test_a_fixed_number_of_ties_needs_a_graph_to_take_it_from():
    sampler = PStarSampler([0.3], terms="triangle", constraints="~edges")
    with pytest.raises(ValueError, match="must be a graph"):
        sampler.sample(n_nodes=9)
    assert sampler.sample(n_nodes=nx.path_graph(9))[0].sum() == 16


def test_with_the_number_of_ties_fixed_probabilities_add_up_to_it():
    model = PStar(terms='nodematch("club")', constraints="~edges", random_state=0).fit(KARATE)
    free = PStar(terms='edges + nodematch("club")').fit(KARATE)
    assert model.edge_probabilities(KARATE)[0].sum() == pytest.approx(2 * 78)
    model.coef_ = free.coef_[1:]
    assert model.score(KARATE) == pytest.approx(free.score(KARATE))


def test_a_term_whose_decay_is_not_fixed_gives_its_counts():
    expected = [[5, 1, 2, 0, 0, 3, 1, 0]]  # Ties; people with 1 to 4; events with 1 to 3.
    assert_array_equal(graph_statistics(attendance(), "edges + gwb1degree + gwb2degree"), expected)
