"""R's arithmetic, comparisons, logic and summaries."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from .._typing import Array
from .collation import dictionary_order
from .dates import comparable_times, plain_times
from .text import DIGITS
from .vectors import Type, Vector, aligned, logical

#: Higher powers in a polynomial are too much alike to be told apart accurately.
MAX_DEGREE = 10
_TRUE = logical(np.array([True]))

Function = Callable[..., Vector]


def _of_one(function: Callable[[Array], Array]) -> Function:
    return lambda x: Vector(function(x.numbers()), Type.DOUBLE)


def _of_two(function: Callable[[Array, Array], Array]) -> Function:
    return lambda a, b: Vector(function(*(x.numbers() for x in aligned(a, b))), Type.DOUBLE)


def _keeping_integers(values: Array, *operands: Vector) -> Vector:
    """The result of a function that makes integers of integers, which R writes without e+05."""
    are_whole = all(x.type <= Type.INTEGER for x in operands) and not np.isinf(values).any()
    return Vector(values, Type.INTEGER if are_whole else Type.DOUBLE)


def _operator(function: Callable[[Array, Array], Array]) -> Function:
    return lambda a, b: _keeping_integers(_of_two(function)(a, b).values, a, b)


def _plus(*operands: Vector) -> Vector:
    return reduce(_operator(np.add), operands, Vector(np.zeros(1), Type.INTEGER))


def _minus(a: Vector, b: Vector | None = None) -> Vector:
    return _keeping_integers(-a.numbers(), a) if b is None else _operator(np.subtract)(a, b)


def _quotient(a: Array, b: Array) -> Array:
    return np.where(np.isinf(a), a / b, a // b)


def _product(a: Vector, b: Vector) -> Vector:
    """A vector is a row or a column, whichever fits."""
    left, right = a.numbers(), b.numbers()
    if left.ndim == 1:
        left = left[None, :] if len(left) == len(right) else left[:, None]
    if right.ndim == 1:
        right = right[:, None] if len(right) == left.shape[1] else right[None, :]
    if left.shape[1] != len(right):
        raise ValueError(f"it can't multiply the shapes {left.shape} and {right.shape}")
    return Vector(left @ right, Type.DOUBLE)


def _log(x: Vector, base: Vector | None = None) -> Vector:
    def in_base(x: Array, base: Array) -> Array:  # log(1000)/log(10) falls short of 3.
        return np.select(
            [base == 10, base == 2], [np.log10(x), np.log2(x)], np.log(x) / np.log(base)
        )

    return _of_one(np.log)(x) if base is None else _of_two(in_base)(x, base)


def _round(x: Vector, digits: Vector | None = None) -> Vector:
    """The nearer of the two candidates to the number as it is stored, or at a tie the even one."""
    numbers, places = x.numbers(), 0 if digits is None else digits.whole_number()
    scale = np.float64(10) ** max(places, -308)  # Below this the scale would be 0.
    below = np.floor(numbers * scale)
    down, up = below / scale, np.ceil(numbers * scale) / scale
    is_tie = numbers - down == up - numbers
    goes_down = np.where(is_tie, below % 2 == 0, numbers - down < up - numbers)
    rounded = np.where(goes_down, down, up)
    has_no_more_digits = ~(np.abs(numbers * scale) < 10.0 ** (DIGITS + (places == 0)))
    return Vector(np.where(has_no_more_digits, numbers, rounded), Type.DOUBLE)


def _extreme(strict: np.ufunc, lenient: np.ufunc) -> Function:
    def apply(*parts: Vector, na_rm: bool = False) -> Vector:
        if not parts:
            raise ValueError("it needs some numbers")
        return reduce(_operator(lenient if na_rm else strict), parts)

    return apply


def _comparison(compare: np.ufunc) -> Function:
    def apply(a: Vector, b: Vector) -> Vector:
        a, b = aligned(a, b)
        ranks = _ranks(a, b, only_equality=compare in (np.equal, np.not_equal))
        return logical(compare(*ranks), np.isnan(ranks[0]) | np.isnan(ranks[1]))

    return apply


def _ranks(a: Vector, b: Vector, only_equality: bool) -> list[Array]:
    """Numbers that compare as the values do, with NaN for those that are missing."""
    if not only_equality and (order := a.levels or b.levels):
        places = [x.places_in(Vector.of(np.fromiter(order, object))) for x in (a, b)]
        unknown = [x.values[(at < 0) & ~x.missing] for x, at in zip((a, b), places, strict=True)]
        if not any(map(len, unknown)):
            return [np.where(at < 0, np.nan, at) for at in places]
        if not (a.is_numeric and b.is_numeric):
            example = plain_times(max(unknown, key=len)).tolist()[0]
            raise ValueError(f"{example!r} is none of the levels {order!r:.200}")
    are_times = Type.TIME in (a.type, b.type)
    if are_times and (a.is_numeric or b.is_numeric):
        return [a.as_numeric(), b.as_numeric()]
    # R would compare a number with text as text, by which 10 is below "9": that is refused.
    orders_a_number = (a.is_numeric or b.is_numeric) and not only_equality
    if orders_a_number or (a.is_numeric and b.is_numeric):
        return [a.numbers(), b.numbers()]
    present = [(plain_times(x.values) if are_times else x.texts())[~x.missing] for x in (a, b)]
    keys = [*present[0], *present[1]]
    keys = comparable_times(keys) if are_times else keys
    in_order = sorted(set(keys), key=None if are_times or only_equality else dictionary_order)
    rank = {key: at for at, key in enumerate(in_order)}
    ranks = [np.full(x.values.shape, np.nan) for x in (a, b)]
    present_ranks = [rank[key] for key in keys]
    ranks[0][~a.missing], ranks[1][~b.missing] = np.split(present_ranks, [len(present[0])])
    return ranks


def _connective(decisive: bool) -> Function:
    """``|`` or ``&``. One side that is `decisive` settles it, though the other be missing."""

    def apply(a: Vector, b: Vector) -> Vector:
        a, b = aligned(a, b)
        first, second = (((x.numbers() != 0) == decisive) & ~x.missing for x in (a, b))
        settled = first | second
        return logical(settled == decisive, (a.missing | b.missing) & ~settled)

    return apply


def _total(numbers: Array) -> Any:
    """R adds in extended precision, by which the mean of 0.1, 0.2 and 0.3 is 0.2."""
    return numbers.sum(dtype=np.longdouble)


def _average(numbers: Array) -> float:
    """As in R, a second pass corrects the rounding error of the first."""
    rough = _total(numbers) / len(numbers)
    return float(rough + _total(numbers - rough) / len(numbers) if np.isfinite(rough) else rough)


def _deviation(numbers: Array) -> float:
    squares = _total((numbers.astype(np.longdouble) - _average(numbers)) ** 2)
    return np.sqrt(float(squares / (len(numbers) - 1))) if len(numbers) > 1 else np.nan


def _summarised(function: Callable[[Array], Any], parts: tuple[Vector, ...], na_rm: bool) -> Array:
    """Missing values are left out by default, as one mode's attribute is missing in the other."""
    numbers = np.concatenate([np.empty(0), *(part.numbers().ravel() for part in parts)])
    numbers = numbers[~np.isnan(numbers)] if na_rm else numbers
    return np.array([function(numbers) if len(numbers) or function is _total else np.nan], float)


def _summary(function: Callable[[Array], Any]) -> Function:
    def apply(x: Vector, na_rm: bool = True) -> Vector:
        return Vector(_summarised(function, (x,), na_rm), Type.DOUBLE)

    return apply


def _summary_of_all(function: Callable[[Array], Any]) -> Function:
    def apply(*parts: Vector, na_rm: bool = True) -> Vector:
        return _keeping_integers(_summarised(function, parts, na_rm), *parts)

    return apply


def _mean(x: Vector, trim: Vector | None = None, na_rm: bool = True) -> Vector:
    if trim is not None and trim.one_number():
        raise ValueError("trim is not supported. Give the mean as a number")
    return _summary(_average)(x, na_rm)


def _scale(x: Vector, center: Vector = _TRUE, scale: Vector = _TRUE) -> Vector:
    """Each column less its `center`, and then over its `scale`. FALSE leaves that step out.

    TRUE stands for the mean, and for sqrt(sum(v^2) / (n - 1)) of the centred column v. Both pass
    over missing values. The second is the standard deviation only if the centre is the mean.
    """
    numbers = x.numbers()
    n_present = (~x.missing).sum(axis=0)
    means = (np.nansum(numbers, 0, np.longdouble) / n_present).astype(float)
    centred = numbers - _for_each_column(center, "center", if_true=means, if_false=0)
    squares = np.nansum(centred**2, 0, np.longdouble).astype(float)
    spreads = np.sqrt(squares / np.maximum(n_present - 1, 1))
    divisors = _for_each_column(scale, "scale", if_true=spreads, if_false=1)
    return Vector(centred / divisors, Type.DOUBLE)


def _for_each_column(given: Vector, name: str, if_true: Array, if_false: float) -> Array | float:
    """The numbers that an argument of ``scale`` stands for. As in R, 1 is not TRUE here."""
    is_flag = given.type == Type.LOGICAL and given.levels is None
    if is_flag and given.size == 1 and not given.missing.any():
        return if_true if given.one_number() else if_false
    if is_flag or given.size != if_true.size:
        wanted = "one number" if if_true.size == 1 else f"{if_true.size} numbers, one a column"
        raise ValueError(f"{name} must be TRUE, FALSE or {wanted}")
    return given.as_numeric().ravel(order="F")


def _orthogonal_power(x: Vector, degree: Vector) -> Vector:
    """The last column of R's ``poly(x, degree)``: of length 1, and unrelated to lower powers."""
    power, present = degree.whole_number(), ~x.missing
    values = x.numbers()[present]
    if x.values.ndim != 1 or not np.isfinite(values).all():
        raise ValueError("it needs a finite number for each node")
    if not 1 <= power <= min(MAX_DEGREE, len(np.unique(values)) - 1):
        raise ValueError(
            f"its degree must be from 1 to {MAX_DEGREE}, and below the number of distinct values"
        )
    centred = values - values.mean()
    basis, triangle = np.linalg.qr(np.vander(centred / abs(centred).max(), power + 1, True))
    column = np.full(x.size, np.nan)
    column[present] = basis[:, -1] * np.sign(triangle[-1, -1])
    return Vector(column, Type.DOUBLE)


ARITHMETIC: dict[str, Function] = {
    "+": _plus,
    "-": _minus,
    "*": _operator(np.multiply),
    "/": _of_two(np.divide),
    "^": _of_two(np.power),
    "%%": _operator(np.mod),
    "%/%": _operator(_quotient),
    "%*%": _product,
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "&": _connective(False),
    "|": _connective(True),
    "!": lambda x: logical(x.numbers() == 0, x.missing),
    "abs": lambda x: _keeping_integers(np.abs(x.numbers()), x),
    "ceiling": _of_one(np.ceil),
    "exp": _of_one(np.exp),
    "floor": _of_one(np.floor),
    "log": _log,
    "log10": _of_one(np.log10),
    "log1p": _of_one(np.log1p),
    "log2": _of_one(np.log2),
    "max": _summary_of_all(np.max),
    "mean": _mean,
    "median": _summary(np.median),
    "min": _summary_of_all(np.min),
    "orthogonal": _orthogonal_power,
    "pmax": _extreme(np.maximum, np.fmax),
    "pmin": _extreme(np.minimum, np.fmin),
    "round": _round,
    "scale": _scale,
    "sd": _summary(_deviation),
    "sign": _of_one(np.sign),
    "sqrt": _of_one(np.sqrt),
    "sum": _summary_of_all(_total),
    "trunc": _of_one(np.trunc),
}
