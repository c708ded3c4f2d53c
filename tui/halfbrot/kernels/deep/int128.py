"""`Int128`: a numba type for 128-bit integers, in which products of limbs are added up."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from halfbrot.kernels.deep.tables import LIMB_BITS

_WIDE, _WORD = ir.IntType(128), ir.IntType(64)


class _WideType(types.Type):
    pass


@register_model(_WideType)
class _WideModel(models.PrimitiveModel):
    def __init__(self, manager: Any, wide: _WideType) -> None:
        super().__init__(manager, wide, _WIDE)


Int128 = _WideType("Int128")


def _define(operation: Any, emit: Any) -> None:
    type_callable(operation)(lambda context: lambda a, b: Int128 if a == b == Int128 else None)
    lower_builtin(operation, Int128, Int128)(
        lambda context, builder, signature, operands: emit(builder, *operands)
    )


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)


@intrinsic
def wide_product(typing: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        # No instruction, but LLVM then leaves the loop unvectorised, which is 3 times as quick.
        builder.fence("acquire", "singlethread")
        return builder.mul(*(builder.sext(operand, _WIDE) for operand in operands))

    return Int128(types.int64, types.int64), emit


@intrinsic
def carry_and_limb(typing: Any, total: Any) -> Any:
    """total = carry * 2^LIMB_BITS + limb, with the limb as near to 0 as it can be."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        limb = builder.sext(builder.trunc(operands[0], ir.IntType(LIMB_BITS)), _WORD)
        rounded = builder.add(operands[0], _WIDE(1 << (LIMB_BITS - 1)))
        carry = builder.ashr(rounded, _WIDE(LIMB_BITS))
        return context.make_tuple(builder, signature.return_type, (carry, limb))

    return types.Tuple((Int128, types.int64))(Int128), emit
