"""`FlatArray`: a numba type for an array that is only an address and a length.

Beside numba's own arrays it has no reference count, no strides and no negative indices. Kernels
compile in far less time with it, and run in less. Given two indices it is a table, whose rows have
that length.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    models,
    register_model,
    type_callable,
    unbox,
)


class FlatArray(types.Type):
    def __init__(self, dtype: Any) -> None:
        super().__init__(f"Flat({dtype})")
        self.dtype = dtype


@register_model(FlatArray)
class _FlatModel(models.StructModel):
    def __init__(self, manager: Any, flat: FlatArray) -> None:
        members = [("data", types.CPointer(flat.dtype)), ("length", types.intp)]
        super().__init__(manager, flat, members)


@unbox(FlatArray)
def _unbox(flat: FlatArray, python_object: Any, c: Any) -> Any:
    native = c.unbox(flat.dtype[::1], python_object)
    array = c.context.make_array(flat.dtype[::1])(c.context, c.builder, native.value)
    value = cgutils.make_anonymous_struct(c.builder, (array.data, array.nitems))
    return NativeValue(value, is_error=native.is_error)


def data_pointer(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """Of the first element, in either kind of array."""
    if isinstance(kind, FlatArray):
        return builder.extract_value(array, 0)
    return context.make_array(kind)(context, builder, array).data


def _index_type(index: Any) -> Any:
    return types.UniTuple(types.intp, 2) if isinstance(index, types.BaseTuple) else types.intp


def _element(builder: Any, flat: Any, index: Any) -> Any:
    if not isinstance(index.type, ir.IntType):
        row, column = cgutils.unpack_tuple(builder, index)
        index = builder.add(builder.mul(row, builder.extract_value(flat, 1)), column)
    return builder.gep(builder.extract_value(flat, 0), [index], inbounds=True)


@type_callable(operator.getitem)
def _type_get(context: Any) -> Any:
    return lambda flat, index: (
        flat.dtype(flat, _index_type(index)) if isinstance(flat, FlatArray) else None
    )


@type_callable(operator.setitem)
def _type_set(context: Any) -> Any:
    return lambda flat, index, value: (
        types.none(flat, _index_type(index), flat.dtype) if isinstance(flat, FlatArray) else None
    )


@type_callable(len)
def _type_len(context: Any) -> Any:
    return lambda flat: types.intp if isinstance(flat, FlatArray) else None


@lower_builtin(operator.getitem, FlatArray, types.Any)
def _get(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    return builder.load(_element(builder, *operands))


@lower_builtin(operator.setitem, FlatArray, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, operands: Any) -> None:
    builder.store(operands[2], _element(builder, *operands[:2]))


@lower_builtin(len, FlatArray)
def _len(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    return builder.extract_value(operands[0], 1)


@intrinsic
def subarray(typing: Any, flat: Any, start: Any, length: Any) -> Any:
    """flat[start : start + length]."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        first = _element(builder, *operands[:2])
        return cgutils.make_anonymous_struct(builder, (first, operands[2]))

    return flat(flat, types.intp, types.intp), emit


@intrinsic(prefer_literal=True)
def new_stack_table(typing: Any, rows: Any, width: Any) -> Any:
    """Zeros, on the calling kernel's stack, which then starts on a cache line.

    Otherwise it is luck whether lanes that spill from the registers straddle lines, or even pages,
    which can halve the speed.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        size = rows.literal_value * width.literal_value
        table = cgutils.alloca_once(builder, ir.ArrayType(ir.DoubleType(), size), zfill=True)
        table.align = 64
        first = builder.bitcast(table, ir.DoubleType().as_pointer())
        return cgutils.make_anonymous_struct(builder, (first, operands[1]))

    return FlatArray(types.float64)(rows, width), emit
