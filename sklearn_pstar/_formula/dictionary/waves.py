"""btergm's terms, which read earlier waves and the time."""

from ... import terms as t
from ..._expressions.syntax import Node, unparse
from ...terms._temporal import MEMORIES
from ..arguments import Covariate, Flag, MaybeNumber, Number, Transform, Word, one_of
from .entries import term
from .options import as_covariate


@term("memory")
def _memory(type: Word = "stability", lag: Number = 1) -> t.Memory:
    return t.Memory(one_of(type, "type", list(MEMORIES)), lag=lag)  # type: ignore[arg-type]


@term("delrecip")
def _delrecip(mutuality: Flag = False, lag: Number = 1) -> t.DelayedReciprocity:
    return t.DelayedReciprocity(mutuality=mutuality, lag=lag)  # type: ignore[arg-type]


@term("timecov")
def _timecov(
    x: Covariate = None,
    minimum: Number = 1,
    maximum: MaybeNumber = None,
    transform: Transform = None,
) -> t.TimeCovariate | t.Interaction:
    time = Node("name", "t")
    expression = f"~{unparse(transform(time) if transform else time)}"
    trend = t.TimeCovariate(expression, minimum=minimum, maximum=maximum)
    return trend if x is None else t.Interaction(t.EdgeCovariate(as_covariate(x, None)), trend)
