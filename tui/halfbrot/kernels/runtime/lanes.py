"""Lanes: numba types for SIMD vectors of floats, with ordinary operators.

Their operations are LLVM vector instructions, which LLVM splits over whatever registers the CPU has
(SSE2, AVX2, AVX-512, NEON). A kernel written with them is therefore vectorised by construction, not
at the optimiser's discretion. A float mixed with lanes is copied to every lane.
"""

import operator
from collections.abc import Callable
from typing import Any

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


def _width() -> int:
    """Enough lanes to fill a few registers, so that one's latency hides behind the others."""
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    return 32 if "+avx512f" in features else 16 if "+avx" in features else 8


WIDTH = _width()
NARROW_WIDTH = WIDTH // 2
"""For loops with so many variables that wider lanes would not fit in the registers."""
_COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, ">": operator.gt}


class _VectorType(types.Type):
    def __init__(self, name: str, element: ir.Type, width: int) -> None:
        super().__init__(name)
        self.llvm_type = ir.VectorType(element, width)


class _LanesType(_VectorType):
    def __init__(self, width: int) -> None:
        super().__init__(f"Lanes{width}", ir.DoubleType(), width)
        self.mask = _VectorType(f"LaneMask{width}", ir.IntType(1), width)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == types.float64 else None


@register_model(_LanesType)
@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.llvm_type)


def _like(vector: Any, element: ir.Type) -> ir.VectorType:
    return ir.VectorType(element, vector.type.count)


def _filled(kind: ir.VectorType, value: float) -> Any:
    return kind([value] * kind.count)


@lower_cast(types.Float, _LanesType)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    first = builder.insert_element(target.llvm_type(ir.Undefined), value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, _like(first, cgutils.int32_t)(None))


def _define(operation: Any, signature: Any, emit: Callable[..., Any]) -> None:
    """Give `operation` a meaning for vectors: `emit(builder, *operands)` writes its LLVM code."""
    vector = signature.args[0]

    def binary(left: Any, right: Any) -> Any:
        operands = {left, right}
        return signature if vector in operands and operands <= {vector, types.float64} else None

    def unary(operand: Any) -> Any:
        return signature if operand == vector else None

    type_callable(operation)(lambda context: unary if len(signature.args) == 1 else binary)
    lower_builtin(operation, *signature.args)(
        lambda context, builder, signature, operands: emit(builder, *operands)
    )


def _call(builder: Any, name: str, *operands: Any) -> Any:
    floats = operands[0].type
    kind = ir.FunctionType(floats, [floats] * len(operands))
    function = cgutils.get_or_insert_function(
        builder.module, kind, f"llvm.{name}.v{floats.count}f64"
    )
    return builder.call(function, operands)


def _emit_times_sign(builder: Any, value: Any, of: Any) -> Any:
    return builder.fmul(value, _call(builder, "copysign", _filled(of.type, 1.0), of))


def _emit_two_to_the(builder: Any, exponent: Any) -> Any:
    """Adding 2^52 leaves a whole number in the lowest bits."""
    words = _like(exponent, ir.IntType(64))
    biased = builder.bitcast(builder.fadd(exponent, _filled(exponent.type, 2.0**52 + 1023)), words)
    return builder.bitcast(builder.shl(biased, _filled(words, 52)), exponent.type)


def two_to_the(exponent: Any) -> Any:
    """For whole numbers from -1022 to 1023."""
    return 2.0**exponent


def square_root(value: Any) -> Any:
    return value**0.5


def _choice(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.select(
        builder.fcmp_ordered(symbol, left, right), left, right
    )


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _lanes(width: int, flags: tuple[str, ...]) -> _LanesType:
    """`flags` are LLVM's, for the arithmetic."""

    def arithmetic(name: str) -> Callable[..., Any]:
        return lambda builder, left, right: getattr(builder, name)(left, right, flags=flags)

    lanes = _LanesType(width)
    mask = lanes.mask
    _define(operator.add, lanes(lanes, lanes), arithmetic("fadd"))
    _define(operator.sub, lanes(lanes, lanes), arithmetic("fsub"))
    _define(operator.mul, lanes(lanes, lanes), arithmetic("fmul"))
    _define(operator.truediv, lanes(lanes, lanes), arithmetic("fdiv"))
    _define(operator.neg, lanes(lanes), ir.IRBuilder.fneg)
    _define(abs, lanes(lanes), lambda builder, value: _call(builder, "fabs", value))
    _define(floor, lanes(lanes), lambda builder, value: _call(builder, "floor", value))
    _define(square_root, lanes(lanes), lambda builder, value: _call(builder, "sqrt", value))
    _define(two_to_the, lanes(lanes), _emit_two_to_the)
    _define(times_sign, lanes(lanes, lanes), _emit_times_sign)
    _define(max, lanes(lanes, lanes), _choice(">"))
    _define(min, lanes(lanes, lanes), _choice("<"))
    for symbol, comparison in _COMPARISONS.items():
        _define(comparison, mask(lanes, lanes), _comparison(symbol))
    _define(operator.and_, mask(mask, mask), ir.IRBuilder.and_)
    _define(operator.or_, mask(mask, mask), ir.IRBuilder.or_)
    _define(operator.invert, mask(mask), ir.IRBuilder.not_)
    return lanes


_WIDE = _lanes(WIDTH, ())
_NARROW = _lanes(NARROW_WIDTH, ("contract",))
"""These may fuse a product with a sum. Wide lanes never do, so they match NumPy to the bit."""
_LANES_OF_MASK = {lanes.mask: lanes for lanes in (_WIDE, _NARROW)}


@overload(times_sign, strict=False)
def _times_sign_of_floats(value: Any, of: Any) -> Any:
    return times_sign if value == of == types.float64 else None


def _row_address(context: Any, builder: Any, signature: Any, operands: Any, lanes: Any) -> Any:
    first = data_pointer(context, builder, signature.args[0], operands[0])
    return builder.gep(builder.bitcast(first, lanes.llvm_type.as_pointer()), [operands[1]])


def _loading(lanes: _LanesType, table: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, operands, lanes), align=8)

    return lanes(table, types.intp), emit


@intrinsic
def load(typing: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous float array of shape (rows, WIDTH)."""
    return _loading(_WIDE, table)


@intrinsic
def load_narrow(typing: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous float array of shape (rows, NARROW_WIDTH)."""
    return _loading(_NARROW, table)


@intrinsic
def store(typing: Any, table: Any, row: Any, value: Any) -> Any:
    """The reverse of a load."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        place = _row_address(context, builder, signature, operands, value)
        builder.store(operands[2], place, align=8)

    return (types.none(table, types.intp, value), emit) if isinstance(value, _LanesType) else None


@intrinsic
def gather_pairs(typing: Any, values: Any, places: Any, offset: Any) -> Any:
    """values[places + offset] and values[places + offset + 1], for places below 2^31.

    One load for each pair is quicker than a CPU's own gather instructions.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        def picked(left: Any, right: Any, lanes: range) -> Any:
            indices = ir.VectorType(cgutils.int32_t, len(lanes))(list(lanes))
            return builder.shuffle_vector(left, right, indices)

        first = builder.gep(data_pointer(context, builder, values, operands[0]), [operands[2]])
        indices = builder.fptosi(operands[1], _like(operands[1], cgutils.int32_t))
        width, pair = indices.type.count, ir.VectorType(ir.DoubleType(), 2).as_pointer()
        parts = []
        for lane in range(width):
            index = builder.extract_element(indices, cgutils.int32_t(lane))
            place = builder.gep(first, [builder.zext(index, cgutils.intp_t)])
            parts.append(builder.load(builder.bitcast(place, pair), align=8))
        while len(parts) > 2:
            both = range(2 * parts[0].type.count)
            parts = [picked(parts[at], parts[at + 1], both) for at in range(0, len(parts), 2)]
        halves = [picked(parts[0], parts[1], range(start, 2 * width, 2)) for start in (0, 1)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(places, 2)(values, places, types.intp), emit


@intrinsic
def split_exponent(typing: Any, value: Any) -> Any:
    """(m, e) with value = m 2^e and m from 1 up to 2, for values that are positive and normal."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        floats, words = value.llvm_type, _like(operands[0], ir.IntType(64))
        bits = builder.bitcast(operands[0], words)
        fraction = builder.and_(bits, _filled(words, (1 << 52) - 1))
        mantissa = builder.bitcast(builder.or_(fraction, _filled(words, 1023 << 52)), floats)
        biased = builder.trunc(builder.lshr(bits, _filled(words, 52)), _like(bits, cgutils.int32_t))
        exponent = builder.fsub(builder.sitofp(biased, floats), _filled(floats, 1023.0))
        return context.make_tuple(builder, signature.return_type, (mantissa, exponent))

    return types.UniTuple(value, 2)(value), emit


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Choose lane by lane, as `numpy.where` does."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.select(*operands)

    lanes = _LANES_OF_MASK[mask]
    return lanes(mask, lanes, lanes), emit


@overload(choose, strict=False, jit_options={"forceinline": True})
def _choose_lanes(mask: Any, chosen: Any, otherwise: Any) -> Any:
    return lambda mask, chosen, otherwise: where(mask, chosen, otherwise)


@intrinsic
def to_bits(typing: Any, mask: Any) -> Any:
    """A mask as an integer, with lane 0 in the lowest bit."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        bits = builder.bitcast(operands[0], ir.IntType(mask.llvm_type.count))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def lowest_lane(typing: Any, bits: Any) -> Any:
    """The first lane that is set in a result of `to_bits`."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.cttz(operands[0], cgutils.false_bit)

    return types.int64(types.int64), emit
