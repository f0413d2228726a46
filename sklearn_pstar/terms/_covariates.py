"""Terms that sum over ties a value known in advance for each pair."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from .._graphs.batch import Attributes
from .._graphs.network import Network
from .._graphs.recognise import has_default_labels, is_instance, is_missing
from .._kernels.change import MATRIX, NODE_DIFFERENCE, NODE_MATCH, NODE_SUM
from .._limits import check_dense_cells
from .._typing import Array
from ._base import Term


class NodeTerm(Term):
    """A term of one value a node. A subclass may recode the values in `_encode`."""

    _independent = True

    def __init__(self, attribute: Any, *, name: str | None = None) -> None:
        if not isinstance(attribute, str):
            if name is None and isinstance(getattr(attribute, "name", None), str):
                name = attribute.name
            self._nodes = _labels(attribute)
            # Through objects, so that NumPy does not turn a NaN among labels into "nan".
            attribute = np.array(attribute, dtype=None if hasattr(attribute, "dtype") else object)
            if attribute.ndim != 1:
                raise TypeError(
                    f"{type(self).__name__} takes an attribute's name or one value a node, "
                    f"not {attribute.tolist()!r:.60}."
                )
            _check_complete(attribute, type(self).__name__)
        self.attribute: Any = attribute
        self.name = _check_name(name)

    @property
    def _subject(self) -> str:
        return self.name or (self.attribute if isinstance(self.attribute, str) else "values")

    @property
    def _name(self) -> str:
        return f"{self._label}({self._subject})"

    def _read(self, attributes: Attributes, n_nodes: int, graph: str) -> Array:
        """The values in one graph, none of them missing. `graph` names it in errors."""
        if not isinstance(self.attribute, str):
            if len(self.attribute) != n_nodes:
                raise ValueError(
                    f"{graph} has {n_nodes} nodes, but {self!r} has {len(self.attribute)} values. "
                    "For graphs on different nodes, give the term an attribute's name."
                )
            return self.attribute
        if self.attribute not in attributes and n_nodes:
            known = f"It has {', '.join(map(repr, attributes))}." if attributes else "It has none."
            raise ValueError(
                f"{graph} has no node attribute {self.attribute!r}, which {self!r} needs. {known} "
                "Set it on the nodes, or pass Network(adjacency, attributes=...)."
            )
        values = attributes.get(self.attribute, np.empty(0))
        _check_complete(values, f"{graph}: attribute {self.attribute!r}")
        return values

    def _encode(self, values: Array, levels: list[Any] | None, graph: str) -> Array:
        """The values as floats: one row for each of the term's columns."""
        if values.dtype.kind not in "biuf":
            for node, value in enumerate(values.tolist()):
                if not isinstance(value, Real | np.bool_):
                    raise ValueError(
                        f"{graph}: {self!r} needs numbers, but node {node} has {value!r}. "
                        "For categories, use NodeFactor or NodeMatch."
                    )
        numbers = values.astype(float)
        if (huge := np.abs(numbers) > 1e100).any():
            raise ValueError(
                f"{graph}: {self!r} needs finite numbers of at most 1e100, but node "
                f"{huge.argmax()} has {numbers[huge.argmax()]}."
            )
        return numbers[None]


class NodeCovariate(NodeTerm):
    """The sum over ties of x_i + x_j: ergm's ``nodecov``.

    Parameters
    ----------
    attribute : str or array-like of shape (n_nodes,)
        The name of a numeric node attribute or, for graphs on the same nodes, the values.
    name : str, optional
        What to call it in ``term_names_``.
    """

    _family, _label = NODE_SUM, "node_covariate"


class AbsDiff(NodeTerm):
    """The sum over ties of abs(x_i - x_j): ergm's ``absdiff``.

    Parameters
    ----------
    attribute : str or array-like of shape (n_nodes,)
        The name of a numeric node attribute or, for graphs on the same nodes, the values.
    name : str, optional
        What to call it in ``term_names_``.
    """

    _family, _label = NODE_DIFFERENCE, "abs_diff"


class NodeMatch(NodeTerm):
    """The number of ties between nodes with the same value: ergm's ``nodematch``.

    Parameters
    ----------
    attribute : str or array-like of shape (n_nodes,)
        The name of a node attribute or, for graphs on the same nodes, the values.
    name : str, optional
        What to call it in ``term_names_``.
    """

    _family, _label = NODE_MATCH, "node_match"

    def _encode(self, values: Array, levels: list[Any] | None, graph: str) -> Array:
        codes: dict[Any, int] = {}
        return np.array([[codes.setdefault(v, len(codes)) for v in values.tolist()]], dtype=float)


class NodeFactor(NodeTerm):
    """For each level but the first, the number of tie ends at it: ergm's ``nodefactor``.

    Parameters
    ----------
    attribute : str or array-like of shape (n_nodes,)
        The name of a node attribute or, for graphs on the same nodes, the values.
    name : str, optional
        What to call it in ``term_names_``.
    levels : sequence, optional
        All the levels, with the baseline first. By default, those seen in `fit`, sorted. A
        generator or `partial_fit` shows only its first graphs in time, so give them there.
    """

    _family, _label = NODE_SUM, "node_factor"

    def __init__(
        self, attribute: Any, *, name: str | None = None, levels: Sequence[Any] | None = None
    ) -> None:
        super().__init__(attribute, name=name)
        self.levels = None if levels is None else np.array(levels, dtype=object).tolist()
        if self.levels is not None and (
            not isinstance(self.levels, list) or not 2 <= len(set(self.levels)) == len(self.levels)
        ):
            raise ValueError(f"levels must be two or more distinct values, not {levels!r}.")

    def _names(self, levels: list[Any]) -> list[str]:
        return [f"{self._label}({self._subject}={level})" for level in levels[1:]]

    def _encode(self, values: Array, levels: list[Any] | None, graph: str) -> Array:
        assert levels is not None
        places = {level: at for at, level in enumerate(levels)}
        codes = np.array([places.get(value, -1) for value in values.tolist()], dtype=int)
        if (unseen := codes < 0).any():
            node = unseen.argmax()
            raise ValueError(
                f"{graph}: node {node} has the unseen level {values.tolist()[node]!r} of "
                f"{self._subject!r}. The levels are fixed at fit, as {levels}; "
                "NodeFactor(..., levels=...) sets them in advance."
            )
        return (codes == np.arange(1, len(levels))[:, None]).astype(float)


class EdgeCovariate(Term):
    """The sum over ties of a value for each pair: ergm's ``edgecov``.

    Parameters
    ----------
    matrix : array-like or sparse matrix of shape (n_nodes, n_nodes), or a graph
        Symmetric, and in the order of the graphs' nodes. Its diagonal is ignored. The edges of a
        networkx or igraph graph count as ones.
    name : str, optional
        What to call it in ``term_names_``.
    """

    _family, _label, _independent = MATRIX, "edge_covariate", True

    def __init__(self, matrix: Any, *, name: str | None = None) -> None:
        if is_instance(matrix, "networkx", "Graph") or is_instance(matrix, "igraph", "Graph"):
            matrix = Network(matrix)
        self._nodes = _labels(matrix)
        if sparse.issparse(matrix):
            cells = matrix.shape[0] * matrix.shape[1]
            check_dense_cells(cells, "EdgeCovariate's matrix", "Use node attributes instead.")
            matrix = matrix.toarray()
        elif hasattr(matrix, "columns") and set(matrix.columns) == set(matrix.index):
            matrix = matrix.loc[:, matrix.index]
        try:
            values = np.array(matrix, dtype=float)
        except (TypeError, ValueError) as error:
            raise ValueError(f"EdgeCovariate needs a matrix of numbers: {error}") from error
        if values.ndim != 2 or values.shape[0] != values.shape[1]:
            raise ValueError(f"EdgeCovariate needs a square matrix, not shape {values.shape}.")
        np.fill_diagonal(values, 0)
        _refuse_cells(~(np.abs(values) <= 1e100), "a missing or infinite value")
        tolerance = 1e-9 * np.abs(values).max(initial=0)
        _refuse_cells(np.abs(values - values.T) > tolerance, "a value unlike its mirror image")
        self.matrix = (values + values.T) / 2
        self.name = _check_name(name)

    @property
    def _name(self) -> str:
        return f"{self._label}({self.name})" if self.name else self._label


def _labels(values: Any) -> list[str] | None:
    if isinstance(values, Network) and values.node_names is not None:
        return list(map(str, values.node_names.tolist()))
    for axis in values.axes if is_instance(values, "pandas", "NDFrame") else ():
        if not has_default_labels(axis.tolist()):
            return list(map(str, axis))
    return None


def _refuse_cells(bad: Array, fault: str) -> None:
    if bad.any():
        place = tuple(np.argwhere(bad)[0].tolist())
        raise ValueError(
            f"EdgeCovariate needs a finite symmetric matrix; it has {fault} at {place}."
        )


def _check_name(name: Any) -> str | None:
    if not isinstance(name, str | None):
        raise TypeError(f"name must be a string or None, not {name!r}.")
    return name


def _check_complete(values: Array, subject: str) -> None:
    if values.dtype.kind == "O":
        missing = np.array([_is_missing(value, subject) for value in values], dtype=bool)
    else:
        missing = values != values
    if missing.any():
        raise ValueError(
            f"{subject} has a missing value at node {missing.argmax()}. Fill it in, give it a "
            "level of its own, or drop the node."
        )


def _is_missing(value: Any, subject: str) -> bool:
    if value.__hash__ is None:
        raise TypeError(f"{subject} must be one number or label a node, not {value!r}.")
    return is_missing(value)
