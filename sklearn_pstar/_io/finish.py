"""The last step for every format: the kind of a network, and its unobserved pairs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._graphs.labels import NOT_FOUND, as_list
from .._graphs.matrices import as_missing, tie_matrix
from .._graphs.modes import MODE_KEYS, marked_modes, split_if_possible
from .._graphs.network import Network, as_public
from .._graphs.parts import Matrix, Parts
from .._graphs.sources import as_kind
from .._limits import check_dense_cells
from .._typing import Array
from .listed_pairs import is_symmetric, is_undirected, places_of
from .source import MISSING_TIES, Source


def finished(network: Parts, source: Source, unobserved: Sequence[Sequence[Any]]) -> Network:
    """The network as the user asks for it. Each of `unobserved` is a node or a pair of nodes."""
    kind = source.options.kind
    network = _with_nan_as_missing(network, source)
    network = network._with(_is_kind_stated=source.options.directed is not None)
    if kind is None and network.kind != "two_mode":
        network = _split_if_marked(network, source)
    network = as_kind(network, kind, source.where())
    if kind == "undirected" and not is_symmetric(network.adjacency):
        raise source.error(
            f"{network.name!r} has ties that are not returned, so it is not undirected. Drop kind, "
            "and combine the directions with GraphBinarizer(symmetrize=...)."
        )
    if unobserved:
        marks = _listed_pairs(network, source, unobserved)
        marks = marks if network.missing is None else marks + network.missing
        network = network._with(missing=as_missing(marks, network.kind == "two_mode"))
    return as_public(network)


def _split_if_marked(network: Parts, source: Source) -> Parts:
    for key in MODE_KEYS:
        split = split_if_possible(network, marked_modes(network.attributes, key))
        if split is network:
            continue
        if key != "type" or marked_modes(network.attributes, key, any_two_values=False) is not None:
            return split
        source.warn(
            "every tie joins nodes of different 'type', but they are read as one mode. Pass "
            "kind='two_mode', or else 'undirected' or 'directed' to confirm."
        )
    return network


def _with_nan_as_missing(network: Parts, source: Source) -> Parts:
    """NaN is no tie on the diagonal, and elsewhere an unobserved pair or an error."""
    matrix = network.adjacency
    values = matrix.data if sparse.issparse(matrix) else matrix
    if values.dtype.kind != "f" or not (is_nan := np.isnan(values)).any():
        return network
    if sparse.issparse(matrix):
        rows, columns = (side[is_nan] for side in matrix.tocoo().coords)
    else:
        rows, columns = np.nonzero(is_nan)
    is_pair = (rows != columns) | (network.kind == "two_mode")
    if is_pair.any() and not source.options.allows_missing:
        raise source.error(
            f"in {network.name!r}, the tie at row {rows[is_pair][0]}, column {columns[is_pair][0]} "
            f"(counting from 0) is NaN. {MISSING_TIES}"
        )
    values[is_nan] = np.where(is_pair, np.nan, 0)
    if sparse.issparse(matrix):
        matrix.eliminate_zeros()
    marks = tie_matrix(rows, columns, matrix.shape)
    return network._with(missing=as_missing(marks, network.kind == "two_mode"))


def _listed_pairs(network: Parts, source: Source, unobserved: Sequence[Sequence[Any]]) -> Matrix:
    """The pairs listed, and those on which each listed node would have reported."""
    n_rows, n_columns = shape = network.adjacency.shape
    two_mode = network.kind == "two_mode"
    names: Sequence[Any] = (
        range(network.n_nodes) if network.node_names is None else as_list(network.node_names)
    )
    sides = (names[:n_rows], names[n_rows:]) if two_mode else (names, names)
    if two_mode and network.node_names is None:
        sides = range(n_rows), range(n_columns)

    def positions(labels: list[Any], side: int) -> Array:
        found = places_of(labels, sides[side])
        if (found == NOT_FOUND).any():
            mode = f"in the {('first', 'second')[side]} mode" if two_mode else "a node"
            raise source.error(
                f"missing= lists {labels[found.argmin()]!r}, which is not {mode} of "
                f"{network.name!r}. Correct it or, if it is in no tie, list it in nodes=. "
                "If it is a heading, make the header 'id' or 'source,target'."
            )
        return found

    pairs = [each for each in unobserved if len(each) == 2]
    nonrespondents = positions([each[0] for each in unobserved if len(each) == 1], 0)
    check_dense_cells(len(nonrespondents) * n_columns, "missing=", "Drop those nodes instead.")
    rows, columns = (positions([pair[side] for pair in pairs], side) for side in (0, 1))
    rows = np.append(rows, nonrespondents.repeat(n_columns))
    columns = np.append(columns, np.tile(np.arange(n_columns), len(nonrespondents)))
    marks = tie_matrix(rows, columns, shape)
    return marks + marks.T if is_undirected(network) else marks
