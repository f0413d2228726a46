"""Ordinary input gives the right value, or a message that names the cause."""

import bz2
import lzma
import zipfile

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_array_equal
from scipy import sparse

from sklearn_pstar import GraphBinarizer, Network, graph_statistics, read_networks
from sklearn_pstar._graphs.convert import as_network
from sklearn_pstar._io import source

PATH = "from,to\nAna,Bo\nBo,Cy\n"
STAR = "from,to\n1,2\n2,3\n2,4\n"
STAR_MATRIX = "0,1,0,0\n1,0,1,1\n0,1,0,0\n0,1,0,0\n"
CONTACTS = [(7, 3), (5, 4), (7, 3), (3, 6), (7, 4), (4, 6), (5, 7), (6, 5)]


def ties(network):
    names = list(map(str, network.node_names))
    return {"-".join(sorted((names[i], names[j]))) for i, j in np.argwhere(network.to_numpy())}


def by_name(network, key):
    return dict(zip(network.node_names.tolist(), network.attributes[key].tolist(), strict=True))


@pytest.mark.parametrize(
    "attributes",
    [
        {"age": pd.Series({3.0: 30, 1.0: 10, 2.0: 20})},
        {"age": {"3": 30, "2": 20, "1": 10, "9": 90}},
        {"age": pd.Series([0, 10, 20, 30])},
        {"age": pd.Series([20, 10, 30])},
        pd.DataFrame({"seat": [1, 2, 3], "pupil_id": [3, 1, 2], "age": [30, 10, 20]}),
        pd.DataFrame({"age": [30, 10, 20], "id": [3.0, 1.0, 2.0]}).sort_values("age"),
    ],
)
def test_labelled_values_find_their_nodes(attributes):
    assert Network(nx.path_graph([2, 1, 3]), attributes=attributes).attributes["age"].tolist() == [
        20,
        10,
        30,
    ]


def test_labels_that_do_not_match():
    graph, others = nx.path_graph(["Ana", "Bo", "Di"]), ["Ana", "Bo", "Dee"]
    for options in (
        {"attributes": {"age": pd.Series([1, 2, 3], others)}},
        {"covariates": {"km": pd.DataFrame(np.eye(3), others, others)}},
        {"covariates": {"km": nx.path_graph(others)}},
        {"missing": pd.DataFrame(np.eye(3), others, others)},
    ):
        with pytest.raises(ValueError, match=r"'Di'.*'Dee'"):
            Network(graph, **options)


def test_labelled_values_for_nodes_without_names():
    matrix = np.zeros((3, 3))
    attributes = {
        "numbered": pd.Series([2, 0, 1], [2, 0, 1]),
        "first": pd.Series([0, 1, 2], list("xyz")),
        "second": pd.Series([2, 1, 0], list("zyx")),
    }
    assert_array_equal(
        list(Network(matrix, attributes=attributes).attributes.values()), [[0, 1, 2]] * 3
    )
    with pytest.raises(ValueError, match="node_names"):
        Network(matrix, attributes={"age": pd.Series([2, 0, 1], [3, 1, 2])})


@pytest.mark.parametrize(
    ("people", "options"),
    [
        ("seat,student_id,age\n2,1,11\n1,2,12\n4,3,13\n3,4,14\n", {}),
        ("age,pupil\n14,4\n13,3\n12,2\n11,1\n", {}),
        ("seat,pupil,age\n2,1,11\n1,2,12\n4,3,13\n3,4,14\n", {"id_column": "pupil"}),
        (",seat,PupilID,age\n1,2,4,14\n2,1,3,13\n3,4,2,12\n4,3,1,11\n", {}),
        ('# index, name, age, _pos\n1,4,11,"[1, 2]"\n2,3,12,\n3,2,13,\n4,1,14,\n', {}),
        ("# by hand, 2020\nid,age\n1,11\n2,12\n3,13\n4,14\n", {}),
    ],
)
def test_the_column_of_ids(read_one, people, options):
    assert by_name(read_one(STAR, people, **options), "age") == {1: 11, 2: 12, 3: 13, 4: 14}


def test_series_in_a_dict_of_nodes_are_aligned(read_one):
    nodes = {
        "sex": pd.Series({"Ana": "F", "Bo": "M", "Cy": "F"}),
        "age": pd.Series({"Cy": 3, "Bo": 2, "Ana": 1}),
    }
    assert by_name(read_one(PATH, nodes=nodes), "age") == {"Ana": 1, "Bo": 2, "Cy": 3}
    for ages in (nodes["age"], nodes["age"].to_dict()):
        network = read_one(PATH, nodes={"id": ["Bo", "Ana", "Cy"], "age": ages})
        assert by_name(network, "age") == {"Ana": 1, "Bo": 2, "Cy": 3}


def test_new_names_by_label():
    network = Network(nx.path_graph("ab"), node_names={"b": "Bo", "a": "Ana"})
    assert network.node_names.tolist() == ["Ana", "Bo"]


def test_totals_below_a_table_of_nodes(read_one):
    with pytest.warns(UserWarning, match="'Total' holds totals"):
        assert read_one(PATH, "id,age\nAna,1\nBo,2\nCy,4\nTotal,7\n").n_nodes == 3


def test_a_replaced_covariate_keeps_nothing_of_the_old():
    network = Network(nx.path_graph(3), covariates={"x": nx.Graph([(0, 1), (1, 2, {"weight": 2})])})
    assert as_network(network, "G")._covariate_parts.keys() == {("x", None), ("x", "weight")}
    network.covariates["x"] = np.ones((3, 3))
    assert not as_network(network, "G")._covariate_parts


def test_what_an_untidy_edge_list_leaves_in_networkx():
    with pytest.raises(ValueError, match="node that is NaN"):
        Network(
            nx.from_pandas_edgelist(pd.DataFrame({"source": ["a", "b"], "target": ["b", np.nan]}))
        )
    with pytest.warns(UserWarning, match="weight 0"):
        graph_statistics(nx.Graph([(0, 1, {"weight": 0}), (1, 2)]))


@pytest.mark.parametrize(
    ("people", "options"),
    [
        ("sex,age\nF,21\nM,11\nF,41\nM,31\n", {}),
        ("age,sex\n21,F\n11,M\n41,F\n31,M\n", {}),
        ("age,id\n11,2\n21,1\n31,4\n41,3\n", {}),
        ("rank,age\n2,21\n1,11\n4,41\n3,31\n", {"id_column": False}),
    ],
)
def test_attributes_beside_a_matrix_without_labels(read_one, people, options):
    assert read_one(STAR_MATRIX, people, **options).attributes["age"].tolist() == [21, 11, 41, 31]


@pytest.mark.parametrize(
    ("text", "people", "message"),
    [
        (STAR, "seat,pupil\n2,1\n1,2\n4,3\n3,4\n", "'pupil' or of 'seat'.*id_column"),
        (STAR, "seat,student_id\n2,1\n1,2\n4,3\n3,5\n", "'4' is not in the column 'student_id'"),
        (STAR_MATRIX, "rank,age\n2,21\n1,11\n4,41\n3,31\n", "id_column=False"),
        ("from,to\nBo,Cy\n", "Ana,F\nBo,M\nCy,F\n", "no header"),
        ("from,to\nBo,Cy\n", "Ana,F\nBo,M\nCy,M\n", "no header"),
        (PATH, "id;income;height\nAna;1.250;1,71\nBo;980;1,80\nCy;2.400;1,65\n", "decimal="),
        (PATH, "id;income\nAna;1.250\nBo;980\nCy;2.400\n", "decimal="),
        (PATH, "id\tincome\theight\nAna\t1.250\t1,71\nBo\t980\t1,8\nCy\t2.400\t1,6\n", "decimal="),
        (PATH, "id;income;height\nAna;1,250;1.71\nBo;980;1.80\nCy;2,400;1.65\n", "decimal="),
        ("from;to;weight\nAna;Bo;1.250\nBo;Cy;980\n", None, "decimal="),
        (
            "".join(f"{40520 + 20 * t} {i} {j}\n" for t, (i, j) in enumerate(CONTACTS[:4])),
            None,
            r"\(1, 2\).*columns=",
        ),
        (
            "".join(f"{1 + t // 3} {i} {j}\n" for t, (i, j) in enumerate(CONTACTS)),
            None,
            r"\(1, 2\)",
        ),
        ("0.5 1 2\n0.7 2 3\n0.2 3 4\n0.1 1 4\n", None, "columns="),
        ("Ana 5 Bo\nBo 2 Cy\nCy 5 Ana\nDi 1 Bo\n", None, r"\(0, 2\)"),
        ("year,country1,country2\n2019,Ard,Bel\n2020,Bel,Cor\n", None, "'year'"),
        ("who,whom,from,to\na,b,1990,1995\nb,c,1991,1999\nc,a,1995,1997\n", None, "'who', 'whom'"),
        (
            "Ana,Bo,Cy\nBo,Cy,Di\nCy,Di,Ana\nDi,Ana,Bo\n",
            None,
            "several neighbours",
        ),
        ("person,pal,sex1,sex2\na,b,F,M\nb,c,M,M\nc,a,M,F\n", None, "'person', 'pal'"),
        ("1,1,2\n2,2,3\n3,3,4\n4,1,4\n5,1,3\n6,2,4\n", None, "columns="),
        ("from,to\nAna,Bo and Cy\nBo,Cy\n", None, "several"),
        ("from,to\nAna,Bo;Cy\nBo,Cy\n", None, "'Bo;Cy' seems to list several"),
        ('from,to\nAna,"Bo, Cy"\nBo,Cy\n', None, "several"),
        ("from,to\nAna,\"['Bo', 'Di']\"\nBo,['Cy']\n", None, "several"),
        ("1 2 3 4\n2 3\n3 4 5\n4 5\n5\n", None, "adjacency list"),
        ("Ana Bo Cy Di\nBo Cy\nCy Di\nDi Ed\nEd Bo\n", None, "adjacency list"),
        ("from,to,count\nAna,Bo,2\nBo,Cy,1\nAna,Bo,3\n", None, "repeats='sum'"),
        ("from,to,count\nAna,Bo,2\nBo,Cy,1\nTotal,,3\n", None, "totals"),
    ],
)
def test_doubt_is_an_error(read_one, text, people, message):
    with pytest.raises(ValueError, match=message):
        read_one(text, people)


@pytest.mark.parametrize(
    ("text", "people", "message"),
    [
        ("from,to\nAna,Bo;Cy\nDi,Ed\n", None, "'Bo;Cy' seems to list"),
        ("from,to\nAna,Bo Cy\nBo,Cy\n", None, "'Bo Cy' seems to list"),
        ("from,to\nBo,Cy\n", "Ana,red\nBo,green\nCy,blue\n", "read as the header"),
        (PATH, "id,sex\nAna,F\nBo,f\nCy,M\n", "'F' and 'f'"),
        (PATH, "id,room\nAna,1.1\nBo,1.10\nCy,1.2\n", "'1.1' and '1.10'"),
        (PATH, "id,room\nAna,1\nBo,01\nCy,2\n", "'1' and '01'"),
        ("from,to,count\nAna,Bo,2\nAna,Bo,2\n", None, "line 3: .*repeats='sum'"),
        ("from,to\nsun,wind\n# rain,wind\n", None, "line 3: '# rain,wind' is left out"),
        ("from,to,w\nAna,Bo,2\nBo,Cy,1\nTotal,all,3\n", None, "'Total' is read as a node"),
        ("0 1 0 1\n1 0 1 2\n0 1 0 1\n1 2 1 4\n", None, "totals"),
        (
            "*Vertices 2\n*Edges\n1 2\n*Vector ages\n*Vertices 1\n11\n",
            None,
            "'ages' fit no network",
        ),
    ],
)
def test_doubt_is_a_warning(read_one, text, people, message):
    with pytest.warns(UserWarning, match=message):
        read_one(text, people)


def test_a_column_for_each_friend(read_one):
    with pytest.raises(ValueError, match="several neighbours"):
        read_one("pupil,friend1,friend2\nAna,Bo,Cy\nBo,Cy,Di\n", header=True)


def test_levels_that_differ_in_a_space(read_one):
    people = pd.DataFrame({"id": ["Ana", "Bo", "Cy"], "sex": ["F", "F ", "M"]})
    with pytest.warns(UserWarning, match="'F' and 'F '"):
        read_one(PATH, nodes=people)
    with pytest.warns(UserWarning, match="'F' and 'F '"):
        Network(np.zeros((3, 3)), attributes=people)


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1.250", "980", "2,5"], {"decimal": ","}, [1250, 980, 2.5]),
        (["1.250", "980", "2.400"], {"decimal": "."}, [1.25, 980, 2.4]),
        (["1.250", "0.5", "2"], {}, [1.25, 0.5, 2]),
        (["1,250", "980", "2"], {}, [1.25, 980, 2]),
        (["1 250", "980", "2'400"], {}, [1250, 980, 2400]),
        (["1.250,5", "980", "2.400.000"], {}, [1250.5, 980, 2_400_000]),
        (["1,250.5", "980", "1e-3"], {}, [1250.5, 980, 0.001]),
    ],
)
def test_marks_in_attributes_and_weights(read_one, cells, options, expected):
    names = ["Ana", "Bo", "Cy"]
    people = "x;id\n" + "".join(f"{cell};{name}\n" for name, cell in zip(names, cells, strict=True))
    assert read_one(PATH, people, **options).attributes["x"].tolist() == expected
    text = "from;to;w\n" + "".join(
        f"hub;{n};{cell}\n" for n, cell in zip(names, cells, strict=True)
    )
    assert read_one(text, **options).to_numpy()[0, 1:].tolist() == expected


@pytest.mark.parametrize("codes", [["02134", "2134", "10001"], ["1E1", "10", "2E5"]])
def test_codes_stay_text(read_one, codes):
    people = "id,code\n" + "".join(map("{},{}\n".format, ["Ana", "Bo", "Cy"], codes))
    assert read_one(PATH, people).attributes["code"].tolist() == codes


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0,1,2\nAna,Bo,1\nBo,Cy,4\n", {}),
        ("weight,who,whom\n2,Ana,Bo\n3,Bo,Cy\n", {}),
        ("wave,from_pupil,to_pupil\n1,Ana,Bo\n1,Bo,Cy\n", {}),
        (",Ana,Bo,Cy\nAna,0,1,0\nBo,1,0,1\nCy,0,1,0\nTotal,1,2,1\n", {}),
        (",Ana,Bo,Cy,Sum\nAna,0,1,0,1\nBo,1,0,1,2\nCy,0,1,0,1\nSum,1,2,1,4\n", {}),
        ("dl n=3\nlabels:\nAna=Bo=Cy\ndata:\n0 1 0 1 0 1 0 1 0", {}),
        ("dl n=3\nlabels = Ana, Bo, Cy\ndata:\n0 1 0 1 0 1 0 1 0", {}),
        ("dl n=3 format=el1 labels embedded\ndata:\nAna=Bo\nBo=Cy", {"kind": "undirected"}),
        ("*Vertices 3\n1 Ana\n2 Bo\n3 Cy\n*Edges\n1 2\n2 3", {"layout": "matrix"}),
        (
            "*Network a\n*Vertices 3\n1 Ana\n2 Bo\n3 Cy\n*Edges\n1 2\n2 3\n"
            "*Network b\n*Vertices 5 3\n*Edges\n1 2",
            {"key": "a"},
        ),
    ],
)
def test_a_path_of_three(read_one, text, options):
    assert ties(read_one(text, **options)) == {"Ana-Bo", "Bo-Cy"}


@pytest.mark.parametrize(
    "name", ["bar graph [old]", "*Edges x", "<b>", "<graphml>", "[[a]]", "dl n=3"]
)
def test_a_stated_layout_beats_a_guess_at_the_format(read_one, name):
    assert ties(read_one(f"{name},z\ny,z\n", layout="edgelist", header=False)) == {
        f"{name}-z",
        "y-z",
    }


@pytest.mark.parametrize("key", ["weight", "value", "Weight"])
def test_weights_mean_the_same_by_every_route(key, tmp_path):
    graph = nx.MultiGraph([("a", "b", {key: 2.0}), ("a", "b", {key: 3.0}), ("b", "c", {key: 4.0})])
    nx.write_graphml(graph, tmp_path / "a.graphml")
    nx.write_gml(graph, tmp_path / "b.gml")
    frame = nx.to_pandas_edgelist(graph)
    (tmp_path / "c.net").write_text("*Vertices 3\n*Edges\n1 2 2\n2 1 3\n2 3 4")
    (tmp_path / "d.dl").write_text("dl n=3 format=el1\ndata:\n1 2 2\n1 2 3\n2 1 5\n2 3 4\n3 2 4")
    routes = [
        graph,
        Network(graph),
        Network(graph).to_networkx(),
        igraph.Graph.from_networkx(graph),
    ]
    routes += read_networks(tmp_path, repeats="sum") + read_networks(frame, repeats="sum")
    for route in routes:
        assert_array_equal(as_network(route, "G", weighted=True), [[0, 5, 0], [5, 0, 4], [0, 4, 0]])
    assert {
        np.asarray(each).sum() for each in GraphBinarizer(threshold=4).transform(routes[:3])
    } == {2}
    assert graph_statistics(routes[:4], ["edges"]).ravel().tolist() == [2] * 4


def test_weights_under_another_name_or_missing():
    with pytest.warns(UserWarning, match="'hours' is left out"):
        GraphBinarizer(threshold=4).transform([Network(nx.Graph([(0, 1, {"hours": 5})]))])
    graph = nx.Graph([(0, 1, {"weight": np.nan}), (1, 2)])
    for route in (graph, Network(graph), igraph.Graph.from_networkx(graph)):
        with pytest.raises(ValueError, match="NaN"):
            graph_statistics([route])


def pajek(title, names):
    return f"*Network {title}\n*Vertices 2\n1 {names[0]}\n2 {names[1]}\n*Edges\n1 2\n"


@pytest.mark.parametrize("order", ["NnSs", "nNsS", "NSns"])
def test_pajek_partitions_stay_with_their_networks(order, tmp_path):
    parts = {"N": pajek("north", "ab"), "S": pajek("south", "xy")}
    parts |= {
        "n": "*Partition sex\n*Vertices 2\n1\n2\n",
        "s": "*Partition sex\n*Vertices 2\n2\n2\n",
    }
    (tmp_path / "a.paj").write_text("".join(parts[part] for part in order))
    found = [network.attributes["sex"].tolist() for network in read_networks(tmp_path / "a.paj")]
    assert found == [[1, 2], [2, 2]]


def test_pajek_labels_with_escapes(read_one, tmp_path):
    names = ['Jo "Red" Li', "Zoë & R&D", "a\\b"]
    text = '*Vertices 3\n1 "Jo \\"Red\\" Li"\n2 "Zo&#235; &amp; R&D"\n3 "a\\\\b"\n*Edges\n1 2'
    assert read_one(text).node_names.tolist() == names
    igraph.Graph(3, [(0, 1)], vertex_attrs={"name": names}).write_pajek(str(tmp_path / "a.net"))
    assert read_networks(tmp_path / "a.net")[0].node_names.tolist() == names


def test_gml_numbers(read_one):
    network = read_one(
        'graph [ node [ id 0 x 2E+3 s "a 1e5 b" ] node [ id 1 x NaN s "Zoë" ] '
        "edge [ source 0 target 1 weight 1e-05 ] ]"
    )
    assert network.adjacency[0, 1] == 1e-5
    assert_array_equal(network.attributes["x"], [2000, np.nan])
    assert network.attributes["s"].tolist() == ["a 1e5 b", "Zoë"]


def test_graphml_groups_defaults_and_spaces(read_one):
    text = """<graphml>
      <key id="w" for="all" attr.name="weight" attr.type="int"><default> 3 </default></key>
      <key id="s" attr.name="smokes" attr.type="boolean"><default> false </default></key>
      <graph edgedefault="undirected">
        <node id="a"><data key="s"> true </data></node>
        <node id="g"><graph><node id="h"><graph><node id="x"/></graph></node>
          <edge source="h" target="x"><data key="w">2</data></edge></graph></node>
        <edge source="a" target="x"/>
      </graph></graphml>"""
    with pytest.warns(UserWarning, match="nested"):
        network = read_one(text)
    assert by_name(network, "smokes") == {"a": True, "g": False, "h": False, "x": False}
    assert network.to_numpy()[3].tolist() == [3, 0, 2, 0]


@pytest.mark.parametrize("module", [bz2, lzma])
def test_packed_files(module, tmp_path):
    (tmp_path / "a").write_bytes(module.compress(PATH.encode()))
    assert ties(read_networks(tmp_path / "a")[0]) == {"Ana-Bo", "Bo-Cy"}
    (tmp_path / "a").write_bytes(module.compress(b"RDX3\nX\n" + bytes(16)))
    with pytest.raises(ValueError, match="an R data file"):
        read_networks(tmp_path / "a")


def test_an_edited_network_is_checked_again():
    graph = nx.powerlaw_cluster_graph(600, 3, 0.5, seed=0)
    edited, order = Network(graph), np.random.default_rng(0).permutation(600)
    edited.adjacency = edited.adjacency[order][:, order]
    assert graph_statistics(edited, ["triangles"]).item() == sum(nx.triangles(graph).values()) / 3
    for field, value in (
        ("attributes", {"x": np.ones(5)}),
        ("node_names", np.arange(5)),
        ("covariates", {"x": np.ones((5, 5))}),
        ("missing", sparse.eye_array(5)),
    ):
        with pytest.raises(ValueError, match="600"):
            as_network(edited._with(**{field: value}), "G")


def test_weights_do_not_outlive_an_edit_of_the_ties():
    edited = Network(nx.Graph([(0, 1, {"weight": 5}), (1, 2, {"weight": 1})]))
    edited.adjacency = edited.adjacency[[1, 0, 2]][:, [1, 0, 2]]
    with pytest.warns(UserWarning, match="was edited"):
        assert as_network(edited, "G", weighted=True).adjacency.max() == 1


@pytest.mark.parametrize(
    ("format", "damage"),
    [
        *((f, lambda m: m.indices.__iadd__(200)) for f in ("csr", "csc", "bsr")),
        ("csr", lambda m: m.indices.__isub__(1)),
        ("csr", lambda m: m.indptr.__setitem__(3, 0)),
        ("csc", lambda m: m.indptr.__imul__(9)),
        ("csr", lambda m: setattr(m, "data", m.data[:3])),
        ("coo", lambda m: m.row.__iadd__(200)),
        ("lil", lambda m: m.rows[0].append(5)),
        ("lil", lambda m: m.rows[0].__setitem__(1, 500)),
    ],
)
def test_malformed_sparse_matrices(format, damage):
    matrix = nx.to_scipy_sparse_array(nx.cycle_graph(10), format=format)
    damage(matrix)
    for make in (Network, lambda m: Network(np.eye(10), covariates={"x": m})):
        with pytest.raises(ValueError, match="malformed"):
            make(matrix)


def test_limits_apply_to_totals(read_one, tmp_path, monkeypatch):
    relations = "".join(f"*Arcs :{k}\n1 2\n" for k in range(1, 31))
    waves = "w,from,to\n" + "".join(f"{k},0,1\n" for k in range(30))
    for text, options in (
        ('*Vertices 50000000\n1 "a"\n' + relations, {}),
        ("dl n=50000000 nm=30 format=el1\ndata:\n" + "1 2\n!\n" * 30, {}),
        (waves, {"split_by": "w", "nodes": 50_000_000}),
    ):
        with pytest.raises(ValueError, match="1,500,000,000 nodes in all"):
            read_one(text, **options)

    book = openpyxl.Workbook()
    for row in range(4000):
        book.active.append([row, row + 1])
    book.active["XFD4000"] = "note"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="limit of 50,000,000 cells"):
        read_networks(tmp_path / "a.xlsx")

    arrays = {f"a{k}": np.zeros((30, 30)) for k in range(9)}
    np.savez_compressed(tmp_path / "a.npz", **arrays)
    scipy.io.savemat(tmp_path / "a.mat", arrays, do_compression=True)
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 20_000)
    assert max(each.file_size for each in zipfile.ZipFile(tmp_path / "a.npz").filelist) < 20_000
    for name in ("a.npz", "a.mat"):
        with pytest.raises(ValueError, match="limit of 20,000 bytes"):
            read_networks(tmp_path / name)
