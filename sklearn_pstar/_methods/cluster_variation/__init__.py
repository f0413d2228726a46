"""Maximum likelihood without sampling; see docs/cluster-variation.md.

`homogeneous` serves models whose nodes are all alike, and `messages` the others.
"""

from .fitting import (
    COVERED,
    cost,
    covers,
    fit,
    fit_as_start,
    information,
    log_partition,
    log_partitions_at_once,
    takes_any_solver,
    worthwhile_seconds,
)

__all__ = [
    "COVERED",
    "cost",
    "covers",
    "fit",
    "fit_as_start",
    "information",
    "log_partition",
    "log_partitions_at_once",
    "takes_any_solver",
    "worthwhile_seconds",
]
