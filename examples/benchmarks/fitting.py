"""Fits against ergmx's. Neither side computes a log-likelihood."""

from collections.abc import Iterator
from functools import partial

import ergmx
import numpy as np
from peer import peer_fit
from timing import (
    THREE_TERMS,
    Row,
    medians,
    papers_graphs,
    seconds,
    sparse_graph,
    to_igraph,
    versus,
)

from sklearn_pstar import (
    ClusterVariationPStar,
    MeanFieldPStar,
    PseudoLikelihoodPStar,
    PStarEmbedding,
    mean_field_moments,
)
from sklearn_pstar.terms import GWESP, NodeMatch

peer_pseudo = partial(peer_fit, estimate="MPLE")


def pseudo_likelihood() -> Iterator[Row]:
    graphs = papers_graphs(950, 80)
    converted = list(map(to_igraph, graphs))
    yield versus(
        "Pseudo-likelihood, 950 graphs of 80 nodes",
        lambda: PseudoLikelihoodPStar().fit(graphs),
        lambda: peer_pseudo(ergmx.Networks(converted), f"N(~{THREE_TERMS})"),
    )
    large, kind = sparse_graph(10_000, 50_000), np.arange(10_000) % 4
    other = to_igraph(large)
    other.vs["kind"] = kind.tolist()
    yield versus(
        "Pseudo-likelihood, 10,000 nodes",
        lambda: PseudoLikelihoodPStar().fit(large),
        lambda: peer_pseudo(other, THREE_TERMS),
        1,
    )
    yield versus(
        "The same with GWESP and an attribute",
        lambda: PseudoLikelihoodPStar(terms=["edges", NodeMatch(kind), GWESP(0.5)]).fit(large),
        lambda: peer_pseudo(other, "edges + nodematch('kind') + gwesp(0.5, fixed=TRUE)"),
        1,
    )


def embedding() -> Iterator[Row]:
    graphs = papers_graphs(1000, 80)
    converted = list(map(to_igraph, graphs))
    yield versus(
        "Embedding 1,000 graphs of 80 nodes",
        lambda: PStarEmbedding().fit_transform(graphs),
        lambda: [peer_pseudo(graph, THREE_TERMS) for graph in converted],
        1,
    )


def cluster_variation() -> Iterator[Row]:
    (graph,) = papers_graphs(1, 80)
    other = to_igraph(graph)
    yield versus(
        "Cluster variation against Monte Carlo, 80 nodes",
        lambda: ClusterVariationPStar().fit([graph]),
        lambda: peer_fit(other, THREE_TERMS, seed=0),
    )


def mean_field_iteration() -> Iterator[Row]:
    def ascent(n: int) -> partial:
        counts = mean_field_moments([-1.6, -0.2 / n, 2 / n], n)
        # The same share of the largest stable step at both sizes.
        model = MeanFieldPStar(step_size=5 / n**4, max_iter=200_000, tol=0)
        return partial(model.fit_statistics, counts, n)

    small, large = (time / 200_000 for time in medians(ascent(10), ascent(10_000)))
    detail = f"{seconds(large)} against {seconds(small)}"
    yield Row("A mean-field step on 10,000 nodes, against one on 10", large / small, detail)
