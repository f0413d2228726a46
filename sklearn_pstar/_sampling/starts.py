"""Graphs for chains to start from."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._graphs.batch import Batch, Pairs, blank_graph
from .._graphs.frame import Frame
from .._limits import check_memory
from .._model.model import Model
from .._model.pair_values import pair_rows
from .._model.parameters import HUGE
from .._typing import Array
from ..terms._counts import Count
from .law import Law

#: The most ties that a random start may have.
MAX_TIES = 100_000_000
#: What a start and its chain were measured to take.
_BYTES_A_TIE = 150
#: The number of pairs from which the mean of the dyad-independent odds is judged.
_PAIRS_JUDGED = 2000


class Origin(NamedTuple):
    """Nodes to draw on, with graphs on them to start from, or else perhaps their density."""

    frame: Frame
    graphs: list[Batch]
    density: float | None = None

    def law(self, model: Model, coef: Array) -> Law:
        return Law(
            model, self.graphs[0] if self.graphs else blank_graph(model.kind, self.frame), coef
        )


def likely_density(law: Law) -> float:
    """The lowest density at which a tie's log-odds in a random graph give that density back.

    With valued ties, no guess is made.
    """
    if law.graph.nodes.n_pairs[0] < 1 or law.model.reference:
        return 0.5
    logit = np.arange(-30, 30, 1 / 64)
    p = special.expit(logit)
    log_odds = _mean_pair_log_odds(law, 0) * (1 - p) + _mean_pair_log_odds(law, 1) * p
    n_others = max(law.graph.nodes.n_pairs[0] * (1 if law.graph.directed else 2) / law.n - 1, 0)
    for count in law.design.counts:
        if count.slots():
            log_odds += count.mean_change(partial(_weight_between, law, count), n_others, p)
    below = log_odds <= logit
    return float(p[below.argmax()] if below.any() else p[-1])


def _mean_pair_log_odds(law: Law, returned: int) -> float:
    """The log-odds of a tie at a random pair, by the dyad-independent terms alone."""
    i, j = np.random.default_rng(0).integers(law.n, size=(2, _PAIRS_JUDGED))
    pairs = Pairs(i, j) if law.graph.directed else Pairs(np.minimum(i, j), np.maximum(i, j))
    pairs = pairs.where((i != j) & law.space.allows_types(pairs))
    log_odds = pair_rows(law.design.pairs, pairs, law.design.width, returned) @ law.sized
    if not len(log_odds):
        return 0.0
    tied, untied = (special.logsumexp(special.log_expit(s * log_odds)) for s in (1, -1))
    # The sample is likely to have missed the pairs on shortlists.
    listed = sum(own.gain * own.pairs.size for own in law.favoured)
    tied += np.log1p(listed / law.pairs.n_pairs.sum()) if listed else 0.0
    return float(np.clip(tied - untied, -HUGE, HUGE))


def _weight_between(law: Law, count: Count, mean: Array) -> Array:
    """What a unit adds to the log-probability, interpolated between whole counts."""
    low, first = np.floor(mean), count.slots()[0][0]
    ends = np.array([count.weights(low), count.weights(low + 1)])
    ends = ends @ law.sized[first : first + ends.shape[2]]
    return ends[0] * (low + 1 - mean) + ends[1] * (mean - low)


def random_graph(law: Law, density: float | None, rng: np.random.Generator) -> Batch:
    """Independent ties at their dyad-independent odds, shifted to the density to be expected."""
    space, nodes = law.space, law.graph.nodes
    if law.model.keeps:
        raise ValueError(f"The {law.model.keeps} is fixed, so fit to a graph that has it.")
    if space.limits or nodes.n_pairs[0] < 1 or law.model.reference:
        return law.graph
    density = likely_density(law) if density is None else density
    if (n_ties := nodes.n_pairs[0] * density) > MAX_TIES:
        raise ValueError(
            f"This model gives about {n_ties:.1e} ties on {law.n:,} nodes, past the limit of "
            f"{MAX_TIES:,}. Ask for fewer nodes, or use size_scaling='sparse'."
        )
    check_memory(n_ties * _BYTES_A_TIE, f"A draw with {n_ties:,.0f} ties", "Ask for fewer nodes.")
    n_pairs = law.pairs.n_pairs
    log_odds = law.tables.pair_log_odds(law.effects)[law.pairs.cells]
    chance = special.expit(log_odds + shift_to(density, log_odds, n_pairs)).clip(max=0.999)
    # A pair is tied if it is hit at least once, in either order if there is no direction.
    hits = rng.poisson(-np.log1p(-chance) * n_pairs / (1 if law.graph.directed else 2))
    i, j = law.pairs.pairs_in(np.arange(len(hits)).repeat(hits), rng)
    ties = Pairs(i, j) if law.graph.directed else Pairs(np.minimum(i, j), np.maximum(i, j))
    keys = np.sort(ties.keys)
    ties = Pairs.from_keys(keys[np.diff(keys, prepend=-1) > 0])
    return Batch.from_ties(nodes, ties.where(space.is_free(ties)))


def shift_to(density: float, log_odds: Array, n_pairs: Array) -> float:
    """What to add to finite log-odds for their ties to have this density."""
    finite = np.abs(log_odds) < HUGE / 1e3
    if not finite.any():
        return 0.0
    log_odds, shares = log_odds[finite], n_pairs[finite] / n_pairs[finite].sum()
    density, reach = np.clip(density, 1e-15, 1 - 1e-12), np.abs(log_odds).max() + 40
    return optimize.brentq(lambda x: shares @ special.expit(log_odds + x) - density, -reach, reach)
