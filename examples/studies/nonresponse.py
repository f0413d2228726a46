"""Bias and coverage of intervals when a fifth of the nodes don't respond.

A non-respondent's own nominations are missing, and those that name them are seen.
"""

import sys
import warnings

import numpy as np

from sklearn_pstar import Network, PStar, PStarSampler

N_NODES, N_TRIALS = 60, int(sys.argv[1]) if len(sys.argv) > 1 else 400
MODELS = {
    'edges + mutual + nodematch("group")': [-3.2, 2.0, 1.0],
    'edges + mutual + nodematch("group") + gwesp(0.25, fixed=TRUE)': [-3.6, 1.8, 0.8, 0.4],
}


def surveyed(drawn: np.ndarray, rng: np.random.Generator) -> Network:
    missing = np.zeros((N_NODES, N_NODES), dtype=bool)
    missing[rng.permutation(N_NODES)[: N_NODES // 5]] = True
    return Network(drawn, missing=missing)


def main() -> None:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    groups = {"group": np.arange(N_NODES) % 3}
    nodes = Network(np.zeros((N_NODES, N_NODES)), kind="directed", attributes=groups)
    for terms, truth in MODELS.items():
        graphs = PStarSampler(truth, terms=terms, random_state=0).sample(N_TRIALS, n_nodes=nodes)
        fits = [
            PStar(terms=terms, tol=0.1, random_state=trial).fit(surveyed(graph, rng))
            for trial, graph in enumerate(graphs)
        ]
        misses = np.array([fit.coef_ - truth for fit in fits])
        errors = np.array([fit.std_errors_ for fit in fits])
        n_ok = sum(fit.status_ == "ok" for fit in fits)
        print(f"{terms}: {n_ok} of {N_TRIALS} are ok, by the method {fits[0].method_}")
        print("  bias in standard deviations", (misses.mean(0) / misses.std(0)).round(2))
        whole = np.array([PStar(terms=terms, tol=0.1, random_state=0).fit(g).coef_ for g in graphs])
        print("  the same with all responding", ((whole.mean(0) - truth) / whole.std(0)).round(2))
        print("  coverage of 95% intervals  ", (abs(misses) < 1.96 * errors).mean(0).round(3))


if __name__ == "__main__":
    main()
