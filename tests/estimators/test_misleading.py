"""Ordinary uses in which a result could mislead without a word."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from reference import ALTERNATING, FLORENTINE, ignoring_statuses, random_graph, real_network
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from sklearn_pstar import (
    ClusterVariationPStar,
    ExactPStar,
    GraphBinarizer,
    GraphStatistics,
    MeanFieldPStar,
    MonteCarloPStar,
    PseudoLikelihoodPStar,
    PStar,
    PStarSampler,
)
from sklearn_pstar.exceptions import DegeneracyWarning
from sklearn_pstar.terms import GWESP, GWDegree, NodeMatch

ESTIMATORS = [
    MeanFieldPStar,
    ClusterVariationPStar,
    PseudoLikelihoodPStar,
    ExactPStar,
    MonteCarloPStar,
    PStar,
]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_errors_allow_for_graphs_that_differ_and_only_then(estimator):
    densities = np.linspace(0.1, 0.5, 16)
    unlike = [random_graph(30, density, seed) for seed, density in enumerate(densities)]
    shares = np.array([graph.sum() / 870 for graph in unlike])
    p = shares.mean()
    by_model, clustered = (
        1 / np.sqrt(16 * 435 * p * (1 - p)),
        shares.std(ddof=1) / 4 / (p * (1 - p)),
    )
    for errors, expected in (("auto", clustered), ("clustered", clustered), ("model", by_model)):
        assert estimator(terms=["edges"], errors=errors).fit(unlike).std_errors_ == pytest.approx(
            expected, rel=1e-4
        )
    alike = [random_graph(30, 0.3, seed) for seed in range(16)]
    auto, model = (estimator(terms=["edges"], errors=e).fit(alike) for e in ("auto", "model"))
    assert auto.std_errors_ == model.std_errors_
    with pytest.raises(ValueError, match="two or more"):
        estimator(terms=["edges"], errors="clustered").fit(FLORENTINE)


def test_the_score_takes_weights_and_so_works_with_routing():
    X = [random_graph(14, 0.2, seed) for seed in range(12)]
    with ignoring_statuses(), sklearn.config_context(enable_metadata_routing=True):
        model = PseudoLikelihoodPStar().fit(X)
        steps = make_pipeline(GraphBinarizer(), PseudoLikelihoodPStar())
        search = GridSearchCV(steps, {"pseudolikelihoodpstar__alpha": [1000, 0]}, cv=2).fit(X)
    assert search.best_params_ == {"pseudolikelihoodpstar__alpha": 0}
    assert model.score(X[:2], sample_weight=[3, 1]) == pytest.approx(
        model.score([X[0]] * 3 + [X[1]])
    )
    with pytest.raises(ValueError, match="2 values"):
        model.score(X, sample_weight=[3, 1])


def test_showing_an_estimator_in_a_notebook_simulates_nothing():
    model = PseudoLikelihoodPStar().fit(FLORENTINE)
    assert "PseudoLikelihoodPStar" in model._repr_html_()
    assert "coef_" in model._repr_mimebundle_()["text/html"] or sklearn.__version__ < "1.9"
    assert model._covariance is None


def test_one_data_frame_gives_one_row():
    frame = pd.DataFrame(1 - np.eye(3), list("abc"), list("abc"))
    assert GraphStatistics().set_output(transform="pandas").fit_transform(
        frame
    ).to_numpy().tolist() == [[3, 3, 1]]


def test_a_summary_checks_a_fit_to_many_graphs(shared_data):
    mice = np.load(shared_data / "mice.npz")
    terms = ["edges", *(NodeMatch(mice[name], name=name) for name in ("hemisphere", "structure"))]
    # Fitted one by one, the mice give this coefficient a mean with a standard error of 0.057.
    assert PseudoLikelihoodPStar(terms=terms).fit(mice["graphs"]).std_errors_[1] == pytest.approx(
        0.057, rel=0.2
    )
    model = PseudoLikelihoodPStar(terms=[*terms, GWESP(0.5)]).fit(mice["graphs"])
    with pytest.warns(DegeneracyWarning, match="where the data have 2,956"):
        assert "Check by simulation: failed" in str(model.summary())


def test_the_summary_shows_the_status_of_the_fit(shared_data):
    model = PseudoLikelihoodPStar(terms=ALTERNATING)
    with ignoring_statuses():
        summary = model.fit(real_network(shared_data, "faux.mesa.high")[0]).summary()
    assert summary.status == model.status_ and f"Status: {model.status_}" in str(summary)


def test_a_fitted_sampler_starts_at_its_graphs(shared_data):
    """The model has a second, nearly empty mode, which a chain from a sparse start keeps to."""
    graph, terms = real_network(shared_data, "kapferer")[0], ["edges", GWDegree(0.5), GWESP(0.25)]
    coef = MonteCarloPStar(terms=terms, random_state=0).fit(graph).coef_
    ties = PStarSampler(coef, terms=terms, random_state=0).fit(graph).sample_statistics(200)[:, 0]
    assert_allclose(ties.mean(), 158, atol=4 * ties.std() * np.hypot(0.035, 200**-0.5))


def test_chains_that_disagree_warn():
    X = [nx.path_graph(30), nx.complete_graph(30)]
    with pytest.warns(ConvergenceWarning, match="chains disagree"):
        PStarSampler([-4, 0, 0.5], random_state=0).fit(X).sample_statistics(128)
