"""A problem as flat arrays, over the kinds of node and of dyad."""

import math
from functools import reduce

import numpy as np
from scipy import linalg

from ...._typing import Array
from .colours import Palette, choose_palette, side_by_side
from .patterns import ARCS, patterns
from .problem import Problem

# The colours may bias the estimate by about this many standard errors, and a weight by this share.
_COLOUR_ERROR, _LOOSEST = 0.01, 1e-3
# They are chosen for terms that change a tie's or a node's log-weight by about this much in all.
_USUAL_LOG_WEIGHTS = (2.5, -2.0)
# A column that the others explain up to this share is aliased with them.
_ALIASED = 1e-7


def split_slope(table: Array) -> tuple[Array, Array]:
    """Split each column into a part that levels off and a slope."""
    slope = table[-1] - table[-2]
    slope = np.where(np.abs(slope) > 1e-9 * np.ptp(table, axis=0), slope, 0.0)
    return table - np.arange(len(table))[:, None] * slope, slope


class Layout:
    """Each node type is split by colour into "kinds", and a dyad's kind is a pair of them.

    Compositions are padded with empty types to one length. Arrays over dyads hold each unordered
    pair of kinds once, for all compositions together, on their last axis.

    Parameters
    ----------
    problem : Problem
    coef : array of shape (n_columns,)
        Coefficients at which the colours must be good, besides the usual ones.
    """

    def __init__(self, problem: Problem, coef: Array) -> None:
        self.problem = problem
        self.patterns = patterns(problem.directed, problem.partner_type)
        self.arcs = np.array(ARCS[problem.directed])
        self.weights = np.array([float(own.weight) for own in problem.compositions])
        self.n_nodes = self.weights @ [own.sizes.sum() for own in problem.compositions]
        self._tolerance = min(_COLOUR_ERROR / math.sqrt(self.n_nodes), _LOOSEST)
        self._chosen: list[tuple[Array, Palette]] = []
        self._colour_ties(coef)
        self._colour_nodes(coef)
        self._list_dyads()
        self._describe_dyads()

    def _palette(self, table: Array, coef: Array) -> Palette:
        spread = np.ptp(table, axis=0)
        units = np.diag(1 / np.where(spread > 0, spread, np.inf))[spread > 0]
        trials = np.vstack([coef, *(size * units for size in _USUAL_LOG_WEIGHTS)])
        self._chosen.append((table, palette := choose_palette(table, trials, self._tolerance)))
        return palette

    def suits(self, coef: Array) -> bool:
        """Whether the colours are good, or nearly, at these coefficients."""
        return all(
            len(choose_palette(table, coef[None], 5 * self._tolerance)) <= len(palette)
            for table, palette in self._chosen
        )

    def identified(self) -> Array:
        """Columns whose statistics vary here, and are not combinations of the others."""
        allowed = np.isfinite(self.offset)
        # Where the empty state is forbidden, only the differences between the others can vary.
        centre = (self.features * allowed).sum(axis=1) / allowed.sum(axis=0).clip(1)
        rows = (self.features - (centre * (self.empty == 0))[:, None])[:, allowed]
        dependent = np.union1d(self.degree_columns, self.partner_columns)
        if self.sizes.sum(axis=1).max() <= 2:  # A lone dyad has no other to depend on.
            dependent = dependent[:0]
        rows[dependent] = 0
        rows /= np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300)
        if self.edges is not None:
            rows[self.edges] *= 2  # So that it is chosen first.
        triangle, order = linalg.qr(rows.T, mode="r", pivoting=True)
        return np.union1d(order[: (np.abs(triangle.diagonal()) > _ALIASED).sum()], dependent)

    def _colour_ties(self, coef: Array) -> None:
        """Split each state of a dyad by the colours of its ties: a pair of them if it has both."""
        problem = self.problem
        table = np.zeros((1, problem.n_columns)) if problem.partners is None else problem.partners
        self.partner_columns = np.flatnonzero(table.any(axis=0))
        self.ties = one = self._palette(table, coef)
        states = [one, one, one * one] if problem.directed else [one]
        absent = np.ones_like(one.z)
        z = [np.hstack([one.z, absent])]
        if problem.directed:
            z += [np.hstack([absent, one.z]), states[2].z]
            self.ties = side_by_side(states, np.vstack(z))
        #: The state of each coloured state, and what each link multiplies its weight by.
        self.state = np.repeat(np.arange(len(states)), [len(own) for own in states])
        links = self.patterns.links
        powers = (np.vstack(z) ** links[:, None, 1:]).prod(axis=-1)
        self.factors = powers * (links[:, :1] == self.state)
        self.near = self.factors[: self.patterns.n_near]

    def _colour_nodes(self, coef: Array) -> None:
        problem = self.problem
        n_sides = 1 + problem.directed
        tables = problem.degrees or [np.zeros((2, problem.n_columns))] * n_sides
        bounded, slopes = zip(*map(split_slope, tables), strict=True)
        self._slopes = np.array(slopes)
        self.degree_columns = np.flatnonzero(np.vstack(bounded).any(axis=0))
        self.nodes = reduce(Palette.__mul__, [self._palette(own, coef) for own in bounded])
        n_types = max(len(own.sizes) for own in problem.compositions)
        self.sizes = np.zeros((len(self.weights), n_types))
        self.counted = np.ones((*self.sizes.shape, problem.n_columns))
        for at, own in enumerate(problem.compositions):
            self.sizes[at, : len(own.sizes)] = own.sizes
            if own.counted is not None:
                self.counted[at, : len(own.sizes)] = own.counted
        self.kind_sizes = np.repeat(self.sizes, len(self.nodes), axis=1)
        self.kind_types = np.repeat(np.arange(n_types), len(self.nodes))

    def _list_dyads(self) -> None:
        n_kinds, sizes = len(self.kind_types), self.kind_sizes
        same = self.kind_types[:, None] == self.kind_types
        #: How many nodes of b's type a node of kind a can be tied to.
        self.others = np.maximum(sizes[:, None, :] - same, 0) * (sizes[:, :, None] > 0)
        upper = np.arange(n_kinds)[:, None] <= np.arange(n_kinds)
        self.graph, self.first, self.second = where = np.nonzero((self.others > 0) * upper)
        n_dyads = len(self.graph)
        #: The number of dyads of each kind, but for the colours' shares.
        self.pairs = sizes[self.graph, self.first] * self.others[where]
        self.pairs /= 1 + (self.first == self.second)
        #: The dyad of any two kinds. Where there is none, its count of zero hides the entry.
        self.dyad = np.zeros(self.others.shape, dtype=np.intp)
        self.dyad[where] = self.dyad[self.graph, self.second, self.first] = np.arange(n_dyads)
        own = np.arange(self.patterns.n_near)[:, None, None]
        link = np.where(upper, own, self.patterns.reverse[own])
        #: For each composition, link and ordered pair of kinds, its place among the moments.
        self.ordered = link * n_dyads + self.dyad[:, None]

    def _describe_dyads(self) -> None:
        """Tabulate each state's log-odds as θ·features + offset. The linear part of a degree term
        joins the features, and the log z of the two nodes' colours joins the offset."""
        problem, n_states = self.problem, len(self.arcs)
        a, b = self.kind_types[self.first], self.kind_types[self.second]
        self.starts = starts = np.searchsorted(self.graph, np.arange(len(self.weights) + 1))
        features = np.empty((len(a), n_states, problem.n_columns))
        offset = np.zeros((len(a), n_states + 1))
        for own, start, stop in zip(problem.compositions, starts, starts[1:], strict=False):
            at = a[start:stop], b[start:stop]
            features[start:stop] = own.features[at][:, 1:]
            if own.offset is not None:
                offset[start:stop] = own.offset[at]
        # What each state adds to the first node's degrees, and to the second's.
        sent = self.arcs[:, : 1 + problem.directed]
        steps = sent, sent[:, ::-1]
        z = np.tile(self.nodes.z, (self.sizes.shape[1], 1))
        for types, kinds, step in zip((a, b), (self.first, self.second), steps, strict=True):
            if self._slopes.any():
                features += (step @ self._slopes) * self.counted[self.graph, types][:, None]
            if len(self.nodes) > 1:
                offset[:, 1:] += np.log(z[kinds]) @ step.T
        self.features = np.ascontiguousarray(features.T)
        self.offset = np.ascontiguousarray(offset[:, 1:].T)
        self.empty = np.exp(offset[:, 0])
        counts_ties = (self.features == self.arcs.sum(axis=1, keepdims=True)).all(axis=(1, 2))
        counts_ties[self.partner_columns] = counts_ties[self.degree_columns] = False
        #: The column that counts the ties, if there is one.
        self.edges = int(counts_ties.argmax()) if counts_ties.any() else None
