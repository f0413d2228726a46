"""Monte Carlo maximum likelihood."""

from .fitting import diagnostics, fit

__all__ = ["diagnostics", "fit"]
