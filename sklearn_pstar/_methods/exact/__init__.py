"""Exact maximum likelihood."""

from .blockwise import Blockwise, MappedDyads
from .dyads import dyad_blocks, dyad_outcomes
from .enumeration import is_enumerated_by_symmetry, n_graphs_to_visit
from .fitting import Exact, ExactLikelihood, complete_totals, count_values, fit, log_partition

__all__ = [
    "Blockwise",
    "Exact",
    "ExactLikelihood",
    "MappedDyads",
    "complete_totals",
    "count_values",
    "dyad_blocks",
    "dyad_outcomes",
    "fit",
    "is_enumerated_by_symmetry",
    "log_partition",
    "n_graphs_to_visit",
]
