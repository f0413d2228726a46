"""Directions in which an objective rises for ever, found by linear programming."""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from .._typing import Array

#: A stand-in for an infinite estimate is the fit to data moved this share of the way to random.
NUDGE = 0.01
#: If a full Newton step changes no log-odds by as much as 1, the residuals that it predicts keep
#: their signs and sum to zero against every column, which no separated data allow (Stiemke).
PROOF = 0.5

#: The linear program starts with about this many rows, and gains as many of those it violates.
_ROWS_A_ROUND = 1000


class Separation(NamedTuple):
    rows: Array  # those that some direction v with rows . v >= 0 makes positive
    columns: Array  # those whose coefficient the other rows leave undetermined


def inner_density(edges: Any, dyads: Any) -> Any:
    """The density of a mean graph, kept `NUDGE` of a tie from empty and from complete."""
    dyads = np.maximum(dyads, 1e-300)
    margin = np.clip(NUDGE / dyads, 1e-15, NUDGE)
    density = edges / dyads
    return np.where(density <= 0, margin, np.where(density >= 1 - 1e-15, 1 - margin, density))


def find_separation(rows: Array) -> Separation:
    """Describe the cone of directions v for which no entry of rows @ v is negative."""
    rows = _balanced(rows)
    separated = np.zeros(len(rows), dtype=bool)
    working = np.arange(len(rows)) % max(1, len(rows) // _ROWS_A_ROUND) == 0
    while not separated.all():
        solution = optimize.linprog(
            -rows[~separated].mean(axis=0),
            A_ub=-rows[working],
            b_ub=np.zeros(np.count_nonzero(working)),
            bounds=(-1, 1),
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )
        margin = rows @ solution.x if solution.success else np.zeros(len(rows))
        violated = np.flatnonzero((margin < -1e-10) & ~working)
        if len(violated):
            working[violated[margin[violated].argsort()[:_ROWS_A_ROUND]]] = True
        elif (margin[~separated] > 1e-8).any():
            separated |= margin > 1e-8
        else:
            break
    return Separation(separated, dependent_columns(rows[~separated]))


def dependent_columns(rows: Array) -> Array:
    """The columns that take part in some linear dependence."""
    padded = np.vstack([_balanced(rows), np.zeros((rows.shape[1],) * 2)])
    _, values, vectors = np.linalg.svd(padded, full_matrices=False)
    return np.linalg.norm(vectors[values <= 1e-10 * values[0]], axis=0) > 1e-7


def _balanced(rows: Array) -> Array:
    return rows / np.maximum(np.abs(rows).max(axis=0, initial=0), 1e-300)
