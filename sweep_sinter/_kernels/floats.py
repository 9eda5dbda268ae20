"""A chance for each of 32 shots, as float32 in vector registers. Kernels hold them as a row of bits."""

from typing import Any

from llvmlite import ir
from numba import types

from sweep_sinter._kernels.lanes import Vector, intrinsic, splat

_BITS = Vector(32, 32)
_FLOATS = ir.VectorType(ir.FloatType(), 32)


def _spread(builder: Any, number: Any) -> Any:
    return splat(builder, builder.bitcast(number, ir.IntType(32)), _BITS)


@intrinsic
def filled_floats(typing: Any, chance: Any) -> Any:
    return _BITS(types.float32), lambda context, builder, signature, args: _spread(builder, args[0])


@intrinsic
def either_not_both(typing: Any, chances: Any, halves: Any, share: Any) -> Any:
    """The chance of just one of two events. The second's is a share of `halves`: upper halves of floats."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        widened = builder.shl(builder.zext(args[1], _BITS.llvm), _BITS.llvm([16] * 32))
        first, whole, part = (
            builder.bitcast(row, _FLOATS) for row in (args[0], widened, _spread(builder, args[2]))
        )
        sign = builder.fsub(_FLOATS([1.0] * 32), builder.fadd(first, first))
        return builder.bitcast(builder.fadd(first, builder.fmul(builder.fmul(whole, part), sign)), _BITS.llvm)

    return _BITS(_BITS, halves, types.float32), generate


@intrinsic
def store_floats(typing: Any, array: Any, index: Any, chances: Any) -> Any:
    """Into a row of a contiguous (rows, 32) array, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = builder.bitcast(
            context.make_array(array)(context, builder, args[0]).data, _BITS.llvm.as_pointer()
        )
        builder.store(args[2], builder.gep(rows, [args[1]]), align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, _BITS), generate
