"""Floats in vector registers: 32 of float32. Kernels hold them as a row of bits."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from sweep_sinter._jit.compiler import helper
from sweep_sinter._jit.lanes import Vector, intrinsic, pointer_to, splat

_BITS = Vector(32, 32)
_FLOATS = ir.VectorType(ir.FloatType(), 32)
_LN_2 = np.float32(np.log(2))
_LOG2_E = np.float32(np.log2(np.e))
_ONE = np.float32(1)
# A float32 with the bits 2^23 (127 + n + f), for a fraction f, is 2^n (1 + f). And log2(1 + f) is within
# 0.008 of f + _BULGE f (1 - f). Unlike calls of exp and log, this arithmetic becomes vector instructions.
_MANTISSA, _BIAS, _BULGE = np.float32(2**23), np.float32(127), np.float32(0.3466)


@helper
def exp(x: np.float32) -> np.float32:
    power = x * _LOG2_E + _BIAS
    fraction = power - np.float32(np.floor(power))
    return np.int32(_MANTISSA * (power - _BULGE * fraction * (_ONE - fraction))).view(np.float32)


@helper
def log(x: np.float32) -> np.float32:
    power = np.float32(np.float32(x).view(np.int32)) / _MANTISSA
    fraction = power - np.float32(np.floor(power))
    return _LN_2 * (power - _BIAS + _BULGE * fraction * (_ONE - fraction))


@intrinsic
def filled_floats(typing: Any, probability: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return splat(builder, builder.bitcast(args[0], ir.IntType(32)), _BITS)

    return _BITS(types.float32), generate


@intrinsic
def for_each_lane(typing: Any, array: Any, index: Any) -> Any:
    """A row of a contiguous (rows, 32) array, or else one element of a flat array in all 32 lanes."""
    vector = Vector(array.dtype.bitwidth, 32)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, size = (vector.llvm, vector.count) if array.ndim == 2 else (vector.llvm.element, 1)
        item = builder.load(pointer_to(context, builder, signature, args, kind, size), align=1)
        return item if array.ndim == 2 else splat(builder, item, vector)

    return vector(array, index), generate


@intrinsic
def either_not_both(typing: Any, probabilities: Any, halves: Any, share: Any) -> Any:
    """The probability of just one of two events. The second's is a share of `halves`, of floats' top bits."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        widened = builder.shl(builder.zext(args[1], _BITS.llvm), _BITS.llvm([16] * 32))
        first, whole, part = (builder.bitcast(row, _FLOATS) for row in (args[0], widened, args[2]))
        sign = builder.fsub(_FLOATS([1.0] * 32), builder.fadd(first, first))
        return builder.bitcast(builder.fadd(first, builder.fmul(builder.fmul(whole, part), sign)), _BITS.llvm)

    return _BITS(_BITS, halves, _BITS), generate


@intrinsic
def store_floats(typing: Any, array: Any, index: Any, probabilities: Any) -> Any:
    """Into a row of a contiguous (rows, 32) array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = pointer_to(context, builder, signature, args, _BITS.llvm, _BITS.count)
        builder.store(args[2], pointer, align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, _BITS), generate
