"""Reading and counting in an int64 array that several threads share."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from halfbrot.kernels.runtime.flat import data_pointer


@intrinsic
def atomic_load(typing: Any, cell: Any) -> Any:
    """cell[0], read afresh: the optimiser would lift a plain read out of a loop."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load_atomic(
            data_pointer(context, builder, cell, operands[0]), "monotonic", 8
        )

    return types.int64(cell), emit


@intrinsic
def fetch_add(typing: Any, cell: Any, amount: Any) -> Any:
    """Add to cell[0] in one indivisible step, and give its former value."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        first = data_pointer(context, builder, cell, operands[0])
        return builder.atomic_rmw("add", first, operands[1], "monotonic")

    return types.int64(cell, types.int64), emit
