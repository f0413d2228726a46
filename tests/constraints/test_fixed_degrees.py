"""Fixed degrees and bounds within groups, against all the graphs that they allow, and against R."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from kinds import chances, every_matrix, network, random_matrix, statistics_of
from numpy.testing import assert_allclose
from reference import all_graphs, assert_follows, ignoring_statuses, third_set
from scipy import optimize, special

from sklearn_pstar import (
    ExactPStar,
    MonteCarloPStar,
    PseudoLikelihoodPStar,
    PStar,
    PStarSampler,
    goodness_of_fit,
)

#: For each case: the kind, the shape, a model, and the axes of the matrix whose sums are fixed.
CASES = {
    "undirected degrees": ("undirected", (6, 6), "edgecov('w') + triangle", (0,)),
    "directed degrees": ("directed", (5, 5), "edgecov('w') + mutual + ctriple", (0, 1)),
    "directed odegrees": ("directed", (5, 5), "edgecov('w') + mutual + istar(2)", (1,)),
    "directed idegrees": ("directed", (5, 5), "edgecov('w') + Symmetrize(~triangle)", (0,)),
    "two_mode degrees": ("two_mode", (4, 5), "edgecov('w') + cycle(4)", (0, 1)),
    "two_mode b1degrees": ("two_mode", (4, 5), "edgecov('w') + b2star(2)", (1,)),
    "two_mode b2degrees": ("two_mode", (4, 5), "edgecov('w') + cycle(6)", (0,)),
}
N_GRAPHS = 8


@cache
def allowed(name):
    """All the graphs that have one graph's degrees, and their statistics."""
    kind, shape, terms, axes = CASES[name]
    rows, columns = np.indices(shape)
    first = 1 * np.isin((columns - rows) % shape[1], (1, -1 if kind == "undirected" else 2))
    first[0, 3] = 1  # Around a ring, with one tie more.
    first = first | first.T if kind == "undirected" else first
    if kind == "undirected":
        every = np.array(all_graphs(shape[0]))
    else:
        turn = axes == (0,)
        matrix = first.T if turn else first
        places = np.arange(matrix.shape[1])
        choices = [
            [
                np.isin(places, chosen)
                for chosen in combinations(places, row.sum())
                if kind == "two_mode" or at not in chosen
            ]
            for at, row in enumerate(matrix)
        ]
        every = np.array(list(product(*choices)), dtype=int)
        every = every.swapaxes(1, 2) if turn else every
    for axis in axes:
        every = every[(every.sum(axis + 1) == first.sum(axis)).all(axis=1)]
    assert len(every) > 10
    return every, statistics_of(kind, every, terms)


def options(name):
    return {"terms": CASES[name][2], "constraints": f"~{name.split()[1]}", "random_state": 0}


@pytest.mark.parametrize("name", CASES)
def test_draws_follow_the_enumerated_law(name):
    (every, table), kind = allowed(name), CASES[name][0]
    coef = np.array([0.5, 0.6, -0.4])[: table.shape[1]]
    sampler = PStarSampler(coef, thin=200, **options(name)).fit(network(kind, every[0]))
    drawn = np.reshape(sampler.sample(5000), (5000, -1))
    assert_follows(drawn, every.reshape(len(every), -1), chances(table, coef))


@pytest.mark.parametrize("name", CASES)
def test_fits_and_likelihoods_equal_enumeration(name):
    (every, table), (kind, _, _, axes) = allowed(name), CASES[name]
    law = chances(table, np.full(table.shape[1], 0.2))
    chosen = np.random.default_rng(0).choice(len(every), N_GRAPHS, p=law)
    X = [network(kind, matrix) for matrix in every[chosen]]
    best = optimize.minimize(
        lambda coef: -special.log_softmax(table @ coef)[chosen].sum(),
        np.zeros(table.shape[1]),
        jac="3-point",
        tol=1e-9,
    )
    information = N_GRAPHS * np.cov(table.T, aweights=chances(table, best.x), ddof=0)
    errors = np.sqrt(np.diag(np.linalg.inv(information)))

    fit = MonteCarloPStar(errors="model", tol=0.06, **options(name)).fit(X)
    assert fit.status_ == "ok"
    assert (abs(fit.coef_ - best.x) < 4 * 0.06 * errors).all()
    assert_allclose(fit.std_errors_, errors, rtol=4 * 0.06 / np.sqrt(2))
    expected = special.log_softmax(table @ fit.coef_)[chosen[0]]
    with ignoring_statuses():  # With both ends fixed it may be known only up to a constant.
        found = fit.log_likelihood(X[0])
        if kind == "undirected" or len(axes) == 2:
            fit.coef_ = 0 * fit.coef_
            found -= fit.log_likelihood(X[0]) + np.log(len(every))
    assert found == pytest.approx(expected, abs=4 * 0.2)
    if kind == "undirected":
        exact = ExactPStar(errors="model", **options(name)).fit(X)
        assert_allclose(exact.coef_, best.x, atol=1e-5)
        assert exact.log_likelihood(X) == pytest.approx(-best.fun)


@pytest.mark.parametrize("at", range(4))
def test_fits_match_r(shared_data, at):
    case, graph = third_set(shared_data, "degree_constraints")[at]
    fit = PStar(terms=case["formula"], constraints=case["constraints"], random_state=0).fit(graph)
    assert fit.status_ == "ok"
    noise = np.hypot(case["mc_se"], fit.mc_errors_)
    assert (abs(fit.coef_ - case["coef"]) < 4 * noise).all()
    assert_allclose(fit.std_errors_, case["se"], rtol=0.2)
    with ignoring_statuses():
        gain = fit.log_likelihood(graph)
        fit.coef_ = 0 * fit.coef_
        gain -= fit.log_likelihood(graph)
    assert gain == pytest.approx(case["loglik"], abs=4 * np.hypot(case["loglik_se"], 0.2))


def test_what_fixed_degrees_leave_no_room_for_is_said():
    graph = network("directed", random_matrix("directed", (14, 14), 0.3, 0))
    with pytest.raises(ValueError, match="degree sequence"):
        PseudoLikelihoodPStar(terms="mutual", constraints="~odegrees").fit(graph)
    with pytest.raises(ValueError, match=r"FixedDegrees\(\), which in a formula is degrees"):
        PStar(terms="mutual", constraints="~b1degrees").fit(graph)
    with pytest.raises(ValueError, match="missing ties, so its degrees are not known"):
        hidden = network("directed", graph.to_numpy(), missing=np.eye(14, k=1, dtype=bool))
        PStar(terms="mutual", constraints="~degrees").fit(hidden)
    for fixed in ("edges", "ostar(2)", "nodeocov('x')"):
        with pytest.warns(UserWarning, match="The constraints keep .* constant"):
            fit = PStar(terms=f"mutual + {fixed}", constraints="~odegrees", random_state=0)
            assert fit.fit(graph).status_ == "boundary"
        assert np.isfinite(fit.std_errors_[0]) and np.isinf(fit.std_errors_[1])


def test_goodness_of_fit_keeps_the_degrees():
    graph = network("undirected", random_matrix("undirected", (14, 14), 0.3, 0))
    fit = PStar(terms="nodematch('g')", constraints="~degrees", random_state=0).fit(graph)
    degree = goodness_of_fit(fit, graph, n_simulations=20, random_state=0).degree
    assert (degree.simulated == degree.observed).all()


@pytest.mark.parametrize("kind", ["undirected", "directed"])
def test_bounds_within_a_group_and_pairs_that_are_both_fixed_and_free(all_statistics, kind):
    every, terms = every_matrix(kind), "edges + triangle"
    index = np.arange(every.shape[1])
    g, x = index % 2, index % 3 / 2
    held = (g[:, None] == g) & (abs(x[:, None] - x) != 0.5)
    for constraints, kept in {
        "~bd(attribs=cbind(g == 0, g == 1), maxout=cbind(NA, 1))": (every @ g <= 1).all(axis=1),
        "~Dyads(fix=~nodematch('g'), vary=~absdiffcat('x', levels=1))": ~(every & held).any((1, 2)),
    }.items():
        coef, table = np.array([0.2, 0.3]), all_statistics(kind, terms)[kept]
        sampler = PStarSampler(coef, terms=terms, constraints=constraints, thin=200, random_state=0)
        drawn = np.reshape(sampler.fit(network(kind, every[0])).sample(4000), (4000, -1))
        assert_follows(drawn, every[kept].reshape(len(table), -1), chances(table, coef))
