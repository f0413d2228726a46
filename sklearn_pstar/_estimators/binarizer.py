"""Weighted, directed or correlation matrices -> simple graphs."""

import math
from collections.abc import Callable, Iterator
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.utils import Tags

from .._graphs.checks import to_network
from .._graphs.convert import graph_sequence
from .._graphs.matrices import tie_matrix
from .._graphs.network import Network, assemble
from .._typing import Array
from .graph_input import GraphTransformer, indexed_like

_RULES: dict[str, Callable[[Array, Array], Array]] = {
    "max": np.maximum,
    "min": np.minimum,
    "mean": lambda one, other: one / 2 + other / 2,
    "sum": np.add,
}


class GraphBinarizer(GraphTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Turn weighted, directed or correlation matrices into simple graphs.

    Each graph is treated on its own: the diagonal is cleared, the two directions of each pair are
    combined, and the strong pairs become ties. Nothing is learned, so `fit` is optional.

    Parameters
    ----------
    threshold : float, optional
        A pair is a tie if its value is greater than this; an equal value is not. With neither
        `threshold` nor `density`, every positive value is a tie and a negative one is an error.
    density : float between 0 and 1, optional
        The share of all pairs that become ties, strongest first; their number is rounded to the
        nearest whole number, a half upwards. Pairs as strong as the last one chosen are all kept,
        so the result never depends on the order of the nodes and may be denser than asked. Only
        positive values become ties, so it may also be sparser. Not together with `threshold`.
    symmetrize : {"max", "min", "mean", "sum"}, optional
        How the two directions of a pair are combined, before anything else. For 0/1 values,
        ``"max"`` keeps a tie that either node reports and ``"min"`` one that both do. By default
        a matrix must be symmetric up to rounding error.

    See Also
    --------
    read_networks : Reads networks with their weights and direction.

    Notes
    -----
    The ``"weight"`` of a networkx or igraph edge counts here. If any edge has one, an edge without
    counts as 1 and parallel edges add up. To rank correlations by magnitude, pass their absolute
    values.

    Examples
    --------
    >>> correlations = [[1.0, 0.8, 0.1], [0.8, 1.0, -0.5], [0.1, -0.5, 1.0]]
    >>> GraphBinarizer(threshold=0.3).transform([correlations])[0].tolist()
    [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    """

    def __init__(
        self,
        *,
        threshold: float | None = None,
        density: float | None = None,
        symmetrize: str | None = None,
    ) -> None:
        self.threshold = threshold
        self.density = density
        self.symmetrize = symmetrize

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters; nothing is learned.

        Parameters
        ----------
        X : sequence of graphs
            Not read, so a generator stays whole.
        y : None
            Ignored.

        Returns
        -------
        self : GraphBinarizer
        """
        self._check_parameters()
        graph_sequence(X)
        return self

    def transform(self, X: Any) -> Any:
        """Make each graph simple.

        Parameters
        ----------
        X : sequence of graphs
            Square matrices of any real values, graph objects, or paths of files that hold one
            network each.

        Returns
        -------
        list
            For each graph, a symmetric 0/1 matrix of int32 with an empty diagonal, sparse if the
            input was. Input that has node names or attributes, or is a `Network`, gives a
            `Network` that keeps them. For a pandas Series, this is a Series with the same index.
        """
        self._check_parameters()
        graphs = []
        for label, network, is_plain in _networks(X):
            ties = self._binarize(network.adjacency, label)
            parts = (network.name, network.node_names, dict(network.attributes))
            graphs.append(ties if is_plain else assemble(ties, *parts))
        if not graphs:
            raise ValueError("X holds no graphs. Pass at least one; a generator runs only once.")
        return indexed_like(X, graphs)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.sparse = True
        return tags

    def _check_parameters(self) -> None:
        for name, low, high, expected in (
            ("threshold", -math.inf, math.inf, "a number"),
            ("density", 0, 1, "a share between 0 and 1"),
        ):
            value = getattr(self, name)
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if value is not None and not (is_number and low <= value <= high):
                raise ValueError(f"{name} must be None or {expected}; got {value!r}.")
        if self.threshold is not None and self.density is not None:
            raise ValueError("threshold and density are two ways to choose ties. Set only one.")
        if self.symmetrize not in (None, *_RULES):
            raise ValueError(
                f"symmetrize must be None or one of {list(_RULES)}; got {self.symmetrize!r}."
            )

    def _binarize(self, matrix: Any, label: str) -> Any:
        n_nodes = matrix.shape[0]
        rows, columns, forth, back = _pairs(matrix)

        def refuse(bad: Array, problem: str) -> None:
            if bad.any():
                k = bad.argmax()
                i, j = rows[k], columns[k]
                raise ValueError(
                    f"{label} has {forth[k]:g} at ({i}, {j}) and {back[k]:g} at ({j}, {i}). "
                    f"{problem}"
                )

        if self.symmetrize is None:
            refuse(
                _differ(forth, back),
                "To combine the directions, set symmetrize to 'max' (either reports the tie), "
                "'min' (both do), 'mean' or 'sum'.",
            )
        with np.errstate(invalid="ignore", over="ignore"):
            values = _RULES[self.symmetrize or "max"](forth, back)
        refuse(
            np.isnan(values), "Missing ties are not supported: fill them in, or drop their nodes."
        )

        if self.density is not None:
            kept = _strongest(values, self.density * (n_nodes * (n_nodes - 1) // 2))
        elif self.threshold is None:
            refuse(values < 0, "Say what a negative value means: threshold=0 makes it no tie.")
            kept = values > 0
        elif self.threshold < 0 and sparse.issparse(matrix):
            raise ValueError(
                f"{label} is sparse, and threshold={self.threshold} would make a tie of every "
                "pair that it leaves out. Use a threshold of 0 or more, or pass a dense matrix."
            )
        else:
            # A Python float is compared at the precision of the values, so 0.1 equals 0.1.
            with np.errstate(over="ignore"):
                kept = values > float(self.threshold)

        rows, columns = rows[kept], columns[kept]
        if sparse.issparse(matrix):
            return tie_matrix(np.append(rows, columns), np.append(columns, rows), matrix.shape)
        ties = np.zeros((n_nodes, n_nodes), dtype=np.int32)
        ties[rows, columns] = ties[columns, rows] = 1
        return ties


def _networks(X: Any) -> Iterator[tuple[str, Network, bool]]:
    """Each graph with its label, and whether it is a bare matrix."""
    for i, graph in enumerate(graph_sequence(X)):
        network = to_network(graph, i, weighted=True)
        is_labelled = network.node_names is not None or network.attributes or network.name
        yield f"Graph {i}", network, network is not graph and not is_labelled


def _pairs(matrix: Any) -> tuple[Array, Array, Array, Array]:
    """The pairs i < j (of a sparse matrix, those with a value), and their values both ways."""
    dtype = matrix.dtype if matrix.dtype.kind == "f" else np.float64
    if not sparse.issparse(matrix):
        rows, columns = np.triu_indices(len(matrix), k=1)
        return (
            rows,
            columns,
            matrix[rows, columns].astype(dtype),
            matrix[columns, rows].astype(dtype),
        )
    entries = matrix.tocoo()
    off_diagonal = entries.row != entries.col
    sources, targets = (side[off_diagonal].astype(np.int64) for side in entries.coords)
    keys = np.minimum(sources, targets) * matrix.shape[0] + np.maximum(sources, targets)
    keys, pairs = np.unique(keys, return_inverse=True)
    values = np.zeros((2, len(keys)), dtype=dtype)
    values[(sources > targets).astype(int), pairs] = entries.data[off_diagonal]
    rows, columns = np.divmod(keys, max(matrix.shape[0], 1))
    return rows, columns, values[0], values[1]


def _differ(forth: Array, back: Array) -> Array:
    """Which pairs differ by more than rounding error. Whole numbers have none."""
    unequal = (forth != back) & ~np.isnan(forth) & ~np.isnan(back)
    if not unequal.any():
        return unequal
    one, other = forth[unequal], back[unequal]
    finite = np.abs(forth[np.isfinite(forth) & (forth != 0)])
    typical = np.median(finite) if len(finite) else 0
    scale = np.maximum(np.minimum(np.abs(one), np.abs(other)), typical)
    tolerance = max(1e-9, 100 * float(np.finfo(forth.dtype).eps))
    whole = (one == np.round(one)) & (other == np.round(other))
    unequal[unequal] = whole | (np.abs(one - other) > tolerance * scale)
    return unequal


def _strongest(values: Array, wanted: float) -> Array:
    """Which values are positive and at least as great as the one at that rank."""
    count = min(math.floor(wanted + 0.5 + 1e-9), len(values))
    if count == 0:
        return np.zeros(len(values), dtype=bool)
    return (values >= np.partition(values, -count)[-count]) & (values > 0)
