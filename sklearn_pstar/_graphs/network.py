"""A matrix with what is known of its nodes and pairs."""

from typing import Any

import numpy as np
from scipy import sparse

from .._limits import check_dense_cells
from .._typing import Array
from .attributes import warn_of_near_levels, with_graph_attributes
from .export import to_networkx
from .parts import Kind, Parts
from .sources import as_parts, with_fields


class Network(Parts):
    """A matrix with what is known of its nodes and pairs.

    Weights and self-loops are kept as given. An estimator refuses them when it is fitted;
    :class:`GraphBinarizer` removes them.

    Parameters
    ----------
    adjacency : graph
        An array, nested lists, a SciPy sparse matrix, a DataFrame, a networkx or igraph graph, or
        a `Network`. What it says of itself is kept unless overridden. The edges of a networkx or
        igraph graph become ones; their weights are kept for :class:`GraphBinarizer`, for use as a
        covariate, and for `to_networkx`.
    name : str, optional
        The name of the network.
    node_names : sequence of length n_nodes, optional
        One name for each row of the matrix and then, if it is two-mode, for each column.
    attributes : dict or DataFrame, optional
        One column for each node attribute. A DataFrame, or a column given as a Series or dict,
        is aligned with the node names by label. Anything else is taken in the order of the nodes.
        In a two-mode network a column may cover one mode only.
    kind : {"undirected", "directed", "two_mode"}, optional
        A directed tie goes from its row to its column. A two-mode matrix has the first mode in its
        rows and the second in its columns. By default a graph object says what it is.
    covariates : dict, optional
        Names to values for pairs, each a matrix of the network's shape, a DataFrame or a graph.
        The last two are aligned with the node names by label.
    missing : matrix, DataFrame or graph, optional
        True for the pairs that were not observed. Masked and None cells of `adjacency` say the
        same; NaN does not.
    graph_attributes : dict or Series, optional
        Names to single values that describe the whole network, such as a school's type. They serve
        in ``N(~terms, lm=~...)``.

    Attributes
    ----------
    adjacency : ndarray or scipy.sparse.csr_array
        Of shape (n_nodes, n_nodes), or (n_first, n_second) for two modes. Sparse when the input
        was sparse or a graph object. A dense one may share memory with the input.
    name : str or None
    node_names : ndarray of shape (n_nodes,) or None
    attributes : dict of str to ndarray of shape (n_nodes,)
        A missing value is NaN among numbers and None otherwise.
    kind : str or None
        None if nothing says what the matrix is.
    covariates : dict of str to ndarray or scipy.sparse.csr_array
    missing : scipy.sparse.csr_array of bool, or None
    graph_attributes : dict of str to a number, text or None

    Examples
    --------
    >>> Network([[0, 1], [1, 0]], name="pair", attributes={"age": [31, 45]})
    <Network 'pair': 2 nodes, attributes: age>
    """

    def __init__(
        self,
        adjacency: Any,
        *,
        name: str | None = None,
        node_names: Any = None,
        attributes: Any = None,
        kind: Kind | None = None,
        covariates: Any = None,
        missing: Any = None,
        graph_attributes: Any = None,
    ) -> None:
        """Convert and check the graph, and align the other arguments with its nodes."""
        label = "The network" if name is None else f"Network {name!r}"
        source = as_parts(adjacency, label, kind)
        # Values without labels follow the nodes of what was passed, before any sorting into modes.
        is_sorted = isinstance(adjacency, Network) and adjacency.kind == "two_mode"
        order = None if is_sorted else source._given_order
        network = with_fields(source, label, node_names, attributes, covariates, missing, order)
        if graph_attributes is not None:
            network = with_graph_attributes(network, graph_attributes, label)
        self.__setstate__(vars(network))
        self.name = source.name if name is None else name
        for key, column in self.attributes.items():
            if column is not source.attributes.get(key):
                warn_of_near_levels(column, f"{label}: attribute {key!r}")

    def to_numpy(self) -> Array:
        """Return a dense copy of the matrix.

        Returns
        -------
        ndarray
            Of the shape of `adjacency`.
        """
        return self.__array__(copy=True)

    def to_scipy(self) -> Any:
        """Return a sparse copy of the matrix.

        Returns
        -------
        scipy.sparse.csr_array
            Of the shape of `adjacency`.
        """
        return sparse.csr_array(self.adjacency, copy=True)

    def to_networkx(self) -> Any:
        """Return the network as a networkx graph, with its names and attributes.

        Returns
        -------
        networkx.Graph or networkx.DiGraph
            Directed if the network is, or if its matrix is not symmetric. Two modes are marked by
            the node attribute ``"bipartite"``. Edges have a ``"weight"`` if any value is not 0 or
            1, and their value of each covariate. An unobserved pair is no edge, and is listed in
            ``graph.graph["missing"]`` by the nodes' ``"missing_key"``, which relabelling leaves
            alone. ``graph.graph["levels"]`` keeps the order of ordered levels. If node names
            repeat, the nodes are numbered and the names become the attribute ``"name"``.
        """
        return to_networkx(as_parts(self, repr(self), None), repr(self))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        matrix = self.adjacency
        if sparse.issparse(matrix):
            if copy is False:
                raise ValueError(f"{self!r} is sparse, so a dense array of it is always a copy.")
            check_dense_cells(matrix.shape[0] * matrix.shape[1], repr(self), "Use to_scipy().")
            return np.asarray(matrix.toarray(), dtype=dtype)
        return np.array(matrix, dtype=dtype) if copy else np.asarray(matrix, dtype=dtype)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        facts = ["1 node" if self.n_nodes == 1 else f"{self.n_nodes:,} nodes"]
        if self.kind == "two_mode":
            facts = ["{:,} by {:,} nodes, two-mode".format(*self.adjacency.shape)]
        elif self.kind == "directed":
            facts.append("directed")
        if self.missing is not None:
            facts.append("with unobserved pairs")
        for title, values in (("attributes", self.attributes), ("covariates", self.covariates)):
            if keys := list(map(str, values)):
                shown = keys if len(keys) <= 5 else [*keys[:4], "..."]
                facts.append(f"{title}: {', '.join(shown)}")
        return f"<Network{name}: {', '.join(facts)}>"


def as_public(parts: Parts) -> Network:
    """A `Network` of parts that are already in their final form, without checks."""
    network = Network.__new__(Network)
    network.__setstate__(vars(parts))
    return network
