"""scikit-learn's scorers, applied to the probabilities of hidden ties."""

from collections.abc import Callable
from inspect import isfunction
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import get_scorer

from .._typing import Array

Scorer = Callable[[Any, Array, Array], float]


class _Given(ClassifierMixin, BaseEstimator):
    """A classifier whose one feature is its probability of a tie."""

    classes_ = np.array([0, 1])

    def predict_proba(self, X: Array) -> Array:
        return np.column_stack([1 - X, X])

    def predict(self, X: Array) -> Array:
        return (X[:, 0] > 0.5).astype(int)


def log_probability(classifier: Any, X: Array, y: Array) -> float:
    """Minus the log loss, which unlike scikit-learn's scorer takes a fold with no tie."""
    chances = classifier.predict_proba(X)[np.arange(len(y)), y]
    return float(np.log(chances.clip(np.finfo(float).eps)).mean())


def scorer_for(scoring: Any) -> Scorer:
    if not (isinstance(scoring, str | None) or callable(scoring)):
        raise TypeError(
            f"scoring must be None, one name such as 'roc_auc', or a scorer, not {scoring!r:.100}."
        )
    if isfunction(scoring) and scoring.__module__.startswith("sklearn.metrics."):
        raise TypeError(
            f"scoring is the metric {scoring.__name__}. Pass a name such as 'roc_auc', or what "
            "make_scorer gives."
        )
    return log_probability if scoring is None else get_scorer(scoring)


def score_ties(scorer: Scorer, chances: Array, ties: Array) -> float:
    return float(scorer(_Given(), chances.clip(0, 1)[:, None], ties))
