"""A count on what a view sees."""

from dataclasses import dataclass, fields, replace
from typing import Any

from ..._graphs.batch import Batch
from ..._lazy import lazy
from ..._typing import Array
from .._views import View
from .base import Count


@dataclass(frozen=True, eq=False, kw_only=True)
class ViewedCount(Count):
    """Its fields stand for those of a count of the `family`, on the nodes that the view sees.

    What is known of that family on the whole graph does not hold here, so it keeps the cautious
    answers of `Count`. Kernels get it as the count that is `seen`, in a graph of its own.
    """

    view: View
    family: type[Count]

    @classmethod
    def of(cls, view: View, count: Count) -> "ViewedCount":
        if isinstance(count, ViewedCount):
            return replace(count, view=view.then(count.view))
        return cls(**_fields_of(count), view=view, family=type(count))

    @lazy
    def seen(self) -> Count:
        return self.family(**_fields_of(self))

    @property
    def key(self) -> Any:
        return self.view, self.seen.key

    def sums(self, batch: Batch, groups: Array | None, known: dict[Any, Any]) -> Array:
        if self.view not in known:
            known[self.view] = self.view.apply(batch), {}
        graphs, known_there = known[self.view]
        return self.seen.sums(graphs, groups, known_there)

    def check_table(self, batch: Batch) -> None:
        self.seen.check_table(self.view.apply(batch))

    def highest_after_change(self, batch: Batch) -> int:
        return self.seen.highest_after_change(self.view.apply(batch))

    @property
    def treats_nodes_alike(self) -> bool:
        return False

    def possible(self, n: int) -> Array:
        return self.seen.possible(n)

    def most(self, batch: Batch) -> Array:
        return self.seen.most(self.view.apply(batch))

    def closure(self, sized: Array) -> float:
        return self.seen.closure(sized)


def _fields_of(count: Count) -> dict[str, Any]:
    return {field.name: getattr(count, field.name) for field in fields(Count)}
