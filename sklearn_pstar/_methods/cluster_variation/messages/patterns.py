"""Every graph on three or four nodes, as the states of its dyads and their shared partners.

A "link" is a dyad's state together with the partners that a few other nodes give to each of its
ties. A dyad's "moment" for a link is the probability of that state, times the mean factor by
which so many more partners would multiply its weight.
"""

from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ...._typing import Array

#: Whether each state but the empty one has the tie from the first node, and that from the second.
ARCS = {False: ((1, 0),), True: ((1, 0), (0, 1), (1, 1))}

_PARTNERS = {
    "OTP": lambda x, back: x @ x,
    "ITP": lambda x, back: back @ back,
    "OSP": lambda x, back: x @ back,
    "ISP": lambda x, back: back @ x,
    "RTP": lambda x, back: (x * back) @ (x * back),
}


class Patterns(NamedTuple):
    """Tables for one kind of graph and of shared partner."""

    #: (n_links, 3): state and partners of each tie, up to two. First come the links with no
    #: partner, in the order of the states, and then those that one triple can make.
    links: Array
    #: The number of those two groups together.
    n_near: int
    #: (n_near,): the same link, seen from the dyad's other node.
    reverse: Array
    #: (n_near, n_near, n_near): contracted with the moments of the dyads ab, ac and bc, it gives
    #: the mean weight of the triple abc, less 1.
    triple: Array


@cache
def patterns(directed: bool, partner_type: str) -> Patterns:
    listed = [
        (state, first, second)
        for state, (out, back) in enumerate(ARCS[directed])
        for first, second in product(range(2 * out + 1), range(2 * back + 1))
    ]
    listed.sort(key=lambda link: max(link[1:]))
    near = [link for link in listed if max(link[1:]) < 2]
    turned = (1, 0, 2)
    reverse = [near.index((turned[s], j, i) if directed else (s, i, j)) for s, i, j in near]
    links = np.array(listed)
    triple = np.zeros((len(near),) * 3)
    with_partners, without = _graphs_with_partners(3, links, directed, partner_type)
    np.add.at(triple, tuple(with_partners.T), 1)
    np.add.at(triple, tuple(without.T), -1)
    return Patterns(links, len(near), np.array(reverse), triple)


@cache
def four_node_graphs(directed: bool, partner_type: str) -> tuple[Array, Array]:
    """The links of the graphs on four nodes in which a tie has a partner, with and without them.

    The dyads are in the order ab, ac, ad, bc, bd, cd, and the empty state is link `n_links`.
    """
    return _graphs_with_partners(4, patterns(directed, partner_type).links, directed, partner_type)


def _graphs_with_partners(
    n: int, links: Array, directed: bool, partner_type: str
) -> tuple[Array, Array]:
    first, second = np.array(list(combinations(range(n), 2))).T
    arcs = np.array([*ARCS[directed], (0, 0)])
    states = np.indices((len(arcs),) * len(first)).reshape(len(first), -1).T
    x = np.zeros((len(states), n, n), dtype=np.intp)
    x[:, first, second], x[:, second, first] = arcs[states, 0], arcs[states, int(directed)]
    shared = x * _PARTNERS[partner_type](x, x.swapaxes(1, 2))
    number = np.full((len(arcs), 3, 3), len(links))
    number[tuple(links.T)] = np.arange(len(links))
    found = number[states, shared[:, first, second], shared[:, second, first] * directed]
    kept = shared.any(axis=(1, 2))
    return found[kept], number[states[kept], 0, 0]
