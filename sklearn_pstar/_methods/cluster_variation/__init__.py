"""Maximum likelihood without sampling; see docs/cluster-variation.md.

`homogeneous` serves models whose nodes are all alike, and `messages` the others.
"""

from .fitting import (
    ClusterVariation,
    cost,
    covers,
    fit_as_start,
    log_partition,
    log_partitions_at_once,
)

__all__ = [
    "ClusterVariation",
    "cost",
    "covers",
    "fit_as_start",
    "log_partition",
    "log_partitions_at_once",
]
