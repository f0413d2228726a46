"""What is kept of the training graphs: a summary that adds up over chunks of them."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._graphs.chunks import ALL_WEIGHTS_ZERO, Chunk
from .._graphs.frame import Frame
from .._model.backends import count_statistics
from .._model.distinct import add_by_index
from .._model.feasible import check_feasible
from .._model.model import Model
from .._model.parameters import TIES, stacked
from .._parallel import ordered_map
from .._progress import Progress
from .._typing import Array
from .strata import Incomplete, Strata, copies_of, make_strata, merge_strata
from .survey import is_light
from .table import Table, make_table, merge_tables

#: The number of training graphs whose nodes are remembered for `sample`.
ROSTER = 1024
#: The number of those whose ties are kept too, for chains to start from, and the most ties that
#: they may have beyond the first graph's. Under constraints the whole roster's are kept.
_EXAMPLES, _EXAMPLE_TIES = 8, 1_000_000


class Needs(NamedTuple):
    """What an estimator needs of the graphs, besides their sizes and numbers of ties."""

    statistics: bool = True
    table: bool = False
    strata: bool = False
    #: Refuses graphs that are beyond the method.
    check: Callable[[Model, Batch], None] | None = None


class Summary(NamedTuple):
    """Weighted sums for each size of graph, and more as `Needs` asks."""

    n_graphs: int
    sizes: Array
    weights: Array
    edges: Array
    pairs: Array  # possible ties that were observed
    totals: Array  # statistics, with missing ties as absent
    roster: list[Frame]
    examples: Batch | None = None
    table: Table | None = None
    strata: Strata | None = None
    incomplete: Sequence[Incomplete] = ()
    n_missing: float = 0.0
    #: The weight of each graph of the roster; None if all are 1.
    roster_weights: Array | None = None
    #: With valued ties: the log of the reference's weight, over the graphs with no missing tie;
    log_reference: float = 0.0
    #: and every graph, in place of a table.
    kept: Sequence[Incomplete] = ()

    @property
    def total_weight(self) -> float:
        return float(self.weights.sum())

    @property
    def dyads(self) -> Array:
        """The observed pairs in a mean graph of each size."""
        return self.pairs / self.weights


def summarise_batch(model: Model, needs: Needs, batch: Batch, weights: Array, seen: int) -> Summary:
    """Reduce graphs that come after `seen` others."""
    if needs.check is not None:
        needs.check(model, batch)
    check_feasible(model, batch)
    keeps_all = needs.table and model.reference is not None and not model.independent
    needs = needs._replace(table=False, strata=True) if model.reference else needs
    counted = needs.statistics or needs.strata
    statistics = count_statistics(model, batch) if counted else np.empty((len(batch), 0))
    counts = np.empty((len(batch), 3 + statistics.shape[1]))
    counts[:, 0], counts[:, 1] = 1, batch.n_edges
    counts[:, 2], counts[:, 3:] = batch.nodes.n_pairs - batch.n_missing, statistics
    frames = batch.nodes.frames[:ROSTER]
    roster = list(map({frame: model.kept(frame) for frame in set(frames)}.__getitem__, frames))
    examples = _first_examples(model, batch)
    examples = examples.on(roster[: len(examples)])
    return Summary(
        len(batch),
        *_by_size(batch.sizes, counts * weights[:, None]),
        roster,
        examples,
        make_table(model, batch, weights, seen) if needs.table else None,
        make_strata(model, batch, weights, statistics, examples) if needs.strata else None,
        copies_of(model, batch, weights, batch.n_missing > 0) if needs.strata else (),
        float(batch.n_missing @ weights),
        weights[:ROSTER].copy() if (weights != 1).any() else None,
        float(model.log_reference(batch) @ (weights * (batch.n_missing == 0))),
        copies_of(model, batch, weights, batch.sizes > 1) if keeps_all else (),
    )


def summary_of_counts(model: Model, graph: Batch, statistics: Array) -> Summary:
    """The summary of one graph like this one, but with these statistics, ties last."""
    one = np.ones(1)
    strata = make_strata(model, graph, one, statistics[None], graph)
    counts = statistics[[TIES]], graph.nodes.n_pairs, statistics[None]
    return Summary(1, graph.sizes, one, *counts, list(graph.nodes.frames), strata=strata)


def _first_examples(model: Model, batch: Batch) -> Batch:
    if len(batch) == 1 or model.constraints:
        return batch.between(0, min(len(batch), ROSTER))
    affordable = batch.n_edges[1:_EXAMPLES].cumsum() <= _EXAMPLE_TIES
    return batch.between(0, 1 + int(affordable.sum()))


def _by_size(sizes: Array, counts: Array) -> tuple[Array, Array, Array, Array, Array]:
    if len(sizes) > 1:
        sizes, index = np.unique(sizes, return_inverse=True)
        counts = add_by_index(index, counts, len(sizes))
    return sizes, counts[:, 0], counts[:, 1], counts[:, 2], counts[:, 3:]


def merge(model: Model, parts: Sequence[Summary]) -> Summary:
    """The summary of all the parts' graphs, in order."""
    if len(parts) == 1:
        return parts[0]
    n_graphs = sum(part.n_graphs for part in parts)
    counts = stacked([np.column_stack([p.weights, p.edges, p.pairs, p.totals]) for p in parts])
    tables = [part.table for part in parts if part.table is not None]
    strata = [part.strata for part in parts if part.strata is not None]
    examples = []
    for part in parts:  # They must stay the first of the roster, with no gap.
        examples += [part.examples] if part.examples else []
        if len(part.examples or ()) < len(part.roster) or sum(map(len, examples)) >= ROSTER:
            break
    return Summary(
        n_graphs,
        *_by_size(np.concatenate([part.sizes for part in parts]), counts),
        [frame for part in parts for frame in part.roster][:ROSTER],
        _joined_examples(model, examples) if examples else None,
        merge_tables(tables, n_graphs) if len(tables) == len(parts) else None,
        merge_strata(strata) if len(strata) == len(parts) else None,
        [each for part in parts for each in part.incomplete],
        sum(part.n_missing for part in parts),
        _joined_weights(parts),
        sum(part.log_reference for part in parts),
        [each for part in parts for each in part.kept],
    )


def _joined_weights(parts: Sequence[Summary]) -> Array | None:
    if all(part.roster_weights is None for part in parts):
        return None
    each = [np.ones(len(p.roster)) if p.roster_weights is None else p.roster_weights for p in parts]
    return np.concatenate(each)[:ROSTER]


def _joined_examples(model: Model, examples: Sequence[Batch]) -> Batch:
    if len(examples) == 1:
        return examples[0]
    if len(examples[0]) == _EXAMPLES and not model.constraints:
        return examples[0]
    first = _first_examples(
        model, Batch.join(examples if model.constraints else examples[:_EXAMPLES])
    )
    return first.on(first.nodes.frames)


def summarise(
    model: Model,
    needs: Needs,
    pieces: Iterable[Chunk],
    before: Summary | None = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> Summary:
    """Reduce all the chunks, and add them to what came `before`."""
    parts = [] if before is None else [before]
    task = partial(_summarise_chunk, model, needs, before.n_graphs if before else 0)
    waiting = 0
    with Progress(verbose, None, "graphs") as progress:
        for part in filter(None, ordered_map(task, pieces, n_jobs, partial(is_light, model))):
            parts.append(part)
            progress.update(part.n_graphs)
            waiting += _bulk(part)
            # Merging only once as much is waiting as has been merged keeps the cost linear.
            if waiting > max(_bulk(parts[0]), 1 << 18):
                parts, waiting = [merge(model, parts)], 0
    if not parts:
        raise ValueError(ALL_WEIGHTS_ZERO)
    return merge(model, parts)


def _bulk(summary: Summary) -> int:
    cells = len(summary.table.cell_row) if summary.table else 0
    ties = len(summary.examples.neighbours) // 8 if summary.examples else 0
    return 4096 + len(summary.strata or ()) + cells + ties


def _summarise_chunk(model: Model, needs: Needs, seen: int, chunk: Chunk) -> Summary | None:
    batch, weights = model.check(chunk, seen), chunk.weights
    if not weights.any():
        return None
    if not weights.all():
        batch, weights = batch.take(np.flatnonzero(weights)), weights[weights > 0]
    return summarise_batch(model, needs, batch, weights, seen + chunk.offset)
