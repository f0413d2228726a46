"""Growth with the number of threads, graphs and nodes."""

import tracemalloc
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle, islice
from typing import Any

import numpy as np
from scipy import sparse
from timing import (
    Row,
    in_fresh_process,
    medians,
    papers_coef,
    papers_graphs,
    peak_gigabytes,
    random_numbers,
    seconds,
    sparse_graph,
    timed,
)

from sklearn_pstar import (
    ClusterVariationPStar,
    MeanFieldPStar,
    Network,
    PseudoLikelihoodPStar,
    PStar,
    PStarEmbedding,
    PStarSampler,
    graph_statistics,
)
from sklearn_pstar.terms import GWESP

_DYADIC = 'edges + mutual + nodematch("group")'
_DIRECTED = {
    "directed, exact with mutual and a group": PStar(terms=_DYADIC),
    "directed, pseudo-likelihood with GWESP too": PseudoLikelihoodPStar(
        terms=[_DYADIC, GWESP(0.5)]
    ),
}


def _small_graphs(count: int) -> list[Any]:
    kinds = [graph for n in range(5, 31) for graph in papers_graphs(40, n)]
    order = np.random.default_rng(0).integers(len(kinds), size=count)
    return [kinds[at].copy() for at in order]


def _sharing_nothing(n_threads: int) -> None:
    """Work with no lock and no memory, which shows what a second core is worth just now."""
    with ThreadPoolExecutor(n_threads) as pool:
        list(pool.map(random_numbers, [10_000_000] * 8))


def threads() -> Iterator[Row]:
    graphs, small = papers_graphs(2000, 80), _small_graphs(20_000)
    sampler = partial(PStarSampler, papers_coef(80), random_state=0)
    gwesp = partial(PseudoLikelihoodPStar, terms=["edges", GWESP(0.5)])
    for work, run in (
        ("many chains", lambda n: sampler(n_jobs=n).sample_statistics(4000, n_nodes=80)),
        ("2,000 graphs with GWESP", lambda n: gwesp(n_jobs=n).fit(graphs)),
        ("2,000 graphs with triangles", lambda n: PseudoLikelihoodPStar(n_jobs=n).fit(graphs)),
        ("embedding them", lambda n: PStarEmbedding(n_jobs=n).fit_transform(graphs)),
        ("20,000 small graphs", lambda n: MeanFieldPStar(n_jobs=n).fit(small)),
        ("one graph", lambda n: MeanFieldPStar(n_jobs=n).fit(graphs[:1])),
    ):
        turns = (partial(each, n) for each in (run, _sharing_nothing) for n in (1, 2))
        one, two, bare_one, bare_two = medians(*turns, repeats=9)
        detail = (
            f"{seconds(two)} against {seconds(one)}; the machine gave {bare_one / bare_two:.2f}"
        )
        yield Row(f"Two threads against one: {work}", one / two, detail)


def many_graphs() -> Iterator[Row]:
    small = _small_graphs(100_000)
    model = PseudoLikelihoodPStar().fit(small)
    for name, work in (
        ("statistics", graph_statistics),
        ("mean field", MeanFieldPStar().fit),
        ("cluster variation", ClusterVariationPStar().fit),
        ("pseudo-likelihood", model.fit),
        ("score", model.score),
    ):
        ours, loop = medians(
            partial(work, small), lambda: [graph.sum() for graph in small], repeats=3
        )
        detail = f"{seconds(ours / len(small))} a graph"
        yield Row(
            f"100,000 graphs of 5 to 30 nodes, against summing each matrix: {name}",
            ours / loop,
            detail,
        )

    stack = np.array(papers_graphs(950, 80))
    ours, once = medians(partial(graph_statistics, stack), stack.max)
    yield Row("Counting 950 graphs of 80 nodes, against one pass", ours / once, seconds(ours))


def streaming() -> Iterator[Row]:
    graphs = papers_graphs(1000, 20)

    def stream(count: int) -> None:
        PseudoLikelihoodPStar().fit(graph for graph in islice(cycle(graphs), count))

    def peak(count: int) -> float:
        tracemalloc.start()
        stream(count)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        return megabytes

    short, long = medians(partial(stream, 30_000), partial(stream, 300_000), repeats=3)
    detail = f"{seconds(long)} against {seconds(short)}"
    yield Row("Streaming ten times as many graphs: time", long / short, detail)
    short, long = peak(30_000), peak(300_000)
    detail = f"{long:.0f} MB against {short:.0f} MB"
    yield Row("Streaming ten times as many graphs: memory", long / short, detail)


def _directed_graph(n: int) -> Network:
    """Five ties a node, two in five of them returned, and ten groups."""
    rng = np.random.default_rng(0)
    i = rng.integers(n, size=4 * n)
    j = (i + rng.integers(1, n, size=4 * n)) % n
    ends = np.r_[i, j[:n]].astype(np.int32), np.r_[j, i[:n]].astype(np.int32)
    matrix = sparse.csr_array((np.ones(5 * n, dtype=bool), ends), shape=(n, n))
    return Network(matrix, kind="directed", attributes={"group": rng.integers(10, size=n)})


def _large_work(name: str, n: int) -> partial:
    if name in _DIRECTED:
        return partial(_DIRECTED[name].fit, _directed_graph(n))
    graph = sparse_graph(n, 5 * n)
    fits = {
        "mean field": MeanFieldPStar(),
        "cluster variation": ClusterVariationPStar(),
        "pseudo-likelihood": PseudoLikelihoodPStar(),
    }
    if name in fits:
        return partial(fits[name].fit, graph)
    if name == "statistics":
        return partial(graph_statistics, graph)
    model = ClusterVariationPStar().fit(graph)
    if name == "score":
        return partial(model.score, graph)
    return partial(model.sample, sparse_output=True, random_state=0)


def _measure_large(name: str) -> tuple[float, float, float]:
    warnings.simplefilter("ignore")
    _large_work(name, 5000)()
    tenth, whole = (_large_work(name, n) for n in (100_000, 1_000_000))
    times = np.median([[timed(tenth)[0], timed(whole)[0]] for _ in range(3)], axis=0)
    return times[0], times[1], peak_gigabytes()


def million_nodes() -> Iterator[Row]:
    for name in (
        "statistics",
        "mean field",
        "cluster variation",
        "pseudo-likelihood",
        "score",
        "sample",
        *_DIRECTED,
    ):
        tenth, whole, gigabytes = in_fresh_process(_measure_large, name)
        detail = f"{seconds(whole)} against {seconds(tenth)}, in {gigabytes:.2f} GB"
        yield Row(f"A million nodes against 100,000: {name}", whole / tenth, detail)


def hub() -> Iterator[Row]:
    plain, starred = sparse_graph(200_000, 1_100_000), sparse_graph(200_000, 1_000_000, hub=100_000)
    for name, work in (
        ("counting", graph_statistics),
        ("pseudo-likelihood", PseudoLikelihoodPStar().fit),
    ):
        without, with_hub = medians(partial(work, plain), partial(work, starred), repeats=3)
        detail = f"{seconds(with_hub)} against {seconds(without)}"
        yield Row(f"A hub of degree 100,000, against none: {name}", with_hub / without, detail)
