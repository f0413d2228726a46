"""The fields of a network, on which the conversions work."""

from typing import Any, Literal, Self, TypeAlias

from .._typing import Array
from .frame import KINDS

Kind: TypeAlias = Literal["undirected", "directed", "two_mode"]
Matrix: TypeAlias = Any  # An ndarray or a canonical csr_array; SciPy has no annotations.


class Parts:
    """What is known of one network. `Network` documents the public fields, and adds the checks."""

    adjacency: Matrix
    name: str | None = None
    node_names: Array | None = None
    attributes: dict[str, Array]
    kind: Kind | None = None
    covariates: dict[str, Matrix]
    missing: Matrix | None = None
    graph_attributes: dict[str, Any]
    #: Whether it came from a list of ties with no list of nodes, and so can have no isolate.
    _lacks_isolates = False
    #: The headings of an edge list's two ends, which a table of a covariate may have too.
    _end_headings: tuple[str, ...] = ()
    #: False if only a file or a graph object gave the kind, which for "directed" may be by default.
    #: Older pickles do not say, and so are fitted as they were.
    _is_kind_stated = False
    #: Of each covariate that was a graph: (name, None) its ties, (name, key) an edge attribute.
    _covariate_parts: dict[tuple[str, str | None], Matrix]
    #: The levels of each attribute that came as an ordered Categorical.
    _levels: dict[str, list[Any]]
    #: Each node's position in the source graph, if sorting them into modes changed the order.
    _given_order: Array | None = None
    #: A graph object's numeric edge attributes, each stored at exactly the entries of `adjacency`.
    #: Weights that are not numbers are None, and an error only if they are asked for.
    _edge_values: dict[str, Matrix | None]

    def __init__(self, adjacency: Matrix, **fields: Any) -> None:
        self.__setstate__({"adjacency": adjacency, "_is_kind_stated": True, **fields})

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Older pickles lack some fields.
        self.attributes, self.covariates, self._covariate_parts = {}, {}, {}
        self._levels, self._edge_values, self.graph_attributes = {}, {}, {}
        vars(self).update(state)

    @property
    def n_nodes(self) -> int:
        """The number of nodes, of both modes if there are two."""
        n_rows, n_columns = self.adjacency.shape
        return int(n_rows + n_columns if self.kind == "two_mode" else n_rows)

    def _with(self, **changes: Any) -> Self:
        """A shallow copy with some fields replaced, without checks."""
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **changes)
        return changed


def check_kind(kind: Any) -> None:
    """Refuse anything but None or a kind of network."""
    if kind is not None and not (isinstance(kind, str) and kind in KINDS):
        raise ValueError(f"kind must be None or one of {list(KINDS)}; got {kind!r}.")
