"""Fit edges, two-stars and triangles to the marriages of the Florentine families."""

from sklearn_pstar import ClusterVariationPStar, MeanFieldPStar, PseudoLikelihoodPStar
from sklearn_pstar.datasets import load_florentine

graphs = load_florentine().graphs

# The paper's two estimators, then maximum likelihood without sampling.
for estimator in (MeanFieldPStar(), PseudoLikelihoodPStar(), ClusterVariationPStar()):
    print(estimator.fit(graphs).summary(), end="\n\n")
