"""Plots. A display stores numbers, its `plot` draws them, and `from_estimator` does both.

They need matplotlib, which is imported only when something is drawn.
"""

from ._chains import ChainDisplay
from ._coefficients import CoefficientDisplay
from ._convergence import ConvergenceDisplay
from ._goodness import GoodnessOfFitDisplay
from ._networks import NetworkDisplay
from ._phase import PhaseDisplay
from ._residuals import ResidualDisplay

__all__ = [
    "ChainDisplay",
    "CoefficientDisplay",
    "ConvergenceDisplay",
    "GoodnessOfFitDisplay",
    "NetworkDisplay",
    "PhaseDisplay",
    "ResidualDisplay",
]

for _name in __all__:  # Pickles then name this module, which stays, and no private one.
    globals()[_name].__module__ = __name__
