"""Every outcome of independent units: of each dyad, or of a whole small graph."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._graphs.batch import Pairs
from ..._graphs.frame import running_total
from ..._kernels.adjacency import IN, MUTUAL, OUT
from ..._limits import check_memory
from ..._model.design import Design
from ..._model.pair_values import Types, classify, find_types, pair_rows, traits_of
from ..._model.parameters import stacked
from ..._model.space import SampleSpace
from ..._solvers.outcomes import Multinomial
from ..._typing import Array

#: The most values in the table of the states of all kinds of dyad.
MAX_DYAD_VALUES = 150_000_000
#: What a fit was measured to take for each of those values, and for each kind of dyad.
_BYTES_A_VALUE, _BYTES_A_DYAD = 52, 80


class Outcomes(NamedTuple):
    """Graph owner[u] has times[u] units that can each have any of the next lengths[u] rows."""

    rows: Array  # statistics, not scaled
    log_counts: Array  # of the ways to have each
    lengths: Array
    times: Array
    owner: Array

    def as_problem(
        self, rows: Array, weights: Array, target: Array, alpha: float = 0.0
    ) -> Multinomial:
        """Given the rows with an offset last, and each graph's weight."""
        rows = np.column_stack([rows[:, :-1], rows[:, -1] + self.log_counts])
        return Multinomial(
            rows, running_total(self.lengths), self.times * weights[self.owner], target, alpha
        )

    def moments(self, rows: Array, energy: Array, n_graphs: int) -> tuple[Array, Array]:
        """Each graph's log-partition function and expected `rows`, given the outcomes' energy."""
        problem = self.as_problem(energy[:, None], np.ones(n_graphs), np.zeros(1))
        chance, log_partitions = problem.law(np.empty(0))
        sums = np.zeros((n_graphs, 1 + rows.shape[1]))
        units = np.column_stack([log_partitions, problem.means(chance, rows)])
        np.add.at(sums, self.owner, units * self.times[:, None])
        return sums[:, 0], sums[:, 1:]

    def covariances(self, rows: Array, energy: Array, n_graphs: int) -> Array:
        """Each graph's covariance of `rows`."""
        problem = self.as_problem(energy[:, None], np.ones(n_graphs), np.zeros(1))
        chance = problem.law(np.empty(0))[0]
        centred = rows - problem.means(chance, rows).repeat(self.lengths, axis=0)
        rooted = centred * np.sqrt(chance * self.times.repeat(self.lengths))[:, None]
        owner = self.owner.repeat(self.lengths)
        order = owner.argsort(kind="stable")
        parts = np.split(rooted[order], owner[order].searchsorted(np.arange(1, n_graphs)))
        return np.array([part.T @ part for part in parts])


def join_outcomes(parts: Sequence[Outcomes], n_graphs: Sequence[int]) -> Outcomes:
    """Those of batches of so many graphs, one after another."""
    before = running_total(np.array(n_graphs))
    moved = [part._replace(owner=part.owner + at) for part, at in zip(parts, before, strict=False)]
    rows, *rest = zip(*moved, strict=True)
    return Outcomes(stacked(rows), *map(np.concatenate, rest))


def count_dyad_values(design: Design, space: SampleSpace) -> float:
    """The size of the table that `dyad_outcomes` makes, at most."""
    return space.n_blocks(_types_of(design, space)) * _values_for_a_dyad(design, space)


def _values_for_a_dyad(design: Design, space: SampleSpace) -> float:
    return design.width * (4.0 if space.batch.directed else 2.0)


def _check_size(design: Design, space: SampleSpace, n_dyads: int) -> None:
    n_values = n_dyads * _values_for_a_dyad(design, space)
    described = f"{n_dyads:,} pairs of nodes that differ in their covariates"
    way_out = "Round or bin the covariates, or drop terms that have many columns."
    if n_values > MAX_DYAD_VALUES:
        raise ValueError(
            f"The graphs have {described}, too many for an exact table of {MAX_DYAD_VALUES:,} "
            f"values. {way_out}"
        )
    n_bytes = n_values * _BYTES_A_VALUE + n_dyads * _BYTES_A_DYAD
    check_memory(n_bytes, f"An exact fit to {described}", way_out)


def _types_of(design: Design, space: SampleSpace) -> Types:
    pieces = [*(each.piece for each in design.pairs), *space.pieces]
    return find_types(space.nodes, traits_of(pieces))


def dyad_outcomes(design: Design, space: SampleSpace) -> Outcomes:
    """The states that the dyads can have, with what they add to the dyad-independent pieces."""
    nodes, directed, types = space.nodes, space.batch.directed, _types_of(design, space)
    _check_size(design, space, len(space.listed.i) if space.given_seen else space.n_blocks(types))
    # Dyads with a held tie, or a listed pair, are taken one by one. The others go by their types.
    ties = space.batch.ties
    special = _rising(ties.where(~space.is_free(ties))).union(_rising(space.listed))
    pairs, free = [special], [_states(space.is_free, special, directed)]
    held = [_states(lambda own: own.among(ties), special, directed) & ~free[0]]
    times = [np.ones(len(special.i))]
    if not space.given_seen:
        blocks, runs = space.blocks(types), space.runs(types)[0].codes
        counted = Pairs(
            np.maximum(runs[special.i], runs[special.j]),
            np.minimum(runs[special.i], runs[special.j]),
        )
        known = Pairs(blocks.a, blocks.b)
        taken = np.bincount(
            known.keys.searchsorted(counted.where(counted.among(known)).keys),
            minlength=len(known.i),
        )
        pairs.append(blocks.pairs)
        free.append(_states(space.allows_types, blocks.pairs, directed))
        held.append(0 * free[1])
        times.append(blocks.dyads - taken)
    dyads = Pairs(*np.hstack(pairs))
    free_ties, held_ties, count = map(np.concatenate, (free, held, times))
    if len(special.i):
        traits = [
            nodes.owner[dyads.i],
            types.codes[dyads.i],
            types.codes[dyads.j],
            free_ties,
            held_ties,
        ]
        alike = classify(traits, len(count))
        count, chosen = np.bincount(alike.codes, count), alike.members
        dyads, free_ties, held_ties = dyads.where(chosen), free_ties[chosen], held_ties[chosen]
    some = count > 0
    parts = dyads.where(some), free_ties[some], held_ties[some], count[some]
    outcomes = _tabulated(design, *parts, directed)
    if (constants := design.constants) is None:
        return outcomes
    once = np.ones(len(constants), dtype=np.int64)  # Each is a unit that has just one outcome.
    fixed = Outcomes(constants, 0.0 * once, once, 1.0 * once, np.arange(len(once)))
    return join_outcomes([outcomes, fixed], [0, 0])


def _rising(pairs: Pairs) -> Pairs:
    return Pairs(np.minimum(*pairs), np.maximum(*pairs))


def _states(holds: Callable[[Pairs], Array], dyads: Pairs, directed: bool) -> Array:
    """`OUT` where something holds of a pair, with `IN` where it does of the pair back."""
    return OUT * holds(dyads) + (IN * holds(dyads.reversed()) if directed else 0)


def _tabulated(
    design: Design, dyads: Pairs, free: Array, held: Array, times: Array, directed: bool
) -> Outcomes:
    states = np.arange(MUTUAL + 1 if directed else OUT + 1)
    rows = np.zeros((len(times), len(states), design.width))
    rows[:, OUT] = pair_rows(design.pairs, dyads, design.width)
    if directed:
        rows[:, IN] = pair_rows(design.pairs, dyads.reversed(), design.width)
        rows[:, MUTUAL] = rows[:, IN] + pair_rows(design.pairs, dyads, design.width, returned=1)
    possible = states & ~free[:, None] == held[:, None]
    rows = rows[possible]
    return Outcomes(
        rows, np.zeros(len(rows)), possible.sum(axis=1), times, design.nodes.owner[dyads.i]
    )
