"""Counts, change statistics and draws, for undirected, directed and two-mode graphs."""

import numpy as np
import pytest
from definitions import DEFINITIONS, by_definition
from hypothesis import given, settings
from hypothesis import strategies as st
from kinds import (
    CASE_IDS,
    CASES,
    FORMULAS,
    PLAIN_CASES,
    TINY,
    VIEWED_CASES,
    chances,
    matrices,
    matrix_of,
    network,
    pairs_of,
    random_matrix,
    statistics_of,
)
from numpy.testing import assert_allclose, assert_array_equal
from pieces import count_pieces
from reference import assert_follows, ignoring_statuses, merged
from scipy import sparse, special

from sklearn_pstar import Network, PseudoLikelihoodPStar, PStarSampler, graph_statistics
from sklearn_pstar._data.survey import Recipe
from sklearn_pstar._formula.resolve import as_constraints
from sklearn_pstar._graphs import batch as batch_module
from sklearn_pstar._model import backends
from sklearn_pstar._sampling import effects, growing, law
from sklearn_pstar.terms._resolve import as_terms

every_case = pytest.mark.parametrize(("kind", "formula"), CASES, ids=CASE_IDS)


def proposals_for(case):
    """A proposal never looks at a view, so one is enough for those models."""
    return ["toggle", "tnt", "triadic"] if case in PLAIN_CASES else ["triadic"]


def prepared(graph, formula, constraints=None):
    model = Recipe(as_terms(formula), graph.kind, as_constraints(constraints)).survey([graph])[0]
    return model, model.whole_batch([graph])


def table_of(graph, formula, constraints=None):
    rows, row, counts, _ = backends.tabulate(*prepared(graph, formula, constraints))
    return merged(rows[row, :-1], counts)


def brute_changes(kind, matrix, formula):
    bits = matrix[pairs_of(kind, matrix.shape)]
    flipped = [matrix_of(kind, matrix.shape, bits ^ flip) for flip in np.eye(len(bits), dtype=int)]
    counts = statistics_of(kind, [matrix, *flipped], formula)
    return (counts[1:] - counts[0]) * (1 - 2 * bits[:, None]), bits


@pytest.mark.parametrize("kind", DEFINITIONS)
@settings(max_examples=20)
@given(data=st.data())
def test_operators_and_rarer_terms_equal_their_definitions(kind, data):
    graph = network(kind, data.draw(matrices(kind, least=4)))
    for formula in DEFINITIONS[kind]:
        (found,) = graph_statistics(graph, formula)
        assert_allclose(found, by_definition(graph, formula), atol=1e-9, err_msg=formula)


@pytest.mark.parametrize(("kind", "formula"), PLAIN_CASES, ids=CASE_IDS[: len(PLAIN_CASES)])
@settings(max_examples=12)
@given(data=st.data())
def test_counts_equal_their_pieces(kernel_path, kind, formula, data):
    matrix = data.draw(matrices(kind))
    graph = network(kind, matrix)
    model, batch = prepared(graph, formula)
    square = (
        matrix if kind != "two_mode" else sparse.bmat([[None, matrix], [matrix.T, None]]).toarray()
    )
    expected = [
        count_pieces(
            term._pieces(batch.nodes, levels), len(term._names(kind, levels)), kind, square
        )
        for term, levels in zip(model.terms, model.levels, strict=True)
    ]
    assert_allclose(graph_statistics(graph, formula)[0], np.concatenate(expected), atol=1e-9)


@every_case
@settings(max_examples=12)
@given(data=st.data())
def test_change_statistics_equal_brute_force(kernel_path, kind, formula, data):
    matrix = data.draw(matrices(kind))
    graph = network(kind, matrix)
    rows, tied = brute_changes(kind, matrix, formula)
    assert table_of(graph, formula) == merged(rows, np.eye(2)[tied])


@every_case
def test_a_batch_counts_as_its_graphs_do_alone(kind, formula):
    shapes = [(n, 9 - n) if kind == "two_mode" else (n, n) for n in (5, 3, 7, 5)]
    X = [network(kind, random_matrix(kind, shape, 0.5, at)) for at, shape in enumerate(shapes)]
    assert_allclose(graph_statistics(X, formula), [graph_statistics(g, formula)[0] for g in X])
    model = PseudoLikelihoodPStar(terms=formula, alpha=1.0)
    with ignoring_statuses():
        model.fit(X)
    for graph, score, found in zip(
        X, model.score_samples(X), model.edge_probabilities(X), strict=True
    ):
        rows, tied = brute_changes(kind, graph.to_numpy(), formula)
        p = special.expit(rows @ model.coef_)
        assert score == pytest.approx(np.log(np.where(tied, p, 1 - p)).sum())
        assert_allclose(found[pairs_of(kind, found.shape)], p)
        assert found.shape == graph.adjacency.shape


@pytest.mark.parametrize(
    ("kind", "formula", "hubs"),
    [
        (
            "directed",
            "edges + mutual + nodematch('g') + gwesp(.4, T) + gwesp(.4, T, type='RTP')",
            2,
        ),
        ("directed", "edges + twopath + ttriple + gwidegree(.5, T, attr='g')", 1),
        ("directed", "edges + triadcensus(c(1, 4, 6, 9, 14))", 1),
        ("directed", "edges + gwdsp(.4, T) + gwdsp(.4, T, type='ISP') + dsp(1, type='RTP')", 0),
        ("two_mode", "edges + b1cov('x') + gwb2degree(.4, T)", 1),
        ("two_mode", "edges + gwb1dsp(.3, T) + cycle(4)", 0),
        ("undirected", "edges + gwesp(.4, T) + degree(1, by='g')", 1),
        ("undirected", "F(~gwesp(.4, T) + gwdsp(.3, T), ~nodematch('g')) + kstar(2)", 0),
        ("undirected", "S(~triangle + degree(1, by='g'), ~x > 0) + gwesp(.4, T)", 1),
        ("directed", "Symmetrize(~gwesp(.4, T)) + F(~istar(2) + triadcensus(9), ~diff('x'))", 1),
        ("directed", "S(~gwb1dsp(.3, T) + b2star(2), (g == 0) ~ (g == 1)) + mutual", 0),
        ("two_mode", "F(~cycle(4) + b1star(2), ~b1cov('x')) + b2star(2, 'g')", 0),
    ],
)
@pytest.mark.parametrize("limits", [None, "~blockdiag('g') + bd(maxout=900)"])
def test_sparse_graphs_tally_as_if_every_pair_were_visited(
    monkeypatch, kind, formula, hubs, limits
):
    shape = (300, 500) if kind == "two_mode" else (800, 800)
    matrix = random_matrix(kind, shape, 0.0015, 0)
    if kind == "directed":
        matrix |= matrix.T & random_matrix(kind, shape, 0.4, 1)
    for hub in range(hubs):
        matrix[hub, 5 + 40 * hub : 480] = 1
        matrix[100:250, hub] = 1
    matrix = matrix | matrix.T if kind == "undirected" else matrix
    graph = network(kind, matrix, missing=random_matrix(kind, shape, 0.003, 2) if limits else None)
    assert prepared(graph, formula)[1].stack.words[0] == 0
    by_lists = table_of(graph, formula, limits)
    monkeypatch.setattr(batch_module, "_ALWAYS_BITS", 2000)
    assert by_lists == table_of(graph, formula, limits)


@every_case
@given(data=st.data())
@settings(max_examples=8)
def test_relabelling_nodes_changes_nothing(kind, formula, data):
    formula = formula.replace(
        " + diff('x')", ""
    )  # Without direction, that follows the nodes' order.
    graph = network(kind, data.draw(matrices(kind)))
    rows, columns = (np.array(data.draw(st.permutations(range(n)))) for n in graph.adjacency.shape)
    columns = columns if kind == "two_mode" else rows
    order = np.append(rows, len(rows) + columns) if kind == "two_mode" else rows
    moved = Network(
        graph.adjacency[rows][:, columns],
        kind=kind,
        attributes={name: values[order] for name, values in graph.attributes.items()},
        covariates={"w": graph.covariates["w"][rows][:, columns]},
    )
    assert_allclose(graph_statistics(moved, formula), graph_statistics(graph, formula), atol=1e-9)
    assert table_of(moved, formula) == table_of(graph, formula)


@given(matrices("directed"))
def test_reversing_all_ties_swaps_the_in_and_out_terms(matrix):
    outward = "ostar(2) + gwodegree(.3, T) + nodeocov('x') + gwesp(.5, T, type='OSP')"
    inward = "istar(2) + gwidegree(.3, T) + nodeicov('x') + gwesp(.5, T, type='ISP')"
    outward, inward = outward + " + dsp(1, type='OSP')", inward + " + dsp(1, type='ISP')"
    either = " + mutual + ttriple + ctriple + twopath + gwesp(.5, T)"
    forth, back = network("directed", matrix), network("directed", matrix.T)
    assert_allclose(
        graph_statistics(forth, outward + either), graph_statistics(back, inward + either)
    )
    assert table_of(forth, outward + either) == table_of(back, inward + either)


@pytest.mark.parametrize(
    ("proposal", "kind", "formula"),
    [(proposal, *case) for case in CASES for proposal in proposals_for(case)],
    ids=lambda value: value[:12],
)
def test_draws_follow_the_enumerated_law(all_statistics, kind, formula, proposal):
    table = all_statistics(kind, formula)
    coef = np.random.default_rng(0).normal(0, 0.6, table.shape[1]) / (1 + table.std(axis=0))
    sampler = PStarSampler(
        coef, terms=formula, kind=kind, proposal=proposal, thin=150, random_state=0
    )
    n_draws = 10_000 if (kind, formula) in VIEWED_CASES else 30_000
    drawn = sampler.sample_statistics(n_draws, n_nodes=network(kind, np.zeros(TINY[kind])))
    assert_follows(drawn, table, chances(table, coef))


@pytest.mark.parametrize("kind", FORMULAS)
def test_the_means_for_large_graphs_give_the_same_draws(monkeypatch, kind):
    """Lists for bit sets, tables that grow, and covariates that are worked out for each pair."""
    formula, shape = FORMULAS[kind][0], (70, 90) if kind == "two_mode" else (90, 90)
    blank = network(kind, np.zeros(shape))
    coef = np.zeros(graph_statistics(blank, formula).shape[1])
    coef[:4] = 1.0, 0.5, -0.3, 0.2
    sampler = PStarSampler(
        coef, terms=formula, kind=kind, proposal="toggle", burn_in=0, thin=8_000, random_state=0
    )
    plain = sampler.transform([blank])
    monkeypatch.setattr(growing, "_ALWAYS_BITS", 0)
    monkeypatch.setattr(law, "_ALL_DEGREES", 0)
    assert_array_equal(sampler.transform([blank]), plain)
    monkeypatch.setattr(effects, "_FEW_TYPES", 0)
    drawn = sampler.sample(3, n_nodes=blank)
    assert_allclose(sampler.sample_statistics(3, n_nodes=blank), graph_statistics(drawn, formula))


@pytest.mark.parametrize(("kind", "formula"), VIEWED_CASES[1::2], ids=list(FORMULAS))
def test_views_keep_up_with_a_chain_that_outgrows_its_lists(kernel_path, kind, formula):
    blank = network(kind, np.zeros((70, 90) if kind == "two_mode" else (90, 90)))
    coef = np.zeros(graph_statistics(blank, formula).shape[1])
    sampler = PStarSampler(coef, terms=formula, kind=kind, burn_in=0, thin=3_000, random_state=0)
    counted = graph_statistics(sampler.sample(3, n_nodes=blank), formula)
    assert counted[-1].any()
    assert_allclose(sampler.sample_statistics(3, n_nodes=blank), counted, atol=1e-6)
