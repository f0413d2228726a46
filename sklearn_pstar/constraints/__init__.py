"""Limits on which graphs are possible."""

from ._degrees import BoundedDegrees, FixedDegrees, FixedEdges
from ._held import FixedBlocks, FixedDyads, FixedPairs, WithinBlocks

__all__ = [
    "BoundedDegrees",
    "FixedBlocks",
    "FixedDegrees",
    "FixedDyads",
    "FixedEdges",
    "FixedPairs",
    "WithinBlocks",
]

for _name in __all__:  # Pickles then name this module, which stays, and no private one.
    globals()[_name].__module__ = __name__
