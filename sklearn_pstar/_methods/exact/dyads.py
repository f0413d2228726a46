"""The states that independent dyads can have, listed in blocks so that memory stays bounded."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._graphs.batch import Pairs
from ..._kernels.adjacency import IN, MUTUAL, OUT
from ..._limits import check_memory
from ..._model.design import TIES_IN_STATES, Design
from ..._model.pair_values import Types, classify, find_types, traits_of
from ..._model.space import Blocks, SampleSpace
from ..._typing import Array
from .outcomes import Outcomes, join_outcomes

#: The most values that the ties of all kinds of dyad may have. That takes some minutes.
MAX_DYAD_VALUES = 2_000_000_000
#: A block with about this many stays in the processor's cache.
_VALUES_A_BLOCK = 1 << 17
#: What it was measured to take to hold all the outcomes at once, for each of those values.
_BYTES_A_VALUE = 100


class DyadBlock(NamedTuple):
    """Graph owner[u] has times[u] dyads like u."""

    columns: Array  # as `Design.tie_columns` gives them
    possible: Array | None  # (state, dyad), or None if all are
    times: Array
    owner: Array
    #: (way, dyad), for valued ties. If it is None, those of held pairs are 0.
    values: Array | None = None

    def outcomes(self) -> Outcomes:
        n_ties, _, n_dyads = self.columns.shape
        rows = np.einsum("st,tcd->dsc", TIES_IN_STATES[: n_ties + 1, :n_ties], self.columns)
        possible = (
            np.ones((n_dyads, n_ties + 1), bool) if self.possible is None else self.possible.T
        )
        rows = rows[possible]
        return Outcomes(rows, np.zeros(len(rows)), possible.sum(axis=1), self.times, self.owner)

    def thinned(self, every: int) -> "DyadBlock":
        """A sample that stands for all."""
        columns = np.ascontiguousarray(self.columns[..., ::every])
        possible = None if self.possible is None else self.possible[:, ::every]
        return DyadBlock(columns, possible, self.times[::every] * every, self.owner[::every])


def count_dyads(design: Design, space: SampleSpace, types: Types | None = None) -> int:
    """The length of all the blocks, at most."""
    if space.given_seen:
        return len(space.listed.i)
    return space.n_blocks(types or _types_of(design, space))


def count_dyad_values(design: Design, space: SampleSpace, types: Types | None = None) -> int:
    """The size of their columns."""
    return count_dyads(design, space, types) * _values_a_dyad(design, space)


def _values_a_dyad(design: Design, space: SampleSpace) -> int:
    return design.width * (3 if space.batch.directed else 1)


def _types_of(design: Design, space: SampleSpace) -> Types:
    pieces = [*(each.piece for each in design.pairs), *space.pieces]
    return find_types(space.nodes, traits_of(pieces))


_WAY_OUT = "Round or bin the covariates, or drop terms that have many columns."


def dyad_blocks(design: Design, space: SampleSpace) -> list[Callable[[], DyadBlock]]:
    """What makes each block. Dyads with a held tie or a listed pair come in one of their own."""
    types, ties = _types_of(design, space), space.batch.ties
    if (n_values := count_dyad_values(design, space, types)) > MAX_DYAD_VALUES:
        raise ValueError(
            f"The graphs have {n_values // _values_a_dyad(design, space):,} pairs of nodes that "
            f"differ in their covariates, past the limit of {MAX_DYAD_VALUES:,} values in an "
            f"exact table. {_WAY_OUT}"
        )
    special = ties.where(~space.is_free(ties)).rising().union(space.listed.rising())
    makers: list[Callable[[], DyadBlock]] = []
    if len(special.i) or space.given_seen:
        makers.append(partial(_one_by_one, design, space, types, special))
    if not space.given_seen:
        runs = space.runs(types)[0].codes
        taken = np.sort(Pairs(runs[special.i], runs[special.j]).rising().reversed().keys)
        slices = space.slices_of_blocks(types, _VALUES_A_BLOCK / _values_a_dyad(design, space))
        makers += [partial(_by_types, design, space, taken, own) for own in slices]
    if design.constants is not None:
        makers.append(partial(_constant, design.constants))
    return makers


def dyad_outcomes(design: Design, space: SampleSpace) -> Outcomes:
    """Those of all the blocks at once."""
    n_values = count_dyad_values(design, space)
    check_memory(n_values * _BYTES_A_VALUE, f"A table of {n_values:,} values for pairs", _WAY_OUT)
    parts = [make().outcomes() for make in dyad_blocks(design, space)]
    return join_outcomes(parts, [0] * len(parts))


def _one_by_one(design: Design, space: SampleSpace, types: Types, dyads: Pairs) -> DyadBlock:
    directed, ties = space.batch.directed, space.batch.ties
    free = _states(space.is_free, dyads, directed)
    held = _states(lambda own: own.among(ties), dyads, directed) & ~free
    traits = space.nodes.owner[dyads.i], types.codes[dyads.i], types.codes[dyads.j], free, held
    ways = [dyads, dyads.reversed()] * (space.batch.values is not None)
    values = np.array(list(map(space.batch.values_at, ways)))
    codes, chosen = classify([*traits, *values], len(free))
    times = 1.0 * np.bincount(codes)
    block = _block(design, dyads.where(chosen), free[chosen], held[chosen], times, directed)
    return block._replace(values=values[:, chosen]) if ways else block


def _by_types(
    design: Design, space: SampleSpace, taken: Array, make: Callable[[], Blocks]
) -> DyadBlock:
    """`taken` has the sorted keys of the runs of each dyad that is in another block."""
    blocks, directed = make(), space.batch.directed
    dyads, times = blocks.pairs, blocks.dyads
    if len(taken):
        keys = Pairs(blocks.a, blocks.b).keys
        times = times - (taken.searchsorted(keys, side="right") - taken.searchsorted(keys))
        dyads, times = dyads.where(times > 0), times[times > 0]
    free = _states(space.allows_types, dyads, directed) if space.pieces else None
    return _block(design, dyads, free, 0, times, directed)


def _constant(constants: Array) -> DyadBlock:
    """For each graph, a dyad that is sure to be tied."""
    n = len(constants)
    return DyadBlock(constants.T[None], np.tile([[False], [True]], n), np.ones(n), np.arange(n))


def _states(holds: Callable[[Pairs], Array], dyads: Pairs, directed: bool) -> Array:
    """`OUT` where something holds of a pair, with `IN` where it does of the pair back."""
    return OUT * holds(dyads) + (IN * holds(dyads.reversed()) if directed else 0)


def _block(
    design: Design,
    dyads: Pairs,
    free: Array | None,
    held: Array | int,
    times: Array,
    directed: bool,
) -> DyadBlock:
    states = np.arange(MUTUAL + 1 if directed else OUT + 1)[:, None]
    possible = None if free is None else states & ~free == held
    return DyadBlock(design.tie_columns(dyads), possible, times, design.nodes.owner[dyads.i])
