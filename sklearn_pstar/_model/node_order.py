"""Values without labels go by position, so all graphs must have their nodes in one order."""

from collections.abc import Sequence

from .._graphs.frame import Frame, Nodes
from ..terms._base import Described


def given_names(frame: Frame) -> list[str] | None:
    """The nodes' names as text, in the order that the user gave them."""
    if frame.names is None:
        return None
    names = frame.names if frame.given_order is None else frame.names[frame.given_order.argsort()]
    return list(map(str, names.tolist()))


def check_order(order: list[str], described: Sequence[Described], nodes: Nodes) -> None:
    """Refuse a graph that has the first graph's nodes in another order."""
    holder = next((each for each in described if each._by_position), None)
    for g, names in enumerate(map(given_names, nodes.frames if holder else ())):
        if names is not None and names != order and sorted(names) == sorted(order):
            at = next(at for at, name in enumerate(names) if name != order[at])
            raise ValueError(
                f"{nodes.label(g)} has the node {names[at]!r} at place {at}, where {order[at]!r} "
                f"stands in the first graph. The values of {holder!r} have no labels, and go by "
                "position. Label them, as a Series or DataFrame, or make them a node attribute."
            )
