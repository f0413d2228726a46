import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import FLORENTINE, all_graphs, assert_follows, every_term, exact_law, random_graph
from scipy import sparse
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from sklearn_pstar import (
    MeanFieldPStar,
    Network,
    PseudoLikelihoodPStar,
    PStarSampler,
    graph_statistics,
    phase,
)
from sklearn_pstar import terms as t
from sklearn_pstar._sampling import growing
from sklearn_pstar.exceptions import DegeneracyWarning

THREE = ["edges", "two_stars", "triangles"]
PAPER = [-1.6, -0.01, 0.1]


@pytest.mark.parametrize("proposal", ["auto", "toggle", "tnt", "triadic"])
@pytest.mark.parametrize(
    ("terms", "coef"),
    [
        (THREE, [0, 0, 0]),
        (THREE, [-1, -0.2, 0.8]),
        (["triangles", "edges"], [-0.7, 0.9]),
        (every_term(5), np.random.default_rng(0).normal(0, 0.2, 15)),
    ],
)
def test_draws_follow_the_enumerated_law(proposal, terms, coef):
    sampler = PStarSampler(coef, terms=terms, proposal=proposal, thin=200, random_state=0)
    assert_follows(sampler.sample_statistics(30_000, n_nodes=5), *exact_law(5, coef, terms)[:2])


def test_labelled_graphs_are_uniform_at_zero_with_an_even_interval():
    drawn = PStarSampler([0, 0, 0], thin=40, proposal="toggle", random_state=0).sample(
        3000, n_nodes=4
    )
    everything = np.reshape(all_graphs(4), (64, -1))
    assert_follows(np.reshape(drawn, (3000, -1)), everything, np.full(64, 1 / 64))


@pytest.mark.parametrize("proposal", ["toggle", "tnt", "triadic"])
def test_neighbour_lists_give_the_draws_of_bit_sets(monkeypatch, proposal):
    terms, coef = ["edges", t.GWESP(0.5), t.GWDSP(0.5)], [-2.5, 0.6, -0.05]
    sampler = PStarSampler(
        coef, terms=terms, proposal=proposal, random_state=0, burn_in=0, thin=3000
    )
    with_bits = sampler.sample(5, n_nodes=70)
    monkeypatch.setattr(growing, "_ALWAYS_BITS", 0)
    assert_array_equal(sampler.sample(5, n_nodes=70), with_bits)


@pytest.mark.parametrize("n", [2, 20, 64, 65, 130, 300])
@pytest.mark.parametrize("proposal", ["toggle", "triadic"])
def test_running_statistics_are_those_of_the_graphs(n, proposal):
    sampler = PStarSampler(
        [-2, -0.01, 0.02], proposal=proposal, burn_in=10, thin=5000, random_state=1
    )
    drawn = sampler.sample(4, n_nodes=n)
    assert all(graph.dtype == np.int32 and type(graph) is np.ndarray for graph in drawn)
    assert_array_equal(sampler.sample_statistics(4, n_nodes=n), graph_statistics(drawn))


def test_means_match_long_independent_chains(shared_data):
    rows = json.loads((shared_data / "simulated_moments.json").read_text())
    rows = [row for row in rows if phase(row["coef"], row["n_nodes"]).name == "high"]
    assert len(rows) >= 6
    for row in rows:
        drawn = PStarSampler(row["coef"], random_state=0).sample_statistics(
            3000, n_nodes=row["n_nodes"]
        )
        error = drawn.std(axis=0) * np.sqrt(1.1 / len(drawn) + 2 / row["draws"])
        assert (abs(drawn.mean(axis=0) - row["mean_statistics"]) < 4 * error).all()


@pytest.mark.parametrize(
    ("n", "terms", "coef"),
    [
        (20, THREE, PAPER),
        (80, THREE, [-1.6, -0.0025, 0.025]),
        (60, ["edges", t.GWESP(0.5)], [-4, 0.9]),
    ],
)
def test_default_draws_are_nearly_independent(n, terms, coef):
    drawn = PStarSampler(coef, terms=terms, random_state=0).sample_statistics(3000, n_nodes=n)
    for column in drawn.T:
        assert abs(np.corrcoef(column[1:], column[:-1])[0, 1]) < 0.1


def test_burn_in_and_thin_count_proposals():
    steps = PStarSampler(PAPER, burn_in=0, thin=1, random_state=0).sample(300, n_nodes=12)
    assert set(abs(np.diff(steps, axis=0)).sum(axis=(1, 2))) == {0, 2}
    thinned = PStarSampler(PAPER, burn_in=30, thin=7, random_state=0).sample(5, n_nodes=12)
    assert_array_equal(thinned, steps[36:71:7])


def test_a_seed_gives_the_same_draws_whatever_n_jobs_is():
    one, two = (PStarSampler(PAPER, random_state=3, n_jobs=n_jobs) for n_jobs in (1, 2))
    drawn = one.sample(200, n_nodes=15)
    assert_array_equal(drawn, two.sample(200, n_nodes=15))
    assert_array_equal(one.transform(drawn[:9]), two.transform(drawn[:9]))
    assert not np.array_equal(drawn, one.sample(200, n_nodes=15, random_state=4))
    rng = np.random.default_rng(0)
    assert not np.array_equal(*(one.sample(n_nodes=15, random_state=rng) for _ in range(2)))


def test_transform_forgets_its_starts_and_keeps_rows_aligned():
    starts = [np.ones((n, n)) - np.eye(n) for n in (30, 0, 1, 2, 20)] * 100
    drawn = PStarSampler([-2, 0, 0], random_state=0).transform(starts)
    assert list(map(len, drawn)) == list(map(len, starts))
    dyads, p = 100 * (435 + 1 + 190), 1 / (1 + np.exp(2))
    assert abs(graph_statistics(drawn)[:, 0].sum() - dyads * p) < 4 * np.sqrt(dyads * p * (1 - p))


def test_fit_takes_the_model_from_an_estimator():
    assert_allclose(PStarSampler().fit([FLORENTINE]).coef_, [-1.5553, -0.0293, 0.2106], atol=1e-4)
    sampler = PStarSampler(estimator=PseudoLikelihoodPStar(terms=["edges"]), random_state=0)
    assert_allclose(sampler.fit([FLORENTINE]).coef_, [np.log(0.2)])
    assert sampler.sample()[0].shape == (16, 16)
    with pytest.raises(NotFittedError):
        PStarSampler().sample(n_nodes=5)
    pipeline = make_pipeline(PStarSampler(PAPER, random_state=0), MeanFieldPStar())
    model = pipeline.fit(np.zeros((300, 20, 20)))[-1]
    assert (abs(model.coef_ - PAPER) < 4 * model.std_errors_).all()


def test_large_sparse_draws():
    n = 30_000
    sampler = PStarSampler(
        [np.log(3), 0, 0], size_scaling="sparse", sparse_output=True, random_state=0
    )
    (graph,) = sampler.sample(n_nodes=n)
    assert sparse.issparse(graph) and graph.dtype == np.int32
    assert abs(graph_statistics(graph)[0, 0] - 1.5 * n) < 4 * np.sqrt(1.5 * n)


@pytest.mark.parametrize("sparse_output", [False, True])
def test_samples_keep_sizes_and_attributes(sparse_output):
    sample = [
        Network(random_graph(n, 0.3, n), attributes={"age": np.arange(n) % 4}) for n in (12, 9, 15)
    ]
    model = PseudoLikelihoodPStar(terms=["edges", t.AbsDiff("age")]).fit(sample)
    drawn = model.sample(6, random_state=0, sparse_output=sparse_output)
    for graph, source in zip(drawn, sample * 2, strict=True):
        assert_array_equal(graph.attributes["age"], source.attributes["age"])
    assert np.isfinite(model.score(drawn))
    assert getattr(drawn[0][::-1], "attributes", None) is None
    with pytest.raises(ValueError, match="no training graph has 40 nodes"):
        model.sample(n_nodes=40)


def test_sample_warns_when_draws_run_away():
    import networkx as nx

    with pytest.warns(DegeneracyWarning, match="Replace triangles with gwesp"):
        model = MeanFieldPStar().fit(nx.karate_club_graph())
    with pytest.warns(DegeneracyWarning, match="run away from the training data"):
        model.sample(10, random_state=0)


@pytest.mark.parametrize(
    ("options", "request_", "message"),
    [
        ({"coef": [0, 0]}, {}, "coef must hold 3 finite numbers"),
        ({"coef": [0, np.nan, 0]}, {}, "coef must hold 3 finite numbers"),
        ({"thin": 0}, {}, "thin must be at least 1"),
        ({"burn_in": "long"}, {}, "burn_in must be 'auto' or an integer"),
        ({"proposal": "gibbs"}, {}, "proposal must be one of"),
        ({"estimator": MeanFieldPStar()}, {}, "not both"),
        ({}, {"n_samples": 0}, "n_samples must be at least 1"),
        ({}, {"n_nodes": None}, "needs n_nodes"),
        ({}, {"n_nodes": 10**6}, "Pass sparse_output=True"),
        ({}, {"n_samples": 10**10}, "limit"),
        ({"sparse_output": True}, {"n_nodes": 10**6}, "ties on 1,000,000 nodes, past the limit"),
        ({"sparse_output": True}, {"n_nodes": 2 * 10**9}, "nodes, past the limit"),
    ],
)
def test_bad_requests(options, request_, message):
    with pytest.raises(ValueError, match=message):
        PStarSampler(**{"coef": [-1, 0, 0], **options}).sample(**{"n_nodes": 5, **request_})


def test_verbose_shows_a_bar(capsys):
    PStarSampler(PAPER, verbose=1, burn_in=10, thin=30).sample(3, n_nodes=9)
    assert "100/100" in capsys.readouterr().err
