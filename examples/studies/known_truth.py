"""Whether "ok" is ever wrong, and "degenerate" ever unfair, where the truth is known exactly.

Run ``python known_truth.py [N_MODELS] [FIRST_SEED] [--valued]``. Each random model is fitted by
every maximum-likelihood estimator that takes it, and set against brute force.
"""

import argparse
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import valued_models
from joblib import Parallel, delayed
from random_models import draw_case

from sklearn_pstar import ClusterVariationPStar, ExactPStar, MonteCarloPStar, PStar

ESTIMATORS = (PStar, MonteCarloPStar, ClusterVariationPStar, ExactPStar)
#: The most that an "ok" fit may be off: in standard errors, and as a share of each standard error.
MOST_OFF, MOST_WRONG = 0.3, 0.25


class Trial(NamedTuple):
    """One estimator's fit to one model. `truth` is "sound", "two modes" or "not finite"."""

    seed: int
    name: str
    estimator: str
    status: str
    truth: str
    off: float
    wrong: float

    @property
    def is_wrongly_ok(self):
        return self.status == "ok" and not (self.off <= MOST_OFF and self.wrong <= MOST_WRONG)

    @property
    def is_wrongly_degenerate(self):
        simulates = self.estimator in ("PStar", "MonteCarloPStar")
        return simulates and self.status == "degenerate" and self.truth == "sound"


def fit(estimator, case, seed, **settings):
    """The fitted estimator, or None if it refuses a model that is beyond its method."""
    model = estimator(**case.options, **settings, errors="model", random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            return model.fit(case.X, sample_weight=case.sample_weight)
        except ValueError as error:
            if estimator in (PStar, MonteCarloPStar) or "PStar" not in str(error):
                raise
    return None


def try_model(seed, estimators=ESTIMATORS, is_valued=False, **settings):
    case = (valued_models.draw_case if is_valued else draw_case)(seed)
    likelihood, trials = case.likelihood, []
    truth = likelihood.maximise(case.coef)
    for estimator in estimators:
        if (model := fit(estimator, case, seed, **settings)) is None:
            continue
        free = [not name.startswith("offset") for name in model.term_names_]
        coef, own = model.coef_[free], truth
        if model.status_ == "ok":  # With a decay or missing ties there may be a higher maximum.
            nearest = likelihood.maximise(coef)
            own = nearest if nearest.log_likelihood > truth.log_likelihood + 1e-6 else truth
        verdict, off, wrong = "not finite", np.inf, np.inf
        if own.is_finite:
            verdict = "sound" if likelihood.has_one_mode(own.coef) else "two modes"
            off = np.abs((coef - own.coef) / own.errors).max()
            wrong = np.abs(model.std_errors_[free] / own.errors - 1).max()
        trials.append(
            Trial(seed, case.name, estimator.__name__, model.status_, verdict, off, wrong)
        )
    return trials


def report(trials):
    print(f"{len(trials):,} fits to {len({trial.seed for trial in trials}):,} models")
    for estimator in ESTIMATORS:
        own = [trial for trial in trials if trial.estimator == estimator.__name__]
        print(f"\n{estimator.__name__}: {len(own)} fits")
        for (truth, status), count in sorted(Counter((t.truth, t.status) for t in own).items()):
            print(f"  {truth}, called {status}: {count}")
        if errors := [(trial.off, trial.wrong) for trial in own if trial.status == "ok"]:
            middle, worst = np.median(errors, axis=0), np.max(errors, axis=0)
            print(f"  ok estimates are off by {middle[0]:.3f} (median) to {worst[0]:.3f}")
            print(f"  their standard errors by {middle[1]:.1%} to {worst[1]:.1%}")
    failures = [trial for trial in trials if trial.is_wrongly_ok or trial.is_wrongly_degenerate]
    print(f"\nWrongly ok or wrongly degenerate: {len(failures)}")
    for trial in failures:
        print(f"  {trial.seed}, {trial.estimator} {trial.status}, {trial.truth}: ", end="")
        print(f"{trial.off:.2f} and {trial.wrong:.0%} off. {trial.name}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("n_models", type=int, nargs="?", default=1000)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--valued", action="store_true", help="models of ties with values")
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.n_models)
    found = Parallel(n_jobs=-1)(delayed(try_model)(seed, is_valued=asked.valued) for seed in seeds)
    report([trial for trials in found for trial in trials])
