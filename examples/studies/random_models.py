"""Seeded models whose maximum-likelihood estimate is known exactly, for known_truth.py.

Each draws its layout, kind, terms, decays, offsets, constraints, missing ties and weights together.
The layouts are a list of tiny graphs, tiny blocks in one network, and independent two-mode rows.
"""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np
from enumerated import Likelihood, Unit
from random_terms import draw_bound, draw_terms
from scipy import optimize, special
from scipy.linalg import block_diag

from sklearn_pstar import Network
from sklearn_pstar.terms import parse

SHAPES = {
    "undirected": [(4, 4), (5, 5), (5, 5), (6, 6)],
    "directed": [(3, 3), (4, 4), (4, 4)],
    "two_mode": [(2, 4), (3, 3), (3, 4), (4, 3)],
}
ROW_LENGTHS = [5, 6, 8, 14, 20, 40]


class Case(NamedTuple):
    name: str
    X: list
    sample_weight: np.ndarray | None
    options: dict
    likelihood: Likelihood
    #: The coefficients that drew the data, without the offsets.
    coef: np.ndarray


class Frame(NamedTuple):
    """A unit's nodes, and its possible states: matrices, and the log of the ways to have each."""

    nodes: dict
    states: np.ndarray
    log_ways: np.ndarray


@cache
def all_matrices(kind, shape):
    pairs = [
        (i, j)
        for i, j in itertools.product(*map(range, shape))
        if kind == "two_mode" or i < j or (kind == "directed" and i > j)
    ]
    states = np.zeros((2 ** len(pairs), *shape), dtype=np.int64)
    for bit, (i, j) in enumerate(pairs):
        states[:, i, j] = np.arange(len(states)) >> bit & 1
    return states + states.transpose(0, 2, 1) if kind == "undirected" else states


def tiny_frame(rng, kind):
    shape = SHAPES[kind][rng.integers(len(SHAPES[kind]))]
    n = sum(shape) if kind == "two_mode" else shape[0]
    states = all_matrices(kind, shape)
    nodes = {"g": rng.permutation(np.arange(n) % 2), "x": rng.integers(3, size=n) / 2}
    return Frame(nodes, states, np.zeros(len(states)))


def log_choose(n, k):
    with np.errstate(divide="ignore"):
        return np.log(special.comb(n, k))


def row_frame(length, x):
    """One row. A state is its number of ties to each half of the columns."""
    halves = np.arange(length) >= length // 2
    sizes = np.bincount(halves)
    counts = np.array(list(itertools.product(*(range(size + 1) for size in sizes))))
    states = np.hstack([np.arange(size) < counts[:, [h]] for h, size in enumerate(sizes)])
    nodes = {"g": np.append(0, halves), "x": np.append(x, np.zeros(length))}
    return Frame(nodes, states[:, None].astype(np.int64), log_choose(sizes, counts).sum(axis=1))


def tabulate(terms, frame, bound):
    """The states' statistics for each term that is estimated, and their ways with the offsets."""
    columns, log_ways = [], frame.log_ways + np.where(bound.allows(frame.states), 0, -np.inf)
    for term in terms:
        values = term.count(frame.states, frame.nodes).astype(float)
        if term.offset is None:
            columns.append(values.reshape(len(values), -1))
        else:
            log_ways = log_ways + np.where(values > 1e-9, term.offset, 0) * values
    return columns, log_ways


def draw_coef(rng, likelihood, density):
    """Moderate effects, with the coefficient of edges that gives the first unit this density."""
    coef, unit = np.zeros(len(likelihood.is_decay)), likelihood.units[0]
    coef[likelihood.is_decay] = rng.uniform(0.3, 1.5, likelihood.is_decay.sum())
    ties, strength = unit.statistics[:, 0], rng.choice([0.0, 0.4, 0.8, 1.2])
    chance = special.softmax(unit.log_ways + special.logit(density) * ties)
    for at in np.flatnonzero(~likelihood.is_decay)[1:]:
        values = unit.statistics @ likelihood.natural(
            np.where(likelihood.is_decay, coef, np.arange(len(coef)) == at)
        )
        spread = np.sqrt(chance @ (values - chance @ values) ** 2)
        coef[at] = strength * rng.normal() / max(spread, 0.7)

    def excess(edges):
        log_odds = unit.statistics @ likelihood.natural(np.append(edges, coef[1:])) + unit.log_ways
        return special.softmax(log_odds) @ ties - density * ties.max()

    if excess(-8) < 0 < excess(8):
        coef[0] = optimize.brentq(excess, -8, 8, xtol=0.01)
    return coef


def hide(rng, kind, shape, share):
    hidden = rng.random(shape) < share
    if kind != "two_mode":
        np.fill_diagonal(hidden, False)
    return np.triu(hidden) | np.triu(hidden).T if kind == "undirected" else hidden


def observe_row(rng, frame, state, hidden):
    """A row in this state, and the log of the ways for each state to agree with what is seen."""
    halves = [frame.nodes["g"][1:] == half for half in (0, 1)]
    row = np.concatenate([rng.permutation(state[0, half]) for half in halves])
    unseen = [
        frame.states[:, 0, half].sum(axis=1) - row[half & ~hidden[0]].sum() for half in halves
    ]
    ways = [log_choose(hidden[0, half].sum(), k) for half, k in zip(halves, unseen, strict=True)]
    return row[None], sum(ways) - frame.log_ways


def merged(units):
    """The same likelihood with fewer states: those with equal statistics become one."""
    lumped, known = [], {}
    for statistics, *ways, weight in units:
        if id(statistics) not in known:
            known[id(statistics)] = np.unique(statistics.round(13), axis=0, return_inverse=True)
        rows, index = known[id(statistics)]
        with np.errstate(divide="ignore"):
            sums = [np.log(np.bincount(index.ravel(), np.exp(own))) for own in ways]
        lumped.append(Unit(rows, *sums, weight))
    return lumped


def to_networks(layout, kind, frames, matrices, masks):
    if layout == "graphs":
        return [
            Network(matrix * ~mask, kind=kind, attributes=frame.nodes, missing=mask)
            for frame, matrix, mask in zip(frames, matrices, masks, strict=True)
        ]
    if layout == "rows":
        matrix, mask = np.vstack(matrices), np.vstack(masks)
        parts = [{k: v[:1] for k, v in frame.nodes.items()} for frame in frames]
        parts.append({k: v[1:] for k, v in frames[0].nodes.items()})
    else:
        matrix, mask = block_diag(*matrices), block_diag(*masks).astype(bool)
        parts = [f.nodes | {"block": np.full(len(f.nodes["g"]), b)} for b, f in enumerate(frames)]
        if kind == "two_mode":  # The first mode of every block comes first.
            cut = [(part, len(own)) for part, own in zip(parts, matrices, strict=True)]
            parts = [{k: v[:n] for k, v in part.items()} for part, n in cut]
            parts += [{k: v[n:] for k, v in part.items()} for part, n in cut]
    attributes = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return [Network(matrix * ~mask, kind=kind, attributes=attributes, missing=mask)]


def draw_case(seed):
    rng = np.random.default_rng(seed)
    layout = rng.choice(["graphs", "blocks", "rows"], p=[0.4, 0.35, 0.25])
    kind = "two_mode" if layout == "rows" else rng.choice(list(SHAPES), p=[0.45, 0.35, 0.2])
    if layout == "rows":
        length, n_units = rng.choice(ROW_LENGTHS), rng.choice([18, 40, 60, 150])
        frames = [row_frame(length, x) for x in (0.0, 1.0)]
    else:
        frames = [tiny_frame(rng, kind) for _ in range(rng.integers(1, 3))]
        n_units = rng.choice([4, 8, 15, 30], p=[0.1, 0.25, 0.35, 0.3])
    terms, bound = draw_terms(rng, layout, kind), draw_bound(rng, layout, kind)
    share_hidden = rng.choice([0, 0, 0, 0.1, 0.2]) * (not bound.fixes_count)

    tables = [tabulate(terms, frame, bound) for frame in frames]
    if any(np.isinf(log_ways).all() for _, log_ways in tables):
        return draw_case([*np.atleast_1d(seed), 0])  # The limits leave no graph.
    widths = np.max([[own.shape[1] for own in columns] for columns, _ in tables], axis=0)
    statistics = [
        np.hstack(
            [np.pad(c, [(0, 0), (0, w - c.shape[1])]) for c, w in zip(own, widths, strict=True)]
        )
        for own, _ in tables
    ]
    free = [term for term in terms if term.offset is None]
    blank = Unit(statistics[0], tables[0][1], tables[0][1])
    drawing = Likelihood(free, widths, [blank])
    coef = draw_coef(rng, drawing, rng.uniform(0.15, 0.55))

    # In some cases the units differ in density, so that the model is not the true one.
    spread, which = rng.choice([0, 0, 0.3]), np.arange(n_units) % len(frames)
    is_weighted = layout == "graphs" and rng.random() < 0.4
    weights = rng.choice([0.5, 1, 2, 5], n_units) if is_weighted else np.ones(n_units)
    units, matrices, masks = [], [], []
    for at, weight in zip(which, weights, strict=True):
        frame, rows, log_ways = frames[at], statistics[at], tables[at][1]
        log_odds = rows @ drawing.natural(coef) + log_ways + spread * rng.normal() * rows[:, 0]
        matrix = frame.states[rng.choice(len(rows), p=special.softmax(log_odds))]
        hidden = hide(rng, kind, matrix.shape, share_hidden) & ~bound.holds(frame)
        if layout == "rows":
            matrix, seen = observe_row(rng, frame, matrix, hidden)
        else:
            seen = np.where(((frame.states == matrix) | hidden).all(axis=(1, 2)), 0, -np.inf)
        log_ways = log_ways + np.where(bound.keeps(frame, matrix), 0, -np.inf)
        units.append(Unit(rows, log_ways, log_ways + seen, weight))
        matrices.append(matrix)
        masks.append(hidden)

    if bound.fixes_count:  # Edges drew the data, and are constant given them.
        terms, free, widths, coef = terms[1:], free[1:], widths[1:], coef[1:]
        shorter = {id(rows): rows[:, 1:] for rows in statistics}
        units = [unit._replace(statistics=shorter[id(unit.statistics)]) for unit in units]
    formula = " + ".join(term.text for term in terms)
    offsets = [term.offset for term in terms if term.offset is not None]
    constraints = " + ".join(
        filter(None, ['blockdiag("block")' * (layout == "blocks"), bound.text])
    )
    options = {
        "terms": parse(formula, offset_coef=offsets) if offsets else formula,
        "constraints": f"~{constraints}" if constraints else None,
    }
    details = [
        f"{n_units} {layout}",
        kind,
        formula,
        f"offsets {offsets}" * bool(offsets),
        bound.text,
    ]
    details += ["missing ties" * bool(share_hidden), "weights" * bool(is_weighted)]
    return Case(
        ", ".join(filter(None, details)),
        to_networks(layout, kind, [frames[at] for at in which], matrices, masks),
        weights if is_weighted else None,
        options,
        Likelihood(free, widths, merged(units)),
        coef,
    )
