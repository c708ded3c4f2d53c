"""`Lanes`: a numba type for a SIMD vector of floats, with ordinary operators.

Its operations are LLVM vector instructions, which LLVM splits over whatever registers the CPU has
(SSE2, AVX2, AVX-512, NEON). A kernel written with it is therefore vectorised by construction, not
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

from halfbrot.kernels.formula import times_sign


def _width() -> int:
    """Enough lanes to fill a few registers, so that one's latency hides behind the others."""
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    return 32 if "+avx512f" in features else 16 if "+avx" in features else 8


WIDTH = _width()

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_BOOLS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):
    def __init__(self, name: str, llvm_type: ir.VectorType) -> None:
        super().__init__(name)
        self.llvm_type = llvm_type

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if self == Lanes and other == types.float64 else None


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.llvm_type)


Lanes = _VectorType("Lanes", _FLOATS)
LaneMask = _VectorType("LaneMask", _BOOLS)


@lower_cast(types.Float, _VectorType)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    first = builder.insert_element(_FLOATS(ir.Undefined), value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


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
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(operands))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, operands)


def _emit_times_sign(builder: Any, value: Any, of: Any) -> Any:
    return builder.fmul(value, _call(builder, "copysign", _FLOATS([1.0] * WIDTH), of))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


_define(operator.add, Lanes(Lanes, Lanes), ir.IRBuilder.fadd)
_define(operator.sub, Lanes(Lanes, Lanes), ir.IRBuilder.fsub)
_define(operator.mul, Lanes(Lanes, Lanes), ir.IRBuilder.fmul)
_define(operator.neg, Lanes(Lanes), ir.IRBuilder.fneg)
_define(abs, Lanes(Lanes), lambda builder, value: _call(builder, "fabs", value))
_define(times_sign, Lanes(Lanes, Lanes), _emit_times_sign)
_define(operator.le, LaneMask(Lanes, Lanes), _comparison("<="))
_define(operator.eq, LaneMask(Lanes, Lanes), _comparison("=="))
_define(operator.and_, LaneMask(LaneMask, LaneMask), ir.IRBuilder.and_)
_define(operator.or_, LaneMask(LaneMask, LaneMask), ir.IRBuilder.or_)
_define(operator.invert, LaneMask(LaneMask), ir.IRBuilder.not_)


@overload(times_sign, strict=False)
def _times_sign_of_floats(value: Any, of: Any) -> Any:
    return times_sign if value == of == types.float64 else None


def _row_address(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, operands[0])
    return builder.gep(builder.bitcast(table.data, _FLOATS.as_pointer()), [operands[1]])


@intrinsic
def load(typing: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous float array of shape (rows, WIDTH)."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, operands), align=8)

    return Lanes(table, types.intp), emit


@intrinsic
def store(typing: Any, table: Any, row: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        builder.store(operands[2], _row_address(context, builder, signature, operands), align=8)

    return types.none(table, types.intp, Lanes), emit


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Choose lane by lane, as `numpy.where` does."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.select(*operands)

    return Lanes(LaneMask, Lanes, Lanes), emit


@intrinsic
def to_bits(typing: Any, mask: Any) -> Any:
    """A mask as an integer, with lane 0 in the lowest bit."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.zext(builder.bitcast(operands[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(LaneMask), emit


@intrinsic
def lowest_lane(typing: Any, bits: Any) -> Any:
    """The first lane that is set in a result of `to_bits`."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.cttz(operands[0], cgutils.false_bit)

    return types.int64(types.int64), emit
