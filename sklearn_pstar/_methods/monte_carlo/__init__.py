"""Monte Carlo maximum likelihood."""

from .fitting import Effort, diagnostics, fit

__all__ = ["Effort", "diagnostics", "fit"]
