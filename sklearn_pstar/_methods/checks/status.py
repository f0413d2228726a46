"""Whether an estimate can be trusted, and what to tell the user if not."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special
from sklearn.exceptions import ConvergenceWarning

from ..._data.summary import Summary
from ..._graphs.batch import Batch, blank_graph
from ..._graphs.frame import TWO_MODE, bare_frame
from ..._model.backends import count_statistics
from ..._model.design import Design
from ..._model.extremes import complete_statistics
from ..._model.features import NO_TOTAL
from ..._model.model import Model
from ..._solvers.separation import inner_density
from ..._typing import Array
from ..._warn import warn
from ...exceptions import BoundaryWarning, DegeneracyWarning
from .advice import listed, model_to_try
from .phase import has_phases, stability

WARNINGS = {
    "degenerate": DegeneracyWarning,
    "not_converged": ConvergenceWarning,
    "boundary": BoundaryWarning,
}


ALIASED = (
    "in these graphs the change statistics are zero, or aliased with one another up to rounding "
    "(centre any covariate that is huge beside its spread)"
)
DRAWS_RUN_AWAY = (
    "Draws from the fitted model run away from the data, so the standard errors come from the "
    "inverse Hessian and are likely to be too small."
)


class Verdict(NamedTuple):
    status: str = "ok"
    message: str = ""

    def warn(self) -> None:
        if self.status != "ok":
            warn(self.message, WARNINGS[self.status])


def boundary(model: Model, infinite: Array, reason: str) -> Verdict:
    names = listed(np.compress(infinite, model.names).tolist())
    return Verdict(
        "boundary",
        f"No finite estimate exists for {names}: {reason}. coef_ holds a placeholder, with an "
        "infinite standard error. Drop the term, add graphs, or set alpha > 0.",
    )


def constant(model: Model, columns: Array) -> Verdict:
    names = listed(np.compress(columns, model.names).tolist())
    return Verdict(
        "boundary",
        f"The constraints keep {names} constant, or in step with the other terms, so that is not "
        "fitted: coef_ holds 0, with an infinite standard error. Drop the term.",
    )


def degenerate(model: Model, coef: Array, reason: str) -> Verdict:
    advice = model_to_try(model, coef)
    return Verdict("degenerate", f"The fitted model is degenerate: {reason}. {advice}")


def no_distribution(model: Model, coef: Array) -> Verdict:
    return degenerate(model, coef, NO_TOTAL)


def out_of_reach(reason: str, has_estimate: bool = True) -> Verdict:
    """The method has failed, which says nothing against the model."""
    held = "" if has_estimate else " coef_ holds the fit without the terms for dependence."
    return Verdict(
        "degenerate" if has_estimate else "not_converged",
        f"The method does not apply here, though the model may be sound: {reason}.{held} Use PStar "
        "or MonteCarloPStar.",
    )


def not_converged(reason: str, way_out: str = "") -> Verdict:
    return Verdict("not_converged", f"The fit has not converged: {reason}. {way_out}".strip())


def has_run_away(edges: Any, expected: Any, dyads: Any) -> Array:
    """Whether numbers of ties are far from those expected, both in ratio and for their noise."""
    ours, theirs = (special.logit((count + 0.5) / (dyads + 1)) for count in (edges, expected))
    noise = np.sqrt(1 + expected * (1 - expected / np.maximum(dyads, 1)))
    return (np.abs(ours - theirs) > 1.2) & (np.abs(edges - expected) > 6 * noise)


def degeneracy(model: Model, coef: Array, summary: Summary) -> str | None:
    """Why the model would not produce graphs like the data, if that shows without simulation."""
    if model.dyads_independent:
        return None
    if not has_phases(model) or summary.n_missing:
        return outweighed(model, coef, summary)
    leaves, ties = stability(model, coef, summary.sizes, summary.edges / summary.weights)
    if leaves.any():
        return (
            f"on {summary.sizes[leaves][0]} nodes the model is unstable: a simulation that starts "
            "from the data soon jumps to nearly complete graphs, or to nearly empty ones"
        )
    shares = summary.weights / summary.total_weight
    observed = summary.edges.sum() / summary.total_weight
    if has_run_away(shares @ ties, observed, shares @ summary.dyads):
        return f"the model gives about {shares @ ties:.0f} ties where the data have {observed:.0f}"
    return None


def outweighed(model: Model, coef: Array, summary: Summary) -> str | None:
    """Check whether one extreme graph is likelier than all graphs like the data together.

    There are at most exp(entropy of an Erdős-Rényi graph) of those.
    """
    is_unknown = model.constraints or model.varies_by_graph or model.counts_on_views
    if is_unknown or model.reference or summary.n_missing or np.isinf(coef).any():
        return None
    frames = {frame.n: frame for frame in reversed(summary.roster)}
    margins, weight = np.zeros(2), 0.0
    for at, n in enumerate(summary.sizes.tolist()):
        if n > 2 and (n in frames or not (model.reads_graphs or model.kind == TWO_MODE)):
            blank = blank_graph(model.kind, frames.get(n) or bare_frame(n))
            if summary.n_graphs == 1 and summary.examples:  # Its terms' pieces are at hand.
                blank = Batch.from_ties(summary.examples.nodes)
            design = Design(model, blank.nodes, coef)
            if (complete := complete_statistics(model, design, blank)) is None:
                return None
            extremes = np.array([complete, count_statistics(model, blank, design)[0]])
            count, dyads = summary.weights[at], summary.dyads[at]
            sized, p = (
                model.parameters.at_size(coef, n),
                inner_density(summary.edges[at] / count, dyads),
            )
            data = sized @ model.parameters.at_decays(summary.totals[at] / count, coef)
            data += dyads * (special.entr(p) + special.entr(1 - p))
            margins += count * (extremes @ sized - data)
            weight += count
    if margins.max() > 5 * weight:
        extreme = ("complete", "empty")[margins.argmax()]
        return (
            f"under it the {extreme} graph is far likelier than all graphs like the data together"
        )
    return None


def warn_of_many(statuses: Sequence[str], labels: Sequence[Any], noun: str, advice: str) -> None:
    """One warning for many fits, in the category of the commonest trouble."""
    troubles = {
        status: [label for label, own in zip(labels, statuses, strict=True) if own == status]
        for status in WARNINGS
        if status in statuses
    }
    if troubles:
        parts = [
            f"{len(named)} {status} ({', '.join(map(str, named[:5]))}{', ...' * (len(named) > 5)})"
            for status, named in troubles.items()
        ]
        count = sum(map(len, troubles.values()))
        warn(
            f"The fits to {count} of {len(statuses)} {noun} are not 'ok': "
            f"{'; '.join(parts)}. {advice}",
            WARNINGS[max(troubles, key=lambda status: len(troubles[status]))],
        )
