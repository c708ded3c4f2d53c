"""`Int128`: a numba type for 128-bit integers, in which kernels add up products of limbs.

A limb is one signed digit, in base 2^LIMB_BITS, of a fixed-point number. The type has only + and -,
and the two intrinsics below, which a kernel calls without their first parameter.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from halfbrot.kernels.deep.tables import LIMB_BITS

_LLVM_INT128 = ir.IntType(128)
_LLVM_INT64 = ir.IntType(64)


class _Int128Type(types.Type):
    """The class of the numba type `Int128`, which is its only instance."""


@register_model(_Int128Type)
class _Int128Model(models.PrimitiveModel):
    """Tells numba that an `Int128` is a single LLVM integer."""

    def __init__(self, manager: Any, numba_type: _Int128Type) -> None:
        super().__init__(manager, numba_type, _LLVM_INT128)


Int128 = _Int128Type("Int128")


def _define(operation: Any, emit: Any) -> None:
    """Define an operator for two `Int128`s. `emit(builder, left, right)` writes its LLVM code."""

    def typer(left: Any, right: Any) -> Any:
        return Int128 if left == right == Int128 else None

    type_callable(operation)(lambda context: typer)
    lower_builtin(operation, Int128, Int128)(
        lambda context, builder, signature, operands: emit(builder, *operands)
    )


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)


@intrinsic
def wide_product(typing_context: Any, left: Any, right: Any) -> Any:
    """Return the full product of two signed 64-bit integers, as an `Int128`."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        # This fence costs no instruction. It keeps LLVM from vectorising the loop around it, which
        # would make that loop 3 times slower.
        builder.fence("acquire", "singlethread")
        wide_left = builder.sext(operands[0], _LLVM_INT128)
        wide_right = builder.sext(operands[1], _LLVM_INT128)
        return builder.mul(wide_left, wide_right)

    return Int128(types.int64, types.int64), emit


@intrinsic
def carry_and_limb(typing_context: Any, total: Any) -> Any:
    """Return (carry, limb), where total = carry * 2^LIMB_BITS + limb and the limb is nearest 0.

    `total` and the carry are `Int128`s. The limb is a 64-bit integer, and may be negative.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        low_bits = builder.trunc(operands[0], ir.IntType(LIMB_BITS))
        limb = builder.sext(low_bits, _LLVM_INT64)
        rounded = builder.add(operands[0], _LLVM_INT128(1 << (LIMB_BITS - 1)))
        carry = builder.ashr(rounded, _LLVM_INT128(LIMB_BITS))
        return context.make_tuple(builder, signature.return_type, (carry, limb))

    return types.Tuple((Int128, types.int64))(Int128), emit
