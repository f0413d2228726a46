"""Coefficients that vary between graphs, as a linear model of what describes each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._expressions.evaluate import check_expression, is_expression
from .._expressions.linear_model import columns_of, polynomial_of, read_linear_model
from .._expressions.syntax import parse_tree, pointing_at
from .._expressions.vectors import Type
from .._graphs.batch import Batch
from .._graphs.frame import Nodes
from .._typing import Array
from .._warn import warn
from ._attributes import LARGEST_VALUE
from ._base import MOST_COLUMNS, Term
from ._graph_table import NUMBER, SIZE, GraphTable, Record, is_factor, levels_of, read_records
from ._levels import Positions
from ._operators import Operator
from ._pieces import Piece, by_graph, mapped


class Varying(Operator):
    """A term whose coefficient is a linear function of each graph's attributes: ergm.multi's ``N``.

    The expressions may use any of `Network`'s `graph_attributes`, the number of nodes ``n``, and
    ``.NetworkID``, which is the graph's place in X from 1.

    Parameters
    ----------
    term : term or str
        Any decay must be fixed.
    lm : str, default="~1"
        A formula as for R's ``lm``, such as ``"~log(n) + weekday"``. Each of the term's columns has
        a coefficient for each column of its design matrix.
    subset : str or Positions, optional
        A condition such as ``"~n >= 4"``, or the graphs' places. The term is 0 in the others.
    offset : str, optional
        An expression such as ``"~-log(n)"``, which is added to the coefficient as it is.
    """

    _varies_by_graph = _surveys = True

    def __init__(
        self, term: Term | str, lm: str = "~1", *, subset: Any = None, offset: str | None = None
    ) -> None:
        """Check the expressions. Their columns wait for the graphs."""
        self._set_term(term)
        if self.term._free_decay is not None:
            raise ValueError(
                f"The decay of {self.term!r} must be fixed if its coefficient is to vary between "
                "graphs. In R the decay would vary too."
            )
        for name, text in (("lm", lm), ("subset", subset), ("offset", offset)):
            is_optional = name != "lm" and text is None
            if not (
                is_expression(text)
                or is_optional
                or (name == "subset" and isinstance(text, Positions))
            ):
                raise TypeError(f"{name} must be a formula such as '~log(n)', not {text!r:.60}.")
        self.lm, self.subset, self.offset = lm, subset, offset
        if not (read_linear_model(lm).terms or self._offset_expressions):
            raise ValueError(f"lm is {lm!r}, which has no column.")
        self._variables  # noqa: B018 (a fault in an expression shows at once)

    @property
    def _offset_expressions(self) -> list[str]:
        return [*read_linear_model(self.lm).offsets, *filter(None, [self.offset])]

    @property
    def _variables(self) -> list[str]:
        """The names of all that its expressions read."""
        names = [NUMBER] * isinstance(self.subset, Positions)
        texts = [*read_linear_model(self.lm).variables, *self._offset_expressions, self.subset]
        for text in filter(is_expression, texts):
            with pointing_at(text):
                names += check_expression(polynomial_of(parse_tree(text).arguments[0])[0])
        return list(dict.fromkeys(names))

    @property
    def _attributes(self) -> Sequence[str]:
        return [*super()._attributes, *(name for name in self._variables if name != SIZE)]

    @property
    def _has_intercept(self) -> bool:
        """Whether its first column is its term's, as that is in every graph."""
        return self.subset is None and () in read_linear_model(self.lm).terms

    @property
    def _counted_ties(self) -> frozenset[str]:
        return self.term._counted_ties if self._has_intercept else frozenset()

    def _prepared(self, batch: Batch, n_before: int) -> Batch:
        """Each graph must keep its number wherever it goes."""
        batch = super()._prepared(batch, n_before)
        if NUMBER not in self._variables:
            return batch
        frames = [
            replace(frame, graph_attributes={NUMBER: number, **frame.graph_attributes})
            for number, frame in enumerate(batch.nodes.frames, n_before + 1)
        ]
        return replace(batch, nodes=replace(batch.nodes, frames=frames))

    def _survey(self, nodes: Nodes) -> Any:
        labels = map(nodes.label, range(len(nodes.frames)))
        records = zip(read_records(self._variables, nodes, self), labels, strict=True)
        return [*super()._survey(nodes), list(records)]

    def _settle(self, seen: Sequence[Any], kind: str) -> Any:
        """After its term's levels come the training graphs' `records`, and what follows from them:
        the `factors`' levels, the columns' `names`, and the `rows` of weights by record."""
        labelled = [each for own in seen for each in own[1]]
        if not labelled:
            raise ValueError(
                f"{self!r} takes its columns from graphs. Fit the model first, or pass a Network "
                "as n_nodes."
            )
        records, labels = map(list, zip(*labelled, strict=True))
        known: dict[str, Any] = {"records": records, "factors": {}}
        if isinstance(self.subset, Positions):
            last = max(own[0] for own in records)
            known["numbers"] = [at + 1 for at in self.subset._choose(last, None, self, "graphs")]
        columns = self._columns(known, [], labels)
        rows = np.column_stack(list(columns.values())).tolist()
        known |= {"names": list(columns), "rows": dict(zip(records, rows, strict=True))}
        return [*super()._settle(seen, kind), known]

    def _columns(self, known: Any, others: list[Record], labels: list[str]) -> dict[str, Array]:
        """The design matrix and any offset, for the training graphs and then the others.

        With no others, it fills in the factors' levels. The last graphs have these labels.
        """
        model, records = read_linear_model(self.lm), known["records"] + others
        table = GraphTable(self._variables, records, len(known["records"]), self)

        def refuse(faulty: Array, fault: str) -> None:
            if faulty.any():
                raise ValueError(f"{labels[faulty.argmax() - len(records)]}: in {self!r}, {fault}.")

        chosen = np.ones(len(records), dtype=bool)
        if isinstance(self.subset, Positions):
            chosen = np.isin([own[0] for own in records], known["numbers"])
        elif self.subset is not None:
            found = table.values(self.subset)
            refuse(found.missing | (found.type != Type.LOGICAL), "subset is not TRUE or FALSE")
            chosen = found.numbers() == 1
        if not (others or chosen.any()):
            warn(f"No graph is in the subset of {self!r}, so it can't be estimated.")
        values = {}
        for text in [*model.variables, *self._offset_expressions]:
            found, name = table.values(text), text[1:]
            is_category = is_factor(found) and text in model.variables
            if is_category and not others:
                known["factors"][text] = levels_of(found, chosen)
            if text in known["factors"]:
                refuse(chosen & found.missing, f"{name} is missing")
                values[text] = found.texts()
                is_new = chosen & ~np.isin(values[text], known["factors"][text])
                refuse(
                    is_new, f"{name} is {values[text][is_new.argmax()]!r}, as in no training graph"
                )
                continue
            refuse(chosen & (not found.is_numeric), f"{name} is not a number")
            numbers = found.numbers().reshape(len(records), -1)
            is_finite = (np.abs(numbers) <= LARGEST_VALUE).all(axis=1)
            refuse(chosen & ~is_finite, f"{name} is missing or infinite")
            values[text] = np.where(chosen[:, None], numbers, 0.0)
        columns = columns_of(model, values, known["factors"], len(records))
        if offsets := self._offset_expressions:
            name = f"({' + '.join(text[1:] for text in offsets)})"
            columns[name] = np.sum([values[text][:, 0] for text in offsets], axis=0)
        return {name: column * chosen for name, column in columns.items()}

    def _weights(self, nodes: Nodes, known: Any) -> Array:
        """Each graph's row of the design matrix."""
        records, rows = read_records(self._variables, nodes, self), known["rows"]
        new = {own: nodes.label(g) for g, own in enumerate(records) if own not in rows}
        if new:
            columns = self._columns(known, list(new), list(new.values()))
            matrix = np.column_stack(list(columns.values()))
            trained = np.array([rows[own] for own in known["records"]])
            if not np.allclose(matrix[: len(trained)], trained, 1e-7, 1e-7 * np.abs(trained).max()):
                raise ValueError(
                    f"{self!r} has a value that depends on which graphs are there, so it can't be "
                    "carried over to new ones. Work it out beforehand, as a graph attribute."
                )
            rows = rows | dict(zip(new, matrix[len(trained) :], strict=True))
        return np.array([rows[own] for own in records]).reshape(len(records), len(known["names"]))

    def _names(self, kind: str, levels: Any) -> list[str]:
        own, by = self.term._names(kind, levels[0]), levels[1]["names"]
        if len(own) * len(by) > MOST_COLUMNS:
            raise ValueError(f"{self!r:.300} has more columns than the limit of {MOST_COLUMNS:,}.")
        among = "some graphs" if isinstance(self.subset, Positions) else (self.subset or "")[1:]
        names = [
            f"{name}{f'[{among}]' * bool(among)}{':' * bool(column)}{column}"
            for name in own
            for column in by
        ]
        offsets = self._offsets(kind, levels)
        return [f"offset({name})" if at in offsets else name for at, name in enumerate(names)]

    def _offsets(self, kind: str, levels: Any) -> dict[int, float]:
        n_own, n_by = len(self.term._names(kind, levels[0])), len(levels[1]["names"])
        last_of_each = range(n_by - 1, n_own * n_by, n_by) if self._offset_expressions else ()
        return dict.fromkeys(last_of_each, 1.0)

    def _spread(self, nodes: Nodes, levels: Any) -> tuple[Array, Array]:
        """For each of its columns, that of its term; and what multiplies that in each graph."""
        weights = self._weights(nodes, levels[1])
        n_own = len(self.term._names(nodes.kind, levels[0]))
        return np.arange(n_own).repeat(weights.shape[1]), np.tile(weights, n_own)

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        source, weights = self._spread(nodes, levels)
        copying, pieces = np.eye(source[-1] + 1)[source], super()._pieces(nodes, levels)
        if len(weights) == 1:  # Chains take one graph, and know nothing of weights.
            return [each for own in pieces for each in mapped(own, copying * weights.T)]
        return [by_graph(each, weights, nodes) for own in pieces for each in mapped(own, copying)]
