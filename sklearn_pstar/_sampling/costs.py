"""Roughly the nanoseconds that chains take, for budgets that must not depend on a clock.

The constants were fitted to timings of the benchmark's models.
"""

import math
from typing import NamedTuple

from .._graphs.batch import Batch
from .._kernels.adjacency import ANY
from .._model.counters import Counters
from .._model.design import Design
from ..terms._counts import Typical
from .growing import words_in_rows

#: To start a chain, to take in or give back each tie, and for each path that counting walks along.
_SETTING_UP, _EACH_TIE, _EACH_PATH = 4e5, 300.0, 30.0
#: For an event, and for each entry of a list that is searched for a group or compared with another.
_EVENT, _IN_GROUP, _MERGING = 8.0, 0.5, 6.0
#: To enter a pair in a table.
_TALLYING = 500


class Costs(NamedTuple):
    """Those of a bare proposal, and of each event or shared partner in it."""

    proposal: float
    visit: float
    #: Of a whole proposal, in graphs like the one that a chain starts from.
    expected: float
    #: Of what comes before a chain's first proposal, and after its last.
    setting_up: float


def change_cost(graph: Batch, counters: Counters) -> float:
    """That of one pair's change statistics."""
    return _TALLYING + math.prod(visit_costs(graph, counters))


def visit_costs(graph: Batch, counters: Counters) -> tuple[float, float]:
    """That of an event or shared partner, and their number for a typical pair."""
    degrees, n = graph.degrees(ANY).astype(float), max(len(graph.degree), 1)
    at_a_tie = degrees @ degrees / max(degrees.sum(), 1)  # The mean degree of a tie's end.
    if_random = (degrees.sum() / n) ** 2 / max(graph.largest, 1)
    typical = Typical(at_a_tie / (1 + graph.directed), partners=3 * if_random + 1)
    visit, counts, words = _EVENT, counters.counts, words_in_rows(graph)
    if any(count.compares_lists for count in counts):
        visit += _EVENT * graph.directed + (words / 2 if words else _MERGING * typical.list_length)
    if any(count.counts_in_groups for count in counts):
        visit += _IN_GROUP * at_a_tie
    by_family = {count.code: count.cost(typical) for count in counts}
    return visit, sum((by_family[code] for code in sorted(by_family)), len(counts) + 1)


def setting_up(design: Design, graph: Batch) -> float:
    """That of a chain which keeps lists of neighbours."""
    n_paths = max((count.n_walked(graph) for count in design.counts), default=0)
    return float(_SETTING_UP + _EACH_TIE * graph.n_edges[0] + _EACH_PATH * n_paths)
