"""Maximum likelihood by enumeration."""

from .._inference.status import Verdict
from .._model.model import Model
from .._model.summary import Needs, Summary
from .._moments.equations import MomentEquations
from .._moments.exact import MAX_EXACT_NODES, ExactEquations
from .._solvers.separation import find_separation
from .._typing import Array
from .matching import MatchingPStar, refuse_terms


class ExactPStar(MatchingPStar):
    """Exact maximum likelihood for graphs of up to 8 nodes: the paper's Algorithm 1.

    All graphs of each size are enumerated once in a process. The terms are edges, with two-stars
    and triangles or either. The method holds in both phases, so no fit is ``"degenerate"``.

    {parameters}
    """

    _method = "enumeration"
    _equations = ExactEquations

    def _needs(self, model: Model) -> Needs:
        return Needs(most_nodes=MAX_EXACT_NODES)

    def _check_model(self, model: Model) -> None:
        if model.markov is None or "edges" not in model.names:
            refuse_terms(self, model, "edges, with two-stars and triangles or either")

    def _boundary(self, equations: MomentEquations, edges: float) -> tuple[Array, str | None]:
        assert isinstance(equations, ExactEquations)
        infinite = find_separation(equations.gaps()).columns
        if not infinite.any():
            return infinite, None
        reason = super()._boundary(equations, edges)[1]
        return infinite, reason or "the statistics are at the edge of what such graphs can have"

    def _degeneracy(self, equations: MomentEquations, coef: Array, summary: Summary) -> Verdict:
        return Verdict()
