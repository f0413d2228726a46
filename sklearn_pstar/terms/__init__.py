"""What a model counts. The definitions are those of R's ergm."""

from ._binary import Binary
from ._custom import DegreeTerm, DyadTerm, SharedPartnerTerm
from ._degrees import (
    AlternatingStars,
    ConcurrentTies,
    Degree,
    DegreePower,
    GWDegree,
    Isolates,
    KStars,
    TwoPaths,
    TwoStars,
)
from ._interaction import Interaction
from ._levels import Positions
from ._mixing import MixCovariate, NodeMix, Sociality
from ._neighbours import NeighborLevels, NeighborRange
from ._nodal import (
    AbsDiff,
    AbsDiffFactor,
    Difference,
    NodeCovariate,
    NodeFactor,
    NodeMatch,
    SmallDiff,
)
from ._operators import Label, Offset
from ._pairs import DyadCovariate, EdgeCovariate, Hamming
from ._partners import GWDSP, GWESP, GWNSP, SharedPartners
from ._paths import Cycles, DegreeCorrelation, DegreeCrossProduct, IsolatedEdges, ThreeTrails
from ._resolve import parse
from ._seen import Filter, Subgraph, Symmetrize
from ._sum import Sum
from ._temporal import Change, DelayedReciprocity, Dissolve, Form, Memory, Persist, TimeCovariate
from ._ties import Asymmetric, Density, Edges, MeanDegree, Mutual
from ._triads import (
    LocalTriangles,
    SimmelianTies,
    TransitiveTies,
    Triads,
    TrianglePercent,
    Triangles,
)
from ._two_mode import StarMix, TwoModeMatch, TwoStarMix
from ._value_dependence import NodeCovariance, TransitiveWeights
from ._values import LogFactorial, ValuedMutual, ValuesBetween, ValueSum
from ._varying import Varying

__all__ = [
    "GWDSP",
    "GWESP",
    "GWNSP",
    "AbsDiff",
    "AbsDiffFactor",
    "AlternatingStars",
    "Asymmetric",
    "Binary",
    "Change",
    "ConcurrentTies",
    "Cycles",
    "Degree",
    "DegreeCorrelation",
    "DegreeCrossProduct",
    "DegreePower",
    "DegreeTerm",
    "DelayedReciprocity",
    "Density",
    "Difference",
    "Dissolve",
    "DyadCovariate",
    "DyadTerm",
    "EdgeCovariate",
    "Edges",
    "Filter",
    "Form",
    "GWDegree",
    "Hamming",
    "Interaction",
    "IsolatedEdges",
    "Isolates",
    "KStars",
    "Label",
    "LocalTriangles",
    "LogFactorial",
    "MeanDegree",
    "Memory",
    "MixCovariate",
    "Mutual",
    "NeighborLevels",
    "NeighborRange",
    "NodeCovariance",
    "NodeCovariate",
    "NodeFactor",
    "NodeMatch",
    "NodeMix",
    "Offset",
    "Persist",
    "Positions",
    "SharedPartnerTerm",
    "SharedPartners",
    "SimmelianTies",
    "SmallDiff",
    "Sociality",
    "StarMix",
    "Subgraph",
    "Sum",
    "Symmetrize",
    "ThreeTrails",
    "TimeCovariate",
    "TransitiveTies",
    "TransitiveWeights",
    "Triads",
    "TrianglePercent",
    "Triangles",
    "TwoModeMatch",
    "TwoPaths",
    "TwoStarMix",
    "TwoStars",
    "ValueSum",
    "ValuedMutual",
    "ValuesBetween",
    "Varying",
    "parse",
]

for _name in __all__:  # Pickles then name this module, which stays, and no private one.
    globals()[_name].__module__ = __name__
