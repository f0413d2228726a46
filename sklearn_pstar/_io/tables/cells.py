"""Text as arrays of cells, which convert to numbers or names in bulk and know their lines."""

import datetime
import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..._kernels.reading import text as kernels
from ..._limits import check_dense_cells
from ..._typing import Array
from ..source import MISSING_TIES, Source
from .numerals import (
    DOUBTFUL,
    TRUTHS,
    as_float,
    first_cells,
    is_amount,
    is_value,
    marks_beside_groups,
    marks_in_use,
)

#: The least number with more digits than 64 bits always hold.
LONG_ID = 10**18
#: Enough rows to tell what sort of values a column holds, at no cost in a long table.
FEW_ROWS = 200
#: Enough of a header's names, and of an id's characters, for a message to show which is meant.
SHOWN_NAMES, SHOWN_CHARACTERS = 6, 60
#: From here up a spreadsheet shows a number as 1.23E+11, having lost its last digits.
_ROUNDED_ID = 1e11
#: A hash table starts small enough for the cache, and grows fast, as each try rereads the cells.
_FIRST_CAPACITY, _GROWTH = 1 << 15, 8
_WHOLE = re.compile(r"[-+]?\d{1,18}(?:[.,]0{1,2})?")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d{1,3}|\d+\.0{4,}")


def as_id(value: Any) -> Any:
    """A node's id in the form that is compared: 7, 7.0 and "007" are all 7.

    A date, and a number too long for the reader's integers, are the text that a file would hold.
    """
    if isinstance(value, str):
        if not value[:1].isdigit() and not value.startswith(("-", "+")):
            return _tidy(value).strip()
        if _WHOLE.fullmatch(value):
            return int(re.split("[.,]", value)[0])
        if _SCIENTIFIC.fullmatch(value):
            number = float(value.replace(",", "."))
            if number.is_integer() and number < _ROUNDED_ID:
                return int(number)
        return _tidy(value).strip()
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, datetime.date):
        return str(value).removesuffix(" 00:00:00")
    return str(value) if isinstance(value, Integral) and abs(int(value)) >= LONG_ID else value


def count_up(texts: list[str]) -> bool:
    """Whether cells number the rows or columns, from 0 or from 1."""
    ids = [as_id(text) for text in texts]
    return len(ids) > 1 and any(ids == list(range(base, base + len(ids))) for base in (0, 1))


def narrow(values: Array) -> Array:
    """Whole numbers as int32 where they fit."""
    if values.size and not -(2**31) < values.min() <= values.max() < 2**31:
        return values
    whole = values.astype(np.int32)
    return whole if np.array_equal(whole, values) else values


@dataclass(frozen=True)
class Cells:
    """An array of spans in a text. It is indexed as a NumPy array is."""

    source: Source
    text: bytes
    separator: str
    starts: Array
    ends: Array

    def __getitem__(self, index: Any) -> "Cells":
        return self.at(self.starts[index], self.ends[index])

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.starts.shape

    @property
    def filled(self) -> Array:
        """Which cells are not empty."""
        return self.ends > self.starts

    @property
    def buffer(self) -> Array:
        """The whole text as an array of bytes."""
        return np.frombuffer(self.text, dtype=np.uint8)

    def at(self, starts: Array, ends: Array) -> "Cells":
        """Other spans of the same text."""
        return Cells(self.source, self.text, self.separator, starts, ends)

    def reshape(self, *shape: int) -> "Cells":
        return self.at(self.starts.reshape(shape), self.ends.reshape(shape))

    def line(self, position: int = 0) -> int:
        """The line of the cell at a flat position."""
        return self.text.count(b"\n", 0, self.starts.flat[position]) + 1

    def error(self, message: str, position: int = 0) -> ValueError:
        """An error about the cell at a flat position."""
        return self.source.error(message, self.line(position) if self.starts.size else None)

    def string(self, position: int = 0) -> str:
        """The text of the cell at a flat position."""
        span = self.text[self.starts.flat[position] : self.ends.flat[position]]
        return _tidy(span.decode().replace('""', '"')).strip()

    def strings(self) -> list[str]:
        """The text of every cell, flat."""
        text, starts, ends = self._spans()
        joined = np.zeros(int((ends - starts).sum()) + len(starts), dtype=np.uint8)
        kernels.join_cells(text, starts, ends, joined)
        return _tidy(joined.tobytes().decode().replace('""', '"')).split("\0")[:-1]

    def distinct(self) -> tuple[Array, "Cells"]:
        """A flat code for each cell, equal for equal texts, and the first cell with each code."""
        codes = np.empty(self.starts.size, dtype=np.int32)
        capacity = min(1 << len(codes).bit_length(), _FIRST_CAPACITY)
        while True:
            slots = np.zeros((2 * capacity, 3), dtype=np.int32)
            examples = np.empty(capacity, dtype=np.int32)
            n_distinct = kernels.number_distinct(*self._spans(), slots, codes, examples)
            if n_distinct >= 0:
                return codes, self.reshape(-1)[examples[:n_distinct]]
            capacity *= _GROWTH

    def levels(self) -> list[str]:
        """The distinct texts, in order of appearance."""
        return self.distinct()[1].strings()

    def integers(self) -> Array | None:
        """The cells as int64, if all are plain digits."""
        grid = self if len(self.shape) == 2 else self[:, None]
        values = np.empty(grid.shape, np.int64)
        parsed = kernels.parse_integers(self.buffer, grid.starts, grid.ends, values)
        return values.reshape(self.shape) if parsed else None

    def numbers(self, hint: str = "") -> Array:
        """The cells as floats, NaN where missing; `hint` is the way out if one is no number."""
        values = np.empty(self.starts.size)
        kernels.parse_decimals(*self._spans(), values)
        flat, may_have_commas = self.reshape(-1), self._may_have_commas()
        rest = np.isnan(values) | may_have_commas
        if not rest.any():
            return values.reshape(self.shape)
        if not may_have_commas and (floats := flat[rest]._plain_floats()) is not None:
            values[rest] = floats
        else:
            flat[rest]._check_are_values(hint)
            mark = flat._decimal_mark()
            rest |= mark == ","  # The points that were taken for decimal marks part thousands.
            values[rest] = flat[rest]._parse_slowly(mark)
        return values.reshape(self.shape)

    def weights(self, hint: str = "", *, diagonal: bool = False) -> Array:
        """The cells as values of ties. A missing one is 0 on the `diagonal` of a matrix."""
        values = self.numbers(hint)
        if diagonal:
            np.fill_diagonal(values, np.where(np.isnan(values.diagonal()), 0, values.diagonal()))
        if not self.source.options.allows_missing and np.isnan(values).any():
            position = int(np.isnan(values).argmax())
            text = self.string(position)
            found = f"is {text!r}" if text else "is empty"
            column = f" in column {position % self.shape[1] + 1}" if values.ndim == 2 else ""
            raise self.error(f"the value of a tie{column} {found}. {MISSING_TIES}", position)
        return values

    def _spans(self) -> tuple[Array, Array, Array]:
        return self.buffer, self.starts.ravel(), self.ends.ravel()

    def _may_have_commas(self) -> bool:
        """Whether the table may have decimal commas, so that a point need not part decimals."""
        if self.source.options.decimal is not None:
            return self.source.options.decimal == ","
        marks = marks_in_use(self.text, self.separator)
        return "," in marks or (self.separator == ";" and not marks)

    def _plain_floats(self) -> Array | None:
        """The cells as floats, if all are merely long or scientific."""
        texts = self.strings()
        if not "".join(texts).encode().translate(None, b"0123456789.eE+-"):
            with suppress(ValueError):
                return np.fromiter(map(float, texts), dtype=float, count=len(texts))
        return None

    def _check_are_values(self, hint: str) -> None:
        _, cells = self.distinct()
        for position, text in enumerate(cells.strings()):
            if not is_value(text):
                raise cells.error(f"{text!r} is not a number. Correct it. {hint}".strip(), position)

    def _parse_slowly(self, mark: str) -> Array:
        """Numbers with this decimal mark, grouped or not, truth values and missing values."""
        codes, examples = self.distinct()
        parsed = [
            as_float(text, mark) if is_amount(text) else TRUTHS.get(text.lower(), math.nan)
            for text in examples.strings()
        ]
        return np.array(parsed, dtype=float)[codes]

    def _decimal_mark(self) -> str:
        """The mark that the user states, else the one that these cells or their table show."""
        _, cells = self.distinct()
        marked = {
            t: i for i, t in enumerate(cells.strings()) if ("." in t or "," in t) and is_amount(t)
        }
        doubtful = {found[1] for found in map(DOUBTFUL.fullmatch, marked) if found}
        stated = self.source.options.decimal
        marks = {m for m in stated or ".," if all(is_amount(text, m) for text in marked)}
        if len(marks) == 2 and doubtful:
            usual = "," if self.separator == ";" else "."
            marks = marks_in_use(self.text, self.separator) or {usual}
        if not marked or (len(marks) == 1 and (stated or doubtful <= marks)):
            return max(marks)
        # A number such as 1,200.5, here or elsewhere in the table, shows that 15,000 is grouped.
        texts = {*marked, *first_cells(self.text, self.separator)}
        if len(marks) == 1 and marks == marks_beside_groups(texts):
            return max(marks)
        text = next((text for text in marked if "," in text), next(iter(marked)))
        raise cells.error(
            f"the mark in {text!r} could part decimals or thousands. Write all numbers in one "
            "way, and pass decimal='.' or decimal=',' for the mark that parts decimals.",
            marked[text],
        )


@dataclass(frozen=True)
class Rows:
    """Rows of cells, free to differ in length: row r runs from `firsts[r]` to `firsts[r + 1]`."""

    cells: Cells
    firsts: Array

    def __len__(self) -> int:
        return len(self.firsts) - 1

    def __getitem__(self, row: int) -> Cells:
        return self.cells[self.firsts[row] : self.firsts[row + 1]]

    @cached_property
    def lengths(self) -> Array:
        """The number of cells in each row."""
        return np.diff(self.firsts)

    @property
    def flat(self) -> Cells:
        """Every cell of these rows."""
        return self.cells[self.firsts[0] : self.firsts[-1]]

    def between(self, start: int, stop: int | None = None) -> "Rows":
        if start == 0 and stop is None:
            return self
        return Rows(self.cells, self.firsts[start : None if stop is None else stop + 1])

    def grid(self, width: int) -> Cells:
        """The rows as a 2-D array, cut or padded with empty cells to one width."""
        lengths = self.lengths
        if (lengths == width).all():
            return self.flat.reshape(len(self), width)
        offsets = np.arange(width, dtype=np.int32)
        cells = self.cells[self.firsts[:-1, None] + np.minimum(offsets, lengths[:, None] - 1)]
        return cells.at(np.where(offsets < lengths[:, None], cells.starts, cells.ends), cells.ends)


def split(source: Source, text: bytes, separator: str) -> Rows:
    """Split text that ends in a newline. A space as the separator means any run of white space."""
    buffer = np.frombuffer(text, dtype=np.uint8)
    n_lines, n_gaps = kernels.count_breaks(buffer, ord(separator))
    check_dense_cells(n_lines + n_gaps, source.where(), "Split the file.")
    starts, ends = np.empty((2, n_lines + n_gaps + 1), dtype=np.int32)
    firsts = np.empty(n_lines + 1, dtype=np.int32)
    n_rows = kernels.split_cells(buffer, ord(separator), starts, ends, firsts)
    if n_rows < 0:
        line = text.count(b"\n", 0, -1 - n_rows) + 1
        raise source.error("a quote opens here and is not closed. Close or remove it.", line)
    n_cells = firsts[n_rows]
    cells = Cells(source, text, separator, starts[:n_cells], ends[:n_cells])
    return Rows(cells, firsts[: n_rows + 1])


def _tidy(text: str) -> str:
    """One spelling for names that look the same."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")
