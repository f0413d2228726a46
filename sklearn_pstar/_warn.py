"""Warnings that point at the user's line."""

import sys
import warnings
from types import FrameType


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn from the first caller outside this package and the tools that call it."""
    frame: FrameType | None = sys._getframe()
    level, inside = 1, ("sklearn_pstar", "sklearn", "joblib")
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in inside:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
