"""Maximum likelihood without sampling: all that the rest of the package asks of it."""

from typing import Any

import numpy as np

from .._graphs.batch import Batch
from .._model.design import Design
from .._model.extremes import complete_statistics
from .._model.model import Model
from .._model.strata import Strata
from .._model.summary import Summary
from .._typing import Array
from . import exact, matching, message_passing
from .cluster_variation.equations import ClusterEquations, cluster_variation_of, without_offset
from .cluster_variation.small import MAX_NODES
from .degree_model import is_degree_model
from .equations import MomentEquations
from .estimate import Estimate, Information, Solver
from .messages import MAX_SECONDS
from .node_types import shape_of
from .phase import fixed_logits
from .status import Verdict

#: The models that `covers`, in words.
COVERED = (
    "dyad-independent terms and mutual, with GWESP or counts of edgewise shared partners and with "
    "GWDegree, AlternatingStars or counts of degrees, at fixed decays and under no bounds on "
    "degrees; or undirected graphs, and edges with triangles and any degree terms"
)
#: About how long a Monte Carlo fit takes for each tie that it simulates, and at least.
_SECONDS_PER_TIE, _LEAST_SECONDS = 4e-3, 0.5
#: As a start it is worth so many seconds, and more for each tie. That is a third of what it saves,
#: since its own time can be foreseen only roughly.
_SECONDS_SAVED, _SECONDS_SAVED_A_TIE = 0.03, 2e-4
#: Message passing takes up to a tenth of a second for each log partition function.
_FEW_STRATA = 20


def covers(model: Model) -> bool:
    """Whether the method takes these terms, kind and constraints. It takes no missing ties."""
    return is_degree_model(model) or shape_of(model) is not None


def takes_any_solver(model: Model) -> bool:
    """Message passing has its own."""
    return is_degree_model(model) or model.dyads_independent


def cost(model: Model, summary: Summary) -> float:
    """Roughly the seconds that `fit` takes."""
    if takes_any_solver(model):
        return 1e-3 * len(summary.sizes)
    return message_passing.cost(model, summary)


def is_cheap(model: Model, summary: Summary) -> bool:
    """Whether `fit` is likely to take less time than sampling would."""
    ties = sum(own.ties / own.weight for own in (summary.strata or {}).values())
    sampling = max(_LEAST_SECONDS, _SECONDS_PER_TIE * ties)
    return cost(model, summary) <= min(sampling, MAX_SECONDS)


def fit(model: Model, summary: Summary, solver: Solver) -> Estimate:
    """By stars and triples if all nodes are alike, and otherwise by messages between dyads."""
    if is_degree_model(model):
        return matching.fit(ClusterEquations, model, summary, solver, _judge)
    if model.dyads_independent:
        return exact.fit(model, summary, solver)
    return message_passing.fit(model, summary, solver.alpha)


def fit_as_start(
    model: Model, summary: Summary, solver: Solver, max_work: float
) -> tuple[Estimate | None, float]:
    """The fit, if it would save Monte Carlo more time than it takes, and about its seconds."""
    if summary.n_missing or not covers(model):
        return None, 0.0
    saved = min(_SECONDS_SAVED + _SECONDS_SAVED_A_TIE * summary.edges.sum(), max_work / 4)
    if (seconds := cost(model, summary)) > saved and not takes_any_solver(model):
        return None, 0.0
    return fit(model, summary, solver), seconds


def information(model: Model, summary: Summary, coef: Array, alpha: float) -> Information:
    """Needed only where it did not come with the estimate, which is for stars and triples."""
    return matching.information(ClusterEquations, model, summary, coef, alpha, "cluster variation")


def _judge(equations: MomentEquations, coef: Array, summary: Summary) -> Verdict:
    if summary.sizes[-1] <= MAX_NODES and not equations.doubt(coef):
        return Verdict()  # These are enumerated, which holds for any coefficients.
    return matching.judge(equations, coef, summary)


def log_partition(model: Model, coef: Array, graph: Batch) -> float | None:
    """A(coef) on the graph's nodes, or None if the method does not hold there."""
    if not covers(model):
        return None
    if not is_degree_model(model):
        found = message_passing.log_partitions(model, coef, [graph], [1.0])
        return None if found is None else float(found[0])
    n, sized = graph.largest, model.parameters.at_size(coef, graph.largest)
    solution = cluster_variation_of(model).evaluate(n, without_offset(model, sized))
    if solution is None or solution.doubt is not None:
        return None
    if model.markov and not np.isnan(fixed_logits(model.as_three(sized)[None], graph.sizes)[0, 1]):
        dense = near_complete(model, coef, graph)
        return None if dense is None else np.logaddexp(solution.log_partition, dense)
    return max(solution.log_partition, complete_energy(model, coef, graph))


def log_partitions_at_once(model: Model, coef: Array, strata: Strata) -> dict[Any, float | None]:
    """Those of all the strata, if they are so many that one by one would be slow; or else none."""
    if len(strata) <= _FEW_STRATA or not covers(model) or takes_any_solver(model):
        return {}
    graphs, weights = (
        [own.graph for own in strata.values()],
        [own.weight for own in strata.values()],
    )
    found = message_passing.log_partitions(model, coef, graphs, weights)
    return (
        dict.fromkeys(strata) if found is None else dict(zip(strata, found.tolist(), strict=True))
    )


def complete_energy(model: Model, coef: Array, graph: Batch) -> float:
    """The log of the complete graph's weight, or -inf if that is not known."""
    statistics = complete_statistics(model, Design(model, graph.nodes, coef), graph)
    if statistics is None:
        return -np.inf
    return float(model.parameters.at_size(coef, graph.largest) @ statistics)


def near_complete(model: Model, coef: Array, graph: Batch) -> float | None:
    """A three-term model's weight on graphs that lack few ties, if it holds on to them firmly."""
    if not model.markov:
        return None
    n = graph.largest
    hold = float(model.as_three(model.parameters.at_size(coef, n)) @ (1, 2 * (n - 2), n - 2))
    if hold < np.log(10 * n):
        return None
    return complete_energy(model, coef, graph) + graph.nodes.n_pairs[0] * np.log1p(np.exp(-hold))
