"""Expressions of graph attributes, worked out for any graph as for the training graphs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._expressions.collation import dictionary_order
from .._expressions.evaluate import evaluate, variable_names
from .._expressions.linear_model import polynomial_of
from .._expressions.syntax import HIDEABLE, Fault, Node, call, parse_tree, pointing_at
from .._expressions.text import suggestion
from .._expressions.vectors import Type, Vector
from .._graphs.attributes import as_array
from .._graphs.frame import Nodes
from .._typing import Array

#: As in ergm.multi: a graph's number of nodes, and its place in the sample from 1.
SIZE, NUMBER = "n", ".NetworkID"
#: Functions whose value rests on all the graphs, and those that are then a polynomial in one's own.
_SUMMARIES, _STANDARDISED = ("max", "mean", "median", "min", "sd", "sum"), ("orthogonal", "scale")

#: One graph's values of some attributes.
Record = tuple[Any, ...]


def read_records(names: Sequence[str], nodes: Nodes, reader: object) -> list[Record]:
    """Each graph's values. One that a graph lacks is an error, unless R has a constant so named."""
    records = []
    for g, frame in enumerate(nodes.frames):
        known = {NUMBER: nodes.places[g] + 1} if nodes.places else {}
        known |= {**frame.graph_attributes, SIZE: frame.n}
        for name in names:
            if name not in known and name not in HIDEABLE:
                way_out = f"Pass Network(adjacency, graph_attributes={{{name!r}: ...}})."
                raise ValueError(
                    f"{nodes.label(g)} has no graph attribute {name!r}, which {reader!r} needs."
                    f"{suggestion(name, known)} "
                    f"{'Pass transitions(waves).' if name.startswith('.Time') else way_out}"
                )
        records.append(tuple(known.get(name) for name in names))
    return records


class GraphTable:
    """The records of some graphs, of which the first `n_training` are the training graphs'."""

    def __init__(
        self, names: Sequence[str], records: Sequence[Record], n_training: int, reader: object
    ) -> None:
        self._names, self._records = names, records
        self._n_training, self._reader = n_training, reader
        columns = {name: [own[at] for own in records] for at, name in enumerate(names)}
        self._columns = {
            name: Vector.of(as_array(own))
            for name, own in columns.items()
            if name not in HIDEABLE or any(value is not None for value in own)
        }

    def values(self, text: str) -> Vector:
        """A row for each record. ``poly`` gives several columns, and anything else one."""
        with pointing_at(text, f"{self._reader!r}: "):
            x, degree, raw = polynomial_of(parse_tree(text).arguments[0])
            if not degree:
                return self._for_each(x)
            powers = [Node("number", float(power)) for power in range(1, degree + 1)]
            each = [self._for_each(call("^" if raw else "orthogonal", x, own)) for own in powers]
            return Vector(np.column_stack([own.values for own in each]), Type.DOUBLE)

    def _for_each(self, node: Node) -> Vector:
        found, n = evaluate(node, self._look_up), len(self._records)
        if found.size not in (1, n):
            raise Fault(f"It must give one value for each graph, not {found.size}.", node)
        values = np.broadcast_to(found.values.ravel(), n)
        return Vector(values, found.type, found.levels, found.drops_levels)

    def _look_up(self, node: Node) -> Vector | None:
        if names := variable_names(node):
            return next((self._columns[name] for name in names if name in self._columns), None)
        if len(self._records) == self._n_training or not node.calls(*_SUMMARIES, *_STANDARDISED):
            return None
        n, reader = self._n_training, self._reader
        trained = evaluate(node, GraphTable(self._names, self._records[:n], n, reader)._look_up)
        if node.calls(*_SUMMARIES):
            return trained
        x, *others = node.arguments
        degree = int(others[0].value) if node.calls("orthogonal") else 1
        own, results = self._for_each(x._replace(key=None)).numbers(), trained.numbers().ravel()
        is_known = ~np.isnan(results)
        fitted = np.polynomial.Polynomial.fit(own[:n][is_known], results[is_known], degree)
        return Vector(fitted(own), Type.DOUBLE)


def is_factor(values: Vector) -> bool:
    return values.levels is not None or values.type in (Type.LOGICAL, Type.TEXT, Type.TIME)


def levels_of(values: Vector, chosen: Array) -> list[str]:
    """Those that the chosen rows have, as text in R's order. Truth values always have both."""
    if values.type == Type.LOGICAL and values.levels is None:
        return ["FALSE", "TRUE"]
    present = Vector(values.values[chosen & ~values.missing], values.type)
    by_text = dict(zip(present.texts().tolist(), present.values.tolist(), strict=True))
    if values.levels:
        return [own for own in Vector.of(as_array(values.levels)).texts() if own in by_text]
    return sorted(by_text, key=lambda own: dictionary_order(by_text[own]))
