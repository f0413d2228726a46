"""The law of a pair's value before any term acts on it: ergm's `reference`.

A graph y has a probability in proportion to h(y) exp(coef · statistics), and h is a product of
one weight for each pair's value.
"""

import math
import re
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._limits import MAX_VALUE
from .._typing import Array

POISSON, GEOMETRIC, BINOMIAL, UNIFORM = "Poisson", "Geometric", "Binomial", "DiscUnif"
#: The names of each one's arguments.
_ARGUMENTS = {POISSON: [], GEOMETRIC: [], BINOMIAL: ["trials"], UNIFORM: ["a", "b"]}
_CALL = re.compile(r"\s*~?\s*(\w+)\s*(?:\((.*)\))?\s*")
_ARGUMENT = re.compile(r"\s*(?:(\w+)\s*=)?\s*(\d{1,9})(?:L|\.0*)?\s*")
_CHOICES = "'Poisson', 'Geometric', 'Binomial(m)' or 'DiscUnif(a, b)', with whole numbers from 0"


class Reference(NamedTuple):
    name: str
    least: int = 0
    most: float = math.inf

    def __str__(self) -> str:
        ends = {BINOMIAL: f"({self.most})", UNIFORM: f"({self.least}, {self.most})"}
        return self.name + ends.get(self.name, "")

    @property
    def is_bounded(self) -> bool:
        return self.most < math.inf

    def log_weights(self, values: Array) -> Array:
        """log h. It is 0 for the value 0, even where that is below the `least`."""
        if self.name == POISSON:
            return -special.gammaln(values + 1.0)
        if self.name == BINOMIAL:
            apart = special.gammaln(values + 1.0) + special.gammaln(self.most - values + 1.0)
            return special.gammaln(self.most + 1.0) - apart
        return np.zeros(np.shape(values))

    def room(self, largest: float) -> int:
        """A first guess at the highest value that matters, if this is the highest that was seen."""
        if self.is_bounded:
            return int(self.most)
        return int(
            largest + 8 * math.sqrt(largest) + 20 if self.name == POISSON else 8 * largest + 40
        )

    def slope_for(self, mean: float) -> float:
        """The coefficient of the sum of the values that gives about this mean, with no other."""
        if self.name in (POISSON, GEOMETRIC):
            return math.log(mean if self.name == POISSON else mean / (1 + mean))
        if self.name == BINOMIAL:
            return float(special.logit(mean / (self.most + 0.01)))
        return math.log1p(1 / (self.most - mean + 0.01)) - math.log1p(
            1 / (mean - self.least + 0.01)
        )


def read_reference(text: Any) -> Reference | None:
    """The parameter `reference`. None stands for binary ties, as does R's "Bernoulli"."""
    if text is None:
        return None
    if not isinstance(text, str):
        raise TypeError(f"reference must be None or a string: {_CHOICES}; not {text!r:.60}.")
    name, inside = found.groups("") if (found := _CALL.fullmatch(text)) else ("", "")
    if name == "Bernoulli" and not inside.strip():
        return None
    given = [_ARGUMENT.fullmatch(part) for part in inside.split(",") if inside.strip()]
    known = [own for own in given if own and own[1] in (None, *_ARGUMENTS.get(name, ()))]
    if name not in _ARGUMENTS or not len(given) == len(known) == len(_ARGUMENTS[name]):
        raise ValueError(f"reference must be {_CHOICES}; not {text!r:.60}.")
    if not known:
        return Reference(name)
    is_turned = known[0][1] == "b" or known[-1][1] == "a"
    *_, least, most = 0, *(int(own[2]) for own in known[:: -1 if is_turned else 1])
    if not least < most <= MAX_VALUE:
        raise ValueError(
            f"reference is {text!r:.60}, but its highest value must be above its lowest, and at "
            f"most {MAX_VALUE:,}."
        )
    return Reference(name, least, most)
