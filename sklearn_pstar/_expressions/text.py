"""How R writes values, and the nearest word to a misspelt one."""

import difflib
import math
import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

import numpy as np

#: R writes a number with at most this many significant digits.
DIGITS = 15
_POWER_OF_TEN = re.compile(r"\d(\.\d+)?e[+-]\d\d")


def as_text(value: Any) -> str:
    """A value as R's ``as.character`` gives it."""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime):
        return str(value.replace(tzinfo=None)).removesuffix(" 00:00:00")
    return _number_text(value) if isinstance(value, float) else str(value)


def _number_text(number: float) -> str:
    """In plain digits, unless a power of ten is shorter: 110000, but 1e+05."""
    if not math.isfinite(number):
        return str(number).replace("inf", "Inf").replace("nan", "NaN")
    mantissa, exponent = f"{number:.{DIGITS - 1}e}".split("e")
    mantissa = mantissa.rstrip("0")
    decimals = max(len(mantissa.partition(".")[2]) - int(exponent), 0)
    return min(f"{number + 0.0:.{decimals}f}", f"{mantissa.rstrip('.')}e{exponent}", key=len)


def spellings(value: Any) -> list[str]:
    """The texts that may stand for a value when a level is named, with R's own first."""
    texts = [as_text(value)]
    if isinstance(value, float):  # Whole numbers and truth values are floats if some are missing.
        texts += [f"{value:.{DIGITS}g}", *([as_text(bool(value))] if value in (0, 1) else [])]
    if isinstance(value, str):  # Stored fits of format 2 have levels such as "100000" for "1e+05".
        texts += [_POWER_OF_TEN.sub(lambda found: f"{float(found[0]):.{DIGITS}g}", value)]
    if isinstance(value, datetime):  # NumPy turns a time in nanoseconds into their number.
        elapsed = value.replace(tzinfo=None) - datetime(1970, 1, 1)
        texts += [str(value), str(elapsed // timedelta(microseconds=1) * 1000)]
    return texts


def suggestion(word: str, known: Iterable[Any]) -> str:
    """A sentence that offers the nearest known word, after a space; or nothing."""
    by_lower = {each.lower(): each for each in known if isinstance(each, str)}
    nearest = difflib.get_close_matches(word.lower()[:100], by_lower, n=1)
    return f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
