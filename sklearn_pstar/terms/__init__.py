"""What a model counts. The definitions are those of R's ergm."""

from ._custom import DegreeTerm, DyadTerm, SharedPartnerTerm
from ._degrees import (
    AlternatingStars,
    Degree,
    DegreePower,
    GWDegree,
    Isolates,
    KStars,
    TwoPaths,
    TwoStars,
)
from ._levels import Positions
from ._mixing import NodeMix, Sociality
from ._nodal import (
    AbsDiff,
    AbsDiffFactor,
    Difference,
    NodeCovariate,
    NodeFactor,
    NodeMatch,
    SmallDiff,
)
from ._operators import Interaction, Offset
from ._pairs import DyadCovariate, EdgeCovariate
from ._partners import GWDSP, GWESP, GWNSP, SharedPartners, TwoModeMatch
from ._resolve import parse
from ._ties import Asymmetric, Density, Edges, MeanDegree, Mutual
from ._triads import Cycles, TransitiveTies, Triads, Triangles

__all__ = [
    "GWDSP",
    "GWESP",
    "GWNSP",
    "AbsDiff",
    "AbsDiffFactor",
    "AlternatingStars",
    "Asymmetric",
    "Cycles",
    "Degree",
    "DegreePower",
    "DegreeTerm",
    "Density",
    "Difference",
    "DyadCovariate",
    "DyadTerm",
    "EdgeCovariate",
    "Edges",
    "GWDegree",
    "Interaction",
    "Isolates",
    "KStars",
    "MeanDegree",
    "Mutual",
    "NodeCovariate",
    "NodeFactor",
    "NodeMatch",
    "NodeMix",
    "Offset",
    "Positions",
    "SharedPartnerTerm",
    "SharedPartners",
    "SmallDiff",
    "Sociality",
    "TransitiveTies",
    "Triads",
    "Triangles",
    "TwoModeMatch",
    "TwoPaths",
    "TwoStars",
    "parse",
]

for _name in __all__:  # Pickles then name this module, which stays, and no private one.
    globals()[_name].__module__ = __name__
