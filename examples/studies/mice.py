"""Predict the strain of 32 mice from their connectomes: python mice.py mice.npz

The file holds `graphs` (32, 332, 332), `genotype` (32), and each region's `hemisphere` and
`structure` (332). The data are from Wang et al. (2020), NeuroImage, as distributed with
graspologic, with a tie wherever the weight is 3,000 or more. They are not shipped here.
"""

import sys
import warnings

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_pstar import GraphStatistics, PseudoLikelihoodPStar, PStarClassifier, PStarEmbedding
from sklearn_pstar.terms import NodeFactor, NodeMatch

if len(sys.argv) != 2:
    sys.exit(__doc__)
mice = np.load(sys.argv[1])
X, y = mice["graphs"], mice["genotype"]
three = ["edges", "two_stars", "triangles"]
matches = [NodeMatch(mice[name], name=name) for name in ("hemisphere", "structure")]
folds = RepeatedStratifiedKFold(n_splits=4, n_repeats=10, random_state=0)
logistic = make_pipeline(StandardScaler(), LogisticRegression())

warnings.simplefilter("ignore")  # The models are degenerate, yet their coefficients still describe.
print("| Terms | Counts | Embedding | Classifier |\n| --- | --- | --- | --- |")
for name, terms in {
    "edges, two-stars, triangles": three,
    "with `NodeMatch` of hemisphere and structure": [*three, *matches],
    "with `NodeFactor` of structure too": [*three, *matches, NodeFactor(mice["structure"])],
}.items():
    estimator = PseudoLikelihoodPStar(terms=terms)
    # A graph's features don't depend on the other graphs, so they are computed once.
    features = [
        step.fit_transform(X) for step in (GraphStatistics(terms=terms), PStarEmbedding(estimator))
    ]
    scores = [cross_val_score(logistic, each, y, cv=folds) for each in features]
    scores.append(cross_val_score(PStarClassifier(estimator), X, y, cv=folds))
    print(f"| {name} |", " | ".join(f"{score.mean():.2f}" for score in scores), "|")
