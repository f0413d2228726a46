"""Marginal effects, probabilities by kind of pair, variance inflation and change statistics."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import FLORENTINE, ignoring_statuses, random_graph, third_set
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from sklearn_pstar import (
    Network,
    PseudoLikelihoodPStar,
    PStar,
    change_statistics,
    goodness_of_fit,
    graph_statistics,
    marginal_effects,
    tie_probabilities,
    transitions,
    variance_inflation,
)
from sklearn_pstar import terms as t

N = 14


def graph(kind, seed=0, n=N, **more):
    rng = np.random.default_rng(seed)
    shape = (6, n - 6) if kind == "two_mode" else (n, n)
    ties = random_graph(n, 0.3, seed) if kind == "undirected" else 1 * (rng.random(shape) < 0.3)
    if kind == "directed":
        np.fill_diagonal(ties, 0)
    attributes = {"g": np.arange(n) % 2, "h": np.arange(n) // 5, "x": rng.normal(size=n)}
    return Network(ties, kind=kind, attributes=attributes, **more)


def toggled(network, formula):
    """Each pair's tie and change statistics, by counting the graph with the tie and without."""
    ties, kind = network.to_numpy(), network.kind
    pairs = [
        (i, j)
        for i, j in itertools.product(*map(range, ties.shape))
        if kind == "two_mode" or (i < j if kind == "undirected" else i != j)
    ]
    graphs = []
    for (i, j), value in itertools.product(pairs, (1, 0)):
        other = ties.copy()
        other[i, j] = value
        if kind == "undirected":
            other[j, i] = value
        graphs.append(network._with(adjacency=other))
    counts = graph_statistics(graphs, formula)
    return pairs, np.array([ties[own] for own in pairs]), counts[::2] - counts[1::2]


def numerical_errors(function, model):
    """The delta method, by central differences in each coefficient that was estimated."""
    steps = 1e-5 * np.eye(len(model.coef_))
    jacobian = (
        np.array([function(model.coef_ + h) - function(model.coef_ - h) for h in steps]) / 2e-5
    )
    return np.sqrt(np.diag(jacobian.T @ model.covariance_ @ jacobian))


CASES = [
    ("undirected", "edges + nodematch('g') + absdiff('x') + gwesp(0.5, fixed=TRUE)"),
    ("directed", "edges + mutual + nodeicov('x') + ttriple + F(~istar(2), ~nodematch('g'))"),
    ("two_mode", "edges + b1cov('x') + b1star(2)"),
]


@pytest.mark.parametrize(("kind", "formula"), CASES)
def test_change_statistics_are_differences_of_counts(kind, formula, kernel_path):
    pairs, ties, changes = toggled(network := graph(kind), formula)
    frame = change_statistics([graph(kind, 1, N - 1), network], formula)
    own = frame[frame["graph"] == 1]
    assert list(zip(own["source"], own["target"], strict=True)) == pairs
    assert own["tie"].tolist() == ties.tolist()
    assert_allclose(own.iloc[:, 4:], changes, atol=1e-12)


def test_a_regression_on_change_statistics_is_pseudo_likelihood():
    formula = "N(~edges + gwesp(0.5, fixed=TRUE), ~n)"
    graphs = [graph("undirected", seed, N + 3 * seed) for seed in range(3)]
    frame = change_statistics(graphs, formula)
    regression = LogisticRegression(
        C=np.inf, fit_intercept=False, solver="newton-cholesky", tol=1e-10
    )
    with ignoring_statuses():
        model = PseudoLikelihoodPStar(terms=formula).fit(graphs)
    assert list(frame)[4:] == model.term_names_
    assert_allclose(regression.fit(frame.iloc[:, 4:], frame["tie"]).coef_[0], model.coef_, 1e-5)


def test_change_statistics_name_the_nodes_and_leave_out_what_is_missing_or_held():
    ties, unseen = np.zeros((2, 4, 4), dtype=int)
    ties[0, 1] = unseen[1, 0] = 1
    network = Network(
        ties, name="hut", node_names=list("abcd"), kind="directed", missing=unseen,
        attributes={"room": [1, 1, 2, 2]},
    )  # fmt: skip
    wanted = [["hut", "a", "b", 1], ["hut", "c", "d", 0], ["hut", "d", "c", 0]]
    barred = ["edges", t.Offset(t.AbsDiff("room"), -np.inf)]
    for frame in (
        change_statistics(network, "edges", constraints="~blockdiag('room')"),
        change_statistics(network, barred),
    ):
        assert frame.iloc[:, :4].to_numpy().tolist() == wanted
    assert change_statistics(np.zeros((1, 1)), "edges").shape == (0, 5)


@pytest.mark.parametrize(("kind", "formula"), CASES)
def test_effects_and_probabilities_have_the_errors_of_a_numerical_jacobian(kind, formula):
    network, by = graph(kind), "nodematch('h')" if kind != "two_mode" else "b1factor('g')"
    with ignoring_statuses():
        model = PseudoLikelihoodPStar(terms=formula).fit(network)
        assert np.isfinite(model.std_errors_).all()
    (_, ties, changes), kinds = toggled(network, formula), toggled(network, by)[2][:, 0]

    def effects(coef):
        return coef * np.mean(expit(changes @ coef) * expit(-changes @ coef))

    def chances(coef):
        return np.array([expit(changes @ coef)[kinds == own].mean() for own in (0, 1)])

    found = marginal_effects(model, network, level=0.9).to_frame()
    assert list(found.index) == model.term_names_
    assert_allclose(found["effect"], effects(model.coef_))
    assert_allclose(found["std_error"], numerical_errors(effects, model), 1e-6)
    assert_allclose(found["upper"] - found["lower"], 2 * 1.644854 * found["std_error"], 1e-6)
    found = tie_probabilities(model, network, by).to_frame()
    assert_allclose(found["probability"], chances(model.coef_))
    assert_allclose(found["std_error"], numerical_errors(chances, model), 1e-6)
    assert_allclose(found["observed"], [ties[kinds == own].mean() for own in (0, 1)])
    assert (found["lower"] > 0).all() and (found["lower"] < found["probability"]).all()


@pytest.mark.parametrize(
    ("formula", "scaling"),
    [
        ("edges + gwesp(0.5)", None),
        ("edges + triangle", "dense"),
        ("edges + nodecov('x')", "sparse"),
    ],
)
def test_effects_allow_for_estimated_decays_and_for_size(formula, scaling):
    import networkx as nx

    graphs = [graph("undirected", seed, n) for seed, n in enumerate((12, 20))]
    graphs = graphs if scaling else [nx.to_numpy_array(nx.les_miserables_graph(), weight=None)]
    with ignoring_statuses():
        model = PseudoLikelihoodPStar(terms=formula, size_scaling=scaling).fit(graphs)
        found, estimate = marginal_effects(model, graphs).to_frame(), model.coef_

    def effects(coef):
        model.coef_ = coef
        each = [p[np.triu_indices(len(p), 1)] for p in model.edge_probabilities(graphs)]
        model.coef_ = estimate
        shares = [[1, 1 / n if scaling == "dense" else 1] for n in (12, 20)]
        slopes = sum(p @ (1 - p) * np.array(own) for p, own in zip(each, shares, strict=False))
        return coef[:2] * slopes / sum(map(len, each))

    assert_allclose(found["effect"][:2], effects(estimate))
    assert_allclose(found["std_error"][:2], numerical_errors(effects, model), 1e-5)
    assert found.iloc[2:].isna().all(axis=None)


def test_effects_and_inflation_are_rs(shared_data):
    for case, network in third_set(shared_data, "after_fit"):
        model = PStar(terms=case["formula"], random_state=0).fit(network)
        model.coef_, model._covariance = (
            np.array(case["coef"]),
            (np.array(case["covariance"]), "", None),
        )
        effects, factors = marginal_effects(model, network), variance_inflation(model).to_frame()
        assert_allclose(effects.to_frame()["effect"][1:], case["effects"]["ame"], 1e-4)
        assert list(factors.index) == model.term_names_[1:]
        assert_allclose(factors["vif"], case["vif"]["values"])
        assert "held as observed" in " ".join(str(effects).split())


def test_the_terms_of_a_step_are_averaged_over_the_pairs_that_they_bear_on():
    waves = [graph("directed", seed) for seed in range(3)]
    steps, is_pair = transitions(waves), ~np.eye(N, dtype=bool)
    before, after = (
        np.array([w.to_numpy()[is_pair] for w in own]) for own in (waves[:2], waves[1:])
    )
    shares = np.array([after[before == state].mean() for state in (0, 1)])
    model = PStar(terms="Form(~edges) + Persist(~edges)").fit(steps)
    effects = marginal_effects(model, steps).to_frame()["effect"]
    assert_allclose(effects, model.coef_ * shares * (1 - shares))
    found = tie_probabilities(model, steps, "memory(type='autoregression')").to_frame()
    assert_allclose(found["probability"], shares)
    assert_allclose(found["std_error"], np.sqrt(shares * (1 - shares) / found["pairs"]), 1e-6)
    model = PStar(terms="Form(~edges + mutual) + Diss(~edges + nodematch('g'))").fit(steps)
    assert list(variance_inflation(model).to_frame().index) == [
        "form(mutual)",
        "diss(node_match(g))",
    ]


def test_kinds_of_pair_are_named_in_words():
    model = PStar(terms="edges + nodematch('g')").fit(network := graph("directed"))
    table = tie_probabilities(model, network, "nodematch('g') + nodematch('h') + mutual")
    assert "same g, other h, mutual = 1" in str(table) and len(table.to_frame()) == 8
    assert table.to_frame()["pairs"].sum() == N * (N - 1)
    rows = str(tie_probabilities(model, network, "nodeifactor('h')")).splitlines()[3:6]
    wanted = ["baseline of node_factor_in(h)", "node_factor_in(h=1) = 1", "node_factor_in(h=2) = 1"]
    assert [row.split("  ")[0] for row in rows] == wanted
    with pytest.raises(ValueError, match=r"nodematch\('h'\)"):
        tie_probabilities(model, network, "h")
    with pytest.raises(ValueError, match="Put continuous values in bins"):
        tie_probabilities(model, graph("directed", n=60), "absdiff('x')")


def test_offsets_and_placeholders_leave_the_other_figures_as_they_are():
    network = graph("undirected")
    ties = network.to_numpy()
    ties[-1] = ties[:, -1] = 0
    network = Network(ties, attributes=network.attributes | {"last": np.arange(N) // (N - 1)})
    base = ["edges", t.NodeMatch("g")]
    barred = PStar(terms=[*base, t.Offset(t.NodeCovariate("last"), -np.inf)]).fit(network)
    with ignoring_statuses():
        stuck = PStar(terms=[*base, t.NodeCovariate("last")]).fit(network)
    smaller = Network(ties[:-1, :-1], attributes={"g": network.attributes["g"][:-1]})
    wanted = marginal_effects(PStar(terms=base).fit(smaller), smaller).to_frame()
    found = marginal_effects(barred, network).to_frame()
    assert_allclose(found[:2], wanted, 1e-6)
    assert_allclose(marginal_effects(stuck, network).to_frame()["z"][:2], wanted["z"], 1e-2)
    for model in (barred, stuck):
        assert marginal_effects(model, network).to_frame().iloc[2].isna().all()
        assert_allclose(variance_inflation(model).to_frame()["vif"], [1, np.nan])


def test_what_has_no_effect_on_one_tie_is_refused_in_words():
    counts = Network(2 * FLORENTINE, attributes={"g": np.arange(16) % 2})
    valued = PStar(terms="sum + nodematch('g')", reference="Poisson").fit(counts)
    assert variance_inflation(valued).to_frame()["vif"].tolist() == [pytest.approx(1)]
    binary = Network(FLORENTINE, attributes=counts.attributes)
    fixed = PStar(terms="nodematch('g')", constraints="~edges", random_state=0).fit(binary)
    for model, X, message in [(valued, counts, "binary ties"), (fixed, binary, "no tie can")]:
        with pytest.raises(ValueError, match=message):
            marginal_effects(model, X)
        with pytest.raises(ValueError, match=message):
            tie_probabilities(model, X, "nodematch('g')")
    for formula, message in [("sum", "binary ties"), ("gwesp(0.5)", "Fix it")]:
        with pytest.raises(ValueError, match=message):
            change_statistics(binary, formula)


def test_goodness_of_fit_counts_named_terms_on_each_graphs_own_nodes():
    """The model can't tell the two graphs apart, but the named terms can."""
    ties = random_graph(N, 0.3, 0)
    graphs = [Network(ties, attributes={"g": own}) for own in (np.arange(N) % 2, np.zeros(N, int))]
    model, formula = PStar(terms="edges").fit(graphs), "nodematch('g') + triangle"
    panel = goodness_of_fit(model, graphs, terms=formula, n_simulations=300, random_state=0).terms
    assert list(panel.labels) == ["node_match(g)", "triangles"]
    assert_allclose(panel.observed, graph_statistics(graphs, formula).sum(axis=0))
    p = ties.sum() / N / (N - 1)
    gaps = panel.mean - [p * (42 + 91), 2 * 364 * p**3]
    assert (np.abs(gaps) < 4 * panel.simulated.std(axis=0) / np.sqrt(300)).all()


def test_goodness_of_fit_takes_named_terms_of_steps_and_of_values():
    steps = transitions([graph("directed", seed) for seed in range(3)])
    for X, options, formula in [
        (steps, {"terms": "edges + memory"}, "Form(~mutual) + delrecip"),
        ([2 * FLORENTINE], {"terms": "sum + nonzero", "reference": "Poisson"}, "atleast(2)"),
    ]:
        model, reference = PStar(**options).fit(X), options.get("reference")
        panel = goodness_of_fit(model, X, terms=formula, n_simulations=5, random_state=0).terms
        assert_allclose(
            panel.observed, graph_statistics(X, formula, reference=reference).sum(axis=0)
        )
        assert panel.simulated.std(axis=0).all()


def test_a_pair_that_a_bound_holds_counts_as_sure_to_be_as_it_is():
    ties = graph("directed").to_numpy()
    capped, attributes = ties * (ties.cumsum(axis=1) <= 4), graph("directed").attributes
    network = Network(capped, attributes=attributes, kind="directed")
    model = PStar(terms="edges + nodematch('g')", constraints="~bd(maxout=4)", random_state=0)
    (chances,), is_pair = model.fit(network).edge_probabilities(network), ~np.eye(N, dtype=bool)
    is_alike = np.equal.outer(*[network.attributes["g"]] * 2)
    found = tie_probabilities(model, network, "nodematch('g')").to_frame()
    assert (chances[is_pair] == 0).any() and found["pairs"].sum() == N * (N - 1)
    for key, cells in (("probability", chances), ("observed", network.to_numpy())):
        assert_allclose(found[key], [cells[is_pair & (is_alike == own)].mean() for own in (0, 1)])
    slope = (chances * (1 - chances))[is_pair].mean()
    assert_allclose(marginal_effects(model, network).to_frame()["effect"], model.coef_ * slope)
