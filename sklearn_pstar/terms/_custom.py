"""Base classes for users' own terms."""

import re
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._expressions.scope import read_attribute
from .._graphs.frame import UNDIRECTED, Nodes
from .._parameters import check_choice
from .._typing import Array
from ._attributes import LARGEST_VALUE, distinct, find_missing
from ._base import Term, column_name
from ._counts import PARTNER_TYPES, DegreeCount
from ._partners import SUMS, OfPartners
from ._pieces import PairFunction, Piece
from ._sides import MODES, SIDES, Sided
from ._ties import Independent

_WORD_BREAK = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")


class _Custom(Term):
    #: What to call it in ``term_names_``. By default, the class's name and its arguments.
    name: str | None = None

    def _names(self, kind: str, levels: Any) -> list[str]:
        if self.name is not None:
            return [str(self.name)]
        label = _WORD_BREAK.sub("_", type(self).__name__).lower()
        details = [value for value in self._arguments.values() if isinstance(value, Real | str)]
        return [column_name(label, *details)]

    def _checked(self, result: Any, method: str, n: int) -> Array:
        """What the user's method returned, as n finite floats."""
        subject = f"{type(self).__name__}.{method}"
        values = np.asarray(result)
        if values.dtype.kind not in "biufO" or values.shape not in ((), (n,)) or result is None:
            raise ValueError(
                f"{subject} must return one number for each of the {n} entries of its argument, "
                f"not {result!r:.60} of shape {values.shape}. For several statistics, make a "
                "term for each."
            )
        return np.broadcast_to(values.astype(float), n).copy()

    def _weight(self, count: Array) -> Array:
        with np.errstate(all="ignore"):
            try:
                result = self.weight(count.copy())
            except (TypeError, ValueError):  # It may be written for one count at a time.
                result = [self.weight(each) for each in count]
        weights = self._checked(result, "weight", len(count))
        if (faulty := ~(np.abs(weights) <= LARGEST_VALUE)).any():
            raise ValueError(
                f"{type(self).__name__}.weight gives {weights[faulty][0]} for the count "
                f"{count[faulty][0]:g}. It must be finite, and at most 1e100, for every count "
                "from 0 to the number of nodes."
            )
        return weights

    def weight(self, count: Array) -> Any:
        """The weight of each count, from an array of counts as floats."""
        raise TypeError(f"{type(self).__name__} must define the method weight(self, count).")


class DegreeTerm(_Custom, Sided):
    """A base class for a statistic that sums over nodes a function of the degree.

    A subclass defines ``weight(self, degree)``, from an array of degrees to an array of numbers.

    Attributes
    ----------
    side : {"out", "in", "first", "second"} or None
        Which degrees. None takes all nodes and, in a directed graph, in-degree plus out-degree.
    name : str or None
        What to call it in ``term_names_``. By default, the class's name and its arguments.

    Examples
    --------
    >>> class Hubs(DegreeTerm):
    ...     def weight(self, degree):
    ...         return degree >= 10
    """

    _pools_directions = True

    def _check_kind(self, kind: str) -> None:
        check_choice(self.side, f"{type(self).__name__}.side", SIDES)
        super()._check_kind(kind)

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        way, groups = self._way(nodes.kind), self._mode_group(nodes)
        return [DegreeCount(self._weight, way, groups=groups)]


class SharedPartnerTerm(_Custom, OfPartners):
    """A base class for a statistic that sums a function of the number of shared partners.

    A subclass defines ``weight(self, partners)``, from an array of counts to an array of numbers.

    Attributes
    ----------
    over : {"ties", "pairs", "non_ties"}
        What the sum is over. By default, ties.
    type, side
        As for `GWDSP`.
    name : str or None
        As for `DegreeTerm`.
    """

    over = "ties"

    def _check_kind(self, kind: str) -> None:
        subject = type(self).__name__
        check_choice(self.over, f"{subject}.over", list(SUMS))
        check_choice(self.type, f"{subject}.type", PARTNER_TYPES)
        check_choice(self.side, f"{subject}.side", (None, *MODES))
        super()._check_kind(kind)


class DyadTerm(_Custom, Independent):
    """A base class for a statistic that sums over ties a function of the two nodes' attributes.

    A subclass lists `attributes` and defines ``value(self, sender, receiver)``. Each argument maps
    those names to arrays, with one entry for each pair. In a two-mode graph the sender is of the
    first mode. In an undirected graph the function must be symmetric.

    Attributes
    ----------
    attributes : str or list of str
        The node attributes that it reads.
    name : str or None
        As for `DegreeTerm`.

    Examples
    --------
    >>> class BothAdults(DyadTerm):
    ...     attributes = ["age"]
    ...
    ...     def value(self, sender, receiver):
    ...         return (sender["age"] >= 18) & (receiver["age"] >= 18)
    """

    attributes: str | Sequence[str] = ()

    def value(self, sender: Mapping[str, Array], receiver: Mapping[str, Array]) -> Any:
        """The value of each pair."""
        raise TypeError(
            f"{type(self).__name__} must define the method value(self, sender, receiver)."
        )

    @property
    def _attributes(self) -> Sequence[str]:
        return [self.attributes] if isinstance(self.attributes, str) else list(self.attributes)

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        table = {name: _Column(self, name, nodes) for name in self._attributes}

        def at(i: Array, j: Array) -> tuple[int, Array]:
            i, j = np.broadcast_arrays(i, j)
            values = self._values(table, nodes, i.ravel(), j.ravel())
            if nodes.kind == UNDIRECTED:
                mirrored = self._values(table, nodes, j.ravel(), i.ravel())
                if not np.allclose(values, mirrored, rtol=1e-9, atol=0):
                    raise ValueError(
                        f"{type(self).__name__}.value changes when sender and receiver are "
                        "swapped, but the graph is undirected. Make it symmetric."
                    )
            return 0, values.reshape(i.shape)

        return [PairFunction(at, tuple(column.codes for column in table.values()))]

    def _values(self, table: dict[str, "_Column"], nodes: Nodes, i: Array, j: Array) -> Array:
        with np.errstate(all="ignore"):
            result = self.value(_Ends(self, table, i), _Ends(self, table, j))
        values = self._checked(result, "value", len(i))
        faulty = ~(np.abs(values) <= LARGEST_VALUE)
        # A node that is the only one of its sort is never paired with that sort.
        alone = np.zeros(len(i), dtype=bool)
        for column in table.values():
            alone |= (column.codes[i] == column.codes[j]) & column.unique[i]
        if (faulty & ~alone).any():
            at = (faulty & ~alone).argmax()
            raise ValueError(
                f"{type(self).__name__}.value gives {values[at]} for nodes like "
                f"{nodes.node_label(i[at])} and {nodes.node_label(j[at])}. It must be finite."
            )
        return np.where(faulty, 0.0, values)


class _Column:
    """An attribute of all nodes, which may be missing for those that a term never asks about."""

    def __init__(self, term: DyadTerm, name: str, nodes: Nodes) -> None:
        each = [read_attribute(name, nodes, g, term) for g in range(len(nodes.frames))]
        values = np.concatenate([column.astype(object) for column in each])
        self.nodes = nodes
        self.missing = find_missing(values, f"The attribute {name!r}")
        levels, codes = distinct(values[~self.missing])
        is_numeric = all(isinstance(level, Real) for level in levels)
        self.levels = np.array(levels) if is_numeric else np.fromiter(levels, object, len(levels))
        self.codes = np.full(len(values), len(levels))
        self.codes[~self.missing] = codes
        self.unique = np.bincount(self.codes)[self.codes] == 1


class _Ends(Mapping[str, Array]):
    """The attributes of the nodes at one end of some pairs."""

    def __init__(self, term: DyadTerm, table: dict[str, _Column], which: Array) -> None:
        self._term, self._table, self._which = term, table, which

    def __getitem__(self, name: str) -> Array:
        subject = type(self._term).__name__
        if name not in self._table:
            raise KeyError(f"{subject} reads {name!r}, so add it to {subject}.attributes.")
        column = self._table[name]
        if (missing := column.missing[self._which]).any():
            nodes, node = column.nodes, self._which[missing.argmax()]
            raise ValueError(
                f"{nodes.label(nodes.owner[node])}: attribute {name!r}, which {subject} reads, "
                f"has a missing value at node {nodes.node_label(node)}."
            )
        return column.levels[column.codes[self._which]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._table)

    def __len__(self) -> int:
        return len(self._table)
