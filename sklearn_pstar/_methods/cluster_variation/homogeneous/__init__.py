"""Expected statistics by Kikuchi's cluster variation method; see docs/cluster-variation.md."""

from .model import ClusterVariation, Solution

__all__ = ["ClusterVariation", "Solution"]
