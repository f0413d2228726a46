"""Node attributes as columns in the order of the nodes, and the attributes of a whole graph."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._typing import Array
from .._warn import warn
from .labels import (
    NOT_FOUND,
    as_list,
    as_text,
    find,
    numbers_are_labels,
    positions,
    positions_or_order,
)
from .parts import Parts
from .recognise import as_pandas, has_default_labels, is_instance, is_labelled_series, is_missing

#: Past this, a float cannot tell every whole number from the next.
_LARGEST_EXACT = 2**53


def with_attributes(
    network: Parts, attributes: Any, label: str, order: Array | None = None
) -> Parts:
    """Add a dict or DataFrame of attributes. `order` sorts those that have no labels."""
    attributes = as_pandas(attributes)
    if is_instance(attributes, "pandas", "DataFrame"):
        if not attributes.columns.is_unique:
            raise ValueError(f"{label}: two attributes have the same name. Rename one.")
        attributes = _indexed_by_names(attributes, network.node_names, label)
    elif not isinstance(attributes, Mapping):
        raise TypeError(
            f"{label}: attributes must be a dict of columns or a DataFrame, not "
            f"{type(attributes).__name__}. Try {{'group': values}}."
        )
    columns, levels = dict(network.attributes), dict(network._levels)
    named = _named_by_series(network, attributes)
    for key, values in attributes.items():
        levels.pop(str(key), None)
        if found := ordered_levels(values):
            levels[str(key)] = found
        nodes = named if _has_word_labels(values) else network
        columns[str(key)] = node_values(values, nodes, f"{label}: attribute {key!r}", order)
    return network._with(attributes=columns, _levels=levels)


def with_graph_attributes(network: Parts, attributes: Any, label: str) -> Parts:
    """Add a dict or Series of single values. A missing one becomes None."""
    if not (isinstance(attributes, Mapping) or is_instance(attributes, "pandas", "Series")):
        raise TypeError(
            f"{label}: graph_attributes must be a dict of single values, not "
            f"{type(attributes).__name__}. Try {{'year': 2020}}."
        )
    values = dict(network.graph_attributes)
    for key, value in attributes.items():
        if not is_single_value(value):
            raise TypeError(
                f"{label}: the graph attribute {key!r} must be one number or label, not "
                f"{value!r:.60}. Values for nodes go in attributes, and for pairs in covariates."
            )
        (value,) = as_list(np.array([value])) if isinstance(value, np.generic) else [value]
        values[str(key)] = None if is_missing(value) else plain_number(value)
    return network._with(graph_attributes=values)


def is_single_value(value: Any) -> bool:
    return np.isscalar(value) or isinstance(value, date | timedelta) or is_missing(value)


def node_values(values: Any, network: Parts, subject: str, order: Array | None = None) -> Array:
    """A value for each node: by label from a Series or dict, and otherwise by position."""
    n_nodes = network.n_nodes
    is_series = not isinstance(values, np.ndarray) and is_instance(values, "pandas", "Series")
    if not is_series and not isinstance(values, Mapping):
        return _by_position(values, network, subject, order)
    labels = values.index.tolist() if is_series else list(values)
    column = as_column(values if is_series else list(values.values()), len(labels), subject)
    names = list(range(n_nodes)) if network.node_names is None else network.node_names.tolist()
    is_numbered = is_series and has_default_labels(labels)
    if is_numbered and not numbers_are_labels(names, len(labels), subject):
        return _by_position(column, network, subject, order)
    if network.kind == "two_mode":
        found = find(names, labels, subject)
        first, second = np.split(found != NOT_FOUND, [network.adjacency.shape[0]])
        if (first.all() and not second.any()) or (second.all() and not first.any()):
            return take(column, found)
    if is_series:
        found = positions_or_order(network.node_names, n_nodes, labels, subject)
        return as_column(column[found], n_nodes, subject)
    return as_array(as_list(column[positions(names, labels, subject)]))


def ordered_levels(values: Any) -> list[Any] | None:
    """The levels of an ordered Categorical, or of a polars Enum, in their order."""
    dtype: Any = getattr(values, "dtype", None)
    is_ordered = getattr(dtype, "ordered", False) or is_instance(dtype, "polars", "Enum")
    return as_array(dtype.categories.to_list()).tolist() if is_ordered else None


def take(column: Array, found: Array) -> Array:
    """The values at the positions found, and a missing value for each that was not."""
    if (found != NOT_FOUND).all():
        return column[found]
    items = [*as_list(column), None]
    return as_array([items[i] for i in found.tolist()])


def warn_of_near_levels(column: Array, subject: str) -> None:
    """Warn if two values differ only in case or spaces, and so were probably meant as one."""
    if column.dtype.kind not in "OU":
        return
    seen: dict[str, str] = {}
    for level in dict.fromkeys(value for value in column.tolist() if isinstance(value, str)):
        twin = seen.setdefault(" ".join(level.split()).casefold(), level)
        if twin != level:
            warn(
                f"{subject} has the values {twin!r} and {level!r}, which differ only in case or "
                "spaces, and count as different. If they mean the same, spell them alike."
            )
            return


def as_column(values: Any, n_nodes: int, subject: str) -> Array:
    """One value for each node, as an array whose dtype changes none of them."""
    if type(values) is np.ndarray and values.shape == (n_nodes,) and values.dtype != object:
        return values
    if any(is_instance(values, "pandas", name) for name in ("Series", "Index", "ExtensionArray")):
        values = _from_pandas(values)
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if isinstance(values, str | bytes | set | frozenset) or not np.iterable(values):
        raise TypeError(
            f"{subject} must be a sequence with one value for each node, not "
            f"{type(values).__name__}."
        )
    if isinstance(values, np.ndarray) and (values.dtype != object or values.ndim != 1):
        column = np.asarray(values)
    else:
        column = as_array(list(values))
    if column.shape != (n_nodes,):
        found = f"{len(column):,} values" if column.ndim == 1 else f"shape {column.shape}"
        raise ValueError(f"{subject} has {found} for {n_nodes:,} nodes. Give one for each node.")
    return column


def _by_position(values: Any, network: Parts, subject: str, order: Array | None) -> Array:
    sizes = network.adjacency.shape
    length = len(values) if hasattr(values, "__len__") else None
    if network.kind == "two_mode" and sizes.count(length) == 1:
        mode = np.repeat([0, 1], sizes)
        found = np.full(network.n_nodes, NOT_FOUND)
        found[mode == sizes.index(length)] = np.arange(len(values))
        return take(as_column(values, len(values), subject), found)
    column = as_column(values, network.n_nodes, subject)
    return column if order is None else column[order]


def _named_by_series(network: Parts, attributes: Any) -> Parts:
    """Nodes without names take the labels of the first Series, so that all Series agree."""
    if network.node_names is None:
        for _, values in attributes.items():
            if _has_word_labels(values) and len(values) == network.n_nodes:
                return network._with(node_names=as_array(values.index.tolist()))
    return network


def _has_word_labels(values: Any) -> bool:
    return is_labelled_series(values) and not all(as_text(each).isdigit() for each in values.index)


def _indexed_by_names(frame: Any, node_names: Array | None, label: str) -> Any:
    """Index a frame by the column that holds the node names, if its own index does not."""
    index = frame.index.tolist()
    # Sorting or filtering a frame leaves it an index of row numbers, with no name.
    has_row_numbers = frame.index.name is None and frame.index.dtype.kind in "iu"
    if node_names is None or not has_row_numbers:
        return frame
    names = set(map(as_text, node_names.tolist()))
    fitting = []
    for key, values in frame.items():
        labels = set(map(as_text, values.tolist()))
        if len(labels) == len(frame) and names <= labels:
            fitting.append(key)
    ids = [key for key in fitting if is_id_heading(key)]
    if not ids and all(name.isdigit() for name in names):
        # Numbers such as ranks can equal numeric names by chance, so those must look like ids.
        index_is_ids = not has_default_labels(index) and names <= set(map(str, index))
        if index_is_ids or fitting[:1] != [*frame.columns[:1]]:
            return frame
    fitting = ids or fitting
    orders = {tuple(map(as_text, frame[key].tolist())) for key in fitting}
    if len(orders) > 1:
        raise ValueError(
            f"{label}: both {fitting[0]!r} and {fitting[1]!r} of the attributes could be the node "
            "names. Make the right one the index, with set_index."
        )
    return frame.set_index(fitting[0], drop=False) if fitting else frame


def is_id_heading(heading: Any) -> bool:
    """Whether a column's name says that it holds ids, as id, student_id and nodeID do."""
    pattern = r"(?i:(.*[\W_])?id|id[\W_].*|(node|vertex)(id)?)|.*[a-z]I[Dd]"
    return re.fullmatch(pattern, str(heading).strip()) is not None


def _from_pandas(values: Any) -> Any:
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        return values.to_numpy()
    items = values.tolist()
    if is_instance(values, "pandas", "MultiIndex"):
        return items
    return [None if is_na else item for item, is_na in zip(items, values.isna(), strict=True)]


def as_array(items: list[Any]) -> Array:
    """Numbers as numbers and truth values as such; anything else stays as Python objects."""
    types = set(map(type, items))
    if types & {Decimal, Fraction}:
        items = list(map(plain_number, items))
        types = set(map(type, items))
    truths = types & {bool, np.bool_}
    known = types - {type(None)}
    are_numbers = all(issubclass(t, Real) and t is not np.timedelta64 for t in known)
    if truths == types or (known and not truths and are_numbers):
        column = np.array(items, dtype=None if known == types else float)
        are_whole = all(issubclass(t, Integral) for t in known)
        loses_digits = are_whole and column.dtype == float and (abs(column) > _LARGEST_EXACT).any()
        if not loses_digits:
            return column
    return np.fromiter(items, dtype=object, count=len(items))


def plain_number(item: Any) -> Any:
    """A Decimal, as databases give, or a Fraction as an int or a float."""
    if not isinstance(item, Decimal | Fraction):
        return item
    return int(item) if float(item).is_integer() and item == int(item) else float(item)
