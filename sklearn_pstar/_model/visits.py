"""Which pairs to work out change statistics for, so that every pair is accounted for once.

Small or dense graphs have every pair visited. In a large sparse one, only the pairs that are tied
or a few steps apart are. Any other pair's change depends on nothing but the classes of its two
nodes, so one visit stands for all the pairs of two classes.
"""

from collections.abc import Iterator

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import TWO_MODE
from .._kernels.adjacency import ANY, Adjacency
from .._kernels.counting.near_pairs import Found, Search, describe_ties, find_near_pairs
from .._kernels.counting.pairs import Visits
from .._limits import check_memory
from .._parallel import checkpoint
from .._typing import Array
from ..terms._counts import Count
from .counters import Counters
from .design import Design
from .pair_values import Types, classify
from .space import SampleSpace, as_lists

#: The most pairs of nodes that differ in their covariates, in one graph: each takes a row.
MAX_DISTINCT_PAIRS = 50_000_000
#: The most paths of two steps, or three with GWDSP, that are walked in one sparse graph.
MAX_PATHS = 20_000_000_000
#: The most pairs in one graph, for the few terms that need a visit to each.
MAX_VISITS = 2_000_000_000

#: What a fit was measured to take for each distinct pair, and for each value in its row.
_BYTES_A_ROW, _BYTES_A_VALUE = 120, 40

#: Each hub doubles the classes of node, so only this many are treated as hubs.
_MOST_HUBS = 8
#: Pairs are visited this many at a time, and a cache remembers so many descriptions of them.
PAIRS_A_SLICE = 1 << 20
_RECENT_PAIRS = 1 << 15
_NO_HUBS = np.empty(0, dtype=np.int64)


def all_pairs(batch: Batch) -> Visits:
    nodes = batch.nodes
    high = nodes.position
    if batch.kind == TWO_MODE:
        high = nodes.n_first[nodes.owner] * (nodes.mode == 2)
    return Visits(nodes.owner, nodes.position, 0 * high, high, np.ones(len(high)), False, _NO_HUBS)


def sparse_visits(
    space: SampleSpace, design: Design, counters: Counters, types: Types
) -> Iterator[Visits]:
    """The visits for a batch of one large graph."""
    graph = space.batch
    if (steps := _steps_apart(design, counters)) is None:
        way_out = "Use PStar, or drop the terms of trails, long cycles, neighbours or groups."
        n_pairs = graph.nodes.n_pairs[0]
        _check_limit(graph, n_pairs, MAX_VISITS, "pairs that each need a visit", way_out)
        check_table(space, design, types, types)
        yield all_pairs(graph)
        return
    stack, n = graph.stack, graph.largest
    no_bits = np.empty(0, dtype=np.uint64)
    lists = Adjacency(stack.start[:-1], stack.degree, stack.neighbours, no_bits, 0, stack.shift)
    hubs, hub_degree = _find_hubs(graph, counters, steps)
    paths = _count_paths(graph, steps, hub_degree)
    way_out = "Drop GWDSP and its kin, or use PStar." if steps == 3 else "Use PStar."
    _check_limit(graph, paths, MAX_PATHS, "short paths to walk", way_out)
    looks = _describe_ties(lists, counters, n)
    classes = classify([types.codes, *_traits(graph, counters, hubs, looks)], n)
    check_table(space, design, types, classes)
    if 2 * classes.size > n:
        yield all_pairs(graph)
        return

    blocks, runs = space.blocks(classes), space.runs(classes)[0]
    known = np.append(Pairs(blocks.a, blocks.b).keys, np.iinfo(np.int64).max)
    far = np.append(blocks.dyads, 0.0)
    marks = np.column_stack([np.zeros(n), runs.codes]).astype(np.int32)
    listed = as_lists(graph, [space.listed, graph.missing], both_ways=True)
    reached = np.empty((n + 1, 3), dtype=np.int64)
    n_first, merges = graph.nodes.n_first[0], not counters.views
    search = Search(steps, hub_degree, n_first, *listed, merges, looks, marks, reached)
    room, node = n + PAIRS_A_SLICE, 0
    while node < n:
        checkpoint()
        recent = np.zeros((_RECENT_PAIRS, 2), dtype=np.uint64)
        found = Found(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room), recent)
        node, used = find_near_pairs(node, lists, search, found)
        near, count = Pairs(found.node[:used], found.other[:used]), found.times[:used]
        a, b = runs.codes[near.i], runs.codes[near.j]
        keys = Pairs(np.maximum(a, b), np.minimum(a, b)).keys
        place = known.searchsorted(keys)
        far -= np.bincount(place, count * (known[place] == keys), len(far))
        yield single_visits(near, count, False, hubs)
    left = far[:-1] > 0
    yield single_visits(blocks.pairs.where(left), far[:-1][left], True, hubs)


def single_visits(pairs: Pairs, count: Array, far: bool = False, hubs: Array = _NO_HUBS) -> Visits:
    return Visits(0 * pairs.i, pairs.i, pairs.j, pairs.j + 1, count, far, hubs)


def count_visits(
    space: SampleSpace, design: Design, types: Types, counters: Counters
) -> tuple[float, float]:
    """Roughly the dyads that a table of all the pairs visits, and the distinct rows among them."""
    graph = space.batch
    n_dyads = float(graph.nodes.n_pairs.sum()) / (1 + graph.directed)
    n_degrees = len(np.unique(graph.degrees(ANY))) ** (1 + graph.directed)
    distinct = min(n_dyads, space.n_blocks(types) * float(n_degrees if counters.counts else 1) ** 2)
    if graph.stack.words.all() or (steps := _steps_apart(design, counters)) is None:
        return n_dyads, distinct
    _, hub_degree = _find_hubs(graph, counters, steps)
    near = _count_paths(graph, steps, hub_degree) / 2 + graph.n_edges.sum()
    return min(n_dyads, near + distinct), distinct


def _steps_apart(design: Design, counters: Counters) -> int | None:
    """How far apart the pairs are that need a visit; None if they all do."""
    on_graphs = [(own.view.nodes, own.counts) for own in counters.views]
    on_graphs = on_graphs or [(design.nodes, counters.counts)]
    reaches = [count.reach(nodes) for nodes, counts in on_graphs for count in counts]
    return None if None in reaches else max(filter(None, reaches), default=1)


def _find_hubs(graph: Batch, counters: Counters, steps: int) -> tuple[Array, int]:
    """The few nodes whose lists are too long to walk, and the least degree that makes one."""
    degree = graph.degrees(ANY)
    can_skip = steps == 2 and not counters.views
    least = int(4 * np.sqrt(degree.sum())) + 1 if can_skip else graph.largest
    if np.count_nonzero(degree >= least) > _MOST_HUBS:
        least = int(np.sort(degree)[-_MOST_HUBS - 1]) + 1
    return np.flatnonzero(degree >= least), least


def _describe_ties(lists: Adjacency, counters: Counters, n: int) -> Array:
    looks, node = np.empty(len(lists.neighbours) * counters.names_partners, dtype=np.int64), 0
    while counters.names_partners and node < n:
        checkpoint()
        node = describe_ties(node, lists, counters.records, looks)
    return looks


def _traits(graph: Batch, counters: Counters, hubs: Array, looks: Array) -> Iterator[Array]:
    """All that the counters read of a node whose pair is far apart."""
    for view, table, counts in counters.views:
        groups_seen = [count.groups for count in counts if count.groups is not None]
        yield from map(view.on_whole, [*_degrees_read(view.apply(graph), counts), *groups_seen])
        yield table.types
    if counters.views:
        return
    yield from _degrees_read(graph, counters.counts)
    groups = counters.groups()
    yield from () if groups is None else groups[:, 1]
    stack = graph.stack
    for hub in hubs << stack.shift:
        places = slice(stack.start[hub], stack.start[hub + 1])
        look = np.full(graph.largest, -1)
        look[stack.neighbours[places]] = looks[places] if len(looks) else 0
        yield look


def _degrees_read(graph: Batch, counts: list[Count]) -> Iterator[Array]:
    rows = {which for count in counts for which in count.degrees_read}
    return map(graph.degrees, sorted(rows)[: None if graph.directed else 1])


def check_table(space: SampleSpace, design: Design, types: Types, classes: Types) -> None:
    """Refuse too large a table. Covariates tell the `types` apart, and all terms the `classes`."""
    graph, n_dyads = space.batch, space.n_blocks(classes)
    differing = "pairs of nodes that differ in degree or covariates"
    way_out = "Round or bin the covariates."
    for count in design.counts:
        count.check_table(graph)
    if len(graph) == 1:
        _check_limit(graph, n_dyads, MAX_DISTINCT_PAIRS, differing, way_out)
    n_bytes = n_dyads * _BYTES_A_ROW + space.n_blocks(types) * design.width * _BYTES_A_VALUE
    subject = f"Pseudo-likelihood's {design.width - 1:,} columns for {n_dyads:,} {differing}"
    check_memory(n_bytes * (1 + graph.directed), subject, way_out)


def _count_paths(graph: Batch, steps: int, hub_degree: int) -> float:
    degree = graph.degrees(ANY).astype(float)
    if steps == 3:
        ties = graph.ties
        return float(2 * degree[ties.i] @ degree[ties.j])
    return float((degree[degree < hub_degree] ** 2).sum() * (steps == 2))


def _check_limit(graph: Batch, count: float, limit: int, what: str, way_out: str) -> None:
    if count > limit:
        raise ValueError(
            f"{graph.nodes.label(0)} has {count:,.0f} {what}, past pseudo-likelihood's limit of "
            f"{limit:,}. {way_out}"
        )
