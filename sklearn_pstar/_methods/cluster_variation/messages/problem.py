"""What the method is asked: a model, described by node types."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...._typing import Array


class Composition(NamedTuple):
    """One set of nodes, sorted into types whose nodes the model treats alike.

    A dyad's states are (none, tie), or (none, a to b, b to a, both) in a directed graph.

    Attributes
    ----------
    weight : float
        How many graphs have these nodes.
    sizes : array of shape (n_types,)
    features : array of shape (n_types, n_types, n_states, n_columns)
        What a dyad in each state adds to the statistics, whatever the other dyads do. The empty
        state adds nothing.
    offset : array of shape (n_types, n_types, n_states), optional
        Added to the log-probability of each state. Minus infinity forbids the state.
    counted : array of shape (n_types, n_columns), optional
        What multiplies a type's part in a degree column, such as 0 for the other mode.
    """

    weight: float
    sizes: Array
    features: Array
    offset: Array | None = None
    counted: Array | None = None


@dataclass(frozen=True)
class Problem:
    """A model on some sets of nodes.

    Attributes
    ----------
    compositions : sequence of Composition
    partners : array of shape (n_counts, n_columns), optional
        What a tie with 0, 1, ... shared partners adds to the statistics. Each column must level
        off, and its last value stands for all larger counts.
    partner_type : {"OTP", "ITP", "OSP", "ISP", "RTP"}
        What makes a shared partner in a directed graph.
    degrees : sequence of arrays of shape (n_counts, n_columns)
        The same for a node's degree: one table, or those of out-degree and in-degree. These
        columns may instead end in a straight line. No column has both partners and degrees.
    fixed : array of shape (n_columns,), optional
        The finite coefficients that are given, with NaN for those to estimate.
    alpha : float
        Subtract ``alpha * sum(coef**2) / 2``, over the estimated coefficients, from the
        log-likelihood of all the graphs together.
    """

    compositions: Sequence[Composition]
    partners: Array | None = None
    partner_type: str = "OTP"
    degrees: Sequence[Array] = ()
    fixed: Array | None = None
    alpha: float = 0.0

    @property
    def directed(self) -> bool:
        return self.compositions[0].features.shape[2] == 4

    @property
    def n_columns(self) -> int:
        return self.compositions[0].features.shape[3]


class OutOfReach(Exception):
    """The method has no answer for this problem. The message is a clause that says why."""
