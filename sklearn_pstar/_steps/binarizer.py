"""Weighted, directed or correlation matrices -> simple graphs."""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self, cast

import numpy as np
from scipy import sparse
from sklearn.utils import Tags

from .._estimators.graph_input import GraphTransformer, indexed_like
from .._graphs.convert import as_network, graph_sequence
from .._graphs.frame import KINDS
from .._graphs.matrices import tie_matrix, values_at
from .._graphs.modes import marked_modes, split_if_possible
from .._graphs.network import Network, as_public
from .._graphs.parts import Kind, Matrix
from .._graphs.waves import is_earlier_wave
from .._io import read_one
from .._typing import Array

_RULES: dict[str, Callable[[Array, Array], Array]] = {
    "max": np.maximum,
    "min": np.minimum,
    "mean": lambda one, other: one / 2 + other / 2,
    "sum": np.add,
}
#: A difference below this is rounding error, as it is below 100 units in the last place.
_ROUNDING = 1e-9


@dataclass(eq=False, repr=False, kw_only=True)
class GraphBinarizer(GraphTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Turn weights or correlations into ties, and remove direction on request.

    Each graph is treated on its own: the diagonal is cleared, the two directions of each pair are
    combined unless the graph is to stay directed, and the strong pairs become ties. Nothing is
    learned, so `fit` is optional.

    Parameters
    ----------
    threshold : float, optional
        A pair is a tie if its value is greater than this; an equal value is not. With neither
        `threshold` nor `density`, every positive value is a tie and a negative one is an error.
    density : float between 0 and 1, optional
        The share of the observed pairs that become ties, strongest first; their number is rounded
        to the nearest whole number, a half upwards. Pairs as strong as the last one chosen are all
        kept, so the result never depends on the order of the nodes and may be denser than asked.
        Only positive values become ties, so it may also be sparser. Not together with `threshold`.
    symmetrize : {"max", "min", "mean", "sum"}, optional
        How the two directions of a pair are combined, before anything else. For 0/1 values,
        ``"max"`` keeps a tie that either node reports and ``"min"`` one that both do. A pair is
        unobserved if either direction is. By default an undirected matrix must be symmetric up to
        rounding error.
    kind : {"auto", "undirected", "directed", "two_mode"}, default="auto"
        The kind of the results. ``"auto"`` keeps the two modes of a graph that says it has them,
        and the direction of one that says it is directed, unless `symmetrize` is set. A bare
        matrix says neither.

    Attributes
    ----------
    kind_ : str
        The kind that was asked for or, with ``"auto"``, that of the first graph's result. It stays
        ``"auto"`` for paths and generators, which `fit` does not read.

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

    threshold: float | None = None
    density: float | None = None
    symmetrize: str | None = None
    kind: str = "auto"

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters; nothing is learned.

        Parameters
        ----------
        X : sequence of graphs
            A generator is not read, and so stays whole.
        y : None
            Ignored.

        Returns
        -------
        self : GraphBinarizer
        """
        self._check_parameters()
        graphs = graph_sequence(X)
        self.kind_ = self.kind
        if self.kind == "auto" and isinstance(graphs, list | tuple | np.ndarray):
            with suppress(TypeError, ValueError):  # A path; or a bad graph, which transform names.
                self.kind_ = self._kind_of(as_network(graphs[0], "Graph 0"))
        return self

    def transform(self, X: Any) -> Any:
        """Make each graph simple.

        Parameters
        ----------
        X : sequence of graphs
            Matrices of any real values, graph objects, or paths of files that hold one
            network each.

        Returns
        -------
        list
            For each graph, a 0/1 matrix of int32 without loops, sparse if the input was. Anything
            but a bare undirected matrix gives a `Network`, which keeps all else that was known.
            For a pandas Series, this is a Series with the same index.
        """
        self._check_parameters()
        graphs = [self._transform_one(graph, i) for i, graph in enumerate(graph_sequence(X))]
        if not graphs:
            raise ValueError("X holds no graphs. Pass at least one; a generator runs only once.")
        return indexed_like(X, graphs)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.sparse = True
        return tags

    def _check_parameters(self) -> None:
        """Refuse values out of range, and parameters that contradict each other."""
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
        if self.kind not in ("auto", *KINDS):
            raise ValueError(f"kind must be 'auto' or one of {list(KINDS)}; got {self.kind!r}.")
        if self.symmetrize is not None and self.kind == "directed":
            raise ValueError(
                "symmetrize removes the direction that kind='directed' keeps. Drop one."
            )

    def _kind_of(self, network: Network) -> Kind:
        """The kind of a network's result."""
        wants_one_way = self.symmetrize is not None and network.kind == "directed"
        return "undirected" if wants_one_way or network.kind is None else network.kind

    def _transform_one(self, graph: Any, index: int) -> Network | Matrix:
        """One graph's ties: a bare matrix if that loses nothing, and else a `Network`."""
        label = f"Graph {index}"
        stated = None if self.kind == "auto" else cast(Kind, self.kind)
        if isinstance(graph, str | os.PathLike):
            # Told "undirected", the reader would refuse the directions that are to be combined.
            graph = read_one(graph, index, None if stated == "undirected" else stated)
        network = as_network(graph, label, weighted=True, kind=stated)
        kind, missing = self._kind_of(network), network.missing
        if missing is not None and kind == "undirected":
            missing = missing + missing.T
        ties = self._ties(network.adjacency, kind, missing, label)

        has_facts = network.name or network.attributes or network.covariates or missing is not None
        has_facts = has_facts or network.graph_attributes
        is_bare = not isinstance(graph, Network) and network.node_names is None and not has_facts
        if is_bare and kind == "undirected":
            return ties
        covariates = dict(network.covariates)
        for name in filter(is_earlier_wave, network.covariates):  # As the step's own wave is.
            covariates[name] = self._ties(covariates[name], kind, None, f"{label}'s earlier wave")
        result = network._with(
            adjacency=ties, missing=missing, covariates=covariates, _edge_values={}
        )
        if network.kind == "directed" and kind == "undirected":
            is_second = marked_modes(result.attributes, "bipartite")
            return as_public(split_if_possible(result._with(kind=kind), is_second))
        return result

    def _ties(self, matrix: Matrix, kind: Kind, missing: Matrix | None, label: str) -> Matrix:
        """The 0/1 matrix of the observed pairs that pass the threshold or make up the density."""
        rows, columns, forth, back = _pairs(matrix, kind, missing)

        def refuse(bad: Array, problem: str) -> None:
            if bad.any():
                k = bad.argmax()
                i, j = rows[k], columns[k]
                other = f" and {back[k]:g} at ({j}, {i})" if kind == "undirected" else ""
                raise ValueError(f"{label} has {forth[k]:g} at ({i}, {j}){other}. {problem}")

        values = forth
        if kind == "undirected":
            if self.symmetrize is None:
                refuse(
                    _differ(forth, back),
                    "To keep the directions, set kind='directed'. To combine them, set symmetrize "
                    "to 'max' (either reports the tie), 'min' (both do), 'mean' or 'sum'.",
                )
            with np.errstate(invalid="ignore", over="ignore"):
                values = _RULES[self.symmetrize or "max"](forth, back)
        refuse(
            np.isnan(values),
            "Missing ties must be marked as unobserved, with Network(graph, missing=...), or set "
            "to 0 if there is no tie.",
        )

        if self.density is not None:
            n_rows, n_columns = matrix.shape
            n_cells = n_rows * (n_columns - (kind != "two_mode"))
            n_observed = n_cells - (0 if missing is None else missing.nnz)
            n_pairs = n_observed // 2 if kind == "undirected" else n_observed
            kept = _strongest(values, self.density * n_pairs)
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
        if kind == "undirected":
            rows, columns = np.append(rows, columns), np.append(columns, rows)
        if sparse.issparse(matrix):
            return tie_matrix(rows, columns, matrix.shape)
        ties = np.zeros(matrix.shape, dtype=np.int32)
        ties[rows, columns] = 1
        return ties


def _pairs(matrix: Matrix, kind: Kind, missing: Matrix | None) -> tuple[Array, Array, Array, Array]:
    """The observed pairs (of a sparse matrix, those with a value), and their values both ways.

    An undirected pair comes once, with i < j. Other pairs have the same value twice.
    """
    dtype = matrix.dtype if matrix.dtype.kind == "f" else np.float64
    if not sparse.issparse(matrix):
        is_pair = np.ones(matrix.shape, dtype=bool) if missing is None else ~missing.toarray()
        if kind != "two_mode":
            np.fill_diagonal(is_pair, False)
        rows, columns = np.nonzero(np.triu(is_pair) if kind == "undirected" else is_pair)
        forth = matrix[rows, columns].astype(dtype)
        back = matrix[columns, rows].astype(dtype) if kind == "undirected" else forth
        return rows, columns, forth, back

    entries, width = matrix.tocoo(), max(matrix.shape[1], 1)
    sources, targets = (side.astype(np.int64) for side in entries.coords)
    is_pair = (sources != targets) | (kind == "two_mode")
    if missing is not None:
        is_pair &= values_at(missing, sources, targets) == 0
    sources, targets, data = sources[is_pair], targets[is_pair], entries.data[is_pair].astype(dtype)
    if kind != "undirected":
        return sources, targets, data, data
    keys = np.minimum(sources, targets) * width + np.maximum(sources, targets)
    keys, pairs = np.unique(keys, return_inverse=True)
    values = np.zeros((2, len(keys)), dtype=dtype)
    values[(sources > targets).astype(int), pairs] = data
    rows, columns = np.divmod(keys, width)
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
    tolerance = max(_ROUNDING, 100 * float(np.finfo(forth.dtype).eps))
    whole = (one == np.round(one)) & (other == np.round(other))
    unequal[unequal] = whole | (np.abs(one - other) > tolerance * scale)
    return unequal


def _strongest(values: Array, wanted: float) -> Array:
    """Which values are positive and at least as great as the one at that rank."""
    count = min(math.floor(wanted + 0.5 + _ROUNDING), len(values))
    if count == 0:
        return np.zeros(len(values), dtype=bool)
    return (values >= np.partition(values, -count)[-count]) & (values > 0)
