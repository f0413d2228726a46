"""Exponential random graph (p-star) models as scikit-learn estimators."""

from . import constraints, datasets, exceptions, plot, terms
from ._allocator import reuse_freed_memory as _reuse_freed_memory
from ._estimators.cluster_variation import ClusterVariationPStar
from ._estimators.compare import compare
from ._estimators.exact import ExactPStar
from ._estimators.findings import marginal_effects, tie_probabilities, variance_inflation
from ._estimators.forecast import forecast
from ._estimators.goodness_of_fit import goodness_of_fit
from ._estimators.mean_field import MeanFieldPStar
from ._estimators.monte_carlo import MonteCarloPStar
from ._estimators.pseudo_likelihood import PseudoLikelihoodPStar
from ._estimators.pstar import PStar
from ._estimators.residuals import residuals
from ._estimators.search import TieSearchCV
from ._graphs.network import Network
from ._graphs.waves import transitions
from ._io import read_networks
from ._methods.checks.phase import phase
from ._methods.mean_field import mean_field_moments
from ._steps.binarizer import GraphBinarizer
from ._steps.change_statistics import change_statistics
from ._steps.classifier import PStarClassifier
from ._steps.embedding import PStarEmbedding
from ._steps.groups import compare_groups
from ._steps.sampler import PStarSampler
from ._steps.statistics import GraphStatistics, graph_statistics

__version__ = "0.2.0"

_reuse_freed_memory()

__all__ = [
    "ClusterVariationPStar",
    "ExactPStar",
    "GraphBinarizer",
    "GraphStatistics",
    "MeanFieldPStar",
    "MonteCarloPStar",
    "Network",
    "PStar",
    "PStarClassifier",
    "PStarEmbedding",
    "PStarSampler",
    "PseudoLikelihoodPStar",
    "TieSearchCV",
    "change_statistics",
    "compare",
    "compare_groups",
    "constraints",
    "datasets",
    "exceptions",
    "forecast",
    "goodness_of_fit",
    "graph_statistics",
    "marginal_effects",
    "mean_field_moments",
    "phase",
    "plot",
    "read_networks",
    "residuals",
    "terms",
    "tie_probabilities",
    "transitions",
    "variance_inflation",
]

for _name in __all__:  # Pickles then name this module, which stays, and no private one.
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
