"""Refusing graphs that a model's constraints or infinite offsets rule out."""

import numpy as np

from .._graphs.batch import Batch, Pairs
from .._graphs.frame import TWO_MODE
from .._typing import Array
from ..terms._base import Dependence
from .backends import count_statistics, tabulate
from .design import Design
from .model import Model
from .space import SampleSpace, describe_pair


def check_feasible(model: Model, batch: Batch) -> None:
    """Refuse graphs that have probability 0, naming a tie that is to blame where there is one."""
    if model.constraints:
        SampleSpace(model, batch).check()
    signs = infinite_signs(model)
    if model.reference:
        _check_values(model, batch, model.reference.least, signs)
    if model.reference or not signs.any():
        return
    ties = batch.ties
    ties = ties.where(SampleSpace(model, batch).is_free(ties))
    design = Design(model, batch.nodes)
    for placed in design.pairs[1:]:
        is_alone = sum(other.first == placed.first for other in design.pairs) == 1
        dependence = model.columns[placed.first]._dependence
        if dependence == Dependence.NONE or (dependence == Dependence.RETURNED_TIE and is_alone):
            own = ties.where(ties.among(ties.reversed())) if placed.piece.mutual else ties
            column, value = placed.at(own)
            if (wrong := signs[column] * value < 0).any():
                raise ValueError(
                    f"{describe_pair(batch, own.where(wrong), 'a tie')}, which the infinite "
                    f"coefficient of {model.names[column[wrong.argmax()]]} rules out."
                )
    _check_counts(model, batch, design, signs * model.dependent_columns)


def _check_values(model: Model, batch: Batch, least: int, signs: Array) -> None:
    """Refuse an observed value below the least, and a statistic that an offset of -inf forbids."""
    for graph in (batch[g] for g in range(len(batch) * bool(least))):
        pairs = Pairs(*np.triu_indices(graph.largest, 1))
        pairs = pairs.both_ways() if graph.directed else pairs
        if graph.kind == TWO_MODE:
            pairs = pairs.where(graph.nodes.mode[pairs.i] != graph.nodes.mode[pairs.j])
        pairs = pairs.where((graph.values_at(pairs) < least) & ~pairs.among(graph.missing))
        if len(pairs.i):
            found = describe_pair(graph, pairs, f"the value {graph.values_at(pairs)[0]:g}")
            raise ValueError(f"{found}. The reference allows no less than {least}.")
    if signs.any():
        design = Design(model, batch.nodes)
        statistics = count_statistics(model, batch, design)[:, : len(model)]
        may_count_missing = (batch.n_missing > 0) & (design.constants is not None)
        for g, at in np.argwhere((np.abs(statistics * signs) > 1e-9) & ~may_count_missing[:, None]):
            raise ValueError(
                f"The coefficient of {model.names[at]} is infinite, which rules out these graphs: "
                f"{batch.nodes.label(g).lower()} has {statistics[g, at]:g}, and could have none."
            )


def _check_counts(model: Model, batch: Batch, design: Design, signs: Array) -> None:
    """Refuse graphs that one tie more or less would bring nearer to what an offset demands.

    Where ties are missing, that can't be told from the ties that were seen.
    """
    if not signs.any():
        return
    statistics = count_statistics(model, batch, design)[:, : len(model)]
    is_met = ~(statistics * signs).any(axis=1) & (signs <= 0).all()
    for g in np.flatnonzero(~is_met & (batch.n_missing == 0)).tolist():
        rows, row, counts, _ = tabulate(model, batch[g])
        rows = rows[row, : len(model)] * signs
        pull = rows.sum(axis=1)
        wrong = counts[np.arange(len(rows)), (pull < 0) * 1] * np.abs(pull) > 1e-9
        is_free = not model.constraints and (signs <= 0).all()
        if wrong.any() or is_free:
            at = int(
                np.abs(rows[wrong.argmax()] if wrong.any() else statistics[g] * signs).argmax()
            )
            raise ValueError(
                f"The coefficient of {model.names[at]} is infinite, which rules out these graphs: "
                f"{batch.nodes.label(g).lower()} has {statistics[g, at]:g}, and could have "
                f"{'more' if signs[at] > 0 else 'less'}."
            )


def infinite_signs(model: Model) -> Array:
    """1 or -1 for each column that has an infinite offset, and else 0."""
    start = model.parameters.start
    return np.where(np.isinf(start), np.sign(start), 0.0)


def is_ruled(model: Model, rows: Array) -> Array:
    """Whether an infinite offset settles the tie that has each row of change statistics."""
    return np.asarray((rows[:, : len(model)] * infinite_signs(model)).any(axis=1))
