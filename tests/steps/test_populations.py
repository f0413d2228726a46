"""Streams, weights, workers, mixed sizes, features and classes."""

import os
import pickle
import weakref

import joblib
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import ALTERNATING, ignoring_statuses, random_graph
from scipy import special
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_pstar import (
    ClusterVariationPStar,
    ExactPStar,
    MeanFieldPStar,
    Network,
    PseudoLikelihoodPStar,
    PStarClassifier,
    PStarEmbedding,
    PStarSampler,
    graph_statistics,
)
from sklearn_pstar import terms as t
from sklearn_pstar._graphs import chunks
from sklearn_pstar.exceptions import BoundaryWarning, DegeneracyWarning

SAMPLE = [random_graph(4 + seed % 5, 0.4, seed) for seed in range(120)]
ESTIMATORS = [
    MeanFieldPStar(),
    ClusterVariationPStar(size_scaling="dense"),
    ExactPStar(),
    PseudoLikelihoodPStar(),
    PseudoLikelihoodPStar(terms=ALTERNATING, size_scaling="sparse"),
]


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "_CELLS", 1500)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_every_way_in_gives_one_plain_fit(estimator, request):
    plain = clone(estimator).fit(SAMPLE)
    weights = np.arange(120) % 4 * (np.arange(120) > 20)
    repeated = clone(estimator).fit(
        [g for g, w in zip(SAMPLE, weights, strict=True) for _ in range(w)]
    )
    request.getfixturevalue("small_chunks")

    chunked = clone(estimator)
    for at in range(0, 120, 50):
        with ignoring_statuses():
            chunked = pickle.loads(pickle.dumps(chunked.partial_fit(SAMPLE[at : at + 50])))
    threads = clone(estimator).set_params(n_jobs=2)
    for model in (chunked, clone(estimator).fit(iter(SAMPLE)), threads.fit(iter(SAMPLE))):
        assert_allclose(model.coef_, plain.coef_, atol=1e-9, rtol=0)
        assert_allclose(model.std_errors_, plain.std_errors_, rtol=1e-7)
    assert_allclose(threads.score_samples(SAMPLE), plain.score_samples(SAMPLE))
    weighted = clone(estimator).fit(iter(SAMPLE), sample_weight=weights)
    assert_allclose(weighted.coef_, repeated.coef_, atol=1e-9, rtol=0)


@pytest.mark.parametrize(
    ("weights", "message"),
    [([1, 1], "2 values"), ([1] * 4, "4 values"), ([1, -1, 1], "graph 1"), ([0] * 3, "zero")],
)
def test_bad_weights(weights, message):
    for X in (SAMPLE[:3], iter(SAMPLE[:3])):
        with pytest.raises(ValueError, match=message):
            MeanFieldPStar().fit(X, sample_weight=weights)


def test_a_stream_is_not_held_and_may_reuse_its_buffer(small_chunks):
    alive, most = weakref.WeakSet(), [0]

    def networks():
        for graph in SAMPLE * 5:
            alive.add(network := Network(graph))
            most[0] = max(most[0], len(alive))
            yield network

    MeanFieldPStar().fit(networks())
    assert most[0] < 30

    def overwritten():
        buffer = np.empty((8, 8))
        for graph in SAMPLE[4::5]:
            buffer[:] = graph
            yield buffer

    assert_array_equal(graph_statistics(overwritten()), graph_statistics(SAMPLE[4::5]))


def test_a_streams_summary_stops_growing():
    sizes = [
        len(pickle.dumps(PseudoLikelihoodPStar().fit(iter(SAMPLE[1::5] * n)))) for n in (400, 2000)
    ]
    assert sizes[1] < 1.05 * sizes[0]


def test_levels_are_found_in_every_chunk(small_chunks):
    sample = [
        Network(a, attributes={"kind": np.arange(len(a)) % (2 + (at > 100))})
        for at, a in enumerate(SAMPLE)
    ]
    model = PseudoLikelihoodPStar(terms=["edges", t.NodeFactor("kind")])
    assert len(model.fit(sample).coef_) == 3
    with pytest.raises(ValueError, match=r"Graph 101: .* unseen level 2.*levels="):
        clone(model).fit(iter(sample))
    streamed = PseudoLikelihoodPStar(terms=["edges", t.NodeFactor("kind", levels=[0, 1, 2])])
    assert_allclose(streamed.fit(iter(sample)).coef_, model.coef_)


class Fatal:
    """A matrix that kills the first worker to read it."""

    def __init__(self, matrix, flag):
        self.matrix, self.flag, self.parent = matrix, flag, os.getpid()

    def __array__(self, dtype=None, copy=None):
        if os.getpid() != self.parent and not self.flag.exists():
            self.flag.touch()
            os._exit(1)
        return self.matrix


def test_a_dask_cluster_reduces_graphs_and_files_and_may_lose_a_worker(small_chunks, tmp_path):
    from dask.distributed import Client, LocalCluster

    plain = PseudoLikelihoodPStar().fit(SAMPLE)
    files = [tmp_path / f"{at}.npy" for at in range(10)]
    for path, graph in zip(files, SAMPLE, strict=False):
        np.save(path, graph)
    X = [*files, *SAMPLE[10:60], Fatal(SAMPLE[60], tmp_path / "killed"), *SAMPLE[61:]]
    # Port 0 is any free one. With no address, Dask takes 8787, which another test may hold.
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        model = PseudoLikelihoodPStar(n_jobs=2).fit(X)
        scores = model.score_samples(X)
    assert (tmp_path / "killed").exists()
    assert_allclose(model.coef_, plain.coef_, atol=1e-9, rtol=0)
    assert_allclose(scores, plain.score_samples(SAMPLE))


@pytest.mark.parametrize(
    "estimator", [MeanFieldPStar, ClusterVariationPStar, PseudoLikelihoodPStar]
)
@pytest.mark.parametrize(
    ("scaling", "truth"), [("dense", [-1.6, -0.2, 2]), ("sparse", [1.2, -0.02, -0.3])]
)
def test_size_scaling_carries_a_model_to_other_sizes(estimator, scaling, truth):
    def by_hand(n):
        sized = np.divide(truth, [1, n, n]) if scaling == "dense" else truth - np.log([n, 1, 1])
        return PStarSampler(sized, random_state=n)

    sample = [graph for n in range(20, 61, 10) for graph in by_hand(n).sample(40, n_nodes=n)]
    model = estimator(size_scaling=scaling).fit(sample)
    assert (abs(model.coef_ - truth) < 4 * model.std_errors_).all()

    expected = by_hand(200).sample_statistics(100, n_nodes=200) / np.power(
        200, [0, 1, 1] * np.array(scaling == "dense")
    )
    drawn = graph_statistics(model.sample(100, n_nodes=200, random_state=0))[:, 0]
    slope = np.cov(expected.T)[0]  # of the mean number of edges by the coefficients
    error = np.sqrt(slope @ model.covariance_ @ slope + 2 * slope[0] / 100)
    assert abs(drawn.mean() - expected[:, 0].mean()) < 4 * error


ODD = [
    *SAMPLE[:25],
    nx.karate_club_graph(),
    nx.empty_graph(5),
    np.zeros((0, 0)),
    random_graph(600, 0.01, 0),
]


@pytest.mark.parametrize(
    "estimator",
    [
        None,
        PseudoLikelihoodPStar(terms=ALTERNATING, alpha=0.01),
        MeanFieldPStar(),
        ClusterVariationPStar(),
    ],
    ids=str,
)
def test_the_embedding_equals_a_loop_of_fits(estimator, recwarn):
    step = PStarEmbedding(estimator)
    features = step.fit_transform(ODD)
    n_warnings = len(recwarn)
    models = [clone(estimator or PseudoLikelihoodPStar()).fit([graph]) for graph in ODD]
    assert n_warnings == any(model.status_ != "ok" for model in models)
    assert_allclose(features, [model.coef_ for model in models], atol=1e-6)
    assert list(step.describe(ODD, std_errors=False).status) == [model.status_ for model in models]
    assert_allclose(step.describe(ODD[:4]).std_errors, [model.std_errors_ for model in models[:4]])


def test_the_embeddings_warning_names_the_odd_graphs():
    X = [random_graph(20, 0.3, 1), nx.empty_graph(5), nx.karate_club_graph(), nx.path_graph(9)]
    with pytest.warns(BoundaryWarning, match=r"2 of 4 graphs.*: 2 boundary \(1, 3\)"):
        PStarEmbedding().fit_transform(X)


@pytest.fixture(scope="module")
def two_populations():
    coefs = [-1.0, -0.1, 0.1], [-1.0, -0.2, 0.45]
    X = [g for coef in coefs for g in PStarSampler(coef, random_state=0).sample(40, n_nodes=20)]
    return X, np.repeat(["open", "closed"], 40)


def test_the_classifier_is_bayes_rule(two_populations):
    X, y = two_populations
    classifier = PStarClassifier(priors=[0.2, 0.8]).fit(X, y)
    assert classifier.criterion_ == "likelihood"
    models = [ClusterVariationPStar().fit(own) for own in (X[40:], X[:40])]
    joint = [[model.log_likelihood([graph]) for model in models] for graph in X[::8]] + np.log(
        [0.2, 0.8]
    )
    assert_allclose(classifier.predict_proba(X[::8]), special.softmax(joint, axis=1), rtol=1e-7)

    chunked = PStarClassifier(priors=[0.2, 0.8]).partial_fit(
        X[:30], y[:30], classes=["open", "closed"]
    )
    assert set(chunked.predict(X)) == {"open"}
    assert_allclose(
        chunked.partial_fit(iter(X[30:]), y[30:]).predict_proba(X),
        classifier.predict_proba(X),
        atol=1e-9,
    )


def test_one_degenerate_class_puts_all_on_pseudo_likelihood(two_populations):
    X, y = [*two_populations[0][:10], nx.karate_club_graph()], [0] * 10 + [1]
    with pytest.warns(DegeneracyWarning, match="compared by pseudo_likelihood"):
        classifier = PStarClassifier().fit(X, y)
    assert_allclose(classifier.class_prior_, [10 / 11, 1 / 11])
    joint = np.column_stack([model.score_samples(X) for model in classifier.estimators_]) + np.log(
        [10, 1]
    )
    assert_allclose(classifier.predict_log_proba(X), special.log_softmax(joint, axis=1), atol=1e-9)


def test_strains_of_mice_are_told_apart(shared_data):
    mice = np.load(shared_data / "mice.npz")
    pipeline = make_pipeline(PStarEmbedding(), StandardScaler(), LogisticRegression())
    with ignoring_statuses():
        for model in (pipeline, PStarClassifier()):
            accuracy = cross_val_score(model, mice["graphs"], mice["genotype"], cv=4).mean()
            assert accuracy > 0.25 + 4 * np.sqrt(0.25 * 0.75 / 32)
