"""Between a square matrix of all nodes and a matrix of one mode by the other."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .matrices import as_missing, submatrix
from .parts import Matrix, Parts
from .recognise import is_missing

#: The node attributes that mark modes in networkx, in tables and in igraph.
MODE_KEYS = ("bipartite", "mode", "type")


def marked_modes(
    attributes: dict[str, Array], key: str, *, any_two_values: bool = True
) -> Array | None:
    """Which nodes the attribute `key` puts in the second mode; None if it marks no two modes.

    Numbers and truth values are taken in ascending order, and words in order of appearance.
    """
    if key not in attributes:
        return None
    marks = attributes[key].tolist()
    if not all(np.isscalar(mark) and not is_missing(mark) for mark in marks):
        return None
    levels = list(dict.fromkeys(marks))
    if len(levels) != 2 or not (any_two_values or set(levels) == {0, 1}):
        return None
    if not any(isinstance(level, str) and not level.isdigit() for level in levels):
        levels.sort(key=float)
    return np.array([mark == levels[1] for mark in marks])


def split_graph_object(network: Parts, *, from_igraph: bool) -> Parts:
    """Split by networkx's `bipartite` or igraph's `type`, since each library keeps the other's."""
    by_bipartite = marked_modes(network.attributes, "bipartite")
    by_type = marked_modes(network.attributes, "type", any_two_values=False)
    # In networkx a type of 0 and 1 may be any attribute, unless the ties bear the modes out.
    is_trait = by_type is not None and network.attributes["type"].dtype != bool
    if is_trait and not from_igraph and not network.adjacency.nnz:
        by_type = None
    for is_second in (by_type, by_bipartite) if from_igraph else (by_bipartite, by_type):
        if (split := split_if_possible(network, is_second)) is not network:
            return split
    return network


def tie_within_a_mode(network: Parts, is_second: Array) -> tuple[int, int] | None:
    """The ends of a tie that rules out these modes, if there is one."""
    rows, columns = network.adjacency.nonzero()
    within = is_second[rows] == is_second[columns]
    return (int(rows[within.argmax()]), int(columns[within.argmax()])) if within.any() else None


def split_if_possible(network: Parts, is_second: Array | None) -> Parts:
    """The two-mode network, unless that would lose a tie or a direction."""
    if is_second is None or tie_within_a_mode(network, is_second):
        return network
    first, second = np.flatnonzero(~is_second), np.flatnonzero(is_second)

    def forth(matrix: Matrix) -> Matrix:
        return submatrix(matrix, first, second)

    def back(matrix: Matrix) -> Matrix:
        return submatrix(matrix.T, first, second)

    ties_forth, ties_back = (sparse.csr_array(side(network.adjacency)) for side in (forth, back))
    if ties_forth.nnz and ties_back.nnz:
        one, other = (ties.copy() for ties in (ties_forth, ties_back))
        one.data, other.data = np.nan_to_num(one.data), np.nan_to_num(other.data)
        if (one != other).nnz:
            return network
    block = back if ties_back.nnz and not ties_forth.nnz else forth
    order = np.append(first, second)
    split = rearranged(network, block, order)
    if network.missing is not None:
        split.missing = as_missing(forth(network.missing + network.missing.T), True)
    is_reordered = (order != np.arange(len(order))).any()
    return split._with(kind="two_mode", _given_order=order if is_reordered else None)


def split_modes(network: Parts, is_second: Array, label: str) -> Parts:
    """The two-mode network, or an error that says why it is not one."""
    if tie := tie_within_a_mode(network, is_second):
        ends = tie if network.node_names is None else network.node_names[list(tie)].tolist()
        raise ValueError(
            f"{label} is not two-mode: the tie between {ends[0]!r} and {ends[1]!r} lies within "
            "one mode. Remove it, or correct the nodes' modes."
        )
    split = split_if_possible(network, is_second)
    if split is network:
        raise ValueError(
            f"{label} has ties from each mode to the other that differ, but a two-mode tie has no "
            "direction. Keep one direction, or make it undirected first."
        )
    return split


def join_modes(network: Parts) -> Parts:
    """A two-mode network as a symmetric matrix of all its nodes, in their original order."""
    n_first, n_nodes = network.adjacency.shape[0], network.n_nodes
    place = np.arange(n_nodes) if network._given_order is None else network._given_order

    def square(matrix: Matrix) -> Matrix:
        entries = sparse.coo_array(matrix)
        rows, columns = place[entries.row], place[entries.col + n_first]
        ends = np.append(rows, columns), np.append(columns, rows)
        return sparse.csr_array((np.tile(entries.data, 2), ends), shape=(n_nodes, n_nodes))

    joined = rearranged(network, square, np.argsort(place))
    return joined._with(kind="undirected", _given_order=None)


def rearranged(network: Parts, move: Callable[[Matrix], Matrix], order: Array) -> Parts:
    """Apply `move` to everything known of pairs, and `order` to everything known of nodes."""

    def moved(matrices: dict[Any, Matrix]) -> dict[Any, Matrix]:
        return {key: None if each is None else move(each) for key, each in matrices.items()}

    return network._with(
        adjacency=move(network.adjacency),
        missing=None if network.missing is None else move(network.missing),
        covariates=moved(network.covariates),
        _covariate_parts=moved(network._covariate_parts),
        _edge_values=moved(network._edge_values),
        node_names=None if network.node_names is None else network.node_names[order],
        attributes={key: column[order] for key, column in network.attributes.items()},
    )
