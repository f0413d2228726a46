"""The time of cluster variation, as the types of node and the nodes grow in number."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from timing import Row, medians, seconds

from sklearn_pstar import ClusterVariationPStar, Network

CLOSURE = 'edges + nodematch("grade") + gwesp(0.25, fixed=TRUE)'


def school(n: int, n_grades: int, kind: str) -> Network:
    """Pairs and trios of friends, seven in ten of them within a grade, which must divide n."""
    rng, ends = np.random.default_rng(0), []
    for size, count in ((2, 3 * n // 2), (3, n // 6)):
        members = rng.integers(n, size=(count, size))
        within = rng.random(count) < 0.7
        members[within] += (members[:, :1] % n_grades - members % n_grades)[within]
        ends += [members[:, [i, j]] for i in range(size) for j in range(i)]
    i, j = np.vstack(ends).T
    ties = sparse.csr_array((np.ones(len(i))[i != j], (i[i != j], j[i != j])), shape=(n, n))
    ties = ties + ties.T
    if kind == "directed":  # Each tie is dropped one time in four.
        ties.data *= rng.random(ties.nnz) < 0.75
    return Network(ties > 0, kind=kind, attributes={"grade": np.arange(n) % n_grades})


def node_types() -> Iterator[Row]:
    """Directed graphs have `mutual` too, and `gwodegree` in place of `gwdegree`."""
    cases = [(4000, 4, False), (4000, 40, False), (4000, 200, False)]
    cases += [(4000, 4, True), (4000, 40, True), (1_000_000, 4, False)]
    for n, n_types, has_degrees in cases:
        details = []
        for kind, degrees in (("undirected", "gwdegree"), ("directed", "gwodegree")):
            terms = CLOSURE + f" + {degrees}(0.5, fixed=TRUE)" * has_degrees
            terms += " + mutual" * (kind == "directed")
            model = ClusterVariationPStar(terms=terms)
            (time,) = medians(partial(model.fit, school(n, n_types, kind)), repeats=3)
            details.append(f"{kind} {seconds(time)} ({model.status_})")
        work = f"{n:,} nodes of {n_types} types, GWESP{' and degrees' * has_degrees}"
        yield Row(work, None, ", ".join(details))
