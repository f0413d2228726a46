"""A check that chains have not missed nodes with very many ties, where that can be known exactly.

If ties depend on each other only through the degrees of one side, as with b1star or gwodegree,
the rows of the matrix are independent. A row's number of ties d then has the law

    P(d) ∝ exp(weight(d)) · P₀(d)

where P₀ is that of a sum of independent ties. It can have a second mode at a nearly full row,
which decides the estimate although no chain ever gets there.
"""

import numpy as np
from scipy import special

from ..._data.summary import Summary
from ..._graphs.batch import Batch, Pairs
from ..._graphs.frame import TWO_MODE
from ..._kernels.adjacency import IN, OUT
from ..._model.model import Model
from ..._model.pair_values import pair_rows
from ..._model.parameters import TERMS
from ..._sampling.law import Law
from ..._solvers.searches import Result
from ..._typing import Array
from ..checks import status
from ..checks.advice import model_to_try

#: The rows that are examined: so many in each of so many graphs, of up to this length.
_ROWS, _GRAPHS, _LONGEST = 16, 8, 2000
#: Chains have missed degrees that they would have drawn less often than this.
_SELDOM = 3.0
#: That matters if those degrees have this share of the probability, or of a variance.
_MATTERS = 0.15
#: It must not matter within this many Monte Carlo errors of the estimate.
_MARGIN = 3.0
#: A degree with a log-probability below minus this is ruled out by an offset.
_IMPOSSIBLE = 1e3


def missed_hubs(model: Model, summary: Summary, found: Result) -> status.Verdict:
    """The verdict on the search's estimate, and on those that it could as well have given."""
    coef, draws = found.coef, found.draws
    if draws is None or found.noise is None or model.counts_on_views or model.reference:
        return status.Verdict()
    shifts = _MARGIN * np.vstack([0 * found.noise, np.diag(found.noise), -np.diag(found.noise)])
    n_draws = draws.statistics.shape[1] * draws.length
    back = draws.coef[model.parameters.free] - coef[model.parameters.free]
    for stratum in list((summary.strata or {}).values())[:_GRAPHS]:
        law = Law(model, stratum.graph, coef)
        if (side := _independent_side(law)) is None:
            break
        nodes, way = side
        some = nodes[np.linspace(0, len(nodes) - 1, min(len(nodes), _ROWS)).astype(int)]
        typical = int(np.median(stratum.graph.degrees(way)[nodes]))
        parts = [
            _missed(*_degree_law(law, node, way), shifts, back, typical, n_draws * len(nodes))
            for node in some.tolist()
        ]
        missed, whole = np.sum(parts, axis=0)
        if (missed > _MATTERS * whole + 1e-12).any():
            reason = (
                "the model also gives nodes with far more or far fewer ties than any in the "
                "data, too seldom or too suddenly for the chains to weigh them"
            )
            return status.not_converged(reason, model_to_try(model, coef))
    return status.Verdict()


def _independent_side(law: Law) -> tuple[Array, int] | None:
    """The nodes whose rows are independent, and which of their degrees the terms count."""
    counts, graph, space = law.design.counts, law.graph, law.space
    if not counts or law.design.has_mutual or law.model.limits_degrees or law.n > _LONGEST:
        return None
    if any(own.degree_side is None for own in counts):
        return None
    if graph.kind == TWO_MODE:
        mode = space.nodes.mode
        counted = [mode if own.groups is None else mode[own.groups >= 0] for own in counts]
        modes = np.unique(np.concatenate(counted))
        return (np.flatnonzero(mode == modes[0]), OUT) if len(modes) == 1 else None
    ways = {own.rows[0] for own in counts}
    return (np.arange(law.n), ways.pop()) if ways in ({OUT}, {IN}) else None


def _degree_law(law: Law, node: int, way: int) -> tuple[Array, Array]:
    """The log-probability of each degree of the node, and the statistics that it gives."""
    graph, others = law.graph, np.delete(np.arange(law.n), node)
    pairs = Pairs(np.full(len(others), node), others)
    pairs = pairs.reversed() if way == IN else pairs
    pairs = pairs if graph.directed else pairs.rising()
    is_free = law.space.is_free(pairs)
    log_odds = pair_rows(law.design.pairs, pairs.where(is_free), law.design.width) @ law.sized
    log_law = np.full(_count_held(graph, pairs.where(~is_free)) + 1, -np.inf)
    log_law[-1] = 0.0
    for own in log_odds.tolist():
        log_law = np.logaddexp(np.append(log_law, -np.inf), np.append(-np.inf, log_law + own))
    degrees = np.arange(len(log_law))
    statistics = np.zeros((len(degrees), law.design.width))
    for count in law.design.counts:
        for first, groups in count.slots():
            if groups is None or groups[node] >= 0:
                weights = count.weights(degrees)
                statistics[:, first : first + weights.shape[1]] += weights
    log_law = special.log_softmax(log_law + statistics @ law.sized)
    return log_law, statistics[:, TERMS][:, law.model.parameters.free]


def _count_held(graph: Batch, held: Pairs) -> int:
    return int(held.among(graph.ties).sum())


def _missed(
    log_law: Array, statistics: Array, shifts: Array, back: Array, typical: int, n_draws: float
) -> Array:
    """The probability and the variances that lie at degrees beyond the reach of so many draws; and
    under those, the whole of each. There is a row of them for each shift in the coefficients.

    The draws were made at coefficients that differ by `back`, and reweighted.
    A statistic is taken less its linear part in the degree, which edges accounts for.
    """
    degrees = np.flatnonzero(log_law > -_IMPOSSIBLE)
    log_law, statistics = log_law[degrees], statistics[degrees]
    at = min(int(degrees.searchsorted(typical)), len(degrees) - 1)
    at += int(log_law[at : at + 3].argmax())
    line = np.column_stack([np.ones(len(degrees)), degrees])
    root = (np.exp(log_law / 2) * ~_is_cut_off(log_law, at, n_draws))[:, None]
    residuals = statistics - line @ np.linalg.lstsq(root * line, root * statistics, rcond=None)[0]
    is_cut_off = _is_cut_off(log_law + residuals @ back, at, n_draws)
    squares = np.column_stack([line[:, 0], residuals**2])
    chances = special.softmax(log_law + shifts @ residuals.T, axis=1)
    return np.array([chances * is_cut_off @ squares, chances @ squares])


def _is_cut_off(log_law: Array, at: int, n_draws: float) -> Array:
    """The degrees that are rare, or lie beyond some rare ones as seen from the typical one."""
    is_rare = log_law - log_law[at] + np.log(n_draws / _SELDOM) < np.log(len(log_law)) / 2
    # Detours take a chain over a degree or two that are forbidden.
    is_wall = is_rare & np.roll(is_rare, 1) & np.roll(is_rare, -1)
    return is_rare | (np.append(is_wall[:at][::-1].cumsum()[::-1], is_wall[at:].cumsum()) > 0)
