"""Statistics of valued ties by their definitions, for stacks of tiny matrices. It shares no code
with the package."""

import itertools
from functools import cache, partial

import numpy as np
from enumerated import Term, geometric
from scipy import special


@cache
def pairs_of(kind, shape):
    """The rows and the columns of the pairs, each once."""
    cells = itertools.product(*map(range, shape))
    kept = [
        (i, j) for i, j in cells if kind == "two_mode" or i < j or (kind == "directed" and i > j)
    ]
    return tuple(np.transpose(kept))


@cache
def all_matrices(kind, shape, least, most):
    i, j = pairs_of(kind, shape)
    states = np.zeros(((most - least + 1) ** len(i), *shape))
    states[:, i, j] = least + np.indices([most - least + 1] * len(i)).reshape(len(i), -1).T
    return states + states.transpose(0, 2, 1) if kind == "undirected" else states


def values_of(kind, states):
    return states[:, *pairs_of(kind, states.shape[1:])]


def log_reference(reference, values):
    """Of each row of values."""
    if reference == "Poisson":
        return -special.gammaln(values + 1).sum(axis=1)
    if reference.startswith("Binomial"):
        return np.log(special.comb(int(reference[9:-1]), values)).sum(axis=1)
    return np.zeros(len(values))


def over_pairs(kind, function, states, nodes):
    """`function` takes the values, and the attributes of each pair's two nodes."""
    i, j = pairs_of(kind, states.shape[1:])
    j = j + states.shape[1] * (kind == "two_mode")
    ends = ({name: column[own] for name, column in nodes.items()} for own in (i, j))
    return np.sum(function(values_of(kind, states), *ends), axis=1, dtype=float)


def mutual(function, states, nodes):
    i, j = np.triu_indices(states.shape[1], 1)
    return function(states[:, i, j], states[:, j, i]).sum(axis=1)


STEPS = {"min": np.minimum, "geomean": lambda a, b: np.sqrt(a * b), "max": np.max, "sum": np.sum}


def weights(kind, is_cyclic, twopath, combine, affect, states, nodes):
    paths = STEPS[combine](STEPS[twopath](states[:, :, :, None], states[:, None]), axis=2)
    paths = paths.transpose(0, 2, 1) if is_cyclic else paths
    return values_of(kind, STEPS[affect](states, paths)).sum(axis=1)


def covariance(kind, axes, is_centred, power, states, nodes):
    """`axes` are those along which a node's pairs lie."""
    amounts, n = states**power, len(nodes["g"])
    products = sum(
        (amounts.sum(axis=axis) ** 2 - (amounts**2).sum(axis=axis)).sum(axis=1) / 2 for axis in axes
    )
    each = values_of(kind, amounts)
    centre = is_centred * each.sum(axis=1) ** 2 / each.shape[1]
    return (1 + (kind == "directed")) * products / (n - 2) - centre


def gwesp(kind, least, states, nodes):
    ties = 1.0 * (states >= least)
    return values_of(kind, ties * geometric(ties @ ties, 0.5)).sum(axis=1)


def stars(axis, least, states, nodes):
    return special.comb((states >= least).sum(axis=axis), 2).sum(axis=1)


def independent_terms(kind):
    """The first is the sum. None grows faster than the values."""
    functions = {
        "sum": lambda y, a, b: y,
        "nonzero": lambda y, a, b: y > 0,
        "sum(pow=0.5)": lambda y, a, b: np.sqrt(y),
        "atmost(1)": lambda y, a, b: y <= 1,
        "equalto(2)": lambda y, a, b: y == 2,
        "nodematch('g')": lambda y, a, b: y * (a["g"] == b["g"]),
        "absdiff('x', form='nonzero')": lambda y, a, b: (y > 0) * np.abs(a["x"] - b["x"]),
    }
    return [Term(text, partial(over_pairs, kind, own)) for text, own in functions.items()]


def fast_growing_terms(kind):
    functions = {"sum(pow=2)": lambda y, a, b: y**2, "CMP": lambda y, a, b: special.gammaln(y + 1)}
    terms = [Term(text, partial(over_pairs, kind, own)) for text, own in functions.items()]
    return terms + [Term("mutual('product')", partial(mutual, np.multiply))] * (kind == "directed")


def mutual_terms():
    functions = {
        "mutual": np.minimum,
        "mutual(form='nabsdiff')": lambda a, b: -np.abs(a - b),
        "mutual(form='geometric')": STEPS["geomean"],
        "B(~mutual, ~atleast(2))": lambda a, b: 1.0 * (np.minimum(a, b) >= 2),
    }
    return [Term(text, partial(mutual, own)) for text, own in functions.items()]


def path_terms(kind):
    names = ["transitiveweights", "cyclicalweights"]
    ways = itertools.product(range(2), ["min", "geomean"], ["max", "sum"], ["min", "geomean"])
    return [
        Term(f"{names[is_cyclic]}{tuple(steps)}", partial(weights, kind, is_cyclic, *steps))
        for is_cyclic, *steps in ways
        if kind != "two_mode"
    ]


def covariance_terms(kind):
    """Those of roots come first."""
    sides = {"undirected": {"": [1]}, "directed": {"o": [2], "i": [1]}, "two_mode": {"": [1, 2]}}
    return [
        Term(
            f"node{side}covar({str(is_centred).upper()}, '{transform}')",
            partial(covariance, kind, axes, is_centred, power),
        )
        for transform, power in (("sqrt", 0.5), ("identity", 1))
        for side, axes in sides[kind].items()
        for is_centred in (True, False)
    ]


def binary_terms(kind):
    star, axis = {"undirected": ("kstar", 1), "directed": ("istar", 1), "two_mode": ("b1star", 2)}[
        kind
    ]
    terms = [Term(f"B(~{star}(2), ~atleast(2))", partial(stars, axis, 2))]
    closure = Term("B(~gwesp(0.5, fixed=TRUE), 'nonzero')", partial(gwesp, kind, 1))
    return terms + [closure] * (kind != "two_mode")
