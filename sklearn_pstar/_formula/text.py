"""How R writes and sorts values, and the nearest word to a misspelt one."""

import difflib
import unicodedata
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

#: The Unicode order of the marks, which all come before digits and letters.
_MARKS = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"


def as_text(value: Any) -> str:
    """A value as R's ``as.character`` gives it."""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def dictionary_order(level: Any) -> tuple[Any, ...]:
    """A key that sorts as R does in English: numbers by size, and a, A, b, B for text."""
    if isinstance(level, Real):
        return 0, level
    text = str(level)
    plain = [c for c in unicodedata.normalize("NFD", text.lower()) if not unicodedata.combining(c)]
    ranks = [_MARKS.index(c) if c in _MARKS else len(_MARKS) + ord(c) for c in plain]
    return 1, ranks, text.lower(), text.swapcase()


def suggestion(word: str, known: Iterable[Any]) -> str:
    """A sentence that offers the nearest known word, after a space; or nothing."""
    by_lower = {each.lower(): each for each in known if isinstance(each, str)}
    nearest = difflib.get_close_matches(word.lower()[:100], by_lower, n=1)
    return f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
