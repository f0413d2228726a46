"""Machine operations: bit counts, prefetching, vector comparisons and random numbers."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import part

u64: Any = np.uint64
i64: Any = np.int64
LANES = 16
ONE = np.uint64(1)
HALF = np.uint64(32)
LOW = np.uint64(0xFFFFFFFF)
#: The generator's state advances by this much for each number drawn.
STRIDE = np.uint64(0x9E3779B97F4A7C15)


def _population_count(context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])  # Read, keep, data.
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


def _following(context: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(64)
        return builder.asm(
            ir.FunctionType(word, [word]), "", "=r,0", [builder.add(args[0], word(1))], False
        )

    return types.int64(types.int64), generate


def _lane_comparison(operator: str) -> Any:
    def compare(context: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            vector, first = ir.VectorType(cgutils.int32_t, LANES), cgutils.int32_t(0)
            data = context.make_array(array)(context, builder, args[0]).data
            address = builder.bitcast(builder.gep(data, [args[1]]), vector.as_pointer())
            single = builder.insert_element(vector(None), args[2], first)
            spread = builder.shuffle_vector(single, single, vector(None))
            lanes = builder.icmp_signed(operator, builder.load(address, align=4), spread)
            return builder.zext(builder.bitcast(lanes, ir.IntType(LANES)), ir.IntType(64))

        return types.uint64(array, types.int64, types.int32), generate

    return intrinsic(compare)


#: Compare `LANES` int32 entries from array[index] on with a value at once, giving a bit for each.
lanes_equal, lanes_below = _lane_comparison("=="), _lane_comparison("<")

popcount: Any = intrinsic(_population_count)

#: A number plus 1, unknown to the compiler. It then does not unroll a loop that counts by this,
#: which for a loop of one or two turns would cost more than the turns.
following: Any = intrinsic(_following)

#: Ask for array[index] to be brought into the cache. Any index is safe.
prefetch: Any = intrinsic(_prefetch)


@part
def lowest_bit(word: Any) -> int:
    """The place of the lowest 1."""
    return popcount((word - ONE) & ~word)


@part
def scramble(state: Any) -> Any:
    """Turn a counter into 64 random bits, by the output function of SplitMix64."""
    state = (state ^ (state >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> u64(27))) * u64(0x94D049BB133111EB)
    return state ^ (state >> u64(31))


@part
def below(random: Any, bound: int) -> Any:
    """Map the low 32 bits of `random` to an integer in [0, bound)."""
    return np.int64(((random & LOW) * u64(bound)) >> HALF)


@part
def uniform(random: Any) -> Any:
    """Map 64 random bits to [0, 1)."""
    return np.int64(random >> u64(11)) * 2.0**-53
