"""R's vectors and matrices, and how one type of them turns into another."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._graphs.recognise import is_missing
from .._lazy import lazy
from .._typing import Array
from .collation import dictionary_order
from .dates import TIME_TYPES, plain_times, time_numbers
from .text import DIGITS, as_text

_DECIMAL = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity)", re.I)
_HEXADECIMAL = re.compile(r"[+-]?0x[0-9a-f]+", re.I)


class Type(IntEnum):
    """Values of two types are combined in the later one."""

    LOGICAL = 0
    INTEGER = 1
    DOUBLE = 2
    TIME = 3
    TEXT = 4


@dataclass(frozen=True, eq=False)
class Vector:
    """Values with their type in R, which NumPy's does not tell once some are NaN, NaT or None."""

    values: Array
    type: Type
    #: None unless it is a factor. Then its levels in their given order, or none if they are sorted.
    levels: list[Any] | None = None
    #: Whether the given levels that no value has are passed over in numbering the others.
    drops_levels: bool = False

    @classmethod
    def of(cls, values: Array, levels: list[Any] | None = None) -> "Vector":
        """An attribute, a covariate or a constant."""
        return cls(values, _type_of(values), levels)

    @property
    def size(self) -> int:
        return self.values.size

    @lazy
    def missing(self) -> Array:
        return _missing(self.values)

    @property
    def is_numeric(self) -> bool:
        return self.type <= Type.DOUBLE

    def numbers(self) -> Array:
        """Floats, with NaN for a missing value. Text and dates are refused, as in arithmetic."""
        if not self.is_numeric and not self.missing.all():
            example = plain_times(self.values[~self.missing]).tolist()[0]
            raise ValueError(
                f"it needs numbers, not values such as {example!r}. as.numeric() makes numbers of "
                "dates, numerals and factors"
            )
        if self.values.dtype.kind in "biuf":
            return self.values.astype(float, copy=False)
        return np.where(self.missing, np.nan, self.values.astype(object)).astype(float)

    def as_numeric(self) -> Array:
        """R's ``as.numeric``, which numbers a factor's levels and reads dates and numerals."""
        if self.levels is not None:
            return self._level_numbers(self.levels)
        if self.type == Type.TIME:
            return time_numbers(self.values, self.missing)
        if self.is_numeric:
            return self.numbers()
        numbers = np.vectorize(_read_number, [float])(self.texts())
        if np.isnan(numbers).all() and not self.missing.all():
            raise ValueError(
                f"{self.values[~self.missing].tolist()[0]!r} is not a number. To number the "
                "levels, write as.numeric(factor(...))"
            )
        return numbers

    def _level_numbers(self, given: list[Any]) -> Array:
        present = plain_times(self.values)[~self.missing].tolist()
        listed = given or sorted(set(present), key=dictionary_order)
        levels = Vector.of(np.fromiter(listed, object))
        if self.drops_levels:
            levels = Vector(levels.values[levels.places_in(self) >= 0], levels.type)
        places = self.places_in(levels)
        return np.where(places < 0, np.nan, places + 1.0)

    def texts(self) -> Array:
        """R's ``as.character``, with None for a missing value."""
        present = plain_times(self.values)[~self.missing].tolist()
        python_type = {Type.LOGICAL: bool, Type.INTEGER: int, Type.DOUBLE: float}.get(self.type)
        if python_type is not None:
            present = list(map(python_type, present))
        texts = np.full(self.values.shape, None)
        texts[~self.missing] = [each if type(each) is str else as_text(each) for each in present]
        return texts

    def labels(self) -> "Vector":
        """The values as a factor tells them apart: numbers that R writes alike become equal."""
        if self.type != Type.DOUBLE or not (self.numbers() % 1 > 0).any():
            return self
        rounded = np.vectorize(lambda number: float(f"{number:.{DIGITS}g}"), [float])
        return Vector(rounded(self.numbers()), self.type)

    def places_in(self, table: "Vector") -> Array:
        """Where each value stands in the table, from 0, or -1. A missing value finds another."""
        if not (self.is_numeric and table.is_numeric):
            places = {text: at for at, text in enumerate(table.texts().flat)}
            return np.vectorize(lambda text: places.get(text, -1), [int])(self.texts())
        both = np.append(table.numbers(), self.numbers())
        _, first, codes = np.unique(both, return_index=True, return_inverse=True)
        found = first[codes[table.size :]].reshape(self.values.shape)
        return np.where(found < table.size, found, -1)

    def one_number(self) -> float:
        if self.size != 1 or self.missing.any():
            raise ValueError("it needs one number")
        return self.numbers().item()

    def whole_number(self) -> int:
        if self.size != 1 or not self.numbers().item().is_integer():
            raise ValueError("it needs one whole number")
        return int(self.one_number())


def logical(truths: Any, absent: Any = False) -> Vector:
    """Truth values, which become floats if any are missing."""
    return Vector(np.where(absent, np.nan, truths) if np.any(absent) else truths, Type.LOGICAL)


def in_common_type(parts: Sequence[Vector]) -> tuple[list[Array], Type]:
    """The parts' values, ready to be put in one array. Dates become numbers or text, if any is."""
    types = {part.type for part in parts} or {Type.LOGICAL}
    if max(types) <= Type.DOUBLE:
        return [p.numbers() if p.values.dtype == object else p.values for p in parts], max(types)
    if all(part.type == Type.TIME or part.missing.all() for part in parts):
        times = [np.where(p.missing, np.array(None), plain_times(p.values)) for p in parts]
        return times, max(types)
    if Type.TEXT not in types:
        return [part.as_numeric() for part in parts], Type.DOUBLE
    return [part.texts() for part in parts], Type.TEXT


def aligned(*operands: Vector) -> list[Vector]:
    """The operands in one shape. Only a single value is repeated, where R would repeat more."""
    if len({x.values.shape for x in operands} - {(1,)}) <= 1:
        return list(operands)
    longer = [x.values for x in operands if x.size != 1] or [x.values for x in operands]
    shape = max((values.shape for values in longer), key=len)
    if any(x.size != np.prod(shape) or (x.ndim == 2 and x.shape != shape) for x in longer):
        raise ValueError("its arguments differ in length. Repeat the shorter one with rep()")
    return [
        x if x.size == 1 else Vector(x.values.reshape(shape, order="F"), x.type, x.levels)
        for x in operands
    ]


def _missing(values: Array) -> Array:
    if values.dtype != object:
        return values != values
    if set(map(type, values.flat)) == {str}:
        return np.zeros(values.shape, dtype=bool)
    return np.vectorize(is_missing, [bool])(values)


def _type_of(values: Array) -> Type:
    """The type that R would give the values that are present."""
    if values.dtype == object:
        classes = set(map(type, values[~_missing(values)].tolist()))
    else:
        classes = {values.dtype.type}
    if all(issubclass(each, bool | np.bool_) for each in classes):
        return Type.LOGICAL
    if all(issubclass(each, TIME_TYPES) for each in classes):
        return Type.TIME
    if all(issubclass(each, Integral | np.bool_) for each in classes):
        return Type.INTEGER
    if not all(issubclass(each, Real | np.bool_) for each in classes):
        return Type.TEXT
    # A column of integers is held as floats if some are missing.
    if values.ndim == 1 and values.dtype.kind == "f" and (absent := np.isnan(values)).any():
        present = values[~absent]
        if np.isfinite(present).all() and (present == np.trunc(present)).all():
            return Type.INTEGER
    return Type.DOUBLE


def _read_number(text: str | None) -> float:
    numeral = (text or "").strip()
    if _HEXADECIMAL.fullmatch(numeral):
        return float.fromhex(numeral)
    return float(numeral) if _DECIMAL.fullmatch(numeral) else np.nan
