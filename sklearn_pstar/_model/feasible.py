"""Refusing graphs that a model's constraints or infinite offsets rule out."""

import numpy as np

from .._graphs.batch import Batch
from .._typing import Array
from ..terms._base import Dependence
from .design import Design
from .model import Model
from .space import SampleSpace, describe_pair


def check_feasible(model: Model, batch: Batch) -> None:
    if model.constraints:
        SampleSpace(model, batch).check()
    signs = infinite_signs(model)
    if not signs.any():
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


def infinite_signs(model: Model) -> Array:
    """1 or -1 for each column that has an infinite offset, and else 0."""
    start = model.parameters.start
    return np.where(np.isinf(start), np.sign(start), 0.0)


def settled_rows(model: Model, rows: Array, counts: Array) -> Array:
    """The rows of change statistics whose ties an infinite offset decides, as the data must."""
    signs = infinite_signs(model)
    pull = rows[:, : len(model)] @ signs
    if (wrong := counts[np.arange(len(rows)), (pull < 0) * 1] * np.abs(pull) > 1e-9).any():
        at = int(np.abs(rows[wrong.argmax(), : len(model)] * signs).argmax())
        raise ValueError(
            f"The coefficient of {model.names[at]} is infinite, which rules out these graphs: one "
            f"tie more or less would make that statistic {'higher' if signs[at] > 0 else 'lower'}."
        )
    return np.abs(pull) > 1e-9
