"""What a model counts. The definitions are those of R's ergm."""

from ._covariates import AbsDiff, EdgeCovariate, NodeCovariate, NodeFactor, NodeMatch
from ._structural import (
    GWDSP,
    GWESP,
    AlternatingStars,
    Edges,
    GWDegree,
    Isolates,
    KStars,
    Triangles,
    TwoStars,
)

__all__ = [
    "GWDSP",
    "GWESP",
    "AbsDiff",
    "AlternatingStars",
    "EdgeCovariate",
    "Edges",
    "GWDegree",
    "Isolates",
    "KStars",
    "NodeCovariate",
    "NodeFactor",
    "NodeMatch",
    "Triangles",
    "TwoStars",
]

for _name in __all__:  # Pickles then name this module, which stays, and no private one.
    globals()[_name].__module__ = __name__
