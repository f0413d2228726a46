"""Matrices and edge lists in text files and workbooks, and the paths that lead to them."""

import gzip
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sklearn_pstar import read_networks

PAW = np.array([[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]])
WEIGHTED = np.array([[0, 1.5, 2, 0], [1.5, 0, 1, 0], [2, 1, 0, 0.25], [0, 0, 0.25, 0]])
NAMES = ["Zoë", "Bob Lee", "Cat", "Dan"]
EDGE_LIST = "source,target,weight\nZoë,Bob Lee,1.5\nZoë,Cat,2\nBob Lee,Cat,1\nCat,Dan,0.25\n"
MATRIX = pd.DataFrame(WEIGHTED, index=NAMES, columns=NAMES).to_csv(lineterminator="\n")


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, node_text=None, **options):
        path = tmp_path / "net.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        if node_text is not None:
            options["nodes"] = tmp_path / "people.csv"
            options["nodes"].write_bytes(node_text.encode())
        return read_networks(path, **options)

    return write_and_read


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


SPELLINGS = {
    "plain": str,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
    },
    "gzip": lambda text: gzip.compress(text.encode()),
    "decomposed accent": lambda text: text.replace("ë", unicodedata.normalize("NFD", "ë"), 1),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "pipes": lambda text: text.replace(",", "|"),
    "padding tabs": lambda text: text.replace(",", ",\t"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n,,\n"),
    "title": lambda text: "Who knows whom\n\n" + text,
    "title with a comma": lambda text: "Survey, spring\n" + text,
    "padded title": lambda text: "Survey,,,,\n" + text,
    "comments": lambda text: "# made by hand\n" + text + "# the end\n",
    "quotes": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "quotes and spaces": each_line(lambda line: '"' + line.replace(",", '" "') + '"'),
    "stray spaces": each_line(lambda line: " " + line.replace(",", " ,\xa0") + " "),
    "margins": each_line(lambda line: f",{line},,"),
    "capitals": lambda text: text.replace("source,target,weight", "SOURCE,Target,Weight"),
}


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
@pytest.mark.parametrize("text", [EDGE_LIST, MATRIX], ids=["edges", "matrix"])
def test_spellings_of_one_network(read, text, spell):
    (network,) = read(spell(text))
    assert_array_equal(network, WEIGHTED)
    assert (network.name, network.node_names.tolist()) == ("net", NAMES)


def test_code_pages(read):
    with pytest.warns(UserWarning, match="line 2: .*Windows-1252") as caught:
        assert read(EDGE_LIST.encode("cp1252"))[0].node_names.tolist() == NAMES
    assert caught[0].filename == __file__
    assert read("from,to\nЯн,Ия\n".encode("cp1251"), encoding="cp1251")[0].node_names[0] == "Ян"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0 1\n0 2\n1 2\n2 3\n", {}),
        ("1\t2\n1\t3\n2\t3\n3\t4\n4\t3\n1\t2\n", {}),
        ("# comment\n0 1 # inline\n0  2\n 1\t2\n2 3\n", {}),
        ("10,20\n10,30\n20,30\n30,40\n", {}),
        ("1.0,2\n1,3.0\n2,3\n3,4e+00\n", {}),
        ("a,b\na,c\nb,c\nc,d\n", {}),
        ("boss,worker\n0,1\n0,2\n1,2\n2,3\n", {}),
        ("boss,worker\na,b\na,c\nb,c\nc,d\n", {"header": True}),
        ("boss,worker\na,b\na,c\nb,c\nc,d\n", {"nodes": list("abcd")}),
        ("node1,node2\na,b\na,c\nb,c\nc,d\n", {}),
        ("id,To,From\n1,b,a\n2,c,a\n3,c,b\n4,d,c\n", {}),
        ("# weight source target\n1 0 1\n1 0 2\n1 1 2\n1 2 3\n", {}),
        (",0,1\n0,a,b\n1,a,c\n2,b,c\n3,c,d\n", {}),
        ('"V1" "V2"\n"1" 1 2\n"2" 1 3\n"3" 2 3\n"4" 3 4\n', {}),
        ("0 1 {}\n0 2 {}\n1 2 {'weight': 1}\n2 3 {}\n", {}),
        ("from,to\na,b\na,c\nfrom,to\nb,c\nc,d\n", {}),
        ("from,to,weight\na,b,1\na,c,1\nb,c,1\nc,d,1\na,d,0\n", {}),
        ("7,0,1,9\n7,0,2,9\n7,1,2,8\n7,2,3,8\n", {"columns": (1, 2)}),
        ("from,to\n#a,#b\n#a,#c\n#b,#c\n#c,#d\n", {}),
        ("from,to\nNA,b\nNA,c\nb,c\nc,d\n", {"nodes": ["NA", "b", "c", "d"]}),
        ("".join(f"{2**60 + i},{2**60 + j}\n" for i, j in np.argwhere(PAW).tolist()), {}),
        ("0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n", {}),
        (",1,1,0\n1,,1,0\n1,1,,1\n0,0,1,\n", {}),
        (",1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n", {}),
        ("NA,1,1,0\n1,NA,1,0\n1,1,NA,1\n0,0,1,NA\n", {}),
        ("a,b,c,d\n0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n", {}),
        ("0,1,2,3\n0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n", {}),
        ("11,0,1,1,0\n25,1,0,1,0\n31,1,1,0,1\n47,0,0,1,0\n", {}),
        ("Class 4, spring 2020\n0 1\n0 2\n1 2\n2 3\n", {}),
        ("a,0,1,1,0\nb,1,0,1,0\nc,1,1,0,1\nd,0,0,1,0\n", {}),
        ("a b c d\na 0 1 1 0\nb 1 0 1 0\nc 1 1 0 1\nd 0 0 1 0\n", {}),
        ("who,d,c,b,a\na,0,1,1,0\nb,0,1,0,1\nc,1,0,1,1\nd,0,1,0,0\n", {}),
        (",V1,V2,V3,V4\n1,0,1,1,0\n2,1,0,1,0\n3,1,1,0,1\n4,0,0,1,0\n", {}),
        (",11,25,31,47\n11,,1,1,0\n25,1,,1,0\n31,1,1,,1\n47,0,0,1,\n", {}),
        ("0,1,2,3,4\n1,0,1,1,0\n2,1,0,1,0\n3,1,1,0,1\n4,0,0,1,0\n", {"header": True}),
        (pd.DataFrame(PAW == 1).to_csv(), {}),
    ],
)
def test_layouts_of_one_network(read, text, options):
    assert_array_equal(read(text, **options), [PAW])


@pytest.mark.parametrize("text", ["Ann,Bob", "0 1", "1,2,1", "source,target\n1,2"])
def test_a_single_row_is_a_graph(read, text):
    assert_array_equal(read(text), [[[0, 1], [1, 0]]])


def test_layout_settles_a_small_square(read):
    text = "0,1,2\n1,2,5\n2,0,3\n"
    assert_array_equal(read(text, layout="matrix"), [[[0, 1, 2], [1, 2, 5], [2, 0, 3]]])
    assert_array_equal(read(text, layout="edgelist"), [[[0, 2, 3], [2, 0, 5], [3, 5, 0]]])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("from,to\n0,1\n1,1\n", {"directed": True}),
        ("Source,Target,Type\n0,1,Directed\n1,1,Directed\n", {}),
        ("# Directed graph: x\n# FromNodeId\tToNodeId\n0\t1\n1\t1\n", {}),
    ],
)
def test_direction(read, text, options):
    assert_array_equal(read(text, **options), [[[0, 1], [0, 1]]])


def test_a_weighted_pair_listed_twice_is_one_tie(read):
    assert_array_equal(read("from,to,w\na,b,2\nb,a,2\na,a,3\na,a,3\n"), [[[3, 2], [2, 0]]])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0,1\n1,0\n", {}, "line 1: .*layout="),
        ("0,1,2\n1,2,5\n2,0,3\n", {}, "line 1: .*layout="),
        ("boss,worker\na,b\nb,c\n", {}, "line 1: .*header=True"),
        ("0,1,2,3\n1,0,1,1\n2,1,0,0\n3,1,0,0\n", {}, "line 1: .*header=True"),
        ("Wave 2\na b\nb c\n", {}, "line 1: .*header=True"),
        ("boss worker\n0 1 3\n1 1 4\n2 3 4\n", {}, "line 1: .*one cell shorter"),
        ("101,108\n0,3\n3,0\n", {}, "line 1: .*layout="),
        ("4 4\n1 2\n1 3\n2 3\n3 4\n", {}, "line 1: .*4 nodes and 4 ties"),
        ("a,b\nb,c\nc\nd,a\n", {}, "line 3: .*1 cell"),
        ("c\na,b\nb,c\nd,a\n", {}, "line 1: .*starts with the node 'c'"),
        ("a,b\n\nb,c,d\nd,a\n", {}, "line 3: .*3 cell"),
        ('a,b\nb,"c\nd,a\n', {}, "line 2: a quote"),
        (",2,1\n1,3,1\n2,3,1\n3,4,1\n4,5,1\n", {}, "line 1: .*Missing ties"),
        ("from,to\na,b\nb,\n", {}, "line 3: .*Missing ties"),
        ("from,to,weight\na,b,1\nb,c,NA\n", {}, "line 3: .*Missing ties"),
        ("from,to,weight\na,b,1\nb,c,lots\n", {}, "line 3: 'lots' is not a number"),
        ('from,to,weight\na,b,"1,234"\n', {}, "line 2: .*thousands"),
        ("from;to;weight\na;b;1.234\nb;c;0,5\n", {}, "line 3: .*thousands"),
        ("from,to,weight\na,b,1\nc,a,1\nb,a,2\n", {}, "line 4: .*line 2.*directed=True"),
        ("from,to,calls\na,b,4\n", {}, "line 1: .*'calls'.*columns="),
        ("from,to\n1,2\n2,3\n3,l\n", {}, "line 4: the id 'l'"),
        ("from,to\n1,2\n2,3.5\n", {}, "line 3: the id '3.5'"),
        ("from,to\na,b\n#b,c\nc,a\n", {}, "line 3: the id '#b'"),
        ("from,to\n0,1\n1,3\n", {"nodes": 3}, "line 3: the node '3' is outside"),
        ("from,to\na,b\nb,c\n", {"nodes": 2}, "line 3: the node 'c'"),
        ("from,to\na,b\nb,c\n", {"nodes": ["a", "b"]}, "line 3: the node 'c' is not in"),
        ("from,to\na,b\n", {"columns": ("from", "too")}, "line 1: .*'too'"),
        ("id,name\n1,Ann\n2,Bob\n3,Cat\n", {}, "line 1: .*nodes="),
        ("from,to\n", {}, "line 1: .*no ties"),
        ("\n", {}, "line 1: holds no data"),
        (",a,b,c\na,0,1,1\nb,1,0,NA\nc,1,0,0\n", {}, "line 3: .*'NA'.*Missing ties"),
        (",a,b,c\na,,1,1\nb,1,,\nc,1,,\n", {}, "line 3: .*empty.*Missing ties"),
        (",x,y,z\na,0,1,1\nb,1,0,1\nc,1,0,0\n", {}, "line 1 .*Two-mode"),
        (",x,y\na,0,1\nb,1,0\nc,1,1\nd,1,0\n", {}, "line 1: .*Two-mode"),
        ("0,1,1,0,1,1\n1,0,0,1,0,0\n", {}, "line 1: .*Two-mode"),
        ("0,1,1\n1,0,1\n1,1,0\n0,0,1\n1,0,1\n", {}, "line 1: .*Two-mode"),
        ("person,event,weight\na,x,1\na,y,1\nb,x,1\nc,y,1\n", {}, "line 2: .*Two-mode"),
        ("from,to\nZoë,a\n".encode() + "Zoë,b\n".encode("cp1252"), {}, "line 3: .*encoding="),
        (b"a,b\nb,\0\0\n", {}, "line 2: is damaged"),
        ('{"nodes": [1, 2]}', {}, "line 1: is JSON"),
    ],
)
def test_refusals_name_the_line_and_the_cause(read, text, options, message):
    with pytest.raises(ValueError, match=f"net.csv, {message}"):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to\n0,1\n1,3\n", {}, "such as 2.*nodes=4"),
        ("from,to\n1,2\n", {"nodes": 4}, "start from 0 or 1"),
        ("from,to\nAnn,Bob\nann,Cat\n", {}, "line 3: 'ann' and 'Ann'"),
        ("from,to,class\na,b,x\nb,c,y\n", {}, "'class' is left out.*split_by"),
        ("from,to\na,b\n", {"node_text": "pupil\na\nb\n"}, "line 1: 'pupil' is in no tie"),
        ("from,to\na,b\n", {"node_text": "id,n\na,1\nb,2\nTotal,3\n"}, "line 4: 'Total'"),
        ("from,to\na,b\n", {"node_text": "id,n\na,1\nb,2\nc,3\nd,4\ne,5?\n"}, "line 6: .*as text"),
    ],
)
def test_doubtful_readings_warn(read, text, options, message):
    with pytest.warns(UserWarning, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "nodes", "names"),
    [
        ("0,2", 4, [0, 1, 2, 3]),
        ("from,to\n1,3\n4,4", 4, [1, 2, 3, 4]),
        ("1,3", range(1, 5), [1, 2, 3, 4]),
        ("a,c", list("abcd"), list("abcd")),
        ("007,9", ["7", "8", "09", "10"], ["7", "8", "09", "10"]),
        ("a,c", pd.DataFrame({"age": range(4)}, index=list("abcd")), list("abcd")),
        ("a,c", {"id": range(4), "name": list("abcd")}, list("abcd")),
        ("0,2", pd.DataFrame({"club": list("xxyy")}), [0, 1, 2, 3]),
    ],
)
def test_nodes_keep_isolates(read, text, nodes, names):
    (network,) = read(text, nodes=nodes)
    assert network.node_names.tolist() == names
    assert network.to_numpy()[:3].tolist() == [[0, 0, 1, 0], [0] * 4, [1, 0, 0, 0]]


def test_a_count_adds_unnamed_isolates(read):
    assert read("a,b", nodes=3)[0].node_names.tolist() == ["a", "b", None]
    assert_array_equal(read("source,target", nodes=2), np.zeros((1, 2, 2)))


@pytest.mark.parametrize("text", [EDGE_LIST, MATRIX])
def test_a_file_of_nodes_brings_attributes(read, text):
    people = "Class 4b\n\nSex;Name;Height;New\nF;Cat;1,5;TRUE\n"
    people += ";Dan;NA;FALSE\nF;Zoë;2;TRUE\nM;Bob Lee;1;TRUE\n"
    (network,) = read(text, people)
    order = [network.node_names.tolist().index(name) for name in NAMES]
    assert_array_equal(network.to_numpy()[np.ix_(order, order)], WEIGHTED)
    assert network.attributes["Sex"][order].tolist() == ["F", "M", "F", None]
    assert_array_equal(network.attributes["Height"][order], [2, 1, 1.5, np.nan])
    assert network.attributes["New"][order].tolist() == [True, True, True, False]


def test_a_plain_list_of_nodes(read):
    assert read(EDGE_LIST, "\n".join([*NAMES, "Eve Ray"]))[0].n_nodes == 5


def test_bad_nodes(read):
    with pytest.raises(ValueError, match=r"people.csv, line 4: 'a' is listed twice"):
        read("a,b", "id\na\nb\na\n")
    with pytest.raises(ValueError, match="Name the right column 'id'"):
        read("1,2", ",pupil\n0,1\n1,2\n2,3\n")
    with pytest.raises(ValueError, match="has 4 nodes, but nodes= has 5"):
        read(MATRIX, nodes=5)
    with pytest.raises(ValueError, match="limit"):
        read("0,1", nodes=2 * 10**9)


def test_split_by(read):
    text = "wave,from,to\n10,a,b\n2,b,c\n10,b,d\n"

    def summary(**options):
        networks = read(text, split_by="Wave", **options)
        return [(n.name, "".join(n.node_names), n.adjacency.nnz // 2) for n in networks]

    assert summary() == [("2", "bc", 1), ("10", "abd", 2)]
    assert summary(nodes=list("abcde")) == [("2", "abcde", 1), ("10", "abcde", 2)]
    own = {"wave": [2, 2, 10, 10, 10, 3], "id": list("cbabdz")}
    assert summary(nodes=own) == [("2", "cb", 1), ("3", "z", 0), ("10", "abd", 2)]


def test_many_names(read):
    ends = np.random.default_rng(0).integers(60_000, size=(50_000, 2))
    (network,) = read("from,to\n" + "".join(f"n{i},n{j}\n" for i, j in ends), directed=True)
    ids = np.array([int(name[1:]) for name in network.node_names])
    found = np.column_stack([ids[side] for side in network.adjacency.nonzero()])
    assert_array_equal(np.unique(found, axis=0), np.unique(ends, axis=0))


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Ties": [["Who knows whom"], [], *(line.split(",") for line in EDGE_LIST.splitlines())],
        "Grid": [[], [None, None, *NAMES]]
        + [[None, n, *row] for n, row in zip(NAMES, WEIGHTED, strict=True)],
        "Nodes": [["name", "age"], *zip(NAMES, range(4), strict=True)],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    path = tmp_path / "book.xlsx"
    book.save(path)
    networks = read_networks(path)
    assert [network.name for network in networks] == ["Ties", "Grid"]
    assert_array_equal(networks, [WEIGHTED] * 2)
    assert networks[1].attributes["age"].tolist() == [0, 1, 2, 3]

    book["Ties"]["C5"] = "#REF!"
    book.save(path)
    with pytest.raises(ValueError, match=r"book.xlsx, sheet 'Ties', row 5: .*key="):
        read_networks(path)
    assert_array_equal(read_networks(path, key="Grid"), [WEIGHTED])


def test_paths(tmp_path):
    for name in ("s10.csv", "s2.csv", "S3.csv", ".hidden", "README.md"):
        (tmp_path / name).write_text("a,b\n")

    def names(paths):
        return [network.name for network in read_networks(paths)]

    for paths in (tmp_path, str(tmp_path / "*.csv"), tmp_path.glob("*.csv")):
        assert names(paths) == ["s2", "S3", "s10"]
    assert names([tmp_path / "s10.csv", tmp_path / "s2.csv"]) == ["s10", "s2"]
    with pytest.raises(FileNotFoundError, match="No file matches"):
        names(tmp_path / "*.net")
    with pytest.raises(TypeError, match="Network"):
        names(PAW)


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "csv"},
        {"header": 0},
        {"columns": "ab"},
        {"stack_axis": 1},
        {"encoding": "klingon"},
        {"nodes": 0},
        {"nodes": 2.5},
        {"key": "a"},
        {"split_by": "a", "layout": "matrix"},
    ],
)
def test_bad_arguments(read, options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        read("a,b", **options)
