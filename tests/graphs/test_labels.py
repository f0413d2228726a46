"""Whatever comes with labels is matched by them or refused, and never misplaced in silence."""

import contextlib
import pickle

import joblib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import ignoring_statuses
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.pipeline import make_pipeline

from sklearn_pstar import (
    GraphBinarizer,
    GraphStatistics,
    Network,
    PseudoLikelihoodPStar,
    PStarClassifier,
    PStarSampler,
    graph_statistics,
)
from sklearn_pstar.terms import EdgeCovariate, NodeCovariate, NodeFactor, NodeMatch

TRIO = Network([[0, 1, 0], [1, 0, 0], [0, 0, 0]], node_names=list("abc"))
AGES = pd.Series({"a": 1, "b": 2, "c": 7})
DISTANCES = pd.DataFrame([[0, 5, 1], [5, 0, 9], [1, 9, 0]], list("abc"), list("abc"))


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda order: NodeCovariate(AGES[order]), 3),
        (lambda order: NodeFactor((AGES > 1)[order]), 1),
        (lambda order: EdgeCovariate(DISTANCES.loc[order]), 5),
        (lambda order: EdgeCovariate(DISTANCES.loc[order, order].reset_index(drop=True)), 5),
        (lambda order: EdgeCovariate(Network(DISTANCES.loc[order, order])), 5),
    ],
)
def test_a_terms_values_are_matched_to_the_nodes_by_label(make, expected):
    for order in ("abc", "cba", "bca"):
        counter = clone(GraphStatistics(terms=[make(list(order))])).fit(TRIO)
        assert pickle.loads(pickle.dumps(counter)).transform(TRIO) == expected
    other = Network(TRIO.adjacency, node_names=list("abz"))
    with pytest.raises(ValueError, match=r"Graph 0.* no value for node 'z'"):
        counter.transform(other)


def test_labelled_values_serve_graphs_in_different_orders():
    clubs = pd.Series({"d": "y", "c": "y", "b": "x", "a": "x"})
    graphs = [nx.Graph(["ab", "cd"]), nx.Graph(["ac", "bd"]), nx.Graph(["dc", "cb"])]
    assert_array_equal(graph_statistics(graphs, [NodeMatch(clubs)]), [[2], [0], [1]])


def test_a_fit_and_its_draws_match_values_by_label():
    karate = nx.karate_club_graph()
    clubs, shuffled = pd.Series(dict(karate.nodes(data="club"))), nx.Graph(list(karate.edges))
    model = PseudoLikelihoodPStar(terms=["edges", NodeMatch(clubs)]).fit(shuffled)
    assert_allclose(model.coef_[1], np.log(67 / 205) - np.log(11 / 278))
    in_order = clubs[list(shuffled)].to_numpy()
    within = [
        draw[in_order[:, None] == in_order].sum() / 2 for draw in model.sample(50, random_state=0)
    ]
    error = np.sqrt(67 * (1 - 67 / 272) / 50)
    assert abs(np.mean(within) - 67) < 4 * error


def test_two_terms_labels_must_agree_if_the_nodes_have_no_names():
    with pytest.raises(ValueError, match="same order"):
        graph_statistics(TRIO.to_numpy(), [NodeCovariate(AGES[::-1]), EdgeCovariate(DISTANCES)])


@pytest.mark.parametrize("container", [list, iter])
def test_values_by_position_need_one_order_in_all_graphs_and_after_fit(container):
    first, second = nx.Graph(["ab", "cd"]), nx.Graph(["ac", "bd"])
    counter = GraphStatistics(terms=[NodeMatch(list("FMFM"))])
    with pytest.raises(ValueError, match="Graph 40 has the node 'c' at place 1"):
        counter.fit(container([first] * 40 + [second]))
    with pytest.raises(ValueError, match="Graph 0 has the node 'c' at place 1"):
        pickle.loads(pickle.dumps(counter.fit(first))).transform(second)
    assert counter.transform(nx.Graph(["wx", "yz", "wy"])) == 1  # Other nodes, in the same roles.


@ignoring_statuses()
def test_priors_and_missing_labels():
    X, y = [nx.path_graph(n) for n in range(4, 8)], list("aabb")
    for priors in (pd.Series({"b": 0.7, "a": 0.3}), {"b": 0.7, "a": 0.3}, pd.Series([0.3, 0.7])):
        assert_allclose(PStarClassifier(priors=priors).fit(X, y).class_prior_, [0.3, 0.7])
    with pytest.raises(ValueError, match="the classes are"):
        PStarClassifier(priors={"a": 0.5, "c": 0.5}).fit(X, y)
    with pytest.raises(ValueError, match="None for graph 2"):
        PStarClassifier().fit(X, ["a", "a", None, "b"])


@pytest.mark.parametrize("column", ["graph", ["graph"]])
@pytest.mark.parametrize("ahead", [[], [GraphBinarizer()], [PStarSampler([50], terms=["edges"])]])
def test_a_shuffled_table_keeps_its_rows_together(column, ahead):
    sizes = [3, 4, 5]
    graphs = pd.Series([1 - np.eye(n) for n in sizes])
    table = pd.DataFrame({"graph": graphs, "n": sizes}).iloc[::-1]
    steps = make_pipeline(*ahead, GraphStatistics(terms=["edges"]))
    both = make_column_transformer(
        (steps, column), ("passthrough", ["n"]), verbose_feature_names_out=False
    ).set_output(transform="pandas")
    for result in (both.fit_transform(table), both.transform(table)):
        assert result.to_dict("list") == {"edges": [10, 6, 3], "n": [5, 4, 3]}
    assert_array_equal(both.get_feature_names_out(), ["edges", "n"])


def test_worker_processes_read_from_the_callers_folder_and_pass_on_warnings(tmp_path):
    model = PseudoLikelihoodPStar(terms=["edges"], n_jobs=2)
    with joblib.parallel_config(backend="loky"):
        for name, ties, odds in (("a", "1,2\n2,4", 2), ("b", "1,2\n4,5", 1 / 2)):
            (tmp_path / name).mkdir()
            (tmp_path / name / "ties.csv").write_text(f"from,to\n{ties}\n")
            with contextlib.chdir(tmp_path / name), pytest.warns(UserWarning, match="isolates"):
                assert_allclose(model.fit(["ties.csv"]).coef_, np.log(odds))
