"""`PStar` with standard errors against ergmx, in CPU time: python without_sampling.py [FOLDER]

ergmx has its default settings, but computes no log-likelihood, since we do not either. FOLDER holds
faux.desert.high.edges.csv and faux.desert.high.nodes.csv; without it those rows are left out.
"""

import statistics
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import ergmx
import igraph
import numpy as np
from fitting import peer_fit
from timing import Row, cpu_timed, seconds

from sklearn_pstar import Network, PStar, PStarSampler, read_networks

CLOSURE = "gwesp(0.25, fixed=TRUE)"
MESA = f"edges + nodefactor('Sex') + nodematch('Grade') + nodematch('Race') + {CLOSURE}"
DESERT = "edges + mutual + nodematch('grade')"
SCHOOL = f"edges + nodematch('grade') + nodematch('sex') + {CLOSURE}"
#: Ours is the median of this many fits. ergmx takes so long that it runs once.
REPEATS = 25


def as_igraph(network: Network, directed: bool) -> igraph.Graph:
    i, j = network.adjacency.nonzero()
    edges = np.column_stack([i, j])[directed | (i < j)].tolist()
    attributes = {name: list(values.tolist()) for name, values in network.attributes.items()}
    return igraph.Graph(network.n_nodes, edges, directed, vertex_attrs=attributes)


def school() -> igraph.Graph:
    """1,500 pupils of 12 types, drawn from the model."""
    attributes = {"grade": np.arange(1500) % 6, "sex": np.arange(1500) // 750}
    pupils = Network(np.zeros((1500, 1500), dtype=bool), attributes=attributes)
    sampler = PStarSampler([-7.8, 2.0, 0.5, 1.5], terms=SCHOOL, random_state=0)
    return as_igraph(Network(sampler.sample(1, n_nodes=pupils)[0], attributes=attributes), False)


def compare(work: str, graph: igraph.Graph, terms: str) -> Row:
    def fit() -> tuple[PStar, np.ndarray]:
        model = PStar(terms=terms).fit(graph)
        return model, model.std_errors_

    times, fits = zip(*(cpu_timed(fit) for _ in range(REPEATS)), strict=True)
    ours, (model, errors) = statistics.median(times), fits[-1]
    theirs, peer = cpu_timed(lambda: peer_fit(graph, terms, seed=0))
    # The packages may order the columns differently.
    order = model.coef_.argsort()
    gap = np.abs((np.sort(list(peer.coef.values())) - model.coef_[order]) / errors[order]).max()
    detail = f"{seconds(ours)} ({model.method_}) against {seconds(theirs)}, {gap:.2f} errors apart"
    return Row(work, theirs / ours, detail)


def without_sampling(folder: str | None = None) -> Iterator[Row]:
    yield compare("faux.mesa.high with GWESP", ergmx.datasets.load("faux.mesa.high"), MESA)
    if folder is not None:
        path = Path(folder, "faux.desert.high")
        (desert,) = read_networks(f"{path}.edges.csv", nodes=f"{path}.nodes.csv", directed=True)
        graph, more = as_igraph(desert, True), "nodematch('race') + nodematch('sex')"
        yield compare("faux.desert.high, independent dyads", graph, f"{DESERT} + {more}")
        yield compare("faux.desert.high with GWESP", graph, f"{DESERT} + {CLOSURE}")
    yield compare("A school of 1,500 with GWESP", school(), SCHOOL)


if __name__ == "__main__":
    from run import line

    warnings.simplefilter("ignore")
    for row in without_sampling(*sys.argv[1:2]):
        print(line(row), flush=True)
