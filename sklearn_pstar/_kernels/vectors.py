"""Short vectors for kernels, whose lanes one instruction works on together.

Kernels apply Python's operators to them, and a scalar stands for itself in every lane. They are
LLVM's portable vectors, which it turns into whatever the processor has. Nothing is reordered or
fused, so results are the same everywhere.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .._typing import Array
from .jit import part

#: The lanes of a vector. So many single-precision numbers fill a register of AVX2.
WIDTH = 8
#: A table must have this many entries from any place that `look_up` starts at.
TABLE_PADDING = 2 * WIDTH
_CACHE_LINE = 64
f32: Any = np.float32


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, WIDTH))


def zero_vectors(count: int, dtype: Any) -> Array:
    """An array of so many vectors, none of which straddles two lines of the cache."""
    size = np.dtype(dtype).itemsize
    raw = np.zeros(count * WIDTH + _CACHE_LINE // size, dtype)
    skipped = -raw.__array_interface__["data"][0] % _CACHE_LINE // size
    return raw[skipped : skipped + count * WIDTH].reshape(count, WIDTH)


def _from_lanes(builder: Any, lanes: list[Any]) -> Any:
    vector = ir.VectorType(lanes[0].type, WIDTH)(None)
    for at, lane in enumerate(lanes):
        vector = builder.insert_element(vector, lane, cgutils.int32_t(at))
    return vector


def _to_lanes(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_element(vector, cgutils.int32_t(at)) for at in range(WIDTH)]


def _as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    lanes = context.get_value_type(wanted)
    lane = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(lanes(None), lane, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def _common(*given: Any) -> Vector | None:
    """The type of the vectors among some operands, if they have just one."""
    vectors = {own for own in given if isinstance(own, Vector)}
    return vectors.pop() if len(vectors) == 1 else None


def _define(name: str, emit: Callable[..., Any], compares: bool = False) -> None:
    """Give vectors the operator of that name. `emit` takes a builder, is_float and the operands."""

    def typer(a: Any, b: Any) -> Vector | None:
        return Vector(types.boolean) if compares and _common(a, b) else _common(a, b)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _common(*signature.args)
        assert vector is not None
        pairs = zip(args, signature.args, strict=True)
        operands = [_as_vector(context, builder, *own, vector) for own in pairs]
        return emit(builder, isinstance(vector.dtype, types.Float), *operands)

    for spelling in [f"__{name}__"] + [f"__i{name}__"] * (not compares):
        type_callable(getattr(operator, spelling))(lambda _: typer)
        for operands in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
            lower_builtin(getattr(operator, spelling), *operands)(lower)


def _arithmetic(name: str, of_integers: str, of_floats: str = "") -> None:
    _define(
        name, lambda b, is_float, x, y: getattr(b, of_floats if is_float else of_integers)(x, y)
    )


def _comparison(name: str, sign: str) -> None:
    def emit(builder: Any, is_float: bool, a: Any, b: Any) -> Any:
        return (builder.fcmp_ordered if is_float else builder.icmp_signed)(sign, a, b)

    _define(name, emit, compares=True)


_arithmetic("add", "add", "fadd")
_arithmetic("sub", "sub", "fsub")
_arithmetic("mul", "mul", "fmul")
_arithmetic("truediv", "", "fdiv")
_arithmetic("and", "and_")
_arithmetic("or", "or_")
_arithmetic("xor", "xor")
_arithmetic("lshift", "shl")
_arithmetic("rshift", "lshr")
_comparison("lt", "<")
_comparison("gt", ">")
_comparison("ne", "!=")


def _data(context: Any, builder: Any, array: Any, value: Any) -> Any:
    return context.make_array(array)(context, builder, value).data


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = signature.args[0]
    vectors = context.get_value_type(Vector(array.dtype)).as_pointer()
    return builder.gep(builder.bitcast(_data(context, builder, array, args[0]), vectors), [args[1]])


def _load(_: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return Vector(array.dtype)(array, types.int64), generate


def _store(_: Any, array: Any, at: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _as_vector(context, builder, args[2], value, Vector(array.dtype))
        builder.store(vector, _address(context, builder, signature, args), align=4)

    return types.void(array, types.int64, value), generate


def _spread(_: Any, number: Any) -> Any:
    vector = Vector(number)
    return vector(number), lambda c, b, _, args: _as_vector(c, b, args[0], number, vector)


def _where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    vector = _common(yes, no) or Vector(yes)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, second = (
            _as_vector(context, builder, args[at], signature.args[at], vector) for at in (1, 2)
        )
        return builder.select(args[0], first, second)

    return vector(mask, yes, no), generate


def _conversion(instruction: str, dtype: Any) -> Any:
    def convert(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(args[0], context.get_value_type(Vector(dtype)))

        return Vector(dtype)(vector), generate

    return intrinsic(convert)


def _call(builder: Any, name: str, returns: Any, vector: Any) -> Any:
    """Call one of LLVM's own functions of a vector of integers."""
    kind, name = ir.FunctionType(returns, [vector.type]), f"{name}.v{WIDTH}{vector.type.element}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [vector])


def _popcounts(_: Any, words: Any) -> Any:
    return words(words), lambda _, b, __, args: _call(b, "llvm.ctpop", args[0].type, args[0])


def _union(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "llvm.vector.reduce.or", args[0].type.element, args[0])

    return vector.dtype(vector), generate


def _lane(_: Any, vector: Any, at: Any) -> Any:
    return vector.dtype(vector, types.int64), lambda _, b, __, args: b.extract_element(*args)


def _reading(by_shuffle: bool) -> Any:
    """table[start + places]. A shuffle is one instruction, but needs places below `WIDTH`."""

    def read(_: Any, table: Any, start: Any, places: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            first = builder.gep(_data(context, builder, table, args[0]), [args[1]])
            each = _to_lanes(builder, args[2])
            if not by_shuffle:
                return _from_lanes(builder, [builder.load(builder.gep(first, [at])) for at in each])
            vectors = context.get_value_type(signature.return_type).as_pointer()
            entries = builder.load(builder.bitcast(first, vectors), align=4)
            return _from_lanes(builder, [builder.extract_element(entries, at) for at in each])

        return Vector(table.dtype)(table, types.int64, places), generate

    return intrinsic(read)


#: load(array, at) and store(array, at, value) take an array for a run of vectors.
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
#: A number in every lane.
spread: Any = intrinsic(_spread)
#: As NumPy's.
where: Any = intrinsic(_where)
#: The number of ones in each lane.
popcounts: Any = intrinsic(_popcounts)
#: The bitwise or of all the lanes, which for truth values is whether any is true.
union: Any = intrinsic(_union)
#: lane(vector, at) is one of its numbers.
lane: Any = intrinsic(_lane)
to_double, to_single = _conversion("fpext", types.float64), _conversion("sitofp", types.float32)
bits_to_single = _conversion("bitcast", types.float32)
widened = _conversion("zext", types.uint32)
narrowed = _conversion("trunc", types.uint16)
single_to_bits = _conversion("bitcast", types.int32)
_shuffle, _gather = _reading(True), _reading(False)


@part
def look_up(table: Array, start: int, places: Any) -> Any:
    """table[start + place] in each lane."""
    if union(places > TABLE_PADDING - 1):
        return _gather(table, start, places)
    low, high = _shuffle(table, start, places & 7), _shuffle(table, start + WIDTH, places & 7)
    return where(places > WIDTH - 1, high, low)


@part
def add_to(array: Array, at: int, value: Any) -> None:
    store(array, at, load(array, at) + value)


@part
def larger(a: Any, b: Any) -> Any:
    return where(a > b, a, b)


@part
def smaller(a: Any, b: Any) -> Any:
    return where(a < b, a, b)


#: Adding this to a single-precision number rounds it to an integer, which its low bits then hold.
_ROUNDER = 1.5 * 2**23
_LOG_2, _LEAST_EXPONENT = float(np.log(2)), -40.0


@part
def exp_of_negative(x: Any) -> Any:
    """exp(x) to six digits, as a power of 2 times Taylor's series. It stops falling at exp(-40),
    far below the least random number, since processors are slow with numbers near underflow."""
    x = larger(x, spread(f32(_LEAST_EXPONENT)))
    rounded = x * (1 / _LOG_2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LOG_2
    square = r * r
    series = (1 + r) + square * ((1 / 2 + r * (1 / 6)) + square * (1 / 24 + r * (1 / 120)))
    return series * bits_to_single((single_to_bits(rounded) + 127) << 23)


@part
def uniforms(state: Array) -> Any:
    """Numbers in (0, 1] by Blackman and Vigna's xoshiro128+, whose `state` is four vectors."""
    a, b, c, d = load(state, 0), load(state, 1), load(state, 2), load(state, 3)
    random, c, d = a + d, c ^ a, d ^ b
    store(state, 0, a ^ d)
    store(state, 1, b ^ c)
    store(state, 2, c ^ (b << 9))
    store(state, 3, (d << 11) | (d >> 21))
    return (to_single(random >> 1) + 0.5) * 2.0**-31
