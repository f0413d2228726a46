"""What all terms share: the questions that a model asks of them."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, ClassVar

import numpy as np

from .._graphs.frame import Nodes
from .._typing import Array
from ._pieces import Piece


class Dependence(IntEnum):
    """What a tie's change statistic depends on."""

    NONE = 0
    RETURNED_TIE = 1
    OTHER_TIES = 2


class Described:
    """A term or a constraint. Its public attributes are its constructor's arguments."""

    @property
    def _arguments(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    @property
    def _needed_kind(self) -> str | None:
        """ "directed" or "two_mode", if it makes sense only for that kind of graph."""
        return None

    def _check_kind(self, kind: str) -> None:
        """Raise a ValueError, which names what to use instead, if it makes no sense for `kind`."""

    @property
    def _attributes(self) -> Sequence[str]:
        """The node attributes that it reads."""
        return ()

    @property
    def _covariates(self) -> Sequence[str]:
        """The names of the pair covariates that it reads."""
        return ()

    @property
    def _holds_values(self) -> bool:
        """Whether it holds a value for each node or pair, or picks nodes by name or number."""
        return False

    @property
    def _by_position(self) -> bool:
        """Whether it holds values that have no labels, and so go by the order of the nodes."""
        return False

    @property
    def _surveys(self) -> bool:
        """Whether it must see the training graphs' nodes, as to find a factor's levels."""
        return False

    def _survey(self, nodes: Nodes) -> Any:
        """What `_settle` needs to know of these nodes. Only asked if `_surveys`."""

    def _settle(self, seen: Sequence[Any], kind: str) -> Any:
        """The `levels` of the other methods, as plain values, from any results of `_survey`."""

    def __repr__(self) -> str:
        shown = [
            _describe(value) if at == 0 else f"{key}={value!r}"
            for at, (key, value) in enumerate(self._arguments.items())
            if value is not None
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(value, vars(other)[key]) for key, value in self._arguments.items()
        )

    def __hash__(self) -> int:
        return hash(type(self))


class Term(Described):
    """One or more statistics of a graph."""

    #: Its name in ``term_names_``.
    _label: ClassVar[str]

    @property
    def _dependence(self) -> Dependence:
        return Dependence.OTHER_TIES

    @property
    def _dense_power(self) -> int | Sequence[int]:
        """The power of n that divides its coefficients under ``size_scaling="dense"``."""
        return 0

    @property
    def _free_decay(self) -> float | None:
        """Where its decay starts, if that is estimated. It then has one column."""
        return None

    @property
    def _offset(self) -> Array | None:
        """Its given coefficients, one or one a column, or NaN if none were given; None if free."""
        return None

    def _names(self, kind: str, levels: Any) -> list[str]:
        """Its columns' names."""
        raise NotImplementedError

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        """The pieces that add up to its statistics on these nodes."""
        raise NotImplementedError


def _describe(value: Any) -> str:
    return f"<{' x '.join(map(str, value.shape))} values>" if np.ndim(value) else repr(value)
