"""Networks to try things on."""

from ._florentine import load_florentine
from ._school import make_school

__all__ = ["load_florentine", "make_school"]

for _name in __all__:  # Pickles then name this module, which stays, and no private one.
    globals()[_name].__module__ = __name__
