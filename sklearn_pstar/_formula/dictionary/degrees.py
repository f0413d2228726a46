"""ergm's terms of degrees and stars."""

import math

from ... import terms as t
from ..arguments import (
    OMITTED,
    Category,
    Flag,
    Levels,
    MaybeNumber,
    MaybeNumbers,
    Number,
    Numbers,
    Unread,
)
from .entries import sided, term
from .options import decay_and_fixed, only, refuse_levels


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
    if homophily:
        refuse_levels(levels)
    keep = only(None, levels)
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
    refuse_levels(levels)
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
    return t.GWDegree(
        *decay_and_fixed(decay, fixed), side=side, attribute=attr, keep=only(None, levels)
    )
