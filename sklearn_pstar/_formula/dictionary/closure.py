"""ergm's terms of shared partners, triads and cycles."""

from ... import terms as t
from ..arguments import (
    OMITTED,
    Category,
    Covariate,
    Flag,
    Levels,
    MaybeFlag,
    MaybeNumber,
    MaybeNumbers,
    Number,
    Numbers,
    Unread,
    Values,
    Word,
)
from .entries import sided, term
from .options import as_covariate, decay_and_fixed, only


def _type(type: str | None) -> str:
    return (type or "OTP").upper()


@term("gwesp dgwesp")
def _gwesp(
    decay: MaybeNumber = None, fixed: Flag = False, cutoff: Unread = None, type: Word = "OTP"
) -> t.GWESP:
    return t.GWESP(*decay_and_fixed(decay, fixed), type=_type(type))


@sided("gwdsp|dgwdsp - - gwb1dsp gwb2dsp")
def _gwdsp(
    decay: MaybeNumber = None,
    fixed: Flag = False,
    cutoff: Unread = None,
    type: Word = "OTP",
    *,
    side: str | None,
) -> t.GWDSP:
    return t.GWDSP(*decay_and_fixed(decay, fixed), type=_type(type), side=side)


@term("gwnsp dgwnsp")
def _gwnsp(
    decay: MaybeNumber = None, fixed: Flag = False, cutoff: Unread = None, type: Word = "OTP"
) -> t.GWNSP:
    return t.GWNSP(*decay_and_fixed(decay, fixed), type=_type(type))


@term("nsp dnsp", over="non_ties")
@sided("dsp|ddsp - - b1dsp b2dsp")
@term("esp desp", over="ties")
def _esp(
    d: Numbers, type: Word = "OTP", *, over: str = "pairs", side: str | None = None
) -> t.SharedPartners:
    return t.SharedPartners(d, over=over, type=_type(type), side=side)


@term("ctriple ctriad", type="cyclic")
@term("ttriple ttriad transitive", type="transitive")
@term("triangle triangles", type=None)
def _triangle(
    attr: Category = None, diff: Flag = False, levels: Levels = None, *, type: str | None
) -> t.Triangles:
    return t.Triangles(attr, type=type, diff=diff, keep=only(levels))


@term("cyclicalties", cyclic=True)
@term("transitiveties", cyclic=False)
def _transitiveties(
    attr: Category = None, diff: MaybeFlag = False, levels: Levels = None, *, cyclic: bool
) -> t.TransitiveTies:
    if diff:
        raise ValueError("diff=TRUE is not supported, as in ergm. triangle and ttriple take it.")
    return t.TransitiveTies(attr, cyclic=cyclic, keep=only(levels))


@term("triadcensus")
def _triadcensus(types: Values = None) -> t.Triads:
    return t.Triads(types)


@term("nearsimmelian", which="near_simmelian")
@term("simmelian", which="simmelian")
@term("intransitive", which="intransitive")
@term("balance", which="balance")
def _triad_sum(*, which: str) -> t.Triads:
    return t.Triads(which)


@term("opentriad")
def _opentriad() -> t.Triads:
    return t.Triads("201")


@term("cycle")
def _cycle(k: Numbers, semi: Flag = False) -> list[t.Cycles]:
    return [t.Cycles(each, semi=semi) for each in k]


@term("threetrail threepath")
def _threetrail(keep: MaybeNumbers = None, levels: Levels = OMITTED) -> t.ThreeTrails:
    return t.ThreeTrails(keep=only(levels, keep))


@term("simmelianties")
def _simmelianties() -> t.SimmelianTies:
    return t.SimmelianTies()


@term("localtriangle")
def _localtriangle(x: Covariate, attrname: Word = None) -> t.LocalTriangles:
    return t.LocalTriangles(as_covariate(x, attrname))


@term("tripercent")
def _tripercent(
    attr: Category = None, diff: Flag = False, levels: Levels = None
) -> t.TrianglePercent:
    return t.TrianglePercent(attr, diff=diff, keep=only(levels))


@sided("- - - b1nodematch b2nodematch")
def _b1nodematch(
    attr: Category,
    diff: Flag = False,
    keep: MaybeNumbers = None,
    beta: Number = 1,  # ergm takes it before alpha, though its help has alpha first.
    alpha: Number = 1,
    by_other: Category = None,
    levels: Levels = OMITTED,
    *,
    side: str,
) -> t.TwoModeMatch:
    return t.TwoModeMatch(
        attr, side=side, diff=diff, alpha=alpha, beta=beta, keep=only(levels, keep), by=by_other
    )
