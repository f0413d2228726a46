"""Which form of cluster variation serves a model, at what cost, and with what result."""

from typing import Any

from ..._data.strata import Strata
from ..._data.summary import Summary
from ..._graphs.batch import Batch
from ..._model.model import Model
from ..._typing import Array
from .. import exact, matching
from ..checks.status import Verdict
from ..degree_model import is_degree_model, weighs_degrees
from ..equations import MomentEquations
from ..estimate import Estimate, Information, Solver
from ..method import Candidate, Cost, Options, takes_only
from . import message_passing
from .calibration import is_calibrated
from .homogeneous.equations import ClusterEquations, cluster_variation_of, without_offset
from .homogeneous.small import MAX_NODES
from .messages import MAX_SECONDS
from .node_types import shape_of

#: The models that `covers`, in words.
_COVERED = (
    "dyad-independent terms and mutual, with GWESP or counts of edgewise shared partners and with "
    "GWDegree, AlternatingStars or counts of degrees, at fixed decays and under no bounds on "
    "degrees; or undirected graphs, and edges with triangles and any degree terms"
)
#: Stars and triples take so long for each size of graph, with up to four columns. With many degree
#: terms they take far longer, as their search often has to find its way.
_SECONDS_A_SIZE = 1e-3
#: As a start it is worth so many seconds, and more for each tie. That is a third of what it saves,
#: since its own time can be foreseen only roughly.
_SECONDS_SAVED, _SECONDS_SAVED_A_TIE = 0.005, 5e-5
#: Message passing takes up to a tenth of a second for each log partition function.
_FEW_STRATA = 20
#: A precise one takes about this long to simulate.
_PATH_SECONDS = 3.0


class ClusterVariation(Candidate):
    name, key, takes_missing_ties = "cluster variation", "cluster_variation", False
    shuns_sampling = True

    def refusal(self, model: Model) -> str | None:
        return None if covers(model) else takes_only(_COVERED, model)

    def check(self, model: Model, options: Options) -> None:
        if options.solver.by_gradient and not _takes_any_solver(model):
            raise ValueError(
                f"Gradient ascent cannot fit {', '.join(model.names)} by cluster variation. Leave "
                "solver and step_size at their defaults."
            )

    def cost(self, model: Model, summary: Summary) -> Cost:
        return cost(model, summary)

    def allowance(self, sampling: float) -> float:
        return min(sampling, MAX_SECONDS)

    def reason_to_trust(self, model: Model, estimate: Estimate) -> str | None:
        is_trusted = estimate.verdict.status == "ok" and estimate.is_calibrated
        return "it needs no sampling, and its checks of accuracy are passed" if is_trusted else None

    def fit(self, model: Model, summary: Summary, options: Options) -> Estimate:
        return fit(model, summary, options.solver)

    def information(self, model: Model, summary: Summary, coef: Array, alpha: float) -> Information:
        """Only a fit by stars and triples comes without it."""
        return matching.information(ClusterEquations, model, summary, coef, alpha, self.name)


def covers(model: Model) -> bool:
    """Whether the method takes these terms, kind and constraints. It takes no missing ties."""
    return not model.reference and (is_degree_model(model) or shape_of(model) is not None)


def _takes_any_solver(model: Model) -> bool:
    """Message passing has its own."""
    return is_degree_model(model) or model.dyads_independent


def cost(model: Model, summary: Summary) -> Cost:
    """Roughly what `fit` takes."""
    if _takes_any_solver(model):
        return Cost(_SECONDS_A_SIZE * len(summary.sizes) * max(len(model) / 4, 1) ** 4, 0.0)
    return message_passing.cost(model, summary)


def fit(model: Model, summary: Summary, solver: Solver) -> Estimate:
    """By stars and triples if all nodes are alike, and otherwise by messages between dyads."""
    if is_degree_model(model):
        estimate = matching.fit(ClusterEquations, model, summary, solver, _judge)
    elif model.dyads_independent:
        return exact.fit(model, summary, solver)
    else:
        estimate = message_passing.fit(model, summary, solver.alpha)
    if estimate.verdict.status != "ok" or not model.parameters.free.any():
        return estimate
    strata, coef = list((summary.strata or {}).values()), estimate.outcome.coef
    graphs, n_ties = [own.graph for own in strata], [own.ties / own.weight for own in strata]
    if estimate.is_calibrated and is_calibrated(model, coef, graphs, n_ties):
        return estimate
    found = estimate.information or ClusterVariation().information(
        model, summary, coef, solver.alpha
    )
    return estimate._replace(information=found, is_calibrated=False)


def fit_as_start(
    model: Model, summary: Summary, solver: Solver, max_work: float
) -> tuple[Estimate | None, float]:
    """The fit, if it would save Monte Carlo more time than it takes, and about its seconds."""
    if summary.n_missing or not covers(model):
        return None, 0.0
    saved = min(_SECONDS_SAVED + _SECONDS_SAVED_A_TIE * summary.edges.sum(), max_work / 4)
    is_always_cheap = is_degree_model(model) and not weighs_degrees(model)
    if not ((price := cost(model, summary)).is_within(saved) or is_always_cheap):
        return None, 0.0
    return fit(model, summary, solver), price.seconds


def _judge(equations: MomentEquations, coef: Array, summary: Summary) -> Verdict:
    if summary.sizes[-1] <= MAX_NODES and not equations.doubt(coef):
        return Verdict()  # These are enumerated, which holds for any coefficients.
    return matching.judge(equations, coef, summary)


def log_partition(model: Model, coef: Array, graph: Batch, seconds: float) -> float | None:
    """A(coef) on the graph's nodes, if the method holds there and is worth so many seconds."""
    if not (covers(model) and is_calibrated(model, coef, [graph], graph.n_edges.tolist())):
        return None
    if not is_degree_model(model):
        found = message_passing.log_partitions(
            model, coef, [graph], [1.0], min(seconds, _PATH_SECONDS)
        )
        return None if found is None else float(found[0])
    n, sized = graph.largest, model.parameters.at_size(coef, graph.largest)
    solution = cluster_variation_of(model).evaluate(n, without_offset(model, sized))
    return None if solution is None or solution.doubt is not None else solution.log_partition


def log_partitions_at_once(model: Model, coef: Array, strata: Strata) -> dict[Any, float | None]:
    """Those of all the strata, if they are so many that one by one would be slow; or else none."""
    if len(strata) <= _FEW_STRATA or not covers(model) or _takes_any_solver(model):
        return {}
    graphs = [own.graph for own in strata.values()]
    weights = [own.weight for own in strata.values()]
    if not is_calibrated(model, coef, graphs, [graph.n_edges[0] for graph in graphs]):
        return {}
    found = message_passing.log_partitions(model, coef, graphs, weights, _PATH_SECONDS)
    return (
        dict.fromkeys(strata) if found is None else dict(zip(strata, found.tolist(), strict=True))
    )
