"""A model: terms and constraints for one kind of graph, with their parameter map."""

import copy
import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._graphs.batch import Batch
from .._graphs.chunks import Chunk, chunks
from .._graphs.frame import DIRECTED, Frame, Nodes
from .._lazy import lazy
from .._limits import check_memory
from .._parameters import check_choice, check_vector, in_order
from .._typing import Array
from ..constraints._rules import Constraint
from ..terms import Offset
from ..terms._base import ALL_TIES, Decay, Dependence, Described, Term, all_parts
from ..terms._labelled import check_label_orders
from ..terms._operators import coefficient_names
from ..terms._pieces import Piece
from ..terms._seen import OnView
from .kinds import Reading
from .node_order import check_order
from .parameters import ParameterMap
from .reference import read_reference

THREE_TERMS = ("edges", "two_stars", "triangles")
#: What counting and chains were measured to take. A directed graph is kept in more forms.
_BYTES_A_NODE, _BYTES_A_TIE, _TIMES_IF_DIRECTED = 120, 25, 3


class Model:
    """`levels` has what each term, and then each constraint, has settled on for the graphs."""

    def __init__(
        self,
        terms: Sequence[Term],
        reading: Reading = Reading(),  # noqa: B008 (it cannot change)
        constraints: Sequence[Constraint] = (),
        size_scaling: str | None = None,
        levels: Sequence[Any] | None = None,
        node_order: list[str] | None = None,
    ) -> None:
        """Refuse a term or constraint that does not suit the kind of graph."""
        check_choice(size_scaling, "size_scaling", (None, "dense", "sparse"))
        self.terms, self.constraints = list(terms), list(constraints)
        self.reading, self.kind, self.size_scaling = reading, reading.kind, size_scaling
        self.described: list[Described] = [*terms, *constraints]
        self.reference = read_reference(reading.reference)
        for each in self.described:
            each._check_kind(self.kind)
        self.levels = list(levels or [each._settle([], self.kind) for each in self.described])
        self.node_order = node_order
        self._lay_out_columns()
        if self.reference:
            self._check_for_values()
        #: What `backends.backend_of` has chosen for it.
        self.backend: Any = None
        #: For each place among the terms, the last term and nodes asked about, with their pieces.
        self.last_pieces: dict[int, tuple[Term, Nodes, list[Piece]]] = {}

    def _lay_out_columns(self) -> None:
        """Find each term's `spans` of columns, each column's term and name, and the parameters."""
        self.spans: list[slice] = []
        self.columns: list[Term] = []
        names: list[str] = []
        powers: list[int] = []
        offsets: dict[int, float] = {}
        decays: dict[int, Decay] = {}
        for term, levels in zip(self.terms, self.levels, strict=False):
            own, first = coefficient_names(term, self.kind, levels), len(names)
            offsets |= {first + at: coef for at, coef in term._offsets(self.kind, levels).items()}
            if term._free_decay is not None:
                decays[first + 1] = term._free_decay
            self.spans.append(slice(first, first + len(own)))
            self.columns += [term] * len(own)
            powers += [term._dense_power] * len(own)
            names += own
        self.names = _distinct(names)
        self.parameters = ParameterMap(powers, offsets, decays, self.size_scaling)

    def _check_for_values(self) -> None:
        start = self.parameters.start
        faults = {
            "size_scaling is for binary ties. Use N(~sum, ~log(n)) instead": self.size_scaling,
            "no constraint may limit degrees or the number of ties": self.limits_degrees,
            "an infinite offset must be -Inf, on a term under which pairs of nodes are "
            "independent": (np.isposinf(start) | np.isinf(start) & self.dependent_columns).any(),
        }
        for fault in (fault for fault, holds in faults.items() if holds):
            raise ValueError(f"With a reference, {fault}.")

    def log_reference(self, batch: Batch) -> Array:
        """The log of the weight that the reference gives each graph."""
        if self.reference is None:
            return np.zeros(len(batch))
        each = self.reference.log_weights(batch.tie_values)
        return np.bincount(batch.nodes.owner[batch.ties.i], each, len(batch))

    def __len__(self) -> int:
        return len(self.names)

    def pieces_on(self, nodes: Nodes, at: int) -> list[Piece]:
        """Those of the term at this place. A fit asks many times for the same."""
        term, last = self.terms[at], self.last_pieces.get(at)
        if last is None or last[0] is not term or last[1] is not nodes:
            last = self.last_pieces[at] = term, nodes, term._pieces(nodes, self.levels[at])
        return last[2]

    @lazy
    def dependence(self) -> Dependence:
        """The most that any term's change statistics depend on."""
        return max(term._dependence for term in self.terms)

    @lazy
    def dependent_columns(self) -> Array:
        return np.array([term._dependence == Dependence.OTHER_TIES for term in self.columns])

    @lazy
    def independent_columns(self) -> Array:
        """Those to which a tie adds the same whatever the others are, the tie back included."""
        return np.array([term._dependence == Dependence.NONE for term in self.columns])

    @lazy
    def limits_degrees(self) -> bool:
        """Whether a constraint on degrees, or on their sum, makes all ties depend on each other."""
        return any(constraint._limits_degrees for constraint in self.constraints)

    @lazy
    def keeps(self) -> str:
        """What a constraint keeps as observed, if that leaves no tie free to change alone."""
        return next((own._keeps for own in self.constraints if own._keeps), "")

    @lazy
    def independent(self) -> bool:
        """Whether all ties are independent."""
        return self.dependence == Dependence.NONE and not self.limits_degrees

    @lazy
    def dyads_independent(self) -> bool:
        """Whether a tie depends on nothing but the tie back."""
        return self.dependence < Dependence.OTHER_TIES and not self.limits_degrees

    def with_free(self, columns: Array) -> "Model":
        """The same model, with only these coefficients to be estimated."""
        part = copy.copy(self)
        part.parameters = self.parameters.with_free(columns)
        return part

    def with_terms(self, terms: Sequence[Term], levels: Sequence[Any]) -> "Model":
        """The same with more terms after its own."""
        n = len(self.terms)
        levels = [*self.levels[:n], *levels, *self.levels[n:]]
        others = self.reading, self.constraints, self.size_scaling
        return Model([*self.terms, *terms], *others, levels, self.node_order)

    def without_offsets(self) -> "Model":
        """The same columns, with every coefficient free."""
        if self.parameters.free.all():
            return self
        terms, levels = list(self.terms), list(self.levels)
        for at, term in enumerate(terms):
            if isinstance(term, Offset):
                terms[at], levels[at] = term.term, levels[at][0]
        others = self.reading, self.constraints, self.size_scaling
        return Model(terms, *others, levels, self.node_order)

    def without_degree_limits(self) -> "Model":
        if not self.limits_degrees:
            return self
        kept = [at for at, each in enumerate(self.constraints) if not each._limits_degrees]
        levels = self.levels[: len(self.terms)] + [self.levels[len(self.terms) + at] for at in kept]
        constraints = [self.constraints[at] for at in kept]
        return Model(
            self.terms, self.reading, constraints, self.size_scaling, levels, self.node_order
        )

    def check_coef(self, coef: Any, name: str) -> Array:
        """A copy of a value for each column, or for each that is no offset."""
        full, free = self.parameters.start.copy(), self.parameters.free
        coef = in_order(coef, name, self.names)
        if free.all():
            full = check_vector(coef, name, self.names)
        elif np.shape(coef) == full.shape:
            given = np.array(coef, dtype=float)
            full = np.where(np.isnan(full) | free, given, full)
            check_vector(np.where(~free & np.isinf(full), 0, full), name, self.names)
            if not np.array_equal(full, given):
                raise ValueError(f"{name} is {coef!r}, but the offsets make it {full.tolist()}.")
        else:
            self.check_offsets()
            full[free] = check_vector(coef, name, np.compress(free, self.names).tolist())
        if (full[self.parameters.decays] < 0).any():
            raise ValueError(f"{name} has a decay below 0: {full.tolist()}, for {self.names}.")
        return full

    def check_offsets(self) -> None:
        if (unset := np.isnan(self.parameters.start)).any():
            raise ValueError(
                f"{self.names[unset.argmax()]} is an offset with no coefficient. Give it one with "
                "terms.parse(formula, offset_coef=[...]) or terms.Offset(term, coef)."
            )

    def check_fixed_decays(self) -> None:
        for at in self.parameters.decays:
            raise ValueError(
                f"{self.names[at - 1]} has no one statistic while its decay is to be estimated. "
                "Fix it, as in gwesp(0.5, fixed=TRUE)."
            )

    def check(self, chunk: Chunk, n_earlier: int = 0) -> Batch:
        """The chunk's graphs, if they suit the model. Earlier calls gave `n_earlier` graphs."""
        batch = self.reading.check(chunk)
        for term in self.terms:
            batch = term._prepared(batch, n_earlier + chunk.offset)
        self.check_room(len(batch.degree), int(batch.n_edges.sum()))
        if self.node_order:
            check_order(self.node_order, self.described, batch.nodes)
        if self.holds_values:
            check_label_orders(self.described, batch.nodes)
        return batch

    def check_room(self, n_nodes: int, n_ties: int) -> None:
        """Refuse graphs that there is not the memory to work on."""
        n_bytes = _BYTES_A_NODE * n_nodes + _BYTES_A_TIE * n_ties
        n_bytes *= _TIMES_IF_DIRECTED if self.kind == DIRECTED else 1
        check_memory(n_bytes, f"Work on {n_nodes:,} nodes and {n_ties:,} ties", "Use fewer nodes.")

    def whole_batch(self, X: Any) -> Batch:
        return self.joined(chunks(X))

    def joined(self, pieces: Iterable[Chunk]) -> Batch:
        """The chunks, checked, as one batch."""
        return Batch.join([self.check(chunk) for chunk in pieces])

    @lazy
    def attribute_names(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.described for name in each._attributes))

    @lazy
    def covariate_names(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.described for name in each._covariates))

    @lazy
    def reads_graphs(self) -> bool:
        """Whether it takes more than a number of nodes to draw a graph."""
        return bool(self.attribute_names or self.covariate_names)

    @lazy
    def varies_by_graph(self) -> bool:
        return any(term._varies_by_graph for term in self.terms)

    @lazy
    def counts_on_views(self) -> bool:
        """Whether a dependent term sees another graph. Little is then known without simulation."""
        dependent = (term for term in self.terms if term._dependence == Dependence.OTHER_TIES)
        return any(isinstance(part, OnView) for term in dependent for part in all_parts(term))

    @lazy
    def matches_ties(self) -> bool:
        """Whether the maximum-likelihood estimate gives as many ties as the graphs have."""
        return {ties for term in self.terms for ties in term._counted_ties} == ALL_TIES

    @lazy
    def holds_values(self) -> bool:
        return any(each._holds_values for each in self.described)

    def kept(self, frame: Frame) -> Frame:
        """A copy of the frame, without the covariates that go unread."""
        if frame.is_bare:
            return frame
        covariates = {key: value.copy() for key, value in self._read_covariates(frame).items()}
        attributes = {name: column.copy() for name, column in frame.attributes.items()}
        names = None if frame.names is None else frame.names.copy()
        return replace(frame, names=names, attributes=attributes, covariates=covariates)

    def frame_key(self, frame: Frame) -> tuple[Any, ...]:
        """Equal for nodes that the model cannot tell apart."""
        if not (self.reads_graphs or self.holds_values):
            return frame.n, frame.n_first
        read: list[Any] = [frame.attributes.get(name) for name in self.attribute_names]
        read += self._read_covariates(frame).values()
        known = frame.graph_attributes
        read += [repr((name, known[name])) for name in self.attribute_names if name in known]
        read += [frame.names, frame.given_order] * self.holds_values
        return frame.n, frame.n_first, _digest(read)

    def graph_key(self, graph: Batch) -> tuple[Any, ...]:
        """Equal for graphs that are drawn from one law. A constraint may read the ties."""
        key = self.frame_key(graph.nodes.frames[0])
        reads_ties = any(constraint._reads_ties for constraint in self.constraints)
        values = [graph.values] * (graph.values is not None)
        return (*key, _digest([graph.degree, graph.neighbours, *values])) if reads_ties else key

    def _read_covariates(self, frame: Frame) -> dict[Any, Any]:
        return {
            key: value
            for key, value in frame.covariates.items()
            if (key if isinstance(key, str) else key[0]) in self.covariate_names
            and value is not None
        }


def _digest(arrays: Sequence[Any]) -> str:
    digest = hashlib.blake2b(digest_size=16)
    for array in arrays:
        parts = (array.data, array.indices, array.indptr) if sparse.issparse(array) else [array]
        for part in map(np.asarray, parts):
            is_number = part.dtype.kind in "biuf"
            digest.update(part.tobytes() if is_number else repr(part.tolist()).encode())
            digest.update(f"{part.shape}{part.dtype if is_number else ''}".encode())
    return digest.hexdigest()


def _distinct(names: list[str]) -> list[str]:
    if len(set(names)) == len(names):
        return names
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return distinct
