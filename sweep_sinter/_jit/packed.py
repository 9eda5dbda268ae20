"""Named tuples of arrays and numbers that kernels take as one pointer.

numba converts every array of a tuple at every call, which takes longer than decoding a light shot. A kernel
reads the fields of a `Packed` just as it reads a tuple's, but they were written down once.
"""

from collections.abc import Iterator
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models
from numba.np.arrayobj import populate_array

Fields = TypeVar("Fields", bound=tuple[Any, ...])
_WORD = ir.IntType(64)


class Packed:
    """Its attributes are the tuple's. A field is a contiguous array, a number, or a tuple of such fields.

    It keeps the arrays alive, so a kernel must not return one.
    """

    def __init__(self, fields: Any) -> None:
        named, self._words = _written_down(fields)
        self._address = self._words.ctypes.data
        self._numba_type_ = PackedType(type(fields).__name__, tuple(map(_typed, named.items())))
        vars(self).update(named)

    def __reduce__(self) -> NoReturn:
        raise TypeError("It holds addresses, so it cannot be copied or pickled.")

    def repack(self, fields: Any) -> None:
        """Takes other fields of the same types. Any `Packed` that holds this one sees them too."""
        named, self._words[:] = _written_down(fields)
        vars(self).update(named)


def packed(fields: Fields) -> Fields:
    """For type checkers, it is still the tuple."""
    return cast(Fields, Packed(fields))


def repack(target: Fields, fields: Fields) -> None:
    cast(Packed, target).repack(fields)


def _written_down(fields: Any) -> tuple[dict[str, Any], np.ndarray]:
    named = {name: Packed(own) if isinstance(own, tuple) else own for name, own in fields._asdict().items()}
    return named, np.array([word for value in named.values() for word in _words_of(value)], np.int64)


def _words_of(value: Any) -> Iterator[int]:
    if isinstance(value, Packed):
        yield value._address
    elif isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("A packed array must be contiguous.")
        yield value.ctypes.data
        yield from value.shape
    elif isinstance(value, float):
        yield int(np.float64(value).view(np.int64))
    else:
        yield int(value)


def _typed(field: tuple[str, Any]) -> tuple[str, Any]:
    name, value = field
    if isinstance(value, Packed):
        return name, value._numba_type_
    if isinstance(value, np.ndarray):
        return name, types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
    return name, types.float64 if isinstance(value, float) else types.int64


class PackedType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = dict(fields)
        super().__init__(f"Packed{name}({', '.join(f'{field}: {kind}' for field, kind in fields)})")

    def offset_of(self, wanted: str) -> int:
        names = list(self.fields)
        earlier = [self.fields[name] for name in names[: names.index(wanted)]]
        return sum(1 + kind.ndim if isinstance(kind, types.Array) else 1 for kind in earlier)


@extending.register_model(PackedType)
class _PackedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: PackedType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@extending.unbox(PackedType)
def _unbox(kind: PackedType, value: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(value, "_address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return extending.NativeValue(unboxer.builder.bitcast(pointer, _WORD.as_pointer()))


@infer_getattr
class _PackedFields(AttributeTemplate):
    key = PackedType

    def generic_resolve(self, kind: PackedType, name: str) -> Any:
        return kind.fields.get(name)


@extending.lower_getattr_generic(PackedType)
def _read_field(context: Any, builder: Any, kind: PackedType, words: Any, name: str) -> Any:
    field, first = kind.fields[name], kind.offset_of(name)

    def read(place: int, as_type: Any) -> Any:
        """No kernel changes these words. Told so, LLVM moves the read out of loops."""
        word = builder.load(builder.bitcast(builder.gep(words, [_WORD(first + place)]), as_type.as_pointer()))
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word

    if not isinstance(field, types.Array):
        return read(0, context.get_value_type(field))
    item = context.get_data_type(field.dtype)
    shape = [read(1 + axis, _WORD) for axis in range(field.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(field)(context, builder)
    populate_array(array, read(0, item.as_pointer()), shape, strides, strides[-1], None)
    return array._getvalue()
