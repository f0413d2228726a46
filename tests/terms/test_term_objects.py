"""Term objects: kinds, levels, values that they hold, stored ones, and users' own."""

import copy
import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from counting import count, nodes_of, settle
from hypothesis import given
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from pieces import count_pieces

from sklearn_pstar import terms as t
from sklearn_pstar._graphs.frame import Frame, Nodes
from sklearn_pstar.terms._pieces import PairPiece

KITE = nx.to_numpy_array(nx.Graph(["ab", "bc", "cd", "bd"]))
NAMED = nodes_of("undirected", 4, names=list("abcd"))
GROUP, AGE = np.array(list("xyzxyx")), np.array([3, 1, 4, 1, 5, 9])
PARTS = {"attributes": {"group": GROUP, "age": AGE}}
DIRECTED = nodes_of("directed", 6, **PARTS)
UNDIRECTED = nodes_of("undirected", 6, **PARTS)
TWO_MODE = nodes_of("two_mode", 6, n_first=2, **PARTS)
DIGRAPHS = arrays(bool, (6, 6)).map(lambda ties: ties & ~np.eye(6, dtype=bool))


def total(term, nodes, matrix):
    return count(term, nodes, matrix)[1]


def two_mode(rows):
    rows = np.asarray(rows)
    first, second = rows.shape
    return np.block([[np.zeros((first, first)), rows], [rows.T, np.zeros((second, second))]])


def test_the_five_types_of_partner():
    ties = np.zeros((5, 5))
    ties[[0, 1, 2, 2, 2, 3, 3, 3, 3], [4, 3, 1, 3, 4, 0, 1, 2, 4]] = 1
    partners = [t.GWESP(0, type=way) for way in ("OTP", "ITP", "OSP", "ISP", "RTP")]
    counted = total(["edges", "mutual", *partners], nodes_of("directed", 5), ties)
    assert counted == [9, 2, 5, 3, 4, 6, 1]


@given(DIGRAPHS)
def test_reversing_all_ties_swaps_senders_and_receivers(ties):
    formula = (
        "{0}star(2) + {0}degree(0:1, 'group') + gw{0}degree(1, T) + node{0}factor('group') + "
        "node{0}cov('age') + {1} + gwesp(1, T, type='{2}SP') + diff('age', dir='{3}') + ttriple"
    )
    forward = total(formula.format("o", "sender", "O", "t-h"), DIRECTED, ties)
    assert_allclose(forward, total(formula.format("i", "receiver", "I", "h-t"), DIRECTED, ties.T))


@pytest.mark.parametrize("lam", [0.4, 0.75, 1, 3])
def test_alternating_stars_are_their_series(lam):
    degrees = [5, 1, 1, 1, 1, 1]
    series = sum(math.comb(d, k) * (-1 / lam) ** (k - 2) for d in degrees for k in range(2, 6))
    star = nx.to_numpy_array(nx.star_graph(5))
    assert_allclose(total(t.AlternatingStars(lam), UNDIRECTED, star), series)


def test_a_term_for_one_mode_never_reads_or_counts_the_other():
    attributes = {"pay": [10, 20, None, None, None, None], "size": [np.nan] * 2 + [1, 2, 2, 4]}
    nodes = nodes_of("two_mode", 6, n_first=2, attributes=attributes)
    ties = two_mode([[1, 1, 0, 0], [0, 0, 0, 0]])
    formula = "b1degree(0) + b2degree(0) + b1cov(~pay - mean(pay)) + b2factor('size')"
    assert total(formula, nodes, ties) == [1, 2, -10, 1, 0]
    with pytest.raises(ValueError, match="'pay' has a missing value at node 2"):
        total("nodecov('pay')", nodes, ties)


def test_mixing_between_two_modes():
    ties = two_mode([[1, 1, 0, 1], [0, 0, 1, 1]])  # x and y, by z, x, y and x.
    assert dict(zip(*count("nodemix('group', b2levels=-3)", TWO_MODE, ties), strict=True)) == {
        "node_mix(group=y-x)": 1,
        "node_mix(group=x-y)": 0,
        "node_mix(group=y-y)": 1,
    }


@pytest.mark.parametrize(
    ("formula", "nodes", "named"),
    [
        ("two_stars", DIRECTED, r"ostar\(2\)"),
        ("gwdegree", DIRECTED, "gwodegree or gwidegree"),
        ("sociality", DIRECTED, "sender or receiver"),
        ("b1cov('age')", DIRECTED, "nodeocov or nodeicov"),
        ("istar(2)", UNDIRECTED, "side=None, which in a formula is kstar"),
        ("offset(mutual)", UNDIRECTED, "Use Edges"),
        ("ttriple", UNDIRECTED, "is triangle"),
        ("simmelian", UNDIRECTED, "Use Triangles"),
        ("gwb1dsp", UNDIRECTED, "gwdsp"),
        ("b1nodematch('group')", UNDIRECTED, "is nodematch"),
        ("triangle", TWO_MODE, r"cycle\(4\)"),
        ("gwesp", TWO_MODE, "gwb1dsp"),
        ("edges:nodeifactor('group')", TWO_MODE, "b1factor or b2factor"),
        ("cycle(5)", TWO_MODE, r"cycle\(6\)"),
    ],
)
def test_a_term_of_the_wrong_kind_names_a_right_one(formula, nodes, named):
    with pytest.raises(ValueError, match=f"is not for .* graphs.*{named}"):
        count(formula, nodes, np.zeros((6, 6)))


@pytest.mark.parametrize(
    "formula",
    [
        "nodefactor('group') * nodemix('group')",
        "mm(group ~ age)",
        "nodematch('group', T) * absdiffcat('age')",
        "sociality * smalldiff('age', 2) + diff('age', sign='abs') + density",
    ],
)
def test_undirected_pieces_are_symmetric(formula):
    i, j = np.indices((6, 6))
    for term in t.parse(formula):
        for piece in term._pieces(UNDIRECTED, settle(term, UNDIRECTED)):
            assert isinstance(piece, PairPiece)
            for one, other in zip(piece.at(i, j), piece.at(j, i), strict=True):
                assert np.array_equal(one, other)


def test_each_graph_has_its_own_covariates():
    first, second = np.arange(6.0).reshape(2, 3), 10 + np.arange(3.0).reshape(1, 3)
    frames = [Frame(5, 2, covariates={"x": first}), Frame(4, 1, covariates={"x": second})]
    (piece,) = t.EdgeCovariate("x")._pieces(Nodes("two_mode", frames), None)
    assert piece.at(np.array([0, 1, 5]), np.array([3, 4, 8]))[1].tolist() == [1, 5, 12]


def test_an_ordered_categorical_keeps_its_order():
    order, values = ["none", "low", "mid", "high"], ["mid", "low", "high", "low"]
    carried = nodes_of("undirected", 4, attributes={"x": values}, levels={"x": order})
    held = pd.Series(pd.Categorical(values, order, ordered=True), name="x")
    expected = ["node_factor(x=mid)", "node_factor(x=high)"], [1, 2]
    for term in (t.NodeFactor("x"), "nodefactor(~factor(x))", t.NodeFactor(held)):
        assert count(term, carried, KITE) == expected


def test_levels_that_differ_only_in_case_are_told():
    with pytest.warns(UserWarning, match="'F' and 'f ', which differ only in case"):
        assert total(t.NodeMatch(["F", "f ", "M", "M"]), NAMED, KITE) == [1]


def test_a_list_names_levels_and_positions_count_them():
    nodes = nodes_of("undirected", 4, attributes={"x": [2, 3, 3, 5]})
    assert total(t.NodeFactor("x", keep=[2]), nodes, KITE) == [1]
    assert total(t.NodeFactor("x", keep=t.Positions(2)), nodes, KITE) == [5]
    assert total(t.NodeFactor("x", levels=[5, 3, 2]), nodes, KITE) == [5, 1]
    assert total("nodefactor('x', levels='5')", nodes, KITE) == [2]
    assert t.Positions(1) != t.Positions(True)


@pytest.mark.parametrize("formula", ["nodematch('x', T)", "nodemix('x')", "absdiffcat('x')"])
def test_a_level_unseen_at_fit_is_an_error(formula):
    (term,) = t.parse(formula)
    levels = settle(term, nodes_of("undirected", 2, attributes={"x": [1, 2]}))
    with pytest.raises(ValueError, match=r"unseen level 7|the difference 6"):
        term._pieces(nodes_of("undirected", 2, attributes={"x": [1, 7]}), levels)


def test_sociality_follows_nodes_by_name():
    term = t.Sociality(nodes=["b", "a"])
    shuffled = nodes_of("undirected", 4, names=list("dcba"))
    pieces = term._pieces(shuffled, settle(term, NAMED))
    assert count_pieces(pieces, 2, "undirected", KITE[::-1, ::-1]).tolist() == [3, 1]


@pytest.mark.parametrize(
    ("names", "values"),
    [
        (list("abcd"), pd.Series({"d": 8, "z": 99, "c": 4, "b": 2, "a": 1})),
        (list("abcd"), {"d": 8, "c": 4, "b": 2, "a": 1}),
        (list("abcd"), pd.Series([1, 2, 4, 8])),
        (list("abcd"), pd.Series([1, 2, 4, 8], list("0123"))),
        ([3, 2, 1, 0], pd.Series([8, 4, 2, 1])),
        ([4, 2, 1, 0], pd.Series([8, 4, 2, 99, 1])),
        ([3, 2, 1, 0], [1, 2, 4, 8]),
        ([1, 2, 3, 4], pd.Series([1, 2, 4, 8])),
        ([1, 2, 3, 4], pd.Series({4.0: 8, 3.0: 4, 2.0: 2, 1.0: 1})),
        (None, pd.Series([1, 2, 4, 8])[::-1]),
        (None, pd.Series([1, 2, 4, 8], list("wxyz"))),
    ],
)
def test_values_go_by_label_where_both_sides_have_labels(names, values):
    term = pickle.loads(pickle.dumps(t.NodeCovariate(values)))
    assert total(term, nodes_of("undirected", 4, names=names), KITE) == [1 + 6 + 8 + 16]


def test_a_label_that_does_not_match_is_named():
    with pytest.raises(ValueError, match=r"node 'd'.*label 'e'"):
        total(t.NodeMatch(pd.Series([1, 1, 2, 2], list("abce"))), NAMED, KITE)
    with pytest.raises(ValueError, match="node 'a'"):
        total(t.EdgeCovariate(pd.DataFrame(KITE, list("wxyz"), list("wxyz"))), NAMED, KITE)


def test_matrices_go_by_label():
    ring = nx.Graph()
    ring.add_weighted_edges_from([("d", "c", 7), ("a", "b", 5), ("b", "c", 2), ("a", "d", 3)])
    table = nx.to_pandas_adjacency(ring)
    for matrix in (ring, table, table[list("bdac")], table.reset_index(drop=True)):
        assert total(t.EdgeCovariate(matrix), NAMED, KITE) == [5 + 2 + 7]
    assert t.EdgeCovariate(table) != t.EdgeCovariate(table.to_numpy())


def test_values_for_two_modes():
    nodes = nodes_of("two_mode", 4, n_first=2, names=list("abxy"), given_order=np.r_[1, 3, 0, 2])
    ties = two_mode([[1, 0], [1, 1]])
    table = pd.DataFrame([[8, 4], [2, 1]], list("ba"), list("yx"))
    assert total([t.EdgeCovariate(table), t.EdgeCovariate([[1, 2], [4, 8]])], nodes, ties) == [
        13,
        13,
    ]
    for values in ([1, 10], [None, 1, None, 10], {"b": 10, "a": 1}):
        assert total(t.NodeCovariate(values, side="first"), nodes, ties) == [21]


def test_a_matrix_must_be_symmetric_only_for_undirected_graphs():
    term, ties = t.EdgeCovariate([[np.nan, 1], [2, np.inf]]), np.array([[0, 0], [1, 0]])
    assert total(term, nodes_of("directed", 2), ties) == [2]
    with pytest.raises(ValueError, match=r"mirror image at \(0, 1\)"):
        total(term, nodes_of("undirected", 2), ties)
    with pytest.warns(UserWarning, match="upper triangle"):
        assert total(t.DyadCovariate(term.matrix), nodes_of("directed", 2), ties) == [0, 1, 0]


@pytest.mark.parametrize(
    ("new", "state"),
    [
        (t.Triangles(), {}),
        (t.KStars(3), {"k": 3}),
        (t.GWDSP(0.5), {"decay": 0.5}),
        (t.GWDegree(0.5), {"decay": 0.5}),
        (t.NodeFactor("x", levels=[2, 1]), {"attribute": "x", "name": None, "levels": [2, 1]}),
        (
            t.AbsDiff(pd.Series([1, 5], [7, 8])),
            {"_nodes": ["7", "8"], "attribute": np.array([1, 5]), "name": None},
        ),
        (
            t.EdgeCovariate(np.ones((2, 2))),
            {"_nodes": None, "matrix": 1 - np.eye(2), "name": None},
        ),
    ],
)
def test_a_term_stored_by_an_earlier_version_equals_the_new_one(new, state):
    old = object.__new__(type(new))
    vars(old).update(state)
    assert (old, hash(old), repr(old)) == (new, hash(new), repr(new))


class AtLeast(t.DegreeTerm):
    def __init__(self, least, side=None):
        self.least, self.side = least, side

    def weight(self, degree):
        return degree >= self.least


class Unclosed(t.SharedPartnerTerm):
    over, name = "non_ties", "open"

    def weight(self, partners):
        return partners if partners > 0 else 0  # For one count at a time.


class OlderOfAGroup(t.DyadTerm):
    attributes = ("age", "group")

    def value(self, sender, receiver):
        return (sender["age"] > receiver["age"]) * (sender["group"] == receiver["group"])


@given(DIGRAPHS)
def test_users_own_terms(ties):
    terms = [AtLeast(2, "in"), Unclosed(), OlderOfAGroup()]
    paths = (1 * ties) @ ties * ~np.eye(6, dtype=bool)
    older = (AGE[:, None] > AGE) & (GROUP[:, None] == GROUP)
    assert count(terms, DIRECTED, ties) == (
        ["at_least(2, in)", "open", "older_of_a_group"],
        [(ties.sum(axis=0) >= 2).sum(), paths[~ties].sum(), older[ties].sum()],
    )
    assert pickle.loads(pickle.dumps(terms)) == copy.deepcopy(terms) == terms
    assert AtLeast(2) != AtLeast(3)


class Private(t.DegreeTerm):
    def __init__(self, setting):
        self._setting = setting


class Slotted(t.GWESP):
    __slots__ = ("_setting",)

    def __init__(self, setting):
        super().__init__()
        self._setting = setting


@pytest.mark.parametrize("term", [Private, Slotted])
@pytest.mark.parametrize(
    "settings",
    [
        (5, 8),
        (np.ones(3), np.zeros(3)),
        (lambda d: d, lambda d: -d),
        (ValueError(1), ValueError(2)),
    ],
    ids=["numbers", "arrays", "functions", "objects without equality"],
)
def test_users_terms_differ_in_private_attributes_but_not_in_a_cache(term, settings):
    one, other = map(term, settings)
    used = copy.deepcopy(one)
    used._cache = [1]
    assert used == one != other


@pytest.mark.parametrize(
    ("base", "members", "message"),
    [
        (t.DegreeTerm, {}, "must define the method weight"),
        (t.DegreeTerm, {"weight": lambda self, d: None}, "must return one number for each"),
        (t.DegreeTerm, {"weight": lambda self, d: np.c_[d, d]}, "make a term for each"),
        (t.DegreeTerm, {"weight": lambda self, d: np.log(d)}, "gives -inf for the count 0"),
        (t.DegreeTerm, {"side": "both"}, "Mine.side must be one of"),
        (t.SharedPartnerTerm, {"over": "edges"}, "Mine.over must be one of"),
        (t.DyadTerm, {"value": lambda self, a, b: a["age"]}, "add it to Mine.attributes"),
        (t.DyadTerm, {"attributes": "age", "value": lambda self, a, b: a["age"]}, "symmetric"),
        (t.DyadTerm, {"attributes": "age", "value": lambda self, a, b: np.nan}, "must be finite"),
    ],
)
def test_faults_in_users_own_terms(base, members, message):
    with pytest.raises((ValueError, TypeError, KeyError), match=message):
        count(type("Mine", (base,), members)(), UNDIRECTED, np.pad(KITE, (0, 2)))
