"""Terms for panels, against their definitions, enumeration and R."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from kinds import FORMULAS, TINY, chances, every_matrix, matrix_of, network, pairs_of, random_matrix
from reference import assert_follows, ignoring_statuses, several_networks
from scipy import special
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from sklearn_pstar import (
    ExactPStar,
    MonteCarloPStar,
    Network,
    PseudoLikelihoodPStar,
    PStar,
    PStarSampler,
    graph_statistics,
    transitions,
)
from sklearn_pstar import terms as t
from sklearn_pstar._data.survey import Recipe
from sklearn_pstar._sampling.engines import ChainsInHalves
from sklearn_pstar.terms._resolve import as_terms

#: What each operator counts on, from the earlier wave and the later; and its sign.
OPERATORS = {
    "Form": (np.bitwise_or, 1),
    "Persist": (np.bitwise_and, 1),
    "Diss": (np.bitwise_and, -1),
    "Change": (np.bitwise_xor, 1),
    "Cross": (lambda before, now: now, 1),
}
NESTED = {
    "undirected": "F(~triangle + edges, ~nodematch('g')) + S(~kstar(2), ~g == 0) + hamming(w)",
    "directed": "Symmetrize(~edges + triangle) + Symmetrize(~edges, 'strong') + dyadcov(w*0 + 1)",
    "two_mode": "F(~b1star(2), ~nodematch('g')) + Sum(~edges + kstar(2), 'both')",
}
INNER = {kind: " + ".join([*FORMULAS[kind][:2], NESTED[kind]]) for kind in FORMULAS}
SEPARABLE = {
    "undirected": "Form(~edges + nodecov('x') + gwesp(.4, T)) + Diss(~edges + kstar(2))",
    "directed": "Form(~edges + mutual + gwesp(.4, T)) + Persist(~edges + mutual + istar(2))",
    "two_mode": "Form(~edges + b1star(2)) + Persist(~edges + gwb2degree(.4, T)) + edgecov(w)",
}


def step_of(kind, before, now, **more):
    return transitions([network(kind, before), network(kind, now, **more)])[0]


def on_all(kind, before, matrices, terms):
    step = step_of(kind, before, before)
    return graph_statistics([step._with(adjacency=own) for own in matrices], terms)


@cache
def enumerated(kind):
    """An earlier wave, and the statistics of every wave that may follow it."""
    before, terms = (
        random_matrix(kind, TINY[kind], 0.4, 3),
        f"{SEPARABLE[kind]} + Change(~isolates)",
    )
    return before, on_all(kind, before, every_matrix(kind), terms)


@pytest.mark.parametrize("kind", INNER)
@given(seed=st.integers(0, 10**6), operator=st.sampled_from(sorted(OPERATORS)))
def test_an_operator_counts_on_the_graph_that_it_makes_of_two_waves(kind, seed, operator):
    shapes = [(5, 5), (4, 4)] if kind != "two_mode" else [(3, 4), (4, 2)]
    pairs = [
        [random_matrix(kind, own, seed % 5 / 4 * at + 0.3, seed + at) for at in (0, 1)]
        for own in shapes
    ]
    combine, sign = OPERATORS[operator]
    found = graph_statistics([step_of(kind, *own) for own in pairs], f"{operator}(~{INNER[kind]})")
    wanted = graph_statistics([network(kind, combine(*own)) for own in pairs], INNER[kind])
    assert found == pytest.approx(sign * wanted)


@pytest.mark.usefixtures("kernel_path")
@pytest.mark.parametrize("kind", INNER)
def test_probabilities_and_scores_follow_from_two_counts(kind):
    """The earlier wave is far denser, so that the union has degrees that the wave lacks."""
    shape = (4, 5) if kind == "two_mode" else (7, 7)
    before, now = random_matrix(kind, shape, 0.7, 1), random_matrix(kind, shape, 0.15, 2)
    terms = " + ".join(f"{name}(~{INNER[kind]})" for name in ("Form", "Diss", "Change"))
    bits = now[pairs_of(kind, shape)]
    toggled = [matrix_of(kind, shape, bits ^ own) for own in np.eye(len(bits), dtype=int)]
    rows = on_all(kind, before, [now, *toggled], terms)
    coef = np.random.default_rng(0).normal(size=rows.shape[1]) / 5
    log_odds = (rows[1:] - rows[0]) @ coef * (1 - 2 * bits)
    step = step_of(kind, before, now)
    with ignoring_statuses():
        model = PseudoLikelihoodPStar(terms=terms, alpha=1.0).fit(step)
    model.coef_ = coef
    assert model.edge_probabilities(step)[0][pairs_of(kind, shape)] == pytest.approx(
        special.expit(log_odds)
    )
    assert model.score(step) == pytest.approx(special.log_expit(log_odds * (2 * bits - 1)).sum())


@pytest.mark.parametrize("is_separable", [True, False])
@pytest.mark.parametrize("kind", SEPARABLE)
def test_draws_follow_the_enumerated_law(kind, is_separable, monkeypatch):
    terms, runs = SEPARABLE[kind] + " + Change(~isolates)" * (not is_separable), []
    before, table = enumerated(kind)
    table = table[:, : -1 if is_separable else None]
    coef = np.resize([-0.8, 0.5, 0.3, 0.4, -0.3, 0.2, 0.3], table.shape[1])
    run = ChainsInHalves.run
    monkeypatch.setattr(ChainsInHalves, "run", lambda *given: runs.append(0) or run(*given))
    sampler = PStarSampler(coef, terms=terms, random_state=0)
    step = step_of(kind, before, before)
    assert_follows(sampler.sample_statistics(5000, n_nodes=step), table, chances(table, coef))
    followed = sampler.sample_statistics(30, n_nodes=step)
    assert graph_statistics(sampler.sample(30, n_nodes=step), terms) == pytest.approx(followed)
    assert bool(runs) == is_separable


@pytest.mark.parametrize("constraints", [None, "~Dyads(fix=~nodematch('x'))", "~bd(maxout=3)"])
@pytest.mark.parametrize("kind", SEPARABLE)
def test_fits_with_missing_ties_and_constraints_are_those_of_enumeration(kind, constraints):
    """The exact fit is held to the statistics' definition, and Monte Carlo to that."""
    shape, terms, options = (
        TINY[kind],
        SEPARABLE[kind],
        {"errors": "model", "constraints": constraints},
    )
    (before, table), every = enumerated(kind), every_matrix(kind)
    same = network(kind, before).attributes["x"]
    same = same[: shape[0], None] == same[-shape[1] :]
    if constraints:
        is_allowed = (
            every.sum(axis=2).max(axis=1) <= 3
            if "bd" in constraints
            else ~(every * same).any(axis=(1, 2))
        )
        every, table = every[is_allowed], table[is_allowed]
    table, rng = table[:, :-1], np.random.default_rng(0)
    chosen, hidden = rng.choice(len(every), 60), random_matrix(kind, shape, 0.3, 5) > 0
    steps = [step_of(kind, before, every[at]) for at in chosen[2:]]
    steps += [step_of(kind, before, every[at], missing=hidden & ~same) for at in chosen[:2]]
    exact = ExactPStar(terms=terms, **options).fit(steps)
    p = chances(table, exact.coef_)
    agree = [((every == every[at]) | (hidden & ~same)).all(axis=(1, 2)) for at in chosen[:2]]
    seen = table[chosen[2:]].sum(axis=0) + sum(p[own] @ table[own] / p[own].sum() for own in agree)
    assert seen == pytest.approx(60 * p @ table, abs=1e-5)
    simulated = MonteCarloPStar(terms=terms, **options, random_state=0).fit(steps)
    assert (abs(simulated.coef_ - exact.coef_) < 4 * simulated.tol * exact.std_errors_).all()
    assert simulated.std_errors_ == pytest.approx(exact.std_errors_, rel=4 * 1.4 * simulated.tol)


def test_btergms_terms_are_covariates_of_earlier_waves_and_of_time():
    waves = [random_matrix("directed", (6, 6), 0.4, seed) for seed in range(4)]
    steps = transitions([network("directed", own) for own in waves], lags=2)
    w = network("directed", waves[0]).covariates["w"]
    values = {
        "memory": lambda p, q, t: 2 * p - 1,
        "memory('autoregression', lag=2)": lambda p, q, t: q,
        "memory(type='innovation')": lambda p, q, t: 1 - p,
        "memory(type='loss')": lambda p, q, t: -p,
        "delrecip": lambda p, q, t: p.T,
        "delrecip(mutuality=TRUE, lag=2)": lambda p, q, t: 2 * q.T - 1,
        "timecov(transform=function(t) log(t))": lambda p, q, t: np.log(t),
        "timecov(w, minimum=4)": lambda p, q, t: w * t * (t >= 4),
        "S(~delrecip, ~g == 1)": lambda p, q, t: p.T * np.outer(*[np.arange(6) % 2] * 2),
    }
    wanted = [
        [
            (value(waves[at - 1], waves[at - 2], at + 1) * waves[at]).sum()
            for value in values.values()
        ]
        for at in (2, 3)
    ]
    assert graph_statistics(steps, " + ".join(values)) == pytest.approx(np.array(wanted))


def test_a_tie_is_left_out_if_the_one_that_it_would_answer_was_not_observed():
    before, now = (random_matrix("directed", (15, 15), 0.4, seed) for seed in (0, 1))
    hidden = random_matrix("directed", (15, 15), 0.2, 2) > 0
    steps = transitions([Network(before, kind="directed", missing=hidden), now])
    is_kept = ~(hidden | hidden.T | np.eye(15, dtype=bool))
    shares = [now[is_kept & (was == before.T)].mean() for was in (0, 1)]
    coef = PseudoLikelihoodPStar(terms="edges + delrecip").fit(steps).coef_
    assert special.expit(coef.cumsum()) == pytest.approx(shares)


def test_a_term_that_no_step_has_is_held_where_it_stays_absent():
    """No triangle lasts, so the coefficient of `Diss` runs upward and that of `Persist` down."""
    waves = [random_matrix("undirected", (16, 16), 0.25, seed) for seed in (0, 1)]
    assert not graph_statistics(transitions(waves), "Persist(~triangle)").any()
    with ignoring_statuses():
        kept, ended = (
            MonteCarloPStar(terms=f"Form(~edges) + {name}(~edges + triangle)", random_state=0).fit(
                transitions(waves)
            )
            for name in ("Persist", "Diss")
        )
    assert kept.status_ == ended.status_ == "boundary" and kept.coef_[2] < -5 < 5 < ended.coef_[2]
    assert abs(kept.coef_[1] + ended.coef_[1]) < 4 * 2**0.5 * kept.tol * kept.std_errors_[1]


def test_an_offset_inside_an_operator_stays_fixed():
    steps = transitions([random_matrix("directed", (9, 9), 0.4, seed) for seed in range(3)])
    terms = t.parse("Form(~edges + offset(mutual)) + Persist(~offset(edges))", offset_coef=[1, 2])
    model = PStar(terms=terms).fit(steps)
    assert model.term_names_ == ["form(edges)", "offset(form(mutual))", "offset(persist(edges))"]
    assert model.coef_[1:].tolist() == [1, 2]


def test_a_search_over_time_prefers_the_model_with_memory():
    rng, waves = np.random.default_rng(0), [random_matrix("undirected", (15, 15), 0.3, 0)]
    for seed in range(1, 6):
        waves.append(waves[-1] ^ random_matrix("undirected", (15, 15), rng.uniform(0.1, 0.2), seed))
    grid = {"terms": ["edges", "edges + memory"]}
    search = GridSearchCV(PStar(), grid, cv=TimeSeriesSplit(3)).fit(transitions(waves))
    assert search.best_params_ == {"terms": "edges + memory"}


@pytest.mark.parametrize(
    ("terms", "lags", "message"),
    [
        ("memory", 0, r"does not carry the wave before it.*transitions\(waves\)"),
        ("Form(~edges) + memory(lag=2)", 1, r"transitions\(waves, lags=2\)"),
        ("timecov", None, "does not carry its time"),
        ("N(~edges, ~.Time)", None, r"Pass transitions\(waves\)"),
        ("delrecip", 1, "not for undirected graphs. Use Memory"),
        ("F(~Form(~edges), ~edges)", 1, "Form can't stand inside Filter"),
        ("Persist(~Form(~edges))", 1, "Form can't stand inside Persist"),
        ("timecov(transform=function(t) t * age)", 1, "expression in t alone"),
        ("timecov(transform=function(t) log(t - 2))", 1, "does not for t = 2"),
    ],
)
def test_what_a_term_lacks_is_named(terms, lags, message):
    waves = [
        Network(random_matrix("undirected", (5, 5), 0.5, s), kind="undirected") for s in range(3)
    ]
    with pytest.raises(ValueError, match=message):
        PStar(terms=terms).fit(waves if lags is None else transitions(waves, lags=lags))


@pytest.mark.parametrize("topic", ["panel_bootstrap", "panel_conditional", "many_networks"])
def test_statistics_and_fits_are_those_of_r(shared_data, topic):
    cases = several_networks(shared_data, topic)
    assert len(cases) > 10
    for case, graphs in cases:
        found = graph_statistics(graphs, case["formula"])
        assert found.sum(axis=0) == pytest.approx(case["statistics"]), case["formula"]
        if case.get("method") == "pseudo_likelihood":
            assert found == pytest.approx(np.array(case["statistics_by_step"], ndmin=2))
            with ignoring_statuses():
                model = PseudoLikelihoodPStar(terms=case["formula"]).fit(graphs)
            assert model.coef_ == pytest.approx(case["coef"], abs=1e-5)
            assert model.score_samples(graphs).sum() == pytest.approx(case["log_pseudolikelihood"])
        elif "method" in case:
            model = PStar(terms=case["formula"], errors="model", random_state=0).fit(graphs)
            wanted, is_exact = case.get("exact", case), "exact" in case or case["method"] == "exact"
            coef, errors = (own[model.std_errors_ > 0] for own in (model.coef_, model.std_errors_))
            assert (model.method_ == "exact") >= is_exact
            assert (abs(coef - wanted["coef"]) < (1e-3 if is_exact else 0.3) * errors).all()
            assert errors == pytest.approx(wanted["se"], rel=1e-3 if is_exact else 0.15)
            if is_exact:
                penalty = len(coef) * np.log(case["n_observations"])
                assert model.bic(graphs) == pytest.approx(penalty - 2 * wanted["loglik"])


def test_a_published_panel_is_reproduced(published):
    analysis, waves, options = published("class_talk_stergm")
    model, table = PStar(**options, random_state=0).fit(transitions(waves)), analysis["published"]
    assert (abs(model.coef_ - table["coef"]) < 0.3 * model.std_errors_).all()
    assert model.std_errors_ == pytest.approx(table["se"], rel=0.15)


@pytest.mark.parametrize(
    ("formula", "matches"),
    [
        ("Label(~Form(~edges), 'new') + Diss(~Label(~edges, 'old'), ~.Time)", True),
        ("Form(~edges) + Persist(~mutual)", False),
        ("Form(~edges, ~0 + .Time) + Persist(~edges)", False),
        ("Label(~mutual, 'edges', 'replace')", False),
        ("Offset(~edges, -1) + mutual", False),
    ],
)
def test_terms_know_whether_they_fix_the_number_of_ties(formula, matches):
    steps = transitions([np.zeros((3, 3))] * 3)
    assert Recipe(as_terms(formula), "directed").survey(steps)[0].matches_ties == matches
