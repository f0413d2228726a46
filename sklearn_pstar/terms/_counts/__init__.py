"""The families of statistics under which ties depend on each other. `base` says what one is."""

from .base import Count, Typical
from .degrees import DegreeCount, HighestCount, NeighbourCount, ties_as_degrees
from .partners import PARTNER_TYPES, DyadwiseCount, EdgewiseCount
from .totals import CycleCount, IsolatedCount, RatioCount, TrailCount
from .triads import TRIAD_TYPES, TriadCount
from .viewed import ViewedCount

__all__ = [
    "PARTNER_TYPES",
    "TRIAD_TYPES",
    "Count",
    "CycleCount",
    "DegreeCount",
    "DyadwiseCount",
    "EdgewiseCount",
    "HighestCount",
    "IsolatedCount",
    "NeighbourCount",
    "RatioCount",
    "TrailCount",
    "TriadCount",
    "Typical",
    "ViewedCount",
    "ties_as_degrees",
]
