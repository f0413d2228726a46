"""Matching labelled values to nodes."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._typing import Array
from .._warn import warn
from .recognise import has_default_labels

NOT_FOUND = -1


def positions(names: Iterable[Any], labels: Iterable[Any], subject: str) -> Array:
    """Where each node's name stands among the labels; errors start with `subject`.

    Labels of other nodes may be left over, so that one table can serve several graphs.
    """
    names, labels = as_list(names), as_list(labels)
    found = find(names, labels, subject)
    if (found == NOT_FOUND).any():
        unused = np.setdiff1d(np.arange(len(labels)), found)
        spare = f", and its label {labels[unused[0]]!r} is no node's name" if len(unused) else ""
        raise ValueError(
            f"{subject} has no value for node {names[found.argmin()]!r}{spare}. Label the values "
            "with the node names, or pass them without labels in the order of the nodes."
        )
    return found


def find(names: list[Any], labels: list[Any], subject: str) -> Array:
    """The same, with `NOT_FOUND` for a name that is not among the labels."""
    if names == labels:
        return np.arange(len(names))
    places = {label: i for i, label in enumerate(labels)}
    if len(places) < len(labels):
        repeated = next(label for i, label in enumerate(labels) if places[label] != i)
        raise ValueError(f"{subject} has two values for {repeated!r}. Keep one for each node.")
    found = np.array([places.get(name, NOT_FOUND) for name in names], dtype=np.int64)
    unmatched = np.flatnonzero(found == NOT_FOUND)
    if len(unmatched):
        by_text = {as_text(label): i for label, i in places.items()}
        found[unmatched] = [by_text.get(as_text(names[i]), NOT_FOUND) for i in unmatched]
    shared = np.bincount(found[found != NOT_FOUND]) > 1
    if shared.any():
        raise ValueError(
            f"{subject} cannot be matched by label, since {labels[shared.argmax()]!r} names more "
            "than one node. Make the names unique, or pass the values without labels in the order "
            "of the nodes."
        )
    return found


def positions_or_order(
    names: Array | None, n_nodes: int, labels: list[Any], subject: str, *, are_names: bool = False
) -> Array:
    """The `positions` of the nodes among labels, where either side may lack real ones.

    The labels are a pandas index or, if `are_names`, the nodes of a graph.
    """
    nodes = list(range(n_nodes)) if names is None else names.tolist()
    if names is None:
        # Labels can say nothing of nodes without names, unless they number the nodes.
        texts = list(map(as_text, labels))
        from_one = [str(i + 1) for i in range(n_nodes)]
        if texts != from_one and set(texts) == set(from_one):
            raise ValueError(
                f"{subject} is labelled 1 to {n_nodes} out of order, starting with {labels[0]!r}, "
                "but the nodes have no names. Give them node_names, or sort the values."
            )
        by_label = set(map(str, nodes)) <= set(texts)
    else:
        by_label = not has_default_labels(labels) or numbers_are_labels(
            nodes, len(labels), subject, are_names=are_names
        )
    return positions(nodes, labels, subject) if by_label else np.arange(len(labels))


def numbers_are_labels(
    names: list[Any], size: int, subject: str, *, are_names: bool = False
) -> bool:
    """Whether values numbered 0 to `size` - 1 go to these nodes by label, and not by position.

    Such numbers are what pandas and networkx give to a bare matrix, but also the ids of a study.
    They are labels if every node is among them. If most are, some nodes may have come or gone: the
    numbers of a graph's nodes (`are_names`) are then labels, and a pandas index gives a warning.
    Nodes that just count from 1 are the usual exception.
    """
    texts = set(map(as_text, names))
    if len(texts) < len(names) or not all(map(str.isdecimal, texts)):
        return False
    unmatched = texts - set(map(str, range(size)))
    if not unmatched:
        return True
    numbers = list(map(int, texts))
    most_match = 2 * len(unmatched) <= len(texts)
    is_run = max(numbers) - min(numbers) + 1 == len(numbers) == size
    if are_names and most_match and not (is_run and min(numbers) == 1):
        return True
    some_match = len(unmatched) < len(texts)
    if len(texts) == size and (some_match if are_names else most_match and not is_run):
        warn(
            f"{subject} is labelled 0 to {size - 1}, which leaves out node "
            f"{min(unmatched, key=int)}, so it is matched to the nodes by position. Label it with "
            "the node names or, to confirm the order, pass a bare array."
        )
    return False


def as_list(values: Iterable[Any]) -> list[Any]:
    """Values as Python objects. Dates stay dates, which in nanoseconds NumPy would make numbers."""
    if isinstance(values, np.ndarray) and values.dtype in ("M8[ns]", "m8[ns]"):
        values = values.astype(f"{values.dtype.kind}8[us]")
    return values.tolist() if hasattr(values, "tolist") else list(values)


def as_text(label: Any) -> str:
    """A label as text, in which 4, 4.0 and "4.0" are all "4"."""
    text = str(label)
    return text[:-2] if text.endswith(".0") and text[:-2].lstrip("-").isdigit() else text


def loosely(label: Any) -> str:
    """A label without case, punctuation, or the X or V that R puts before a column's number."""
    text = as_text(str(label).strip().casefold())
    return re.sub(r"^[xv](?=\d)", "", re.sub(r"[\W_]+", ".", text))


def column_order(rows: list[Any], columns: list[Any], label: str) -> list[int] | None:
    """For each row label, the position of its column; None if they are in the same order."""
    if rows == columns:
        return None
    for key in (str, loosely):
        row_keys, column_keys = [key(row) for row in rows], [key(column) for column in columns]
        if row_keys == column_keys:
            return None
        places = {column: i for i, column in enumerate(column_keys)}
        if set(row_keys) == set(places):
            if len(places) == len(columns) == len(rows):
                return [places[row] for row in row_keys]
            raise ValueError(
                f"{label} repeats a label, so its columns cannot be matched to its rows. Make "
                "the labels unique, or put the columns in the order of the rows."
            )
    shared = set(row_keys) & set(column_keys)
    unmatched = [f"row {row!r} has no column" for row in rows if loosely(row) not in shared]
    unmatched += [f"column {each!r} has no row" for each in columns if loosely(each) not in shared]
    raise ValueError(
        f"{label} has different labels on its rows and columns: {unmatched[0]}. Two-mode data "
        "(people by events, say) needs kind='two_mode'. If rows and columns are the same nodes, "
        "give them the same labels."
    )


def natural_key(text: object) -> tuple[str, str]:
    """A sort key that puts 2 before 10 and ignores case."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(30), str(text).casefold()), str(text)
