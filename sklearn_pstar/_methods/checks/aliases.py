"""Terms that say the same thing about every graph."""

from typing import Any

import numpy as np

from ..._graphs.frame import DIRECTED, TWO_MODE, Frame, Nodes
from ..._kernels.adjacency import ANY, OUT
from ..._model.design import Design
from ..._model.model import Model
from ..._solvers.separation import dependent_columns
from ..._typing import Array
from ...terms import Edges
from ...terms._pieces import Family
from .advice import listed

#: The counts at which weights are compared. A weight may differ from the rest at any one of them.
_COUNTS = np.append(np.arange(128), 2 ** np.arange(7, 10))


def check_aliases(model: Model) -> None:
    """Refuse terms whose coefficients no graphs could tell apart."""
    if model.markov and len(set(model.markov)) == len(model):
        return
    terms = [term for term in model.terms if term._offset is None]
    aliased = next(([a, b] for at, a in enumerate(terms) for b in terms[:at] if a == b), [])
    named = [f"{model.names[model.first_columns[model.terms.index(t)]]} ({t!r})" for t in aliased]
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
    for term, levels, first in zip(model.terms, model.levels, model.first_columns, strict=False):
        is_bare = not (term._attributes or term._covariates or term._holds_values)
        if term == Edges():
            rows, share = ((OUT, OUT), 1.0) if model.kind == DIRECTED else ((ANY, ANY), 0.5)
            steps[first] = (Family.DEGREE, rows), np.append(np.full(len(_COUNTS), share), 0.0)
        elif is_bare and term._offset is None and term._free_decay is None:
            design = Design(Model([term], model.reading, levels=[levels]), nodes)
            if len(design.counts) == len(design.pairs) == 1:
                placed = design.counts[0]
                family = placed.piece.family
                if placed.piece.groups is None and family != Family.TRIAD:
                    weights = placed.weights(_COUNTS)
                    at_zero = weights[0] * (family == Family.EDGEWISE)
                    table = np.vstack([placed.weights(_COUNTS + 1) - weights, at_zero])
                    steps |= {
                        first + c: ((family, placed.rows), own) for c, own in enumerate(table.T)
                    }
    aliased = []
    for key in {key for key, _ in steps.values()}:
        columns = [at for at, (own, table) in steps.items() if own == key and table.any()]
        if len(columns) > 1:
            dependent = dependent_columns(np.column_stack([steps[at][1] for at in columns]))
            aliased += np.compress(dependent, columns).tolist()
    return sorted(aliased)
