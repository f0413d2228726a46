"""One model for each class of graphs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import numpy as np
from scipy import special
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets, unique_labels
from sklearn.utils.validation import check_is_fitted, column_or_1d

from .._data.summary import Needs, Summary, merge, summarise_batch
from .._data.survey import map_graphs
from .._estimators.base import (
    BasePStar,
    check_estimator_parameter,
    fit_of,
    fitted_copy,
    procedure_of,
)
from .._estimators.cluster_variation import ClusterVariationPStar
from .._estimators.graph_input import GraphEstimator
from .._estimators.monte_carlo import MonteCarloPStar
from .._estimators.pseudo_likelihood import PseudoLikelihoodPStar
from .._estimators.pstar import PStar
from .._graphs.batch import blank_graph
from .._graphs.chunks import ALL_WEIGHTS_ZERO, Chunk, chunks
from .._graphs.frame import TWO_MODE, UNDIRECTED, bare_frame
from .._graphs.recognise import is_labelled_series, is_missing
from .._inference.likelihood import log_partition_without_sampling
from .._inference.scores import log_scores
from .._methods import cluster_variation
from .._methods.checks.status import warn_of_many
from .._model.model import Model
from .._parallel import ordered_map
from .._parameters import check_running, check_vector
from .._typing import Array
from .inner import prepare, with_kind


@dataclass(eq=False, repr=False, kw_only=True)
class PStarClassifier(ClassifierMixin, GraphEstimator):
    """Classify graphs by Bayes' rule, with one p-star model for each class.

    Classes are compared by likelihood if every class's model holds and its likelihood is at
    hand: without simulation, or from a `MonteCarloPStar`. Otherwise all are compared by
    pseudo-likelihood, whose probabilities tend to be overconfident.

    Parameters
    ----------
    estimator : p-star estimator, optional
        By default `ClusterVariationPStar` if it holds for every class, and else
        `PseudoLikelihoodPStar`.
    kind : {"auto", "undirected", "directed", "two_mode"}, default="auto"
        Unless "auto", it takes the place of the estimator's.
    priors : array-like of shape (n_classes,), dict or Series, optional
        In the order of `classes_`, or by label. By default, each class's share of the graphs.
    n_jobs : int, optional

    Attributes
    ----------
    classes_, class_prior_ : ndarray of shape (n_classes,)
    criterion_ : {"likelihood", "pseudo_likelihood"}
    kind_ : str
    estimators_ : list
        The fitted model of each class, or None for a class with no graphs.
    """

    estimator: Any = field(default=None, kw_only=False)
    kind: str = "auto"
    priors: Any = None
    n_jobs: int | None = None

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit each class's model to its graphs."""
        labels = _check_labels(y)
        model, pieces = prepare(self._candidates()[-1], self.estimator is None, X, sample_weight)
        return self._update(model, pieces, labels, unique_labels(labels), None)

    def partial_fit(self, X: Any, y: Any, classes: Any = None, sample_weight: Any = None) -> Self:
        """Add graphs to those already seen. The first call needs `classes` if y lacks any."""
        labels = _check_labels(y)
        given = unique_labels(labels if classes is None else classes)
        if not hasattr(self, "classes_"):
            model, pieces = prepare(
                self._candidates()[-1], self.estimator is None, X, sample_weight
            )
            return self._update(model, pieces, labels, given, None)
        if classes is not None and not np.array_equal(given, self.classes_):
            raise ValueError(f"classes is {given}, but was {self.classes_} in the first call.")
        before = [each and fit_of(each).fitted.summary for each in self.estimators_]
        return self._update(self._model(), chunks(X, sample_weight), labels, self.classes_, before)

    def predict_log_proba(self, X: Any) -> Array:
        """The log of each class's posterior probability: shape (n_graphs, n_classes)."""
        model = self._model()
        fitted = [each for each in self.estimators_ if each is not None]
        if self.criterion_ == "likelihood":
            batch = model.whole_batch(X)
            scores = np.column_stack([fit_of(own).log_likelihoods(batch).each for own in fitted])
        else:
            score = partial(log_scores, np.array([e.coef_ for e in fitted]))
            scores = map_graphs(score, model, chunks(X), self.n_jobs)
        joint = np.full((len(scores), len(self.classes_)), -np.inf)
        joint[:, [each is not None for each in self.estimators_]] = scores
        return special.log_softmax(joint + special.xlogy(1, self.class_prior_), axis=1)

    def predict_proba(self, X: Any) -> Array:
        """Each class's posterior probability: shape (n_graphs, n_classes)."""
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Any) -> Array:
        """Each graph's most probable class."""
        best = self.predict_log_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _candidates(self) -> list[BasePStar]:
        check_running(self.n_jobs)
        if self.estimator is None:
            return [ClusterVariationPStar(kind=self.kind), PseudoLikelihoodPStar(kind=self.kind)]
        return [with_kind(check_estimator_parameter(self.estimator), self.kind)]

    def _model(self) -> Model:
        check_is_fitted(self)
        return fit_of(next(filter(None, self.estimators_))).fitted.model

    def _update(
        self, model: Model, pieces: Iterable[Chunk], labels: Array, classes: Array, before: Any
    ) -> Self:
        """Add the graphs to each class's summary, and fit the first candidate that suits all."""
        if (unknown := ~np.isin(labels, classes)).any():
            raise ValueError(f"y has the label {labels[unknown][0]}, which is not among {classes}.")
        candidates = self._candidates()
        needs = Needs(table=True, strata=True)
        if len(candidates) == 1:
            needs = procedure_of(candidates[0]).method.needs(model)
        parts = [[summary] if summary else [] for summary in before or [None] * len(classes)]
        task = partial(_summarise_classes, model, needs)
        seen = [sum(summary.n_graphs for summary in own) for own in parts]
        labelled = _labelled(pieces, classes.searchsorted(labels), seen)
        for found in ordered_map(task, labelled, self.n_jobs):
            for code, summary in found.items():
                parts[code].append(summary)
        summaries = [merge(model, own) if own else None for own in parts]
        priors = self._priors(classes, np.array([s.total_weight if s else 0.0 for s in summaries]))

        if not cluster_variation.covers(model) or any(s and s.n_missing for s in summaries):
            candidates = candidates[-1:]
        for candidate in candidates:
            if self.estimator is None and model.kind != UNDIRECTED:
                candidate.set_params(terms=model.terms)
            estimators = [own and fitted_copy(candidate, model, own) for own in summaries]
            holds = all(_likelihood_holds(each) for each in filter(None, estimators))
            if holds:
                break
        self.classes_, self.class_prior_, self.estimators_ = classes, priors, estimators
        self.kind_ = model.kind
        self.criterion_ = "likelihood" if holds else "pseudo_likelihood"
        statuses = [each.status_ if each else "ok" for each in estimators]
        advice = f"The classes are compared by {self.criterion_}; see estimators_."
        warn_of_many(statuses, classes.tolist(), "classes", advice)
        return self

    def _priors(self, classes: Array, weights: Array) -> Array:
        if not weights.any():
            raise ValueError(ALL_WEIGHTS_ZERO)
        if self.priors is None:
            return weights / weights.sum()
        given, labels = self.priors, classes.tolist()
        if isinstance(given, Mapping) or is_labelled_series(given):
            given = dict(given.items())
            if set(given) != set(labels):
                raise ValueError(f"priors is for {list(given)}, but the classes are {labels}.")
            given = [given[label] for label in labels]
        priors = check_vector(given, "priors", list(map(str, labels)))
        if (priors < 0).any() or not np.isclose(priors.sum(), 1) or not priors[weights > 0].any():
            raise ValueError(f"priors must be probabilities that sum to 1, not {self.priors!r}.")
        return priors


def _check_labels(y: Any) -> Array:
    if y is None:
        raise ValueError("PStarClassifier requires y to be passed, but the target y is None.")
    labels = column_or_1d(y, warn=True)
    if labels.dtype.kind == "f" and not np.isfinite(labels).all():
        raise ValueError("Input y contains NaN or infinity: every graph needs a label.")
    for g, label in enumerate(labels if labels.dtype == object else ()):
        if is_missing(label):
            raise ValueError(f"y has {label!r} for graph {g}: every graph needs a label.")
    check_classification_targets(labels)
    return labels


def _labelled(pieces: Iterable[Chunk], codes: Array, seen: list[int]) -> Iterator[Any]:
    """Each chunk with its graphs' classes, and the number of each class that came before."""
    end, counts = 0, np.array(seen)
    for chunk in pieces:
        end = chunk.offset + len(chunk.weights)
        if end > len(codes):
            raise ValueError(f"y has {len(codes)} labels, but X has more graphs than that.")
        yield chunk, codes[chunk.offset : end], counts
        counts = counts + np.bincount(codes[chunk.offset : end], minlength=len(counts))
    if end < len(codes):
        raise ValueError(f"y has {len(codes)} labels, but X has {end} graphs.")


def _summarise_classes(
    model: Model, needs: Needs, task: tuple[Chunk, Array, Array]
) -> dict[int, Summary]:
    chunk, codes, seen = task
    batch, found = model.check(chunk), {}
    for code in np.unique(codes[chunk.weights > 0]).tolist():
        own = np.flatnonzero((codes == code) & (chunk.weights > 0))
        found[code] = summarise_batch(model, needs, batch.take(own), chunk.weights[own], seen[code])
    return found


def _likelihood_holds(estimator: BasePStar) -> bool:
    if estimator.status_ not in ("ok", "boundary"):
        return False
    model, summary, coef = fit_of(estimator).fitted
    if isinstance(estimator, MonteCarloPStar | PStar) or model.dyads_independent:
        return True
    frames = {model.frame_key(frame): frame for frame in summary.roster}
    if not (model.reads_graphs or model.kind == TWO_MODE):
        frames = {(n, 0): bare_frame(n) for n in summary.sizes.tolist()} | frames
    elif isinstance(estimator, PseudoLikelihoodPStar):
        return False
    graphs = (blank_graph(model.kind, frame) for frame in frames.values())
    return all(log_partition_without_sampling(model, coef, graph) is not None for graph in graphs)
