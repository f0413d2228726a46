"""Terms that hold their own values go by position, so the graphs' nodes must be in their order."""

from collections.abc import Sequence
from typing import Any

from .._graphs.batch import Batch
from ..terms._base import Term
from ..terms._covariates import EdgeCovariate, NodeTerm


def by_position(term: Term) -> bool:
    return isinstance(term, EdgeCovariate) or (
        isinstance(term, NodeTerm) and not isinstance(term.attribute, str)
    )


def find_order(terms: Sequence[Term], first_names: Any) -> list[str] | None:
    """The nodes' names, from the labels of the terms' values or else from the first graph."""
    labelled = [term for term in terms if term._nodes is not None]
    order = labelled[0]._nodes if labelled else _as_text(first_names)
    for term in labelled[1:]:
        if fault := _shuffled(term._nodes, order):
            raise ValueError(
                f"{term!r} has {fault} in {labelled[0]!r}. Put their values in the same order."
            )
    return order


def check_order(order: list[str], terms: Sequence[Term], batch: Batch) -> None:
    for g, names in enumerate(batch.names):
        if fault := _shuffled(_as_text(names), order):
            term = next(filter(by_position, terms))
            raise ValueError(
                f"{batch.label(g)} has {fault} for {term!r}, whose values are taken by position "
                "(in the order of their labels, or else of the first graph's nodes). Put all in "
                "one order, with values.loc[names] or read_networks(nodes=names), or make the "
                "values a node attribute, which is matched by name."
            )


def _as_text(names: Any) -> list[str] | None:
    return None if names is None else list(map(str, names.tolist()))


def _shuffled(names: list[str] | None, order: list[str] | None) -> str | None:
    """The first difference, if these are the same nodes in another order."""
    if names is None or order is None or names == order or sorted(names) != sorted(order):
        return None
    at = next(at for at, name in enumerate(names) if name != order[at])
    return f"the node {names[at]!r} at place {at}, where {order[at]!r} stands"
