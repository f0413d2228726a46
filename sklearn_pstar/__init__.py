"""Exponential random graph (p-star) models as scikit-learn estimators."""

from . import datasets, exceptions, plot, terms
from ._estimators.classifier import PStarClassifier
from ._estimators.cluster_variation import ClusterVariationPStar
from ._estimators.embedding import PStarEmbedding
from ._estimators.exact import ExactPStar
from ._estimators.goodness_of_fit import goodness_of_fit
from ._estimators.mean_field import MeanFieldPStar
from ._estimators.monte_carlo import MonteCarloPStar
from ._estimators.pseudo_likelihood import PseudoLikelihoodPStar
from ._estimators.sampler import PStarSampler
from ._estimators.statistics import GraphStatistics, graph_statistics
from ._graphs.network import Network
from ._io import read_networks
from ._moments.mean_field import mean_field_moments
from ._moments.phase import phase
from ._steps.binarizer import GraphBinarizer

__version__ = "0.1.0"

__all__ = [
    "ClusterVariationPStar",
    "ExactPStar",
    "GraphBinarizer",
    "GraphStatistics",
    "MeanFieldPStar",
    "MonteCarloPStar",
    "Network",
    "PStarClassifier",
    "PStarEmbedding",
    "PStarSampler",
    "PseudoLikelihoodPStar",
    "datasets",
    "exceptions",
    "goodness_of_fit",
    "graph_statistics",
    "mean_field_moments",
    "phase",
    "plot",
    "read_networks",
    "terms",
]

for _name in __all__:  # Pickles then name this module, which stays, and no private one.
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
