"""What the displays share."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._optional import require

#: The characters in a line of a label, its height in inches, and the lines before it is cut short.
_LINE_LENGTH, _LINE_HEIGHT, _MOST_LINES = 28, 0.18, 4


def make_axes(
    ax: Any, rows: int, columns: int, size: tuple[float, float], count: int = 0, **options: Any
) -> Any:
    """A flat array of axes: the user's, or those of a new figure with panels of this size.

    With a `count`, the last places of the grid stay empty.
    """
    count = count or rows * columns
    if ax is None:
        pyplot = require("matplotlib.pyplot", "Plotting")
        figsize = size[0] * columns, size[1] * rows
        grid = pyplot.subplots(rows, columns, figsize=figsize, layout="constrained", **options)[1]
        ax, spare = np.split(np.ravel(grid), [count])
        for own in spare:
            own.remove()
    axes = np.ravel(ax)
    if len(axes) != count:
        raise ValueError(f"ax must hold {count} axes, one a panel, not {len(axes)}.")
    return axes


def literal(text: object) -> str:
    """A user's text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")


def wrapped(text: object, length: int = _LINE_LENGTH) -> str:
    """The same, in lines short enough to leave room for the plot."""
    return literal(textwrap.fill(str(text), length, max_lines=_MOST_LINES, placeholder="…"))


def height_of(labels: Sequence[str]) -> float:
    """The inches that these labels need, one below another at equal distances."""
    lines = max(label.count("\n") + 1 for label in labels)
    return _LINE_HEIGHT * lines * len(labels)
