"""Tables of text cells, laid out for a terminal, a notebook or LaTeX. Users' text stays text."""

import html
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from .._methods.checks.advice import listed
from .._parameters import check_flag, check_integer
from .naming import Naming
from .tabular import tabular

Row = list[str]

_NOTE_WIDTH = 79
#: A float has no more.
_MOST_DIGITS = 16


class Layout(NamedTuple):
    """A title, a header, blocks of rows whose first cell is a label, and notes."""

    title: str
    header: Row
    blocks: Sequence[Sequence[Row]]
    notes: Sequence[str] = ()


class Style(NamedTuple):
    """How the user wants a table shown."""

    naming: Naming = Naming()
    digits: int | None = None
    one_line: bool = False
    is_for_paper: bool = False

    def writer(self, usual: Callable[[float], str]) -> Callable[[float], str]:
        """What writes an estimate."""
        return usual if self.digits is None else partial(decimals, digits=self.digits)


class Printable:
    """A result that shows as a table. A subclass fills in `_layout` and `_known_names`."""

    def _layout(self, style: Style) -> Layout:
        raise NotImplementedError

    def _known_names(self) -> Sequence[str]:
        """Those that `labels` and `omit` may use."""
        raise NotImplementedError

    def __repr__(self) -> str:
        title, header, blocks, notes = self._layout(Style())
        lines = iter(aligned([header, *(row for block in blocks for row in block)]))
        top = next(lines)
        body = "\n\n".join("\n".join(next(lines) for _ in block) for block in blocks)
        width = max(len(top), _NOTE_WIDTH)
        below = "\n".join(textwrap.fill(note, width, break_on_hyphens=False) for note in notes)
        return "\n\n".join(filter(None, [title, f"{top}\n{body}", below]))

    def _repr_html_(self) -> str:
        def line(row: Row, tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in row)}</tr>"

        title, header, blocks, notes = self._layout(Style())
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

    def to_latex(
        self,
        *,
        labels: Mapping[str, str] | None = None,
        omit: str | Iterable[str] | None = None,
        digits: int | None = None,
        one_line: bool = False,
    ) -> str:
        """The table as a ``tabular`` that needs no package, followed by its title and notes.

        One that would overrun a page of LaTeX's article class is set in smaller type.

        Parameters
        ----------
        labels : dict, optional
            Names of terms, as in ``term_names_``, to the plain text to show for them.
        omit : str or sequence of str, optional
            The terms to leave out. A note names them.
        digits : int, optional
            The decimals of estimates, their errors and their intervals.
        one_line : bool, default=False
            In a comparison of models, put each error beside its estimate, not below it.

        Warns
        -----
        UserWarning
            If it overruns the page even so.
        """
        check_flag(one_line, "one_line")
        if digits is not None and check_integer(digits, "digits", 0) > _MOST_DIGITS:
            raise ValueError(f"digits is {digits}, past the limit of {_MOST_DIGITS}.")
        naming = Naming.of(labels, omit, self._known_names())
        style = Style(naming, digits, bool(one_line), is_for_paper=True)
        title, header, blocks, notes = self._layout(style)
        if naming.omitted:
            notes = [*notes, f"Not shown: {listed(list(map(naming.label, naming.omitted)))}."]
        return tabular([[header], *blocks], [f"{title}.", *notes])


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
