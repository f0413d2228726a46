"""Tell apart two populations of networks that have the same density. Saves two_populations.png."""

import numpy as np
from matplotlib import pyplot
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_pstar import GraphStatistics, PStarClassifier, PStarEmbedding, PStarSampler

models = {"open": [-0.4, -0.08, -0.1], "closed": [-0.2, -0.12, 0.15]}
X = [
    g for coef in models.values() for g in PStarSampler(coef, random_state=0).sample(60, n_nodes=40)
]
y = np.repeat(list(models), 60)

for name, model in {
    "edges alone": make_pipeline(
        GraphStatistics(terms=["edges"]), StandardScaler(), LogisticRegression()
    ),
    "each graph's coefficients": make_pipeline(
        PStarEmbedding(), StandardScaler(), LogisticRegression()
    ),
    "a model for each class": PStarClassifier(),
}.items():
    print(f"Accuracy from {name}: {cross_val_score(model, X, y).mean():.2f}")

features = PStarEmbedding().fit_transform(X)
figure, ax = pyplot.subplots(layout="constrained")
for label, coef in models.items():
    ax.scatter(*features[y == label, 1:].T, label=label, alpha=0.7)
    ax.plot(*coef[1:], "k+", markersize=14)
ax.set(xlabel="two-stars", ylabel="triangles", title="Each graph's coefficients; + is the truth")
ax.legend()
figure.savefig("two_populations.png")
