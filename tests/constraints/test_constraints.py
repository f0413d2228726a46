"""Constraints, missing ties, offsets and estimated decays, against enumeration of tiny graphs."""

from itertools import product

import numpy as np
import pytest
from kinds import TINY, chances, every_matrix, network, pairs_of
from numpy.testing import assert_allclose, assert_array_equal
from reference import assert_follows, ignoring_statuses
from scipy import optimize, special

from sklearn_pstar import (
    ExactPStar,
    MonteCarloPStar,
    PseudoLikelihoodPStar,
    PStar,
    PStarSampler,
    goodness_of_fit,
)
from sklearn_pstar._inference import likelihood
from sklearn_pstar.constraints import BoundedDegrees, FixedPairs
from sklearn_pstar.terms import parse

EVERY = {kind: every_matrix(kind) for kind in TINY}
#: For each kind, a term with dependence. The models add it to these, and perhaps to edges.
COVARIATE = "edgecov('w')"
DEPENDENT = {"undirected": "gwesp(.5, T)", "directed": "mutual + ttriple", "two_mode": "cycle(4)"}
DATA = {
    "undirected": [
        [0, 1, 1, 0, 0],
        [1, 0, 1, 1, 0],
        [1, 1, 0, 0, 0],
        [0, 1, 0, 0, 1],
        [0, 0, 0, 1, 0],
    ],
    "directed": [[0, 1, 1, 0], [1, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0]],
    "two_mode": [[1, 1, 0, 0], [1, 1, 1, 0], [0, 0, 0, 1]],
}


def degrees(kind, graphs):
    return np.concatenate([graphs.sum(-1), graphs.sum(-2)][: 1 + (kind == "two_mode")], axis=-1)


def same_group(kind):
    rows, columns = TINY[kind]
    return np.arange(rows)[:, None] % 2 == (np.arange(columns) + rows * (kind == "two_mode")) % 2


def as_observed(kind, cells):
    return ((EVERY[kind] != DATA[kind]) & cells).sum(axis=(1, 2)) == 0


def limits(kind, name):
    """Constraints that the data meet, and which of all graphs meet them."""
    every, data = EVERY[kind], np.array(DATA[kind])
    own, cell = degrees(kind, data), np.zeros(TINY[kind], dtype=bool)
    cell[0, 1] = True
    match name:
        case "at most":
            return "~bd(maxout=3)" if kind != "directed" else "~bd(maxout=2)", degrees(
                kind, every
            ).max(1) <= own.max()
        case "between":
            return "~bd(minout=1, maxout=3)", (
                (degrees(kind, every) >= 1) & (degrees(kind, every) <= 3)
            ).all(1)
        case "all degrees":
            inward = {"min_in": data.sum(0), "max_in": data.sum(0)} if kind == "directed" else {}
            kept = (every.sum(1) == data.sum(0)).all(1) & (every.sum(2) == data.sum(1)).all(1)
            return [BoundedDegrees(min_out=own, max_out=own, **inward)], kept
        case "senders":
            return "~odegrees", (every.sum(2) == data.sum(1)).all(1)
        case "edges":
            return "~edges", every.sum(axis=(1, 2)) == data.sum()
        case "blocks":
            return "~blockdiag('g')", as_observed(kind, ~same_group(kind))
        case "by type":
            return "~Dyads(fix=~nodematch('g'))", as_observed(kind, same_group(kind))
        case "one pair":
            return [FixedPairs(present=[(0, 1)])], as_observed(kind, cell)
    parts = [limits(kind, part) for part in name.split(" and ")]
    objects = [each for own, _ in parts for each in ([own] if isinstance(own, str) else own)]
    return objects, parts[0][1] & parts[1][1]


NAMES = ["at most", "between", "all degrees", "edges", "blocks", "by type", "one pair"]
PAIRS = ["edges and by type", "at most and one pair", "edges and at most"]


@pytest.mark.parametrize(
    ("kind", "name"),
    [*product(TINY, NAMES + PAIRS), ("directed", "senders and one pair")],
)
def test_constrained_draws_follow_the_enumerated_law(all_statistics, kind, name):
    terms, (constraints, allowed) = f"edges + {COVARIATE} + {DEPENDENT[kind]}", limits(kind, name)
    table = all_statistics(kind, terms)[allowed]
    coef = np.array([-0.4, 0.5, 0.6, -0.2])[: table.shape[1]]
    for proposal in ("toggle", "triadic"):
        sampler = PStarSampler(
            coef, terms=terms, constraints=constraints, proposal=proposal, thin=250, random_state=0
        )
        drawn = sampler.fit(network(kind, np.array(DATA[kind]))).sample(4000)
        assert_follows(
            np.reshape(drawn, (4000, -1)),
            EVERY[kind][allowed].reshape(len(table), -1),
            chances(table, coef),
        )


@pytest.mark.parametrize("constraints", ["~bd(minout=1, maxout=1, minin=1, maxin=1)", "~degrees"])
def test_a_cycle_of_three_is_reversed_though_every_degree_is_fixed(constraints):
    cycle = network("directed", np.roll(np.eye(3, dtype=int), 1, axis=1))
    sampler = PStarSampler([0], terms="edges", constraints=constraints, random_state=0)
    share = np.mean([drawn[0, 1] for drawn in sampler.fit(cycle).sample(400)])
    assert abs(share - 0.5) < 4 * np.sqrt(0.25 / 400)


def survey_of(kind, table, allowed, hidden, n_graphs=12):
    """Graphs of the sample space, and for each the graphs that agree with what is seen of it."""
    rng = np.random.default_rng(1)
    law = chances(table[allowed], np.full(table.shape[1], 0.1))
    X, agreeing = [], []
    for at, matrix in enumerate(EVERY[kind][allowed][rng.choice(len(law), n_graphs, p=law)]):
        missing = np.zeros(TINY[kind], dtype=bool)
        if hidden and at % 2:
            chosen = rng.permutation(len(pairs_of(kind, TINY[kind])[0]))[:3]
            missing[tuple(side[chosen] for side in pairs_of(kind, TINY[kind]))] = True
            missing |= missing.T if kind == "undirected" else False
        X.append(network(kind, matrix, missing=missing if missing.any() else None))
        agreeing.append(allowed & ((EVERY[kind] == matrix) | missing).all(axis=(1, 2)))
    return X, agreeing


def brute_force(energy, n_free, allowed, agreeing, start=None):
    """The maximum-likelihood estimate, its log-likelihood, and its standard errors."""

    def loss(coef):
        own = energy(coef)
        return sum(
            special.logsumexp(own[allowed]) - special.logsumexp(own[seen]) for seen in agreeing
        )

    best = optimize.minimize(
        loss, np.zeros(n_free) if start is None else start, jac="3-point", tol=1e-9
    )
    slope = lambda coef: optimize.approx_fprime(coef, loss, 1e-5)  # noqa: E731
    return (
        best.x,
        -best.fun,
        np.sqrt(np.diag(np.linalg.inv(optimize.approx_fprime(best.x, slope, 1e-4)))),
    )


FEATURES = [
    (None, True),
    ("at most", False),
    ("at most", True),
    ("edges", False),
    ("between", False),
]


@pytest.mark.parametrize(("name", "hidden"), FEATURES)
@pytest.mark.parametrize("kind", TINY)
def test_fits_and_likelihoods_equal_enumeration(all_statistics, monkeypatch, kind, name, hidden):
    constraints, allowed = limits(kind, name) if name else (None, np.ones(len(EVERY[kind]), bool))
    terms = "edges + " * (name != "edges") + f"{COVARIATE} + {DEPENDENT[kind]}"
    table = all_statistics(kind, terms)
    X, agreeing = survey_of(kind, table, allowed, hidden)
    coef, best, errors = brute_force(lambda coef: table @ coef, table.shape[1], allowed, agreeing)
    shared = {"terms": terms, "constraints": constraints, "errors": "model", "random_state": 0}

    exact = ExactPStar(**shared).fit(X)
    assert_allclose(exact.coef_, coef, atol=1e-5)
    assert_allclose(exact.std_errors_, errors, rtol=2e-3)
    assert exact.log_likelihood(X) == pytest.approx(best, abs=1e-7)

    simulated = MonteCarloPStar(**shared).fit(X)
    assert (abs(simulated.coef_ - coef) < 4 * 0.035 * errors).all()
    assert_allclose(simulated.std_errors_, errors, rtol=0.15)

    monkeypatch.setattr(likelihood, "_MOST_ENUMERATED", 0)
    if name == "between":  # Only differences between models are then known.
        with pytest.warns(UserWarning, match="up to a constant"):
            at_best = exact.log_likelihood(X)
            exact.coef_ = 0 * coef
            gain = at_best - exact.log_likelihood(X)
        assert gain == pytest.approx(
            best + len(X) * np.log(allowed.sum()), abs=4 * 0.2 * np.sqrt(2)
        )
    else:
        assert exact.log_likelihood(X) == pytest.approx(best, abs=4 * 0.2)


@pytest.mark.parametrize("name", ["blocks", "by type", "one pair"])
def test_independent_dyads_with_held_and_missing_ties_equal_enumeration(all_statistics, name):
    terms, (constraints, allowed) = f"edges + {COVARIATE} + mutual", limits("directed", name)
    table = all_statistics("directed", terms)
    X, _ = survey_of("directed", table, allowed, True, 30)
    for graph in X:  # What a constraint holds is known.
        if graph.missing is not None:
            graph.missing = graph.missing.toarray() & (EVERY["directed"][allowed].std(axis=0) > 0)
    agreeing = [
        allowed
        & ((EVERY["directed"] == g.adjacency) | (False if g.missing is None else g.missing)).all(
            axis=(1, 2)
        )
        for g in X
    ]
    coef, best, errors = brute_force(lambda coef: table @ coef, 3, allowed, agreeing)
    model = PStar(terms=terms, constraints=constraints, errors="model").fit(X)
    assert model.method_ == "exact"
    assert_allclose(model.coef_, coef, atol=1e-5)
    assert_allclose(model.std_errors_, errors, rtol=2e-3)
    assert model.log_likelihood(X) == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize("value", [0.7, -np.inf])
def test_an_offset_on_a_dependent_term_equals_enumeration(all_statistics, monkeypatch, value):
    table = all_statistics("undirected", f"edges + {COVARIATE} + triangle")
    allowed = (table[:, 2] == 0) | np.isfinite(value)
    X, agreeing = survey_of("undirected", table, allowed, True)
    offset = np.nan_to_num(value, neginf=0) * table[:, 2]
    coef, best, errors = brute_force(
        lambda coef: table[:, :2] @ coef + offset, 2, allowed, agreeing
    )
    terms = parse(f"edges + {COVARIATE} + offset(triangle)", offset_coef=value)
    exact = ExactPStar(terms=terms, errors="model").fit(X)
    assert_allclose(exact.coef_, [*coef, value], atol=1e-5)
    assert_allclose(exact.std_errors_, [*errors, 0], rtol=2e-3)
    assert exact.aic(X) == pytest.approx(4 - 2 * best, abs=1e-6)
    simulated = MonteCarloPStar(terms=terms, random_state=0).fit(X)
    assert (abs(simulated.coef_[:2] - coef) < 4 * 0.035 * errors).all()
    monkeypatch.setattr(likelihood, "_MOST_ENUMERATED", 0)
    assert exact.log_likelihood(X) == pytest.approx(best, abs=4 * 0.2)


@pytest.mark.parametrize(
    ("kind", "term", "counts"),
    [
        ("undirected", "gwesp", "esp(1:3)"),
        ("undirected", "gwdegree", "degree(1:4)"),
        ("directed", "gwnsp", "nsp(1:2)"),
        ("two_mode", "gwb1dsp", "b1dsp(1:4)"),
    ],
)
def test_an_estimated_decay_equals_enumeration(all_statistics, kind, term, counts):
    table, rng = all_statistics(kind, f"edges + {counts}"), np.random.default_rng(0)

    def energy(coef):
        weights = np.exp(coef[2]) * (1 - (1 - np.exp(-coef[2])) ** np.arange(1, table.shape[1]))
        return coef[0] * table[:, 0] + coef[1] * table[:, 1:] @ weights

    truth = np.array([0.5, -1.2, 0.7])
    chosen, weights = np.unique(
        rng.choice(len(table), 3000, p=special.softmax(energy(truth))), return_counts=True
    )
    best = optimize.minimize(
        lambda coef: 3000 * special.logsumexp(energy(coef)) - weights @ energy(coef)[chosen],
        truth,
        jac="3-point",
        tol=1e-9,
    )
    X, shared = EVERY[kind][chosen], {"terms": f"edges + {term}", "kind": kind, "errors": "model"}
    exact = ExactPStar(**shared).fit(X, sample_weight=weights)
    assert exact.term_names_[1:] == [exact.term_names_[1], exact.term_names_[1] + "_decay"]
    assert_allclose(exact.coef_, best.x, atol=1e-4)
    slopes = optimize.approx_fprime(best.x, energy, 1e-7)
    information = 3000 * np.cov(slopes.T, aweights=special.softmax(energy(best.x)), ddof=0)
    assert_allclose(exact.covariance_, np.linalg.inv(information), rtol=2e-3)
    simulated = MonteCarloPStar(**shared, tol=0.25, random_state=0).fit(X, sample_weight=weights)
    assert (abs(simulated.coef_ - best.x) < 4 * 0.25 * exact.std_errors_).all()
    whole = PseudoLikelihoodPStar(**shared | {"errors": "clustered"}).fit(X, sample_weight=weights)
    assert (abs(whole.coef_ - truth) < 4 * whole.std_errors_).all()
    order = np.argsort(X.sum(axis=(1, 2)))  # The later graphs have counts that the first lack.
    parts = PseudoLikelihoodPStar(**shared)
    with ignoring_statuses():
        for some in np.split(order, [5]):
            parts.partial_fit(X[some], sample_weight=weights[some])
    assert_allclose(parts.coef_, whole.coef_, atol=1e-5)


@pytest.mark.parametrize("kind", TINY)
def test_missing_ties_are_predicted_and_filled_in_from_their_conditional_law(all_statistics, kind):
    terms = f"edges + {COVARIATE} + {DEPENDENT[kind]}"
    table = all_statistics(kind, terms)
    X, agreeing = survey_of(kind, table, np.ones(len(table), bool), True)
    model = ExactPStar(terms=terms).fit(X)
    law, hidden = chances(table[agreeing[1]], model.coef_), X[1].missing.toarray()
    expected = np.tensordot(law, EVERY[kind][agreeing[1]], 1)
    assert_allclose(
        model.edge_probabilities(X[1])[0][hidden], expected[hidden], atol=4 * 0.5 / np.sqrt(1000)
    )
    seen = goodness_of_fit(model, X[1], n_simulations=400, random_state=0).statistics.observed
    assert abs(seen[0] - law @ table[agreeing[1], 0]) < 4 * np.sqrt(3 / 4 / 400)


@pytest.mark.parametrize("kind", TINY)
def test_pseudo_likelihood_leaves_out_the_pairs_that_a_bound_holds(all_statistics, kind):
    terms, (constraints, allowed) = f"edges + {COVARIATE}", limits(kind, "between")
    table = all_statistics(kind, terms)
    X, agreeing = survey_of(kind, table, allowed, False)
    own = np.array([seen.argmax() for seen in agreeing])[:, None]
    flipped = own ^ (1 << np.arange(len(pairs_of(kind, TINY[kind])[0])))
    gaps = (table[flipped] - table[own])[allowed[flipped]]
    best = optimize.minimize(
        lambda coef: np.logaddexp(0, gaps @ coef).sum(), [0, 0], tol=1e-10, jac="3-point"
    )
    with pytest.warns(UserWarning, match="leaves out the pairs that a bound holds"):
        model = PseudoLikelihoodPStar(terms=terms, constraints=constraints).fit(X)
    assert_allclose(model.coef_, best.x, atol=1e-5)
    drawn = np.array(model.sample(50, random_state=0))
    assert_array_equal(np.unique(degrees(kind, drawn)), [1, 2, 3])
