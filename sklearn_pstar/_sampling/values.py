"""A model of values on one set of nodes, tabulated for `_kernels.chains.values`."""

from dataclasses import replace

import numpy as np

from .._graphs.batch import Batch, Pairs, bit_sets, list_places
from .._kernels.adjacency import ANY, Adjacency
from .._kernels.chains.moves import COUNTS, Storage
from .._kernels.chains.values import PATHS, PRODUCTS, Graph, Layer, Terms
from .._limits import check_memory
from .._model.counters import Counters, to_cells
from .._model.design import Design
from .._model.features import FAR, UNLIKELY, PairFeatures, as_if_infinite
from .._model.pair_values import find_types, traits_of
from .._model.reference import Reference
from .._model.space import SampleSpace
from .._model.statistics import sum_pieces
from .._typing import Array
from ..terms._counts import Count
from ..terms._value_pieces import NodeProducts, PathStrength, Shape, Thresholded, where_counted
from .dyads import DyadCells

#: It holds a value for every pair.
MAX_NODES = 2048
#: The log-weight of a value that the reference rules out.
_NEVER = -1e100
#: Making the rows takes some copies of each of their values.
_BYTES_A_VALUE = 50
#: With up to so many free pairs, it is tried what happens if all their values grow together.
_MOST_GROWING = 20_000
#: How high values may go is first judged from about so many kinds of pair.
_KINDS_JUDGED = 2000


class ValueTables:
    """`pairs` has a row (i, j, kind) for each free pair."""

    def __init__(self, design: Design, space: SampleSpace, reference: Reference) -> None:
        """List the free pairs, and the rows of each kind of pair."""
        self.design, self.reference, self.features = design, reference, PairFeatures(design)
        nodes, spread, self._directed = design.nodes, self.features.spread, space.batch.directed
        if len(nodes) > MAX_NODES:
            raise ValueError(
                f"The graph has {len(nodes):,} nodes. With valued ties, simulation and "
                f"pseudo-likelihood take up to {MAX_NODES:,}; exact fits of independent pairs, "
                "with or without mutual, take any number."
            )
        self.paths = [own for own in design.valued if isinstance(own, PathStrength)]
        self._products = [own for own in design.valued if isinstance(own, NodeProducts)]
        self._counters = _counters_by_range(design)
        types = find_types(nodes, traits_of(own.piece for own in spread.pairs))
        n_bytes = _BYTES_A_VALUE * types.size**2 * spread.width
        check_memory(n_bytes, f"A table for {types.size:,} kinds of node", "Bin the covariates.")
        cells = DyadCells(spread, types)
        ways = [cells.pairs, cells.pairs.reversed()][: 1 + self._directed]
        is_free, n_kinds = list(map(space.is_free, ways)), cells.columns.shape[2]
        self.pairs = np.concatenate(
            [
                np.column_stack([*own, way * n_kinds + cells.kinds])[is_free[way]]
                for way, own in enumerate(ways)
            ]
        ).astype(np.int32)
        ever_free = np.array([np.bincount(cells.kinds, own, n_kinds) > 0 for own in is_free])
        self._units = self.features.units(cells.columns, -1 * ever_free)
        of_pairs = np.concatenate(self.features.by_way(cells.columns).transpose(0, 3, 1, 2))
        dependent = np.eye(design.width)[[own.first for own in (*self.paths, *self._products)]]
        others = np.vstack([np.zeros((len(self._counters), design.width)), dependent])
        others = np.broadcast_to(others, (len(of_pairs), *others.shape))
        self.rows = np.ascontiguousarray(np.concatenate([of_pairs, others], axis=1))
        self._factors = [np.ravel(own.factors(space.batch)) for own in self._products]
        self._terms: dict[int, Terms] = {}

    @property
    def n_layers(self) -> int:
        return len(self._counters)

    def terms(self, top: int) -> Terms:
        """For the values up to this one."""
        if top not in self._terms:
            values, features = np.arange(top + 1.0), self.features.single + self.features.joint
            shapes = [*(own.shape for own in features), *self._counters]
            log_weights = self.reference.log_weights(values)
            log_weights[: self.reference.least] = _NEVER
            products = zip(self._products, self._factors, strict=True)
            self._terms[top] = Terms(
                self.rows,
                np.array([shape(values) for shape in shapes]),
                np.array([own.joining for own in features]),
                log_weights,
                np.array(
                    [tuple(vars(own)[key] for key in PATHS.names or ()) for own in self.paths],
                    PATHS,
                ),
                np.array([(own.way, own.takes_roots, *by) for own, by in products], PRODUCTS),
                self._directed,
            )
        return self._terms[top]

    def load(self, graph: Batch) -> tuple[Graph, tuple[Layer, ...] | None]:
        """A copy of the graph that the kernels can change, and its layers if there are any."""
        n, ties = graph.largest, graph.ties
        values = np.zeros((n, n + -n % 64), dtype=np.int32)
        values[ties] = graph.tie_values
        if not self._directed:
            values[ties.reversed()] = graph.tie_values
        turned = np.zeros_like(values)
        turned[:, :n] = values[:, :n].T
        sent, received = (
            np.packbits(own > 0, axis=1, bitorder="little").view("<u8") for own in (values, turned)
        )
        totals = np.zeros((len(self._products), n + 1))
        for own, term in zip(totals, self._products, strict=True):
            own[:n] = term.totals(graph)
            own[n] = own.sum() / (1 + (term.way == ANY))
        layers = tuple(
            _layer(where_counted(graph, key), own) for key, own in self._counters.items()
        )
        return Graph(values, sent, received, totals), layers or None

    def is_rising(self, sized: Array, value: int) -> bool:
        """Whether a lone tie of some kind is likelier with the next value than with this one."""
        single, values = self.features.single, np.array([value, value + 1.0])
        slopes = self.rows[:: 1 + len(self.rows) // _KINDS_JUDGED, : len(single)] @ sized
        gains = slopes @ np.diff([own.shape(values) for own in single])
        return bool((gains + np.diff(self.reference.log_weights(values)) > 0).any())

    def has_total(self, sized: Array) -> bool:
        """Whether graphs get ever less likely as values grow, so that the model is a distribution.

        Values are let grow in one dyad, at one node and everywhere. Under a geometric reference,
        a dependent term might still let them grow in some other shape, which only a chain finds.
        """
        if self.reference.is_bounded or not len(self.pairs):
            return True
        is_centred = any(own.is_centred for own in self._products)  # That acts on a lone tie too.
        if not (is_centred or self.features.has_total(self.reference, *self._units, sized)):
            return False
        free = Pairs.from_rows(self.pairs)
        at_sender, at_receiver = free.i == free.i[0], free.j == free.j[0]
        growing = [at_sender & at_receiver, at_sender, at_receiver]
        growing += [free.i >= 0] * (len(free.i) <= _MOST_GROWING)
        for chosen in growing if self.paths or self._products else ():
            values = np.full(np.count_nonzero(chosen), FAR)
            statistics = sum_pieces(
                self.design, Batch.from_ties(self.design.nodes, free.where(chosen), values)
            )[0]
            if (
                as_if_infinite(sized) @ statistics + self.reference.log_weights(values).sum()
                > UNLIKELY
            ):
                return False
        return True


def _counters_by_range(design: Design) -> dict[Shape, Counters]:
    counts: dict[Shape, list[Count]] = {}
    for own in design.valued:
        if isinstance(own, Thresholded):
            counts.setdefault(own.shape, []).append(replace(own.count, first=own.first))
    found = {
        key: Counters(design.with_counts(own), len(design.nodes)) for key, own in counts.items()
    }
    if any(own.views for own in found.values()):
        raise ValueError(
            "Inside B(), operators such as F and S, and rare terms such as long cycles and trails, "
            "can be counted but not simulated or fitted. Use degrees, shared partners or triads."
        )
    return found


def _layer(graph: Batch, counters: Counters) -> Layer:
    stack, n = graph.stack, graph.largest
    start, words = n * np.arange(len(stack.degree)), (n + 63) // 64
    neighbours = np.zeros(n * len(start), dtype=np.int32)
    neighbours[list_places(start, stack.degree)] = stack.neighbours
    bits = bit_sets(stack.degree, stack.neighbours, words)
    capacity, no_queue = np.full(len(start), n, dtype=np.int32), np.zeros((1, 2), dtype=np.int32)
    groups = counters.groups(in_full=True)
    assert groups is not None
    return Layer(
        Adjacency(start, stack.degree.copy(), neighbours, bits, words, stack.shift),
        Storage(capacity, no_queue, np.zeros(1, COUNTS)),
        groups,
        counters.records,
        to_cells(counters.entries, counters.n_cells),
        counters.event_buffers(),
        graph.node_buffer(),
    )
