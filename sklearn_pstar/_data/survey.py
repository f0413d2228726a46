"""A first look at the graphs, to settle a model's kind and columns; and mapping over them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._graphs.chunks import Chunk, chunks
from .._graphs.frame import TWO_MODE, UNDIRECTED, Nodes
from .._model.backends import backend_of
from .._model.kinds import Reading, check_kind, choose_reading, needed_kind
from .._model.model import Model
from .._model.node_order import given_names
from .._model.parameters import stacked
from .._model.reference import read_reference
from .._parallel import ordered_map
from .._typing import Array
from ..constraints._rules import Constraint
from ..terms._base import Described, Term
from ..terms._binary import as_valued, refuse_values


class Recipe(NamedTuple):
    """What the user's parameters say of a model, before any graph is seen."""

    terms: Sequence[Term]
    kind: str = "auto"
    constraints: Sequence[Constraint] = ()
    size_scaling: str | None = None
    #: Whether a graph marked as two-mode may be read as one mode, if a term has to have that.
    counts_only: bool = False
    #: Gives the terms for each kind, in place of `terms`.
    terms_for: Callable[[str], Sequence[Term]] | None = None
    reference: Any = None

    @property
    def described(self) -> list[Described]:
        return [*self.terms, *self.constraints]

    def for_nodes(self, n_nodes: Any) -> Model:
        """The model for a number of nodes, a number for each mode, or the nodes of a graph."""
        if n_nodes is not None and not is_count(n_nodes):
            return self.survey([n_nodes])[0]
        check_kind(self.kind)
        implied = TWO_MODE if isinstance(n_nodes, tuple) else needed_kind(self.described)
        kind = self.kind if self.kind != "auto" else implied or UNDIRECTED
        reading = Reading(kind, self.kind != "auto", reference=self._reference)
        return Model(self._terms(kind), reading, self.constraints, self.size_scaling)

    @property
    def _reference(self) -> str | None:
        """As it is always written."""
        return None if (reference := read_reference(self.reference)) is None else str(reference)

    def _terms(self, kind: str) -> Sequence[Term]:
        terms = self.terms_for(kind) if self.terms_for else self.terms
        if self._reference:
            return list(map(as_valued, terms))
        for term in terms:
            refuse_values(term)
        return terms

    def gives(self, model: Model) -> bool:
        """Whether the model could have come from this."""
        return (
            self._reference == model.reading.reference
            and [*self._terms(model.kind), *self.constraints] == model.described
            and self.size_scaling == model.size_scaling
            and self.kind in ("auto", model.kind)
        )

    def survey(
        self, X: Any, sample_weight: Any = None, n_jobs: int | None = None
    ) -> tuple[Model, Iterator[Chunk]]:
        """The model for X, or for a generator's first chunk; and all X's chunks."""
        pieces = chunks(X, sample_weight)
        head = [next(pieces)] if isinstance(X, Iterator) else list(pieces)
        reading = choose_reading(self.kind, self.described, head, bool(self._reference))
        if self.counts_only and reading == Reading(TWO_MODE) and not self._suits(TWO_MODE):
            reading = Reading(UNDIRECTED, stated=True)
        reading, terms = reading._replace(reference=self._reference), self._terms(reading.kind)
        described = [*terms, *self.constraints]
        for each in described:
            each._check_kind(reading.kind)
        seen: list[list[Any]] = []
        if any(each._surveys for each in described):
            seen = list(ordered_map(partial(_survey_chunk, reading, described), head, n_jobs))
        levels = [
            each._settle([own[at] for own in seen if own and each._surveys], reading.kind)
            for at, each in enumerate(described)
        ]
        order = None
        if any(each._by_position for each in described):
            order = given_names(
                reading.check(head[0]._replace(graphs=head[0].graphs[:1])).nodes.frames[0]
            )
        model = Model(terms, reading, self.constraints, self.size_scaling, levels, order)
        return model, chain(head, pieces)

    def _suits(self, kind: str) -> bool:
        try:
            for each in self.described:
                each._check_kind(kind)
        except ValueError:
            return False
        return True


def is_count(n_nodes: Any) -> bool:
    """Whether `n_nodes` is meant as a number of nodes, or one for each mode, and not as a graph."""
    return np.isscalar(n_nodes) or (isinstance(n_nodes, tuple) and all(map(np.isscalar, n_nodes)))


def _survey_chunk(reading: Reading, described: Sequence[Described], chunk: Chunk) -> list[Any]:
    nodes, counted = reading.check(chunk).nodes, np.flatnonzero(chunk.weights).tolist()
    if len(counted) < len(nodes.frames):
        frames, places = [nodes.frames[g] for g in counted], [nodes.places[g] for g in counted]
        nodes = Nodes(nodes.kind, frames, places)
    return [each._survey(nodes) if each._surveys else None for each in described if counted]


def is_light(model: Model, chunk: Chunk) -> bool:
    """Whether graphs are so small, and terms so cheap, that the work is mostly Python's."""
    return backend_of(model).is_light and len(chunk.weights) > 1000


def map_graphs(
    function: Callable[[Model, Batch], Array],
    model: Model,
    pieces: Iterable[Chunk],
    n_jobs: int | None,
) -> Array:
    """Stack the rows that `function` gives for each graph."""
    task = partial(_apply, function, model)
    return stacked(list(ordered_map(task, pieces, n_jobs, partial(is_light, model))))


def _apply(function: Callable[[Model, Batch], Array], model: Model, chunk: Chunk) -> Array:
    return function(model, model.check(chunk))
