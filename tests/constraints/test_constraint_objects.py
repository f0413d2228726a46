"""Constraints, from objects and formulas to the pairs that they hold and the bounds they set."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from counting import nodes_of, settle
from scipy import sparse

from sklearn_pstar import constraints as c
from sklearn_pstar._formula.resolve import as_constraints
from sklearn_pstar._graphs.batch import Batch
from sklearn_pstar._kernels.adjacency import IN, OUT
from sklearn_pstar.constraints._rules import HeldAcross, HeldPairs
from sklearn_pstar.terms import NodeMatch, Positions

KIN = np.zeros((4, 4))
KIN[0, 3] = KIN[2, 1] = 1
NODES = nodes_of(
    "directed",
    4,
    names=list("abcd"),
    attributes={"sex": list("FMFM"), "cap": [1, 2, 3, 2]},
    covariates={"kin": KIN, "sparse_kin": sparse.csr_array(KIN)},
)


def rules(constraints, nodes=NODES):
    (constraint,) = as_constraints(constraints)
    assert pickle.loads(pickle.dumps(constraint)) == constraint
    return constraint._rules(Batch.from_ties(nodes), settle(constraint, nodes))


def held(constraints):
    """The held pairs, as "ab ba ..."."""
    i, j = np.indices((4, 4))
    mask = np.zeros((4, 4), dtype=bool)
    for rule in rules(constraints):
        if isinstance(rule, HeldPairs):
            mask[rule.i, rule.j] = True
        elif isinstance(rule, HeldAcross):
            mask |= rule.codes[i] != rule.codes[j]
        else:
            counted = np.zeros_like(mask)
            for column, value in (piece.at(i, j) for piece in rule.pieces):
                counted |= (column >= 0) & (value != 0)
            mask |= counted != rule.outside
    return " ".join("abcd"[a] + "abcd"[b] for a, b in np.argwhere(mask) if a != b)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (None, []),
        ("~.", []),
        ("~ edges + sparse", [c.FixedEdges()]),
        ("~bd(maxout=5, minin=NA)", [c.BoundedDegrees(max_out=5)]),
        ("bd(mino=rep(1, 2), maxin=~cap)", [c.BoundedDegrees(min_out=[1, 1], max_in="cap")]),
        ("~blockdiag('school')", [c.WithinBlocks("school")]),
        ("~blocks(attr='sex', levels2=2)", [c.FixedBlocks("sex", Positions(2))]),
        ("~Dyads(vary=~nodematch('sex'))", [c.FixedDyads(vary=NodeMatch("sex"))]),
        (["edges", c.WithinBlocks("x")], [c.FixedEdges(), c.WithinBlocks("x")]),
    ],
)
def test_formulas(formula, expected):
    assert as_constraints(formula) == expected


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("~blockdiag('sex')", "ab ad ba bc cb cd da dc"),
        (c.WithinBlocks({"d": 1, "c": 1, "b": 1, "a": 2}), "ab ac ad ba ca da"),
        ("~blocks('sex', levels2=2)", "ba bc da dc"),
        (c.FixedBlocks("sex", [("F", "M")]), "ab ad cb cd"),
        ("~Dyads(fix=~nodematch('sex') + edgecov(kin))", "ac ad bd ca cb db"),
        ("~Dyads(vary=~nodeocov(~cap < 3))", "ca cb cd"),
        ("~fixedas(present=kin)", "ad cb"),
        ("~fixedas(absent=t(kin))", "bc da"),
        ("~fixedas(sparse_kin)", "ad cb"),
        ("~fixallbut(1 - kin)", "ad cb"),
        (c.FixedPairs([("b", "a")], absent=nx.DiGraph(["cd"])), "ba cd"),
        (c.FixedPairs(nx.Graph(["cd"])), "cd dc"),
        (c.FixedPairs([]), ""),
    ],
)
def test_held_pairs(constraint, expected):
    assert held(constraint) == expected


def test_pairs_of_two_modes_in_either_order():
    nodes = nodes_of("two_mode", 4, n_first=1, names=list("axyz"))
    (rule,) = rules(c.FixedPairs(present=[("a", "z"), ("x", "a")]), nodes)
    assert (rule.i.tolist(), rule.j.tolist(), rule.tied) == ([0, 0], [1, 3], 1)


@pytest.mark.parametrize(
    "bound", ["cap", [1, 2, 3, 2], pd.Series({"d": 2, "c": 3, "b": 2, "a": 1})]
)
def test_a_bound_for_each_node(bound):
    (rule,) = rules(c.BoundedDegrees(max_out=bound, min_out=1, min_in=bound))
    out, into = rule.bounds
    assert (out.way, out.least.tolist(), out.most.tolist()) == (OUT, [1] * 4, [1, 2, 3, 2])
    assert (into.way, into.least.tolist()) == (IN, [1, 2, 3, 2])
    assert into.most.min() >= 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "~blockdaig('sex')", "Did you mean 'blockdiag'"),
        (lambda: "~degreedist", "degreedist is not supported"),
        (lambda: "~bd(5)", r"bd\(maxout=5\)"),
        (lambda: "~bd(maxout=2.5)", "whole numbers"),
        (lambda: "~bd(maxout='sex')", "whole numbers"),
        (lambda: "~bd(maxout=c(1, 2))", "has 4 nodes, but .* has 2 values"),
        (lambda: "~bd(maxout='cap', minout=2)", "min_out above max_out at node 'a'"),
        (lambda: "~blocks('sex')", "without levels2"),
        (lambda: "~Dyads(~mutual)", "ties are independent"),
        (lambda: c.FixedPairs([("a", "e")]), r"no pair of nodes \('a', 'e'\)"),
        (lambda: c.FixedPairs(KIN), "make it a covariate"),
        (lambda: c.BoundedDegrees, "constraints must be a formula"),
    ],
)
def test_refusals(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rules(make())
