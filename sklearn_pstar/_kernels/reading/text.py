"""Kernels over UTF-8 text. A cell is a span of bytes, from its start up to its end."""

import numpy as np

from ..._typing import Array
from ..bits import u64
from ..jit import kernel, part

TAB, NEWLINE, SPACE, QUOTE, HASH, PERCENT, COMMA, MINUS, POINT, ZERO, NINE = b'\t\n "#%,-.09'


@part
def _is_padding(byte: int, separator: int) -> bool:
    return byte == SPACE or (byte == TAB and separator != TAB)


@part
def _is_comment(text: Array, i: int, separator: int) -> bool:
    if text[i] != HASH and text[i] != PERCENT:
        return False
    following = text[i + 1]
    return following == text[i] or following == NEWLINE or _is_padding(following, separator)


@part
def _closing_quote(text: Array, i: int, separator: int) -> int:
    """The position of the quote that ends the cell opened just before `i`, or -1."""
    spans_lines = False
    while i < len(text):
        if text[i] == NEWLINE:
            if separator == SPACE:
                return -1
            spans_lines = True
        elif text[i] == QUOTE:
            after = i + 1
            if text[after] == QUOTE:
                i += 2
                continue
            while _is_padding(text[after], separator):
                after += 1
            if text[after] == NEWLINE or text[after] == separator:
                return i
            if separator == SPACE and after > i + 1:
                return i
            if spans_lines:
                return -1
        i += 1
    return -1


@part
def _general_cell(text: Array, i: int, separator: int, opens_row: bool) -> tuple[int, int, int]:
    """Any cell's start (-1 for mere spacing), its end (-1 at an open quote) and where it stops."""
    while _is_padding(text[i], separator):
        i += 1
    if (opens_row or separator == SPACE) and _is_comment(text, i, separator):
        while text[i] != NEWLINE:
            i += 1
    start = end = i
    quoted = text[i] == QUOTE
    if quoted:
        start, end = i + 1, _closing_quote(text, i + 1, separator)
        if end < 0:
            return start, end, i
        i = end + 1
        while separator != SPACE and _is_padding(text[i], separator):
            i += 1
        while start < end and text[start] == SPACE:
            start += 1
    else:
        other = TAB if separator == SPACE else NEWLINE
        while text[i] != separator and text[i] != NEWLINE and text[i] != other:
            i += 1
        end = i
    while end > start and _is_padding(text[end - 1], separator):
        end -= 1
    return start if end > start or quoted or separator != SPACE else -1, end, i


@kernel
def count_breaks(text: Array, separator: int) -> tuple[int, int]:
    """The numbers of newlines and of separators, which bound those of rows and cells."""
    other = TAB if separator == SPACE else separator
    n_lines = n_gaps = 0
    for i in range(len(text)):
        n_lines += text[i] == NEWLINE
        n_gaps += (text[i] == separator) | (text[i] == other)
    return n_lines, n_gaps


@kernel
def split_cells(text: Array, separator: int, starts: Array, ends: Array, firsts: Array) -> int:
    """Find the cells of a text that ends in a newline, less padding, comments and empty rows.

    Row r has the cells from ``firsts[r]`` up to ``firsts[r + 1]``. A space as the separator stands
    for any run of spaces and tabs. Returns the number of rows, or -1 - i if the quote at byte i
    is never closed.
    """
    i = n_cells = n_rows = first = 0
    filled = False
    while i < len(text):
        start = i
        # White space, quotes and the marks of comments all come before the comma in ASCII.
        while text[u64(i)] > COMMA and text[u64(i)] != separator:
            i += 1
        if i > start and (text[u64(i)] == separator or text[u64(i)] == NEWLINE):
            end = i  # Most cells have no padding, quotes or comment.
        else:
            start, end, i = _general_cell(text, start, separator, n_cells == first)
            if end < 0:
                return -1 - i
        if start >= 0:
            starts[u64(n_cells)], ends[u64(n_cells)] = start, end
            n_cells += 1
            filled |= end > start
        if text[u64(i)] == NEWLINE:
            if filled:
                firsts[u64(n_rows)] = first
                n_rows += 1
                first = n_cells
            n_cells, filled = first, False
        i += 1
    firsts[n_rows] = n_cells
    return n_rows


@kernel
def parse_integers(text: Array, starts: Array, ends: Array, values: Array) -> bool:
    """Parse a grid of up to 18 digits a cell, with no sign or leading zero; False if it isn't."""
    for row in range(starts.shape[0]):
        for column in range(starts.shape[1]):
            start, end = np.uint64(starts[row, column]), np.uint64(ends[row, column])
            if end == start or end - start > 18 or (end - start > 1 and text[start] == ZERO):
                return False
            value = np.int64(0)
            while start < end:
                digit = np.int64(text[start]) - ZERO
                if u64(digit) > u64(9):
                    return False
                value, start = 10 * value + digit, start + u64(1)
            values[row, column] = value
    return True


@kernel
def parse_decimals(text: Array, starts: Array, ends: Array, values: Array) -> None:
    """Parse plain decimals of up to 15 digits, which one division rounds correctly; else NaN."""
    for cell in range(len(starts)):
        i, end = np.int64(starts[cell]), np.int64(ends[cell])
        negative = i < end and text[i] == MINUS
        i += negative
        digits, n_digits = np.int64(0), 0
        scale, pointed = 1.0, False
        while i < end and n_digits < 15:
            if ZERO <= text[i] <= NINE:
                digits = 10 * digits + np.int64(text[i]) - ZERO
                n_digits += 1
                if pointed:
                    scale *= 10.0
            elif text[i] == POINT and not pointed:
                pointed = True
            else:
                break
            i += 1
        parsed = i == end and n_digits > 0
        values[cell] = (-digits if negative else digits) / scale if parsed else np.nan


@kernel
def number_distinct(
    text: Array, starts: Array, ends: Array, slots: Array, codes: Array, examples: Array
) -> int:
    """Give equal cells equal codes, in order of first appearance, and note one cell for each.

    `slots` is a zeroed hash table: a power of two of rows that hold a code plus one, a start and a
    length. Returns the number of distinct cells, or -1 if `examples` is too short for them.
    """
    mask = len(slots) - 1
    n_distinct = 0
    for cell in range(len(starts)):
        start, length = starts[cell], ends[cell] - starts[cell]
        digest = np.uint64(0xCBF29CE484222325)  # FNV-1a
        for i in range(start, start + length):
            digest = (digest ^ np.uint64(text[i])) * np.uint64(0x100000001B3)
        slot = np.int64(digest ^ (digest >> np.uint64(32))) & mask
        while slots[slot, 0]:
            if slots[slot, 2] == length:
                other, i = slots[slot, 1], 0
                while i < length and text[start + i] == text[other + i]:
                    i += 1
                if i == length:
                    break
            slot = (slot + 1) & mask
        if not slots[slot, 0]:
            if n_distinct == len(examples):
                return -1
            examples[n_distinct] = cell
            n_distinct += 1
            slots[slot, 0], slots[slot, 1], slots[slot, 2] = n_distinct, start, length
        codes[cell] = slots[slot, 0] - 1
    return n_distinct


@kernel
def join_cells(text: Array, starts: Array, ends: Array, joined: Array) -> None:
    """Copy the cells into a zeroed buffer, with a zero byte after each."""
    position = 0
    for cell in range(len(starts)):
        for i in range(starts[cell], ends[cell]):
            joined[position] = text[i]
            position += 1
        position += 1
