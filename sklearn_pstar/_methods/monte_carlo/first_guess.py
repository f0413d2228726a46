"""Where Monte Carlo starts, and which coefficients it must leave alone."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._data.summary import Summary
from ..._data.table import Table
from ..._model.design import Design
from ..._model.model import Model
from ..._model.parameters import TERMS
from ..._model.space import SampleSpace
from ..._sampling.engines import Runaway, proposal_for, start_chain
from ..._sampling.law import Law
from ..._solvers.logistic import Logistic
from ..._solvers.separation import NUDGE, dependent_columns, inner_density
from ..._typing import Array
from ..checks.boundary import find_boundary
from ..concave import Concave, Maker, maximise
from ..degree_model import degree_columns
from ..estimate import Estimate, Solver
from ..exact import ExactLikelihood, count_values
from .budget import Budget
from .start_table import start_table

#: Columns are taken for constant after this many sweeps, in up to this many strata.
_PILOT_SWEEPS, _PILOT_STRATA = 200, 64
#: The signs of weights are examined up to this count.
_MOST_COUNT = 256
#: Added to the coefficient of edges, this holds graphs at their bounds.
_PRESSED = 15.0
#: The dyad-independent terms alone are fitted exactly if their table has no more values.
_MOST_EXACT_VALUES = 10_000_000


class Guess(NamedTuple):
    coef: Array
    #: Coefficients that no chain runs away at: the fit of the dyad-independent terms alone. Few
    #: searches need them.
    safe: Callable[[], Array]
    #: The columns that are known to have no finite estimate.
    infinite: Array
    #: The columns that the constraints leave no room to vary.
    constant: Array
    #: Whether the others are known to have a finite one.
    has_maximum: bool
    #: Starts that take longer to find, for when the first fails.
    others: Sequence[Callable[[], Array]] = ()

    @property
    def is_held(self) -> bool:
        return bool(self.infinite.any() or self.constant.any())


def first_guess(
    model: Model,
    summary: Summary,
    alpha: float,
    approximate: Estimate | None,
    budget: Budget,
    rng: np.random.Generator,
) -> Guess:
    """The fit without sampling if that is trusted, or else maximum pseudo-likelihood.

    If that has a finite estimate, maximum likelihood has one too. If it has none, the statistics
    may be at the edge of what is possible, which is checked where that is simple.
    """
    linear, nothing = model.parameters.linear, np.zeros(len(model), dtype=bool)
    if not summary.strata:  # No graph has two nodes.
        start = model.parameters.start
        return Guess(start, start.copy, model.parameters.free & (not alpha), nothing, True)
    table, is_whole = start_table(model, summary, budget, rng)
    by_table = _logistic_maker(model, summary, table)
    pseudo = fit_part(by_table, model, summary, alpha, linear)
    independent = linear & ~model.dependent_columns
    # With an offset on a dependent term, the table proves nothing about the likelihood.
    is_whole &= not (model.dependent_columns & ~model.parameters.free).any()

    @cache
    def fit_independent() -> tuple[Array, Array]:
        """The estimate, and the columns that surely have no finite one."""
        is_exact = not is_whole and count_values(model, summary) <= _MOST_EXACT_VALUES
        make = ExactLikelihood(model, summary, True).make if is_exact else by_table
        found = fit_part(make, model, summary, alpha, independent)
        is_sure = is_whole or is_exact or never_counted(model, summary)
        return found.outcome.coef, found.infinite & is_sure

    coef, infinite = pseudo.outcome.coef.copy(), nothing.copy()
    if pseudo.infinite.any():
        extreme = nothing if summary.n_missing else extreme_columns(model, summary)
        infinite = (fit_independent()[1] | extreme) & pseudo.infinite
        coef = fit_independent()[0].copy() if (pseudo.infinite & ~infinite).any() else coef
    if approximate is not None and approximate.verdict.status == "ok":
        coef = approximate.outcome.coef.copy()
    if infinite.any():
        coef[infinite] = _placeholders(model, summary, pseudo.outcome.coef)[infinite]
    constant = nothing
    if model.limits_degrees:
        constant = _constant_columns(model, summary, coef, linear & ~infinite, rng)
        coef[constant] = 0.0
        if "edges" in model.names and not alpha and (sign := _pressed_to_bounds(model, summary)):
            at = model.names.index("edges")
            infinite[at] = not constant[at]
            coef[at] = (coef[at] + sign * _PRESSED) * infinite[at]
    for held in (infinite, constant):
        held[model.parameters.decays] = held[model.parameters.decays - 1]
    is_plain = not (model.limits_degrees or summary.n_missing or len(model.parameters.decays))
    is_proof = is_plain and summary.examples is not None and not pseudo.infinite.any()

    def refuge() -> Array:
        return np.where(infinite | constant, coef, fit_independent()[0])

    def refitted(make: Maker, columns: Array) -> Array:
        found = fit_part(make, model, summary, alpha, columns)
        return np.where(infinite | constant | (found.infinite & linear), coef, found.outcome.coef)

    def with_missing_ties_drawn() -> Array:
        """The first start takes them for absent in the change statistics, and can be far off."""
        table = start_table(model, summary, budget, rng, refuge()).table
        return refitted(_logistic_maker(model, summary, table), linear)

    def with_decays_fitted() -> Array:
        """At its starting decay a term may hardly vary, so that its coefficient is huge."""
        return refitted(by_table, model.parameters.free)

    others = [with_missing_ties_drawn] if summary.n_missing else []
    others += [with_decays_fitted] if len(model.parameters.decays) else []
    return Guess(coef, refuge, infinite, constant, is_proof, others)


def _logistic_maker(model: Model, summary: Summary, table: Table) -> Maker:
    counts = table.counts / summary.total_weight
    # With the number of ties fixed there may be no term to set the density.
    lacks_intercept = "edges" not in model.names and bool(model.keeps)
    density = inner_density(summary.edges.sum(), summary.pairs.sum())
    intercept = special.logit(density) * lacks_intercept

    def make(mapped: Callable[[Array], Array], alpha: float) -> Concave:
        rows = mapped(table.rows)
        rows = rows + intercept * np.eye(rows.shape[1])[-1] if intercept else rows
        return Logistic(rows, counts, alpha)

    return make


def never_counted(model: Model, summary: Summary) -> Array:
    """The columns whose statistic is 0 in every graph."""
    totals = model.parameters.at_decays(summary.totals[summary.sizes > 1], model.parameters.start)
    return np.abs(totals[:, TERMS]).sum(axis=0) == 0


def _placeholders(model: Model, summary: Summary, pseudo: Array) -> Array:
    """Pseudo-likelihood's, but strong enough to keep a dependent statistic that is 0 there.

    Pseudo-likelihood can't tell that if no single tie would raise it.
    """
    if not 0 < summary.edges.sum() < summary.pairs.sum():
        return pseudo
    chances = summary.edges.sum() + summary.weights @ summary.sizes
    is_absent = never_counted(model, summary) & model.dependent_columns & model.parameters.linear
    scale = model.parameters.scale(summary.sizes.max())[TERMS]
    signs = _signs_of_counts(model, summary)
    strong = signs * np.minimum(signs * pseudo, np.log(NUDGE / chances) / scale)
    return np.where(is_absent, strong, pseudo)


def _signs_of_counts(model: Model, summary: Summary) -> Array:
    """-1 for a column that counts can only lower, and else 1; but 0 if that differs by graph."""
    signs = []
    for stratum in list((summary.strata or {}).values())[:_PILOT_STRATA]:
        graph, lowers, raises = stratum.graph, *np.zeros((2, len(model)), dtype=bool)
        for count in Design(model, graph.nodes, model.parameters.start).counts:
            weights = count.weights(count.possible(graph.largest)[:_MOST_COUNT])
            for first, _ in count.slots():
                lowers[first:][: weights.shape[1]] |= (weights < 0).any(axis=0)
                raises[first:][: weights.shape[1]] |= (weights > 0).any(axis=0)
        signs.append(np.where(raises, 1, -1 * lowers))
    return np.where(np.min(signs, axis=0) < 0, np.max(signs, axis=0).clip(0) - 1.0, 1.0)


def _pressed_to_bounds(model: Model, summary: Summary) -> int:
    """1 if the graphs have the most ties that their bounds allow, -1 if the fewest, and else 0."""
    most = least = 0.0
    for graph, weight, _, _ in (summary.strata or {}).values():
        fewest_ties, most_ties = SampleSpace(model, graph).tie_range()
        most, least = most + weight * np.floor(most_ties), least + weight * np.ceil(fewest_ties)
    return int(np.isclose(summary.edges.sum(), most)) - int(np.isclose(summary.edges.sum(), least))


def fit_part(
    make: Callable[..., Concave], model: Model, summary: Summary, alpha: float, columns: Array
) -> Estimate:
    """The fit of some columns, at the starting decays and with no other term but the offsets."""
    return maximise(make, model.with_free(columns), summary, Solver(alpha), "")


def extreme_columns(model: Model, summary: Summary) -> Array:
    """The columns whose statistics are at the edge of what is possible."""
    counted = summary.sizes > 1
    sizes, weights = summary.sizes[counted], summary.weights[counted]
    totals = model.parameters.at_decays(summary.totals[counted], model.parameters.start)[:, TERMS]
    ties = summary.edges.sum()
    infinite = never_counted(model, summary) & model.dependent_columns & model.parameters.linear
    if not 0 < ties < summary.pairs.sum():
        return model.parameters.linear.copy()
    if degree_columns(model) and not summary.n_missing:
        means, shares = totals / weights[:, None], weights / weights.sum()
        infinite |= find_boundary(model, sizes, shares, means, ties / weights.sum())[0]
    return infinite


def _constant_columns(
    model: Model, summary: Summary, coef: Array, candidates: Array, rng: np.random.Generator
) -> Array:
    """Those that short chains show to be constant, or a linear function of earlier ones."""
    moves, constant = np.empty((0, len(model))), candidates
    milder = np.where(model.dependent_columns & model.parameters.linear, 0.0, coef)
    milder = np.where(np.isinf(coef), coef, milder)
    for stratum in list((summary.strata or {}).values())[:_PILOT_STRATA]:
        for pilot_coef in (coef, milder):
            moves = np.vstack([moves, _pilot_moves(Law(model, stratum.graph, pilot_coef), rng)])
            kept = candidates & ~constant
            for at in np.flatnonzero(constant):
                kept[at] = True
                kept[at] = not dependent_columns(moves[:, kept]).any()
            if not (constant := candidates & ~kept).any():
                return constant
    return constant


def _pilot_moves(law: Law, rng: np.random.Generator) -> Array:
    """How far the statistics move from those at the start, in a short chain."""
    graph = law.graph.completed()
    proposal, most_ties = proposal_for(law, graph.n_edges[0]), 4 * graph.n_edges[0] + 100
    chain = start_chain(law, graph, proposal, int(rng.integers(2**63)), most_ties)
    first = chain.run(1, 0)
    try:
        drawn = chain.run(_PILOT_SWEEPS + 4 * len(law.model), max(proposal.sweep // 4, 16))
    except Runaway:
        drawn = chain.run(1, 0)
    moved = (drawn - first)[0]
    return (moved * (np.abs(moved) > 1e-9 * np.abs(drawn[0]).max(axis=0)))[:, TERMS]
