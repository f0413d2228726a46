"""Where path sampling starts: a model whose log-partition function is known."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from .._graphs.batch import Batch
from .._methods.exact import Blockwise, MappedDyads, dyad_blocks
from .._methods.exact.value_sums import PairSums
from .._model.backends import count_statistics
from .._model.features import FAR
from .._model.parameters import HUGE, TIES
from .._model.space import SampleSpace
from .._sampling.law import Law
from .._solvers.newton import newton
from .._solvers.outcomes import Multinomial
from .._typing import Array
from ..terms._value_pieces import ValuedPair

#: Where upper limits bind, the line starts with so few ties that they don't.
_NEXT_TO_NO_TIES = 0.004
#: At these log-odds every free pair is tied.
_CERTAIN = 80.0
#: Means are matched to within the first, in standard deviations, in up to so many steps. A ridge
#: keeps the coefficients finite.
_NEAR_ENOUGH, _MOST_STEPS, _RIDGE = 0.3, 20, 0.25


class LogPartition(NamedTuple):
    value: float
    error: float
    #: Whether the value lacks a constant that depends only on the sample space.
    relative: bool = False


def find_origin(law: Law, density: float, means: Array | None) -> tuple[Array, LogPartition]:
    """The coefficients where the line starts, and the log-partition function there.

    Dyads are independent there. The nearer its graphs are to the law's, the less noise the line
    has, so it has the law's `means` of the dyad-independent statistics, or at least its density.
    """
    model, space, graph = law.model, law.space, law.graph
    if model.reference:
        return _origin_for_values(law, means)
    is_infinite = np.abs(law.sized) >= HUGE / 1e3
    is_dependent = np.append(model.dependent_columns, False)
    origin, a_tie = law.sized * (~is_dependent | is_infinite), np.eye(len(law.sized))[TIES]
    dyads = Blockwise([(make, 0) for make in dyad_blocks(law.design, space)], np.ones(1))
    is_limited = bool(space.limits or (is_infinite & is_dependent).any())

    def n_ties(shift: float) -> float:
        return float(dyads.sums(origin * ~is_dependent + shift * a_tie).means[TIES])

    def shift_for(wanted: float) -> float:
        reach = _CERTAIN + dyads.ranges[1] @ np.abs(origin * ~is_infinite)
        fewest, most = n_ties(-reach), n_ties(reach)
        if most <= fewest + 0.5:
            return 0.0
        wanted = np.clip(wanted, fewest + _NEXT_TO_NO_TIES, most - _NEXT_TO_NO_TIES)
        return optimize.brentq(lambda shift: n_ties(shift) - wanted, -reach, reach)

    held = graph.ties.where(~space.is_free(graph.ties))
    if len(space.limits) == 1 and not is_infinite.any():
        n_free = round(n_ties(_CERTAIN)) - len(held.i) if model.keeps else 0
        if counted := space.limits[0].log_count(n_free, len(held.i)):
            return 0 * origin, LogPartition(counted[0], 0.0, counted[1])
    wanted, relative, fixed = density * graph.nodes.n_pairs[0], False, 0.0
    if is_limited:
        emptiest, ruling = Batch.from_ties(graph.nodes, held), origin * is_dependent
        fixed = ruling @ count_statistics(model, graph, law.design)[0]
        is_possible = ruling @ count_statistics(model, emptiest, law.design)[0] >= fixed - 1
        relative = bool(model.keeps) or not (space.contains(emptiest) and is_possible)
        origin, wanted = (origin * is_infinite, _usual_ties(space)) if relative else (origin, 0.0)
    if means is None or is_limited:
        origin = origin + shift_for(wanted) * a_tie
    else:
        moved = np.eye(len(origin))[:, ~is_dependent & np.append(model.parameters.free, True)]
        origin = _matched(dyads, means, moved, origin)
    value = dyads.sums(origin * ~is_dependent).log_partition + fixed
    return origin, LogPartition(value, 0.0, relative)


def _matched(dyads: Blockwise, means: Array, moved: Array, start: Array) -> Array:
    """Coefficients that give about these means, in the directions that may be `moved`."""
    units = MappedDyads(dyads, np.column_stack([moved, start]))
    problem = Multinomial(units, np.append(means @ moved, 0.0), _RIDGE)
    return start + moved @ newton(problem, 0 * moved[0], _MOST_STEPS, _NEAR_ENOUGH).coef


def _origin_for_values(law: Law, means: Array | None) -> tuple[Array, LogPartition]:
    """Ordered pairs are independent there, with those means or else the graph's own statistics.

    Terms that grow faster than the values are left out, unless there is no distribution without.
    """
    model, graph = law.model, law.graph
    means = count_statistics(model, graph, law.design)[0] if means is None else means
    is_alone = np.append(model.independent_columns, True)
    is_moved = is_alone & np.append(model.parameters.free, True)
    for own in law.design.valued:
        if isinstance(own, ValuedPair) and not law.value_tables.reference.is_bounded:
            is_moved[own.first] &= abs(own.shape(np.array([FAR]))[0]) <= FAR
    sums, moved = PairSums(model, [[graph]], np.ones(1), False), np.eye(len(means))[:, is_moved]
    held = law.sized * (is_alone & (np.abs(law.sized) >= HUGE))
    matched = _matched(sums, means, moved, held + law.sized * is_moved)
    if law.space.given_seen:
        sums = PairSums(model, [[], [graph]], np.ones(1), False)
    for origin in (matched, law.sized * is_alone):
        if sums.has_total(origin) and sums.cover(origin):
            return origin, LogPartition(sums.sums(origin).log_partition, 0.0)
    raise ValueError(
        "The log-likelihood is found by way of a model with independent pairs, and these terms "
        "make none. Add the term sum."
    )


def _usual_ties(space: SampleSpace) -> float:
    """A number of ties that suits the constraints, and is the same for every model and sample.

    The constant that a likelihood lacks depends on it.
    """
    usual = max((limit.usual_ties() for limit in space.limits), default=len(space.nodes))
    return float(np.clip(usual, *space.tie_range()))
