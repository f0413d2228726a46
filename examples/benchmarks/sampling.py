"""The sampler against ergmx's. Each runs one chain on one core."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import ergmx
import numpy as np
from models import MESA
from timing import (
    THREE_TERMS,
    Row,
    medians,
    papers_coef,
    papers_graphs,
    timed,
    to_igraph,
)

from sklearn_pstar import PStarSampler


def proposals() -> Iterator[Row]:
    count = 10_000_000
    for n in (20, 80, 500):
        sampler = PStarSampler(
            papers_coef(n), burn_in=0, thin=count, proposal="toggle", random_state=0
        )
        peer = partial(
            ergmx.simulate, to_igraph(papers_graphs(1, n)[0]), THREE_TERMS, papers_coef(n)
        )
        peer = partial(peer, burnin=count // 20, interval=1, output="stats", seed=0)
        ours, *theirs = medians(
            partial(sampler.sample_statistics, n_nodes=n),
            partial(peer, triadic_weight=0),
            partial(peer, triadic_weight=0.5),
            repeats=3,
        )
        rate, peers = count / ours / 1e6, count / 20 / min(theirs) / 1e6
        detail = f"{rate:.0f} against {peers:.2f} million a second"
        yield Row(f"Proposals, {n} nodes", rate / peers, detail)


def effective_draws() -> Iterator[Row]:
    mesa = ergmx.datasets.load("faux.mesa.high")
    coef = [-6.19, -0.128, 1.975, 0.267, 1.217]
    yield _mixing("faux.mesa.high with GWESP", mesa, MESA, MESA, coef, 4000, 2500)
    coef = [-6.5, -0.05, 0.5]
    start = PStarSampler(coef, sparse_output=True, random_state=0).sample(n_nodes=5000)[0]
    terms = ["edges", "two_stars", "triangles"]
    yield _mixing(
        "triangles on 5,000 nodes", to_igraph(start), terms, THREE_TERMS, coef, 5000, 1000
    )


def _mixing(
    name: str, graph: Any, terms: Any, formula: str, coef: Any, thin: int, n_draws: int
) -> Row:
    def rate(draw: Any, **options: Any) -> float:
        time, draws = timed(partial(draw, **options))
        return _worst_size(np.asarray(draws)[n_draws // 10 :]) / time

    sampler = PStarSampler(coef, terms=terms, burn_in=0, thin=thin).fit([graph])
    sampler.sample_statistics(1)
    peer = partial(
        ergmx.simulate, graph, formula, coef, n_draws, burnin=0, interval=thin, output="stats"
    )
    turns = [
        [
            rate(sampler.sample_statistics, n_samples=n_draws, random_state=seed),
            *(rate(peer, seed=seed, triadic_weight=weight) for weight in (0, 0.5)),
        ]
        for seed in range(2)
    ]
    ours, *settings = np.median(turns, axis=0)
    theirs = max(settings)
    return Row(
        f"Effective draws, {name}", ours / theirs, f"{ours:.0f} against {theirs:.1f} a second"
    )


def _worst_size(draws: Any) -> float:
    from sklearn_pstar._sampling.diagnostics import autocorrelation_time

    return len(draws) / autocorrelation_time(draws[None]).max()
