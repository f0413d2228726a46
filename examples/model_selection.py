"""A pipeline, a grid search over step sizes, and estimators compared by cross-validation."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from sklearn_pstar import ClusterVariationPStar, MeanFieldPStar, PseudoLikelihoodPStar, PStarSampler

truth = [-1.6, -0.01, 0.1]

# The paper's experiment as a pipeline: each empty graph starts a chain, and the draws are fitted.
# Don't cross-validate this one: the sampler would replace the test graphs too.
pipeline = make_pipeline(PStarSampler(truth, random_state=0), MeanFieldPStar())
print("Pipeline:", pipeline.fit(np.zeros((950, 20, 20)))[-1].coef_.round(3), "for", truth)

graphs = PStarSampler(truth, random_state=0).sample(200, n_nodes=20)
steps = [1e-6, 1e-4, 1e-3, 1.0]
with warnings.catch_warnings():
    warnings.simplefilter("ignore", ConvergenceWarning)  # Small steps stop short; 1.0 diverges.
    search = GridSearchCV(MeanFieldPStar(max_iter=2000), {"step_size": steps}).fit(graphs)
print("\nHeld-out log pseudo-likelihood by step size:")
for step, score in zip(steps, search.cv_results_["mean_test_score"], strict=True):
    print(f"  {step:<8g}{score:12.3f}{'  best' * (step == search.best_params_['step_size'])}")

graphs = PStarSampler([0, -0.15, 0.3], random_state=0).sample(200, n_nodes=20)
print("\nHeld-out log pseudo-likelihood by estimator, under stronger dependence:")
for estimator in (MeanFieldPStar(), ClusterVariationPStar(), PseudoLikelihoodPStar()):
    print(f"  {type(estimator).__name__:24}{cross_val_score(estimator, graphs).mean():9.3f}")
