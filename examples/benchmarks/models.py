"""A dozen fits such as users run.

Most networks come with ergmx. The others are read from the folder that the environment variable
PSTAR_NETWORKS names, as NAME.edges.csv and NAME.nodes.csv, and are left out without it.
"""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import ergmx
import igraph
import numpy as np
import pandas as pd
from timing import to_igraph

from sklearn_pstar import Network, PStarSampler


class Case(NamedTuple):
    """`load` gives an igraph graph, whose edges with a true `na` are the missing ties."""

    name: str
    load: Callable[[], Any]
    formula: str
    constraints: str | None = None


def packaged(name: str) -> Callable[[], Any]:
    return partial(ergmx.datasets.load, name)


def from_files(name: str, directed: bool) -> Any:
    if "PSTAR_NETWORKS" not in os.environ:
        return None
    folder = Path(os.environ["PSTAR_NETWORKS"])
    edges, nodes = (pd.read_csv(folder / f"{name}.{part}.csv") for part in ("edges", "nodes"))
    ties, attributes = edges[["source", "target"]].to_numpy(), nodes.drop(columns=["id", "name"])
    return igraph.Graph(
        len(nodes), ties.tolist(), directed, vertex_attrs=attributes.to_dict("list")
    )


SCHOOL = (
    "edges + nodematch('Grade') + nodematch('Race') + nodematch('Sex') + gwesp(0.25, fixed=TRUE)"
)


def school(n: int) -> Any:
    """A little over one tie for every two pupils, most of them within a grade."""
    rng = np.random.default_rng(0)
    attributes = {
        "Grade": rng.integers(7, 13, n),
        "Race": rng.choice(4, n, p=[0.7, 0.2, 0.05, 0.05]),
        "Sex": rng.integers(2, size=n),
    }
    coef = [-2.5 - np.log(n), 2.75, 0.9, 0.77, 1.8 + np.log(n / 1500) / 3]
    sampler = PStarSampler(coef, terms=SCHOOL, sparse_output=True, random_state=0)
    pupils = Network(igraph.Graph(n), attributes=attributes)
    graph = to_igraph(sampler.sample(n_nodes=pupils)[0])
    for name, values in attributes.items():
        graph.vs[name] = values.tolist()
    return graph


def mesa_with_absentees() -> Any:
    """Nothing is known of the ties of one pupil in twenty."""
    graph = ergmx.datasets.load("faux.mesa.high")
    absent = np.arange(graph.vcount()) % 20 == 0
    pairs = np.argwhere(np.triu(absent[:, None] | absent, 1))
    graph.delete_edges([edge.index for edge in graph.es if absent[list(edge.tuple)].any()])
    graph.es["na"] = False
    graph.add_edges(pairs.tolist(), {"na": [True] * len(pairs)})
    return graph


def as_network(graph: Any) -> Network:
    """Our input. The conversion is not counted, as that for ergmx is not."""
    if "na" not in graph.es.attributes():
        return Network(graph)
    seen, unseen = (
        graph.subgraph_edges(graph.es.select(na=na), delete_vertices=False) for na in (False, True)
    )
    return Network(seen, missing=unseen)


MESA = "edges + nodefactor('Sex') + nodematch('Grade') + nodematch('Race') + gwesp(0.5, fixed=TRUE)"
CASES = [
    Case(
        "Sampson's monks, directed",
        packaged("samplike"),
        "edges + mutual + nodematch('group') + gwesp(0.5, fixed=TRUE)",
    ),
    Case(
        "Southern women, two-mode",
        packaged("davis"),
        "edges + gwb1dsp(0.5, fixed=TRUE)",
    ),
    Case(
        "Karate club, with degrees",
        packaged("zach"),
        "edges + nodematch('club') + gwesp(0.25, fixed=TRUE) + gwdegree(0.5, fixed=TRUE)",
    ),
    Case(
        "Lazega's lawyers, continuous covariates",
        partial(from_files, "lazega.advice", True),
        "edges + mutual + nodeicov('seniority') + nodeocov('age') + absdiff('age')"
        " + nodematch('office') + gwesp(0.5, fixed=TRUE)",
    ),
    Case("faux.mesa.high", packaged("faux.mesa.high"), MESA),
    Case(
        "faux.desert.high, directed",
        partial(from_files, "faux.desert.high", True),
        "edges + mutual + nodematch('grade') + nodeofactor('sex') + gwesp(0.25, fixed=TRUE)",
    ),
    Case(
        "faux.mesa.high, 20 columns",
        packaged("faux.mesa.high"),
        "edges + nodefactor('Grade') + nodefactor('Race') + nodefactor('Sex')"
        " + nodematch('Grade', diff=TRUE) + nodematch('Race') + nodematch('Sex')"
        " + gwesp(0.25, fixed=TRUE)",
    ),
    Case(
        "Friends in s50, at most five each",
        partial(from_files, "s50.wave1", True),
        "edges + mutual + absdiff('alcohol') + gwesp(0.25, fixed=TRUE)",
        "bd(maxout=5)",
    ),
    Case(
        "faux.mesa.high, missing ties",
        mesa_with_absentees,
        "edges + nodematch('Grade') + gwesp(0.25, fixed=TRUE)",
    ),
    Case(
        "faux.mesa.high, estimated decay",
        packaged("faux.mesa.high"),
        "edges + nodematch('Grade') + gwesp(0.5, fixed=FALSE)",
    ),
    Case("School of 1,500", partial(school, 1500), SCHOOL),
    Case("School of 10,000", partial(school, 10_000), SCHOOL),
]
