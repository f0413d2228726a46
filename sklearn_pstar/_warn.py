"""Warnings that point at the user's line."""

import sys
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from types import FrameType
from typing import Any

Held = list[tuple[str, type[Warning]]]
_held: ContextVar[Held | None] = ContextVar("held", default=None)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn from the first caller outside this package and the tools that call it."""
    if (held := _held.get()) is not None:
        held.append((message, category))
        return
    frame: FrameType | None = sys._getframe()
    level, inside = 1, ("sklearn_pstar", "sklearn", "joblib")
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in inside:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def holding_warnings(function: Callable[[Any], Any], task: Any) -> tuple[Any, Held]:
    """The result with the warnings held back, for a worker process to send to its caller."""
    held: Held = []
    token = _held.set(held)
    try:
        return function(task), held
    finally:
        _held.reset(token)
