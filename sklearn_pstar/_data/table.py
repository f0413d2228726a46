"""The table of change statistics that pseudo-likelihood is fitted to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Batch
from .._model.backends import scaled_changes
from .._model.changes import Changes
from .._model.distinct import add_by_index, distinct_rows
from .._model.feasible import infinite_signs
from .._model.model import Model
from .._model.parameters import stacked
from .._typing import Array

#: Graphs are dealt into this many groups, whose scores give standard errors in bounded memory.
GROUPS = 1024


class Table(NamedTuple):
    """Distinct rows, scaled by size, and the weighted dyads without and with the tie.

    The cells break the counts down by group. There a graph counts by the square root of its
    weight, so that a group's squared score adds what that many copies would.
    """

    rows: Array
    counts: Array
    cell_row: Array
    cell_group: Array
    cell_counts: Array
    group_mass: Array


def make_table(
    model: Model, batch: Batch, weights: Array, seen: int, changes: Changes | None = None
) -> Table:
    """The table of graphs that come after `seen` others: of all their pairs, or these `changes`."""
    changes = scaled_changes(model, batch, changes)
    if infinite_signs(model).any():
        free = np.abs(changes.rows[:, : len(model)] @ infinite_signs(model))[changes.row] <= 1e-9
        kept = changes.rows[changes.row[free]]
        changes = Changes(kept, np.arange(len(kept)), changes.counts[free], changes.owner[free])
    rows, index = distinct_rows(changes.rows)
    index = index[changes.row]
    group, root = (seen + np.arange(len(batch))) % GROUPS, np.sqrt(weights)
    counts = rooted = changes.counts
    if (weights != 1).any():
        counts, rooted = (counts * w[changes.owner, None] for w in (weights, root))
    return Table(
        rows,
        add_by_index(index, counts, len(rows)),
        index.astype(np.int32),
        group.astype(np.int16)[changes.owner],
        rooted,
        np.bincount(group, root * (batch.sizes > 1), GROUPS),
    )


def merge_tables(tables: Sequence[Table], n_graphs: int) -> Table:
    rows, index = distinct_rows(stacked([table.rows for table in tables]))
    counts = add_by_index(index, np.vstack([table.counts for table in tables]), len(rows))
    moved = np.split(
        index.astype(np.int32), np.cumsum([len(t.rows) for t in tables[:-1]], dtype=int)
    )
    cell_row = np.concatenate([new[t.cell_row] for new, t in zip(moved, tables, strict=True)])
    cell_group = np.concatenate([table.cell_group for table in tables])
    cell_counts = np.vstack([table.cell_counts for table in tables])
    if n_graphs > GROUPS:
        keys, index = distinct_rows((cell_row * float(GROUPS) + cell_group)[:, None])
        cell_counts = add_by_index(index, cell_counts, len(keys))
        cell_row, cell_group = np.divmod(keys[:, 0].astype(np.int64), GROUPS)
        cell_row, cell_group = cell_row.astype(np.int32), cell_group.astype(np.int16)
    mass = np.sum([table.group_mass for table in tables], axis=0)
    return Table(rows, counts, cell_row, cell_group, cell_counts, mass)
