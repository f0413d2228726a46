"""ergm's terms of degrees and stars."""

import math

from ... import terms as t
from ...terms._weights import USUAL_DECAY
from ..arguments import (
    OMITTED,
    Category,
    Flag,
    Levels,
    MaybeNumber,
    MaybeNumbers,
    Number,
    Numbers,
    Quantities,
    Unread,
    as_attribute,
)
from .entries import sided, term
from .options import all_but, decay_and_fixed, only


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
def _b1degree(
    d: Numbers, by: Category = None, homophily: Levels = None, levels: Levels = None, *, side: str
) -> t.Degree:
    """ergm takes homophily third, but its help has levels there. Either is known by its value."""
    if homophily not in (None, t.Positions(True), t.Positions(False)):
        if levels is not None:
            raise ValueError("homophily must be TRUE or FALSE.")
        levels = homophily
    return _degrange(d, None, by, homophily == t.Positions(True), levels, side=side)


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
    keep = only(levels)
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
    return [t.KStars(each, side=side, attribute=attr, keep=only(levels)) for each in k]


@term("two_stars")
def _two_stars() -> t.TwoStars:
    return t.TwoStars()


@term("twopath m2star")
def _twopath() -> t.TwoPaths:
    return t.TwoPaths()


@term("altkstar")
def _altkstar(lambda_: MaybeNumber = None, fixed: Flag = False) -> t.AlternatingStars:
    if lambda_ is None and fixed:
        raise ValueError("With fixed=TRUE it needs a lambda, such as 2.")
    return t.AlternatingStars(math.exp(USUAL_DECAY) if lambda_ is None else lambda_, fixed)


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
    return t.GWDegree(*decay_and_fixed(decay, fixed), side=side, attribute=attr, keep=only(levels))


@term("concurrentties")
def _concurrentties(by: Category = None, levels: Levels = None) -> t.ConcurrentTies:
    return t.ConcurrentTies(by, keep=only(levels))


@term("isolatededges")
def _isolatededges() -> t.IsolatedEdges:
    return t.IsolatedEdges()


@term("degcor")
def _degcor() -> t.DegreeCorrelation:
    return t.DegreeCorrelation()


@term("degcrossprod")
def _degcrossprod() -> t.DegreeCrossProduct:
    return t.DegreeCrossProduct()


@sided("nodecovrange nodeocovrange nodeicovrange b1covrange b2covrange")
def _nodecovrange(attr: Quantities, *, side: str | None) -> list[t.NeighborRange]:
    return [t.NeighborRange(as_attribute(column), side=side) for column in attr]


@sided(
    "nodefactordistinct nodeofactordistinct nodeifactordistinct b1factordistinct b2factordistinct"
)
def _nodefactordistinct(
    attr: Category, levels: Levels = None, *, side: str | None
) -> t.NeighborLevels:
    return t.NeighborLevels(attr, side=side, keep=only(levels))


@sided("- - - b1starmix b2starmix")
def _b1starmix(
    k: Number, attr: Category, base: MaybeNumbers = None, diff: Flag = True, *, side: str
) -> t.StarMix:
    return t.StarMix(k, attr, side=side, diff=diff, cells=only(all_but(base, OMITTED)))  # type: ignore[arg-type]


@sided("- - - b1twostar b2twostar")
def _b1twostar(
    b1attr: Category,
    b2attr: Category = None,
    base: MaybeNumbers = None,
    b1levels: Levels = None,
    b2levels: Levels = None,
    levels2: Levels = OMITTED,
    *,
    side: str,
) -> t.TwoStarMix:
    modes = [(b1attr, only(b1levels)), (b2attr or b1attr, only(b2levels))]
    (centre, keep), (ends, keep_ends) = modes if side == "first" else modes[::-1]
    cells, ends = only(all_but(base, levels2)), None if ends == centre else ends
    return t.TwoStarMix(centre, ends, side=side, keep=keep, keep_ends=keep_ends, cells=cells)  # type: ignore[arg-type]
