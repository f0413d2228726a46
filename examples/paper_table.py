"""The paper's Table 1, with its step sizes and iteration counts, on 950 graphs of each size."""

import time
import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from sklearn_pstar import MeanFieldPStar, PseudoLikelihoodPStar, PStarSampler

ROWS = [
    (10, 1_000, 1e-2), (20, 2_500, 1e-3), (30, 50_000, 1e-4), (40, 50_000, 1e-4),
    (50, 150_000, 1e-5), (60, 150_000, 1e-5), (70, 150_000, 1e-5), (80, 900_000, 1e-6),
]  # fmt: skip

warnings.simplefilter("ignore", ConvergenceWarning)  # The last column shows it instead.
began = time.perf_counter()
print(f"{'n':>2} {'steps':>7} {'step':>6}  {'':18}{'edges':>9}{'two-stars':>11}{'triangles':>11}")
for n, n_iter, step in ROWS:
    truth = np.array([-1.6, -0.2 / n, 2 / n])
    graphs = PStarSampler(truth, random_state=n).sample(950, n_nodes=n)
    results = [("true", truth, "")]
    for name, estimator in (
        ("mean field", MeanFieldPStar),
        ("pseudo-likelihood", PseudoLikelihoodPStar),
    ):
        model = estimator(step_size=step, max_iter=n_iter, tol=0).fit(graphs)
        results.append((name, model.coef_, "" if model.converged_ else "  short of the root"))
    for name, coef, note in results:
        lead = f"{n:2} {n_iter:7} {step:6.0e}" if name == "true" else ""
        print(f"{lead:17}  {name:18}{coef[0]:9.4f}{coef[1]:11.5f}{coef[2]:11.5f}{note}")
print(f"\n{time.perf_counter() - began:.0f} seconds")
