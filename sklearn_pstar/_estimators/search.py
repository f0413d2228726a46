"""A grid search whose folds are sets of pairs."""

import time
from dataclasses import KW_ONLY, dataclass
from functools import partial, reduce
from typing import Any, Self

import numpy as np
from scipy import stats
from sklearn.base import MetaEstimatorMixin, clone
from sklearn.model_selection import ParameterGrid, StratifiedKFold
from sklearn.utils.validation import check_is_fitted

from .._graphs.batch import Pairs
from .._graphs.chunks import reusable
from .._methods.checks.status import WARNINGS
from .._parallel import ordered_map
from .._parameters import check_integer, check_running, make_generator
from .._typing import Array
from .._warn import warn
from .base import check_estimator_parameter
from .folds import Entrant, Fold, Prediction
from .graph_input import GraphEstimator
from .scoring import Scorer, score_ties, scorer_for


@dataclass(eq=False, repr=False)
class TieSearchCV(MetaEstimatorMixin, GraphEstimator):
    """Choose a model for one network, by how well it predicts ties that are hidden from it.

    It is `GridSearchCV` with sets of pairs for folds. Each fold is hidden as missing, and scored by
    its pairs' probabilities of a tie given all that was seen. Every candidate is first fitted to
    the whole network. One whose status is not "ok" there is left out with a warning, unless all
    are. A fold's estimate starts from that fit and, where it would need a simulation but is near,
    is one step of Newton's method from it.

    Parameters
    ----------
    estimator : p-star estimator
        As a rule `PStar`. It must take missing ties, and have no `reference`.
    param_grid : dict or list of dict
        As in `GridSearchCV`, such as ``{"terms": formulas}``.
    cv : int or splitter, default=5
        The number of folds, each with an equal share of the ties; or a splitter such as
        `RepeatedStratifiedKFold`, which is given the pairs as X and their ties as y.
    scoring : str or scorer, optional
        By default, the mean log-probability of what the hidden pairs have. Any of scikit-learn's
        scorers of a classifier will do, such as "roc_auc" or "average_precision".
    n_jobs : int, optional
        Candidates to work on at once. It has no effect on the result.
    random_state : int, RandomState or Generator, optional
        It seeds the folds and their simulations, and the estimator if that has no seed.

    Attributes
    ----------
    best_estimator_ : estimator
        The winner, fitted to the whole network.
    best_params_, best_score_, best_index_, scorer_, n_splits_, refit_time_, multimetric_
        As in `GridSearchCV`.
    cv_results_ : dict of arrays
        As in `GridSearchCV`, with NaN for a candidate that was left out. It also has each
        candidate's ``status`` on the whole network, and ``split0_status`` and so on.
    """

    estimator: Any
    param_grid: Any
    _: KW_ONLY
    cv: Any = 5
    scoring: Any = None
    n_jobs: int | None = None
    random_state: Any = None

    def fit(self, X: Any, y: Any = None) -> Self:
        """Score every candidate, and fit the best to all of X.

        Parameters
        ----------
        X : one graph, or a sequence of them such as the steps of a panel
            Every fold has pairs from all of them.
        y : ignored

        Returns
        -------
        self
        """
        check_running(self.n_jobs)
        scorer, rng, X = scorer_for(self.scoring), make_generator(self.random_state), reusable(X)
        estimator = clone(check_estimator_parameter(self.estimator))
        seeds = rng.integers(2**31, size=3).tolist()
        if estimator.random_state is None:
            estimator.set_params(random_state=seeds[0])
        if not (grid := list(ParameterGrid(self.param_grid))):
            raise ValueError("param_grid has no candidate.")
        candidates = [Entrant(clone(estimator).set_params(**own), X) for own in grid]
        folds = _make_folds(candidates, self.cv, seeds[1])
        if any(
            not (own.method.is_maximum_likelihood or own.model.independent) for own in candidates
        ):
            warn(
                "Pseudo-likelihood counts a hidden pair as no tie for the others, which misleads "
                "a search over dependent terms. Prefer PStar."
            )
        statuses = list(ordered_map(Entrant.fit_whole, candidates, self.n_jobs, in_place=True))
        entered = [at for at, own in enumerate(statuses) if own == "ok"] or range(len(grid))
        task = partial(Entrant.predict, folds=folds, seed=seeds[2])
        found = ordered_map(task, [candidates[at] for at in entered], self.n_jobs)
        results = _results(grid, statuses, dict(zip(entered, found, strict=True)), folds, scorer)
        best = int(results["rank_test_score"].argmin())
        _warn_of_statuses(results, len(folds))
        began = time.perf_counter()
        self.best_estimator_ = candidates[best].estimator.fit(X)
        self.refit_time_ = time.perf_counter() - began
        self.cv_results_, self.best_index_, self.best_params_ = results, best, grid[best]
        self.best_score_ = float(results["mean_test_score"][best])
        self.scorer_, self.n_splits_, self.multimetric_ = scorer, len(folds), False
        return self

    def edge_probabilities(self, X: Any) -> list[Array]:
        """Those of `best_estimator_`."""
        check_is_fitted(self)
        return list(self.best_estimator_.edge_probabilities(X))

    def score(self, X: Any, y: Any = None) -> float:
        """That of `best_estimator_`: the graphs' mean log pseudo-likelihood."""
        check_is_fitted(self)
        return float(self.best_estimator_.score(X))


def _make_folds(candidates: list[Entrant], cv: Any, seed: int) -> list[Fold]:
    """Of the pairs that every candidate has to predict."""
    if len({own.model.kind for own in candidates}) > 1:
        raise ValueError("The candidates read X as different kinds of graph. Give them one kind.")
    pairs = Pairs.from_keys(np.unique(reduce(np.intersect1d, map(Entrant.open_keys, candidates))))
    ties = pairs.among(candidates[0].batch.ties).astype(int)
    if not hasattr(cv, "get_n_splits"):
        n_folds = TieSearchCV.cv if cv is None else check_integer(cv, "cv", 2)
        counts = np.bincount(ties, minlength=2)
        if counts.min() < n_folds:
            raise ValueError(
                f"cv is {n_folds}, but each fold needs a pair with a tie and one without, and of "
                f"the pairs that can be hidden {counts[1]:,} have one and {counts[0]:,} have none."
            )
        cv = StratifiedKFold(n_folds, shuffle=True, random_state=seed)
    return [
        Fold(pairs.where(np.delete(np.arange(len(ties)), seen)), pairs.where(scored), ties[scored])
        for seen, scored in cv.split(np.column_stack(pairs), ties)
    ]


def _results(
    grid: list[dict[str, Any]],
    statuses: list[str],
    predictions: dict[int, list[Prediction]],
    folds: list[Fold],
    scorer: Scorer,
) -> dict[str, Any]:
    """`cv_results_`, from the predictions of the candidates that were not left out."""
    scores, fitting, scoring = np.full((3, len(grid), len(folds)), np.nan)
    by_fold = np.full((len(grid), len(folds)), None, dtype=object)
    for at, each in predictions.items():
        chances, by_fold[at], fitting[at], scoring[at] = zip(*each, strict=True)
        scores[at] = [
            score_ties(scorer, own, fold.ties) for own, fold in zip(chances, folds, strict=True)
        ]
    if np.isnan(scores).any(axis=1).all():
        raise ValueError("The scorer gives NaN for every candidate. Does each fold have a tie?")
    results: dict[str, Any] = {}
    for name, seconds in (("fit_time", fitting), ("score_time", scoring)):
        results |= {f"mean_{name}": seconds.mean(axis=1), f"std_{name}": seconds.std(axis=1)}
    for name in dict.fromkeys(name for own in grid for name in own):
        values = np.fromiter((own.get(name) for own in grid), dtype=object)
        results[f"param_{name}"] = np.ma.array(values, mask=[name not in own for own in grid])
    results["params"] = grid
    results |= {f"split{at}_test_score": own for at, own in enumerate(scores.T)}
    results |= {"mean_test_score": scores.mean(axis=1), "std_test_score": scores.std(axis=1)}
    losses = np.nan_to_num(-scores.mean(axis=1), nan=np.inf)
    results["rank_test_score"] = stats.rankdata(losses, method="min").astype(np.int32)
    results["status"] = np.array(statuses, dtype=object)
    return results | {f"split{at}_status": own for at, own in enumerate(by_fold.T)}


def _warn_of_statuses(results: dict[str, Any], n_folds: int) -> None:
    statuses, grid = results["status"].tolist(), results["params"]
    if faulty := [at for at, own in enumerate(statuses) if own != "ok"]:
        first = f"{grid[faulty[0]]!r:.300} is {statuses[faulty[0]]!r}"
        outcome = (
            "are not 'ok', and were left out"
            if "ok" in statuses
            else "are not 'ok', and so the winner is not"
        )
        message = f"{len(faulty)} of {len(grid)} candidates {outcome}: {first}."
        warn(f"{message} See cv_results_['status'].", WARNINGS[statuses[faulty[0]]])
    for at in (at for at, own in enumerate(statuses) if own == "ok"):
        by_fold = [results[f"split{fold}_status"][at] for fold in range(n_folds)]
        if faults := [own for own in by_fold if own != "ok"]:
            warn(
                f"With some pairs hidden, {grid[at]!r:.300} is {faults[0]!r} in {len(faults)} of "
                f"{n_folds} folds, so its score may mislead. More folds hide fewer pairs each.",
                WARNINGS[faults[0]],
            )
