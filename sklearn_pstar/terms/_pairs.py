"""Terms that sum over ties a value that is given for each pair."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from .._expressions.evaluate import is_expression, pair_values, title, variables
from .._expressions.scope import read_covariate
from .._graphs.convert import as_network
from .._graphs.frame import DIRECTED, TWO_MODE, UNDIRECTED, Nodes, SomeNodes, running_total
from .._graphs.labels import column_order
from .._graphs.network import Network
from .._graphs.recognise import is_graph_object, is_instance
from .._limits import check_dense_cells
from .._typing import Array
from .._warn import warn
from ._attributes import LARGEST_VALUE, check_name
from ._base import Dependence, Term, column_name
from ._labelled import find_places, own_labels
from ._pieces import Constant, MatrixEntry, PairFunction, Piece
from ._ties import Independent

#: Mirror entries may differ by this share of the largest entry, as rounding leaves them.
_SYMMETRY_TOLERANCE = 1e-9


def matrix_layout(nodes: Nodes, term: Term) -> tuple[Array, Array, int]:
    """The `row_start` and `place` of a `MatrixEntry` for these graphs, and its number of cells."""
    sizes = np.array([frame.shape for frame in nodes.frames], dtype=np.int64).reshape(-1, 2)
    starts, owner = running_total(sizes.prod(axis=1)), nodes.owner
    check_dense_cells(int(starts[-1]), repr(term), "Use node attributes instead.")
    row = np.where(nodes.mode == 2, 0, nodes.position)
    column = np.maximum(nodes.position - nodes.n_first[owner], 0)
    return starts[owner] + row * sizes[owner, 1], column, int(starts[-1])


class EdgeCovariate(Independent):
    """The sum over ties of a value for each pair: ergm's ``edgecov``.

    Parameters
    ----------
    matrix : str, array-like, sparse matrix, DataFrame or graph
        The name of a covariate that each `Network` carries, an expression of those such as
        ``"~log(trade + 1)"`` or, for graphs on the same nodes, the values. They are matched to
        nodes by their labels, if they have any. A graph gives its weights, or else ones. The
        matrix of a one-mode graph has its diagonal ignored, and is symmetric unless ties are
        directed. Of an expression that is not, the upper triangle is used with a warning.
    name : str, optional
        What to call it in ``term_names_``.
    """

    _label = "edge_covariate"
    #: The labels of its columns. `_nodes` has those of its rows.
    _columns: list[Any] | None = None
    #: Whether its values came with labels 0, 1, 2, ...
    _numbered = False
    #: Whether they came as a graph, so that such labels are the names of its nodes.
    _from_graph = False
    #: Whether it marks pairs for a constraint, so that neither triangle may be passed over.
    _marks_pairs = False

    def __init__(self, matrix: Any, *, name: str | None = None) -> None:
        if isinstance(matrix, str):
            variables(matrix)  # This parses an expression, so a fault in it shows at once.
        self.matrix: Any = matrix if isinstance(matrix, str) else self._hold(matrix)
        self.name = check_name(name)

    def _hold(self, matrix: Any) -> Array:
        """A dense copy of the values, with NaN where unobserved. Their labels are noted."""
        subject = type(self).__name__
        rows = columns = unobserved = None
        if is_graph_object(matrix) or isinstance(matrix, Network):
            network = as_network(matrix, f"{subject}'s graph", weighted=True)
            matrix, unobserved, self._from_graph = network.adjacency, network.missing, True
            if network.node_names is not None:
                names = network.node_names.tolist()
                rows, columns = names[: matrix.shape[0]], names[len(names) - matrix.shape[1] :]
        elif is_instance(matrix, "pandas", "DataFrame"):
            rows, columns = matrix.index.tolist(), matrix.columns.tolist()
        if sparse.issparse(matrix):
            cells = matrix.shape[0] * matrix.shape[1]
            check_dense_cells(cells, f"{subject}'s matrix", "Use node attributes instead.")
            matrix = matrix.toarray()
        try:
            values: Array = np.ma.filled(np.ma.array(matrix, dtype=float, copy=True), np.nan)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{subject} needs a matrix of numbers: {error}") from error
        if values.ndim != 2:
            raise ValueError(f"{subject} needs a matrix, not shape {values.shape}.")
        if unobserved is not None:
            values[unobserved.nonzero()] = np.nan
        if rows is not None and columns is not None:
            with suppress(ValueError):  # Rows and columns differ if there are two modes.
                order = column_order(rows, columns, subject)
                values, columns = values if order is None else values[:, order], rows
            self._numbered = True
            self._nodes, self._columns = own_labels(rows), own_labels(columns)
        return np.asarray(values)

    @property
    def _labels(self) -> list[str]:
        columns = list(map(str, self._columns or ()))
        return super()._labels if columns == super()._labels else super()._labels + columns

    def __eq__(self, other: object) -> bool:
        """Earlier versions cleared the diagonal, so such a matrix equals the one it came from."""
        if type(other) is not type(self) or np.shape(self.matrix) != np.shape(other.matrix):
            return False
        if self._holds_values and len(self.matrix) == len(self.matrix.T):
            a, b = self.matrix, other.matrix
            if not (a.diagonal().any() and b.diagonal().any()):
                same = (a == b) | (np.isnan(a) & np.isnan(b)) | np.eye(len(a), dtype=bool)
                return bool(same.all()) and (self.name, self._labels) == (other.name, other._labels)
        return super().__eq__(other)

    __hash__ = Independent.__hash__

    @property
    def _covariates(self) -> Sequence[str]:
        return () if self._holds_values else variables(self.matrix)

    @property
    def _holds_values(self) -> bool:
        return not isinstance(self.matrix, str)

    @property
    def _by_position(self) -> bool:
        return self._holds_values and self._nodes is None and self._columns is None

    @property
    def _subject(self) -> str:
        return self.name or ("" if self._holds_values else title(self.matrix))

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._label, self._subject)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return [self._entries(nodes)]

    def _entries(self, nodes: Nodes) -> MatrixEntry:
        """The graphs' matrices laid end to end, or the one that it holds for them all."""
        if isinstance(nodes, SomeNodes):
            whole = self._entries(nodes.whole)
            return MatrixEntry(
                whole.cells, whole.row_start[nodes.members], whole.place[nodes.members]
            )
        graphs = range(len(nodes.frames))
        if self._holds_values:
            places = [self._places(nodes, g) for g in graphs]
            cells = self._checked(self.matrix, nodes.kind, repr(self))
            row, column = (np.concatenate(each) for each in zip(*places, strict=True))
            return MatrixEntry(cells.ravel(), row * cells.shape[1], column)
        row_start, place, _ = matrix_layout(nodes, self)
        read = pair_values if is_expression(self.matrix) else read_covariate
        matrices = [
            self._checked(read(self.matrix, nodes, g, self), nodes.kind, nodes.label(g)).ravel()
            for g in graphs
        ]
        return MatrixEntry(np.concatenate(matrices), row_start, place)

    def _places(self, nodes: Nodes, g: int) -> tuple[Array, Array]:
        """The row and the column of each of graph g's nodes in the matrix that it holds."""
        n_rows, n_columns = self.matrix.shape
        if nodes.kind != TWO_MODE and n_rows != n_columns:
            raise ValueError(
                f"{self!r} needs a square matrix for a graph of one mode, not shape "
                f"{self.matrix.shape}."
            )
        row_labels, column_labels = self._nodes, self._columns
        one_list = nodes.kind != TWO_MODE or n_rows == n_columns == nodes.frames[g].n
        if one_list:  # Labels on one axis serve for both.
            row_labels, column_labels = row_labels or column_labels, column_labels or row_labels
        modes = (0, 0) if one_list else (1, 2)
        find = partial(find_places, numbered=self._numbered, are_names=self._from_graph)
        row = find(self, nodes, g, modes[0], n_rows, row_labels)
        if one_list and row_labels == column_labels:
            return row, row
        column = find(self, nodes, g, modes[1], n_columns, column_labels)
        if one_list:
            return row, column
        return np.pad(row, (0, len(column))), np.pad(column, (len(row), 0))

    def _checked(self, matrix: Array, kind: str, subject: str) -> Array:
        """A finite copy, symmetric if ties are undirected."""
        matrix = np.array(matrix, dtype=float, order="C")
        subject = subject if self._holds_values else f"{subject}: {self!r}"
        if kind != TWO_MODE:
            np.fill_diagonal(matrix, 0)
        if (faulty := ~(np.abs(matrix) <= LARGEST_VALUE)).any():
            raise ValueError(
                f"{subject} needs a finite matrix; it has a missing or infinite value at "
                f"{_first(faulty)}."
            )
        if kind != UNDIRECTED:
            return matrix
        if not (unlike := _unlike_mirror(matrix)).any():
            return (matrix + matrix.T) / 2
        if self._marks_pairs or not is_expression(self.matrix):
            raise ValueError(
                f"{subject} needs a symmetric matrix for undirected graphs; it has a value unlike "
                f"its mirror image at {_first(unlike)}."
            )
        self._warn_of_asymmetry()
        return np.triu(matrix) + np.triu(matrix).T

    def _warn_of_asymmetry(self) -> None:
        warn(
            f"{self!r} is not symmetric. As in ergm, only its upper triangle is used, so the "
            "result depends on the order of the nodes."
        )


class DyadCovariate(EdgeCovariate):
    """The sums of a value for each pair over the pairs in each state: ergm's ``dyadcov``.

    In a directed graph its three columns are for the mutual pairs, those tied only from the
    later node to the earlier ("backward", which ergm calls utri), and those tied only the other
    way ("forward"). In other graphs it is `EdgeCovariate`.

    Parameters
    ----------
    matrix, name
        As for `EdgeCovariate`. Only the values above the diagonal are used.
    """

    _label, _dependence = "dyad_covariate", Dependence.RETURNED_TIE

    def _names(self, kind: str, levels: Any) -> list[str]:
        states = ("mutual", "backward", "forward") if kind == DIRECTED else ("",)
        return [column_name(self._label, self._subject, state) for state in states]

    def _checked(self, matrix: Array, kind: str, subject: str) -> Array:
        matrix = super()._checked(matrix, kind, subject)
        if kind == DIRECTED and _unlike_mirror(matrix).any():
            self._warn_of_asymmetry()
        return matrix

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        entries = self._entries(nodes)
        if nodes.kind != DIRECTED:
            return [entries]

        def value(i: Array, j: Array) -> Array:
            return entries.at(np.minimum(i, j), np.maximum(i, j))[1]

        one_way = PairFunction(lambda i, j: (np.where(i > j, 1, 2), value(i, j)), None)
        both_ways = PairFunction(lambda i, j: (0, value(i, j)), None, mutual=True)
        # A mutual pair's two ties are taken back from the one-way columns.
        not_backward = replace(both_ways, function=lambda i, j: (1, -value(i, j)))
        not_forward = replace(both_ways, function=lambda i, j: (2, -value(i, j)))
        return [one_way, both_ways, not_backward, not_forward]


class Hamming(EdgeCovariate):
    """The number of pairs in which the graph differs from another: ergm's ``hamming``.

    Parameters
    ----------
    matrix, name
        As for `EdgeCovariate`. Any value but 0 is a tie of the other graph.
    """

    _label = "hamming"

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        """The empty graph differs in all the other's ties, and each tie adds 1 or takes 1 off."""
        entries = self._entries(nodes)
        other = replace(entries, cells=1.0 * (entries.cells != 0))
        n_ties = np.zeros(len(nodes.frames))
        for g, own in enumerate(np.split(np.arange(len(nodes)), nodes.first[1:-1])):
            two_modes = nodes.kind == TWO_MODE
            senders, receivers = np.split(own, [nodes.n_first[g]]) if two_modes else (own, own)
            n_ties[g] = other.at(senders[:, None], receivers)[1].sum()
        n_ties /= 2 if nodes.kind == UNDIRECTED else 1
        return [replace(other, cells=1 - 2 * other.cells), Constant(n_ties)]


def _unlike_mirror(matrix: Array) -> Array:
    return np.abs(matrix - matrix.T) > _SYMMETRY_TOLERANCE * np.abs(matrix).max(initial=0)


def _first(faulty: Array) -> tuple[int, ...]:
    return tuple(np.argwhere(faulty)[0].tolist())
