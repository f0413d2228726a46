"""Gibbs chains, against enumeration, counting and the general chain."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
from kinds import (
    PAIRWISE,
    TINY,
    TYPES,
    chances,
    every_matrix,
    network,
    pairs_of,
    random_matrix,
    statistics_of,
)
from numpy.testing import assert_allclose, assert_array_equal
from reference import assert_follows
from scipy import special

from sklearn_pstar import PStarSampler
from sklearn_pstar._data.stored import load_model
from sklearn_pstar._model.backends import count_statistics
from sklearn_pstar._sampling import readings
from sklearn_pstar._sampling.diagnostics import variances_and_times
from sklearn_pstar._sampling.engines import WIDEST, GibbsChains, Start, proposal_for, start_chain
from sklearn_pstar._sampling.law import Law, Taper
from sklearn_pstar._solvers.controls import controlled
from sklearn_pstar.terms import parse

DEPENDENT = {
    "undirected": [
        "kstar(2) + triangle + gwesp(.4, T) + degree(1)",
        "gwdsp(.3, T) + gwnsp(.6, T) + cycle(4) + esp(1)",
        "triadcensus(1:2) + gwdegree(.5, T, attr='g') + threetrail",
    ],
    "directed": [
        "mutual + asymmetric('g') + istar(2) + gwodegree(.7, T) + twopath + isolates",
        "ttriple + ctriple + gwidegree(.5, T, attr='g') + transitiveties",
        "triadcensus",
        *(f"gwesp(.4, T, type='{way}') + gwdsp(.6, T, type='{way}')" for way in TYPES),
    ],
    "two_mode": [
        "b1star(2) + gwb2degree(.4, T) + b1degree(1, by='g')",
        "gwb1dsp(.3, T) + b2dsp(1) + cycle(4)",
        "b1nodematch('g') + b2nodematch('g', beta=.5)",
    ],
}
CASES = [(kind, f"{PAIRWISE} + {own}") for kind, each in DEPENDENT.items() for own in each]
each_case = pytest.mark.parametrize(
    ("kind", "formula"), CASES, ids=[f"{kind}-{at}" for at, (kind, _) in enumerate(CASES)]
)
#: Their rows of bits take several words, the last of them in part.
LARGE = {"undirected": (70, 70), "directed": (70, 70), "two_mode": (37, 41)}
CLOSURE = {"undirected": "gwesp(.4, T)", "directed": "gwesp(.4, T)", "two_mode": "cycle(4)"}
#: Draws so many sweeps apart are independent, for the weak dependence of these models.
APART = 10


def law_of(graph, terms, coef, given_seen=False, **options):
    model = load_model(PStarSampler(coef, terms=terms, **options).fit(graph)._model)
    return Law(model, model.whole_batch([graph]), np.array(coef, float), given_seen)


def gibbs(law, seed=0):
    """The chains, and the proposals in a sweep."""
    graph = law.graph.completed()
    proposal = GibbsChains.own_proposal(law, graph, proposal_for(law, graph.n_edges[0]))
    seeds = list(range(seed, seed + WIDEST))
    return GibbsChains(Start(law, [graph] * WIDEST, proposal, seeds, 10**6)), proposal.sweep


def independent_draws(law, count=12_000):
    chains, sweep = gibbs(law)
    drawn = chains.run(count // WIDEST + 1, APART * sweep)[:, 1:, :-1]
    return drawn.reshape(-1, drawn.shape[2])


def moderate_coef(table):
    """Each column moves the log-odds of the graphs by about 0.3."""
    signs = np.random.default_rng(0).choice([-1, 1], table.shape[1])
    return 0.3 * signs / np.maximum(table.std(axis=0), 0.5)


def assert_has_the_moments(drawn, table, probabilities):
    """Pearson's test has little power where most graphs have statistics of their own."""
    means = probabilities @ table
    errors = np.sqrt(probabilities @ (table - means) ** 2 / len(drawn))
    assert (np.abs(drawn.mean(axis=0) - means) <= 4.5 * errors + 1e-9 * np.abs(means)).all()
    assert_follows(drawn, table, probabilities)


@each_case
def test_draws_follow_the_enumerated_law(all_statistics, kind, formula):
    table = all_statistics(kind, formula)
    coef = moderate_coef(table)
    law = law_of(network(kind, np.zeros(TINY[kind])), formula, coef)
    assert_has_the_moments(independent_draws(law), table, chances(table, coef))


@each_case
def test_missing_ties_of_a_large_graph_follow_their_enumerated_law(kind, formula):
    matrix = random_matrix(kind, LARGE[kind], 0.12, 1)
    cells = [(0, 33), (0, 36), (33, 36), (31, 32), (31, 36), (2, 31)]
    cells += [(33, 0), (36, 31)] if kind == "directed" else []
    unseen, filled = np.zeros(LARGE[kind], bool), []
    for bits in itertools.product((0, 1), repeat=len(cells)):
        for each in (cells, [cell[::-1] for cell in cells])[: 1 + (kind == "undirected")]:
            matrix[*np.transpose(each)], unseen[*np.transpose(each)] = bits, True
        filled.append(matrix.copy())
    table = statistics_of(kind, filled, formula)
    coef = moderate_coef(table)
    law = law_of(network(kind, filled[0], missing=unseen), formula, coef, given_seen=True)
    assert_has_the_moments(independent_draws(law), table, chances(table, coef))


@each_case
def test_counts_that_are_kept_and_read_are_those_of_the_graphs(monkeypatch, kind, formula):
    graph = network(kind, random_matrix(kind, LARGE[kind], 0.2, 2))
    coef = np.full(len(statistics_of(kind, [graph.to_numpy()], formula)[0]), 0.002)
    coef[0], runs = -1.6, []
    for long_rows in (1000, 0):
        monkeypatch.setattr(readings, "_LONG_ROWS", long_rows)
        chains, sweep = gibbs(law := law_of(graph, formula, coef))
        runs.append(chains.run(2, 2 * sweep))
        counted = [count_statistics(law.model, own)[0] for own in chains.graphs()]
        assert_allclose(runs[-1][:, -1], counted, rtol=1e-9)
    assert_array_equal(*runs)


def degrees_within(kind, least, most, axis):
    degrees = every_matrix(kind).sum(axis=axis)
    return ((least <= degrees) & (degrees <= most)).all(axis=1)


@pytest.mark.parametrize(
    ("kind", "constraints", "limits"),
    [
        ("undirected", "~bd(maxout=3)", (0, 3, 2)),
        ("undirected", "~bd(minout=1)", (1, 9, 2)),
        ("directed", "~bd(minout=1, maxout=2)", (1, 2, 2)),
        ("directed", "~bd(maxin=2)", (0, 2, 1)),
    ],
)
def test_draws_keep_within_bounds_on_degrees(
    monkeypatch, all_statistics, kind, constraints, limits
):
    monkeypatch.setattr("sklearn_pstar._sampling.engines.gibbs._PRESSED", 2)
    formula, coef = f"edges + nodecov('x') + {CLOSURE[kind]}", [-0.2, 0.2, 0.3]
    allowed = degrees_within(kind, *limits)
    table, start = all_statistics(kind, formula)[allowed], every_matrix(kind)[allowed][0]
    law = law_of(network(kind, start), formula, coef, constraints=constraints)
    assert_has_the_moments(independent_draws(law), table, chances(table, coef))


@pytest.mark.parametrize("kind", TINY)
def test_draws_keep_held_pairs_and_those_that_an_offset_forbids(all_statistics, kind):
    formula, coef = f"edges + {CLOSURE[kind]} + absdiff('x')", [0.2, 0.3, -np.inf]
    terms = parse(formula.replace("absdiff('x')", "offset(nodematch('g'))"), offset_coef=[-np.inf])
    table = all_statistics(kind, formula.replace("absdiff('x')", "nodematch('g')"))
    law = law_of(network(kind, np.zeros(TINY[kind])), terms, coef)
    table = table[table[:, 2] == 0]
    assert_has_the_moments(independent_draws(law), table, chances(table[:, :2], coef[:2]))

    matrices, table = every_matrix(kind), all_statistics(kind, formula)
    start, held = random_matrix(kind, TINY[kind], 0.5, 0), np.zeros(TINY[kind], bool)
    held[*(own[::3] for own in pairs_of(kind, TINY[kind]))] = True
    held |= held.T if kind == "undirected" else False
    graph = network(kind, start)._with(covariates={"free": 1 * ~held})
    law = law_of(graph, formula, [0.2, 0.3, -0.4], constraints="~fixallbut(free)")
    table = table[(matrices[:, held] == start[held]).all(axis=1)]
    assert_has_the_moments(independent_draws(law), table, chances(table, law.coef))


@pytest.mark.parametrize("kind", TINY)
def test_tapered_draws_follow_the_enumerated_law(all_statistics, kind):
    formula, coef = f"edges + {CLOSURE[kind]}", np.array([-0.2, 0.5])
    table = all_statistics(kind, formula)
    law = law_of(network(kind, np.zeros(TINY[kind])), formula, coef).tapered(Taper(0.7, 3.5))
    expected = special.softmax(table @ coef - 0.35 * (table[:, 0] - 3.5) ** 2)
    assert_has_the_moments(independent_draws(law), table, expected)


def mean_and_variance(draws):
    variances, times = variances_and_times(draws)
    return draws.mean(axis=(0, 1)), variances * times / draws[..., 0].size


@pytest.mark.parametrize("kind", TINY)
def test_means_equal_those_of_the_general_chain(kind):
    closure = "gwb1dsp(.4, T)" if kind == "two_mode" else "gwesp(.4, T) + gwdsp(.2, T)"
    coef = [-2.5, 0.4, 0.2, -0.3, 0.05] if kind == "two_mode" else [-3, 0.4, 0.2, -0.3, 0.5, -0.05]
    graph = network(kind, random_matrix(kind, LARGE[kind], 0.08, 3))
    law = law_of(graph, f"{PAIRWISE} + {closure}", coef)
    chains, sweep = gibbs(law)
    ours, our_variance = mean_and_variance(chains.run(150, sweep)[:, 30:])
    general = start_chain(law, law.graph, proposal_for(law, 200, "tnt"), 0, 10**6)
    theirs, their_variance = mean_and_variance(general.run(1100, 2000)[:, 100:])
    assert (np.abs(ours - theirs) < 4 * np.sqrt(our_variance + their_variance)).all()


@pytest.mark.parametrize("kind", TINY)
def test_control_variates_take_out_noise_and_leave_an_honest_error(all_statistics, kind):
    formula, coef = f"edges + nodecov('x') + {CLOSURE[kind]}", [-0.8, 0.2, 0.3]
    table = all_statistics(kind, formula)
    law, truth = (
        law_of(network(kind, np.zeros(TINY[kind])), formula, coef),
        chances(table, coef) @ table,
    )
    plain, less, claimed = [], [], []
    for seed in range(40):
        chains, sweep = gibbs(law, 100 * seed)
        chains.run(1, APART * sweep)
        draws = chains.run(40, sweep)[..., :-1]
        means = draws.mean(axis=(0, 1))
        shift, noise = controlled(draws - means, chains.controls)
        plain.append(means - truth)
        less.append(means + shift - truth)
        claimed.append(mean_and_variance(noise)[1])
    actual = np.mean(np.square(less), axis=0)
    assert (actual < np.mean(np.square(plain), axis=0) * [1 / 4, 1 / 4, 1]).all()
    assert (actual < (1 + 4 * np.sqrt(2 / 40)) * np.mean(claimed, axis=0)).all()


def test_a_processor_without_wide_vectors_draws_from_the_same_law():
    cases = [f"{__file__}::test_draws_follow_the_enumerated_law[directed-6]"]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *cases]
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    done = subprocess.run(command, env=plain, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done.stdout + done.stderr
