"""The families of statistics under which ties depend on each other. `base` says what one is."""

from .base import Count, Histogram, Typical
from .degrees import DegreeCount, NeighbourCount, ties_as_degrees
from .partners import PARTNER_TYPES, DyadwiseCount, EdgewiseCount
from .triads import TRIAD_TYPES, TriadCount

__all__ = [
    "PARTNER_TYPES",
    "TRIAD_TYPES",
    "Count",
    "DegreeCount",
    "DyadwiseCount",
    "EdgewiseCount",
    "Histogram",
    "NeighbourCount",
    "TriadCount",
    "Typical",
    "ties_as_degrees",
]
