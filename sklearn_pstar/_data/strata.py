"""Training graphs in groups that share one law, and those that have missing ties."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._model.model import Model
from .._typing import Array


class Stratum(NamedTuple):
    """One of the graphs, their total weight, and their weighted total of ties."""

    graph: Batch
    weight: float
    ties: float
    #: The weighted sum of x x' over those with no missing tie, where x is 1 and the statistics.
    moments: Array


class Incomplete(NamedTuple):
    """A graph that is kept whole, as those with missing ties are, and the key of its stratum."""

    graph: Batch
    weight: float
    key: Any


Strata = dict[Any, Stratum]


def group_graphs(model: Model, batch: Batch) -> dict[Any, list[int]]:
    """The graphs of each `Model.graph_key`."""
    groups: dict[Any, list[int]] = {}
    if model.constraints:
        keys = [model.graph_key(batch[g]) for g in range(len(batch))]
    else:
        frames = batch.nodes.frames
        known = {frame: model.frame_key(frame) for frame in dict.fromkeys(frames)}
        keys = list(map(known.__getitem__, frames))
    for g, key in enumerate(keys):
        groups.setdefault(key, []).append(g)
    return groups


def make_strata(
    model: Model, batch: Batch, weights: Array, statistics: Array, examples: Batch
) -> Strata:
    """`examples` are lasting copies of the batch's first graphs."""
    augmented = np.empty((len(batch), 1 + statistics.shape[1]))
    augmented[:, 0], augmented[:, 1:] = 1.0, statistics
    weighted = augmented.T * (weights * (batch.n_missing == 0))
    strata = {}
    for key, (first, *others) in group_graphs(model, batch).items():
        if batch.sizes[first] > 1:
            graph = examples[first] if first < len(examples) else _kept(model, batch[first])
            own = np.array([first, *others]) if others else slice(first, first + 1)
            weight, ties = float(weights[own].sum()), float(weights[own] @ batch.n_edges[own])
            strata[key] = Stratum(graph, weight, ties, weighted[:, own] @ augmented[own])
    return strata


def copies_of(model: Model, batch: Batch, weights: Array, chosen: Array) -> list[Incomplete]:
    graphs = {g: _kept(model, batch[g]) for g in np.flatnonzero(chosen).tolist()}
    return [Incomplete(own, float(weights[g]), model.graph_key(own)) for g, own in graphs.items()]


def _kept(model: Model, graph: Batch) -> Batch:
    return graph.on([model.kept(graph.nodes.frames[0])])


def merge_strata(parts: Sequence[Strata]) -> Strata:
    merged: Strata = {}
    for key, new in (item for part in parts for item in part.items()):
        if (old := merged.get(key)) is None:
            merged[key] = new
            continue
        narrow, wide = sorted([old.moments, new.moments], key=len)
        moments = wide.copy()
        moments[: len(narrow), : len(narrow)] += narrow
        merged[key] = Stratum(old.graph, old.weight + new.weight, old.ties + new.ties, moments)
    return merged
