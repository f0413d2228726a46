"""Small graphs of each kind, models that use every family of terms, and their exact laws."""

import itertools

import numpy as np
from definitions import DEFINITIONS
from hypothesis import strategies as st
from scipy import special

from sklearn_pstar import Network, graph_statistics

TYPES = ("OTP", "ITP", "OSP", "ISP", "RTP")
PAIRWISE = 'edges + nodematch("g") + absdiff("x") + edgecov("w")'
#: For each kind, a model that the short kernels take and models that need the full ones.
FORMULAS = {
    "undirected": [
        f"{PAIRWISE} + kstar(2) + triangle + gwesp(.4, T) + degree(1)",
        "gwdsp(.3, T) + gwnsp(.6, T) + cycle(4) + triadcensus(1) + degree(1:2, by='g')",
        "triangle('g', diff=T) + kstar(2, 'g') + transitiveties('g') + diff('x')",
    ],
    "directed": [
        f"{PAIRWISE} + mutual + asymmetric('g') + istar(2) + ostar(2) + twopath + isolates + "
        "ttriple + ctriple + nodeocov('x') + "
        + " + ".join(f"gwesp(.4, T, type='{way}')" for way in TYPES),
        "triadcensus + gwidegree(.5, T, attr='g') + "
        + " + ".join(f"gwdsp(.4, T, type='{way}')" for way in TYPES),
        "ttriple('g', diff=T) + ctriple('g') + istar(2, 'g') + transitiveties('g') + "
        "odegree(1, by='g', homophily=T)",
    ],
    "two_mode": [
        f"{PAIRWISE} + kstar(2)",
        "b1star(2) + gwb2degree(.4, T) + gwb1dsp(.3, T) + b2dsp(1) + cycle(4) + b1cov('x')",
        "b1nodematch('g') + b2nodematch('g', alpha=.5) + b1nodematch('g', beta=.5, diff=T)",
    ],
}
PLAIN_CASES = [(kind, formula) for kind, formulas in FORMULAS.items() for formula in formulas]
#: Models that need the kernels for views: the rarer terms, and the operators.
VIEWED_CASES = [
    (kind, " + ".join(f for f in formulas if ("(~" in f or "Sum" in f) == has_operators))
    for kind, formulas in DEFINITIONS.items()
    for has_operators in (False, True)
]
CASES = PLAIN_CASES + VIEWED_CASES
CASE_IDS = [f"{kind}-{at}" for at, (kind, _) in enumerate(CASES)]
#: The shapes whose graphs are all enumerated.
TINY = {"undirected": (5, 5), "directed": (4, 4), "two_mode": (3, 4)}


def pairs_of(kind, shape):
    """The cells of the matrix that stand for the possible ties."""
    cells = np.ones(shape, dtype=bool)
    if kind != "two_mode":
        cells = ~np.eye(shape[0], dtype=bool) if kind == "directed" else np.triu(cells, 1)
    return np.nonzero(cells)


def matrix_of(kind, shape, bits):
    matrix = np.zeros(shape, dtype=np.int64)
    matrix[pairs_of(kind, shape)] = bits
    return matrix + matrix.T if kind == "undirected" else matrix


def network(kind, matrix, **more):
    """With attributes and a covariate that depend on the shape alone."""
    n = sum(matrix.shape) if kind == "two_mode" else len(matrix)
    weights = np.add.outer(np.arange(matrix.shape[0]) * 2, np.arange(matrix.shape[1])) % 3 / 2
    weights = weights + weights.T if kind == "undirected" else weights
    attributes = {"g": np.arange(n) % 2, "x": np.arange(n) % 3 / 2}
    return Network(matrix, kind=kind, attributes=attributes, covariates={"w": weights}, **more)


def random_matrix(kind, shape, density, seed):
    rng = np.random.default_rng(seed)
    return matrix_of(kind, shape, rng.random(len(pairs_of(kind, shape)[0])) < density)


@st.composite
def matrices(draw, kind, least=3, most=6):
    n = draw(st.integers(least, most))
    shape = (n - 1, draw(st.integers(least - 1, most - 1))) if kind == "two_mode" else (n, n)
    size = len(pairs_of(kind, shape)[0])
    return matrix_of(kind, shape, draw(st.lists(st.booleans(), min_size=size, max_size=size)))


def every_matrix(kind):
    size = len(pairs_of(kind, TINY[kind])[0])
    return np.array(
        [matrix_of(kind, TINY[kind], b) for b in itertools.product((0, 1), repeat=size)]
    )


def statistics_of(kind, matrices, terms):
    """By counting, which shares nothing with change statistics."""
    first = network(kind, matrices[0])
    return graph_statistics(
        [first._with(adjacency=matrix) for matrix in matrices], terms, kind=kind
    )


def chances(statistics, coef):
    return special.softmax(statistics @ coef)
