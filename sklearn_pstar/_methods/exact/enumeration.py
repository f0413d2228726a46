"""The statistics of all graphs on a few nodes."""

import math
from functools import cache
from itertools import combinations

import numpy as np

from ..._graphs.batch import Pairs
from ..._kernels.chains.chain import visit_all_graphs
from ..._kernels.three_terms import tally_graphs
from ..._model.backends import count_statistics, three_terms
from ..._model.counters import Counters
from ..._model.design import Design
from ..._model.distinct import distinct_rows
from ..._model.model import Model
from ..._model.parameters import widened
from ..._model.space import SampleSpace
from ..._model.unvaried import plain_model, unvaried
from ..._sampling.effects import Tables
from ..._sampling.engines.general import make_scratch
from ..._sampling.growing import GrowingGraph
from ..._typing import Array
from ...terms._counts.totals import TOO_DENSE
from ..equations import possible_counts
from .outcomes import Outcomes

#: The most nodes for the paper's three terms, whose symmetry saves work, and the most free pairs
#: for any others: 7 nodes, 5 if directed, or 3 by 7.
_MAX_SYMMETRIC_NODES, MAX_FREE_PAIRS = 8, 21
#: Constraints can leave a larger graph few free pairs, which are listed to find out.
_MOST_NODES_LISTED = 200


@cache
def enumerate_statistics(n: int) -> tuple[Array, Array]:
    """The distinct (edges, two-stars, triangles) on n nodes, and the log of how many have each."""
    out = np.zeros(np.rint(possible_counts(n)).astype(int) + 1, dtype=np.int64)
    pairs = np.array(list(combinations(range(1, n), 2)), dtype=np.int64).reshape(-1, 2)
    for degree in range(n):  # By symmetry, node 0's neighbours may as well be 1 to `degree`.
        rows = np.zeros(n, dtype=np.uint64)
        rows[0], rows[1 : degree + 1] = 2 ** (degree + 1) - 2, 1
        tally_graphs(rows, pairs, degree, math.comb(degree, 2), math.comb(n - 1, degree), out)
    return np.argwhere(out).astype(float), np.log(out[out > 0])


def is_enumerated_by_symmetry(model: Model, n: int) -> bool:
    return bool(three_terms(model)) and n <= _MAX_SYMMETRIC_NODES


def limit_in_words(model: Model) -> str:
    model = plain_model(model)
    return (
        f"{_MAX_SYMMETRIC_NODES} nodes" if three_terms(model) else f"{MAX_FREE_PAIRS} possible ties"
    )


def _by_symmetry(model: Model, space: SampleSpace) -> bool:
    return not space.given_seen and is_enumerated_by_symmetry(model, space.batch.largest)


def n_graphs_to_visit(model: Model, space: SampleSpace) -> float:
    """The work of `graph_outcomes`; infinite past its limit."""
    if _by_symmetry(plain_model(model), space):
        return 1.0  # It is done once in a process.
    n_free = space.nodes.n_pairs[0]
    if space.given_seen or (model.constraints and space.batch.largest <= _MOST_NODES_LISTED):
        n_free = len(space.free_pairs().i)
    return 2.0**n_free if n_free <= MAX_FREE_PAIRS else math.inf


def graph_outcomes(model: Model, space: SampleSpace) -> Outcomes:
    """The distinct statistics in the sample space of one graph."""
    if shared := unvaried(model):
        key = shared.plain.graph_key(space.batch)
        if space.given_seen or (found := shared.known.get(key)) is None:
            found = graph_outcomes(shared.plain, space)
        if not space.given_seen:
            shared.known[key] = found
        return found._replace(rows=shared.spread(found.rows, space.nodes))
    if (terms := three_terms(model)) and _by_symmetry(model, space):
        three, log_counts = enumerate_statistics(space.batch.largest)
        rows = three[:, terms.columns]
    else:
        every = _statistics_of_all(model, space)
        # Running sums are rounded in their last digits.
        unit = np.maximum(np.abs(every).max(axis=0), 1e-300) * 2.0**-30
        every[np.abs(every) < unit / 64] = 0.0
        index = distinct_rows(np.rint(every / unit + 1 / np.pi))[1]
        rows, log_counts = every[np.unique(index, return_index=True)[1]], np.log(np.bincount(index))
    return Outcomes(
        rows, log_counts, np.array([len(rows)]), np.ones(1), np.zeros(1, dtype=np.int64)
    )


def _statistics_of_all(model: Model, space: SampleSpace) -> Array:
    """A row for each graph of the space. They are visited in an order that flips one tie a step."""
    graph, pairs = space.batch, space.free_pairs()
    design = Design(model, graph.nodes)
    tables = Tables(design, space, Counters(design, graph.largest))
    first = widened(count_statistics(model, graph, design)[0], tables.n_columns)
    every = np.empty((1 << len(pairs.i), len(first)))
    every[0] = first
    growing = GrowingGraph(graph, space, tables.counters)
    growing.make_room(32 * len(pairs.i) * graph.largest)
    counting = (
        tables.counters.groups(in_full=True),
        growing.views,
        tables.effects(0 * first),
        make_scratch(tables),
    )
    flips = np.column_stack(pairs).astype(np.int64)
    visit_all_graphs(flips, growing.lists, growing.storage, *counting, every)
    if growing.views and growing.views.extras.steps[1]:
        raise ValueError(f"The constraints allow a graph in which {TOO_DENSE}.")
    return every[_within_limits(space, pairs)]


def _within_limits(space: SampleSpace, pairs: Pairs) -> Array:
    """Which graphs, in the order that they were visited, keep to the limits."""
    step = np.arange(1 << len(pairs.i))
    flipped, kept = step ^ step >> 1, np.ones(len(step), dtype=bool)  # A bit for each pair.
    signs = 1 - 2 * pairs.among(space.batch.ties)
    for chosen, least, most in (each for limit in space.limits for each in limit.slack(pairs)):
        gain = sum(signs[at] * (flipped >> at & 1) for at in np.flatnonzero(chosen))
        kept &= (least <= gain) & (gain <= most)
    return kept
