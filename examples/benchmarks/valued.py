"""Valued ties: `PStar` with standard errors against ergmx's default fit, by the clock.

The folder of analyses.py may add published ones, as `models("valued")`.
"""

import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import ergmx
import igraph
import numpy as np
from analyses import read
from peer import peer_fits
from timing import Row, fit, mean_of, over_seeds, seconds

from sklearn_pstar import Network

KARATE = "sum + nonzero + absdiff('faction.id')"
MONKS = "sum + nonzero + mutual(form='min')"
#: Each one's name, network, formula and reference.
CASES = [
    ("Karate club, with roles", "karate", f"{KARATE} + nodefactor('role', levels=-2)", "Poisson"),
    ("The same, geometric", "karate", KARATE, "Geometric"),
    ("Sampson's monks, with groups", "monks", f"{MONKS} + nodematch('group')", "Binomial(3)"),
    ("Karate club, with closure", "karate", f"{KARATE} + transitiveweights", "Poisson"),
    (
        "Sampson's monks, with popularity",
        "monks",
        f"{MONKS} + nodeicovar(center=TRUE, transform='sqrt')",
        "Binomial(3)",
    ),
    (
        "Sampson's monks, with closure",
        "monks",
        "sum + nonzero + mutual(form='nabsdiff') + transitiveweights",
        "DiscUnif(0, 3)",
    ),
]


def _graphs() -> dict[str, Any]:
    """The settings that two members shared, and the number of times that one monk named another."""
    karate = ergmx.datasets.load("zach")
    karate.es["weight"] = karate.es["contexts"]
    waves = [ergmx.datasets.load(f"samplk{at}") for at in (1, 2, 3)]
    monks = igraph.Graph.Weighted_Adjacency(
        np.sum([own.get_adjacency().data for own in waves], axis=0)
    )
    monks.vs["group"] = waves[0].vs["group"]
    return {"karate": karate, "monks": monks}


def _cases(folder: Path) -> Iterator[tuple[str, Any, Any]]:
    """Each one's name, with our arguments and ergmx's."""
    graphs, (models, for_us, for_ergmx) = _graphs(), read(folder, "valued")
    for name, key, formula, reference in CASES:
        ours = Network(graphs[key]), {"terms": formula, "reference": reference}
        yield name, ours, (graphs[key], formula, {"response": "weight", "reference": reference})
    for name, model in models.items():
        yield name, for_us(model), for_ergmx(model)


def valued(folder: Path) -> Iterator[Row]:
    ratios: dict[str, list[float]] = {"exact": [], "monte_carlo": []}
    for name, arguments, peers in _cases(folder):
        method = fit(*arguments, 0).method_
        times, fits = over_seeds(partial(fit, *arguments))
        assert {own.status_ for own in fits} == {"ok"}
        ours, theirs = statistics.mean(times), statistics.mean(peer_fits(*peers)[0])
        ratios[method].append(theirs / ours)
        yield Row(name, theirs / ours, f"{seconds(ours)} ({method}) against {seconds(theirs)}")
    for method, own in ratios.items():
        yield mean_of(f"Valued ties, {method}", own)
