"""The moves, the budget and the stated errors of Monte Carlo fits and likelihoods."""

import networkx as nx
import numpy as np
import pytest
from kinds import PAIRWISE, TINY, chances, every_matrix, network
from numpy.testing import assert_allclose
from reference import assert_follows, ignoring_statuses
from scipy import stats
from sklearn.exceptions import ConvergenceWarning

from sklearn_pstar import (
    ClusterVariationPStar,
    ExactPStar,
    MonteCarloPStar,
    Network,
    PStarSampler,
    graph_statistics,
)
from sklearn_pstar._inference import likelihood
from sklearn_pstar._methods import cluster_variation
from sklearn_pstar._sampling import effects, proposals
from sklearn_pstar._sampling.engines import Engine, GeneralChain, GibbsChains

CLOSURE = "edges + gwesp(.5, T)"
WITH_TRADES = {
    "undirected": f"{PAIRWISE} + diff('x') + kstar(2) + gwesp(.4, T)",
    "directed": f"{PAIRWISE} + mutual('g') + nodeocov('x') + istar(2) + gwesp(.4, T)",
}


@pytest.fixture
def chains(monkeypatch):
    """Every engine that is started."""
    started, start = [], Engine.__init__

    def record(self, *arguments):
        start(self, *arguments)
        started.append(self)

    monkeypatch.setattr(Engine, "__init__", record)
    return started


@pytest.mark.parametrize(("few_types", "most"), [(0, None), (128, None), (128, 2)])
@pytest.mark.parametrize("kind", WITH_TRADES)
def test_trades_keep_to_the_enumerated_law(
    monkeypatch, all_statistics, chains, kind, few_types, most
):
    formula, blank = WITH_TRADES[kind], network(kind, np.zeros(TINY[kind]))
    table, bound = all_statistics(kind, formula), most and f"~bd(maxout={most})"
    table = table[np.sum(every_matrix(kind), axis=2).max(axis=1) <= (most or np.inf)]
    monkeypatch.setattr(effects, "_FEW_TYPES", few_types)
    monkeypatch.setattr(proposals, "_MOST_TRADES", 10)
    coef = np.random.default_rng(0).normal(0, 0.8, table.shape[1]) / (1 + table.std(axis=0))
    sampler = PStarSampler(
        coef, terms=formula, kind=kind, constraints=bound, thin=300, random_state=0
    )
    assert_follows(sampler.sample_statistics(20_000, n_nodes=blank), table, chances(table, coef))
    drawn = graph_statistics(sampler.sample(30, n_nodes=blank), formula)
    assert_allclose(sampler.sample_statistics(30, n_nodes=blank), drawn, atol=1e-9)
    assert all(each._mixture.trade > 0.05 for each in chains)


def small_graphs(count):
    return PStarSampler([-0.8, 0.3], terms=CLOSURE, random_state=0).sample(count, n_nodes=6)


def test_fits_are_as_far_from_the_exact_one_as_they_say(monkeypatch):
    monkeypatch.setattr(cluster_variation, "fit_as_start", lambda *_: (None, 0.0))
    graphs = small_graphs(3)
    exact = ExactPStar(terms=CLOSURE).fit(graphs).coef_
    fits = [MonteCarloPStar(terms=CLOSURE, tol=0.1, random_state=s).fit(graphs) for s in range(40)]
    squares = np.sum([((fit.coef_ - exact) / fit.mc_errors_) ** 2 for fit in fits], axis=0)
    low, high = stats.chi2.interval(0.999, len(fits))
    assert ((low < squares) & (squares < high)).all()


def test_likelihoods_are_as_far_from_the_exact_one_as_they_say(monkeypatch):
    graphs = small_graphs(30)
    exact, none = ExactPStar(terms=CLOSURE).fit(graphs).log_likelihood(graphs, return_error=True)
    assert none == 0
    monkeypatch.setattr(likelihood, "log_partition_without_sampling", lambda *_: None)
    values, errors = np.transpose(
        [
            ExactPStar(terms=CLOSURE, random_state=seed)
            .fit(graphs)
            .log_likelihood(graphs, return_error=True)
            for seed in range(20)
        ]
    )
    assert errors.max() <= 0.2
    low, high = stats.chi2.interval(0.999, len(values))
    assert low < (((values - exact) / errors) ** 2).sum() < high


@pytest.mark.parametrize("max_work", [0.005, 0.03, 0.2])
@pytest.mark.parametrize("underrated", [1, 10])
@pytest.mark.parametrize(("engine", "proposal"), [(GeneralChain, "tnt"), (GibbsChains, "auto")])
def test_chains_keep_to_max_work(monkeypatch, chains, engine, proposal, max_work, underrated):
    def cost(*given, real=engine.cost):
        return real(*given)._replace(expected=real(*given).expected / underrated)

    monkeypatch.setattr(engine, "cost", staticmethod(cost))
    options = {"tol": 1e-3, "max_work": max_work, "proposal": proposal, "random_state": 0}
    estimator = MonteCarloPStar(terms=CLOSURE, **options)
    with pytest.warns(ConvergenceWarning, match="max_work"):
        assert estimator.fit(nx.karate_club_graph()).status_ == "not_converged"
    assert {type(each) for each in chains} == {engine}
    assert 0 < sum(each.work for each in chains) < 1.5e9 * max_work


def test_the_progress_bar_has_an_end(capsys):
    with ignoring_statuses():
        MonteCarloPStar(terms=CLOSURE, verbose=1, random_state=0).fit(small_graphs(3))
    last = capsys.readouterr().err.rsplit("\r", 1)[-1]
    assert "100%" in last and "<00:00" in last and "proposals" in last


def test_the_stated_errors_hold_over_seeds_while_a_decay_moves():
    X = PStarSampler([-0.9, 0.7], terms="edges + gwesp(0.8, T)", random_state=1).sample(
        60, n_nodes=6
    )
    options = {"terms": "edges + gwesp(0.3)", "errors": "model"}
    exact = ExactPStar(**options).fit(X)
    fits = [MonteCarloPStar(**options, tol=0.07, random_state=seed).fit(X) for seed in range(25)]
    gaps = np.array([own.coef_ - exact.coef_ for own in fits])
    high = stats.chi2.ppf(0.999, len(fits))
    assert (((gaps / [own.mc_errors_ for own in fits]) ** 2).sum(axis=0) < high).all()
    assert (((gaps / (0.07 * exact.std_errors_)) ** 2).sum(axis=0) < high).all()


def test_a_published_model_is_fitted_with_a_fifth_of_its_pairs_hidden(published):
    _, graph, options = published("swiss_climate")
    hidden = (np.random.default_rng(0).random((34, 34)) < 0.2) & ~np.eye(34, dtype=bool)
    known = {"attributes": graph.attributes, "covariates": graph.covariates}
    partly = Network(graph.to_numpy() * ~hidden, kind="directed", missing=hidden, **known)
    whole, part = (MonteCarloPStar(**options, random_state=0).fit(X) for X in (graph, partly))
    assert part.status_ == "ok"
    assert (np.abs(part.coef_ - whole.coef_) < 4 * part.std_errors_).all()


@pytest.mark.parametrize("seed", [3, 7, 13])
def test_chains_that_a_far_start_has_trapped_start_again(published, seed):
    """Hubs get stuck with too few or too many ties in a region. The reference is a simulated fit
    within 0.01 standard errors of the exact one, which sums over each source's ties by region."""
    _, graph, options = published("padi_ai")
    model = MonteCarloPStar(**options, max_work=20, n_jobs=2, random_state=seed).fit(graph)
    assert model.status_ == "ok"
    gaps = (model.coef_[[0, 11]] - [-7.309, 0.0751]) / [0.554, 0.0060]
    assert (np.abs(gaps) < 4 * model.tol).all()


@pytest.mark.parametrize("seed", [109, 230, 238])
def test_draws_whose_variance_is_that_of_one_excursion_are_not_the_last(published, seed):
    """Under these seeds a chain visits far denser graphs. The reference has a sixth of `tol`."""
    _, graph, options = published("cranborne_1")
    model = MonteCarloPStar(**options, random_state=seed).fit(graph)
    errors = np.array([0.911, 0.218, 0.0160, 0.389])
    assert (np.abs(model.coef_ - [-3.756, 1.597, -0.0411, 0.605]) < 4 * model.tol * errors).all()
    assert_allclose(model.std_errors_, errors, rtol=4 * model.tol)


def test_a_likelihood_is_simulated_if_that_is_sooner_unless_the_fit_never_samples(published):
    _, graph, options = published("lazega_vanduijn")
    error, none = (
        estimator(**options, random_state=0).fit(graph).log_likelihood(graph, return_error=True)[1]
        for estimator in (MonteCarloPStar, ClusterVariationPStar)
    )
    assert 0 < error <= 0.2 and none == 0
