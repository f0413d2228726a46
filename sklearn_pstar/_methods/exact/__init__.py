"""Exact maximum likelihood."""

from .dyads import dyad_outcomes
from .enumeration import is_enumerated_by_symmetry, n_graphs_to_visit
from .fitting import Exact, ExactLikelihood, complete_totals, count_values, fit, log_partition

__all__ = [
    "Exact",
    "ExactLikelihood",
    "complete_totals",
    "count_values",
    "dyad_outcomes",
    "fit",
    "is_enumerated_by_symmetry",
    "log_partition",
    "n_graphs_to_visit",
]
