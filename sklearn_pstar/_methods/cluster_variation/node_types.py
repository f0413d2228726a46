"""A model and its graphs in the terms of `messages`: types of node, and tables of weights."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._graphs.batch import Batch
from ..._graphs.frame import DIRECTED, TWO_MODE, Frame, Nodes
from ..._model.design import Design
from ..._model.model import Model
from ..._model.pair_values import Types, find_types, pair_rows, traits_of
from ..._model.parameters import HUGE, TERMS
from ..._model.space import SampleSpace
from ..._typing import Array
from ...terms._base import Dependence
from ...terms._counts import Count, DegreeCount, EdgewiseCount
from .messages import Composition, OutOfReach, Problem

#: Weights are tabulated for so many counts. They must have settled by then, which is checked up to
#: the second figure. Geometric weights have, for decays up to 2.5.
_N_COUNTS, _N_CHECKED = 256, 2048


class Shape(NamedTuple):
    """What makes a model dear: its type of shared partner, and how many degrees it reads."""

    partner_type: str
    n_degree_sides: int


@lru_cache(maxsize=4)
def shape_of(model: Model) -> Shape | None:
    """None if message passing does not cover the terms or the constraints."""
    if model.limits_degrees or len(model.parameters.decays):
        return None
    nodes = Nodes(model.kind, [Frame(2, n_first=int(model.kind == TWO_MODE))])
    ways: dict[type, set[str]] = {EdgewiseCount: set(), DegreeCount: set()}
    for term, levels, span in zip(model.terms, model.levels, model.spans, strict=False):
        if term._dependence < Dependence.OTHER_TIES:
            continue
        is_scaled = model.size_scaling == "dense" and term._dense_power
        is_infinite = np.isinf(model.parameters.start[span]).any()
        if not term._is_bare or is_scaled or is_infinite:
            return None
        counted = [own for own in term._pieces(nodes, levels) if isinstance(own, Count)]
        if len(counted) != 1 or not _is_covered(counted[0], model.kind):
            return None
        ways[type(counted[0])].add(counted[0].way if model.kind == DIRECTED else "")
    partners, degrees = ways[EdgewiseCount], ways[DegreeCount]
    if len(partners) > 1:
        return None
    return Shape("".join(partners) or "OTP", len(degrees))


def _is_covered(piece: Count, kind: str) -> bool:
    """Whether it is of edgewise partners and levels off, or of degrees and ends in a line."""
    if type(piece) not in (EdgewiseCount, DegreeCount) or piece.inside:
        return False
    is_grouped = piece.groups is not None and kind != TWO_MODE
    if is_grouped or (kind == DIRECTED and piece.way == "total"):
        return False
    weights = piece.weights(np.arange(_N_CHECKED))
    bends = np.abs(np.diff(weights, 2 if type(piece) is DegreeCount else 1, axis=0))
    return bool((bends[_N_COUNTS - 3 :].max(axis=0) <= 1e-8 * bends.max(axis=0)).all())


class Typed(NamedTuple):
    """One graph's nodes, sorted into types."""

    design: Design
    space: SampleSpace
    types: Types
    #: Equal for graphs whose nodes differ only in their order.
    composition: bytes


def sort_nodes(model: Model, graph: Batch) -> Typed:
    design, space = Design(model, graph.nodes), SampleSpace(model, graph)
    if design.constants is not None:
        raise OutOfReach("a term counts pairs that have no tie")
    if len(space.listed.i):
        raise OutOfReach("the constraints hold single pairs of nodes")
    if model.constraints and not space.is_free(graph.ties).all():
        raise OutOfReach("the constraints hold ties that are present")
    traits = traits_of([*(own.piece for own in design.pairs), *space.pieces])
    if traits is not None and space.block is not None:
        traits.append(space.block)
    types = find_types(graph.nodes, traits)
    described = [np.bincount(types.codes), *(trait[types.members] for trait in traits or ())]
    own = repr(model.graph_key(graph)).encode() if traits is None else b""
    return Typed(design, space, types, own + b"".join(part.tobytes() for part in described))


class Translation:
    """Graphs, with their weights, as a `Problem` whose last column counts the ties.

    The given coefficients of dyad-independent columns, and the sparse size scaling, go into the
    dyads' offsets, since they may be infinite or differ between graphs.

    Attributes
    ----------
    problem : Problem
    coef : array
        The coefficients of its columns.
    places : list of int
        Each graph's composition. Graphs whose nodes differ only in their order share one.
    constants : list of float
        What each graph's log partition function has beyond its composition's.
    """

    def __init__(
        self, model: Model, graphs: Sequence[Typed], weights: Sequence[float], coef: Array
    ):
        """Merge the graphs of one composition, and tabulate the weights of the counts."""
        self._model, self._given = model, coef
        self._folded = np.append(~model.parameters.free & ~model.dependent_columns, True)
        self.coef = np.where(self._folded, 0.0, model.parameters.natural(coef))
        self.places: list[int] = []
        self.constants: list[float] = []
        known: dict[bytes, int] = {}
        compositions: list[Composition] = []
        for graph, weight in zip(graphs, weights, strict=True):
            own, constant = self._composition(graph)
            key = b"".join(np.asarray(part).tobytes() for part in own[1:] if part is not None)
            if (place := known.setdefault(key, len(known))) == len(compositions):
                compositions.append(own)
            compositions[place] = own._replace(weight=compositions[place].weight + weight)
            self.places.append(place)
            self.constants.append(constant)
        shape, counts = shape_of(model), graphs[0].design.counts
        assert shape is not None
        partners = [own for own in counts if type(own) is EdgewiseCount]
        degrees = [own for own in counts if type(own) is DegreeCount]
        sides = [degrees]
        if model.kind == DIRECTED:
            sides = [[own for own in degrees if own.way == way] for way in ("out", "in")]
        self.problem = Problem(
            compositions,
            self._table(partners) if partners else None,
            shape.partner_type,
            [self._table(own) for own in sides] if degrees else (),
        )

    def _table(self, pieces: Sequence[Count]) -> Array:
        table = np.zeros((_N_COUNTS, len(self.coef)))
        for count in pieces:
            weights, first = count.weights(np.arange(_N_COUNTS)), count.slots()[0][0]
            table[:, first : first + weights.shape[1]] += weights
        return table

    def _composition(self, graph: Typed) -> tuple[Composition, float]:
        """The statistics and offset of each state of each pair of types, and the constant left."""
        (design, space, types, _), kind, n = graph, self._model.kind, len(graph.design.nodes)
        sizes, pairs = np.bincount(types.codes).astype(float), types.pairs(kind)
        square = types.size, types.size
        # A term need not be defined for a node with itself, nor for two nodes of one mode.
        exists = (sizes > np.eye(types.size)).ravel()
        exists[exists] = space.is_free(pairs.where(exists))
        states = [np.zeros((len(exists), design.width)) for _ in range(2 + (kind == DIRECTED))]
        for returned, rows in enumerate(states[1:]):
            rows[exists] = pair_rows(design.pairs, pairs.where(exists), design.width, returned)
        none, tie, *back = (rows.reshape(*square, -1) for rows in states)
        free = exists.reshape(square)
        features, allowed = [none, tie], [np.ones(square, dtype=bool), free]
        if kind == DIRECTED:
            features += [tie.swapaxes(0, 1), tie.swapaxes(0, 1) + back[0]]
            allowed += [free.T, free & free.T]
        values, parameters = np.stack(features, axis=2), self._model.parameters
        offset = values @ (parameters.at_size(self._given, n) * self._folded)
        offset[~np.stack(allowed, axis=2)] = -np.inf
        # An infinite coefficient stands as a huge one, which forces some states or forbids them.
        forced = np.where(offset.max(axis=2) > HUGE / 1e3, offset.max(axis=2), 0.0)
        offset -= forced[..., None]
        offset[offset < -HUGE / 1e3] = -np.inf
        constant = (sizes @ forced @ sizes - sizes @ forced.diagonal()) / 2
        values[..., TERMS] *= parameters.scale(n)[TERMS]
        return Composition(0.0, sizes, values, offset, self._counted(graph)), constant

    def _counted(self, graph: Typed) -> Array | None:
        """For two modes, whether each type's degrees count in each column."""
        if self._model.kind != TWO_MODE:
            return None
        counted = np.ones((graph.types.size, len(self.coef)))
        for count in graph.design.counts:
            if count.groups is not None:
                columns = self._table([count]).any(axis=0)
                counted[:, columns] = count.groups[graph.types.members, None] >= 0
        return counted
