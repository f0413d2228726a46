"""Homophily and GWESP on up to a million nodes. Only the counting takes longer as they grow."""

import time

import numpy as np
from scipy import sparse

from sklearn_pstar import ClusterVariationPStar, Network, graph_statistics

TERMS = 'edges + nodematch("grade") + gwesp(0.25, fixed=TRUE)'
N_GRADES = 6


def school(n, rng):
    """Pairs and trios of friends, seven in ten of them within a grade."""
    ends = []
    for size, count in ((2, 3 * n // 2), (3, n // 6)):
        members = rng.integers(n, size=(count, size))
        within = rng.random(count) < 0.7
        members[within] += (members[:, :1] % N_GRADES - members % N_GRADES)[within]
        ends += [members[:, [i, j]] for i in range(size) for j in range(size) if i != j]
    i, j = np.vstack(ends).T
    ties = sparse.csr_array((np.ones(len(i))[i != j], (i[i != j], j[i != j])), shape=(n, n))
    return Network(ties > 0, attributes={"grade": np.arange(n) % N_GRADES})


def seconds(call, *arguments):
    start = time.process_time()
    call(*arguments)
    return time.process_time() - start


if __name__ == "__main__":
    model, rng = ClusterVariationPStar(terms=TERMS), np.random.default_rng(0)
    model.fit(school(600, rng))  # This compiles.
    for n in (1_002, 10_002, 100_002, 1_000_002):
        graph = school(n, rng)
        fitting, counting = seconds(model.fit, graph), seconds(graph_statistics, graph, TERMS)
        print(
            f"{n:>9,} nodes: {fitting:.2f} s, of which counting {counting:.2f} s; {model.status_}"
        )
        print(f"    {model.coef_.round(4)} +- {model.std_errors_.round(4)}")
