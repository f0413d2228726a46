"""Message passing, against sums over every graph and against laws that are known exactly."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from sklearn_pstar._methods.cluster_variation import messages
from sklearn_pstar._methods.cluster_variation.messages import Composition, OutOfReach, Problem

COUNTS = np.arange(80)
PARTNERS = {
    "OTP": "gik,gkj->gij",
    "ITP": "gjk,gki->gij",
    "OSP": "gik,gjk->gij",
    "ISP": "gki,gkj->gij",
}


def weighted(decay):
    return np.exp(decay) * (1 - (1 - np.exp(-decay)) ** COUNTS)


def column(function, at, n_columns):
    return np.outer(function, np.eye(n_columns)[at])


def school(sizes, directed=False, function=None, partner_type="OTP"):
    """Edges, homophily if there are several types, mutual if directed, and shared partners."""
    same, ties = np.eye(len(sizes))[..., None], np.array([0, 1, 1, 2][: 2 + 2 * directed])
    columns = [ties + 0 * same]
    columns += (
        [ties * same] * (len(sizes) > 1) + [(ties == 2) + 0 * same] * directed + [0 * same * ties]
    )
    nodes = Composition(1.0, np.array(sizes, dtype=float), np.stack(columns, axis=-1))
    function = weighted(0.5) if function is None else function
    return Problem([nodes], column(function, -1, len(columns)), partner_type)


def enumerate_graphs(problem, coef):
    """The mean and covariance of the statistics, and the log partition function."""
    (nodes,) = problem.compositions
    types = np.repeat(np.arange(len(nodes.sizes)), nodes.sizes.astype(int))
    i, j = np.triu_indices(len(types), 1)
    offset = 0 * nodes.features[..., 0] if nodes.offset is None else nodes.offset
    allowed = [np.flatnonzero(own > -np.inf) for own in offset[types[i], types[j]]]
    states = np.array(list(itertools.product(*allowed)))
    x = np.zeros((len(states), len(types), len(types)), dtype=int)
    x[:, i, j], x[:, j, i] = states % 2, states // 2 if problem.directed else states
    statistics = nodes.features[types[i], types[j], states].sum(axis=1)
    if problem.partners is not None:
        ties = x * x.swapaxes(1, 2) if problem.partner_type == "RTP" else x
        shared = np.einsum(PARTNERS.get(problem.partner_type, PARTNERS["OTP"]), ties, ties)
        statistics += np.einsum("gij,gijc->gc", x, problem.partners[shared]) / (
            2 - problem.directed
        )
    for table, axis in zip(problem.degrees, (2, 1), strict=False):
        counted = 1 if nodes.counted is None else nodes.counted[types]
        statistics += (table[x.sum(axis=axis)] * counted).sum(axis=1)
    log_weights = statistics @ coef + offset[types[i], types[j], states].sum(axis=1)
    chances = special.softmax(log_weights)
    covariance = np.cov(statistics.T, aweights=chances, bias=True)
    return chances @ statistics, covariance, special.logsumexp(log_weights)


def check(problem, coef, tolerance, share=None):
    """Fit the exact means. `tolerance` is in standard errors, which may be off by `share`."""
    mean, covariance, log_partition = enumerate_graphs(problem, np.array(coef))
    errors = np.sqrt(np.linalg.inv(covariance).diagonal())
    found = messages.fit(problem, mean)
    assert_allclose((found.coef - coef) / errors, 0, atol=tolerance)
    assert_allclose(
        np.sqrt(found.covariance.diagonal()), errors, rtol=share or max(3 * tolerance, 0.01)
    )
    assert_allclose(found.means[0], mean, rtol=1e-4)
    entropy = found.log_partitions[0] - found.coef @ mean
    assert_allclose(entropy, log_partition - mean @ coef, atol=tolerance)
    forward = messages.evaluate(problem, np.array(coef), 1.3 * mean[0])
    assert_allclose(forward.log_partitions[0], log_partition, atol=max(tolerance, 0.005))


@pytest.mark.parametrize("partner_type", [*PARTNERS, "RTP"])
def test_one_triple_is_exact(partner_type):
    check(school([2, 1], True, partner_type=partner_type), [-1, 0.5, 0.7, 0.6], 1e-3)


@pytest.mark.parametrize("partner_type", ["OTP", "ITP", "OSP"])
def test_four_directed_nodes(partner_type):
    check(school([2, 2], True, partner_type=partner_type), [-1.6, 0.5, 0.7, 0.4], 0.01)


@pytest.mark.parametrize("function", [weighted(0.25), weighted(1.0), 1.0 * (COUNTS == 1)])
def test_six_undirected_nodes(function):
    check(school([3, 2, 1], function=function), [-1.8, 0.6, 0.4], 0.02)


def test_forbidden_and_forced_ties():
    problem = school([2, 3, 1])
    offset = np.zeros((3, 3, 2))
    offset[0, 0, 0] = offset[0, 2, 1] = offset[2, 0, 1] = -np.inf
    offset[1, 1, 1] = 0.3
    nodes = problem.compositions[0]._replace(offset=offset)
    check(replace(problem, compositions=[nodes]), [-1.5, 0.6, 0.4], 0.02)


def two_mode(sizes, functions):
    """Edges, and a function of the degrees of each mode that has one."""
    n_columns, offset = 1 + len(functions), np.zeros((2, 2, 2))
    offset[[0, 1], [0, 1], 1] = -np.inf
    features = np.ones((2, 2, 1, 1)) * column([0, 1], 0, n_columns)
    counted = np.eye(2, n_columns, 1)
    table = sum(column(own, 1 + at, n_columns) for at, own in enumerate(functions))
    nodes = Composition(1.0, np.array(sizes, dtype=float), features, offset, counted)
    return Problem([nodes], degrees=[table])


ALTERNATING = 4 * (0.5**COUNTS + COUNTS / 2 - 1)


@pytest.mark.parametrize("function", [weighted(0.7), ALTERNATING, 1.0 * (COUNTS == 0)])
def test_one_modes_degrees_are_exact(function):
    check(two_mode([3, 4], [function]), [-0.8, 0.5], 2e-3)


def test_both_modes_degrees():
    check(two_mode([4, 4], [weighted(0.5)] * 2), [-1.2, 0.8, 0.6], 0.02, 0.1)


def test_partners_and_degrees():
    problem = school([3, 3])
    (nodes,) = problem.compositions
    nodes = nodes._replace(features=np.pad(nodes.features, [(0, 0)] * 3 + [(0, 1)]))
    partners, degrees = column(weighted(0.25), 2, 4), column(weighted(0.25), 3, 4)
    check(Problem([nodes], partners, degrees=[degrees]), [-2.0, 0.5, 0.3, 0.4], 0.03)


def test_graphs_of_different_compositions_add_up():
    coef, parts = np.array([-1.8, 0.6, 0.4]), [school([3, 2, 1]), school([2, 2]), school([1, 1])]
    weights, exact = np.array([2.0, 3.0, 1.0]), [enumerate_graphs(own, coef) for own in parts]
    means, covariances, log_partitions = map(np.array, zip(*exact, strict=True))
    nodes = [own.compositions[0]._replace(weight=w) for own, w in zip(parts, weights, strict=True)]
    problem = replace(parts[0], compositions=nodes)
    errors = np.sqrt(np.linalg.inv(np.tensordot(weights, covariances, 1)).diagonal())
    assert_allclose((messages.fit(problem, weights @ means).coef - coef) / errors, 0, atol=0.02)
    assert_allclose(messages.evaluate(problem, coef, 8).log_partitions, log_partitions, atol=0.02)


def test_given_coefficients_and_a_penalty():
    problem, coef, alpha = school([3, 3]), np.array([-1.5, 0.6, 0.3]), 0.4
    mean, covariance, _ = enumerate_graphs(problem, coef)
    penalised = replace(problem, fixed=np.array([np.nan, 0.6, np.nan]), alpha=alpha)
    found = messages.fit(penalised, mean + alpha * coef + [0, 99, 0])
    assert_allclose(found.coef, coef, atol=0.01)
    expected = np.linalg.inv(covariance[::2, ::2] + alpha * np.eye(2))
    assert_allclose(found.covariance[::2, ::2], expected, rtol=0.05)
    assert not found.covariance[1].any()


@pytest.mark.parametrize("directed", [False, True])
def test_splitting_types_that_act_alike_changes_nothing(directed):
    """With 48 types the triples are taken to first order, and the sets of nodes are sampled."""
    whole = school([96] * 4, directed)
    target = np.array([1500, 900, 330, 450] if directed else [750, 450, 300])
    types = np.repeat(np.arange(4), 12)
    features = whole.compositions[0].features[np.ix_(types, types)]
    split = replace(whole, compositions=[Composition(1.0, np.full(48, 8.0), features)])
    one, other = messages.fit(whole, target), messages.fit(split, target)
    errors = np.sqrt(one.covariance.diagonal())
    assert one.shifts[1] > 0.05
    assert_allclose((other.coef - one.coef) / errors, 0, atol=0.02)
    assert_allclose(np.sqrt(other.covariance.diagonal()), errors, rtol=0.02)


def test_a_million_nodes_with_rare_triangles():
    """The graph is then a random one, with a Poisson number of further triangles."""
    n, ties, triangles = 1e6, 2e6, 30.0
    found = messages.fit(school([n]), np.array([ties, 3 * triangles]))
    by_chance = special.comb(n, 3) * (ties / special.comb(n, 2)) ** 3
    edges = np.log((ties - 3 * (triangles - by_chance)) / special.comb(n, 2))
    partners = np.log(triangles / special.comb(n, 3)) / 3 - edges
    assert_allclose(found.coef, [edges, partners], atol=2e-5)
    assert_allclose(found.covariance[1, 1], 1 / (9 * triangles), rtol=0.01)
    assert messages.doubt(found) is None


def test_rounding_spares_the_correction_at_a_million_nodes():
    fits = [
        messages.fit(school([n] * 6, function=weighted(0.25)), n * np.array([12, 8.4, 3.6]))
        for n in (166_000, 166_001, 166_002)
    ]
    shifts = [own.shifts[1] for own in fits]
    assert np.ptp(shifts) < 0.002 < 0.05 < min(shifts)


@pytest.mark.parametrize("target", [[40, 0], [0, 0], [40, 500], [1e4, 10], [np.nan, 1]])
def test_impossible_statistics_are_out_of_reach(target):
    with pytest.raises(OutOfReach, match="no solution"):
        messages.fit(school([30]), np.array(target, dtype=float))


def test_too_many_types_are_refused_at_once():
    with pytest.raises(OutOfReach, match=r"too many types \(700\)"):
        messages.fit(school([1] * 700), np.array([900.0, 0, 100]))
