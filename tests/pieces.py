"""What the pieces of a term mean, worked out slowly on a dense matrix."""

from itertools import combinations, permutations

import numpy as np

from sklearn_pstar.terms._counts import (
    TRIAD_TYPES,
    DegreeCount,
    EdgewiseCount,
    NeighbourCount,
    TriadCount,
)
from sklearn_pstar.terms._pieces import PairPiece

#: One triad of each type, as ties among the nodes a, b and c.
EXAMPLES = {
    "003": "",
    "012": "ab",
    "102": "ab ba",
    "021D": "ba bc",
    "021U": "ab cb",
    "021C": "ab bc",
    "111D": "ab ba cb",
    "111U": "ab ba bc",
    "030T": "ab cb ac",
    "030C": "ab bc ca",
    "201": "ab ba bc cb",
    "120D": "ba bc ac ca",
    "120U": "ab cb ac ca",
    "120C": "ab bc ac ca",
    "210": "ab bc cb ac ca",
    "300": "ab ba bc cb ac ca",
}
ARCS = list(permutations(range(3), 2))


def count_pieces(pieces, n_columns, kind, square_matrix):
    """The statistics of one graph. A two-mode graph is symmetric, with its first mode first."""
    ties = np.asarray(square_matrix).astype(bool)
    total = np.zeros(n_columns)
    for piece in pieces:
        if isinstance(piece, PairPiece):
            counted = ties & ties.T if piece.mutual else ties
            i, j = np.nonzero(np.triu(counted) if piece.mutual or kind != "directed" else counted)
            column, value = (np.broadcast_to(each, i.shape) for each in piece.at(i, j))
            np.add.at(total, column[column >= 0], value[column >= 0])
            continue
        counts, groups = _counts(piece, kind == "directed", ties)
        if len(counts):
            weights = np.reshape(piece.weigh(counts.astype(float)), (len(counts), -1))
            first = piece.column[groups] if np.ndim(piece.column) else 0 * groups + piece.column
            np.add.at(total, first[:, None] + np.arange(weights.shape[1]), piece.scale * weights)
    return total


def _counts(piece, directed, ties):
    """The count of each thing that the piece sums over, and that thing's group."""
    n = len(ties)
    groups = np.zeros(n, dtype=int) if piece.groups is None else piece.groups
    within = (groups[:, None] == groups) & (groups >= 0) & ~np.eye(n, dtype=bool)
    seen = 1.0 * (ties & within if piece.inside else ties)
    if type(piece) is DegreeCount:
        out, into = seen.sum(axis=1), seen.sum(axis=0)
        degree = {"out": out, "in": into, "total": out + into}[piece.way] if directed else out
        return degree[groups >= 0], groups[groups >= 0]
    if type(piece) is NeighbourCount:
        each = np.arange(groups.max(initial=-1) + 1)
        return (seen @ (groups[:, None] == each)).ravel(), np.tile(each, n)
    if type(piece) is TriadCount:
        types = _triad_types(ties)
        return types, 0 * types
    both_ways = seen * seen.T
    steps = {
        "OTP": (seen, seen),
        "ITP": (seen.T, seen.T),
        "OSP": (seen, seen.T),
        "ISP": (seen.T, seen),
        "RTP": (both_ways, both_ways),
    }
    partners = np.matmul(*steps[piece.way if directed else "OTP"])
    counted = within & ties if type(piece) is EdgewiseCount else within
    i, j = np.nonzero(counted if directed else np.triu(counted))
    return partners[i, j], groups[i]


def _triad_types(ties):
    by_code = np.full(2 ** len(ARCS), -1)
    for place, name in enumerate(TRIAD_TYPES):
        for order in permutations("abc"):
            arcs = [(order.index(a), order.index(b)) for a, b in EXAMPLES[name].split()]
            by_code[sum(2 ** ARCS.index(arc) for arc in arcs)] = place
    triads = np.fromiter(combinations(range(len(ties)), 3), dtype=(np.int32, 3)).T
    return by_code[sum(ties[triads[a], triads[b]] << bit for bit, (a, b) in enumerate(ARCS))]
