"""Operators, paths and neighbourhood terms by their definitions, on a dense square matrix.

Each takes the matrix `a`, the attributes `g` and `x`, and the covariate `w` of `kinds.network`.
"""

from itertools import combinations, permutations

import numpy as np


def triangles(a):
    return np.trace(a @ a @ a) / 6


def stars(a):
    return (a.sum(1) * (a.sum(1) - 1)).sum() / 2


def weighted(counts, decay=0.4):
    return (np.exp(decay) * (1 - (1 - np.exp(-decay)) ** counts)).sum()


def walks(steps, closed=False):
    """The lists of distinct nodes that follow these matrices, one for each step."""
    lists = permutations(range(len(steps[0])), len(steps) + (not closed))
    return sum(
        all(step[i, j] for step, i, j in zip(steps, own, own[1:] + own[:1], strict=False))
        for own in lists
    )


def cycles(a, k, directed=False):
    return walks([a] * k, closed=True) / k / (1 if directed else 2)


def trails(a, directed=False):
    """Three distinct ties in a row. If directed: RRR, RRL, LRR and LRL."""
    ties = list(zip(*np.nonzero(a), strict=True))

    def count(first_back, last_back):
        found = 0
        for first, middle, last in permutations(ties, 3):
            meet = first[1 - first_back] == middle[0] and last[last_back] == middle[1]
            found += meet and (directed or len({frozenset(t) for t in (first, middle, last)}) == 3)
        return found

    return [count(0, 0), count(0, 1), count(1, 0), count(1, 1)] if directed else count(0, 0) / 2


def ranges(a, x):
    return sum(np.ptp(x[own > 0]) for own in a if own.any())


def distinct(a, g):
    return sum(len(set(g[own > 0])) for own in a)


def end_degrees(a):
    return [a.sum(1)[end] for end in np.nonzero(a)]


def degree_correlation(a):
    one, other = end_degrees(a)
    return np.corrcoef(one, other)[0, 1] if len(set(one)) > 1 else 0


def same(g):
    return g[:, None] == g


def among(a, chosen):
    return a[np.ix_(chosen, chosen)]


def leaf_pairs(a, g, centres):
    """For each two-star: the centre's level, and the leaves' in order."""
    return [
        (g[i], *sorted(g[[j, k]]))
        for i in centres
        for j, k in combinations(np.flatnonzero(a[i]), 2)
    ]


UNDIRECTED = {
    "cycle(5) + threetrail": lambda a, g, x, w: [cycles(a, 5), trails(a)],
    "isolatededges + concurrentties": lambda a, g, x, w: [
        (np.multiply(*end_degrees(a)) == 1).sum() / 2,
        np.maximum(a.sum(1) - 1, 0).sum(),
    ],
    "nodecovrange('x') + nodefactordistinct('g')": lambda a, g, x, w: [
        ranges(a, x),
        distinct(a, g),
    ],
    "degcor + degcrossprod + tripercent": lambda a, g, x, w: [
        degree_correlation(a),
        np.dot(*end_degrees(a)) / 2 / max(a.sum(), 1),
        100 * triangles(a) / max(stars(a) - 2 * triangles(a), 1),
    ],
    "hamming(w > 1) + localtriangle(w > .5)": lambda a, g, x, w: [
        np.triu(a != (w > 1), 1).sum(),
        triangles(a * (w > 0.5)),
    ],
    "F(~kstar(2) + gwesp(.4, T) + degcor, ~absdiff('x') < 1)": lambda a, g, x, w: [
        stars(b := a * (abs(x[:, None] - x) < 1)),
        weighted(b @ b * b) / 2,
        degree_correlation(b),
    ],
    "S(~edges + isolates + F(~threetrail, ~edgecov(w)), ~x < 1)": lambda a, g, x, w: [
        (b := among(a, x < 1)).sum() / 2,
        (b.sum(1) == 0).sum(),
        trails(among(a * (w != 0), x < 1)),
    ],
    "S(~b1star(2) + b2cov('x'), (g == 0) ~ (g == 1))": lambda a, g, x, w: [
        stars(b := a[np.ix_(g == 0, g == 1)]),
        b.sum(0) @ x[g == 1],
    ],
    "Sum(list(2 ~ triangle + edges, c(1, -1) ~ kstar(2) + nodematch('g')), 's')": (
        lambda a, g, x, w: [2 * triangles(a) + stars(a), a.sum() - (a * same(g)).sum() / 2]
    ),
}
DIRECTED = {
    "cycle(2:4) + cycle(4, semi=TRUE)": lambda a, g, x, w: [
        *(cycles(a, k, directed=True) for k in (2, 3, 4)),
        cycles(a | a.T, 4),
    ],
    "threetrail + simmelianties": lambda a, g, x, w: [
        *trails(a, directed=True),
        ((b := a & a.T) @ b * b > 0).sum(),
    ],
    "nodecovrange('x') + nodeicovrange('x') + nodefactordistinct('g')": lambda a, g, x, w: [
        ranges(a, x) + ranges(a.T, x),
        ranges(a.T, x),
        distinct(a | a.T, g),
    ],
    "F(~edges + mutual + ttriple + istar(2), ~edgecov(w))": lambda a, g, x, w: [
        (b := a * (w != 0)).sum(),
        (b * b.T).sum() / 2,
        (b @ b * b).sum(),
        stars(b.T),
    ],
    "Symmetrize(~nodematch('g') + triangle) + Symmetrize(~kstar(2), 'strong')": (
        lambda a, g, x, w: [((a | a.T) * same(g)).sum() / 2, triangles(a | a.T), stars(a & a.T)]
    ),
    "S(~mutual + Symmetrize(~gwdsp(.4, T)), ~x < 1)": lambda a, g, x, w: [
        ((b := among(a, x < 1)) * b.T).sum() / 2,
        weighted(np.triu((b | b.T) @ (b | b.T), 1)),
    ],
    "S(~edges + b2star(2), (g == 0) ~ (g == 1))": lambda a, g, x, w: [
        (b := a[np.ix_(g == 0, g == 1)]).sum(),
        stars(b.T),
    ],
}
#: These also take the number of nodes in the first mode.
TWO_MODE = {
    "cycle(6) + threetrail": lambda a, g, x, w, n: [cycles(a, 6), trails(a)],
    "b1covrange('x') + b2factordistinct('g')": lambda a, g, x, w, n: [
        ranges(a[:n], x),
        distinct(a[n:], g),
    ],
    "b1star(2, 'g') + b1starmix(2, 'g') + b2twostar('g')": lambda a, g, x, w, n: [
        stars((a * same(g))[:n]),
        *(leaf_pairs(a, g, range(n)).count((c, k, k)) for k in (0, 1) for c in (0, 1)),
        *(
            leaf_pairs(a, g, range(n, len(a))).count((c, *ends))
            for ends in ((0, 0), (0, 1), (1, 1))
            for c in (0, 1)
        ),
    ],
    "b1nodematch('g', byb2attr='g')": lambda a, g, x, w, n: [
        sum(c == level and j == k for c, j, k in leaf_pairs(a, g, range(n, len(a))))
        for level in (0, 1)
    ],
    "F(~cycle(4) + b2star(2), ~edgecov(w) > 0)": lambda a, g, x, w, n: [
        cycles(a * (w > 0), 4),
        stars((a * (w > 0))[n:]),
    ],
    "S(~b1star(2), (x < 1) ~ (x > 0))": lambda a, g, x, w, n: [
        stars(a[:n, n:][np.ix_(x[:n] < 1, x[n:] > 0)])
    ],
}
DEFINITIONS = {"undirected": UNDIRECTED, "directed": DIRECTED, "two_mode": TWO_MODE}


def by_definition(graph, formula):
    a, w = graph.to_numpy().astype(int), np.asarray(graph.covariates["w"])
    g, x = graph.attributes["g"], graph.attributes["x"]
    if graph.kind != "two_mode":
        return DEFINITIONS[graph.kind][formula](a, g, x, w)
    n, m = a.shape
    a, w = (np.block([[np.zeros((n, n), int), b], [b.T, np.zeros((m, m), int)]]) for b in (a, w))
    return TWO_MODE[formula](a, g, x, w, n)
