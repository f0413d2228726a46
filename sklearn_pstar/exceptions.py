"""The warnings that go with a fit's ``status_``.

The status ``"not_converged"`` uses `sklearn.exceptions.ConvergenceWarning`.
"""

__all__ = ["BoundaryWarning", "DegeneracyWarning"]


class DegeneracyWarning(UserWarning):
    """The model would not produce graphs like the data, or the method does not hold for it."""


class BoundaryWarning(UserWarning):
    """No finite estimate exists, and a coefficient is a stand-in."""
