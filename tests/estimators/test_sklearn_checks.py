"""scikit-learn's own checks, run through subclasses that turn each row of a table into a graph."""

import zlib

import numpy as np
import pytest
from reference import ignoring_statuses, random_graph
from sklearn.utils.estimator_checks import check_estimator
from sklearn.utils.validation import check_is_fitted, validate_data

import sklearn_pstar as pstar


class OnRows:
    """Hands the estimator graphs, and leaves it every other argument."""

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = True, False
        if tags.classifier_tags:
            tags.classifier_tags.poor_score = True
        return tags

    def _graphs(self, X, reset=False):
        if isinstance(X, Graphs):
            return X
        if not reset:
            check_is_fitted(self)
        rows = validate_data(self, X, reset=reset, dtype=float)
        seeds = [zlib.crc32(row.astype(np.float32).tobytes()) for row in rows]
        return Graphs(random_graph(6, 0.5, seed) for seed in seeds)

    def _fitting(self, method, X, first, *arguments):
        graphs = self._graphs(X, reset=first)
        noted = {k: v for k, v in vars(self).items() if k.endswith("_in_")}
        result = method(graphs, *arguments)
        vars(self).update(noted)
        return result


class Graphs(list):
    pass


class ModelOnRows(OnRows):
    def fit(self, X, y=None, sample_weight=None):
        return self._fitting(super().fit, X, True, y, sample_weight)

    def partial_fit(self, X, y=None, sample_weight=None):
        return self._fitting(super().partial_fit, X, not hasattr(self, "coef_"), y, sample_weight)

    def score_samples(self, X):
        return super().score_samples(self._graphs(X))


class TransformerOnRows(OnRows):
    def fit(self, X, y=None):
        return self._fitting(super().fit, X, True, y)

    def transform(self, X):
        graphs = self._graphs(X)
        return np.reshape(super().transform(graphs), (len(graphs), -1))

    def fit_transform(self, X, y=None):
        return self.fit(X).transform(X)


class MeanField(ModelOnRows, pstar.MeanFieldPStar): ...


class PseudoLikelihood(ModelOnRows, pstar.PseudoLikelihoodPStar): ...


class ClusterVariation(ModelOnRows, pstar.ClusterVariationPStar): ...


class Exact(ModelOnRows, pstar.ExactPStar): ...


class MonteCarlo(ModelOnRows, pstar.MonteCarloPStar): ...


class Automatic(ModelOnRows, pstar.PStar): ...


class Statistics(TransformerOnRows, pstar.GraphStatistics): ...


class Embedding(TransformerOnRows, pstar.PStarEmbedding): ...


class Sampler(TransformerOnRows, pstar.PStarSampler): ...


class Classifier(OnRows, pstar.PStarClassifier):
    def fit(self, X, y, sample_weight=None):
        return self._fitting(super().fit, X, True, y, sample_weight)

    def partial_fit(self, X, y, classes=None, sample_weight=None):
        first = not hasattr(self, "classes_")
        return self._fitting(super().partial_fit, X, first, y, classes, sample_weight)

    def predict_log_proba(self, X):
        return super().predict_log_proba(self._graphs(X))


# A seeded chain for each row depends on where the row stands.
BY_POSITION = {"check_methods_sample_order_invariance", "check_methods_subset_invariance"}


@pytest.mark.parametrize(
    ("estimator", "failing"),
    [
        (MeanField(), set()),
        (PseudoLikelihood(), set()),
        (ClusterVariation(), set()),
        (Exact(), set()),
        (MonteCarlo(tol=0.3), set()),
        (Automatic(terms="edges + triangle"), set()),
        (Statistics(), set()),
        (Embedding(pstar.PseudoLikelihoodPStar(alpha=0.1)), set()),
        (Sampler(burn_in=5, thin=5), BY_POSITION),
        (Classifier(), set()),
    ],
    ids=lambda value: type(value).__name__,
)
def test_scikit_learns_checks(estimator, failing):
    with ignoring_statuses():
        results = check_estimator(estimator, on_fail=None, on_skip=None)
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert failed.keys() == failing, failed
    assert sum(result["status"] == "passed" for result in results) >= 38
