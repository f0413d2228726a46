"""The change statistics that a Monte Carlo fit starts from, at a cost that its budget allows."""

from typing import NamedTuple

import numpy as np

from ..._data.sampled_table import sampled_changes
from ..._data.summary import Summary
from ..._data.table import Table, make_table, merge_tables
from ..._graphs.batch import Batch
from ..._model.changes import Tabulator
from ..._model.model import Model
from ..._model.visits import count_visits
from ..._sampling.costs import change_cost
from ..._sampling.engines import WIDEST, proposal_for, start_chain
from ..._sampling.law import Law
from ..._typing import Array
from .budget import Budget

#: The table may take this share of the budget, or else so many nanoseconds.
_SHARE_OF_BUDGET, _ALWAYS_AFFORDABLE = 0.2, 2e7
#: Roughly the nanoseconds that the fits to the table spend on each of its values, and more for
#: each column.
_FITTING_COST, _FOR_EACH_COLUMN = 300, 10
#: A start gains little from more distinct rows than this, or so many for each tie. The table never
#: has more than the last figure of values.
_ENOUGH_ROWS, _ROWS_FOR_A_TIE, _MOST_VALUES = 100_000, 10, 10_000_000
_LEAST_ROWS = 3000
#: If all pairs are too many, the table is of up to so many of the graphs.
_MOST_SAMPLED = 32
_FILLING_SWEEPS = 4


class StartTable(NamedTuple):
    table: Table
    #: Whether it has every pair of every graph.
    is_whole: bool


def start_table(
    model: Model,
    summary: Summary,
    budget: Budget,
    rng: np.random.Generator,
    filling: Array | None = None,
) -> StartTable:
    """Of every pair even if bounds on degrees hold it, or else of a sample of the pairs.

    Given the coefficients `filling`, of independent ties, missing ties are first drawn at those.
    """
    if summary.table is not None and filling is None:
        return StartTable(summary.table, True)
    graphs, weights = kept_graphs(summary)
    if filling is not None:
        each = [_filled_in(model, graphs[g], filling, rng) for g in range(len(graphs))]
        graphs = Batch.join(each)
    model = model.without_degree_limits()
    tabulator, sides = Tabulator(model, graphs), 1 + graphs.directed
    design, counters = tabulator.design, tabulator.counters
    visits, distinct = count_visits(tabulator.space, design, tabulator.types, counters)
    a_visit = sides * change_cost(graphs, counters)
    a_row = sides * (_FITTING_COST + _FOR_EACH_COLUMN * design.width) * design.width
    allowed = max(_SHARE_OF_BUDGET * budget.total, _ALWAYS_AFFORDABLE)
    enough = max(_ENOUGH_ROWS, _ROWS_FOR_A_TIE * graphs.n_edges.sum())
    enough = min(enough, _MOST_VALUES / (sides * design.width))
    size = max(min(enough, allowed / (a_visit + a_row)), _LEAST_ROWS)
    cost = visits * a_visit + distinct * a_row
    if visits <= size or (cost <= allowed and distinct <= enough):
        budget.spent += cost
        is_whole = len(graphs) == summary.n_graphs and summary.examples is not None
        is_whole &= len(graphs) == 1 or len(graphs) == len(summary.strata or ())
        return StartTable(make_table(model, graphs, weights, 0), is_whole)
    budget.spent += size * (a_visit + a_row)
    return StartTable(_sampled_table(model, graphs, weights, size, rng), False)


def _filled_in(model: Model, graph: Batch, coef: Array, rng: np.random.Generator) -> Batch:
    """The graph, with a rough draw of its missing ties given the others."""
    if not graph.n_missing[0]:
        return graph
    law, start = Law(model, graph, coef, given_seen=True), graph.completed()
    proposal = proposal_for(law, graph.n_edges[0], "auto", start, WIDEST)
    never = int(graph.n_edges[0] + graph.n_missing[0]) + 1
    chain = start_chain(law, start, proposal, int(rng.integers(2**63)), never)
    chain.run(1, _FILLING_SWEEPS * proposal.sweep)
    return chain.graphs()[0]


def _sampled_table(
    model: Model, graphs: Batch, weights: Array, size: float, rng: np.random.Generator
) -> Table:
    chosen = np.flatnonzero(graphs.nodes.n_pairs)
    chosen = np.sort(rng.permutation(chosen)[:_MOST_SAMPLED])
    weights, tables = weights * weights.sum() / weights[chosen].sum(), []
    for g in chosen.tolist():
        changes, each = None, size / len(chosen)
        if graphs.nodes.n_pairs[g] > each:
            changes = sampled_changes(Tabulator(model, graphs[g]), int(each), rng)
        tables.append(make_table(model, graphs[g], weights[[g]], 0, changes))
    return merge_tables(tables, len(tables))


def kept_graphs(summary: Summary) -> tuple[Batch, Array]:
    """The training graphs that the summary holds, with weights that stand for them all."""
    assert summary.strata is not None
    if summary.examples and len(summary.strata) == 1:
        count = len(summary.examples)
        return summary.examples, np.full(count, summary.total_weight / count)
    strata = summary.strata.values()
    return Batch.join([own.graph for own in strata]), np.array([own.weight for own in strata])
