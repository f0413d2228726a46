"""Counting a model's statistics."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._typing import Array
from ..terms._counts import Count
from ..terms._value_pieces import Thresholded, ValuedPair, ValuedPiece, where_counted
from .design import Design
from .pair_values import PlacedPair
from .parameters import widened


def sum_pieces(design: Design, batch: Batch) -> Array:
    """A row of statistics for each graph, laid out as `parameters` describes."""
    out = np.zeros((len(batch), design.width)) if design.constants is None else design.constants
    _add_pair_sums(design, batch, out)
    for piece in design.valued:
        _add_valued(piece, batch, out)
    return _with_counts(design.counts, batch, out)


def _with_counts(counts: list[Count], batch: Batch, out: Array) -> Array:
    known: dict[Any, Any] = {}
    for count in counts:
        for first, groups in count.slots():
            sums = count.sums(batch, groups, known)
            if count.graph_weights is not None:
                sums = sums * count.graph_weights[:, first - count.first :][:, : sums.shape[1]]
            out = widened(out, first + sums.shape[1])
            out[:, first : first + sums.shape[1]] += sums
    return out


def _add_pair_sums(design: Design, batch: Batch, out: Array) -> None:
    ties: dict[bool, Pairs] = {}
    for placed in design.pairs if len(batch.degree) else ():
        mutual = placed.piece.mutual
        if placed.piece.traits == () and not mutual:  # The same for every tie.
            column, value = map(np.ravel, placed.piece.at(*np.zeros((2, 1), dtype=np.int64)))
            out[:, placed.first + column[0]] += value[0] * batch.n_edges
            continue
        if mutual not in ties:
            ties[mutual] = _mutual_pairs(batch) if mutual else batch.ties
        column, value = placed.at(ties[mutual])
        cells = (
            column if len(batch) == 1 else batch.nodes.owner[ties[mutual].i] * design.width + column
        )
        out += np.bincount(cells, value, out.size).reshape(out.shape)


def _add_valued(piece: ValuedPiece, batch: Batch, out: Array) -> None:
    if isinstance(piece, ValuedPair):
        ties = _mutual_pairs(batch) if piece.piece.mutual else batch.ties
        column, value = PlacedPair(piece.piece, piece.first).at(ties)
        np.add.at(out, (batch.nodes.owner[ties.i], column), value * piece.factors(batch, ties))
    elif isinstance(piece, Thresholded):
        _with_counts(
            [replace(piece.count, first=piece.first)], where_counted(batch, piece.shape), out
        )
    else:
        out[:, piece.first] += piece.sums(batch)


def _mutual_pairs(batch: Batch) -> Pairs:
    ties = batch.ties
    rising = ties.where(ties.i < ties.j)
    return rising.where(rising.among(ties.reversed()))
