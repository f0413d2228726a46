"""What is kept of the training graphs: a summary that adds up over chunks of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Attributes, Batch
from .._graphs.checks import to_network
from .._graphs.chunks import Chunk, chunks
from .._parallel import ordered_map
from .._progress import Progress
from .._typing import Array
from ..terms._base import Term
from .changes import add_by_index
from .model import Model, find_levels, levels_in, needs_levels
from .node_order import by_position, find_order
from .statistics import count_statistics
from .table import Table, make_table, merge_tables

#: The number of training graphs whose order and attributes are remembered for `sample`.
ROSTER = 1024


class Needs(NamedTuple):
    """What an estimator needs of the graphs, besides their sizes and numbers of ties."""

    statistics: bool = True
    table: bool = False
    starts: bool = False
    most_nodes: int | None = None


class Summary(NamedTuple):
    """Weighted sums by size, and more as `Needs` asks. It holds plain values only."""

    n_graphs: int
    sizes: Array
    weights: Array
    edges: Array
    totals: Array
    #: The first graphs' sizes and the attributes that the terms use.
    roster: list[tuple[int, dict[str, Array]]]
    table: Table | None = None
    #: For each distinct set of nodes: (weight, total ties, and one graph's lists and attributes).
    starts: dict[Any, tuple[float, float, Array, Array, dict[str, Array]]] | None = None

    @property
    def total_weight(self) -> float:
        return float(self.weights.sum())

    @property
    def dyads(self) -> Array:
        """The dyads in one graph of each size."""
        return self.sizes * (self.sizes - 1) / 2

    def to_plain(self) -> dict[str, Any]:
        return self._asdict() | {"table": self.table and self.table._asdict()}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Summary":
        return cls(**plain)._replace(table=plain["table"] and Table(**plain["table"]))


def nodes_key(n: int, attributes: Attributes) -> Any:
    """Equal for graphs on nodes that no term can tell apart, given the attributes in use."""
    return (int(n), *(tuple(column.tolist()) for column in attributes.values()))


def summarise_batch(model: Model, needs: Needs, batch: Batch, weights: Array, seen: int) -> Summary:
    """Reduce graphs that come after `seen` others."""
    check_sizes(needs, batch)
    counts = np.ones((len(batch), 2 + len(model) * needs.statistics))
    counts[:, 1] = batch.n_edges
    if needs.statistics:
        counts[:, 2:] = count_statistics(model, batch)
    return Summary(
        len(batch),
        *_by_size(batch.sizes, counts * weights[:, None]),
        list(zip(batch.sizes[:ROSTER].tolist(), model.used_in(batch), strict=False)),
        make_table(model, batch, weights, seen) if needs.table else None,
        _starts(model, batch, weights) if needs.starts else None,
    )


def check_sizes(needs: Needs, batch: Batch) -> None:
    if needs.most_nodes is not None and batch.largest > needs.most_nodes:
        g = int((batch.sizes > needs.most_nodes).argmax())
        raise ValueError(too_large(batch.label(g), int(batch.sizes[g]), needs.most_nodes))


def too_large(subject: str, n_nodes: int, most: int) -> str:
    return (
        f"{subject} has {n_nodes} nodes, but ExactPStar enumerates graphs of at most {most}. "
        "Use ClusterVariationPStar."
    )


def _by_size(sizes: Array, counts: Array) -> tuple[Array, Array, Array, Array]:
    if len(sizes) > 1:
        sizes, index = np.unique(sizes, return_inverse=True)
        counts = add_by_index(index, counts, len(sizes))
    return sizes, counts[:, 0], counts[:, 1], counts[:, 2:]


def _starts(model: Model, batch: Batch, weights: Array) -> dict[Any, Any]:
    starts: dict[Any, Any] = {}
    for g in np.flatnonzero(batch.sizes > 1).tolist():
        attributes = model.used(batch.attributes[g])
        key = nodes_key(batch.sizes[g], attributes)
        lists = (
            starts[key][2:4]
            if key in starts
            else (batch[g].degree.copy(), batch[g].neighbours.copy())
        )
        _add_start(starts, key, (weights[g], weights[g] * batch.n_edges[g], *lists, attributes))
    return starts


def _add_start(starts: dict[Any, Any], key: Any, start: Any) -> None:
    old = starts.get(key)
    starts[key] = start if old is None else (old[0] + start[0], old[1] + start[1], *old[2:])


def merge(parts: Sequence[Summary]) -> Summary:
    if len(parts) == 1:
        return parts[0]
    n_graphs = sum(part.n_graphs for part in parts)
    counts = np.vstack([np.column_stack([p.weights, p.edges, p.totals]) for p in parts])
    tables = [part.table for part in parts if part.table is not None]
    starts: dict[Any, Any] = {}
    for part in parts:
        for key, start in (part.starts or {}).items():
            _add_start(starts, key, start)
    return Summary(
        n_graphs,
        *_by_size(np.concatenate([part.sizes for part in parts]), counts),
        [entry for part in parts for entry in part.roster][:ROSTER],
        merge_tables(tables, n_graphs) if tables else None,
        None if parts[0].starts is None else starts,
    )


def summarise(
    model: Model,
    needs: Needs,
    pieces: Iterable[Chunk],
    before: Summary | None,
    n_jobs: int | None,
    verbose: int,
) -> Summary:
    """Reduce all the chunks, and add them to what came `before`."""
    parts = [] if before is None else [before]
    task = partial(_summarise_chunk, model, needs, before.n_graphs if before else 0)
    waiting = 0
    with Progress(verbose, None, "graphs") as progress:
        for part in filter(None, ordered_map(task, pieces, n_jobs, partial(_is_light, model))):
            parts.append(part)
            progress.update(part.n_graphs)
            waiting += _bulk(part)
            # Merging only once as much is waiting as has been merged keeps the cost linear.
            if waiting > max(_bulk(parts[0]), 1 << 18):
                parts, waiting = [merge(parts)], 0
    if not parts:
        raise ValueError("sample_weight is zero for every graph: at least one must be positive.")
    return merge(parts)


def _is_light(model: Model, chunk: Chunk) -> bool:
    """Whether graphs are so small, and terms so cheap, that the work is mostly Python's."""
    return model.markov is not None and len(chunk.weights) > 1000


def _bulk(summary: Summary) -> int:
    return 4096 + len(summary.starts or ()) + (len(summary.table.cell_row) if summary.table else 0)


def _summarise_chunk(model: Model, needs: Needs, seen: int, chunk: Chunk) -> Summary | None:
    batch, weights = chunk.check(), chunk.weights
    if not weights.any():
        return None
    if not weights.all():
        batch, weights = batch.take(np.flatnonzero(weights)), weights[weights > 0]
    return summarise_batch(model, needs, batch, weights, seen + chunk.offset)


def survey(
    terms: Sequence[Term],
    X: Any,
    sample_weight: Any,
    n_jobs: int | None,
    size_scaling: str | None = None,
) -> tuple[Model, Iterator[Chunk]]:
    """The model, with the factors' levels in X or in a generator's first chunk; and X's chunks."""
    pieces = chunks(X, sample_weight)
    head: list[Chunk] = []
    if any(map(needs_levels, terms)):
        head = [next(pieces)] if isinstance(X, Iterator) else list(pieces)
    seen = ordered_map(partial(_levels_in_chunk, terms), head, n_jobs) if head else ()
    levels, order = find_levels(terms, seen), None
    if any(map(by_position, terms)):
        head = head or [next(pieces)]
        order = find_order(terms, to_network(head[0].graphs[0], 0).node_names)
    return Model(terms, levels, size_scaling, order), chain(head, pieces)


def _levels_in_chunk(terms: Sequence[Term], chunk: Chunk) -> list[set[Any]]:
    return levels_in(terms, chunk.check(), chunk.weights)


def map_graphs(
    function: Callable[[Model, Batch], Array], model: Model, pieces: Iterable[Chunk], n_jobs: Any
) -> Array:
    """Stack the rows that `function` gives for each graph."""
    rows = ordered_map(
        lambda c: function(model, c.check()), pieces, n_jobs, partial(_is_light, model)
    )
    return np.concatenate(list(rows))
