"""Exact maximum likelihood."""

from .fitting import ExactLikelihood, check_enumerable, complete_totals, fit, log_partition, work

__all__ = ["ExactLikelihood", "check_enumerable", "complete_totals", "fit", "log_partition", "work"]
