"""Rows of bits, one shot in each, as values that numba keeps in vector registers.

A *wide* array has shape (rows, 8) and 512 shots to a row. A *narrow* one has shape (rows,) and 64.
Both are uint64, and a kernel written with `load` and `store` compiles for either. The vectors are
LLVM's portable ones: it splits them to suit the processor.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import models, register_model
from numba.np.arrayobj import populate_array

from sweep_sinter._jit.compiler import helper

WIDE = 512
NARROW = 64

_I32 = ir.IntType(32)
_I64 = ir.IntType(64)

Row = Any  # Inside a kernel: a vector, with the operators & | ^ ~ + << >>.
intrinsic: Any = extending.intrinsic  # Callers do not pass an intrinsic's first argument.


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """Zeros that start on a cache line, so that no row straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def zero_rows(rows: int, lanes: int) -> np.ndarray:
    return aligned_zeros((rows, lanes // 64) if lanes > NARROW else (rows,), np.uint64)


def pack_lanes(bits: np.ndarray, lanes: int) -> np.ndarray:
    """Booleans (rows, shots) as rows of `lanes` bits."""
    rows = zero_rows(len(bits), lanes)
    packed = np.packbits(bits, axis=1, bitorder="little")
    rows.view(np.uint8).reshape(len(bits), lanes // 8)[:, : packed.shape[1]] = packed
    return rows


def unpack_lanes(rows: np.ndarray, shots: int) -> np.ndarray:
    """The inverse of `pack_lanes`."""
    words = rows if rows.ndim == 2 else rows[:, None]
    return np.unpackbits(words.view(np.uint8), axis=1, count=shots, bitorder="little").view(bool)


class Vector(types.Type):
    def __init__(self, bits: int, count: int) -> None:
        self.bits, self.count = bits, count
        super().__init__(name=f"Vector({count} x {bits})")

    @property
    def llvm(self) -> ir.VectorType:
        return ir.VectorType(ir.IntType(self.bits), self.count)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def row_type(array: Any) -> Vector:
    if array.layout != "C":
        raise TypeError("Rows must be contiguous.")
    bits = array.dtype.bitwidth
    return Vector(bits, WIDE // bits if array.ndim > 1 else 1)


def pointer_to(context: Any, builder: Any, signature: Any, args: Any, kind: Any, size: int) -> Any:
    """To item `args[1]` of the contiguous array `args[0]`, taken as items of a `kind` with `size` elements.

    The index is checked only where numba checks its own, as with NUMBA_BOUNDSCHECK=1.
    """
    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], types.int64)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, builder.udiv(array.nitems, _I64(size)))
    return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])


def _row_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    vector = row_type(signature.args[0])
    return pointer_to(context, builder, signature, args, vector.llvm, vector.count)


def splat(builder: Any, scalar: Any, vector: Vector) -> Any:
    if vector.bits < scalar.type.width:
        scalar = builder.trunc(scalar, ir.IntType(vector.bits))
    first = builder.insert_element(vector.llvm(ir.Undefined), scalar, _I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_I32, vector.count)(None))


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Row `index`, which cannot count from the end."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, args), align=1)

    return row_type(array)(array, index), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _row_pointer(context, builder, signature, args), align=1)
        return context.get_dummy_value()

    return types.none(array, index, row_type(array)), generate


@intrinsic
def filled(typing: Any, array: Any, value: Any) -> Any:
    """A row of the array's kind with `value` in every element."""
    vector = row_type(array)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return splat(builder, context.cast(builder, args[1], value, types.int64), vector)

    return vector(array, value), generate


@intrinsic
def any_set(typing: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        nonzero = builder.icmp_unsigned("!=", args[0], row.llvm(None))
        mask = ir.IntType(row.count)
        return builder.icmp_unsigned("!=", builder.bitcast(nonzero, mask), mask(0))

    return types.boolean(row), generate


@intrinsic
def flat(typing: Any, array: Any) -> Any:
    """`array.reshape(-1)` of a contiguous array, without a call at run time."""
    kind = array.copy(ndim=1)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = context.make_array(array)(context, builder, args[0])
        view = context.make_array(kind)(context, builder)
        populate_array(view, rows.data, [rows.nitems], [rows.itemsize], rows.itemsize, rows.meminfo)
        return imputils.impl_ret_borrowed(context, builder, kind, view._getvalue())

    return (kind(array), generate) if array.layout == "C" else None


def _byte_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, cgutils.voidptr_t), [args[1]])


@intrinsic
def load_word(typing: Any, array: Any, byte: Any) -> Any:
    """Eight bytes, at any alignment, from a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if context.enable_boundscheck:
            whole = context.make_array(array)(context, builder, args[0])
            places = builder.sub(builder.mul(whole.nitems, whole.itemsize), _I64(7))
            cgutils.do_boundscheck(context, builder, args[1], places)
        pointer = _byte_pointer(context, builder, signature, args)
        return builder.load(builder.bitcast(pointer, _I64.as_pointer()), align=1)

    return types.uint64(array, types.int64), generate


@intrinsic
def prefetch(typing: Any, array: Any, byte: Any) -> Any:
    """Asks for a cache line ahead of its use. An address past the array is harmless."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [_byte_pointer(context, builder, signature, args), _I32(0), _I32(2), _I32(1)])
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (left, right), other = signature.args, args[1]
        if not isinstance(right, Vector):
            other = splat(builder, context.cast(builder, other, right, types.int64), left)
        return emit(builder, args[0], other)

    return generate


def elementwise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """An operation on a vector and a second operand, which may be a vector or an integer."""

    @intrinsic
    def operation(typing: Any, left: Any, right: Any) -> Any:
        return left(left, right), _binary(emit)

    return operation


# All ones where the left is less, without signs.
below = elementwise(
    lambda builder, left, right: builder.sext(builder.icmp_unsigned("<", left, right), left.type)
)


def _rotate(builder: Any, row: Any, places: Any) -> Any:
    name = f"llvm.fshl.v{row.type.count}i{row.type.element.width}"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(row.type, [row.type] * 3), name)
    return builder.call(function, [row, row, places])


rotated = elementwise(_rotate)  # To the left, by the lowest bits of the second operand.


def _define(python_operator: Any, emit: Callable[..., Any], *other_operands: Any) -> None:
    """Gives vectors an operator. Unlike an overload, it is no function that must itself be compiled."""

    @infer_global(python_operator)
    class Template(AbstractTemplate):
        def generic(self, args: Any, kws: Any) -> Any:
            return args[0](*args) if isinstance(args[0], Vector) else None

    extending.lower_builtin(python_operator, Vector, *other_operands)(emit)


for _name, _instruction in {
    "and": ir.IRBuilder.and_,
    "or": ir.IRBuilder.or_,
    "xor": ir.IRBuilder.xor,
    "add": ir.IRBuilder.add,
    "sub": ir.IRBuilder.sub,
    "lshift": ir.IRBuilder.shl,
    "rshift": ir.IRBuilder.lshr,
}.items():
    for _operator in f"__{_name}__", f"__i{_name}__":
        _define(getattr(operator, _operator), _binary(_instruction), types.Any)
_define(operator.invert, lambda context, builder, signature, args: builder.not_(args[0]))


@helper
def parity_of(table: np.ndarray, i: int, source: np.ndarray) -> Row:
    if table.shape[1] == 3 or table.shape[1] == 4:  # The built-in lattices: worth unrolling.
        parity = load(source, table[i, 0]) ^ load(source, table[i, 1]) ^ load(source, table[i, 2])
        return parity if table.shape[1] == 3 else parity ^ load(source, table[i, 3])
    parity = filled(source, 0)
    for j in range(table.shape[1]):
        parity ^= load(source, table[i, j])
    return parity
