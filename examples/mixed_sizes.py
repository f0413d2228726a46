"""One model for graphs of 20 to 60 nodes, carried to 200. Saves mixed_sizes.png."""

import warnings

import numpy as np
from matplotlib import pyplot

from sklearn_pstar import ClusterVariationPStar, PStarSampler
from sklearn_pstar.exceptions import DegeneracyWarning

truth = PStarSampler([1.5, -0.05, -0.2], size_scaling="sparse", random_state=0)
graphs = [graph for n in range(20, 61, 5) for graph in truth.sample(20, n_nodes=n)]
sizes = [20, 40, 60, 100, 150, 200]


def mean_degrees(model):
    draws = [model.sample(20, n_nodes=n, random_state=0) for n in sizes]
    return [np.sum(drawn) / (20 * n) for drawn, n in zip(draws, sizes, strict=True)]


figure, ax = pyplot.subplots(layout="constrained")
ax.plot([len(g) for g in graphs], [g.sum() / len(g) for g in graphs], ".", c="0.7", label="data")
ax.plot(sizes, mean_degrees(truth), "k:", label="truth", zorder=3)
warnings.simplefilter("ignore", DegeneracyWarning)  # The wrong scalings drift away from the data.
for scaling in (None, "dense", "sparse"):
    model = ClusterVariationPStar(size_scaling=scaling).fit(graphs)
    print(f"size_scaling={scaling!r:9} coef_ {model.coef_.round(2)}, AIC {model.aic(graphs):.0f}")
    ax.plot(sizes, mean_degrees(model), "o-", label=f"size_scaling={scaling!r}")
ax.set(xlabel="nodes", ylabel="mean degree")
ax.legend()
figure.savefig("mixed_sizes.png")
