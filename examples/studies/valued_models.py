"""Seeded models of valued ties whose maximum-likelihood estimate is known, for known_truth.py.

The data are a list of tiny graphs, or tiny blocks in one network. Where the reference has no
highest value, states are listed up to one that such data are far from.
"""

import numpy as np
import valued_terms as v
from enumerated import Likelihood, Unit
from random_models import Case
from scipy import special
from scipy.linalg import block_diag

from sklearn_pstar import Network
from sklearn_pstar.terms import parse

#: Each reference's least value and the highest that is listed.
RANGES = {
    "Poisson": (0, 21),
    "Geometric": (0, 35),
    "Binomial(2)": (0, 2),
    "Binomial(3)": (0, 3),
    "DiscUnif(0, 3)": (0, 3),
    "DiscUnif(1, 4)": (1, 4),
}
#: The shapes of the matrices, if values have a bound and if they have none.
SHAPES = {
    "undirected": [(4, 4), (3, 3)],
    "directed": [(3, 3), (2, 2)],
    "two_mode": [(2, 3), (1, 3)],
}


def draw_terms(rng, kind, reference, shape, is_one_network):
    """The sum, up to two more terms of independent pairs, and mostly a dependent one."""
    is_bounded, (total, *others) = "(" in reference, v.independent_terms(kind)
    others = others[RANGES[reference][0] :] + v.fast_growing_terms(kind) * is_bounded
    families = [v.mutual_terms()] * (kind == "directed")
    if shape != (2, 2):
        covariances = v.covariance_terms(kind)
        covariances = covariances[: len(covariances) // (1 if is_bounded else 2)]
        families += [v.path_terms(kind), v.binary_terms(kind), covariances * (not is_one_network)]
    chosen = [others[at] for at in rng.permutation(len(others))[: rng.integers(3)]]
    families = [own for own in families if own]
    for at in rng.permutation(len(families))[: rng.choice(3, p=[0.2, 0.6, 0.2])]:
        chosen.append(families[at][rng.integers(len(families[at]))])
    if chosen and rng.random() < 0.2:
        chosen[0] = chosen[0]._replace(text=f"offset({chosen[0].text})", offset=-0.3)
    return [total, *chosen]


def draw_case(seed):
    rng = np.random.default_rng(seed)
    kind, reference = str(rng.choice(list(SHAPES))), str(rng.choice(list(RANGES)))
    shape, (least, most) = SHAPES[kind]["(" not in reference], RANGES[reference]
    is_one_network = kind != "two_mode" and not least and rng.random() < 0.4
    terms = draw_terms(rng, kind, reference, shape, is_one_network)
    n = sum(shape) if kind == "two_mode" else shape[0]
    nodes = {"g": rng.permutation(np.arange(n) % 2), "x": rng.permutation(n) / n}
    states = v.all_matrices(kind, shape, least, most)
    values = v.values_of(kind, states)
    log_ways = v.log_reference(reference, values)
    log_ways = log_ways + sum(t.offset * t.count(states, nodes) for t in terms if t.offset)
    free = [term for term in terms if not term.offset]
    statistics = np.column_stack([term.count(states, nodes) for term in free])
    coef = rng.uniform(-0.3, 0.3, len(free))
    coef[0] -= 1.3 if reference == "Geometric" else 0.3

    chances, share_hidden = special.softmax(statistics @ coef + log_ways), rng.choice([0, 0, 0.15])
    drawn = rng.choice(len(states), rng.choice([8, 20, 50]), p=chances)
    hidden = (rng.random((len(drawn), values.shape[1])) < share_hidden) & (
        np.arange(len(drawn)) < 8
    )[:, None]
    matrices, masks = states[drawn], np.zeros((len(drawn), *shape), dtype=bool)
    masks[:, *v.pairs_of(kind, shape)] = hidden
    masks |= masks.transpose(0, 2, 1) if kind == "undirected" else False
    seen, times = np.unique(np.where(hidden, -1, values[drawn]), axis=0, return_counts=True)
    units = [
        Unit(
            statistics,
            log_ways,
            np.where(((values == own) | (own < 0)).all(axis=1), log_ways, -np.inf),
            weight,
        )
        for own, weight in zip(seen, times, strict=True)
    ]

    formula = " + ".join(term.text for term in terms)
    options = {"terms": parse(formula, offset_coef=[t.offset for t in terms if t.offset] or None)}
    options |= {"kind": kind, "reference": reference}
    if is_one_network:
        nodes = {name: np.tile(own, len(drawn)) for name, own in nodes.items()}
        nodes["block"], options["constraints"] = (
            np.arange(len(drawn)).repeat(n),
            "blockdiag('block')",
        )
        matrices, masks = [block_diag(*matrices)], [block_diag(*masks)]
    X = [
        Network(matrix * ~mask, kind=kind, attributes=nodes, missing=mask if mask.any() else None)
        for matrix, mask in zip(matrices, masks, strict=True)
    ]
    layout = "blocks" if is_one_network else "graphs"
    name = f"{len(drawn)} {layout}, {kind}, {reference}, {share_hidden:.0%} hidden: {formula}"
    return Case(name, X, None, options, Likelihood(free, [1] * len(free), units), coef)
