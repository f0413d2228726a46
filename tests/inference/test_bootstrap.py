"""The bootstrap over graphs, against R and against fits to the resamples themselves."""

import itertools

import numpy as np
import pytest
from kinds import random_matrix
from reference import ignoring_statuses, several_networks

from sklearn_pstar import Network, PseudoLikelihoodPStar, PStar, transitions
from sklearn_pstar.plot import CoefficientDisplay


def bootstrapped(graphs, terms, count=200, sample_weight=None, **options):
    model = PseudoLikelihoodPStar(terms=terms, errors="bootstrap", n_resamples=count, **options)
    with ignoring_statuses():
        return model.fit(graphs, sample_weight=sample_weight)


def unlike_graphs(count, n=10):
    densities = np.random.default_rng(0).uniform(0.2, 0.6, count)
    return [random_matrix("undirected", (n, n), own, at) for at, own in enumerate(densities)]


def distances(found, wanted):
    """From each of the wanted rows to each that was found, over the coefficients that both have."""
    return np.nanmax(np.abs(np.array(wanted, dtype=float)[:, None] - found), axis=2)


def test_every_resample_and_interval_is_that_of_r(shared_data):
    for case, steps in several_networks(shared_data, "panel_bootstrap"):
        if len(steps) > 1:
            model = bootstrapped(steps, case["formula"], 500)
            wanted = np.array([own["coef"] for own in case["resamples"]], dtype=float)
            apart = distances(model.resampled_coef_, wanted)
            assert max(apart.min(axis=0).max(), apart.min(axis=1).max()) < 1e-5, case["formula"]
            is_lost = np.isnan(model.resampled_coef_).any(axis=1)
            assert (is_lost == np.isnan(wanted).any(axis=1)[apart.argmin(axis=0)]).all()
            if len(steps) == 2 and "lower" in case:  # It is then the range of three fits.
                with ignoring_statuses():
                    table = model.summary().to_frame()
                limits = np.array([case["lower"], case["upper"]]).T
                assert table[["lower", "upper"]].to_numpy() == pytest.approx(limits, abs=1e-5)


@pytest.mark.parametrize(
    ("terms", "options"),
    [("edges + kstar(2)", {"alpha": 0.5, "size_scaling": "sparse"}), ("edges + gwesp(0.5)", {})],
)
def test_a_resample_is_a_fit_with_weights(terms, options):
    graphs = unlike_graphs(3, 14)
    counts = [own for own in itertools.product(range(5), repeat=3) if sum(own) == 4]
    with ignoring_statuses():
        fits = [
            PseudoLikelihoodPStar(terms=terms, **options).fit(graphs, sample_weight=own)
            for own in counts
        ]
    found = bootstrapped(graphs, terms, 60, [2, 1, 1], **options).resampled_coef_
    assert distances(found, [own.coef_ for own in fits]).min(axis=0).max() < 1e-4


@pytest.mark.parametrize("count", [200, 1500])
def test_on_many_graphs_it_agrees_with_clustered_errors(count):
    graphs = unlike_graphs(count)
    model = bootstrapped(graphs, "edges", 1000, n_jobs=2)
    clustered = PseudoLikelihoodPStar(terms="edges", errors="clustered").fit(graphs)
    assert model.std_errors_ == pytest.approx(clustered.std_errors_, rel=4 / np.sqrt(2 * 1000))
    limits = np.quantile(model.resampled_coef_, [0.1, 0.9])
    assert model.summary(level=0.8).to_frame().loc[
        "edges", ["lower", "upper"]
    ].tolist() == pytest.approx(limits)
    (line,) = CoefficientDisplay.from_estimator(model, level=0.8).ax_.collections[0].get_segments()
    assert line[:, 0] == pytest.approx(limits)


def test_few_steps_and_resamples_that_cannot_be_fitted_are_reported():
    model = PseudoLikelihoodPStar(terms="edges + timecov", errors="bootstrap", n_resamples=300)
    with pytest.warns(UserWarning) as caught:
        model.fit(transitions(unlike_graphs(3), lags=0))
    n_lost = np.isnan(model.resampled_coef_).any(axis=1).sum()
    assert abs(n_lost - 300 / 9) < 4 * np.sqrt(300 / 9)  # Those of one wave, three times over.
    shown = " ".join(str(model.summary()).split())
    for text in ("only 3 graphs or steps", f"{n_lost} of 300 resamples could not be fitted"):
        assert text in shown and any(text in str(own.message) for own in caught)


def test_it_is_refused_where_it_cannot_be_done():
    with pytest.raises(ValueError, match="is for PseudoLikelihoodPStar"):
        PStar(terms="edges", errors="bootstrap").fit(unlike_graphs(3))
    with pytest.raises(ValueError, match="needs two or more"):
        bootstrapped(unlike_graphs(1), "edges")
    with pytest.raises(ValueError, match="n_resamples must be at least 2"):
        bootstrapped(unlike_graphs(3), "edges", 1)
    with pytest.raises(ValueError, match="sample_weight for up to 1,024 graphs"):
        bootstrapped(unlike_graphs(1100, 3), "edges", sample_weight=np.arange(1, 1101))


def test_the_number_of_observations_is_that_of_the_pairs_whatever_the_terms():
    steps = transitions(unlike_graphs(4))
    for terms in ("edges", "edges + memory + timecov"):
        model = PseudoLikelihoodPStar(terms=terms).fit(steps)
        k = len(model.coef_)
        assert np.exp((model.bic(steps) - model.aic(steps)) / k + 2) == pytest.approx(3 * 45)


def test_published_panels_run_as_typed(published):
    _, waves, options = published("knecht_btergm")
    steps = transitions([Network(own, node_names=own.attributes["pupil"]) for own in waves])
    assert [own.n_nodes for own in steps] == [26, 25, 25]
    assert np.isfinite(bootstrapped(steps, options["terms"], 50).std_errors_).all()
    _, waves, options = published("alliances_btergm")
    assert np.isfinite(bootstrapped(waves, options["terms"], 5).std_errors_).all()
