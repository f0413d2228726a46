"""Terms of valued ties that sum over pairs. They need a `reference`."""

from typing import Any, ClassVar

import numpy as np
from scipy import special

from .._graphs.frame import DIRECTED, Nodes
from .._parameters import check_choice, check_flag, check_integer, check_number
from .._typing import Array
from ._base import ALL_TIES, Dependence, Term, column_name
from ._pieces import Constant, PairFunction, Piece, negated
from ._ties import EVERY_TIE
from ._value_pieces import ITSELF, LOG_FACTORIAL, NONZERO, ROOT, Shape, ValuedPair, is_between

#: Higher powers of large counts would overflow.
_MOST_POWER = 10
BRACKETS = {"neither": "()", "left": "[)", "right": "(]", "both": "[]"}
_NAMES_ABOVE, _NAMES_BELOW = ("greater_than", "at_least"), ("smaller_than", "at_most")


class ValuedTerm(Term):
    _reads_values: ClassVar[bool] = True


class _OfEachPair(ValuedTerm):
    """Each column adds up one of its `_shapes` over all the pairs, with or without a tie."""

    _dependence = Dependence.NONE

    @property
    def _shapes(self) -> list[Shape]:
        raise NotImplementedError

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        pieces: list[Piece] = []
        for column, shape in enumerate(self._shapes):
            pieces.append(ValuedPair(EVERY_TIE, shape, first=column))
            if shape.at_zero:
                pieces.append(Constant(shape.at_zero * nodes.n_pairs, column))
        return pieces


class ValueSum(_OfEachPair):
    """The sum of the pairs' values: ergm's ``sum``.

    Parameters
    ----------
    power : float, default=1
        Each value is first raised to this.
    """

    def __init__(self, power: float = 1) -> None:
        self.power = float(check_number(power, "power", 0, strict=True))
        if self.power > _MOST_POWER:
            raise ValueError(f"power is {power!r}, past the limit of {_MOST_POWER}.")

    @property
    def _shapes(self) -> list[Shape]:
        return [Shape(np.power, (self.power,))]

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name("sum", f"power={self.power:g}" * (self.power != 1))]


class ValuesBetween(_OfEachPair):
    """The number of pairs whose value is in a range, zeros included: ergm's ``ininterval``.

    By default it is ``nonzero``. It is also ``atleast``, ``atmost``, ``greaterthan``,
    ``smallerthan`` and ``equalto``.

    Parameters
    ----------
    lower : float, default=0
    upper : float, default=inf
    inclusive : {"neither", "left", "right", "both"}, default="neither"
        The ends that are in the range.
    """

    def __init__(self, lower: float = 0, upper: float = np.inf, inclusive: str = "neither") -> None:
        for name, end in (("lower", lower), ("upper", upper)):
            if not (isinstance(end, float) and np.isinf(end)):
                check_number(end, name, -np.inf)
        if lower > upper:
            raise ValueError(f"lower is {lower!r}, which is above the upper end, {upper!r}.")
        check_choice(inclusive, "inclusive", list(BRACKETS))
        self.lower, self.upper, self.inclusive = float(lower), float(upper), inclusive

    @property
    def _closed(self) -> tuple[bool, bool]:
        return self.inclusive in ("left", "both"), self.inclusive in ("right", "both")

    @property
    def _shapes(self) -> list[Shape]:
        return [Shape(is_between, (self.lower, self.upper, self._closed))]

    @property
    def _counted_ties(self) -> frozenset[str]:
        return ALL_TIES if self._shapes == [NONZERO] else frozenset()

    def _names(self, kind: str, levels: Any) -> list[str]:
        if self._shapes == [NONZERO]:
            return ["nonzero"]
        if self.upper == np.inf:
            return [column_name(_NAMES_ABOVE[self._closed[0]], self.lower)]
        if self.lower == -np.inf:
            return [column_name(_NAMES_BELOW[self._closed[1]], self.upper)]
        if self.lower == self.upper and self.inclusive == "both":
            return [column_name("equal_to", self.lower)]
        ends = BRACKETS[self.inclusive]
        return [f"between{ends[0]}{self.lower:g}, {self.upper:g}{ends[1]}"]


def _log_factorial_of_rest(values: Array, trials: int) -> Array:
    if values.max(initial=0) > trials:
        raise ValueError(
            f"CMB({trials}) takes values of at most {trials}. Use it with "
            f"reference='Binomial({trials})', or use CMP."
        )
    return special.gammaln(trials - values + 1) - special.gammaln(trials + 1)


def _log_of_both(values: Array, trials: int) -> Array:
    return LOG_FACTORIAL(values) + _log_factorial_of_rest(values, trials)


class LogFactorial(_OfEachPair):
    """The sum of log y! over the pairs' values y: ergm's ``CMP`` and ``CMB``.

    A positive coefficient spreads the values more widely than the reference does.

    Parameters
    ----------
    trials : int, optional
        For a binomial reference with m trials. Each pair then adds log (m - y)! - log m! too.
    coupled : bool, default=True
        False gives that second part a column of its own.
    """

    def __init__(self, trials: int | None = None, *, coupled: bool = True) -> None:
        check_flag(coupled, "coupled")
        if trials is None and not coupled:
            raise ValueError("coupled=False needs a number of trials.")
        self.trials = None if trials is None else check_integer(trials, "trials", 1)
        self.coupled = bool(coupled)

    @property
    def _shapes(self) -> list[Shape]:
        if self.trials is None:
            return [LOG_FACTORIAL]
        if self.coupled:
            return [Shape(_log_of_both, (self.trials,))]
        return [LOG_FACTORIAL, Shape(_log_factorial_of_rest, (self.trials,))]

    def _names(self, kind: str, levels: Any) -> list[str]:
        if self.trials is None:
            return ["cmp"]
        parts = [""] if self.coupled else ["value", "rest"]
        return [column_name("cmb", self.trials, part) for part in parts]


class ValuedMutual(ValuedTerm):
    """How far the two values of each pair of nodes go together: ergm's valued ``mutual``.

    Parameters
    ----------
    form : {"min", "nabsdiff", "product", "geometric"}, default="min"
        The pair adds the lower value, minus their distance, their product, or the root of that.
    """

    FORMS = ("min", "nabsdiff", "product", "geometric")
    _needed_kind, _instead = DIRECTED, "Their ties have no direction."
    _dependence = Dependence.RETURNED_TIE

    def __init__(self, form: str = "min") -> None:
        check_choice(form, "form", self.FORMS)
        self.form = form

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name("mutual", self.form)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        times = 2.0 if self.form == "nabsdiff" else 1.0  # -|a - b| is 2 min(a, b) - a - b.
        pairs = PairFunction(lambda i, j: (0, times), (), mutual=True)
        if self.form in ("product", "geometric"):
            return [ValuedPair(pairs, ITSELF if self.form == "product" else ROOT)]
        least = ValuedPair(pairs, ITSELF, of_least=True)
        return [least] if self.form == "min" else [least, ValuedPair(negated(EVERY_TIE), ITSELF)]
