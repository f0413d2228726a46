"""The networks and models of trust.py. Each case is a name, some graphs and a formula."""

from pathlib import Path

import numpy as np

from sklearn_pstar import Network, read_networks

#: The real networks, with the sets of attributes that homophily is fitted on.
UNDIRECTED = {
    "faux.mesa.high": ["", "Grade", "Sex Grade Race"],
    "zach": ["", "club"],
    **{name: [""] for name in ("kapferer", "kapferer2", "molecule", "flomarriage", "flobusiness")},
    "ecoli2": ["self"],
}
DIRECTED = {
    "samplike": ["", "group"],
    "samplk1": [""],
    "samplk2": ["group"],
    "samplk3": [""],
    "s50.wave1": ["", "smoking"],
    "s50.wave2": ["", "alcohol"],
    "s50.wave3": [""],
    "faux.desert.high": ["", "grade", "grade sex"],
    "lazega.advice": ["", "office", "office practice"],
}
STARS = "altkstar(2, fixed=TRUE)"


def gw(name, decay):
    return f"gw{name}({decay}, fixed=TRUE)"


def formula(directed, attributes, *others):
    matches = [f"nodematch('{name}')" for name in attributes.split()]
    return " + ".join(["edges", *["mutual"] * directed, *matches, *filter(None, others)])


def real_cases(folder):
    """From the files NAME.edges.csv and NAME.nodes.csv."""
    for name, choices in (UNDIRECTED | DIRECTED).items():
        directed, path = name in DIRECTED, Path(folder, name)
        graphs = read_networks(f"{path}.edges.csv", nodes=f"{path}.nodes.csv", directed=directed)
        for attributes in choices:
            models = [[gw("esp", decay)] for decay in (0.1, 0.25, 0.5)]
            if not directed and len(attributes.split()) < 3:
                models += [[gw("esp", 0.25), gw("degree", 0.5)], [gw("esp", 0.5), STARS]]
                models += [[gw("degree", 0.5)], [STARS]]
            elif not attributes:
                models += [[gw("esp", 0.25), gw("odegree", 0.25)]]
            for others in models:
                yield name, graphs, formula(directed, attributes, *others)


def grow(rng, n, degree, closure, n_groups, directed, spread):
    """Add ties one by one: with chance `closure` to a friend's friend, and otherwise by homophily.

    No model here is the true one, as with real data. `spread` makes some nodes more active.
    """
    group, sex = rng.integers(n_groups, size=n), rng.integers(2, size=n)
    activity, homophily = np.exp(spread * rng.normal(size=n)), rng.choice([3, 10])
    x, n_ties = np.zeros((n, n), dtype=np.int8), 0
    while n_ties < n * degree:
        i = rng.choice(n, p=activity / activity.sum())
        odds = (
            activity * np.where(group == group[i], homophily, 1) * np.where(sex == sex[i], 1.5, 1)
        )
        paths, untied = x[x[i] > 0].sum(axis=0), (x[i] == 0) & (np.arange(n) != i)
        odds = untied * (paths if rng.random() < closure and paths[untied].any() else odds)
        if odds.any():
            j = rng.choice(n, p=odds / odds.sum())
            returned = not x[j, i] and (not directed or rng.random() < 0.4)
            x[i, j], x[j, i], n_ties = 1, x[j, i] or returned, n_ties + 1 + returned
    kind = "directed" if directed else "undirected"
    return Network(x, attributes={"group": group, "sex": sex}, kind=kind)


def simulated_case(rng):
    n, directed = rng.choice([15, 25, 40, 70, 120, 200, 400]), rng.random() < 0.4
    degree, closure = (
        min(rng.choice([1.5, 2.5, 4, 7]), n / 5),
        rng.choice([0.05, 0.1, 0.2, 0.3, 0.45]),
    )
    n_groups = rng.choice([1, 1, 2, 4, 6]) if n > 20 else 1
    shape = degree, closure, n_groups, directed, rng.choice([0, 0.4])
    several = n <= 40 and rng.random() < 0.2
    graphs = [grow(rng, n + 2 * more, *shape) for more in range(4 if several else 1)]
    attributes = rng.choice(["group", "group", "group sex"]) if n_groups > 1 else ""
    partners = gw("esp", rng.choice([0.1, 0.25, 0.25, 0.5, 0.5, 0.75, 1.0]))
    if directed:
        both = f"{gw('odegree', 0.5)} + {gw('idegree', 0.5)}"
        degrees = [gw("idegree", 0.5), both] if n_groups <= 2 else []
        other = rng.choice(["ITP", "OSP", "ISP"])
        unusual = [partners.replace(")", f", type='{other}')")]
    else:
        degrees = [gw("degree", 0.5), gw("degree", 1), STARS, "degree(0:1)"]
        unusual = ["triangle", "kstar(2) + triangle", gw("degree", 1)] * (not attributes)
    if rng.random() < 0.25:
        others = [rng.choice([*unusual, gw("esp", 1.5), f"esp(1) + {partners}"])]
    else:
        others = [partners, rng.choice(degrees) if degrees and rng.random() < 0.4 else ""]
    name = f"{len(graphs)} x {n} nodes, degree {degree}, closure {closure}"
    return name, graphs, formula(directed, attributes, *others)


def two_mode_case(rng):
    shape, degree, spread = rng.choice([15, 40, 120], 2), rng.choice([1.5, 3]), rng.choice([0, 0.5])
    odds = np.outer(*(np.exp(spread * rng.normal(size=n)) for n in shape))
    ties = rng.random(shape) < degree * odds / odds.mean() / shape.max()
    decay = rng.choice([0.25, 0.5, 1.0])
    terms = formula(False, "", gw("b1degree", decay), gw("b2degree", decay))
    return f"{shape[0]} by {shape[1]}, spread {spread}", [Network(ties, kind="two_mode")], terms


def population_case(rng):
    """Many small graphs, whose joint standard errors are far below those of one."""
    n, count, directed = (
        rng.choice([9, 12, 15, 25, 40]),
        rng.choice([10, 30, 100]),
        rng.random() < 0.4,
    )
    degree, closure = min(rng.choice([1.5, 2.5, 4]), n / 4), rng.choice([0, 0.05, 0.1, 0.2])
    graphs = [
        grow(rng, n, degree * rng.uniform(0.75, 1.25), closure, 1, directed, rng.choice([0, 0.3]))
        for _ in range(count)
    ]
    partners = gw("esp", rng.choice([0.1, 0.25, 0.5, 1, 1.5]))
    degrees = gw("idegree" if directed else "degree", rng.choice([0.25, 0.5, 1]))
    others = [[partners], [partners, degrees], [degrees], ["triangle"], [STARS]]
    name = f"{count} x {n} nodes, degree {degree}, closure {closure}"
    return name, graphs, formula(directed, "", *others[rng.integers(3 if directed else 5)])


def degrees_case(rng):
    """A large graph of nodes that are all alike, with a degree term of any shape."""
    n, degree, spread = rng.choice([200, 400]), rng.choice([1.5, 3, 7]), rng.choice([0, 0.3])
    others = ["degree(2)", "degree(1:3)", "kstar(2:3)", gw("degree", 2), "degree1.5", "concurrent"]
    graph = grow(rng, n, degree, 0.02, 1, False, spread)
    return f"{n} nodes, degree {degree}", [graph], formula(False, "", rng.choice(others))


def all_cases(folder):
    if folder:
        yield from real_cases(folder)
    makers = {simulated_case: 146, two_mode_case: 14, population_case: 60, degrees_case: 30}
    for seed, make in enumerate(make for make, count in makers.items() for _ in range(count)):
        yield make(np.random.default_rng(seed))
