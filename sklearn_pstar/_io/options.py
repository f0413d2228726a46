"""The arguments of `read_networks` that the readers share."""

import codecs
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from .._graphs.parts import Kind, check_kind


@dataclass(frozen=True)
class Options:
    """Checked arguments; None leaves the matter to the file."""

    layout: str | None = None
    header: bool | None = None
    columns: Any = None
    split_by: str | int | None = None
    directed: bool | None = None
    key: str | None = None
    stack_axis: int | None = None
    encoding: str | None = None
    kind: Kind | None = None
    id_column: str | bool | None = None
    repeats: str | None = None
    decimal: str | None = None
    allows_missing: bool = False  # Whether NA is an unobserved pair, and not an error.
    covariate: str | None = None  # An edge attribute of this name holds the values that are read.

    def __post_init__(self) -> None:
        """Refuse an argument of the wrong form, and two that contradict each other."""
        check_kind(self.kind)
        columns_are_valid = (
            isinstance(self.columns, list | tuple)
            and len(self.columns) in (2, 3)
            and all(map(_is_column, self.columns))
        )
        for name, valid, expected in (
            ("layout", self.layout in ("matrix", "edgelist"), "'matrix' or 'edgelist'"),
            ("header", isinstance(self.header, bool | np.bool_), "True or False"),
            ("columns", columns_are_valid, "(source, target) or (source, target, weight)"),
            ("split_by", _is_column(self.split_by), "a column's name or position"),
            ("directed", isinstance(self.directed, bool | np.bool_), "True or False"),
            ("key", isinstance(self.key, str), "the name of a sheet, variable or relation"),
            ("stack_axis", self.stack_axis in (0, 2, -1), "0 (first) or -1 (last)"),
            ("encoding", _is_encoding(self.encoding), "a text encoding, such as 'cp1250'"),
            ("id_column", isinstance(self.id_column, str) or self.id_column is False, "a name"),
            ("repeats", self.repeats in ("sum", "once"), "'sum' or 'once'"),
            ("decimal", self.decimal in (".", ","), "'.' or ','"),
        ):
            value = getattr(self, name)
            if value is not None and not valid:
                raise ValueError(f"{name} must be None, or {expected}; got {value!r}.")
        if self.layout == "matrix" and self.edge_list_arguments:
            raise ValueError(
                f"{self.edge_list_arguments[0]} is for edge lists, but layout is 'matrix'. "
                "Drop one of the two."
            )
        if self.kind and self.directed is not None and self.directed != (self.kind == "directed"):
            raise ValueError(f"directed={self.directed} contradicts kind={self.kind!r}. Drop one.")

    @property
    def two_mode(self) -> bool:
        return self.kind == "two_mode"

    @property
    def edge_list_arguments(self) -> list[str]:
        """The names of the given arguments that only an edge list can follow."""
        names = ("columns", "split_by", "directed")
        return [name for name in names if getattr(self, name) is not None]


def _is_column(value: Any) -> bool:
    return isinstance(value, str | Integral) and not isinstance(value, bool)


def _is_encoding(value: Any) -> bool:
    try:
        return isinstance(codecs.encode("", value), bytes)
    except (LookupError, TypeError):
        return False
