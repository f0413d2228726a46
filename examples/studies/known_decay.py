"""How often TieSearchCV chooses the decay that one network was drawn with."""

import warnings

import numpy as np

from sklearn_pstar import Network, PStar, PStarSampler, TieSearchCV

# A candidate that is degenerate on some network is left out, as the warning would say.
warnings.simplefilter("ignore")

N_NETWORKS, N_NODES, CLASS_SIZE = 40, 120, 20
DECAYS = (0, 0.5, 1, 1.5)
#: For each true decay: the coefficients of edges, of being in one class, and of GWESP.
TRUTHS = {0: [-4.6, 2.6, 0.9], 0.5: [-4.8, 2.3, 0.8], 1: [-4.8, 2.4, 0.5]}
formulas = [f'edges + nodematch("class") + gwesp({decay}, fixed=TRUE)' for decay in DECAYS]
pupils = Network(
    np.zeros((N_NODES, N_NODES)), attributes={"class": np.arange(N_NODES) // CLASS_SIZE}
)

for decay, coef in TRUTHS.items():
    sampler = PStarSampler(coef, terms=formulas[DECAYS.index(decay)], random_state=0)
    networks = sampler.sample(N_NETWORKS, n_nodes=pupils)
    chosen = [
        TieSearchCV(PStar(), {"terms": formulas}, n_jobs=2, random_state=seed).fit(own).best_index_
        for seed, own in enumerate(networks)
    ]
    counts = dict(zip(DECAYS, np.bincount(chosen, minlength=len(DECAYS)).tolist(), strict=True))
    print(f"True decay {decay}, {np.mean(np.sum(networks, axis=(1, 2))) / 2:.0f} ties: {counts}")
