"""The functions of R that a formula may call, on NumPy arrays. NaN or None is a missing value."""

from collections.abc import Callable
from functools import reduce
from numbers import Real
from typing import Any

import numpy as np

from .._graphs.recognise import is_missing
from .._typing import Array
from .text import as_text, dictionary_order

#: The most values in a range such as 1:10, and in any other vector written in a formula.
MAX_VALUES = 10_000
#: Higher powers in a polynomial are too much alike to be told apart accurately.
MAX_DEGREE = 10
#: Separators that were themselves pasted together could grow without end.
_LONGEST_SEPARATOR = 10


def missing(x: Array) -> Array:
    return np.vectorize(is_missing, otypes=[bool])(x) if x.dtype.kind == "O" else x != x


def _is_text(x: Array) -> bool:
    if x.dtype.kind != "O":
        return x.dtype.kind not in "biuf"
    return not all(isinstance(value, Real | np.bool_) for value in x[~missing(x)])


def _numbers(x: Array) -> Array:
    if _is_text(x):
        raise ValueError(f"it needs numbers, not values such as {x[~missing(x)].tolist()[0]!r}")
    return _as_numeric(x)


def _as_numeric(x: Array) -> Array:
    return (np.where(missing(x), np.nan, x) if x.dtype.kind == "O" else x).astype(float)


def _texts(x: Array) -> Array:
    return np.vectorize(as_text, otypes=[object])(x.astype(object))


def _keeping_missing(result: Any, *operands: Array) -> Array:
    result, absent = np.asarray(result), reduce(np.logical_or, map(missing, operands))
    return np.where(absent, np.nan, result) if absent.any() else result


def _elementwise(function: Callable[..., Any], arity: int = 1) -> Callable[..., Array]:
    def apply(*operands: Array) -> Array:
        if len(operands) != arity:
            raise TypeError
        _check_shapes(*operands)
        return _keeping_missing(function(*map(_numbers, operands)), *operands)

    return apply


def _check_shapes(*operands: Array) -> None:
    if len({x.shape for x in operands if x.size != 1}) > 1:
        raise ValueError("its arguments differ in length")


def _equality(compare: Callable[[Array, Array], Any]) -> Callable[..., Array]:
    def apply(a: Array, b: Array) -> Array:
        _check_shapes(a, b)
        convert = _texts if _is_text(a) or _is_text(b) else _numbers
        return _keeping_missing(compare(convert(a), convert(b)), a, b)

    return apply


def _summary(function: Callable[[Array], Any], least: int = 1) -> Callable[..., Array]:
    """Missing values are passed over, since one mode's attribute is missing in the other."""

    def apply(x: Array, *, na_rm: Any = None) -> Array:
        present = _numbers(x)[~missing(x)]
        return np.array([function(present) if len(present) >= least else np.nan])

    return apply


_mean, _sd = _summary(np.mean), _summary(lambda x: np.std(x, ddof=1), least=2)


def _scale(x: Array, center: Any = True, scale: Any = True) -> Array:
    if any(np.asarray(flag).dtype != bool for flag in (center, scale)) or not center:
        raise ValueError("it can only centre the values, and perhaps divide them by their sd")
    if x.ndim == 2:
        return np.column_stack([_scale(column, center, scale) for column in x.T])
    return (_numbers(x) - _mean(x)) / (_sd(x) if scale else 1)


def _log(x: Array, base: Array | None = None) -> Array:
    return np.log(_numbers(x)) / (1 if base is None else np.log(_numbers(base).item()))


def _round(x: Array, digits: Array | None = None) -> Array:
    return np.round(_numbers(x), 0 if digits is None else whole_number(digits))


def _ifelse(test: Array, yes: Array, no: Array) -> Array:
    _check_shapes(test, yes, no)
    if test.size < max(yes.size, no.size):
        raise ValueError("its test must have a value for each result")
    if _is_text(yes) or _is_text(no):
        yes, no = _as_character(yes), _as_character(no)
    return _keeping_missing(np.where(_numbers(test) != 0, yes, no), test)


def _as_character(x: Array) -> Array:
    return _keeping_missing(_texts(x), x)


def _is_in(x: Array, table: Array) -> Array:
    if not (_is_text(x) or _is_text(table)):
        return np.isin(_numbers(x), _numbers(table))
    return np.vectorize(set(_texts(table).flat).__contains__, otypes=[bool])(_texts(x))


def _paste(*parts: Array, sep: Any = " ") -> Array:
    _check_shapes(*parts)
    separator = np.asarray(sep, dtype=object).item()
    if len(separator) > _LONGEST_SEPARATOR:
        raise ValueError(f"its separator is longer than the limit of {_LONGEST_SEPARATOR}")
    joined = reduce(lambda a, b: a + separator + b, map(_texts, parts))
    return _keeping_missing(joined, *parts)


def _factor(x: Array, levels: Array | None = None) -> Array:
    """The values, of which any outside the levels are missing. Callers see to the levels' order."""
    if levels is None:
        return x
    if len(set(_texts(levels).flat)) < levels.size:
        raise ValueError("it has a level twice")
    kept = _is_in(x, levels)
    return x if kept.all() else np.where(kept, x.astype(object), np.array(None))


def level_numbers(x: Array, given: list[Any]) -> Array:
    """R's ``as.numeric`` of a factor: each value's place among the given or sorted levels."""
    levels = given or sorted(set(x[~missing(x)].tolist()), key=dictionary_order)
    places = {as_text(level): at + 1.0 for at, level in enumerate(levels)}
    return np.array([places.get(as_text(value), np.nan) for value in x.tolist()])


def _orthogonal_power(x: Array, degree: Array) -> Array:
    """The last column of R's ``poly(x, degree)``: of length 1, and unrelated to lower powers."""
    power, present = whole_number(degree), ~missing(x)
    values = _numbers(x)[present]
    if x.ndim != 1 or not np.isfinite(values).all():
        raise ValueError("it needs a finite number for each node")
    if not 1 <= power <= min(MAX_DEGREE, len(np.unique(values)) - 1):
        raise ValueError(
            f"its degree must be from 1 to {MAX_DEGREE}, and below the number of distinct values"
        )
    centred = values - values.mean()
    basis, triangle = np.linalg.qr(np.vander(centred / abs(centred).max(), power + 1, True))
    column = np.full(x.shape, np.nan)
    column[present] = basis[:, -1] * np.sign(triangle[-1, -1])
    return column


def whole_number(x: Array) -> int:
    if x.size != 1 or not _numbers(x).item().is_integer():
        raise ValueError("it needs one whole number")
    return int(x.item())


def _check_size(size: float) -> None:
    if not size <= MAX_VALUES:
        raise ValueError(f"it would make {size:,.0f} values, past the limit of {MAX_VALUES:,}")


def _combine(*parts: Array) -> Array:
    _check_size(sum(part.size for part in parts))
    flat = [part.ravel(order="F") for part in parts if part.size]
    if any(map(_is_text, flat)):
        flat = list(map(_as_character, flat))
    return np.concatenate(flat) if flat else np.empty(0)


def _sequence(from_: Array, to: Array, by: Array | None = None) -> Array:
    start, end = _numbers(from_).item(), _numbers(to).item()
    step = (1.0 if end >= start else -1.0) if by is None else _numbers(by).item()
    if not step or (end - start) / step < 0:
        raise ValueError("its step does not lead to its end")
    size = np.floor((end - start) / step + 1e-10) + 1  # R allows for rounding in the same way.
    _check_size(size)
    return start + step * np.arange(size)


def _repeat(x: Array, times: Array | None = None, *, each: Array | None = None) -> Array:
    if times is not None and each is None and times.size == x.size > 1:
        counts = [whole_number(count) for count in times.reshape(-1, 1)]
        _check_size(sum(map(abs, counts)))
        return np.repeat(x.ravel(order="F"), counts)
    n_times, n_each = (1 if n is None else whole_number(n) for n in (times, each))
    _check_size(max(x.size, 1) * max(n_times, 1) * max(n_each, 1))
    return np.tile(np.repeat(x.ravel(order="F"), n_each), n_times)


def _matrix(
    data: Array, nrow: Array | None = None, ncol: Array | None = None, byrow: Any = False
) -> Array:
    rows, columns = (None if n is None else whole_number(n) for n in (nrow, ncol))
    rows = rows or -(-data.size // (columns or 1))
    columns = columns or -(-data.size // max(rows, 1))
    _check_size(max(rows, 1) * max(columns, 1))
    if min(rows, columns, data.size) < 1 or rows * columns % data.size:
        raise ValueError(f"{data.size} values do not fill {rows} rows and {columns} columns")
    filled = np.resize(data.ravel(order="F"), rows * columns)
    return filled.reshape(rows, columns, order="C" if byrow else "F")


def _bind_rows(*rows: Array) -> Array:
    _check_size(sum(row.size for row in rows))
    return np.vstack(rows)


def _diagonal(x: Array, nrow: Array | None = None, ncol: Array | None = None) -> Array:
    """A matrix with x on its diagonal, in which TRUE stays TRUE. One number alone is a size."""
    if x.ndim != 1 or not x.size or _is_text(x):
        raise ValueError("it needs a size, or the values for the diagonal")
    if x.size == 1 and nrow is None and ncol is None:
        x, nrow = np.ones(1), x
    rows = x.size if nrow is None else whole_number(nrow)
    columns = rows if ncol is None else whole_number(ncol)
    _check_size(float(max(rows, 1)) * max(columns, 1))
    matrix = np.zeros((rows, columns), dtype=x.dtype)
    np.fill_diagonal(matrix, x)
    return matrix


def _plus(*operands: Array) -> Array:
    return reduce(_elementwise(np.add, 2), operands, np.zeros(1))


def _minus(a: Array, b: Array | None = None) -> Array:
    return -_numbers(a) if b is None else _elementwise(np.subtract, 2)(a, b)


def _unchanged(x: Array) -> Array:
    return x


_OF_ONE: dict[str, Any] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log2": np.log2,
    "log10": np.log10,
    "log1p": np.log1p,
    "floor": np.floor,
    "ceiling": np.ceil,
    "trunc": np.trunc,
    "sign": np.sign,
    "!": np.logical_not,
    "as.logical": lambda x: x != 0,
}
_OF_TWO = {
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "%%": np.mod,
    "%/%": np.floor_divide,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "&": np.logical_and,
    "|": np.logical_or,
    "pmin": np.minimum,
    "pmax": np.maximum,
}
_SUMMARIES: dict[str, Any] = {"median": np.median, "min": np.min, "max": np.max, "sum": np.sum}

FUNCTIONS: dict[str, Callable[..., Array]] = {
    **{name: _elementwise(function) for name, function in _OF_ONE.items()},
    **{name: _elementwise(function, 2) for name, function in _OF_TWO.items()},
    **{name: _summary(function) for name, function in _SUMMARIES.items()},
    **dict.fromkeys(("(", "I", "as.factor", "as.matrix"), _unchanged),
    "+": _plus,
    "-": _minus,
    "==": _equality(np.equal),
    "!=": _equality(np.not_equal),
    "%*%": lambda a, b: np.atleast_1d(_numbers(a) @ _numbers(b)),
    "%in%": _is_in,
    ":": _sequence,
    "as.character": _as_character,
    "as.integer": lambda x: np.trunc(_as_numeric(x)),
    "as.numeric": _as_numeric,
    "c": _combine,
    "cbind": lambda *columns: _bind_rows(*(column.T for column in columns)).T,
    "diag": _diagonal,
    "factor": _factor,
    "ifelse": _ifelse,
    "is.na": missing,
    "log": _log,
    "matrix": _matrix,
    "mean": _mean,
    "orthogonal": _orthogonal_power,
    "paste": _paste,
    "paste0": lambda *parts: _paste(*parts, sep=""),
    "rbind": _bind_rows,
    "rep": _repeat,
    "round": _round,
    "scale": _scale,
    "sd": _sd,
    "seq": _sequence,
    "t": np.transpose,
}
