"""ergm's terms: a function for each, with its arguments in R's order, that makes our objects."""

from . import closure, degrees, ties  # Importing a family enters its terms.
from .entries import TERMS

__all__ = ["TERMS", "UNSUPPORTED", "closure", "degrees", "ties"]

#: Terms of ergm and its relatives that have no counterpart, by what comes nearest.
UNSUPPORTED = {
    "twopath or gwdsp": "threetrail threepath",
    "degree or concurrent": "isolatededges concurrentties degcor degcrossprod",
    "simmelian or triangle": "simmelianties tripercent localtriangle",
    "b1nodematch or b2nodematch": "b1twostar b2twostar b1starmix b2starmix coincidence",
    "nodemix or edgecov": "attrcov hamming hammingmix",
    "absdiff or nodematch": "nodecovrange nodefactordistinct",
    "edgecov, with the previous wave as each Network's covariate": "memory delrecip timecov",
    "edges, since ties here have no values": "sum nonzero atleast atmost greaterthan smallerthan "
    "equalto ininterval CMP nodecovar nodeicovar nodeocovar nodesqrtcovar transitiveweights "
    "cyclicalweights",
    "plain terms, joined by +, : and *": "F S B L Sum Prod Log Exp Curve Parametrise Label For "
    "Symmetrize Offset Project Form Diss Persist Cross Change",
}
