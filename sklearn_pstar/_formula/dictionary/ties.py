"""ergm's terms that sum over ties or pairs."""

from ... import terms as t
from ...terms._levels import Positions
from ...terms._nodal import PooledMatch
from ..arguments import (
    MARGIN,
    OMITTED,
    Category,
    Cells,
    Covariate,
    Flag,
    Levels,
    LevelsOfMargins,
    Margins,
    Matrix,
    MaybeNumbers,
    Number,
    Quantities,
    Quantity,
    Transform,
    Unread,
    Word,
    as_attribute,
    one_of,
)
from .entries import sided, term
from .options import all_but, as_covariate, degrees_of, only, table_levels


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
    levels: Levels = OMITTED,
) -> t.Mutual:
    ends = same is None and by is not None
    return t.Mutual(same or by, diff=diff and not ends, ends=ends, keep=only(levels, keep))


@term("asymmetric")
def _asymmetric(
    attr: Category = None, diff: Flag = False, keep: MaybeNumbers = None, levels: Levels = OMITTED
) -> t.Asymmetric:
    return t.Asymmetric(attr, diff=diff, keep=only(levels, keep))


@term("nodematch match")
def _nodematch(
    attr: Category, diff: Flag = False, keep: MaybeNumbers = None, levels: Levels = OMITTED
) -> t.NodeMatch:
    return t.NodeMatch(attr, diff=diff, keep=only(levels, keep))


@sided("nodefactor nodeofactor nodeifactor b1factor b2factor")
def _nodefactor(
    attr: Category, base: MaybeNumbers = OMITTED, levels: Levels = OMITTED, *, side: str | None
) -> t.NodeFactor:
    return t.NodeFactor(attr, side=side, keep=all_but(base, levels))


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
        levels2 = all_but(base if any(base or ()) else [1], OMITTED)
    return t.NodeMix(attr, cells=levels2, **table_levels(levels, b1levels, b2levels))


@term("mm")
def _mm(attrs: Margins, levels: LevelsOfMargins = None, levels2: Cells = OMITTED) -> t.NodeMix:
    rows, columns = attrs
    keep, keep_second = map(only, levels or (None, None))
    cells = Positions(-1) if levels2 is OMITTED else levels2
    if columns is not None:
        keep = None if rows == MARGIN else keep
        keep_second = None if columns == MARGIN else keep_second
        return t.NodeMix(rows, cells=cells, keep=keep, keep_second=keep_second, against=columns)
    if keep != keep_second:
        raise ValueError(
            "One attribute takes one set of levels. Choose cells with levels2 or, for two modes, "
            "use nodemix with b1levels and b2levels."
        )
    table = t.NodeMix(rows, cells=cells, keep=keep)
    table._keeps_in_both_modes = True
    return table


@term("absdiff")
def _absdiff(attr: Quantity, pow: Number = 1) -> t.AbsDiff:
    return t.AbsDiff(attr, power=pow)


@term("absdiffcat")
def _absdiffcat(
    attr: Quantity, base: MaybeNumbers = None, levels: Levels = OMITTED
) -> t.AbsDiffFactor:
    return t.AbsDiffFactor(attr, keep=only(all_but(base, levels)))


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
        reverse=one_of(dir, "dir", reverse),
        part=one_of(sign_action, "sign.action", parts),
    )


@term("edgecov")
def _edgecov(x: Covariate, attrname: Word = None) -> t.EdgeCovariate:
    return t.EdgeCovariate(as_covariate(x, attrname))


@term("dyadcov")
def _dyadcov(x: Covariate, attrname: Word = None) -> t.DyadCovariate:
    return t.DyadCovariate(as_covariate(x, attrname))


@term("hamming")
def _hamming(x: Covariate, cov: Unread = None, attrname: Word = None) -> t.Hamming:
    if cov is not None:
        raise ValueError(
            "cov is not supported. Use edgecov(cov * (1 - 2*x)), which differs by a constant."
        )
    return t.Hamming(as_covariate(x, attrname))


@term("attrcov")
def _attrcov(attr: Category, mat: Matrix) -> t.MixCovariate:
    return t.MixCovariate(attr, mat)


@term("sociality")
def _sociality(
    attr: Category = None,
    base: MaybeNumbers = OMITTED,
    levels: Levels = None,
    nodes: Levels = OMITTED,
) -> t.Sociality | t.Interaction:
    degrees = degrees_of(base, nodes)
    if attr is None:
        return degrees
    keep = only(levels)
    return t.Interaction(degrees, (t.NodeMatch if keep is None else PooledMatch)(attr, keep=keep))


@sided("- sender receiver")
def _sender(base: MaybeNumbers = OMITTED, nodes: Levels = OMITTED, *, side: str) -> t.Sociality:
    return degrees_of(base, nodes, side)


@sided("- - - b1sociality b2sociality")
def _b1sociality(nodes: Levels = OMITTED, *, side: str) -> t.Sociality:
    return degrees_of([1], nodes, side)
