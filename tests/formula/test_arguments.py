"""What the arguments of terms and constraints mean. The figures are those of ergm 4.12.0."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from sklearn_pstar import Network, PStar, graph_statistics
from sklearn_pstar._formula.resolve import as_constraints
from sklearn_pstar.terms import parse


def matrix(rows):
    return np.array([list(map(int, row)) for row in rows.split()])


SENT = matrix("""
    010011110110 100010011011 000010110010 100000001001 011101010101 100000010000
    001111001110 001001000000 011110010010 110111110000 000001111000 011101101010
""")
TIES = {
    "directed": SENT,
    "undirected": np.triu(SENT) + np.triu(SENT).T,
    "two_mode": matrix("01111 11011 00011 01110 01111 01011 01101"),
}
ATTRIBUTES = {
    "g": list("bacabbcbacbb"),
    "h": list("FMMFMMFMMFMF"),
    "k": [9, 10, 10, 2, 9, 10, 2, 10, 9, 9, 2, 10],
}
FROM_R = {
    "undirected": {
        "nodematch('g', keep=1, levels=NULL)": [12],
        "nodematch('g', keep=1, levels=TRUE, diff=TRUE)": [2, 8, 2],
        "nodefactor('g', levels=c())": [12, 30, 12],
        "nodefactor('g', levels=~c(3, 1))": [12, 12],
        "nodefactor('g', levels=~-LARGEST)": [12, 12],
        "nodefactor(~cbind(factor(k, c(2, 9, 10)), h))": [5, 10, 11, 3, 18],
        "nodecov(~factor(k))": [117],
        "transitiveties('h', FALSE, TRUE)": [13],
        "cyclicalties('h', diff=FALSE)": [13],
        "sociality(nodes=I(c(2, 3)))": [6, 4],
        "nodemix('g', levels=1:2, lev=TRUE)": [2, 7, 8],
        "nodemix('g', levels2=diag(3) >= 1)": [2, 8, 2],
        "nodemix('g', levels2=cbind(1, 2) + 1)": [7],
        "nodemix('g', levels2=~!diag(TRUE, 3))": [7, 1, 7],
        "nodemix('g', levels2=ifelse(diag(3) == 1, '', 'other'))": [15, 2, 8, 2],
        "nodemix('g', levels2=matrix(c('s', 'n', 'f', NA, 's', 'n', NA, NA, 's'), 3))": [1, 14, 12],
        "nodemix('g', levels2=matrix(c('s', '', NA, NA, 's', NA, 'B', 'B', ''), 3))": [8, 10, 7, 2],
        "nodemix('h', levels2=matrix(c('a', 'c', 'b', 'a'), 2))": [15, 0, 12],
        "mm(h ~ h == 'M', levels2=cbind(2, 1))": [12],
        "mm(k > 2 ~ h == 'M', levels2=cbind(2, 1))": [15, 7],
        "mm(g ~ h, levels=2:3 ~ 1, levels2=TRUE)": [10, 5],
        "mm(g ~ h, levels=. ~ 2)": [20, 7],
        "mm(h ~ 'h')": [12, 12, 22],
    },
    "directed": {
        "mutual(by='g', keep=2, levels=NULL)": [9, 14, 9],
        "asymmetric('g', keep=1, levels=NULL)": [10],
        "sender(nodes=I(c(9, 8)))": [6, 2],
        "nodemix('g', levels2=t(c(1, 2)))": [10],
        "nodemix('g', levels2=matrix(c('s', 'n', 'f', NA, 's', 'n', NA, NA, 's'), 3))": [4, 17, 22],
        "edgecov(1:12 %*% t(1:12))": [2470],
    },
    "two_mode": {
        "b1nodematch('g', FALSE, NULL, 0.5)": [10.36396103],
        "b2nodematch('h', FALSE, NULL, 1, 0.5)": [5.968118785],
        "b1nodematch('g', keep=1, levels=NULL)": [13],
        "b1degree(2:4, 'h', FALSE, 2)": [1, 1, 2],
        "b2degree(3:5, 'h', homophily=FALSE)": [0, 1, 0, 0, 0, 0],
        "b2sociality(nodes=I(c(9, 8)))": [6, 1],
        "nodemix('g', levels=1:3, levels2=TRUE)": [2, 3, 1, 4, 6, 3, 1, 2, 1],
        "mm('g', levels=2:3, levels2=TRUE)": [6, 3, 2, 1],
    },
}


def statistics(formula, kind="undirected"):
    return graph_statistics(Network(TIES[kind], kind=kind, attributes=ATTRIBUTES), formula)[0]


@pytest.mark.parametrize(("kind", "formula"), [(kind, f) for kind in FROM_R for f in FROM_R[kind]])
def test_statistics_equal_r(kind, formula):
    assert statistics(formula, kind).tolist() == pytest.approx(FROM_R[kind][formula], rel=1e-9)


@pytest.mark.parametrize(
    ("kind", "formula", "message"),
    [
        ("undirected", "transitiveties('h', TRUE)", "diff=TRUE is not supported"),
        ("undirected", "nodefactor('k', levels=-I(2))", r"I\(\) must enclose the whole"),
        ("undirected", "nodefactor('g', levels=~.attr)", "that ergm sets.*Give the levels"),
        ("undirected", "nodemix('g', levels2=function(x) 1)", "function.*Give the cells"),
        ("undirected", "nodefactor('g', levels=FALSE)", "keeps none.*choose others"),
        ("undirected", "nodefactor(~k > 0)", "graphs that have two or more levels"),
        ("undirected", "nodefactor('old' ~ k > 9)", "left side. Leave it out"),
        ("undirected", "nodemix('g', levels2=upper.tri(diag(3)))", "Give the cells' positions"),
        ("undirected", "nodemix('h', levels=-1)", r"none of its cells, \['M-M'\].*levels2=TRUE"),
        ("undirected", "mm(~g, levels=1:2 ~ 2:3)", "one set of levels"),
        ("two_mode", "b2sociality(nodes=I(2))", "numbers from 8 to 12"),
    ],
)
def test_refusals(kind, formula, message):
    with pytest.raises(ValueError, match=message):
        statistics(formula, kind)


def test_levels_may_stand_third_in_b1degree_as_in_ergms_help():
    assert parse("b1degree(1, 'g', 2:3)") == parse("b1degree(1, 'g', levels=2:3)")


def test_named_cells_of_two_modes_are_not_mirrored():
    cells = "matrix(c(NA, 'MF', 'FM', NA), 2)"
    apart = statistics("nodemix('h', levels2=c(3, 2))", "two_mode")
    assert apart.all()
    assert_allclose(statistics(f"nodemix('h', levels2={cells})", "two_mode"), apart)


def test_nodes_by_number_or_else_by_name():
    graph = Network(TIES["undirected"], node_names=range(101, 113))
    by_name = graph_statistics(graph, "sociality(nodes=I(c(102, 103)))")
    assert_allclose(by_name, graph_statistics(graph, "sociality(nodes=I(c(2, 3)))"))


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("blocks('g', NULL, NULL, 2:3, 1)", "blocks('g', levels=2:3, levels2=1)"),
        ("blocks('g', 2:3, 1:2, NULL, 2)", "blocks('g', b1levels=2:3, b2levels=1:2, levels2=2)"),
        ("blocks('g', levels2=~!diag(TRUE, 3))", "blocks('g', levels2=diag(3) == 0)"),
        ("blockdiag('g', 'merge')", "blockdiag('g')"),
    ],
)
def test_constraints_take_their_arguments_as_ergm_does(formula, meaning):
    assert as_constraints(formula) == as_constraints(meaning)


@pytest.mark.parametrize(
    ("formula", "message"),
    [("blocks('g', TRUE, 2)", "Give that by name"), ("blockdiag('g', 'split')", "must be .merge")],
)
def test_refused_constraints(formula, message):
    with pytest.raises(ValueError, match=message):
        as_constraints(formula)


def test_a_covariate_of_networks_gives_its_slope():
    paths = [
        Network(np.eye(n, k=1) + np.eye(n, k=-1), graph_attributes={"size": n}) for n in (3, 5)
    ]
    slope = (special.logit(4 / 10) - special.logit(2 / 3)) / (5 - 3)
    assert PStar(terms="N(~edges, ~size)").fit(paths).coef_[1] == pytest.approx(slope)
