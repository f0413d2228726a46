"""`GraphBinarizer`."""

from itertools import combinations

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from sklearn_pstar import GraphBinarizer, Network

RULES = {"max": max, "min": min, "mean": lambda a, b: (a + b) / 2, "sum": lambda a, b: a + b}
WEIGHTS = np.array([[9, 3, 1], [3, 9, 2], [1, 2, 9]])
PATH = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


@given(
    st.integers(1, 7).flatmap(
        lambda n: arrays(np.int8, (n, n), elements=st.sampled_from([-2, 0, 0, 1, 2, 3, 127]))
    ),
    st.sampled_from(list(RULES)),
    st.sampled_from(
        [{"threshold": t} for t in (0, 1, 2.5)] + [{"density": d} for d in (0, 0.25, 1)]
    ),
)
def test_against_a_loop_over_pairs(matrix, rule, choice):
    values = {
        (i, j): RULES[rule](int(matrix[i, j]), int(matrix[j, i]))
        for i, j in combinations(range(len(matrix)), 2)
    }
    expected = np.zeros(matrix.shape)
    for (i, j), value in values.items():
        if "threshold" in choice:
            tie = value > choice["threshold"]
        else:
            stronger = sum(other > value for other in values.values())
            tie = value > 0 and stronger < int(choice["density"] * len(values) + 0.5)
        expected[i, j] = expected[j, i] = tie
    before = matrix.copy()
    binarizer = GraphBinarizer(symmetrize=rule, **choice)
    dense, thin = binarizer.transform([matrix, sparse.coo_array(matrix)])
    assert dense.dtype == thin.dtype == np.int32
    assert_array_equal(dense, expected)
    assert_array_equal(thin.toarray(), expected)
    assert_array_equal(matrix, before)


def test_labelled_input_keeps_its_labels(tmp_path):
    frame = pd.DataFrame(WEIGHTS, index=list("abc"), columns=list("abc"))
    frame.to_csv(tmp_path / "one.csv")
    graph = nx.from_pandas_adjacency(frame)
    doubled = nx.MultiGraph([("a", "b"), ("b", "c"), ("a", "c"), ("a", "b"), ("b", "c")])
    nx.set_edge_attributes(doubled, 0.75, "weight")
    inputs = [
        Network(frame, name="n", attributes={"age": [1, 2, 3]}),
        frame,
        graph,
        doubled,
        igraph.Graph.from_networkx(graph, vertex_attr_hashable="name"),
        tmp_path / "one.csv",
    ]
    results = GraphBinarizer(threshold=1).fit_transform(iter(inputs))
    assert len(results) == len(inputs)
    for network in results:
        assert_array_equal(network, PATH)
        assert network.node_names.tolist() == list("abc")
    assert (results[0].name, results[0].attributes["age"].tolist()) == ("n", [1, 2, 3])


def test_correlations():
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(20, 30)))
    assert (matrix != matrix.T).any()
    np.fill_diagonal(matrix, np.nan)
    (ties,) = GraphBinarizer(density=0.1).transform(matrix)
    assert ties.sum() == 2 * 19
    assert matrix[ties == 1].min() > np.nanmax(matrix[ties == 0])
    (ties,) = GraphBinarizer(threshold=-0.1).transform(matrix)
    assert_array_equal(ties, matrix > -0.1)


def test_a_value_equal_to_the_threshold_is_no_tie_in_single_precision():
    matrix = np.full((2, 2), 0.1, dtype=np.float32)
    assert not GraphBinarizer(threshold=0.1).transform(matrix)[0].any()


def test_a_pipeline_needs_no_fit():
    pipeline = make_pipeline(clone(GraphBinarizer(threshold=1)))
    assert_array_equal(pipeline.transform(np.stack([WEIGHTS] * 2)), [PATH] * 2)


def test_a_huge_sparse_graph_stays_sparse():
    graph = sparse.coo_array(([2.0], ([5], [999_999])), shape=(10**6, 10**6))
    (ties,) = GraphBinarizer(density=0.5, symmetrize="max").transform(graph)
    assert (ties.nnz, ties[999_999, 5]) == (2, 1)


@pytest.mark.parametrize(
    ("parameters", "graph", "message"),
    [
        ({}, [[0, 1], [0, 0]], r"Graph 1 has 1 at \(0, 1\) and 0 at \(1, 0\).*symmetrize"),
        ({}, [[0, np.inf], [0.5, 0]], "symmetrize"),
        ({}, [[0, -1], [-1, 0]], "threshold=0"),
        ({"symmetrize": "max"}, [[0, 1], [np.nan, 0]], "Missing ties"),
        ({"threshold": -1}, sparse.eye_array(3), "Graph 1 is sparse"),
        ({"threshold": 1, "density": 0.5}, PATH, "only one"),
        ({"threshold": np.nan}, PATH, "threshold must"),
        ({"density": 10}, PATH, "density must"),
        ({"symmetrize": True}, PATH, "symmetrize must"),
    ],
)
def test_refusals(parameters, graph, message):
    with pytest.raises(ValueError, match=message):
        GraphBinarizer(**parameters).transform([PATH, graph])
