"""`FlatArray`: a numba type for an array that is only a pointer and a length.

Unlike numba's own arrays, it has no reference count, no strides and no negative indices. Kernels
(the functions that numba compiles) compile much faster with it, and run faster too.

`array[i]`, `array[i] = value` and `len(array)` work as usual, without bounds checks. With two
indices the array is a table, and its length is that of one row: `table[row, column]` is
`table[row * len(table) + column]`.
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

_DATA, _LENGTH = 0, 1
"""The positions of the two members in the LLVM struct of a `FlatArray`."""
_CACHE_LINE_BYTES = 64


class FlatArray(types.Type):
    """The numba type of a pointer to contiguous elements of one type, with their number."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(f"FlatArray({dtype})")
        self.dtype = dtype


@register_model(FlatArray)
class _FlatArrayModel(models.StructModel):
    """Tells numba how a `FlatArray` is laid out in machine code."""

    def __init__(self, manager: Any, array_type: FlatArray) -> None:
        members = [("data", types.CPointer(array_type.dtype)), ("length", types.intp)]
        super().__init__(manager, array_type, members)


@unbox(FlatArray)
def _unbox(array_type: FlatArray, python_object: Any, unboxer: Any) -> Any:
    """Emit code that converts a contiguous one-dimensional NumPy array to a `FlatArray`."""
    numba_type = array_type.dtype[::1]
    native = unboxer.unbox(numba_type, python_object)
    array = unboxer.context.make_array(numba_type)(unboxer.context, unboxer.builder, native.value)
    value = cgutils.make_anonymous_struct(unboxer.builder, (array.data, array.nitems))
    return NativeValue(value, is_error=native.is_error)


def data_pointer(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    """Emit code for the address of the first element of a `FlatArray` or of a numba array."""
    if isinstance(array_type, FlatArray):
        return builder.extract_value(array, _DATA)
    return context.make_array(array_type)(context, builder, array).data


def _element_pointer(builder: Any, array: Any, index: Any) -> Any:
    """Emit code for the address of an element. The index is an integer, or (row, column)."""
    if not isinstance(index.type, ir.IntType):
        row, column = cgutils.unpack_tuple(builder, index)
        row_length = builder.extract_value(array, _LENGTH)
        index = builder.add(builder.mul(row, row_length), column)
    return builder.gep(builder.extract_value(array, _DATA), [index], inbounds=True)


# Type inference for indexing and `len`. A typer returns None for arguments that it does not handle.


def _index_type(index: Any) -> Any:
    """Return the type to which numba must convert an index: an integer, or a pair of them."""
    return types.UniTuple(types.intp, 2) if isinstance(index, types.BaseTuple) else types.intp


@type_callable(operator.getitem)
def _type_getitem(context: Any) -> Any:
    """Type `array[index]`, which yields one element."""

    def typer(array: Any, index: Any) -> Any:
        if isinstance(array, FlatArray):
            return array.dtype(array, _index_type(index))
        return None

    return typer


@type_callable(operator.setitem)
def _type_setitem(context: Any) -> Any:
    """Type `array[index] = value`, converting the value to the type of the elements."""

    def typer(array: Any, index: Any, value: Any) -> Any:
        if isinstance(array, FlatArray):
            return types.none(array, _index_type(index), array.dtype)
        return None

    return typer


@type_callable(len)
def _type_len(context: Any) -> Any:
    """Type `len(array)`."""

    def typer(array: Any) -> Any:
        return types.intp if isinstance(array, FlatArray) else None

    return typer


# The LLVM code for the same three operations.


@lower_builtin(operator.getitem, FlatArray, types.Any)
def _emit_getitem(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    array, index = operands
    return builder.load(_element_pointer(builder, array, index))


@lower_builtin(operator.setitem, FlatArray, types.Any, types.Any)
def _emit_setitem(context: Any, builder: Any, signature: Any, operands: Any) -> None:
    array, index, value = operands
    builder.store(value, _element_pointer(builder, array, index))


@lower_builtin(len, FlatArray)
def _emit_len(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    return builder.extract_value(operands[0], _LENGTH)


# Intrinsics. A kernel calls them without the first parameter.


@intrinsic
def subarray(typing_context: Any, array: Any, start: Any, length: Any) -> Any:
    """Return a view of array[start : start + length].

    The result also serves as a table that begins at `start`, with rows of that length.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        array_value, start_value, length_value = operands
        pointer = _element_pointer(builder, array_value, start_value)
        return cgutils.make_anonymous_struct(builder, (pointer, length_value))

    return array(array, types.intp, types.intp), emit


@intrinsic(prefer_literal=True)
def new_stack_table(typing_context: Any, rows: Any, width: Any) -> Any:
    """Return a table of float zeros on the calling kernel's stack. Both sizes must be constants.

    The table is aligned to a cache line, and so the kernel's stack frame is too. Otherwise it is
    luck whether SIMD values that spill from the registers straddle cache lines, or even pages,
    which can halve the speed.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        size = rows.literal_value * width.literal_value
        table = cgutils.alloca_once(builder, ir.ArrayType(ir.DoubleType(), size), zfill=True)
        table.align = _CACHE_LINE_BYTES
        pointer = builder.bitcast(table, ir.DoubleType().as_pointer())
        row_length = operands[1]
        return cgutils.make_anonymous_struct(builder, (pointer, row_length))

    return FlatArray(types.float64)(rows, width), emit
