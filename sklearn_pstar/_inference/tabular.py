"""Rows of text as a LaTeX table that fits a page, with no package.

Sizes are estimated from the characters, for the article class at 10 or 11 points, whose text is
narrower than that of most journals. Widths are in ems of the table's own type.
"""

import re
from collections.abc import Sequence
from itertools import chain
from operator import add
from typing import NamedTuple

from .._warn import warn
from .latex import to_latex

Block = Sequence[Sequence[str]]


class _Type(NamedTuple):
    """A size of type, what a page holds of it, and the least space on either side of a column."""

    command: str
    width: float
    n_lines: int
    padding: float


_TYPES = (
    _Type("", 32.5, 39, 0.6),
    _Type(r"\small", 35.6, 44, 0.35),
    _Type(r"\footnotesize", 38.4, 49, 0.3),
    _Type(r"\scriptsize", 42.0, 56, 0.25),
)
#: Labels wrap within no less than the first, and their later lines are indented by the second.
_NARROWEST_LABEL, _INDENT = 6.0, 0.5
#: The parts of a long word end after _ or =, or before a bracket, and are never very long.
_PARTS = re.compile(r"[^_=\s][^_=(\s]{0,11}[_=]?\s*|[_=]\s*")
#: The width of a character: by its sort, and of any other.
_WIDTHS = {
    ".,:;'![]ijl": 0.3,
    " ()_frstI": 0.37,
    "cez": 0.45,
    "bdhknpquvxy": 0.56,
    "-<>=%+mwMW": 0.8,
}
_CAPITAL, _OTHER = 0.72, 0.5
#: The characters in a line of the notes, and the lines that a caption and the rules take.
_NOTE_LENGTH, _SPARE_LINES = 85, 2.5
#: An estimate with its stars and any error beside it, or an error alone. Spaces stand for stars.
_ESTIMATE = re.compile(r"(-?\d[\d.]*(?:e[-+]\d+)?)(\**)( *?)(?: (\(\S+\)))?")
_EXPONENT = re.compile(r"(?<=\d)e(?:\+|(-))0*(\d+)")
_ERROR = re.compile(r"(\(\S+\))( +)")


def tabular(blocks: Sequence[Block], notes: Sequence[str]) -> str:
    """The blocks between rules, with the first column on the left, and then the notes."""
    rows = list(chain(*blocks))
    size, room = _choose_type(rows, sum(map(len, notes)))
    lines = [rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}", r"\hline"]
    for block in blocks:
        for (label, *cells), is_spare in zip(block, _has_spare_row(block), strict=True):
            lines.append(" & ".join([_label(label, room, is_spare), *map(_cell, cells)]) + r" \\")
        lines.append(r"\hline")
    lines.append(r"\end{tabular}")
    if size.command:
        spare = (room - max(_width(row[0]) for row in rows)) / (2 * len(rows[0]))
        padding = min(size.padding + max(spare, 0), _TYPES[0].padding)
        opening = rf"{{{size.command}\setlength{{\tabcolsep}}{{{padding:.2f}em}}\noindent"
        lines = [opening, *lines, "}"]
    lines += ["", rf"{{\smallskip\footnotesize {' '.join(map(to_latex, notes))}\par}}"]
    return "\n".join(lines) + "\n"


def _choose_type(rows: Block, n_characters: int) -> tuple[_Type, float]:
    """The largest that fits, with notes of this length; and the width that it leaves the labels.

    Labels wrap only in the two smallest, and only in the last within a word.
    """
    labels, *columns = zip(*rows, strict=True)
    of_cells, widest = sum(max(map(_width, own)) for own in columns), max(map(_width, labels))
    longest_word = max(map(_width, " ".join(labels).split())) + _INDENT
    for size, least in zip(_TYPES, (widest, widest, longest_word, _NARROWEST_LABEL), strict=True):
        room = size.width - 2 * size.padding * len(rows[0]) - of_cells
        is_narrow = room >= min(widest, least)
        room = room if is_narrow else _NARROWEST_LABEL
        each = zip(labels, _has_spare_row(rows), strict=True)
        n_lines = sum(max(_n_lines(label, room) - is_spare, 1) for label, is_spare in each)
        if is_narrow and n_lines + n_characters / _NOTE_LENGTH + _SPARE_LINES <= size.n_lines:
            return size, room
    way_out = "Use omit, or shorter labels" if is_narrow else "Lower digits, or show fewer columns"
    warn(f"The table may be too {'long' if is_narrow else 'wide'} for a page. {way_out}.")
    return size, room


def _has_spare_row(rows: Block) -> list[bool]:
    """Whether the row below each has no label, so that a long one can run on there."""
    return [not row[0] for row in rows[1:]] + [False]


def _pieces(label: str, room: float) -> list[str]:
    """Those between which a line may end: words, and the parts of any word that is too long."""
    words = re.findall(r"\S+\s*", label)
    return [
        piece
        for word in words
        for piece in (_PARTS.findall(word) if _width(word.rstrip()) + _INDENT > room else [word])
    ]


def _n_lines(label: str, room: float) -> int:
    count, used = 1, 0.0
    for piece in _pieces(label, room):
        if used and used + _width(piece.rstrip()) > room:
            count, used = count + 1, _INDENT
        used += _width(piece)
    return count


def _label(text: str, room: float, has_spare_row: bool) -> str:
    if _width(text) <= room:
        return to_latex(text)
    pieces = _pieces(text, room)
    breaks = [" " if own[-1].isspace() else r"\allowbreak{}" for own in pieces[:-1]]
    broken = "".join(map(add, map(to_latex, pieces), [*breaks, ""]))
    ending = r"\strut" + r"\par\vspace{-\baselineskip}" * has_spare_row
    return rf"\parbox[t]{{{room:.1f}em}}{{\raggedright\hangindent={_INDENT:g}em {broken}{ending}}}"


def _width(text: str) -> float:
    def of(character: str) -> float:
        usual = _CAPITAL if character.isupper() else _OTHER
        return next((own for sort, own in _WIDTHS.items() if character in sort), usual)

    return sum(map(of, _EXPONENT.sub(r"=10\1\2", text)))


def _cell(text: str) -> str:
    """A number gets a true minus sign and raised stars, and its decimal point stays in line."""
    if found := _ERROR.fullmatch(text):
        return to_latex(found[1]) + rf"$^{{\phantom{{{'*' * len(found[2])}}}}}$"
    if not (found := _ESTIMATE.fullmatch(text)):
        return to_latex(text)
    number, stars, padding, error = found.groups()
    number = _EXPONENT.sub(r"{\\times}10^{\1\2}{}", number)
    stars += rf"\phantom{{{'*' * len(padding)}}}" * bool(padding)
    return f"${number}{f'^{{{stars}}}' * bool(stars)}${f' {to_latex(error)}' if error else ''}"
