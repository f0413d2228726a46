"""How often compare_groups finds a difference where there is none, and where there is one."""

import warnings

import numpy as np

from sklearn_pstar import PseudoLikelihoodPStar, PStarSampler, compare_groups
from sklearn_pstar.exceptions import BoundaryWarning

# A rare subject has no triangle. It stays in, as it would in a careless study.
warnings.simplefilter("ignore", BoundaryWarning)

N_STUDIES, GROUP_SIZES, N_NODES = 1000, (8, 12), 40
# A study draws its subjects from a pool, since a chain for each subject of each study is slow.
POOL = 500
formula = "edges + gwesp(0.25, fixed=TRUE)"
random = np.random.default_rng(0)


def subjects(closure):
    coefs = random.normal([-2.6, closure], [0.2, 0.1], (POOL, 2))
    settings = {"terms": formula, "burn_in": 20_000, "thin": 1, "random_state": random}
    return [PStarSampler(coef, **settings).sample(n_nodes=N_NODES)[0] for coef in coefs]


usual, closer = subjects(0.4), subjects(0.7)
y, estimator = np.repeat([0, 1], GROUP_SIZES), PseudoLikelihoodPStar(terms=formula)
for name, pools in {"no difference": (usual, usual), "gwesp 0.3 higher": (usual, closer)}.items():
    rejected = np.zeros(2)
    for _ in range(N_STUDIES):
        X = [
            pools[group][at]
            for group, at in zip(y, random.integers(POOL, size=len(y)), strict=True)
        ]
        rejected += compare_groups(X, y, estimator=estimator).p_values < 0.05
    print(f"{name}: p < 0.05 for edges and gwesp in {rejected / N_STUDIES} of {N_STUDIES} studies")
