"""ergm's terms: a function for each, with its arguments in R's order, that makes our objects."""

from . import closure, degrees, ties, values, waves  # Importing a family enters its terms.
from .entries import TERMS
from .operators import OPERATORS

__all__ = ["OPERATORS", "TERMS", "UNSUPPORTED", "closure", "degrees", "ties", "values", "waves"]

#: Terms of ergm and its relatives that have no counterpart, by what comes nearest.
UNSUPPORTED = {
    "b1dsp or b2dsp": "coincidence",
    "hamming": "hammingmix",
    "Sum, or plain terms joined by +, : and *": "L Prod Log Exp Curve Parametrise For Project",
}
