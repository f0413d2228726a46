"""Change statistics that follow from a look at the neighbours of a tie's two ends.

Each is for adding the tie from i to j to the graph without it. The graph as it stands has the
state `now` for that dyad, and is to be supposed to have the tie back if `back`.
"""

from ..._typing import Array
from ..adjacency import ANY, IN, OUT, Adjacency, reverse, row
from ..jit import part

#: The sums that ratios are made of: ties, squares and cubes of degrees, the products of the degrees
#: at the ends of each tie, and triangles.
N_SUMS = 5
#: The ratios: the correlation of degrees, half their mean product, and the percentage of closure.
CORRELATION, CROSS_PRODUCT, PERCENT_CLOSED = range(3)


@part
def _neighbours_degrees(graph: Adjacency, node: int, which: int, but: int, read: int) -> int:
    """The sum of the `read` degrees of the nodes in a row, but for one of them."""
    own, total = row(graph, node, which), 0
    for at in range(graph.start[own], graph.start[own] + graph.degree[own]):
        third = graph.neighbours[at]
        total += graph.degree[row(graph, third, read)] * (third != but)
    return total


@part
def _ends(graph: Adjacency, i: int, j: int, now: int) -> tuple[int, int, int, int]:
    """In an undirected graph: the two ends' degrees, and the sums of their neighbours' degrees."""
    d_i, d_j = graph.degree[i] - (now & OUT), graph.degree[j] - (now & OUT)
    near_i = _neighbours_degrees(graph, i, ANY, j, ANY)
    return d_i, d_j, near_i, _neighbours_degrees(graph, j, ANY, i, ANY)


@part
def _other_ties(graph: Adjacency, node: int, which: int, state: int) -> int:
    """A node's degree outside a dyad, whose state is seen from it."""
    return graph.degree[row(graph, node, which)] - (state & which != 0)


@part
def trails_gained(
    graph: Adjacency, i: int, j: int, now: int, back: int, before: int, after: int
) -> int:
    """The change in the sum over ties a -> b of a's other ties in the row `before`, times b's other
    ties in the row `after`."""
    if not graph.shift:
        d_i, d_j, near_i, near_j = _ends(graph, i, j, now)
        return d_i * d_j + (near_i - d_i) + (near_j - d_j)
    from_j = reverse(now)
    i_before = _other_ties(graph, i, before, now) + back * (before == IN)
    j_after = _other_ties(graph, j, after, from_j) + back * (after == OUT)
    gained = i_before * j_after
    # The ties that one node sends gain a factor at their start, and those that one gets at the end.
    sender, other, state = (i, j, now) if before == OUT else (j, i, from_j)
    gained += _neighbours_degrees(graph, sender, OUT, other, after)
    gained -= _other_ties(graph, sender, OUT, state) * (after == IN)
    receiver, other, state = (i, j, now) if after == OUT else (j, i, from_j)
    gained += _neighbours_degrees(graph, receiver, IN, other, before)
    gained -= _other_ties(graph, receiver, IN, state) * (before == OUT)
    if back:  # So may the tie from j to i, at either end.
        at_start, at_end = _other_ties(graph, j, before, from_j), _other_ties(graph, i, after, now)
        gained += (at_start + (before == IN)) * (at_end + (after == OUT)) - at_start * at_end
    return gained


@part
def isolated_ties_gained(graph: Adjacency, i: int, j: int, now: int) -> int:
    d_i, d_j, near_i, near_j = _ends(graph, i, j, now)
    return int(d_i + d_j == 0) - int(d_i == 1 and near_i == 1) - int(d_j == 1 and near_j == 1)


@part
def highest_code(graph: Adjacency, codes: Array, own: int, but: int) -> int:
    """The highest code among the nodes of a row but one, or 0 if none has a code."""
    highest = 0
    for at in range(graph.start[own], graph.start[own] + graph.degree[own]):
        if graph.neighbours[at] != but:
            highest = max(highest, codes[graph.neighbours[at]])
    return highest


@part
def sums_gained(graph: Adjacency, i: int, j: int, now: int, shared: int) -> tuple[int, ...]:
    """What the tie adds to each of the sums that ratios are made of."""
    d_i, d_j, near_i, near_j = _ends(graph, i, j, now)
    squares = 2 * (d_i + d_j + 1)
    cubes = 3 * (d_i * (d_i + 1) + d_j * (d_j + 1)) + 2
    return 1, squares, cubes, (d_i + 1) * (d_j + 1) + near_i + near_j, shared


@part
def ratio(which: int, sums: Array) -> float:
    """It is 0 where its divisor is."""
    ties, squares, cubes, products, triangles = sums[0], sums[1], sums[2], sums[3], sums[4]
    if which == CORRELATION:
        top, bottom = 4 * ties * products - squares**2, 2 * ties * cubes - squares**2
    elif which == CROSS_PRODUCT:
        top, bottom = products, 2 * ties
    else:
        two_stars = squares / 2 - ties
        top, bottom = 100 * triangles, two_stars - 2 * triangles
    return top / bottom if bottom > 0 else 0.0


@part
def ratio_gained(
    which: int, graph: Adjacency, i: int, j: int, now: int, shared: int, sums: Array, spare: Array
) -> float:
    """`sums` are those of the graph as it stands."""
    sign, gains = 1 - 2 * (now & OUT), sums_gained(graph, i, j, now, shared)
    for at in range(N_SUMS):
        spare[at] = sums[at] + sign * gains[at]
    return sign * (ratio(which, spare) - ratio(which, sums))
