"""Graphs that are already in memory, and `Network`."""

import pickle
import subprocess
import sys

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from sklearn_pstar import Network
from sklearn_pstar._graphs.convert import as_network, graph_sequence

PAW = np.array([[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]])
EDGES = [(0, 1), (0, 2), (1, 2), (2, 3)]
NAMES = ["Ann", "Bob", "Cat", "Dan"]
FRAME = pd.DataFrame(PAW, index=NAMES, columns=NAMES)

FORMS = {
    **{kind: PAW.astype(kind) for kind in ("?", "u1", ">i4", "f2", ">f8", "g", "O", "U1")},
    **{
        kind: sparse.coo_array(PAW).asformat(kind)
        for kind in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")
    },
    "spmatrix": sparse.csr_matrix(PAW),
    "fortran": np.asfortranarray(PAW),
    "strided": np.repeat(PAW, 2, axis=1)[:, ::2],
    "read-only": np.broadcast_to(PAW, (4, 4)),
    "matrix": PAW.view(np.matrix),
    "masked": np.ma.array(PAW, mask=False),
    "lists": PAW.tolist(),
    "rows": list(PAW),
    "frame": FRAME,
    "shuffled columns": FRAME[NAMES[::-1]],
    "columns as text": pd.DataFrame(PAW).rename(columns=str)[["2", "0", "3", "1"]],
    "columns from R": pd.DataFrame(PAW, index=[1, 2, 3, 4], columns=["X1", "X2", "X3", "X4"]),
    "nullable frame": FRAME.astype("Int64"),
    "sparse frame": FRAME.astype(pd.SparseDtype(int, 0))[NAMES[::-1]],
    "networkx": nx.from_numpy_array(PAW * 2.5),
    "multigraph": nx.MultiGraph(EDGES + EDGES[:2]),
    "igraph": igraph.Graph(EDGES + EDGES[:2], edge_attrs={"weight": [3] * 6}),
    "Network": Network(PAW),
}


@pytest.mark.parametrize("graph", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_matrix(graph):
    (only,) = graph_sequence(graph)
    matrix = as_network(only, "Graph 0").adjacency
    assert type(matrix) in (np.ndarray, sparse.csr_array)
    assert matrix.dtype.isnative
    assert_array_equal(sparse.csr_array(matrix).toarray(), PAW)


def test_a_memory_map_is_not_copied(tmp_path):
    np.save(tmp_path / "paw.npy", PAW)
    mapped = np.load(tmp_path / "paw.npy", mmap_mode="r")
    assert np.shares_memory(Network(mapped).adjacency, mapped)


def test_sparse_input_is_made_canonical_and_left_alone():
    data, indices = [1, 0, 2, 3], [2, 1, 2, 0]
    messy = sparse.csr_array((np.array(data), np.array(indices), [0, 3, 4, 4]), shape=(3, 3))
    matrix = Network(messy).adjacency
    assert (matrix.data.tolist(), matrix.indices.tolist()) == ([3, 3], [2, 0])
    assert (messy.data.tolist(), messy.indices.tolist()) == (data, indices)


@pytest.mark.parametrize(
    "graph",
    [
        [[0, None], [1, 0]],
        np.ma.array([[0, 7], [1, 0]], mask=[[0, 1], [0, 0]]),
        pd.DataFrame([[0, None], [1, 0]], dtype="Int64"),
    ],
)
def test_missing_ties_stay_missing(graph):
    assert_array_equal(Network(graph).adjacency, [[0, np.nan], [1, 0]])


@pytest.mark.parametrize("kind", [nx.DiGraph, lambda edges: igraph.Graph(edges, directed=True)])
def test_direction_and_loops_are_kept(kind):
    assert_array_equal(Network(kind([(0, 1), (1, 1)])), [[0, 1], [0, 1]])


def test_graph_objects_bring_names_and_attributes():
    graph = nx.Graph([("b", "a"), ("a", "c")], name="trio")
    nx.set_node_attributes(graph, {"a": 1, "b": 2}, "age")
    nx.set_node_attributes(graph, {"a": 1, "c": "x"}, "mixed")
    for source in (graph, igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")):
        network = pickle.loads(pickle.dumps(Network(source)))
        assert (network.name, network.node_names.tolist()) == ("trio", ["b", "a", "c"])
        assert_array_equal(network.attributes["age"], [2, 1, np.nan])
        assert network.attributes["mixed"].tolist() == [None, 1, "x"]


@pytest.mark.parametrize(
    "attributes",
    [
        {"age": [1, 2, 3, 4]},
        {"age": pd.Series([1, 2, 3, 4])},
        {"age": pd.Series([4, 3, 2, 1, 0], index=[*NAMES[::-1], "Eve"])},
        {"age": {"Dan": 4, "Ann": 1, "Cat": 3, "Bob": 2}},
        pd.DataFrame({"age": [4, 3, 2, 1]}, index=NAMES[::-1]),
        pd.DataFrame({"age": [4, 3, 2, 1], "who": NAMES[::-1]}),
    ],
)
def test_attributes_follow_their_labels(attributes):
    assert Network(FRAME, attributes=attributes).attributes["age"].tolist() == [1, 2, 3, 4]


def test_overriding_leaves_the_original_alone():
    first = Network(FRAME, name="one", attributes={"a": [1] * 4, "b": [2] * 4})
    second = Network(first, attributes={"b": [3] * 4})
    assert repr(second) == "<Network 'one': 4 nodes, attributes: a, b>"
    assert (first.attributes["b"][0], second.attributes["b"][0]) == (2, 3)


def test_a_matrix_can_carry_attributes():
    matrix = sparse.csr_array(PAW)
    matrix.attributes = {"age": np.arange(4)}
    assert as_network(matrix, "Graph 0").attributes["age"].tolist() == [0, 1, 2, 3]


def test_conversions_out():
    network = Network(FRAME, attributes={"age": [1, 2, 3, 4]})
    assert_array_equal(network.to_scipy().toarray(), PAW)
    assert not np.shares_memory(network.to_numpy(), network.adjacency)
    graph = network.to_networkx()
    assert (graph.is_directed(), graph.nodes["Dan"], list(graph["Dan"])) == (
        False,
        {"age": 4},
        ["Cat"],
    )
    assert list(Network([[0, 2.5], [0, 0]]).to_networkx().in_edges(data="weight")) == [(0, 1, 2.5)]
    assert len(Network(PAW, node_names=list("aabb")).to_networkx()) == 4


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (np.zeros((3, 5)), "Two-mode.*edge list.*Cross-validation"),
        (sparse.csr_array((3, 5)), "Two-mode"),
        (np.zeros((2, 2, 2)), "shape"),
        ([[0, 1], [1]], "row 1 has length 1"),
        ([[0, "x"], [1, 0]], "'x' at row 0, column 1"),
        (PAW * 1j, "real numbers"),
        (FRAME.rename(columns={"Dan": "Eve"}), "row 'Dan' has no column.*Two-mode"),
        (FRAME.reset_index(), "make that the index"),
        (pd.DataFrame({"source": [0, 1], "target": [1, 0]}), "edge list"),
        (sparse.coo_array((2 * 10**9, 2 * 10**9)), "limit"),
        (None, "not a graph"),
    ],
)
def test_what_is_no_graph_is_refused(graph, message):
    with pytest.raises((ValueError, TypeError), match=f"^Graph 3 .*{message}"):
        as_network(graph, "Graph 3")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"node_names": ["a"]}, "1 values for 4 nodes"),
        ({"attributes": {"age": {"Ann": 1}}}, "no value for node 'Bob'"),
        ({"attributes": {"age": pd.Series([1] * 4, index=["Ann"] * 4)}}, "two values"),
        ({"attributes": [1, 2, 3, 4]}, "dict"),
    ],
)
def test_bad_node_data_is_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Network(FRAME, **arguments)


def test_a_huge_network_stays_sparse():
    with pytest.raises(ValueError, match="to_scipy"):
        Network(sparse.coo_array((10**6, 10**6))).to_numpy()


def test_sequences():
    for X in ([PAW, PAW], (PAW.tolist(),), np.stack([PAW, PAW]), iter([PAW]), ["a.csv"]):
        assert graph_sequence(X) is X
    graphs = [nx.path_graph(2), nx.path_graph(3)]
    assert graph_sequence(pd.Series(graphs, index=[5, 3])) == graphs
    assert graph_sequence(np.fromiter(graphs, dtype=object)) == graphs
    assert graph_sequence("a.csv") == ["a.csv"]
    for X in ([], np.empty((0, 3, 3)), pd.Series([], dtype=object)):
        with pytest.raises(ValueError, match="no graphs"):
            graph_sequence(X)
    for X in ({"a": PAW}, 3, np.float64(3), None):
        with pytest.raises(TypeError, match="X is"):
            graph_sequence(X)


def test_text_is_read_without_the_extras(tmp_path):
    (tmp_path / "ties.csv").write_text("source,target\nAnn,Bob\n")
    script = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['pandas', 'networkx', 'igraph', 'openpyxl']))\n"
        "from sklearn_pstar import read_networks\n"
        "assert read_networks('ties.csv')[0].n_nodes == 2\n"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
