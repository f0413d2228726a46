"""Expected statistics by Kikuchi's cluster variation method; see docs/cluster-variation.md."""

from sklearn_pstar._moments.cluster_variation.model import ClusterVariation, Solution

__all__ = ["ClusterVariation", "Solution"]
