"""Reading and counting in an int64 array that several threads share."""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _address(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, operands[0])
    return array.data


@intrinsic
def peek(typing: Any, cell: Any) -> Any:
    """cell[0], read afresh: the optimiser would lift a plain read out of a loop."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, operands), "monotonic", 8)

    return types.int64(cell), emit


@intrinsic
def fetch_add(typing: Any, cell: Any, amount: Any) -> Any:
    """Add to cell[0] in one indivisible step, and give its former value."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        address = _address(context, builder, signature, operands)
        return builder.atomic_rmw("add", address, operands[1], "monotonic")

    return types.int64(cell, types.int64), emit
