"""The change statistic: what adding one tie adds to each statistic of a model."""

from typing import NamedTuple

from .._typing import Array
from .adjacency import Adjacency, count_shared, shared_on_tie
from .bits import u64
from .jit import part

# The families of statistics. w is a column's weights and x its node values.
DEGREE = 0  # sum over nodes of w(degree)
TRIANGLE = 1  # the number of triangles
EDGEWISE = 2  # sum over ties of w(shared partners)
DYADWISE = 3  # sum over pairs of w(shared partners), with w(0) = 0
NODE_SUM = 4  # sum over ties of x_i + x_j
NODE_MATCH = 5  # sum over ties of [x_i = x_j]
NODE_DIFFERENCE = 6  # sum over ties of |x_i - x_j|
MATRIX = 7  # sum over ties of a matrix's entries


class Design(NamedTuple):
    """A model's columns, tabulated for some graphs."""

    family: Array
    slot: Array  # each column's index in `weights`, `values` or `matrices`
    weights: Array
    values: Array
    matrices: Array
    markov: bool  # the change depends only on the degree sum and the number of partners
    edgewise: bool  # the change depends on who the partners are
    dyadwise: bool  # the change reaches pairs three steps apart


@part
def dyad_value(design: Design, column: int, base: int, i: int, j: int) -> float:
    """The change in a covariate's column. The graph's node values begin at `base`."""
    family, slot = design.family[column], design.slot[column]
    if family == MATRIX:
        return design.matrices[slot, i, j]
    x, y = design.values[slot, base + i], design.values[slot, base + j]
    if family == NODE_SUM:
        return x + y
    if family == NODE_MATCH:
        return 1.0 if x == y else 0.0
    return abs(x - y)


@part
def _step(design: Design, slot: int, count: int) -> float:
    return design.weights[u64(slot), u64(count + 1)] - design.weights[u64(slot), u64(count)]


@part
def _new_paths(graph: Adjacency, design: Design, slot: int, i: int, j: int, tie: int) -> float:
    """The change in a dyadwise column from the two-paths i - j - k."""
    total = 0.0
    for at in range(graph.start[j], graph.start[j] + graph.degree[j]):
        k = graph.neighbours[at]
        if k != i:
            total += _step(design, slot, count_shared(graph, i, k) - tie)
    return total


@part
def change(
    graph: Adjacency,
    design: Design,
    base: int,
    i: int,
    j: int,
    tie: int,
    shared: int,
    partners: Array,
    far: bool,
    out: Array,
) -> None:
    """Write s(graph with the tie i-j) - s(graph without it) into `out`.

    `tie` says whether the graph has it now. `partners` lists the `shared` common neighbours, if
    the design is edgewise. With `far`, i and j count as more than three steps apart.
    """
    degree_i, degree_j = graph.degree[u64(i)] - tie, graph.degree[u64(j)] - tie
    for column in range(len(design.family)):
        family, slot = design.family[column], design.slot[column]
        if family == DEGREE:
            value = _step(design, slot, degree_i) + _step(design, slot, degree_j)
        elif family == TRIANGLE:
            value = float(shared)
        elif family == EDGEWISE:
            value = design.weights[slot, shared]
            for at in range(shared):
                left = _step(design, slot, shared_on_tie(graph, i, partners[at]) - tie)
                value += left + _step(design, slot, shared_on_tie(graph, j, partners[at]) - tie)
        elif family == DYADWISE and far:
            value = (degree_i + degree_j) * _step(design, slot, 0)
        elif family == DYADWISE:
            value = _new_paths(graph, design, slot, i, j, tie)
            value += _new_paths(graph, design, slot, j, i, tie)
        else:
            value = dyad_value(design, column, base, i, j)
        out[column] = value
