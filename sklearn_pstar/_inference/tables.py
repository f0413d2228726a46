"""Tables of text cells, laid out for a terminal, a notebook or LaTeX. Users' text stays text."""

import html
import math
import re
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from .latex import to_latex

Row = list[str]

_NOTE_WIDTH = 79


class Layout(NamedTuple):
    """A title, a header, blocks of rows whose first cell is a label, and notes."""

    title: str
    header: Row
    blocks: Sequence[Sequence[Row]]
    notes: Sequence[str] = ()


class Printable:
    """A result that shows as a table. A subclass fills in `_layout`."""

    def _layout(self) -> Layout:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, header, blocks, notes = self._layout()
        lines = iter(aligned([header, *(row for block in blocks for row in block)]))
        top = next(lines)
        body = "\n\n".join("\n".join(next(lines) for _ in block) for block in blocks)
        width = max(len(top), _NOTE_WIDTH)
        below = "\n".join(textwrap.fill(note, width, break_on_hyphens=False) for note in notes)
        return "\n\n".join(filter(None, [title, f"{top}\n{body}", below]))

    def _repr_html_(self) -> str:
        def line(row: Row, tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in row)}</tr>"

        title, header, blocks, notes = self._layout()
        body = "".join(
            f"<tbody>{''.join(line(row, 'td') for row in block)}</tbody>" for block in blocks
        )
        # These classes keep a notebook from reading the text between two $ as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<table><caption>{html.escape(title)}</caption>"
            f"<thead>{line(header, 'th')}</thead>{body}</table>"
            f"{''.join(f'<p>{html.escape(note)}</p>' for note in notes)}</div>"
        )

    def to_latex(self) -> str:
        """The table as a ``tabular`` that needs no package, followed by its title and notes."""
        title, header, blocks, notes = self._layout()
        notes = [f"{title}.", *notes]
        lines = [rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}", r"\hline"]
        for block in [[header], *blocks]:
            lines += [" & ".join(map(_latex_cell, row)) + r" \\" for row in block]
            lines.append(r"\hline")
        lines.append(r"\end{tabular}")
        lines += ["", rf"{{\footnotesize {' '.join(map(to_latex, notes))}\par}}"]
        return "\n".join(lines) + "\n"


def aligned(rows: Sequence[Row]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]


def number(value: float) -> str:
    """With four decimals, unless that would hide it. NaN is left blank."""
    is_plain = value == 0 or math.isnan(value) or 1e-3 <= abs(value) < 1e5
    return decimals(value, 4) if is_plain else f"{value:.2e}"


def short_number(value: float) -> str:
    """As in a paper: with three decimals, or as many as show two digits."""
    return f"{value:.3f}" if value == 0 or 0.01 <= abs(value) < 1e5 else f"{value:#.2g}"


def decimals(value: float, digits: int = 2) -> str:
    return "" if math.isnan(value) else f"{value:.{digits}f}"


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else decimals(p, 3)


def _latex_cell(text: str) -> str:
    """A number gets a true minus sign, and its stars are raised."""
    if not (found := re.fullmatch(r"(-?\d[\d.]*)(\**) *", text)):
        return to_latex(text)
    return f"${found[1]}^{{{found[2]}}}$" if found[2] else f"${found[1]}$"
