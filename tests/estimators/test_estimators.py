"""The contract that all the estimators keep."""

import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import FLORENTINE, graphs, ignoring_statuses, random_graph
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score

from sklearn_pstar import (
    ClusterVariationPStar,
    ExactPStar,
    MeanFieldPStar,
    MonteCarloPStar,
    Network,
    PseudoLikelihoodPStar,
    PStar,
)
from sklearn_pstar import terms as t
from sklearn_pstar.exceptions import BoundaryWarning, DegeneracyWarning

DETERMINISTIC = [MeanFieldPStar, PseudoLikelihoodPStar, ClusterVariationPStar, ExactPStar]


def three_term_pstar(**parameters):
    return PStar(terms=("edges", "two_stars", "triangles"), **parameters)


ALL = [*DETERMINISTIC, MonteCarloPStar, three_term_pstar]
SAMPLE = [random_graph(5 + seed % 4, 0.4, seed) for seed in range(24)]
CONTAINERS = [
    lambda a: a.astype(bool),
    lambda a: np.asfortranarray(a, dtype=np.float32),
    lambda a: a.tolist(),
    sparse.coo_matrix,
    sparse.csc_array,
    nx.from_numpy_array,
    Network,
]


@pytest.mark.parametrize("estimator", DETERMINISTIC)
@given(seed=st.integers(0, 10**6), repeats=st.integers(1, 3))
def test_labels_order_repeats_and_containers_change_nothing(estimator, seed, repeats):
    rng = np.random.default_rng(seed)
    changed = []
    for at in rng.permutation(len(SAMPLE)):
        order = rng.permutation(len(SAMPLE[at]))
        changed.append(CONTAINERS[rng.integers(len(CONTAINERS))](SAMPLE[at][order][:, order]))
    plain, other = estimator().fit(SAMPLE), estimator().fit(changed * repeats)
    assert_allclose(other.coef_, plain.coef_, atol=1e-9, rtol=0)
    assert other.score(changed) == pytest.approx(plain.score(SAMPLE), rel=1e-9)


@pytest.mark.parametrize("estimator", ALL)
@given(sample=st.lists(graphs(0, 7), min_size=1, max_size=3), alpha=st.sampled_from([0, 0, 0.1]))
def test_valid_input_always_fits(estimator, sample, alpha, recwarn):
    recwarn.clear()
    model = estimator(alpha=alpha, random_state=0).fit(sample)
    assert len(recwarn) <= (model.status_ != "ok")
    assert np.isfinite(model.coef_).all()
    assert np.isfinite(model.score(sample))
    assert not np.isnan(model.covariance_).any()
    assert model.status_ != "boundary" or (np.isinf(model.std_errors_).any() and not alpha)


@pytest.mark.parametrize("estimator", ALL)
@pytest.mark.parametrize(
    ("graph", "infinite"),
    [
        (nx.empty_graph(6), [0, 1, 2]),
        (nx.complete_graph(6), [0, 1, 2]),
        (nx.star_graph(6), [2]),
        (nx.Graph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (0, 5), (5, 6)]), [2]),
        (nx.cycle_graph(8), [1, 2]),
        *[(nx.path_graph(n), [0, 1, 2]) for n in range(4)],
    ],
)
def test_graphs_at_the_edge_report_boundary(estimator, graph, infinite):
    with pytest.warns(BoundaryWarning, match="triangles") as caught:
        model = estimator(random_state=0).fit(graph)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert model.status_ == "boundary"
    assert np.isfinite(model.coef_).all() and np.isfinite(model.score(graph))
    with ignoring_statuses():
        assert np.isinf(model.std_errors_[infinite]).all()


@pytest.mark.parametrize("estimator", [PseudoLikelihoodPStar, ExactPStar, MonteCarloPStar, PStar])
@pytest.mark.parametrize("n", [0, 1, 3])
def test_graphs_with_no_observed_pair_determine_nothing(estimator, n):
    unseen = Network(np.zeros((n, n)), missing=~np.eye(n, dtype=bool))
    with pytest.warns(BoundaryWarning):
        model = estimator(terms="edges", random_state=0).fit([unseen, unseen])
    assert np.isinf(model.std_errors_).all()


@pytest.mark.parametrize("estimator", ALL)
def test_without_pairs_the_penalty_alone_decides(estimator):
    assert_array_equal(estimator(alpha=0.1, random_state=0).fit([[[0]]]).coef_, 0)


def test_a_statistic_that_cannot_vary_confirms_nothing():
    dyads = [nx.path_graph(2), nx.empty_graph(2)]
    with pytest.warns(DegeneracyWarning, match="did not confirm"):
        ClusterVariationPStar(terms="edges + gwesp(0.5, fixed=TRUE)", alpha=0.1).fit(dyads)


@pytest.mark.parametrize("estimator", ALL)
def test_tiny_graphs_in_a_sample(estimator):
    plain = estimator(random_state=0).fit(SAMPLE)
    padded = estimator(random_state=0).fit([np.zeros((0, 0)), *SAMPLE, [[0]]])
    assert_allclose(padded.coef_, plain.coef_, atol=1e-9)
    assert (
        estimator(random_state=0).fit(SAMPLE + [nx.path_graph(n) for n in range(4)]).status_ == "ok"
    )
    assert_array_equal(plain.score_samples([[[0]], np.zeros((0, 0))]), [0, 0])


def is_plain(value):
    if isinstance(value, dict):
        return is_plain(list(value.items()))
    if type(value) in (list, tuple):
        return all(map(is_plain, value))
    if type(value).__module__ == "sklearn_pstar.terms":
        return is_plain(vars(value))
    return type(value).__module__ in ("builtins", "numpy")


@pytest.mark.parametrize("estimator", ALL)
def test_conventions(estimator):
    model = estimator(random_state=0, store_path=True)
    for method in ("score", "log_likelihood", "aic", "bic", "edge_probabilities"):
        with pytest.raises(NotFittedError):
            getattr(model, method)(SAMPLE)
    for use in (model.sample, model.summary, lambda: model.std_errors_):
        with pytest.raises(NotFittedError):
            use()

    frozen = [graph.copy() for graph in SAMPLE]
    for graph in frozen:
        graph.flags.writeable = False
    parameters = model.get_params()
    assert model.fit(frozen) is model
    assert model.get_params() == parameters == clone(model).get_params()
    assert model.term_names_ == ["edges", "two_stars", "triangles"]
    assert model.coef_path_.shape == (model.n_iter_, 3)
    assert_array_equal(model.coef_path_[-1], model.coef_)

    model.summary()
    assert is_plain(vars(model))
    stored = pickle.dumps(model)
    assert b"sklearn_pstar._" not in stored
    assert_array_equal(
        pickle.loads(stored).sample(3, n_nodes=6, random_state=0),
        model.sample(3, n_nodes=6, random_state=0),
    )

    refitted = model.set_params(store_path=False, terms=["edges"]).fit(SAMPLE[:9])
    assert_array_equal(refitted.std_errors_, clone(refitted).fit(SAMPLE[:9]).std_errors_)
    assert not hasattr(refitted, "coef_path_")


def test_the_score_is_one_function_of_the_coefficients():
    models = [estimator(random_state=0).fit(SAMPLE) for estimator in ALL]
    assert np.argmax([model.score(SAMPLE) for model in models]) == ALL.index(PseudoLikelihoodPStar)
    for model in models:
        model.coef_ = models[0].coef_
        assert_array_equal(model.score_samples(SAMPLE), models[0].score_samples(SAMPLE))


@pytest.mark.parametrize("estimator", DETERMINISTIC)
@pytest.mark.parametrize("size_scaling", [None, "dense", "sparse"])
def test_the_solvers_agree_with_and_without_a_penalty(estimator, size_scaling):
    for alpha in (0, 0.5):
        newton = estimator(alpha=alpha, size_scaling=size_scaling).fit(SAMPLE[::2])
        ascent = clone(newton).set_params(solver="gradient", init=newton.coef_ + 0.003, tol=3e-4)
        assert ascent.fit(SAMPLE[::2]).n_iter_ > 1
        assert (
            abs(ascent.coef_ - newton.coef_) < 3e-4 * 4 * np.sqrt(12) * newton.std_errors_.max()
        ).all()


def faulty(i, j, value, both=True):
    graph = FLORENTINE.astype(float)
    graph[i, j] = value
    graph[j, i] = value if both else graph[j, i]
    return graph


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (faulty(2, 3, 1, False), r"not symmetric.* at \(2, 3\).*GraphBinarizer"),
        (faulty(2, 3, 0.5), r"weighted.* 0.5 at \(2, 3\).*GraphBinarizer"),
        (faulty(2, 3, -1), r"weighted.* -1.0 at \(2, 3\)"),
        (faulty(2, 3, 257).astype(int), r"weighted.* 257.0 at \(2, 3\)"),
        (faulty(4, 4, 1), "self-loop at node 4"),
        (faulty(2, 3, np.nan), r"missing value \(NaN\) at \(2, 3\)"),
        (faulty(2, 3, np.inf), r"infinite value at \(2, 3\)"),
        (FLORENTINE[:5], r"shape \(5, 16\).*square"),
    ],
)
def test_bad_graphs_are_named_and_change_nothing(container, graph, message):
    model = MeanFieldPStar().fit([FLORENTINE])
    before = pickle.dumps(model)
    for method in (model.fit, model.partial_fit, model.score):
        with pytest.raises(ValueError, match=f"Graph 4000 .*{message}"):
            method([FLORENTINE] * 4000 + [container(graph)])
    assert pickle.dumps(model) == before


@pytest.mark.parametrize("X", [[], iter([]), np.zeros((0, 4, 4))])
def test_an_empty_sample_is_refused(X):
    with pytest.raises(ValueError, match=r"X (holds no graphs|is empty)"):
        MeanFieldPStar().fit(X)


def test_cross_validating_a_lone_matrix_says_what_happened():
    with pytest.raises(ValueError, match="splits a lone matrix by rows"):
        cross_val_score(MeanFieldPStar(), FLORENTINE, error_score="raise")


@pytest.mark.parametrize(
    "bad",
    [
        {"solver": "lbfgs"}, {"step_size": 0}, {"step_size": np.nan}, {"step_size": "big"},
        {"max_iter": 0}, {"max_iter": 2.5}, {"tol": -1}, {"tol": np.nan}, {"alpha": -1},
        {"alpha": np.inf}, {"init": [0, 0]}, {"init": [0, 0, np.nan]}, {"size_scaling": "n"},
        {"store_path": "yes"}, {"n_jobs": 0}, {"verbose": -1}, {"terms": []}, {"terms": None},
        {"random_state": "seed"},
    ],
)  # fmt: skip
def test_bad_parameters_are_named(bad):
    for estimator in (MeanFieldPStar, PseudoLikelihoodPStar):
        with pytest.raises((ValueError, TypeError), match=next(iter(bad))):
            estimator(**bad).fit([FLORENTINE])


@pytest.mark.parametrize(
    ("estimator", "term", "able"),
    [
        (MeanFieldPStar, t.GWDegree(0.5), "ClusterVariationPStar"),
        (ExactPStar, t.GWESP(0.5), "Use PStar"),
        (
            ClusterVariationPStar,
            t.GWDSP(0.5),
            "Use PStar, MonteCarloPStar or PseudoLikelihoodPStar",
        ),
    ],
)
def test_a_term_out_of_reach_names_an_estimator_that_takes_it(estimator, term, able):
    with pytest.raises(ValueError, match=able):
        estimator(terms=["edges", term]).fit(nx.karate_club_graph())
