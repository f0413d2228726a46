"""Checks of parameter values."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._typing import Array


def check_integer(value: Any, name: str, least: int) -> int:
    """An integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value!r}.")
    return int(value)


def check_number(value: Any, name: str, least: float, *, strict: bool = False) -> float:
    """A finite number of at least `least`, or with `strict` above it."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    number = float(value)
    if not math.isfinite(number) or number < least or (strict and number == least):
        bound = f"above {least:g}" if strict else f"at least {least:g}"
        raise ValueError(f"{name} must be finite and {bound}, not {value!r}.")
    return number


def check_choice(value: Any, name: str, choices: Sequence[str | None]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_flag(value: Any, name: str) -> None:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")


def check_running(n_jobs: Any, verbose: Any = 0) -> None:
    """The parameters that say how work is run and shown."""
    if n_jobs is not None and check_integer(n_jobs, "n_jobs", -(2**31)) == 0:
        raise ValueError("n_jobs must be None, positive, or negative to count from all cores.")
    if not isinstance(verbose, bool | np.bool_):
        check_integer(verbose, "verbose", 0)


def in_order(value: Any, name: str, names: Sequence[str]) -> Any:
    """The values of a dict, Series or one-row DataFrame, by label if those are among `names`.

    Other labels, such as R's, go by position, unless that contradicts a label.
    """
    if not hasattr(value, "items"):
        return value
    labels, values = [str(label) for label, _ in value.items()], [own for _, own in value.items()]
    if hasattr(value, "columns"):
        values = [own.iloc[0] if len(own) == 1 else own for own in values]
    if len(set(labels)) == len(labels) and set(labels) <= set(names):
        return [values[labels.index(each)] for each in names if each in labels]
    if any(label in names and label != own for label, own in zip(labels, names, strict=False)):
        raise ValueError(
            f"{name} is labelled {', '.join(labels)}, but the order is {', '.join(names)}. Give "
            "those labels, or that order."
        )
    return value if isinstance(value, Mapping) else values


def check_vector(value: Any, name: str, names: Sequence[str]) -> Array:
    """A copy of one finite number for each of `names`."""
    wanted = f"{name} must hold {len(names)} finite numbers, for {', '.join(names)}"
    value = in_order(value, name, names)
    try:
        vector = np.array(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{wanted}; got {value!r}.") from error
    if vector.shape != (len(names),) or not np.isfinite(vector).all():
        raise ValueError(f"{wanted}; got {value!r}.")
    return vector


def make_generator(random_state: Any) -> np.random.Generator:
    """A generator of our own, seeded by whatever scikit-learn or NumPy takes as a seed."""
    if isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state.integers(2**63, size=2))
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return np.random.default_rng((random_state or np.random).randint(2**31 - 1, size=4))
    if isinstance(random_state, bool) or not isinstance(random_state, Integral):
        raise TypeError(
            "random_state must be None, an integer, a RandomState or a Generator, "
            f"not {random_state!r}."
        )
    return np.random.default_rng(check_integer(random_state, "random_state", 0))
