"""Graphs to a table with a row for each pair."""

from typing import Any

import numpy as np

from .._data.survey import Recipe
from .._formula.resolve import as_constraints
from .._graphs.batch import Batch, Pairs
from .._graphs.chunks import reusable
from .._graphs.convert import graph_sequence
from .._graphs.waves import graph_names
from .._limits import check_dense_cells
from .._model.conditionals import open_pairs
from .._optional import require
from .._typing import Array
from ..terms._base import Term, all_parts
from ..terms._resolve import as_terms

#: What the work takes for each cell of the result.
_BYTES_A_CELL = 32


def change_statistics(X: Any, terms: Any, *, kind: str = "auto", constraints: Any = None) -> Any:
    """What each pair's tie adds to each statistic, with all other ties as they are. Needs pandas.

    A logistic regression of the ties on these, with no intercept, is pseudo-likelihood.

    Parameters
    ----------
    X : sequence of binary graphs, or one graph
    terms : formula, or sequence of str or term objects
        Any decay must be fixed.
    kind, constraints
        As in the estimators.

    Returns
    -------
    DataFrame
        A row for each pair that was observed and could have been otherwise, and for each direction
        if ties have one. The columns are ``graph``, ``source``, ``target``, ``tie`` and the terms.
        Graphs and nodes go by their names, or else by their places from 0. A missing pair counts
        as no tie for the others.
    """
    pandas, X = require("pandas", "change_statistics"), list(graph_sequence(reusable(X)))
    terms = as_terms(terms)
    if any(isinstance(part, Term) and part._reads_values for t in terms for part in all_parts(t)):
        raise ValueError("change_statistics is for binary ties, and a term here reads values.")
    model, pieces = Recipe(terms, kind, as_constraints(constraints)).survey(X)
    model.check_fixed_decays()
    if model.keeps:
        raise ValueError(f"With the {model.keeps} fixed, no tie can change alone.")
    batch = model.joined(pieces)
    n_cells = int(batch.nodes.n_pairs.sum()) * (len(model) + 4)
    way_out = "Pass fewer or smaller graphs."
    check_dense_cells(n_cells, "change_statistics", way_out, _BYTES_A_CELL)
    parts = [(own.keys, rows[row, : len(model)]) for own, rows, row in open_pairs(model, batch)]
    keys, rows = map(np.concatenate, zip(*parts, strict=True))
    pairs = Pairs.from_keys(keys[order := keys.argsort()])
    names = _node_names(batch)
    described = {
        "graph": np.array(graph_names(X, batch.nodes.frames))[batch.nodes.owner[pairs.i]],
        "source": names[pairs.i],
        "target": names[pairs.j],
        "tie": pairs.among(batch.ties).astype(int),
    }
    changes = pandas.DataFrame(rows[order], columns=model.names)
    return pandas.concat([pandas.DataFrame(described).infer_objects(), changes], axis=1)


def _node_names(batch: Batch) -> Array:
    """A node with no name goes by its row of the matrix or, in the second mode, by its column."""
    nodes = batch.nodes
    names = (nodes.position - nodes.n_first[nodes.owner] * (nodes.mode == 2)).astype(object)
    for frame, first in zip(nodes.frames, nodes.first, strict=False):
        if frame.names is not None:
            names[first : first + frame.n] = frame.names
    return names
