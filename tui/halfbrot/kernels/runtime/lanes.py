"""numba types for SIMD vectors of floats, with ordinary operators. A lane is one element.

Their operations are LLVM vector instructions, which LLVM splits over whatever registers the CPU has
(SSE2, AVX2, AVX-512, NEON). A kernel (a function that numba compiles) written with them is
therefore vectorised by construction, not at the optimiser's discretion.

A kernel gets a vector by loading a row of a table that has a column for each lane. A float that is
mixed with a vector is copied to every lane. Comparing vectors makes a mask, with a bit per lane.

A function marked `@intrinsic` returns its numba signature, and a function that emits its LLVM code.
Its docstring says what it does in a kernel, which calls it without the first parameter.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    overload,
    register_model,
    type_callable,
)

from halfbrot.kernels.runtime.flat import data_pointer
from halfbrot.kernels.runtime.portable import choose, floor, times_sign


def _width_for_this_cpu() -> int:
    """Return enough lanes to fill four registers, so that one's latency hides behind the others."""
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    if "+avx512f" in features:
        return 32
    if "+avx" in features:
        return 16
    return 8


WIDTH = _width_for_this_cpu()
"""The lanes in a wide vector. Its operations are never fused, so it matches NumPy to the bit."""
NARROW_WIDTH = WIDTH // 2
"""The lanes in a narrow vector, for loops with too many variables for wide ones to fit in the
registers. Its arithmetic may fuse a product with a sum."""
QUARTERS = 4
"""The registers that a wide vector fills. A quarter is one of them, as a vector of its own."""

# The layout of a 64-bit float.
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023

_COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, ">": operator.gt}

_Emitter: TypeAlias = Callable[..., Any]
"""A function of (builder, *operands) that emits an operation's LLVM code and returns its value."""


# The types.


class _VectorType(types.Type):
    """The numba type of an LLVM vector. Masks are of this type."""

    def __init__(self, name: str, element: ir.Type, width: int) -> None:
        super().__init__(name)
        self.llvm_type = ir.VectorType(element, width)


class _LanesType(_VectorType):
    """The numba type of a vector of floats. `mask` is the type that its comparisons have."""

    def __init__(self, width: int) -> None:
        super().__init__(f"Lanes{width}", ir.DoubleType(), width)
        self.mask = _VectorType(f"LaneMask{width}", ir.IntType(1), width)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """Let numba accept a float wherever this vector is expected."""
        return Conversion.safe if other == types.float64 else None


@register_model(_LanesType)
@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    """Tells numba that a vector is a single LLVM value."""

    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.llvm_type)


def _same_width(vector: Any, element: ir.Type) -> ir.VectorType:
    """Return the LLVM type with as many lanes as a vector value has, but of another element."""
    return ir.VectorType(element, vector.type.count)


def _constant(vector_type: ir.VectorType, value: float) -> Any:
    """Return an LLVM constant with the same value in every lane."""
    return vector_type([value] * vector_type.count)


@lower_cast(types.Float, _LanesType)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    """Emit code that copies a float to every lane."""
    in_lane_0 = builder.insert_element(target.llvm_type(ir.Undefined), value, cgutils.int32_t(0))
    all_zeros = _same_width(in_lane_0, cgutils.int32_t)(None)
    return builder.shuffle_vector(in_lane_0, in_lane_0, all_zeros)


# Operators and mathematical functions.


def two_to_the(exponent: Any) -> Any:
    """Return 2^exponent. In a kernel, each lane must hold a whole number from -1022 to 1023."""
    return 2.0**exponent


def square_root(value: Any) -> Any:
    """Return the square root. In a kernel, this takes a vector."""
    return value**0.5


def _define(operation: Any, signature: Any, emit: _Emitter) -> None:
    """Give an operator or function a meaning for vectors. One of two operands may be a float."""
    vector = signature.args[0]

    def type_binary(left: Any, right: Any) -> Any:
        operands = {left, right}
        return signature if vector in operands and operands <= {vector, types.float64} else None

    def type_unary(operand: Any) -> Any:
        return signature if operand == vector else None

    typer = type_unary if len(signature.args) == 1 else type_binary
    type_callable(operation)(lambda context: typer)
    lower_builtin(operation, *signature.args)(
        lambda context, builder, signature, operands: emit(builder, *operands)
    )


def _call_llvm(builder: Any, name: str, *operands: Any) -> Any:
    """Emit a call of one of LLVM's own functions of float vectors, such as "sqrt"."""
    floats = operands[0].type
    function_type = ir.FunctionType(floats, [floats] * len(operands))
    full_name = f"llvm.{name}.v{floats.count}f64"
    function = cgutils.get_or_insert_function(builder.module, function_type, full_name)
    return builder.call(function, operands)


def _emit_times_sign(builder: Any, value: Any, sign_source: Any) -> Any:
    """Emit code that negates each lane of `value` where `sign_source` is negative or -0.0."""
    sign = _call_llvm(builder, "copysign", _constant(sign_source.type, 1.0), sign_source)
    return builder.fmul(value, sign)


def _emit_two_to_the(builder: Any, exponent: Any) -> Any:
    """Emit code that builds 2^exponent from its bits.

    Adding 2^52 to a whole float leaves it as an integer in the lowest bits. From there it is
    shifted into the exponent field.
    """
    integers = _same_width(exponent, ir.IntType(64))
    addend = _constant(exponent.type, 2.0**_MANTISSA_BITS + _EXPONENT_BIAS)
    biased = builder.bitcast(builder.fadd(exponent, addend), integers)
    bits = builder.shl(biased, _constant(integers, _MANTISSA_BITS))
    return builder.bitcast(bits, exponent.type)


def _function_emitter(name: str) -> _Emitter:
    """Return an emitter for one of LLVM's own functions of a single vector, such as "fabs"."""
    return lambda builder, value: _call_llvm(builder, name, value)


def _comparison_emitter(symbol: str) -> _Emitter:
    """Return an emitter for a comparison, which is false if either operand is NaN."""
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _min_or_max_emitter(symbol: str) -> _Emitter:
    """Return an emitter for min ("<") or max (">"). With a NaN, it picks the second operand."""
    return lambda builder, left, right: builder.select(
        builder.fcmp_ordered(symbol, left, right), left, right
    )


def _new_lanes_type(width: int, *, fast_math_flags: tuple[str, ...]) -> _LanesType:
    """Return a new vector type with all its operators. The flags are LLVM's, for + - * and /."""

    def arithmetic_emitter(name: str) -> _Emitter:
        return lambda builder, left, right: getattr(builder, name)(
            left, right, flags=fast_math_flags
        )

    lanes = _LanesType(width)
    mask = lanes.mask
    # A numba signature is written as result_type(*argument_types).
    unary = lanes(lanes)
    binary = lanes(lanes, lanes)
    _define(operator.add, binary, arithmetic_emitter("fadd"))
    _define(operator.sub, binary, arithmetic_emitter("fsub"))
    _define(operator.mul, binary, arithmetic_emitter("fmul"))
    _define(operator.truediv, binary, arithmetic_emitter("fdiv"))
    _define(operator.neg, unary, ir.IRBuilder.fneg)
    _define(abs, unary, _function_emitter("fabs"))
    _define(floor, unary, _function_emitter("floor"))
    _define(square_root, unary, _function_emitter("sqrt"))
    _define(two_to_the, unary, _emit_two_to_the)
    _define(times_sign, binary, _emit_times_sign)
    _define(max, binary, _min_or_max_emitter(">"))
    _define(min, binary, _min_or_max_emitter("<"))
    for symbol, comparison in _COMPARISONS.items():
        _define(comparison, mask(lanes, lanes), _comparison_emitter(symbol))
    _define(operator.and_, mask(mask, mask), ir.IRBuilder.and_)
    _define(operator.or_, mask(mask, mask), ir.IRBuilder.or_)
    _define(operator.invert, mask(mask), ir.IRBuilder.not_)
    return lanes


_WIDE = _new_lanes_type(WIDTH, fast_math_flags=())
_NARROW = _new_lanes_type(NARROW_WIDTH, fast_math_flags=("contract",))
_QUARTER = _new_lanes_type(WIDTH // QUARTERS, fast_math_flags=())
_LANES_OF_MASK = {lanes.mask: lanes for lanes in (_WIDE, _NARROW)}


@overload(times_sign, strict=False)
def _times_sign_of_floats(value: Any, sign_source: Any) -> Any:
    """Let kernels call `times_sign` on plain floats too, by compiling its Python source."""
    return times_sign if value == sign_source == types.float64 else None


@intrinsic
def split_exponent(typing_context: Any, value: Any) -> Any:
    """Return (m, e) such that value = m 2^e and 1 <= m < 2. Values must be positive and normal."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        floats = value.llvm_type
        integers = _same_width(operands[0], ir.IntType(64))
        bits = builder.bitcast(operands[0], integers)

        fraction_bits = builder.and_(bits, _constant(integers, (1 << _MANTISSA_BITS) - 1))
        bits_of_one = _constant(integers, _EXPONENT_BIAS << _MANTISSA_BITS)
        mantissa = builder.bitcast(builder.or_(fraction_bits, bits_of_one), floats)

        exponent_bits = builder.lshr(bits, _constant(integers, _MANTISSA_BITS))
        biased = builder.trunc(exponent_bits, _same_width(bits, cgutils.int32_t))
        bias = _constant(floats, float(_EXPONENT_BIAS))
        exponent = builder.fsub(builder.sitofp(biased, floats), bias)
        return context.make_tuple(builder, signature.return_type, (mantissa, exponent))

    return types.UniTuple(value, 2)(value), emit


# Loading and storing.


def _row_pointer(context: Any, builder: Any, signature: Any, operands: Any, lanes: Any) -> Any:
    """Emit code for the address of a table's row. The operands begin with the table and the row."""
    table, row = operands[:2]
    start = data_pointer(context, builder, signature.args[0], table)
    return builder.gep(builder.bitcast(start, lanes.llvm_type.as_pointer()), [row])


def _load_intrinsic(lanes: _LanesType, table: Any) -> Any:
    """Return the signature and the emitter for loading a row as a vector of the given type."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, operands, lanes), align=8)

    return lanes(table, types.intp), emit


@intrinsic
def load(typing_context: Any, table: Any, row: Any) -> Any:
    """Return a row of a contiguous float array of shape (rows, WIDTH), as a wide vector."""
    return _load_intrinsic(_WIDE, table)


@intrinsic
def load_narrow(typing_context: Any, table: Any, row: Any) -> Any:
    """Return a row of a contiguous float array of shape (rows, NARROW_WIDTH), as a vector."""
    return _load_intrinsic(_NARROW, table)


@intrinsic
def load_quarter(typing_context: Any, table: Any, index: Any) -> Any:
    """Return a quarter of a row of a table like `load`'s. Its index is QUARTERS * row + quarter."""
    return _load_intrinsic(_QUARTER, table)


@intrinsic
def store(typing_context: Any, table: Any, row: Any, value: Any) -> Any:
    """Write a vector to a row of a contiguous float array whose rows are as wide as the vector."""
    if not isinstance(value, _LanesType):
        return None

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        pointer = _row_pointer(context, builder, signature, operands, value)
        builder.store(operands[2], pointer, align=8)

    return types.none(table, types.intp, value), emit


def _shuffle(builder: Any, left: Any, right: Any, picks: range) -> Any:
    """Emit code that picks elements, by position, from two vectors laid end to end."""
    positions = ir.VectorType(cgutils.int32_t, len(picks))(list(picks))
    return builder.shuffle_vector(left, right, positions)


@intrinsic
def gather_pairs(typing_context: Any, values: Any, indices: Any, offset: Any) -> Any:
    """Return two vectors: values[indices + offset] and values[indices + offset + 1].

    `indices` is a vector of whole numbers below 2^31. One load for each lane's pair is quicker than
    a CPU's own gather instructions.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        array, float_indices, offset_value = operands
        start = builder.gep(data_pointer(context, builder, values, array), [offset_value])
        int_indices = builder.fptosi(float_indices, _same_width(float_indices, cgutils.int32_t))
        width = int_indices.type.count
        pair_pointer_type = ir.VectorType(ir.DoubleType(), 2).as_pointer()

        pieces = []
        for lane in range(width):
            index = builder.extract_element(int_indices, cgutils.int32_t(lane))
            pointer = builder.gep(start, [builder.zext(index, cgutils.intp_t)])
            pieces.append(builder.load(builder.bitcast(pointer, pair_pointer_type), align=8))

        # Concatenate neighbouring pieces until two are left. Then separate the pairs' elements.
        while len(pieces) > 2:
            everything = range(2 * pieces[0].type.count)
            neighbors = zip(pieces[0::2], pieces[1::2], strict=True)
            pieces = [_shuffle(builder, left, right, everything) for left, right in neighbors]
        left, right = pieces
        firsts = _shuffle(builder, left, right, range(0, 2 * width, 2))
        seconds = _shuffle(builder, left, right, range(1, 2 * width, 2))
        return context.make_tuple(builder, signature.return_type, [firsts, seconds])

    return types.UniTuple(indices, 2)(values, indices, types.intp), emit


# Masks.


@intrinsic
def where(typing_context: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    """Choose between two vectors lane by lane, as `numpy.where` does."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.select(*operands)

    lanes = _LANES_OF_MASK[mask]
    return lanes(mask, lanes, lanes), emit


@overload(choose, strict=False, jit_options={"forceinline": True})
def _choose_lanes(mask: Any, if_true: Any, if_false: Any) -> Any:
    """Make `choose`, which is `numpy.where` outside a kernel, mean `where` inside one."""
    return lambda mask, if_true, if_false: where(mask, if_true, if_false)


@intrinsic
def to_bits(typing_context: Any, mask: Any) -> Any:
    """Return a mask as an integer, with lane 0 in the lowest bit."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        bits = builder.bitcast(operands[0], ir.IntType(mask.llvm_type.count))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def lowest_lane(typing_context: Any, bits: Any) -> Any:
    """Return the position of the lowest bit that is set in an integer, or 64 if none is."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.cttz(operands[0], cgutils.false_bit)

    return types.int64(types.int64), emit
