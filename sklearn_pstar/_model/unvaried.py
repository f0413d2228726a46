"""A model whose coefficients vary between graphs, as one in which they do not.

Each graph's statistics are those of the plain model, spread over more columns and multiplied by
that graph's row of the design matrix. So work on the plain model serves all the graphs that it
can't tell apart.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from .._graphs.frame import Nodes
from .._typing import Array
from ..terms import Varying
from ..terms._base import Term
from ..terms._operators import without_names
from .model import Model
from .parameters import TIES


class Unvaried:
    """`plain` has each distinct term of the model once, out of any `Varying`, offset or label."""

    def __init__(self, model: Model) -> None:
        self._parts = list(map(without_names, model.terms, model.levels))
        self._places: list[int] = []
        terms: list[Term] = []
        levels = []
        for term, own in self._parts:
            term, own = (term.term, own[0]) if isinstance(term, Varying) else (term, own)
            if term not in terms:
                terms.append(term)
                levels.append(own)
            self._places.append(terms.index(term))
        levels += model.levels[len(model.terms) :]
        self.plain = Model(terms, model.reading, model.constraints, None, levels, model.node_order)
        #: For callers to keep what they have found of it, by `Model.graph_key`.
        self.known: dict[Any, Any] = {}

    def spread(self, rows: Array, nodes: Nodes) -> Array:
        """Rows of the plain model's statistics on one graph's nodes, as those of the model."""
        parts = []
        for (term, levels), place in zip(self._parts, self._places, strict=True):
            own = rows[:, self.plain.spans[place]]
            if isinstance(term, Varying):
                source, weights = term._spread(nodes, levels)
                own = own[:, source] * weights
            parts.append(own)
        return np.column_stack([*parts, rows[:, TIES]])


@lru_cache(maxsize=2)
def unvaried(model: Model) -> Unvaried | None:
    """None if nothing varies, or if a decay is to be estimated."""
    return Unvaried(model) if model.varies_by_graph and not len(model.parameters.decays) else None


def plain_model(model: Model) -> Model:
    """The model that stands for this one when its graphs are enumerated."""
    return found.plain if (found := unvaried(model)) else model
