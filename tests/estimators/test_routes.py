"""One model by two routes gives one answer."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reference import ignoring_statuses, random_graph
from scipy import special

from sklearn_pstar import MonteCarloPStar, Network, PseudoLikelihoodPStar, PStar, compare
from sklearn_pstar.terms import parse

RING = nx.watts_strogatz_graph(300, 4, 0.62, seed=2)
GROUPS = {"g": np.arange(20) % 2}


@pytest.mark.parametrize(
    "spellings",
    [("triangle", "cycle(3)", "triadcensus(3)"), ("kstar(2)", "twopath")],
    ids=lambda own: own[0],
)
def test_spellings_of_a_term(spellings):
    with ignoring_statuses():
        first, *others = (PStar(terms=f"edges + {s}", random_state=0).fit(RING) for s in spellings)
    for other in others:
        assert (other.status_, other.method_) == (first.status_, first.method_)
        assert_allclose(other.coef_, first.coef_)


def test_a_likelihood_ratio_and_a_z_score():
    """Triangles are nearly a Poisson count, so the ratio is known from that and its mean."""
    fits = {terms: PStar(terms=terms).fit(RING) for terms in ("edges", "edges + triangle")}
    ratio = compare(fits, RING).to_frame().loc["likelihood_ratio", ("edges + triangle", "estimate")]
    seen = sum(nx.triangles(RING).values()) / 3
    expected = special.comb(300, 3) * nx.density(RING) ** 3
    assert ratio == pytest.approx(2 * (seen * np.log(seen / expected) - seen + expected), rel=0.2)


@pytest.mark.parametrize("estimator", [PStar, PseudoLikelihoodPStar])
def test_weights_and_repeats(estimator):
    X, weights = [random_graph(14, 0.1 + seed / 20, seed) for seed in range(6)], [1, 2, 3] * 2
    weighted = estimator(terms="edges", errors="clustered").fit(X, sample_weight=weights)
    repeated = estimator(terms="edges", errors="clustered").fit(np.repeat(X, weights, axis=0))
    pd.testing.assert_frame_equal(weighted.summary().to_frame(), repeated.summary().to_frame())


def test_draws_take_each_set_of_nodes_by_its_weight():
    X = [Network(random_graph(n, 0.3, n), attributes={"g": np.arange(n) % 2}) for n in (8, 12)]
    model = PStar(terms="edges + nodematch('g')").fit(X, sample_weight=[9, 1])
    share = np.mean([len(drawn) == 8 for drawn in model.sample(400, random_state=0)])
    assert abs(share - 0.9) < 4 * np.sqrt(0.09 / 400)


def test_graphs_of_one_node_add_nothing_to_clustered_errors():
    X = [random_graph(12, density, 0) for density in (0.15, 0.3, 0.4)]
    errors = [
        estimator(terms="edges", errors="clustered").fit(X + more).std_errors_[0]
        for estimator in (PStar, PseudoLikelihoodPStar)
        for more in ([], [np.zeros((1, 1))] * 5)
    ]
    assert_allclose(errors, errors[0], rtol=1e-6)


def test_counts_and_graphs():
    first, second = random_graph(14, 0.3, 0), random_graph(18, 0.2, 1)
    model = MonteCarloPStar(terms="edges").fit_statistics([first.sum() / 2], 14)
    pooled = (first.sum() + second.sum()) / (14 * 13 + 18 * 17)
    assert model.partial_fit([second]).coef_ == pytest.approx(special.logit(pooled))


@pytest.mark.parametrize("holder", [dict, pd.Series, lambda own: pd.DataFrame([own])])
def test_labelled_targets_in_any_order(holder):
    nodes = Network(np.zeros((20, 20)), attributes=GROUPS)
    targets = holder({"node_match(g)": 30, "edges": 40})
    model = PStar(terms="edges + nodematch('g')").fit_statistics(targets, nodes)
    assert_allclose(special.expit(model.coef_.cumsum()), [10 / 100, 30 / 90], rtol=1e-6)


def test_labels_that_contradict_the_order_are_refused():
    nodes = Network(np.zeros((20, 20)), attributes=GROUPS)
    with pytest.raises(ValueError, match="the order is edges, node_match"):
        PStar(terms="edges + nodematch('g')").fit_statistics({"same": 30, "edges": 40}, nodes)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_an_infinite_offset_in_any_unit(unit):
    same = GROUPS["g"][:, None] == GROUPS["g"]
    ties = random_graph(20, 0.3, 0) * ~same
    terms = parse("edges + offset(edgecov(barred))", offset_coef=[-np.inf])
    model = PStar(terms=terms).fit(Network(ties, covariates={"barred": same * unit}))
    assert model.coef_[0] == pytest.approx(special.logit(ties.sum() / 200))
