"""Matching the values that a term holds to the nodes of a graph."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._graphs.frame import Frame, Nodes
from .._graphs.labels import as_text, numbers_are_labels, positions, positions_or_order
from .._typing import Array
from ._base import Described, all_parts


def own_labels(labels: Iterable[Any]) -> list[Any] | None:
    """The labels as plain values, or None for the 0, 1, 2, ... that pandas gives by default."""
    plain = [label.item() if isinstance(label, np.generic) else label for label in labels]
    return None if plain == list(range(len(plain))) else plain


def mode_slice(frame: Frame, mode: int) -> slice:
    """A graph's nodes of the first mode or the second, or all of them for 0."""
    return (slice(0, frame.n), slice(0, frame.n_first), slice(frame.n_first, frame.n))[mode]


def find_places(
    holder: Described,
    nodes: Nodes,
    g: int,
    mode: int,
    size: int,
    labels: list[Any] | None,
    numbered: bool = False,
    are_names: bool = False,
) -> Array:
    """Where each of graph g's nodes of `mode` stands among `size` values.

    Values go by their `labels`, and by position if they or the nodes have none. `numbered` values
    are labelled 0, 1, 2, ..., by a graph if `are_names` and else by pandas; `numbers_are_labels`
    says when that counts.
    """
    frame = nodes.frames[g]
    part = mode_slice(frame, mode)
    if labels is not None and all(label == str(at) for at, label in enumerate(labels)):
        # Earlier versions kept a graph's numbers as text.
        labels, numbered, are_names = None, True, True
    subject = f"{nodes.label(g)}: {holder!r}" if labels is not None or numbered else ""
    if frame.names is not None and labels is not None:
        return positions(frame.names[part], labels, subject)
    if frame.names is not None and numbered:
        names = frame.names[part] if size < frame.n else frame.names
        if numbers_are_labels(names.tolist(), size, subject, are_names=are_names):
            return positions(frame.names[part], range(size), subject)
    if size == frame.n:
        places = (np.arange(size) if frame.given_order is None else frame.given_order)[part]
    elif size == part.stop - part.start:
        places = np.arange(size)
    else:
        among = f" in its {('first', 'second')[mode - 1]} mode" if mode else ""
        raise ValueError(
            f"{nodes.label(g)} has {part.stop - part.start} nodes{among}, but {holder!r} has "
            f"{size} values. For graphs on different nodes, give the name of an attribute or "
            "covariate that each graph carries."
        )
    return places if labels is None else positions_or_order(None, size, labels, subject)[places]


def check_label_orders(described: Sequence[Described], nodes: Nodes) -> None:
    """Graphs without node names take labelled values by position, so all must be in one order."""
    if all(frame.names is not None for frame in nodes.frames):
        return
    first: dict[frozenset[str], tuple[list[str], Described]] = {}
    for each in (part for own in described for part in all_parts(own)):
        labels = list(dict.fromkeys(each._labels))  # An operator may list those of two parts.
        order, other = first.setdefault(frozenset(labels), (labels, each))
        # The numbers from 0, in any order, say for themselves which node each value is for.
        if labels != order and set(map(as_text, labels)) != set(map(str, range(len(labels)))):
            raise ValueError(
                f"{other!r} and {each!r} list the same labels in different orders, and the graph "
                "has no node names to match them to. Name its nodes, or put all the values in "
                "the same order as its rows."
            )
