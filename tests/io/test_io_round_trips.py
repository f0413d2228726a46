"""What other libraries write comes back as it was, and damage ends in a ValueError."""

import csv
import io
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse

from sklearn_pstar import read_networks


@st.composite
def frames(draw, alphabet="abé Ж,;'#|\""):
    """A labelled matrix: binary or weighted, directed or not, with or without loops."""
    n = draw(st.integers(2, 7))
    name = st.text(alphabet, max_size=4)
    names = [f"N{draw(name)}{letter}" for letter in "pqrstuv"[:n]]
    weight = draw(st.sampled_from([st.just(1), st.integers(-9, 99), st.floats(1e-9, 1e9)]))
    cells = draw(st.lists(st.just(0) | weight, min_size=n * n, max_size=n * n))
    matrix = np.reshape(cells, (n, n))
    if draw(st.booleans()):
        matrix = np.triu(matrix, 1) + np.triu(matrix, 1).T
    return pd.DataFrame(matrix, index=names, columns=names)


def as_graph(frame):
    symmetric = frame.equals(frame.T)
    return nx.from_pandas_adjacency(frame, create_using=nx.Graph if symmetric else nx.DiGraph)


def market(matrix):
    buffer = io.BytesIO()
    scipy.io.mmwrite(buffer, matrix, precision=17)
    return buffer.getvalue().decode()


def dl(frame, format, rows):
    labels = "\n".join(f'"{name}"' for name in frame.index)
    data = "\n".join(" ".join(map(repr, row)) for row in rows)
    return f"DL N={len(frame)}\nFORMAT = {format}\nLABELS:\n{labels}\nDATA:\n{data}\n"


def arcs(frame):
    rows = frame.to_numpy().tolist()
    return [(i + 1, j + 1, x) for i, row in enumerate(rows) for j, x in enumerate(row) if x]


WRITERS = {
    "graphml": lambda frame: "\n".join(nx.generate_graphml(as_graph(frame))),
    "gml": lambda frame: "\n".join(nx.generate_gml(as_graph(frame))),
    "pajek": lambda frame: "\n".join(nx.generate_pajek(as_graph(frame))),
    "dl matrix": lambda frame: dl(frame, "FULLMATRIX", frame.to_numpy().tolist()),
    "dl list": lambda frame: dl(frame, "EDGELIST1", arcs(frame)),
    "dense market": lambda frame: market(frame.to_numpy()),
    "sparse market": lambda frame: market(sparse.coo_array(frame.to_numpy())),
    "matrix": lambda frame: frame.to_csv(),
    "edge list": lambda frame: nx.to_pandas_edgelist(as_graph(frame)).to_csv(index=False),
}

DIALECTS = st.fixed_dictionaries(
    {
        "sep": st.sampled_from(",;\t |"),
        "quoting": st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
        "lineterminator": st.sampled_from(["\n", "\r\n"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    }
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("round_trips") / "net.txt"


@pytest.mark.parametrize("format", list(WRITERS)[:-1])
@given(frame=frames("abé Ж,;'#|"))
def test_formats(path, format, frame):
    path.write_text(WRITERS[format](frame), encoding="utf-8")
    (network,) = read_networks(path)
    assert_array_equal(network, frame)
    assert "market" in format or network.node_names.tolist() == list(frame.index)


@pytest.mark.parametrize("mark", ";|")
def test_a_matrix_whose_every_name_holds_another_separator(path, mark):
    names = [f"Lee{mark}A", f"Lee{mark}B", f"Ito{mark}C"]
    frame = pd.DataFrame([[0, 1, 0], [0, 0, 1], [1, 1, 0]], index=names, columns=names)
    frame.to_csv(path)
    (network,) = read_networks(path)
    assert_array_equal(network, frame)
    assert network.node_names.tolist() == names


@given(frame=frames(), dialect=DIALECTS, data=st.data())
def test_labelled_matrices(path, frame, dialect, data):
    frame[data.draw(st.permutations(list(frame)))].to_csv(path, **dialect)
    (network,) = read_networks(path)
    assert_array_equal(network, frame)
    assert network.node_names.tolist() == list(frame.index)


@given(frame=frames(), delimiter=st.sampled_from(",;\t "))
def test_bare_matrices(path, frame, delimiter):
    np.savetxt(path, frame, delimiter=delimiter)
    assert_array_equal(read_networks(path, layout="matrix", header=False), [frame])


@given(frame=frames(), dialect=DIALECTS, index=st.booleans(), base=st.sampled_from([None, 0, 1]))
def test_edge_lists(path, frame, dialect, index, base):
    if base is not None:
        frame.index = frame.columns = range(base, base + len(frame))
    graph = as_graph(frame)
    nx.to_pandas_edgelist(graph).to_csv(path, index=index, **dialect)
    networks = read_networks(path, nodes=frame.index, directed=graph.is_directed())
    assert_array_equal(networks, [frame])


@pytest.mark.parametrize("format", WRITERS)
def test_damage_never_crashes(path, format):
    names = ["a", "b b", "c", "d"]
    frame = pd.DataFrame(np.triu(np.arange(16).reshape(4, 4), 1) / 2, index=names, columns=names)
    whole = WRITERS[format](frame).encode()
    junk = [b"", b"\n", b'"', b",", b" ", b"x", b"-", b"*", b":", b"#", b"\0", b"\xff", b"9" * 12]
    rng = np.random.default_rng(0)
    n_refused = 0
    for _ in range(120):
        start = rng.integers(len(whole))
        stop = start + rng.choice([0, 1, 1, 5, 20, len(whole)])
        path.write_bytes(whole[:start] + junk[rng.integers(len(junk))] + whole[stop:])
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                read_networks(path)
        except ValueError as error:
            # networkx words the place itself, where it knows it.
            assert str(error).startswith(str(path) if "ml" in format else f"{path}, line")
            n_refused += 1
    assert n_refused > 40
