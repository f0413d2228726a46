"""Dates, times and durations, in whichever form NumPy, pandas or Python holds them."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np

from .._typing import Array

TIME_TYPES = (date, timedelta, np.datetime64, np.timedelta64)
_EPOCH = date(1970, 1, 1)
#: Units that libraries pick for storage, and that so say nothing of what the user measures in.
_STORAGE_UNITS = ("ms", "us", "ns")


def plain_times(values: Array) -> Array:
    """NumPy's times as Python's, with None for NaT. Other values are left as they are."""
    if values.dtype.kind in "mM":
        if np.datetime_data(values.dtype)[0] == "ns":  # They would become integers.
            values = values.astype(f"{values.dtype.kind}8[us]")
        return values.astype(object)
    first = next((v for v in values.flat if v is not None), None) if values.dtype == object else 0
    if isinstance(first, np.datetime64 | np.timedelta64):
        return np.vectorize(lambda value: plain_times(np.array([value]))[0], [object])(values)
    return values


def time_numbers(values: Array, absent: Array) -> Array:
    """R's ``as.numeric``: days since 1970 for dates, seconds for times, and a duration's units."""
    numbers = np.full(values.shape, np.nan)
    present = plain_times(values[~absent]).tolist()
    unit = np.datetime_data(values.dtype)[0] if values.dtype.kind in "mM" else "us"
    if values.dtype.kind == "m" and unit not in _STORAGE_UNITS:
        numbers[~absent] = values[~absent].astype(float)
        return numbers
    if any(isinstance(value, timedelta) for value in present):
        raise ValueError("a duration has no one unit. Give the attribute as a number of days")
    times = [value for value in present if isinstance(value, datetime)]
    if times and unit in _STORAGE_UNITS and all(value.time() == time() for value in times):
        raise ValueError(
            "these may be dates, which R counts in days, or times, which it counts in seconds. "
            "Give the attribute as dates, with .dt.date in pandas, or as numbers"
        )
    numbers[~absent] = [
        _moment(value, UTC).timestamp() if times else (value - _EPOCH).days for value in present
    ]
    return numbers


def comparable_times(values: list[Any]) -> list[Any]:
    """Dates, times and their texts as moments. Those with no time zone take the others'."""
    if all(isinstance(value, timedelta) for value in values):
        return values
    zone = next((value.tzinfo for value in values if getattr(value, "tzinfo", None)), UTC)
    return [_moment(value, zone) for value in values]


def _moment(value: Any, zone: Any) -> datetime:
    if not isinstance(value, datetime):
        text = str(value).replace("/", "-")
        try:
            value = datetime.fromisoformat(text)
        except ValueError:
            raise ValueError(f'{value!r} is not a date such as "2020-01-31"') from None
    return value if value.tzinfo else value.replace(tzinfo=zone)
