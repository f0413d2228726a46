"""ergm's terms: a function for each, with its arguments in R's order, that makes our objects."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from .. import terms as t
from ..terms._levels import Keep, Positions
from ..terms._sides import SIDES
from ..terms._weights import USUAL_DECAY
from .arguments import (
    OMITTED,
    Category,
    Cells,
    Covariate,
    Flag,
    Levels,
    MaybeNumber,
    MaybeNumbers,
    Number,
    Numbers,
    Quantities,
    Quantity,
    Transform,
    Unread,
    Values,
    Word,
    as_attribute,
)
from .expressions import variable_names
from .syntax import Node, call, unparse

Maker = TypeVar("Maker", bound=Callable[..., Any])


class Entry(NamedTuple):
    make: Callable[..., Any]
    #: The keyword-only arguments that set this name apart from the others that `make` serves.
    settings: dict[str, Any]


TERMS: dict[str, Entry] = {}

#: Terms of ergm and its relatives that have no counterpart, by what comes nearest.
UNSUPPORTED = {
    "twopath or gwdsp": "threetrail threepath",
    "degree or concurrent": "isolatededges concurrentties degcor degcrossprod",
    "simmelian or triangle": "simmelianties tripercent localtriangle",
    "b1nodematch or b2nodematch": "b1twostar b2twostar b1starmix b2starmix coincidence",
    "nodemix or edgecov": "attrcov hamming hammingmix",
    "absdiff or nodematch": "nodecovrange nodefactordistinct",
    "edgecov, with the previous wave as each Network's covariate": "memory delrecip timecov",
    "edges, since ties here have no values": "sum nonzero atleast atmost greaterthan smallerthan "
    "equalto ininterval CMP nodecovar nodeicovar nodeocovar nodesqrtcovar transitiveweights "
    "cyclicalweights",
    "plain terms, joined by +, : and *": "F S B L Sum Prod Log Exp Curve Parametrise Label For "
    "Symmetrize Offset Project Form Diss Persist Cross Change",
}


def term(names: str, **settings: Any) -> Callable[[Maker], Maker]:
    """Enter a function under each of the names."""

    def enter(make: Maker) -> Maker:
        TERMS.update(dict.fromkeys(names.split(), Entry(make, settings)))
        return make

    return enter


def sided(names: str) -> Callable[[Maker], Maker]:
    """Enter a function under its names for no side, out, in, first and second; - is none."""

    def enter(make: Maker) -> Maker:
        for name, side in zip(names.split(), SIDES, strict=False):
            if name != "-":
                term(name.replace("|", " "), side=side)(make)
        return make

    return enter


def _all_but(base: list[Any] | None, levels: Keep) -> Keep:
    """ergm's `levels`, or failing that its older `base`, in which 0 drops nothing."""
    if levels is not OMITTED:
        return Positions(True) if levels is None else levels
    dropped = [-place for place in ([1] if base is OMITTED else base or []) if place]
    return Positions(dropped or True)


def _only(keep: list[Any] | None, levels: Keep) -> Keep:
    """ergm's `levels`, or failing that its older `keep`. All levels is None."""
    if levels is None and keep is not None:
        return Positions(keep)
    return None if levels == Positions(True) else levels


def _refuse_levels(levels: Keep) -> None:
    if _only(None, levels) is not None:
        raise ValueError("levels is supported only where each level has its own statistic.")


def _decay(decay: float | None, fixed: bool) -> tuple[float, bool]:
    if decay is None and fixed:
        raise ValueError("With fixed=TRUE it needs a decay, such as 0.5.")
    return USUAL_DECAY if decay is None else decay, fixed


def _type(type: str | None) -> str:
    return (type or "OTP").upper()


@term("edges")
def _edges() -> t.Edges:
    return t.Edges()


@term("density")
def _density() -> t.Density:
    return t.Density()


@term("meandeg")
def _meandeg() -> t.MeanDegree:
    return t.MeanDegree()


@term("mutual")
def _mutual(
    same: Category = None,
    by: Category = None,
    diff: Flag = False,
    keep: MaybeNumbers = None,
    levels: Levels = None,
) -> t.Mutual:
    ends = same is None and by is not None
    return t.Mutual(same or by, diff=diff and not ends, ends=ends, keep=_only(keep, levels))


@term("asymmetric")
def _asymmetric(
    attr: Category = None, diff: Flag = False, keep: MaybeNumbers = None, levels: Levels = None
) -> t.Asymmetric:
    return t.Asymmetric(attr, diff=diff, keep=_only(keep, levels))


@term("nodematch match")
def _nodematch(
    attr: Category, diff: Flag = False, keep: MaybeNumbers = None, levels: Levels = None
) -> t.NodeMatch:
    return t.NodeMatch(attr, diff=diff, keep=_only(keep, levels))


@sided("nodefactor nodeofactor nodeifactor b1factor b2factor")
def _nodefactor(
    attr: Category, base: MaybeNumbers = OMITTED, levels: Levels = OMITTED, *, side: str | None
) -> t.NodeFactor:
    return t.NodeFactor(attr, side=side, keep=_all_but(base, levels))


@sided("nodecov|nodemain nodeocov nodeicov b1cov b2cov")
def _nodecov(
    attr: Quantities, transform: Transform = None, transformname: Unread = None, *, side: str | None
) -> list[t.NodeCovariate]:
    if transform and len(attr) > 1:
        raise ValueError("transform takes one attribute. Write a term for each.")
    columns = map(transform, attr) if transform else attr
    return [t.NodeCovariate(as_attribute(column), side=side) for column in columns]


@term("nodemix")
def _nodemix(
    attr: Category,
    base: MaybeNumbers = None,
    b1levels: Levels = None,
    b2levels: Levels = None,
    levels: Levels = None,
    levels2: Cells = OMITTED,
) -> t.NodeMix:
    if levels2 is OMITTED:
        levels2 = _all_but(base if any(base or ()) else [1], OMITTED)
    return t.NodeMix(attr, cells=levels2, **table_levels(levels, b1levels, b2levels))


@term("mm")
def _mm(attrs: Category, levels: Levels = None, levels2: Cells = OMITTED) -> t.NodeMix:
    return _nodemix(attrs, levels=levels, levels2=levels2)


def table_levels(levels: Keep, b1levels: Keep, b2levels: Keep) -> dict[str, Any]:
    """The arguments that choose the levels of a mixing table."""
    levels, first, second = (_only(None, each) for each in (levels, b1levels, b2levels))
    if first is None and second is None:
        return {"keep": levels}
    if levels is not None:
        raise ValueError("Give levels for one mode, or b1levels and b2levels for two; not both.")
    return {"keep": first, "keep_second": Positions(True) if second is None else second}


@term("absdiff")
def _absdiff(attr: Quantity, pow: Number = 1) -> t.AbsDiff:
    return t.AbsDiff(attr, power=pow)


@term("absdiffcat")
def _absdiffcat(
    attr: Quantity, base: MaybeNumbers = None, levels: Levels = OMITTED
) -> t.AbsDiffFactor:
    return t.AbsDiffFactor(attr, keep=_only(None, _all_but(base, levels)))


@term("smalldiff")
def _smalldiff(attr: Quantity, cutoff: Number) -> t.SmallDiff:
    return t.SmallDiff(attr, cutoff)


@term("diff")
def _diff(
    attr: Quantity, pow: Number = 1, dir: Word = "t-h", sign_action: Word = "identity"
) -> t.Difference:
    reverse = dict.fromkeys(("t-h", "tail-head", "b1-b2"), False)
    reverse |= dict.fromkeys(("h-t", "head-tail", "b2-b1"), True)
    parts = {"identity": None, "abs": "absolute", "posonly": "positive", "negonly": "negative"}
    return t.Difference(
        attr,
        power=pow,
        reverse=_option(dir, "dir", reverse),
        part=_option(sign_action, "sign.action", parts),
    )


def _option(word: str | None, name: str, meanings: dict[str, Any]) -> Any:
    found = {meanings[key] for key in meanings if word and key.startswith(word.lower())}
    if len(found) != 1:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, meanings))}, not {word!r}.")
    return found.pop()


@term("edgecov")
def _edgecov(x: Covariate, attrname: Word = None) -> t.EdgeCovariate:
    return t.EdgeCovariate(as_covariate(x, attrname))


@term("dyadcov")
def _dyadcov(x: Covariate, attrname: Word = None) -> t.DyadCovariate:
    return t.DyadCovariate(as_covariate(x, attrname))


def as_covariate(x: Node, attrname: str | None = None) -> str:
    """An expression as the `matrix` of a term. Only a graph has an edge attribute to take."""
    if attrname is not None and variable_names(x):
        x = call("as.matrix", x, Node("string", attrname, key="attrname"))
    return f"~{unparse(x)}"


@term("sociality")
def _sociality(
    attr: Category = None,
    base: MaybeNumbers = OMITTED,
    levels: Levels = None,
    nodes: Levels = OMITTED,
) -> t.Sociality | t.Interaction:
    _refuse_levels(levels)
    degrees = t.Sociality(nodes=_all_but(base, nodes))
    return degrees if attr is None else t.Interaction(degrees, t.NodeMatch(attr))


@sided("- sender receiver")
def _sender(base: MaybeNumbers = OMITTED, nodes: Levels = OMITTED, *, side: str) -> t.Sociality:
    return t.Sociality(side=side, nodes=_all_but(base, nodes))


@sided("- - - b1sociality b2sociality")
def _b1sociality(nodes: Levels = OMITTED, *, side: str) -> t.Sociality:
    return t.Sociality(side=side, nodes=_all_but([1], nodes))


@term("isolates")
def _isolates() -> t.Isolates:
    return t.Isolates()


@sided("degree odegree idegree")
def _degree(
    d: Numbers,
    by: Category = None,
    homophily: Flag = False,
    levels: Levels = None,
    *,
    side: str | None,
) -> t.Degree:
    return _degrange(d, None, by, homophily, levels, side=side)


@sided("- - - b1degree b2degree")
def _b1degree(d: Numbers, by: Category = None, levels: Levels = None, *, side: str) -> t.Degree:
    return _degrange(d, None, by, False, levels, side=side)


@sided("degrange odegrange idegrange b1degrange b2degrange")
def _degrange(
    from_: Numbers,
    to: MaybeNumbers = OMITTED,
    by: Category = None,
    homophily: Flag = False,
    levels: Levels = None,
    *,
    side: str | None,
) -> t.Degree:
    to = [math.inf] if to is OMITTED else to
    if to is not None and 1 in (len(from_), len(to)):
        from_, to = from_ * len(to), to * len(from_)
    if homophily:
        _refuse_levels(levels)
    keep = _only(None, levels)
    return t.Degree(from_, below=to, side=side, attribute=by, homophily=homophily, keep=keep)


@sided("concurrent - - b1concurrent b2concurrent")
def _concurrent(by: Category = None, levels: Levels = None, *, side: str | None) -> t.Degree:
    return _degrange([2], by=by, levels=levels, side=side)


@sided("- - - b1mindegree b2mindegree")
def _b1mindegree(d: Numbers, *, side: str) -> t.Degree:
    return _degrange(d, side=side)


@sided("degree1.5|degreepopularity odegree1.5|odegreepopularity idegree1.5|idegreepopularity")
def _degree_power(*, side: str | None) -> t.DegreePower:
    return t.DegreePower(1.5, side=side)


@sided("kstar ostar istar b1star b2star")
def _kstar(
    k: Numbers, attr: Category = None, levels: Levels = None, *, side: str | None
) -> list[t.KStars]:
    _refuse_levels(levels)
    return [t.KStars(each, side=side, attribute=attr) for each in k]


@term("two_stars")
def _two_stars() -> t.TwoStars:
    return t.TwoStars()


@term("twopath m2star")
def _twopath() -> t.TwoPaths:
    return t.TwoPaths()


@term("altkstar")
def _altkstar(lambda_: Number, fixed: Flag = False) -> t.AlternatingStars:
    if not fixed:
        raise ValueError("Give fixed=TRUE or, to estimate the decay, use gwdegree.")
    return t.AlternatingStars(lambda_)


@sided("gwdegree gwodegree gwidegree gwb1degree gwb2degree")
def _gwdegree(
    decay: MaybeNumber = None,
    fixed: Flag = False,
    attr: Category = None,
    cutoff: Unread = None,
    levels: Levels = None,
    *,
    side: str | None,
) -> t.GWDegree:
    return t.GWDegree(*_decay(decay, fixed), side=side, attribute=attr, keep=_only(None, levels))


@term("gwesp dgwesp")
def _gwesp(
    decay: MaybeNumber = None, fixed: Flag = False, cutoff: Unread = None, type: Word = "OTP"
) -> t.GWESP:
    return t.GWESP(*_decay(decay, fixed), type=_type(type))


@sided("gwdsp|dgwdsp - - gwb1dsp gwb2dsp")
def _gwdsp(
    decay: MaybeNumber = None,
    fixed: Flag = False,
    cutoff: Unread = None,
    type: Word = "OTP",
    *,
    side: str | None,
) -> t.GWDSP:
    return t.GWDSP(*_decay(decay, fixed), type=_type(type), side=side)


@term("gwnsp dgwnsp")
def _gwnsp(
    decay: MaybeNumber = None, fixed: Flag = False, cutoff: Unread = None, type: Word = "OTP"
) -> t.GWNSP:
    return t.GWNSP(*_decay(decay, fixed), type=_type(type))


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
    if not diff:
        _refuse_levels(levels)
    return t.Triangles(attr, type=type, diff=diff, keep=_only(None, levels))


@term("cyclicalties", cyclic=True)
@term("transitiveties", cyclic=False)
def _transitiveties(
    attr: Category = None, levels: Levels = None, *, cyclic: bool
) -> t.TransitiveTies:
    _refuse_levels(levels)
    return t.TransitiveTies(attr, cyclic=cyclic)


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
    if semi:
        raise ValueError("semi=TRUE is not supported. Use triadcensus or gwdsp.")
    return [t.Cycles(each) for each in k]


@sided("- - - b1nodematch b2nodematch")
def _b1nodematch(
    attr: Category,
    diff: Flag = False,
    keep: MaybeNumbers = None,
    alpha: Number = 1,
    beta: Number = 1,
    by_other: Category = None,
    levels: Levels = None,
    *,
    side: str,
) -> t.TwoModeMatch:
    if by_other is not None:
        raise ValueError("Counting by an attribute of the other mode is not supported.")
    kept = _only(keep, levels)
    return t.TwoModeMatch(attr, side=side, diff=diff, alpha=alpha, beta=beta, keep=kept)
