"""Slow and plain definitions to test against, sharing no code with the package."""

import itertools
import json
import math
import warnings
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy import stats

from sklearn_pstar import Network, read_networks, transitions
from sklearn_pstar import terms as t
from sklearn_pstar.datasets import load_florentine

FLORENTINE = load_florentine().graphs[0]
NETWORKS = [
    "flomarriage", "flobusiness", "molecule", "zach",
    "kapferer", "kapferer2", "ecoli2", "faux.mesa.high",
]  # fmt: skip
ALTERNATING = ["edges", t.AlternatingStars(2), t.GWESP(0.5)]
ERGM_TERMS = {
    "edges": "edges",
    "kstar2": "two_stars",
    "kstar3": t.KStars(3),
    "triangle": "triangles",
    "isolates": "isolates",
    "altkstar.2": t.AlternatingStars(2),
    "gwesp.fixed.0.25": t.GWESP(0.25),
    "gwesp.fixed.0.5": t.GWESP(0.5),
    "gwdeg.fixed.0.5": t.GWDegree(0.5),
    "gwdsp.fixed.0.5": t.GWDSP(0.5),
    "nodecov.wealth": t.NodeCovariate("wealth"),
    "absdiff.wealth": t.AbsDiff("wealth"),
    "nodefactor.Sex.M": t.NodeFactor("Sex"),
    "nodematch.Grade": t.NodeMatch("Grade"),
    "nodematch.Race": t.NodeMatch("Race"),
}


def real_network(shared_data, name):
    """A network, and what R's ergm computes for it."""
    stem = shared_data / "networks" / name
    (network,) = read_networks(f"{stem}.edges.csv", nodes=f"{stem}.nodes.csv")
    return network, json.loads((shared_data / "ergm_reference.json").read_text())[name]


def _of_third_set(shared_data, topic):
    cases = json.loads((shared_data / "ergm_reference_3.json").read_text())
    return [case for case in cases if case["topic"] == topic]


def _read(shared_data, name, kind, **options):
    stem = shared_data / "more_networks" / name
    ties = f"{stem}.ties.csv"
    if not Path(ties).exists():
        stem = shared_data / "networks" / name
        ties = f"{stem}.edges.csv"
    directed = kind == "directed" or None
    return read_networks(ties, nodes=f"{stem}.nodes.csv", directed=directed, **options)


def third_set(shared_data, topic):
    """R's results on a topic of the third file, each with its network."""

    def network(case):
        covariates = {
            key: _read(shared_data, name, "undirected" if "near." in name else case["kind"])[0]
            for key, name in case.get("covariates", {}).items()
        }
        covariates = {key: own.to_numpy() for key, own in covariates.items()}
        return Network(_read(shared_data, case["network"], case["kind"])[0], covariates=covariates)

    return [(case, network(case)) for case in _of_third_set(shared_data, topic)]


@cache
def households(shared_data, name="households1"):
    known = pd.read_csv(shared_data / "more_networks" / f"{name}.networks.csv")
    networks = _read(shared_data, name, "undirected", split_by="network", id_column="id")
    return [Network(own, graph_attributes=known.iloc[at]) for at, own in enumerate(networks)]


def several_networks(shared_data, topic):
    """The same for panels and samples, each with its list of steps or of networks."""

    @cache
    def named(name, kind, key):
        (wave,) = _read(shared_data, name, kind)
        return Network(wave, node_names=wave.attributes[key]) if key else wave

    def sample(case):
        if "networks" not in case:
            return households(shared_data, case["network"])
        how = case["kind"], case.get("match_nodes_by")
        covariates = {key: named(name, *how) for key, name in case.get("covariates", {}).items()}
        waves = [Network(named(name, *how), covariates=covariates) for name in case["networks"]]
        lags = len(waves) - len(case.get("nodes_by_step", waves[1:]))
        return waves if topic == "many_networks" else transitions(waves, lags=lags)

    return [(case, sample(case)) for case in _of_third_set(shared_data, topic)]


@contextmanager
def ignoring_statuses():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def random_graph(n, density, seed):
    upper = np.triu(np.random.default_rng(seed).random((n, n)) < density, 1)
    return (upper | upper.T).astype(np.int64)


def from_bits(n, bits):
    matrix = np.zeros((n, n), dtype=np.int64)
    matrix[np.triu_indices(n, 1)] = bits
    return matrix + matrix.T


@st.composite
def graphs(draw, least=0, most=9):
    n = draw(st.integers(least, most))
    dyads = n * (n - 1) // 2
    return from_bits(n, draw(st.lists(st.booleans(), min_size=dyads, max_size=dyads)))


def all_graphs(n):
    return [from_bits(n, bits) for bits in itertools.product((0, 1), repeat=n * (n - 1) // 2)]


def every_term(n):
    rng = np.random.default_rng(n)
    distance = rng.integers(0, 4, size=(n, n))
    return [
        "edges", "two_stars", "triangles", "isolates", t.KStars(3), t.AlternatingStars(1.7),
        t.GWDegree(0.3), t.GWESP(0.7), t.GWDSP(0.4), t.NodeMatch(rng.integers(0, 3, n)),
        t.NodeFactor(rng.integers(0, 3, n), levels=[0, 1, 2]),
        t.NodeCovariate(rng.integers(0, 3, n)),
        t.AbsDiff(rng.integers(0, 3, n) / 2), t.EdgeCovariate(distance + distance.T),
    ]  # fmt: skip


def statistics(a, terms=("edges", "two_stars", "triangles")):
    """Each term by its definition."""
    degree, shared, upper = a.sum(axis=1), a @ a, np.triu(np.ones_like(a), 1)

    def geometric(count, decay):
        return math.exp(decay) * (1 - (1 - math.exp(-decay)) ** count)

    values = []
    for term in terms:
        x = np.array(getattr(term, "attribute", []), dtype=float)
        match term:
            case "edges":
                values += [a.sum() / 2]
            case "two_stars":
                values += [(shared * upper).sum()]
            case "triangles":
                values += [np.trace(shared @ a) / 6]
            case "isolates":
                values += [(degree == 0).sum()]
            case t.KStars():
                values += [sum(math.comb(d, term.k) for d in degree)]
            case t.AlternatingStars():
                orders = [(k, math.comb(d, k)) for d in degree for k in range(2, d + 1)]
                values += [sum(count * (-1 / term.lam) ** (k - 2) for k, count in orders)]
            case t.GWDegree():
                values += [geometric(degree, term.decay).sum()]
            case t.GWESP():
                values += [(geometric(shared, term.decay) * a * upper).sum()]
            case t.GWDSP():
                values += [(geometric(shared, term.decay) * upper).sum()]
            case t.NodeMatch():
                values += [((x[:, None] == x) * a * upper).sum()]
            case t.NodeFactor():
                values += [degree[x == level].sum() for level in term.levels[1:]]
            case t.NodeCovariate():
                values += [degree @ x]
            case t.AbsDiff():
                values += [(abs(x[:, None] - x) * a * upper).sum()]
            case t.EdgeCovariate():
                values += [(term.matrix * a * upper).sum()]
    return np.array(values, dtype=float)


def change_statistics(a, terms=("edges", "two_stars", "triangles")):
    """For each pair, the difference of two counts; and whether it is tied."""
    rows, tied = [], []
    for i, j in itertools.combinations(range(len(a)), 2):
        with_tie, without = a.copy(), a.copy()
        with_tie[i, j] = with_tie[j, i] = 1
        without[i, j] = without[j, i] = 0
        rows.append(statistics(with_tie, terms) - statistics(without, terms))
        tied.append(a[i, j])
    return np.array(rows), np.array(tied)


def exact_law(n, coef, terms=("edges", "two_stars", "triangles")):
    """Every graph's statistics and probability, and the log-partition function."""
    table = np.array([statistics(a, terms) for a in all_graphs(n)])
    weights = np.exp(table @ coef)
    return table, weights / weights.sum(), math.log(weights.sum())


def assert_follows(drawn, table, probabilities):
    """Pearson's test on the distinct rows, with the rare ones pooled."""
    keys, index = np.unique(
        np.round(np.vstack([table, drawn]) + 1e-8, 5), axis=0, return_inverse=True
    )
    expected = np.bincount(index.ravel()[: len(table)], probabilities, len(keys)) * len(drawn)
    observed = np.bincount(index.ravel()[len(table) :], minlength=len(keys))
    assert not observed[expected == 0].any()
    pooled = np.where(expected < 10, expected.argmin(), np.arange(len(keys)))
    observed, expected = np.bincount(pooled, observed), np.bincount(pooled, expected)
    assert stats.chisquare(observed[expected > 0], expected[expected > 0]).pvalue > 1e-4


def merged(rows, counts):
    table = {}
    for row, count in zip(rows, counts, strict=True):
        key = tuple(np.round(row + 1e-9 * math.pi, 6))
        table[key] = tuple(np.add(table.get(key, 0), count))
    return table
