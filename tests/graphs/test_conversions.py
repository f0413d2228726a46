"""Labels, gaps and types survive the routes between objects in memory."""

import datetime
import pickle
from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from sklearn_pstar import GraphBinarizer, Network, PStar, graph_statistics, read_networks
from sklearn_pstar.terms import EdgeCovariate, NodeCovariate, NodeFactor

PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
KM = np.array([[0, 0.5, 7], [0.5, 0, -3], [7, -3, 0]])
ENDS = np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]], dtype=bool)
VISITS = np.array([[1, 0, 1], [0, 1, 0]])
GRADES = pd.Categorical(["low", "high", "mid"], ["low", "mid", "high"], ordered=True)


def wave(nodes, ties, cls=nx.Graph):
    graph = nx.empty_graph(nodes, create_using=cls)
    graph.add_edges_from(ties)
    return graph


def lasting(now, before):
    """The ties of both waves, with the earlier as the network's covariate or held by the term."""
    yield lambda: graph_statistics(Network(now, covariates={"x": before}), "edgecov(x)").item()
    yield lambda: graph_statistics(now, [EdgeCovariate(before)]).item()


def unobserved(network):
    names = network.node_names
    return {tuple(sorted(names[list(pair)].tolist())) for pair in np.argwhere(network.missing)}


@pytest.mark.parametrize("cls", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("convert", [nx.Graph.copy, Network, igraph.Graph.from_networkx])
def test_numbered_nodes_of_an_earlier_wave_go_by_number(cls, convert):
    before = convert(wave(range(6), [(0, 1), (4, 5)], cls))
    for count in lasting(wave([5, 4, 0, 2], [(4, 5), (0, 2)], cls), before):
        assert count() == 1
    for count in lasting(wave([0, 1, 2, 4, 5, 6], [(4, 5)], cls), before):
        with pytest.raises(ValueError, match="no value for node 6"):
            count()


def test_numbers_that_may_be_positions():
    before = wave(range(3), [(0, 1)])
    for count in lasting(wave("abc", ["ab"]), before):
        assert count() == 1
    for count in lasting(wave([1, 2, 3], [(1, 2)]), before):
        with pytest.warns(UserWarning, match="leaves out node 3.*by position"):
            assert count() == 1
    now = wave([0, 2, 3], [(0, 2)])
    for count in (
        *lasting(now, nx.to_pandas_adjacency(before)),
        lambda: Network(now, attributes={"x": pd.Series([1, 0, 0])}).attributes["x"][0],
        lambda: graph_statistics(now, [NodeCovariate(pd.Series([1, 0, 0]))]).item(),
    ):
        with pytest.warns(UserWarning, match="leaves out node 3.*by position"):
            assert count() == 1


def test_names_survive_the_converters_of_igraph():
    now, before = wave("abc", ["ab"]), wave("cab", ["ab"])
    named = igraph.Graph.from_networkx(before, vertex_attr_hashable="name")
    for other in (igraph.Graph.from_networkx(before), named.to_networkx()):
        assert next(lasting(now, other))() == 1
    assert GraphBinarizer().transform([named.to_networkx()])[0].adjacency.sum() == 2


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
@pytest.mark.parametrize("kind", ["undirected", "directed", "two_mode"])
def test_the_gaps_of_a_covariate_are_not_zeros(convert, kind):
    before = Network(convert(PATH), kind=kind, missing=ENDS)
    for count in lasting(Network(PATH, kind=kind), before):
        with pytest.raises(ValueError, match=r"missing.*\(0, 2\)"):
            count()
    with pytest.warns(UserWarning, match="unobserved in the network too"):
        now = Network(PATH, kind=kind, missing=ENDS, covariates={"x": before})
    assert_array_equal(now.covariates["x"].toarray(), PATH)
    assert_array_equal(before, PATH)


def test_the_gaps_of_a_covariate_follow_its_labels_and_hold_no_pair():
    before = Network(PATH, node_names=list("bca"), missing=ENDS).to_networkx()
    now = Network(wave("abcd"[:3], ["ab", "bc"]), covariates={"x": before})
    assert np.argwhere(np.isnan(now.covariates["x"].toarray())).tolist() == [[0, 1], [1, 0]]
    now = Network(wave("abcd", ["ab"]), covariates={"x": nx.compose(wave("d", []), before)})
    model = PStar(terms="edges", constraints="~fixedas(x)").fit(now)
    assert model.coef_[0] == pytest.approx(np.log(1 / 3))  # One tie among the four other pairs.


@pytest.mark.parametrize("kind", [None, "directed", "two_mode"])
def test_a_matrix_in_a_network_is_its_values(read_one, kind):
    text = "\n".join(" ".join(map(str, row)) for row in KM)
    for km in (Network(KM, kind=kind), read_one(text, layout="matrix", kind=kind)):
        network = Network(PATH, kind=kind, covariates={"km": km})
        counts = graph_statistics(network, ["edgecov(km)", EdgeCovariate("km")])
        assert counts.tolist() == [[-5 if kind else -2.5] * 2]


def test_a_weighted_list_says_that_it_stands_for_its_ties(read_one):
    km = read_one("from,to,weight\na,b,0.5\nb,c,-3\n")
    network = pickle.loads(pickle.dumps(Network(PATH, covariates={"km": km})))
    with pytest.warns(UserWarning, match="stands for its ties"):
        assert graph_statistics(network, "edgecov(km)") == 2
    assert graph_statistics(network, "edgecov(as.matrix(km))") == 2
    assert graph_statistics(network, "edgecov(km, 'weight')") == -2.5


def test_what_is_not_yet_a_covariate(tmp_path):
    for path in (tmp_path / "km.csv", "km.csv"):
        for options in ({"covariates": {"km": path}}, {"missing": path}):
            with pytest.raises(ValueError, match=r"is a path.*read_networks"):
                Network(PATH, **options)
    with pytest.raises(ValueError, match="list of networks"):
        Network(PATH, covariates={"km": [Network(KM)]})


def test_modes_survive_both_converters():
    typed = igraph.Graph.Biadjacency(VISITS.tolist())
    marked = Network(VISITS, kind="two_mode").to_networkx()
    for graph in (typed.to_networkx(), igraph.Graph.from_networkx(marked)):
        assert Network(graph).kind == "two_mode"
        assert_array_equal(Network(graph), VISITS)
    without_ties = nx.empty_graph(4)
    nx.set_node_attributes(without_ties, {0: 0, 1: 0, 2: 1, 3: 1}, "type")
    assert Network(without_ties).kind == "undirected"


def test_unobserved_pairs_follow_their_nodes():
    graph = Network(PATH, node_names=[1, 2, 3], missing=ENDS).to_networkx()
    for moved, expected in (
        (nx.convert_node_labels_to_integers(graph), (0, 2)),
        (nx.relabel_nodes(graph, {1: 2, 2: 1}), (2, 3)),
        (igraph.Graph.from_networkx(graph), (1, 3)),
        (nx.node_link_graph(nx.node_link_data(graph)), (1, 3)),
        (graph.subgraph([3, 1]), (1, 3)),
    ):
        assert unobserved(Network(moved)) == {expected}
        assert "missing_key" not in Network(moved).attributes
    assert Network(nx.convert_node_labels_to_integers(graph.subgraph([1, 2]), 2)).missing is None
    with pytest.warns(UserWarning, match="each had missing pairs"):
        Network(nx.disjoint_union(graph, graph))
    with pytest.warns(UserWarning, match=r"missing pair \('a', 'z'\)"):
        Network(nx.Graph(["ab"], missing=[("a", "z")]))


@pytest.mark.parametrize("levels", [GRADES, pd.cut([1, 30, 7], [0, 5, 10, 50])])
def test_the_order_of_levels_survives_graph_objects(levels):
    graph = Network(PATH, attributes={"g": levels}).to_networkx()
    for route in (graph, igraph.Graph.from_networkx(graph)):
        assert graph_statistics(route, "nodefactor('g')").tolist() == [[1, 2]]


def test_the_order_of_levels_survives_markup(tmp_path):
    graph = Network(PATH, attributes={"g": GRADES}).to_networkx()
    nx.write_graphml(graph, tmp_path / "a.graphml")
    nx.write_gml(graph, tmp_path / "b.gml")
    assert graph_statistics(read_networks(tmp_path), "nodefactor('g')").tolist() == [[1, 2]] * 2
    assert graph_statistics(nx.Graph(["ab"], levels=3), "edges") == 1


@pytest.mark.parametrize("number", [Decimal, Fraction])
def test_exact_numbers_are_numbers(number):
    values = [number(3), number(20), number("2.5")]
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, dict(enumerate(values)), "x")
    nx.set_edge_attributes(graph, number("1.5"), "km")
    ties = pd.DataFrame({"from": [0, 1], "to": [1, 2]})
    for network in (
        graph,
        Network(PATH, attributes=pd.DataFrame({"x": values})),
        *read_networks(ties, nodes={"id": range(3), "x": values}),
    ):
        counts = graph_statistics(network, "nodecov('x') + nodefactor('x')")
        assert counts.tolist() == [[45.5, 1, 2]]
    held = [NodeCovariate(values), NodeFactor(values)]
    assert graph_statistics(PATH, held).tolist() == [[45.5, 1, 2]]
    assert graph_statistics(Network(PATH, covariates={"g": graph}), "edgecov(g, 'km')") == 3
    assert_array_equal(
        Network(PATH, attributes={"x": [*values[:2], None]}).attributes["x"], [3, 20, np.nan]
    )


@pytest.mark.parametrize("unit", ["ns", "s"])
def test_dates_stay_dates(unit):
    days = [datetime.datetime(2021, 3, day) for day in (1, 2, 5)]
    dates = pd.Series(days).astype(f"datetime64[{unit}]")
    events = Network(VISITS, kind="two_mode", attributes={"on": dates.to_numpy()})
    assert events.attributes["on"].tolist() == [None, None, *days]
    graph = Network(PATH, attributes={"on": dates}).to_networkx()
    assert [day for _, day in graph.nodes(data="on")] == days

    visits = pd.DataFrame({"person": list("aba"), "event": dates})
    listed = list("ab"), pd.DataFrame({"id": dates, "on": dates})
    (network,) = read_networks(visits, nodes=listed, kind="two_mode")
    assert_array_equal(network, VISITS)
    assert network.attributes["on"].tolist() == [None, None, *days]
    ties = pd.DataFrame({"from": "a", "to": "b", "day": dates})
    people = pd.DataFrame({"id": list("ababcab"), "day": dates.repeat([2, 3, 2]).to_numpy()})
    assert [each.n_nodes for each in read_networks(ties, nodes=people, split_by="day")] == [2, 3, 2]


@pytest.mark.parametrize("first", [10**18 - 1, 2**62, 2**63 - 1])
def test_long_ids_keep_every_digit(first):
    a, b, c = ids = [first, first + 1, first + 2]
    ties = pd.DataFrame({"from": np.array([a, b], object), "to": np.array([b, c], object)})
    for nodes in (ids, np.array(ids, np.uint64), pd.DataFrame({"id": ids}), [*map(Decimal, ids)]):
        (network,) = read_networks(ties, nodes=nodes, missing=np.array([[a, c]], np.uint64))
        assert_array_equal(network, PATH)
        assert unobserved(network) == {(a, c)}
    assert Network(PATH, attributes={"x": [a, None, c]}).attributes["x"].tolist() == [a, None, c]


def test_polars_frames_are_read_as_those_of_pandas():
    polars = pytest.importorskip("polars")
    grade = polars.Series(["mid", "high", "low"], dtype=polars.Enum(["low", "mid", "high"]))
    people = polars.DataFrame({"id": list("cba"), "g": grade, "age": [None, 2, 1]})
    ties = polars.DataFrame({"from": list("ab"), "to": list("bc")})
    for network in (
        *read_networks([ties], nodes=people),
        Network(PATH, node_names=list("abc"), attributes=people),
    ):
        assert graph_statistics(network, "nodefactor('g')").tolist() == [[1, 2]]
        assert np.isnan(network.attributes["age"][network.node_names == "c"]).all()


@pytest.mark.parametrize(
    "convert", [nx.Graph.copy, nx.DiGraph, Network, igraph.Graph.from_networkx]
)
def test_negative_weights_are_ties_only_with_a_warning(convert):
    signed = convert(nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": -1})]))
    with pytest.warns(UserWarning, match="negative weight"):
        assert graph_statistics(signed, "edges") == 2
    assert graph_statistics(GraphBinarizer(threshold=0).transform([signed]), "edges") == 1


def test_a_declared_direction_holds_though_every_tie_is_returned(read_one):
    both = nx.DiGraph(PATH)
    for network in (
        Network(PATH, kind="directed"),
        Network(both, kind="directed"),
        Network(Network(PATH, kind="directed"), name="again"),
        read_one("from,to\na,b\nb,a\nb,c\nc,b\n", directed=True),
        *GraphBinarizer(kind="directed").transform([PATH]),
    ):
        assert graph_statistics(network, "edges") == 4
    older = Network(PATH, kind="directed")
    del older._is_kind_stated
    assert graph_statistics(pickle.loads(pickle.dumps(older)), "edges") == 2
    for network in (both, Network(both), read_one("*Vertices 3\n*Arcslist\n1 2\n2 1 3\n3 2")):
        assert graph_statistics(network, "edges") == 2
