"""Directed, two-mode and partly observed networks, from every source."""

import pickle

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_array_equal
from scipy import sparse

from sklearn_pstar import GraphBinarizer, Network, read_networks
from sklearn_pstar._graphs.convert import as_network

VISITS = np.array([[1, 1, 0, 0], [0, 1, 0, 1], [0, 0, 1, 0]])
PEOPLE, EVENTS = list("abc"), list("wxyz")
FRAME = pd.DataFrame(VISITS, PEOPLE, EVENTS)
NAMED = "a,w\na,x\nb,x\nc,y\nb,z\n"
NUMBERED = "1 1\n1 2\n2 2\n3 3\n2 4\n"
ROWS = "1 1 0 0\n0 1 0 1\n0 0 1 0\n"
TWO_MODE = {"kind": "two_mode"}
ARCS = np.array([[0, 1, 0], [0, 0, 1], [0, 1, 0]])


def interleaved(cls=nx.Graph):
    graph = cls()
    graph.add_nodes_from((node, {"bipartite": int(node in EVENTS)}) for node in "waxbycz")
    graph.add_edges_from(line.split(",") for line in NAMED.split())
    return graph


def assert_visits(network, named=True):
    assert (network.kind, network.n_nodes) == ("two_mode", 7)
    assert_array_equal(network, VISITS)
    assert not named or network.node_names.tolist() == PEOPLE + EVENTS


def pairs(matrix):
    return np.transpose(matrix.nonzero()).tolist()


def test_two_modes_in_memory():
    typed = igraph.Graph.from_networkx(interleaved(), vertex_attr_hashable="name")
    typed.vs["type"] = list(map(bool, typed.vs["bipartite"]))
    for graph in (interleaved(), interleaved(nx.DiGraph), interleaved(nx.DiGraph).reverse(), typed):
        assert_visits(Network(graph))
    assert_visits(Network(FRAME, **TWO_MODE))
    assert_visits(pickle.loads(pickle.dumps(Network(Network(interleaved()).to_networkx()))))
    for matrix in (VISITS, VISITS.tolist(), sparse.coo_array(VISITS)):
        assert_visits(Network(matrix, **TWO_MODE), named=False)
        with pytest.raises(ValueError, match="kind='two_mode'"):
            Network(matrix)


def test_two_modes_go_back_to_the_graphs_own_order():
    graph = interleaved()
    joined = Network(Network(graph), kind="undirected")
    assert joined.node_names.tolist() == list(graph)
    assert_array_equal(joined, nx.to_numpy_array(graph))


def test_a_tie_within_a_mode():
    graph = interleaved()
    graph.add_edge("a", "b")
    assert Network(graph).kind == "undirected"
    with pytest.raises(ValueError, match="between 'a' and 'b' lies within one mode"):
        Network(graph, **TWO_MODE)


def test_values_for_two_modes():
    graph = interleaved()
    network = Network(
        graph,
        attributes={"place": range(7), "age": {"c": 3, "a": 1, "b": 2}, "size": [5, 6, 7, 8]},
        covariates={"whole": nx.to_numpy_array(graph), "turned": FRAME.T.iloc[::-1], "same": graph},
    )
    assert network.attributes["place"].tolist() == [1, 3, 5, 0, 2, 4, 6]
    assert_array_equal(network.attributes["age"], [1, 2, 3] + [np.nan] * 4)
    assert_array_equal(network.attributes["size"], [np.nan] * 3 + [5, 6, 7, 8])
    for matrix in network.covariates.values():
        assert_array_equal(sparse.csr_array(matrix).toarray(), VISITS)


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        ("person,event\n" + NAMED, TWO_MODE, True),
        ("from,to\n" + NAMED, TWO_MODE | {"nodes": (PEOPLE, EVENTS)}, True),
        ("from,to\n" + NAMED, TWO_MODE | {"nodes": PEOPLE + EVENTS}, True),
        ("from,to\n" + NAMED, TWO_MODE | {"people": "id,age\na,1\nb,2\nc,3\n"}, True),
        (
            "from,to\nw,a\na,x\nx,b\nc,y\nb,z\n",
            {"people": "id,mode\nw,2\na,1\nx,2\nb,1\ny,2\nc,1\nz,2\n"},
            True,
        ),
        (NUMBERED, TWO_MODE, False),
        (NUMBERED, TWO_MODE | {"nodes": (3, 4)}, False),
        (NUMBERED, TWO_MODE | {"people": "id,mode\n1,1\n2,1\n3,1\n1,2\n2,2\n3,2\n4,2\n"}, False),
        ("% bip unweighted\n" + NUMBERED, {}, False),
        (FRAME.to_csv(), TWO_MODE, True),
        (FRAME.rename_axis("person").to_csv(), TWO_MODE, True),
        (FRAME.assign(Total=FRAME.sum(axis=1)).to_csv(), TWO_MODE, True),
        (FRAME.to_csv(index=False), TWO_MODE, False),
        (FRAME.to_csv(header=False), TWO_MODE, False),
        (pd.DataFrame(VISITS).to_csv(), TWO_MODE, False),
        (pd.DataFrame(VISITS, [11, 25, 31], EVENTS).rename_axis("id").to_csv(), TWO_MODE, False),
        ("w x y z\n" + FRAME.to_csv(sep=" ", header=False), TWO_MODE | {"header": True}, True),
        (ROWS, TWO_MODE, False),
        (pd.DataFrame(VISITS).to_csv(index=False), TWO_MODE, False),
        (
            pd.DataFrame(VISITS, PEOPLE, [2004, 2001, 2009, 2002]).rename_axis("who").to_csv(),
            TWO_MODE,
            False,
        ),
        ("*Vertices 7 3\n*Edges\n1 4\n5 1\n2 5\n3 6\n2 7", {}, False),
        ("*Vertices 7 3\n*Arcslist\n1 4 5\n2 5 7\n3 6", {}, False),
        ("*Vertices 7 3\n1 a\n2 b\n3 c\n4 w\n5 x\n6 y\n7 z\n*Matrix\n" + ROWS, {}, True),
        ("dl nr=3 nc=4\nrow labels:\na b c\ncol labels:\nw x y z\ndata:\n" + ROWS, {}, True),
        ("dl nr=3 nc=4 labels embedded\ndata:\n" + FRAME.to_csv(sep=" "), {}, True),
        ("dl nr=3 nc=4 format=edgelist2\ndata:\n" + NUMBERED, {}, False),
        ("dl nr=3 nc=4 format=el2 labels embedded\ndata:\n" + NAMED, {}, True),
        ("dl nr=3 nc=4 format=nodelist2\ndata:\n1 1 2\n2 2 4\n3 3", {}, False),
        ("%%MatrixMarket matrix coordinate pattern general\n3 4 5\n" + NUMBERED, TWO_MODE, False),
        ("\n".join(nx.generate_graphml(interleaved())), {}, True),
        ("\n".join(nx.generate_gml(interleaved())), {}, True),
    ],
)
def test_two_modes_in_text(read_one, text, options, named):
    assert_visits(read_one(text, **options), named)


def test_two_modes_in_other_files(tmp_path):
    np.save(tmp_path / "a.npy", VISITS)
    sparse.save_npz(tmp_path / "b.npz", sparse.csr_array(VISITS))
    scipy.io.savemat(tmp_path / "c.mat", {"A": VISITS})
    scipy.io.mmwrite(tmp_path / "d.mtx", VISITS)
    FRAME.to_excel(tmp_path / "e.xlsx")
    np.save(tmp_path / "f.npy", VISITS[None])
    networks = read_networks(tmp_path, stack_axis=0, **TWO_MODE)
    assert len(networks) == 6
    for network in networks:
        assert_visits(network, named=False)


def test_attributes_of_one_mode_beside_a_matrix(read_one):
    for text in (FRAME.to_csv(), ROWS):
        network = read_one(text, "id,age\na,1\nb,2\nc,3\n", **TWO_MODE)
        assert_array_equal(network.attributes["age"], [1, 2, 3] + [np.nan] * 4)


def test_modes_in_doubt(read_one):
    with pytest.raises(ValueError, match="one column"):
        read_one("id\n1\n3\n", **TWO_MODE)
    with pytest.raises(ValueError, match="first row could hold labels"):
        read_one("who,2001,2002,2003\na,3,0,1\nb,0,2,5\n", **TWO_MODE)
    assert_array_equal(
        read_one("person,event\n0,0\n2,1\n2,0\n1,1\n", **TWO_MODE), [[1, 0], [0, 1], [1, 1]]
    )
    with pytest.raises(ValueError, match="which nodes are of which mode"):
        read_one("from,to\n" + NAMED, nodes=[*PEOPLE, *EVENTS, "isolate"], **TWO_MODE)
    with pytest.warns(UserWarning, match="'a' is in both columns"):
        read_one("from,to\na,w\nx,a\n", **TWO_MODE)
    with pytest.warns(UserWarning, match="different 'type'"):
        assert read_one("from,to\na,w\n", "id,type\na,person\nw,event\n").kind == "undirected"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("from,to\n0,1\n1,2\n2,1\n", {"directed": True}),
        ("from,to\n0,1\n1,2\n2,1\n", {"kind": "directed"}),
        ("0 1 0\n0 0 1\n0 1 0\n", {"kind": "directed"}),
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3", {}),
        ("*Vertices 3\n*Matrix\n0 1 0\n0 0 1\n0 1 0", {}),
        ("dl n=3\ndata:\n0 1 0\n0 0 1\n0 1 0", {}),
        ("dl n=3 format=nodelist1\ndata:\n1 2\n2 3\n3 2", {}),
        ("\n".join(nx.generate_graphml(nx.DiGraph(ARCS))), {}),
        ("\n".join(nx.generate_gml(nx.DiGraph(ARCS))), {}),
    ],
)
def test_direction(read_one, text, options):
    network = read_one(text, **options)
    assert network.kind == "directed"
    assert_array_equal(network, ARCS)


def test_kinds_that_do_not_fit(read_one):
    assert read_one("0 1 0\n0 0 1\n0 1 0\n").kind is None
    with pytest.raises(ValueError, match=r"not returned.*symmetrize"):
        read_one("0 1 0\n0 0 1\n0 1 0\n", kind="undirected")
    with pytest.raises(ValueError, match="contradicts"):
        read_one("a,b", kind="undirected", directed=True)
    with pytest.raises(ValueError, match="kind must"):
        Network(ARCS, kind="bipartite")
    assert Network(nx.DiGraph([(0, 1), (1, 0)])).to_networkx().is_directed()


def test_unobserved_pairs_in_memory():
    hidden = np.array([[1, 0, 1], [0, 0, 0], [0, 0, 0]], dtype=bool)
    labelled = pd.DataFrame(hidden, PEOPLE, PEOPLE).iloc[::-1, ::-1]
    for network in (
        Network(np.ma.masked_array(ARCS, hidden)),
        Network(np.where(hidden, None, ARCS)),
        Network(ARCS, missing=sparse.coo_array(hidden)),
        Network(ARCS, node_names=PEOPLE, missing=labelled),
    ):
        assert pairs(network.missing) == [[0, 2]]
        assert pairs(Network(network.to_networkx()).missing) == [[0, 2]]
    assert Network(np.where(hidden, np.nan, ARCS)).missing is None
    with pytest.raises(ValueError, match="only True and False"):
        Network(ARCS, missing=2 * ARCS)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (",a,b,c\na,NA,1,NA\nb,0,0,1\nc,0,1,0\n", {"missing": True}, [[0, 2]]),
        ("from,to,w\na,b,1\na,c,NA\nc,a,\n", {"missing": True}, [[0, 2], [2, 0]]),
        ("from,to,w\na,b,1\na,c,NA\n", {"missing": True, "directed": True}, [[0, 2]]),
        ("*Vertices 3\n*Arcs\n1 2\n1 3 NA", {"missing": True}, [[0, 2]]),
        ("dl nr=1 nc=2\ndata:\nNA 1", {"missing": True}, [[0, 0]]),
        ("from,to\na,b\nb,c\n", {"missing": [("a", "c")]}, [[0, 2], [2, 0]]),
        ("from,to\n1,2\n2,3\n", {"missing": pd.DataFrame([[1, 3]]), "directed": True}, [[0, 2]]),
        ("from,to\na,b\nb,c\n", {"missing": ["c"], "directed": True}, [[2, 0], [2, 1]]),
        ("from,to\na,b\nb,c\n", {"missing": ["c"]}, [[0, 2], [1, 2], [2, 0], [2, 1]]),
        ("from,to\na,x\nb,y\n", {"missing": ["b"], **TWO_MODE}, [[1, 0], [1, 1]]),
    ],
)
def test_unobserved_pairs_in_files(read_one, text, options, expected):
    assert pairs(read_one(text, **options).missing) == expected


def test_a_file_of_unobserved_pairs(read_one, tmp_path):
    for text in ("source,target\n1,3\n", "1 3\n", "Absent\n\nfrom,to,\n1,3,\n"):
        (tmp_path / "gaps.txt").write_text(text)
        network = read_one("from,to\n1,2\n2,3\n", directed=True, missing=tmp_path / "gaps.txt")
        assert pairs(network.missing) == [[0, 2]]
    with pytest.raises(ValueError, match="lists 'd', which is not a node"):
        read_one("from,to\na,b\n", missing=["d"])
    with pytest.raises(ValueError, match="matrix of unobserved"):
        read_one("from,to\na,b\n", missing=np.eye(2, dtype=bool))


def test_data_frames_are_read_as_their_files_are():
    ties = pd.DataFrame(
        {"from": ["# a", "b", "c"], "to": ["b", "c", "b"], "weight": [1.25, 1.125, 3]}
    )
    grade = pd.Categorical(["low", "high", "low", "mid"], ["low", "mid", "high"], ordered=True)
    people = pd.DataFrame({"grade": grade, "pupil": ["d", "c", "b", "# a"]})
    for frame in (ties, ties.iloc[::-1], ties.set_index(["from", "to"])):
        (network,) = read_networks(frame, nodes=people, directed=True)
        assert_array_equal(network, [[0, 0, 0, 0], [0, 0, 3, 0], [0, 1.125, 0, 0], [0, 0, 1.25, 0]])
        assert network._levels == {"grade": ["low", "mid", "high"]}
    assert len(read_networks([ties, ties], directed=True)) == 2
    assert_visits(read_networks(FRAME, **TWO_MODE)[0])
    assert_array_equal(read_networks(pd.DataFrame([[0, 1], [1, 2], [2, 1]]), directed=True), [ARCS])


def test_a_sheet_has_no_comments_among_its_ties(tmp_path):
    book = openpyxl.Workbook()
    for row in [["# a note"], ["from", "to", "w"], ["# rain", "wind", 1.125], ["% off", "wind", 2]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for decimal in (None, ","):
        (network,) = read_networks(tmp_path / "a.xlsx", decimal=decimal)
        assert network.to_numpy()[1].tolist() == [1.125, 0, 2]


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
def test_the_binarizer_keeps_the_kind_and_all_else(convert):
    weights = np.array([[9, 5, 1], [2, 0, 4], [np.nan, 3, 0]])
    grade = pd.Categorical(list("lhl"), list("lh"), ordered=True)
    facts = {
        "attributes": {"grade": grade},
        "covariates": {"x": ARCS},
        "missing": np.isnan(weights),
    }
    network = Network(convert(weights), kind="directed", **facts)
    for options in ({"threshold": 2}, {"density": 0.6}):
        (ties,) = GraphBinarizer(**options).transform([network])
        assert_array_equal(ties, ARCS)
        assert (ties.kind, pairs(ties.missing), ties._levels) == (
            "directed",
            [[2, 0]],
            {"grade": ["l", "h"]},
        )
        assert_array_equal(ties.covariates["x"], ARCS)
    binarizer = GraphBinarizer(threshold=2, symmetrize="min").fit([network])
    (ties,) = binarizer.transform([network])
    assert (ties.kind, binarizer.kind_) == ("undirected", "undirected")
    assert (pairs(ties.adjacency), pairs(ties.missing)) == ([[1, 2], [2, 1]], [[0, 2], [2, 0]])

    assert GraphBinarizer(kind="directed").transform([convert(ARCS)])[0].kind == "directed"
    for options in ({"threshold": 1}, {"density": 5 / 12}):
        (ties,) = GraphBinarizer(**options, **TWO_MODE).transform([convert(VISITS + 1)])
        assert_visits(ties, named=False)


def test_a_binarizer_reads_a_path_as_its_kind(tmp_path):
    def ties(text, **options):
        (tmp_path / "ties.csv").write_text(text)
        return GraphBinarizer(**options).transform([tmp_path / "ties.csv"])[0]

    assert_array_equal(ties("source,target\na,b\nb,c\nc,b\n", kind="directed"), ARCS)
    assert_visits(ties(FRAME.to_csv(), **TWO_MODE))
    one_way = pd.DataFrame(ARCS, PEOPLE, PEOPLE).to_csv()
    assert_array_equal(ties(one_way, kind="undirected", symmetrize="min"), ARCS & ARCS.T)


def test_a_binarizer_pickled_without_a_kind():
    binarizer = GraphBinarizer()
    del binarizer.kind
    assert pickle.loads(pickle.dumps(binarizer)).get_params()["kind"] == "auto"


def test_summing_repeats_keeps_the_defaults_of_graphml_edges(tmp_path):
    (tmp_path / "roads.graphml").write_text(
        '<graphml><key id="km" for="edge" attr.type="double"><default>5</default></key>'
        '<graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="a" target="b"/>'
        '<edge source="b" target="a"><data key="km">2</data></edge></graph></graphml>'
    )
    (roads,) = read_networks(tmp_path / "roads.graphml", repeats="sum")
    assert list(roads.to_networkx().edges(data="km")) == [("a", "b", 5), ("b", "a", 2)]


def test_a_graph_as_a_covariate():
    advice = nx.DiGraph(
        [("c", "a", {"weight": 2, "hours": 7}), ("a", "b", {"weight": 0, "hours": 1})]
    )
    for given in (advice, Network(advice)):
        network = as_network(Network(ARCS, node_names=PEOPLE, covariates={"advice": given}), "G")
        found = {"": network.covariates["advice"]}
        found |= {part: matrix for (_, part), matrix in network._covariate_parts.items()}
        cells = {part: (matrix[2, 0], matrix[0, 1]) for part, matrix in found.items()}
        assert cells == {"": (2, 0), None: (1, 1), "weight": (2, 0), "hours": (7, 1)}
