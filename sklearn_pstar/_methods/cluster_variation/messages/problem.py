"""What the method is asked: a model, described by node types."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...._typing import Array


class Composition(NamedTuple):
    """One set of nodes, sorted into types whose nodes the model treats alike.

    A dyad's states are (none, tie), or (none, a to b, b to a, both) in a directed graph.
    """

    #: How many graphs have these nodes.
    weight: float
    sizes: Array  # (n_types,)
    #: (n_types, n_types, n_states, n_columns): what a dyad in each state adds to the statistics,
    #: whatever the other dyads do. The empty state adds nothing.
    features: Array
    #: (n_types, n_types, n_states): added to each state's log-probability. −∞ forbids the state.
    offset: Array | None = None
    #: (n_types, n_columns): multiplies a type's part in a degree column, as 0 for the other mode.
    counted: Array | None = None


@dataclass(frozen=True)
class Problem:
    """A model on some sets of nodes."""

    compositions: Sequence[Composition]
    #: (n_counts, n_columns): what a tie with 0, 1, ... shared partners adds to the statistics. Each
    #: column must level off, and its last value stands for all larger counts.
    partners: Array | None = None
    #: What makes a shared partner in a directed graph: "OTP", "ITP", "OSP", "ISP" or "RTP".
    partner_type: str = "OTP"
    #: The same as `partners` for a node's degree: one table, or those of out-degree and in-degree.
    #: These columns may instead end in a straight line. No column has both partners and degrees.
    degrees: Sequence[Array] = ()
    #: The finite coefficients that are given, with NaN for those to estimate.
    fixed: Array | None = None
    #: Subtract ``alpha * sum(coef**2) / 2``, over the estimated coefficients, from the
    #: log-likelihood of all the graphs together.
    alpha: float = 0.0

    @property
    def directed(self) -> bool:
        return self.compositions[0].features.shape[2] == 4

    @property
    def n_columns(self) -> int:
        return self.compositions[0].features.shape[3]


class OutOfReach(Exception):
    """The method has no answer for this problem. The message is a clause that says why."""
