"""Estimators that were pickled in each format still load, and behave as they did.

`python tests/test_stored.py` stores the current format. A released file is never rewritten.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest

import sklearn_pstar as pstar
from sklearn_pstar import terms
from sklearn_pstar._estimators.formats import FORMAT

FOLDER = Path(__file__).parent / "stored"
FILES = sorted(FOLDER.glob("format_*.pickle"))
METHODS = ("score_samples", "log_likelihood", "predict_proba", "transform")


def estimators():
    every_term = [
        *("edges", terms.KStars(3), terms.Isolates(), terms.AlternatingStars(2)),
        *(terms.GWDegree(0.3), terms.GWESP(0.5), terms.GWDSP(0.5), terms.NodeMatch("kind")),
        *(terms.NodeFactor("kind"), terms.NodeCovariate("age"), terms.AbsDiff("age")),
        terms.EdgeCovariate(np.outer(np.arange(8), np.arange(8))),
    ]
    simulated = ["edges", terms.NodeMatch("kind"), terms.GWESP(0.25)]
    return [
        pstar.MeanFieldPStar(size_scaling="dense", store_path=True),
        pstar.ClusterVariationPStar(alpha=0.01),
        pstar.ExactPStar(),
        pstar.PseudoLikelihoodPStar(terms=simulated),
        pstar.MonteCarloPStar(terms=simulated, tol=0.3, random_state=0),
        pstar.PStar(terms='edges + nodematch("kind")'),
        pstar.PStarSampler(random_state=0),
        pstar.GraphBinarizer(density=0.2),
        pstar.GraphStatistics(terms=every_term),
        pstar.PStarEmbedding(pstar.PseudoLikelihoodPStar(alpha=0.1)),
        pstar.PStarClassifier(),
        pstar.TieSearchCV(pstar.PStar(), {"terms": ["edges", 'edges + nodematch("kind")']}),
    ]


def networks(data):
    return [pstar.Network(graph, attributes=data["attributes"]) for graph in data["graphs"]]


def results(estimator, X):
    """What depends on the fitted state alone, and not on how a release draws random graphs."""
    estimator = getattr(estimator, "best_estimator_", estimator)
    found = {name: getattr(estimator, name, None) for name in ("coef_", "std_errors_")}
    simulates = {
        "transform": isinstance(estimator, pstar.PStarSampler),
        "log_likelihood": getattr(estimator, "phase_", "") is None,
    }
    for name in METHODS:
        if hasattr(estimator, name) and not simulates.get(name):
            found[name] = getattr(estimator, name)(X)
    return {name: np.array(value) for name, value in found.items() if value is not None}


def store():
    graphs = pstar.PStarSampler([-0.5, -0.15, 0.3], random_state=0).sample(40, n_nodes=8)
    attributes = {"kind": np.array(list("aabbabab")), "age": np.arange(8.0) ** 2}
    data = {"graphs": np.array(graphs, np.int8), "attributes": attributes, "y": np.arange(40) % 2}
    X = networks(data)
    fitted = [estimator.fit(X, data["y"]) for estimator in estimators()]
    data["estimators"] = [(estimator, results(estimator, X[:4])) for estimator in fitted]
    with open(FOLDER / f"format_{FORMAT}.pickle", "xb") as file:
        pickle.dump(data, file, protocol=4)


def test_every_format_and_estimator_is_stored():
    assert {path.stem for path in FILES} == {f"format_{k + 1}" for k in range(FORMAT)}
    public = {name for name in pstar.__all__ if hasattr(getattr(pstar, name), "fit")}
    assert {type(estimator).__name__ for estimator in estimators()} == public


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_stored_estimators_load_and_go_on(path):
    data = pickle.loads(path.read_bytes())
    X = networks(data)
    for estimator, then in data["estimators"]:
        now = results(estimator, X[:4])
        assert then
        for name, value in then.items():
            np.testing.assert_allclose(now[name], value, rtol=1e-6, err_msg=f"{estimator} {name}")
        if hasattr(estimator, "sample"):
            assert estimator.sample(1, random_state=0)[0].shape == (8, 8)
        if hasattr(estimator, "summary"):  # The same graphs again leave the estimate in place.
            stored_errors = getattr(estimator, "mc_errors_", 0)
            estimator.partial_fit(X)
            assert "80 graphs" in str(estimator.summary())
            allowed = 4 * np.hypot(stored_errors, getattr(estimator, "mc_errors_", 0))
            assert (abs(estimator.coef_ - then["coef_"]) <= allowed + 1e-6).all()


def test_labelled_terms_and_draws_of_format_1():
    """The release stored a fit to the path a-b-c-d with ages as a Series, and a draw from a fit."""
    model, network, drawn = pickle.loads((FOLDER / "labelled_1.pickle").read_bytes())
    before = model.coef_
    assert list(drawn.attributes["age"]) == [1, 2, 4, 3]
    reordered = pstar.Network(network.to_numpy()[::-1, ::-1], node_names=network.node_names[::-1])
    np.testing.assert_allclose(model.partial_fit([reordered]).coef_, before)


def test_levels_that_format_2_wrote_in_plain_digits():
    """It stored a fit to a path with nodefactor(~paste(x, "m")), and its score."""
    model, network, score = pickle.loads((FOLDER / "numbers_2.pickle").read_bytes())
    assert "100000 m" in model.term_names_[1]
    assert model.score(network) == pytest.approx(score)


if __name__ == "__main__":
    store()
