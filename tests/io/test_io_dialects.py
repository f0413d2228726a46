"""Files as collections and other programs write them: what they declare is heeded."""

import io
import struct

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_array_equal

from sklearn_pstar import read_networks

PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
WEIGHTED = np.array([[0, 2, 0], [2, 0, 5], [0, 5, 0]])
TWO_MODE = {"kind": "two_mode"}
PEOPLE = "id,age\nAna,1\nBo,2\nCy,3\n"


def graphml(keys="", nodes=("", "", ""), edges=(("", 0, 1, ""), ("", 1, 2, ""))):
    listed = [f'<node id="n{i}">{data}</node>' for i, data in enumerate(nodes)]
    listed += ['<edge {} source="n{}" target="n{}">{}</edge>'.format(*edge) for edge in edges]
    return f'<graphml>{keys}<graph edgedefault="undirected">{"".join(listed)}</graph></graphml>'


def data(*values):
    return [f'<data key="k">{value}</data>' for value in values]


def weighted_texts(ties):
    """GML and GraphML with the same three nodes and these weighted edges."""
    edges = "".join("edge [ source {} target {} weight {} ]\n".format(*tie) for tie in ties)
    yield "graph [\ndirected 0\nnode [ id 0 ] node [ id 1 ] node [ id 2 ]\n" + edges + "]"
    key = '<key id="k" for="edge" attr.name="weight" attr.type="double"/>'
    yield graphml(key, edges=[("", i, j, *data(weight)) for i, j, weight in ties])


def cells(*items):
    return np.fromiter(items, dtype=object)


@pytest.fixture
def read_mat(tmp_path):
    def write_and_read(variables, **options):
        scipy.io.savemat(tmp_path / "a.mat", variables)
        return read_networks(tmp_path / "a.mat", **options)

    return write_and_read


@pytest.mark.parametrize(
    ("text", "kind", "names", "total"),
    [
        ("% sym unweighted\n% 2 5 5\n2 3\n3 4\n", "undirected", [1, 2, 3, 4, 5], 4),
        ("% asym posweighted\n% 3 4 4\n1 2 3\n2 3 1\n3 1 2\n", "directed", [1, 2, 3, 4], 6),
        ("% sym unweighted\n1 2\n2 3\n", "undirected", [1, 2, 3], 4),
        ("% bip unweighted\n% 2 3 2\n1 1\n2 1\n", "two_mode", [1, 2, 3, 1, 2], 2),
        ("# Directed graph: x\n# Nodes: 4 Edges: 2\n1\t2\n2\t1\n", "directed", [0, 1, 2, 3], 2),
        ("# Nodes: 4 Edges: 2\n1\t2\n2\t4\n", "undirected", [1, 2, 3, 4], 4),
        ("# Nodes: 3 Edges: 2\n0\t5\n5\t9\n", "undirected", [0, 5, 9], 4),
    ],
)
def test_declared_nodes_are_kept(read_one, text, kind, names, total):
    network = read_one(text)
    assert (network.kind, network.node_names.tolist()) == (kind, names)
    assert network.adjacency.sum() == total


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# Nodes: 5 Edges: 2\n100 200\n200 300\n", "5 nodes are announced.*isolates"),
        ("% sym unweighted\n% 90 50 50\n1 2\n2 3\n", "90 ties are announced, but 2 follow"),
        ("% asym positive\n1 2 1 100\n2 3 1 200\n3 1 1 300\n1 3 1 400\n", "times .* left out"),
    ],
)
def test_what_a_declaration_leaves_out_is_said(read_one, text, message):
    with pytest.warns(UserWarning, match=message):
        assert read_one(text).n_nodes == 3


def test_arguments_come_before_a_declaration(read_one, tmp_path):
    text = "% sym positive\n% 3 9 9\n1 2 2 7\n2 3 5 7\n1 2 1 8\n"
    assert_array_equal(read_one(text, nodes=3, columns=(0, 1)), PATH)
    assert_array_equal(read_networks(tmp_path / "net.csv", split_by=3)[0], WEIGHTED)
    with pytest.raises(ValueError, match="2,000,000,000 nodes"):
        read_one("# Nodes: 2000000000 Edges: 1\n0 1\n")


def test_ties_listed_partly_both_ways_may_be_directed(read_one):
    text = "from,to\na,b\nb,a\nb,c\n"
    for read in (lambda: read_one(text), lambda: read_networks(pd.read_csv(io.StringIO(text)))):
        with pytest.warns(UserWarning, match="directed=True"):
            read()
    for quiet in (read_one(text, directed=False), read_one(text + "c,b\n")):
        assert_array_equal(quiet, PATH)
    assert read_one("% sym unweighted\n1 2\n2 1\n2 3\n").kind == "undirected"


@pytest.mark.parametrize("options", [{}, TWO_MODE])
@pytest.mark.parametrize("header", ["person,event", "student_id;club_id", "V1,V2"])
def test_a_header_alone_is_no_tie(read_one, header, options):
    with pytest.raises(ValueError, match="no ties"):
        read_one(header, **options)
    with pytest.raises(ValueError, match="no ties"):
        read_one(header, PEOPLE, **TWO_MODE)
    nodes = (["a", "b"], ["x", "y"]) if options else ["a", "b"]
    assert_array_equal(read_one(header, nodes=nodes, **options), np.zeros((2, 2)))


@pytest.mark.parametrize(
    ("events", "message"),
    [
        (["gala", "Gala", "fair"], "'Gala' and 'gala'"),
        (["gala", "NA", "fair"], "missing"),
        ("124", "isolates"),
    ],
)
def test_the_mode_that_is_not_listed_is_checked(read_one, events, message):
    text = "person,event\nAna,{}\nBo,{}\nCy,{}\n".format(*events)
    for options in ({"people": PEOPLE}, {"nodes": (["Ana", "Bo", "Cy"], None)}):
        with pytest.warns(UserWarning, match=message):
            assert read_one(text, **options, **TWO_MODE).adjacency.shape == (3, 3)


@pytest.mark.parametrize(
    ("text", "people", "slip"),
    [
        ("person,event\nAna,x\nBoo,x\nCy,y\n", PEOPLE, "Boo"),
        ("event,person\nx,Ana\nx,Boo\ny,Cy\n", PEOPLE, "Boo"),
        (",x,y\nAna,1,0\nBoo,1,0\nCy,0,1\n", PEOPLE, "Boo"),
        ("person,event\nAna,x\nBo,xx\nCy,y\n", PEOPLE + "x,\ny,\n", "xx"),
        ("from,to\n1,1\n2,2\n3,1\n9,2\n", "id,mode\n1,1\n2,1\n3,1\n1,2\n2,2\n", "9"),
    ],
)
def test_a_misspelt_node_of_either_mode_is_named(read_one, text, people, slip):
    with pytest.raises(ValueError, match=f"node '{slip}' is not in"):
        read_one(text, people, **TWO_MODE)


@pytest.mark.parametrize("gap", [",", "\t", ";"])
@pytest.mark.parametrize("marks", [",.", ".,"])
@pytest.mark.parametrize("telling", ["1{0}200{1}5", "1{0}200{0}000"])
def test_a_grouped_number_settles_the_others(read_one, gap, marks, telling):
    first, second = f'"{telling.format(*marks)}"', f'"15{marks[0]}000"'
    rows = [("id", "x"), ("Ana", first), ("Bo", second), ("Cy", "9")]
    network = read_one("from,to\nAna,Bo\n", "\n".join(map(gap.join, rows)))
    assert network.attributes["x"].tolist() == [1200.5 if "5" in first else 1_200_000, 15_000, 9]
    rows = [("from", "to", "weight"), ("a", "b", first), ("b", "c", second)]
    assert read_one("\n".join(map(gap.join, rows))).adjacency[1, 2] == 15_000
    if "5" in first:  # In another column too.
        rows = [("id", "y", "x"), ("Ana", first, second), ("Bo", "1", "9")]
        network = read_one("from,to\nAna,Bo\n", "\n".join(map(gap.join, rows)))
        assert network.attributes["x"].tolist() == [15_000, 9]


def test_a_spreadsheets_error_among_few_numbers_is_named(read_one):
    with pytest.warns(UserWarning, match="'#DIV/0!' is not a number"):
        read_one("from,to\nAna,Bo\n", PEOPLE + "Di,#DIV/0!\n")


def test_a_tie_listed_both_ways_has_one_weight(read_one):
    ties = [(0, 1, 2), (1, 0, 2), (2, 1, 5)]
    for text in weighted_texts(ties):
        for repeats in (None, "once"):
            assert_array_equal(read_one(text, repeats=repeats), WEIGHTED)
        assert read_one(text, repeats="sum").adjacency[0, 1] == 4
    for text in weighted_texts([(0, 1, 1), (0, 1, 1), (2, 1, 5)]):
        assert_array_equal(read_one(text), WEIGHTED)
    for text in weighted_texts([(0, 1, 2), (1, 2, 1), (2, 1, 4)]):
        with pytest.warns(UserWarning, match="both ways with different weights"):
            assert_array_equal(read_one(text), WEIGHTED)


def test_edges_that_say_their_own_direction(read_one):
    edges = [('directed="true"', 0, 1, ""), ('directed="true"', 1, 2, "")]
    assert_array_equal(read_one(graphml(edges=edges)), np.triu(PATH))
    with pytest.raises(ValueError, match="some edges are directed"):
        read_one(graphml(edges=[*edges, ("", 0, 2, "")]))


def test_blank_text_in_markup_is_missing(read_one):
    key = '<key id="k" for="node" attr.name="{}" attr.type="string"><default/></key>'
    for labels, names in ((("", " ", ""), "n0 n1 n2"), (("a", "", "c"), "a n1 c")):
        network = read_one(graphml(key.format("label"), data(*labels)))
        assert network.node_names.tolist() == names.split()
    network = read_one(graphml(key.format("sex"), [*data("F", ""), ""]))
    assert network.attributes["sex"].tolist() == ["F", None, None]
    gml = 'graph [ node [ id 4 name "" label "a" ] node [ id 5 name "" label "b" ] ]'
    assert read_one(gml).node_names.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ('attr.type="short"', "3", 3),
        ('attr.type="float"', "0x1.8p+1", 3),
        ('attr.type="Double"', "0.5", 0.5),
        ('attr.type="vector_int"', "1, 2", "1, 2"),
        ("", "red", "red"),
    ],
)
def test_keys_of_other_programs(read_one, key, text, value):
    network = read_one(graphml(f'<key id="k" for="node" {key}/>', data(text) * 3))
    assert network.attributes["k"].tolist() == [value] * 3


@pytest.mark.parametrize("key", ["_size", "größe", "in-degree", "a.b"])
def test_gml_keys_that_networkx_refuses(read_one, key):
    nodes = f'node [ id 0 {key} 1 label "graph [ {key} 1" ]\nnode [ id 1 {key} -2 label "b" ]'
    network = read_one(f'# a "graph\n# b" \nCreator "x"\ngraph\n[\ndirected 1\n{nodes}\n]')
    assert (network.kind, network.attributes[key].tolist()) == ("directed", [1, -2])
    assert network.node_names[0] == f"graph [ {key} 1"


def test_matlab_vectors_stay_with_their_networks(read_mat):
    subjects = np.array(
        [(PATH, cells(*"abc"), [1, 2, 3]), (WEIGHTED, cells(*"xyz"), [4, 5, 6])],
        dtype=[("A", object), ("names", object), ("age", object)],
    )
    parallel = {"nets": cells(PATH, WEIGHTED), "names": cells(cells(*"abc"), cells(*"xyz"))}
    parallel["age"] = cells(np.arange(1, 4), np.arange(4, 7))
    for variables in ({"s": subjects}, parallel, {"study": parallel}):
        first, second = read_mat(variables | {"info": {"side": [0, 0, 1]}})
        assert [*first.node_names, *second.node_names] == list("abcxyz")
        assert [*first.attributes["age"], *second.attributes["age"]] == [1, 2, 3, 4, 5, 6]
        assert second.attributes["side"].tolist() == [0, 0, 1]
        assert not any("[0]" in key for key in second.attributes)
    assert read_mat({"net": {"A": PATH, "age": [1, 2, 3]}})[0].attributes.keys() == {
        "age",
        "net.age",
    }


def test_matlab_vectors_of_one_mode(read_mat):
    names = {"rownames": cells(*"ab"), "colnames": cells(*"xyz")}
    (network,) = read_mat({"B": PATH[:2], "age": [4, 5], **names}, **TWO_MODE)
    assert (network.node_names.tolist(), list(network.attributes)) == (list("abxyz"), ["age"])
    assert_array_equal(network.attributes["age"], [4, 5] + [np.nan] * 3)
    names["rownames"] = cells(*"abc")
    with pytest.warns(UserWarning, match="'age' could describe either mode"):
        (network,) = read_mat({"B": PATH, "age": [4, 5, 6], **names}, **TWO_MODE)
    assert network.node_names.tolist() == list("abcxyz")
    with pytest.warns(UserWarning, match="'age' could describe the nodes or the networks"):
        read_mat({"A": np.stack([PATH] * 3), "age": [4, 5, 6]}, stack_axis=0)


def test_matlab_objects_are_left_out_by_name(tmp_path):
    def tagged(code, *parts):
        content = b"".join(parts)
        return struct.pack("<2I", code, len(content)) + content + bytes(-len(content) % 8)

    def array(array_class, *parts):
        return tagged(14, tagged(6, struct.pack("<2I", array_class, 0)), *parts)

    def opaque(name):
        ids = array(13, tagged(5, struct.pack("<2i", 3, 1)), tagged(1), tagged(6, bytes(12)))
        return array(17, tagged(1, name), tagged(1, b"MCOS"), tagged(1, b"table"), ids)

    in_cell = array(1, tagged(5, struct.pack("<2i", 1, 1)), tagged(1, b"box"), opaque(b""))
    file = io.BytesIO()
    scipy.io.savemat(file, {"A": PATH})
    (tmp_path / "a.mat").write_bytes(file.getvalue() + opaque(b"t1") + opaque(b"t2") + in_cell)
    with pytest.warns(UserWarning, match="'t1', 't2', 'box': MATLAB's objects"):
        (network,) = read_networks(tmp_path / "a.mat")
    assert_array_equal(network, PATH)
    assert not network.attributes


@pytest.mark.parametrize(
    "text", ["dl n=3 format=nl1\ndata:\n2 1 3\n", "*Vertices 3\n*Arcs\n1 2\n2 3"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_only_a_table_is_the_nodes_of_its_namesake(tmp_path, text, encoding):
    for name in ("edgelist.txt", "nodelist.txt"):
        (tmp_path / name).write_text(text, encoding=encoding)
    assert [each.name for each in read_networks(tmp_path)] == ["edgelist", "nodelist"]
    assert read_networks(tmp_path / "edgelist.txt")[0].adjacency.sum() == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("graph {\na -- b\nb -- c\n}", "Graphviz"),
        ('// note\n/* more\n*/ strict digraph "a b"\n{ a -> b }', "Graphviz"),
        ("LEDA.GRAPH\nstring\nint\n-1\n", "LEDA"),
        ("c note\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("PAR1\x15\x04\x00", "Parquet"),
        ("dl n=3 format=nodelist1\ndata:\na b c\n", "labels embedded"),
        ("dl n=3 format=edgelist1\ndata:\na b\n", "labels embedded"),
        ("dl n=2\ndata:\na b\na 0 1\nb 1 0\n", "labels embedded"),
    ],
)
def test_a_refusal_names_the_format_or_the_keyword(read_one, text, message):
    with pytest.raises(ValueError, match=message):
        read_one(text)
