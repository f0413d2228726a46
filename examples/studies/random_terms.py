"""Random terms and constraints for random_models.py, each with its own count by brute force."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from enumerated import Term, geometric
from scipy import special

DECAYS = [0, 0.25, 0.5, 0.7, 1, 1.5, 2, 2.4]


def flipped(a):
    return a.transpose(0, 2, 1)


#: For each type of shared partner, the number that each ordered pair has.
PARTNERS = {
    "OTP": lambda a: a @ a,
    "ITP": lambda a: flipped(a @ a),
    "OSP": lambda a: a @ flipped(a),
    "ISP": lambda a: flipped(a) @ a,
    "RTP": lambda a: (a * flipped(a)) @ (a * flipped(a)),
}


def histogram(counts, times):
    """How often each count occurs in each matrix. Every cell stands for `times` of it."""
    counts, times = (own.reshape(len(counts), -1) for own in np.broadcast_arrays(counts, times))
    return np.column_stack([((counts == k) * times).sum(axis=1) for k in range(counts.max() + 1)])


def of_degrees(axis):
    return lambda a: histogram(a.sum(axis=axis), 1)


def of_partners(way, over, share=1.0):
    def tally(a):
        shared = PARTNERS[way](a)
        return histogram(shared, share * (a if over == "ties" else 1 - np.eye(shared.shape[1])))

    return tally


def weighted(text, tally, weight):
    """A term that sums a weight over the nodes, ties or pairs that `tally` counts."""

    def count(a, nodes):
        found = tally(a)
        return found @ weight(np.arange(found.shape[1]))

    return Term(text, count)


def exactly(name, tally, k, more=""):
    return weighted(f"{name}({k}{more})", tally, lambda count: count == k)


def geometrically(rng, name, tally, more=""):
    if rng.random() < 0.12:
        return Term(f"{name}(0.7{more})", lambda a, nodes: tally(a), decay=0.7)
    decay = rng.choice(DECAYS)
    return weighted(f"{name}({decay}, fixed=TRUE{more})", tally, lambda k: geometric(k, decay))


def degree_term(rng, side, tally):
    sort = rng.choice(["geometric", "exactly", "stars", "power"], p=[0.55, 0.25, 0.15, 0.05])
    if sort == "geometric":
        return geometrically(rng, f"gw{side}degree", tally)
    if sort == "exactly":
        return exactly(f"{side}degree", tally, rng.integers(3))
    if sort == "stars" or side.startswith("b"):
        return weighted(f"{side or 'k'}star(2)", tally, lambda d: special.comb(d, 2))
    return weighted(f"{side}degree1.5", tally, lambda d: d**1.5)


def partner_term(rng, kind):
    if kind == "two_mode":
        side, way = [("b1", "OSP"), ("b2", "ISP")][rng.integers(2)]
        tally = of_partners(way, "pairs", 0.5)
        if rng.random() < 0.3:
            return weighted("cycle(4)", tally, lambda k: special.comb(k, 2))
        return geometrically(rng, f"gw{side}dsp", tally)
    way = rng.choice(["OTP", "OTP", *PARTNERS]) if kind == "directed" else "OTP"
    more, share = (f', type="{way}"', 1.0) if kind == "directed" else ("", 0.5)
    sort = rng.choice(["gwesp", "gwdsp", "esp", "triangle"], p=[0.55, 0.15, 0.15, 0.15])
    if sort == "triangle":
        text, scale = ("ttriple", 1) if kind == "directed" else ("triangle", 1 / 6)
        return weighted(text, of_partners("OTP", "ties", scale), lambda k: k)
    if sort == "gwdsp":  # ergm counts a pair once if its partners are the same both ways.
        more, share = ("", 1.0) if kind == "directed" else ("", 0.5)
        return geometrically(rng, sort, of_partners("OTP", "pairs", share), more)
    tally = of_partners(way, "ties", share)
    return exactly(sort, tally, 1, more) if sort == "esp" else geometrically(rng, sort, tally, more)


def pair_term(text, kind, value):
    """A sum over ties of a value of their two ends' attributes."""

    def count(a, nodes):
        senders = {name: own[: a.shape[1], None] for name, own in nodes.items()}
        receivers = {name: own[None, -a.shape[2] :] for name, own in nodes.items()}
        return (a * value(senders, receivers)).sum(axis=(1, 2)) / (1 + (kind == "undirected"))

    return Term(text, count)


def attribute_terms(kind):
    if kind == "two_mode":
        values = {'b1cov("x")': lambda i, j: i["x"], 'b2cov("g")': lambda i, j: j["g"]}
    else:
        values = {
            'nodematch("g")': lambda i, j: i["g"] == j["g"],
            'absdiff("x")': lambda i, j: abs(i["x"] - j["x"]),
        }
    return [pair_term(text, kind, value) for text, value in values.items()]


def degree_sides(layout, kind):
    sides = {"undirected": {"": 2}, "directed": {"o": 2, "i": 1}, "two_mode": {"b1": 2, "b2": 1}}
    return [(side, of_degrees(axis)) for side, axis in sides[kind].items()][
        : 2 - (layout == "rows")
    ]


def draw_terms(rng, layout, kind):
    """Edges first, and at least one term under which ties depend on one another."""
    terms = [pair_term("edges", kind, lambda i, j: 1)]
    terms += [term for term in attribute_terms(kind) if rng.random() < 0.3]
    if kind == "directed" and rng.random() < 0.6:
        terms.append(Term("mutual", lambda a, nodes: (a * flipped(a)).sum(axis=(1, 2)) / 2))
    has_partners = layout != "rows" and rng.random() < 0.7
    if has_partners:
        terms.append(partner_term(rng, kind))
    sides = degree_sides(layout, kind)
    side, tally = sides[rng.integers(len(sides))]
    if not has_partners or rng.random() < 0.3:
        terms.append(degree_term(rng, side, tally))
    if rng.random() < 0.25:
        options = [exactly(f"{side}degree", tally, k) for k in (0, 1, 1, 2)]
        options += [attribute_terms(kind)[0]]
        if layout != "rows" and kind != "two_mode":
            share = 0.5 if kind == "undirected" else 1.0
            options.append(exactly("esp", of_partners("OTP", "ties", share), rng.integers(2)))
        term = options[rng.integers(len(options))]
        offset = rng.choice([-np.inf, -np.inf, -12, -1, 0.5])
        if term.text not in [own.text for own in terms]:
            terms.append(term._replace(text=f"offset({term.text})", offset=float(offset)))
    return terms


class Bound(NamedTuple):
    """A constraint: the states that it allows in any unit, and in one whose ties are known."""

    text: str = ""
    allows: Callable = lambda states: True
    keeps: Callable = lambda frame, matrix: True
    #: The pairs that it holds as they are, which must have been observed.
    holds: Callable = lambda frame: np.False_
    fixes_count: bool = False


def draw_bound(rng, layout, kind):
    sort = rng.choice(["none", "degrees", "count", "pairs"], p=[0.65, 0.17, 0.09, 0.09])
    if sort == "degrees" and kind != "two_mode":
        least, most = [(0, 2), (1, 3), (0, 3), (1, 2)][rng.integers(4)]

        def allows(states):
            return ((states.sum(axis=2) >= least) & (states.sum(axis=2) <= most)).all(axis=1)

        return Bound(f"bd(minout={least}, maxout={most})", allows)
    if sort == "count" and layout == "graphs":

        def has_as_many(frame, matrix):
            return frame.states.sum(axis=(1, 2)) == matrix.sum()

        return Bound("edges", keeps=has_as_many, fixes_count=True)
    if sort == "pairs" and kind != "two_mode":

        def holds(frame):
            return np.equal.outer(frame.nodes["x"], frame.nodes["x"])

        def agrees(frame, matrix):
            return (frame.states == matrix)[:, holds(frame)].all(axis=1)

        return Bound('Dyads(fix=~nodematch("x"))', keeps=agrees, holds=holds)
    return Bound()
