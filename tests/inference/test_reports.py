"""Summaries, comparisons of models and of groups, and what leaves the package as a table."""

import pickle
import re
import sys
import warnings

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import FLORENTINE, ignoring_statuses, random_graph
from scipy import special, stats

from sklearn_pstar import (
    ExactPStar,
    MonteCarloPStar,
    Network,
    PseudoLikelihoodPStar,
    PStar,
    PStarEmbedding,
    PStarSampler,
    compare,
    compare_groups,
    constraints,
    goodness_of_fit,
    graph_statistics,
)
from sklearn_pstar import terms as t
from sklearn_pstar.datasets import make_school
from sklearn_pstar.exceptions import DegeneracyWarning

CLUB, SCHOOL, DAVIS = nx.karate_club_graph(), make_school(), nx.davis_southern_women_graph()
HOMOPHILY = 'edges + nodematch("club")'
TINY = [nx.gnp_random_graph(4 + seed % 2, 0.5, seed=seed) for seed in range(12)]
HIDDEN = Network(SCHOOL, missing=np.tri(120, k=-100, dtype=bool))


def flat(table):
    return " ".join(str(table).split())


def criteria_in(table):
    found = re.search(r"Log-likelihood: (\S+\d).*AIC: (\S+)\. BIC: (\S+)\.", flat(table))
    return list(map(float, found.groups()))


@pytest.mark.parametrize(
    ("estimator", "X"),
    [
        (PStar(terms=HOMOPHILY), CLUB),
        (PseudoLikelihoodPStar(terms=HOMOPHILY), CLUB),
        (PStar(terms=["edges", t.Offset(t.NodeMatch("club"), 1.5)]), CLUB),
        (PStar(terms="edges + mutual"), HIDDEN),
        (PStar(terms="edges + mutual", size_scaling="sparse"), SCHOOL),
        (PStar(terms="edges + mutual", constraints="~Dyads(fix=~nodematch('sex'))"), HIDDEN),
        (PStar(terms="edges"), DAVIS),
        (PStar(terms="edges + triangle"), FLORENTINE),
        (ExactPStar(size_scaling="dense"), TINY),
    ],
)
def test_a_summarys_criteria_are_those_of_the_training_graphs(estimator, X):
    shown = criteria_in(estimator.fit(X).summary())
    wanted = estimator.log_likelihood(X), estimator.aic(X), estimator.bic(X)
    assert_allclose(shown, wanted, atol=0.0051)


def test_a_summarys_criteria_count_weights_as_repeats():
    weighted = ExactPStar().fit(TINY, sample_weight=[2] * 6 + [1] * 6)
    assert criteria_in(weighted.summary()) == criteria_in(
        ExactPStar().fit(TINY + TINY[:6]).summary()
    )


def test_a_simulated_fit_shows_its_error_and_a_likelihood_once_that_is_known():
    model = MonteCarloPStar(terms="edges + gwdsp(0.5, T)", random_state=0).fit(FLORENTINE)
    assert "not computed" in flat(model.summary()) and "MC error" in flat(model.summary())
    assert_array_equal(model.summary().to_frame().mc_error, model.mc_errors_)
    wanted = model.log_likelihood(FLORENTINE)
    assert criteria_in(model.summary())[0] == pytest.approx(wanted, abs=0.0051)
    assert "(Monte Carlo error 0.0" in flat(model.summary())


def test_a_summary_names_kind_method_reason_and_constraints():
    model = PStar(terms="edges + mutual", constraints="~Dyads(fix=~nodematch('sex'))").fit(HIDDEN)
    text = flat(model.summary())
    for part in (
        "120 nodes, directed",
        "dyads are independent",
        "Constraints: Fixed",
        "pairs: 210",
    ):
        assert part in text


def test_the_odds_ratio_is_that_of_the_two_by_two_table():
    frame = PStar(terms=HOMOPHILY).fit(CLUB).summary(odds_ratios=True).to_frame()
    cells = np.array([67, 272 - 67, 11, 289 - 11])  # Ties and gaps, within clubs and between.
    ratio, error = cells[0] * cells[3] / (cells[1] * cells[2]), np.sqrt((1 / cells).sum())
    wanted = ratio * np.exp(np.array([0, -1, 1]) * stats.norm.ppf(0.975) * error)
    assert_allclose(frame[["odds_ratio", "odds_lower", "odds_upper"]].iloc[1], wanted, rtol=1e-6)


def test_offsets_and_degenerate_fits_have_no_tests():
    offset = PStar(terms=["edges", t.Offset(t.NodeMatch("club"), 1.5)]).fit(CLUB).summary()
    assert re.search(r"^offset\(node_match\(club\)\) +1.5000 +fixed$", str(offset), re.MULTILINE)
    assert offset.to_frame().p_value.isna().tolist() == [False, True]
    with pytest.warns(DegeneracyWarning):
        model = PseudoLikelihoodPStar().fit(CLUB)
        table, beside = model.summary(), compare([model], CLUB)
    assert table.to_frame()[["z", "p_value"]].isna().all(axis=None)
    assert "<0.001" not in str(table) and "Status: degenerate" in str(table)
    assert not re.search(r"\d\*", str(beside))


def test_the_likelihood_ratio_is_the_g_test_of_the_two_by_two_table():
    models = {"null": PStar(terms="edges").fit(CLUB), "club": PStar(terms=HOMOPHILY).fit(CLUB)}
    table = compare(models, (graph for graph in [CLUB]))
    g = stats.chi2_contingency([[67, 205], [11, 278]], correction=False, lambda_="log-likelihood")
    ((model, against, statistic, df, p),) = table.tests
    assert (model, against, df) == ("club", "null", 1)
    assert_allclose([statistic, p], [g.statistic, g.pvalue], rtol=1e-6)
    frame = table.to_frame()
    assert_allclose(frame["club"].estimate[:2], models["club"].coef_)
    assert np.isnan(frame["null"].estimate["node_match(club)"])
    assert frame["club"].estimate["bic"] == models["club"].bic(CLUB)
    assert frame["club"].p_value["likelihood_ratio"] == p
    assert str(pickle.loads(pickle.dumps(table))) == str(table)


def test_each_model_is_tested_against_the_largest_inside_it():
    formulas = [
        "mutual + nodematch('sex') + edges",
        "edges",
        "edges + mutual",
        "edges + nodecov('grade')",
    ]
    tests = compare([PStar(terms=each).fit(SCHOOL) for each in formulas], SCHOOL).tests
    assert [(test.model[-1], test.against[-1]) for test in tests] == [
        *zip("134", "322", strict=True)
    ]


def test_columns_that_only_share_a_name_are_not_nested():
    ours, theirs = (t.NodeCovariate(np.arange(34) % k, name="x") for k in (2, 3))
    small = PStar(terms=["edges", ours]).fit(CLUB)
    for term, n_tests in ((ours, 1), (theirs, 0)):
        large = PStar(terms=["edges", term, t.NodeMatch("club")]).fit(CLUB)
        assert len(compare([small, large], CLUB).tests) == n_tests


@pytest.mark.parametrize(
    ("estimator", "fitted_to", "reason"),
    [
        (PseudoLikelihoodPStar(terms="edges + triangle"), TINY, "not by maximum likelihood"),
        (ExactPStar(terms="edges + triangle", alpha=0.1), TINY, "penalty"),
        (ExactPStar(terms="edges + triangle"), TINY[1:], "other graphs"),
        (ExactPStar(terms="edges + triangle", errors="clustered"), TINY, "clustered"),
    ],
)
def test_a_test_that_would_not_hold_is_left_out_with_its_reason(estimator, fitted_to, reason):
    table = compare([ExactPStar(terms="edges").fit(TINY), estimator.fit(fitted_to)], TINY)
    assert not table.tests and reason in flat(table)


def test_users_names_stay_text():
    name = r"[<b>&50%_$x^2$ \input{a}#~"
    model = PStar(terms=["edges", t.NodeCovariate(np.arange(16), name=name)]).fit(FLORENTINE)
    groups = compare_groups(TINY, [name, "b"] * 6, estimator=ExactPStar(terms="edges", alpha=0.1))
    escaped = (
        r"{[}\textless{}b\textgreater{}\&50\%\_\$x\textasciicircum{}2\$ "
        r"\textbackslash{}input\{a\}\#\textasciitilde{}"
    )
    for table, count in (
        (model.summary(), 1),
        (compare({name: model}, FLORENTINE), 2),
        (groups, 1),
    ):
        assert str(table).count(name) == count
        assert table._repr_html_().count("&lt;b&gt;&amp;") == count
        assert "<b>" not in table._repr_html_()
        assert table.to_latex().count(escaped) == count


def test_a_small_coefficient_keeps_two_digits_in_a_comparison():
    model = PStar(terms=["edges", t.NodeCovariate(10 * np.arange(16))]).fit(FLORENTINE)
    shown = re.search(r"node_cov\S* +(\S+) \((\S+)\)", flat(compare([model], FLORENTINE)))
    assert abs(model.std_errors_[1]) < 0.005 and "e" not in shown[2]
    wanted = model.coef_[1], model.std_errors_[1]
    assert_allclose(list(map(float, shown.groups())), wanted, rtol=0.05)


def test_compare_refuses_what_is_no_set_of_fits():
    fitted = PStar(terms="edges").fit(CLUB)
    for models, message in [
        ({}, "empty"),
        ("edges", "dict of names"),
        ([fitted, 3], "p-star estimator"),
        ([PStar()], "not fitted"),
        ({1: fitted, "1": fitted}, "must differ"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            compare(models, CLUB)


def subjects(rng, count, spread, shift=0.0):
    """Graphs whose log-odds of a tie differ from one to the next."""
    chance = special.expit(rng.normal(shift - 1, spread, count))
    upper = np.triu(rng.random((count, 20, 20)) < chance[:, None, None], 1)
    return list(upper | upper.transpose(0, 2, 1))


def test_two_groups_are_compared_by_welchs_t_test():
    rng = np.random.default_rng(0)
    X, y = subjects(rng, 7, 0.2) + subjects(rng, 12, 0.4, 0.5), np.repeat(["a", "b"], [7, 12])
    coef, table = PStarEmbedding().fit_transform(X), compare_groups(iter(X), y)
    wanted = stats.ttest_ind(coef[:7], coef[7:], equal_var=False)
    assert_allclose([table.statistics, table.p_values], [wanted.statistic**2, wanted.pvalue])
    assert table.adjusted_p_values.min() == pytest.approx(min(3 * wanted.pvalue.min(), 1))
    assert_allclose(table.to_frame()["std_error(b)"], stats.sem(coef[7:]))


@pytest.mark.parametrize("shift", [0.0, 1.5])
def test_the_group_test_keeps_its_size_when_subjects_differ_and_finds_a_shift(shift):
    rng, n_trials, y = (
        np.random.default_rng(1),
        100 if shift else 600,
        np.repeat([0, 1, 2], [6, 10, 8]),
    )
    estimator, rejected = PseudoLikelihoodPStar(terms=["edges"]), 0
    for _ in range(n_trials):
        X = subjects(rng, 6, 0.5) + subjects(rng, 10, 0.15) + subjects(rng, 8, 0.3, shift)
        rejected += compare_groups(X, y, estimator=estimator).p_values[0] < 0.05
    if shift:
        assert rejected >= 0.95 * n_trials
    else:
        assert abs(rejected / n_trials - 0.05) < 3 * np.sqrt(0.05 * 0.95 / n_trials)


def test_the_group_test_refuses_bad_labels():
    for y, message in [
        ([0] * 12, "two groups"),
        ([0] * 11 + [1], "one graph"),
        ([0, 1] * 5, "10 labels"),
        ([0, 1] * 5 + [None, 1], "no label for graph 10"),
        ([0, "a"] * 6, "all text or all numbers"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            compare_groups(TINY, y, estimator=ExactPStar(terms="edges", alpha=0.1))


def test_the_default_embedding_is_silent_on_a_degenerate_model_but_describes_it():
    step = PStarEmbedding()
    assert_allclose(step.fit_transform([CLUB]), [[-3.948605, 0.153368, 0.462807]], atol=1e-6)
    assert step.describe([CLUB], std_errors=False).status == ["degenerate"]


def test_the_mice_are_embedded_without_a_warning(shared_data):
    assert PStarEmbedding().fit_transform(np.load(shared_data / "mice.npz")["graphs"]).shape == (
        32,
        3,
    )


def test_panels_become_frames():
    result = goodness_of_fit(PStar(terms=HOMOPHILY).fit(CLUB), CLUB, n_simulations=5)
    assert result.degree.to_frame().observed[:18].tolist() == nx.degree_histogram(CLUB)
    whole = result.to_frame()
    assert whole.observed["statistics", "edges"] == 78
    assert whole.observed["geodesic_distance", np.inf] == 0


@pytest.mark.parametrize("sparse_output", [False, True])
@pytest.mark.parametrize(
    "graph", [CLUB, SCHOOL.to_networkx(), DAVIS], ids=["club", "school", "davis"]
)
def test_a_draw_becomes_a_networkx_graph_on_the_same_nodes(graph, sparse_output):
    (draw,) = PStar(terms="edges").fit(graph).sample(random_state=0, sparse_output=sparse_output)
    drawn = Network(draw).to_networkx()
    assert type(drawn) is type(graph)
    assert dict(drawn.nodes(data=True)) == dict(graph.nodes(data=True))
    assert drawn.number_of_edges() == draw.sum() / (2 if graph is CLUB else 1)


def test_the_school_is_a_draw_from_its_stated_model():
    formula = re.search(r"edges \+.*", make_school.__doc__)[0]
    stated = re.search(r"coefficients (.*)::", make_school.__doc__)[1]
    coef = list(map(float, re.findall(r"-?[\d.]+", stated)))
    drawn = PStarSampler(coef, terms=formula, random_state=0).fit(SCHOOL).sample_statistics(100)
    schools = [make_school(random_state=seed) for seed in range(4)]
    gaps = graph_statistics(schools, formula).mean(axis=0) - drawn.mean(axis=0)
    assert (abs(gaps) < 3.5 * drawn.std(axis=0) * np.sqrt(1 / 4 + 1 / 100)).all()
    assert_array_equal(schools[0].adjacency, SCHOOL.adjacency)


def private_names():
    """The package's classes that a user cannot import, bar those that are plain words."""
    modules = [module for name, module in sys.modules.items() if name.startswith("sklearn_pstar")]
    public = {
        name for m in modules if "._" not in m.__name__ for name in getattr(m, "__all__", vars(m))
    }
    classes = {
        name
        for module in modules
        for name, value in vars(module).items()
        if isinstance(value, type) and value.__module__.startswith("sklearn_pstar")
    }
    return {name for name in classes - public if re.search(r"^_|[a-z][A-Z]", name)}


def test_errors_name_only_public_things():
    hidden, messages = private_names(), []
    assert len(hidden) > 10
    arguments = [
        (),
        (None,),
        (-1,),
        ("nope",),
        ("club",),
        ([1, 2],),
        (0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5),
    ]
    for module, parameter in ((t, "terms"), (constraints, "constraints")):
        for make in map(module.__dict__.get, module.__all__):
            for given, keywords in [*((each, {}) for each in arguments), ((), {"nope": 1})]:
                try:
                    made = {"terms": ["edges"]} | {parameter: [make(*given, **keywords)]}
                    with warnings.catch_warnings():
                        warnings.simplefilter("ignore")
                        PStarSampler([0.0] * 99, **made).fit(CLUB)
                except (TypeError, ValueError) as error:
                    messages.append(str(error))
    assert len(messages) > 200
    assert {text for text in messages if hidden & set(re.findall(r"\w+", text))} == set()


def test_latex_has_the_size_of_the_data_and_only_signs_that_pdflatex_can_set():
    ages = np.array(["≤17", "≥65", "18 − 64"])[np.arange(15) % 3]
    graph = Network(random_graph(15, 0.4, 0), attributes={"age": ages})
    fit = PStar(terms="edges + nodematch('age', diff=TRUE)").fit(graph)
    for latex in (fit.summary().to_latex(), compare({"α": fit}, graph).to_latex()):
        assert latex.isascii() and r"$\le$17" in latex and "15 nodes" in latex


def test_aliased_terms_have_no_test():
    graph = Network(random_graph(15, 0.4, 0), attributes={"x": np.arange(15) % 2})
    with ignoring_statuses():
        table = PStar(terms="edges + nodefactor('x') + nodecov('x')").fit(graph).summary()
    assert table.to_frame()["p_value"].isna().tolist() == [False, True, True]
