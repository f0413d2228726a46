"""What a search by simulation asks for, what it draws from, and what it finds."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple, Protocol

from .._typing import Array
from .climbing import StepLimits
from .reweighting import Sample


class RoundDraws(Protocol):
    @property
    def coef(self) -> Array: ...
    @property
    def sample(self) -> Sample: ...
    @property
    def length(self) -> float: ...
    @property
    def spacing(self) -> float: ...
    @property
    def has_strayed(self) -> bool:
        """Whether some chain ended at graphs far denser or sparser than the data."""


class Order(NamedTuple):
    """A round to be run."""

    coef: Array
    length: float  # of its new draws
    burn_in: float
    #: The draws whose chains it carries on, or None to start at the data.
    after: Any = None
    #: Whether it adds to those draws, with no more burn-in.
    adds: bool = False
    #: The sweeps that are likely to be needed after it.
    later: float = 0.0
    #: Draws that are further apart than this lose precision.
    most_spacing: float = math.inf


class DrawSource(Protocol):
    free: Array
    weights: Array
    n_chains: int

    def shortest_round(self) -> tuple[float, float]:
        """The least length that is worth running, and the least burn-in."""

    def overhead(self) -> float:
        """The sweeps that take as long as it does to start a round and to read it."""

    def limits(self, coef: Array) -> StepLimits:
        """On a step from here."""

    def is_worth_going_on(self, coef: Array, variances: Array) -> bool:
        """For a maximum that is at the limits of a step: whether to look beyond them."""

    def affordable(self) -> float:
        """The sweeps that the budget still allows."""

    def run(self, order: Order) -> RoundDraws | None:
        """None if the chains ran away, or overran the budget."""


class Goal(NamedTuple):
    """What a search is to reach, and what it may try."""

    tol: float
    #: The ridge penalty on each free coefficient, for all the graphs together.
    ridge: Array
    #: Coefficients at which chains are safe to run.
    refuge: Callable[[], Array]
    #: Whether the maximum is known to be finite.
    has_maximum: bool
    most_setbacks: int
    most_rounds: int = 0
    #: The share of the way to the refuge that a start with no good round is first moved. With 0,
    #: the search ends there.
    first_retreat: float = 0.0
    #: Whether it is enough to come within reach of it, as for a start.
    is_rough: bool = False
    #: No round is shorter than this.
    least_length: float = 0.0


class Ending(Enum):
    FOUND = auto()
    OUT_OF_WORK = auto()
    OUT_OF_ROUNDS = auto()
    #: Too many setbacks, mostly by chains that left graphs like the data.
    ESCAPES = auto()
    #: Too many setbacks of other sorts.
    STALLED = auto()


class Result(NamedTuple):
    """The best estimate. The rest is None if no round could be read."""

    ending: Ending
    coef: Array
    path: list[Array]
    n_escapes: int
    draws: Any = None
    step: Array | None = None  # from the draws' coefficients
    information: Array | None = None
    noise: Array | None = None
    #: The free coefficients that have no finite estimate, or that the data leave undetermined.
    infinite: Array | None = None
    #: Whether the draws were unlike the data; and whether they had mixed, within reach of them.
    is_far: bool = True
    is_near: bool = False
    #: From the draws' coefficients to the maximum, as those draws have it.
    distance: float = math.inf

    @property
    def has_failed(self) -> bool:
        """Whether another start might do better."""
        return self.ending in (Ending.ESCAPES, Ending.STALLED)
