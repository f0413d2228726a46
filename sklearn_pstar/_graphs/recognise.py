"""Telling what a user's object is, without importing optional packages."""

from functools import lru_cache
from typing import Any

from .._optional import require


def is_instance(value: Any, package: str, class_name: str) -> bool:
    """Recognise an object of an optional package without importing the package."""
    cls: type = type(value)
    return _descends_from(cls, package, class_name)


@lru_cache(maxsize=1024)
def _descends_from(cls: type, package: str, class_name: str) -> bool:
    return any(
        base.__name__ == class_name and base.__module__.partition(".")[0] == package
        for base in cls.__mro__
    )


def is_graph_object(value: Any) -> bool:
    """Whether a value is a networkx or igraph graph."""
    return is_instance(value, "networkx", "Graph") or is_instance(value, "igraph", "Graph")


def as_pandas(value: Any) -> Any:
    """A polars DataFrame as one of pandas, and anything else as it is.

    Its own `to_pandas` needs pyarrow, and makes floats of whole numbers that have gaps.
    """
    if not is_instance(value, "polars", "DataFrame"):
        return value
    pandas = require("pandas", "Reading a polars DataFrame")

    def converted(column: Any) -> Any:
        if is_instance(column.dtype, "polars", "Enum"):
            levels = column.dtype.categories.to_list()
            return pandas.Categorical(column.to_list(), levels, ordered=True)
        return pandas.Series(column.to_list(), dtype=object if column.null_count() else None)

    return pandas.DataFrame({column.name: converted(column) for column in value})


def has_default_labels(labels: list[Any]) -> bool:
    """Whether labels are 0, 1, 2, ..., which pandas gives to whatever has none."""
    return labels == list(range(len(labels)))


def is_labelled_series(values: Any) -> bool:
    """Whether values are a pandas Series with an index of their own."""
    return is_instance(values, "pandas", "Series") and not has_default_labels(values.index.tolist())


def is_missing(value: Any) -> bool:
    """Whether one value is None, NaN or pandas.NA."""
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA is neither true nor false.
        return True
