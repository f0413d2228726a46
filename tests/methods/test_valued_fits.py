"""Fits to valued ties, against R, closed forms, enumeration and binary fits."""

import runpy

import numpy as np
import pytest
import valued_models
import valued_terms as v
from known_truth import fit, try_model
from reference import ignoring_statuses, third_set
from scipy import optimize, sparse, special, stats

from sklearn_pstar import ExactPStar, MonteCarloPStar, Network, PseudoLikelihoodPStar, PStar
from sklearn_pstar.exceptions import BoundaryWarning, DegeneracyWarning
from sklearn_pstar.terms import Offset, parse


def counts(n, draw, directed=False):
    matrix = draw(size=(n, n)) * (1 - np.eye(n, dtype=int))
    return matrix if directed else np.triu(matrix) + np.triu(matrix).T


def test_fits_agree_with_r(shared_data):
    cases = [each for each in third_set(shared_data, "valued") if "coef" in each[0]]
    assert len(cases) == 6
    for case, network in cases:
        model = PStar(terms=case["formula"], reference=case["reference"], random_state=0).fit(
            network
        )
        known, is_exact = case.get("exact", case), "exact" in case
        assert (model.method_, model.status_) == ("exact" if is_exact else "monte_carlo", "ok")
        assert np.abs((model.coef_ - known["coef"]) / known["se"]).max() < (
            1e-3 if is_exact else 0.3
        )
        np.testing.assert_allclose(model.std_errors_, known["se"], rtol=1e-3 if is_exact else 0.2)
        if is_exact:
            assert model.log_likelihood(network) == pytest.approx(known["full_loglik"])
            assert f"Log-likelihood: {known['full_loglik']:.2f}" in str(model.summary())


def test_a_published_table_is_reproduced(shared_data):
    loader = runpy.run_path(str(shared_data / "analyses" / "load.py"))
    (analysis,) = (own for own in loader["models"]("valued") if own["id"] == "classroom_counts")
    (network, options), table = loader["for_us"](analysis), analysis["published"]
    model = PStar(**options, random_state=0).fit(network)
    assert model.status_ == "ok"
    assert np.abs((model.coef_ - table["coef"]) / table["se"]).max() < 0.3


@pytest.mark.parametrize("seed", range(24))
def test_random_models_are_right_or_flagged(seed):
    trials = try_model(seed, [PStar], is_valued=True)
    assert not any(own.is_wrongly_ok or own.is_wrongly_degenerate for own in trials), trials
    assert trials[0].status == "ok" or trials[0].truth != "sound", trials


@pytest.mark.parametrize("seed", range(12))
def test_log_likelihoods_match_enumeration(seed):
    case = valued_models.draw_case(seed)
    with ignoring_statuses():
        model = fit(PStar, case, seed)
        found, error = model.log_likelihood(case.X, return_error=True)
    free = [not name.startswith("offset") for name in model.term_names_]
    expected = case.likelihood.expand(model.coef_[free])[0]
    assert found == pytest.approx(expected, abs=4 * error + 1e-4)


@pytest.mark.parametrize("mean", [0.3, 3, 4000])
def test_one_term_has_a_closed_form(mean):
    matrix = counts(30, lambda size: np.random.default_rng(0).poisson(mean, size))
    values = matrix[np.triu_indices(30, 1)]
    m = values.mean()
    for reference, coef, law in [
        ("Poisson", np.log(m), stats.poisson(m)),
        ("~Geometric", np.log(m / (1 + m)), stats.nbinom(1, 1 / (1 + m))),
        ("Binomial(trials=5000)", special.logit(m / 5000), stats.binom(5000, m / 5000)),
    ]:
        model = PStar(terms="sum", reference=reference).fit(matrix)
        assert (model.method_, model.status_) == ("exact", "ok")
        assert model.coef_ == pytest.approx([coef], rel=1e-7)
        assert model.std_errors_ == pytest.approx((len(values) * law.var()) ** -0.5, rel=1e-6)
        assert model.score(matrix) == pytest.approx(law.logpmf(values).sum())
        assert model.bic(matrix) == pytest.approx(np.log(435) - 2 * law.logpmf(values).sum())


def test_high_counts_with_mutual_are_simulated():
    matrix = counts(8, lambda size: np.random.default_rng(0).poisson(3000, size), directed=True)
    options = {"terms": "sum + mutual('nabsdiff')", "reference": "Poisson"}
    model = PStar(**options, random_state=0).fit(matrix)
    assert (model.method_, model.status_) == ("monte_carlo", "ok")
    values = np.arange(2600, 3400)
    energy = (model.coef_[0] * values - special.gammaln(values + 1))[:, None]
    gaps = np.abs(values[:, None] - values)
    chances = special.softmax(energy + energy.T - model.coef_[1] * gaps)
    mean = (chances * gaps).sum()
    spread = np.sqrt((chances * (gaps - mean) ** 2).sum() / 28)
    assert np.abs(matrix - matrix.T).sum() / 56 == pytest.approx(mean, abs=0.2 * spread)
    with pytest.raises(ValueError, match="too many pairs of them"):
        ExactPStar(**options).fit(matrix)


def test_a_large_sparse_network_is_fitted_by_its_ties():
    n, rng = 100_000, np.random.default_rng(0)
    i = rng.integers(n, size=200_000)
    j = (i + rng.integers(1, n, len(i))) % n
    matrix, group = sparse.csr_array((np.ones(len(i)), (i, j)), shape=(n, n)), np.arange(n) % 4
    network = Network(matrix, kind="directed", attributes={"g": group})
    model = PStar(terms="sum + nodematch('g')", reference="Poisson").fit(network)
    n_alike, within = n * (n / 4 - 1), (group[i] == group[j]).sum()
    rates = np.log([(len(i) - within) / (n * (n - 1) - n_alike), within / n_alike])
    assert model.coef_ == pytest.approx([rates[0], rates[1] - rates[0]])
    assert np.isfinite(model.score(network))
    with pytest.raises(ValueError, match="take up to 2,048"):
        model.sample(sparse_output=True)


def test_one_trial_gives_the_binary_fit():
    matrix = counts(
        25, lambda size: 1 * (np.random.default_rng(1).random(size) < 0.2), directed=True
    )
    closure = "gwesp(0.5, fixed=TRUE)"
    for estimator, binary, valued, tolerance in [
        (ExactPStar, "edges + mutual", "sum + mutual", 1e-6),
        (PseudoLikelihoodPStar, f"edges + {closure}", f"sum + B(~{closure}, 'nonzero')", 1e-6),
        (MonteCarloPStar, f"edges + {closure}", f"sum + B(~{closure}, 'nonzero')", 0.2),
    ]:
        one = estimator(terms=binary, kind="directed", random_state=0).fit(matrix)
        other = estimator(terms=valued, kind="directed", reference="Binomial(1)", random_state=0)
        other.fit(matrix)
        assert np.abs((other.coef_ - one.coef_) / one.std_errors_).max() < tolerance
        np.testing.assert_allclose(other.std_errors_, one.std_errors_, rtol=0.2)
        other.coef_ = one.coef_
        assert other.score(matrix) == pytest.approx(one.score(matrix))
        np.testing.assert_allclose(
            other.expected_values(matrix), one.edge_probabilities(matrix), atol=1e-12
        )


def test_pseudo_likelihood_is_that_of_each_pairs_law():
    matrix = counts(7, lambda size: np.random.default_rng(2).poisson(1.2, size), directed=True)
    kind, hidden, nodes = "directed", np.eye(7, k=2, dtype=bool), {"g": np.arange(7) % 2}
    terms = [*v.independent_terms(kind)[:2], v.mutual_terms()[0], v.path_terms(kind)[0]]
    terms += v.covariance_terms(kind)[:1]
    nodes["x"], seen, tables = nodes["g"], matrix * ~hidden, []
    pairs = [own for own in zip(*v.pairs_of(kind, (7, 7)), strict=True) if not hidden[own]]
    for i, j in pairs:
        states = np.tile(1.0 * seen, (40, 1, 1))
        states[:, i, j] = np.arange(40)
        tables.append(np.column_stack([term.count(states, nodes) for term in terms]))

    def logs(coef):
        return special.log_softmax(tables @ coef - special.gammaln(np.arange(40) + 1), axis=1)

    def loss(coef):
        return -logs(coef)[np.arange(len(pairs)), seen[*np.transpose(pairs)]].sum()

    tables, network = np.array(tables), Network(seen, kind=kind, missing=hidden)
    model = PseudoLikelihoodPStar(terms=[term.text for term in terms], reference="Poisson").fit(
        network
    )
    np.testing.assert_allclose(model.coef_, optimize.minimize(loss, np.zeros(5)).x, atol=1e-4)
    assert model.score(network) == pytest.approx(-loss(model.coef_))
    means = model.expected_values(Network(seen, kind=kind))[0][*np.transpose(pairs)]
    np.testing.assert_allclose(means, np.exp(logs(model.coef_)) @ np.arange(40))


@pytest.mark.parametrize("estimator", [PStar, PseudoLikelihoodPStar])
@pytest.mark.parametrize(
    ("term", "milder"), [("sum(pow=2)", "sum.pow=0.5"), ("nodecovar", "nodesqrtcovar")]
)
def test_an_estimate_with_no_distribution_is_degenerate(estimator, term, milder):
    rng = np.random.default_rng(0)
    activity = rng.gamma(8, 1 / 8, 20)
    matrix = counts(20, lambda size: rng.poisson(2 * np.outer(activity, activity)))
    with pytest.warns(DegeneracyWarning, match=f"try {milder}"):
        model = estimator(terms=f"sum + {term}", reference="Poisson", random_state=0).fit(matrix)
    assert model.status_ == "degenerate"
    assert np.isfinite(model.coef_).all()


@pytest.mark.parametrize("more", ["", " + transitiveweights"])
def test_a_range_that_no_value_is_in_has_no_estimate(more):
    matrix = counts(15, lambda size: np.random.default_rng(0).poisson(1, size).clip(max=3))
    with pytest.warns(BoundaryWarning, match=r"at_least\(4\)"):
        model = PStar(terms="sum + atleast(4)" + more, reference="Poisson", random_state=0).fit(
            matrix
        )
    assert np.isinf(model.std_errors_).tolist() == [False, True] + [False] * bool(more)


def test_an_infinite_offset_takes_pairs_out():
    group, rng = np.arange(12) % 2, np.random.default_rng(0)
    matrix = counts(12, lambda size: rng.poisson(2, size))
    allowed = matrix * (group[:, None] != group)
    model = PStar(terms=["sum", Offset("nodematch('g')", -np.inf)], reference="Poisson")
    network = Network(allowed, attributes={"g": group})
    assert model.fit(network).coef_[0] == pytest.approx(np.log(allowed.sum() / 72))
    assert model.bic(network) - model.aic(network) == pytest.approx(np.log(36) - 2)
    with pytest.raises(ValueError, match="rules out these graphs"):
        model.fit(Network(matrix, attributes={"g": group}))
    with pytest.raises(ValueError, match="must be -Inf"):
        PStar(terms=parse("offset(sum) + nonzero", offset_coef=np.inf), reference="Poisson").fit(
            matrix
        )


@pytest.mark.parametrize("estimator", [PStar, PseudoLikelihoodPStar])
@pytest.mark.parametrize("terms", ["sum + nonzero", "sum + nonzero + transitiveweights"])
def test_graphs_that_say_nothing_are_at_the_boundary(estimator, terms):
    unseen = Network(np.zeros((4, 4)), missing=~np.eye(4, dtype=bool))
    for graph in (np.zeros((1, 1)), np.zeros((5, 5)), unseen):
        with pytest.warns(BoundaryWarning):
            model = estimator(terms=terms, reference="Poisson", random_state=0).fit(graph)
        assert np.isfinite(model.coef_).all() and np.isinf(model.std_errors_).all()
