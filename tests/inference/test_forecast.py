"""Forecasts, and goodness of fit for the steps of a panel."""

import numpy as np
import pytest
from kinds import TINY, chances, every_matrix, network, pairs_of, random_matrix
from reference import ignoring_statuses
from scipy import special

from sklearn_pstar import (
    Network,
    PseudoLikelihoodPStar,
    PStar,
    forecast,
    goodness_of_fit,
    graph_statistics,
    transitions,
)
from sklearn_pstar.plot import GoodnessOfFitDisplay

KINDS = ["undirected", "directed", "two_mode"]
BY_PAIRS = "Form(~edges) + Persist(~edges)"


def panel(kind, shape=(14, 14), count=4):
    matrices = [random_matrix(kind, shape, 0.3, 0)]
    for seed in range(1, count):
        matrices.append(matrices[-1] ^ random_matrix(kind, shape, 0.15, seed))
    return [network(kind, own) for own in matrices]


@pytest.mark.parametrize("kind", KINDS)
def test_independent_pairs_go_on_as_a_markov_chain(kind):
    waves, count = panel(kind), 60
    model = PStar(terms=BY_PAIRS).fit(transitions(waves))
    (forms, lasts), pairs = special.expit(model.coef_), pairs_of(kind, (14, 14))
    found = forecast(model, waves, n_steps=3, n_samples=count, random_state=0)
    chance = waves[-1].to_numpy()[pairs]
    for at, (probabilities, draws) in enumerate(zip(found.probabilities, found.draws, strict=True)):
        noise = (lasts - forms) * np.sqrt(chance * (1 - chance) / count)
        chance = forms + (lasts - forms) * chance
        assert (abs(probabilities[pairs] - chance) <= 4.5 * noise + 1e-12).all()
        n_ties = np.mean([own[pairs].sum() for own in draws])
        assert abs(n_ties - chance.sum()) < 4 * np.sqrt(chance @ (1 - chance) / count)
        assert Network(draws[0]).graph_attributes[".Time"] == 4 + at
    first, second = (np.array(own)[:, *pairs] for own in found.draws[:2])
    assert abs(second[first == 1].mean() - lasts) < 4 * np.sqrt(0.25 / first.sum())


def test_dependent_ties_have_their_enumerated_probabilities():
    kind, terms, count = "undirected", "Form(~edges + triangle) + Persist(~edges) + timecov", 400
    waves, every = panel(kind, TINY[kind]), every_matrix(kind)
    with ignoring_statuses():
        model = PseudoLikelihoodPStar(terms=terms, alpha=1.0).fit(transitions(waves))
    model.coef_ = np.array([-2.0, 0.9, 0.5, 0.2])
    step = transitions([*waves, waves[-1]])[-1]
    table = graph_statistics([step._with(adjacency=own) for own in every], terms)
    wanted = np.tensordot(chances(table, model.coef_), every, 1)
    found = forecast(model, waves, n_samples=count, random_state=0).probabilities[0]
    assert (abs(found - wanted) <= 4 * np.sqrt(wanted * (1 - wanted) / count)).all()


def test_a_longer_lag_reads_the_draws_once_the_observed_waves_run_out():
    waves = panel("undirected", count=5)
    model = PStar(terms="edges + memory('autoregression', lag=2)").fit(transitions(waves, lags=2))
    found = forecast(model, waves, n_steps=3, n_samples=5, random_state=0)
    read = [[waves[-2].to_numpy()], [waves[-1].to_numpy()], found.draws[0]]
    wanted = special.expit(
        model.coef_[0] + model.coef_[1] * np.array([own * (5 // len(own)) for own in read])
    )
    assert found.probabilities == pytest.approx(wanted.mean(axis=1) * (1 - np.eye(14)))
    with pytest.raises(ValueError, match="looks 2 waves back"):
        forecast(model, waves[-1:])


@pytest.mark.parametrize("kind", KINDS)
def test_an_unobserved_pair_is_not_taken_for_no_tie(kind):
    waves, count = panel(kind), 150
    model = PStar(terms=BY_PAIRS).fit(transitions(waves))
    (forms, lasts), before, last = special.expit(model.coef_), *(w.to_numpy() for w in waves[-2:])
    hidden = random_matrix(kind, (14, 14), 0.2, 9) > 0
    with pytest.warns(UserWarning, match="unobserved pairs"):
        found = forecast(
            model,
            [*waves[:-1], Network(waves[-1], missing=hidden)],
            n_samples=count,
            random_state=0,
        )
    kept = last[~hidden & (before == 1)].mean()
    wanted = forms + (lasts - forms) * kept
    assert (
        abs(found.probabilities[0][hidden & (before == 1)] - wanted)
        < 4 * np.sqrt(kept * (1 - kept) / count)
    ).all()


def test_a_forecast_keeps_to_the_constraints_and_to_the_last_waves_nodes():
    waves = [Network(own, node_names=list("abcdefghijklmn")) for own in panel("directed")]
    most = max(own.to_numpy().sum(axis=1).max() for own in waves)
    options = {"constraints": f"~bd(maxout={most})", "random_state": 0}
    model = PStar(terms=BY_PAIRS, **options).fit(transitions(waves))
    model.coef_ = np.array([1.0, 1.0])
    found = forecast(model, waves, n_steps=2, n_samples=4, random_state=0)
    assert np.array(found.draws).sum(axis=3).max() == most
    assert found.node_names.tolist() == list("abcdefghijklmn")


@pytest.mark.parametrize("kind", KINDS)
def test_goodness_of_fit_draws_each_wave_given_the_observed_one_before(kind):
    waves, count, pairs = panel(kind), 200, pairs_of(kind, (14, 14))
    steps, ties = transitions(waves), np.array([own.to_numpy()[pairs] for own in waves])
    before, now = ties[:-1], ties[1:]
    for terms in (BY_PAIRS, "edges"):
        model = PStar(terms=terms).fit(steps)
        forms, lasts = special.expit(model.coef_[[0, -1]])
        result = goodness_of_fit(model, steps, n_simulations=count, random_state=0)
        for name, at_risk, chance in (
            ("formed", 1 - before, forms),
            ("dissolved", before, 1 - lasts),
        ):
            found, n = result[f"ties_{name}"], at_risk.sum(axis=1)
            assert found.labels.tolist() == [2, 3, 4]
            assert np.array_equal(found.observed, (at_risk * (before != now)).sum(axis=1))
            assert (
                abs(found.mean - n * chance) < 4 * np.sqrt(n * chance * (1 - chance) / count)
            ).all()
    assert "ties formed" in [own.get_ylabel() for own in GoodnessOfFitDisplay(result).plot().ax_]


def test_a_forecast_says_when_a_trend_will_not_go_on():
    rng = np.random.default_rng(0)
    waves = [
        Network(
            (rng.random((12, 12)) < 0.4) * (1 - np.eye(12)),
            kind="directed",
            graph_attributes={"year": year},
        )
        for year in range(2000, 2005)
    ]
    by_year, by_place = (
        PStar(terms=f"N(~edges, ~{name})").fit(transitions(waves))
        for name in ("I(year - 2000)", ".Time")
    )
    with pytest.warns(UserWarning, match="keeps year at 2004"):
        forecast(by_year, waves, n_samples=1)
    with pytest.warns(
        UserWarning, match="fitted up to wave 5. The last wave given is taken for wave 2"
    ):
        forecast(by_place, waves[-2:], n_samples=1)
    chance = forecast(by_place, waves, n_samples=1).probabilities[0, 0, 1]
    assert chance == pytest.approx(special.expit(by_place.coef_ @ [1, 5]))
