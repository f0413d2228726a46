import json
from functools import cache
from itertools import combinations

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import comb, expit, logsumexp

from sklearn_pstar._methods.cluster_variation.homogeneous import small
from sklearn_pstar._methods.cluster_variation.homogeneous.model import StarsAndTriples

THREE = ["edges", "two_stars", "triangles"]


def isolates(d):
    return (d == 0).astype(float)


def gw_degree(d):
    return np.exp(0.7) * (1 - (1 - np.exp(-0.7)) ** d)


def alternating_stars(d):
    return 4 * (0.5**d + d / 2 - 1)


def three_stars(d):
    return d * (d - 1) * (d - 2) / 6


MODELS = [
    (["edges"], [-0.7]),
    (["edges", "two_stars"], [-0.4, -0.15]),
    (["triangles", "edges"], [0.3, -1.2]),
    (THREE, [-0.6, -0.2, 0.4]),
    (["edges", isolates], [-1.2, -0.8]),
    ([gw_degree, "triangles", "edges"], [0.8, 0.3, -1.4]),
    (["edges", "two_stars", three_stars], [-0.8, 0.05, -0.1]),
    (["edges", alternating_stars, "triangles", isolates], [-0.3, -0.4, 0.2, 0.5]),
]


def std_errors(solution):
    return np.sqrt(np.diag(solution.inverse))


def statistics(graphs, columns):
    degrees = graphs.sum(axis=-1)
    named = {
        "edges": degrees.sum(axis=-1) / 2,
        "two_stars": comb(degrees, 2).sum(axis=-1),
        "triangles": (graphs @ graphs * graphs).sum(axis=(-1, -2)) / 6,
    }
    return np.stack([c(degrees).sum(axis=-1) if callable(c) else named[c] for c in columns], -1)


@cache
def all_graphs(n):
    pairs = list(combinations(range(n), 2))
    codes = np.arange(2 ** len(pairs))
    graphs = np.zeros((len(codes), n, n))
    for bit, (i, j) in enumerate(pairs):
        graphs[:, i, j] = graphs[:, j, i] = codes >> bit & 1
    return graphs


def brute_force(n, columns, coef):
    table = statistics(all_graphs(n), columns)
    log_partition = logsumexp(table @ coef)
    weights = np.exp(table @ coef - log_partition)
    mean = weights @ table
    return mean, ((table - mean).T * weights) @ (table - mean), log_partition


@pytest.fixture
def no_enumeration(monkeypatch):
    """Send the smallest graphs through the approximation too."""
    monkeypatch.setattr(small, "MAX_NODES", 2)


@pytest.mark.parametrize("n", [3, 4, 5, 6])
@pytest.mark.parametrize(("columns", "coef"), MODELS)
def test_small_graphs_match_brute_force(n, columns, coef):
    mean, covariance, log_partition = brute_force(n, columns, coef)
    model = StarsAndTriples(columns)
    solution = model.evaluate(n, coef)
    assert_allclose(solution.mean, mean, rtol=1e-11)
    assert_allclose(solution.covariance, covariance, atol=1e-11)
    assert solution.log_partition == pytest.approx(log_partition, rel=1e-12)
    assert solution.doubt is None
    back = model.invert(n, mean)
    if np.linalg.matrix_rank(covariance, tol=1e-10) == len(coef):
        assert_allclose(back.coef, coef, atol=1e-9)
        assert_allclose(back.inverse, np.linalg.inv(covariance), rtol=1e-7)
    else:
        assert np.isinf(solution.inverse).all()
        assert "told apart" in back.doubt


def test_seven_nodes_count_every_graph():
    solution = StarsAndTriples(THREE).evaluate(7, [0, 0, 0])
    assert solution.log_partition == pytest.approx(21 * np.log(2), rel=1e-14)
    assert_allclose(solution.mean, [21 / 2, 105 / 4, 35 / 8], rtol=1e-13)
    # 133,501 labelled graphs on seven nodes have no triangle.
    free = StarsAndTriples(THREE).evaluate(7, [0, 0, -60]).log_partition
    assert np.exp(free) == pytest.approx(133_501, rel=1e-12)


@pytest.mark.usefixtures("no_enumeration")
@pytest.mark.parametrize(("columns", "coef"), MODELS[:6])
def test_the_approximation_itself_is_exact_on_three_nodes(columns, coef):
    mean, covariance, log_partition = brute_force(3, columns, coef)
    model = StarsAndTriples(columns)
    for solution in model.evaluate(3, coef), model.invert(3, mean):
        assert_allclose(solution.coef, coef, atol=1e-9)
        assert_allclose(solution.mean, mean, rtol=1e-10)
        assert_allclose(solution.covariance, covariance, rtol=1e-9)
        assert solution.log_partition == pytest.approx(log_partition, rel=1e-11)


@pytest.mark.usefixtures("no_enumeration")
@pytest.mark.parametrize(("columns", "coef"), MODELS)
def test_the_approximation_is_close_to_brute_force_on_six_nodes(columns, coef):
    mean, covariance, log_partition = brute_force(6, columns, coef)
    errors = np.sqrt(np.diag(np.linalg.inv(covariance)))
    solution = StarsAndTriples(columns).invert(6, mean)
    assert np.abs((solution.coef - coef) / errors).max() < 0.01
    assert_allclose(std_errors(solution), errors, rtol=0.02)
    assert solution.coef @ mean - solution.log_partition == pytest.approx(
        coef @ mean - log_partition, abs=0.002
    )


def test_florentine():
    solution = StarsAndTriples(THREE).invert(16, [20, 47, 3])
    assert_allclose(solution.coef, [-1.566, -0.0291, 0.223], atol=0.002)
    assert_allclose(std_errors(solution), [0.897, 0.221, 0.784], rtol=0.01)
    assert solution.coef @ solution.mean - solution.log_partition == pytest.approx(-54.03, abs=0.01)
    assert solution.doubt is None


def test_a_small_strongly_clustered_network():
    solution = StarsAndTriples(THREE).invert(20, [28, 60, 6])
    assert np.abs((solution.coef - [1.90, -0.910, 1.72]) / [1.59, 0.34, 0.50]).max() < 0.15
    assert solution.doubt is None


def test_simulated_moments(shared_data):
    model, errors = StarsAndTriples(THREE), []
    for case in json.loads((shared_data / "simulated_moments.json").read_text()):
        solution = model.invert(case["n_nodes"], case["mean_statistics"])
        errors.append(np.abs((solution.coef - case["coef"]) / case["one_graph_std_error"]).max())
        # The shortest chains have 10,050 draws: standard errors to 0.7%, coefficients to 0.01.
        assert_allclose(std_errors(solution), case["one_graph_std_error"], rtol=0.025)
        assert solution.doubt is None
    assert np.median(errors) < 0.005
    assert max(errors) < 0.04


# Means of 400,000 Gibbs sweeps, their batch-means standard errors, and the statistics' standard
# deviations: edges, two-stars, triangles and the degree term.
SIMULATED = [
    (
        (30, gw_degree, [-1.2, -0.08, 0.3, 1.0]),
        [75.1494, 349.91, 22.1435, 56.653],
        [0.0081, 0.083, 0.0097, 0.0015],
        [6.351, 63.233, 7.253, 1.033],
    ),
    (
        (30, alternating_stars, [-0.5, 0, 0.25, -0.5]),
        [49.9788, 153.3581, 6.3594, 99.4091],
        [0.0076, 0.0543, 0.0047, 0.0258],
        [5.65, 38.438, 3.395, 18.881],
    ),
    (
        (40, isolates, [-2.6, 0, 0, 1.0]),
        [40.5018, 92.4726, 2.1285, 8.4868],
        [0.0225, 0.0833, 0.0035, 0.0099],
        [8.654, 36.033, 1.808, 3.544],
    ),
    (
        (24, three_stars, [-1.5, 0.2, -0.2, -0.05]),
        [73.9701, 418.7117, 31.4843, 717.3903],
        [0.0061, 0.0663, 0.0099, 0.174],
        [5.299, 59.495, 8.043, 156.965],
    ),
]


@pytest.mark.parametrize(("case", "mean", "error", "deviation"), SIMULATED)
def test_degree_terms_match_simulation(case, mean, error, deviation):
    n, term, coef = case
    solution = StarsAndTriples([*THREE, term]).evaluate(n, coef)
    assert np.abs((solution.mean - mean) / error).max() < 4
    assert_allclose(np.sqrt(np.diag(solution.covariance)), deviation, rtol=0.015)


def precise_entropy(n, counts, max_degree):
    """The regions' entropies added up as they stand, with no care for cancellation."""
    sizes = [mp.binomial(n, 2), n * mp.binomial(n - 1, 2), mp.binomial(n, 3)]
    p, q, r = (count / size for count, size in zip(counts, sizes, strict=True))

    def entropy(*cells):
        return -sum(mp.binomial(len(cells) - 1, k) * x * mp.log(x) for k, x in enumerate(cells))

    degrees = range(max_degree + 1)
    ways = [mp.binomial(n - 1, d) for d in degrees]
    centred = [(d - (n - 1) * p, d * (d - 1) // 2 - sizes[1] / n * q) for d in degrees]
    params = mp.matrix([mp.log(p / (1 - p)), 0])
    for _ in range(12):
        weights = [
            w * mp.exp(params[0] * a + params[1] * b)
            for w, (a, b) in zip(ways, centred, strict=True)
        ]
        slope = [mp.fdot(weights, [x[i] for x in centred]) for i in (0, 1)]
        curve = [[mp.fdot(weights, [x[i] * x[j] for x in centred]) for j in (0, 1)] for i in (0, 1)]
        params -= mp.lu_solve(curve, slope)
    v = p * (1 - p)
    wedge, third = (q - p * p) / v, (r - 3 * p * q + 2 * p**3) / v**1.5
    return (
        n * mp.log(sum(weights))
        + sizes[2] * entropy(1 - 3 * p + 3 * q - r, p - 2 * q + r, q - r, r)
        - sizes[1] * entropy(1 - 2 * p + q, p - q, q)
        + (n - 3) * sizes[0] * entropy(1 - p, p)
        + mp.binomial(n, 4) * (third**4 + 6 * third**2 * wedge**2 + 3 * wedge**4)
    )


@pytest.mark.parametrize(
    ("n", "counts", "max_degree"),
    [
        (10**6, [2_000_000, 7_600_000, 150], 27),
        (10**6, [1_500_000, 4_600_000, 0.01], 25),
        (20, [28, 60, 6], 19),
        (30, [350, 7_860, 2_100], 29),
    ],
)
def test_arithmetic_against_mpmath(n, counts, max_degree):
    with mp.workdps(70):
        step = mp.mpf(10) ** -15

        @cache
        def at(*moves):
            moved = [mp.mpf(count) for count in counts]
            for j in moves:
                moved[j] += step
            return precise_entropy(n, moved, max_degree)

        entropy = float(at())
        coef = [float((at() - at(j)) / step) for j in range(3)]
        inverse = [
            [float((at(i) + at(j) - at() - at(*sorted((i, j)))) / step**2) for j in range(3)]
            for i in range(3)
        ]
    model = StarsAndTriples(THREE)
    solution = model.invert(n, counts)
    assert_allclose(solution.coef, coef, rtol=1e-11)
    assert_allclose(solution.inverse, inverse, rtol=1e-7)
    assert solution.log_partition - solution.coef @ counts == pytest.approx(entropy, rel=1e-12)
    assert_allclose(model.evaluate(n, coef).mean, counts, rtol=1e-10)


@pytest.mark.parametrize(
    ("n", "logit"), [(8, 0.0), (50, -60.0), (50, 30.0), (10**4, -0.3), (10**6, -12.0)]
)
def test_independent_dyads(n, logit):
    p, absent, dyads = expit(logit), expit(-logit), comb(n, 2)
    solution = StarsAndTriples(THREE).evaluate(n, [logit, 0, 0])
    expected = [dyads * p, dyads * (n - 2) * p**2, comb(n, 3) * p**3]
    assert_allclose(solution.mean, expected, rtol=1e-11)
    assert_allclose(solution.covariance[0], absent * np.multiply([1, 2, 3], expected), rtol=1e-8)
    assert solution.log_partition == pytest.approx(-dyads * np.log(absent), rel=1e-11, abs=1e-12)


@pytest.mark.parametrize("shift", [0.0, 4.0], ids=["sparse", "dense"])
@pytest.mark.parametrize(("columns", "coef"), MODELS)
def test_both_maps_and_the_derivatives_agree(columns, coef, shift):
    n, model = 10, StarsAndTriples(columns)
    coef = np.array(coef) + shift * np.array([column == "edges" for column in columns])
    solution = model.evaluate(n, coef)
    back = model.invert(n, solution.mean)
    assert np.abs((back.coef - coef) / std_errors(solution)).max() < 1e-6
    assert back.log_partition - back.coef @ back.mean == pytest.approx(
        solution.log_partition - coef @ back.mean, rel=1e-9
    )
    for j, step in enumerate(1e-5 * np.eye(len(coef))):
        up, down = (model.evaluate(n, coef + sign * step, solution.mean) for sign in (1, -1))
        slope = (up.log_partition - down.log_partition) / 2e-5
        assert slope == pytest.approx(solution.mean[j], rel=1e-7, abs=1e-7)
        assert_allclose((up.mean - down.mean) / 2e-5, solution.covariance[j], rtol=1e-5, atol=1e-7)


def test_a_degree_term_may_be_the_two_star_count():
    named = StarsAndTriples(THREE).invert(16, [20, 47, 3])
    as_term = StarsAndTriples(["edges", lambda d: comb(d, 2), "triangles"]).invert(16, [20, 47, 3])
    assert_allclose(as_term.coef, named.coef, rtol=1e-8)
    assert_allclose(as_term.inverse, named.inverse, rtol=1e-8)


def test_the_guess_picks_the_branch():
    model, coef = StarsAndTriples(THREE), [-3.0, 0.08, 0.0]
    sparse = model.evaluate(40, coef)
    dense = model.evaluate(40, coef, guess=[702, 24_008, 7_203])
    # Complementing every graph maps this model's branches onto those of its mirror image.
    mirror = model.evaluate(40, [3.0 - 2 * 38 * 0.08, 0.08, 0.0])
    assert sparse.mean[0] < 100
    assert dense.mean[0] == pytest.approx(780 - mirror.mean[0], rel=1e-11)
    assert_allclose(model.evaluate(40, coef, guess=[-1, 0, np.nan]).mean, sparse.mean)


@pytest.mark.parametrize(
    ("n", "counts"),
    [
        (30, [40, 100, 0.01]),
        (30, [60, 180.01, 4]),
        (1000, [2000, 6000.01, 3]),
        (30, [0.01, 1e-5, 1e-9]),
        (30, [434.99, 12_179.44001, 4_059.72001 - 1e-8]),
    ],
    ids=["no triangles", "regular", "large regular", "empty", "complete"],
)
def test_statistics_near_the_boundary(n, counts):
    model = StarsAndTriples(THREE)
    solution = model.invert(n, counts)
    assert np.isfinite(solution.inverse).all()
    guess = np.multiply(counts, 1 - 1e-12)
    assert_allclose(model.evaluate(n, solution.coef, guess).mean, counts, rtol=1e-9)


@pytest.mark.parametrize("n", [5, 12, 300])
@pytest.mark.parametrize("missing", [0.01, 0.99, -0.01], ids=["one end", "inside", "other end"])
def test_edges_alone_give_the_log_odds(n, missing):
    edges = missing % comb(n, 2)
    solution = StarsAndTriples(["edges"]).invert(n, [edges])
    assert solution.coef[0] == pytest.approx(np.log(edges / (comb(n, 2) - edges)), rel=1e-10)
    assert solution.covariance[0, 0] == pytest.approx(edges * (1 - edges / comb(n, 2)), rel=1e-8)


@pytest.mark.parametrize("n", [6, 30])
@pytest.mark.parametrize(
    "counts", [[-1, 1, 1], [500, 1, 1], [10, 20, 7], [40, 30, 1], [10, 20, -1], [np.nan, 1, 1]]
)
def test_impossible_statistics_have_no_solution(n, counts):
    assert StarsAndTriples(THREE).invert(n, counts) is None


@pytest.mark.parametrize(
    ("n", "counts", "reason"),
    [
        (34, [78, 528, 45], "drifts away"),
        (1000, [2000, 7000, 900], "too strongly"),
        (1000, [2000, 9500, 14], "second mode"),
        (40, [93.4, 368.3, 32.8], "0.3 standard errors"),
    ],
)
def test_doubt(n, counts, reason):
    model = StarsAndTriples(THREE)
    solution = model.invert(n, counts)
    assert reason in solution.doubt
    assert_allclose(model.evaluate(n, solution.coef, guess=counts).mean, counts, rtol=1e-9)


@pytest.mark.parametrize(("n", "p"), [(40, 0.17), (80, 0.2), (300, 0.03)])
def test_ordinary_graphs_raise_no_doubt(n, p):
    upper = np.triu(np.random.default_rng(0).random((40, n, n)) < p, 1).astype(float)
    model = StarsAndTriples(THREE)
    for counts in statistics(upper + upper.transpose(0, 2, 1), THREE):
        assert model.invert(n, counts).doubt is None


def test_a_model_frozen_at_the_complete_graph():
    solution = StarsAndTriples([*THREE, isolates]).evaluate(1000, [0, 1, 1, 1])
    assert_allclose(solution.mean, [comb(1000, 2), 3 * comb(1000, 3), comb(1000, 3), 0])
    assert solution.log_partition == pytest.approx(4 * comb(1000, 3))
    assert "complete" in solution.doubt


@given(
    st.sampled_from([columns for columns, _ in MODELS]),
    st.sampled_from([3, 7, 8, 40, 10**6]),
    st.lists(st.floats(-5, 50) | st.floats(), min_size=8, max_size=8),
)
def test_any_numbers_give_a_finite_solution_or_none(columns, n, numbers):
    model, k = StarsAndTriples(columns), len(columns)
    first, second = numbers[:k], numbers[-k:]
    for solution in model.invert(n, first), model.evaluate(n, first, second):
        if solution is not None:
            assert np.isfinite([*solution.coef, *solution.mean, solution.log_partition]).all()
            assert np.isfinite(solution.covariance).all()


@pytest.mark.parametrize("columns", [["two_stars"], ["edges", "edges"], ["edges", "squares"]])
def test_bad_columns(columns):
    with pytest.raises(ValueError, match="Expected 'edges'"):
        StarsAndTriples(columns)
