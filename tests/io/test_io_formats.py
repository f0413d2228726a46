"""UCINET DL, Pajek, GraphML, GML, Matrix Market, NumPy and MATLAB files."""

import gzip
import io
import pickle

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal
from scipy import sparse

from sklearn_pstar import read_networks
from sklearn_pstar._io import source

ONE_WAY = np.array([[0, 2, 0], [0, 0, 1], [1, 0, 0]])
BOTH_WAYS = np.array([[0, 2, 0], [2, 0, 1], [0, 1, 0]])
STACK = np.stack([ONE_WAY, BOTH_WAYS])
MARKET = "%%MatrixMarket matrix coordinate real general\n"


@pytest.fixture
def path(tmp_path):
    """A name that says nothing of the format."""
    return tmp_path / "net.dat"


@pytest.mark.parametrize(
    ("text", "expected", "names"),
    [
        ("dl n=3\ndata:\n0 2 0 0\n0 1 1 0 0", [ONE_WAY], None),
        ("DL N 3, FORMAT FULLMATRIX\nDATA: 0,2,0,0,0,1,1,0,0", [ONE_WAY], None),
        ("A title\ndl n=3 diagonal absent\nlabels:\na,b,c\ndata:\n2 0\n0 1\n1 0", [ONE_WAY], "abc"),
        ("dl n=3 format=lowerhalf\ndata:\n0\n2 0\n0 1 0", [BOTH_WAYS], None),
        ("dl n=3 format=upperhalf diagonal=absent\ndata:\n2 0\n1", [BOTH_WAYS], None),
        ("dl n=3 labels embedded\ndata:\nc b a\na 0 2 0\nb 1 0 0\nc 0 0 1", [ONE_WAY], "abc"),
        ("dl n=3\nrow labels embedded\ndata:\na 0 2 0\nb 0 0 1\nc 1 0 0", [ONE_WAY], "abc"),
        (
            "dl n=3\nlabels:\nA a\nB b\nC\ndata:\n0 2 0 0 0 1 1 0 0",
            [ONE_WAY],
            ["A a", "B b", "C"],
        ),
        ("dl n=3 format=el1\nlabels embedded:\ndata:\na b 2\nB c\nc a", [ONE_WAY], "abc"),
        ("dl n=3 format=nodelist1\ndata:\n1 2\n2 1 3\n3 2", [BOTH_WAYS > 0], None),
        ("dl n=3 nm=2 format=edgelist1\ndata:\n1 2 2\n2 3\n3 1\n!\n", [ONE_WAY, 0 * ONE_WAY], None),
        ("% note\n*vertices 3\n*arcs\n1 2 2 c Blue\n2 3 c Red\n3 1", [ONE_WAY], None),
        ("*Vertices 3\n2 b\n1 a .1 .2\n3 c\n*Arcs\n*Edges\n1 2 2\n2 3\n3 2", [BOTH_WAYS], "abc"),
        ("*Vertices 3\n*Arcs\n1 2 2\n2 1 2\n*Edgeslist\n2 3", [BOTH_WAYS], None),
        ("*Vertices 3\n*Arcslist\n1 2\n2 3\n3 1", [ONE_WAY > 0], None),
        ('*Vertices 3\n*Arcs :1 "x"\n1 2 2\n2 3\n3 1\n*Edges :2\n1 2 2\n2 3', STACK, None),
        ("*Vertices 3\n*Arcs\n1: 1 2 2\n1: 2 3\n1: 3 1\n*Edges\n2: 1 2 2\n2: 2 3", STACK, None),
        ("*Vertices 3\n*Matrix\n0 2 0\n0 0 1\n1 0 0\n*Matrix\n0 2 0 2 0 1 0 1 0", STACK, None),
        (MARKET + "%note\n3 3 3\n1 2 2\n2 3 1\n3 1 1", [ONE_WAY], None),
        (
            "%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2",
            [BOTH_WAYS > 0],
            None,
        ),
        (
            'graph [ node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ] edge '
            "[ source 0 target 1 ] edge [ source 1 target 0 ] edge [ source 1 target 2 value 1 ] ]",
            [BOTH_WAYS],
            "abc",
        ),
    ],
)
def test_dialects(path, text, expected, names):
    path.write_text(text)
    networks = read_networks(path)
    assert_array_equal(networks, expected)
    assert_array_equal(networks[0].node_names, names and list(names))


def test_a_pajek_project(path):
    path.write_text(
        "*Network first\n*Vertices 2\n*Edges\n1 2\n*Network second\n*Vertices 3\n*Arcs\n1 3\n"
        "*Partition club.clu\n*Vertices 3\n1\n1\n2\n*Vector age\n*Vertices 2\n0.5\n9999998\n"
    )
    first, second = read_networks(path)
    assert (first.name, second.name) == ("first", "second")
    assert_array_equal(first.attributes["age"], [0.5, np.nan])
    assert {key: values.tolist() for key, values in second.attributes.items()} == {
        "club": [1, 1, 2]
    }
    with pytest.raises(ValueError, match=r"no relation named 'third'.*'first', 'second'"):
        read_networks(path, key="third")
    with pytest.raises(ValueError, match="directed does not apply"):
        read_networks(path, directed=False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dl\nn=2000000000\ndata:\n0", "line 2 has 2,000,000,000 nodes"),
        ("dl n=40000000\ndata:\n0", "line 3: the header calls for"),
        ("dl n=3\ndata:\n0 1 0\n1 0\n0 0 0", "line 4: the header calls for 9"),
        ("dl n=2\ndata:\n0 1\nx 0", "line 4: 'x' is not a number"),
        ("dl n=2\ndata:\n0 NA\n1 0", "line 3: .*Missing ties"),
        ("dl n=2\nlabels:\na b c\ndata:\n0 1 1 0", "line 2: there are 3 labels"),
        ("dl n=2\nformat=blockmatrix\ndata:\n1 1", "line 2: .*not read"),
        ("dl n=2 format=edgelist1\ndata:\n1 2\n0 1", "line 4: '0' is not a node"),
        ("dl n=2 format=edgelist1\ndata:\n1 2 0,5", "line 3: .*decimals take a point"),
        ("dl n=2\nformt=edgelist1\ndata:\n1 2\n2 1", "line 2: 'formt"),
        ("*Vertices 2000000000\n*Edges", "line 1 has 2,000,000,000 nodes"),
        ("*Vertices 5 2\n*Edges\n1 2", "line 1 is not two-mode: .*within one mode"),
        ("*Vertices 2\n*Edges\n1 2\n1 3", "line 4: '3' is not a node"),
        ("*Vertices 2\n*Edges\n1 2\n1", "line 4: .*one end"),
        ("*Vertices 2\n*Edges\n1 2 NA", "line 3: .*Missing ties"),
        ("*Vertices 2\n*Edges\n1 2 1 [1-4]", "line 3: .*time intervals"),
        ("*Vertices 2\n*Edges 2\n1 2", "line 2: 2 ties are announced"),
        ("*Vertices 2\n*Edgs\n1 2", "line 2: .*not a Pajek section"),
        ("*Vertices 2\n1 a\n2 b\n1 2", "line 4: .*listed twice"),
        ("*Vertices 2\n*Matrix\n0 1\n1", "line 4: the matrix has 3"),
        (MARKET + "2000000000 2000000000 0", "line 2 has 2,000,000,000 nodes"),
        (MARKET + "2 3 0", "line 2: .*Two-mode"),
        (MARKET + "2 2 2000000000\n1 2 1", "line 2: 2,000,000,000 entries"),
        (MARKET + "2 2 1\n1 2", "line 3: an entry takes 3"),
        ("<graphml>\n<graph>\n<node id='a'>\n</graphml>", "GraphML.*line 4"),
        ("graph [\nnode [ id 0 ]\nnode [ id ! ]\n]", r"GML.*\(3, "),
    ],
)
def test_refusals_name_the_line_and_the_cause(path, text, message):
    path.write_text(text)
    with pytest.raises(ValueError, match=f"net.dat.*{message}"):
        read_networks(path)


@pytest.mark.parametrize("format", ["graphml", "gml", "pajek"])
def test_files_from_igraph(path, format):
    graph = igraph.Graph.Weighted_Adjacency(ONE_WAY.tolist())
    graph.vs["name"] = ["a", "b b", "c"]
    graph.vs["age"] = [3, 4, 5]
    graph.write(str(path), format=format)
    (network,) = read_networks(path)
    assert_array_equal(network, ONE_WAY)
    assert network.node_names.tolist() == ["a", "b b", "c"]
    assert format == "pajek" or network.attributes["age"].tolist() == [3, 4, 5]


def test_graphml_in_other_encodings_with_defaults(path):
    body = (
        '<graphml><key id="w" for="edge" attr.name="Weight" attr.type="double"><default>2</default>'
        '</key><graph edgedefault="undirected"><node id="Zoë"/><node id="b"/>'
        '<edge source="Zoë" target="b"/></graph></graphml>'
    )
    for encoding in ("utf-16", "iso-8859-1"):
        path.write_text(f'<?xml version="1.0" encoding="{encoding}"?>\n{body}', encoding=encoding)
        (network,) = read_networks(path)
        assert (network.node_names[0], network.adjacency[1, 0]) == ("Zoë", 2)


def test_markup_that_would_be_misread(path):
    nx.write_graphml(nx.Graph([(0, 1, {"fibres": 30})]), path)
    with pytest.warns(UserWarning, match="'fibres' is left out"):
        read_networks(path)


SAVERS = {
    "npy": np.save,
    "npz": lambda file, array: np.savez_compressed(file, A=array, note=np.arange(7)),
    "mat": lambda file, array: scipy.io.savemat(file, {"A": array, "n": 3, "xy": np.ones((3, 2))}),
}


def save(path, saver, *arrays, **named):
    with path.open("wb") as file:
        saver(file, *arrays, **named)


@pytest.mark.parametrize("saver", SAVERS.values(), ids=SAVERS)
def test_arrays_and_stacks(path, saver):
    save(path, saver, ONE_WAY)
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert_array_equal(read_networks(path), [ONE_WAY])
    for stack in (STACK, np.moveaxis(STACK, 0, -1)):
        save(path, saver, stack)
        networks = read_networks(path)
        assert_array_equal(networks, STACK)
        assert [network.name for network in networks] == ["net[0]", "net[1]"]

    cube = np.arange(27).reshape(3, 3, 3)
    save(path, saver, cube)
    with pytest.raises(ValueError, match="stack_axis="):
        read_networks(path)
    assert_array_equal(read_networks(path, stack_axis=0)[1], cube[1])
    assert_array_equal(read_networks(path, stack_axis=-1)[1], cube[:, :, 1])

    for array, message in ((np.ones((3, 5)), "Two-mode"), ([[0, np.nan], [1, 0]], "Missing ties")):
        save(path, saver, array)
        with pytest.raises(ValueError, match=message):
            read_networks(path)

    save(path, saver, STACK)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match=r"net.dat.*cut short"):
        read_networks(path)


def test_sparse_files_stay_sparse(path):
    matrix = sparse.csc_array(ONE_WAY.astype(float))
    for saver in (sparse.save_npz, SAVERS["mat"]):
        save(path, saver, matrix)
        assert_array_equal(read_networks(path)[0].adjacency.toarray(), ONE_WAY)


def test_matlab_cells_and_structs(path):
    cells = np.fromiter([ONE_WAY, BOTH_WAYS], dtype=object)
    labels = np.array(["a", "bb", "c"], dtype=object)
    content = {"nets": cells, "study": {"A": ONE_WAY}, "labels": labels, "age": [3, 4, 5]}
    save(path, scipy.io.savemat, content)
    assert [network.name for network in read_networks(path)] == ["nets[0]", "nets[1]", "study.A"]
    networks = read_networks(path, key="nets")
    assert_array_equal(networks, STACK)
    assert networks[1].node_names.tolist() == ["a", "bb", "c"]
    assert networks[1].attributes["age"].tolist() == [3, 4, 5]


def test_matlab_versions_and_damage(path):
    for options in ({"format": "4"}, {"do_compression": True}, {}):
        save(path.with_suffix(".mat"), scipy.io.savemat, {"A": ONE_WAY * 1.0}, **options)
        assert_array_equal(read_networks(path.with_suffix(".mat")), [ONE_WAY])
    content = bytearray(path.with_suffix(".mat").read_bytes())
    content[-9 * 8 - 8] = 200  # The type of the nine values.
    path.write_bytes(content)
    with pytest.raises(ValueError, match="unknown type"):
        read_networks(path)


class LeavesAMark:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("saver", [np.save, np.savez, lambda file, x: pickle.dump(x, file)])
def test_nothing_is_unpickled(path, saver):
    mark = path.with_name("mark")
    save(path, saver, np.array([[LeavesAMark(mark)]]))
    with pytest.raises(ValueError, match="never unpickles"):
        read_networks(path)
    assert not mark.exists()


def test_sizes_are_checked_first(path, monkeypatch):
    for size, message in ((10**6, "past the limit"), (30_000, "cut short")):
        header = io.BytesIO()
        description = {"descr": "<f8", "fortran_order": False, "shape": (size, size)}
        np.lib.format.write_array_header_1_0(header, description)
        path.write_bytes(header.getvalue())
        with pytest.raises(ValueError, match=message):
            read_networks(path)
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 1000)
    path.write_bytes(gzip.compress(b"0,1\n" * 1000))
    with pytest.raises(ValueError, match="limit of 1,000 bytes"):
        read_networks(path)
