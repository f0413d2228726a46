"""Maximum likelihood without sampling, for shared partners, degrees, attributes and direction.

docs/cluster-variation.md derives the method. `equations` holds it to first order, `triples`
makes the triples exact, `solve` and `response` find a solution and its derivatives, `correction`
and `corrected` add the sets of four nodes, and `barrier` and `trust` judge the result.
"""

from .cost import MAX_SECONDS, estimate_bytes, estimate_seconds
from .estimate import Solution, evaluate, fit
from .problem import Composition, OutOfReach, Problem
from .trust import doubt

__all__ = [
    "MAX_SECONDS",
    "Composition",
    "OutOfReach",
    "Problem",
    "Solution",
    "doubt",
    "estimate_bytes",
    "estimate_seconds",
    "evaluate",
    "fit",
]
