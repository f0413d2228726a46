"""Terms that say the same thing about every graph."""

from typing import Any

import numpy as np

from ..._graphs.frame import TWO_MODE, Frame, Nodes
from ..._model.model import Model
from ..._solvers.separation import dependent_columns
from ..._typing import Array
from ...terms import Edges, Offset
from ...terms._counts import Count, ties_as_degrees
from ..degree_model import degree_columns, weighs_degrees
from .advice import listed

#: The counts at which weights are compared. A weight may differ from the rest at any one of them.
_COUNTS = np.append(np.arange(128), 2 ** np.arange(7, 10))


def check_aliases(model: Model) -> None:
    """Refuse terms whose coefficients no graphs could tell apart."""
    columns = degree_columns(model)
    if columns and not weighs_degrees(model) and len(set(columns)) == len(columns):
        return
    terms = [term for term in model.terms if not isinstance(term, Offset)]
    aliased = next(([a, b] for at, a in enumerate(terms) for b in terms[:at] if a == b), [])
    named = [f"{model.names[model.columns.index(t)]} ({t!r})" for t in aliased]
    if not aliased and not model.dyads_independent:
        named = [f"{model.names[at]} ({model.columns[at]!r})" for at in _aliased_columns(model)]
    if named:
        shown = " and ".join(named) if len(named) == 2 else listed(named)
        raise ValueError(
            f"The terms {shown} are aliased: one is a linear function of the rest in every graph, "
            "so their coefficients cannot be told apart. Drop one."
        )


def _aliased_columns(model: Model) -> list[int]:
    """Among edges and the columns that are a plain sum of weights of one count."""
    steps: dict[int, tuple[Any, Array]] = {}
    nodes = Nodes(model.kind, [Frame(2, int(model.kind == TWO_MODE))])
    for term, levels, span in zip(model.terms, model.levels, model.spans, strict=False):
        if not (term._is_bare and model.parameters.linear[span].all()):
            continue
        count, *others = (
            [ties_as_degrees(model.kind)] if term == Edges() else term._pieces(nodes, levels)
        )
        if isinstance(count, Count) and count.groups is None and not others:
            table = count.signature(_COUNTS)
            for at, own in enumerate(() if table is None else table.T, span.start):
                steps[at] = count.key, own
    aliased = []
    for key in {key for key, _ in steps.values()}:
        columns = [at for at, (own, table) in steps.items() if own == key and table.any()]
        if len(columns) > 1:
            dependent = dependent_columns(np.column_stack([steps[at][1] for at in columns]))
            aliased += np.compress(dependent, columns).tolist()
    return sorted(aliased)
