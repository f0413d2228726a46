"""A matrix with what is known of its nodes."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from .._limits import check_dense_cells
from .._optional import require
from .._typing import Array


class Network:
    """A square matrix with what is known of its nodes.

    Weights, direction, self-loops and missing values are kept as given. An estimator refuses
    them when it is fitted; :class:`GraphBinarizer` removes the first three.

    Parameters
    ----------
    adjacency : graph
        A square array, nested lists, a SciPy sparse matrix, a DataFrame, a networkx or igraph
        graph, or a `Network`. Its name, node names and attributes are kept unless overridden.
        The edges of a networkx or igraph graph become ones, whatever their weights.
    name : str, optional
        The name of the network.
    node_names : sequence of length n_nodes, optional
        One name for each row of the matrix.
    attributes : dict or DataFrame, optional
        One column for each node attribute. A DataFrame, or a column given as a Series or dict,
        is aligned with the node names by label. Anything else is taken in the order of the rows.

    Attributes
    ----------
    adjacency : ndarray or scipy.sparse.csr_array of shape (n_nodes, n_nodes)
        Sparse when the input was sparse or a graph object. A dense one may share memory with
        the input.
    name : str or None
    node_names : ndarray of shape (n_nodes,) or None
    attributes : dict of str to ndarray of shape (n_nodes,)
        A missing value is NaN among numbers and None otherwise.

    Examples
    --------
    >>> Network([[0, 1], [1, 0]], name="pair", attributes={"age": [31, 45]})
    <Network 'pair': 2 nodes, attributes: age>
    """

    adjacency: Any
    name: str | None
    node_names: Array | None
    attributes: dict[str, Array]

    def __init__(
        self,
        adjacency: Any,
        *,
        name: str | None = None,
        node_names: Any = None,
        attributes: Any = None,
    ) -> None:
        from .convert import as_network  # That module builds on this one.

        label = "The network" if name is None else f"Network {name!r}"
        source = as_network(adjacency, label)
        self.adjacency = source.adjacency
        self.name = source.name if name is None else name
        self.node_names = source.node_names
        if node_names is not None:
            self.node_names = as_column(node_names, self.n_nodes, f"{label}: node_names")
        self.attributes = dict(source.attributes)
        if attributes is not None:
            self.attributes |= as_attributes(attributes, self.n_nodes, self.node_names, label)

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return int(self.adjacency.shape[0])

    def to_numpy(self) -> Array:
        """Return a dense copy of the matrix.

        Returns
        -------
        ndarray of shape (n_nodes, n_nodes)
        """
        return self.__array__(copy=True)

    def to_scipy(self) -> Any:
        """Return a sparse copy of the matrix.

        Returns
        -------
        scipy.sparse.csr_array of shape (n_nodes, n_nodes)
        """
        return sparse.csr_array(self.adjacency, copy=True)

    def to_networkx(self) -> Any:
        """Return the network as a networkx graph, with its names and attributes.

        Returns
        -------
        networkx.Graph or networkx.DiGraph
            Directed if the matrix is not symmetric. Edges have a ``"weight"`` if any value is
            not 0 or 1. If node names repeat, the nodes are numbered and the names become the
            attribute ``"name"``.
        """
        networkx = require("networkx", "Network.to_networkx")
        matrix = self.to_scipy()
        if np.isnan(matrix.data).any():
            raise ValueError(
                f"{self!r} has missing ties (NaN), which a networkx graph cannot hold. "
                "Fill them in, or drop their nodes."
            )
        directed = (matrix != matrix.T).nnz > 0
        graph = networkx.DiGraph() if directed else networkx.Graph()
        if self.name is not None:
            graph.name = self.name

        nodes = list(range(self.n_nodes))
        columns = {key: values.tolist() for key, values in self.attributes.items()}
        if self.node_names is not None:
            names = self.node_names.tolist()
            if len(set(names)) == len(names) and None not in names:
                nodes = names
            else:
                columns.setdefault("name", names)
        graph.add_nodes_from(
            (node, {key: values[i] for key, values in columns.items() if values[i] is not None})
            for i, node in enumerate(nodes)
        )

        ties = (matrix if directed else sparse.triu(matrix)).tocoo()
        ends = [[nodes[i] for i in side.tolist()] for side in (ties.row, ties.col)]
        if (ties.data == 1).all():
            graph.add_edges_from(zip(*ends, strict=True))
        else:
            graph.add_weighted_edges_from(zip(*ends, ties.data.tolist(), strict=True))
        return graph

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        matrix = self.adjacency
        if sparse.issparse(matrix):
            if copy is False:
                raise ValueError(f"{self!r} is sparse, so a dense array of it is always a copy.")
            check_dense_cells(self.n_nodes**2, repr(self), "Use to_scipy().")
            return np.asarray(matrix.toarray(), dtype=dtype)
        return np.array(matrix, dtype=dtype) if copy else np.asarray(matrix, dtype=dtype)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        keys = list(self.attributes)
        shown = ", ".join(keys if len(keys) <= 5 else [*keys[:4], "..."])
        nodes = "1 node" if self.n_nodes == 1 else f"{self.n_nodes:,} nodes"
        return f"<Network{name}: {nodes}{', attributes: ' if keys else ''}{shown}>"


def assemble(
    adjacency: Any,
    name: str | None = None,
    node_names: Array | None = None,
    attributes: dict[str, Array] | None = None,
) -> Network:
    """Make a network of parts that are already in their final form, without checks."""
    network = Network.__new__(Network)
    network.adjacency = adjacency
    network.name = name
    network.node_names = node_names
    network.attributes = {} if attributes is None else attributes
    return network


def is_instance(value: Any, package: str, class_name: str) -> bool:
    """Recognise an object of an optional package without importing the package."""
    return any(
        base.__name__ == class_name and base.__module__.partition(".")[0] == package
        for base in type(value).__mro__
    )


def has_default_labels(labels: list[Any]) -> bool:
    """Whether labels are 0, 1, 2, ..., which pandas gives to whatever has none."""
    return labels == list(range(len(labels)))


def is_labelled_series(values: Any) -> bool:
    """Whether values are a pandas Series with an index of their own."""
    return is_instance(values, "pandas", "Series") and not has_default_labels(values.index.tolist())


def is_missing(value: Any) -> bool:
    """Whether one value is None, NaN or pandas.NA."""
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA is neither true nor false.
        return True


def as_column(values: Any, n_nodes: int, subject: str) -> Array:
    """One value for each node, as an array whose dtype changes none of them."""
    if any(is_instance(values, "pandas", name) for name in ("Series", "Index", "ExtensionArray")):
        values = _from_pandas(values)
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if isinstance(values, str | bytes | set | frozenset) or not np.iterable(values):
        raise TypeError(
            f"{subject} must be a sequence with one value for each node, not "
            f"{type(values).__name__}."
        )
    if isinstance(values, np.ndarray) and (values.dtype != object or values.ndim != 1):
        column = np.asarray(values)
    else:
        column = _pack(list(values))
    if column.shape != (n_nodes,):
        found = f"{len(column):,} values" if column.ndim == 1 else f"shape {column.shape}"
        raise ValueError(f"{subject} has {found} for {n_nodes:,} nodes. Give one for each node.")
    return column


def as_attributes(
    attributes: Any, n_nodes: int, node_names: Array | None, label: str
) -> dict[str, Array]:
    """A dict or DataFrame of node attributes as columns in the order of the nodes."""
    if is_instance(attributes, "pandas", "DataFrame"):
        if not attributes.columns.is_unique:
            raise ValueError(f"{label}: two attributes have the same name. Rename one.")
        attributes = _indexed_by_names(attributes, node_names)
    elif not isinstance(attributes, Mapping):
        raise TypeError(
            f"{label}: attributes must be a dict of columns or a DataFrame, not "
            f"{type(attributes).__name__}. Try {{'group': values}}."
        )
    columns = {}
    for key, values in attributes.items():
        subject = f"{label}: attribute {key!r}"
        if isinstance(values, Mapping):
            names = range(n_nodes) if node_names is None else node_names.tolist()
            items = list(values.values())
            values = [items[i] for i in _positions(names, list(values), subject)]
        elif node_names is not None and is_instance(values, "pandas", "Series"):
            names, labels = node_names.tolist(), values.index.tolist()
            unlabelled = has_default_labels(labels) and not set(names) <= set(labels)
            if not unlabelled and labels != names:
                values = values.iloc[_positions(names, labels, subject)]
        columns[str(key)] = as_column(values, n_nodes, subject)
    return columns


def _indexed_by_names(frame: Any, node_names: Array | None) -> Any:
    """Index a frame that has no labels by the column that holds the node names, if one does."""
    if node_names is None or not has_default_labels(frame.index.tolist()):
        return frame
    names = set(node_names.tolist())
    for position, (key, values) in enumerate(frame.items()):
        # Numbers such as ranks can equal numeric names by chance, so those must look like ids.
        could_be_ids = node_names.dtype.kind in "OU" or position == 0 or str(key).lower() == "id"
        labels = [value for value in values.tolist() if isinstance(value, str | int)]
        if could_be_ids and len(set(labels)) == len(frame) and names <= set(labels):
            return frame.set_index(key, drop=False)
    return frame


def _positions(names: Any, labels: list[Any], subject: str) -> list[int]:
    """Where each node's name stands among the labels of an attribute."""
    places = {label: i for i, label in enumerate(labels)}
    if len(places) < len(labels):
        repeated = next(label for i, label in enumerate(labels) if places[label] != i)
        raise ValueError(f"{subject} has two values for {repeated!r}. Keep one for each node.")
    places = {str(label): i for label, i in places.items()} | places
    positions = [places.get(name, places.get(str(name), -1)) for name in names]
    if -1 in positions:
        raise ValueError(
            f"{subject} has no value for node {names[positions.index(-1)]!r}. Label the values "
            "with the node names, or pass a plain list in the order of the nodes."
        )
    return positions


def _from_pandas(values: Any) -> Any:
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        return values.to_numpy()
    items = values.tolist()
    if is_instance(values, "pandas", "MultiIndex"):
        return items
    return [None if gap else item for item, gap in zip(items, values.isna(), strict=True)]


def _pack(items: list[Any]) -> Array:
    """Numbers as numbers and truth values as such; anything else stays as Python objects."""
    types = set(map(type, items))
    truths = types & {bool, np.bool_}
    known = types - {type(None)}
    if truths == types or (known and not truths and all(issubclass(t, Real) for t in known)):
        return np.array(items, dtype=None if known == types else float)
    return np.fromiter(items, dtype=object, count=len(items))
