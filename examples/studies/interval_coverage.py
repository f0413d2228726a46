"""How often 95% intervals cover the truth, over 1,000 samples each. It takes some minutes.

Every fit counts, whatever its status. The standard error of a figure is 0.7 points.
"""

import warnings

import numpy as np
from joblib import Parallel, delayed

import sklearn_pstar as pstar

TRIALS = 1000
ALL = [
    pstar.MeanFieldPStar,
    pstar.PseudoLikelihoodPStar,
    pstar.ClusterVariationPStar,
    pstar.MonteCarloPStar,
]
SETTINGS = [
    (1, 40, [-1.6, -0.005, 0.05], ALL),
    (50, 20, [-1.6, -0.01, 0.1], ALL),
    (1, 80, [0, -0.05, 0.05], ALL),
    (50, 8, [-1.6, -0.025, 0.25], [pstar.ExactPStar]),
]


def covers(estimator, n_graphs, n, truth, seed):
    warnings.simplefilter("ignore")
    graphs = pstar.PStarSampler(truth, random_state=seed).sample(n_graphs, n_nodes=n)
    options = {"tol": 0.1} if estimator is pstar.MonteCarloPStar else {}
    model = estimator(random_state=seed, **options).fit(graphs)
    return [*(abs(model.coef_ - truth) < 1.96 * model.std_errors_), model.status_ == "ok"]


print("| Sample | Estimator | Edges | Two-stars | Triangles | Status ok |\n" + "| --- " * 6 + "|")
for n_graphs, n, truth, estimators in SETTINGS:
    for estimator in estimators:
        trials = Parallel(-1)(
            delayed(covers)(estimator, n_graphs, n, truth, k) for k in range(TRIALS)
        )
        shares = " | ".join(f"{share:.1%}" for share in np.mean(trials, axis=0))
        print(
            f"| {n_graphs} of {n} nodes, {tuple(truth)} | `{estimator.__name__}` | {shares} |",
            flush=True,
        )
