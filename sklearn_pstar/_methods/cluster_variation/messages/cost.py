"""How long the method will take, known before it starts."""

from collections.abc import Sequence

import numpy as np

from ...._limits import has_room_for
from .problem import OutOfReach, Problem

# Seconds on one core of 2025, undirected and directed: for any fit, for each set of nodes, for
# each pair of kinds, for each exact triple, and for each set of four. They were fitted to timings
# of up to 200 kinds. Whether triples must be exact is not known in advance. They seldom must
# below the density that follows, and there count for the share after it.
_SECONDS = {False: (0.01, 3e-3, 6e-6, 8e-5, 4e-10), True: (0.02, 1e-2, 5e-5, 4e-4, 1e-9)}
_SPARSE, _IF_SPARSE = 0.06, 0.2
# Measured bytes, undirected and directed: for each set of nodes, and for each pair of kinds.
# A pair's cost grows as the columns plus 10. Its seconds are for 5 columns, and its bytes for 3.
_BYTES = {False: (1.5e6, 2300), True: (2.5e6, 10_000)}
#: The most kinds of triple that are treated exactly.
MANY_TRIPLES = 2000
# A degree term splits each type into about so many colours, and takes so many times the sweeps.
_COLOURS, _NEWTON = 4.5, 2.5
#: A problem that would take longer is refused: sampling is then far quicker, and needs less memory.
MAX_SECONDS = 30.0
#: With more nodes in one graph, rounding spoils the sum over the sets of four.
MAX_NODES = 20_000_000


def estimate_seconds(
    n_types: Sequence[int],
    n_columns: int,
    directed: bool,
    n_degree_sides: int,
    density: float = 0.0,
) -> float:
    """The time of a fit to sets of nodes with these numbers of types, within a factor of three.

    `n_degree_sides` counts the degrees that terms read: none, one, or both out and in.
    """
    fixed, each, per_pair, per_triple, per_four = _SECONDS[directed]
    kinds = np.asarray(n_types, dtype=float) * _COLOURS**n_degree_sides
    pairs = len(kinds) * kinds.max() ** 2 * per_pair * (n_columns + 10) / 15
    triples = min((kinds**3).sum() / 6, MANY_TRIPLES) * per_triple
    triples *= _IF_SPARSE if density < _SPARSE else 1
    seconds = fixed + each * len(kinds) + pairs + triples + (kinds**4).sum() * per_four
    return float(seconds * (_NEWTON if n_degree_sides else 1))


def estimate_bytes(
    n_types: Sequence[int], n_columns: int, directed: bool, n_degree_sides: int
) -> float:
    """The memory of the same fit."""
    each, per_pair = _BYTES[directed]
    n_pairs = (max(n_types) * _COLOURS**n_degree_sides) ** 2
    return len(n_types) * (each + n_pairs * per_pair * (n_columns + 10) / 13)


def check_size(problem: Problem) -> None:
    sizes = [own.sizes for own in problem.compositions]
    sides = sum(bool(table.any()) for table in problem.degrees)
    n_types = [len(own) for own in sizes]
    if estimate_seconds(n_types, problem.n_columns, problem.directed, sides) > MAX_SECONDS:
        raise OutOfReach(f"the nodes are of too many types ({max(n_types)})")
    if not has_room_for(estimate_bytes(n_types, problem.n_columns, problem.directed, sides)):
        raise OutOfReach(f"there is not the memory for {len(sizes):,} distinct sets of nodes")
    if problem.partners is not None and max(own.sum() for own in sizes) > MAX_NODES:
        raise OutOfReach(f"a graph has more than {MAX_NODES:,} nodes")
