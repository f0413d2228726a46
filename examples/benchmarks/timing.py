"""What the benchmarks share."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from scipy import sparse

from sklearn_pstar import PStar, PStarSampler
from sklearn_pstar._kernels.bits import STRIDE, scramble

THREE_TERMS = "edges + kstar(2) + triangle"


class Row(NamedTuple):
    work: str
    ratio: float | None
    detail: str


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function()
    return time.perf_counter() - began, result


def medians(*functions: Callable[[], Any], repeats: int = 5) -> list[float]:
    """Median seconds of each function, taken in turns so that all meet the same load.

    A first call, which may compile, is left out. A quick function runs several times a turn.
    """
    for function in functions:
        function()
    times: list[list[float]] = [[] for _ in functions]
    for _ in range(repeats):
        for own, function in zip(times, functions, strict=True):
            turn = [timed(function)[0]]
            while sum(turn) < 0.2:
                turn.append(timed(function)[0])
            own.append(statistics.median(turn))
    return [statistics.median(own) for own in times]


def over_seeds(fit: Callable[[int], Any], least: int = 3) -> tuple[list[float], list[Any]]:
    """The times and results for seeds 0, 1 and so on: up to 12, while they take under 4 seconds."""
    times, results = [], []
    while len(times) < least or (len(times) < 12 and sum(times) < 4):
        spent, result = timed(partial(fit, len(times)))
        times.append(spent)
        results.append(result)
    return times, results


def fit(X: Any, options: dict[str, Any], seed: int, estimator: Any = PStar) -> Any:
    """With two threads, and with standard errors."""
    model = estimator(**options, n_jobs=2, random_state=seed).fit(X)
    model.std_errors_  # noqa: B018 (it is computed on first use)
    return model


def mean_of(work: str, ratios: list[float]) -> Row:
    detail = f"of {len(ratios)}, from {min(ratios):.3g} to {max(ratios):.3g}"
    return Row(f"{work}, geometric mean", statistics.geometric_mean(ratios), detail)


def seconds(value: float) -> str:
    unit, scale = ("s", 1) if value >= 1 else ("ms", 1e3) if value >= 1e-3 else ("µs", 1e6)
    return f"{value * scale:.3g} {unit}"


def versus(work: str, ours: Callable[[], Any], peer: Callable[[], Any], repeats: int = 3) -> Row:
    mine, theirs = medians(ours, peer, repeats=repeats)
    return Row(work, theirs / mine, f"{seconds(mine)} against {seconds(theirs)}")


@numba.njit(nogil=True)
def random_numbers(count: int) -> int:
    """One number at a time, as a chain uses them."""
    state, used = np.uint64(0), np.uint64(0)
    for _ in range(count):
        state += STRIDE
        used = (used >> np.uint64(1)) ^ scramble(state)
    return used


def papers_coef(n: int) -> list[float]:
    return [-1.6, -0.2 / n, 2 / n]


def papers_graphs(count: int, n: int) -> list[Any]:
    return PStarSampler(papers_coef(n), random_state=0).sample(count, n_nodes=n)


def peak_gigabytes() -> float:
    """The most memory that this process has had. Linux's `ru_maxrss` may be its parent's."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e6)


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(function, *arguments).result()


def sparse_graph(n: int, n_edges: int, hub: int = 0) -> Any:
    """A random graph, with `hub` more ties at node 0."""
    rng = np.random.default_rng(0)
    first = np.r_[rng.integers(n, size=n_edges), np.zeros(hub, dtype=int)]
    second = (first + np.r_[rng.integers(1, n, size=n_edges), 1 + np.arange(hub)]) % n
    ends = np.r_[first, second].astype(np.int32), np.r_[second, first].astype(np.int32)
    return sparse.csr_array((np.ones(2 * len(first), dtype=bool), ends), shape=(n, n))


def to_igraph(matrix: Any) -> Any:
    """ergmx's input. The conversion is never counted against it."""
    import igraph  # It brings in matplotlib, which would count in our memory.

    upper = sparse.triu(matrix).tocoo()
    return igraph.Graph(n=matrix.shape[0], edges=np.column_stack([upper.row, upper.col]).tolist())
