"""Each estimator's error against the truth, from weak to strong dependence. Saves accuracy.png.

Errors are the largest over the three coefficients, in the standard errors that maximum likelihood
has on one graph. It takes some minutes.
"""

import warnings

import numpy as np
from matplotlib import pyplot
from scipy import special

import sklearn_pstar as pstar

MANY, SINGLES = 4000, 100
# Title, nodes, density, and the coefficients of two-stars and triangles along the way.
PATHS = [
    ("8 nodes, triangles", 8, 0.3, [(-0.2, t) for t in (0, 0.4, 0.8, 1.0, 1.2)]),
    ("40 nodes, even degrees", 40, 0.2, [(-s, 0) for s in (0, 0.05, 0.15, 0.4, 1.0)]),
    ("40 nodes, uneven degrees", 40, 0.1, [(s, 0) for s in (0, 0.02, 0.04, 0.06, 0.07)]),
    ("40 nodes, triangles", 40, 0.2, [(-0.25, t) for t in (0, 0.2, 0.4, 0.55, 0.65, 0.72)]),
]
ESTIMATORS = {
    "mean field": pstar.MeanFieldPStar(),
    "pseudo-likelihood": pstar.PseudoLikelihoodPStar(),
    "cluster variation": pstar.ClusterVariationPStar(),
    "Monte Carlo": pstar.MonteCarloPStar(max_work=5, random_state=0, n_jobs=2),
    "exact": pstar.ExactPStar(),
}


def measure(estimator, graphs, truth, errors):
    """The error on many graphs and whether that fit is "ok"; the typical error on one."""
    if isinstance(estimator, pstar.MonteCarloPStar):
        estimator.set_params(tol=0.5)  # Of the many graphs' far smaller standard error.
    many = (abs(estimator.fit(graphs).coef_ - truth) / errors).max()
    trusted = estimator.status_ == "ok"
    if isinstance(estimator, pstar.MonteCarloPStar):
        estimator.set_params(tol=0.1)
    singles = np.array([estimator.fit([graph]).coef_ for graph in graphs[:: MANY // SINGLES]])
    # For normal errors of the right size, the median absolute error is 0.6745 of them.
    return many, trusted, (np.median(abs(singles - truth), axis=0) / errors).max() / 0.6745


warnings.simplefilter("ignore")
figure, axes = pyplot.subplots(
    2, len(PATHS), figsize=(13, 6.5), layout="constrained", sharey="row", sharex="col"
)
print("| Nodes | Coefficients |", " | ".join(ESTIMATORS), "|\n" + "| --- " * 7 + "|")
for (top, bottom), (title, n, p, steps) in zip(axes.T, PATHS, strict=True):
    results = {name: [] for name in ESTIMATORS if name != "exact" or n <= 8}
    for stars, triangles in steps:
        edges = special.logit(p) - (n - 2) * p * (2 * stars + triangles * p)
        truth = np.array([edges, stars, triangles])
        graphs = pstar.PStarSampler(truth, random_state=0, n_jobs=2).sample(MANY, n_nodes=n)
        errors = np.sqrt(np.diag(np.linalg.inv(np.cov(pstar.graph_statistics(graphs).T))))
        for name, own in results.items():
            own.append(measure(ESTIMATORS[name], graphs, truth, errors))
        cells = [f"{own[-1][0]:.2f}{'' if own[-1][1] else '*'}" for own in results.values()]
        print(
            f"| {n} | {edges:.2f}, {stars:g}, {triangles:g} |",
            " | ".join(cells),
            "|" + " |" * (n > 8),
        )
    varied = int("triangles" in title)
    x = np.array(steps)[:, varied]
    for name, own in results.items():
        many, trusted, single = map(np.array, zip(*own, strict=True))
        (line,) = top.plot(x, many, "o-", label=name)
        top.plot(x[~trusted], many[~trusted], "o", color=line.get_color(), mfc="white")
        bottom.plot(x, single, "o-")
    top.axhspan(0, 2 / np.sqrt(MANY), color="0.9")
    top.set(title=title, yscale="log", ylim=(2e-3, 30))
    bottom.axhline(1, color="0.6", linestyle=":")
    bottom.set(xlabel=f"coefficient of {('two-stars', 'triangles')[varied]}", yscale="log")
axes[0, 0].set_ylabel(f"error on {MANY:,} graphs\nhollow: status not ok; grey: noise")
axes[1, 0].set_ylabel("typical error on one graph")
axes[0, 0].legend()
figure.savefig("accuracy.png", dpi=90)
