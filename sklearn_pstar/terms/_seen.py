"""Operators that count a term on another graph: some of the ties or nodes, or without direction."""

import operator
from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np

from .._graphs.batch import Pairs
from .._graphs.frame import DIRECTED, TWO_MODE, UNDIRECTED, Nodes
from .._parameters import check_choice, check_number
from .._typing import Array
from ._attributes import ReadsCondition, locate
from ._base import Dependence, Described, Term, all_parts, column_name
from ._interaction import independent_terms, pair_pieces
from ._levels import Positions
from ._operators import Operator
from ._pieces import Piece, pulled_back
from ._views import RULES, View, filtered, subgraph, symmetrized

COMPARISONS = {
    "!=": operator.ne,
    "==": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class OnView(Operator):
    """Its `term` is counted on a view, which the rest of its `_parts` choose."""

    #: Whether its view is of the whole graph and an earlier wave, and so can't be inside another.
    _is_outermost = False

    def _set_term(self, term: Term | str) -> None:
        super()._set_term(term)
        for part in all_parts(self.term):
            if isinstance(part, OnView) and part._is_outermost:
                outer, inner = type(self).__name__, type(part).__name__
                raise ValueError(f"{inner} can't stand inside {outer}. Put {inner} on the outside.")

    def _view(self, nodes: Nodes, levels: Any) -> View:
        raise NotImplementedError

    def _detail(self, kind: str, levels: Any) -> str:
        """What its columns' names say of the view."""
        raise NotImplementedError

    def _seen_nodes(self, nodes: Nodes) -> Nodes:
        """Asked before there are levels. Any levels of its other parts are found on these too."""
        return self._view(nodes, None).nodes

    def _check_kind(self, kind: str) -> None:
        for part in self._parts[1:]:
            part._check_kind(kind)
        self.term._check_kind(self._seen_kind(kind))

    def _survey(self, nodes: Nodes) -> Any:
        return super()._survey(self._seen_nodes(nodes))

    def _settle(self, seen: Sequence[Any], kind: str) -> Any:
        return super()._settle(seen, self._seen_kind(kind))

    def _names(self, kind: str, levels: Any) -> list[str]:
        names = self.term._names(self._seen_kind(kind), levels[0])
        detail = self._detail(kind, levels)
        return [column_name(self._label, name, detail) for name in names]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        view = self._view(nodes, levels)
        return pulled_back(view, *self.term._pieces(view.nodes, levels[0]))


class Filter(OnView):
    """A term on all the nodes, with only the ties that pass a test: ergm's ``F``.

    The ties are removed first, each direction on its own, and the term counts what is left.

    Parameters
    ----------
    term : term or str
    where : term or str
        A term of one column under which ties are independent, such as ``'nodematch("sex")'``.
    compare : {"!=", "==", "<", "<=", ">", ">="}, default="!="
    value : float, default=0
        A tie is kept if what it adds to `where` compares so with this.
    """

    _label = "filter"

    def __init__(
        self, term: Term | str, where: Any, compare: str = "!=", value: float = 0.0
    ) -> None:
        self._set_term(term)
        self.where, *others = independent_terms(where, "A filter")
        if others:
            raise ValueError(f"A filter takes one term, not {where!r}. For both, write a:b.")
        check_choice(compare, "compare", list(COMPARISONS))
        self.compare, self.value = compare, check_number(value, "value", -np.inf)

    @property
    def _parts(self) -> Sequence[Term]:
        return [self.term, self.where]

    def _seen_nodes(self, nodes: Nodes) -> Nodes:
        return nodes

    def _detail(self, kind: str, levels: Any) -> str:
        name, *others = self.where._names(kind, levels[1])
        if others:
            raise ValueError(
                f"A filter needs a term of one column, but {self.where!r} has {len(others) + 1}. "
                "Choose one of its levels."
            )
        is_plain = (self.compare, self.value) == ("!=", 0)
        return name if is_plain else f"{name} {self.compare} {self.value:g}"

    def _view(self, nodes: Nodes, levels: Any) -> View:
        pieces = pair_pieces(self.where, nodes, levels[1])

        def keeps(pairs: Pairs) -> Array:
            total = np.zeros(len(pairs.i))
            for column, value in (piece.at(*pairs) for piece in pieces):
                total += value * (column >= 0)
            return COMPARISONS[self.compare](total, self.value)

        traits = [piece.traits for piece in pieces]
        reads = None if None in traits else tuple(each for own in traits for each in own or ())
        return filtered(nodes, keeps, reads)


class Subgraph(OnView):
    """A term on the graph among some nodes, or between two sets of them: ergm's ``S``.

    Parameters
    ----------
    term : term or str
    nodes : str, array-like or Positions
        A condition such as ``"~age > 40"``, a truth value for each node, or the nodes' places.
    second : the same, optional
        The term is then counted on the two-mode graph whose first mode is `nodes`, and whose second
        is these. In a directed graph only the ties from the first to the second count.
    """

    _label = "subgraph"

    def __init__(self, term: Term | str, nodes: Any, second: Any = None) -> None:
        self._set_term(term)
        if nodes is None:
            raise TypeError(
                "Subgraph takes a condition, a truth value for each node, or Positions."
            )
        self.nodes, self.second = copy(nodes), copy(second)
        self._sets  # noqa: B018 (a fault in either shows at once)

    @property
    def _sets(self) -> list[ReadsCondition]:
        given = [own for own in (self.nodes, self.second) if own is not None]
        return [
            (_AtPositions if isinstance(own, Positions) else ReadsCondition)(own) for own in given
        ]

    @property
    def _parts(self) -> Sequence[Described]:
        return [self.term, *self._sets]

    @property
    def _labels(self) -> list[str]:
        return [label for own in self._sets for label in own._labels]

    @property
    def _needed_kind(self) -> str | None:
        return super()._needed_kind if self.second is None else None

    def _seen_kind(self, kind: str) -> str:
        return kind if self.second is None else TWO_MODE

    def _view(self, nodes: Nodes, levels: Any) -> View:
        """In a two-mode graph, two sets are each taken from their own mode."""
        by_mode = nodes.kind == TWO_MODE and self.second is not None
        if nodes.kind == TWO_MODE and not by_mode and isinstance(self.nodes, Positions):
            raise ValueError(f"In a two-mode graph, {self!r} needs positions for each mode.")
        masks = [own._truths(nodes, mode * by_mode) for mode, own in enumerate(self._sets, 1)]
        if len(masks) == 2 and (in_both := np.logical_and(*masks)).any():
            graph, node = locate(nodes, 0, in_both)
            raise ValueError(
                f"{graph}: node {node} is in both sets of {self!r}. They are two modes, and so "
                "must have no node in common."
            )
        return subgraph(nodes, masks)

    def _detail(self, kind: str, levels: Any) -> str:
        return " ~ ".join(own._subject for own in self._sets)


class _AtPositions(ReadsCondition):
    """Nodes that are chosen by their places, through both modes, as R numbers them."""

    _holds_values, _subject = True, "nodes"

    def __init__(self, attribute: Positions) -> None:
        self.attribute = attribute

    def _truths(self, nodes: Nodes, mode: int = 0) -> Array:
        """Each node's rank in the list, from 1, or else 0."""
        chosen = np.zeros(len(nodes), dtype=np.int64)
        for first, frame in zip(nodes.first.tolist(), nodes.frames, strict=False):
            places = self.attribute._choose(frame.n, None, self.attribute, "nodes")
            chosen[first + np.array(places, dtype=np.int64)] = np.arange(len(places)) + 1
        if mode and (wrong := (chosen > 0) & (nodes.mode != mode)).any():
            _, node = locate(nodes, 0, wrong)
            raise ValueError(f"{self.attribute!r} has node {node}, of the wrong mode.")
        return chosen


class Symmetrize(OnView):
    """A term of undirected graphs, on a directed one without its directions: ergm's ``Symmetrize``.

    Parameters
    ----------
    term : term or str
    rule : {"weak", "strong", "upper", "lower"}, default="weak"
        Two nodes are tied if either names the other, if both do, if the earlier one names the
        later, or if the later names the earlier.
    """

    _label, _needed_kind = "symmetrize", DIRECTED

    def __init__(self, term: Term | str, rule: str = "weak") -> None:
        self._set_term(term)
        check_choice(rule, "rule", list(RULES))
        self.rule = rule
        self.term._check_kind(UNDIRECTED)

    def _check_kind(self, kind: str) -> None:
        if kind != DIRECTED:
            self._refuse_kind(kind, "Their ties have no direction, so use the term alone.")

    @property
    def _dependence(self) -> Dependence:
        joins = self.rule in ("weak", "strong")
        return max(self.term._dependence, Dependence.RETURNED_TIE if joins else Dependence.NONE)

    def _seen_kind(self, kind: str) -> str:
        return UNDIRECTED

    def _detail(self, kind: str, levels: Any) -> str:
        return self.rule

    def _view(self, nodes: Nodes, levels: Any) -> View:
        return symmetrized(nodes, self.rule)
