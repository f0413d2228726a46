"""What the displays share."""

from typing import Any

import numpy as np

from .._optional import require


def make_axes(ax: Any, rows: int, columns: int, size: tuple[float, float], **options: Any) -> Any:
    """A flat array of axes: the user's, or those of a new figure with panels of this size."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "Plotting")
        figsize = size[0] * columns, size[1] * rows
        ax = pyplot.subplots(rows, columns, figsize=figsize, layout="constrained", **options)[1]
    axes = np.ravel(ax)
    if len(axes) != rows * columns:
        raise ValueError(f"ax must hold {rows * columns} axes, one a panel, not {len(axes)}.")
    return axes


def literal(text: object) -> str:
    """A user's text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")
