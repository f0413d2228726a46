"""The functions of R that a formula may call, with those that convert, join and repeat values.

Each takes its arguments under R's names and in R's order. One annotated `bool` is a constant.
"""

import math
from dataclasses import replace
from functools import reduce

import numpy as np

from .._warn import warn
from .arithmetic import ARITHMETIC, Function
from .dates import plain_times
from .vectors import Type, Vector, aligned, in_common_type, logical

#: The most values in a range such as 1:10, and in any other vector written in a formula.
MAX_VALUES = 10_000
#: What joins the values of several attributes, as in ``nodematch(c("sex", "race"))``.
JOINER = "."
#: Separators that were themselves pasted together could grow without end.
_LONGEST_SEPARATOR = 10
#: How far short of a whole number of steps a sequence may end, in R, by seq and by a colon.
_SEQ_ROUNDING, _COLON_ROUNDING = 1e-10, float(np.finfo(np.float32).eps)
_TRUTHS = {
    **dict.fromkeys(("TRUE", "True", "true", "T"), 1.0),
    **dict.fromkeys(("FALSE", "False", "false", "F"), 0.0),
}


def _as_logical(x: Vector) -> Vector:
    if x.type != Type.TEXT:
        return logical(x.numbers() != 0, x.missing)
    truths = np.vectorize(lambda text: _TRUTHS.get(text, np.nan), [float])(x.texts())
    return logical(truths == 1, np.isnan(truths))


def _as_integer(x: Vector) -> Vector:
    numbers = x.as_numeric()
    return Vector(np.where(np.isinf(numbers), np.nan, np.trunc(numbers)), Type.INTEGER)


def without_levels(x: Vector) -> Vector:
    """Where R has no use for a factor, it takes the numbers of the levels."""
    return x if x.levels is None else _as_integer(x)


def _factor(x: Vector, levels: Vector | None = None, labels: Vector | None = None) -> Vector:
    """A factor, in which a value that is none of the levels is missing."""
    if labels is not None:
        raise ValueError("factor takes only the values and then levels= here")
    named = x.labels()
    if levels is None:
        return Vector(named.values, x.type, x.levels or [], drops_levels=True)
    listed = levels.labels().values[~levels.missing]
    if len(set(listed.tolist())) < listed.size:
        raise ValueError("it has a level twice")
    known = named.places_in(levels.labels()) >= 0
    values = named.values
    if not known.all():
        values = np.where(known, plain_times(values).astype(object), np.array(None))
    return Vector(values, x.type, listed.tolist())


def _ifelse(test: Vector, yes: Vector, no: Vector) -> Vector:
    """As in R, an alternative that is never taken has no say in the result's type."""
    if any(x.levels is not None for x in (yes, no)) and Type.TEXT in (yes.type, no.type):
        warn(
            "As in R, ifelse takes the numbers of a factor's levels. For their names, put the "
            "factor in as.character()."
        )
    if test.size < max(yes.size, no.size):
        raise ValueError("its test must have a value for each result")
    test, yes, no = aligned(_as_logical(test), without_levels(yes), without_levels(no))
    taken = [x for x, truth in ((yes, 1), (no, 0)) if (test.values == truth).any()] or [yes]
    if Type.TIME in (yes.type, no.type) and (yes.is_numeric or no.is_numeric):
        taken = [yes, no]  # Dates beside numbers are numbers.
    both_numeric = yes.is_numeric and no.is_numeric
    choices, common = in_common_type([yes, no] if both_numeric else taken)
    values = np.where(test.values == 1, choices[0], choices[-1])
    if test.missing.any():
        absent = np.array(None if values.dtype == object else np.nan)
        values = np.where(test.missing, absent, values)
    return Vector(values, max(x.type for x in taken) if both_numeric else common)


def _paste(*parts: Vector, sep: Vector | None = None) -> Vector:
    """R writes a missing value as NA. Attributes joined by `JOINER` stay missing, to be refused."""
    if sep is not None and (sep.type != Type.TEXT or sep.size != 1 or sep.missing.any()):
        raise ValueError("its separator must be one string")
    separator = " " if sep is None else sep.values.item()
    if len(separator) > _LONGEST_SEPARATOR:
        raise ValueError(f"its separator is longer than the limit of {_LONGEST_SEPARATOR}")
    if not any(part.size for part in parts):
        raise ValueError("it needs something to paste")
    pieces = aligned(*parts)
    texts = (np.where(piece.missing, "NA", piece.texts()) for piece in pieces)
    joined = reduce(lambda a, b: a + separator + b, texts)
    if separator == JOINER:
        absent = reduce(np.logical_or, (piece.missing for piece in pieces))
        joined = np.where(absent, np.array(None), joined)
    return Vector(joined, Type.TEXT)


def _check_size(size: float) -> None:
    if not size <= MAX_VALUES:
        raise ValueError(f"it would make {size:,.0f} values, past the limit of {MAX_VALUES:,}")


def _combine(*parts: Vector) -> Vector:
    _check_size(sum(part.size for part in parts))
    filled = [part for part in parts if part.size]
    if not filled:
        return Vector(np.empty(0), Type.DOUBLE)
    if len(filled) == 1:
        return replace(filled[0], values=filled[0].values.ravel(order="F"))
    arrays, common = in_common_type([without_levels(part) for part in filled])
    return Vector(np.concatenate([values.ravel(order="F") for values in arrays]), common)


def _steps(start: float, end: float, step: float, rounding: float) -> Vector:
    if start != end and (not step or (end - start) / step < 0):
        raise ValueError("its step does not lead to its end")
    size = 1 if start == end else np.floor((end - start) / step + rounding) + 1
    _check_size(size)
    return Vector(start + step * np.arange(size, dtype=float), Type.DOUBLE)


def _range(from_: Vector, to: Vector) -> Vector:
    start, end = from_.one_number(), to.one_number()
    steps = _steps(start, end, 1.0 if end >= start else -1.0, _COLON_ROUNDING)
    return replace(steps, type=Type.INTEGER) if start.is_integer() else steps


def _sequence(from_: Vector, to: Vector, by: Vector | None = None) -> Vector:
    if by is None:
        return _range(from_, to)
    start, end = from_.one_number(), to.one_number()
    steps = _steps(start, end, by.one_number(), _SEQ_ROUNDING).values
    return Vector(np.clip(steps, min(start, end), max(start, end)), Type.DOUBLE)


def _repeat(
    x: Vector,
    times: Vector | None = None,
    length_out: Vector | None = None,
    each: Vector | None = None,
) -> Vector:
    """Each value is repeated first. Then the whole is, or each value again by its own count."""
    n_each = 1 if each is None else each.whole_number()
    counts = np.ones(1) if times is None else times.numbers().ravel(order="F")
    if length_out is not None:
        counts = np.array([length_out.one_number()])
    if n_each < 0 or not (counts >= 0).all() or (counts % 1).any():
        raise ValueError("its counts must be whole numbers of at least 0")
    _check_size(max(x.size, 1) * n_each)
    values = np.repeat(x.values.ravel(order="F"), n_each)
    if len(counts) not in (1, len(values)):
        raise ValueError("times must be one number, or one for each value")
    size = counts.sum() * (len(values) if len(counts) == 1 and length_out is None else 1)
    _check_size(size)
    if len(counts) > 1:
        return replace(x, values=np.repeat(values, counts.astype(int)))
    return replace(x, values=np.resize(values, int(size)))


def _matrix(
    data: Vector, nrow: Vector | None = None, ncol: Vector | None = None, byrow: bool = False
) -> Vector:
    rows, columns = (None if n is None else n.whole_number() for n in (nrow, ncol))
    rows = math.ceil(data.size / (columns or 1)) if rows is None else rows
    columns = math.ceil(data.size / max(rows, 1)) if columns is None else columns
    _check_size(max(rows, 1) * max(columns, 1))
    if min(rows, columns, data.size) < 1 or rows * columns % data.size:
        raise ValueError(f"{data.size} values do not fill {rows} rows and {columns} columns")
    filled = np.resize(data.values.ravel(order="F"), rows * columns)
    return Vector(filled.reshape(rows, columns, order="C" if byrow else "F"), data.type)


def _as_matrix(x: Vector) -> Vector:
    return Vector(x.values if x.values.ndim == 2 else x.values[:, None], x.type)


def _transpose(x: Vector) -> Vector:
    return Vector(_as_matrix(x).values.T, x.type)


def _bind_columns(*columns: Vector) -> Vector:
    _check_size(sum(column.size for column in columns))
    arrays, common = in_common_type([without_levels(column) for column in columns if column.size])
    height = max(map(len, arrays), default=0)
    arrays = [np.repeat(values, height) if values.shape == (1,) else values for values in arrays]
    if {len(values) for values in arrays} != {height}:
        raise ValueError("its arguments must be of one length")
    return Vector(np.column_stack(arrays), common)


def _bind_rows(*rows: Vector) -> Vector:
    return _transpose(_bind_columns(*(replace(row, values=row.values.T) for row in rows)))


def _diagonal(x: Vector, nrow: Vector | None = None, ncol: Vector | None = None) -> Vector:
    """A matrix with x on its diagonal, in which TRUE stays TRUE. One number alone is a size."""
    if x.values.ndim != 1 or not x.size or not x.is_numeric:
        raise ValueError("it needs a size, or the values for the diagonal")
    if x.size == 1 and nrow is None and ncol is None:
        x, nrow = Vector(np.ones(1), Type.DOUBLE), x
    rows = x.size if nrow is None else nrow.whole_number()
    columns = rows if ncol is None else ncol.whole_number()
    _check_size(float(max(rows, 1)) * max(columns, 1))
    (values,), common = in_common_type([x])
    matrix = np.zeros((rows, columns), dtype=values.dtype)
    np.fill_diagonal(matrix, values)
    return Vector(matrix, common)


def _collapse_smallest(object: Vector, n: Vector, into: Vector) -> Vector:
    """ergm's: the n rarest values become `into`. Of two that are equally rare, the earlier goes."""
    if into.size != 1 or into.missing.any() or (count := n.whole_number()) < 0:
        raise ValueError("it needs a number of levels, and one value to give them")
    codes = replace(object, levels=object.levels or [], drops_levels=True).as_numeric()
    levels, sizes = np.unique(codes[~object.missing], return_counts=True)
    order = sizes.argsort(kind="stable")
    if 0 < count < len(sizes) and sizes[order[count - 1]] == sizes[order[count]]:
        warn(
            f"COLLAPSE_SMALLEST: several levels have {sizes[order[count]]} nodes. As in ergm, "
            "those that sort first are collapsed."
        )
    return _ifelse(
        logical(np.isin(codes, levels[order[:count]])), into, replace(object, levels=None)
    )


FUNCTIONS: dict[str, Function] = {
    **ARITHMETIC,
    **dict.fromkeys(("(", "I"), lambda x: x),
    "%in%": lambda x, table: logical(x.places_in(table) >= 0),
    ":": _range,
    "COLLAPSE_SMALLEST": _collapse_smallest,
    "as.character": lambda x: Vector(x.texts(), Type.TEXT),
    "as.factor": lambda x: _factor(x) if x.levels is None else x,
    "as.integer": _as_integer,
    "as.logical": _as_logical,
    "as.matrix": _as_matrix,
    "as.numeric": lambda x: Vector(x.as_numeric(), Type.DOUBLE),
    "c": _combine,
    "cbind": _bind_columns,
    "diag": _diagonal,
    "factor": _factor,
    "ifelse": _ifelse,
    "is.na": lambda x: logical(x.missing),
    "matrix": _matrix,
    "paste": _paste,
    "paste0": lambda *parts: _paste(*parts, sep=Vector(np.array([""], object), Type.TEXT)),
    "rbind": _bind_rows,
    "rep": _repeat,
    "seq": _sequence,
    "t": _transpose,
}
