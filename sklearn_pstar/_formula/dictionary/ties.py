"""ergm's terms that sum over ties or pairs."""

from typing import Any

from ... import terms as t
from ...terms._levels import Positions
from ..arguments import (
    OMITTED,
    Category,
    Cells,
    Covariate,
    Flag,
    Levels,
    LevelsOfMargins,
    Margins,
    MaybeNumbers,
    Number,
    Quantities,
    Quantity,
    Transform,
    Unread,
    Word,
    as_attribute,
)
from .entries import sided, term
from .options import all_but, as_covariate, degrees_of, only, refuse_levels, table_levels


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
    return t.Mutual(same or by, diff=diff and not ends, ends=ends, keep=only(keep, levels))


@term("asymmetric")
def _asymmetric(
    attr: Category = None, diff: Flag = False, keep: MaybeNumbers = None, levels: Levels = OMITTED
) -> t.Asymmetric:
    return t.Asymmetric(attr, diff=diff, keep=only(keep, levels))


@term("nodematch match")
def _nodematch(
    attr: Category, diff: Flag = False, keep: MaybeNumbers = None, levels: Levels = OMITTED
) -> t.NodeMatch:
    return t.NodeMatch(attr, diff=diff, keep=only(keep, levels))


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
    keep, keep_second = (only(None, each) for each in levels or (None, None))
    cells = Positions(-1) if levels2 is OMITTED else levels2
    if columns is not None:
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
    return t.AbsDiffFactor(attr, keep=only(None, all_but(base, levels)))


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


@term("sociality")
def _sociality(
    attr: Category = None,
    base: MaybeNumbers = OMITTED,
    levels: Levels = None,
    nodes: Levels = OMITTED,
) -> t.Sociality | t.Interaction:
    refuse_levels(levels)
    degrees = degrees_of(base, nodes)
    return degrees if attr is None else t.Interaction(degrees, t.NodeMatch(attr))


@sided("- sender receiver")
def _sender(base: MaybeNumbers = OMITTED, nodes: Levels = OMITTED, *, side: str) -> t.Sociality:
    return degrees_of(base, nodes, side)


@sided("- - - b1sociality b2sociality")
def _b1sociality(nodes: Levels = OMITTED, *, side: str) -> t.Sociality:
    return degrees_of([1], nodes, side)
